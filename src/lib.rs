//! Differential equations on any shape, without a mesh.

pub mod constraint;
pub mod derivative;
mod error;
#[cfg(feature = "formats")]
pub mod formats;
pub mod geometry;
pub mod interpolator;
pub mod linop;
mod parallel;
pub mod prelude;
#[cfg(feature = "problem")]
pub mod problem;
mod scalar;
pub mod selection;
pub mod smoother;
pub mod solution;
pub mod space;
pub mod study;
#[cfg(feature = "testing")]
pub mod testing;
pub mod tiles;

pub use error::{Error, Result};
pub use scalar::Scalar;
pub use selection::SmoothSelection;
// Their matrices appear in the traits.
pub use {faer, sprs};

#[cfg(doctest)]
#[doc = include_str!("../docs/method.md")]
mod method_page {}

#[cfg(doctest)]
#[doc = include_str!("../docs/solids.md")]
mod solids_page {}

#[cfg(all(doctest, feature = "testing"))]
#[doc = include_str!("../docs/extending.md")]
mod extending_page {}

#[cfg(all(doctest, feature = "problem"))]
#[doc = include_str!("../docs/problem-file.md")]
mod problem_file_page {}
