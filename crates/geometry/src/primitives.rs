//! The shapes that exist in every dimension.

use std::sync::Arc;

use super::bounds::resized;
use super::checks::{check_length, check_point};
use super::csg::Primitive;
use super::domain::wraps_shape;
use super::{Bounds, Shape};
use ssem_base::error::place;
use ssem_base::{Error, Result};

fn checked_box(min: &[f64], max: &[f64]) -> Result<Bounds<3>> {
    check_point("`min`", min)?;
    check_point("`max`", max)?;
    for (&low, &high) in min.iter().zip(max) {
        if low >= high {
            let (min, max) = (place(min), place(max));
            return Err(Error::Geometry(format!(
                "the box from {min} to {max} is empty: make each coordinate of `min` less than that of `max`"
            )));
        }
        check_length("the width of the box", high - low, low)?;
    }
    Ok(Bounds { min: resized(min), max: resized(max) })
}

fn ellipsoid(center: &[f64], radii: &[f64]) -> Result<Primitive> {
    check_point("the centre", center)?;
    center.iter().zip(radii).try_for_each(|(&at, &radius)| check_length("the radius", radius, at))?;
    Ok(match center.len() {
        1 => Primitive::Cuboid(checked_box(&[center[0] - radii[0]], &[center[0] + radii[0]])?),
        _ => Primitive::Ellipsoid { center: resized(center), radii: resized(radii) },
    })
}

/// The points within a distance of a centre.
#[derive(Debug, Clone)]
pub struct Ball<const D: usize>(Shape<D>);
wraps_shape!(Ball<D>);

/// A ball in the plane.
pub type Disc = Ball<2>;

impl<const D: usize> Ball<D> {
    /// The ball of this centre and radius.
    pub fn new(center: [f64; D], radius: f64) -> Result<Self> {
        Ok(Self(Shape::primitive(ellipsoid(&center, &[radius; D])?)))
    }
}

/// A ball stretched along the axes.
#[derive(Debug, Clone)]
pub struct Ellipsoid<const D: usize>(Shape<D>);
wraps_shape!(Ellipsoid<D>);

/// An ellipsoid in the plane.
pub type Ellipse = Ellipsoid<2>;

impl<const D: usize> Ellipsoid<D> {
    /// The ellipsoid of this centre, with a radius along each axis.
    pub fn new(center: [f64; D], radii: [f64; D]) -> Result<Self> {
        Ok(Self(Shape::primitive(ellipsoid(&center, &radii)?)))
    }
}

/// An axis-aligned box, with the sides `left` and `right` (x), `bottom` and `top` (y), `back` and `front` (z).
#[derive(Debug, Clone)]
pub struct Cuboid<const D: usize>(Shape<D>);
wraps_shape!(Cuboid<D>);

/// A cuboid in the plane.
pub type Rectangle = Cuboid<2>;

impl<const D: usize> Cuboid<D> {
    /// The box between two opposite corners.
    pub fn new(min: [f64; D], max: [f64; D]) -> Result<Self> {
        Ok(Self(Shape::primitive(Primitive::Cuboid(checked_box(&min, &max)?))))
    }
}

/// The numbers between two ends, which are the sides `left` and `right`.
#[derive(Debug, Clone)]
pub struct Interval(Shape<1>);
wraps_shape!(Interval, 1);

impl Interval {
    /// The interval from `min` to `max`.
    pub fn new(min: f64, max: f64) -> Result<Self> {
        Ok(Self(Cuboid::new([min], [max])?.0))
    }
}

/// The points of a box at which a smooth function is negative.
///
/// The function need not be a distance, but its gradient must not vanish where it is zero. Where the box cuts the
/// shape, the sides are named as a [`Cuboid`]'s. A part much smaller than a hundredth of the box may be missed.
#[derive(Debug, Clone)]
pub struct Implicit<const D: usize>(Shape<D>);
wraps_shape!(Implicit<D>);

impl<const D: usize> Implicit<D> {
    /// The set where `level` is negative, between the corners `min` and `max`.
    pub fn new(level: impl Fn([f64; D]) -> f64 + Send + Sync + 'static, min: [f64; D], max: [f64; D]) -> Result<Self> {
        let level = Arc::new(move |point: [f64; 3]| level(resized(&point)));
        Ok(Self(Shape::primitive(Primitive::Implicit { level, bounds: checked_box(&min, &max)? })))
    }
}
