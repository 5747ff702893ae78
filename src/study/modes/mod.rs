//! Eigenvalues and modes, by a block Krylov iteration on a shifted inverse that a route supplies.

mod complex;
mod krylov;
mod search;
mod spectrum;

pub(super) use complex::Runs;
pub(super) use krylov::{Ritz, Vector};
pub(crate) use search::COMPLEX;
pub(super) use search::{GUARD_TOLERANCE, Inverse, Search, orthonormalise};
pub(super) use spectrum::Spectrum;
