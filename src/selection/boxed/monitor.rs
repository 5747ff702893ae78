//! The budget and the observer of a solve on a grid.

use crate::solution::{Budget, Observer, Progress};
use crate::{Error, Result};
use std::sync::Arc;
use std::time::Instant;

#[derive(Clone)]
pub(super) struct Monitor {
    budget: Budget,
    observer: Option<Arc<dyn Observer>>,
    start: Instant,
}

fn in_units(bytes: f64) -> String {
    let power = (bytes.max(1.0).log2() / 10.0).floor().min(5.0);
    let (count, unit) = (bytes / (10.0 * power).exp2(), ["bytes", "KiB", "MiB", "GiB", "TiB", "PiB"][power as usize]);
    if count < 1e4 { format!("{count:.1} {unit}") } else { format!("{count:.1e} {unit}") }
}

impl Monitor {
    pub fn new(budget: Budget, observer: Option<Arc<dyn Observer>>) -> Self {
        Self { budget, observer, start: Instant::now() }
    }

    /// The same, with all of its time left.
    pub fn restarted(&self) -> Self {
        Self::new(self.budget, self.observer.clone())
    }

    pub fn is_out_of_time(&self) -> bool {
        self.start.elapsed() > self.budget.time
    }

    pub fn report(&self, fraction: f64) -> Result<()> {
        let progress = Progress { fraction, error_estimate: None, tiles: 1 };
        match &self.observer {
            Some(observer) if observer.observe(&progress).is_break() => Err(Error::Interrupted),
            _ => Ok(()),
        }
    }

    /// Reports on work that has no result until it is done. It is given up as soon as it is sure to be late.
    pub fn factoring(&self, fraction: f64) -> Result<()> {
        let (spent, allowed) = (self.start.elapsed().as_secs_f64(), self.budget.time.as_secs_f64());
        if fraction > 0.0 && (spent > allowed || (fraction > 0.05 && spent > 3.0 * fraction * allowed.max(1.0))) {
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
        if bytes <= self.budget.memory as f64 {
            return Ok(());
        }
        let (needed, allowed) = (in_units(bytes), in_units(self.budget.memory as f64));
        Err(Error::TooLarge(format!(
            "this grid would need about {needed} of memory, and the budget is {allowed}: {remedy}"
        )))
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
