//! Shapes that are made from others: by sweeping a plane shape through space, or by copying a shape.

use std::f64::consts::TAU;

use super::bounds::resized;
use super::checks::{check_length, check_point};
use super::csg::{Operation, Primitive};
use super::placement::placed;
use super::planar::{Loops, Stretch, Vector};
use super::solid::Frame;
use super::solid::brep::{extruded, revolved};
use super::{Domain, FillRule, Shape};
use ssem_base::{Error, Result};

/// The most copies in a pattern, and the most primitives in all of them.
const MOST_COPIES: usize = 10_000;
const MOST_PRIMITIVES: usize = 100_000;
/// An angle may pass a whole turn by this share, for rounding.
const WHOLE_TURN: f64 = 1e-9;

fn axis_name(axis: usize, count: usize) -> Result<&'static str> {
    let names = &["x", "y", "z"][..count];
    names
        .get(axis)
        .copied()
        .ok_or_else(|| Error::Invalid(format!("there is no axis {axis}: count {} from 0", names.join(", "))))
}

fn check_angle(what: &str, angle: f64) -> Result<()> {
    if angle == 0.0 || angle.is_nan() || angle.abs() > TAU * (1.0 + WHOLE_TURN) {
        return Err(Error::Geometry(format!("{what} is {angle}: give radians, other than zero and at most 2*pi")));
    }
    Ok(())
}

impl Shape<2> {
    fn section(&self) -> Result<Vec<Vec<Vec<Stretch>>>> {
        let partition = self.without_regions().partition()?;
        Ok(partition.planar_pieces().map(|piece| piece.stretches(&partition.sides)).collect())
    }

    /// The solid that it sweeps along an axis (0 for x), between two values of that coordinate. Its x and y become the
    /// other two coordinates, in order. Its sides keep their names, and the ends are `from` and `to`.
    ///
    /// ```
    /// # use ssem_geometry::{Disc, Domain};
    /// let rod = Disc::new([0.0, 0.0], 1.0)?.shape().extruded(2, 0.0, 3.0)?;
    /// assert!((rod.summary()?.measure - 3.0 * std::f64::consts::PI).abs() < 1e-9);
    /// # Ok::<(), ssem_base::Error>(())
    /// ```
    pub fn extruded(&self, axis: usize, from: f64, to: f64) -> Result<Shape<3>> {
        axis_name(axis, 3)?;
        check_point("`from` and `to`", &[from, to])?;
        check_length("the length of the extrusion", (to - from).abs(), from)?;
        let (third, first) = [([1.0, 0.0, 0.0], 1), ([0.0, -1.0, 0.0], 0), ([0.0, 0.0, 1.0], 0)][axis];
        let (is_backwards, mut origin, mut across) = ((to - from) * third[axis] < 0.0, [0.0; 3], [0.0; 3]);
        (origin[axis], across[first]) = (if is_backwards { to } else { from }, 1.0);
        let mut boundary = extruded(&self.section()?, (to - from).abs());
        for face in boundary.faces.iter_mut().filter(|face| is_backwards && face.label.starts_with("the end")) {
            face.names[0] = if face.names[0] == "from" { "to" } else { "from" }.into();
        }
        boundary.shape(&Frame::new(origin, third, across).unwrap_or(Frame::IDENTITY))
    }

    /// The solid that it sweeps about the x axis (0) or the y axis (1), which it must not cross. An angle below 2π turns
    /// it towards positive z, and leaves the ends `from` and `to`. Its sides keep their names.
    pub fn revolved(&self, axis: usize, angle: f64) -> Result<Shape<3>> {
        let (name, bounds) = (axis_name(axis, 2)?, self.bounds()?);
        check_angle("the angle", angle)?;
        let (low, high, slack) = (bounds.min[1 - axis], bounds.max[1 - axis], 1e-9 * bounds.size());
        if angle < 0.0 {
            return Err(Error::Geometry(format!("the angle is {angle}: make it positive")));
        } else if low < -slack && high > slack {
            return Err(Error::Geometry(format!(
                "the shape crosses the {name} axis, from {low} to {high}: keep to the half on one side, as by `&` with a rectangle"
            )));
        }
        let mut along = [0.0; 3];
        along[axis] = if (high > slack) == (axis == 0) { 1.0 } else { -1.0 };
        let angle = if angle > TAU * (1.0 - WHOLE_TURN) { TAU } else { angle };
        revolved(&self.section()?, along, angle, slack).shape(&Frame::IDENTITY)
    }

    /// The union of `count` copies, each turned from the last by an angle about a point. The first is itself.
    pub fn repeated_about(&self, count: usize, center: [f64; 2], angle: f64) -> Result<Self> {
        let partition = self.without_regions().partition()?;
        let copy = |frame: &Frame| {
            let place = |point: Vector| Vector(resized(&frame.place(resized(&point.0))));
            let turn = |vector: Vector| Vector(resized(&frame.turned(resized(&vector.0))));
            let loops = partition.planar_pieces().flat_map(|piece| piece.moved(&partition.sides, &place, &turn));
            let loops = Loops::new(&loops.collect::<Vec<_>>(), FillRule::NonZero, true)?;
            Ok(Self::primitive(Primitive::Loops(loops)))
        };
        self.pattern(&turns(count, resized(&center), [0.0, 0.0, 1.0], angle)?, &copy)
    }
}

impl Shape<3> {
    /// The union of `count` copies, each turned from the last by an angle about the line through `center` along `axis`.
    /// The first is itself.
    pub fn repeated_about(&self, count: usize, center: [f64; 3], axis: [f64; 3], angle: f64) -> Result<Self> {
        check_length("the length of the axis", axis[0].hypot(axis[1]).hypot(axis[2]), 0.0)?;
        self.pattern(&turns(count, center, axis, angle)?, &|frame| self.placed(frame))
    }
}

fn check_count(count: usize) -> Result<()> {
    if !(1..=MOST_COPIES).contains(&count) {
        return Err(Error::Invalid(format!("a pattern has {count} copies: give from 1 to {MOST_COPIES}")));
    }
    Ok(())
}

fn turns(count: usize, center: [f64; 3], axis: [f64; 3], angle: f64) -> Result<Vec<Frame>> {
    check_count(count)?;
    check_point("the centre", &center)?;
    check_angle("the turn from the first copy to the last", angle * (count - 1).max(1) as f64)?;
    Ok((1..count).map(|index| Frame::turn(center, axis, angle * index as f64)).collect())
}

impl<const D: usize> Shape<D> {
    /// The union of `count` copies, each moved from the last by `step`. The first is itself.
    pub fn repeated(&self, count: usize, step: [f64; D]) -> Result<Self> {
        check_count(count)?;
        check_point("the move", &step)?;
        let shift = |index: usize| Frame::shift(resized(&step.map(|x| x * index as f64)));
        self.pattern(&(1..count).map(shift).collect::<Vec<_>>(), &|frame| self.placed(frame))
    }

    fn pattern(&self, frames: &[Frame], copy: &dyn Fn(&Frame) -> Result<Self>) -> Result<Self> {
        if self.node().count(MOST_PRIMITIVES) * (frames.len() + 1) > MOST_PRIMITIVES {
            return Err(Error::TooLarge(format!(
                "the pattern has over {MOST_PRIMITIVES} shapes in all: make fewer copies"
            )));
        }
        frames.iter().try_fold(self.without_regions(), |all, frame| Ok(all.combined(Operation::Union, &copy(frame)?)))
    }

    /// Below three dimensions, the frame must not turn.
    fn placed(&self, frame: &Frame) -> Result<Self> {
        Ok(Self::new(placed(&[self.node()], frame, D)?.swap_remove(0), Vec::new()))
    }
}
