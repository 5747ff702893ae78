//! The functions on each tile: Chebyshev series, and singular functions at corners.

pub(crate) mod field;
pub(crate) mod polynomials;
#[cfg(feature = "formats")]
mod saved;
pub(crate) mod series;
pub(crate) mod singular;
pub(crate) mod unfolded;

pub(crate) use field::{Coefficients, Inherited, Known, TiledField, add_function};
pub(crate) use series::{Modes, OVERRUN, Series, Tables};
pub(crate) use singular::Singular;
