//! Drift that traps: an error made in a well of depth V leaves it only against the drift, and builds up by about
//! eⱽ / (1 + V)².
//!
//! V = max min ∫ b/a, for a u″ + b u′: the largest over the points, of the least over the ways out along the axes, each
//! for as long as it climbs. The pollution error cannot see a deep well, since the reduction and the join take the
//! function that is level in it for rounding.

use crate::constraint::Partial;
use crate::geometry::Site;
use crate::tiles::reduce::collocation::{Kind, Rows};
use std::array::from_fn;
use std::ops::Range;

/// The points along each axis of the lattice on which the drift is integrated, in each dimension.
const LATTICE: [usize; 3] = [64, 16, 8];
/// The most sites from which the lattice takes its drift.
const MOST_SITES: usize = 1000;
/// A shallower well amplifies errors by no more than the margins allow for.
const SHALLOW: f64 = 6.0;
/// The same within one tile, where the reduction hides it from the pollution error.
const SHALLOW_IN_TILE: f64 = 3.0;
/// No precision is enough for a deeper one, and its factor must stay finite.
const DEEPEST: f64 = 100.0;

/// A site, and −b/a along each axis.
type Slope<const D: usize> = ([f64; D], [f64; D]);

impl<const D: usize> Rows<D> {
    /// The factor by which a well across the tiles amplifies the errors of its sources, if there is one.
    pub(super) fn trapping(&self) -> Option<f64> {
        self.well_depth(0..self.layout.tiles(), SHALLOW).map(|depth| depth.exp() / (1.0 + depth).powi(2))
    }

    /// That by which a well within a tile amplifies its local error, which is already scaled by the length of a wave.
    pub(super) fn trapping_in(&self, tile: usize) -> Option<f64> {
        self.well_depth(tile..tile + 1, SHALLOW_IN_TILE).map(f64::exp)
    }

    /// That of a well within these tiles, if it is deeper than `shallow`. It is sought for a steady, scalar equation of
    /// second order only.
    fn well_depth(&self, tiles: Range<usize>, shallow: f64) -> Option<f64> {
        let has_drift = |tile: usize| self.relations[tile][0].forms[0].0.iter().any(|term| term.0.order() == 1);
        if self.is_step
            || self.structure.unknowns() != 1
            || self.structure.order() != 2
            || !tiles.clone().any(has_drift)
        {
            return None;
        }
        let bounds = tiles.clone().map(|tile| self.layout.series[tile].bounds).reduce(|a, b| a.union(&b))?;
        let (count, widths, slopes) = (LATTICE[D - 1], bounds.widths(), self.slopes(tiles.clone()));
        let is_steep = |axis: usize, sign: f64| slopes.iter().any(|own| sign * own.1[axis] * widths[axis] > shallow);
        // Between insulated walls, nothing leaves along an axis without drift.
        let is_closed = |axis| {
            tiles.len() == self.layout.tiles() && !is_steep(axis, 1.0) && !is_steep(axis, -1.0) && !self.absorbs(axis)
        };
        let axes: Vec<usize> = (0..D).filter(|&axis| !is_closed(axis)).collect();
        if axes.is_empty() || !axes.iter().all(|&axis| is_steep(axis, 1.0) && is_steep(axis, -1.0)) {
            return None;
        }
        let index = |node: usize, axis: usize| node / count.pow(axis as u32) % count;
        let nearest = |node: usize| {
            let offset = |own: &Slope<D>, a: usize| {
                (own.0[a] - bounds.min[a]) / widths[a] - (index(node, a) as f64 + 0.5) / count as f64
            };
            let distance = |own: &Slope<D>| (0..D).map(|axis| offset(own, axis).powi(2)).sum::<f64>();
            slopes.iter().min_by(|a, b| distance(a).total_cmp(&distance(b))).map_or([0.0; D], |own| own.1)
        };
        let lattice: Vec<[f64; D]> = (0..count.pow(D as u32)).map(nearest).collect();
        let way_out = |node: usize, axis: usize, is_up: bool| {
            let (own, stride) = (index(node, axis), count.pow(axis as u32));
            let climb = |step: usize| {
                if is_up { lattice[node + step * stride][axis] } else { -lattice[node - step * stride][axis] }
            };
            let climbs = (1..if is_up { count - own } else { own + 1 }).map(climb);
            climbs.take_while(|&climb| climb >= 0.0).sum::<f64>() * widths[axis] / count as f64
        };
        let depth = |node| {
            axes.iter().map(|&axis| way_out(node, axis, true).min(way_out(node, axis, false))).fold(f64::MAX, f64::min)
        };
        let depth = (0..lattice.len()).map(depth).fold(0.0, f64::max);
        (depth > shallow).then(|| depth.min(DEEPEST))
    }

    /// The slopes at some sites of these tiles. There are none where a sink takes an error away before it can build up.
    fn slopes(&self, tiles: Range<usize>) -> Vec<Slope<D>> {
        let step = tiles.clone().map(|tile| self.layout.interior(tile).len()).sum::<usize>().div_ceil(MOST_SITES);
        let size = self.layout.mesh.size();
        let on_tile = |tile: usize| {
            let form = &self.relations[tile][0].forms[0];
            let weight = move |partial: Partial<D>, row| {
                form.0.iter().find(|term| term.0 == partial).map_or(0.0, |term| term.1.at(row))
            };
            self.layout.interior(tile).iter().enumerate().step_by(step.max(1)).map(move |(row, site)| {
                let slope = |axis: usize| {
                    let (value, along) = (Partial::value(), Partial::value().along(axis));
                    let [plain, drift] =
                        [value, along].map(|partial| -weight(partial, row) / weight(along.along(axis), row));
                    if drift.is_finite() && plain * size * size < 1.0 { drift } else { 0.0 }
                };
                (site.local, from_fn(slope))
            })
        };
        tiles.flat_map(on_tile).collect()
    }

    /// Whether a condition on the value holds on some side that faces along this axis.
    fn absorbs(&self, axis: usize) -> bool {
        self.layout.blocks.iter().zip(&self.relations).any(|(block, relations)| {
            let mut terms = relations.iter().flat_map(|relation| &relation.forms[0].0);
            let faces = |site: &Site<D>| site.normal[axis].abs() > 0.5;
            matches!(block.kind, Kind::Boundary(_))
                && terms.any(|term| term.0.order() == 0 && term.1.size() > 0.0)
                && block.spans[0].sites.iter().any(faces)
        })
    }
}
