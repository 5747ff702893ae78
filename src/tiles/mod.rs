//! The reduction on each tile of a tree.

mod options;

pub use options::Tiling;
