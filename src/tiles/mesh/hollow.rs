//! The concave surfaces of a tile, such as holes and fillets, which polynomials cannot follow from afar.

use super::tile::Tile;
use crate::geometry::Site;
use std::array::from_fn;

/// The most sites that are compared in pairs.
const MOST_SITES: usize = 96;
/// They come in runs of so many neighbours.
const RUN: usize = 8;
/// Two normals belong to one smooth surface only if their product is above this.
const SMOOTH: f64 = 0.7;
/// A surface is of revolution if its normals have less than this along the arcs.
const COAXIAL: f64 = 0.05;
/// A normal leans along an axis if its component is above this.
const LEANING: f64 = 0.25;

/// A point of a concave surface, and the circle that osculates there.
pub(crate) struct Hollow<const D: usize> {
    pub point: [f64; D],
    pub normal: [f64; D],
    pub center: [f64; D],
    pub radius: f64,
    /// The axes in the plane of that circle.
    pub bends: [bool; D],
}

fn dot<const D: usize>(a: [f64; D], b: [f64; D]) -> f64 {
    (0..D).map(|axis| a[axis] * b[axis]).sum()
}

impl<const D: usize> Hollow<D> {
    /// Some points of each of a tile's concave surfaces.
    pub fn all(tile: &Tile<D>) -> Vec<Self> {
        let mut sites = tile.surface(if D == 2 { 12 } else { 2 });
        // A flat face across the arcs is curved only in the chart.
        sites.retain(|site| tile.polar().is_none_or(|polar| site.normal[polar.lateral()[1]].abs() < COAXIAL));
        sites.retain(|site| site.normal.iter().all(|component| component.abs() < 1.0 - 1e-12));
        // Runs of neighbours, since a site without one shows no curvature.
        let stride = sites.len().div_ceil(MOST_SITES).max(1);
        // A large face may have few sites among those of the fillets.
        let (area, mut covered) = (sites.iter().map(|site| site.weight).sum::<f64>(), 0.0);
        let is_taken = |(index, run): &(usize, &[Site<D>])| {
            let before = f64::floor(covered);
            covered += run.iter().map(|site| site.weight).sum::<f64>() * (MOST_SITES / RUN) as f64 / area;
            index % stride == 0 || D == 3 && covered >= before + 1.0
        };
        let sites: Vec<_> = sites.chunks(RUN).enumerate().filter(is_taken).flat_map(|own| own.1).collect();
        let nearest = |site: &&Site<D>| {
            let circles = sites.iter().filter_map(|other| Self::through(site, other));
            circles.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, hollow)| hollow).filter(|hollow| hollow.radius > 0.0)
        };
        sites.iter().filter_map(nearest).collect()
    }

    /// The circle through two sites with their normals, if there is one, and the square of their distance.
    fn through(site: &Site<D>, other: &Site<D>) -> Option<(f64, Self)> {
        let step: [f64; D] = from_fn(|axis| other.local[axis] - site.local[axis]);
        let turn: [f64; D] = from_fn(|axis| other.normal[axis] - site.normal[axis]);
        let (distance, angle) = (dot(step, step), dot(turn, turn));
        let tilt = dot(step, site.normal) + dot(step, other.normal);
        let is_circle = site.side == other.side && angle > 1e-8 && 1.0 - 0.5 * angle > SMOOTH;
        (is_circle && tilt * tilt < 0.05 * angle * distance).then(|| {
            let radius = -dot(step, turn) / angle;
            let center = from_fn(|axis| site.local[axis] + radius * site.normal[axis]);
            let bends = from_fn(|axis| site.normal[axis].powi(2) + turn[axis].powi(2) / angle > LEANING * LEANING);
            (distance, Self { point: site.local, normal: site.normal, center, radius, bends })
        })
    }

    /// A plane between two of these that face each other across one hole, the widest if there are several.
    pub fn bisector(all: &[Self], tile: &Tile<D>) -> Option<(usize, f64)> {
        let facing = |axis: usize| {
            let leaning = move |sign: f64| all.iter().filter(move |own| sign * own.normal[axis] > LEANING);
            leaning(1.0).filter_map(move |low| {
                let apart = |high: &&Self| {
                    (0..D).map(|a| f64::from(low.bends[a]) * (high.center[a] - low.center[a]).abs()).sum::<f64>()
                };
                // The two sides of a slanted wall lean opposite ways too, but have their backs to each other.
                let faces = |high: &&Self| dot(from_fn(|a| high.point[a] - low.point[a]), low.normal) > 0.0;
                let ahead = leaning(-1.0).filter(|high| high.point[axis] > low.point[axis]).filter(faces);
                let high = ahead.min_by(|a, b| apart(a).total_cmp(&apart(b)))?;
                let center = 0.5 * (low.center[axis] + high.center[axis]);
                let is_between = low.point[axis] < center && center < high.point[axis];
                let at = if is_between { center } else { 0.5 * (low.point[axis] + high.point[axis]) };
                // A slice through a slanted hole has both leanings, however thin it is.
                let width = tile.extent().widths()[axis];
                let is_across =
                    apart(&high) < low.radius + high.radius && width > LEANING * low.radius.min(high.radius);
                is_across.then_some((width, low.radius, axis, at))
            })
        };
        let best = (0..D).flat_map(facing).max_by(|a, b| (a.0 * a.1).total_cmp(&(b.0 * b.1)));
        best.map(|(_, _, axis, at)| (axis, at))
    }
}
