//! Keeps cuts away from where they would graze a surface.
//!
//! A grazing cut leaves a cusp, which has no energy at its tip to hold a derivative there, however often it is cut.

use super::tile::Tile;

/// A plane grazes a surface whose normal has more than this along its own.
const GRAZING: f64 = 0.93;
/// A cut stays this share of the tile's width away from that, and moves by at most the next number of such steps.
const CLEARANCE: f64 = 0.05;
const MOST_STEPS: i32 = 5;
/// A stretch is halved in place of the tile if it has this share of its width.
const WIDE: f64 = 0.45;
/// A wall faces an axis if the mean square of its normal along it is above this, and is thin if the tile is so many times
/// deeper.
const FACING: f64 = 0.55;
const WALL: f64 = 2.0;
/// The degree of the rule whose sites are looked at, which puts them closer than the clearance near an extreme.
const DEGREE: usize = 8;

/// For each axis, the coordinates at which a plane across it would graze a curved or slanted surface of a tile.
pub(crate) struct Tangencies<const D: usize> {
    places: [Vec<f64>; D],
    bounds: crate::geometry::Bounds<D>,
    /// The axes across which any plane would split a thin, curved wall into flakes, or which cannot be cut.
    pub flakes: [bool; D],
}

impl<const D: usize> Tangencies<D> {
    pub fn of(tile: &Tile<D>) -> Self {
        let sites = tile.surface(DEGREE);
        let along = |axis: usize| {
            let grazed = sites.iter().filter(|site| (GRAZING..1.0 - 1e-12).contains(&site.normal[axis].abs()));
            grazed.map(|site| site.local[axis]).collect()
        };
        let area: f64 = sites.iter().map(|site| site.weight).sum();
        let facing = |axis: usize| sites.iter().map(|site| site.weight * site.normal[axis].powi(2)).sum::<f64>() / area;
        let flakes = |axis: usize| {
            tile.polar().is_some_and(|polar| polar.sector.is_some() && axis == polar.lateral()[1])
                || D == 3 && facing(axis) > FACING && tile.extent().widths()[axis] * area > 2.0 * WALL * tile.measure()
        };
        Self { places: std::array::from_fn(along), bounds: tile.extent(), flakes: std::array::from_fn(flakes) }
    }

    /// Where to halve the tile: in the middle of the widest stretch that is clear of them, so as to leave no thin neck.
    pub fn middle(&self, axis: usize) -> f64 {
        let mut places = [&[self.bounds.min[axis], self.bounds.max[axis]], &self.places[axis][..]].concat();
        places.sort_unstable_by(f64::total_cmp);
        let widest = places.windows(2).max_by(|a, b| (a[1] - a[0]).total_cmp(&(b[1] - b[0])));
        let clear = widest.filter(|own| own[1] - own[0] > WIDE * self.bounds.widths()[axis]);
        clear.map_or_else(|| self.avoided(axis, self.bounds.center()[axis]), |own| 0.5 * (own[0] + own[1]))
    }

    /// The nearest coordinate that is clear of them, or else the one given.
    pub fn avoided(&self, axis: usize, at: f64) -> f64 {
        let (step, low, high) = (CLEARANCE * self.bounds.widths()[axis], self.bounds.min[axis], self.bounds.max[axis]);
        let is_clear = |x: &f64| {
            low + step < *x && *x < high - step && self.places[axis].iter().all(|place| (place - x).abs() > step)
        };
        let candidates = (0..=MOST_STEPS).flat_map(|steps| [steps, -steps]).map(|steps| at + f64::from(steps) * step);
        if self.places[axis].is_empty() { at } else { { candidates }.find(is_clear).unwrap_or(at) }
    }
}
