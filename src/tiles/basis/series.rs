//! The functions that live on one tile: Chebyshev series of a total degree on its box, and corner singularities.

use super::singular::{Singular, SingularTable};
use crate::constraint::Partial;
use crate::geometry::{Bounds, Site};
use crate::space::chebyshev::{CHUNK, Table};
use crate::tiles::degree::total;
use crate::tiles::dense::{add_scaled, dot, mix, vectorised};
use faer::Mat;
use ssem_blocks::dense::lanes;
use std::array::from_fn;
use std::cell::OnceCell;
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

/// Rows are written in whole vectors, which is fastest if a matrix has this many to spare after the last.
pub(crate) const OVERRUN: usize = 7;

const REMEMBERED: usize = 24;

/// The values of some functions at some sites.
type Columns = Arc<[Vec<f64>]>;

/// The multi-indices of a total degree, with the last axis running fastest.
#[derive(Clone)]
pub(crate) struct Modes<const D: usize> {
    pub degree: usize,
    /// The first multi-index and the length of each run along the last axis.
    runs: Vec<([usize; D], usize)>,
    pub count: usize,
}

impl<const D: usize> Modes<D> {
    pub fn new(degree: usize) -> Self {
        let mut starts = vec![[0; D]];
        for axis in 0..D - 1 {
            let widen = |start: [usize; D]| {
                (0..=degree - total(&start)).map(move |k| from_fn(|a| if a == axis { k } else { start[a] }))
            };
            starts = starts.into_iter().flat_map(widen).collect();
        }
        let runs: Vec<_> = starts.into_iter().map(|start| (start, degree + 1 - total(&start))).collect();
        Self { degree, count: runs.iter().map(|run| run.1).sum(), runs }
    }

    /// The first multi-index of each run along the last axis, and the positions of the run.
    pub fn runs(&self) -> impl Iterator<Item = ([usize; D], Range<usize>)> + '_ {
        self.runs.iter().scan(0, |first, &(start, length)| {
            *first += length;
            Some((start, *first - length..*first))
        })
    }

    pub fn iter(&self) -> impl Iterator<Item = [usize; D]> + '_ {
        let run = |&(start, length): &([usize; D], usize)| {
            (0..length).map(move |k| from_fn(|axis| if axis == D - 1 { k } else { start[axis] }))
        };
        self.runs.iter().flat_map(run)
    }
}

/// The basis of a tile. Its coefficients are those of each unknown in turn, then those of the singular functions,
/// which belong to the first unknown.
#[derive(Clone)]
pub(crate) struct Series<const D: usize> {
    pub bounds: Bounds<D>,
    pub modes: Vec<Modes<D>>,
    pub singular: Vec<Singular>,
    remembered: Arc<Mutex<Vec<(u64, Columns)>>>,
}

/// Chebyshev polynomials and their derivatives at some sites, axis by axis.
pub(crate) struct Tables<'a, const D: usize> {
    sites: &'a [Site<D>],
    stride: usize,
    axes: [Table; D],
    /// Made only if a derivative of the singular functions is not remembered.
    singular: OnceCell<Vec<SingularTable>>,
}

impl<const D: usize> Tables<'_, D> {
    #[inline(always)]
    fn get(&self, axis: usize, order: usize, k: usize) -> &[f64] {
        self.axes[axis].row(order, k).as_flattened()
    }

    #[inline(always)]
    fn vectors(&self, axis: usize, order: usize, k: usize) -> &[[f64; OVERRUN + 1]] {
        self.get(axis, order, k).as_chunks().0
    }
}

impl<const D: usize> Series<D> {
    pub fn new(bounds: Bounds<D>, degrees: impl IntoIterator<Item = usize>) -> Self {
        Self {
            bounds,
            modes: degrees.into_iter().map(Modes::new).collect(),
            singular: Vec::new(),
            remembered: Arc::default(),
        }
    }

    pub fn degree(&self) -> usize {
        self.modes.iter().map(|modes| modes.degree).max().unwrap_or(0)
    }

    /// The number of coefficients.
    pub fn width(&self) -> usize {
        self.polynomials() + self.singular.iter().map(Singular::count).sum::<usize>()
    }

    pub fn polynomials(&self) -> usize {
        self.modes.iter().map(|modes| modes.count).sum()
    }

    /// Where the polynomial coefficients of an unknown stand.
    pub fn range(&self, unknown: usize) -> Range<usize> {
        let start = self.modes[..unknown].iter().map(|modes| modes.count).sum();
        start..start + self.modes[unknown].count
    }

    /// The length that the series resolves, by which derivatives are made comparable with values.
    pub fn resolution(&self) -> f64 {
        self.bounds.size() / self.degree().max(1) as f64
    }

    /// Tables up to the series' degree, and up to these orders of derivative.
    pub fn tables<'a>(&self, sites: &'a [Site<D>], orders: [usize; D]) -> Tables<'a, D> {
        let (stride, height) = (sites.len().next_multiple_of(CHUNK), self.degree() + 1);
        let axes = from_fn(|axis| {
            let (min, slope) = (self.bounds.min[axis], 2.0 / self.bounds.widths()[axis]);
            let x = sites.iter().map(|site| (site.local[axis] - min) * slope - 1.0);
            Table::new(x, slope, height, orders[axis])
        });
        Tables { sites, stride, axes, singular: OnceCell::new() }
    }

    /// A derivative of each singular function, if there are any. They cost far more than the polynomials and are asked for
    /// at the same sites again and again, so the latest are remembered.
    fn singular_columns(&self, tables: &Tables<D>, orders: [usize; D]) -> Option<Columns> {
        self.singular.first()?;
        let words =
            tables.sites.iter().flat_map(|site| site.local.map(f64::to_bits)).chain(orders.map(|order| order as u64));
        let key = words.fold(0, mix);
        let remembered = || self.remembered.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, columns)) = remembered().iter().find(|known| known.0 == key) {
            return Some(columns.clone());
        }
        let own =
            tables.singular.get_or_init(|| self.singular.iter().map(|singular| singular.table(tables.sites)).collect());
        let columns: Columns = own.iter().flat_map(|table| table.columns(&orders)).collect();
        let mut remembered = remembered();
        remembered.insert(0, (key, columns.clone()));
        remembered.truncate(REMEMBERED);
        Some(columns)
    }

    /// A derivative of the function with these coefficients.
    pub fn values(&self, tables: &Tables<D>, partial: Partial<D>, coefficients: &[f64]) -> Vec<f64> {
        let mut values = Vec::with_capacity(tables.stride);
        let (own, orders) = (&coefficients[self.range(partial.unknown)], partial.orders);
        vectorised(
            #[inline(always)]
            || {
                for chunk in 0..tables.stride / CHUNK {
                    let (mut sum, mut rest) = ([0.0; CHUNK], own);
                    for &(start, length) in &self.modes[partial.unknown].runs {
                        let mut run = [0.0; CHUNK];
                        for (k, coefficient) in rest[..length].iter().enumerate() {
                            let last = tables.axes[D - 1].entry(orders[D - 1], k, chunk);
                            run = lanes(|lane| run[lane] + coefficient * last[lane]);
                        }
                        for axis in 0..D - 1 {
                            let factor = tables.axes[axis].entry(orders[axis], start[axis], chunk);
                            run = lanes(|lane| run[lane] * factor[lane]);
                        }
                        sum = lanes(|lane| sum[lane] + run[lane]);
                        rest = &rest[length..];
                    }
                    values.extend(sum);
                }
            },
        );
        values.truncate(tables.sites.len());
        for (column, &coefficient) in self
            .singular_columns(tables, orders)
            .iter()
            .flat_map(|all| all.iter())
            .zip(&coefficients[self.polynomials()..])
        {
            add_scaled(&mut values, coefficient, column);
        }
        values
    }

    /// The same at any number of sites, in batches that stay in cache.
    pub fn evaluate(&self, sites: &[Site<D>], partial: Partial<D>, coefficients: &[f64]) -> Vec<f64> {
        let batch = |sites| self.values(&self.tables(sites, partial.orders), partial, coefficients);
        sites.chunks(256).flat_map(batch).collect()
    }

    /// Adds Σ weight · derivative of every basis function to the rows from `first_row` on, one row a site.
    /// Coefficient i goes to column `place[i]`, or to column i if `place` is empty.
    pub fn add_rows(
        &self,
        tables: &Tables<D>,
        terms: &[(Partial<D>, Vec<f64>)],
        (matrix, first_row): (&mut Mat<f64>, usize),
        place: &[usize],
    ) {
        let count = tables.sites.len();
        let rows = first_row..first_row + count;
        let column = |index: usize| place.get(index).copied().unwrap_or(index);
        // Terms that differ only along the leading axes share one pass over a run.
        let mut passes: Vec<_> = terms.iter().map(|(partial, _)| (partial.unknown, partial.orders[D - 1])).collect();
        passes.sort_unstable();
        passes.dedup();
        let padded = |(partial, weights): &(Partial<D>, Vec<f64>)| {
            let mut weights = weights.clone();
            weights.resize(count.next_multiple_of(OVERRUN + 1), 0.0);
            (*partial, weights)
        };
        let padded: Vec<_> = terms.iter().map(padded).collect();
        let mut lead = vec![[0.0; OVERRUN + 1]; count.div_ceil(OVERRUN + 1)];
        vectorised(
            #[inline(always)]
            || {
                for &(unknown, last_order) in &passes {
                    let mut index = self.range(unknown).start;
                    for &(start, length) in &self.modes[unknown].runs {
                        let own = padded
                            .iter()
                            .filter(|term| (term.0.unknown, term.0.orders[D - 1]) == (unknown, last_order));
                        for (term, (partial, weights)) in own.enumerate() {
                            for (chunk, (lead, weights)) in lead.iter_mut().zip(weights.as_chunks().0).enumerate() {
                                let mut product: [f64; OVERRUN + 1] = *weights;
                                for (axis, &k) in start[..D - 1].iter().enumerate() {
                                    let factor = tables.vectors(axis, partial.orders[axis], k)[chunk];
                                    product = lanes(|lane| product[lane] * factor[lane]);
                                }
                                *lead = if term == 0 { product } else { lanes(|lane| lead[lane] + product[lane]) };
                            }
                        }
                        for k in last_order..length {
                            let (out, rest) = matrix.col_as_slice_mut(column(index + k))[first_row..].as_chunks_mut();
                            let last = tables.vectors(D - 1, last_order, k);
                            for (chunk, (lead, last)) in lead.iter().zip(last).enumerate() {
                                let product: [f64; OVERRUN + 1] = lanes(|lane| lead[lane] * last[lane]);
                                match out.get_mut(chunk) {
                                    Some::<&mut [f64; OVERRUN + 1]>(out) => {
                                        *out = lanes(|lane| out[lane] + product[lane])
                                    }
                                    None => add_scaled(rest, 1.0, &product),
                                }
                            }
                        }
                        index += length;
                    }
                }
            },
        );
        for (partial, weights) in terms {
            let Some(columns) = self.singular_columns(tables, partial.orders) else { break };
            for (index, values) in (self.polynomials()..).zip(columns.iter()) {
                let out = &mut matrix.col_as_slice_mut(column(index))[rows.clone()];
                out.iter_mut().zip(weights).zip(values).for_each(|((out, weight), value)| *out += weight * value);
            }
        }
    }

    /// Σ weight · derivative over the sites, for each polynomial coefficient.
    pub fn functional(&self, sites: &[Site<D>], terms: &[&(Partial<D>, Vec<f64>)]) -> Vec<f64> {
        const BATCH: usize = 128;
        let orders = from_fn(|axis| terms.iter().map(|term| term.0.orders[axis]).max().unwrap_or(0));
        let mut functional = vec![0.0; self.polynomials()];
        for (index, batch) in sites.chunks(BATCH).enumerate() {
            let tables = self.tables(batch, orders);
            for (partial, weights) in terms {
                let moments = self.derivative_moments(&tables, *partial, &weights[index * BATCH..][..batch.len()]);
                add_scaled(&mut functional[self.range(partial.unknown)], 1.0, &moments);
            }
        }
        functional
    }

    /// Σ weight · Tₘ over the sites, for each mode of an unknown, and then for each singular function.
    pub fn moments(&self, tables: &Tables<D>, unknown: usize, weights: &[f64]) -> Vec<f64> {
        self.derivative_moments(tables, Partial::value().of(unknown), weights)
    }

    fn derivative_moments(
        &self,
        tables: &Tables<D>,
        Partial { unknown, orders, .. }: Partial<D>,
        weights: &[f64],
    ) -> Vec<f64> {
        let mut moments = Vec::with_capacity(self.modes[unknown].count);
        let mut lead = vec![0.0; tables.stride];
        vectorised(
            #[inline(always)]
            || {
                for &(start, length) in &self.modes[unknown].runs {
                    lead[..weights.len()].copy_from_slice(weights);
                    for (axis, &k) in start[..D - 1].iter().enumerate() {
                        lead.iter_mut()
                            .zip(tables.get(axis, orders[axis], k))
                            .for_each(|(lead, factor)| *lead *= factor);
                    }
                    for k in 0..length {
                        let last = tables.axes[D - 1].row(orders[D - 1], k);
                        let mut sums = [0.0; CHUNK];
                        for (lead, last) in lead.as_chunks::<CHUNK>().0.iter().zip(last) {
                            sums = lanes(|lane| sums[lane] + lead[lane] * last[lane]);
                        }
                        let halves: [f64; 8] = lanes(|lane| sums[lane] + sums[lane + 8]);
                        let quarters: [f64; 4] = lanes(|lane| halves[lane] + halves[lane + 4]);
                        moments.push((quarters[0] + quarters[2]) + (quarters[1] + quarters[3]));
                    }
                }
            },
        );
        moments.extend(
            self.singular_columns(tables, orders).iter().flat_map(|all| all.iter()).map(|own| dot(own, weights)),
        );
        moments
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tiles::degree::mode_count;

    #[test]
    fn values_and_rows_give_the_derivatives_of_a_known_polynomial() {
        // On [1, 5] × [0, 1], T₃(s) T₂(t) with s = (x − 3)/2 and t = 2y − 1.
        let series = Series::new(Bounds { min: [1.0, 0.0], max: [5.0, 1.0] }, [6]);
        let index = series.modes[0].iter().position(|mode| mode == [3, 2]).unwrap();
        let mut coefficients = vec![0.0; series.width()];
        coefficients[index] = 1.0;
        let (sites, s, t) = ([Site::at([3.6, 0.9])], 0.3_f64, 0.8_f64);
        let cases = [
            ([0, 0], (4.0 * s.powi(3) - 3.0 * s) * (2.0 * t * t - 1.0)),
            ([2, 1], 24.0 * s / 4.0 * 4.0 * t * 2.0),
            ([1, 2], (12.0 * s * s - 3.0) / 2.0 * 16.0),
            ([4, 0], 0.0),
        ];
        for (orders, expected) in cases {
            let partial = Partial::new(orders);
            let mut rows = Mat::zeros(1, series.width());
            series.add_rows(&series.tables(&sites, orders), &[(partial, vec![2.0])], (&mut rows, 0), &[]);
            assert!((series.evaluate(&sites, partial, &coefficients)[0] - expected).abs() < 1e-12);
            assert!((rows[(0, index)] - 2.0 * expected).abs() < 1e-12);
        }
        assert_eq!(Modes::<3>::new(7).iter().count(), mode_count(3, 7));
    }
}
