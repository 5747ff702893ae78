//! Domains: shapes, set operations, and the points at which they are sampled.
//!
//! `ssem::geometry` re-exports the part of this crate that is stable. The rest serves the solvers and the file formats.

mod attitude;
mod bounds;
mod checks;
mod closeness;
mod corner;
mod csg;
mod derived;
mod disjoint;
mod domain;
mod face;
mod lineage;
mod membership;
mod nesting;
mod numerics;
mod outline;
mod path;
mod piece;
mod placement;
mod planar;
mod primitives;
mod queries;
mod segment;
mod shape;
mod site;
mod smooth;
mod solid;
mod solids;
mod tessellation;

pub use attitude::Attitude;
pub use bounds::Bounds;
pub use corner::{Corner, Crease};
pub use domain::{Domain, Summary};
pub use face::Face;
pub use lineage::{Cut, Lineage};
pub use outline::{Curve, FillRule, Outline, Polygon};
pub use outline::{MOST_SEGMENTS, loop_through};
pub use path::Path;
pub use path::chain::{Chained, Repair, chain};
pub use path::copies::originals;
pub use piece::{Partition, Piece};
pub use primitives::{Ball, Cuboid, Disc, Ellipse, Ellipsoid, Implicit, Interval, Rectangle};
pub use shape::Shape;
pub use site::{Side, Site};
pub use solid::{Mend, Mends, brep};
pub use solids::{Cylinder, Polyhedron};
pub use tessellation::{Block, Facet};
