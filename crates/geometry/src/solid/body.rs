//! The parts of some atoms that lie within a box, and behind some slanted planes.

use std::sync::Arc;

use super::atom::{Atom, pane};
use super::complex::{Beyond, Complex, Face, Wall};
use super::patch::Patch;
use super::polytope::Plane;
use super::smooth::Form;
use super::sweep::{PROBE, whole};
use super::vector::Vector;
use super::verdict::Limits;
use crate::Bounds;
use crate::disjoint::Disjoint;
use ssem_base::{Order, parallel};

/// The box of a body that has not been cut.
pub(super) const EVERYWHERE: Bounds<3> = Bounds { min: [f64::NEG_INFINITY; 3], max: [f64::INFINITY; 3] };

/// A body of more atoms is among the few first tiles, and is worth threads of its own.
const MANY_ATOMS: usize = 200;

#[derive(Clone)]
pub(super) struct Body {
    pub complex: Arc<Complex>,
    pub cuts: Bounds<3>,
    slants: Arc<[Plane]>,
    /// In order of their ids. Each is all of its uncut atom that is within the cuts.
    pub atoms: Vec<Arc<Atom>>,
}

/// The planes of a box that are not at infinity.
fn planes(cuts: &Bounds<3>) -> impl Iterator<Item = Plane> + use<> {
    Plane::around(cuts).into_iter().filter(|plane| plane.offset.is_finite())
}

impl Body {
    pub fn whole(complex: Complex) -> Self {
        Self { atoms: complex.atoms.clone(), complex: Arc::new(complex), cuts: EVERYWHERE, slants: Arc::default() }
    }

    /// No part of it may be left.
    pub fn into_complex(self) -> Complex {
        Arc::into_inner(self.complex).expect("the body is the only holder")
    }

    fn position(&self, id: usize) -> Option<usize> {
        self.atoms.binary_search_by_key(&id, |atom| atom.id).ok()
    }

    /// All the planes that it lies behind.
    fn planes(&self) -> impl Iterator<Item = Plane> {
        planes(&self.cuts).chain(self.slants.iter().copied())
    }

    /// Its part behind a slanted plane.
    pub fn behind(&self, plane: Plane) -> Self {
        let part = |atom: &Arc<Atom>| match atom.cell.heights(&plane)[1] > atom.tolerance {
            true => atom.clipped(&[plane]).map(Arc::new),
            false => Some(atom.clone()),
        };
        let (atoms, slants) =
            (self.atoms.iter().filter_map(part).collect(), [&self.slants[..], &[plane]].concat().into());
        Self { complex: self.complex.clone(), cuts: self.cuts, slants, atoms }
    }

    /// Its part within a box that is inside its own.
    pub fn within(&self, cuts: Bounds<3>) -> Self {
        let part = |atom: &Arc<Atom>| {
            let crossing: Vec<_> = planes(&cuts).filter(|plane| atom.cell.heights(plane)[1] > atom.tolerance).collect();
            if crossing.is_empty() { Some(atom.clone()) } else { atom.clipped(&crossing).map(Arc::new) }
        };
        let near: Vec<_> = self.atoms.iter().filter(|atom| atom.hull.gap(&cuts) <= atom.tolerance).collect();
        let atoms = match near.len() > MANY_ATOMS {
            true => parallel::map(near.len(), &|index| part(near[index])).into_iter().flatten().collect(),
            false => near.into_iter().filter_map(part).collect(),
        };
        Self { complex: self.complex.clone(), cuts, slants: self.slants.clone(), atoms }
    }

    /// A wall of one of its atoms: all of it, or just where the cuts of the body `ahead` are beyond it.
    pub fn patches(&self, atom: &Atom, wall: &Wall, ahead: Option<&Self>) -> Vec<Patch> {
        let (tolerance, beyond) = (atom.tolerance, || ahead.into_iter().flat_map(Self::planes));
        match (&wall.face, &atom.limits) {
            (Face::Pane(polygon, sides), _) => {
                let part = polygon.clone().within(self.planes(), 1.0, tolerance);
                let part = part.and_then(|part| part.within(beyond(), -1.0, tolerance));
                part.map_or_else(Vec::new, |part| pane(part, sides, tolerance))
            }
            (&Face::Skin(face), Limits::Sheet(sheet)) => {
                let sheet = sheet.of_face(face);
                let facets =
                    sheet.polygons(&atom.cell, 1.0).filter_map(|facet| facet.within(beyond(), -1.0, tolerance));
                facets.flat_map(|facet| whole(&facet, tolerance)).map(Patch::flat).collect()
            }
            (&Face::Skin(index), Limits::Smooth(_)) if ahead.is_none() => atom.skin(index),
            (&Face::Skin(index), Limits::Smooth(sides)) => {
                let is_flat = matches!(sides[index].form, Form::Level(..)) && {
                    let normals: Vec<_> =
                        atom.cell.corners().map(|corner| sides[index].gradient(corner).unit()).collect();
                    normals.iter().all(|&normal| (normal - normals[0]).norm() < 1e-9)
                };
                // The margin keeps a flat surface that lies on a cut.
                let margin = if is_flat { 3.0 * tolerance } else { 0.0 };
                let widened = beyond().map(|plane| Plane { offset: plane.offset + margin, ..plane });
                let crossing: Vec<_> = widened.filter(|plane| atom.cell.heights(plane)[1] > tolerance).collect();
                if crossing.is_empty() {
                    atom.skin(index)
                } else {
                    atom.clipped(&crossing).map_or_else(Vec::new, |part| part.skin(index))
                }
            }
        }
    }

    pub fn walls(&self) -> impl Iterator<Item = (usize, &Atom, &Wall)> {
        let of = |(place, atom)| {
            self.complex.walls[Arc::<Atom>::as_ref(atom).id].iter().map(move |wall| (place, &**atom, wall))
        };
        self.atoms.iter().enumerate().flat_map(of)
    }

    /// The coordinate of a flat face across an axis, if one is within `reach` of `at`.
    pub fn flat_face_near(&self, axis: usize, at: f64, reach: f64) -> Option<f64> {
        self.walls().find_map(|(_, atom, wall)| {
            let (Face::Pane(polygon, _), Beyond::Side(_)) = (&wall.face, &wall.beyond) else { return None };
            let own = polygon.corners[0].0[axis];
            ((own - at).abs() <= reach && polygon.lies_on(&Plane::across(axis, own), atom.tolerance)).then_some(own)
        })
    }

    /// Its connected parts of one material each.
    pub fn components(&self) -> Vec<Self> {
        let mut parts = Disjoint::new(self.atoms.len());
        for (place, atom, wall) in self.walls() {
            let Beyond::Atom(id) = wall.beyond else { continue };
            let alike = id < atom.id && self.complex.regions[id] == self.complex.regions[atom.id];
            let Some(other) = alike.then(|| self.position(id)).flatten() else { continue };
            if !parts.are_joined(place, other)
                && self.patches(atom, wall, None).iter().any(|patch| patch.strip.thickness() > atom.tolerance)
            {
                parts.join(place, other);
            }
        }
        let mut order: Vec<_> = (0..self.atoms.len()).map(|index| (parts.leader(index), index)).collect();
        order.sort_unstable();
        let part = |group: &[(usize, usize)]| {
            let atoms = group.iter().map(|&(_, index)| self.atoms[index].clone()).collect();
            Self { complex: self.complex.clone(), cuts: self.cuts, slants: self.slants.clone(), atoms }
        };
        order.chunk_by(|a, b| a.0 == b.0).map(part).filter(Self::is_substantial).collect()
    }

    /// Whether it is more than a film that rounding left where two surfaces touch.
    fn is_substantial(&self) -> bool {
        self.is_thicker_than(0.0)
    }

    pub fn is_thicker_than(&self, least: f64) -> bool {
        let thick = |atom: &Arc<Atom>| {
            atom.bricks().iter().any(|brick| {
                let [low, high] = atom.steps(brick, brick.strip.at(PROBE).0);
                brick.strip.thickness().min(high - low) > least.max(16.0 * atom.tolerance)
            })
        };
        self.atoms.iter().any(thick)
    }

    /// Its share of the domain's boundary, with the side of each patch.
    pub fn boundary(&self) -> impl Iterator<Item = (usize, Patch)> {
        let sides = self.walls().filter_map(|(_, atom, wall)| match wall.beyond {
            Beyond::Side(side) => Some((side, self.patches(atom, wall, None))),
            Beyond::Atom(_) => None,
        });
        sides.flat_map(|(side, patches)| patches.into_iter().map(move |patch| (side, patch)))
    }

    /// Its interfaces with other materials.
    pub fn interfaces(&self) -> impl Iterator<Item = Patch> {
        let regions = &self.complex.regions;
        let foreign = self
            .walls()
            .filter(|(_, atom, wall)| matches!(wall.beyond, Beyond::Atom(id) if regions[id] != regions[atom.id]));
        foreign.flat_map(|(_, atom, wall)| self.patches(atom, wall, None))
    }

    /// What it shares with another body, facing that one.
    pub fn contact<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = Patch> + 'a {
        let tolerance = self.atoms.first().map_or(0.0, |atom| atom.tolerance);
        let meets = move |own: &Plane, theirs: Plane| {
            own.normal == -theirs.normal && (own.offset + theirs.offset).abs() <= 2.0 * tolerance
        };
        let cut = self.planes().find(|own| other.planes().any(|theirs| meets(own, theirs)));
        let near = self.atoms.iter().filter(move |atom| atom.hull.gap(&other.cuts) <= 4.0 * tolerance);
        let patches = near.flat_map(move |atom| {
            let shared = |wall: &&Wall| matches!(wall.beyond, Beyond::Atom(id) if other.position(id).is_some());
            let walls = self.complex.walls[atom.id].iter().filter(shared);
            let mut patches: Vec<_> = walls.flat_map(|wall| self.patches(atom, wall, Some(other))).collect();
            if let Some(cut) = cut.filter(|_| other.position(atom.id).is_some()) {
                let faces = atom
                    .cell
                    .faces
                    .iter()
                    .filter(|face| face.plane.normal == cut.normal && face.lies_on(&cut, 2.0 * tolerance));
                // A later cut may have taken the other away from this plane, which it still lists if it is slanted.
                let across = || other.planes().filter(|&plane| !meets(&cut, plane));
                let parts = faces.filter_map(|face| face.clone().within(across(), 0.0, tolerance));
                patches.extend(parts.flat_map(|part| atom.section(part)));
            }
            patches
        });
        patches.filter(move |patch| patch.is_substantial(tolerance))
    }

    /// Points on the rims of its bricks, which come close to its extremes in any direction.
    pub fn outline(&self) -> Vec<Vector> {
        let mut points = Vec::new();
        for atom in &self.atoms {
            for brick in atom.bricks().iter() {
                for base in [0.0, 0.5, 1.0].into_iter().flat_map(|t| brick.strip.rung(t).0) {
                    points.extend(atom.steps(brick, base).map(|step| base + atom.direction * step));
                }
            }
        }
        points
    }

    pub fn chords(&self, axis: usize, through: Vector) -> Vec<[f64; 2]> {
        let mut line = Bounds::at(through.0);
        (line.min[axis], line.max[axis]) = (f64::NEG_INFINITY, f64::INFINITY);
        let (mut chords, mut tolerance) = (Vec::new(), 0.0);
        for atom in self.atoms.iter().filter(|atom| atom.hull.gap(&line) <= atom.tolerance) {
            atom.chords(axis, through, &mut chords);
            tolerance = atom.tolerance;
        }
        chords.order_by(|a, b| a[0].total_cmp(&b[0]));
        chords.dedup_by(|next, kept| {
            let joined = next[0] <= kept[1] + 64.0 * tolerance;
            if joined {
                kept[1] = kept[1].max(next[1]);
            }
            joined
        });
        chords.retain(|chord| chord[1] - chord[0] > tolerance);
        chords
    }

    pub fn distance(&self, point: Vector) -> f64 {
        let gap = |atom: &Atom| atom.hull.gap(&Bounds::at(point.0)) - atom.tolerance;
        let mut least = f64::INFINITY;
        // The atoms whose boxes hold the point come first, because they usually settle it.
        for holding in [true, false] {
            for atom in &self.atoms {
                if (gap(atom) <= 0.0) == holding && gap(atom) < least {
                    least = least.min(atom.distance(point));
                }
                if least == 0.0 {
                    return least;
                }
            }
        }
        least
    }
}
