//! The sparse least-squares problem between tiles, by preconditioned conjugate gradients on its normal equations.

use crate::linop::LinearOp;
use crate::tiles::dense::{Noise, add_gram, add_product, add_scaled, column, column_mut, dot, largest, product};
use crate::tiles::sparse::{BlockMatrix, SparseSolver};
use crate::{Error, Result, parallel};
use faer::{Mat, MatRef};
use ssem_blocks::Conjugate;
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::OnceLock;
use std::time::Instant;

/// Rows that span more columns than this would make the factor dense. They enter it tile by tile only, and conjugate
/// gradients supply the rest.
const WIDEST_GROUP: usize = 2500;
const MOST_STEPS: usize = 300;

/// All the rows that touch one tile, with orthonormal columns.
pub(crate) struct Stack {
    pub matrix: Mat<f64>,
    /// The rows of the whole problem that it holds, one range after another.
    pub ranges: Vec<Range<usize>>,
}

pub(crate) struct LeastSquares {
    stacks: Vec<Stack>,
    pub rows: usize,
    /// Where each tile's entries of the solution start.
    pub starts: Vec<usize>,
    inverse: Box<dyn LinearOp>,
    /// What was added to the diagonal of the normal equations.
    shift: f64,
    /// A unit vector that the rows all but annihilate, and its image.
    weakest: OnceLock<Option<[Vec<f64>; 2]>>,
}

pub(crate) struct Fitted {
    pub solution: Vec<f64>,
    pub residual: Vec<f64>,
    /// The size of the last correction against the solution, if the iteration gave up.
    pub unsettled: f64,
}

impl LeastSquares {
    pub fn new(
        stacks: Vec<Stack>,
        rows: usize,
        solver: &dyn SparseSolver,
        memory: u64,
        deadline: Option<Instant>,
    ) -> Result<Self> {
        let mut normal = BlockMatrix { deadline, ..normal_matrix(&stacks, memory) };
        let mut shift = 0.0;
        for next in [2e-15, 1e-13, 1e-11, 1e-8, 1e-4] {
            for (_, _, block) in &mut normal.blocks[..stacks.len()] {
                (0..block.nrows()).for_each(|i| block[(i, i)] += next - shift);
            }
            shift = next;
            if let Some(inverse) = solver.factor(&normal)? {
                return Ok(Self { stacks, rows, starts: normal.starts(), inverse, shift, weakest: OnceLock::new() });
            }
        }
        Err(Error::ill_posed("the equations overflow: rescale the problem so that its coefficients are nearer to 1"))
    }

    fn columns(&self) -> usize {
        self.starts[self.stacks.len()]
    }

    fn apply(&self, x: &[f64]) -> Vec<f64> {
        let images = parallel::map(self.stacks.len(), &|tile| {
            product(self.stacks[tile].matrix.as_ref(), column(&x[self.starts[tile]..self.starts[tile + 1]]))
        });
        let mut out = vec![0.0; self.rows];
        for (stack, image) in self.stacks.iter().zip(&images) {
            let mut rest = image.col_as_slice(0);
            for range in &stack.ranges {
                add_scaled(&mut out[range.clone()], 1.0, rest);
                rest = &rest[range.len()..];
            }
        }
        out
    }

    fn apply_transpose(&self, y: &[f64]) -> Vec<f64> {
        let part = |stack: &Stack| {
            let mut rows = Vec::with_capacity(stack.matrix.nrows());
            stack.ranges.iter().for_each(|range| rows.extend_from_slice(&y[range.clone()]));
            let mut out = vec![0.0; stack.matrix.ncols()];
            add_product(column_mut(&mut out), 1.0, stack.matrix.transpose(), column(&rows));
            out
        };
        parallel::map(self.stacks.len(), &|tile| part(&self.stacks[tile])).concat()
    }

    fn precondition(&self, x: &[f64]) -> Vec<f64> {
        let mut out = vec![0.0; x.len()];
        self.inverse.apply(x, &mut out);
        out
    }

    /// Conjugate gradients on the normal equations, until the solution changes by less than `accuracy` of its size. The
    /// residual is formed from the rows themselves, which regains the digits that the normal equations lose.
    pub fn solve(&self, mut residual: Vec<f64>, accuracy: f64) -> Fitted {
        let mut solution = vec![0.0; self.columns()];
        let mut search = Conjugate::new(self.columns());
        let (mut least, mut idle, mut unsettled) = (f64::INFINITY, 0, 0.0);
        for step in 0..MOST_STEPS {
            let gradient = self.apply_transpose(&residual);
            let correction = self.precondition(&gradient);
            search.turn(&gradient, &correction);
            if search.energy <= 0.0 || !search.energy.is_finite() {
                break;
            }
            let image = self.apply(&search.direction);
            let length = dot(&gradient, &search.direction) / dot(&image, &image);
            if !length.is_finite() {
                break;
            }
            add_scaled(&mut solution, length, &search.direction);
            add_scaled(&mut residual, -length, &image);
            let change = largest(search.direction.iter().map(|x| x * length)).max(largest(correction));
            let change = change / largest(solution.iter().copied());
            (least, idle) = if change < 0.5 * least { (change, 0) } else { (least, idle + 1) };
            // With an exact factor, each step gains as many digits as the first did.
            if change < accuracy || (step == 1 && change * change < 1e-2 * accuracy) {
                return Fitted { solution, residual, unsettled: 0.0 };
            }
            unsettled = change;
            if idle > if change < 1e-11 { 0 } else { 8 + step / 3 } {
                break;
            }
        }
        Fitted { solution, residual, unsettled }
    }

    /// About how far the solution moves if the right-hand side changes by `noise`.
    pub fn response(&self, noise: &[f64]) -> Vec<f64> {
        let mut response = self.precondition(&self.apply_transpose(noise));
        // The shift hides from the factor a mode that the rows hardly see, as at a resonance.
        if let Some([mode, image]) = self.weakest.get_or_init(|| self.find_weakest()) {
            let excitation = image.iter().zip(noise).map(|(row, noise)| (row * noise).powi(2)).sum::<f64>().sqrt();
            add_scaled(&mut response, excitation / dot(image, image).max(1e-60), mode);
        }
        response
    }

    /// The least singular value, if a response has found it to be tiny.
    pub fn least_singular_value(&self) -> Option<f64> {
        self.weakest.get()?.as_ref().map(|[_, image]| dot(image, image).sqrt())
    }

    fn find_weakest(&self) -> Option<[Vec<f64>; 2]> {
        let mut noise = Noise::new(1);
        let mut mode: Vec<f64> = (0..self.columns()).map(|_| noise.sign()).collect();
        for _ in 0..3 {
            let next = self.precondition(&mode);
            let (before, after) = (dot(&mode, &mode).sqrt(), dot(&next, &next).sqrt());
            // The first vector has a share of about 1/√columns in any one mode.
            let share = if before > 2.0 { 0.01 / before } else { 1.0 };
            if after * self.shift < 0.01 * share * before || !after.is_normal() {
                return None;
            }
            mode = next.into_iter().map(|x| x / after).collect();
        }
        let image = self.apply(&mode);
        Some([mode, image])
    }
}

fn normal_matrix(stacks: &[Stack], memory: u64) -> BlockMatrix {
    let mut groups: BTreeMap<usize, Vec<(usize, MatRef<'_, f64>)>> = BTreeMap::new();
    for (tile, stack) in stacks.iter().enumerate() {
        let mut first = 0;
        for range in stack.ranges.iter().filter(|range| !range.is_empty()) {
            groups.entry(range.start).or_default().push((tile, stack.matrix.subrows(first, range.len())));
            first += range.len();
        }
    }
    let mut pairs: BTreeMap<[usize; 2], Vec<[MatRef<'_, f64>; 2]>> = BTreeMap::new();
    for parts in groups.values() {
        if parts.len() == 2 || parts.iter().map(|part| part.1.ncols()).sum::<usize>() <= WIDEST_GROUP {
            for (index, &(row, own)) in parts.iter().enumerate() {
                parts[..index]
                    .iter()
                    .for_each(|&(column, other)| pairs.entry([row, column]).or_default().push([own, other]));
            }
        }
    }
    let sizes: Vec<usize> = stacks.iter().map(|stack| stack.matrix.ncols()).collect();
    let mut blocks = parallel::map(stacks.len(), &|tile| {
        let mut block = Mat::zeros(sizes[tile], sizes[tile]);
        add_gram(block.as_mut(), 1.0, stacks[tile].matrix.as_ref());
        (tile, tile, block)
    });
    let pairs: Vec<_> = pairs.into_iter().collect();
    let couplings = parallel::map(pairs.len(), &|pair| {
        let ([row, column], ref parts) = pairs[pair];
        let mut block = Mat::zeros(sizes[row], sizes[column]);
        parts.iter().for_each(|[own, other]| add_product(block.as_mut(), 1.0, own.transpose(), *other));
        (row, column, block)
    });
    blocks.extend(couplings);
    BlockMatrix { blocks, sizes, memory, deadline: None }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tiles::sparse::{BlockCholesky, SparseCholesky, starts};
    use faer::linalg::solvers::SolveLstsq;

    #[test]
    fn both_solvers_agree_with_dense_least_squares() {
        let mut rng = fastrand::Rng::with_seed(2);
        for tiles in [1, 2, 7, 60] {
            let sizes: Vec<usize> = (0..tiles).map(|_| rng.usize(1..6)).collect();
            let mut ranges: Vec<Vec<Range<usize>>> = (0..tiles).map(|tile| vec![6 * tile..6 * tile + 6; 1]).collect();
            let mut rows = 6 * tiles;
            for (a, b) in (0..tiles).flat_map(|a| [(a, a + 1), (a, a + 7)]).filter(|&(a, b)| b < tiles && a % 11 != 5) {
                [a, b].into_iter().for_each(|tile| ranges[tile].push(rows..rows + 3));
                rows += 3;
            }
            let first = starts(sizes.iter().copied());
            let mut dense = Mat::zeros(rows, first[tiles]);
            for (tile, ranges) in ranges.iter().enumerate() {
                for row in ranges.iter().cloned().flatten() {
                    (first[tile]..first[tile + 1]).for_each(|column| dense[(row, column)] = rng.f64() - 0.5);
                }
            }
            let rhs: Vec<f64> = (0..rows).map(|_| rng.f64()).collect();
            let expected = dense.qr().solve_lstsq(column(&rhs));
            for solver in [&BlockCholesky as &dyn SparseSolver, &SparseCholesky] {
                let stack = |(tile, ranges): (usize, &Vec<Range<usize>>)| {
                    let own: Vec<usize> = ranges.iter().cloned().flatten().collect();
                    let matrix = Mat::from_fn(own.len(), sizes[tile], |i, j| dense[(own[i], first[tile] + j)]);
                    Stack { matrix, ranges: ranges.clone() }
                };
                let problem =
                    LeastSquares::new(ranges.iter().enumerate().map(stack).collect(), rows, solver, 1 << 30, None)
                        .unwrap();
                assert!((column(&problem.response(&rhs)) - &expected).norm_max() < 1e-9, "{tiles} tiles");
                assert!((column(&problem.solve(rhs.clone(), 1e-14).solution) - &expected).norm_max() < 1e-12);
            }
        }
    }
}
