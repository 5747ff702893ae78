//! Shapes in the plane that are given by their boundary.

use std::f64::consts::TAU;

use super::checks::check_point;
use super::csg::Primitive;
use super::domain::wraps_shape;
use super::planar::{Loops, Vector};
use super::{Path, Shape, smooth};
use ssem_base::{Error, Result};

/// The most lines and curves in one shape.
pub const MOST_SEGMENTS: usize = 1_000_000;

/// Which points several loops enclose.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum FillRule {
    /// Those inside an odd number of loops, so that a loop inside another is a hole. Loops must not cross.
    EvenOdd,
    /// Those inside more loops of one direction than of the other. Loops may overlap.
    NonZero,
}

/// The inside of closed [`Path`]s.
#[derive(Debug, Clone)]
pub struct Outline(Shape<2>);
wraps_shape!(Outline, 2);

impl Outline {
    /// What these loops enclose. Each must end where it starts, and must not cross itself.
    pub fn new(loops: impl IntoIterator<Item = Path>, fill: FillRule) -> Result<Self> {
        enclosed(loops.into_iter().collect(), fill).map(Self)
    }

    /// The same as a drawing program fills it, where loops may cross each other under either rule.
    #[doc(hidden)]
    pub fn painted(loops: Vec<Path>, fill: FillRule) -> Result<Self> {
        filled(loops, fill, true).map(Self)
    }
}

fn enclosed(paths: Vec<Path>, fill: FillRule) -> Result<Shape<2>> {
    filled(paths, fill, fill != FillRule::EvenOdd)
}

fn filled(paths: Vec<Path>, fill: FillRule, may_cross: bool) -> Result<Shape<2>> {
    let loops = paths.into_iter().map(Path::into_loop).collect::<Result<Vec<_>>>()?;
    check_count(loops.iter().map(Vec::len).sum())?;
    Ok(Shape::primitive(Primitive::Loops(Loops::new(&loops, fill, may_cross)?)))
}

fn check_count(segments: usize) -> Result<()> {
    if segments > MOST_SEGMENTS {
        return Err(Error::TooLarge(format!("the outline has more than {MOST_SEGMENTS} points: thin them out")));
    }
    Ok(())
}

/// The polygon or the smooth loop through the points, which may repeat.
pub fn loop_through(points: &mut dyn Iterator<Item = [f64; 2]>, is_smooth: bool) -> Result<Path> {
    let mut points: Vec<_> = points.take(MOST_SEGMENTS + 2).collect();
    check_count(points.len().saturating_sub(1))?;
    points.iter().try_for_each(|point| check_point("a point of the outline", point))?;
    points.dedup();
    if points.len() > 1 && points.first() == points.last() {
        points.pop();
    }
    if points.len() < 3 {
        return Err(Error::Geometry(format!(
            "an outline needs at least 3 different points, and this has {}",
            points.len()
        )));
    }
    if is_smooth {
        return Ok(smooth::loop_through(&points));
    }
    Ok(points.iter().copied().fold(Path::new(points[0]), Path::line_to).close())
}

/// The inside of a closed chain of straight lines.
#[derive(Debug, Clone)]
pub struct Polygon(Shape<2>);
wraps_shape!(Polygon, 2);

impl Polygon {
    /// The polygon through these points, in either order. Repeated points are skipped, and it must not cross itself.
    pub fn new(points: impl IntoIterator<Item = [f64; 2]>) -> Result<Self> {
        enclosed(vec![loop_through(&mut points.into_iter(), false)?], FillRule::EvenOdd).map(Self)
    }
}

/// The inside of a closed curve.
#[derive(Debug, Clone)]
pub struct Curve(Shape<2>);
wraps_shape!(Curve, 2);

impl Curve {
    /// The curve that `position` traces as its argument runs from 0 to 2π, in either direction. It may have corners.
    pub fn new(position: impl Fn(f64) -> [f64; 2]) -> Result<Self> {
        let [start, inner, end] = [0.0, 2.0, TAU].map(|t| Vector(position(t)));
        // Under a root, the rounding of 2π opens a gap that is too wide to weld.
        let is_root = (1e-9..1e-6).contains(&((end - start).length() / (inner - start).length()));
        let closed = |t: f64| if is_root && t == TAU { start } else { Vector(position(t)) };
        let path = Path::new(start.0).traced(&closed, [0.0, TAU], 8);
        enclosed(vec![path], FillRule::EvenOdd).map(Self)
    }

    /// A smooth closed curve through these points, in either order. Repeated points are skipped.
    ///
    /// Even samples of a smooth curve give that curve, by trigonometric interpolation. Other points give a quintic spline.
    pub fn through(points: impl IntoIterator<Item = [f64; 2]>) -> Result<Self> {
        enclosed(vec![loop_through(&mut points.into_iter(), true)?], FillRule::EvenOdd).map(Self)
    }
}
