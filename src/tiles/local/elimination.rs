//! The principal part of an operator with constant coefficients, acting on Chebyshev coefficients.
//!
//! It lowers the degree, so it is block triangular by degree. Pivoting within each block picks the coefficients that
//! the equation determines; the rest stay free, and span the kernel.

use crate::constraint::Partial;
use crate::tiles::posed::Structure;
use crate::tiles::series::{Modes, Series, total};
use pulp::Arch;

type Entries = Vec<(usize, f64)>;

pub(super) struct Elimination {
    /// The coefficients that the equation determines and those that it leaves free, each by rising degree.
    pub eliminated: Vec<usize>,
    pub kept: Vec<usize>,
    /// The steps of a solve: the first vector, less the multiple of the second. Right-hand sides are numbered after the
    /// coefficients.
    steps: Vec<(u32, u32, f64)>,
    width: usize,
    rows: usize,
    pub is_regular: bool,
}

/// The degree of the polynomials that an equation maps the series to, unless it maps all of them to zero.
pub(super) fn image_degree(structure: &Structure, degree: usize, equation: usize) -> Option<usize> {
    (degree + structure.offsets[equation]).checked_sub(structure.order())
}

impl Elimination {
    /// `terms` holds each equation's principal terms. Unless `solvable`, only the pivots are chosen.
    pub fn new<const D: usize>(
        series: &Series<D>,
        structure: &Structure,
        (terms, units): (&[Vec<(Partial<D>, f64)>], &[f64]),
        solvable: bool,
    ) -> Self {
        let (degree, width) = (series.degree(), series.polynomials());
        let key = |mode: [usize; D]| mode.iter().fold(0, |key, k| key * (degree + 1) + k);
        // The row of each mode of each equation, and each row's place within its level.
        let mut row_of = vec![vec![0; (degree + 1).pow(D as u32)]; terms.len()];
        let (mut level_rows, mut places) = (vec![Vec::new(); degree + 1], Vec::new());
        for (equation, row_of) in row_of.iter_mut().enumerate() {
            let Some(image) = image_degree(structure, degree, equation) else { continue };
            for mode in Modes::<D>::new(image).iter() {
                let level = total(&mode) + degree - image;
                row_of[key(mode)] = places.len();
                places.push((level, level_rows[level].len()));
                level_rows[level].push(places.len() - 1);
            }
        }
        let mut level_columns = vec![Vec::new(); degree + 1];
        for (unknown, modes) in series.modes.iter().enumerate() {
            for (mode, column) in modes.iter().zip(series.range(unknown)) {
                level_columns[total(&mode) + degree - modes.degree].push((column, unknown, mode));
            }
        }

        let derivatives = derivative_table(degree, structure.order());
        let slopes = series.bounds.widths().map(|width| 2.0 / width);
        let (mut eliminated, mut kept) = (Vec::new(), Vec::new());
        let (mut steps, mut is_regular) = (Vec::new(), true);
        let mut images: Vec<([usize; D], f64)> = Vec::new();
        for (level, (rows, columns)) in level_rows.iter().zip(&level_columns).enumerate().rev() {
            let mut block = vec![0.0; rows.len() * columns.len()];
            let mut lower_levels = Vec::new();
            for (local, &(column, unknown, mode)) in columns.iter().enumerate() {
                for (equation, terms) in terms.iter().enumerate() {
                    for (partial, weight) in terms.iter().filter(|term| term.0.unknown == unknown) {
                        images.clear();
                        images.push((mode, *weight));
                        for axis in (0..D).filter(|&axis| partial.orders[axis] > 0) {
                            let all = &derivatives[partial.orders[axis]][mode[axis]];
                            let (slope, known) = (slopes[axis].powi(partial.orders[axis] as i32), images.len());
                            for &(k, factor) in all.iter().take(if solvable { usize::MAX } else { 1 }) {
                                for index in 0..known {
                                    let (mut image, value) = images[index];
                                    image[axis] = k;
                                    images.push((image, value * factor * slope));
                                }
                            }
                            images.drain(..known);
                        }
                        for &(image, value) in &images {
                            let row = row_of[equation][key(image)];
                            match places[row] {
                                (own, place) if own == level => block[place * columns.len() + local] += value,
                                _ => lower_levels.push(((width + row) as u32, column as u32, value)),
                            }
                        }
                    }
                }
            }
            let sizes: Vec<f64> = columns.iter().map(|column| units[column.1]).collect();
            let rhs = |place: usize| (width + rows[place]) as u32;
            let pivots = eliminate(&mut block, &sizes, |to, from, multiple| {
                steps.extend(solvable.then(|| (rhs(to), rhs(from), multiple)));
            });
            for (place, &pivot) in pivots.iter().enumerate().rev().filter(|_| solvable) {
                let row = &block[place * columns.len()..][..columns.len()];
                is_regular &= row[pivot].is_normal();
                let target = columns[pivot].0 as u32;
                steps.push((target, rhs(place), -1.0 / row[pivot]));
                let others = (0..row.len()).filter(|&other| other != pivot && row[other] != 0.0);
                steps.extend(others.map(|other| (target, columns[other].0 as u32, row[other] / row[pivot])));
            }
            is_regular &= pivots.len() == rows.len();
            steps.append(&mut lower_levels);
            let mut is_pivot = vec![false; columns.len()];
            pivots.iter().for_each(|&pivot| is_pivot[pivot] = true);
            for (column, is_pivot) in columns.iter().zip(is_pivot).rev() {
                if is_pivot { &mut eliminated } else { &mut kept }.push(column.0);
            }
        }
        eliminated.reverse();
        kept.reverse();
        Self { eliminated, kept, steps, width, rows: places.len(), is_regular }
    }

    /// The kernel, one row of `kept.len() + spare` entries for each coefficient.
    pub fn kernel(&self, spare: usize) -> Vec<f64> {
        let count = self.kept.len() + spare;
        let mut work = vec![0.0; (self.width + self.rows) * count];
        for (index, column) in self.kept.iter().enumerate() {
            work[column * count + index] = 1.0;
        }
        Arch::new().dispatch(
            #[inline(always)]
            || {
                for &(to, from, multiple) in &self.steps {
                    let ranges = [to, from].map(|row| row as usize * count..(row as usize + 1) * count);
                    let Ok([to, from]) = work.get_disjoint_mut(ranges) else { continue };
                    to.iter_mut().zip(from).for_each(|(to, from)| *to -= multiple * *from);
                }
            },
        );
        work.truncate(self.width * count);
        work
    }

    /// The polynomial without kept coefficients whose image has these coefficients, one equation after another.
    pub fn solve(&self, image: &[f64]) -> Vec<f64> {
        let mut work = [&vec![0.0; self.width], image].concat();
        for &(to, from, multiple) in &self.steps {
            work[to as usize] -= multiple * work[from as usize];
        }
        work.truncate(self.width);
        work
    }
}

/// Gaussian elimination that takes the largest entry of each row in turn, in the units of the columns. It reports each
/// row operation, and returns the pivot columns.
fn eliminate(block: &mut [f64], units: &[f64], mut record: impl FnMut(usize, usize, f64)) -> Vec<usize> {
    let (width, mut pivots) = (units.len(), Vec::new());
    let mut free: Vec<usize> = (0..width).collect();
    for place in 0..(block.len() / width.max(1)).min(width) {
        let (row, below) = block[place * width..].split_at_mut(width);
        let size = |&choice: &usize| (row[free[choice]] * units[free[choice]]).abs();
        let best = (0..free.len()).max_by(|a, b| size(a).total_cmp(&size(b))).unwrap_or(0);
        let pivot = free.remove(best);
        for (offset, other) in below.chunks_exact_mut(width).enumerate() {
            if other[pivot] != 0.0 && row[pivot] != 0.0 {
                let multiple = other[pivot] / row[pivot];
                other.iter_mut().zip(&*row).for_each(|(other, own)| *other -= multiple * own);
                other[pivot] = 0.0;
                record(place + 1 + offset, place, multiple);
            }
        }
        pivots.push(pivot);
    }
    pivots
}

/// `table[d][k]` is the d-th derivative of Tₖ as a Chebyshev series, the leading term first.
fn derivative_table(degree: usize, order: usize) -> Vec<Vec<Entries>> {
    let mut table = vec![vec![Vec::new(); degree + 1]; order + 1];
    for k in 0..=degree {
        let mut series = vec![0.0; k + 1];
        series[k] = 1.0;
        for row in table.iter_mut().take(k + 1) {
            row[k] = series.iter().copied().enumerate().rev().step_by(2).collect();
            let mut slope = vec![0.0; series.len() + 1];
            for j in (1..series.len()).rev() {
                slope[j - 1] = slope[j + 1] + 2.0 * j as f64 * series[j];
            }
            slope[0] /= 2.0;
            slope.truncate(series.len() - 1);
            series = slope;
        }
    }
    table
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn derivatives_of_chebyshev_polynomials_are_the_tabulated_ones() {
        let table = derivative_table(5, 2);
        assert_eq!(table[1][3], [(2, 6.0), (0, 3.0)]);
        assert_eq!(table[2][4], [(2, 48.0), (0, 32.0)]);
        assert!(table[2][1].is_empty());
    }
}
