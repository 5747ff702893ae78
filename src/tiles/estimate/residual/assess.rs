//! The a posteriori estimate of a least-squares solution.
//!
//! η = max(maxₜ ηₜ, maxₜ pₜ, δ), where ηₜ is the local indicator of tile t, pₜ its pollution error, and δ the error
//! that the iteration between tiles left. All are relative, in the maximum norm.

use super::local::{LocalErrors, is_cornered};
use super::pollution::Perturbation;
use crate::parallel;
use crate::tiles::dense::{largest, ratio};
use crate::tiles::estimate::{Assessment, Indicator};
use crate::tiles::join::least_squares::{Answer, System};
use crate::tiles::mesh::Tile;
use crate::tiles::reduce::collocation::{Load, defect};

/// The thresholds of the estimate as a whole.
struct EstimateParams {
    /// No unknown counts as smaller than this share of the imbalance. Against a solution that the imbalance itself has
    /// cancelled, everything else would look like noise.
    least_size: f64,
    /// The share of its unit by which a source of unit strength would move an unknown.
    imbalance_margin: f64,
    /// Above this local error the pollution error is not solved for, since the mesh must be refined anyway.
    far_off: f64,
    /// That holds only if it is also so many times the tolerance, which may be loose.
    far_over_tolerance: f64,
    /// A system that amplifies residuals by more has lost half of its digits, and counts as singular.
    singular_amplification: f64,
    /// The local error counts as at least this, since residuals can vanish by chance.
    least_local: f64,
}

const ESTIMATE: EstimateParams = EstimateParams {
    least_size: 1e-3,
    imbalance_margin: 0.25,
    far_off: 0.02,
    far_over_tolerance: 3.0,
    singular_amplification: 1e7,
    least_local: 1e-15,
};

/// Whether to solve for the pollution error, which comes from afar.
#[derive(Clone, Copy)]
pub(crate) enum Response {
    Solve,
    /// It is this many times the largest local error.
    Assume(f64),
}

impl<const D: usize> System<D> {
    /// The rows of a load that an answer leaves unmet.
    pub fn residual(&self, answer: &Answer, load: Load) -> Load {
        let mut residual = defect(&self.rows.layout, &self.rows.relations, &answer.coefficients, load);
        self.null_space.relieve(&mut residual, &answer.slack);
        residual
    }

    /// `least` holds sizes below which no unknown is taken to be.
    pub fn assess(&self, answer: &Answer, mut residual: Load, least: &[f64], response: Response) -> Assessment<D> {
        let (rows, layout) = (&self.rows, &self.rows.layout);
        rows.smooth_ripples(&mut residual);
        let ranges = rows.ranges(&answer.coefficients);
        let mut sizes = rows.sizes(&ranges, least);
        let smoothest =
            rows.structure.unknown_orders.iter().position(|&order| order == rows.structure.order()).unwrap_or(0);
        let slack = largest(answer.slack.iter().copied());
        for (size, unit) in sizes.iter_mut().zip(&rows.scaling.units[0]).filter(|_| slack > 0.0) {
            *size = size.max(ESTIMATE.least_size * slack * unit);
        }
        let imbalance = ratio(ESTIMATE.imbalance_margin * slack * rows.scaling.units[0][smoothest], sizes[smoothest]);

        let start = |tile: usize| Indicator {
            variation: rows
                .relative(tile, &sizes, &|unknown| 0.5 * (ranges[tile][unknown][1] - ranges[tile][unknown][0])),
            ..rows.read_series(tile, &answer.coefficients[tile], &sizes)
        };
        let mut tiles: Vec<_> = parallel::map(layout.tiles(), &start);
        let cornered: Vec<_> = layout.mesh.tiles.iter().map(is_cornered).collect();
        let LocalErrors { peaks, faces, ripple, unmet } = rows.local_errors(&residual, &sizes, &cornered, &mut tiles);
        for (tile, trapping) in tiles.iter_mut().zip(parallel::map(layout.tiles(), &|tile| rows.trapping_in(tile))) {
            // No degree mends a well within a tile, so the tile is shown as unresolved, and is split.
            let Some(trapping) = trapping else { continue };
            (tile.interior, tile.decay) = ((trapping * tile.interior.max(f64::EPSILON)).min(1.0), 1.0);
            tile.variation = tile.variation.min(tile.interior);
        }

        let local = largest(tiles.iter().map(Indicator::local));
        match response {
            Response::Solve if local > ESTIMATE.far_off && local > ESTIMATE.far_over_tolerance * rows.tolerance => {}
            Response::Assume(factor) => tiles.iter_mut().for_each(|tile| tile.response = factor * local),
            Response::Solve => {
                let rounding = f64::EPSILON * ratio(sizes[smoothest], rows.scaling.units[0][smoothest]);
                let perturbation = Perturbation::new(rows, &residual, &peaks, rounding);
                perturbation.estimate(self, &sizes, cornered.contains(&true), &mut tiles);
            }
        }
        let is_singular = self.is_singular()
            || largest(tiles.iter().map(|tile| tile.response))
                > ESTIMATE.singular_amplification * local.max(ESTIMATE.least_local);
        if let Some(trapping) = rows.trapping().filter(|_| layout.tiles() > 1) {
            // The well gathers sources and fluxes from all over. A local error is their effect within one tile only.
            let gathered = |(own, tile): (&Indicator<D>, &Tile<D>)| {
                let reach = layout.mesh.size() / tile.size();
                (own.interior * reach).max(own.faces).max(own.boundary).max(f64::EPSILON) * reach
            };
            let trapped = trapping * largest(tiles.iter().zip(&layout.mesh.tiles).map(gathered));
            tiles.iter_mut().for_each(|tile| tile.response = tile.response.max(trapped));
        }
        Assessment { tiles, faces, sizes, rest: answer.unsettled, ripple, imbalance, unmet, is_singular }
    }
}
