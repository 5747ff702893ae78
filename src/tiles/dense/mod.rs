//! The dense linear algebra of tiles: kernels of its own for small matrices, and faer's for the rest.

mod product;
mod triangular;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::BlockStructure;
use faer::linalg::triangular_solve::{solve_lower_triangular_in_place, solve_upper_triangular_in_place};
use faer::{Accum, Mat, MatMut, MatRef, Par};

/// The most entries of a matrix that stays in the second cache.
const SMALL: usize = 120_000;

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
    add_product(out.as_mut(), 1.0, a, b);
    out
}

/// Whether the kernels of this module serve it better than faer's.
fn is_small(matrix: MatRef<'_, f64>) -> bool {
    matrix.nrows() * matrix.ncols() <= SMALL && matrix.row_stride() == 1
}

/// The threads for a step of this many operations.
fn threads_for(work: usize) -> Par {
    if work > 1 << 25 && rayon::current_num_threads() > 1 { Par::rayon(0) } else { Par::Seq }
}

/// out += scale · a b.
pub(crate) fn add_product(out: MatMut<'_, f64>, scale: f64, a: MatRef<'_, f64>, b: MatRef<'_, f64>) {
    if b.ncols() > 1 && is_small(out.as_ref()) && (is_small(a) || is_small(a.transpose()) && is_small(b)) {
        return small_product(out, scale, [a, b], false);
    }
    matmul(out, Accum::Add, a, b, scale, Par::Seq);
}

/// Adds scale · aᵀa to the lower triangle of `out`, and may spoil the rest.
pub(crate) fn add_gram(out: MatMut<'_, f64>, scale: f64, a: MatRef<'_, f64>) {
    if out.row_stride() == 1 && (is_small(a) || is_small(a.transpose())) {
        return small_product(out, scale, [a.transpose(), a], true);
    }
    let (lower, full) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
    let threads = threads_for(a.nrows() * a.ncols().pow(2));
    faer::linalg::matmul::triangular::matmul(out, lower, Accum::Add, a.transpose(), full, a, full, scale, threads);
}

fn small_product(out: MatMut<'_, f64>, scale: f64, factors: [MatRef<'_, f64>; 2], lower: bool) {
    struct Product<'a>(MatMut<'a, f64>, f64, [MatRef<'a, f64>; 2], bool);
    impl pulp::WithSimd for Product<'_> {
        type Output = ();

        #[inline(always)]
        fn with_simd<S: pulp::Simd>(self, simd: S) {
            match self {
                Self(out, scale, [a, b], lower) if a.row_stride() == 1 => {
                    product::by_columns(simd, out, scale, [a, b], lower);
                }
                Self(out, scale, [a, b], lower) => {
                    product::by_inner_products(simd, out, scale, [a.transpose(), b], lower);
                }
            }
        }
    }
    if factors[0].ncols() > 0 {
        pulp::Arch::new().dispatch(Product(out, scale, factors, lower));
    }
}

/// Overwrites `out` with a b, where b is given by the entries of each column that are not zero.
pub(crate) fn sparse_product(out: MatMut<'_, f64>, a: MatRef<'_, f64>, b: &[Vec<(u32, f64)>]) {
    struct Product<'a>(MatMut<'a, f64>, MatRef<'a, f64>, &'a [Vec<(u32, f64)>]);
    impl pulp::WithSimd for Product<'_> {
        type Output = ();

        #[inline(always)]
        fn with_simd<S: pulp::Simd>(self, simd: S) {
            // A band of rows stays in the cache while every column is made from it.
            const BAND: usize = 64;
            let Self(mut out, a, b) = self;
            for first in (0..a.nrows()).step_by(BAND) {
                let height = BAND.min(a.nrows() - first);
                for (column, terms) in b.iter().enumerate() {
                    let own = product::entries_mut(out.as_mut().subrows_mut(first, height), column);
                    product::combine(simd, own, a.subrows(first, height), terms);
                }
            }
        }
    }
    pulp::Arch::new().dispatch(Product(out, a, b));
}

/// Replaces the lower triangle by its Cholesky factor, or returns false if it is not positive definite. It may spoil the
/// rest.
pub(crate) fn cholesky(matrix: MatMut<'_, f64>) -> bool {
    if is_small(matrix.as_ref()) {
        return triangular::cholesky(matrix);
    }
    let threads = threads_for(matrix.nrows().pow(3) / 3);
    let mut buffer = MemBuffer::new(cholesky_in_place_scratch::<f64>(matrix.nrows(), threads, Default::default()));
    cholesky_in_place(matrix, Default::default(), threads, MemStack::new(&mut buffer), Default::default()).is_ok()
}

/// x ← x · upper⁻¹.
pub(crate) fn divide_by_upper(x: MatMut<'_, f64>, upper: MatRef<'_, f64>) {
    if is_small(x.as_ref()) {
        return triangular::divide(x, upper);
    }
    let threads = threads_for(x.nrows() * x.ncols().pow(2));
    solve_lower_triangular_in_place(upper.transpose(), x.transpose_mut(), threads);
}

/// x ← x · lower⁻¹.
pub(crate) fn divide_by_lower(x: MatMut<'_, f64>, lower: MatRef<'_, f64>) {
    if is_small(x.as_ref()) {
        return triangular::divide(x.reverse_cols_mut(), lower.reverse_rows_and_cols());
    }
    solve_upper(lower.transpose(), x.transpose_mut());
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_small_kernels_agree_with_faer_at_every_ragged_size() {
        let mut rng = fastrand::Rng::with_seed(3);
        for _ in 0..200 {
            let (m, n, k) = (rng.usize(1..70), rng.usize(1..30), rng.usize(1..30));
            let mut random = |rows, cols| Mat::from_fn(rows, cols, |_, _| rng.f64() - 0.5);
            let (a, b, start) = (random(m, k), random(k, n), random(m, n));
            let (expected, by_rows) = (&start + faer::Scale(2.0) * &a * &b, a.transpose().to_owned());
            for a in [a.as_ref(), by_rows.transpose()] {
                let mut out = start.clone();
                add_product(out.as_mut(), 2.0, a, b.as_ref());
                assert!((out - &expected).norm_max() < 1e-13);

                let mut lower = Mat::identity(k, k);
                add_gram(lower.as_mut(), 1.0, a);
                assert!(cholesky(lower.as_mut()));
                let lower = Mat::from_fn(k, k, |i, j| if i >= j { lower[(i, j)] } else { 0.0 });
                let gram = a.transpose() * a + Mat::<f64>::identity(k, k);
                assert!((&lower * lower.transpose() - &gram).norm_max() < 1e-13);

                let mut x = a * gram;
                divide_by_upper(x.as_mut(), lower.transpose());
                divide_by_lower(x.as_mut(), lower.as_ref());
                assert!((x - a).norm_max() < 1e-13);
            }
            let columns: Vec<Vec<_>> = (0..n).map(|j| (0..).zip(b.col_as_slice(j).iter().copied()).collect()).collect();
            let mut out = start.clone();
            sparse_product(out.as_mut(), a.as_ref(), &columns);
            assert!((out - &a * &b).norm_max() < 1e-13);
        }
        assert!(!cholesky(faer::mat![[1.0, 2.0], [2.0, 1.0]].as_mut()));
    }
}
