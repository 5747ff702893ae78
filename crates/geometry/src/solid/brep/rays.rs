//! Whether a point is inside a solid, and which faces it is near.

use super::super::vector::Vector;
use super::face::Trimmed;
use super::surface::Place;
use super::swatch::Swatch;
use super::{Brep, COINCIDENT};
use crate::Bounds;
use ssem_base::Order;

/// The most rays that are cast. They stop when one answer leads by two clear ones.
const MOST_RAYS: u32 = 12;
/// A ray that meets a face at a smaller sine than this only grazes it.
const GRAZING: f64 = 0.05;
/// What an unclear ray counts for, against a clear one.
const UNCLEAR: f64 = 0.1;

/// Directions that are spread over the sphere, and aligned with nothing.
fn ray(index: u32) -> Vector {
    let count = f64::from(index);
    let (height, turn) = (2.0 * (0.754_877_666 * count + 0.77).fract() - 1.0, 3.580_407 * count + 0.61);
    let radius = (1.0 - height * height).sqrt();
    Vector([radius * turn.cos(), radius * turn.sin(), height])
}

impl Trimmed {
    /// The steps to where a line meets a swatch, the parameters there, and the sine of its angle with the surface.
    fn pierce(&self, swatch: &Swatch, from: Vector, direction: Vector) -> Option<(f64, Place, f64)> {
        let (mut place, size) = (swatch.middle().0, swatch.length(0).max(swatch.length(1)));
        let beyond = |place: Place, margin: f64| {
            (0..2).any(|a| {
                (place[a] - swatch.middle().0[a]).abs() > (0.5 + margin) * (swatch.ranges[a][1] - swatch.ranges[a][0])
            })
        };
        for _ in 0..12 {
            let [point, along_u, along_v] = self.surface.jet(place);
            let (normal, offset) = (along_u.cross(along_v), from - point);
            let steps = -offset.dot(normal) / direction.dot(normal);
            let miss = offset + direction * steps;
            if miss.norm() < 1e-9 * size {
                let sine = self.surface.sense * direction.dot(normal.unit());
                return (!beyond(place, 0.05)).then_some((steps, place, sine));
            }
            let change = [miss.cross(along_v), along_u.cross(miss)].map(|own| own.dot(normal) / normal.dot(normal));
            place = [place[0] + change[0], place[1] + change[1]];
            if beyond(place, 2.0) || !steps.is_finite() {
                break;
            }
        }
        None
    }
}

/// A face near a point.
pub(in super::super) struct Nearby {
    /// The first face of its group.
    pub face: usize,
    pub distance: f64,
    /// How near a point must be to count as on it.
    pub slack: f64,
    pub normal: Vector,
}

impl Brep {
    /// Whether a ray leaves the solid by the first face that it meets, if it meets any, and what that counts for.
    fn cast(&self, point: Vector, direction: Vector) -> (Option<bool>, f64) {
        let pierced = self.index.along(point, direction).filter_map(|index| {
            let face = &self.faces[self.swatches[index].0];
            Some((face.pierce(&face.swatches[self.swatches[index].1], point, direction)?, face))
        });
        let mut hits: Vec<_> = pierced.filter(|hit| hit.0.0 > 0.0).collect();
        hits.order_by(|a, b| a.0.0.total_cmp(&b.0.0));
        let mut weight = 1.0;
        let first = hits.iter().find(|&&((_, place, sine), face)| {
            let is_met = face.trims.hold(place);
            if is_met && sine.abs() < GRAZING || face.clearance(place) < COINCIDENT * self.bounds.size() {
                weight = UNCLEAR;
            }
            is_met
        });
        (first.map(|hit| hit.0.2 > 0.0), weight)
    }

    /// The first face that a ray meets says which side the point is on, so gaps between faces do no harm.
    pub(in super::super) fn holds(&self, point: Vector) -> bool {
        let mut lead: f64 = 0.0;
        for direction in (0..MOST_RAYS).map(ray) {
            let (leaves, weight) = self.cast(point, direction);
            lead += if leaves == Some(true) { weight } else { -weight };
            if lead.abs() > 1.5 {
                break;
            }
        }
        lead > 0.0
    }

    /// Whether rays from far away meet its faces from behind.
    pub(super) fn is_inside_out(&self) -> bool {
        let targets = (0..MOST_RAYS).filter_map(|index| {
            let (face, own) = *self.swatches.get(index as usize * self.swatches.len() / MOST_RAYS as usize)?;
            Some((self.faces[face].swatches[own].middle().1, ray(index)))
        });
        let vote = |(target, direction): (Vector, Vector)| {
            let (leaves, weight) = self.cast(target - direction * (2.0 * self.bounds.size()), direction);
            leaves.map(|leaves| if leaves { weight } else { -weight })
        };
        targets.filter_map(vote).sum::<f64>() > 0.0
    }

    /// The faces within `reach` of a point, and some that are a little farther. One may come several times.
    pub(in super::super) fn faces_near(&self, point: Vector, reach: f64) -> impl Iterator<Item = Nearby> {
        self.index.near(&Bounds::at(point.0), reach).filter_map(move |index| {
            let (number, face) = (self.swatches[index].0, &self.faces[self.swatches[index].0]);
            let place = face.surface.project(point, face.swatches[self.swatches[index].1].middle().0);
            let (height, slack) = ((face.surface.point(place) - point).norm(), 8.0 * self.accuracy() + 2.0 * face.gap);
            if height > reach + slack {
                return None;
            }
            // A point off the face is farther than one on it, however near to the edge.
            let beyond = if face.trims.hold(place) { 0.0 } else { face.clearance(place).max(0.5 * slack) };
            Some(Nearby {
                face: self.groups[number],
                distance: height + beyond,
                slack,
                normal: face.surface.normal(place),
            })
        })
    }
}
