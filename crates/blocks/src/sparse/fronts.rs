//! The symbolic part of a multifrontal factorisation: an order of elimination, its fronts, and what they cost.

use super::dissection::{Graph, Tree};
use super::matrix::{BlockMatrix, starts};
use super::minimum_fill::minimum_fill;
use crate::afford;
use faer::{Mat, MatRef};
use ssem_base::{Error, Result};
use std::ops::Range;
use std::time::{Duration, Instant};

/// A node of the elimination tree. Blocks are numbered in the order of elimination.
pub(super) struct Front {
    pub own: Range<usize>,
    /// The first block of its subtree.
    pub first: usize,
    /// The later blocks that its subtree touches, in order.
    pub border: Vec<usize>,
    pub children: Vec<Front>,
    /// Its columns of a Cholesky factor: the rows of its own blocks, then those of the border.
    pub factor: Mat<f64>,
}

/// The matrix in the order of elimination: for each block column, the blocks on and below the diagonal.
pub(super) type Columns<'a> = Vec<Vec<(usize, MatRef<'a, f64>)>>;

/// No machine is taken to do more operations a second on one thread, in deciding whether a step can finish in time.
const PEAK_RATE: f64 = 5e10;

/// Fails if work of so many operations must not be started.
pub(super) type Permit<'a> = &'a (dyn Fn(f64) -> Result<()> + Sync);

/// The greedy ordering is tried on so many blocks. On more it is slow to find, and its tree may be too deep to descend.
const GREEDY_BLOCKS: Range<usize> = 4..1000;

/// Minimum cuts take about a twentieth of the time of so many operations, for each block.
const WORTH_CUTS: f64 = 1e8;

/// An order in which to eliminate the blocks of a matrix, or of any that has blocks in the same places.
pub struct EliminationTree(Tree);

impl EliminationTree {
    /// The cheapest of a few.
    pub fn of(matrix: &BlockMatrix) -> Self {
        let mut graph = Graph::of(matrix);
        let costed = |tree: Tree| (Plan::along(matrix, &tree).operations(), tree);
        let cheaper =
            |known: (f64, Tree), other: Option<(f64, Tree)>| other.filter(|own| own.0 < known.0).unwrap_or(known);
        let greedy =
            GREEDY_BLOCKS.contains(&matrix.sizes.len()).then(|| minimum_fill(&graph.neighbours, &matrix.sizes));
        let quick = cheaper(costed(graph.dissect()), greedy.map(costed));
        graph.is_thorough = quick.0 > WORTH_CUTS * matrix.sizes.len() as f64;
        Self(cheaper(quick, graph.is_thorough.then(|| costed(graph.dissect()))).1)
    }
}

/// A matrix in such an order, with its fronts.
pub(super) struct Plan<'a> {
    order: Vec<usize>,
    pub columns: Columns<'a>,
    pub starts: Vec<usize>,
    pub root: Front,
}

impl<'a> Plan<'a> {
    pub fn new(matrix: &'a BlockMatrix, tree: &EliminationTree) -> Self {
        Self::along(matrix, &tree.0)
    }

    fn along(matrix: &'a BlockMatrix, tree: &Tree) -> Self {
        let order = tree.order();
        let position = positions(&order);
        let mut columns: Columns = vec![Vec::new(); order.len()];
        for (row, column, entries) in matrix.blocks() {
            let (row, column) = (position[row], position[column]);
            columns[row.min(column)].push((row.max(column), if row >= column { entries } else { entries.transpose() }));
        }
        let starts = starts(order.iter().map(|&block| matrix.sizes[block]));
        Self { root: Front::plan(tree, &columns, &mut 0), order, columns, starts }
    }

    /// Its costs from now on are for blocks of these sizes.
    pub fn resize(&mut self, sizes: &[usize]) {
        self.starts = starts(self.order.iter().map(|&block| sizes[block]));
    }

    /// Those of a Cholesky factorisation.
    pub fn operations(&self) -> f64 {
        self.root.operations(&self.starts)
    }

    /// The most bytes that it holds at once.
    pub fn bytes(&self) -> f64 {
        let (stored, largest) = self.root.entries(&self.starts);
        8.0 * (stored + 2.0 * largest)
    }

    /// The place of each block in the order.
    pub fn positions(&self) -> Vec<usize> {
        positions(&self.order)
    }

    /// Where each block, in order, starts in the matrix.
    pub fn sources(&self, matrix: &BlockMatrix) -> Vec<usize> {
        let given = matrix.starts();
        self.order.iter().map(|&block| given[block]).collect()
    }

    /// What each front must ask, unless the whole cannot fit the matrix's limits. It takes `weight` times the memory and
    /// the work of Cholesky's method.
    pub fn permit<'b>(
        &self,
        matrix: &BlockMatrix,
        weight: f64,
        proceed: &'b (dyn Fn() -> Result<()> + Sync),
    ) -> Result<impl Fn(f64) -> Result<()> + Sync + use<'b>> {
        afford(weight * self.bytes(), matrix.memory)?;
        let deadline = matrix.deadline;
        let permit = move |operations: f64, rate: f64| {
            let seconds = Duration::from_secs_f64(weight * operations / (rate * rayon::current_num_threads() as f64));
            if deadline.is_some_and(|own| Instant::now() + seconds > own) { Err(Error::Interrupted) } else { proceed() }
        };
        permit(self.operations(), PEAK_RATE)?;
        Ok(move |operations| permit(operations, 0.3 * PEAK_RATE))
    }
}

fn positions(order: &[usize]) -> Vec<usize> {
    let mut positions = vec![0; order.len()];
    order.iter().enumerate().for_each(|(place, &block)| positions[block] = place);
    positions
}

impl Front {
    fn plan(tree: &Tree, columns: &Columns, next: &mut usize) -> Self {
        let first = *next;
        let children: Vec<_> = tree.children.iter().map(|child| Self::plan(child, columns, next)).collect();
        let own = *next..*next + tree.own.len();
        *next = own.end;
        let touched = columns[own.clone()].iter().flatten().map(|entry| entry.0);
        let inherited = children.iter().flat_map(|child| child.border.iter().copied());
        let mut border: Vec<_> = touched.chain(inherited).filter(|&block| block >= own.end).collect();
        border.sort_unstable();
        border.dedup();
        Self { own, first, border, children, factor: Mat::new() }
    }

    pub fn width(&self, starts: &[usize]) -> usize {
        starts[self.own.end] - starts[self.own.start]
    }

    pub fn border_starts(&self, all: &[usize]) -> Vec<usize> {
        starts(self.border.iter().map(|&block| all[block + 1] - all[block]))
    }

    /// The entries of L in its subtree, and of the largest update.
    fn entries(&self, starts: &[usize]) -> (f64, f64) {
        let (width, border) = (self.width(starts) as f64, self.border_starts(starts)[self.border.len()] as f64);
        let below = self.children.iter().map(|child| child.entries(starts));
        below.fold((width * (width + border), border * border), |all, own| (all.0 + own.0, all.1.max(own.1)))
    }

    /// The operations that eliminate its own blocks.
    pub fn own_operations(&self, starts: &[usize]) -> f64 {
        let (width, border) = (self.width(starts) as f64, self.border_starts(starts)[self.border.len()] as f64);
        width * (width * width / 3.0 + border * (width + border))
    }

    /// Those of its subtree.
    fn operations(&self, starts: &[usize]) -> f64 {
        self.own_operations(starts) + self.children.iter().map(|child| child.operations(starts)).sum::<f64>()
    }

    /// The row of a block within the front.
    pub fn row(&self, block: usize, starts: &[usize], border_starts: &[usize]) -> usize {
        match self.border.binary_search(&block) {
            Ok(index) => self.width(starts) + border_starts[index],
            Err(_) => starts[block] - starts[self.own.start],
        }
    }

    /// For each stretch of a child's border that is contiguous here: its rows there, and its first row here.
    pub fn stretches(&self, child: &Self, starts: &[usize], border_starts: &[usize]) -> Vec<(Range<usize>, usize)> {
        let mut stretches: Vec<(Range<usize>, usize)> = Vec::new();
        for &block in &child.border {
            let (row, size) = (self.row(block, starts, border_starts), starts[block + 1] - starts[block]);
            let end = stretches.last().map_or(0, |last| last.0.end);
            match stretches.last_mut() {
                Some((rows, here)) if *here + rows.len() == row && row != self.width(starts) => rows.end += size,
                _ => stretches.push((end..end + size, row)),
            }
        }
        stretches
    }
}
