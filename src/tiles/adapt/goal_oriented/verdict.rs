//! The best round so far, and what is reported of it.

use super::round::{Round, Task};
use crate::solution::{Field, Frames, Join, Measured, Outcome, Report, Route, Solution, reference};
use crate::tiles::basis::TiledField;
use crate::tiles::basis::unfolded::Unfolded;
use crate::tiles::estimate::dual_weighted::{FieldError, State};
use crate::tiles::join::energy::System;
use crate::tiles::join::warning::null_space;
use std::sync::Arc;
use std::time::Instant;

/// A round, with what is kept of its system.
pub(super) struct Best<const D: usize> {
    pub round: Round<D>,
    pub fields: Vec<TiledField<D>>,
    sizes: Vec<f64>,
    warnings: Vec<String>,
}

impl<const D: usize> Best<D> {
    pub fn new(system: &System<D>, round: Round<D>, task: &Task<D>) -> Self {
        let (count, unknowns) = (task.modes.unwrap_or(1), round.states[0].solution.unknowns());
        let field = |state: &State<D>| TiledField { errors: round.shares.clone(), ..(*state.field).clone() };
        let is_steady = round.states[0].eigenvalue.is_none();
        let is_enclosed = task.pressure.is_some() && system.assembly.is_enclosed().unwrap_or(false);
        let level = null_space(&[D], unknowns, false).filter(|_| is_enclosed);
        let warnings = system.free.warning(unknowns).filter(|_| is_steady).into_iter().chain(level).collect();
        Self {
            fields: round.states.iter().take(count).map(field).collect(),
            sizes: FieldError::sizes(system, &round.states[0]),
            warnings,
            round,
        }
    }

    /// Reads each quantity to full accuracy, and gives the verdict.
    pub fn finish(self, task: &Task<D>, mut outcome: Outcome, rounds: usize) -> Frames<D> {
        let (Self { round, fields, sizes, mut warnings }, tolerance, started) =
            (self, task.statement.tolerance, Instant::now());
        let eigenvalues: Vec<f64> = round.states.iter().filter_map(|state| Some(state.eigenvalue?[0])).collect();
        let (mut quantities, mut estimate, mut doubts) = (Vec::new(), 0.0_f64, Vec::new());
        for (((name, quantity), goal), abandoned) in
            task.interest.quantities.iter().zip(&round.goals).zip(&task.abandoned)
        {
            let Some((goal, error)) = goal else {
                quantities.push(Measured::unknown(name));
                continue;
            };
            let read = abandoned
                .is_none()
                .then(|| round.states[0].solution.read_quantity(quantity, &eigenvalues, &goal.notes).ok());
            let (value, error) = match read {
                Some(Some(read)) => (read.value, error + read.quadrature),
                Some(None) => (f64::NAN, f64::INFINITY),
                None => (goal.value, f64::INFINITY),
            };
            let relative = error / reference(value, error, goal.terms, true).max(f64::MIN_POSITIVE);
            estimate = estimate.max(if task.interest.controls_quantities() { relative.min(1e3) } else { 0.0 });
            doubts.extend(abandoned.clone());
            quantities.push(Measured { name: name.clone(), value, error, converged: relative <= tolerance });
        }
        let missed = quantities.iter().find(|own| !own.converged && task.interest.controls_quantities());
        match (&outcome, missed) {
            (Outcome::Converged, _) if !doubts.is_empty() => outcome = Outcome::Stalled(doubts.remove(0)),
            (Outcome::Converged, Some(own)) => outcome = Outcome::Stalled(own.doubt()),
            // Only a quantity that is near zero was still open.
            (Outcome::Stalled(_), None) if !task.interest.controls_field() && task.modes.is_none() => {
                outcome = Outcome::Converged
            }
            _ => {}
        }
        warnings.extend(doubts);
        let report = Report {
            error_estimate: Some(
                estimate
                    .max(if task.interest.controls_field() { round.estimate } else { 0.0 })
                    .clamp(f64::EPSILON, 1e3),
            ),
            degrees_of_freedom: round.states[0].multiples.len(),
            tiles: round.shares.len(),
            iterations: rounds,
            warnings,
            quantities,
            join: Some(Join::Energy),
            ..Report::new(Route::Tiles, outcome)
        };
        let frame = |(index, field): (usize, TiledField<D>)| {
            let field: Arc<dyn Field<D>> = match task.symmetry {
                Some(symmetry) => Arc::new(Unfolded::new(field, symmetry.clone())),
                None => Arc::new(field),
            };
            let solution = Solution::new(field, task.statement.partition.clone(), report.clone());
            (
                Solution { tolerance, sizes: sizes.clone(), reading_time: started.elapsed(), ..solution },
                eigenvalues.get(index).copied(),
            )
        };
        fields.into_iter().enumerate().map(frame).collect()
    }
}
