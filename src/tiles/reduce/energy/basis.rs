//! A hierarchical basis on one tile: its rigid motions, and then functions of rising degree that are orthonormal in
//! energy.

use super::kirchhoff::bilaplacian;
use super::law::{Fault, Law, require};
use crate::constraint::Partial;
use crate::geometry::{Bounds, Site};
use crate::tiles::basis::Series;
use crate::tiles::basis::polynomials::Polynomials;
use crate::tiles::dense::repeated::{add_gram, add_product, cholesky, divide_by_upper, product};
use crate::tiles::dense::{add_multiple, column, column_mut};
use crate::tiles::reduce::elimination::Elimination;
use crate::tiles::reduce::fit::gram;
use crate::tiles::reduce::structure::Structure;
use faer::{Mat, MatRef};
use ssem_base::Order;
use std::sync::Arc;

/// The smoother of the selection. The energy on the whole box counts for this share, the least that outweighs rounding,
/// so that of two functions that agree on a cut tile the smoother is chosen.
const SMOOTHING: [f64; 4] = [4e-15, 1e-13, 1e-11, 1e-8];
/// Cholesky's method is repeated while a pivot of the scaled Gram matrix is below this, since it loses that many digits.
const WELL_CONDITIONED: f64 = 1e-4;
const MOST_PASSES: usize = 4;

/// Which polynomials a basis spans.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Span {
    /// The Trefftz space: those that meet the equation without a source.
    Kernel,
    /// Those that meet it with a constant source.
    Loaded,
    All,
}

#[derive(Clone)]
pub(crate) struct Basis {
    pub degree: usize,
    /// A row for each function, with the Chebyshev coefficients of each unknown in turn.
    pub functions: Mat<f64>,
    /// The first function of each degree, and then their number. The rigid motions count as degree 0.
    pub shells: Vec<usize>,
    pub modes: Arc<Polynomials>,
}

impl Basis {
    /// `rule` must integrate polynomials of degree 2·degree − 2 over the tile.
    pub(super) fn new<const D: usize>(
        (bounds, degree, span): (Bounds<D>, usize, Span),
        law: &Law,
        rule: &[Site<D>],
    ) -> Result<Self, Fault> {
        let (unknowns, modes) = (law.gradients.len() / D, Polynomials::of::<D>(degree));
        let higher = match span {
            Span::All => (0..unknowns * modes.count()).map(|index| vec![(index as u32, 1.0)]).collect(),
            _ => trefftz(&Series::new(bounds, vec![degree; unknowns]), law, span)?,
        };
        let mass =
            gram(&Series::new(bounds, [degree - 1]), rule, &rule.iter().map(|site| site.weight).collect::<Vec<_>>());
        let mut basis = Self::gathered(higher, law, &bounds.widths(), modes, degree);
        let strains = basis.strains(law, &bounds.widths(), root(mass)?.as_ref());
        basis.orthonormalise(strains).map(|()| basis)
    }

    /// The rigid motions, the uniform strains, and those of `higher` that are of degree 2 and up, in order.
    fn gathered(
        higher: Vec<Vec<(u32, f64)>>,
        law: &Law,
        widths: &[f64],
        modes: Arc<Polynomials>,
        degree: usize,
    ) -> Self {
        let (count, dimension) = (modes.count(), widths.len());
        let unknowns = law.gradients.len() / dimension;
        let constants = (0..unknowns).map(|unknown| (0, vec![((unknown * count) as u32, 1.0)]));
        let linear = law.gradients.iter().enumerate().map(|(index, gradient)| {
            let entry = |(at, slope): (usize, &f64)| {
                ((at / dimension * count + modes.linear[at % dimension]) as u32, slope * widths[at % dimension])
            };
            (usize::from(index >= law.rotations()), gradient.iter().enumerate().map(entry).collect())
        });
        let degree_of = |entries: &[(u32, f64)]| entries.iter().map(|own| modes.degrees[own.0 as usize % count]).max();
        let higher =
            higher.into_iter().filter_map(|entries| Some((degree_of(&entries).filter(|&own| own > 1)?, entries)));
        let mut all: Vec<(usize, Vec<(u32, f64)>)> = constants.chain(linear).chain(higher).collect();
        all.order_by_key(|function| function.0);
        let mut functions = Mat::zeros(all.len(), unknowns * count);
        for (row, (_, entries)) in all.iter().enumerate() {
            let scale = entries.iter().fold(0.0_f64, |most, entry| most.max(entry.1.abs())).recip();
            entries.iter().for_each(|&(column, value)| functions[(row, column as usize)] = scale * value);
        }
        let shells = (0..=degree + 1).map(|own| all.partition_point(|function| function.0 < own)).collect();
        Self { degree, functions, shells, modes }
    }

    pub fn len(&self) -> usize {
        self.functions.nrows()
    }

    /// The number of rigid motions.
    pub fn rigid(&self) -> usize {
        self.shells[1]
    }

    pub fn unknowns(&self) -> usize {
        self.functions.ncols() / self.modes.count()
    }

    /// The coefficients of one unknown in each function.
    pub fn of(&self, unknown: usize) -> MatRef<'_, f64> {
        self.functions.subcols(unknown * self.modes.count(), self.modes.count())
    }

    /// The coefficients of each function's derivative with this index in a [`Law`].
    pub(super) fn slope(&self, index: usize, widths: &[f64]) -> Mat<f64> {
        self.modes.derivative(self.of(index / widths.len()), index % widths.len(), widths[index % widths.len()])
    }

    /// The Chebyshev coefficients of a sum of the functions from `first` on.
    pub fn series(&self, first: usize, multiples: &[f64]) -> Vec<f64> {
        let mut out = vec![0.0; self.functions.ncols()];
        add_product(
            column_mut(&mut out),
            1.0,
            self.functions.get(first.., ..).transpose(),
            column(&multiples[first..]),
        );
        out
    }

    /// A row for each function, whose products are energies. Forming the strains before any product keeps the digits
    /// of a slender tile's bending.
    fn strains(&self, law: &Law, widths: &[f64], root: MatRef<'_, f64>) -> Mat<f64> {
        let curvature = |index: usize| {
            let (slope, mut padded) = (self.slope(index / 2, widths), Mat::zeros(self.len(), self.modes.count()));
            self.modes.lower.iter().enumerate().for_each(|(from, &to)| padded.col_mut(to).copy_from(slope.col(from)));
            self.modes.derivative(padded.as_ref(), index % 2, widths[index % 2])
        };
        let slopes: Vec<_> = (0..law.tensor.nrows())
            .map(|index| if law.is_plate { curvature(index) } else { self.slope(index, widths) })
            .collect();
        let (rigid, width) = (self.rigid(), root.nrows());
        let mut strains = Mat::zeros(self.len() - rigid, law.strains.len() * width);
        for (index, row) in law.strains.iter().enumerate() {
            let mut strain = Mat::zeros(self.len() - rigid, width);
            for (slope, &factor) in slopes.iter().zip(row).filter(|term| *term.1 != 0.0) {
                add_multiple(strain.as_mut(), factor, slope.get(rigid.., ..));
            }
            add_product(strains.as_mut().subcols_mut(index * width, width), 1.0, strain.as_ref(), root);
        }
        strains
    }

    /// Gram–Schmidt in order of degree, as repeated Cholesky QR.
    fn orthonormalise(&mut self, mut strains: Mat<f64>) -> Result<(), Fault> {
        for _ in 0..MOST_PASSES {
            let mut energies = Mat::zeros(strains.nrows(), strains.nrows());
            add_gram(energies.as_mut(), 1.0, strains.transpose());
            let (factor, is_final) = shifted_factor(&energies)?;
            self.divide(factor.as_ref());
            if is_final {
                return Ok(());
            }
            strains = divided(strains.as_ref(), factor.as_ref());
        }
        Err(Fault::NoEnergy)
    }

    /// Replaces the functions that are not rigid by L⁻¹ times them.
    pub(super) fn divide(&mut self, lower: MatRef<'_, f64>) {
        let rigid = self.rigid();
        let flexible = divided(self.functions.get(rigid.., ..), lower);
        self.functions.as_mut().get_mut(rigid.., ..).copy_from(flexible);
    }

    /// Σ weight · uⱼ · vᵢ over the sites, for every pair of functions, added to `out`.
    pub(super) fn add_mass(&self, out: &mut Mat<f64>, [i, j]: [usize; 2], gram: &Mat<f64>) {
        add_product(out.as_mut(), 1.0, product(self.of(i), gram.as_ref()).as_ref(), self.of(j).transpose());
    }

    /// Σ weight · derivative over the sites, for each function. The series must be this basis's.
    pub fn functional<const D: usize>(
        &self,
        series: &Series<D>,
        sites: &[Site<D>],
        terms: &[(Partial<D>, Vec<f64>)],
    ) -> Vec<f64> {
        let mut out = vec![0.0; self.len()];
        let terms: Vec<_> = terms.iter().filter(|term| term.1.iter().any(|&weight| weight != 0.0)).collect();
        if !terms.is_empty() {
            add_product(column_mut(&mut out), 1.0, self.functions.as_ref(), column(&series.functional(sites, &terms)));
        }
        out
    }
}

/// L⁻¹ · rows.
fn divided(rows: MatRef<'_, f64>, lower: MatRef<'_, f64>) -> Mat<f64> {
    let mut transposed = rows.transpose().to_owned();
    divide_by_upper(transposed.as_mut(), lower.transpose());
    transposed.transpose().to_owned()
}

/// The Cholesky factor of a Gram matrix, with its diagonal raised if need be, and whether it kept its digits.
fn shifted_factor(gram: &Mat<f64>) -> Result<(Mat<f64>, bool), Fault> {
    for shift in [0.0, 1e-13, 1e-10] {
        let mut factor = gram.clone();
        (0..gram.nrows()).for_each(|i| factor[(i, i)] *= 1.0 + shift);
        if cholesky(factor.as_mut()) {
            let is_final =
                shift == 0.0 && (0..gram.nrows()).all(|i| factor[(i, i)].powi(2) > WELL_CONDITIONED * gram[(i, i)]);
            return Ok((factor, is_final));
        }
    }
    Err(Fault::NoEnergy)
}

/// The Cholesky factor of the modes' mass matrix, with the smoother.
fn root(mass: Mat<f64>) -> Result<Mat<f64>, Fault> {
    for smoothing in SMOOTHING {
        let mut factor = mass.clone();
        (0..mass.nrows()).for_each(|i| factor[(i, i)] += smoothing * mass[(0, 0)]);
        if cholesky(factor.as_mut()) {
            (1..mass.nrows()).for_each(|j| factor.col_as_slice_mut(j)[..j].fill(0.0));
            return Ok(factor);
        }
    }
    Err(Fault::NoEnergy)
}

/// The entries of the polynomials that meet ∇·(C∇u) = 0 and, if the span is loaded, ∇·(C∇u) = constant.
fn trefftz<const D: usize>(series: &Series<D>, law: &Law, span: Span) -> Result<Vec<Vec<(u32, f64)>>, Fault> {
    let unknowns = series.modes.len();
    let terms = |i: usize| {
        let pairs = (0..unknowns).flat_map(|j| (0..D).flat_map(move |a| (a..D).map(move |b| (j, a, b))));
        let term = |(j, a, b): (usize, usize, usize)| {
            let mirrored = if a == b { 0.0 } else { law.tensor[(i * D + b, j * D + a)] };
            (Partial::value().of(j).along(a).along(b), law.tensor[(i * D + a, j * D + b)] + mirrored)
        };
        pairs.map(term).filter(|term| term.1 != 0.0).collect()
    };
    let (order, terms) = if law.is_plate { (4, vec![bilaplacian()]) } else { (2, (0..unknowns).map(terms).collect()) };
    let units: Vec<f64> = (0..unknowns).map(|j| law.tensor[(j * D, j * D)].sqrt().recip()).collect();
    let elimination =
        Elimination::new(series, &Structure::uniform(unknowns, order), &terms, &units).ok_or(Fault::NoEnergy)?;
    let (mut functions, rows) = (elimination.kernel(), crate::tiles::degree::mode_count(D, series.degree() - order));
    for unknown in (0..unknowns).filter(|_| span == Span::Loaded) {
        let source: Vec<f64> = (0..unknowns * rows).map(|row| f64::from(row == unknown * rows)).collect();
        functions.push((0..).zip(elimination.solve(&source)).filter(|entry| entry.1 != 0.0).collect());
    }
    require(functions.iter().flatten().all(|entry| entry.1.is_finite())).map(|()| functions)
}
