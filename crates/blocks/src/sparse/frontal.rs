//! Multifrontal Cholesky on whole blocks.

use super::fronts::{Columns, EliminationTree, Front, Permit, Plan};
use super::matrix::BlockMatrix;
use crate::dense::repeated::{add_gram, add_product, cholesky, divide_by_upper};
use crate::dense::{add_multiple, add_scaled, solve_lower, solve_upper};
use faer::{Mat, MatMut, MatRef};
use rayon::prelude::*;
use ssem_base::Result;

/// The Cholesky factor of a [`BlockMatrix`], block by block.
pub struct Factorisation {
    root: Front,
    /// Where each block starts, in the order of elimination.
    starts: Vec<usize>,
    /// Where it starts in the matrix.
    sources: Vec<usize>,
}

impl Factorisation {
    /// There is none if the matrix is not definite. `proceed` is asked before each front.
    pub fn new(matrix: &BlockMatrix, proceed: &(dyn Fn() -> Result<()> + Sync)) -> Result<Option<Self>> {
        Self::in_order(matrix, &EliminationTree::of(matrix), proceed)
    }

    /// The same, in an order that is known.
    pub fn in_order(
        matrix: &BlockMatrix,
        tree: &EliminationTree,
        proceed: &(dyn Fn() -> Result<()> + Sync),
    ) -> Result<Option<Self>> {
        let mut plan = Plan::new(matrix, tree);
        let (permit, sources) = (plan.permit(matrix, 1.0, proceed)?, plan.sources(matrix));
        let update = plan.root.eliminate(&plan.columns, &plan.starts, &permit)?;
        let Plan { root, starts, .. } = plan;
        Ok(update.map(|_| Self { root, starts, sources }))
    }
}

impl Front {
    /// Factors the subtree, and returns the lower triangle of its update to the border.
    fn eliminate(&mut self, columns: &Columns, starts: &[usize], permit: Permit) -> Result<Option<Mat<f64>>> {
        let updates: Vec<_> =
            self.children.par_iter_mut().map(|child| child.eliminate(columns, starts, permit)).collect();
        let Some(updates) = updates.into_iter().collect::<Result<Option<Vec<_>>>>()? else { return Ok(None) };
        permit(self.own_operations(starts))?;
        let (width, border_starts) = (self.width(starts), self.border_starts(starts));
        let border = border_starts[self.border.len()];
        let (mut factor, mut update) = (Mat::zeros(width + border, width), Mat::zeros(border, border));
        for block in self.own.clone() {
            for &(row, entries) in &columns[block] {
                let [row, first] = [row, block].map(|block| self.row(block, starts, &border_starts));
                factor.as_mut().submatrix_mut(row, first, entries.nrows(), entries.ncols()).copy_from(entries);
            }
        }
        for (child, given) in self.children.iter().zip(updates) {
            let stretches = self.stretches(child, starts, &border_starts);
            for (index, (own, here)) in stretches.iter().enumerate() {
                for (source, target) in own.clone().zip(*here..) {
                    let (out, shift) = match target.checked_sub(width) {
                        Some(target) => (update.col_as_slice_mut(target), width),
                        None => (factor.col_as_slice_mut(target), 0),
                    };
                    for (rows, here) in &stretches[index..] {
                        let from = rows.start.max(source);
                        add_scaled(
                            &mut out[here + from - rows.start - shift..],
                            1.0,
                            &given.col_as_slice(source)[from..rows.end],
                        );
                    }
                }
            }
        }
        let (mut diagonal, mut below) = factor.as_mut().split_at_row_mut(width);
        if !cholesky(diagonal.as_mut()) {
            return Ok(None);
        }
        divide_by_upper(below.as_mut(), diagonal.as_ref().transpose());
        add_gram(update.as_mut(), -1.0, below.as_ref().transpose());
        self.factor = factor;
        Ok(Some(update))
    }

    /// Splits the rows of its subtree into those of each child's subtree, and its own.
    fn split<'a>(&self, mut x: MatMut<'a, f64>, starts: &[usize]) -> (Vec<MatMut<'a, f64>>, MatMut<'a, f64>) {
        let mut parts = Vec::new();
        for child in &self.children {
            let (part, rest) = x.split_at_row_mut(starts[child.own.end] - starts[child.first]);
            parts.push(part);
            x = rest;
        }
        (parts, x)
    }

    /// Only a subtree of this many entries is worth another thread in a solve.
    fn grain(&self, starts: &[usize]) -> usize {
        if starts[self.own.end] - starts[self.first] > 500 { 1 } else { usize::MAX }
    }

    /// Solves with L on the subtree, and returns what is to be added on the border.
    fn forward(&self, x: MatMut<'_, f64>, starts: &[usize]) -> Mat<f64> {
        let (parts, mut own) = self.split(x, starts);
        let below = self.children.par_iter().zip(parts).with_min_len(self.grain(starts));
        let updates: Vec<_> = below.map(|(child, part)| child.forward(part, starts)).collect();
        let (width, border_starts) = (own.nrows(), self.border_starts(starts));
        let mut border = Mat::zeros(self.factor.nrows() - width, own.ncols());
        for (child, update) in self.children.iter().zip(updates) {
            for (rows, here) in self.stretches(child, starts, &border_starts) {
                let (target, first) =
                    here.checked_sub(width).map_or((own.as_mut(), here), |first| (border.as_mut(), first));
                add_multiple(target.subrows_mut(first, rows.len()), 1.0, update.get(rows, ..));
            }
        }
        solve_lower(self.factor.subrows(0, width), own.as_mut());
        add_product(border.as_mut(), -1.0, self.factor.get(width.., ..), own.as_ref());
        border
    }

    /// Solves with Lᵀ on the subtree, given the solution on the border.
    fn backward(&self, x: MatMut<'_, f64>, border: MatRef<'_, f64>, starts: &[usize]) {
        let (parts, mut own) = self.split(x, starts);
        let (width, border_starts) = (own.nrows(), self.border_starts(starts));
        add_product(own.as_mut(), -1.0, self.factor.get(width.., ..).transpose(), border);
        solve_upper(self.factor.subrows(0, width).transpose(), own.as_mut());
        let own = own.as_ref();
        self.children.par_iter().zip(parts).with_min_len(self.grain(starts)).for_each(|(child, part)| {
            let mut known = Mat::zeros(child.factor.nrows() - child.width(starts), own.ncols());
            for (rows, here) in self.stretches(child, starts, &border_starts) {
                let (source, first) = here.checked_sub(width).map_or((own, here), |first| (border, first));
                known.get_mut(rows.clone(), ..).copy_from(source.subrows(first, rows.len()));
            }
            child.backward(part, known.as_ref(), starts);
        });
    }
}

impl Factorisation {
    /// The number of rows.
    pub fn size(&self) -> usize {
        self.starts[self.sources.len()]
    }

    /// Replaces a right-hand side by its solution.
    pub fn solve_in_place(&self, x: &mut [f64]) {
        self.solve_each(&mut [x]);
    }

    /// Replaces each right-hand side by its solution. Together they cost little more than one.
    pub fn solve_each(&self, all: &mut [impl AsMut<[f64]>]) {
        let blocks = || {
            self.starts.windows(2).zip(&self.sources).map(|(own, &from)| (own[0]..own[1], from..from + own[1] - own[0]))
        };
        let mut ordered = Mat::zeros(self.size(), all.len());
        for (index, x) in all.iter_mut().enumerate() {
            blocks().for_each(|(own, given)| ordered.col_as_slice_mut(index)[own].copy_from_slice(&x.as_mut()[given]));
        }
        self.root.forward(ordered.as_mut(), &self.starts);
        self.root.backward(ordered.as_mut(), Mat::zeros(0, all.len()).as_ref(), &self.starts);
        for (index, x) in all.iter_mut().enumerate() {
            blocks().for_each(|(own, given)| x.as_mut()[given].copy_from_slice(&ordered.col_as_slice(index)[own]));
        }
    }
}
