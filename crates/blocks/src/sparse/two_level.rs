//! Conjugate gradients with two levels: each block by itself, and the first few rows of all blocks together.
//!
//! Each block row is scaled by the Cholesky factor of its diagonal block, which keeps the span of its first rows. Those
//! are the coarse rows c, and the others the fine rows f. The iteration is on the Schur complement
//!
//! > S = A_ff − A_fc A_cc⁻¹ A_cf,
//!
//! which is block Jacobi with the coarse space deflated. What is smooth across many blocks is in A_cc, which is factored.

use super::frontal::Factorisation;
use super::fronts::Plan;
use super::matrix::{BlockMatrix, starts};
use crate::Conjugate;
use crate::dense::repeated::{add_product, cholesky, divide_by_upper};
use crate::dense::{add_scaled, column, column_mut, dot, solve_lower, solve_upper};
use faer::Mat;
use rayon::prelude::*;
use ssem_base::Result;

/// A step reads each entry from memory, which takes as long as this many operations of a factorisation.
const OPERATIONS_PER_ENTRY: f64 = 50.0;
/// About the steps of a solve and its adjoint together.
const USUAL_STEPS: f64 = 90.0;
/// The coarse factorisation may cost this share of those.
const COARSE_SHARE: f64 = 0.3;
/// The steps may take this share of the time of a factorisation. A sliver that is tied to its neighbour can need more.
const TRIAL_SHARE: f64 = 0.6;
/// From this step on, an iteration is given up if it would need twice the steps that it has left.
const JUDGED: usize = 20;
/// The error is taken to be what the last steps gained: at least so many, and this share of them all.
const WINDOW: usize = 6;
const WINDOW_SHARE: f64 = 0.15;

/// A [`BlockMatrix`] that is ready for the iteration.
pub struct TwoLevel {
    /// The Cholesky factor of each block on the diagonal.
    roots: Vec<Mat<f64>>,
    /// The others, scaled.
    couplings: Vec<(usize, usize, Mat<f64>)>,
    starts: Vec<usize>,
    coarse_starts: Vec<usize>,
    coarse: Factorisation,
}

impl TwoLevel {
    /// With more steps than this, the coarse space does not suit the matrix.
    pub const MOST_STEPS: usize = 1000;

    /// The richest of some coarse spaces that is cheap to factor, unless it is cheaper to factor the whole matrix. Each
    /// space has a number of rows for each block, and they are in rising order. With it come the steps that are worth
    /// trying before the matrix is factored after all.
    pub fn choose<'a>(matrix: &BlockMatrix, spaces: &'a [Vec<usize>]) -> Option<(&'a [usize], usize)> {
        let entries: usize = matrix.blocks().map(|block| block.2.nrows() * block.2.ncols()).sum();
        let (iterating, rows) =
            (USUAL_STEPS * OPERATIONS_PER_ENTRY * entries as f64, matrix.sizes.iter().sum::<usize>());
        if (rows as f64).powi(3) / 3.0 < iterating {
            return None;
        }
        let plan = Plan::cheapest(matrix);
        let (operations, bytes, memory) = (plan.operations(), plan.bytes(), matrix.memory as f64);
        let is_cheap = |space: &&Vec<usize>| {
            let share = space.iter().sum::<usize>() as f64 / rows as f64;
            operations * share.powi(3) <= COARSE_SHARE * iterating && bytes * share * share <= memory
        };
        let space = spaces.iter().rfind(is_cheap).or(spaces.first())?;
        let steps = if bytes > memory { f64::INFINITY } else { TRIAL_SHARE * USUAL_STEPS * operations / iterating };
        (operations > (1.0 + COARSE_SHARE) * iterating || bytes > memory)
            .then_some((space, (steps as usize).min(Self::MOST_STEPS)))
    }

    /// The blocks on the diagonal must come first, in order. There is none if the matrix is seen not to be definite.
    pub fn new(
        matrix: BlockMatrix,
        coarse_sizes: &[usize],
        proceed: &(dyn Fn() -> Result<()> + Sync),
    ) -> Result<Option<Self>> {
        let starts = matrix.starts();
        let BlockMatrix { sizes, mut blocks, memory, deadline } = matrix;
        let mut couplings = blocks.split_off(sizes.len());
        let mut roots: Vec<_> = blocks.into_iter().map(|block| block.2).collect();
        if !roots.par_iter_mut().all(|root| cholesky(root.as_mut())) {
            return Ok(None);
        }
        couplings.par_iter_mut().try_for_each(|(row, column, entries)| {
            divide_by_upper(entries.as_mut(), roots[*column].transpose());
            let mut mirrored = entries.transpose().to_owned();
            divide_by_upper(mirrored.as_mut(), roots[*row].transpose());
            entries.copy_from(mirrored.transpose());
            proceed()
        })?;
        let diagonal = coarse_sizes.iter().enumerate().map(|(block, &size)| (block, block, Mat::identity(size, size)));
        let corners = couplings.iter().map(|(row, column, entries)| {
            (*row, *column, entries.get(..coarse_sizes[*row], ..coarse_sizes[*column]).to_owned())
        });
        let coarse =
            BlockMatrix { sizes: coarse_sizes.to_vec(), blocks: diagonal.chain(corners).collect(), memory, deadline };
        let coarse_starts = self::starts(coarse_sizes.iter().copied());
        Ok(Factorisation::new(&coarse, proceed)?.map(|coarse| Self { roots, couplings, starts, coarse_starts, coarse }))
    }

    fn coarse_size(&self, block: usize) -> usize {
        self.coarse_starts[block + 1] - self.coarse_starts[block]
    }

    /// The first rows of each block of the scaled matrix times `x`, with the blocks starting at `starts`.
    fn product(&self, x: &[f64], starts: &[usize]) -> Vec<f64> {
        let of = |block: usize| column(&x[self.starts[block]..self.starts[block + 1]]);
        let part = |couplings: &[(usize, usize, Mat<f64>)]| {
            let mut out = vec![0.0; starts[self.roots.len()]];
            for (row, column, entries) in couplings {
                for (to, from, entries) in [(*row, *column, entries.as_ref()), (*column, *row, entries.transpose())] {
                    let out = &mut out[starts[to]..starts[to + 1]];
                    let rows = entries.subrows(0, out.len());
                    add_product(column_mut(out), 1.0, rows, of(from));
                }
            }
            out
        };
        let share = self.couplings.len().div_ceil(rayon::current_num_threads()).max(1);
        let parts: Vec<_> = self.couplings.par_chunks(share).map(part).collect();
        let own = |(rows, &from): (&[usize], &usize)| &x[from..from + rows[1] - rows[0]];
        let mut out = starts.windows(2).zip(&self.starts).map(own).collect::<Vec<_>>().concat();
        parts.iter().for_each(|part| add_scaled(&mut out, 1.0, part));
        out
    }

    /// Adds to `x` the coarse vector for which the coarse rows of the product are those of `load`.
    fn balance(&self, x: &mut [f64], load: Option<&[f64]>) {
        let mut excess = self.product(x, &self.coarse_starts);
        let blocks =
            || (0..self.roots.len()).map(|own| (self.starts[own], self.coarse_starts[own], self.coarse_size(own)));
        if let Some(load) = load {
            blocks().for_each(|(from, to, size)| add_scaled(&mut excess[to..to + size], -1.0, &load[from..]));
        }
        self.coarse.solve_in_place(&mut excess);
        blocks().for_each(|(to, from, size)| add_scaled(&mut x[to..to + size], -1.0, &excess[from..]));
    }

    /// Runs `change` on each block's root and its rows of `x`.
    fn scale(&self, x: &mut [f64], change: &dyn Fn(&Mat<f64>, &mut [f64])) {
        self.roots.iter().zip(self.starts.windows(2)).for_each(|(root, rows)| change(root, &mut x[rows[0]..rows[1]]));
    }

    /// The solution to a relative `accuracy` in energy. There is none if the matrix is not definite after all, or the
    /// `steps` that are left run out. `known` is the energy of what it will be added to.
    pub fn solve(
        &self,
        mut residual: Vec<f64>,
        (accuracy, known): (f64, f64),
        steps: &mut usize,
        proceed: &dyn Fn() -> Result<()>,
    ) -> Result<Option<Vec<f64>>> {
        self.scale(&mut residual, &|root, rows| solve_lower(root.as_ref(), column_mut(rows)));
        let (mut solution, mut search) = (vec![0.0; residual.len()], Conjugate::new(residual.len()));
        self.balance(&mut solution, Some(&residual));
        let mut energies = vec![dot(&solution, &residual)];
        add_scaled(&mut residual, -1.0, &self.product(&solution, &self.starts));
        for step in 1..=*steps {
            *steps -= 1;
            proceed()?;
            // Only rounding is left in the coarse rows.
            (0..self.roots.len()).for_each(|own| residual[self.starts[own]..][..self.coarse_size(own)].fill(0.0));
            search.turn(&residual, &residual);
            self.balance(&mut search.direction, None);
            let (square, image) = (search.energy, self.product(&search.direction, &self.starts));
            let length = if square == 0.0 { 0.0 } else { search.length(&image) };
            if !(length >= 0.0 && length.is_finite()) {
                break;
            }
            add_scaled(&mut solution, length, &search.direction);
            add_scaled(&mut residual, -length, &image);
            energies.push(length * square);
            let window = WINDOW.max((WINDOW_SHARE * step as f64) as usize);
            let error: f64 = energies.iter().rev().take(window).sum();
            if square == 0.0 || step >= window && error <= accuracy * accuracy * (known + energies.iter().sum::<f64>())
            {
                self.scale(&mut solution, &|root, rows| solve_upper(root.transpose(), column_mut(rows)));
                return Ok(Some(solution));
            }
            // At the rate of the second half of the steps so far, would those that are left be enough?
            let halfway: f64 = energies[..=step / 2].iter().rev().take(window).sum();
            let wanted = accuracy * accuracy * (known + energies.iter().sum::<f64>());
            if step >= JUDGED
                && (halfway / error).ln() * 2.0 * (*steps as f64) < 0.5 * step as f64 * (error / wanted).ln()
            {
                break;
            }
        }
        Ok(None)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A chain of blocks of four rows. The first rows are a discrete Laplacian, which no block can solve by itself.
    fn chain(count: usize, coupling: f64) -> BlockMatrix {
        let mut rng = fastrand::Rng::with_seed(5);
        let links: Vec<_> = (0..=count)
            .map(|_| [1.0, -1.0].map(|sign| Mat::from_fn(4, 1, |i, _| if i == 0 { sign } else { rng.f64() - 0.5 })))
            .collect();
        let own = Mat::from_fn(4, 4, |i, j| f64::from(i == j && i > 0));
        let square = |side: &Mat<f64>| side * side.transpose();
        let diagonal = (0..count).map(|at| (at, at, &own + square(&links[at][1]) + square(&links[at + 1][0])));
        let below = (1..count).map(|at| (at, at - 1, faer::Scale(coupling) * &links[at][1] * links[at][0].transpose()));
        BlockMatrix { sizes: vec![4; count], blocks: diagonal.chain(below).collect(), memory: u64::MAX, deadline: None }
    }

    #[test]
    fn it_agrees_with_cholesky_in_steps_that_do_not_grow_with_the_size() {
        for count in [10, 1000] {
            let (matrix, mut steps) = (chain(count, 1.0), 30);
            let load: Vec<f64> = (0..4 * count).map(|row| (row as f64).sin()).collect();
            let mut expected = load.clone();
            Factorisation::new(&matrix, &|| Ok(())).unwrap().unwrap().solve_in_place(&mut expected);
            let solver = TwoLevel::new(matrix, &vec![1; count], &|| Ok(())).unwrap().unwrap();
            let mut error = solver.solve(load, (1e-10, 0.0), &mut steps, &|| Ok(())).unwrap().unwrap();
            add_scaled(&mut error, -1.0, &expected);
            assert!(dot(&error, &error) < 1e-14 * dot(&expected, &expected));
        }
    }

    #[test]
    fn an_indefinite_matrix_has_no_solution() {
        let solver = TwoLevel::new(chain(50, 1.5), &[1; 50], &|| Ok(())).unwrap();
        assert!(
            solver.is_none_or(|own| own.solve(vec![1.0; 200], (1e-10, 0.0), &mut 1000, &|| Ok(())).unwrap().is_none())
        );
    }
}
