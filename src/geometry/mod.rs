//! Domains: shapes, set operations, and the points at which they are sampled.

mod bounds;
mod csg;
mod domain;
pub(crate) mod numerics;
mod outline;
mod path;
mod piece;
mod planar;
mod primitives;
mod queries;
mod segment;
mod shape;
mod site;
mod smooth;
mod solid;
mod solids;
#[cfg(feature = "formats")]
mod tessellation;

pub use bounds::Bounds;
pub use domain::{Domain, Summary};
pub use outline::{Curve, FillRule, Outline, Polygon};
#[cfg(feature = "formats")]
pub(crate) use outline::{MOST_SEGMENTS, loop_through};
pub use path::Path;
#[cfg(feature = "formats")]
pub(crate) use path::chain::chain;
#[allow(unused_imports)]
pub(crate) use piece::{Corner, Partition, Piece};
pub use primitives::{Ball, Cuboid, Disc, Ellipse, Ellipsoid, Implicit, Interval, Rectangle};
pub use shape::Shape;
pub use site::{Side, Site};
pub use solids::{Cylinder, Polyhedron};
#[cfg(feature = "formats")]
pub(crate) use tessellation::Facet;
