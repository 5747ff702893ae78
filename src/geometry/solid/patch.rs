//! A smooth part of a surface, as an image of the unit square.

use super::polytope::Plane;
use super::smooth::Smooth;
use super::strip::Strip;
use super::sweep::PROBE;
use super::vector::Vector;

/// A point, its outward normal (zero inside) and its weight.
pub(super) type Node = (Vector, Vector, f64);

/// The way from a strip to a curved surface.
#[derive(Clone)]
pub(super) struct Lift {
    pub side: Smooth,
    pub direction: Vector,
    /// The surface is before this plane.
    pub far: Plane,
}

#[derive(Clone)]
pub(super) struct Patch {
    pub strip: Strip,
    pub lift: Option<Lift>,
    /// The part of the strip's square that it takes, in the plane z = 0, if not all.
    pub part: Option<Strip>,
}

impl Patch {
    /// Its normal is that of the strip's chart.
    pub fn flat(strip: Strip) -> Self {
        Self { strip, lift: None, part: None }
    }

    pub fn lifted(strip: Strip, lift: Lift) -> Self {
        Self { strip, lift: Some(lift), part: None }
    }

    /// The point of the strip, and the area there for each unit of the square.
    fn base(&self, place: [f64; 2]) -> (Vector, f64) {
        let Some(part) = &self.part else { return self.strip.at(place) };
        let (Vector([t, s, _]), share) = part.at(place);
        let (point, area) = self.strip.at([t, s]);
        (point, area * share)
    }

    fn raised(&self, base: Vector) -> Vector {
        let Some(Lift { side, direction, far }) = &self.lift else { return base };
        base + *direction * side.crossing(base, *direction, far.steps(base, *direction))
    }

    pub fn point(&self, place: [f64; 2]) -> Vector {
        self.raised(self.base(place).0)
    }

    /// The node that stands for the whole square.
    pub fn at(&self, place: [f64; 2]) -> Node {
        let ((base, area), across) = (self.base(place), self.strip.chart.normal());
        let Some(Lift { side, direction, .. }) = &self.lift else { return (base, across, area) };
        let point = self.raised(base);
        let normal = side.gradient(point).unit();
        (point, normal, area * (across.dot(*direction) / normal.dot(*direction)).abs())
    }

    /// A node well inside it.
    pub fn probe(&self) -> Node {
        self.at(PROBE)
    }

    /// Whether it is wider than rounding can account for.
    pub fn is_substantial(&self, tolerance: f64) -> bool {
        self.strip.thickness() > 16.0 * tolerance
    }
}
