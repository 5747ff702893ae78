//! Sparse matrices of dense blocks, and their factorisations.

mod dissection;
mod frontal;
mod fronts;
mod lu;
mod matrix;
mod minimum_fill;
mod supernodal;

pub use frontal::Factorisation;
pub use lu::Lu;
pub use matrix::{BlockMatrix, starts};
pub use supernodal::Supernodal;
