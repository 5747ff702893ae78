//! The clock, as a solve on a grid reads it.

use crate::solution::{Budget, Observer, Progress};
use crate::statement::Clock;
use crate::{Error, Result};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

#[derive(Clone)]
pub(crate) struct Monitor {
    pub clock: Arc<Clock>,
    /// The seconds that this solve may last from the clock's start.
    allowed: f64,
    /// The progress of a study of many solves, which is reported in place of each solve's own.
    fraction: Option<f64>,
    gave_up: Arc<AtomicBool>,
}

impl Monitor {
    pub fn new(budget: Budget, observer: Option<Arc<dyn Observer>>) -> Self {
        let clock = Arc::new(Clock::start(budget, observer));
        Self { clock, allowed: budget.time.as_secs_f64(), fraction: None, gave_up: Arc::default() }
    }

    /// The same, for solves within a study that has come this far.
    pub fn at(&self, fraction: f64) -> Self {
        Self { fraction: Some(fraction), ..self.clone() }
    }

    pub fn untimed(self) -> Self {
        Self { allowed: f64::INFINITY, ..self }
    }

    pub fn is_out_of_time(&self) -> bool {
        self.clock.elapsed().as_secs_f64() > self.allowed
    }

    /// Whether a factorisation was refused for lack of time.
    pub fn gave_up(&self) -> bool {
        self.gave_up.load(Ordering::Relaxed)
    }

    pub fn report(&self, fraction: f64) -> Result<()> {
        self.clock.announce(Progress { fraction: self.fraction.unwrap_or(fraction), error_estimate: None, tiles: 1 })
    }

    /// Reports on work that has no result until it is done. It is given up as soon as it is sure to be late.
    pub fn factoring(&self, fraction: f64) -> Result<()> {
        let (spent, allowed) = (self.clock.elapsed().as_secs_f64(), self.allowed);
        let is_hopeless = self.fraction.is_none() && fraction > 0.05 && spent > 3.0 * fraction * allowed.max(1.0);
        if fraction > 0.0 && (spent > allowed || is_hopeless) {
            self.gave_up.store(true, Ordering::Relaxed);
            return Err(Error::TooLarge(format!(
                "this grid would take about {:.1} s to factor, and the budget is {allowed} s: use a coarser grid, or \
                 allow more time",
                spent / fraction
            )));
        }
        self.report(fraction)
    }

    /// Refuses a need for more memory than the budget.
    pub fn afford(&self, bytes: f64, remedy: &str) -> Result<()> {
        ssem_blocks::afford_for("this grid", bytes, self.clock.budget.memory, remedy)
    }

    pub fn afford_qr<T>(&self, nodes: f64, rows: f64) -> Result<()> {
        self.afford(nodes * (rows * size_of::<T>() as f64 + 100.0), "use a coarser grid, or PCG")
    }

    /// `dense` is the number of rows in the preconditioner's dense block.
    pub fn afford_pcg<T>(&self, nodes: f64, channels: f64, dense: f64) -> Result<()> {
        let arrays = 6.0 * 8.0 + 2.0 * channels * size_of::<T>() as f64;
        self.afford(nodes * arrays + 3.0 * 8.0 * dense * dense, "use a coarser grid")
    }
}
