//! Finds the tiles whose features are all of revolution about one axis, and cuts them in [polar coordinates](super::polar).

use super::chart::Chart;
use super::polar::{Normal, Polar};
use super::singularity::Singularity;
use super::tile::Tile;
use crate::Result;
use std::array::from_fn;

/// A tile that reaches farther from the axis than this many radii of its features is still mostly something else.
const REACH: f64 = 5.0;
/// The widest angle of a tile in polar coordinates, which is a quarter turn and a little more.
const WIDEST: f64 = 1.8;
/// A tile that is longer along the axis than this many times its width is not yet worth quartering.
const SLENDER: f64 = 2.5;
/// An axis nearer than this share of a tile's width to its side is on that side.
const MARGIN: f64 = 0.03;

/// The axis of revolution of a tile's curved surfaces and strong edges, if they have one.
fn axis_of<const D: usize>(tile: &Tile<D>, singularities: &[Singularity<D>]) -> Option<Polar<D>> {
    if D < 3 {
        return None;
    }
    let sites = tile.pieces.iter().filter(|_| !tile.is_box()).flat_map(|piece| piece.surface(2));
    let curved = sites.filter(|site| site.normal.iter().all(|component| component.abs() < 1.0 - 1e-9));
    let surface: Vec<Normal<D>> = curved.map(|site| (site.local, site.normal)).collect();
    let edges: Vec<_> = singularities.iter().filter(|own| own.is_strong() && own.is_along(tile)).collect();
    let about = |axis: usize| {
        let [u, v] = [(axis + 1) % D, (axis + 2) % D];
        let across = |edge: &&Singularity<D>| {
            let (chord, mut normal): ([f64; D], _) = (from_fn(|own| edge.ends[1][own] - edge.ends[0][own]), [0.0; D]);
            [normal[u], normal[v]] = [chord[v], -chord[u]].map(|part| part / chord[u].hypot(chord[v]));
            (edge.bounds().center(), normal)
        };
        let round: Vec<_> = edges.iter().filter(|edge| edge.is_curved() && edge.is_level[axis]).map(across).collect();
        let is_parallel = |edge: &&&Singularity<D>| edge.is_level[u] && edge.is_level[v];
        let are_regular = round.len() + edges.iter().filter(is_parallel).count() == edges.len();
        let polar = are_regular.then(|| Polar::fitted(axis, &[&surface[..], &round].concat()))??;
        let offset =
            |own: usize| (tile.bounds.max[own] - polar.center[own]).max(polar.center[own] - tile.bounds.min[own]);
        (offset(u).hypot(offset(v)) <= REACH * polar.radius).then_some(polar)
    };
    (0..D).find_map(about)
}

impl<const D: usize> Tile<D> {
    /// Takes up polar coordinates if its features are of revolution. If it surrounds too much of their axis for that, it
    /// returns a plane through the axis.
    pub fn find_axis(&mut self, singularities: &[Singularity<D>]) -> Option<(usize, f64)> {
        let polar = self.chart.is_none().then(|| axis_of(self, singularities))??.facing(self.bounds.center());
        let (widths, middle) = (self.bounds.widths(), self.bounds.center());
        let is_inside = |&axis: &usize| (polar.center[axis] - middle[axis]).abs() < (0.5 - MARGIN) * widths[axis];
        let extent = polar.extent(self.outline());
        if extent.widths()[polar.lateral()[1]] <= WIDEST * polar.radius && !polar.lateral().iter().all(is_inside) {
            self.chart = Some((Chart::Polar(polar), extent));
            return None;
        }
        let across = polar.lateral().into_iter().filter(is_inside).max_by(|&a, &b| widths[a].total_cmp(&widths[b]))?;
        (widths[polar.axis] <= SLENDER * widths[across]).then_some((across, polar.center[across]))
    }

    /// Its parts in each quadrant about such an axis, in polar coordinates. Without one it stays whole.
    pub fn quartered(mut self, singularities: &[Singularity<D>]) -> Result<Vec<Self>> {
        let plane = if self.chart.is_none() { self.find_axis(singularities) } else { None };
        let halves = plane.map_or(Ok(Vec::new()), |(axis, at)| self.cleave(axis, at))?;
        if halves.len() < 2 {
            return Ok(vec![self]);
        }
        let again = |half: Self| {
            let own = Singularity::on(&half, singularities);
            half.quartered(&own)
        };
        Ok(halves.into_iter().map(again).collect::<Result<Vec<_>>>()?.concat())
    }
}
