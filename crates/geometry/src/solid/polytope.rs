//! Convex polygons and polytopes, cut by planes. A vertex within the tolerance of a plane counts as on it.

use super::vector::{Vector, doubled_area, hull, mean, range};
use crate::Bounds;
use ssem_base::Order;

/// The half-space behind a plane.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Plane {
    /// Of unit length, pointing out.
    pub normal: Vector,
    pub offset: f64,
}

impl Plane {
    pub fn through(point: Vector, normal: Vector) -> Self {
        let normal = normal.unit();
        Self { normal, offset: normal.dot(point) }
    }

    pub fn across(axis: usize, at: f64) -> Self {
        Self { normal: Vector::axis(axis), offset: at }
    }

    /// The planes of a box, in the order of a cuboid's faces.
    pub fn around(bounds: &Bounds<3>) -> [Self; 6] {
        std::array::from_fn(|face| match (face / 2, face % 2) {
            (axis, 0) => Self::across(axis, bounds.min[axis]).flipped(),
            (axis, _) => Self::across(axis, bounds.max[axis]),
        })
    }

    pub fn flipped(self) -> Self {
        Self { normal: -self.normal, offset: -self.offset }
    }

    #[inline]
    pub fn height(&self, point: Vector) -> f64 {
        self.normal.dot(point) - self.offset
    }

    /// How many steps of `direction` lead from the point to the plane.
    pub fn steps(&self, from: Vector, direction: Vector) -> f64 {
        -self.height(from) / self.normal.dot(direction)
    }

    /// Where the segment meets it, given the heights of the ends.
    pub fn meet(&self, from: (Vector, f64), to: (Vector, f64)) -> Vector {
        let (near, far) = if from.1.abs() <= to.1.abs() { (from, to) } else { (to, from) };
        let mut point = near.0.towards(far.0, near.1 / (near.1 - far.1));
        if let Some(axis) = self.normal.along_axis() {
            point.0[axis] = self.offset * self.normal.0[axis];
        }
        point
    }
}

/// Its corners run counterclockwise about the normal.
#[derive(Debug, Clone)]
pub(super) struct Polygon {
    pub plane: Plane,
    pub corners: Vec<Vector>,
}

impl Polygon {
    pub fn triangle(corners: [Vector; 3]) -> Self {
        Self { plane: Plane::through(corners[0], doubled_area(corners)), corners: corners.into() }
    }

    pub fn flipped(mut self) -> Self {
        self.corners.reverse();
        Self { plane: self.plane.flipped(), corners: self.corners }
    }

    pub fn edges(&self) -> impl Iterator<Item = [Vector; 2]> {
        let next = self.corners.iter().cycle().skip(1);
        self.corners.iter().zip(next).map(|(&from, &to)| [from, to])
    }

    pub fn heights(&self, plane: &Plane) -> [f64; 2] {
        range(self.corners.iter().map(|&corner| plane.height(corner)))
    }

    pub fn lies_on(&self, plane: &Plane, tolerance: f64) -> bool {
        self.corners.iter().all(|&corner| plane.height(corner).abs() <= tolerance)
    }

    /// Its part behind the plane. If it lies on the plane, it is kept when `facing` times the product of the two
    /// normals is positive.
    pub fn clipped(mut self, plane: &Plane, facing: f64, tolerance: f64) -> Option<Self> {
        let [low, high] = self.heights(plane);
        if low >= -tolerance {
            return (high <= tolerance && facing * self.plane.normal.dot(plane.normal) > 0.0).then_some(self);
        }
        if high > tolerance {
            let mut corners = Vec::with_capacity(self.corners.len() + 1);
            for [from, to] in self.edges() {
                let (here, next) = (plane.height(from), plane.height(to));
                if here <= tolerance {
                    corners.push(from);
                }
                if here.min(next) < -tolerance && here.max(next) > tolerance {
                    corners.push(plane.meet((from, here), (to, next)));
                }
            }
            self.corners = corners;
        }
        Some(self)
    }

    /// [`Self::clipped`] by each of the planes.
    pub fn within(self, planes: impl IntoIterator<Item = Plane>, facing: f64, tolerance: f64) -> Option<Self> {
        planes.into_iter().try_fold(self, |polygon, plane| polygon.clipped(&plane, facing, tolerance))
    }

    /// The planes around the prism that it sweeps along `direction`.
    pub fn shaft(&self, direction: Vector, tolerance: f64) -> Vec<Plane> {
        let outwards = direction * self.plane.normal.dot(direction).signum();
        let wall = |[from, to]: [Vector; 2]| {
            let normal = (to - from).cross(outwards);
            (normal.norm() > tolerance).then(|| Plane::through(from, normal))
        };
        // The direction of a very short edge is mostly rounding, and its plane would cut into the polygon.
        self.edges().filter_map(wall).filter(|wall| self.heights(wall)[1] <= 4.0 * tolerance).collect()
    }

    /// The convex hull of points on a plane.
    fn around(plane: Plane, mut points: Vec<Vector>, tolerance: f64) -> Option<Self> {
        let [u, v] = plane.normal.frame();
        points.order_by(|a, b| a.dot(u).total_cmp(&b.dot(u)).then(a.dot(v).total_cmp(&b.dot(v))));
        let mut distinct: Vec<Vector> = Vec::new();
        for point in points {
            if distinct.iter().all(|&known| (known - point).norm() > tolerance) {
                distinct.push(point);
            }
        }
        let chain = |points: &mut dyn Iterator<Item = &Vector>| {
            let mut chain: Vec<Vector> = Vec::new();
            for &point in points {
                while matches!(chain[..], [.., a, b] if (b - a).cross(point - a).dot(plane.normal) <= 0.0) {
                    chain.pop();
                }
                chain.push(point);
            }
            chain.pop();
            chain
        };
        let corners = [chain(&mut distinct.iter()), chain(&mut distinct.iter().rev())].concat();
        (corners.len() >= 3).then_some(Self { plane, corners })
    }
}

#[derive(Debug, Clone)]
pub(super) struct Polytope {
    pub faces: Vec<Polygon>,
}

impl Polytope {
    pub fn of_box(bounds: &Bounds<3>) -> Self {
        let corner = |index: usize| Vector(std::array::from_fn(|a| [bounds.min, bounds.max][index >> a & 1][a]));
        let face = |plane: Plane| {
            Polygon::around(plane, (0..8).map(corner).filter(|&point| plane.height(point) == 0.0).collect(), 0.0)
        };
        Self { faces: Plane::around(bounds).into_iter().filter_map(face).collect() }
    }

    /// Each vertex, once for every face that it is on.
    pub fn corners(&self) -> impl Iterator<Item = Vector> {
        self.faces.iter().flat_map(|face| face.corners.iter().copied())
    }

    pub fn vertices(&self) -> Vec<Vector> {
        let mut vertices = Vec::new();
        for corner in self.corners() {
            if !vertices.contains(&corner) {
                vertices.push(corner);
            }
        }
        vertices
    }

    pub fn planes(&self) -> impl Iterator<Item = Plane> {
        self.faces.iter().map(|face| face.plane)
    }

    pub fn bounds(&self) -> Bounds<3> {
        hull(self.corners())
    }

    pub fn middle(&self) -> Vector {
        mean(&self.vertices())
    }

    pub fn heights(&self, plane: &Plane) -> [f64; 2] {
        range(self.corners().map(|corner| plane.height(corner)))
    }

    /// How far it reaches on the shallower side of a plane.
    pub fn depth(&self, plane: &Plane) -> f64 {
        let [low, high] = self.heights(plane);
        high.min(-low)
    }

    /// Negative inside, and otherwise about the distance.
    pub fn excess(&self, point: Vector) -> f64 {
        range(self.planes().map(|plane| plane.height(point)))[1]
    }

    /// Its part behind the plane. A new face comes last.
    pub fn clipped(&self, plane: &Plane, tolerance: f64) -> Option<Self> {
        let [low, high] = self.heights(plane);
        if high <= tolerance {
            return Some(self.clone());
        } else if low >= -tolerance {
            return None;
        }
        let faces = self.faces.iter().filter_map(|face| face.clone().clipped(plane, 0.0, tolerance));
        let mut part = Self { faces: faces.collect() };
        let rim = part.corners().filter(|&corner| plane.height(corner) >= -tolerance).collect();
        part.faces.extend(Polygon::around(*plane, rim, tolerance));
        Some(part)
    }

    /// The steps between which the line is inside it, or along a face.
    pub fn chord(&self, through: Vector, direction: Vector, tolerance: f64) -> Option<[f64; 2]> {
        let [mut low, mut high] = [f64::NEG_INFINITY, f64::INFINITY];
        for plane in self.planes() {
            match plane.normal.dot(direction) {
                slope if slope > 1e-13 => high = high.min(plane.steps(through, direction)),
                slope if slope < -1e-13 => low = low.max(plane.steps(through, direction)),
                _ if plane.height(through) > tolerance => return None,
                _ => {}
            }
        }
        (low < high).then_some([low, high])
    }
}

/// A plane across the box near its middle, where nothing is likely to lie.
pub(super) fn across(bounds: &Bounds<3>, axis: usize) -> Plane {
    Plane::across(axis, bounds.min[axis] + 0.493_7 * bounds.widths()[axis])
}

pub(super) fn halving(bounds: &Bounds<3>) -> Plane {
    across(bounds, (0..3).find(|&axis| bounds.widths()[axis] == bounds.size()).unwrap_or(0))
}
