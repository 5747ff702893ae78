//! Steps in time by backward differentiation formulas (BDF) of order up to five.
//!
//! The formulas have variable coefficients. In place of the step, its leading coefficient is held fixed, and the step
//! follows from it; that coefficient is the shift of the operator, so one factorisation serves many steps.

use super::growth::{Motion, counted};
use super::stages::Halt;
use super::stepper::{HIGHEST_ORDER, ROUNDING, Stepper, lagrange};
use crate::Result;
use crate::solution::Outcome;
use crate::study::newton::DIVERGED;

const MOST_STEPS: usize = 200_000;
/// A capacity that changes by this factor in the first step is that of a latent heat.
const LATENT: f64 = 1.5;
/// The diagonal of the two-stage, L-stable Runge–Kutta method that starts the run.
const DIAGONAL: f64 = 1.0 - std::f64::consts::FRAC_1_SQRT_2;

/// The step after these times, the newest first, whose formula has this leading coefficient.
fn step_for(shift: f64, times: &[f64]) -> f64 {
    let mut step = 1.0 / shift;
    for _ in 0..20 {
        let terms = || times.iter().map(|time| 1.0 / (step + (times[0] - time)));
        step += (terms().sum::<f64>() - shift) / terms().map(|term| term * term).sum::<f64>();
    }
    step
}

impl Stepper<'_> {
    /// Steps up to `end`, before which the data is continuous.
    ///
    /// Data that disagrees with the start makes every first step wrong, however short, but only in modes that soon die.
    /// So the first steps are sized for the modes that live until the solution is due, and their error is not tested.
    /// Latent heat that they pass over is lost for good, which is as if the run had started that much earlier.
    pub fn step_by_bdf(&mut self, end: f64) -> Result<(), Halt> {
        let (origin, [tolerance, _]) = (self.now(), self.tolerances);
        let horizon = self.due() - origin;
        let share = if self.has_latent_heat { tolerance } else { 0.7 * tolerance.cbrt() };
        let mut first = (share * horizon).min(0.2 * (end - origin));
        while self.schedule.hides_a_change(origin, origin + 10.0 * first) {
            first /= 2.0;
        }
        let duration = self.times[self.times.len() - 1] - origin;
        let about_node =
            |this: &Self, weights: &[f64]| this.stages.character(origin + 1e-6 * horizon, 1.0 / duration, weights);
        let mut rate = counted(about_node(self, &[1.0])?.growth, duration);
        // Two runs that were both held to the same steps would agree in their error.
        let (short, fineness) = (2.0 * first, 0.5_f64.powi(self.halvings as i32));
        first = first.min(0.5 * fineness * self.growth.longest_step(rate, 0.0));
        while !self.start(first, origin)? {
            first /= 4.0;
            self.refuse_vanishing(first, horizon, DIVERGED)?;
        }
        if !self.is_linear && !self.has_latent_heat {
            let [after, before] = [about_node(self, &[1.0])?.capacities, about_node(self, &[0.0, 1.0])?.capacities];
            self.has_latent_heat = after.into_iter().zip(before).any(|(a, b)| a.max(b) > LATENT * a.min(b));
        }
        let (mut shift, mut order, mut held) = (1.0 / (DIAGONAL * first), 1, 0);
        for count in 0..MOST_STEPS {
            if self.now() >= end {
                return Ok(());
            }
            order = (order + 1).min(HIGHEST_ORDER).min(self.nodes.len());
            let times = self.nodes.clone();
            let mut time = self.now() + step_for(shift, &times[..order]);
            let longest = fineness * self.growth.longest_step(rate, duration);
            if self.schedule.hides_a_change(self.now(), time.min(end)) || time - self.now() > 1.5 * longest {
                (shift, held) = (2.0 * shift, 0);
                self.refuse_vanishing(time - self.now(), horizon, "the steps in time became vanishingly short")?;
                continue;
            }
            // Two equal steps in place of a long one and a sliver.
            let is_closing = end - time < 0.5 * (time - self.now());
            if is_closing {
                time = if time >= end { end } else { 0.5 * (self.now() + end) };
            }
            let step = time - self.now();
            let weights = lagrange(&[&[time], &times[..order]].concat(), time);
            let own_shift = if is_closing { weights[0][1] } else { shift };
            let history: Vec<f64> = weights[1..].iter().map(|weight| -weight[1] * own_shift / weights[0][1]).collect();
            let predictor: Vec<f64> =
                lagrange(&times[..times.len().min(order + 1)], time).iter().map(|own| own[0]).collect();
            let guess = if count < HIGHEST_ORDER { &[1.0][..] } else { &predictor };
            let request = self.request((time, own_shift), &history, guess, origin);
            let Some(stage) = self.stage(&request)? else {
                (shift, held, order) = (4.0 * own_shift, 0, 1);
                self.refuse_vanishing(step, horizon, DIVERGED)?;
                continue;
            };

            let gap = self.stages.distance(&predictor, &stage.sizes);
            let error = gap / (own_shift * (time - times[times.len().min(order + 1) - 1]));
            let is_starting = time - origin < 25.0 * first && step < 2.0 * first;
            // At a kink in the data the error falls only as the step does, and what is left of it as its square.
            let is_least = step < 0.3 * (self.due() - self.now()) * tolerance.sqrt()
                && error < 0.01
                && self.schedule.pulses_near(self.now(), time).next().is_none()
                && self.is_linear;
            let tolerance = (tolerance / self.weight(time, origin)).max(ROUNDING);
            // Errors in space look like errors in time that shorter steps do not remove, and very short steps feed them.
            let tolerance = if step < short { (30.0 * tolerance).max(self.tolerances[1]) } else { tolerance };
            let growth = (tolerance / error.max(1e-300)).powf(1.0 / (order + 1) as f64);
            if error > 2.0 * tolerance && !is_starting && !is_least && error > stage.error {
                (shift, held) = (own_shift * (1.3 / growth).clamp(1.5, 5.0), 0);
                order = order.saturating_sub(if growth < 0.4 { 3 } else { 1 });
                self.refuse_vanishing(step, horizon, "the steps in time became vanishingly short")?;
                continue;
            }
            rate = counted(stage.growth, duration);
            if rate > 0.0 || !self.growth.is_empty() {
                let [change, size] =
                    [&[1.0][..], &[]].map(|own| self.stages.distance(own, &vec![1.0; self.peaks.len()]));
                self.growth.push(Motion { time, rate, speed: change / step, size });
            }
            let stage = self.stages.coarsen(&request, stage);
            self.accept(time, &stage, order + 1)?;
            held += 1;
            let growth = if error < 0.3 * stage.error { growth.max(2.0) } else { growth };
            let growth = growth.min(longest / step);
            if held > order.min(3) && growth > 1.9 && end - time > 5.0 * step {
                (shift, held) = (shift / (0.9 * growth).min(2.2), 0);
            }
        }
        Err(Halt::Short(Outcome::Stalled(format!("more than {MOST_STEPS} steps in time are needed: shorten the run"))))
    }

    /// The first step, unless Newton's method fails in it.
    fn start(&mut self, step: f64, origin: f64) -> Result<bool, Halt> {
        let shift = 1.0 / (DIAGONAL * step);
        if self.stage(&self.request((origin + DIAGONAL * step, shift), &[shift], &[1.0], origin))?.is_none() {
            return Ok(false);
        }
        self.push(origin + DIAGONAL * step);
        let reach = (1.0 - DIAGONAL) / DIAGONAL;
        let history = [shift * reach, shift * (1.0 - reach)];
        let outer = self.stage(&self.request((origin + step, shift), &history, &[1.0], origin));
        self.keep(1..self.nodes.len());
        let Some(outer) = outer? else { return Ok(false) };
        self.accept(origin + step, &outer, 2).map(|()| true)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equal_steps_give_the_textbook_formula_of_order_three() {
        let weights = lagrange(&[0.0, -1.0, -2.0, -3.0], 0.0);
        let expected = [11.0 / 6.0, -3.0, 1.5, -1.0 / 3.0];
        assert!(weights.iter().zip(expected).all(|(weight, expected)| (weight[1] - expected).abs() < 1e-14));
        assert!((step_for(11.0 / 6.0, &[-1.0, -2.0, -3.0]) - 1.0).abs() < 1e-14);
    }
}
