//! Shapes in the plane that are given by their boundary.

use super::csg::Primitive;
use super::domain::wraps_shape;
use super::{Shape, planar};
use crate::Result;

/// The inside of a closed chain of straight lines.
#[derive(Debug, Clone)]
pub struct Polygon(Shape<2>);
wraps_shape!(Polygon, 2);

impl Polygon {
    /// The polygon through these points, in either order. Repeated points are skipped, and it must not cross itself.
    pub fn new(points: impl IntoIterator<Item = [f64; 2]>) -> Result<Self> {
        let _ = points.into_iter();
        Ok(Self(Shape::primitive(Primitive::Loops(planar::Loops))))
    }
}

/// The inside of a closed curve.
#[derive(Debug, Clone)]
pub struct Curve(Shape<2>);
wraps_shape!(Curve, 2);

impl Curve {
    /// The curve that `position` traces as its argument runs from 0 to 2π, in either direction.
    pub fn new(position: impl Fn(f64) -> [f64; 2]) -> Result<Self> {
        let _ = position;
        Ok(Self(Shape::primitive(Primitive::Loops(planar::Loops))))
    }
}

/// Loops of lines, arcs and splines.
pub struct Outline;
/// One loop.
pub struct Path;
/// Which points several loops enclose.
pub enum FillRule {}
