//! Fluxes that have the values in them, C∇u + Bu, as the hoop strain of a body of revolution makes them.
//!
//! The energy then has ∇v·Bu and its transpose. They are of lower order, so the penalties need not know of them.

use super::basis::Basis;
use super::face::{Blocks, Sampled};
use crate::geometry::{Bounds, Site};
use crate::tiles::basis::Series;
use crate::tiles::dense::repeated::{add_product, product};
use crate::tiles::reduce::fit::symmetric_gram;
use faer::Mat;

/// A uniform B, in which the flux of unknown i along axis a has the row i·D + a.
#[derive(Clone)]
pub(crate) struct Hoop(pub Mat<f64>);

impl Hoop {
    /// The multiple of unknown j in the flux of unknown i along a normal.
    pub fn across<const D: usize>(&self, [i, j]: [usize; 2], normal: [f64; D]) -> f64 {
        (0..D).map(|axis| self.0[(i * D + axis, j)] * normal[axis]).sum()
    }

    /// Adds its part of the energy on a tile.
    pub fn add_inside<const D: usize>(&self, out: &mut Mat<f64>, basis: &Basis, bounds: Bounds<D>, rule: &[Site<D>]) {
        let gram = symmetric_gram(&Series::new(bounds, [basis.degree]), rule, &|_| 1.0);
        let lower = Mat::from_fn(basis.modes.lower.len(), gram.ncols(), |i, j| gram[(basis.modes.lower[i], j)]);
        let entries = (0..self.0.nrows()).flat_map(|row| (0..self.0.ncols()).map(move |unknown| (row, unknown)));
        for (row, unknown) in entries.filter(|&entry| self.0[entry] != 0.0) {
            let moments = product(basis.slope(row, &bounds.widths()).as_ref(), lower.as_ref());
            add_product(out.as_mut(), self.0[(row, unknown)], moments.as_ref(), basis.of(unknown).transpose());
            add_product(out.as_mut(), self.0[(row, unknown)], basis.of(unknown), moments.transpose());
        }
    }

    /// Its part of Nitsche's terms between two tiles, which have these shares in the mean flux.
    pub fn between<const D: usize>(pair: [Option<&Self>; 2], sampled: &Sampled<D>, shares: [f64; 2]) -> Blocks {
        sampled.blocks(&|[test, trial], [i, j], site| {
            let flux = |side: usize, entry| {
                pair[side].map_or(0.0, |own| shares[side] * own.across(entry, sampled.sites[site].normal))
            };
            -[1.0, -1.0][test] * flux(trial, [i, j]) - [1.0, -1.0][trial] * flux(test, [j, i])
        })
    }
}
