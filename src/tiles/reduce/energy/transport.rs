//! Convection: the term b·∇u of each equation, with one velocity b for all the unknowns.
//!
//! It adds ∫ v·(b·∇u) on a tile and, by upwinding, ∫ |b·n| v·(u − u⁻) wherever the flow enters one, where u⁻ is the value
//! that it brings: the neighbour's, or the prescribed one.

use super::basis::Basis;
use super::law::{Entries, ROUNDING};
use crate::constraint::Partial;
use crate::geometry::{Bounds, Site};
use crate::tiles::basis::Series;
use crate::tiles::basis::polynomials::vandermonde;
use crate::tiles::dense::repeated::{add_product, cholesky, product};
use crate::tiles::reduce::collocation::{Relation, Weight};
use crate::tiles::reduce::fit::symmetric_gram;
use faer::Mat;

/// A mass matrix has its diagonal raised by the first of these shares that lets it be factored.
const SHIFTS: [f64; 3] = [1e-12, 1e-8, 1e-3];

/// Each component of b, at some sites.
pub(super) struct Velocity<const D: usize>([Weight; D]);

impl<const D: usize> Velocity<D> {
    /// That of some equations at `count` sites, if their terms of first order are those of a convection, and not all zero.
    pub fn of(equations: &[Relation<D>], stiffness: &Entries, count: usize) -> Option<Self> {
        let mut all: Vec<Self> = Vec::new();
        for (i, equation) in equations.iter().enumerate() {
            let terms = &equation.forms[0].0;
            let weight = |partial: Partial<D>| terms.iter().find(|term| term.0 == partial).map(|term| &term.1);
            if terms.iter().any(|(partial, own)| partial.order() == 1 && partial.unknown != i && own.size() > 0.0) {
                return None;
            }
            let (value, leading) = (Partial::value().of(i), weight(Partial::value().of(i).along(0).along(0))?);
            let stiffness = &stiffness.0.iter().find(|entry| (entry.0, entry.1) == (i * D, i * D))?.2;
            let scale = Weight::of((0..count).map(|site| -stiffness.at(site) / leading.at(site)).collect());
            let along = |axis| weight(value.along(axis)).map_or(Weight::Constant(0.0), |own| own.times(&scale));
            all.push(Self(std::array::from_fn(along)));
        }
        let first = all.pop().filter(|own| own.speed() > 0.0)?;
        let is_alike = |other: &Self| {
            (0..D).all(|axis| other.0[axis].plus(&first.0[axis].scaled(-1.0)).size() <= ROUNDING * first.speed())
        };
        all.iter().all(is_alike).then_some(first)
    }

    /// Its largest component anywhere.
    pub fn speed(&self) -> f64 {
        self.0.iter().map(Weight::size).fold(0.0, f64::max)
    }

    /// b·n at each of its sites.
    pub fn across(&self, sites: &[Site<D>]) -> Vec<f64> {
        let at = |(index, site): (usize, &Site<D>)| (0..D).map(|axis| self.0[axis].at(index) * site.normal[axis]).sum();
        sites.iter().enumerate().map(at).collect()
    }

    /// Adds the matrix of ∫ v·(b·∇u), by the rule that its sites are of.
    pub fn add_convection(&self, out: &mut Mat<f64>, basis: &Basis, bounds: Bounds<D>, rule: &[Site<D>]) {
        let (scalar, lower) = (Series::new(bounds, [basis.degree]), &basis.modes.lower);
        for axis in (0..D).filter(|&axis| self.0[axis].size() > 0.0) {
            let gram = symmetric_gram(&scalar, rule, &|site| self.0[axis].at(site));
            let gram = Mat::from_fn(gram.nrows(), lower.len(), |mode, below| gram[(mode, lower[below])]);
            for unknown in 0..basis.unknowns() {
                let slopes = basis.slope(unknown * D + axis, &bounds.widths());
                add_product(out.as_mut(), 1.0, product(basis.of(unknown), gram.as_ref()).as_ref(), slopes.transpose());
            }
        }
    }

    /// The triangle R for which |Rc|² = ∫ r u², where r is the rate at which the flow passes the tile's finest detail. It
    /// is the part that convection has in the energy of an error, and each entry of Rc belongs to one degree.
    pub fn error_norm(&self, basis: &Basis, bounds: Bounds<D>, rule: &[Site<D>]) -> Option<Mat<f64>> {
        let (size, finest) = (basis.len(), bounds.widths().map(|width| width / basis.degree as f64));
        let rate = |site: usize| (0..D).map(|axis| self.0[axis].at(site).abs() / finest[axis]).sum();
        let (gram, mut mass) =
            (symmetric_gram(&Series::new(bounds, [basis.degree]), rule, &rate), Mat::zeros(size, size));
        (0..basis.unknowns()).for_each(|unknown| basis.add_mass(&mut mass, [unknown; 2], &gram));
        SHIFTS.into_iter().find_map(|shift| {
            let mut factor = Mat::from_fn(size, size, |i, j| mass[(i, j)] * if i == j { 1.0 + shift } else { 1.0 });
            cholesky(factor.as_mut())
                .then(|| Mat::from_fn(size, size, |i, j| if i <= j { factor[(j, i)] } else { 0.0 }))
        })
    }
}

/// The upwind terms on a face, for the test functions of each tile and then the functions of each. `flow` is b·n at each
/// site, from the first tile into the second.
pub(super) fn upwind<const D: usize>(
    sites: &[Site<D>],
    flow: &[f64],
    tiles: [(&Basis, Bounds<D>); 2],
) -> [[Mat<f64>; 2]; 2] {
    let modes = |side: usize, scales: Vec<f64>| vandermonde(tiles[side].1, tiles[side].0.degree, sites, scales);
    let plain = [0, 1].map(|side| modes(side, vec![1.0; sites.len()]));
    [0, 1].map(|own| {
        let inflow = |(site, flow): (&Site<D>, &f64)| site.weight * ([-1.0, 1.0][own] * flow).max(0.0);
        let (tests, basis) = (modes(own, sites.iter().zip(flow).map(inflow).collect()), tiles[own].0);
        [0, 1].map(|other| {
            let (gram, functions) = (product(tests.transpose(), plain[other].as_ref()), tiles[other].0);
            let (mut block, sign) = (Mat::zeros(basis.len(), functions.len()), if other == own { 1.0 } else { -1.0 });
            for unknown in 0..basis.unknowns() {
                let tested = product(basis.of(unknown), gram.as_ref());
                add_product(block.as_mut(), sign, tested.as_ref(), functions.of(unknown).transpose());
            }
            block
        })
    })
}
