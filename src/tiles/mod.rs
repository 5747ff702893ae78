//! The tiled route: the reduction on each tile of a tree, and a sparse least-squares problem between the tiles.
//!
//! It is what [`Method::Auto`](crate::selection::Method::Auto) runs, and needs no settings. [`Tiling`] overrides its
//! choices, and [`SparseSolver`] replaces the solver between tiles.

mod chebyshev;
pub(crate) mod clock;
mod corner;
pub(crate) mod dense;
pub(crate) mod engine;
pub(crate) mod estimate;
mod facets;
pub(crate) mod field;
mod freedom;
mod global;
mod interface;
pub(crate) mod layout;
mod local;
mod measure;
pub(crate) mod mesh;
mod options;
mod posed;
mod refine;
pub(crate) mod relation;
mod ridge;
pub(crate) mod sample;
mod sampling;
pub(crate) mod scaling;
mod series;
mod singular;
pub(crate) mod start;
pub(crate) mod statement;
mod survey;
pub(crate) mod system;
mod tile;
mod verdict;

pub use global::{BlockCholesky, BlockMatrix, SparseCholesky, SparseSolver};
pub use options::Tiling;
