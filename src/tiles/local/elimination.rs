//! The principal part of an operator with constant coefficients, acting on Chebyshev coefficients.
//!
//! It lowers the degree, so it is block triangular by degree. Pivoting within each block picks the coefficients that
//! the equation determines; the rest stay free, and span the kernel.

use crate::constraint::Partial;
use crate::tiles::dense::vectorised;
use crate::tiles::global::starts;
use crate::tiles::posed::Structure;
use crate::tiles::series::{Modes, Series, total};

type Entries = Vec<(usize, f64)>;

pub(super) struct Elimination {
    /// The coefficients that the equation leaves free, by rising degree.
    pub kept: Vec<usize>,
    /// The steps of a solve: the first vector, less the multiple of the second. Right-hand sides are numbered after the
    /// coefficients.
    steps: Vec<(u32, u32, f64)>,
    width: usize,
    rows: usize,
}

/// The degree of the polynomials that an equation maps the series to, unless it maps all of them to zero.
pub(super) fn image_degree(structure: &Structure, degree: usize, equation: usize) -> Option<usize> {
    (degree + structure.offsets[equation]).checked_sub(structure.order())
}

/// The matrix of an operator with constant coefficients, from the series to the polynomials that its principal part
/// maps them to. A row and a column are of the same level if the principal part's leading term can join them.
struct Image<'a, const D: usize> {
    terms: &'a [Vec<(Partial<D>, f64)>],
    degree: usize,
    degrees: Vec<Option<usize>>,
    slopes: [f64; D],
    derivatives: Vec<Vec<Entries>>,
    /// The row of each mode of each equation.
    row_of: Vec<Vec<usize>>,
    /// The level of each row, and its place there.
    places: Vec<(usize, usize)>,
    level_rows: Vec<Vec<usize>>,
    /// The position, the unknown and the mode of each column.
    level_columns: Vec<Vec<(usize, usize, [usize; D])>>,
    scratch: Vec<([usize; D], f64)>,
}

impl<'a, const D: usize> Image<'a, D> {
    fn new(series: &Series<D>, structure: &Structure, terms: &'a [Vec<(Partial<D>, f64)>]) -> Self {
        let degree = series.degree();
        let mut image = Self {
            terms,
            degree,
            degrees: (0..terms.len()).map(|equation| image_degree(structure, degree, equation)).collect(),
            slopes: series.bounds.widths().map(|width| 2.0 / width),
            derivatives: derivative_table(degree, structure.order()),
            row_of: vec![vec![0; (degree + 1).pow(D as u32)]; terms.len()],
            places: Vec::new(),
            level_rows: vec![Vec::new(); degree + 1],
            level_columns: vec![Vec::new(); degree + 1],
            scratch: Vec::new(),
        };
        for equation in 0..terms.len() {
            let Some(own) = image.degrees[equation] else { continue };
            for mode in Modes::<D>::new(own).iter() {
                let (level, key) = (total(&mode) + degree - own, image.key(mode));
                image.row_of[equation][key] = image.places.len();
                image.places.push((level, image.level_rows[level].len()));
                image.level_rows[level].push(image.places.len() - 1);
            }
        }
        for (unknown, modes) in series.modes.iter().enumerate() {
            for (mode, column) in modes.iter().zip(series.range(unknown)) {
                image.level_columns[total(&mode) + degree - modes.degree].push((column, unknown, mode));
            }
        }
        image
    }

    fn key(&self, mode: [usize; D]) -> usize {
        mode.iter().fold(0, |key, k| key * (self.degree + 1) + k)
    }

    /// Reports the row and the value of each entry of a column, taking at most `most` terms of each derivative.
    fn column(&mut self, unknown: usize, mode: [usize; D], most: usize, mut report: impl FnMut(&Self, usize, f64)) {
        let mut images = std::mem::take(&mut self.scratch);
        for (equation, terms) in self.terms.iter().enumerate() {
            for (partial, weight) in terms.iter().filter(|term| term.0.unknown == unknown && term.1 != 0.0) {
                images.clear();
                images.push((mode, *weight));
                for axis in (0..D).filter(|&axis| partial.orders[axis] > 0) {
                    let (slope, known) = (self.slopes[axis].powi(partial.orders[axis] as i32), images.len());
                    for &(k, factor) in self.derivatives[partial.orders[axis]][mode[axis]].iter().take(most) {
                        for index in 0..known {
                            let (mut image, value) = images[index];
                            image[axis] = k;
                            images.push((image, value * factor * slope));
                        }
                    }
                    images.drain(..known);
                }
                for &(image, value) in images.iter().filter(|image| Some(total(&image.0)) <= self.degrees[equation]) {
                    report(self, self.row_of[equation][self.key(image)], value);
                }
            }
        }
        self.scratch = images;
    }
}

/// The coefficients that the equations determine and those that they leave free, for any operator with these frozen
/// terms. Where the principal part is strongest, two of each degree stay free. Where a reaction or a short step in time
/// is, the highest do, and the kernel is made of boundary layers; with the other choice, such steps are unstable.
pub(super) fn split<const D: usize>(
    series: &Series<D>,
    structure: &Structure,
    terms: &[Vec<(Partial<D>, f64)>],
    units: &[f64],
) -> [Vec<usize>; 2] {
    let mut image = Image::new(series, structure, terms);
    let columns = image.level_columns.concat();
    let (firsts, rows) = (starts(image.level_rows.iter().rev().map(Vec::len)), image.places.len());
    let mut matrix = vec![0.0; rows * columns.len()];
    for (local, &(_, unknown, mode)) in columns.iter().enumerate() {
        image.column(unknown, mode, 1, |image, row, value| {
            let (level, place) = image.places[row];
            matrix[(firsts[image.degree - level] + place) * columns.len() + local] += value;
        });
    }
    let mut is_pivot = vec![false; columns.len()];
    let sizes: Vec<f64> = columns.iter().map(|column| units[column.1]).collect();
    eliminate(&mut matrix, &sizes, |_, _, _| {}).into_iter().for_each(|pivot| is_pivot[pivot] = true);
    [true, false]
        .map(|wanted| columns.iter().zip(&is_pivot).filter(|own| *own.1 == wanted).map(|own| own.0.0).collect())
}

impl Elimination {
    /// `terms` holds each equation's terms, all of them principal. There is none if a pivot vanishes.
    pub fn new<const D: usize>(
        series: &Series<D>,
        structure: &Structure,
        terms: &[Vec<(Partial<D>, f64)>],
        units: &[f64],
    ) -> Option<Self> {
        let (mut image, width) = (Image::new(series, structure, terms), series.polynomials());
        let (mut kept, mut steps) = (Vec::new(), Vec::new());
        for level in (0..=series.degree()).rev() {
            let (rows, columns) = (image.level_rows[level].clone(), image.level_columns[level].clone());
            let mut block = vec![0.0; rows.len() * columns.len()];
            let mut lower_levels = Vec::new();
            for (local, &(column, unknown, mode)) in columns.iter().enumerate() {
                image.column(unknown, mode, usize::MAX, |image, row, value| match image.places[row] {
                    (own, place) if own == level => block[place * columns.len() + local] += value,
                    _ => lower_levels.push(((width + row) as u32, column as u32, value)),
                });
            }
            let sizes: Vec<f64> = columns.iter().map(|column| units[column.1]).collect();
            let rhs = |place: usize| (width + rows[place]) as u32;
            let pivots = eliminate(&mut block, &sizes, |to, from, multiple| steps.push((rhs(to), rhs(from), multiple)));
            for place in (0..rows.len()).rev() {
                let row = &block[place * columns.len()..][..columns.len()];
                let pivot = pivots.get(place).copied().filter(|&pivot| row[pivot].is_normal())?;
                let target = columns[pivot].0 as u32;
                steps.push((target, rhs(place), -1.0 / row[pivot]));
                let others = (0..row.len()).filter(|&other| other != pivot && row[other] != 0.0);
                steps.extend(others.map(|other| (target, columns[other].0 as u32, row[other] / row[pivot])));
            }
            steps.append(&mut lower_levels);
            kept.extend((0..columns.len()).rev().filter(|local| !pivots.contains(local)).map(|local| columns[local].0));
        }
        kept.reverse();
        Some(Self { kept, steps, width, rows: image.places.len() })
    }

    /// The kernel, one row of `kept.len() + spare` entries for each coefficient.
    pub fn kernel(&self, spare: usize) -> Vec<f64> {
        let count = self.kept.len() + spare;
        let mut work = vec![0.0; (self.width + self.rows) * count];
        for (index, column) in self.kept.iter().enumerate() {
            work[column * count + index] = 1.0;
        }
        vectorised(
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
    // The rows are banded, and only the band is visited.
    let band = |row: &[f64]| {
        row.iter().position(|&x| x != 0.0).unwrap_or(0)..row.iter().rposition(|&x| x != 0.0).map_or(0, |last| last + 1)
    };
    let mut bands: Vec<_> = block.chunks_exact(width.max(1)).map(band).collect();
    let mut is_free = vec![true; width];
    for place in 0..bands.len().min(width) {
        let ((row, below), band) = (block[place * width..].split_at_mut(width), bands[place].clone());
        let (mut best, mut most) = (None, 0.0);
        for column in band.clone().filter(|&column| row[column] != 0.0 && is_free[column]) {
            let size = (row[column] * units[column]).abs();
            if size >= most {
                (best, most) = (Some(column), size);
            }
        }
        let pivot = best.or_else(|| is_free.iter().rposition(|&free| free)).unwrap_or(0);
        for (index, (other, own)) in below.chunks_exact_mut(width).zip(&mut bands[place + 1..]).enumerate() {
            if best.is_some() && own.contains(&pivot) && other[pivot] != 0.0 {
                let multiple = other[pivot] / row[pivot];
                other[band.clone()]
                    .iter_mut()
                    .zip(&row[band.clone()])
                    .for_each(|(other, own)| *other -= multiple * own);
                (other[pivot], *own) = (0.0, own.start.min(band.start)..own.end.max(band.end));
                record(place + 1 + index, place, multiple);
            }
        }
        is_free[pivot] = false;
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
