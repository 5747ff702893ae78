//! Equal steps in time: for waves, for plain diffusion, and on a grid.
//!
//! BDF above order two amplifies a mode that oscillates without decay, and must start with short steps. These steps are
//! those of an L-stable Runge–Kutta method.

use super::growth::counted;
use super::sdirk::{EMBEDDED, STAGES, TABLEAU, rates};
use super::stages::{Halt, Stage};
use super::stepper::{HIGHEST_ORDER, Stepper};
use crate::{Error, Result};

/// The equal steps of the first run.
const FIRST_STEPS: f64 = 8.0;

/// What the solution does, which decides how it is stepped.
pub(super) enum Regime {
    /// Each run halves the steps of the last, and those of the first are at most `longest`.
    Equal {
        has_waves: bool,
        longest: f64,
    },
    /// Linear diffusion under steady data.
    Decay,
    Any,
}

impl Stepper<'_> {
    pub fn regime(&self, end: f64) -> Result<Regime> {
        let (time, duration) = (0.5 * (self.now() + self.due().min(end)), end - self.now());
        let character = self.stages.character(time, 0.0, &[1.0])?;
        let (has_waves, growth) = (character.has_waves, counted(character.growth, duration));
        let is_plain = self.is_linear && self.peaks.len() == 1 && character.diffuses && growth == 0.0;
        Ok(if has_waves || !self.stages.adapts_in_space() {
            Regime::Equal { has_waves, longest: self.growth.longest_step(growth, duration) }
        } else if is_plain && self.schedule.is_still(self.now(), end) {
            Regime::Decay
        } else {
            Regime::Any
        })
    }

    /// Steps up to `end` in a few long, equal steps between the times that are due.
    ///
    /// Every mode decays, so the error after N such steps is about 0.02/N⁴ however rough the start. They need no control
    /// of their own, and never make the thin early layers that short steps would.
    pub fn decay(&mut self, end: f64) -> Result<(), Halt> {
        let origin = self.now();
        while self.now() < end {
            let (from, stop) = (self.now(), self.due().min(end));
            let longest = (stop - origin) * (2.2 * self.tolerances[0].powf(0.25)).min(0.25);
            let count = ((stop - from) / longest).ceil().max(1.0);
            // Rounded, so that equal intervals share a factorisation.
            let step = f64::from_bits(((stop - from) / count).to_bits() & !0xff);
            for left in (0..count as usize).rev() {
                let time = stop - left as f64 * step;
                let (stage, _) = self.attempt(time, step, origin)?.ok_or(Error::Interrupted)?;
                self.accept(time, &stage, 2)?;
            }
        }
        Ok(())
    }

    /// Steps up to `end`, before which the data is continuous, and stops at each time that is due.
    ///
    /// The steps are equal, and the next run halves them. A control of each step would chase a kink, or a start from rest,
    /// down to nothing.
    pub fn step_equally(&mut self, end: f64, has_waves: bool, longest: f64) -> Result<(), Halt> {
        let (horizon, mut step) = (end - self.now(), 0.0);
        while self.now() < end {
            let (start, stop) = (self.now(), self.due().min(end));
            let count = (FIRST_STEPS * (self.schedule.share(stop) - self.schedule.share(start)) - 1e-9).ceil();
            let count = count.max(((stop - start) / longest).ceil()).max(1.0);
            // The ends of the steps of the first run that are still to come, the next one last.
            let mut ends: Vec<f64> =
                (0..count as usize).map(|left| stop - left as f64 * (stop - start) / count).collect();
            while let Some(&to) = ends.last() {
                let from = self.now();
                if self.schedule.hides_a_change(from, to) || !self.stride(to, has_waves, &mut step)? {
                    self.refuse_vanishing(to - self.now(), horizon, "the steps in time became vanishingly short")?;
                    ends.push(0.5 * (self.now() + to));
                } else {
                    ends.pop();
                }
            }
        }
        Ok(())
    }

    /// Takes this run's share of equal steps up to `end`, unless Newton's method fails. `step` is the latest one.
    fn stride(&mut self, end: f64, has_waves: bool, step: &mut f64) -> Result<bool, Halt> {
        let count = 1_usize << self.halvings;
        let even = (end - self.now()) / count as f64;
        // The factorisation serves for as long as the step is exactly the same.
        *step = if (even - *step).abs() < 1e-11 * *step { *step } else { even };
        for left in (0..count).rev() {
            let time = end - left as f64 * *step;
            // No error dies away, so each is treated as if the run had begun long ago.
            let origin = time - 1e9 * (self.due() - self.now());
            let Some((stage, errors)) = self.attempt(time, *step, origin)? else { return Ok(false) };
            self.waves.steps += 1;
            if has_waves {
                self.waves.note(errors);
            }
            self.accept(time, &stage, HIGHEST_ORDER + 1)?;
        }
        Ok(true)
    }

    /// The state after a step, and the estimated errors of its displacements and of all its unknowns, unless Newton's method fails.
    fn attempt(&mut self, time: f64, step: f64, origin: f64) -> Result<Option<(Stage, [f64; 2])>, Halt> {
        let before = self.nodes.len();
        let attempt = self.take_stages(time, step, origin);
        self.keep(self.nodes.len() - before..self.nodes.len());
        attempt
    }

    /// Leaves its inner stages among the nodes.
    fn take_stages(&mut self, time: f64, step: f64, origin: f64) -> Result<Option<(Stage, [f64; 2])>, Halt> {
        let rates = rates();
        for (index, row) in TABLEAU.iter().enumerate() {
            let own_time = time - step * (1.0 - row.iter().sum::<f64>()).max(0.0);
            let history: Vec<f64> = rates[index][..=index].iter().rev().map(|weight| -weight / step).collect();
            let shift = 1.0 / (row[index] * step);
            let Some(stage) = self.stage(&self.request((own_time, shift), &history, &[1.0], origin))? else { break };
            if index + 1 == STAGES {
                let weight =
                    |node| f64::from(node == 0) + EMBEDDED.iter().zip(&rates).map(|(b, k)| b * k[node]).sum::<f64>();
                let (weights, deficits) = ((0..STAGES).rev().map(weight).collect::<Vec<_>>(), self.stages.deficits());
                let displacements = stage
                    .sizes
                    .iter()
                    .zip(deficits)
                    .map(|(&size, deficit)| if deficit == 0 { size } else { f64::INFINITY });
                let errors = [&displacements.collect::<Vec<_>>(), &stage.sizes]
                    .map(|sizes| self.stages.distance(&weights, sizes));
                return Ok(Some((stage, errors)));
            }
            self.push(own_time);
        }
        Ok(None)
    }
}
