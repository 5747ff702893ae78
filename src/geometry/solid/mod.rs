//! The kernel in three dimensions.
#![allow(dead_code)]

mod facets;
mod sector;
mod vector;
mod welding;

pub(super) use facets::{Facets, MOST_FACETS};
use sector::{Node, Sector};
use vector::Vector;

use super::csg::{Csg, Primitive, SideTable};
use super::{Bounds, Corner, Site};
use crate::{Error, Result};

/// The tight box around a cylinder.
pub(super) fn cylinder_bounds(from: [f64; 3], to: [f64; 3], radius: f64) -> Bounds<3> {
    let axis = (Vector(to) - Vector(from)).unit();
    let reach = Vector(std::array::from_fn(|a| radius * axis.cross(Vector::axis(a)).norm()));
    vector::hull([from, to].into_iter().flat_map(|end| [Vector(end) - reach, Vector(end) + reach]))
}

fn unsupported() -> Error {
    Error::Geometry("in three dimensions there are as yet only ellipsoids, cut through the centre".into())
}

pub(super) fn partition(csg: &Csg, table: &mut SideTable) -> Result<Vec<Piece>> {
    let origin = csg.origin();
    let (1, Primitive::Ellipsoid { center, radii }) = (csg.leaves.len(), &*csg.leaves[0].primitive) else {
        return Err(unsupported());
    };
    let sector = Sector::whole(Vector(*center) - Vector(origin), *radii).ok_or_else(unsupported)?;
    Ok(vec![Piece { sector, origin, side: table.index(csg, &[(0, 0)]) }])
}

pub(super) fn boundary_points(pieces: &[&Piece], spacing: f64) -> Vec<Site<3>> {
    pieces.iter().flat_map(|p| p.sites(p.sector.spiral(spacing).unwrap_or_default(), Some(p.side))).collect()
}

#[derive(Clone)]
pub(super) struct Piece {
    sector: Sector,
    origin: [f64; 3],
    side: usize,
}

impl Piece {
    fn sites(&self, nodes: Vec<Node>, side: Option<usize>) -> Vec<Site<3>> {
        nodes
            .into_iter()
            .map(|(p, n, w)| Site { normal: n.0, side, ..Site::relative(self.origin, p.0, w, 0) })
            .collect()
    }
    pub fn bounds(&self) -> Bounds<3> {
        self.sector.bounds()
    }
    pub fn measure(&self) -> f64 {
        self.sector.measure()
    }
    pub fn is_box(&self) -> bool {
        false
    }
    pub fn region(&self) -> usize {
        0
    }
    pub fn holes(&self) -> usize {
        0
    }
    pub fn corners(&self) -> Vec<Corner<3>> {
        Vec::new()
    }
    pub fn classified(&self, _: &dyn Fn(&Site<3>) -> u64, _: usize, _: &[([f64; 3], f64)]) -> Self {
        self.clone()
    }
    pub fn split(&self, axis: usize, at: f64) -> Result<[Vec<Self>; 2]> {
        let halves = self.sector.split(axis, at, 1e-14 * self.bounds().size()).ok_or_else(unsupported)?;
        Ok(halves.map(|sector| vec![Self { sector, ..*self }]))
    }
    pub fn chords(&self, axis: usize, through: [f64; 3]) -> Vec<[f64; 2]> {
        self.sector.chord(axis, Vector(through)).into_iter().collect()
    }
    pub fn distance(&self, point: [f64; 3]) -> f64 {
        self.sector.distance(Vector(point))
    }
    pub fn interior(&self, degree: usize) -> Vec<Site<3>> {
        self.sites(self.sector.interior(degree), None)
    }
    pub fn boundary(&self, degree: usize) -> Vec<Site<3>> {
        self.boundary_samples(self.sector.degree_with_area(degree))
    }
    pub fn boundary_samples(&self, degree: usize) -> Vec<Site<3>> {
        self.sites(self.sector.boundary(degree), Some(self.side))
    }
    pub fn touches(&self, other: &Self) -> bool {
        self.sector.facing(&other.sector).is_some()
    }
    pub fn contact(&self, other: &Self, degree: usize) -> Vec<Site<3>> {
        self.sites(self.sector.contact(&other.sector, degree), None)
    }
    pub fn contact_samples(&self, other: &Self, degree: usize) -> Vec<Site<3>> {
        self.contact(other, degree)
    }
}
