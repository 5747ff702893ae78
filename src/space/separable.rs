//! Operators that act along one axis at a time.

use super::Space;
use crate::Scalar;
use crate::linop::{LinearOp, Workspace, add_multiple};
use sprs::CsMat;

/// The Kronecker product of square matrices, each along an axis of its own.
pub(crate) struct Separable<T> {
    size: usize,
    /// Each matrix, with the distance between neighbours along its axis.
    factors: Vec<(CsMat<T>, usize)>,
    between: Workspace<Vec<T>>,
}

impl<T: Scalar> Separable<T> {
    /// Applies `matrix(axis)` along every axis for which it is not `None`.
    pub fn new<const D: usize>(space: &Space<D>, matrix: impl Fn(usize) -> Option<CsMat<f64>>) -> Self {
        let stride = |axis: usize| space.points()[axis + 1..].iter().product();
        let factors = (0..D).filter_map(|axis| Some((matrix(axis)?.map(|&entry| T::of(entry)), stride(axis))));
        Self { size: space.node_count(), factors: factors.collect(), between: Workspace::default() }
    }

    fn run(&self, x: &[T], out: &mut [T], transposed: bool) {
        out.copy_from_slice(x);
        self.between.with_length(self.size, |between| {
            for &(ref matrix, stride) in &self.factors {
                between.copy_from_slice(out);
                out.fill(T::of(0.0));
                let slab = stride * matrix.shape().0;
                for (to, from) in out.chunks_mut(slab).zip(between.chunks(slab)) {
                    for (&entry, (row, col)) in matrix {
                        let (row, col) = if transposed { (col, row) } else { (row, col) };
                        add_multiple(&mut to[row * stride..][..stride], entry, &from[col * stride..][..stride]);
                    }
                }
            }
        });
    }
}

impl<T: Scalar> LinearOp<T> for Separable<T> {
    fn rows(&self) -> usize {
        self.size
    }

    fn cols(&self) -> usize {
        self.size
    }

    fn apply(&self, x: &[T], out: &mut [T]) {
        self.run(x, out, false);
    }

    fn apply_transpose(&self, y: &[T], out: &mut [T]) {
        self.run(y, out, true);
    }
}
