//! The kernel in three dimensions.
//!
//! Space is cut into convex [`cells`], along every flat face and then until the curved surfaces in each cell are graphs
//! along one direction. The part of a cell on given sides of its surfaces is an [`atom`]. Its shadow along the
//! direction is cut into [`strip`]s by the [`contours`] on which its ends change, and each strip carries a product of
//! Gauss rules. This is the reduction of dimension in R. I. Saye, *SIAM J. Sci. Comput.* 37 (2015), A993, with free
//! directions, and with tangencies met by convexity in place of subdivision.
//!
//! The atoms and their walls are found once. A piece is a connected set of them, clipped to a box.

mod atom;
mod bodies;
mod body;
pub mod brep;
mod cells;
mod classes;
mod columns;
mod complex;
mod contours;
mod creases;
mod direction;
mod edges;
mod extent;
mod faces;
mod faceting;
mod facets;
mod formula;
mod frame;
mod grouping;
mod index;
mod mending;
mod model;
mod patch;
mod piece;
mod polytope;
mod quadric;
mod ripple;
mod rule;
mod samples;
mod scan;
mod sector;
mod settling;
mod sheet;
mod smooth;
mod spread;
mod strip;
mod survey;
mod sweep;
mod tessellation;
#[cfg(test)]
mod tests;
mod vector;
mod verdict;
mod welding;

pub(super) use bodies::shells;
pub(super) use facets::Facets;
pub(super) use frame::Frame;
pub use mending::{Mend, Mends};
pub(super) use piece::{Piece, boundary_points, partition};
use vector::Vector;
pub(super) use welding::MAX_FACETS;

use super::Bounds;

/// The tight box around a cylinder.
pub(super) fn cylinder_bounds(from: [f64; 3], to: [f64; 3], radius: f64) -> Bounds<3> {
    let axis = (Vector(to) - Vector(from)).unit();
    let reach = Vector(std::array::from_fn(|a| radius * axis.cross(Vector::axis(a)).norm()));
    vector::hull([from, to].into_iter().flat_map(|end| [Vector(end) - reach, Vector(end) + reach]))
}
