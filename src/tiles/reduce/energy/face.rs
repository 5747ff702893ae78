//! Nitsche's terms on a face between two tiles, or on the part of a tile's boundary where values are prescribed.
//!
//! With j(u) the jump of u, or its excess over the prescribed value, and t(u) the weighted mean of the flux, both in an
//! orthonormal basis of the face, they are
//!
//! > −t(u)·j(v) − j(u)·t(v) + σ ℓ(u)·ℓ(v), where ℓ(u) = F j(u) and t(v) = Fᵀv.
//!
//! The tiles' bases are orthonormal in energy, so ℓ is the lifting of Bassi and Rebay, and ℓ·ℓ the energy that the tiles
//! would need to close the jump. The penalty therefore suits any shape of tile and any material.

use super::basis::Basis;
use super::packed::Packed;
use crate::geometry::{Bounds, Site};
use crate::tiles::basis::polynomials::vandermonde;
use crate::tiles::dense::repeated::{add_gram, add_product, divide_by_upper, product};
use crate::tiles::dense::{add_multiple, add_scaled, column, column_mut, dot};
use faer::{Mat, MatRef};

/// A polynomial whose square on a face is below this share of a constant's counts as zero there.
const VANISHING: f64 = 1e-14;
/// The same for what is left of a flux's profile along a face, once the earlier profiles are taken out.
const REDUNDANT: f64 = 1e-26;

/// For each tile's functions as tests, the matrix against each tile's.
pub(crate) type Blocks = [[Mat<f64>; 2]; 2];

/// The values of two tiles' functions at the sites of their face.
pub(super) struct Sampled<'a, const D: usize> {
    pub sites: &'a [Site<D>],
    /// For each tile and unknown, a row for each function.
    values: [Vec<Mat<f64>>; 2],
}

impl<'a, const D: usize> Sampled<'a, D> {
    pub fn new(sites: &'a [Site<D>], bases: [(&Basis, Bounds<D>); 2]) -> Self {
        let values = bases.map(|(basis, bounds)| {
            let modes = vandermonde(bounds, basis.degree, sites, sites.iter().map(|site| site.weight.sqrt()).collect());
            (0..basis.unknowns()).map(|unknown| product(basis.of(unknown), modes.transpose())).collect()
        });
        Self { sites, values }
    }

    /// ∫ weight · vᵢ uⱼ, where the weight is that of the tiles of v and u, of i and j, and of a site.
    pub fn blocks(&self, weight: &dyn Fn([usize; 2], [usize; 2], usize) -> f64) -> Blocks {
        let block = |test: usize, trial: usize| {
            let mut block = Mat::zeros(self.values[test][0].nrows(), self.values[trial][0].nrows());
            for (i, tests) in self.values[test].iter().enumerate() {
                for (j, trials) in self.values[trial].iter().enumerate() {
                    let weights: Vec<f64> =
                        (0..self.sites.len()).map(|site| weight([test, trial], [i, j], site)).collect();
                    let weighted =
                        Mat::from_fn(tests.nrows(), weights.len(), |row, site| weights[site] * tests[(row, site)]);
                    add_product(block.as_mut(), 1.0, weighted.as_ref(), trials.transpose());
                }
            }
            block
        };
        [0, 1].map(|test| [0, 1].map(|trial| block(test, trial)))
    }
}

/// One tile's part in a face.
pub(crate) struct Trace {
    /// j of each of the tile's functions, by rows.
    pub jumps: Packed,
    /// t of each: its rows of F.
    pub fluxes: Packed,
}

pub(crate) struct Face {
    pub traces: Vec<Trace>,
    /// The prescribed values in the basis of the face. It is empty if there are none.
    pub datum: Vec<f64>,
    /// For each tile, the work of a jump in the flux. It is empty if there is none.
    pub loads: Vec<Vec<f64>>,
    /// Any terms of lower order: those of [convection](super::transport::upwind), of a hoop strain, or of a contact.
    pub blocks: Option<Blocks>,
    /// The share of each tile in the mean flux.
    pub shares: [f64; 2],
    /// FᵀF.
    pub penalty: Mat<f64>,
    /// The energy that would close a unit of the jump's square within the face's own width. A lifting sees less if its
    /// tile is far deeper than that, and nothing of a constant jump around a hole.
    pub least_stiffness: f64,
}

/// A tile as a face sees it.
pub(super) struct Flank<'a, const D: usize> {
    pub basis: &'a Basis,
    pub bounds: Bounds<D>,
    /// The flux at each site in turn, as a matrix on the gradient.
    pub tractions: &'a [f64],
    /// The multiples of its value in the jump, and of its flux in the mean.
    pub shares: [f64; 2],
}

impl Face {
    /// `values` has each prescribed component at each site, or is empty.
    pub(super) fn new<const D: usize>(sites: &[Site<D>], flanks: &[Flank<D>], values: &[Vec<f64>]) -> Self {
        let roots: Vec<f64> = sites.iter().map(|site| site.weight.sqrt()).collect();
        let profiles: Vec<_> = flanks.iter().map(|flank| separated(flank.tractions, sites.len())).collect();
        // A flux that is a polynomial on the face does no work on the jump's highest degree.
        let is_flat = profiles.iter().all(|terms| matches!(&terms[..], [(profile, _)] if profile.iter().all(|x| (x / profile[0] - 1.0).abs() < 1e-13)));
        let degree = flanks.iter().map(|flank| flank.basis.degree).max().unwrap_or(1) - usize::from(is_flat);
        let tests = (D == 3 || sites.len() > 3 * (degree + 1)).then(|| orthonormal(sites, &roots, degree));
        let tested = |rows: Mat<f64>| {
            tests
                .as_ref()
                .map_or_else(|| rows.transpose().to_owned(), |tests| product(rows.transpose(), tests.as_ref()))
        };
        let trace = |(flank, profiles): (&Flank<D>, &Vec<Profile>)| {
            let (basis, widths) = (flank.basis, flank.bounds.widths());
            let moments = tested(vandermonde(flank.bounds, basis.degree, sites, roots.clone()));
            let weighted = |profile: &[f64]| match is_flat {
                true => Mat::from_fn(basis.modes.lower.len(), moments.ncols(), |mode, test| {
                    profile[0] * moments[(basis.modes.lower[mode], test)]
                }),
                false => tested(vandermonde(
                    flank.bounds,
                    basis.degree - 1,
                    sites,
                    roots.iter().zip(profile).map(|(a, b)| a * b).collect(),
                )),
            };
            let terms: Vec<_> = profiles.iter().map(|(profile, tensor)| (weighted(profile), &tensor[..])).collect();
            Trace::new(basis, &widths, flank.shares, moments.as_ref(), &terms)
        };
        let traces: Vec<Trace> = flanks.iter().zip(&profiles).map(trace).collect();
        let project = |own: &Vec<f64>| {
            tested(Mat::from_fn(sites.len(), 1, |site, _| roots[site] * own[site]))
                .row(0)
                .iter()
                .copied()
                .collect::<Vec<_>>()
        };
        Self::of_traces(traces, values.iter().flat_map(project).collect())
    }

    pub(super) fn of_traces(traces: Vec<Trace>, datum: Vec<f64>) -> Self {
        Self {
            penalty: penalty(&traces),
            traces,
            datum,
            loads: Vec::new(),
            blocks: None,
            shares: [1.0, 0.0],
            least_stiffness: 0.0,
        }
    }

    /// j of the function that has these multiples of each tile's basis, with `datum` times the prescribed values.
    pub fn jump<'a>(&self, multiples: &dyn Fn(usize) -> &'a [f64], datum: f64) -> Vec<f64> {
        let mut jump = vec![0.0; self.penalty.nrows()];
        add_scaled(&mut jump, -datum, &self.datum);
        for (side, trace) in self.traces.iter().enumerate() {
            add_product(column_mut(&mut jump), 1.0, trace.jumps.get().transpose(), column(multiples(side)));
        }
        jump
    }

    pub fn has_datum(&self) -> bool {
        self.datum.iter().any(|&own| own != 0.0)
    }

    /// Lists its two tiles the other way round.
    pub(super) fn reverse(&mut self) {
        self.traces.reverse();
        self.loads.reverse();
        self.shares.reverse();
        if let Some(blocks) = &mut self.blocks {
            blocks.reverse();
            blocks.iter_mut().for_each(|own| own.reverse());
        }
    }

    pub fn bytes(&self) -> usize {
        let (tests, functions) = (self.penalty.nrows(), self.traces.iter().map(|own| own.jumps.rows()).sum::<usize>());
        let traces: usize = self.traces.iter().map(|own| own.jumps.bytes() + own.fluxes.bytes()).sum();
        traces + 8 * (tests * tests + self.blocks.as_ref().map_or(0, |_| functions * functions))
    }

    /// Keeps its traces in single precision, but for so many rigid motions. Those of a slender part are far larger than its
    /// strains.
    pub fn packed(mut self, rigid: usize) -> Self {
        self.traces.iter_mut().flat_map(|own| [&mut own.jumps, &mut own.fluxes]).for_each(|own| own.pack(rigid));
        Self { penalty: penalty(&self.traces), ..self }
    }
}

impl Trace {
    /// `moments` are those of the modes, and each term has those of the modes below times a profile, and its tensor.
    fn new(
        basis: &Basis,
        widths: &[f64],
        shares: [f64; 2],
        moments: MatRef<'_, f64>,
        terms: &[(Mat<f64>, &[f64])],
    ) -> Self {
        let (unknowns, tests, rigid) = (basis.unknowns(), moments.ncols(), basis.rigid());
        let (mut jumps, mut fluxes) =
            (Mat::zeros(basis.len(), unknowns * tests), Mat::zeros(basis.len(), unknowns * tests));
        let mut slopes = vec![None; unknowns * widths.len()];
        for unknown in 0..unknowns {
            add_product(jumps.as_mut().subcols_mut(unknown * tests, tests), shares[0], basis.of(unknown), moments);
            for (moments, tensor) in terms {
                let mut flux = Mat::zeros(basis.len() - rigid, moments.nrows());
                for (index, &factor) in
                    tensor[unknown * slopes.len()..][..slopes.len()].iter().enumerate().filter(|own| *own.1 != 0.0)
                {
                    let slope: &Mat<f64> = slopes[index].get_or_insert_with(|| basis.slope(index, widths));
                    add_multiple(flux.as_mut(), factor, slope.get(rigid.., ..));
                }
                let out = fluxes.as_mut().submatrix_mut(rigid, unknown * tests, basis.len() - rigid, tests);
                add_product(out, shares[1], flux.as_ref(), moments.as_ref());
            }
        }
        Self { jumps: jumps.into(), fluxes: fluxes.into() }
    }

    /// This tile's part of the lifting of a jump.
    pub fn lift(&self, jump: &[f64]) -> Vec<f64> {
        let mut lift = vec![0.0; self.fluxes.rows()];
        add_product(column_mut(&mut lift), 1.0, self.fluxes.get().as_dyn(), column(jump));
        lift
    }
}

fn penalty(traces: &[Trace]) -> Mat<f64> {
    let size = traces[0].fluxes.get().ncols();
    let mut penalty = Mat::zeros(size, size);
    traces.iter().for_each(|trace| add_gram(penalty.as_mut(), 1.0, trace.fluxes.get().as_dyn()));
    (0..size).for_each(|j| (0..j).for_each(|i| penalty[(i, j)] = penalty[(j, i)]));
    penalty
}

/// A number for each site, and the tensor that it multiplies.
type Profile = (Vec<f64>, Vec<f64>);

/// A tensor at each of `count` sites as few products as can be: one on a flat face, and D on a curved one.
fn separated(tensors: &[f64], count: usize) -> Vec<Profile> {
    let width = tensors.len() / count;
    let mut terms: Vec<Profile> = Vec::new();
    let size = tensors.iter().map(|x| x * x).sum::<f64>();
    for entry in 0..width {
        let mut left: Vec<f64> = tensors.iter().skip(entry).step_by(width).copied().collect();
        let whole = dot(&left, &left);
        if whole <= f64::EPSILON.powi(2) * size {
            continue;
        }
        for (profile, tensor) in &mut terms {
            tensor[entry] = dot(&left, profile);
            add_scaled(&mut left, -tensor[entry], profile);
        }
        let rest = dot(&left, &left);
        if rest > REDUNDANT * whole {
            let tensor = (0..width).map(|own| if own == entry { rest.sqrt() } else { 0.0 }).collect();
            terms.push((left.iter().map(|x| x / rest.sqrt()).collect(), tensor));
        }
    }
    terms
}

/// An orthonormal basis of the polynomials of a degree on a face, at its sites, times the roots of their weights.
fn orthonormal<const D: usize>(sites: &[Site<D>], roots: &[f64], degree: usize) -> Mat<f64> {
    let mut bounds = sites.iter().fold(Bounds::at(sites[0].local), |all, site| all.union(&Bounds::at(site.local)));
    let size = bounds.size().max(f64::MIN_POSITIVE.sqrt()).max(1e-14 * crate::tiles::dense::largest(bounds.max));
    // On a plane, the coordinate that is most nearly along its normal follows from the others.
    let normal = sites[0].normal;
    let height =
        |site: &Site<D>| (0..D).map(|axis| normal[axis] * (site.local[axis] - sites[0].local[axis])).sum::<f64>();
    let is_plane =
        sites.iter().all(|site| dot(&site.normal, &normal).abs() > 1.0 - 1e-14 && height(site).abs() < 1e-9 * size);
    let steepest = (0..D).max_by(|&a, &b| normal[a].abs().total_cmp(&normal[b].abs())).filter(|_| is_plane);
    for axis in 0..D {
        let margin = if bounds.widths()[axis] < 1e-9 * size { size } else { 0.03 * bounds.widths()[axis] };
        (bounds.min[axis], bounds.max[axis]) = (bounds.min[axis] - margin, bounds.max[axis] + margin);
    }
    let modes = crate::tiles::basis::Modes::<D>::new(degree);
    let varying = modes.iter().enumerate().filter(|(_, mode)| steepest.is_none_or(|axis| mode[axis] == 0));
    independent(
        vandermonde(bounds, degree, sites, roots.to_vec()),
        &varying.map(|(index, _)| index).collect::<Vec<_>>(),
    )
}

/// An orthonormal basis of the span of some columns, by Cholesky's method with pivoting.
fn independent(all: Mat<f64>, candidates: &[usize]) -> Mat<f64> {
    let columns = |chosen: &[usize]| {
        let mut own = Mat::zeros(all.nrows(), chosen.len());
        chosen
            .iter()
            .enumerate()
            .for_each(|(to, &from)| own.col_as_slice_mut(to).copy_from_slice(all.col_as_slice(from)));
        own
    };
    let count = candidates.len();
    let mut gram = Mat::zeros(count, count);
    add_gram(gram.as_mut(), 1.0, columns(candidates).as_ref());
    let (mut left, least): (Vec<f64>, f64) = ((0..count).map(|i| gram[(i, i)]).collect(), VANISHING * gram[(0, 0)]);
    let (mut pivots, mut factor) = (Vec::new(), Vec::<Vec<f64>>::new());
    while let Some(pivot) = (0..count)
        .max_by(|&a, &b| left[a].total_cmp(&left[b]))
        .filter(|&own| left[own] > least && pivots.len() < all.nrows())
    {
        let mut next: Vec<f64> = (0..count).map(|i| gram[(i.max(pivot), i.min(pivot))]).collect();
        factor.iter().for_each(|earlier| add_scaled(&mut next, -earlier[pivot], earlier));
        let scale = left[pivot].sqrt().recip();
        for (entry, left) in next.iter_mut().zip(&mut left) {
            *entry *= scale;
            *left -= *entry * *entry;
        }
        (next[pivot], left[pivot]) = (scale.recip(), 0.0);
        pivots.push(pivot);
        factor.push(next);
    }
    let mut basis = columns(&pivots.iter().map(|&pivot| candidates[pivot]).collect::<Vec<_>>());
    divide_by_upper(basis.as_mut(), Mat::from_fn(pivots.len(), pivots.len(), |i, j| factor[i][pivots[j]]).as_ref());
    basis
}
