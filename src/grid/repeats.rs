//! Rows that are combinations of others. They are left out of the solve, and their data is checked instead.
//!
//! A small pivot cannot find them, because under a strong smoother sound rows have pivots as small. But whether rows
//! are dependent has nothing to do with the smoother, so they are compared as they were stated.

use super::statement::{Block, factor_at, mixed};
use super::system::{Repeat, System};
use crate::constraint::Partial;
use crate::error::place;
use crate::geometry::Site;
use crate::linop::scrambled;
use crate::statement::combinations;
use crate::{Error, Result};

/// The most nonlocal rows that are compared with each other. The cost is the cube of their number.
const MOST_NONLOCAL: usize = 600;

impl Repeat {
    /// Refuses a right-hand side that differs from what the other rows imply. `size` is the largest of `scaled`.
    pub fn check<const D: usize>(&self, system: &System<D>, value: f64, scaled: &[f64], size: f64) -> Result<()> {
        let implied: f64 = self.parts.iter().map(|&(row, factor)| factor * scaled[row]).sum();
        let amplification: f64 = self.parts.iter().map(|(_, factor)| factor.abs()).sum();
        if (self.scale * value - implied).abs() <= 1e-9 * size * amplification.max(1.0) {
            return Ok(());
        }
        let block = system.block_of(self.row);
        let at = if block.is_local() {
            format!(" at {}", place(&block.point(self.row - block.rows.start)))
        } else {
            String::new()
        };
        let cause = if self.parts.is_empty() {
            format!("a constraint reads 0 = {value}{at}, which is a contradiction: check its coefficients")
        } else {
            let implied = implied / self.scale;
            format!(
                "two constraints contradict each other{at}, where one asks for {value} and the other implies {implied}: keep one"
            )
        };
        Err(Error::IllPosed { cause, constraint: Some(block.constraint) })
    }
}

pub(super) fn find_repeats<const D: usize>(system: &System<D>) -> Vec<Repeat> {
    let empty = (0..system.row_scales.len()).filter(|&row| system.row_scales[row] == 0.0);
    let mut repeats: Vec<_> = empty.map(|row| Repeat { row, scale: 1.0, parts: Vec::new() }).collect();
    let mut partials: Vec<Partial<D>> =
        system.blocks.iter().flat_map(|block| &block.terms).map(|term| term.partial).collect();
    partials.sort_unstable();
    partials.dedup();
    let site = |row: usize| {
        let block = system.block_of(row);
        &block.at.sites[row - block.rows.start]
    };
    let mut local: Vec<_> =
        system.rows_where(Block::is_local).into_iter().map(|row| (cell(system, site(row)), row)).collect();
    local.sort_unstable();
    for group in local.chunk_by(|a, b| a.0 == b.0).filter(|group| group.len() > 1) {
        let coefficients = |&(_, row): &(_, usize)| {
            let (block, mut vector) = (system.block_of(row), vec![0.0; partials.len()]);
            for term in &block.terms {
                let factor = factor_at(&term.coefficient, row - block.rows.start) * system.typical(term.partial);
                vector[partials.partition_point(|&other| other < term.partial)] = factor;
            }
            (row, vector)
        };
        repeats.extend(dependent(system, group.iter().map(coefficients).collect()));
    }
    repeats.extend(dependent(system, sketches(system, &partials)));
    repeats
}

/// A key that is the same for sites that differ by rounding.
fn cell<const D: usize>(system: &System<D>, site: &Site<D>) -> [i64; D] {
    let size = system.layout.space.bounds().size();
    site.local.map(|x| (x / size * 1e11 + 0.37).floor() as i64)
}

/// Each nonlocal row, applied to a few more arbitrary functions than there are such rows.
fn sketches<const D: usize>(system: &System<D>, partials: &[Partial<D>]) -> Vec<(usize, Vec<f64>)> {
    let rows = system.rows_where(|block| !block.is_local());
    if !(2..=MOST_NONLOCAL).contains(&rows.len()) {
        return Vec::new();
    }
    let mut sketches: Vec<_> = rows.iter().map(|&row| (row, vec![0.0; rows.len() + 8])).collect();
    for block in system.blocks.iter().filter(|block| !block.is_local()) {
        for (term, trial) in block.terms.iter().flat_map(|term| (0..rows.len() + 8).map(move |trial| (term, trial))) {
            let keys = [trial as u64, partials.partition_point(|&other| other < term.partial) as u64];
            let value = |site| scrambled(cell(system, site).map(|key| key as u64).into_iter().chain(keys));
            let found =
                mixed(&term.coefficient, &block.read_by(&term.coefficient).sites.iter().map(value).collect::<Vec<_>>());
            for (row, sketch) in sketches.iter_mut().filter(|(row, _)| block.rows.contains(row)) {
                sketch[trial] += found[*row - block.rows.start] * system.typical(term.partial);
            }
        }
    }
    sketches
}

/// The rows that repeat earlier ones. Each is given as a vector before scaling.
fn dependent<const D: usize>(system: &System<D>, rows: Vec<(usize, Vec<f64>)>) -> Vec<Repeat> {
    let scaled =
        |(row, vector): &(usize, Vec<f64>)| vector.iter().map(|entry| entry * system.row_scales[*row]).collect();
    let repeat = |(multiples, &(row, _)): (Option<Vec<f64>>, &(usize, _))| {
        let parts = rows.iter().map(|other| other.0).zip(multiples?).filter(|part| part.1 != 0.0).collect();
        Some(Repeat { row, scale: system.row_scales[row], parts })
    };
    combinations(&rows.iter().map(scaled).collect::<Vec<_>>()).into_iter().zip(&rows).filter_map(repeat).collect()
}
