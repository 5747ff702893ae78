//! Steps in time for waves.
//!
//! Backward differences above order two amplify a mode that oscillates without decay. These steps are those of the
//! L-stable Runge–Kutta method of order four with five stages and the diagonal 1/4 (Hairer and Wanner's SDIRK4).

use super::initial::Snapshot;
use super::stepper::{HIGHEST_ORDER, Halt, Stage, Stepper};
use crate::Result;
use crate::tiles::relation::Relation;
use crate::tiles::sample::Moment;

const STAGES: usize = 5;
const TABLEAU: [[f64; STAGES]; STAGES] = [
    [0.25, 0.0, 0.0, 0.0, 0.0],
    [0.5, 0.25, 0.0, 0.0, 0.0],
    [17.0 / 50.0, -1.0 / 25.0, 0.25, 0.0, 0.0],
    [371.0 / 1360.0, -137.0 / 2720.0, 15.0 / 544.0, 0.25, 0.0],
    [25.0 / 24.0, -49.0 / 48.0, 125.0 / 16.0, -85.0 / 12.0, 0.25],
];
/// The weights of the embedded formula of order three, which does not use the last stage.
const EMBEDDED: [f64; STAGES - 1] = [59.0 / 48.0, -17.0 / 96.0, 225.0 / 32.0, -85.0 / 12.0];

/// Each stage's rate times the step, as a sum of multiples of the state before the step and of the stages.
fn rates() -> [[f64; STAGES + 1]; STAGES] {
    let mut rates = [[0.0; STAGES + 1]; STAGES];
    for (stage, row) in TABLEAU.iter().enumerate() {
        rates[stage] = std::array::from_fn(|node| {
            let change = f64::from(node == stage + 1) - f64::from(node == 0);
            (change - (0..stage).map(|earlier| row[earlier] * rates[earlier][node]).sum::<f64>()) / row[stage]
        });
    }
    rates
}

/// Whether an equation drives the rate of one unknown by the highest derivatives of others alone.
fn is_undamped<const D: usize>(relation: &Relation<D>) -> bool {
    let leading = || relation.forms[0].0.iter().filter(|(partial, _)| partial.order() >= 2);
    let rates = || relation.mass.iter().flat_map(|form| &form.0);
    leading().any(|(stiff, _)| rates().all(|(rate, _)| rate.unknown != stiff.unknown))
        && rates().any(|(rate, _)| leading().all(|(stiff, _)| rate.unknown != stiff.unknown))
}

impl<const D: usize> Stepper<'_, D> {
    pub fn oscillates(&self) -> Result<bool> {
        let (time, state) = (0.5 * (self.now() + self.due()), self.blend(&[1.0]));
        let relations = self.engine.sample(Moment { time, state: Some(&state), ..Moment::default() })?;
        Ok(relations.iter().take(self.engine.layout.tiles()).flatten().any(is_undamped))
    }

    /// Steps up to `end`, before which the data is continuous, and stops at each time that is due.
    pub fn oscillate(&mut self, end: f64) -> Result<(), Halt> {
        let (horizon, tolerance) = (end - self.now(), self.tolerances[0]);
        let (mut longest, mut step) = (0.5 * horizon * tolerance.powf(0.25), 0.0);
        while self.now() < end {
            let stop = self.due().min(end);
            let count = ((stop - self.now()) / longest - 1e-6).ceil().max(1.0);
            let even = (stop - self.now()) / count;
            // The factorisation serves for as long as the step is exactly the same.
            step = if (even - step).abs() < 1e-11 * step { step } else { even };
            let time = if count == 1.0 { stop } else { self.now() + step };
            let attempt = if self.schedule.hides_a_change(self.now(), time) { None } else { self.attempt(time, step)? };
            let error = attempt.as_ref().map_or(16.0 * tolerance, |(_, error)| *error);
            let growth = 0.8 * (tolerance / error.max(1e-300)).powf(0.25);
            match attempt {
                // The errors in space of the stages enter the embedded formula with large weights.
                Some((stage, _)) if error <= tolerance.max(3.0 * stage.error) => {
                    self.accept(time, &stage, HIGHEST_ORDER + 1)?;
                    if growth > 1.5 {
                        longest = longest.max(step * growth.min(4.0));
                    }
                }
                _ => {
                    longest = step * growth.max(0.1);
                    self.refuse_vanishing(longest, horizon, "the steps in time became vanishingly short")?;
                }
            }
        }
        Ok(())
    }

    /// The state after a step and its estimated error, unless Newton's method fails.
    fn attempt(&mut self, time: f64, step: f64) -> Result<Option<(Stage<D>, f64)>, Halt> {
        let before = self.nodes.len();
        let attempt = self.stages(time, step);
        self.nodes.drain(..self.nodes.len() - before);
        attempt
    }

    /// Leaves its inner stages among the nodes.
    fn stages(&mut self, time: f64, step: f64) -> Result<Option<(Stage<D>, f64)>, Halt> {
        let rates = rates();
        // No error dies away, so each is treated as if the run had begun long ago.
        let origin = time - 1e9 * (self.due() - self.now());
        for (index, row) in TABLEAU.iter().enumerate() {
            let own_time = time - step * (1.0 - row.iter().sum::<f64>()).max(0.0);
            let history: Vec<f64> = rates[index][..=index].iter().rev().map(|weight| -weight / step).collect();
            let shift = 1.0 / (row[index] * step);
            let Some(stage) = self.stage((own_time, shift), &history, &[1.0], origin)? else { break };
            if index + 1 == STAGES {
                let weight =
                    |node| f64::from(node == 0) + EMBEDDED.iter().zip(&rates).map(|(b, k)| b * k[node]).sum::<f64>();
                let error = self.distance(&stage, &(0..STAGES).rev().map(weight).collect::<Vec<_>>())?;
                return Ok(Some((stage, error)));
            }
            self.nodes.insert(0, (own_time, Snapshot::Tiled(stage.field)));
        }
        Ok(None)
    }
}
