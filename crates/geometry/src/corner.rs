//! Where a boundary is not smooth.

use super::Site;
use super::bounds::resized;

/// A point at which a solution may be singular: the boundary or an interface turns, its curvature jumps, its side or
/// class changes, or materials meet it. In three dimensions, an end of a sharp edge within the piece.
#[derive(Debug, Clone, Copy)]
pub struct Corner<const D: usize> {
    /// Where it is.
    pub point: [f64; D],
    /// The angle inside the domain (not inside the piece): π where the boundary goes straight on, more where it is
    /// re-entrant.
    pub angle: f64,
    /// Whether the class given to [`Piece::classified`](crate::Piece::classified) changes here.
    pub class_changes: bool,
}

/// A corner in the plane, or a short, straight part of a sharp edge in space.
#[derive(Debug, Clone, Copy)]
pub struct Crease<const D: usize> {
    /// Its ends, which are one point in the plane.
    pub ends: [[f64; D]; 2],
    /// How far the true edge may be from the segment.
    pub sag: f64,
    /// The coordinates that are constant along the true edge.
    pub is_level: [bool; D],
    /// As for a [`Corner`].
    pub angle: f64,
    /// As for a [`Corner`].
    pub class_changes: bool,
    /// A site near it, on one of the surfaces that meet there. It has no side if that is an interface.
    pub beside: Site<D>,
}

impl<const D: usize> Crease<D> {
    pub(super) fn resized<const E: usize>(&self) -> Crease<E> {
        let Self { ends, sag, is_level, angle, class_changes, beside } = *self;
        let (ends, is_level) = (ends.map(|end| resized(&end)), std::array::from_fn(|axis| is_level[axis % D]));
        Crease { ends, sag, is_level, angle, class_changes, beside: beside.resized() }
    }
}
