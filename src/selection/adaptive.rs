//! The selection on tiles.

use super::{Factorization, SmoothSelection};
use crate::tiles::Tiling;
use crate::{Error, Result, Scalar};

pub(super) fn factor<const D: usize, T: Scalar>(
    _selection: &SmoothSelection<D, T>,
    _tiling: &Tiling,
) -> Result<Box<dyn Factorization<D>>> {
    Err(Error::Invalid("the tiled route is not built yet: choose QR or PCG".into()))
}
