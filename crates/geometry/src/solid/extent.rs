//! The tight box around a body.

use std::array::from_fn;

use super::atom::{Atom, Brick};
use super::body::Body;
use super::polytope::Plane;
use super::scan::lowest;
use super::vector::{Vector, range};
use crate::Bounds;
use ssem_base::Order;

impl Body {
    pub fn bounds(&self) -> Bounds<3> {
        let reach: [f64; 6] = from_fn(|face| {
            let limit = |atom: &Atom| Plane::around(&atom.hull)[face].offset;
            let mut atoms: Vec<_> = self.atoms.iter().map(|atom| (limit(atom), atom)).collect();
            atoms.order_by(|a, b| b.0.total_cmp(&a.0));
            let further = |best: f64, &(limit, atom): &(f64, &std::sync::Arc<Atom>)| {
                if limit <= best { best } else { best.max(*atom.reach[face].get_or_init(|| atom.extent(face))) }
            };
            atoms.iter().fold(f64::NEG_INFINITY, further)
        });
        Bounds { min: from_fn(|axis| 0.0 - reach[2 * axis]), max: from_fn(|axis| reach[2 * axis + 1]) }
    }
}

impl Atom {
    /// How far it extends towards a face of a box.
    fn extent(&self, face: usize) -> f64 {
        let Plane { normal, offset: limit } = Plane::around(&self.hull)[face];
        let bricks = self.bricks();
        let height = |brick: &Brick, place: [f64; 2]| {
            let point = brick.strip.at(place).0;
            normal.dot(point + self.direction * self.steps(brick, point)[usize::from(normal.dot(self.direction) > 0.0)])
        };
        let corners = bricks
            .iter()
            .flat_map(|brick| [[0.0, 0.0], [0.0, 1.0], [1.0, 0.0], [1.0, 1.0]].map(|place| height(brick, place)));
        let mut best = range(corners)[1];
        for brick in bricks.iter().filter(|brick| brick.ends != [None; 2] || !brick.strip.is_straight()) {
            if best < limit - 4.0 * self.tolerance {
                best = best.max(summit(&|place| height(brick, place), best));
            }
        }
        if best < limit - 4.0 * self.tolerance { best } else { limit }
    }
}

/// The greatest value of a smooth function on the unit square, if that may be more than `known`.
fn summit(f: &dyn Fn([f64; 2]) -> f64, known: f64) -> f64 {
    let grid = (0..15).map(|index| [(index / 3) as f64 / 4.0, (index % 3) as f64 / 2.0]);
    let samples: Vec<_> = grid.map(|place| (f(place), place)).collect();
    let (top, [t, s]) = samples.iter().copied().fold((f64::MIN, [0.0; 2]), |a, b| if b.0 > a.0 { b } else { a });
    let bend = |at: usize, step: usize| Vector(from_fn(|k| samples[at + k * step].0)).dot(Vector([-1.0, 2.0, -1.0]));
    let sag = range((0..9).map(|at| bend(at, 3)))[1].max(0.0) + range((0..5).map(|row| bend(3 * row, 1)))[1].max(0.0);
    if top + 0.5 * sag <= known {
        return top;
    }
    let ridge = |t: f64| lowest(&|s| -f([t, s]), s, 0.25, [0.0, 1.0]).1;
    top.max(-lowest(&ridge, t, 0.125, [0.0, 1.0]).1)
}
