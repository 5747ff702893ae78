//! What becomes of a cell: it is dropped, kept with its surfaces, or cut.

use super::polytope::Plane;
use super::sheet::Sheet;
use super::smooth::Smooth;
use super::vector::Vector;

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
