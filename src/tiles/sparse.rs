//! The solvers of the sparse problem between tiles.

use crate::Result;
use crate::linop::LinearOp;
#[doc(inline)]
pub use ssem_blocks::sparse::BlockMatrix;
use ssem_blocks::sparse::Supernodal;
pub(crate) use ssem_blocks::sparse::{EliminationTree, Factorisation, Lu, TwoLevel, starts};

/// Solves the normal equations between tiles. Implement it to use a distributed or an iterative solver.
///
/// # Laws
/// The operator is symmetric positive definite. It preconditions conjugate gradients, so an approximate inverse costs
/// steps and no accuracy.
pub trait SparseSolver: Send + Sync {
    /// The inverse of the matrix, or `None` if rounding left it indefinite; its diagonal is then raised.
    ///
    /// # Errors
    /// [`Error::TooLarge`](crate::Error::TooLarge) if it would pass [`BlockMatrix::memory_budget`].
    fn factor(&self, matrix: &BlockMatrix) -> Result<Option<Box<dyn LinearOp>>>;
}

/// The default [`SparseSolver`]: a Cholesky factorisation that treats each tile's block as one entry, and works on
/// separate branches of the elimination tree in parallel.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct BlockCholesky;

impl SparseSolver for BlockCholesky {
    fn factor(&self, matrix: &BlockMatrix) -> Result<Option<Box<dyn LinearOp>>> {
        Ok(Factorisation::new(matrix, &|| Ok(()))?.map(|factors| Box::new(factors) as Box<_>))
    }
}

/// A [`SparseSolver`] that hands the matrix, entry by entry, to faer's supernodal Cholesky factorisation.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct SparseCholesky;

impl SparseSolver for SparseCholesky {
    fn factor(&self, matrix: &BlockMatrix) -> Result<Option<Box<dyn LinearOp>>> {
        Ok(Supernodal::new(matrix)?.map(|factors| Box::new(factors) as Box<_>))
    }
}

/// Implements [`LinearOp`] for a factorisation with `size` and `solve_in_place`.
macro_rules! symmetric_inverse {
    ($name:ty) => {
        impl LinearOp for $name {
            fn rows(&self) -> usize {
                self.size()
            }

            fn cols(&self) -> usize {
                self.size()
            }

            fn apply(&self, x: &[f64], out: &mut [f64]) {
                out.copy_from_slice(x);
                self.solve_in_place(out);
            }

            fn apply_transpose(&self, y: &[f64], out: &mut [f64]) {
                self.apply(y, out);
            }
        }
    };
}

symmetric_inverse!(Factorisation);
symmetric_inverse!(Supernodal);
