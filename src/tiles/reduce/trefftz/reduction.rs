//! The reduction on one tile: a particular solution u_f, and a Trefftz basis M of the homogeneous equations.
//!
//! It is exact for constant coefficients and principal terms only. Otherwise it is a quasi-Trefftz basis, by
//! collocation with Tikhonov regularisation.

use super::factors::Factors;
use super::interior::Interior;
use super::kernel::Kernel;
use crate::constraint::Partial;
use crate::tiles::degree::{mode_count, total};
use crate::tiles::dense::{Reflectors, column_mut, divide_by_lower, solve_upper};
use crate::tiles::reduce::collocation::{Relation, RowScale, highest_orders};
use crate::tiles::reduce::elimination::{Elimination, image_degree, split};
use crate::tiles::reduce::fit::Fit;
use faer::{Mat, MatMut};
use std::sync::OnceLock;

pub(crate) struct Reduction {
    pub kernel: Kernel,
    /// The damping of each entry of z.
    pub damping: Vec<f64>,
    /// The residual that Mz leaves in the interior, since a polynomial cannot meet the equation exactly in general.
    pub remainder: Mat<f64>,
    particular: Particular,
    pub bytes: f64,
}

enum Particular {
    /// Least squares on the rows at the sites.
    Sampled { factors: Factors, eliminated: Vec<usize> },
    /// An operator that maps polynomials to polynomials of lower degree is inverted exactly, on a fit of the source.
    Exact { elimination: Elimination, fits: Vec<OnceLock<Fit>>, fit: Box<dyn Fn(usize) -> Fit + Send + Sync> },
}

/// Rows whose scales differ by more than this have a pole, or a leading term that vanishes, as on an axis.
const LOPSIDED: f64 = 10.0;

/// An equation's terms with constant weights: their means, or those of a typical row if some rows are unlike the rest.
fn frozen<const D: usize>((relation, scale): (&Relation<D>, &RowScale)) -> Vec<(Partial<D>, f64)> {
    let terms = relation.forms[0].0.iter();
    let least = scale.rows.iter().copied().fold(f64::INFINITY, f64::min);
    if scale.rows.iter().all(|&own| own <= LOPSIDED * least) {
        return terms.map(|(partial, weight)| (*partial, weight.mean())).collect();
    }
    let mut rows: Vec<usize> = (0..scale.rows.len()).collect();
    let median = *rows.select_nth_unstable_by(scale.rows.len() / 2, |&a, &b| scale.rows[a].total_cmp(&scale.rows[b])).1;
    terms.map(|(partial, weight)| (*partial, weight.at(median))).collect()
}

impl Reduction {
    pub fn new<const D: usize>(interior: &Interior<D>) -> Self {
        let Interior { series, structure, relations, .. } = *interior;
        let terms: Vec<_> = relations.iter().zip(interior.scales).map(frozen).collect();
        let (all, singular) = (interior.damping(), series.polynomials()..series.width());
        let exact = interior.is_homogeneous().then(|| Elimination::new(series, structure, &terms, interior.units));
        let Some(elimination) = exact.flatten() else {
            let [mut eliminated, mut kept] = split(series, structure, &terms, interior.units);
            let extra = interior.loose_degrees();
            let depths: Vec<usize> =
                series.modes.iter().flat_map(|modes| modes.iter().map(|mode| modes.degree - total(&mode))).collect();
            kept.extend(eliminated.extract_if(.., |column| depths[*column] < extra));
            kept.extend(singular);
            return Self::sampled(interior, eliminated, &kept, &all);
        };
        let kept: Vec<usize> = elimination.kept.iter().copied().chain(singular.clone()).collect();
        let damping = kept.iter().map(|&column| all[column]).collect();
        // Singular functions come only with the Laplacian.
        let mut columns = elimination.kernel();
        columns.extend(singular.map(|column| vec![(column as u32, 1.0)]));
        let kernel = Kernel::sparse(columns, series.width());
        let fits = relations.iter().map(|_| OnceLock::new()).collect();
        // Fits are made when first needed, but always on this tile, whichever of its likes asks first.
        let (bounds, sites, is_box, precision) =
            (series.bounds, interior.sites.clone(), interior.is_box, interior.precision);
        let fit = Box::new(move |degree| Fit::new(bounds, degree, &sites, is_box, precision));
        let particular = Particular::Exact { elimination, fits, fit };
        Self { kernel, damping, remainder: Mat::zeros(0, kept.len()), particular, bytes: interior.bytes() }
    }

    fn sampled<const D: usize>(interior: &Interior<D>, eliminated: Vec<usize>, kept: &[usize], all: &[f64]) -> Self {
        let Interior { series, sites, relations, .. } = *interior;
        let order = || eliminated.iter().chain(kept);
        let mut place = vec![0; series.width()];
        order().enumerate().for_each(|(position, &column)| place[column] = position);
        let mut rows = Reflectors::workspace(sites.len() * relations.len(), series.width());
        let tables = series.tables(sites, highest_orders(relations.iter().map(|relation| &relation.forms[0])));
        for (equation, (relation, scale)) in relations.iter().zip(interior.scales).enumerate() {
            relation.forms[0].add_rows((series, &tables), &scale.rows, (&mut rows, equation * sites.len()), &place);
        }
        let damping: Vec<f64> = order().map(|&column| all[column]).collect();
        let factors = Factors::new(rows, &damping, interior.allows_normal_equations());
        let (triangle, first, count) = (factors.triangle(), eliminated.len(), kept.len());
        let mut coupling = vec![0.0; first * count];
        let mut transposed = MatMut::from_column_major_slice_mut(&mut coupling, count, first);
        transposed.copy_from(triangle.submatrix(0, first, first, count).transpose());
        divide_by_lower(transposed, triangle.submatrix(0, 0, first, first).transpose());
        let mut kernel = vec![0.0; series.width() * count];
        kept.iter().enumerate().for_each(|(index, column)| kernel[column * count + index] = 1.0);
        for (row, own) in eliminated.iter().zip(coupling.chunks(count.max(1))) {
            kernel[row * count..].iter_mut().zip(own).for_each(|(entry, x)| *entry = -x);
        }
        let kernel = Kernel::Dense(kernel);
        let remainder = Mat::from_fn(count, count, |i, j| if i <= j { triangle[(first + i, first + j)] } else { 0.0 });
        let damping = kept.iter().map(|&column| all[column]).collect();
        let particular = Particular::Sampled { factors, eliminated };
        Self { kernel, damping, remainder, particular, bytes: interior.bytes() }
    }

    /// The length of z.
    pub fn free(&self) -> usize {
        self.damping.len()
    }

    /// u_f for a source, and the right-hand side of the remainder. Both are empty if the source is zero.
    pub fn particular<const D: usize>(&self, interior: &Interior<D>, source: &[Vec<f64>]) -> (Vec<f64>, Vec<f64>) {
        let is_zero = |values: &[f64]| values.iter().all(|&value| value == 0.0);
        if source.iter().all(|values| is_zero(values)) {
            return Default::default();
        }
        let series = interior.series;
        match &self.particular {
            Particular::Sampled { factors, eliminated } => {
                let rows =
                    source.iter().zip(interior.scales).flat_map(|(values, scale)| values.iter().zip(&scale.rows));
                let rows: Vec<f64> = rows.map(|(value, scale)| value * scale).collect();
                let mut reduced = factors.reduce(&rows);
                let (own, rest) = reduced.split_at_mut(eliminated.len());
                solve_upper(factors.triangle().submatrix(0, 0, own.len(), own.len()), column_mut(own));
                let mut coefficients = vec![0.0; series.width()];
                eliminated.iter().zip(own).for_each(|(&column, value)| coefficients[column] = *value);
                (coefficients, rest[..self.free()].to_vec())
            }
            Particular::Exact { elimination, fits, fit } => {
                let mut image = Vec::new();
                for (equation, values) in source.iter().enumerate() {
                    let Some(degree) = image_degree(interior.structure, series.degree(), equation) else { continue };
                    let count = mode_count(D, degree);
                    if values.iter().all(|&value| value == values[0]) {
                        image.extend((0..count).map(|mode| if mode == 0 { values[0] } else { 0.0 }));
                        continue;
                    }
                    let fit = fits[equation].get_or_init(|| fit(degree));
                    image.extend(fit.coefficients(series.bounds, interior.sites, values));
                }
                let mut coefficients = elimination.solve(&image);
                coefficients.resize(series.width(), 0.0);
                (coefficients, Vec::new())
            }
        }
    }
}
