//! Conjugate gradients with two levels: each block by itself, and the stiffest rows of all blocks together.
//!
//! The matrix is about the identity, plus penalties that tie the blocks together. A block cannot move by itself along a
//! direction on which those penalties are large, so such directions are the coarse space: a pivoted Cholesky factor of each
//! diagonal block finds them, as the eigenproblems of GenEO would (Spillane et al., *Numer. Math.* 126 (2014), 741). The
//! bound on the pivots that are left then bounds the condition number, whatever the shapes and the materials of the tiles.
//!
//! Each block row is scaled by that factor, which keeps the span of its first rows. Those are the coarse rows c, and the
//! others the fine rows f. The iteration is on the Schur complement
//!
//! > S = A_ff − A_fc A_cc⁻¹ A_cf,
//!
//! which is block Jacobi with the coarse space deflated. A_cc is factored.

use super::frontal::Factorisation;
use super::fronts::{EliminationTree, Plan};
use super::matrix::{BlockMatrix, starts};
use super::pivoted::Pivoted;
use crate::Conjugate;
use crate::dense::repeated::{add_product, divide_by_upper};
use crate::dense::{add_scaled, column, column_mut, dot, solve_lower, solve_upper};
use faer::Mat;
use rayon::prelude::*;
use ssem_base::{Result, parallel};

/// A step reads each entry from memory, which takes as long as this many operations of a factorisation.
const OPERATIONS_PER_ENTRY: f64 = 50.0;
/// About the steps of a solve and its adjoint together, with the work of setting them up.
const USUAL_STEPS: f64 = 90.0;
/// The bounds on the fine pivots that are considered, and the steps that a bound costs for each unit of its root.
const BOUNDS: [f64; 12] = [30.0, 45.0, 70.0, 100.0, 150.0, 250.0, 400.0, 700.0, 1500.0, 4e3, 2e4, 1e6];
const STEPS_PER_ROOT: f64 = 3.0;
/// If they can, the coarse factors keep to this share of the memory that is left. The coarse matrix and the allocator need more.
const COARSE_SHARE: f64 = 0.4;
/// The steps may take this share of the time of a factorisation.
const TRIAL_SHARE: f64 = 0.6;
/// From this step on, an iteration is given up if it would need twice the steps that it has left.
const JUDGED: usize = 20;
/// The error is taken to be what the last steps gained: at least so many, and this share of them all.
const WINDOW: usize = 6;
const WINDOW_SHARE: f64 = 0.15;

/// A [`BlockMatrix`] that is ready for the iteration.
pub struct TwoLevel {
    /// The factor of each block on the diagonal.
    roots: Vec<Pivoted>,
    /// The others, scaled.
    couplings: Vec<(usize, usize, Mat<f64>)>,
    starts: Vec<usize>,
    coarse_starts: Vec<usize>,
    coarse: Factorisation,
}

/// The time of one product with the matrix, in operations of a factorisation.
fn step_cost(matrix: &BlockMatrix) -> f64 {
    OPERATIONS_PER_ENTRY * matrix.blocks().map(|block| block.2.nrows() * block.2.ncols()).sum::<usize>() as f64
}

/// The coarse rows of each block, for the bound at which their factorisation and the steps together cost least.
fn coarse_sizes(matrix: &BlockMatrix, tree: &EliminationTree, roots: &[Pivoted]) -> Vec<usize> {
    let (mut plan, step) = (Plan::new(matrix, tree), step_cost(matrix));
    let sizes = |bound: f64| roots.iter().map(|root| root.rows_above(bound)).collect::<Vec<_>>();
    let cost = |bound: f64| {
        plan.resize(&sizes(bound));
        let step = step + OPERATIONS_PER_ENTRY * plan.bytes() / size_of::<f64>() as f64;
        let is_tight = plan.bytes() > COARSE_SHARE * matrix.memory as f64;
        (plan.bytes() <= matrix.memory as f64)
            .then(|| (is_tight, plan.operations() + STEPS_PER_ROOT * bound.sqrt() * step, bound))
    };
    let cheapest = BOUNDS.map(cost).into_iter().flatten().min_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    sizes(cheapest.map_or(f64::INFINITY, |own| own.2))
}

impl TwoLevel {
    /// With more steps than this, the coarse space does not suit the matrix.
    pub const MOST_STEPS: usize = 1000;

    /// The steps that are worth trying before the matrix is factored after all, unless that is cheaper from the start.
    pub fn steps_to_try(matrix: &BlockMatrix, tree: &EliminationTree) -> Option<usize> {
        let plan = Plan::new(matrix, tree);
        let steps = plan.operations() / step_cost(matrix);
        match plan.bytes() > matrix.memory as f64 {
            true => Some(Self::MOST_STEPS),
            false => (steps > USUAL_STEPS)
                .then_some(((TRIAL_SHARE * steps).max(USUAL_STEPS) as usize).min(Self::MOST_STEPS - 1)),
        }
    }

    /// The blocks on the diagonal must come first, in order. The `leading` rows of each have no part in the identity, and
    /// are always coarse. There is none if the matrix is seen not to be definite.
    pub fn new(
        matrix: BlockMatrix,
        (leading, tree): (&[usize], &EliminationTree),
        proceed: &(dyn Fn() -> Result<()> + Sync),
    ) -> Result<Option<Self>> {
        let roots =
            parallel::map(leading.len(), &|block| Pivoted::new(matrix.blocks[block].2.as_ref(), leading[block]));
        let Some(roots) = roots.into_iter().collect::<Option<Vec<_>>>() else { return Ok(None) };
        let (starts, coarse_sizes) = (matrix.starts(), coarse_sizes(&matrix, tree, &roots));
        let BlockMatrix { sizes, mut blocks, memory, deadline } = matrix;
        let mut couplings = blocks.split_off(sizes.len());
        drop(blocks);
        couplings.par_iter_mut().try_for_each(|(row, column, entries)| {
            for own in [&roots[*row], &roots[*column]] {
                *entries = Mat::from_fn(entries.ncols(), entries.nrows(), |i, j| entries[(own.order[j], i)]);
                divide_by_upper(entries.as_mut(), own.root.transpose());
            }
            proceed()
        })?;
        let diagonal = coarse_sizes.iter().enumerate().map(|(block, &size)| (block, block, Mat::identity(size, size)));
        let corners = couplings.iter().map(|(row, column, entries)| {
            (*row, *column, entries.get(..coarse_sizes[*row], ..coarse_sizes[*column]).to_owned())
        });
        let coarse =
            BlockMatrix { sizes: coarse_sizes.clone(), blocks: diagonal.chain(corners).collect(), memory, deadline };
        let coarse_starts = self::starts(coarse_sizes.iter().copied());
        Ok(Factorisation::in_order(&coarse, tree, proceed)?.map(|coarse| Self {
            roots,
            couplings,
            starts,
            coarse_starts,
            coarse,
        }))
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
    fn scale(&self, x: &mut [f64], change: &dyn Fn(&Pivoted, &mut [f64])) {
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
        self.scale(&mut residual, &|Pivoted { order, root, .. }, rows| {
            let given = rows.to_vec();
            rows.iter_mut().zip(order).for_each(|(row, &from)| *row = given[from]);
            solve_lower(root.as_ref(), column_mut(rows));
        });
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
                self.scale(&mut solution, &|Pivoted { order, root, .. }, rows| {
                    let mut found = rows.to_vec();
                    solve_upper(root.transpose(), column_mut(&mut found));
                    found.into_iter().zip(order).for_each(|(value, &to)| rows[to] = value);
                });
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
            let tree = EliminationTree::of(&matrix);
            let load: Vec<f64> = (0..4 * count).map(|row| (row as f64).sin()).collect();
            let mut expected = load.clone();
            Factorisation::new(&matrix, &|| Ok(())).unwrap().unwrap().solve_in_place(&mut expected);
            let solver = TwoLevel::new(matrix, (&vec![1; count], &tree), &|| Ok(())).unwrap().unwrap();
            let mut error = solver.solve(load, (1e-10, 0.0), &mut steps, &|| Ok(())).unwrap().unwrap();
            add_scaled(&mut error, -1.0, &expected);
            assert!(dot(&error, &error) < 1e-14 * dot(&expected, &expected));
        }
    }

    #[test]
    fn an_indefinite_matrix_has_no_solution() {
        let solver =
            TwoLevel::new(chain(50, 1.5), (&[1; 50], &EliminationTree::of(&chain(50, 1.5))), &|| Ok(())).unwrap();
        assert!(
            solver.is_none_or(|own| own.solve(vec![1.0; 200], (1e-10, 0.0), &mut 1000, &|| Ok(())).unwrap().is_none())
        );
    }
}
