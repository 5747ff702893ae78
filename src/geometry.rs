//! Domains: shapes, set operations, and the points at which they are sampled.

pub(crate) use ssem_geometry::{Attitude, Corner, Crease, Partition, Piece};
#[doc(inline)]
pub use ssem_geometry::{
    Ball, Bounds, Cuboid, Curve, Cylinder, Disc, Domain, Ellipse, Ellipsoid, Face, FillRule, Implicit, Interval,
    Outline, Path, Polygon, Polyhedron, Rectangle, Shape, Side, Site, Summary,
};
