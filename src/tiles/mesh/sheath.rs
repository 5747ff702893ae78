//! Grades a tile towards singular edges that are slanted or gently curved, by planes that run along them.
//!
//! Planes across the axes could only close in on such an edge with cubes, of which each level needs twice as many.

use super::chart::Chart;
use super::grading::RATIO;
use super::singularity::Singularity;
use super::symmetry::{Rotation, turned};
use super::tangency::Tangencies;
use super::tile::Tile;
use crate::Result;
use crate::geometry::Bounds;
use crate::tiles::dense::dot;
use ssem_base::Order;
use std::array::from_fn;

/// An edge runs along a direction if the cosine between them is above this, which is within 25°.
const ALONG: f64 = 0.9;
/// Directions are not worth changing for a cosine above this, and would leave wedges between the old cuts and the new.
const SAME: f64 = 0.9997;
/// A component of a direction that is below this is the error of a file.
const LEVEL: f64 = 1e-4;
/// A tile is shortened while its edges stray across more than this share of it, so many times at most.
const STRAYING: f64 = 0.25;
const MOST_SHORTENINGS: usize = 2;
/// A cut keeps this share of the tile's width from its sides.
const MARGIN: f64 = 0.12;
/// An axis is left alone while the tile is this many times wider along the other that is across the edge.
const LOPSIDED: f64 = 2.5;
/// A needle that fills less of its box loses the highest degrees across it to rounding, and is halved, so many times at most.
const LEAST_FILL: f64 = 0.03;
const MOST_HALVINGS: usize = 3;

fn unit<const D: usize>(vector: [f64; D]) -> [f64; D] {
    vector.map(|part| part / dot(&vector, &vector).sqrt())
}

fn steepest<const D: usize>(vector: [f64; D]) -> usize {
    (0..D).max_by(|&a, &b| vector[a].abs().total_cmp(&vector[b].abs())).unwrap_or(0)
}

/// Perpendicular directions, as near to the axes as can be, along which all these chords run.
fn directions<const D: usize>(chords: &[[f64; D]]) -> Option<Rotation<D>> {
    let mean = |near: [f64; D]| {
        let alike =
            chords.iter().map(|chord| (chord, dot(&unit(*chord), &near))).filter(|own| own.1.abs() > ALONG * ALONG);
        unit(alike.fold([0.0; D], |sum, (chord, cosine)| from_fn(|axis| sum[axis] + cosine.signum() * chord[axis])))
    };
    let longest = chords.iter().max_by(|a, b| dot(*a, *a).total_cmp(&dot(*b, *b)))?;
    let along = unit(mean(mean(unit(*longest))).map(|part| if part.abs() < LEVEL { 0.0 } else { part }));
    let first = steepest(along);
    let along = along.map(|part| part * along[first].signum());
    let mut axes = Chart::tangents(None, along);
    if along[first] < SAME {
        let mut order: [usize; D] = from_fn(|axis| axis);
        order.order_by(|&a, &b| {
            (a != first, along[a].abs()).partial_cmp(&(b != first, along[b].abs())).unwrap_or(a.cmp(&b))
        });
        axes[first] = along;
        for (done, &axis) in order.iter().enumerate().skip(1) {
            let less =
                |own: [f64; D], &earlier: &usize| from_fn(|a| own[a] - dot(&own, &axes[earlier]) * axes[earlier][a]);
            axes[axis] = unit(order[..done].iter().fold(axes[axis], less));
        }
    }
    let runs_along = |chord: &[f64; D]| turned(&axes, unit(*chord)).iter().any(|cosine| cosine.abs() > ALONG);
    chords.iter().all(runs_along).then_some(axes)
}

/// The tile in coordinates along all of its edges, if there are any such.
fn along_edges<const D: usize>(tile: &Tile<D>, edges: &[Singularity<D>]) -> Option<Tile<D>> {
    let chords: Vec<[f64; D]> =
        edges.iter().map(|edge| from_fn(|axis| edge.ends[1][axis] - edge.ends[0][axis])).collect();
    let axes = directions(&chords)?;
    if matches!(tile.chart, Some((Chart::Slanted(known), _)) if (0..D).all(|axis| dot(&known[axis], &axes[axis]) > SAME))
    {
        return Some(tile.clone());
    }
    let chart = Chart::Slanted(axes);
    Some(Tile { chart: Some((chart, chart.extent(tile.outline()))), ..tile.clone() })
}

/// The boxes of the edges that lie across an axis of the tile, with those that are less than `gap` apart along it as one.
fn clusters<const D: usize>(edges: &[Singularity<D>], axis: usize, gap: f64) -> Vec<Bounds<D>> {
    let mut boxes: Vec<_> =
        edges.iter().map(Singularity::bounds).filter(|own| steepest(own.widths()) != axis).collect();
    boxes.order_by(|a, b| a.min[axis].total_cmp(&b.min[axis]));
    boxes.dedup_by(|next, kept| {
        let is_near = next.min[axis] <= kept.max[axis] + gap;
        *kept = if is_near { kept.union(next) } else { *kept };
        is_near
    });
    boxes
}

/// One level of grading, unless the tile's edges are along the axes already, or run in too many directions.
pub(crate) fn sheathed<const D: usize>(tile: &Tile<D>, all: &[Singularity<D>]) -> Result<Option<Vec<Tile<D>>>> {
    let is_straight = tile.chart.is_none() && all.iter().all(|own| own.transverse(tile).len() >= 2);
    if D < 3 || is_straight || tile.polar().is_some() {
        return Ok(None);
    }
    Ok(shortened(tile, all, MOST_SHORTENINGS)?.filter(|parts| parts.len() > 1))
}

fn shortened<const D: usize>(tile: &Tile<D>, all: &[Singularity<D>], left: usize) -> Result<Option<Vec<Tile<D>>>> {
    let given: Vec<_> = Singularity::on(tile, all).into_iter().filter(|own| own.is_along(tile)).collect();
    let Some(tile) = along_edges(tile, &given) else { return Ok(None) };
    let (edges, widths) = (Singularity::charted(&given, &tile), tile.extent().widths());
    let straying = (0..D).find_map(|axis| {
        let strays = |own: &Bounds<D>| own.widths()[axis] > STRAYING * widths[axis];
        clusters(&edges, axis, 0.0).into_iter().find(strays).map(|own| (axis, own))
    });
    let Some((across, cluster)) = straying else { return around(&tile, &edges).map(Some) };
    let along = steepest(from_fn::<f64, D, _>(|axis| f64::from(axis != across) * cluster.widths()[axis]));
    let halves = tile.cleave(along, cluster.center()[along])?;
    let further = |half: &Tile<D>| {
        let parts = if left > 0 && halves.len() > 1 { shortened(half, &given, left - 1)? } else { None };
        Ok(parts.unwrap_or_else(|| vec![half.clone()]))
    };
    Ok(Some(halves.iter().map(further).collect::<Result<Vec<_>>>()?.concat()))
}

/// Cuts on each side of some edges, which are in the tile's coordinates.
fn around<const D: usize>(tile: &Tile<D>, edges: &[Singularity<D>]) -> Result<Vec<Tile<D>>> {
    let (Bounds { min, max }, widths, tangencies) = (tile.extent(), tile.extent().widths(), Tangencies::of(tile));
    let mut across: Vec<usize> = (0..D).filter(|&axis| !clusters(edges, axis, 0.0).is_empty()).collect();
    across.order_by(|&a, &b| widths[b].total_cmp(&widths[a]));
    let mut parts = vec![tile.clone()];
    for &axis in across.iter().filter(|&&axis| LOPSIDED * widths[axis] > widths[across[0]] && !tangencies.flakes[axis])
    {
        for cause in clusters(edges, axis, RATIO * widths[axis]) {
            let depth = RATIO * (max[axis] - cause.max[axis]).max(cause.min[axis] - min[axis]);
            let is_inside = |at: &f64| (at - min[axis]).min(max[axis] - at) > MARGIN * widths[axis];
            for at in [cause.min[axis] - depth, cause.max[axis] + depth].into_iter().filter(is_inside) {
                let divide = |part: Tile<D>| match part.chart.is_some() && cause.gap(&part.extent()) <= 0.5 * depth {
                    true => part.cleave(axis, tangencies.avoided(axis, at)),
                    false => Ok(vec![part]),
                };
                parts = parts.into_iter().map(divide).collect::<Result<Vec<_>>>()?.concat();
            }
        }
    }
    for _ in 0..MOST_HALVINGS {
        let halve = |part: Tile<D>| match part.halving() {
            (axis, at) if part.fill() < LEAST_FILL && part.size() > 0.5 * depth_of(tile, &across) => {
                part.cleave(axis, at)
            }
            _ => Ok(vec![part]),
        };
        parts = parts.into_iter().map(halve).collect::<Result<Vec<_>>>()?.concat();
    }
    Ok(parts)
}

/// The width of a tile across its edges. A part that is shorter than this is a sliver, and no needle.
fn depth_of<const D: usize>(tile: &Tile<D>, across: &[usize]) -> f64 {
    across.first().map_or(tile.size(), |&axis| tile.extent().widths()[axis])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_level_edge_keeps_its_axis_and_an_obtuse_corner_has_no_directions() {
        let axes = directions(&[[3.0, 0.0, 4.0], [-0.6, 0.0, -0.8], [0.0, 2.0, 0.0], [4.0, 0.0, -3.0]]).unwrap();
        let expected = [[0.8, 0.0, -0.6], [0.0, 1.0, 0.0], [0.6, 0.0, 0.8]];
        assert!(
            axes.as_flattened().iter().zip(expected.as_flattened()).all(|(a, b)| (a - b).abs() < 1e-15),
            "{axes:?}"
        );
        assert!(Chart::Slanted(axes).keeps(1));
        assert!(directions(&[[1.0, 0.0, 0.0], [0.5, 0.5, 0.0]]).is_none());
    }
}
