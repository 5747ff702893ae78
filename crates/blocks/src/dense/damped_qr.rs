//! Householder QR of a matrix stacked under a diagonal one, which is a damped least-squares problem.
//!
//! A general QR would spend half its work on the zeros of the diagonal part, and on matrices as small as a tile's
//! it runs well below the speed of this kernel, which keeps four columns in cache while the reflectors stream past.

use faer::Mat;
use pulp::{Arch, Simd, WithSimd};

/// Rows are padded to a multiple of the widest vector.
const LANES: usize = 8;
/// Reflectors are applied this many at a time, to this many columns.
const PANEL: usize = 4;

/// The orthogonal factor of [diag(damping); A]. Reflector j is I − τ v vᵀ with v = [eⱼ; wⱼ].
pub struct Reflectors {
    vectors: Mat<f64>,
    panels: Vec<Panel>,
}

#[derive(Clone, Copy, Default)]
struct Panel {
    tau: [f64; PANEL],
    /// wᵢ·wₗ for l < i.
    gram: [[f64; PANEL]; PANEL],
}

impl Reflectors {
    /// A matrix of zeros, padded as `factor` needs it.
    pub fn workspace(rows: usize, cols: usize) -> Mat<f64> {
        Mat::zeros(rows.next_multiple_of(LANES), cols.next_multiple_of(PANEL))
    }

    /// Factors a filled `workspace`, and returns the triangle R too. The damping must be positive.
    pub fn factor(matrix: Mat<f64>, damping: &[f64]) -> (Self, Mat<f64>) {
        Arch::new().dispatch(Factor { matrix, damping })
    }

    /// The c for which ‖Ax − b‖² + ‖diag(damping) x‖² is ‖Rx − c‖² plus a constant, padded with zeros.
    pub fn reduce(&self, b: &[f64]) -> Vec<f64> {
        let mut b = b.to_vec();
        b.resize(self.vectors.nrows(), 0.0);
        Arch::new().dispatch(Reduce { reflectors: self, b })
    }
}

struct Factor<'a> {
    matrix: Mat<f64>,
    damping: &'a [f64],
}

impl WithSimd for Factor<'_> {
    type Output = (Reflectors, Mat<f64>);

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let Self { mut matrix, damping } = self;
        let width = matrix.ncols();
        let mut triangle = Mat::zeros(width, width);
        let mut panels: Vec<Panel> = Vec::with_capacity(width / PANEL);
        let mut columns: Vec<&mut [S::f64s]> = matrix
            .col_iter_mut()
            .filter_map(|column| Some(S::as_mut_simd_f64s(column.try_as_col_major_mut()?.as_slice_mut()).0))
            .collect();
        for first in (0..width).step_by(PANEL) {
            let (done, rest) = columns.split_at_mut(first);
            let [a, b, c, d, ..] = rest else { break };
            for (index, (panel, w)) in panels.iter().zip(done.as_chunks::<PANEL>().0).enumerate() {
                let w = [&*w[0], &*w[1], &*w[2], &*w[3]];
                // Sixteen sums need more registers than the narrower instruction sets have.
                let tops = if S::REGISTER_COUNT >= 32 {
                    reflect(simd, panel, w, [a, b, c, d])
                } else {
                    let ([p, q], [r, s]) = (reflect(simd, panel, w, [a, b]), reflect(simd, panel, w, [c, d]));
                    [p, q, r, s]
                };
                for (offset, top) in tops.iter().enumerate() {
                    triangle.col_as_slice_mut(first + offset)[index * PANEL..][..PANEL].copy_from_slice(top);
                }
            }
            let mut panel = Panel::default();
            for i in 0..PANEL {
                let (earlier, later) = rest[..PANEL].split_at_mut(i);
                let Some((w, later)) = later.split_first_mut() else { break };
                let head = damping.get(first + i).copied().unwrap_or(1.0);
                let norm = (head * head + inner(simd, w, w)).sqrt();
                let scale = simd.splat_f64s(1.0 / (head + norm));
                for value in w.iter_mut() {
                    *value = simd.mul_f64s(*value, scale);
                }
                panel.tau[i] = (head + norm) / norm;
                triangle[(first + i, first + i)] = -norm;
                for (l, other) in earlier.iter().enumerate() {
                    panel.gram[i][l] = inner(simd, w, other);
                }
                for (offset, target) in later.iter_mut().enumerate() {
                    let top = -panel.tau[i] * inner(simd, w, target);
                    triangle[(first + i, first + i + 1 + offset)] = top;
                    for (value, &w) in target.iter_mut().zip(w.iter()) {
                        *value = simd.mul_add_e_f64s(simd.splat_f64s(top), w, *value);
                    }
                }
            }
            panels.push(panel);
        }
        (Reflectors { vectors: matrix, panels }, triangle)
    }
}

struct Reduce<'a> {
    reflectors: &'a Reflectors,
    b: Vec<f64>,
}

impl WithSimd for Reduce<'_> {
    type Output = Vec<f64>;

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) -> Vec<f64> {
        let Reflectors { vectors, panels } = self.reflectors;
        let b = S::as_mut_simd_f64s(&mut self.b).0;
        let mut reduced = Vec::with_capacity(vectors.ncols());
        for (index, panel) in panels.iter().enumerate() {
            let w = std::array::from_fn(|i| S::as_simd_f64s(vectors.col_as_slice(index * PANEL + i)).0);
            reduced.extend(reflect(simd, panel, w, [b])[0]);
        }
        reduced
    }
}

#[inline(always)]
fn inner<S: Simd>(simd: S, a: &[S::f64s], b: &[S::f64s]) -> f64 {
    let mut sum = simd.splat_f64s(0.0);
    for (&a, &b) in a.iter().zip(b) {
        sum = simd.mul_add_e_f64s(a, b, sum);
    }
    simd.reduce_sum_f64s(sum)
}

/// Applies a panel of reflectors to the targets, and returns the entries that this moves into R.
#[inline(always)]
#[allow(clippy::needless_range_loop, reason = "fixed index loops are what keeps the sums in registers")]
fn reflect<S: Simd, const N: usize>(
    simd: S,
    panel: &Panel,
    w: [&[S::f64s]; PANEL],
    mut targets: [&mut [S::f64s]; N],
) -> [[f64; PANEL]; N] {
    let length = w[0].len();
    let w = [w[0], &w[1][..length], &w[2][..length], &w[3][..length]];
    for t in 0..N {
        targets[t] = &mut std::mem::take(&mut targets[t])[..length];
    }
    let mut sums = [[simd.splat_f64s(0.0); PANEL]; N];
    for row in 0..length {
        for t in 0..N {
            for i in 0..PANEL {
                sums[t][i] = simd.mul_add_e_f64s(w[i][row], targets[t][row], sums[t][i]);
            }
        }
    }
    let mut tops = [[0.0; PANEL]; N];
    for t in 0..N {
        for i in 0..PANEL {
            let mut along = simd.reduce_sum_f64s(sums[t][i]);
            for l in 0..i {
                along += panel.gram[i][l] * tops[t][l];
            }
            tops[t][i] = -panel.tau[i] * along;
            sums[t][i] = simd.splat_f64s(tops[t][i]);
        }
    }
    for row in 0..length {
        let w = [w[0][row], w[1][row], w[2][row], w[3][row]];
        for t in 0..N {
            let mut value = targets[t][row];
            for i in 0..PANEL {
                value = simd.mul_add_e_f64s(sums[t][i], w[i], value);
            }
            targets[t][row] = value;
        }
    }
    tops
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dense::matrix::solve_upper;
    use crate::dense::vector::{column, column_mut};
    use faer::linalg::solvers::SolveLstsq;

    #[test]
    fn agrees_with_a_general_qr_of_the_stacked_matrix() {
        let mut rng = fastrand::Rng::with_seed(1);
        for (rows, cols) in [(1, 1), (5, 9), (37, 22), (64, 16)] {
            let damping: Vec<f64> = (0..cols).map(|_| 0.01 + rng.f64()).collect();
            let mut stacked = Mat::zeros(rows + cols, cols);
            let mut padded = Reflectors::workspace(rows, cols);
            for j in 0..cols {
                stacked[(rows + j, j)] = damping[j];
                for i in 0..rows {
                    stacked[(i, j)] = rng.f64() - 0.5;
                    padded[(i, j)] = stacked[(i, j)];
                }
            }
            let b: Vec<f64> = (0..rows + cols).map(|i| if i < rows { rng.f64() } else { 0.0 }).collect();
            let expected = stacked.qr().solve_lstsq(column(&b));

            let (reflectors, triangle) = Reflectors::factor(padded, &damping);
            let mut x = reflectors.reduce(&b[..rows]);
            solve_upper(triangle.as_ref(), column_mut(&mut x));
            assert!((column(&x[..cols]) - expected).norm_max() < 1e-12, "{rows} by {cols}");
        }
    }
}
