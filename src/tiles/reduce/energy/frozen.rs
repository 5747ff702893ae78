//! The weak form's residual on a pair of functions that are held fixed while the problem changes.
//!
//! The penalties are not formed again. To first order, they act through the flux of each function's lifted jump, which is
//! why a function has another series on each face.

use super::conditions::add_traction;
use super::form::WeakForm;
use super::law::{Entries, Fault, require};
use crate::constraint::Partial;
use crate::geometry::Site;
use crate::tiles::basis::Series;
use crate::tiles::reduce::collocation::Weight;

/// Each unknown's value, and then its gradient, at some sites.
pub(crate) struct Jet {
    values: Vec<Vec<f64>>,
    slopes: Vec<Vec<f64>>,
}

impl Jet {
    /// The values come from the first coefficients, and the gradient from the second.
    pub fn new<const D: usize>(series: &Series<D>, sites: &[Site<D>], [plain, lifted]: [&[f64]; 2]) -> Self {
        let (tables, unknowns) = (series.tables(sites, [1; D]), series.modes.len());
        let slope = |index: usize| series.values(&tables, Partial::value().of(index / D).along(index % D), lifted);
        Self {
            values: (0..unknowns).map(|own| series.values(&tables, Partial::value().of(own), plain)).collect(),
            slopes: (0..unknowns * D).map(slope).collect(),
        }
    }

    /// The flux of an unknown at a site, where the traction is this matrix on the gradient.
    fn flux(&self, traction: &[f64], unknown: usize, site: usize) -> f64 {
        traction[unknown * self.slopes.len()..].iter().zip(&self.slopes).map(|(own, slope)| own * slope[site]).sum()
    }
}

/// A solution or a mode, its adjoint, and the eigenvalue or else zero.
pub(crate) type Pairing<'a> = (&'a Jet, &'a Jet, f64);

/// Σ weight · test · A trial.
fn paired<const D: usize>(sites: &[Site<D>], entries: &Entries, tests: &[Vec<f64>], trials: &[Vec<f64>]) -> f64 {
    let of = |(row, column, weight): &(usize, usize, Weight)| {
        let terms = sites.iter().zip(&tests[*row]).zip(&trials[*column]).enumerate();
        terms.map(|(index, ((site, test), trial))| site.weight * weight.at(index) * test * trial).sum::<f64>()
    };
    entries.0.iter().map(of).sum()
}

/// Σ weight · test · force.
fn work<const D: usize>(sites: &[Site<D>], tests: &[Vec<f64>], forces: &[Vec<f64>]) -> f64 {
    let terms = tests.iter().zip(forces).flat_map(|(tests, forces)| sites.iter().zip(tests).zip(forces));
    terms.map(|((site, test), force)| site.weight * test * force).sum()
}

impl<const D: usize> WeakForm<'_, D> {
    /// a(u, z) − f(z) inside a tile of these widths, for each pairing.
    pub fn residuals_inside(
        &self,
        (tile, widths): (usize, [f64; D]),
        rule: &[Site<D>],
        pairings: &[Pairing],
    ) -> Result<Vec<f64>, Fault> {
        let own = self.coefficients(tile, rule, widths)?;
        require(own.velocity.is_none() && own.hoop.is_none())?;
        let residual = |&(u, z, eigenvalue): &Pairing| {
            paired(rule, &own.stiffness, &z.slopes, &u.slopes)
                + paired(rule, &own.reaction, &z.values, &u.values)
                + eigenvalue * paired(rule, &own.mass, &z.values, &u.values)
                - work(rule, &z.values, &own.sources)
        };
        Ok(pairings.iter().map(residual).collect())
    }

    /// The same on its boundary.
    pub fn residuals_on_boundary(
        &self,
        tile: usize,
        sites: &[Site<D>],
        pairings: &[Pairing],
    ) -> Result<Vec<f64>, Fault> {
        if sites.is_empty() {
            return Ok(vec![0.0; pairings.len()]);
        }
        let own = self.sorted_conditions(tile, sites, (&self.stiffness(tile, sites)?, None))?;
        let residual = |&(u, z, _): &Pairing| {
            let mut sum = paired(sites, &own.springs, &z.values, &u.values) - work(sites, &z.values, &own.loads);
            let held = (0..sites.len()).filter(|&site| own.held[site] > 0);
            for (index, (site, traction)) in held.zip(own.tractions.chunks(self.unknowns.pow(2) * D)).enumerate() {
                for i in 0..self.unknowns {
                    let excess = u.values[i][site] - own.values[i][index];
                    sum -= sites[site].weight
                        * (u.flux(traction, i, site) * z.values[i][site] + z.flux(traction, i, site) * excess);
                }
            }
            sum
        };
        Ok(pairings.iter().map(residual).collect())
    }

    /// The same on a face, given each side's tile, its share in the mean flux, its material and its pairings.
    pub fn residuals_on_face(
        &self,
        sites: &[Site<D>],
        sides: [(usize, f64, usize, &[Pairing]); 2],
    ) -> Result<Vec<f64>, Fault> {
        let ([first, second], m) = (sides.map(|side| side.3), self.unknowns);
        let (mut sums, mut traction) = (vec![0.0; first.len()], vec![0.0; m * m * D]);
        for (side, (tile, share, region, pairings)) in sides.into_iter().enumerate() {
            let seen: Vec<_> = sites.iter().map(|site| site.in_region(region)).collect();
            let stiffness = self.stiffness(tile, &seen)?;
            for (site, Site { weight, normal, .. }) in sites.iter().enumerate() {
                traction.fill(0.0);
                add_traction(&stiffness, site, *normal, &mut traction, m);
                for (index, (sum, &(u, z, _))) in sums.iter_mut().zip(pairings).enumerate() {
                    let jump = |a: &Jet, b: &Jet, i: usize| a.values[i][site] - b.values[i][site];
                    let terms = (0..m).map(|i| {
                        u.flux(&traction, i, site) * jump(first[index].1, second[index].1, i)
                            + z.flux(&traction, i, site) * jump(first[index].0, second[index].0, i)
                    });
                    *sum -= weight * share * terms.sum::<f64>();
                }
            }
            let prestress = if sides[0].2 == sides[1].2 { None } else { self.prestress(tile, &seen)? };
            for (prestress, loaded) in prestress.iter().flat_map(|own| [(own, 0), (own, 1)]) {
                for (sum, pairing) in sums.iter_mut().zip(sides[loaded].3) {
                    *sum -= [-1.0, 1.0][side] * sides[1 - loaded].1 * work(sites, &pairing.1.values, prestress);
                }
            }
        }
        Ok(sums)
    }
}
