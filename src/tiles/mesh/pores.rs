//! Parts the pores of a solid from each other before any is cut open.
//!
//! A plane through one pore slices caps off others, and each cap needs cuts of its own, which slice still more.

use super::tile::Tile;
use crate::geometry::Site;
use faer::Mat;
use ssem_base::Order;
use std::array::from_fn;

/// A side is a pore if its points stray from a sphere by less than this share of their spread.
const ROUND: f64 = 0.35;
/// The spread of a pore's normals has at least this determinant, against an even one. That of a bore has none.
const SPREAD: f64 = 1e-3;
/// A plane within this share of the radius from the centre halves a pore, and one beyond the next is clear of it.
const HALVING: f64 = 0.2;
const CLEAR: f64 = 1.05;

/// The centres and radii of the round cavities that a tile has a part of.
pub(super) struct Pores<const D: usize>(Vec<([f64; D], f64)>);

/// The sphere x + rn = c that fits one side best, if that is a pore.
fn fitted<const D: usize>(sites: &[Site<D>]) -> Option<([f64; D], f64)> {
    let area: f64 = sites.iter().map(|site| site.weight).sum();
    let mean = |of: &dyn Fn(&Site<D>) -> f64| sites.iter().map(|site| site.weight * of(site)).sum::<f64>() / area;
    let point: [f64; D] = from_fn(|axis| mean(&|site| site.local[axis]));
    let normal: [f64; D] = from_fn(|axis| mean(&|site| site.normal[axis]));
    let (offset, turn) =
        (|site: &Site<D>, a: usize| site.local[a] - point[a], |site: &Site<D>, a: usize| site.normal[a] - normal[a]);
    let summed = |of: &dyn Fn(&Site<D>, usize) -> f64| mean(&|site| (0..D).map(|axis| of(site, axis)).sum());
    let spread = summed(&|site, a| turn(site, a).powi(2));
    let radius = -summed(&|site, a| offset(site, a) * turn(site, a)) / spread;
    let stray = summed(&|site, a| (offset(site, a) + radius * turn(site, a)).powi(2));
    let is_round = radius > 0.0 && stray < (ROUND * radius).powi(2) * spread;
    let evenness =
        || Mat::from_fn(D, D, |a, b| mean(&|site| turn(site, a) * turn(site, b)) * D as f64 / spread).determinant();
    (is_round && evenness() > SPREAD).then(|| (from_fn(|axis| point[axis] + radius * normal[axis]), radius))
}

impl<const D: usize> Pores<D> {
    pub fn of(tile: &Tile<D>) -> Self {
        let mut sites = if D == 3 && tile.chart.is_none() { tile.surface(2) } else { Vec::new() };
        sites.order_by_key(|site| site.side);
        Self(sites.chunk_by(|a, b| a.side == b.side).filter_map(fitted).collect())
    }

    /// How many pores a plane slices off centre, and how many it leaves whole on its poorer side.
    fn census(&self, (axis, at): (usize, f64)) -> (usize, usize) {
        let (mut sliced, mut sides) = (0, [0; 2]);
        for (center, radius) in &self.0 {
            match (center[axis] - at) / radius {
                height if height.abs() >= CLEAR => sides[usize::from(height > 0.0)] += 1,
                height => sliced += usize::from(height.abs() > HALVING),
            }
        }
        (sliced, sides[0].min(sides[1]))
    }

    /// The `given` plane if it slices no pore off centre, or else one between the pores that slices few.
    pub fn parting(&self, tile: &Tile<D>, given: Option<(usize, f64)>) -> Option<(usize, f64)> {
        if self.0.len() < 2 || given.is_some_and(|plane| self.census(plane).0 == 0) {
            return given;
        }
        let on_axis = |axis: usize| {
            let ends =
                self.0.iter().flat_map(|(center, radius)| [-CLEAR, CLEAR].map(|own| center[axis] + own * radius));
            let mut ends: Vec<f64> = ends.collect();
            ends.order_by(f64::total_cmp);
            ends.windows(2).map(|pair| (axis, 0.5 * (pair[0] + pair[1]))).collect::<Vec<_>>()
        };
        let merit = |plane: (usize, f64)| {
            let ((sliced, parted), width) = (self.census(plane), tile.bounds.widths()[plane.0]);
            let is_inside = (plane.1 - tile.bounds.center()[plane.0]).abs() < 0.5 * width;
            (parted > 0 && is_inside).then(|| (parted as f64 * width / (sliced + 1) as f64, plane))
        };
        (0..D).flat_map(on_axis).filter_map(merit).max_by(|a, b| a.0.total_cmp(&b.0)).map(|own| own.1).or(given)
    }
}
