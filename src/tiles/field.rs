//! A function on tiles.

use super::layout::Layout;
use super::local::Fit;
use super::mesh::Mesh;
use super::relation::{Coefficients, Known};
use super::series::Series;
use crate::constraint::Partial;
use crate::geometry::{Piece, Site};
use crate::parallel;
use crate::solution::Field;
use std::sync::Arc;

#[derive(Clone)]
pub(crate) struct TiledField<const D: usize> {
    pub mesh: Arc<Mesh<D>>,
    pub series: Arc<[Series<D>]>,
    pub coefficients: Coefficients,
    /// The estimated error on each tile, if it is known.
    pub errors: Vec<f64>,
}

impl<const D: usize> TiledField<D> {
    pub fn new(layout: &Layout<D>, coefficients: Coefficients) -> Self {
        Self { mesh: layout.mesh.clone(), series: layout.series.clone(), coefficients, errors: Vec::new() }
    }

    /// A function on a layout, fitted at the interior sites of each tile.
    pub fn fitted(layout: &Layout<D>, function: &dyn Known<D>) -> Self {
        Self::new(layout, parallel::map(layout.tiles(), &|tile| fit_tile(layout, tile, function)))
    }

    /// The same function on a layout of the same mesh or a finer one: exactly on the tiles that are unchanged, and
    /// fitted on the others.
    pub fn transferred(&self, layout: &Layout<D>) -> Self {
        let on_tile = |tile: usize| match layout.mesh.ancestor(tile, &self.mesh) {
            old if layout.mesh.tiles[tile].is_same(&self.mesh.tiles[old]) => self.coefficients[old].clone(),
            _ => fit_tile(layout, tile, &Inherited(self, &layout.mesh)),
        };
        Self::new(layout, parallel::map(layout.tiles(), &on_tile))
    }

    /// The zero function in the same basis.
    pub fn zero(&self) -> Self {
        let coefficients = vec![Vec::new(); self.series.len()];
        Self { mesh: self.mesh.clone(), series: self.series.clone(), coefficients, errors: Vec::new() }
    }

    /// Whether the two have the same basis, so that their coefficients can be added.
    pub fn is_like(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.mesh, &other.mesh)
    }
}

fn fit_tile<const D: usize>(layout: &Layout<D>, tile: usize, function: &dyn Known<D>) -> Vec<f64> {
    let (series, sites) = (&layout.series[tile], layout.interior(tile));
    let (mut coefficients, mut latest) = (Vec::with_capacity(series.width()), None);
    for (unknown, modes) in series.modes.iter().enumerate() {
        let values = function.values(tile, Partial::value().of(unknown), sites);
        if values.iter().all(|&value| value == values[0]) {
            coefficients.push(values[0]);
        } else {
            let fit = latest.take().filter(|fit: &Fit| fit.degree == modes.degree);
            let fit = latest.insert(fit.unwrap_or_else(|| Fit::new(series.bounds, modes.degree, sites, false, 1e-8)));
            coefficients.extend(fit.coefficients(series.bounds, sites, &values));
        }
        coefficients.resize(series.range(unknown).end, 0.0);
    }
    coefficients.resize(series.width(), 0.0);
    coefficients
}

impl<const D: usize> Known<D> for TiledField<D> {
    fn values(&self, tile: usize, partial: Partial<D>, sites: &[Site<D>]) -> Vec<f64> {
        if self.coefficients[tile].is_empty() || partial.unknown >= self.unknowns() {
            return vec![0.0; sites.len()];
        }
        self.series[tile].evaluate(sites, partial, &self.coefficients[tile])
    }
}

/// A function from an ancestor of a mesh, read on that mesh.
pub(crate) struct Inherited<'a, const D: usize>(pub &'a TiledField<D>, pub &'a Mesh<D>);

impl<const D: usize> Known<D> for Inherited<'_, D> {
    fn values(&self, tile: usize, partial: Partial<D>, sites: &[Site<D>]) -> Vec<f64> {
        self.0.values(self.1.ancestor(tile, &self.0.mesh), partial, sites)
    }
}

impl<const D: usize> Field<D> for TiledField<D> {
    fn unknowns(&self) -> usize {
        self.series[0].modes.len()
    }

    fn patches(&self) -> usize {
        self.series.len()
    }

    fn pieces(&self, patch: usize) -> &[Piece<D>] {
        &self.mesh.tiles[patch].pieces
    }

    fn degree(&self, patch: usize) -> usize {
        self.series[patch].degree()
    }

    #[cfg(feature = "formats")]
    fn error(&self, patch: usize) -> Option<f64> {
        self.errors.get(patch).copied()
    }

    fn locate(&self, local: [f64; D]) -> (usize, f64) {
        self.mesh.locate(local)
    }

    fn evaluate(&self, patch: usize, unknown: usize, orders: [usize; D], sites: &[Site<D>]) -> Vec<f64> {
        self.values(patch, Partial::new(orders).of(unknown), sites)
    }
}
