//! Reduces all the tiles of a mesh, and those that are alike only once.

use super::interior::Interior;
use super::reduction::Reduction;
use super::tikhonov::damping;
use crate::geometry::Bounds;
use crate::statement::Clock;
use crate::tiles::reduce::collocation::{Rows, bulk_ratio};
use crate::tiles::statement::Statement;
use crate::{Result, parallel};
use std::collections::HashMap;
use std::sync::Arc;

/// Reductions by their fingerprints.
pub(crate) type Reductions = HashMap<u64, Arc<Reduction>>;

impl<const D: usize> Rows<D> {
    pub fn interior<'a>(&'a self, tile: usize, smoothness: Option<&'a [f64]>) -> Interior<'a, D> {
        Interior {
            series: &self.layout.series[tile],
            sites: &self.layout.blocks[tile].spans[0].sites,
            structure: &self.structure,
            relations: &self.relations[tile],
            scales: &self.scaling.scales[tile],
            units: &self.scaling.units[tile],
            smoothness,
            is_box: self.layout.mesh.tiles[tile].is_box(),
            is_step: self.is_step,
            precision: self.precision / bulk_ratio(&self.structure, &self.relations[tile]),
        }
    }

    /// The share of an error on a tile that is left after a step in time.
    pub fn persistence(&self, tile: usize) -> f64 {
        1.0 - 1.0 / (1.0 + self.interior(tile, None).shortness())
    }

    /// The damping that the user's smoother gives to each polynomial coefficient of a tile.
    fn smoothness(&self, statement: &Statement<D>, tile: usize) -> Result<Option<Vec<f64>>> {
        let (Some(smoother), series) = (&statement.smoother, &self.layout.series[tile]) else { return Ok(None) };
        let bounds = Bounds { min: statement.absolute(series.bounds.min), max: statement.absolute(series.bounds.max) };
        let modes: Vec<_> = series.modes.iter().flat_map(|modes| modes.iter()).collect();
        Ok(Some(smoother.weights(bounds, series.degree(), &modes)?.into_iter().map(damping).collect()))
    }

    /// Reduces each tile unless `known` has its like, and leaves in `known` just the reductions of these tiles.
    pub fn reduce(
        &self,
        statement: &Statement<D>,
        clock: &Clock,
        known: &mut Reductions,
    ) -> Result<Vec<Arc<Reduction>>> {
        let smoothness = parallel::try_map(self.layout.tiles(), &|tile| self.smoothness(statement, tile))?;
        let interior = |tile: usize| self.interior(tile, smoothness[tile].as_deref());
        let keys: Vec<u64> = parallel::map(self.layout.tiles(), &|tile| interior(tile).fingerprint());
        let firsts: HashMap<u64, usize> =
            keys.iter().copied().enumerate().rev().map(|(tile, key)| (key, tile)).collect();
        known.retain(|key, _| firsts.contains_key(key));
        let missing: Vec<usize> =
            (0..keys.len()).filter(|&t| firsts[&keys[t]] == t && !known.contains_key(&keys[t])).collect();
        clock.afford(firsts.values().map(|&tile| interior(tile).bytes()).sum())?;
        let reduce = |tile: usize| clock.check().map(|()| (keys[tile], Arc::new(Reduction::new(&interior(tile)))));
        known.extend(parallel::try_map(missing.len(), &|index| reduce(missing[index]))?);
        Ok(keys.iter().map(|key| known[key].clone()).collect())
    }
}
