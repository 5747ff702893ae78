//! What "smooth" means.

mod convex;
mod symbols;
mod weighted;

pub use convex::{Convex, TotalVariation};
pub use symbols::{Exponential, Sobolev, Symbol};
pub use weighted::Weighted;

use crate::geometry::Bounds;
use crate::linop::{LinearOp, LinearOpExt, converted, dot, largest, transposed_image, unit};
use crate::space::{ModalTransform, Space, Wave};
use crate::{Error, Result, Scalar};
use std::sync::Arc;

/// The norm ‖u‖²_S = ⟨u, Su⟩ that the selection minimises, known by S⁻¹ and a root of it.
///
/// # Laws
/// S⁻¹ is symmetric positive definite, and equals W Wᵀ for the root W. If there is a symbol, W multiplies each mode by
/// it.
pub trait Smoother<const D: usize, T: Scalar = f64>: Send + Sync {
    /// W = S^(-1/2), on the values at the nodes. It need not be symmetric.
    fn root(&self, space: &Space<D>) -> Result<Box<dyn LinearOp<T>>>;

    /// S⁻¹ = W Wᵀ.
    fn inverse(&self, space: &Space<D>) -> Result<Box<dyn LinearOp<T>>> {
        let root: Arc<dyn LinearOp<T>> = self.root(space)?.into();
        root.clone().compose(root.transposed())
    }

    /// The factor by which W multiplies a mode, if that is all it does. The routes are then faster, and keep weights
    /// far below the rounding error.
    fn symbol(&self, _wave: &Wave<D>) -> Option<f64> {
        None
    }
}

/// The symbol at a wave, refused unless it is a number that is not negative.
pub(crate) fn checked_symbol<const D: usize>(symbol: Option<f64>, wave: &Wave<D>) -> Result<f64> {
    let shown = || symbol.map_or("missing".into(), |value| value.to_string());
    symbol.filter(|value| value.is_finite() && *value >= 0.0).ok_or_else(|| {
        Error::Invalid(format!("the smoother's symbol is {} at k = {:?}: make it finite and positive", shown(), wave.k))
    })
}

/// The operator from [`Smoother::root`] or [`Smoother::inverse`], refused unless it maps the space to itself.
pub(crate) fn checked_square<T: Scalar>(operator: Box<dyn LinearOp<T>>, size: usize) -> Result<Box<dyn LinearOp<T>>> {
    match (operator.rows(), operator.cols()) {
        sizes if sizes == (size, size) => Ok(operator),
        (rows, cols) => Err(Error::Invalid(format!("an operator on a space of {size} nodes is {rows} × {cols}"))),
    }
}

/// A smoother of either precision, as the tiles see it.
pub(crate) trait ModeWeights<const D: usize>: Send + Sync {
    /// S^(-1/2) for Chebyshev modes of these degrees, none above `degree`, on a box in the user's coordinates: the
    /// symbol, or else the root of the diagonal of S⁻¹ in the modes. The largest weight is 1, and all are positive.
    fn weights(&self, bounds: Bounds<D>, degree: usize, modes: &[[usize; D]]) -> Result<Vec<f64>>;
}

impl<const D: usize, T: Scalar> ModeWeights<D> for Arc<dyn Smoother<D, T>> {
    fn weights(&self, bounds: Bounds<D>, degree: usize, modes: &[[usize; D]]) -> Result<Vec<f64>> {
        let space = Space::chebyshev(bounds, [degree + 1; D])?;
        let weights: Vec<f64> = if self.symbol(&space.mode(0)).is_some() {
            let waves = modes.iter().map(|&mode| space.wave(mode));
            waves.map(|wave| checked_symbol(self.symbol(&wave), &wave)).collect::<Result<_>>()?
        } else {
            let (root, transform) =
                (checked_square(self.root(&space)?, space.node_count())?, ModalTransform::new(space.axes()));
            let weight = |&mode: &[usize; D]| {
                let values = transform.to_nodes(unit(space.node_count(), space.index(mode)));
                let smoothed = transposed_image(&root, &converted(&values));
                dot(&smoothed, &smoothed).widen().sqrt()
            };
            modes.iter().map(weight).collect()
        };
        let top = largest(&weights);
        if weights.iter().any(|weight| !(weight / top).is_finite()) {
            return Err(Error::Invalid("the smoother is zero or not finite: it must be positive definite".into()));
        }
        Ok(weights.iter().map(|weight| (weight / top).max(1e-150)).collect())
    }
}
