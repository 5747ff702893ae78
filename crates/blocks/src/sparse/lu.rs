//! Multifrontal LU on whole blocks, for a matrix whose pattern alone is symmetric.
//!
//! Rows are exchanged only within a front. That is stable if the symmetric part is definite, as upwinding makes it.

use super::fronts::{EliminationTree, Front, Permit, Plan};
use super::matrix::BlockMatrix;
use crate::dense::repeated::add_product;
use crate::dense::{add_multiple, column, column_mut};
use faer::linalg::solvers::{PartialPivLu, Solve};
use faer::{Mat, MatRef};
use ssem_base::{Result, parallel};

/// The factors of an unsymmetric matrix of blocks.
pub struct Lu(Vec<Step>);

/// The elimination of one front, [A B; C D].
struct Step {
    /// Its rows in the whole matrix: those of A, and those of D.
    own: Vec<usize>,
    border: Vec<usize>,
    pivots: PartialPivLu<f64>,
    /// C, and A⁻¹B.
    below: Mat<f64>,
    right: Mat<f64>,
}

struct Elimination<'a> {
    plan: &'a Plan<'a>,
    /// For each block in the order of elimination, the row, the column and the entries of those that it is the first of.
    entries: Vec<Vec<(usize, usize, MatRef<'a, f64>)>>,
    sources: Vec<usize>,
    permit: Permit<'a>,
}

impl Lu {
    /// The blocks on the diagonal of `matrix` count whole, and `above` has the one that mirrors each of its others, in
    /// order. `proceed` is asked before each front.
    pub fn new(matrix: &BlockMatrix, above: &[Mat<f64>], proceed: &(dyn Fn() -> Result<()> + Sync)) -> Result<Self> {
        let plan = Plan::new(matrix, &EliminationTree::of(matrix));
        let permit = plan.permit(matrix, 2.0, proceed)?;
        let (positions, mut entries) = (plan.positions(), vec![Vec::new(); matrix.sizes.len()]);
        let mirrored =
            matrix.blocks().filter(|own| own.0 != own.1).zip(above).map(|(own, up)| (own.1, own.0, up.as_ref()));
        for (row, column, block) in matrix.blocks().chain(mirrored) {
            let (row, column) = (positions[row], positions[column]);
            entries[row.min(column)].push((row, column, block));
        }
        let elimination = Elimination { sources: plan.sources(matrix), plan: &plan, entries, permit: &permit };
        Ok(Self(elimination.eliminate(&plan.root)?.0))
    }

    /// Replaces a right-hand side by its solution.
    pub fn solve_in_place(&self, x: &mut [f64]) {
        for step in &self.0 {
            change(x, &step.own, &|own| step.pivots.solve_in_place(column_mut(own)));
            subtract(x, &step.border, step.below.as_ref(), &step.own);
        }
        self.0.iter().rev().for_each(|step| subtract(x, &step.own, step.right.as_ref(), &step.border));
    }

    /// The same for the transposed matrix.
    pub fn solve_transpose_in_place(&self, x: &mut [f64]) {
        self.0.iter().for_each(|step| subtract(x, &step.border, step.right.transpose(), &step.own));
        for step in self.0.iter().rev() {
            subtract(x, &step.own, step.below.transpose(), &step.border);
            change(x, &step.own, &|own| step.pivots.solve_transpose_in_place(column_mut(own)));
        }
    }
}

fn gathered(x: &[f64], rows: &[usize]) -> Vec<f64> {
    rows.iter().map(|&row| x[row]).collect()
}

fn change(x: &mut [f64], rows: &[usize], how: &dyn Fn(&mut [f64])) {
    let mut own = gathered(x, rows);
    how(&mut own);
    rows.iter().zip(own).for_each(|(&row, value)| x[row] = value);
}

/// x[rows] −= matrix · x[columns].
fn subtract(x: &mut [f64], rows: &[usize], matrix: MatRef<'_, f64>, columns: &[usize]) {
    let known = gathered(x, columns);
    change(x, rows, &|own| add_product(column_mut(own), -1.0, matrix, column(&known)));
}

impl Elimination<'_> {
    fn rows(&self, blocks: &mut dyn Iterator<Item = usize>) -> Vec<usize> {
        let starts = &self.plan.starts;
        blocks.flat_map(|block| self.sources[block]..self.sources[block] + starts[block + 1] - starts[block]).collect()
    }

    /// The steps of a subtree, and its update to the border.
    fn eliminate(&self, front: &Front) -> Result<(Vec<Step>, Mat<f64>)> {
        let starts = &self.plan.starts;
        let below = parallel::try_map(front.children.len(), &|child| self.eliminate(&front.children[child]))?;
        (self.permit)(front.own_operations(starts))?;
        let (width, border_starts) = (front.width(starts), front.border_starts(starts));
        let size = width + border_starts[front.border.len()];
        let (mut whole, mut steps) = (Mat::zeros(size, size), Vec::new());
        for &(row, column, block) in self.entries[front.own.clone()].iter().flatten() {
            let [row, column] = [row, column].map(|own| front.row(own, starts, &border_starts));
            whole.as_mut().submatrix_mut(row, column, block.nrows(), block.ncols()).copy_from(block);
        }
        for (child, (earlier, update)) in front.children.iter().zip(below) {
            let stretches = front.stretches(child, starts, &border_starts);
            for (columns, left) in &stretches {
                for (rows, top) in &stretches {
                    let target = whole.as_mut().submatrix_mut(*top, *left, rows.len(), columns.len());
                    add_multiple(target, 1.0, update.get(rows.clone(), columns.clone()));
                }
            }
            steps.extend(earlier);
        }
        let (diagonal, right, below, update) = whole.split_at(width, width);
        let (pivots, mut update) = (diagonal.partial_piv_lu(), update.to_owned());
        let right = pivots.solve(right);
        add_product(update.as_mut(), -1.0, below, right.as_ref());
        let (own, border) = (self.rows(&mut front.own.clone()), self.rows(&mut front.border.iter().copied()));
        steps.push(Step { own, border, pivots, below: below.to_owned(), right });
        Ok((steps, update))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_solves_a_lattice_of_unsymmetric_blocks_and_its_transpose() {
        let mut rng = fastrand::Rng::with_seed(5);
        let sizes: Vec<usize> = (0..36).map(|_| rng.usize(1..6)).collect();
        let mut random = |i: usize, j: usize| {
            Mat::from_fn(sizes[i], sizes[j], |row, column| rng.f64() - 0.5 + 12.0 * f64::from(i == j && row == column))
        };
        let pairs: Vec<_> = (0..36).flat_map(|i| [(i + 1, i), (i + 6, i)]).filter(|pair| pair.0 < 36).collect();
        let blocks = (0..36).map(|i| (i, i)).chain(pairs.clone()).map(|(i, j)| (i, j, random(i, j))).collect();
        let above: Vec<_> = pairs.iter().map(|&(i, j)| random(j, i)).collect();
        let matrix = BlockMatrix { sizes: sizes.clone(), blocks, memory: u64::MAX, deadline: None };
        let starts = matrix.starts();
        let mut dense = Mat::<f64>::zeros(starts[36], starts[36]);
        for (i, j, block) in matrix.blocks().chain(pairs.iter().zip(&above).map(|(&(i, j), up)| (j, i, up.as_ref()))) {
            dense.as_mut().submatrix_mut(starts[i], starts[j], sizes[i], sizes[j]).copy_from(block);
        }
        let (lu, exact) = (Lu::new(&matrix, &above, &|| Ok(())).unwrap(), Mat::from_fn(starts[36], 1, |i, _| i as f64));
        let (mut plain, mut transposed) = (&dense * &exact, dense.transpose() * &exact);
        lu.solve_in_place(plain.col_as_slice_mut(0));
        lu.solve_transpose_in_place(transposed.col_as_slice_mut(0));
        assert!((plain - &exact).norm_max() < 1e-11 && (transposed - &exact).norm_max() < 1e-11);
    }
}
