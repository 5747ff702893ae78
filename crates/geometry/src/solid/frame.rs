//! Rigid placements in space.

use super::vector::{Vector, hull};
use crate::Bounds;

/// A component of a unit vector below this is the rounding of a file.
const ROUNDED: f64 = 1e-9;

/// An origin and three right-handed unit axes. It is also the motion that takes the usual ones there.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Frame {
    pub(super) origin: Vector,
    pub(super) axes: [Vector; 3],
}

/// The unit vector, without components that are only rounding.
pub(super) fn direction(vector: Vector) -> Vector {
    Vector(vector.unit().0.map(|x| if x.abs() < ROUNDED { 0.0 } else { x })).unit()
}

impl Frame {
    /// The usual origin and axes.
    pub const IDENTITY: Self = Self {
        origin: Vector([0.0; 3]),
        axes: [Vector([1.0, 0.0, 0.0]), Vector([0.0, 1.0, 0.0]), Vector([0.0, 0.0, 1.0])],
    };

    /// The frame with this third axis, whose first is as near to `first` as can be. There is none if `third` is zero.
    pub fn new(origin: [f64; 3], third: [f64; 3], first: [f64; 3]) -> Option<Self> {
        let z = direction(Vector(third));
        let across = |hint: Vector| Some(hint - z * hint.dot(z)).filter(|own| own.norm() > 1e-6 * hint.norm());
        let x = direction([Vector(first), Vector::axis(0), Vector::axis(1)].into_iter().find_map(across)?);
        Some(Self { origin: Vector(origin), axes: [x, z.cross(x), z] })
    }

    pub(crate) fn of_axes(axes: [[f64; 3]; 3]) -> Self {
        Self { axes: axes.map(Vector), ..Self::IDENTITY }
    }

    pub(crate) fn rows(&self) -> [[f64; 3]; 3] {
        self.axes.map(|axis| axis.0)
    }

    pub(crate) fn shift(step: [f64; 3]) -> Self {
        Self { origin: Vector(step), ..Self::IDENTITY }
    }

    /// A turn about a line, counterclockwise as seen from ahead. Quarter turns are exact.
    pub(crate) fn turn(center: [f64; 3], axis: [f64; 3], angle: f64) -> Self {
        let (axis, (sin, cos)) = (Vector(axis).unit(), angle.sin_cos());
        let turned = |own: Vector| direction(own * cos + axis.cross(own) * sin + axis * (axis.dot(own) * (1.0 - cos)));
        let about_zero = Self { axes: Self::IDENTITY.axes.map(turned), ..Self::IDENTITY };
        Self { origin: Vector(center) - about_zero.vector(Vector(center)), ..about_zero }
    }

    /// The same frame, if its coordinates are those of `outer`.
    pub fn within(&self, outer: &Self) -> Self {
        Self { origin: outer.point(self.origin), axes: self.axes.map(|axis| direction(outer.vector(axis))) }
    }

    /// The motion that undoes it.
    pub fn inverse(&self) -> Self {
        let axes = [0, 1, 2].map(|row| Vector(self.axes.map(|axis| axis.0[row])));
        Self { origin: self.local(Vector::default()), axes }
    }

    /// The point that has these coordinates in it.
    pub(crate) fn place(&self, point: [f64; 3]) -> [f64; 3] {
        self.point(Vector(point)).0
    }

    /// The box around a box in its coordinates.
    pub(crate) fn around(&self, bounds: &Bounds<3>) -> Bounds<3> {
        hull(
            (0..8)
                .map(|index| self.point(Vector(std::array::from_fn(|a| [bounds.min, bounds.max][index >> a & 1][a])))),
        )
    }

    /// The same for a direction.
    pub(crate) fn turned(&self, vector: [f64; 3]) -> [f64; 3] {
        self.vector(Vector(vector)).0
    }

    #[inline]
    pub(super) fn vector(&self, Vector([x, y, z]): Vector) -> Vector {
        self.axes[0] * x + self.axes[1] * y + self.axes[2] * z
    }

    #[inline]
    pub(super) fn point(&self, local: Vector) -> Vector {
        self.origin + self.vector(local)
    }

    #[inline]
    pub(super) fn local(&self, point: Vector) -> Vector {
        let offset = point - self.origin;
        Vector([self.axes[0].dot(offset), self.axes[1].dot(offset), self.axes[2].dot(offset)])
    }
}
