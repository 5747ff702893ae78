//! What can be seen of a domain, as triangles: the boundary of a solid, or all of a plane domain.

use super::subject::{Frame, Subject};
use ssem_base::{Result, parallel};
use ssem_geometry::{Block, Facet, Piece, Side, Site};
use std::collections::HashMap;

/// No cell need be smaller than this share of the domain, which is about a pixel.
const FINEST: f64 = 1e-3;

/// The default magnification makes the largest displacement at most this share of the domain.
const VISIBLE: f64 = 0.1;

/// Points, with the tile on which each run of them is read.
pub(super) type Groups = Vec<(usize, Vec<[f64; 3]>)>;

/// Patches share no vertices, so a field that jumps between materials keeps both of its values.
#[derive(Default)]
pub(super) struct Skin {
    pub groups: Groups,
    /// The unit normal at each vertex, in the user's axes.
    pub normals: Vec<[f64; 3]>,
    pub triangles: Vec<[usize; 3]>,
    /// The middle of the cell that each triangle is half of.
    pub sites: Vec<Site<3>>,
}

impl Frame {
    /// The size of cell that shows a tile's polynomial on its piece, with at least `across` cells across the domain.
    pub(super) fn step(&self, size: f64, (tile, piece): (usize, &Piece<3>), across: f64) -> f64 {
        (piece.bounds().size() / self.tiles[tile].degree.max(1) as f64).clamp(FINEST * size, size / across)
    }
}

impl Skin {
    /// With at least `across` cells across the domain, and fewer than a thousand.
    pub fn of_frame(subject: &Subject, frame: &Frame, across: f64) -> Result<Self> {
        let (pieces, size) = (frame.pieces(), frame.domain.local_bounds().size());
        let parts = parallel::try_map(pieces.len(), &|index| {
            subject.options.go_on()?;
            let (tile, piece) = pieces[index];
            Ok(Self::of_piece(tile, piece, subject.dimension, frame.step(size, pieces[index], across)))
        })?;
        let mut skin = Self::joined(parts);
        skin.normals.iter_mut().for_each(|normal| *normal = frame.domain.to_user(*normal));
        Ok(skin)
    }

    pub fn of_piece(tile: usize, piece: &Piece<3>, dimension: usize, step: f64) -> Self {
        Self::joined(match dimension {
            3 => piece.facets(step).iter().map(|patch| Self::of_patch(tile, patch)).collect(),
            2 => piece.blocks(step).into_iter().map(|block| Self::of_block(tile, block, piece.region())).collect(),
            _ => Vec::new(),
        })
    }

    fn of_patch(tile: usize, facets: &[Facet]) -> Self {
        let (mut skin, mut points, mut indices) = (Self::default(), Vec::new(), HashMap::new());
        for facet in facets {
            let corners = facet.corners.map(|corner| {
                *indices.entry(corner.map(f64::to_bits)).or_insert_with(|| {
                    points.push(corner);
                    points.len() - 1
                })
            });
            skin.normals.resize(points.len(), [0.0; 3]);
            for (corner, axis) in corners.into_iter().flat_map(|corner| [0, 1, 2].map(|axis| (corner, axis))) {
                skin.normals[corner][axis] += facet.site.normal[axis];
            }
            skin.add_cell(corners, facet.site);
        }
        skin.normals.iter_mut().for_each(|normal| *normal = normal.map(|part| part / length(*normal).max(1e-300)));
        Self { groups: vec![(tile, points)], ..skin }
    }

    fn of_block(tile: usize, block: Block, region: usize) -> Self {
        let mut skin = Self { normals: vec![[0.0, 0.0, 1.0]; block.points.len()], ..Self::default() };
        for [a, b, c, d, ..] in block.corners() {
            skin.add_cell([a, b, c, d], Site::at(block.points[a]).in_region(region));
        }
        Self { groups: vec![(tile, block.points)], ..skin }
    }

    fn add_cell(&mut self, [a, b, c, d]: [usize; 4], site: Site<3>) {
        self.triangles.extend([[a, b, c], [a, c, d]]);
        self.sites.extend([site; 2]);
    }

    pub fn joined(parts: Vec<Self>) -> Self {
        let mut all = Self::default();
        for part in parts {
            let first = all.normals.len();
            all.triangles.extend(part.triangles.iter().map(|corners| corners.map(|corner| first + corner)));
            all.normals.extend(part.normals);
            all.sites.extend(part.sites);
            part.groups.into_iter().for_each(|(tile, points)| extend(&mut all.groups, tile, points));
        }
        all
    }

    /// What tells a triangle's face, or in the plane its material, from its neighbours.
    /// Where the domain's sides have no faces, they stand for them.
    pub fn label(&self, triangle: usize, sides: &[Side]) -> usize {
        let site = &self.sites[triangle];
        site.side.map_or(site.region, |side| sides[side].face.unwrap_or(side))
    }
}

/// Adds points of a tile. Those of one tile are read fastest together.
pub(super) fn extend(groups: &mut Groups, tile: usize, points: Vec<[f64; 3]>) {
    match groups.last_mut() {
        Some((last, earlier)) if *last == tile => earlier.extend(points),
        _ => groups.push((tile, points)),
    }
}

pub(super) fn points(groups: &Groups) -> impl Iterator<Item = [f64; 3]> {
    groups.iter().flat_map(|(_, points)| points).copied()
}

pub(super) fn length([x, y, z]: [f64; 3]) -> f64 {
    x.hypot(y).hypot(z)
}

impl Subject<'_> {
    /// The displacement of each point. It is zero if there is none, and where it is not finite.
    pub(super) fn shifts(&self, frame: &Frame, groups: &Groups) -> Result<Vec<[f64; 3]>> {
        let mut shifts = vec![[0.0; 3]; points(groups).count()];
        for axis in (0..self.dimension).filter(|_| self.displacement.is_some()) {
            let values = self.read(frame, self.columns().len() + axis, groups)?;
            shifts.iter_mut().zip(values).filter(|own| !own.1.is_nan()).for_each(|(shift, value)| shift[axis] = value);
        }
        Ok(shifts)
    }
}

/// 1, 2 or 5 times a power of ten, that makes a displacement plain to see on a domain of this size.
pub(super) fn magnification(largest: f64, size: f64) -> f64 {
    let most = VISIBLE * size / largest;
    let unit = 10_f64.powf(most.log10().floor());
    [5.0, 2.0, 1.0].into_iter().map(|factor| factor * unit).find(|&own| own <= most && own.is_finite()).unwrap_or(1.0)
}
