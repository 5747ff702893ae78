//! The kernel in two dimensions.
#![allow(unused_variables)]
use super::csg::{Csg, SideTable};
use super::{Bounds, Corner, Site};
use crate::Result;
pub(super) struct Loops;
impl Loops {
    pub fn bounds(&self) -> Bounds<2> {
        todo!()
    }
    pub fn face_names(&self, face: usize) -> Vec<&str> {
        todo!()
    }
}
pub(super) fn partition(csg: &Csg, table: &mut SideTable) -> Result<Vec<Piece>> {
    todo!()
}
pub(super) fn boundary_points(pieces: &[&Piece], spacing: f64) -> Vec<Site<2>> {
    todo!()
}
#[derive(Clone)]
pub(super) struct Piece;
impl Piece {
    pub fn bounds(&self) -> Bounds<2> {
        todo!()
    }
    pub fn measure(&self) -> f64 {
        todo!()
    }
    pub fn is_box(&self) -> bool {
        todo!()
    }
    pub fn region(&self) -> usize {
        todo!()
    }
    pub fn holes(&self) -> usize {
        todo!()
    }
    pub fn corners(&self) -> Vec<Corner<2>> {
        todo!()
    }
    pub fn classified(&self, class: &dyn Fn(&Site<2>) -> u64, scan: usize, near: &[([f64; 2], f64)]) -> Self {
        todo!()
    }
    pub fn split(&self, axis: usize, at: f64) -> Result<[Vec<Self>; 2]> {
        todo!()
    }
    pub fn chords(&self, axis: usize, through: [f64; 2]) -> Vec<[f64; 2]> {
        todo!()
    }
    pub fn distance(&self, point: [f64; 2]) -> f64 {
        todo!()
    }
    pub fn interior(&self, degree: usize) -> Vec<Site<2>> {
        todo!()
    }
    pub fn boundary(&self, degree: usize) -> Vec<Site<2>> {
        todo!()
    }
    pub fn touches(&self, other: &Self) -> bool {
        todo!()
    }
    pub fn contact(&self, other: &Self, degree: usize) -> Vec<Site<2>> {
        todo!()
    }
}
