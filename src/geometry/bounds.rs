//! Axis-aligned boxes.

use std::array::from_fn;

/// An axis-aligned box.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Bounds<const D: usize> {
    /// The corner with the least coordinates.
    pub min: [f64; D],
    /// The corner with the greatest coordinates.
    pub max: [f64; D],
}

impl<const D: usize> Bounds<D> {
    /// The middle of the box.
    pub fn center(&self) -> [f64; D] {
        from_fn(|axis| 0.5 * (self.min[axis] + self.max[axis]))
    }

    /// The length along each axis.
    pub fn widths(&self) -> [f64; D] {
        from_fn(|axis| self.max[axis] - self.min[axis])
    }

    /// The greatest of the widths.
    pub fn size(&self) -> f64 {
        self.widths().into_iter().fold(0.0, f64::max)
    }

    /// The smallest box that holds both.
    pub fn union(&self, other: &Self) -> Self {
        Self { min: from_fn(|a| self.min[a].min(other.min[a])), max: from_fn(|a| self.max[a].max(other.max[a])) }
    }

    /// The greatest separation along an axis: zero or less if the boxes meet.
    pub(crate) fn gap(&self, other: &Self) -> f64 {
        (0..D).map(|a| (self.min[a] - other.max[a]).max(other.min[a] - self.max[a])).fold(f64::MIN, f64::max)
    }

    /// The box of a single point.
    pub(crate) fn at(point: [f64; D]) -> Self {
        Self { min: point, max: point }
    }
}
