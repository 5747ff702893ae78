//! Blocked Householder QR that keeps every pivot.
//!
//! faer's own driver passes over a column whose pivot is small beside its norm. With rows sorted by falling weight,
//! such pivots are accurate and carry the fine detail of the solution, so this one only borrows faer's kernels.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::householder as reflect;
use faer::linalg::matmul::{matmul, triangular, triangular::BlockStructure};
use faer::linalg::triangular_solve::{solve_lower_triangular_in_place, solve_upper_triangular_in_place};
use faer::reborrow::{Reborrow, ReborrowMut};
use faer::traits::math_utils::{from_f64, from_real, mul_real, one, recip};
use faer::traits::{ComplexField, RealField};
use faer::{Accum, Conj, Mat, MatMut, Par};
use num_traits::{Float, Zero};
use ssem_base::Result;

/// A = QR, for a matrix with at least as many rows as columns.
pub struct Householder<T> {
    /// R, with the reflectors below it.
    factors: Mat<T>,
    /// For each panel of reflectors V, the upper triangle of VᵀV with its diagonal halved.
    panels: Mat<T>,
}

fn parallelism(entries: usize) -> Par {
    if entries < 50_000 || rayon::current_num_threads() == 1 { Par::Seq } else { Par::rayon(0) }
}

fn reflect_columns<T: ComplexField>(basis: MatMut<T>, panel: MatMut<T>, columns: MatMut<T>, stack: &mut MemStack) {
    let par = parallelism(columns.nrows() * columns.ncols());
    let (basis, panel) = (basis.rb(), panel.rb());
    reflect::apply_block_householder_transpose_on_the_left_in_place_with_conj(
        basis,
        panel,
        Conj::Yes,
        columns,
        par,
        stack,
    );
}

/// Factors each half of the columns in turn, so that nearly all the work is in matrix products.
fn factor_panel<T: ComplexField>(mut columns: MatMut<T>, mut panel: MatMut<T>, stack: &mut MemStack) {
    let (count, half) = (columns.ncols(), columns.ncols() / 2);
    if count == 1 {
        let (head, tail) = columns.col_mut(0).split_at_row_mut(1);
        panel[(0, 0)] = from_real(&reflect::make_householder_in_place(head.get_mut(0), tail).tau);
        return;
    }
    let (mut left, mut right) = columns.rb_mut().split_at_col_mut(half);
    let (mut first, mut cross, _, second) = panel.split_at_mut(half, half);
    factor_panel(left.rb_mut(), first.rb_mut(), stack);
    reflect_columns(left.rb_mut(), first, right.rb_mut(), stack);
    factor_panel(right.rb_mut().get_mut(half.., ..), second, stack);
    let (full, unit) = (BlockStructure::Rectangular, BlockStructure::UnitTriangularLower);
    let (left, right) = (left.rb(), right.rb());
    let (left_top, right_top) = (left.get(half..count, ..).adjoint(), right.get(half..count, ..));
    triangular::matmul(cross.rb_mut(), full, Accum::Replace, left_top, full, right_top, unit, one(), Par::Seq);
    let par = parallelism(left.nrows() * half);
    matmul(cross, Accum::Add, left.get(count.., ..).adjoint(), right.get(count.., ..), one(), par);
}

/// Factors the first `cols` columns in place, and reflects the others. It returns the panels.
fn factor<T: ComplexField>(factors: &mut Mat<T>, cols: usize, progress: &dyn Fn(f64) -> Result<()>) -> Result<Mat<T>> {
    let (rows, all) = factors.shape();
    let width = faer::linalg::qr::no_pivoting::factor::recommended_block_size::<T>(rows, cols).min(128);
    let mut panels = Mat::zeros(width, cols);
    let scratch = reflect::apply_block_householder_transpose_on_the_left_in_place_scratch::<T>(rows, width, all);
    let mut memory = MemBuffer::new(scratch);
    for start in (0..cols).step_by(width.max(1)) {
        progress(1.0 - (1.0 - start as f64 / cols as f64).powi(2))?;
        let count = width.min(cols - start);
        let (mut columns, rest) = factors.get_mut(start.., start..).split_at_col_mut(count);
        let mut panel = panels.get_mut(..count, start..start + count);
        factor_panel(columns.rb_mut(), panel.rb_mut(), MemStack::new(&mut memory));
        reflect_columns(columns, panel, rest, MemStack::new(&mut memory));
    }
    Ok(panels)
}

/// The x that minimises ‖Ax − b‖² + damping² Σ |xⱼ|² ‖Aⱼ‖², in real or complex numbers. `entry` gives A, which has this
/// shape, and b as one more column.
pub fn damped_least_squares<T: ComplexField<Real = f64>>(
    (rows, cols): (usize, usize),
    entry: &dyn Fn(usize, usize) -> T,
    damping: f64,
    progress: &dyn Fn(f64) -> Result<()>,
) -> Result<Vec<T>> {
    let mut stacked = Mat::from_fn(rows + cols, cols + 1, |i, j| if i < rows { entry(i, j) } else { from_f64(0.0) });
    let mut scales = vec![1.0; cols];
    for (index, scale) in scales.iter_mut().enumerate() {
        *scale = Some(stacked.col(index).norm_l2()).filter(|own| !own.is_zero()).map_or(1.0, |own| recip(&own));
        stacked.col_as_slice_mut(index).iter_mut().for_each(|own| *own = mul_real(own, scale));
        stacked[(rows + index, index)] = from_f64(damping);
    }
    factor(&mut stacked, cols, progress)?;
    let (triangle, mut solution) = stacked.get_mut(..cols, ..).split_at_col_mut(cols);
    solve_upper_triangular_in_place(triangle.rb(), solution.rb_mut(), Par::Seq);
    Ok(scales.iter().enumerate().map(|(index, scale)| mul_real(&solution[(index, 0)], scale)).collect())
}

impl<T: RealField + Float> Householder<T> {
    /// Factors the matrix. `progress` hears the share of the work that is done, and may stop it.
    pub fn new(mut factors: Mat<T>, progress: &dyn Fn(f64) -> Result<()>) -> Result<Self> {
        let cols = factors.ncols();
        let panels = factor(&mut factors, cols, progress)?;
        // A column that depends exactly on the earlier ones then takes no part in a solve.
        let pivots = factors.diagonal_mut().column_vector_mut().iter_mut();
        pivots.filter(|pivot| pivot.is_zero()).for_each(|pivot| *pivot = T::infinity());
        Ok(Self { factors, panels })
    }

    /// The length of a column of A.
    pub fn column_norm(&self, column: usize) -> f64 {
        self.factors.get(..column + 1, column).norm_l2().to_f64().unwrap_or(f64::NAN)
    }

    /// The shortest x with Aᵀx = b, which is Q R⁻ᵀ b.
    pub fn shortest(&self, b: &[T]) -> Vec<T> {
        let (rows, cols) = self.factors.shape();
        let mut x = b.to_vec();
        x.resize(rows, T::zero());
        let mut column = MatMut::from_column_major_slice_mut(&mut x, rows, 1);
        solve_lower_triangular_in_place(
            self.factors.get(..cols, ..).transpose(),
            column.rb_mut().get_mut(..cols, ..),
            Par::Seq,
        );
        let scratch =
            reflect::apply_block_householder_sequence_on_the_left_in_place_scratch::<T>(rows, self.panels.nrows(), 1);
        let (basis, panels, mut memory) = (self.factors.as_ref(), self.panels.as_ref(), MemBuffer::new(scratch));
        let stack = MemStack::new(&mut memory);
        reflect::apply_block_householder_sequence_on_the_left_in_place_with_conj(
            basis,
            panels,
            Conj::No,
            column,
            Par::Seq,
            stack,
        );
        x
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use faer::c64;

    #[test]
    fn a_complex_fit_leaves_a_residual_that_is_orthogonal_to_every_column() {
        let mut rng = fastrand::Rng::with_seed(2);
        let all = Mat::from_fn(90, 41, |_, _| c64::new(rng.f64() - 0.5, rng.f64() - 0.5));
        let fit = damped_least_squares((90, 40), &|i, j| all[(i, j)], 1e-14, &|_| Ok(())).unwrap();
        let residual = all.get(.., ..40) * faer::ColRef::from_slice(&fit) - all.col(40);
        assert!((all.get(.., ..40).adjoint() * &residual).norm_max() < 1e-12 && residual.norm_l2() > 1.0);
    }
}
