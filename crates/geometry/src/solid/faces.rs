//! Gathers the walls on the boundary into faces.

use super::body::Body;
use super::complex::{Beyond, Complex};
use super::index::BoxIndex;
use super::model::Model;
use super::patch::Patch;
use super::vector::Vector;
use crate::Bounds;
use crate::csg::SideTable;
use crate::disjoint::Disjoint;
use ssem_base::Order;
use std::collections::HashMap;

/// Two patches meet if the rim of one is within this share of the domain's size from the other.
const MEETING: f64 = 1e-5;
/// Where each side of a patch is looked at. Its ends are not, since faces that share only a point are apart.
const ALONG_RIM: [f64; 3] = [0.11, 0.47, 0.87];

/// The same complex, with each side in one face.
pub(super) fn with_faces(complex: Complex, model: &Model, table: &mut SideTable) -> Complex {
    let body = Body::whole(complex);
    let walls: Vec<_> = body.walls().filter_map(|(_, atom, wall)| Some((wall.beyond.side()?, atom, wall))).collect();
    let carriers: Vec<_> = table.faces.iter().map(|faces| faces.first().map(|&face| model.carrier(face))).collect();
    let (mut faces, mut given, mut patches) = (Disjoint::new(walls.len()), HashMap::new(), Vec::new());
    for (index, &(side, atom, wall)) in walls.iter().enumerate() {
        match carriers[side] {
            Some(carrier) if carrier.face.is_none() => {
                patches.extend(body.patches(atom, wall, None).into_iter().map(|own| (index, carrier.surface, own)));
            }
            carrier => faces.join(index, *given.entry(carrier).or_insert(index)),
        }
    }
    join_touching(&patches, &mut faces, MEETING * model.bounds.size());
    let element = |(index, &(side, ..)): (usize, &(usize, _, _))| {
        (side, faces.leader(index), carriers[side].map_or("curved", |carrier| carrier.kind))
    };
    let mut sides = table.divide(&walls.iter().enumerate().map(element).collect::<Vec<_>>()).into_iter();
    let mut complex = body.into_complex();
    for wall in complex.walls.iter_mut().flatten().filter(|wall| wall.beyond.side().is_some()) {
        wall.beyond = sides.next().map_or(wall.beyond, Beyond::Side);
    }
    complex
}

/// Joins the walls of patches that are on one surface and meet. Each patch comes with its wall and its surface.
fn join_touching(patches: &[(usize, usize, Patch)], faces: &mut Disjoint, slack: f64) {
    let index = BoxIndex::new(&mut patches.iter().map(|own| own.2.hull()));
    for (wall, surface, patch) in patches {
        for place in ALONG_RIM.into_iter().flat_map(|t| [[t, 0.0], [t, 1.0], [0.0, t], [1.0, t]]) {
            let point = patch.point(place);
            for (other, _, neighbour) in
                index.near(&Bounds::at(point.0), slack).map(|at| &patches[at]).filter(|own| own.1 == *surface)
            {
                if !faces.are_joined(*wall, *other) && neighbour.distance(point) <= slack {
                    faces.join(*wall, *other);
                }
            }
        }
    }
}

impl Body {
    /// The distance from a point to the nearest patches of its boundary, to within `tie`, with their sides.
    pub fn nearest_sides(&self, point: Vector, tie: f64) -> Vec<(f64, usize)> {
        let gap = |bounds: Bounds<3>| bounds.gap(&Bounds::at(point.0));
        let mut walls: Vec<_> = self.walls().map(|(_, atom, wall)| (gap(atom.hull), atom, wall)).collect();
        walls.order_by(|a, b| a.0.total_cmp(&b.0));
        let (mut found, mut least) = (Vec::new(), f64::INFINITY);
        for (reach, atom, wall) in walls {
            let Some(side) = wall.beyond.side().filter(|_| reach <= least + tie) else { continue };
            for patch in self.patches(atom, wall, None) {
                if gap(patch.hull()) <= least + tie {
                    found.push((patch.distance(point), side));
                    least = least.min(found[found.len() - 1].0);
                }
            }
        }
        found
    }
}
