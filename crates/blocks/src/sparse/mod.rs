//! Sparse matrices of dense blocks, and their solvers.

mod dissection;
mod frontal;
mod fronts;
mod lu;
mod matrix;
mod minimum_cut;
mod minimum_fill;
mod pivoted;
mod supernodal;
mod two_level;

pub use frontal::Factorisation;
pub use fronts::EliminationTree;
pub use lu::Lu;
pub use matrix::{BlockMatrix, starts};
pub use supernodal::Supernodal;
pub use two_level::TwoLevel;
