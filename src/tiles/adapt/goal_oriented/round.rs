//! One round: solve on a mesh, estimate every error that the tolerance applies to, and mark.

use super::history::{Calibration, Growth, Trend};
use super::marking::Marks;
use crate::constraint::Partial;
use crate::solution::{Interest, Outcome, Report, Route, Solution, reference, unbounded};
use crate::statement::Clock;
use crate::tiles::adapt::stopping::unbalanced;
use crate::tiles::dense::largest;
use crate::tiles::estimate::dual_weighted::{FieldError, Goal, LocalError, Peak, State};
use crate::tiles::join::energy::System;
use crate::tiles::mesh::singularity::Singularity;
use crate::tiles::mesh::symmetry::Symmetry;
use crate::tiles::reduce::energy::{Fault, Pressure};
use crate::tiles::statement::Statement;
use std::sync::Arc;

/// So many modes beyond those wanted are kept roughly resolved, so that none can change places with them.
pub(super) const GUARDS: usize = 2;
/// A mode that no quantity reads may have this many times the tolerance, up to the next.
const UNREAD_MODES: [f64; 2] = [10.0, 0.05];
/// A tile resolves the modes whose eigenvalues are below this over its finest mass.
const RESOLVED_WAVES: f64 = 0.2;
/// Loads on a free body may be this far out of balance, for the error of the rules on curved faces.
const LEAST_IMBALANCE: f64 = 1e-5;
/// No rule is wrong by this much, and an imbalance that changes by less than the next share is not the rule's.
const PLAIN_IMBALANCE: f64 = 0.1;
const SETTLED: f64 = 0.05;
/// The margin on the error of a peak that is near zero.
const NOISY_PEAK: f64 = 3.0;
/// No quantity is known to better than this share of its terms.
const ROUNDING: f64 = 3e-14;

/// What stays the same from round to round, and what is learnt in them.
pub(super) struct Task<'a, const D: usize> {
    pub statement: &'a Statement<D>,
    pub interest: &'a Interest<D>,
    /// The number of modes wanted, unless the problem is steady.
    pub modes: Option<usize>,
    pub pressure: Option<Pressure>,
    pub symmetry: Option<&'a Symmetry<D>>,
    pub clock: &'a Clock,
    /// One for each quantity, and then one for each mode.
    pub calibrations: Vec<Calibration>,
    pub growths: Vec<Growth>,
    /// Why a quantity is no longer pursued.
    pub abandoned: Vec<Option<String>>,
    /// That of the loads on a free body, in the last round.
    pub imbalance: f64,
    /// Whether there has been a round to compare the next with.
    pub has_begun: bool,
}

/// A quantity, unless it cannot be read, and its calibrated error.
pub(super) type Estimated<const D: usize> = Option<(Goal<D>, f64)>;

pub(super) struct Round<const D: usize> {
    pub states: Vec<State<D>>,
    pub goals: Vec<Estimated<D>>,
    pub marks: Marks<D>,
    /// The largest relative error of what the tolerance applies to.
    pub estimate: f64,
    /// The largest of any error against what is allowed of it.
    pub excess: f64,
    /// The largest share of each tile in a relative error.
    pub shares: Vec<f64>,
}

impl<const D: usize> Round<D> {
    /// Demands that an error be within `tolerance` of `size`. It is `factor` times the sum of the shares, and the rest.
    fn demand(&mut self, (shares, factor, error): (&[f64], f64, f64), size: f64, tolerance: f64) -> f64 {
        let size = size.max(f64::MIN_POSITIVE);
        // The tiles must make room for the rest.
        let (allowed, sum) = (tolerance * size / factor, shares.iter().sum::<f64>());
        let rest = (error / factor - sum).max(0.0);
        self.marks.add_sum(shares, if rest < allowed && sum <= allowed { allowed - rest } else { allowed });
        self.shares.iter_mut().zip(shares).for_each(|(own, share)| *own = own.max(factor * share / size));
        self.excess = self.excess.max(error / (tolerance * size));
        error / size
    }

    /// Insists on a tile that may hide an error as large as the solution.
    pub fn distrust(&mut self, tile: usize) {
        self.insist(tile);
        self.estimate = self.estimate.max(1.0);
        self.goals.iter_mut().flatten().for_each(|(goal, error)| *error = error.max(goal.value.abs()));
    }

    /// Marks a tile that must be refined before anything is believed.
    fn insist(&mut self, tile: usize) {
        self.marks.0[tile] = self.marks.0[tile].max(2.0);
        self.excess = self.excess.max(2.0);
    }
}

impl<const D: usize> Task<'_, D> {
    /// `singularities` are those of each tile.
    pub fn round(&mut self, system: &System<D>, singularities: &[Vec<Singularity<D>>]) -> Result<Round<D>, Fault> {
        let strongest = |own: &Vec<Singularity<D>>| {
            own.iter().filter(|own| own.is_strong()).map(|own| own.exponent).reduce(f64::min)
        };
        let exponents: Vec<_> = singularities.iter().map(strongest).collect();
        let is_balanced = self.is_balanced(system)?;
        let (states, zeros) = (self.states(system, &exponents)?, vec![0.0; exponents.len()]);
        let mut round =
            Round { states, goals: Vec::new(), marks: Marks(zeros.clone()), estimate: 0.0, excess: 0.0, shares: zeros };
        self.calibrations.resize(self.interest.quantities.len() + round.states.len(), Calibration::default());
        for index in 0..self.interest.quantities.len() {
            let goal = Goal::new(system, &exponents, &round.states, &self.interest.quantities[index].1).ok();
            let estimated = goal
                .filter(|goal| goal.value.is_finite())
                .map(|goal| self.judge(system, singularities, index, goal, &mut round));
            round.goals.push(estimated);
        }
        if let Some(count) = self.modes {
            self.judge_modes(system, count, &mut round);
        }
        for index in (0..self.modes.unwrap_or(1).min(round.states.len())).filter(|_| self.interest.controls_field()) {
            let (field, tolerance) =
                (FieldError::new(system, &exponents, &round.states[index]), self.statement.tolerance);
            let is_met = field.error() <= tolerance;
            round.marks.add_largest(field.local.iter().copied().enumerate().filter(|_| !is_met), 0.5 * tolerance);
            field.distant.iter().filter(|_| !is_met).for_each(|own| round.marks.add_sum(&own.shares, 0.5 * tolerance));
            round.shares.iter_mut().zip(&field.local).for_each(|(own, local)| *own = own.max(*local));
            (round.estimate, round.excess) =
                (round.estimate.max(field.error()), round.excess.max(field.error() / tolerance));
        }
        // Tiles straddle an edge such as two round bars make, and their estimate can be several times too low until a
        // change from round to round has calibrated it.
        if !std::mem::replace(&mut self.has_begun, true) {
            let straddles = |tile: &usize| singularities[*tile].iter().any(Singularity::is_askew);
            (0..exponents.len()).filter(straddles).for_each(|tile| round.insist(tile));
        }
        if D == 3 && self.modes.is_none() {
            round.marks.pass_on(system, &round.states[0]);
        }
        (0..exponents.len()).filter(|_| !is_balanced).for_each(|tile| round.distrust(tile));
        system.check().map(|()| round)
    }

    /// Whether the loads on a free body balance. Coarse tiles may integrate them badly, so they are refused only if they
    /// are far off, or finer tiles agree.
    fn is_balanced(&mut self, system: &System<D>) -> Result<bool, Fault> {
        if self.modes.is_some() || system.free.motions.is_empty() {
            return Ok(true);
        }
        let imbalance = system.free.imbalance(&system.assembly, &system.assembly.load());
        let change = (imbalance - std::mem::replace(&mut self.imbalance, imbalance)).abs();
        match imbalance <= self.statement.tolerance.max(LEAST_IMBALANCE) {
            false if imbalance > PLAIN_IMBALANCE || change < SETTLED * imbalance => Err(unbalanced(imbalance).into()),
            is_balanced => Ok(is_balanced),
        }
    }

    /// The solution, or the modes with their guards.
    fn states(&self, system: &System<D>, exponents: &[Option<f64>]) -> Result<Vec<State<D>>, Fault> {
        let (assembly, tolerance) = (&system.assembly, self.statement.tolerance);
        let state = |multiples: Vec<f64>, unsettled, eigenvalue: Option<[f64; 2]>| {
            let mut errors = LocalError::all(system, exponents, &multiples, (1.0, &[]));
            LocalError::add_residuals(&mut errors, system, &multiples);
            let field = self
                .pressure
                .into_iter()
                .try_fold(assembly.field(&multiples), |field, own| assembly.with_pressure(field, own, tolerance))?;
            let (field, report) = (Arc::new(field), Report::new(Route::Tiles, Outcome::Converged));
            let solution =
                Solution { tolerance, ..Solution::new(field.clone(), self.statement.partition.clone(), report) };
            Ok::<_, Fault>(State {
                multiples,
                errors,
                unsettled,
                eigenvalue,
                inertia: 1.0,
                pressure: self.pressure,
                field,
                solution,
            })
        };
        let Some(count) = self.modes else {
            let [multiples, unsettled] = system.solve(1e-3 * tolerance);
            return Ok(vec![state(multiples, unsettled, None)?]);
        };
        // Least squares says what is wrong with a source in an eigenvalue problem.
        let is_loaded =
            assembly.locals.iter().any(|local| local.gross_load > 0.0) || assembly.load().iter().any(|&own| own != 0.0);
        if self.pressure.is_some() || is_loaded || assembly.has_values() {
            return Err(Fault::NoEnergy);
        }
        let reads_shape = self.interest.quantities.iter().any(|own| own.1.reads_field());
        let accuracy = |index: usize| match index {
            _ if index >= count => 0.1,
            _ if self.interest.controls_field() || reads_shape && index == 0 => 0.03 * tolerance,
            // A derivative is of first order in the mode's error.
            _ if !self.interest.parameters.is_empty() => 0.03 * tolerance,
            _ => (0.005 * tolerance).sqrt(),
        };
        let pairs = system.eigenpairs(&(0..count + GUARDS).map(accuracy).collect::<Vec<_>>(), self.clock)?;
        let mode = |index: usize| {
            let pair = &pairs[index];
            let square: f64 = assembly
                .locals
                .iter()
                .enumerate()
                .map(|(tile, own)| own.square(&pair.vector[assembly.range(tile)]))
                .sum();
            let scale = peak_sign(system, &pair.vector) / square.sqrt();
            let eigenvalue = Some([pair.value, pair.value * pair.error]);
            Ok(State {
                inertia: scale * scale,
                ..state(pair.vector.iter().map(|x| x * scale).collect(), Vec::new(), eigenvalue)?
            })
        };
        crate::parallel::map(pairs.len(), &mode).into_iter().collect()
    }

    fn judge(
        &mut self,
        system: &System<D>,
        singularities: &[Vec<Singularity<D>>],
        index: usize,
        goal: Goal<D>,
        round: &mut Round<D>,
    ) -> (Goal<D>, f64) {
        let ((name, quantity), tolerance) = (&self.interest.quantities[index], self.statement.tolerance);
        // A sampled peak moves with the samples.
        let factor = if quantity.seeks_peak() {
            1.0
        } else {
            self.calibrations[index].update::<D>(goal.value, goal.error() + ROUNDING * goal.terms)
        };
        let error = factor * goal.error() + ROUNDING * goal.terms;
        let size = reference(goal.value, error, goal.terms, false);
        // A peak that is near zero may be all error, and is then found just where the estimate is lowest for it.
        let is_noise = quantity.seeks_peak() && size > goal.value.abs();
        let (factor, error) = if is_noise { (NOISY_PEAK, NOISY_PEAK * error) } else { (factor, error) };
        let near = 1e-6 * system.assembly.mesh.size();
        let is_watched = |peak: &&Peak<D>| {
            let point = crate::geometry::Bounds::at(peak.site.local);
            !peak.is_given
                || singularities[peak.tile].iter().any(|own| own.is_strong() && own.bounds().gap(&point) <= near)
        };
        let peaks: Vec<_> = goal
            .peaks
            .iter()
            .filter(is_watched)
            .map(|peak| (*peak, system.assembly.locals[peak.tile].measure))
            .collect();
        if self.abandoned[index].is_none() {
            match self.growths[index].update(&peaks, tolerance * size) {
                Trend::Unbounded(point) => {
                    self.abandoned[index] =
                        Some(unbounded(name, &self.statement.absolute(nearest_end(singularities, point))))
                }
                Trend::Open(tiles) if self.interest.controls_quantities() => {
                    tiles.into_iter().for_each(|tile| round.insist(tile))
                }
                _ => {}
            }
        }
        if self.abandoned[index].is_none() && self.interest.controls_quantities() {
            round.marks.add_largest(goal.rivals.iter().copied(), tolerance * size / factor);
            let shares = goal.crowded_shares();
            let relative = round.demand((shares.as_deref().unwrap_or(&goal.shares), factor, error), size, tolerance);
            round.estimate = round.estimate.max(relative);
        }
        (goal, error)
    }

    /// Holds each eigenvalue well enough that the order is right and none is missed.
    fn judge_modes(&mut self, system: &System<D>, count: usize, round: &mut Round<D>) {
        let (tolerance, values): (_, Vec<f64>) =
            (self.statement.tolerance, round.states.iter().filter_map(|own| Some(own.eigenvalue?[0])).collect());
        let highest = values[count.min(values.len()) - 1];
        for (tile, local) in system.assembly.locals.iter().enumerate() {
            if values.len() < count + GUARDS || highest * local.finest_mass > RESOLVED_WAVES {
                round.insist(tile);
            }
        }
        let read: Vec<usize> = self.interest.quantities.iter().flat_map(|own| own.1.eigenvalues()).collect();
        for (index, &value) in values.iter().enumerate().filter(|own| *own.1 > 0.0) {
            let state = &round.states[index];
            let shares: Vec<f64> = state.errors.iter().map(|own| own.total() / state.inertia).collect();
            let (sum, unsettled) = (shares.iter().sum::<f64>(), state.eigenvalue.map_or(0.0, |own| own[1]));
            let factor = self.calibrations[self.interest.quantities.len() + index].update::<D>(value, sum + unsettled);
            let gap =
                |other: &usize| tolerance + 0.5 * (1.0 - values.get(*other).map_or(0.0, |other| other / value)).abs();
            let allowed = match index {
                _ if index >= count => gap(&(count - 1)).max(UNREAD_MODES[0] * tolerance),
                _ if self.interest.controls_field() => tolerance,
                _ => read
                    .iter()
                    .filter(|&&own| own != index)
                    .map(gap)
                    .fold((UNREAD_MODES[0] * tolerance).min(UNREAD_MODES[1]).max(tolerance), f64::min),
            };
            let relative = round.demand(
                (&shares, factor, factor * sum + if index < count { unsettled } else { 0.0 }),
                value,
                allowed,
            );
            round.estimate =
                round.estimate.max(if index < count && self.interest.controls_field() { relative } else { 0.0 });
        }
    }
}

/// The sign of a function's largest value.
fn peak_sign<const D: usize>(system: &System<D>, multiples: &[f64]) -> f64 {
    let mut peak = 0.0_f64;
    for (tile, local) in system.assembly.locals.iter().enumerate() {
        let series = local.basis.series(0, &multiples[system.assembly.range(tile)]);
        let values = (0..local.basis.unknowns())
            .flat_map(|unknown| local.series.evaluate(&local.probes, Partial::value().of(unknown), &series));
        peak = values.fold(peak, |peak, x| if x.abs() > 1.001 * peak.abs() { x } else { peak });
    }
    peak.signum()
}

/// The point of a strong singularity that is nearest to a sample.
fn nearest_end<const D: usize>(singularities: &[Vec<Singularity<D>>], point: [f64; D]) -> [f64; D] {
    let foot = |own: &Singularity<D>| {
        std::array::from_fn(|axis| point[axis].clamp(own.bounds().min[axis], own.bounds().max[axis]))
    };
    let distance = |foot: &[f64; D]| largest((0..D).map(|axis| foot[axis] - point[axis]));
    singularities
        .iter()
        .flatten()
        .filter(|own| own.is_strong())
        .map(foot)
        .min_by(|a, b| distance(a).total_cmp(&distance(b)))
        .unwrap_or(point)
}
