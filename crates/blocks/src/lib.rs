//! Dense and block-sparse factorisations of plain matrices. They know nothing of tiles, grids or dimensions.
//!
//! `ssem::tiles` re-exports the part of this crate that is stable.

mod conjugate;
pub mod dense;
mod memory;
pub mod sparse;
pub mod team;

pub use conjugate::Conjugate;
pub use memory::{afford, afford_for};
