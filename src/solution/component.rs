//! One unknown of a system, as a solution of its own.

use super::{Field, Solution};
use crate::geometry::{Piece, Site};
use crate::{Error, Result};
use std::sync::Arc;

struct Component<const D: usize> {
    whole: Arc<dyn Field<D>>,
    unknown: usize,
}

impl<const D: usize> Solution<D> {
    /// One unknown of a system, counted from 0, as a solution of its own: `flow.of(2)?.at(point)`.
    ///
    /// # Errors
    /// If there is no such unknown.
    pub fn of(&self, unknown: usize) -> Result<Self> {
        if unknown >= self.unknowns() {
            return Err(Error::Invalid(self.no_such_unknown(unknown)));
        }
        let part = |whole: &Arc<dyn Field<D>>| Arc::new(Component { whole: whole.clone(), unknown }) as Arc<_>;
        Ok(Self { field: part(&self.field), rate: self.rate.as_ref().map(part), ..self.clone() })
    }

    pub(super) fn no_such_unknown(&self, unknown: usize) -> String {
        format!("there is no unknown {unknown}: the solution has {}, counted from 0", self.unknowns())
    }
}

impl<const D: usize> Field<D> for Component<D> {
    fn unknowns(&self) -> usize {
        1
    }

    fn patches(&self) -> usize {
        self.whole.patches()
    }

    fn pieces(&self, patch: usize) -> &[Piece<D>] {
        self.whole.pieces(patch)
    }

    fn degree(&self, patch: usize) -> usize {
        self.whole.degree(patch)
    }

    #[cfg(feature = "formats")]
    fn error(&self, patch: usize) -> Option<f64> {
        self.whole.error(patch)
    }

    fn ripple(&self, order: usize) -> f64 {
        self.whole.ripple(order)
    }

    fn is_unbounded(&self) -> bool {
        self.whole.is_unbounded()
    }

    fn locate(&self, local: [f64; D]) -> (usize, f64) {
        self.whole.locate(local)
    }

    fn evaluate(&self, patch: usize, _: usize, orders: [usize; D], sites: &[Site<D>]) -> Vec<f64> {
        self.whole.evaluate(patch, self.unknown, orders, sites)
    }
}
