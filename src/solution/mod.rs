//! The selected function, and how it was obtained.

mod field;
mod report;

pub(crate) use field::Field;
pub use report::{Budget, Observer, Outcome, Progress, Report, Route};

use crate::geometry::Partition;
use std::sync::Arc;

/// A function on the domain: values, derivatives and integrals, and a [`Report`]. It is cheap to clone.
#[derive(Clone)]
pub struct Solution<const D: usize> {
    pub(crate) field: Arc<dyn Field<D>>,
    pub(crate) partition: Partition<D>,
    pub(crate) time: f64,
    pub(crate) report: Report,
}

impl<const D: usize> Solution<D> {
    pub(crate) fn new(field: Arc<dyn Field<D>>, partition: Partition<D>, report: Report) -> Self {
        Self { field, partition, time: 0.0, report }
    }

    /// How it was obtained, and whether it met the tolerance.
    pub fn report(&self) -> &Report {
        &self.report
    }
}
