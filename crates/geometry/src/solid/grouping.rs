//! Groups facets into the faces that they stand for.
//!
//! Facets in one plane make a flat. A flat is a face of its own unless it is one of many that follow a curved surface,
//! which shows in its neighbours: they turn gently from it, and are about as wide.

use std::collections::HashMap;

use super::polytope::Plane;
use super::vector::{Vector, doubled_area, range};
use crate::disjoint::Disjoint;
use ssem_base::Order;

/// Facets that turn by more than this many radians meet at an edge of the part.
const SHARP: f64 = 0.5;
/// A flat that is this many times wider than the flats that it turns gently into is a plane face.
const WIDER: f64 = 2.5;
/// The most corners of a flat that are looked at to measure its width.
const MOST_CORNERS: usize = 256;

/// An edge with a facet on each side.
pub(super) struct Hinge {
    ends: [u32; 2],
    facets: [usize; 2],
}

/// Connected facets in one plane.
pub(super) struct Flat {
    pub facets: Vec<usize>,
    pub plane: Plane,
}

/// Triangles that share their vertices.
pub(super) struct Triangulation<'a> {
    vertices: &'a [Vector],
    triangles: &'a [[u32; 3]],
    hinges: Vec<Hinge>,
}

impl<'a> Triangulation<'a> {
    pub fn new(vertices: &'a [Vector], triangles: &'a [[u32; 3]]) -> Self {
        let of = |(facet, &[a, b, c]): (usize, &[u32; 3])| {
            [(a, b), (b, c), (c, a)].map(|(p, q)| ([p.min(q), p.max(q)], facet))
        };
        let mut edges: Vec<_> = triangles.iter().enumerate().flat_map(of).collect();
        edges.sort_unstable();
        let pairs = edges.chunk_by(|a, b| a.0 == b.0).filter(|group| group.len() == 2);
        let hinges = pairs.map(|pair| Hinge { ends: pair[0].0, facets: [pair[0].1, pair[1].1] }).collect();
        Self { vertices, triangles, hinges }
    }

    fn corners(&self, facet: usize) -> [Vector; 3] {
        self.triangles[facet].map(|vertex| self.vertices[vertex as usize])
    }

    /// The flats, each grown from its largest facet. Vertices may be out of place by `noise`.
    pub fn flats(&self, noise: f64) -> Vec<Flat> {
        let mut neighbours = vec![Vec::new(); self.triangles.len()];
        for &Hinge { facets: [first, second], .. } in &self.hinges {
            neighbours[first].push(second);
            neighbours[second].push(first);
        }
        let areas: Vec<_> = (0..self.triangles.len()).map(|facet| doubled_area(self.corners(facet))).collect();
        let mut seeds: Vec<_> = (0..areas.len()).collect();
        seeds.order_by(|&a, &b| areas[b].dot(areas[b]).total_cmp(&areas[a].dot(areas[a])));
        let (mut flats, mut is_taken) = (Vec::new(), vec![false; areas.len()]);
        let middle = |facet: usize| super::vector::mean(&self.corners(facet));
        for seed in seeds {
            if std::mem::replace(&mut is_taken[seed], true) {
                continue;
            }
            let (mut facets, mut area, mut center, mut next) = (vec![seed], areas[seed], middle(seed), 0);
            while let Some(&facet) = facets.get(next) {
                next += 1;
                for &other in &neighbours[facet] {
                    let plane = Plane::through(center, area);
                    let is_level = self.corners(other).iter().all(|&corner| plane.height(corner).abs() <= 4.0 * noise);
                    if !is_taken[other] && is_level && areas[other].dot(area) >= 0.0 {
                        is_taken[other] = true;
                        facets.push(other);
                        area = area + areas[other];
                        center = center.towards(middle(other), areas[other].norm() / area.norm());
                    }
                }
            }
            flats.push(Flat { facets, plane: Plane::through(center, area) });
        }
        flats
    }

    /// The vertices, moved by about `noise` at the most so that each of these faces is in its plane to rounding. A plane
    /// that is all but across an axis is made so.
    pub fn flattened(&self, faces: &[u32], planes: &mut [Option<Plane>], noise: f64) -> Vec<Vector> {
        let mut members: Vec<_> =
            self.triangles.iter().zip(faces).flat_map(|(own, &face)| own.map(|vertex| (face, vertex))).collect();
        members.sort_unstable();
        members.dedup();
        let mut constraints = vec![Vec::new(); self.vertices.len()];
        for own in members.chunk_by(|a, b| a.0 == b.0) {
            let Some(plane) = &mut planes[own[0].0 as usize] else { continue };
            for axis in (0..3).filter(|&axis| plane.normal.0[axis].abs() > 0.999).collect::<Vec<_>>() {
                let [low, high] = range(own.iter().map(|own| self.vertices[own.1 as usize].0[axis]));
                if high - low <= 4.0 * noise {
                    *plane = Plane::across(axis, shortest_between(low, high));
                }
            }
            own.iter().for_each(|own| constraints[own.1 as usize].push(*plane));
        }
        let moved = |(&vertex, planes): (&Vector, &Vec<Plane>)| {
            let (mut point, mut held) = (vertex, Vec::<Vector>::new());
            for plane in planes {
                let free = held.iter().fold(plane.normal, |free, &own| free - own * own.dot(free));
                // Planes that are nearly one would meet far away.
                if free.norm() > 0.1 {
                    point = point + free * plane.steps(point, free);
                    held.push(free.unit());
                }
            }
            if (point - vertex).norm() < 1e-15 * vertex.norm() {
                point = vertex;
            }
            for (axis, plane) in planes.iter().filter_map(|plane| Some((plane.normal.along_axis()?, plane))) {
                point.0[axis] = plane.offset * plane.normal.0[axis];
            }
            point
        };
        self.vertices.iter().zip(&constraints).map(moved).collect()
    }

    /// How far a flat extends across an edge.
    fn width(&self, flat: &Flat, along: Vector) -> f64 {
        let across = along.cross(flat.plane.normal).unit();
        let facets = flat.facets.iter().step_by(flat.facets.len().div_ceil(MOST_CORNERS));
        let [low, high] = range(facets.flat_map(|&facet| self.corners(facet)).map(|corner| corner.dot(across)));
        high - low
    }

    /// The face of each facet, and the plane of each face that has one.
    pub fn faces(&self, flats: &[Flat]) -> (Vec<u32>, Vec<Option<Plane>>) {
        let mut owners = vec![0; self.triangles.len()];
        for (index, flat) in flats.iter().enumerate() {
            flat.facets.iter().for_each(|&facet| owners[facet] = index);
        }
        let is_gentle = |[a, b]: [usize; 2]| a != b && flats[a].plane.normal.dot(flats[b].plane.normal) > SHARP.cos();
        let bends: Vec<_> = self.hinges.iter().map(|hinge| (hinge.ends, hinge.facets.map(|own| owners[own]))).collect();
        // For each flat, the length of gentle edges beyond which a flat is much narrower, less that of the others.
        let mut votes = vec![0.0; flats.len()];
        for &(ends, pair) in bends.iter().filter(|bend| is_gentle(bend.1)) {
            let along = self.vertices[ends[1] as usize] - self.vertices[ends[0] as usize];
            let widths = pair.map(|flat| self.width(&flats[flat], along));
            for own in 0..2 {
                let is_wider = flats[pair[own]].facets.len() > 1 && widths[own] > WIDER * widths[1 - own];
                votes[pair[own]] += if is_wider { 1.0 } else { -2.0 } * along.norm();
            }
        }
        let mut groups = Disjoint::new(flats.len());
        for &(_, [a, b]) in bends.iter().filter(|bend| is_gentle(bend.1)) {
            if votes[a] < 0.0 && votes[b] < 0.0 {
                groups.join(a, b);
            }
        }
        let (mut numbers, mut planes, mut faces) = (HashMap::new(), Vec::new(), Vec::new());
        for (index, flat) in flats.iter().enumerate() {
            let face = *numbers.entry(groups.leader(index)).or_insert(planes.len());
            match planes.get_mut(face) {
                Some(plane) => *plane = None,
                None => planes.push(Some(flat.plane)),
            }
            faces.push(face as u32);
        }
        (owners.into_iter().map(|flat| faces[flat]).collect(), planes)
    }
}

/// The shortest decimal in a range, which is likely what the designer typed.
fn shortest_between(low: f64, high: f64) -> f64 {
    let rounded = (0..17).filter_map(|digits| format!("{:.digits$e}", 0.5 * (low + high)).parse().ok());
    [0.0].into_iter().chain(rounded).find(|own| (low..=high).contains(own)).unwrap_or(low)
}
