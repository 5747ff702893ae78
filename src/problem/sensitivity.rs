//! `derivative(report, parameter)`: what the adjoint gave, or else central differences of solves at a tighter tolerance.
//!
//! The order of the difference is raised until two agree. Their gap and the errors of the solves make its error.

use super::attempt::{Aim, Attempt, Memory};
use super::error::Result;
use super::program::Known;
use super::reports::{Recipe, number};
use super::slopes::Slope;
use super::{Problem, broyden};
use crate::Error;
use crate::solution::{Estimate, Measured, Outcome, reference};
use std::collections::BTreeMap;
use std::time::Instant;

/// The weights of f(a + kh) − f(a − kh) in the central differences of order 2 to 8.
const WEIGHTS: [&[f64]; 4] =
    [&[0.5], &[2.0 / 3.0, -1.0 / 12.0], &[0.75, -0.15, 1.0 / 60.0], &[0.8, -0.2, 4.0 / 105.0, -1.0 / 280.0]];
/// The step is this share of the parameter, times the fourth root of the tolerance.
const STEP: f64 = 0.5;
/// If the differences do not agree, or the step is past what the problem allows, it is cut to this share.
const SHRINK: f64 = 0.15;
const MOST_PASSES: usize = 4;

/// A derivative in one frame.
#[derive(Clone, Copy)]
struct Difference {
    value: f64,
    /// The errors that the step and the solves cause.
    truncation: f64,
    noise: f64,
    /// The size that it would have if the report were in proportion to the parameter.
    terms: f64,
}

impl Difference {
    /// From each pair's difference, the sum of its errors, and its size.
    fn of(pairs: &[[f64; 3]], step: f64, scale: f64) -> Self {
        let sum =
            |weights: &[f64]| weights.iter().zip(pairs).map(|(weight, pair)| weight * pair[0]).sum::<f64>() / step;
        let weights = WEIGHTS[pairs.len() - 1];
        Self {
            value: sum(weights),
            truncation: if pairs.len() > 1 {
                (sum(weights) - sum(WEIGHTS[pairs.len() - 2])).abs()
            } else {
                f64::INFINITY
            },
            noise: weights.iter().zip(pairs).map(|(weight, pair)| weight.abs() * pair[1]).sum::<f64>() / step,
            terms: pairs[0][2] / scale,
        }
    }

    fn error(&self) -> f64 {
        self.truncation + self.noise
    }

    /// An error, against its size.
    fn relative(&self, error: f64) -> f64 {
        error / reference(self.value, self.error(), self.terms, true).max(f64::MIN_POSITIVE)
    }
}

/// The derivatives of some measures with respect to one parameter, each in each frame.
fn differentiate<const D: usize>(
    problem: &Problem,
    base: &Attempt<D>,
    slopes: &[&Slope],
    start: Instant,
) -> Result<Vec<Vec<Difference>>> {
    let (Slope { parameter, value, span, .. }, solver, frames) = (slopes[0], &base.model.solver, base.frames.len());
    let (tolerance, scale) = (solver.tolerance, slopes[0].scale(base.model.reporter.shapes.bounds.size()));
    let mut step = STEP * tolerance.powf(0.25) * scale;
    let inputs = Some(slopes.iter().map(|slope| slope.measure).collect());
    let mut aim = Aim { share: 0.5 * step / scale, inputs, ..Aim::default() };
    let (mut problem, mut memory) = (problem.clone(), Memory::default());
    let worst = |all: &[Difference], of: fn(&Difference) -> f64| {
        all.iter().map(|own| own.relative(of(own))).fold(0.0, f64::max)
    };
    let mut best: Result<Vec<Difference>> =
        Err(span.mistake("this derivative is not finite: check what it is taken of"));
    let is_late = || start.elapsed() > solver.budget.time;
    for _ in 0..MOST_PASSES {
        let (mut pairs, mut latest, mut is_reachable) = (vec![Vec::new(); slopes.len() * frames], Vec::new(), true);
        for count in 1..=WEIGHTS.len() {
            let mut solve = |sign: f64| {
                problem
                    .set(&format!("parameters.{parameter}"), &format!("{:?}", value + sign * step * count as f64))?;
                let attempt = broyden::solve::<D>(&problem, &aim, Some(&mut memory), start)?;
                let moves = "this parameter changes the times or the count of modes: choose another";
                if attempt.frames.len() == frames { Ok(attempt) } else { Err(span.mistake(moves)) }
            };
            let (above, below) = match solve(1.0).and_then(|above| Ok((above, solve(-1.0)?))) {
                Ok(pair) => pair,
                Err(error) if matches!(error.cause(), Error::Interrupted) => return Err(error),
                Err(error) => {
                    best = best.or(Err(error));
                    break;
                }
            };
            is_reachable &= above.converged() && below.converged();
            for (index, pairs) in pairs.iter_mut().enumerate() {
                let [a, b] = [&above, &below].map(|own| &own.quantities(index % frames)[index / frames]);
                pairs.push([a.value - b.value, a.error + b.error, a.value.abs().max(b.value.abs())]);
            }
            latest = pairs.iter().map(|pairs| Difference::of(pairs, step, scale)).collect();
            let is_better =
                !best.as_ref().is_ok_and(|best| worst(best, Difference::error) < worst(&latest, Difference::error));
            if is_better && latest.iter().all(|own| own.value.is_finite()) {
                best = Ok(latest.clone());
            }
            let [truncation, noise] = [worst(&latest, |own| own.truncation), worst(&latest, |own| own.noise)];
            if truncation + noise <= tolerance || count > 1 && noise > tolerance.max(truncation) || is_late() {
                break;
            }
        }
        if best.as_ref().is_ok_and(|best| worst(best, Difference::error) <= tolerance) || !is_reachable || is_late() {
            break;
        }
        let [truncation, noise] = [worst(&latest, |own| own.truncation), worst(&latest, |own| own.noise)];
        if noise > truncation {
            aim.share *= (0.1 * tolerance / noise).max(1e-3);
        } else {
            (step, aim.share) = (SHRINK * step, SHRINK * aim.share);
        }
    }
    Ok(best?.chunks(frames).map(<[_]>::to_vec).collect())
}

/// Finds the derivatives, and leaves one quantity for each report.
pub(super) fn complete<const D: usize>(problem: &Problem, attempt: &mut Attempt<D>, start: Instant) -> Result<()> {
    let model = attempt.model.clone();
    if model.slopes.is_empty() {
        return Ok(());
    }
    let mut found = BTreeMap::new();
    for (index, first) in Slope::distinct(&model.slopes).enumerate() {
        let mut open = Vec::new();
        for slope in model.slopes.iter().filter(|own| own.parameter == first.parameter) {
            let (solution, reading) = (&attempt.frames[0].0, model.reporter.reading_of(slope.measure));
            match solution.slopes.get(index).and_then(|all| all[reading]).filter(|own| own.converged) {
                Some(Estimate { value, error, .. }) => {
                    let terms = solution.report.quantities[reading].value.abs()
                        / slope.scale(model.reporter.shapes.bounds.size());
                    found.insert(
                        slope.measure,
                        vec![Difference { value, truncation: error, noise: 0.0, terms }; attempt.frames.len()],
                    );
                }
                None => open.push(slope),
            }
        }
        if !open.is_empty() {
            found.extend(open.iter().map(|slope| slope.measure).zip(differentiate(problem, attempt, &open, start)?));
        }
    }
    let (eigenvalue, tolerance) = (attempt.frames[0].1.unwrap_or(f64::NAN), model.solver.tolerance);
    for (frame, (solution, _)) in attempt.frames.iter_mut().enumerate() {
        let (time, report) = (solution.time(), &mut solution.report);
        let all = std::mem::take(&mut report.quantities);
        let mut read = all.iter().cloned();
        for (name, recipe) in model.reporter.recipes() {
            let Recipe::Derived(formula, inputs) = recipe else {
                report.quantities.extend(read.next());
                continue;
            };
            let mut values = vec![0.0; inputs.last().map_or(0, |last| last + 1)];
            let (mut errors, mut relative) = (Vec::new(), 0.0_f64);
            for &measure in &inputs {
                let own = &all[model.reporter.reading_of(measure)];
                let slope = found.get(&measure).map(|all: &Vec<Difference>| all[frame]);
                relative = relative.max(slope.map_or(0.0, |own| own.relative(own.error())));
                values[measure] = slope.map_or(own.value, |own| own.value);
                errors.push(slope.map_or(own.error, |own| own.error()));
            }
            let evaluate = |measures: &[f64]| number(&formula, Known { measures, eigenvalue }, time);
            let value = evaluate(&values);
            let effect = |(&measure, error): (&usize, f64)| {
                let mut moved = values.clone();
                moved[measure] += error;
                Some((evaluate(&moved) - value).abs()).filter(|own| !own.is_nan()).unwrap_or(f64::INFINITY)
            };
            let error: f64 = inputs.iter().zip(errors).map(effect).sum();
            // Each input has the tolerance, so a formula that magnifies their errors misses it, unless it is near zero.
            let is_bare = matches!(inputs[..], [only] if found.contains_key(&only) && values[only] == value);
            if !is_bare && value.abs() > 3.0 * error {
                relative = relative.max(error / value.abs() / inputs.len() as f64);
            }
            let measured = Measured { name: name.clone(), value, error, converged: relative <= tolerance };
            if !measured.converged && report.converged() {
                report.outcome = Outcome::Stalled(measured.doubt());
            }
            report.error_estimate = report.error_estimate.map(|most| most.max(relative.min(1e3)));
            report.quantities.push(measured);
        }
    }
    Ok(())
}
