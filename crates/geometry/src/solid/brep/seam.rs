//! Edges along which two faces are tangent, and the cuts that part those faces.
//!
//! Most seams lie in a plane across the faces, or are circles on a flat face, and are followed exactly. Any other is
//! followed by chords. Beside a chord one face stands in for the other, which moves the surface by the square of the sag.

use super::super::frame::{Frame, direction};
use super::super::polytope::{Plane, Polytope, halving};
use super::super::quadric::Quadric;
use super::super::vector::{Vector, mean, range};
use super::COINCIDENT;
use super::curve::Plain;
use super::edge::Course;
use super::face::Trimmed;
use super::recognition::circle;
use super::surface::{Profile, Revolved};
use super::swatch::clipped;
use super::trim::Tracker;

/// Faces whose normals differ by less than this many radians are tangent.
const TANGENT: f64 = 0.03;
/// A plane is across a face if the product of their normals is below this.
const ACROSS: f64 = 0.98;
/// A chord strays from its seam by at most this share of the faces' radius, but within these shares of the solid's size.
const SAG: f64 = 0.015;
const SAGS: [f64; 2] = [5e-5, 1e-3];
/// The most steps along a seam.
const MOST_STEPS: f64 = 2000.0;

#[derive(Clone, Copy)]
pub(super) enum Fence {
    Plane(Plane),
    Cylinder(Quadric),
    /// With their greatest sag.
    Chords(f64),
}

/// A point of a seam, and the normal of the faces there.
type Station = (Vector, Vector);

pub(super) struct Seam {
    pub faces: [usize; 2],
    pub fence: Fence,
    /// Its steps on which the faces are tangent.
    steps: Vec<[Station; 2]>,
    /// How far it may be from the faces, and its steps from it.
    pub gap: f64,
    sag: f64,
}

/// The plane through a run of stations that holds their normals, and their greatest distance from it.
fn chord_plane(stations: &[Station]) -> (Plane, f64) {
    let chord = stations[stations.len() - 1].0 - stations[0].0;
    let normal = direction(chord.cross(mean(&stations.iter().map(|own| own.1).collect::<Vec<_>>())));
    let [low, high] = range(stations.iter().map(|own| normal.dot(own.0)));
    // A parabola has as much area on each side of the line at two thirds of its height.
    let (end, is_above) =
        (normal.dot(stations[0].0), normal.dot(stations[0].0) - low < high - normal.dot(stations[0].0));
    let offset = end + 2.0 / 3.0 * (if is_above { high } else { low } - end);
    (Plane { normal, offset }, if normal.norm() > 0.5 { (high - offset).max(offset - low) } else { f64::INFINITY })
}

fn is_across(plane: &Plane, stations: &[Station]) -> bool {
    stations.iter().all(|own| own.1.dot(plane.normal).abs() < ACROSS)
}

impl Seam {
    /// There is none if the faces meet at an angle all along the edge.
    pub fn new(course: &Course, faces: [usize; 2], all: &[Trimmed], size: f64) -> Option<Self> {
        let pair = faces.map(|face| &all[face]);
        let allowed = (SAG * pair[0].radius.min(pair[1].radius)).clamp(SAGS[0] * size, SAGS[1] * size);
        let bulge = |own: &[(f64, Vector)]| {
            (course.curve.point(0.5 * (own[0].0 + own[1].0)) - own[0].1).cross((own[1].1 - own[0].1).unit()).norm()
        };
        let sag = range(course.stations.windows(2).map(bulge))[1].max(0.0);
        let parts = (4.0 * sag / allowed).sqrt().ceil().max(1.0);
        let parameters =
            course.parameters((parts * (course.stations.len().max(2) - 1) as f64).clamp(4.0, MOST_STEPS) as usize);
        let points: Vec<_> = parameters.into_iter().map(|t| course.curve.point(t)).collect();
        let mut gap = COINCIDENT * size;
        let [first, second] = pair.map(|face| {
            let (mut tracker, mut before) = (Tracker::new(&face.surface, size), None);
            let normal = |&point: &Vector| face.surface.normal(*before.insert(tracker.locate(point, before)));
            let normals: Vec<_> = points.iter().map(normal).collect();
            gap = gap.max(2.0 * tracker.gap);
            normals
        });
        let is_tangent = |index: usize| first[index].cross(second[index]).norm() < TANGENT;
        let tangent: Vec<_> = (1..points.len()).filter(|&index| is_tangent(index - 1) && is_tangent(index)).collect();
        let steps: Vec<_> = tangent.iter().map(|&index| [index - 1, index].map(|at| (points[at], first[at]))).collect();
        let stations = Some(steps.as_flattened()).filter(|own| !own.is_empty())?;
        let middle = mean(&points);
        let swept =
            points.windows(2).fold(Vector::default(), |sum, own| sum + (own[0] - middle).cross(own[1] - middle));
        let is_round = |(frame, radius): &(Frame, f64)| {
            points.iter().map(|&own| frame.local(own).0).all(|[x, y, z]| (x.hypot(y) - radius).hypot(z) <= gap)
        };
        let round = match course.curve.plain {
            Some(Plain::Circle(frame, radius)) => Some((frame, radius)),
            _ => circle([0, 1, 2].map(|third| points[third * points.len() / 3])).filter(is_round),
        };
        let own_plane =
            round.map_or(Plane::through(middle, direction(swept)), |own| Plane::through(own.0.origin, own.0.axes[2]));
        let holds =
            |plane: &Plane| is_across(plane, stations) && points.iter().all(|&own| plane.height(own).abs() <= gap);
        let fence = match ([chord_plane(stations).0, own_plane].into_iter().find(holds), round) {
            (Some(plane), _) => Fence::Plane(plane),
            (None, Some((frame, radius))) if pair.iter().any(|face| face.surface.as_plane().is_some()) => {
                Fence::Cylinder(Revolved { frame, profile: Profile::Line { radius, step: [0.0, 1.0] } }.quadric()?)
            }
            _ => Fence::Chords(allowed.max(2.0 * gap)),
        };
        Some(Self { faces, fence, steps, gap, sag: sag / (parts * parts) })
    }

    /// Its stations in a cell, or on its walls. There are none if it only touches, or if a wall already follows it.
    pub fn within(&self, cell: &Polytope) -> Vec<Station> {
        let reach = self.gap + if matches!(self.fence, Fence::Cylinder(_)) { 1.5 * self.sag } else { 0.0 };
        let (mut stations, mut length) = (Vec::new(), 0.0);
        for &[from, to] in &self.steps {
            if cell.planes().any(|plane| plane.height(from.0).min(plane.height(to.0)) > reach) {
                continue;
            }
            let widened = cell.planes().map(|plane| Plane { offset: plane.offset + reach, ..plane });
            let part = clipped(vec![([0.0; 2], from.0), ([1.0; 2], to.0)], widened);
            if !part.is_empty() {
                let shares = range(part.iter().map(|sample| sample.0[0]));
                length += (shares[1] - shares[0]) * (to.0 - from.0).norm();
                stations.extend(shares.map(|share| (from.0.towards(to.0, share), from.1.towards(to.1, share))));
            }
        }
        let follows = |plane: Plane| {
            is_across(&plane, &stations) && stations.iter().all(|own| plane.height(own.0) >= -2.0 * self.gap)
        };
        if length < 4.0 * self.gap || cell.planes().any(follows) { Vec::new() } else { stations }
    }
}

/// The next cut for chords of this sag along these stations, and whether it follows them. If not, it is across them.
pub(super) fn chord_cut(stations: &[Station], sag: f64, cell: &Polytope) -> (Plane, bool) {
    let (plane, strayed) = chord_plane(stations);
    if strayed <= sag && stations.iter().all(|own| own.1.dot(plane.normal).abs() < 0.6) {
        return (plane, true);
    }
    let lengths: Vec<_> = stations.chunks(2).map(|step| (step[1].0 - step[0].0).norm()).collect();
    let mut rest = 0.5 * lengths.iter().sum::<f64>();
    for (step, length) in stations.chunks(2).zip(lengths) {
        if rest < length {
            let cut = Plane::through(step[0].0.towards(step[1].0, rest / length), direction(step[1].0 - step[0].0));
            let [low, high] = range(stations.iter().map(|own| cut.height(own.0)));
            if high.min(-low) > 0.1 * (high - low) && cell.depth(&cut) > 0.1 * sag {
                return (cut, false);
            }
            break;
        }
        rest -= length;
    }
    (halving(&cell.bounds()), false)
}
