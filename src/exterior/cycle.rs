//! Fit, estimate, and put the sources closer where the conditions are missed.
//!
//! The error meets the equation exactly, so it is what the residual on the boundary makes. By the maximum principle that is
//! no more than the residual, for a potential with given values. Otherwise it may be amplified, as in a cavity that
//! resonates, and the change from the round before shows by how much.

use super::fit::{conditions, fit};
use super::kernel::Kernel;
use super::medium::recognise;
use super::rows::Row;
use super::surface::{Mark, Surface, distance, graded, nearest};
use crate::geometry::Site;
use crate::parallel;
use crate::solution::{Outcome, Progress, Report, Route, Solution};
use crate::statement::Clock;
use crate::tiles::dense::{largest, ratio};
use crate::tiles::mesh::classified;
use crate::tiles::reduce::collocation::survey::listed_features;
use crate::tiles::statement::Statement;
use crate::{Error, Result};
use faer::c64;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// Each array has an entry for the plane and one for space.
struct Params {
    /// The sources lie so many spacings deep, and so many more for each digit: the error is about exp(−π depth).
    depth: [f64; 2],
    /// The least and the greatest factor by which a round shrinks the spacing.
    shrinkage: [[f64; 2]; 2],
    /// The spacing shrinks within so many spacings of a residual that has the next share of the worst.
    reach: f64,
    marked: f64,
    /// It shrinks everywhere if this share of the points is marked.
    widespread: f64,
    /// On the residual, for what lies between the points, and on the amplification that was seen.
    margin: f64,
    /// The work is the cube of the sources, so more than these would take minutes.
    most_sources: [f64; 2],
    /// A round is idle unless its error is below this share of the least, and so many of those end the search.
    progress: f64,
    patience: usize,
}

const PARAMS: Params = Params {
    depth: [2.0, 0.4],
    shrinkage: [[0.55, 0.8], [0.65, 0.82]],
    reach: 3.0,
    marked: 0.1,
    widespread: 0.6,
    margin: 2.0,
    most_sources: [1500.0, 4000.0],
    progress: 0.8,
    patience: 3,
};

/// The rounds so far of one problem.
pub(crate) struct Reduction<const D: usize> {
    statement: Statement<D>,
    clock: Clock,
    kernel: Kernel,
    unknowns: usize,
    surface: Surface<D>,
    /// The conditions at the surface's checks.
    checks: Vec<Row<D>>,
    /// Where the field is compared from round to round.
    probes: Vec<Site<D>>,
    /// What the next round starts from.
    marks: Vec<Mark<D>>,
    rounds: Vec<Round<D>>,
}

struct Round<const D: usize> {
    solution: Solution<D>,
    /// The field at the probes, and the largest residual.
    values: Vec<c64>,
    residual: f64,
    estimate: f64,
    time: Duration,
}

impl<const D: usize> Reduction<D> {
    pub fn new(statement: Statement<D>) -> Result<Self> {
        let clock = Clock::start(statement.budget, statement.observer.clone());
        let ((kernel, unknowns), features) = (recognise(&statement)?, listed_features(&statement));
        let surface = Surface::new(&statement.partition, classified(&statement, &features), &kernel)?;
        if surface.checks.is_empty() {
            return Err(Error::ill_posed("there is no body to be outside of: give a shape"));
        }
        let mut marks = surface.first_marks(&kernel);
        for (center, radius) in features {
            let closest = surface
                .checks
                .iter()
                .min_by(|a, b| distance(a, &Site::at(center)).total_cmp(&distance(b, &Site::at(center))));
            marks.extend(closest.map(|site| Mark { site: site.moved(center, center), spacing: 0.5 * radius }));
        }
        let inside = statement.partition.pieces[0].interior(1);
        let probes = [&surface.checks[..], &inside]
            .into_iter()
            .flat_map(|all| all.iter().step_by(all.len().div_ceil(100).max(1)));
        let (probes, marks) = (probes.copied().collect(), graded(marks));
        let mut new =
            Self { statement, clock, kernel, unknowns, surface, checks: Vec::new(), probes, marks, rounds: Vec::new() };
        new.checks = new.conditions(&new.surface.checks)?;
        Ok(new)
    }

    /// Whether the body has corners, edges or changes of condition. Its quantities then converge long before its field.
    pub fn is_rough(&self) -> bool {
        self.surface.is_rough()
    }

    fn conditions(&self, sites: &[Site<D>]) -> Result<Vec<Row<D>>> {
        let length = (0.5 * self.surface.size).min(self.kernel.wavenumber.norm().recip());
        conditions(&self.statement, sites, (self.unknowns, length))
    }

    /// The solution of the first round that meets a tolerance, or else the best.
    pub fn solve(&mut self, tolerance: f64) -> Result<Solution<D>> {
        let outcome = loop {
            if let Some(round) = self.rounds.iter().find(|own| own.estimate <= tolerance) {
                return Ok(Solution { tolerance, ..round.solution.clone() });
            } else if let Some(outcome) = self.advance(tolerance, false)? {
                break outcome;
            }
        };
        Ok(self.best(outcome))
    }

    /// The solution with the least error, once there is a reason to stop.
    pub fn best(&self, outcome: Outcome) -> Solution<D> {
        let best = self.rounds.iter().rev().min_by(|a, b| a.estimate.total_cmp(&b.estimate));
        let mut solution = best.unwrap_or(&self.rounds[0]).solution.clone();
        solution.report.outcome = outcome;
        solution
    }

    pub fn latest(&self) -> Option<&Solution<D>> {
        self.rounds.last().map(|own| &own.solution)
    }

    /// Takes a round, after which the spacing shrinks `everywhere` or where it must. It gives any reason not to.
    pub fn advance(&mut self, tolerance: f64, everywhere: bool) -> Result<Option<Outcome>> {
        let (demand, kind) = (self.surface.demand(&self.marks), D.saturating_sub(2));
        let (earlier, recent) = self.rounds.split_at(self.rounds.len().saturating_sub(PARAMS.patience));
        let least = |rounds: &[Round<D>]| rounds.iter().map(|own| own.residual).fold(f64::INFINITY, f64::min);
        let is_idle = !earlier.is_empty() && least(recent) > PARAMS.progress * least(earlier);
        let Some(last) = self.rounds.last() else {
            if demand > PARAMS.most_sources[kind] {
                return Err(Error::TooLarge(format!(
                    "the body is too thin, or too many wavelengths across, for the limit of {} sources: put it in a box",
                    PARAMS.most_sources[kind]
                )));
            }
            return self.take_round(tolerance, everywhere).map(|()| None);
        };
        let growth = demand / last.solution.report.degrees_of_freedom as f64;
        if demand > PARAMS.most_sources[kind] || is_idle {
            let cause = "more sources do not lower the error outside the body, which may have edges or a flux that no bounded \
                         field can carry: loosen the tolerance, or put the body in a box";
            return Ok(Some(Outcome::Stalled(cause.into())));
        } else if last.time.as_secs_f64() * growth.powi(2) > self.clock.remaining().as_secs_f64() {
            return Ok(Some(Outcome::OutOfTime));
        }
        self.take_round(tolerance, everywhere).map_or_else(|error| self.clock.outcome(error).map(Some), |()| Ok(None))
    }

    fn take_round(&mut self, tolerance: f64, everywhere: bool) -> Result<()> {
        let (started, depth) = (Instant::now(), PARAMS.depth[0] - PARAMS.depth[1] * tolerance.log10());
        let (mut points, places) = self.surface.sample(&self.marks, depth);
        self.clock.afford((2 * size_of::<c64>() * (points.len() + places.len()) * places.len()) as f64)?;
        let rows = self.conditions(&points.iter().map(|own| own.site).collect::<Vec<_>>())?;
        let (field, mut residuals) =
            fit((&self.statement, self.kernel, self.unknowns), (&points, &rows), &places, &self.clock)?;
        let checks = &self.surface.checks;
        let missed =
            |index: usize| field.apply(&self.checks[index].terms, checks[index].local) - self.checks[index].datum;
        residuals.extend(parallel::map(checks.len(), &|index| missed(index).norm()));
        points.extend(checks.iter().map(|&site| Mark { site, spacing: nearest(&self.marks, &site) }));
        let values =
            parallel::map(self.probes.len(), &|own| field.apply(&[([0; D], c64::ONE)], self.probes[own].local));
        let (size, residual) = (largest(values.iter().map(|own| own.norm())), largest(residuals.iter().copied()));
        let amplification = self.rounds.last().map(|last| {
            ratio(largest(values.iter().zip(&last.values).map(|(new, old)| (new - old).norm())), last.residual).max(1.0)
        });
        let estimate =
            amplification.map_or(1.0, |own| PARAMS.margin * own * ratio(residual, size)).clamp(f64::EPSILON, 1e3);
        let report = Report {
            error_estimate: Some(estimate),
            degrees_of_freedom: places.len().max(1),
            iterations: self.rounds.len() + 1,
            ..Report::new(Route::Sources, Outcome::Converged)
        };
        let solution = Solution::new(Arc::new(field), self.statement.partition.clone(), report);
        let solution = Solution { tolerance, sizes: vec![size; self.unknowns], ..solution };
        // The error falls exponentially with the number of sources along the surface.
        let [least, most] = PARAMS.shrinkage[D.saturating_sub(2)];
        let needed = ratio(residual, size).min(1.0).ln() / (0.1 * tolerance).ln();
        self.marks = shrunk(points, &residuals, if needed > least { needed.min(most) } else { least }, everywhere);
        self.rounds.push(Round { solution, values, residual, estimate, time: started.elapsed() });
        self.clock.arm();
        let fraction = (estimate.min(1.0).ln() / tolerance.ln()).min(1.0).powi(2);
        self.clock.refined(Progress { fraction, error_estimate: Some(estimate), tiles: 1 })
    }
}

/// The marks for the next round, from the residual at each point.
fn shrunk<const D: usize>(mut points: Vec<Mark<D>>, residuals: &[f64], factor: f64, everywhere: bool) -> Vec<Mark<D>> {
    let bar = PARAMS.marked * largest(residuals.iter().copied());
    let missed: Vec<Site<D>> = points.iter().zip(residuals).filter(|own| *own.1 >= bar).map(|own| own.0.site).collect();
    let is_near = |own: &Mark<D>| missed.iter().any(|site| distance(site, &own.site) <= PARAMS.reach * own.spacing);
    let marked = parallel::map(points.len(), &|index| everywhere || is_near(&points[index]));
    let everywhere = marked.iter().filter(|&&own| own).count() as f64 > PARAMS.widespread * points.len() as f64;
    points.iter_mut().zip(marked).filter(|own| own.1 || everywhere).for_each(|own| own.0.spacing *= factor);
    graded(points)
}
