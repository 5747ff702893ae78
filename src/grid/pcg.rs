//! The matrix-free route: conjugate gradients on C S⁻¹Cᵀλ = b, and u = S⁻¹Cᵀλ.

use super::composed::normal;
use super::monitor::Monitor;
use super::normal::{Normal, column};
use super::preconditioner::Preconditioner;
use super::readout::channels;
use super::scheme::Scheme;
use super::selected::{Selected, Selector};
use super::statement::Block;
use super::system::System;
use crate::constraint::Constraint;
use crate::linop::{add_multiple, converted, dot};
use crate::solution::Outcome;
use crate::{Result, Scalar};
use ssem_blocks::Conjugate;
use std::ops::Range;
use std::sync::Arc;

/// The least number of steps without a better residual after which the iteration is given up.
const PATIENCE: usize = 600;

/// The steps that go into the estimate of the condition number.
const RECORDED_STEPS: usize = 4096;

/// A step's length, and its share of the direction before.
type Step = [f64; 2];

pub(super) struct Pcg<T: Scalar> {
    normal: Box<dyn Normal<T>>,
    preconditioner: Preconditioner<T>,
    /// Rows that take no part.
    idle: Vec<Range<usize>>,
    length: usize,
    residual: f64,
}

impl<T: Scalar> Pcg<T> {
    /// Prepares to meet the rows of the blocks that pass the test.
    pub fn new<const D: usize>(
        system: &Arc<System<D>>,
        scheme: &Scheme<D, T>,
        constraints: &[Arc<dyn Constraint<D>>],
        test: fn(&Block<D>) -> bool,
        monitor: &Monitor,
    ) -> Result<Self> {
        let per_unknown = channels(system).0.len() as f64 / system.unknowns() as f64;
        monitor.afford_pcg::<T>(system.size() as f64, per_unknown, 0.0)?;
        let normal = normal(system, scheme)?;
        let preconditioner = Preconditioner::new(system, scheme, constraints, test, &*normal, monitor)?;
        let idle = system.blocks.iter().filter(|block| !test(block)).map(|block| block.rows.clone()).collect();
        Ok(Self { normal, preconditioner, idle, length: system.row_scales.len(), residual: scheme.residual })
    }

    fn clear_idle(&self, vector: &mut [T]) {
        self.idle.iter().for_each(|rows| vector[rows.clone()].fill(T::of(0.0)));
    }

    /// The multipliers, with the steps taken, why they ended, and the coefficients of the Lanczos matrix.
    fn iterate(&self, data: &[f64], monitor: &Monitor) -> Result<(Vec<T>, usize, Outcome, Vec<Step>)> {
        let mut residual: Vec<T> = converted(data);
        self.clear_idle(&mut residual);
        let [mut multipliers, mut work] = [(); 2].map(|()| vec![T::of(0.0); self.length]);
        let mut search = Conjugate::new(self.length);
        let mut record = Vec::with_capacity(RECORDED_STEPS);
        let start = dot(&residual, &residual).widen().sqrt();
        let (mut left, mut best, mut best_step, mut steps) = (1.0, 1.0, 0, 0);
        let outcome = loop {
            if left <= self.residual || start == 0.0 {
                break Outcome::Converged;
            }
            if monitor.is_out_of_time() {
                break Outcome::OutOfTime;
            }
            self.preconditioner.apply(&residual, &mut work);
            let kept = search.turn(&residual, &work).widen();
            self.normal.apply(&search.direction, &mut work);
            self.clear_idle(&mut work);
            let length = search.length(&work).widen();
            if !(length > 0.0 && length.is_finite()) || steps > best_step + best_step.max(PATIENCE) {
                break Outcome::Stalled(format!(
                    "conjugate gradients stalled at a relative residual of {best:.1e}: use a smoother of lower order, \
                     boundary points further apart, or the QR route"
                ));
            }
            add_multiple(&mut multipliers, T::of(length), &search.direction);
            add_multiple(&mut residual, T::of(-length), &work);
            (left, steps) = (dot(&residual, &residual).widen().sqrt() / start, steps + 1);
            if left < 0.7 * best {
                (best, best_step) = (left, steps);
            }
            if steps <= RECORDED_STEPS {
                record.push([length, kept]);
            }
            monitor.report((best.min(left).ln() / self.residual.ln()).clamp(0.0, 1.0))?;
        };
        Ok((multipliers, steps, outcome, record))
    }
}

impl<T: Scalar> Selector for Pcg<T> {
    fn select(&self, data: &[f64], monitor: &Monitor) -> Result<Selected> {
        let (multipliers, iterations, outcome, record) = self.iterate(data, monitor)?;
        let mut image = vec![T::of(0.0); self.length];
        self.normal.apply(&multipliers, &mut image);
        let (values, image) = (converted(&self.normal.solution(&multipliers)), converted::<T, f64>(&image));
        let pairing = [converted(&multipliers), image.clone()];
        Ok(Selected { values, image, pairing, iterations, outcome, condition: condition_number(&record) })
    }

    fn row_norm(&self, row: usize) -> f64 {
        column(&*self.normal, self.length, row)[row].widen().sqrt()
    }
}

/// The ratio of the extreme eigenvalues of the Lanczos matrix of these steps.
fn condition_number(record: &[Step]) -> Option<f64> {
    let eigenvalues_below = |shift: f64| {
        let (mut count, mut pivot, mut before) = (0, 1.0, 1.0);
        for &[length, kept] in record {
            pivot = 1.0 / length + kept / before - shift - kept / (before * before * pivot);
            (count, before) = (count + usize::from(pivot < 0.0), length);
        }
        count
    };
    let logarithm = |index: usize| {
        let halve = |[low, high]: [f64; 2], _| {
            let middle = 0.5 * (low + high);
            if eigenvalues_below(middle.exp()) > index { [low, middle] } else { [middle, high] }
        };
        (0..30).fold([-100.0, 100.0], halve)[0]
    };
    Some((logarithm(record.len().checked_sub(1)?) - logarithm(0)).exp())
}
