//! The atoms of an uncut domain, and what lies beyond each of their walls.

use std::sync::{Arc, OnceLock};

use super::atom::{Atom, pane};
use super::cells::{Cell, Portal, Subdivision};
use super::formula::Logic;
use super::index::BoxIndex;
use super::model::Model;
use super::patch::Patch;
use super::polytope::Polygon;
use super::sheet::Sheet;
use super::smooth::Smooth;
use super::vector::Vector;
use super::verdict::Limits;
use crate::Bounds;
use ssem_base::{Result, parallel};

/// A wall on no face of a solid is a step between the surfaces of two cells. It is dropped if it is thinner than this
/// share of the domain's size, and has strayed if it is farther than the next from every face.
const THINNEST_STEP: f64 = 4e-6;
const ASTRAY: f64 = 2e-4;

/// Numbers the side on which just these faces lie.
pub(super) type Namer<'a> = &'a mut dyn FnMut(&[(usize, usize)]) -> usize;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Beyond {
    Side(usize),
    Atom(usize),
}

impl Beyond {
    pub fn side(self) -> Option<usize> {
        if let Self::Side(side) = self { Some(side) } else { None }
    }
}

pub(super) enum Face {
    /// The part of a polygon, which faces outwards, that is on each of these sides.
    Pane(Polygon, Vec<Smooth>),
    /// The atom's boundary on this surface of its cell, or on this face of its sheet.
    Skin(usize),
}

pub(super) struct Wall {
    pub face: Face,
    pub beyond: Beyond,
}

#[derive(Default)]
pub(super) struct Complex {
    pub atoms: Vec<Arc<Atom>>,
    pub regions: Vec<usize>,
    pub walls: Vec<Vec<Wall>>,
    /// The area of each wall that has strayed, and a point of it.
    pub strays: Vec<(f64, Vector)>,
    index: OnceLock<BoxIndex>,
}

/// What is on given sides of the surfaces in a cell.
#[derive(Clone, Copy, PartialEq)]
enum Content {
    Outside,
    /// Those sides do not meet in the cell.
    Nothing,
    Atom(usize),
}

/// A wall of an atom, before the sides are numbered.
struct Found {
    atom: usize,
    face: Face,
    far: Far,
}

enum Far {
    Atom(usize),
    /// The faces that it lies on, and its entry among the strays if it is one.
    Outside {
        faces: Vec<(usize, usize)>,
        stray: Option<(f64, Vector)>,
    },
}

impl Limits {
    fn surfaces(&self) -> Vec<usize> {
        match self {
            Self::Smooth(sides) => sides.iter().map(|side| side.surface).collect(),
            Self::Sheet(sheet) => vec![sheet.surface],
        }
    }
}

/// The bits of `signs` say which of `surfaces` a point is inside.
fn is_inside(surfaces: &[usize], signs: usize, surface: usize) -> bool {
    surfaces.iter().position(|&own| own == surface).is_some_and(|bit| signs >> bit & 1 == 1)
}

impl Complex {
    pub fn new(model: &Model, logic: Logic, name: Namer) -> Result<Self> {
        let Subdivision { cells, portals, .. } = Subdivision::new(model, logic)?;
        let mut complex = Self::default();
        let atoms = parallel::map(cells.len(), &|cell| atoms_of(model, &cells[cell]));
        let contents: Vec<Vec<_>> =
            atoms.into_iter().map(|own| own.into_iter().map(|atom| complex.add_atom(atom)).collect()).collect();
        let found = parallel::map(cells.len() + portals.len(), &|index| match index.checked_sub(cells.len()) {
            None => complex.skins(model, &cells[index], &contents[index]),
            Some(portal) => panes(model, &portals[portal], &cells, &contents),
        });
        for Found { atom, face, far } in found.into_iter().flatten() {
            let beyond = match far {
                Far::Atom(other) => Beyond::Atom(other),
                Far::Outside { faces, stray } => {
                    complex.strays.extend(stray);
                    Beyond::Side(name(&faces))
                }
            };
            complex.walls[atom].push(Wall { face, beyond });
        }
        Ok(complex)
    }

    /// The material at a point, if it is in an atom.
    pub fn material_at(&self, point: Vector) -> Option<usize> {
        let index = self.index.get_or_init(|| BoxIndex::new(&mut self.atoms.iter().map(|atom| atom.hull)));
        index
            .near(&Bounds::at(point.0), 0.0)
            .find(|&id| self.atoms[id].distance(point) == 0.0)
            .map(|id| self.regions[id])
    }

    /// Numbers an atom of a material, or passes on what stands in its place.
    fn add_atom(&mut self, atom: Result<(Atom, usize), Content>) -> Content {
        let add = |(mut atom, region): (Atom, usize)| {
            atom.id = self.atoms.len();
            self.atoms.push(Arc::new(atom));
            self.regions.push(region);
            self.walls.push(Vec::new());
            Content::Atom(self.atoms.len() - 1)
        };
        atom.map_or_else(|content| content, add)
    }

    /// The walls within a cell that has these contents.
    fn skins(&self, model: &Model, cell: &Cell, contents: &[Content]) -> Vec<Found> {
        let (surfaces, mut found) = (cell.limits.surfaces(), Vec::new());
        for (signs, content) in contents.iter().enumerate() {
            let &Content::Atom(atom) = content else { continue };
            let skins: Vec<_> = match &cell.limits {
                Limits::Smooth(_) => (0..surfaces.len()).map(|bit| (bit, bit)).collect(),
                Limits::Sheet(sheet) => sheet.faces().into_iter().map(|face| (0, face)).collect(),
            };
            for (bit, index) in skins {
                let far = match contents[signs ^ 1 << bit] {
                    Content::Nothing => None,
                    Content::Atom(other) => Some(Far::Atom(other)),
                    Content::Outside => outside(model, &self.atoms[atom].skin(index), Some(surfaces[bit])),
                };
                found.extend(far.map(|far| Found { atom, face: Face::Skin(index), far }));
            }
        }
        found
    }
}

/// The faces on which the widest of the patches lies, or else the first on their `surface`. A wall on no shape's face is a
/// sliver that rounding made, and must not become boundary.
fn outside(model: &Model, patches: &[Patch], surface: Option<usize>) -> Option<Far> {
    let widest = patches.iter().max_by(|a, b| a.strip.thickness().total_cmp(&b.strip.thickness()))?;
    let ((point, normal, _), size) = (widest.probe(), model.bounds.size());
    let mut faces = model.faces_at(point, normal);
    let Some((leaf, _)) = model.breps().next().filter(|_| faces.is_empty()) else {
        if faces.is_empty() {
            faces.extend(model.owner(surface?));
        }
        return Some(Far::Outside { faces, stray: None });
    };
    if widest.lift.is_none() && widest.strip.thickness() < THINNEST_STEP * size {
        return None;
    }
    let nearest = [ASTRAY, 100.0 * ASTRAY].into_iter().find_map(|reach| model.nearest_face(point, reach * size));
    let has_strayed = nearest.is_none_or(|(distance, _)| distance > ASTRAY * size);
    let stray = has_strayed.then(|| (patches.iter().map(|patch| patch.probe().2).sum(), point));
    Some(Far::Outside { faces: vec![nearest.map_or((leaf, 0), |(_, face)| face)], stray })
}

/// The atom and its material on each choice of sides of the surfaces in a cell, or what is there instead.
fn atoms_of(model: &Model, cell: &Cell) -> Vec<Result<(Atom, usize), Content>> {
    let surfaces = cell.limits.surfaces();
    let atom = |signs: usize| {
        let region = cell.logic.material(&|surface| is_inside(&surfaces, signs, surface)).ok_or(Content::Outside)?;
        let (direction, limits) = match &cell.limits {
            _ if cell.empty.contains(&signs) => return Err(Content::Nothing),
            Limits::Smooth(sides) => {
                let chosen = sides.iter().enumerate().map(|(bit, side)| side.side(signs >> bit & 1 == 1));
                (cell.direction, Limits::Smooth(chosen.collect()))
            }
            Limits::Sheet(_) if signs == 1 => (cell.direction, cell.limits.clone()),
            Limits::Sheet(sheet) => (-cell.direction, Limits::Sheet(Sheet { inside: false, ..sheet.clone() })),
        };
        Ok((Atom::new(0, cell.polytope.clone(), direction, limits, model.tolerance).ok_or(Content::Nothing)?, region))
    };
    (0..1 << surfaces.len()).map(atom).collect()
}

/// The walls on a polygon between two cells.
fn panes(model: &Model, portal: &Portal, cells: &[Cell], contents: &[Vec<Content>]) -> Vec<Found> {
    let mut found = Vec::new();
    let limits = portal.cells.map(|cell| cell.map(|cell| &cells[cell].limits));
    let mut curved: Vec<Smooth> = Vec::new();
    for side in limits.iter().flat_map(|limits| if let Some(Limits::Smooth(sides)) = limits { &sides[..] } else { &[] })
    {
        if curved.iter().all(|known| known.surface != side.surface) {
            curved.push(side.clone());
        }
    }
    let surfaces: Vec<_> = curved.iter().map(|side| side.surface).collect();
    for (polygon, in_sheet) in facet_parts(portal.polygon.clone(), limits, model.tolerance) {
        for signs in 0..1 << curved.len() {
            let content = [0, 1].map(|end| {
                let Some(cell) = portal.cells[end] else { return Content::Outside };
                let own = match &cells[cell].limits {
                    Limits::Sheet(_) => usize::from(in_sheet[end]),
                    Limits::Smooth(sides) => sides
                        .iter()
                        .rfold(0, |own, side| own << 1 | usize::from(is_inside(&surfaces, signs, side.surface))),
                };
                contents[cell][own]
            });
            if content.contains(&Content::Nothing) || content == [Content::Outside; 2] {
                continue;
            }
            let sides: Vec<_> = curved.iter().enumerate().map(|(bit, side)| side.side(signs >> bit & 1 == 1)).collect();
            let patches = (!sides.is_empty() || content.contains(&Content::Outside))
                .then(|| pane(polygon.clone(), &sides, model.tolerance));
            if patches.as_ref().is_some_and(Vec::is_empty) {
                continue;
            }
            for (end, polygon) in [polygon.clone(), polygon.clone().flipped()].into_iter().enumerate() {
                let Content::Atom(atom) = content[end] else { continue };
                let far = match content[1 - end] {
                    Content::Atom(other) => Some(Far::Atom(other)),
                    _ => outside(model, patches.as_deref().unwrap_or_default(), None),
                };
                found.extend(far.map(|far| Found { atom, face: Face::Pane(polygon, sides.clone()), far }));
            }
        }
    }
    found
}

/// The parts into which sheets on either side cut a polygon, and whether each is inside the sheet behind and ahead.
fn facet_parts(polygon: Polygon, limits: [Option<&Limits>; 2], tolerance: f64) -> Vec<(Polygon, [bool; 2])> {
    let (plane, mut parts) = (polygon.plane, vec![(polygon, [false; 2])]);
    for (end, limits) in limits.into_iter().enumerate() {
        let Some(Limits::Sheet(sheet)) = limits else { continue };
        let side: Vector = plane.normal * [-1.0, 1.0][end];

        for (polygon, mut inside) in std::mem::take(&mut parts) {
            for (label, strip) in sheet.mesh.section(&sheet.facets, &polygon, &|holds| Some(u32::from(holds(side)))) {
                inside[end] = label == 1;
                if strip.thickness() > 4.0 * tolerance {
                    parts.push((Polygon { plane, corners: strip.corners().into() }, inside));
                }
            }
        }
    }
    parts
}
