//! A face, with its edges in the plane of its parameters and swatches that cover it.

use super::super::frame::Frame;
use super::super::vector::{Vector, range};
use super::Face;
use super::edge::Course;
use super::surface::{Form, Place, Profile, Revolved, Surface};
use super::swatch::Swatch;
use super::trim::{Tracker, Trims};
use ssem_base::{Error, Result};

/// A swatch turns by at most this many radians along each parameter.
const TURN: f64 = 0.42;
/// Along one parameter it bows by at most this share of its radius along the other. Newton's method would lose a ray on a
/// longer strip of a thin fillet.
const BOW: f64 = 0.15;
/// The most swatches along each parameter that a face starts with, and the most times that one is halved.
const MOST_STEPS: usize = 24;
const DEEPEST: usize = 11;
const MOST_SWATCHES: usize = 20_000;
/// An edge that is farther than this share of the solid's size from its surface shows a broken file.
const WIDEST_GAP: f64 = 5e-3;

pub(super) struct Trimmed {
    pub surface: Surface,
    pub trims: Trims,
    pub swatches: Vec<Swatch>,
    /// How far its edges are from its surface.
    pub gap: f64,
    /// About its least radius of curvature.
    pub radius: f64,
}

impl Trimmed {
    pub fn new(face: &Face, courses: &[Course], size: f64) -> Result<Self> {
        // An edge that is run both ways only closes the surface on itself.
        let is_seam = |&(edge, forwards): &(usize, bool)| face.edges.contains(&(edge, !forwards));
        let edges: Vec<_> =
            face.edges.iter().filter(|own| !is_seam(own)).map(|&(edge, sense)| (&courses[edge], sense)).collect();
        let points: Vec<_> = edges.iter().flat_map(|(course, _)| course.stations.iter().map(|own| own.1)).collect();
        let mut surface = suited(&face.surface, &points);
        let (mut trims, gap) = trace(&surface, &edges, size);
        // Programs disagree on which way the inner sheet of a torus faces, but its edges tell.
        let is_inner =
            matches!(surface.form, Form::Revolved(Revolved { profile: Profile::Arc { major: ..0.0, .. }, .. }));
        if is_inner && trims.area() < -1e-6 {
            surface = surface.flipped();
            trims = trace(&surface, &edges, size).0;
        }
        let broken =
            |cause: &str| Error::Geometry(format!("{} {cause}: heal the part, and export it again", face.label));
        if gap > WIDEST_GAP * size {
            return Err(broken(&format!("is up to {gap:.3e} from its own edges")));
        }
        let extents = [0, 1].map(|axis| trims.extent(axis, surface.spans[axis].ends()));
        if !extents.as_flattened().iter().all(|end| end.is_finite()) {
            return Err(broken("has no edges that enclose it"));
        }
        let mut trimmed = Self { surface, trims, swatches: Vec::new(), gap, radius: f64::INFINITY };
        let [rows, columns] = [0, 1].map(|axis| {
            let is_free = matches!(trimmed.surface.form, Form::Free(_));
            let breaks = if is_free { trimmed.surface.spans[axis].breaks_within(extents[axis]) } else { Vec::new() };
            let some = breaks.iter().step_by(breaks.len().div_ceil(MOST_STEPS).max(1)).copied();
            [extents[axis][0]].into_iter().chain(some).chain([extents[axis][1]]).collect::<Vec<_>>()
        });
        for (u, v) in rows.windows(2).flat_map(|u| columns.windows(2).map(move |v| (u, v))) {
            trimmed.cover(Swatch::new(&trimmed.surface, [[u[0], u[1]], [v[0], v[1]]]), 0);
        }
        Ok(trimmed)
    }

    fn cover(&mut self, swatch: Swatch, depth: usize) {
        if !self.trims.cross(swatch.ranges) && !self.trims.hold(swatch.middle().0) {
            return;
        }
        let turning = swatch.turning(&self.surface);
        let turns = turning.map(|own| range(own)[1]);
        let lengths = [0, 1].map(|axis| swatch.length(axis));
        let bows = |&axis: &usize| lengths[axis] * turns[axis] / 8.0 * turning[1 - axis][1] > BOW * lengths[1 - axis];
        let sharper = (turns[0].max(turns[1]) > TURN).then_some(usize::from(turns[1] > turns[0]));
        let has_room = depth < DEEPEST && self.swatches.len() < MOST_SWATCHES;
        if let Some(axis) = sharper.or_else(|| (0..2).find(bows)).filter(|_| has_room) {
            let halves = swatch.halves(&self.surface, axis);
            return halves.into_iter().for_each(|half| self.cover(half, depth + 1));
        }
        self.radius = range([0, 1].map(|axis| lengths[axis] / turning[axis][1]))[0].min(self.radius);
        self.swatches.push(swatch);
    }

    /// About the distance from a place to the edges, at the least.
    pub fn clearance(&self, place: Place) -> f64 {
        let [_, along_u, along_v] = self.surface.jet(place);
        self.trims.clearance(place, [along_u.norm(), along_v.norm()]) - 2.0 * self.gap
    }
}

/// The trims of these edges, and how far they are from the surface.
fn trace(surface: &Surface, edges: &[(&Course, bool)], size: f64) -> (Trims, f64) {
    let (mut tracker, mut segments) = (Tracker::new(surface, size), Vec::new());
    for &(course, forwards) in edges {
        let first = segments.len();
        tracker.follow(course, &mut segments);
        for segment in segments[first..].iter_mut().filter(|_| forwards != (surface.sense > 0.0)) {
            segment.places.reverse();
            segment.points.reverse();
        }
    }
    (Trims::new(segments, surface), tracker.gap)
}

/// The sheet of a surface that these points are on, or a sphere with its poles far from them.
fn suited(surface: &Surface, points: &[Vector]) -> Surface {
    let Form::Revolved(Revolved { frame, profile }) = surface.form else { return surface.clone() };
    if let Profile::Arc { major: 0.0, minor } = profile {
        let nearness = |axis: &Vector| range(points.iter().map(|&point| axis.dot(point - frame.origin).abs()))[1];
        let mixed =
            (1..14).map(|index| Vector([index % 3, index / 3 % 3, index / 9].map(|own| f64::from((own + 1) % 3 - 1))));
        let axes = mixed.map(|own| frame.vector(own).unit());
        let axis =
            axes.min_by(|a, b| nearness(a).total_cmp(&nearness(b))).filter(|_| nearness(&frame.axes[2]) > 0.98 * minor);
        let turned = axis.and_then(|axis| Frame::new(frame.origin.0, axis.0, [0.0; 3])).unwrap_or(frame);
        return Surface { sense: surface.sense, ..Surface::torus(turned, 0.0, minor) };
    }
    let miss = |own: &Surface| {
        points.iter().map(|&point| (own.point(own.project(point, [0.0; 2])) - point).norm()).sum::<f64>()
    };
    let other = surface.other_sheet().filter(|other| miss(other) < 0.5 * miss(surface));
    other.unwrap_or_else(|| surface.clone())
}
