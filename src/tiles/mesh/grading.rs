//! Geometric grading: cuts that close in on a tile's singular corners and edges, and leave it long along them.

use super::singularity::Singularity;
use super::tangency::Tangencies;
use super::tile::Tile;
use crate::Result;
use crate::geometry::Bounds;
use ssem_base::Order;

/// Each level shrinks the tile at a singularity by this, near the optimum (√2 − 1)² of Gui and Babuška.
pub(crate) const RATIO: f64 = 0.2;
/// A segment lies across an axis if it covers less than this share of the tile's width along it.
const ACROSS: f64 = 0.15;
/// It lies at an end of the tile if it is within this share of the width from there.
const AT_END: f64 = 0.25;
/// An axis is left alone while the tile is this many times wider along another that the segment also lies across.
const LOPSIDED: f64 = 2.5;

/// A tile is a needle if it is this many times longer than it is wide.
const NEEDLE: f64 = 8.0;

/// A plane, and the boxes of the singularities for whose sake it cuts.
struct Cut<const D: usize> {
    axis: usize,
    at: f64,
    /// The end of the tile that it is near, if any.
    end: Option<usize>,
    causes: Vec<Bounds<D>>,
}

impl<const D: usize> Singularity<D> {
    /// The axes along which the solution varies quickly near it.
    pub fn transverse(&self, tile: &Tile<D>) -> Vec<usize> {
        let (own, widths) = (self.bounds().widths(), tile.extent().widths());
        let is_point = !self.is_along(tile);
        let is_straight = self.is_level.iter().filter(|&&is_level| is_level).count() == 2;
        let is_across = |axis: usize| self.is_level[axis] || !is_straight && own[axis] < ACROSS * widths[axis];
        // A curved edge comes in short segments, each of which would pass for straight.
        (0..D)
            .filter(|&axis| is_point || if self.is_curved() { self.is_level[axis] } else { is_across(axis) })
            .collect()
    }
}

/// One level of grading towards these singularities of the tile, along the axes on which the solution `varies`.
pub(crate) fn graded<const D: usize>(
    tile: &Tile<D>,
    singularities: &[Singularity<D>],
    varies: [bool; D],
) -> Result<Vec<Tile<D>>> {
    let (Bounds { min, max }, widths) = (tile.extent(), tile.extent().widths());
    let singularities = &Singularity::charted(singularities, tile);
    let tangencies = Tangencies::of(tile);
    let mut cuts: Vec<Cut<D>> = Vec::new();
    let mut ask = |axis: usize, at: f64, end: Option<usize>, cause: Bounds<D>| {
        match cuts.iter_mut().find(|cut| (cut.axis, cut.end) == (axis, end)) {
            Some(cut) => {
                cut.at = [cut.at.min(at), cut.at.max(at), cut.at][end.unwrap_or(2)];
                cut.causes.push(cause);
            }
            None => cuts.push(Cut { axis, at, end, causes: vec![cause] }),
        };
    };
    // Where an edge of the tile is graded, the end of another matters only if the tile is a needle that points at it.
    let has_edge = singularities.iter().any(|own| own.is_along(tile));
    let is_needle = widths.iter().filter(|&&width| NEEDLE * width > tile.size()).count() == 1;
    for singularity in singularities.iter().filter(|own| own.is_along(tile) || !has_edge || is_needle) {
        let (transverse, cause) = (singularity.transverse(tile), singularity.bounds());
        let is_aligned = transverse.len() >= 2;
        let axes: Vec<usize> = (0..D)
            .filter(|axis| varies[*axis] && !tangencies.flakes[*axis] && (!is_aligned || transverse.contains(axis)))
            .collect();
        let widest = axes.iter().map(|&axis| widths[axis]).fold(0.0, f64::max);
        for axis in axes.into_iter().filter(|&axis| LOPSIDED * widths[axis] > widest) {
            let place = (cause.center()[axis] - min[axis]) / widths[axis];
            // Along an edge that is curved or slanted, the tiles must shrink in every direction.
            let depth = RATIO * widths[axis];
            match place {
                _ if !transverse.contains(&axis) || !is_aligned => ask(axis, tile.extent().center()[axis], None, cause),
                ..AT_END => ask(axis, cause.max[axis].max(min[axis]) + depth, Some(0), cause),
                _ if place > 1.0 - AT_END => ask(axis, cause.min[axis].min(max[axis]) - depth, Some(1), cause),
                _ => ask(axis, cause.center()[axis], None, cause),
            }
        }
    }
    cuts.order_by(|a, b| widths[b.axis].total_cmp(&widths[a.axis]));
    let mut parts = vec![tile.clone()];
    for Cut { axis, at, causes, .. } in cuts {
        let is_through = singularities.iter().any(|own| own.divides && own.bounds().center()[axis] == at);
        let at = if is_through { at } else { tangencies.avoided(axis, at) };
        let is_caused = |part: &Tile<D>| causes.iter().any(|cause| cause.gap(&part.extent()) <= 1e-3 * part.size());
        let divide = |part: Tile<D>| {
            if is_caused(&part) && part.chart.is_some() == tile.chart.is_some() {
                part.cleave(axis, at)
            } else {
                Ok(vec![part])
            }
        };
        parts = parts.into_iter().map(divide).collect::<Result<Vec<_>>>()?.concat();
    }
    Ok(parts)
}
