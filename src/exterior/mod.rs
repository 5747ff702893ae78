//! The reduction outside a body, for Δu + k²u = 0.
//!
//! The kernel of the equation there is its solutions that decay or go out. Sources inside the body span it, so only the
//! boundary conditions are left, and of the strengths that meet them the least are selected. In the literature this is
//! the method of fundamental solutions. A complex problem has a complex matrix.

mod cycle;
mod field;
mod fit;
mod hankel;
mod kernel;
mod medium;
mod rows;
mod surface;

pub(crate) use cycle::Reduction;
#[cfg(feature = "formats")]
pub(crate) use field::Sources;
