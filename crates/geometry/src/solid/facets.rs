//! A closed surface of triangles with a spatial index.

use super::frame::Frame;
use super::grouping::Triangulation;
use super::index::BoxIndex;
use super::mending::Mends;
use super::polytope::Plane;
use super::vector::{Vector, doubled_area, hull};
use super::welding::Welded;
use crate::Bounds;
use ssem_base::error::place;
use ssem_base::{Error, Result};

/// How many facets, at most, are checked for having the solid on just one side.
const CHECKED_FACETS: usize = 4096;

/// The rounding of a coordinate in a file, relative to the greatest.
const ROUNDING: f64 = 2e-7;

/// Rays that no drawing is likely to be aligned with.
const RAYS: [Vector; 4] = [
    Vector([0.912_870_9, 0.338_061_7, 0.228_868_9]),
    Vector([-0.271_828_2, 0.893_024_1, 0.358_621_3]),
    Vector([0.306_853_1, -0.414_213_6, 0.858_957_6]),
    Vector([-0.571_215_7, -0.687_412_9, -0.431_701_3]),
];

/// Triangles in the user's coordinates, each counterclockwise from outside.
pub(crate) struct Facets {
    vertices: Vec<Vector>,
    triangles: Vec<[u32; 3]>,
    /// The face of each triangle, and the plane of each face that has one.
    faces: Vec<u32>,
    planes: Vec<Option<Plane>>,
    index: BoxIndex,
    bounds: Bounds<3>,
    /// How far a vertex may be out of place.
    noise: f64,
    /// Whether an edge of one shell meets another. Only the facets of a file are asked.
    pub has_contact: bool,
}

impl Facets {
    /// With `mends` to note them in, it repairs what a file has spoilt.
    pub fn new(triangles: &mut dyn Iterator<Item = [[f64; 3]; 3]>, mends: Option<&mut Mends>) -> Result<Self> {
        let is_mended = mends.is_some();
        let Welded { mut vertices, triangles, shells, noise } = Welded::new(triangles, mends)?;
        let Bounds { min, max } = hull(vertices.iter().copied());
        let far = min.iter().chain(&max).fold(0.0_f64, |far, x| far.max(x.abs()));
        let noise = (ROUNDING * far).min(1e-5 * Bounds { min, max }.size()).max(noise);
        let triangulation = Triangulation::new(&vertices, &triangles);
        let (faces, mut planes) = triangulation.faces(&triangulation.flats(noise));
        if is_mended {
            vertices = triangulation.flattened(&faces, &mut planes, noise);
        }
        let corners = |triangle: &[u32; 3]| triangle.map(|vertex| vertices[vertex as usize]);
        // Facets without area hold the surface together, but bound nothing.
        let all = triangles.into_iter().zip(shells.into_iter().zip(faces));
        let (triangles, (shells, faces)): (Vec<_>, (Vec<_>, _)) =
            all.filter(|own| width(corners(&own.0)) > 0.0).unzip();
        if triangles.is_empty() {
            return Err(Error::Geometry("the surface encloses nothing: give the facets of a solid".into()));
        }
        let index = BoxIndex::new(&mut triangles.iter().map(|triangle| hull(corners(triangle))));
        let bounds = hull(triangles.iter().flat_map(corners));
        let mut facets = Self { vertices, triangles, faces, planes, index, bounds, noise, has_contact: false };
        facets.turn_outwards(&shells)?;
        facets.has_contact = is_mended && shells.iter().any(|&shell| shell != shells[0]) && facets.meet(&shells);
        Ok(facets)
    }

    fn meet(&self, shells: &[u32]) -> bool {
        (0..self.count()).any(|facet| {
            let [a, b, c] = self.corners(facet);
            let mut others =
                self.index.near(&hull([a, b, c]), 0.0).filter(|&other| shells[other] != shells[facet as usize]);
            others.any(|other| {
                let steps =
                    [(a, b), (b, c), (c, a)].map(|(from, to)| pierce(self.corners(other as u32), from, to - from));
                steps.into_iter().flatten().any(|(share, _)| (1e-6..1.0 - 1e-6).contains(&share))
            })
        })
    }

    /// The same surface elsewhere. What a turn brings all but into line with the axes is put exactly so.
    pub fn placed(&self, frame: &Frame) -> Result<Self> {
        let mut vertices: Vec<_> = self.vertices.iter().map(|&vertex| frame.point(vertex)).collect();
        if frame.axes != Frame::IDENTITY.axes {
            (0..3).for_each(|axis| level(&mut vertices, axis, 4.0 * self.noise));
            let moved = |own: Plane| Plane::through(frame.point(own.normal * own.offset), frame.vector(own.normal));
            let mut planes: Vec<_> = self.planes.iter().map(|plane| plane.map(moved)).collect();
            vertices = Triangulation::new(&vertices, &self.triangles).flattened(&self.faces, &mut planes, self.noise);
        }
        Self::new(&mut self.triangles.iter().map(|own| own.map(|vertex| vertices[vertex as usize].0)), None)
    }

    pub fn bounds(&self) -> Bounds<3> {
        self.bounds
    }

    pub(super) fn count(&self) -> u32 {
        self.triangles.len() as u32
    }

    pub(super) fn corners(&self, facet: u32) -> [Vector; 3] {
        self.triangles[facet as usize].map(|vertex| self.vertices[vertex as usize])
    }

    pub(super) fn face(&self, facet: u32) -> usize {
        self.faces[facet as usize] as usize
    }

    pub(super) fn plane(&self, face: usize) -> Option<Plane> {
        self.planes[face]
    }

    /// The facets whose boxes are within `slack` of a point.
    pub(super) fn near(&self, point: Vector, slack: f64) -> impl Iterator<Item = u32> {
        self.index.near(&Bounds::at(point.0), slack).map(|facet| facet as u32)
    }

    /// Whether the point is inside. Facets within `skip` of it count as behind a step towards `side`.
    pub(super) fn holds(&self, point: Vector, side: Vector, skip: f64) -> bool {
        let mut odd = false;
        for ray in RAYS {
            // Leaning towards `side` keeps the ray well clear of the plane that the point is on.
            let ray = if ray.dot(side) < 0.0 { -ray } else { ray } + side * 0.7;
            let mut clear = true;
            odd = false;
            for facet in self.index.along(point, ray) {
                if let Some((distance, margin)) = pierce(self.corners(facet as u32), point, ray)
                    && distance > skip
                {
                    clear &= margin.abs() > 1e-9;
                    odd ^= margin > 0.0;
                }
            }
            if clear {
                break;
            }
        }
        odd
    }

    /// Turns each shell so that the solid is behind it, and refuses shells that cross.
    fn turn_outwards(&mut self, shells: &[u32]) -> Result<()> {
        let far = self.bounds.min.iter().chain(&self.bounds.max).fold(0.0_f64, |far, x| far.max(x.abs()));
        let skip = 64.0 * f64::EPSILON * far;
        let count = shells.iter().max().map_or(0, |&last| last as usize + 1);
        let mut widest = vec![(0.0, None); count];
        for (facet, &shell) in (0..).zip(shells) {
            let width = width(self.corners(facet));
            if width > widest[shell as usize].0 {
                widest[shell as usize] = (width, Some(facet));
            }
        }
        let spread = (0..self.count()).step_by(self.triangles.len().div_ceil(CHECKED_FACETS));
        let sound = spread.filter(|&facet| width(self.corners(facet)) > 1e-5 * self.bounds.size());
        let mut inward = vec![None; count];
        for facet in widest.iter().filter_map(|&(_, facet)| facet).chain(sound) {
            let [a, b, c] = self.corners(facet);
            let (point, normal) = (a + (b - a) * 0.31 + (c - a) * 0.37, doubled_area([a, b, c]).unit());
            let (ahead, behind) = (self.holds(point, normal, skip), self.holds(point, -normal, skip));
            if ahead == behind || *inward[shells[facet as usize] as usize].get_or_insert(ahead) != ahead {
                return Err(Error::Geometry(format!(
                    "the surface passes through itself, or lies on itself, near {}: unite its parts into one solid",
                    place(&point.0)
                )));
            }
        }
        for (triangle, &shell) in self.triangles.iter_mut().zip(shells) {
            if inward[shell as usize] == Some(true) {
                triangle.swap(0, 1);
            }
        }
        Ok(())
    }
}

/// Gives one value to each run of coordinates along an axis that lie within `width` of its first.
fn level(vertices: &mut [Vector], axis: usize, width: f64) {
    let mut order: Vec<usize> = (0..vertices.len()).collect();
    order.sort_unstable_by(|&a, &b| vertices[a].0[axis].total_cmp(&vertices[b].0[axis]));
    let mut rest = &order[..];
    while let Some(&first) = rest.first() {
        let (run, later) =
            rest.split_at(rest.partition_point(|&own| vertices[own].0[axis] <= vertices[first].0[axis] + width));
        let middle = vertices[run[run.len() / 2]].0[axis];
        run.iter().for_each(|&own| vertices[own].0[axis] = middle);
        rest = later;
    }
}

/// The least height of a triangle, or zero if it is lost in the rounding of its edges.
fn width([a, b, c]: [Vector; 3]) -> f64 {
    let longest = (b - a).norm().max((c - b).norm()).max((a - c).norm());
    let width = (b - a).cross(c - a).norm() / longest;
    if width > 1e-14 * longest { width } else { 0.0 }
}

/// Where a line meets a triangle or passes very near it, in multiples of `direction`, and the least barycentric
/// coordinate there.
pub(super) fn pierce([a, b, c]: [Vector; 3], from: Vector, direction: Vector) -> Option<(f64, f64)> {
    let (first, second, offset) = (b - a, c - a, from - a);
    let normal = doubled_area([a, b, c]);
    let (scale, turned) = (-1.0 / normal.dot(direction), offset.cross(direction));
    let (u, v) = (second.dot(turned) * scale, -first.dot(turned) * scale);
    let margin = u.min(v).min(1.0 - u - v);
    (scale.is_finite() && margin >= -1e-9).then(|| (offset.dot(normal) * scale, margin))
}
