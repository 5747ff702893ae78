//! The lines along one direction through a cell, gathered into strips on which they meet its faces and surfaces alike.

use super::contours::{Function, contours};
use super::direction::PARALLEL;
use super::polytope::{Plane, Polygon, Polytope};
use super::smooth::Smooth;
use super::strip::Strip;
use super::vector::{Vector, range};

/// A part of a line that is shorter than this share of the tolerance has no length.
pub(super) const FLAT: f64 = 0.25;

#[derive(Clone, Copy)]
pub(super) struct Columns<'a> {
    pub cell: &'a Polytope,
    pub direction: Vector,
    pub tolerance: f64,
}

impl<'a> Columns<'a> {
    /// The faces through which the lines enter (−1) or leave (1) the cell.
    pub fn faces(self, sign: f64) -> impl Iterator<Item = &'a Polygon> {
        self.cell.faces.iter().filter(move |face| sign * face.plane.normal.dot(self.direction) > PARALLEL)
    }

    /// Each face through which lines leave the cell, with the planes around its shadow.
    pub fn exits(self) -> Vec<(Plane, Vec<Plane>)> {
        let alone = self.faces(1.0).count() == 1;
        let shaft = |face: &Polygon| if alone { Vec::new() } else { face.shaft(self.direction, self.tolerance) };
        self.faces(1.0).map(|face| (face.plane, shaft(face))).filter(|(_, shaft)| alone || shaft.len() >= 3).collect()
    }

    /// Each strip with its label and its exit. A line is labelled by where it enters and by its length.
    pub fn strips(self, sides: &[Smooth], label: &dyn Fn(Vector, f64) -> Option<u32>) -> Vec<(u32, Strip, Plane)> {
        let (Self { direction, tolerance, .. }, mut all) = (self, Vec::new());
        for (far, shaft) in self.exits() {
            let top = move |point: Vector| point + direction * far.steps(point, direction);
            let mut functions: Vec<Box<dyn Fn(Vector) -> f64>> = Vec::new();
            for (index, side) in sides.iter().enumerate() {
                functions.push(Box::new(move |point| side.value(point)));
                functions.push(Box::new(move |point| side.value(top(point))));
                for first in &sides[..index] {
                    functions
                        .push(Box::new(move |point| side.value(point + direction * first.shadow(point, direction))));
                }
            }
            let functions: Vec<Function> = functions.iter().map(|function| &**function).collect();
            let label = |point: Vector| label(point, far.steps(point, direction));
            for floor in self.faces(-1.0).filter_map(|face| face.clone().within(shaft.iter().copied(), 0.0, tolerance))
            {
                let slope = far.normal.dot(direction).min(-floor.plane.normal.dot(direction));
                let strips =
                    contours(floor, &functions, &label, bending_scale(sides) * slope, [tolerance, slack(sides)]);
                all.extend(strips.into_iter().map(|(label, strip)| (label, strip, far)));
            }
        }
        all
    }
}

pub(super) fn bending_scale(sides: &[Smooth]) -> f64 {
    range(sides.iter().map(|side| side.scale))[0]
}

pub(super) fn slack(sides: &[Smooth]) -> f64 {
    range(sides.iter().map(|side| side.slack))[1]
}
