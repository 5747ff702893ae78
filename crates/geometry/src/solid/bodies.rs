//! Parts a surface of triangles into the bodies that it was saved from, which may touch or overlap.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use super::vector::{Vector, doubled_area};
use super::welding::{Edge, Welded};
use crate::disjoint::Disjoint;
use ssem_base::Order;

/// Facets about an edge lie on each other if their angle is below this many radians.
const CLOSED: f64 = 1e-4;

/// A closed surface.
pub(crate) struct Shell {
    pub triangles: Vec<[[f64; 3]; 3]>,
    /// It is negative if the facets face inwards, as those of a cavity do.
    pub volume: f64,
}

impl Welded {
    /// Its shells, the largest first. The facets of each must face one way.
    pub fn bodies(&self) -> Vec<Shell> {
        let corners = |triangle: usize| self.triangles[triangle].map(|vertex| self.vertices[vertex as usize]);
        let mut shells = Disjoint::new(self.triangles.len());
        for around in self.all_edges().chunk_by(|a, b| a.ends == b.ends) {
            let [from, to] = around[0].ends.map(|end| self.vertices[end as usize]);
            let normal = |edge: &Edge| doubled_area(corners(edge.triangle as usize)).unit();
            // Turning from a facet through its body, the next that faces back is of the same body.
            for edge in around.iter().filter(|edge| edge.ascends && around.len() > 2) {
                let inwards = normal(edge).cross((to - from).unit());
                let turn = |other: &&Edge| {
                    let theirs = (to - from).unit().cross(normal(other));
                    ((-theirs.dot(normal(edge))).atan2(theirs.dot(inwards)) - CLOSED).rem_euclid(TAU)
                };
                let next = around.iter().filter(|other| !other.ascends).min_by(|a, b| turn(a).total_cmp(&turn(b)));
                next.into_iter().for_each(|other| shells.join(edge.triangle as usize, other.triangle as usize));
            }
            if let [first, second] = around {
                shells.join(first.triangle as usize, second.triangle as usize);
            }
        }
        let mut found = BTreeMap::new();
        for triangle in 0..self.triangles.len() {
            let leader = shells.leader(triangle);
            let shell = found.entry(leader).or_insert(Shell { triangles: Vec::new(), volume: 0.0 });
            let (own, apex): (_, Vector) = (corners(triangle), corners(leader)[0]);
            shell.volume += doubled_area(own).dot(own[0] - apex) / 6.0;
            shell.triangles.push(own.map(|corner| corner.0));
        }
        let mut found: Vec<_> = found.into_values().collect();
        found.order_by(|a, b| b.volume.abs().total_cmp(&a.volume.abs()));
        found
    }
}

/// The shells of some loose triangles.
pub(crate) fn shells(triangles: &[[[f64; 3]; 3]]) -> ssem_base::Result<Vec<Shell>> {
    Ok(Welded::indexed(&mut triangles.iter().copied())?.bodies())
}
