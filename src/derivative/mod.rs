//! How a function on a grid is differentiated.

mod differences;
mod spectral;

pub use differences::FiniteDifference;
pub use spectral::Spectral;

use crate::linop::LinearOp;
use crate::space::{Axis, Space};
use crate::{Result, Scalar};
use sprs::{CsMat, TriMat};

/// Turns a multi-index into an operator on the values at the nodes.
///
/// # Laws
/// On a smooth function, the error falls like h to the power [`order`](Self::order). Where
/// [`on_modes`](Self::on_modes) answers, it describes the same operator.
pub trait Derivative<const D: usize, T: Scalar = f64>: Send + Sync {
    /// The operator that differentiates `orders[axis]` times along each axis, in the user's units.
    fn operator(&self, space: &Space<D>, orders: [usize; D]) -> Result<Box<dyn LinearOp<T>>>;

    /// Its order of accuracy, or `None` if it converges faster than any power of h.
    fn order(&self) -> Option<usize>;

    /// If the operator is a product of one factor for each axis: the factor that differentiates `times` times, as a
    /// matrix on the coefficients of the axis's modes. The routes are then faster, and round less.
    fn on_modes(&self, _axis: &Axis, _times: usize) -> Option<CsMat<f64>> {
        None
    }
}

/// The matrix on the modes of a periodic axis that multiplies exp(ikx) by iⁿ · gain(periods), with n = `times`.
fn on_waves(axis: &Axis, times: usize, gain: impl Fn(usize) -> f64) -> CsMat<f64> {
    let points = axis.points();
    let mut matrix = TriMat::new((points, points));
    let sign = if times % 4 < 2 { 1.0 } else { -1.0 };
    for mode in usize::from(times > 0)..points {
        let factor = sign * gain(axis.frequency(mode));
        match (times % 2, mode % 2) {
            (0, _) => matrix.add_triplet(mode, mode, factor),
            (_, 0) => matrix.add_triplet(mode - 1, mode, factor),
            // The sine that the highest cosine turns into may vanish on every node.
            _ if mode + 1 < points => matrix.add_triplet(mode + 1, mode, -factor),
            _ => {}
        }
    }
    matrix.to_csr()
}
