//! What a route hands over to become a solution.

use crate::geometry::{Piece, Site};

/// A function that is smooth on each of a number of patches, which together cover the domain.
pub(crate) trait Field<const D: usize>: Send + Sync {
    fn unknowns(&self) -> usize;

    fn patches(&self) -> usize;

    /// The part of the domain that a patch covers.
    fn pieces(&self, patch: usize) -> &[Piece<D>];

    /// The degree of a polynomial that varies about as fast on the patch.
    fn degree(&self, patch: usize) -> usize;

    /// The patch's estimated error, in the units of the tolerance.
    #[cfg(feature = "formats")]
    fn error(&self, _patch: usize) -> Option<f64> {
        None
    }

    /// Its values as a file holds them, if one can.
    #[cfg(feature = "formats")]
    fn saved(&self) -> Option<ssem_formats::saved::Function> {
        None
    }

    /// How much of a derivative of this total order is ripple that no integral should chase, for its size.
    fn ripple(&self, _order: usize) -> f64 {
        0.0
    }

    /// Whether it goes on beyond its patches, whose outer sides are then only a frame.
    fn is_unbounded(&self) -> bool {
        false
    }

    /// How much smaller it and its error are at a point beyond that frame than within it.
    fn attenuation(&self, _local: [f64; D]) -> f64 {
        1.0
    }

    /// The patch nearest to a point given relative to the domain's origin, and the distance to it.
    fn locate(&self, local: [f64; D]) -> (usize, f64);

    /// A derivative of one unknown at sites of one patch.
    fn evaluate(&self, patch: usize, unknown: usize, orders: [usize; D], sites: &[Site<D>]) -> Vec<f64>;
}
