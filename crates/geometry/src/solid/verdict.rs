//! What becomes of a cell: it is dropped, kept with its surfaces, or cut.

use super::polytope::Plane;
use super::sheet::Sheet;
use super::smooth::Smooth;
use super::vector::Vector;
use crate::Bounds;

/// The surfaces in a cell, each by its inside.
#[derive(Clone)]
pub(super) enum Limits {
    Smooth(Vec<Smooth>),
    Sheet(Sheet),
}

pub(super) enum Verdict {
    Void,
    Keep(Vector, Limits),
    Cut(Plane),
}

/// A plane across the box near its middle, where nothing is likely to lie.
pub(super) fn across(bounds: &Bounds<3>, axis: usize) -> Plane {
    Plane::across(axis, bounds.min[axis] + 0.493_7 * bounds.widths()[axis])
}

pub(super) fn halving(bounds: &Bounds<3>) -> Plane {
    across(bounds, (0..3).find(|&axis| bounds.widths()[axis] == bounds.size()).unwrap_or(0))
}
