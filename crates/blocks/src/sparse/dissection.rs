//! Nested dissection of the graph of tiles.
//!
//! Separators are level sets of a breadth-first search. Unlike cuts by planes, they circle a graded corner, and so stay
//! short however deep the grading. Among tiles of very unequal sizes they are thick, and minimum cuts repay their cost.

use super::matrix::BlockMatrix;
use super::minimum_cut::minimum_cut;
use ssem_base::Order;

/// A minimum cut leaves at least about one of these shares of the blocks on each side.
const BALANCES: [f64; 2] = [0.25, 0.4];
/// It is sought along so many directions. Each is a function that has been smoothed so often, from the levels of a search.
const DIRECTIONS: usize = 4;
const SMOOTHINGS: usize = 30;
/// Fewer blocks are as well parted by a level.
const FEWEST_TO_CUT: usize = 12;

/// Blocks that are eliminated together, after those of the children.
pub(super) struct Tree {
    pub own: Vec<usize>,
    pub children: Vec<Tree>,
}

pub(super) struct Graph<'a> {
    pub neighbours: Vec<Vec<usize>>,
    sizes: &'a [usize],
    /// The last search that each block belonged to, and its level there.
    marks: Vec<(usize, Option<usize>)>,
    searches: usize,
    /// Whether minimum cuts are tried too.
    pub is_thorough: bool,
}

impl<'a> Graph<'a> {
    pub fn of(matrix: &'a BlockMatrix) -> Self {
        let mut neighbours = vec![Vec::new(); matrix.sizes.len()];
        for (row, column, _) in matrix.blocks.iter().filter(|block| block.0 != block.1) {
            neighbours[*row].push(*column);
            neighbours[*column].push(*row);
        }
        Self {
            neighbours,
            sizes: &matrix.sizes,
            marks: vec![(0, None); matrix.sizes.len()],
            searches: 0,
            is_thorough: false,
        }
    }

    pub fn dissect(&mut self) -> Tree {
        self.divide((0..self.sizes.len()).collect())
    }

    /// The level sets of the part of `blocks` that is connected to `root`.
    fn levels(&mut self, blocks: &[usize], root: usize) -> Vec<Vec<usize>> {
        self.searches += 1;
        blocks.iter().for_each(|&block| self.marks[block] = (self.searches, None));
        self.marks[root].1 = Some(0);
        let mut levels = vec![vec![root]];
        loop {
            let mut next = Vec::new();
            for &neighbour in levels[levels.len() - 1].iter().flat_map(|&block| &self.neighbours[block]) {
                if self.marks[neighbour] == (self.searches, None) {
                    self.marks[neighbour].1 = Some(levels.len());
                    next.push(neighbour);
                }
            }
            if next.is_empty() {
                return levels;
            }
            levels.push(next);
        }
    }

    fn divide(&mut self, blocks: Vec<usize>) -> Tree {
        if blocks.len() <= 1 {
            return Tree { own: blocks, children: Vec::new() };
        }
        let mut levels = self.levels(&blocks, blocks[0]);
        if levels.iter().map(Vec::len).sum::<usize>() < blocks.len() {
            let mut parts = vec![levels.concat()];
            let mut rest: Vec<_> = blocks.into_iter().filter(|&block| self.marks[block].1.is_none()).collect();
            while let Some(&root) = rest.first() {
                parts.push(self.levels(&rest, root).concat());
                rest.retain(|&block| self.marks[block].1.is_none());
            }
            return Tree { own: Vec::new(), children: parts.into_iter().map(|part| self.divide(part)).collect() };
        }
        let mut best: Option<(f64, Vec<usize>)> = None;
        for attempt in 0..DIRECTIONS {
            // The far end of one search starts the next. Every other start is off to the side, for another direction.
            let from = &levels[if attempt == 2 { levels.len() / 2 } else { levels.len() - 1 }];
            let root = from.iter().copied().min_by_key(|&block| self.neighbours[block].len()).unwrap_or(blocks[0]);
            levels = self.levels(&blocks, root);
            let found = self.separator(&levels).into_iter().chain(self.cuts(&levels));
            best = best.into_iter().chain(found).min_by(|a, b| a.0.total_cmp(&b.0));
        }
        let Some((_, own)) = best else { return Tree { own: blocks, children: Vec::new() } };
        self.searches += 1;
        own.iter().for_each(|&block| self.marks[block].0 = self.searches);
        let rest = blocks.into_iter().filter(|&block| self.marks[block].0 != self.searches).collect();
        let rest = self.divide(rest);
        Tree { own, children: if rest.own.is_empty() { rest.children } else { vec![rest] } }
    }

    /// Minimum cuts across the direction of a search, each with its weight against the product of what it separates.
    fn cuts(&mut self, levels: &[Vec<usize>]) -> Vec<(f64, Vec<usize>)> {
        let blocks = levels.concat();
        if !self.is_thorough || blocks.len() < FEWEST_TO_CUT {
            return Vec::new();
        }
        let mut heights: Vec<f64> = blocks.iter().map(|&block| self.marks[block].1.unwrap_or(0) as f64).collect();
        self.number(&blocks);
        for _ in 0..SMOOTHINGS {
            let smoothed = |(&block, &own): (&usize, &f64)| {
                let around = self.neighbours[block].iter().filter_map(|&other| self.place(other));
                let (sum, count) = around.fold((own, 1.0), |(sum, count), other| (sum + heights[other], count + 1.0));
                sum / count
            };
            heights = blocks.iter().zip(&heights).map(smoothed).collect();
        }
        let mut order: Vec<usize> = (0..blocks.len()).collect();
        order.order_by(|&a, &b| heights[a].total_cmp(&heights[b]));
        let blocks: Vec<usize> = order.into_iter().map(|place| blocks[place]).collect();
        self.number(&blocks);
        let mean = self.weight(&blocks) / blocks.len() as f64;
        let cut = |balance: f64| {
            let ends = (balance * blocks.len() as f64) as usize;
            let (own, before) =
                minimum_cut((&blocks, &|block| self.place(block)), ends, (&self.neighbours, self.sizes));
            let parted = before * (blocks.len() - before - own.len());
            (parted > 0).then(|| (self.weight(&own) / (mean * mean * parted as f64), own))
        };
        BALANCES.into_iter().filter_map(cut).collect()
    }

    /// Marks each of these blocks with its place among them.
    fn number(&mut self, blocks: &[usize]) {
        self.searches += 1;
        blocks.iter().enumerate().for_each(|(place, &block)| self.marks[block] = (self.searches, Some(place)));
    }

    fn place(&self, block: usize) -> Option<usize> {
        self.marks[block].1.filter(|_| self.marks[block].0 == self.searches)
    }

    fn weight(&self, blocks: &[usize]) -> f64 {
        blocks.iter().map(|&block| self.sizes[block] as f64 + 1.0).sum()
    }

    /// The level that is lightest against the product of what it separates, less its blocks that touch no later one.
    fn separator(&self, levels: &[Vec<usize>]) -> Option<(f64, Vec<usize>)> {
        let weight = |blocks: &[usize]| self.weight(blocks);
        let total: f64 = levels.iter().map(|level| weight(level)).sum();
        let mut passed = weight(&levels[0]);
        let candidates = (1..levels.len().saturating_sub(1)).map(|depth| {
            let later = (self.searches, Some(depth + 1));
            let separates = |block: &usize| self.neighbours[*block].iter().any(|&other| self.marks[other] == later);
            let own: Vec<_> = levels[depth].iter().copied().filter(separates).collect();
            passed += weight(&levels[depth]);
            (weight(&own) / ((passed - weight(&own)) * (total - passed)), own)
        });
        candidates.min_by(|a, b| a.0.total_cmp(&b.0))
    }
}

impl Tree {
    /// The blocks in the order of their elimination.
    pub fn order(&self) -> Vec<usize> {
        self.children.iter().flat_map(Tree::order).chain(self.own.iter().copied()).collect()
    }
}
