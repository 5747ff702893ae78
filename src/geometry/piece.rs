//! Connected parts of a domain, cut out by axis-aligned planes.
//!
//! Every coordinate here is relative to [`Partition::origin`], except [`Site::point`].

use super::{Bounds, Side, Site};
use crate::Result;

/// A domain as its connected pieces of one material each.
#[derive(Clone)]
pub(crate) struct Partition<const D: usize> {
    /// Zero unless the domain is far from zero for its size.
    pub origin: [f64; D],
    /// What [`Site::side`] indexes.
    pub sides: Vec<Side>,
    pub pieces: Vec<Piece<D>>,
}

/// A point at which a solution may be singular: the boundary or an interface turns, its curvature jumps, its side or
/// class changes, or materials meet it. In three dimensions, an end of a sharp edge within the piece.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Corner<const D: usize> {
    pub point: [f64; D],
    /// The angle inside the domain (not inside the piece): π where the boundary goes straight on, more where it is
    /// re-entrant.
    pub angle: f64,
    /// Whether the class given to [`Piece::classified`] changes here.
    pub class_changes: bool,
}

/// A connected part of one material. It is cheap to clone.
#[derive(Clone)]
pub(crate) struct Piece<const D: usize> {}

#[allow(unused_variables)]
impl<const D: usize> Piece<D> {
    /// The tight box around it.
    pub fn bounds(&self) -> Bounds<D> {
        todo!()
    }

    /// Its length, area or volume, to a few per cent.
    pub fn measure(&self) -> f64 {
        todo!()
    }

    /// Whether it fills its bounds.
    pub fn is_box(&self) -> bool {
        todo!()
    }

    /// Its material, as in [`Site::region`].
    pub fn region(&self) -> usize {
        todo!()
    }

    /// The domain's corners that lie in its closure. Points made by cuts are not corners.
    pub fn corners(&self) -> Vec<Corner<D>> {
        todo!()
    }

    /// The same piece, with its boundary broken wherever `class` changes, so that no rule straddles a change. The
    /// scan looks at about `scan` points, and more closely around each (centre, radius) of `near`.
    pub fn classified(&self, class: &dyn Fn(&Site<D>) -> u64, scan: usize, near: &[([f64; D], f64)]) -> Self {
        todo!()
    }

    /// The connected pieces below and above the plane. Nothing is dropped, however thin, and a plane may run along
    /// the boundary, touch it or pass through a corner.
    pub fn split(&self, axis: usize, at: f64) -> Result<[Vec<Self>; 2]> {
        todo!()
    }

    /// The intervals, in order, in which the line through `through` along `axis` is inside it.
    pub fn chords(&self, axis: usize, through: [f64; D]) -> Vec<[f64; 2]> {
        todo!()
    }

    /// Zero for a point inside it, and otherwise about the distance to it.
    pub fn distance(&self, point: [f64; D]) -> f64 {
        todo!()
    }

    /// A rule with positive weights and points inside it, for polynomials of this total degree. It converges
    /// geometrically with the degree on curved pieces.
    pub fn interior(&self, degree: usize) -> Vec<Site<D>> {
        todo!()
    }

    /// The same for its share of the domain's boundary. Every smooth patch gets points, none on an edge or corner,
    /// in proportion to its size against the piece, and at least a rule of degree 2.
    pub fn boundary(&self, degree: usize) -> Vec<Site<D>> {
        todo!()
    }

    /// Whether the two share a cut face or a material interface of positive size.
    pub fn touches(&self, other: &Self) -> bool {
        todo!()
    }

    /// A rule like [`Self::boundary`] on what it shares with `other`, with normals out of `self`.
    pub fn contact(&self, other: &Self, degree: usize) -> Vec<Site<D>> {
        todo!()
    }
}
