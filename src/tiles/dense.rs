//! Short names for faer's dense kernels on one thread, which is how every tile uses them.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::triangular_solve::{solve_lower_triangular_in_place, solve_upper_triangular_in_place};
use faer::{Accum, Mat, MatMut, MatRef, Par};

/// A slice as a matrix of one column.
pub(crate) fn column(values: &[f64]) -> MatRef<'_, f64> {
    MatRef::from_column_major_slice(values, values.len(), 1)
}

pub(crate) fn column_mut(values: &mut [f64]) -> MatMut<'_, f64> {
    let rows = values.len();
    MatMut::from_column_major_slice_mut(values, rows, 1)
}

pub(crate) fn product(a: MatRef<'_, f64>, b: MatRef<'_, f64>) -> Mat<f64> {
    let mut out = Mat::zeros(a.nrows(), b.ncols());
    matmul(out.as_mut(), Accum::Replace, a, b, 1.0, Par::Seq);
    out
}

/// out += scale · a b.
pub(crate) fn add_product(out: MatMut<'_, f64>, scale: f64, a: MatRef<'_, f64>, b: MatRef<'_, f64>) {
    matmul(out, Accum::Add, a, b, scale, Par::Seq);
}

/// Adds scale · aᵀa to the lower triangle of `out`.
pub(crate) fn add_gram(out: MatMut<'_, f64>, scale: f64, a: MatRef<'_, f64>) {
    let (lower, full) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
    triangular::matmul(out, lower, Accum::Add, a.transpose(), full, a, full, scale, Par::Seq);
}

/// Replaces the lower triangle by its Cholesky factor, or returns false if it is not positive definite.
pub(crate) fn cholesky(matrix: MatMut<'_, f64>) -> bool {
    cholesky_with(matrix, Par::Seq)
}

pub(crate) fn cholesky_with(matrix: MatMut<'_, f64>, parallel: Par) -> bool {
    let mut buffer = MemBuffer::new(cholesky_in_place_scratch::<f64>(matrix.nrows(), parallel, Default::default()));
    cholesky_in_place(matrix, Default::default(), parallel, MemStack::new(&mut buffer), Default::default()).is_ok()
}

pub(crate) fn solve_lower(lower: MatRef<'_, f64>, rhs: MatMut<'_, f64>) {
    solve_lower_triangular_in_place(lower, rhs, Par::Seq);
}

pub(crate) fn solve_upper(upper: MatRef<'_, f64>, rhs: MatMut<'_, f64>) {
    solve_upper_triangular_in_place(upper, rhs, Par::Seq);
}

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    column(a).col(0).transpose() * column(b).col(0)
}

/// The largest magnitude. Unlike `f64::max`, it does not hide a NaN, which counts as infinite.
pub(crate) fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(0.0, |most, value| if value.is_nan() { f64::INFINITY } else { most.max(value.abs()) })
}

/// y += scale · x.
pub(crate) fn add_scaled(y: &mut [f64], scale: f64, x: &[f64]) {
    y.iter_mut().zip(x).for_each(|(y, x)| *y += scale * x);
}

/// A hash with one more word in it.
pub(crate) fn mix(hash: u64, word: u64) -> u64 {
    let mixed = (hash ^ word).wrapping_add(0x632b_e59b_d9b4_e019).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    mixed ^ mixed >> 29
}

/// Numbers that look random, and are the same in every run.
pub(crate) struct Noise(u64);

impl Noise {
    pub fn new(seed: usize) -> Self {
        Self(seed as u64)
    }

    /// Between −1 and 1.
    pub fn uniform(&mut self) -> f64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15).wrapping_mul(0xd134_2543_de82_ef95);
        ((self.0 ^ self.0 >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) as i64) as f64 / i64::MAX as f64
    }

    pub fn sign(&mut self) -> f64 {
        self.uniform().signum()
    }
}

/// Runs a closure, which must be `#[inline(always)]`, compiled for the widest vectors that this processor has.
///
/// Handed to pulp directly, it would be called through a shim that is compiled for the narrowest.
pub(crate) fn vectorised(work: impl FnMut()) {
    struct Inlined<F>(F);
    impl<F: FnMut()> pulp::WithSimd for Inlined<F> {
        type Output = ();

        #[inline(always)]
        fn with_simd<S: pulp::Simd>(mut self, _: S) {
            (self.0)();
        }
    }
    pulp::Arch::new().dispatch(Inlined(work));
}
