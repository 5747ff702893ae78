//! The neighbourhood of a singular point, where the tolerance is relaxed.

use crate::geometry::Bounds;
use ssem_base::Order;

/// A place where the largest error cannot be made small, and the neighbourhood in which it is not asked to be.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Exclusion<const D: usize> {
    pub place: Bounds<D>,
    pub radius: f64,
    /// The power of the distance with which an error made there fades; zero if only derivatives are unbounded.
    pub fading: f64,
}

impl<const D: usize> Exclusion<D> {
    /// The radius of the neighbourhood, in a domain of this size.
    pub fn radius(size: f64) -> f64 {
        size * if D == 3 { 1e-2 } else { 1e-3 }
    }

    /// What is left, outside the neighbourhood, of an error on a tile with these bounds, in an unknown with this deficit.
    pub fn concern(&self, bounds: &Bounds<D>, deficit: usize) -> f64 {
        let mut widths = bounds.widths();
        widths.order_by(f64::total_cmp);
        // A long tile on an edge is as near to it as it is wide.
        let reach = self.place.gap(bounds).max(widths[1.min(D - 1)]);
        (reach / self.radius).min(1.0).powf(self.fading + deficit as f64)
    }
}
