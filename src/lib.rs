//! Differential equations on any shape, without a mesh.

pub mod constraint;
mod error;
pub mod geometry;
pub mod linop;
mod scalar;
pub mod solution;

pub use error::{Error, Result};
pub use scalar::Scalar;
