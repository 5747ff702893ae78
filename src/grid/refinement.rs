//! One study on a sequence of grids, whose differences estimate the error.

use super::boxed::{Constraints, Discretisation, Factors, discretisation};
use super::monitor::Monitor;
use super::probes::Probes;
use super::scheme::Recipe;
use super::statement::mixed;
use crate::constraint::{Samples, State, Support};
use crate::geometry::Partition;
use crate::linop::add_multiple;
use crate::solution::{Budget, Frames, Observer, Outcome, Progress, Report, Solution, remaining};
use crate::statement::Clock;
use crate::tiles::dense::{largest, ratio};
use crate::{Error, Result, Scalar};
use std::sync::Arc;
use std::time::Instant;

/// How grids follow each other, and when to stop.
struct RefinementParams {
    /// The ratio of the points along an axis. Nearer grids share too much of their error.
    growth: f64,
    /// A grid makes progress if it lowers the least distance so far by this factor.
    progress: f64,
    /// The grids without progress that are borne, after the first few, which may resolve nothing.
    patience: usize,
    /// A coarse grid can refuse a sound problem, but hardly so many in a row.
    most_refusals: usize,
    /// The degree of the rule on which the equations are checked between the nodes, in each dimension.
    check_degrees: [usize; 3],
}

const REFINEMENT: RefinementParams =
    RefinementParams { growth: 1.4, progress: 0.8, patience: 4, most_refusals: 3, check_degrees: [4096, 128, 24] };

/// Which grids are taken.
#[derive(Clone, Copy)]
pub(crate) enum Sizing {
    /// The user's alone.
    Fixed(usize),
    /// The user's, and two coarser ones for an estimate.
    Estimated(usize),
    /// From this many points along an axis, until the tolerance is met.
    Refined(usize),
}

/// The grids on which a problem is solved.
#[derive(Clone)]
pub(crate) struct Grids<const D: usize> {
    discretisation: Arc<dyn Discretisation<D>>,
    pub sizing: Sizing,
    pub partition: Partition<D>,
    pub tolerance: f64,
    /// About the spacing of the first eigenvalues, against which one near zero is measured.
    pub spacing: f64,
    pub budget: Budget,
    pub observer: Option<Arc<dyn Observer>>,
}

/// One of them.
pub(crate) struct Level<'a, const D: usize> {
    pub grids: &'a Grids<D>,
    pub points: usize,
    monitor: Monitor,
}

impl<const D: usize> Level<'_, D> {
    /// The factors of linear, steady constraints.
    pub fn factor(&self, constraints: &Constraints<D>) -> Result<Arc<dyn Factors<D>>> {
        self.grids.discretisation.factor(self.points, constraints, &self.monitor)
    }

    /// The values at the nodes for the data of these constraints, which must have the operators that were factored.
    pub fn select(&self, factors: &dyn Factors<D>, constraints: &Constraints<D>) -> Result<(Vec<f64>, Report)> {
        factors.select(constraints, &self.monitor)
    }

    /// Refuses what the grid would, short of factoring.
    pub fn check(&self, constraints: &Constraints<D>) -> Result<()> {
        self.grids.discretisation.check(self.points, constraints, &self.monitor)
    }

    /// Lets the observer stop a study, and says whether its time is up.
    pub fn is_late(&self) -> Result<bool> {
        self.monitor.report(0.0).map(|()| self.monitor.is_out_of_time())
    }

    /// Fails if the work must stop. The [clock](Self::clock) tells why.
    pub fn proceed(&self) -> Result<()> {
        if self.is_late()? { Err(Error::Interrupted) } else { Ok(()) }
    }

    pub fn clock(&self) -> &Clock {
        &self.monitor.clock
    }
}

/// A study on one grid. The estimate in its reports, if any, is of the error that is not the grid's.
pub(crate) type OnLevel<'a, const D: usize> = &'a mut dyn FnMut(&Level<D>) -> Result<Frames<D>>;

/// The results so far, and the distances between them.
struct Sequence<const D: usize> {
    probes: Probes<D>,
    /// See [`Grids::spacing`].
    spacing: f64,
    latest: Option<Frames<D>>,
    distances: Vec<f64>,
}

impl<const D: usize> Sequence<D> {
    /// Takes the next result, and gives it its estimate.
    fn push(&mut self, mut frames: Frames<D>) -> f64 {
        if let Some(earlier) = &self.latest {
            let apart = |index: usize| match frames[index].1.zip(earlier[index].1) {
                Some((own, other)) => ratio((own - other).abs(), own.abs().max(self.spacing)),
                None => self.probes.distance(&frames[index].0, &earlier[index].0, &frames[index].0.sizes),
            };
            self.distances.push(largest((0..frames.len()).map(apart)));
        }
        let own = largest(frames.iter().filter_map(|frame| frame.0.report.error_estimate));
        let estimate = (remaining(&self.distances) + own).clamp(f64::EPSILON, 1e3);
        frames.iter_mut().for_each(|frame| frame.0.report.error_estimate = Some(estimate));
        self.latest = Some(frames);
        estimate
    }
}

/// An even number of points, so many steps finer.
fn finer(points: usize, steps: i32) -> usize {
    2 * (0.5 * points as f64 * REFINEMENT.growth.powi(steps)).round() as usize
}

impl<const D: usize> Grids<D> {
    pub fn new<T: Scalar>(
        recipe: Recipe<D, T>,
        sizing: Sizing,
        budget: Budget,
        observer: Option<Arc<dyn Observer>>,
    ) -> Result<Self> {
        let (partition, tolerance) = (recipe.shape.partition()?, recipe.tolerance);
        Ok(Self {
            discretisation: discretisation(recipe),
            sizing,
            partition,
            tolerance,
            spacing: 0.0,
            budget,
            observer,
        })
    }

    /// The user's grid, or else the first.
    pub fn first(&self) -> Level<'_, D> {
        let (Sizing::Fixed(points) | Sizing::Estimated(points) | Sizing::Refined(points)) = self.sizing;
        Level { grids: self, points, monitor: Monitor::new(self.budget, self.observer.clone()) }
    }

    /// The result of a study. If it is steady, `steady` holds its constraints, which are then checked between the nodes.
    pub fn run(&self, steady: Option<&Constraints<D>>, study: OnLevel<D>) -> Result<Frames<D>> {
        match self.sizing {
            Sizing::Fixed(_) => {
                let mut frames = study(&self.first())?;
                frames.iter_mut().for_each(|frame| frame.0.report.error_estimate = None);
                Ok(frames)
            }
            Sizing::Estimated(_) => self.estimate(study),
            Sizing::Refined(points) => self.refine(points, steady, study),
        }
    }

    fn sequence(&self) -> Sequence<D> {
        Sequence { probes: Probes::new(&self.partition), spacing: self.spacing, latest: None, distances: Vec::new() }
    }

    fn estimate(&self, study: OnLevel<D>) -> Result<Frames<D>> {
        let (level, mut sequence) = (self.first(), self.sequence());
        let frames = study(&level)?;
        for steps in [-2, -1] {
            let coarser = Level { points: finer(level.points, steps), monitor: level.monitor.at(1.0), grids: self };
            match study(&coarser) {
                Ok(frames) => drop(sequence.push(frames)),
                Err(Error::Interrupted) => return Err(Error::Interrupted),
                Err(_) => sequence = self.sequence(),
            }
        }
        let (estimate, tolerance) = (sequence.push(frames), self.tolerance);
        let mut frames = sequence.latest.unwrap_or_default();
        let warning = format!(
            "the grid is fixed, at {} points an axis, and cannot confirm the tolerance of {tolerance:.1e}: its error may \
             be {estimate:.1e}. Use a finer grid, or the method `auto`",
            level.points
        );
        for (solution, _) in frames.iter_mut().filter(|_| estimate > tolerance) {
            solution.report.warnings.push(warning.clone());
        }
        Ok(frames)
    }

    fn refine(&self, first: usize, steady: Option<&Constraints<D>>, study: OnLevel<D>) -> Result<Frames<D>> {
        let (monitor, mut sequence) = (Monitor::new(self.budget, self.observer.clone()), self.sequence());
        let (mut best, mut fraction): (Option<(f64, Frames<D>)>, _) = (None, 0.0);
        let (mut refusals, mut idle, mut least) = (0, 0, f64::INFINITY);
        let mut outcome = Outcome::Converged;
        for step in 0.. {
            let begun = Instant::now();
            // There is always a first answer.
            let own = if best.is_some() { monitor.at(fraction) } else { monitor.at(fraction).untimed() };
            let frames = match study(&Level { grids: self, points: finer(first, step), monitor: own }) {
                Ok(frames) => frames,
                Err(Error::TooLarge(_)) if best.is_some() => {
                    outcome = if monitor.gave_up() { Outcome::OutOfTime } else { Outcome::OutOfMemory };
                    break;
                }
                Err(Error::Invalid(_) | Error::IllPosed { .. }) if refusals + 1 < REFINEMENT.most_refusals => {
                    refusals += 1;
                    continue;
                }
                Err(error) => return Err(error),
            };
            let (own, mut estimate) = (frames[0].0.report.outcome.clone(), sequence.push(frames));
            let frames = sequence.latest.clone().unwrap_or_default();
            let mut is_met = estimate <= self.tolerance && own == Outcome::Converged;
            if let Some(constraints) = steady.filter(|_| is_met) {
                // Grids that all pass over a narrow source agree with each other.
                let missed = unmet_share(&frames[0].0, &self.partition, constraints)?;
                if missed > self.tolerance.sqrt() {
                    (is_met, estimate, least, idle) = (false, missed, f64::INFINITY, 0);
                }
            }
            if own != Outcome::OutOfTime && best.as_ref().is_none_or(|best| is_met || estimate <= best.0)
                || best.is_none()
            {
                best = Some((estimate, frames));
            }
            if is_met {
                break;
            }
            fraction = (estimate.ln() / self.tolerance.ln()).clamp(fraction, 1.0);
            monitor.clock.announce(Progress { fraction, error_estimate: Some(estimate), tiles: 1 })?;
            let distance = sequence.distances.last().copied().unwrap_or(f64::MAX);
            (least, idle, refusals) =
                if distance < REFINEMENT.progress * least { (distance, 0, 0) } else { (least, idle + 1, 0) };
            let next = begun.elapsed().mul_f64(REFINEMENT.growth.powi(D as i32));
            if own == Outcome::OutOfTime || next > monitor.clock.remaining() {
                outcome = Outcome::OutOfTime;
                break;
            }
            if idle >= REFINEMENT.patience {
                let stagnation = "finer grids no longer lower the error: the solution may not be smooth, so loosen the \
                                  tolerance";
                outcome = if own == Outcome::Converged { Outcome::Stalled(stagnation.into()) } else { own };
                break;
            }
        }
        let (estimate, mut frames) = best.unwrap_or_default();
        for (solution, _) in &mut frames {
            (solution.report.outcome, solution.report.error_estimate) = (outcome.clone(), Some(estimate));
        }
        Ok(frames)
    }
}

/// The largest ∫|Cu − b| / ∫Σ|terms| of a local equation in the domain or on its boundary, on a rule far finer than the
/// grid.
fn unmet_share<const D: usize>(
    solution: &Solution<D>,
    partition: &Partition<D>,
    constraints: &Constraints<D>,
) -> Result<f64> {
    let (degree, length, mut worst) = (REFINEMENT.check_degrees[D - 1], partition.bounds().size(), 0.0_f64);
    for constraint in constraints.iter().filter(|constraint| !constraint.is_nonlocal()) {
        let mut sites: Vec<_> = match constraint.support() {
            Support::Interior => partition.pieces.iter().flat_map(|piece| piece.interior(degree)).collect(),
            Support::Boundary => partition.pieces.iter().flat_map(|piece| piece.boundary(degree)).collect(),
            _ => continue,
        };
        sites.retain(|site| constraint.claims(site, site.side.and_then(|side| partition.sides.get(side))));
        let total =
            |values: &[f64]| values.iter().zip(&sites).map(|(value, site)| value.abs() * site.weight).sum::<f64>();
        for equation in constraint.equations(&Samples::new(&sites, &partition.sides).with_state(solution))? {
            let (mut size, mut residual) = (total(&equation.rhs), equation.rhs);
            for term in &equation.terms {
                let part = mixed(&term.coefficient, &solution.values(term.partial, &sites));
                let typical = solution.sizes[term.partial.unknown] / length.powi(term.partial.order() as i32);
                size += total(&part).max(total(&mixed(&term.coefficient, &vec![typical; sites.len()])));
                add_multiple(&mut residual, -1.0, &part);
            }
            worst = worst.max(ratio(total(&residual), size));
        }
    }
    Ok(worst)
}
