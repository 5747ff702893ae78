//! Domains: shapes, set operations, and the points at which they are sampled.

mod bounds;
mod piece;
mod site;

pub use bounds::Bounds;
pub(crate) use piece::{Corner, Partition, Piece};
pub use site::{Side, Site};
