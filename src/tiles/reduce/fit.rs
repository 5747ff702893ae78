//! Fits a source by a polynomial, at the interior sites of a tile.

use crate::constraint::Partial;
use crate::geometry::{Bounds, Site};
use crate::tiles::basis::Series;
use crate::tiles::degree::total;
use crate::tiles::dense::{Reflectors, add_scaled, cholesky, column_mut, solve_lower, solve_upper};
use faer::Mat;

/// On a cut tile, the normal equations fit a source to no finer precision than this.
pub(crate) const NORMAL_FIT: f64 = 3e-10;

pub(crate) struct Fit {
    pub degree: usize,
    factors: Factors,
}

enum Factors {
    /// The Cholesky factor of the Gram matrix, and how often a fit is refined. It is several times cheaper than QR, but
    /// on a cut tile it loses the last few digits.
    Gram(Mat<f64>, usize),
    Qr(Reflectors, Mat<f64>),
}

impl Fit {
    /// A fit that can reach this relative precision.
    pub fn new<const D: usize>(
        bounds: Bounds<D>,
        degree: usize,
        sites: &[Site<D>],
        is_box: bool,
        precision: f64,
    ) -> Self {
        let passes = match precision {
            _ if is_box => 1 + usize::from(precision < 1e-10),
            ..NORMAL_FIT => 0,
            _ => 2 + usize::from(precision < 1e-7) + usize::from(precision < 2e-9),
        };
        let series = Series::new(bounds, [degree]);
        // Weaker damping would let the last terms fit the residual with huge coefficients, which are small on the tile
        // but give a particular solution that the kernel cannot mend.
        let lowest = (0.01 * precision).clamp(1e-13, 1e-8);
        let by_degree: Vec<f64> =
            (0..=degree).map(|k| 0.7 * lowest.powf(1.0 - k as f64 / degree.max(10) as f64)).collect();
        let bias = if is_box { 1e-4 } else { 1.0 };
        let damping: Vec<f64> = series.modes[0].iter().map(|mode| bias * by_degree[total(&mode)]).collect();
        for shift in [1e-15, 2e-14].into_iter().filter(|&shift| passes > 0 && (shift > 1e-14 || precision < 1e-6)) {
            let mut gram = gram(&series, sites, &vec![1.0; sites.len()]);
            for (index, damping) in damping.iter().enumerate() {
                gram[(index, index)] += damping * damping + shift * sites.len() as f64;
            }
            if cholesky(gram.as_mut()) {
                return Self { degree, factors: Factors::Gram(gram, passes) };
            }
        }
        let mut rows = Reflectors::workspace(sites.len(), series.width());
        let values = [(Partial::value(), vec![1.0; sites.len()])];
        series.add_rows(&series.tables(sites, [0; D]), &values, (&mut rows, 0), &[]);
        let (reflectors, triangle) = Reflectors::factor(rows, &damping);
        Self { degree, factors: Factors::Qr(reflectors, triangle) }
    }

    pub fn coefficients<const D: usize>(&self, bounds: Bounds<D>, sites: &[Site<D>], values: &[f64]) -> Vec<f64> {
        let series = Series::new(bounds, [self.degree]);
        match &self.factors {
            Factors::Qr(reflectors, triangle) => {
                let mut coefficients = reflectors.reduce(values);
                solve_upper(triangle.as_ref(), column_mut(&mut coefficients));
                coefficients.truncate(series.width());
                coefficients
            }
            Factors::Gram(factor, passes) => {
                let tables = series.tables(sites, [0; D]);
                let mut coefficients = vec![0.0; series.width()];
                for pass in 0..*passes {
                    let mut left = values.to_vec();
                    if pass > 0 {
                        add_scaled(&mut left, -1.0, &series.values(&tables, Partial::value(), &coefficients));
                    }
                    let mut step = series.moments(&tables, 0, &left);
                    solve_lower(factor.as_ref(), column_mut(&mut step));
                    solve_upper(factor.transpose(), column_mut(&mut step));
                    add_scaled(&mut coefficients, 1.0, &step);
                }
                coefficients
            }
        }
    }
}

/// The lower triangle of Σ weight · Tₐ T_b over the sites. Since 2 Tⱼ Tₖ = Tⱼ₊ₖ + T_|j−k|, the sums of single polynomials of
/// twice the degree give all of it.
pub(crate) fn gram<const D: usize>(series: &Series<D>, sites: &[Site<D>], weights: &[f64]) -> Mat<f64> {
    let doubled = Series::new(series.bounds, [2 * series.degree()]);
    let mut moments = vec![0.0; doubled.width()];
    let length = if D == 2 { 256 } else { 128 };
    for (batch, weights) in sites.chunks(length).zip(weights.chunks(length)) {
        add_scaled(&mut moments, 1.0, &doubled.moments(&doubled.tables(batch, [0; D]), 0, weights));
    }
    let key = |start: [usize; D]| start[..D - 1].iter().fold(0, |key, k| key * (doubled.degree() + 1) + k);
    let mut run_starts = vec![0; (doubled.degree() + 1).pow(D as u32 - 1)];
    for (start, range) in doubled.modes[0].runs() {
        run_starts[key(start)] = range.start;
    }
    let mut gram = Mat::zeros(series.width(), series.width());
    let (mut sums, mut mirrored) = (Vec::new(), Vec::<f64>::new());
    for (b, columns) in series.modes[0].runs() {
        for (a, rows) in series.modes[0].runs().filter(|run| run.1.start >= columns.start) {
            sums.clear();
            sums.resize(rows.len() + columns.len() - 1, 0.0);
            for signs in 0..1 << (D - 1) {
                let start =
                    std::array::from_fn(|i| if signs >> i & 1 == 0 { a[i] + b[i] } else { a[i].abs_diff(b[i]) });
                add_scaled(&mut sums, 0.5_f64.powi(D as i32), &moments[run_starts[key(start)]..]);
            }
            mirrored.clear();
            mirrored.extend(sums[1..columns.len()].iter().rev().chain(&sums[..rows.len()]));
            for (l, column) in columns.clone().enumerate() {
                let out = gram.col_as_slice_mut(column)[rows.clone()].iter_mut();
                out.zip(&sums[l..]).zip(&mirrored[columns.len() - 1 - l..]).for_each(|((out, a), b)| *out = a + b);
            }
        }
    }
    gram
}

/// Each site's weight, times the value for its index.
pub(crate) fn weighted<const D: usize>(sites: &[Site<D>], value: impl Fn(usize) -> f64) -> Vec<f64> {
    sites.iter().enumerate().map(|(index, site)| site.weight * value(index)).collect()
}

/// Σ weight · value · Tₐ T_b over the sites of a rule, in full.
pub(crate) fn symmetric_gram<const D: usize>(
    series: &Series<D>,
    rule: &[Site<D>],
    value: &dyn Fn(usize) -> f64,
) -> Mat<f64> {
    let mut gram = gram(series, rule, &weighted(rule, value));
    (0..gram.ncols()).for_each(|j| (0..j).for_each(|i| gram[(i, j)] = gram[(j, i)]));
    gram
}
