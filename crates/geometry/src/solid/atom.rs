//! The part of a convex cell that is on one side of each surface in it.

use std::borrow::Cow;
use std::sync::OnceLock;

use super::columns::{Columns, FLAT, bending_scale, slack};
use super::contours::{Function, contours};
use super::direction::PARALLEL;
use super::patch::{Lift, Patch};
use super::polytope::{Plane, Polygon, Polytope};
use super::smooth::Smooth;
use super::strip::Strip;
use super::sweep::whole;
use super::vector::{Vector, range};
use super::verdict::Limits;
use crate::Bounds;
use crate::numerics::gauss_legendre;
use ssem_base::Order;

/// What lies along the atom's direction from a strip, between two smooth ends: an image of the unit cube.
#[derive(Clone)]
pub(super) struct Brick {
    pub strip: Strip,
    /// The face through which the lines leave the cell.
    pub far: Plane,
    /// The surface at each end, unless that is the strip or the far face.
    pub ends: [Option<u8>; 2],
}

/// An atom counts as connected: its parts, if it has several, are close together and on one side of a graph.
pub(super) struct Atom {
    /// The index of the uncut atom that it is part of.
    pub id: usize,
    pub cell: Polytope,
    /// The box around the cell.
    pub hull: Bounds<3>,
    pub direction: Vector,
    pub limits: Limits,
    pub tolerance: f64,
    /// Those of a sheet are too many to keep.
    bricks: Vec<Brick>,
    measure: OnceLock<f64>,
    /// How far it extends towards each face of a box.
    pub reach: [OnceLock<f64>; 6],
}

impl Atom {
    /// Returns nothing if it is empty. A sheet must face against `direction`.
    pub fn new(id: usize, cell: Polytope, direction: Vector, limits: Limits, tolerance: f64) -> Option<Self> {
        let (hull, measure, reach) = (cell.bounds(), OnceLock::new(), Default::default());
        let mut atom = Self { id, cell, hull, direction, limits, tolerance, bricks: Vec::new(), measure, reach };
        let exists = match &atom.limits {
            Limits::Smooth(sides) => {
                atom.bricks = atom.smooth_bricks(sides);
                !atom.bricks.is_empty()
            }
            Limits::Sheet(sheet) => {
                sheet.polygons(&atom.cell, 0.0).next().is_some() || sheet.holds(atom.cell.middle(), Vector::default())
            }
        };
        exists.then_some(atom)
    }

    /// Its part behind the planes.
    pub fn clipped(&self, planes: &[Plane]) -> Option<Self> {
        let (mut cell, mut limits) = (self.cell.clone(), self.limits.clone());
        for plane in planes {
            cell = cell.clipped(plane, self.tolerance)?;
            if let Limits::Sheet(sheet) = &mut limits {
                *sheet = sheet.behind(plane);
            }
        }
        Self::new(self.id, cell, self.direction, limits, self.tolerance)
    }

    fn columns(&self) -> Columns<'_> {
        Columns { cell: &self.cell, direction: self.direction, tolerance: self.tolerance }
    }

    fn smooth_bricks(&self, sides: &[Smooth]) -> Vec<Brick> {
        let (direction, tolerance) = (self.direction, self.tolerance);
        let label = |point: Vector, length: f64| {
            let (mut steps, mut ends) = ([0.0, length], [0; 2]);
            for (index, side) in (1..).zip(sides) {
                let end = usize::from(side.rises);
                // A surface that lies on a face still bounds the atom there.
                if side.value(if side.rises { point + direction * length } else { point }) >= -0.5 * tolerance {
                    let step = side.crossing(point, direction, length);
                    if ends[end] == 0 || (step < steps[end]) == side.rises {
                        (steps[end], ends[end]) = (step, index);
                    }
                }
            }
            (steps[1] - steps[0] > FLAT * tolerance).then_some(ends[0] << 8 | ends[1])
        };
        let ends = |label: u32| [label >> 8, label].map(|end| (end as u8).checked_sub(1));
        let strips = self.columns().strips(sides, &label).into_iter();
        strips.map(|(label, strip, far)| Brick { strip, far, ends: ends(label) }).collect()
    }

    pub fn bricks(&self) -> Cow<'_, [Brick]> {
        let Limits::Sheet(sheet) = &self.limits else { return Cow::Borrowed(&self.bricks) };
        let mut bricks = Vec::new();
        let facets: Vec<_> = sheet
            .polygons(&self.cell, 0.0)
            .filter(|facet| facet.plane.normal.dot(self.direction) < -PARALLEL)
            .collect();
        for (far, shaft) in self.columns().exits() {
            let below = |polygon: &Polygon| polygon.clone().within(shaft.iter().copied(), 0.0, self.tolerance);
            let from_facets = facets.iter().filter_map(below).flat_map(|facet| whole(&facet, self.tolerance));
            let from_faces = self
                .columns()
                .faces(-1.0)
                .filter_map(below)
                .flat_map(|face| sheet.covered(&face, &[-face.plane.normal]));
            bricks.extend(from_facets.chain(from_faces).map(|strip| Brick { strip, far, ends: [None; 2] }));
        }
        Cow::Owned(bricks)
    }

    pub fn smooth_sides(&self) -> &[Smooth] {
        if let Limits::Smooth(sides) = &self.limits { sides } else { &[] }
    }

    /// The steps from a point of a brick's strip to the brick's ends.
    pub fn steps(&self, brick: &Brick, point: Vector) -> [f64; 2] {
        let length = brick.far.steps(point, self.direction);
        let crossing = |index: u8| self.smooth_sides()[index as usize].crossing(point, self.direction, length);
        [brick.ends[0].map_or(0.0, crossing), brick.ends[1].map_or(length, crossing)]
    }

    /// Its volume, which is exact unless it is curved.
    pub fn measure(&self) -> f64 {
        let of = |brick: &Brick| {
            let rule = gauss_legendre(if brick.strip.is_straight() && brick.ends == [None; 2] { 2 } else { 4 });
            let column = |(&(t, v), &(s, w)): (&(f64, f64), &(f64, f64))| {
                let (point, area) = brick.strip.at([t, s]);
                let [low, high] = self.steps(brick, point);
                v * w * area * (high - low)
            };
            let sum: f64 =
                rule.iter().flat_map(|first| rule.iter().map(move |second| (first, second))).map(column).sum();
            sum * brick.strip.chart.normal().dot(self.direction).abs()
        };
        *self.measure.get_or_init(|| self.bricks().iter().map(of).sum())
    }

    /// Whether a curved surface bounds it.
    pub fn is_curved(&self) -> bool {
        self.bricks.iter().any(|brick| brick.ends != [None; 2] || !brick.strip.is_straight())
    }

    /// Its boundary on one of the surfaces in its cell, or on one face of its sheet.
    pub fn skin(&self, index: usize) -> Vec<Patch> {
        match &self.limits {
            Limits::Smooth(sides) => {
                let on = self.bricks.iter().filter(|brick| brick.ends.contains(&Some(index as u8)));
                let lift = |far| Lift { side: sides[index].clone(), direction: self.direction, far };
                on.map(|brick| Patch::lifted(brick.strip.clone(), lift(brick.far))).collect()
            }
            Limits::Sheet(sheet) => sheet
                .of_face(index)
                .polygons(&self.cell, 1.0)
                .flat_map(|facet| whole(&facet, self.tolerance))
                .map(Patch::flat)
                .collect(),
        }
    }

    /// The part of a polygon in its cell that has the atom on both sides.
    pub fn section(&self, polygon: Polygon) -> Vec<Patch> {
        match &self.limits {
            Limits::Smooth(sides) => pane(polygon, sides, self.tolerance),
            Limits::Sheet(sheet) => {
                sheet.covered(&polygon, &[polygon.plane.normal, -polygon.plane.normal]).map(Patch::flat).collect()
            }
        }
    }

    /// Adds the intervals of the coordinate `axis` in which the line is inside it.
    pub fn chords(&self, axis: usize, mut through: Vector, chords: &mut Vec<[f64; 2]>) {
        through.0[axis] = 0.0;
        let direction = Vector::axis(axis);
        let Some(interval) = self.cell.chord(through, direction, self.tolerance) else { return };
        let mut breaks: Vec<_> = match &self.limits {
            Limits::Smooth(sides) => {
                sides.iter().flat_map(|side| side.roots(through, direction, interval, self.tolerance)).collect()
            }
            Limits::Sheet(sheet) => {
                sheet.roots(through, direction).filter(|&x| interval[0] < x && x < interval[1]).collect()
            }
        };
        breaks.extend(interval);
        breaks.order_by(f64::total_cmp);
        let parts = breaks.windows(2).map(|pair| [pair[0], pair[1]]);
        chords.extend(parts.filter(|[low, high]| self.is_within_limits(through + direction * (0.5 * (low + high)))));
    }

    fn is_within_limits(&self, point: Vector) -> bool {
        match &self.limits {
            Limits::Smooth(sides) => sides.iter().all(|side| side.value(point) <= 0.0),
            Limits::Sheet(sheet) => sheet.holds(point, Vector::default()),
        }
    }

    /// Zero inside it, and otherwise about the distance.
    pub fn distance(&self, point: Vector) -> f64 {
        // Points on the faces between cells are inside both, despite rounding.
        let outside =
            Some(self.cell.excess(point).max(self.hull.gap(&Bounds::at(point.0)))).filter(|&gap| gap > self.tolerance);
        let beyond = match &self.limits {
            Limits::Smooth(sides) => {
                let distance = |side: &Smooth| match side.value(point) {
                    value if value > 0.0 => value / side.gradient(point).norm().max(1.0),
                    _ => 0.0,
                };
                range(sides.iter().map(distance))[1]
            }
            Limits::Sheet(_) if self.is_within_limits(point) => 0.0,
            Limits::Sheet(sheet) => sheet.distance(point).min(self.hull.size()),
        };
        beyond.max(outside.unwrap_or(0.0))
    }
}

/// The part of a polygon that is on each of these sides.
pub(super) fn pane(polygon: Polygon, sides: &[Smooth], tolerance: f64) -> Vec<Patch> {
    let values: Vec<_> = sides.iter().map(|side| |point| side.value(point)).collect();
    let functions: Vec<Function> = values.iter().map(|value| value as Function).collect();
    let label = |point| sides.iter().all(|side| side.value(point) < -0.5 * tolerance).then_some(0);
    let strips = contours(polygon, &functions, &label, bending_scale(sides), [tolerance, slack(sides)]);
    strips.into_iter().map(|(_, strip)| Patch::flat(strip)).collect()
}
