//! Linear maps, known by their action.

use crate::Scalar;
use faer::Mat;

/// A linear map A and its transpose.
///
/// # Laws
/// `apply` is linear, ⟨Ax, y⟩ = ⟨x, Aᵀy⟩, and `to_dense` is the matrix of `apply`.
pub trait LinearOp<T: Scalar = f64>: Send + Sync {
    /// The length of Ax.
    fn rows(&self) -> usize;

    /// The length of x.
    fn cols(&self) -> usize;

    /// Overwrites `out` with Ax.
    fn apply(&self, x: &[T], out: &mut [T]);

    /// Overwrites `out` with Aᵀy.
    fn apply_transpose(&self, y: &[T], out: &mut [T]);

    /// The matrix of A.
    fn to_dense(&self) -> Mat<T> {
        let mut dense = Mat::zeros(self.rows(), self.cols());
        let mut unit = vec![T::of(0.0); self.cols()];
        for j in 0..self.cols() {
            unit[j] = T::of(1.0);
            self.apply(&unit, dense.col_as_slice_mut(j));
            unit[j] = T::of(0.0);
        }
        dense
    }
}
