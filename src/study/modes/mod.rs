//! Eigenvalues and modes, by a block Krylov iteration on a shifted inverse that a route supplies.

mod krylov;
mod search;
mod spectrum;

pub(super) use krylov::{Ritz, Vector};
pub(super) use search::{COMPLEX, GUARD_TOLERANCE, Inverse, Search, orthonormalise};
pub(super) use spectrum::Spectrum;
