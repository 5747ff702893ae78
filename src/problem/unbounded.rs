//! Solves on an unbounded domain: by the library's reduction if that serves, and otherwise on tiles in a box.

use super::Problem;
use super::attempt::{self, Aim, Attempt, Memory};
use super::error::Result;
use super::exterior::{Closure, mentions_everywhere};
use super::language::Enclosure;
use super::model::Model;
use crate::Error;
use crate::constraint::Partial;
use crate::solution::{Measured, Outcome};
use crate::tiles::dense::largest;
use std::time::Instant;

/// The share of the tolerance for each solve between walls that recede. The walls have the rest.
const SHARE: f64 = 0.5;
/// They recede by at least the first factor and at most the second, and no farther in all than the third.
const RECESSION: [f64; 3] = [4.0, 1024.0, 1e7];
/// A change may be this many times what the one before it foretold.
const SURPRISE: f64 = 1.5;

/// As [`Attempt::new`], for any domain.
pub(super) fn attempt<const D: usize>(problem: &Problem, aim: &Aim, memory: Option<&mut Memory>) -> Result<Attempt<D>> {
    if mentions_everywhere(problem.file()?).is_none() {
        return Attempt::new(problem, aim, memory);
    }
    let enclosed = |enclosure| Problem { enclosure, ..problem.clone() };
    let reduced = enclosed(Enclosure { may_reduce: true, reach: 0.0 });
    // A mistake is reported as the box finds it.
    let model = Model::<D>::read(&reduced).ok();
    match model.as_ref().and_then(|own| own.reporter.shapes.exterior.as_ref()).map(|own| own.closure) {
        Some(Closure::Receding) => recede(problem, aim),
        Some(Closure::Sources) => match model.map(|model| by_sources(&reduced, model, aim)).transpose()?.flatten() {
            Some(attempt) => Ok(attempt),
            None => Attempt::new(problem, aim, memory),
        },
        _ => Attempt::new(problem, aim, memory),
    }
}

/// The solution by the reduction, unless tiles would do better.
fn by_sources<const D: usize>(problem: &Problem, model: Model<D>, aim: &Aim) -> Result<Option<Attempt<D>>> {
    let model = attempt::aimed(model, aim);
    let (equation, exterior) = (&model.constraints[0], &model.reporter.shapes.exterior);
    // A layer in space takes more tiles than any budget allows.
    let is_only_way = D == 3 && exterior.as_ref().is_some_and(|own| own.is_wave());
    let is_plain = equation.rows.is_homogeneous && equation.features.is_empty() && model.is_linear();
    let roughness = is_plain.then(|| attempt::selection(problem, &model).ok()?.has_rough_body().ok()).flatten();
    if !roughness.is_some_and(|is_rough| is_only_way || !is_rough) {
        return Ok(None);
    }
    match Attempt::of(problem, model, aim) {
        Err(error) if is_only_way || matches!(error.cause(), Error::Interrupted) => Err(error),
        attempt => Ok(attempt.ok().filter(|own| is_only_way || own.converged())),
    }
}

impl<const D: usize> Attempt<D> {
    /// What is watched as the walls recede: the quantities, or else the eigenvalues, or else the field beside the shapes.
    fn watched(&self, tolerance: f64) -> Vec<[f64; 3]> {
        let quantities = self.frames.iter().flat_map(|frame| &frame.0.report.quantities);
        // One that is within its error of zero has no size of its own.
        let size = |own: &Measured| own.value.abs().max(own.error / (SHARE * tolerance));
        let mut all: Vec<_> = quantities.map(|own| [own.value, own.error, size(own)]).collect();
        let of = |value: f64, size: f64| [value, SHARE * tolerance * size, size];
        all.extend(self.frames.iter().filter_map(|frame| frame.1).map(|value| of(value, value.abs())));
        let points = self.model.reporter.shapes.exterior.iter().flat_map(|own| own.near_points());
        let points: Vec<[f64; D]> = points.map(|point| std::array::from_fn(|axis| point[axis])).collect();
        for (solution, _) in if all.is_empty() { &self.frames[..] } else { &[] } {
            let read = |unknown| {
                points.iter().filter_map(move |&at| solution.derivative(Partial::value().of(unknown), at).ok())
            };
            let values: Vec<f64> = (0..solution.unknowns()).flat_map(read).collect();
            all.extend(values.iter().map(|&value| of(value, largest(values.iter().copied()))));
        }
        all
    }

    fn reach(&self) -> f64 {
        self.model.reporter.shapes.exterior.as_ref().map_or(1.0, |own| own.reach())
    }
}

/// Moves the walls back until their effect is within the tolerance, if it falls at least as their distance does.
fn recede<const D: usize>(problem: &Problem, aim: &Aim) -> Result<Attempt<D>> {
    let (started, aim) = (Instant::now(), Aim { share: SHARE * aim.share, ..aim.clone() });
    let solve = |reach: f64| {
        let mut problem = Problem { enclosure: Enclosure { may_reduce: false, reach }, ..problem.clone() };
        let limit = Model::<D>::read(&problem)?.solver.budget.time.saturating_sub(started.elapsed());
        problem.document.set("solver.time_limit", &format!("{:?}", limit.as_secs_f64().max(1e-3)))?;
        Attempt::<D>::new(&problem, &aim, None)
    };
    let mut nearer = solve(0.0)?;
    let (tolerance, first) = (nearer.model.solver.tolerance / SHARE, nearer.reach());
    let (mut factor, mut foretold) = (RECESSION[0], None);
    loop {
        let mut farther = solve(factor * nearer.reach())?;
        let (ratio, watched) = (farther.reach() / nearer.reach(), farther.watched(tolerance));
        let change = |(new, old): (&[f64; 3], [f64; 3])| ((new[0] - old[0]).abs(), new[1] + old[1]);
        let changes: Vec<(f64, f64)> = watched.iter().zip(nearer.watched(tolerance)).map(change).collect();
        // Without an earlier change to show how it falls, all of this one may be left.
        let left = |index: usize| {
            let (change, noise) = changes[index];
            match foretold.as_ref().map(|all: &Vec<f64>| change <= SURPRISE * all[index] + noise) {
                Some(true) => change / (ratio - 1.0),
                _ => change,
            }
        };
        let relative = |index: usize, error: f64| crate::tiles::dense::ratio(error, watched[index][2]);
        let excess = largest((0..changes.len()).map(|own| relative(own, left(own)))) / ((1.0 - SHARE) * tolerance);
        let is_lost = farther.reach() > RECESSION[2] * first
            || foretold
                .as_ref()
                .is_some_and(|all| changes.iter().zip(all).any(|(own, told)| own.0 > RECESSION[0] * (told + own.1)));
        if excess <= 1.0 || is_lost || !farther.converged() {
            let mut lefts = (0..changes.len()).map(left);
            for report in farther.frames.iter_mut().map(|frame| &mut frame.0.report) {
                report.quantities.iter_mut().zip(&mut lefts).for_each(|(own, left)| own.error += left);
                report.error_estimate =
                    report.error_estimate.map(|own| (own + excess * (1.0 - SHARE) * tolerance).min(1e3));
                if excess > 1.0 && report.converged() {
                    let cause = "the solution does not settle as the domain grows, as under a net force in the plane or in a \
                                 wave: balance the loads, or give the domain a box";
                    report.outcome = Outcome::Stalled(cause.into());
                }
            }
            return Ok(farther);
        }
        let remaining: Vec<f64> = changes.iter().map(|own| own.0 / (ratio - 1.0)).collect();
        let needed =
            largest(remaining.iter().enumerate().map(|(own, &left)| relative(own, left))) / ((1.0 - SHARE) * tolerance);
        (factor, foretold, nearer) = ((2.0 * needed).clamp(RECESSION[0], RECESSION[1]), Some(remaining), farther);
    }
}
