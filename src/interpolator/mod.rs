//! How a function on a grid is read between its nodes.

mod local;
mod spectral;

pub use crate::derivative::Spectral;
pub use local::{Cubic, Linear};
pub(crate) use local::{contract, tensor_weights};

use crate::linop::LinearOp;
use crate::space::{Axis, Space};
use crate::{Result, Scalar};

/// Turns points into an operator from the values at the nodes to the values at the points.
///
/// # Laws
/// It is exact at the nodes. On a smooth function, the error falls like h to the power [`order`](Self::order). Where
/// [`weights`](Self::weights) answers, it describes the same operator.
pub trait Interpolator<const D: usize, T: Scalar = f64>: Send + Sync {
    /// The operator with one row for each point. The points lie in the box of the space.
    fn operator(&self, space: &Space<D>, points: &[[f64; D]]) -> Result<Box<dyn LinearOp<T>>>;

    /// Its order of accuracy, or `None` if it converges faster than any power of h.
    fn order(&self) -> Option<usize>;

    /// If each row is a product of one factor for each axis: the nodes and weights of that factor at the coordinate
    /// `x`, by rising node. The routes are then faster.
    fn weights(&self, _axis: &Axis, _x: f64) -> Option<Vec<(usize, f64)>> {
        None
    }
}
