//! The tiled route: the reduction on each tile of a tree, and a sparse least-squares problem between the tiles.
//!
//! It is what [`Method::Auto`](crate::selection::Method::Auto) runs, and needs no settings. [`Tiling`] overrides its
//! choices, and [`SparseSolver`] replaces the solver between tiles.

pub(crate) mod adapt;
pub(crate) mod basis;
pub(crate) mod degree;
pub(crate) mod estimate;
pub(crate) mod join;
pub(crate) mod mesh;
pub(crate) mod options;
pub(crate) mod reduce;
pub(crate) mod sparse;
pub(crate) mod statement;

pub(crate) use ssem_blocks::dense;

pub use options::Tiling;
pub use sparse::{BlockCholesky, BlockMatrix, SparseCholesky, SparseSolver};
