//! Finds the scalars by Broyden's method over whole solves.
//!
//! If they enter only the data, that takes one step, and the solves share a factorisation.

use super::Problem;
use super::attempt::{Aim, Attempt, Memory};
use super::error::Result;
use super::scalars::Scalar;
use super::unbounded::attempt;
use crate::Error;
use crate::solution::Outcome;
use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;
use std::time::Instant;

const MOST_STEPS: usize = 40;
/// The share of the tolerance that the first solves aim at, and how often that may be lowered.
const SHARE: f64 = 0.25;
const MOST_TIGHTENINGS: usize = 3;
/// A scalar is first moved by this share of its guess, and then by the next times more or less until that tells.
const NUDGE: f64 = 0.02;
const GROWTH: f64 = 300.0;
const MOST_NUDGES: usize = 7;
/// A change tells if it is so many times the error.
const TELLING: f64 = 30.0;

/// A solve at some values of the scalars.
struct Trial<const D: usize> {
    attempt: Attempt<D>,
    at: Vec<f64>,
    /// The quantities of the aim and then the residuals, and their errors.
    values: Vec<f64>,
    errors: Vec<f64>,
}

struct Search<'a> {
    problem: Problem,
    aim: Aim,
    memory: &'a mut Memory,
    scalars: Vec<Scalar>,
}

/// Solves with the scalars at their solution, and with the error of that in the errors of the quantities.
pub(super) fn solve<const D: usize>(
    problem: &Problem,
    aim: &Aim,
    memory: Option<&mut Memory>,
    start: Instant,
) -> Result<Attempt<D>> {
    if problem.file()?.section("scalars")?.is_empty() {
        return attempt(problem, aim, memory);
    }
    let (mut own, aim) = (Memory::default(), Aim { share: SHARE * aim.share, ..aim.clone() });
    let memory = memory.unwrap_or(&mut own);
    let first = Trial::of(attempt::<D>(problem, &aim, Some(memory))?, &aim);
    let scalars = first.attempt.model.reporter.scalars.clone();
    Search { problem: problem.clone(), aim, memory, scalars }.run(first, start)
}

impl<const D: usize> Trial<D> {
    fn of(attempt: Attempt<D>, aim: &Aim) -> Self {
        let (mut values, errors): (Vec<f64>, _) =
            attempt.quantities(0).iter().map(|own| (own.value, own.error)).unzip();
        values.iter_mut().rev().zip(aim.offsets.iter().rev()).for_each(|(value, offset)| *value -= offset);
        Self { at: attempt.model.reporter.scalars.iter().map(|own| own.value).collect(), attempt, values, errors }
    }

    /// The indices of the residuals.
    fn residuals(&self) -> std::ops::Range<usize> {
        self.values.len() - self.at.len()..self.values.len()
    }

    fn is_sound(&self) -> bool {
        self.residuals().all(|row| (self.values[row] + self.errors[row]).is_finite())
    }

    /// The inverse of the residuals' Jacobian, applied to them.
    fn step(&self, inverse: &Mat<f64>) -> Vec<f64> {
        (0..self.at.len())
            .map(|j| self.residuals().enumerate().map(|(i, row)| -inverse[(j, i)] * self.values[row]).sum())
            .collect()
    }

    /// What the uncertainty of the scalars adds to the error of each quantity.
    fn inherited(&self, slopes: &Mat<f64>, inverse: &Mat<f64>) -> Vec<f64> {
        let from = |quantity: usize, (i, row): (usize, usize)| {
            let gain: f64 = (0..self.at.len()).map(|j| slopes[(quantity, j)] * inverse[(j, i)]).sum();
            gain.abs() * (self.values[row].abs() + self.errors[row])
        };
        (0..self.residuals().start)
            .map(|quantity| self.residuals().enumerate().map(|own| from(quantity, own)).sum())
            .collect()
    }
}

impl Search<'_> {
    /// The solve at these values, unless they make the problem unsound.
    fn trial<const D: usize>(&mut self, at: &[f64]) -> Result<Trial<D>> {
        let mut values = at.iter();
        for parts in self.scalars.chunk_by(|a, b| a.name == b.name) {
            let terms =
                ["", "*1i"].iter().take(parts.len()).zip(&mut values).map(|(unit, own)| format!("{own:?}{unit}"));
            self.problem.set(&format!("initial.{}", parts[0].name), &terms.collect::<Vec<_>>().join(" + "))?;
        }
        let trial = Trial::of(attempt(&self.problem, &self.aim, Some(self.memory))?, &self.aim);
        if trial.is_sound() { Ok(trial) } else { Err(self.unsound()) }
    }

    fn unsound(&self) -> super::ProblemError {
        self.scalars[0].span.mistake("the equations of the scalars are not finite: give first guesses in [initial]")
    }

    /// The derivative of every quantity with respect to each scalar.
    fn slopes<const D: usize>(&mut self, base: &Trial<D>) -> Result<Mat<f64>> {
        let mut slopes = Mat::zeros(base.values.len(), base.at.len());
        for (index, &value) in base.at.iter().enumerate() {
            let (mut nudge, mut at) = (if value == 0.0 { 1.0 } else { NUDGE * value }, base.at.clone());
            let Scalar { name, span, .. } = &self.scalars[index];
            let mut found = Err(span.mistake(format!(
                "no equation of [scalars] depends on `{name}`: use it in an equation or a condition, or give another first guess"
            )));
            for _ in 0..MOST_NUDGES {
                at[index] = value + nudge;
                match self.trial::<D>(&at) {
                    Ok(own)
                        if base.residuals().any(|i| {
                            (own.values[i] - base.values[i]).abs() > TELLING * (own.errors[i] + base.errors[i])
                        }) =>
                    {
                        found = Ok(own);
                        break;
                    }
                    Ok(_) => nudge *= GROWTH,
                    Err(error) if matches!(error.cause(), Error::Interrupted) => return Err(error),
                    Err(error) => (nudge, found) = (nudge / GROWTH.sqrt(), Err(error)),
                }
            }
            let moved = found?;
            (0..base.values.len())
                .for_each(|row| slopes[(row, index)] = (moved.values[row] - base.values[row]) / nudge);
        }
        Ok(slopes)
    }

    fn inverse<const D: usize>(&self, slopes: &Mat<f64>, trial: &Trial<D>) -> Result<Mat<f64>> {
        let inverse = slopes.get(trial.residuals(), ..).partial_piv_lu().inverse();
        let cause = "the equations of the scalars do not determine them: make each say something of its own";
        if inverse.is_all_finite() { Ok(inverse) } else { Err(self.scalars[0].span.mistake(cause)) }
    }

    /// A step that is shortened until the next one would be shorter, if any is.
    fn advance<const D: usize>(&mut self, from: &Trial<D>, inverse: &Mat<f64>) -> Result<Option<Trial<D>>> {
        let step = from.step(inverse);
        let length = |own: &[f64]| {
            own.iter()
                .zip(&step)
                .zip(&from.at)
                .map(|((own, step), at)| (own / (at.abs() + step.abs())).abs())
                .fold(0.0, f64::max)
        };
        for damping in [1.0, 0.4, 0.1, 0.02] {
            let at: Vec<f64> = from.at.iter().zip(&step).map(|(at, step)| at + damping * step).collect();
            match self.trial(&at) {
                Ok(next) if length(&next.step(inverse)) < length(&step) || is_settled(&next, &self.aim) => {
                    return Ok(Some(next));
                }
                Err(error) if matches!(error.cause(), Error::Interrupted) => return Err(error),
                _ => {}
            }
        }
        Ok(None)
    }

    fn run<const D: usize>(mut self, mut trial: Trial<D>, start: Instant) -> Result<Attempt<D>> {
        if !trial.is_sound() {
            return Err(self.unsound());
        }
        let tolerance = trial.attempt.model.solver.tolerance / SHARE;
        let (mut slopes, mut is_fresh, mut tightenings) = (self.slopes(&trial)?, true, 0);
        let mut outcome = Outcome::Stalled("the scalars did not settle: give first guesses in [initial]".into());
        for _ in 0..MOST_STEPS {
            let inverse = self.inverse(&slopes, &trial)?;
            let (next, mut excess) =
                (trial.at.iter().zip(trial.step(&inverse)).map(|(at, step)| at + step).collect::<Vec<_>>(), 0.0_f64);
            let is_settled = is_settled(&trial, &self.aim);
            for (row, inherited) in trial.inherited(&slopes, &inverse).into_iter().enumerate() {
                let (value, own) = (trial.values[row].abs(), trial.errors[row]);
                // A quantity that tighter solves leave within its error of zero has no size of its own.
                if tightenings == 0 || value > 3.0 * (own + inherited) {
                    excess = excess.max((own + inherited) / (tolerance * value).max(own / SHARE));
                }
            }
            if is_settled && (excess <= 1.0 || tightenings == MOST_TIGHTENINGS || !trial.attempt.converged()) {
                let doubt = "the reports are too sensitive to the scalars for this tolerance: loosen it";
                outcome = if excess <= 1.0 { Outcome::Converged } else { Outcome::Stalled(doubt.into()) };
                break;
            } else if start.elapsed() > trial.attempt.model.solver.budget.time {
                outcome = Outcome::OutOfTime;
                break;
            }
            let terms =
                |row: usize| next.iter().enumerate().map(|(j, value)| (slopes[(row, j)] * value).abs()).sum::<f64>();
            self.aim.offsets = trial
                .residuals()
                .map(|row| Some(terms(row)).filter(|&own| own > TELLING * trial.errors[row]).unwrap_or(0.0))
                .collect();
            if is_settled {
                (self.aim.share, tightenings) = (self.aim.share * (0.3 / excess).max(1e-2), tightenings + 1);
                trial = self.trial(&next)?;
            } else if let Some(next) = self.advance(&trial, &inverse)? {
                update(&mut slopes, &trial, &next);
                (trial, is_fresh) = (next, false);
            } else if is_fresh {
                break;
            } else {
                (slopes, is_fresh) = (self.slopes(&trial)?, true);
            }
        }
        let inherited = trial.inherited(&slopes, &self.inverse(&slopes, &trial)?);
        let report = &mut trial.attempt.frames[0].0.report;
        report.quantities.truncate(inherited.len());
        for (own, inherited) in report.quantities.iter_mut().zip(inherited) {
            own.error += inherited;
            let relative = Some(own.error / own.value.abs())
                .filter(|&relative| relative <= tolerance || outcome != Outcome::Converged);
            report.error_estimate = report.error_estimate.map(|most| most.max(relative.unwrap_or(0.0).min(1e3)));
        }
        if report.converged() {
            report.outcome = outcome;
        }
        Ok(trial.attempt)
    }
}

/// Whether each residual is within its error, or is too small a share of its terms to matter.
fn is_settled<const D: usize>(trial: &Trial<D>, aim: &Aim) -> bool {
    let allowed = |index: usize| 0.3 * trial.attempt.model.solver.tolerance * aim.offsets.get(index).unwrap_or(&0.0);
    trial.residuals().enumerate().all(|(index, row)| trial.values[row].abs() <= trial.errors[row].max(allowed(index)))
}

/// Broyden's update, in units of each scalar's size. A change that is mostly error teaches nothing.
fn update<const D: usize>(slopes: &mut Mat<f64>, old: &Trial<D>, new: &Trial<D>) {
    let change = |row: usize| new.values[row] - old.values[row];
    let step: Vec<f64> = new.at.iter().zip(&old.at).map(|(new, old)| new - old).collect();
    let size = |j: usize| (new.at[j].abs() + old.at[j].abs()).max(1e-100);
    let dual: Vec<f64> = step.iter().enumerate().map(|(j, step)| step / size(j) / size(j)).collect();
    let square: f64 = dual.iter().zip(&step).map(|(a, b)| a * b).sum();
    for row in (0..slopes.nrows()).filter(|_| square > 0.0) {
        let surprise = change(row) - step.iter().enumerate().map(|(j, step)| slopes[(row, j)] * step).sum::<f64>();
        if surprise.abs() > old.errors[row] + new.errors[row] {
            dual.iter().enumerate().for_each(|(j, dual)| slopes[(row, j)] += surprise * dual / square);
        }
    }
}
