//! Differential equations on any shape, without a mesh.
//!
//! Put the domain in a box, write the equation and its boundary conditions as constraints, and select the smoothest
//! function that meets them.
//!
//! ```
//! use ssem::prelude::*;
//!
//! let u = SmoothSelection::on(&Disc::new([0.0, 0.0], 1.0)?)
//!     .subject_to(Pde::new(-Operator::laplacian(), |_| 4.0))
//!     .subject_to(Dirichlet::new(|_| 0.0))
//!     .solve()?;
//! assert!(u.report().converged() && (u.at([0.6, 0.0])? - 0.64).abs() < 1e-6);
//! # Ok::<(), ssem::Error>(())
//! ```
//!
//! A [`SmoothSelection`] is composed from five traits: [`LinearOp`](linop::LinearOp), [`Smoother`](smoother::Smoother),
//! [`Derivative`](derivative::Derivative), [`Interpolator`](interpolator::Interpolator) and
//! [`Constraint`](constraint::Constraint). Its domain comes from [`geometry`], and [`study`] adds nonlinear equations,
//! eigenvalues and time. A missed tolerance is no error: check the solution's [`Report`](solution::Report).
//!
//! | Feature | Adds |
//! |---|---|
//! | `formats` | Shapes from files, and fields and pictures to files |
//! | `problem` | Expressions and the TOML problem file |
//! | `cli` (default) | The `ssem` command |
//! | `mpi` | The command under `mpirun`, with the system's MPI and MUMPS |
//! | `testing` | Checks of the traits' laws, for those who implement them |

#![warn(missing_debug_implementations)]

mod compiled_once;
pub mod constraint;
pub mod derivative;
mod exterior;
#[cfg(feature = "formats")]
pub mod formats;
pub mod geometry;
mod grid;
pub mod interpolator;
pub mod linop;
pub mod prelude;
#[cfg(feature = "problem")]
pub mod problem;
mod scalar;
pub mod selection;
pub mod smoother;
pub mod solution;
pub mod space;
mod spelling;
mod statement;
pub mod study;
#[cfg(feature = "testing")]
pub mod testing;
pub mod tiles;

pub use scalar::Scalar;
pub use selection::SmoothSelection;
#[doc(inline)]
pub use ssem_base::{Error, Result};
// Their matrices appear in the traits.
pub use {faer, sprs};
// Its traits compare the types that hold numbers.
pub use approx;

use ssem_base::{error, parallel};

#[cfg(doctest)]
#[doc = include_str!("../docs/method.md")]
mod method_page {}

#[cfg(doctest)]
#[doc = include_str!("../docs/solids.md")]
mod solids_page {}

#[cfg(doctest)]
#[doc = include_str!("../docs/shapes.md")]
mod shapes_page {}

#[cfg(all(doctest, feature = "testing"))]
#[doc = include_str!("../docs/extending.md")]
mod extending_page {}

#[cfg(all(doctest, feature = "problem"))]
#[doc = include_str!("../docs/problem-file.md")]
mod problem_file_page {}

#[cfg(doctest)]
#[doc = include_str!("../docs/accuracy.md")]
mod accuracy_page {}

#[cfg(doctest)]
#[doc = include_str!("../docs/tiles.md")]
mod tiles_page {}

#[cfg(doctest)]
#[doc = include_str!("../docs/studies.md")]
mod studies_page {}

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
mod readme {}

#[cfg(all(doctest, feature = "formats"))]
#[doc = include_str!("../docs/output.md")]
mod output_page {}
