//! The kernel in one dimension, where a piece is an interval.

use super::csg::{Csg, Primitive, SideTable};
use super::numerics::{gauss_legendre, sign_changes};
use super::{Bounds, Corner, Site};
use ssem_base::error::place;
use ssem_base::{Error, Order, Result};

/// What lies beyond an end.
#[derive(Clone, Copy, PartialEq)]
enum Beyond {
    Side(usize),
    Material,
    Cut,
}

#[derive(Clone)]
pub(super) struct Piece {
    ends: [f64; 2],
    beyond: [Beyond; 2],
    region: usize,
    origin: f64,
}

/// The ends of a primitive's intervals in ascending order, each with its face.
fn ends(primitive: &Primitive) -> Result<Vec<(f64, usize)>> {
    let Bounds { min: [low, ..], max: [high, ..] } = primitive.bounds();
    let Primitive::Implicit { level, .. } = primitive else { return Ok(vec![(low, 0), (high, 1)]) };
    let level = |x: f64| level([x, 0.0, 0.0]);
    let roots = sign_changes(&level, low, high, 4096).map_err(|x| {
        Error::Geometry(format!("the implicit shape is not a number at {}: define it on its whole box", place(&[x])))
    })?;
    let first = (level(low) < 0.0).then_some((low, 1));
    let last = (level(high) < 0.0).then_some((high, 2));
    Ok(first.into_iter().chain(roots.into_iter().map(|x| (x, 0))).chain(last).collect())
}

pub(super) fn partition(csg: &Csg, table: &mut SideTable) -> Result<Vec<Piece>> {
    let origin = csg.origin()[0];
    let mut events = Vec::new();
    for (index, leaf) in csg.leaves.iter().enumerate() {
        events.extend(ends(&leaf.primitive)?.into_iter().map(|(x, face)| (x, index, face)));
    }
    events.order_by(|a, b| a.0.total_cmp(&b.0));
    let size = csg.bounds().size();
    let mut inside = vec![false; csg.leaves.len()];
    let mut open: Option<Piece> = None;
    let mut pieces = Vec::new();
    for group in events.chunk_by(|a, b| b.0 - a.0 <= 8.0 * f64::EPSILON * size.max(a.0.abs())) {
        group.iter().for_each(|&(_, leaf, _)| inside[leaf] ^= true);
        let (before, after) = (open.as_ref().map(|piece| piece.region), csg.material(|leaf| inside[leaf]));
        if before == after {
            continue;
        }
        let mut faces: Vec<_> = group.iter().map(|&(_, leaf, face)| (leaf, face)).collect();
        faces.sort_unstable();
        let beyond =
            if before.and(after).is_some() { Beyond::Material } else { Beyond::Side(table.index(csg, &faces)) };
        let at = group[0].0 - origin;
        pieces.extend(open.map(|piece| piece.with_end(1, at, beyond)));
        open = after.map(|region| Piece { ends: [at; 2], beyond: [beyond; 2], region, origin });
    }
    if table.has_faces {
        let ends = pieces.iter_mut().flat_map(|piece| &mut piece.beyond);
        let ends: Vec<_> =
            ends.filter_map(|end| if let Beyond::Side(side) = end { Some(side) } else { None }).collect();
        let elements: Vec<_> = ends.iter().enumerate().map(|(index, side)| (**side, index, "end")).collect();
        ends.into_iter().zip(table.divide(&elements)).for_each(|(side, new)| *side = new);
    }
    Ok(pieces)
}

impl Piece {
    fn with_end(&self, end: usize, at: f64, beyond: Beyond) -> Self {
        let mut piece = self.clone();
        (piece.ends[end], piece.beyond[end]) = (at, beyond);
        piece
    }

    fn end_site(&self, end: usize) -> Site<1> {
        let side = if let Beyond::Side(side) = self.beyond[end] { Some(side) } else { None };
        Site { normal: [[-1.0, 1.0][end]], side, ..Site::relative([self.origin], [self.ends[end]], 1.0, self.region) }
    }

    fn shared_end(&self, other: &Self) -> Option<usize> {
        (0..2).find(|&end| self.ends[end] == other.ends[1 - end] && !matches!(self.beyond[end], Beyond::Side(_)))
    }

    pub fn bounds(&self) -> Bounds<1> {
        Bounds { min: [self.ends[0]], max: [self.ends[1]] }
    }

    pub fn measure(&self) -> f64 {
        self.ends[1] - self.ends[0]
    }

    pub fn is_box(&self) -> bool {
        true
    }

    pub fn region(&self) -> usize {
        self.region
    }

    pub fn holes(&self) -> usize {
        0
    }

    pub fn corners(&self) -> Vec<Corner<1>> {
        Vec::new()
    }

    pub fn classified(&self, _: &dyn Fn(&Site<1>) -> u64, _: usize, _: &[([f64; 1], f64)]) -> Self {
        self.clone()
    }

    pub fn split(&self, _axis: usize, at: f64) -> Result<[Vec<Self>; 2]> {
        Ok(if at <= self.ends[0] {
            [Vec::new(), vec![self.clone()]]
        } else if at >= self.ends[1] {
            [vec![self.clone()], Vec::new()]
        } else {
            [1, 0].map(|end| vec![self.with_end(end, at, Beyond::Cut)])
        })
    }

    pub fn chords(&self, _axis: usize, _through: [f64; 1]) -> Vec<[f64; 2]> {
        vec![self.ends]
    }

    pub fn distance(&self, [x]: [f64; 1]) -> f64 {
        (self.ends[0] - x).max(x - self.ends[1]).max(0.0)
    }

    pub fn interior(&self, degree: usize) -> Vec<Site<1>> {
        let length = self.measure();
        let site = |&(t, weight): &(f64, f64)| {
            Site::relative([self.origin], [self.ends[0] + t * length], weight * length, self.region)
        };
        gauss_legendre(degree / 2 + 1).iter().map(site).collect()
    }

    pub fn boundary(&self, _degree: usize) -> Vec<Site<1>> {
        (0..2).map(|end| self.end_site(end)).filter(|site| site.side.is_some()).collect()
    }

    pub fn touches(&self, other: &Self) -> bool {
        self.shared_end(other).is_some()
    }

    pub fn contact(&self, other: &Self, _degree: usize) -> Vec<Site<1>> {
        self.shared_end(other).map(|end| self.end_site(end)).into_iter().collect()
    }
}
