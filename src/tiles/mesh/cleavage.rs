//! Cuts a tile in two along a plane, which may be slanted, or along a circle or a radius of its polar coordinates.

use super::chart::Chart;
use super::tile::{Tile, merge_where};
use crate::Result;
use crate::geometry::Piece;
use crate::tiles::dense::largest;

/// Cuts through a point of a slanted side leave a speck of rounding error, which has no face to hold it. That is a part
/// below the first share of its tile or the second of its coordinates, but never above the third share of its tile.
const SPECK: [f64; 3] = [1e-7, 1e-13, 1e-2];
/// Faces that all but line up leave a film beside a cut. Rounding would swamp the bending of one that is thinner than this
/// share of its length, so it stays with a neighbour whose box it widens by no more than that share.
pub(super) const FILM: f64 = 3e-4;
/// A chord stands for an arc if its sag stays inside the tile, or the arc has no more than this angle.
const NARROWEST: f64 = 0.06;
/// The box in a chart is known only roughly, so a cut within this share of its end would graze it.
const GRAZE: f64 = 0.02;

impl<const D: usize> Tile<D> {
    /// A plain tile for each connected part on either side of where one of its [coordinates](Self::extent) has a value. Only a
    /// film is merged. A radius is followed by as many chords as it takes.
    pub fn cleave(&self, axis: usize, at: f64) -> Result<Vec<Self>> {
        let Some((chart, extent)) = self.chart.filter(|chart| !chart.0.keeps(axis)) else {
            return Ok(self.parts(self.pieces.iter().map(|piece| piece.split(axis, at)).collect::<Result<_>>()?));
        };
        let clearance = (at - extent.min[axis]).min(extent.max[axis] - at);
        let along =
            |normal, at| Ok(self.parts(self.pieces.iter().map(|piece| piece.split_along(normal, at)).collect()));
        let polar = match chart {
            _ if clearance <= GRAZE * extent.widths()[axis] => return Ok(vec![self.clone()]),
            Chart::Slanted(axes) => return along(axes[axis], at),
            Chart::Polar(polar) => polar,
        };
        let [radial, arc] = polar.lateral();
        let (middle, angle) = (extent.center()[arc], extent.widths()[arc] / polar.radius);
        let sag = at * (1.0 - (0.5 * angle).cos());
        if axis == arc && polar.sector.is_some() {
            return Ok(vec![self.clone()]);
        } else if axis == radial && sag > clearance && angle > NARROWEST && polar.sector.is_none() {
            let halves = self.cleave(arc, middle)?;
            if halves.iter().all(|half| half.extent().widths()[arc] < 0.9 * extent.widths()[arc]) {
                return Ok(halves.iter().map(|half| half.cleave(axis, at)).collect::<Result<Vec<_>>>()?.concat());
            }
        }
        let (normal, beyond) = if axis == radial {
            (polar.directions(polar.rounded(middle))[radial], at - 0.5 * sag)
        } else {
            (polar.directions(polar.rounded(at))[arc], 0.0)
        };
        let offset = beyond + (0..D).map(|own| normal[own] * polar.center[own]).sum::<f64>();
        along(normal, offset)
    }

    /// The tiles that the halves of its pieces make.
    fn parts(&self, halves: Vec<[Vec<Piece<D>>; 2]>) -> Vec<Self> {
        let chart = self.chart.map(|chart| chart.0);
        let part = |piece| Self { component: self.component, ..Self::charted(piece, self.degree, chart) };
        let reach = self.bounds.min.iter().chain(&self.bounds.max).fold(0.0_f64, |most, x| most.max(x.abs()));
        let speck = (SPECK[0] * self.size()).max(SPECK[1] * reach).min(SPECK[2] * self.size());
        let pieces = halves.into_iter().flatten().flatten();
        let mut parts: Vec<_> = pieces.filter(|piece| piece.bounds().size() > speck).map(part).collect();
        merge_where(&mut parts, |film, host| film.protrusion(host).filter(|&share| D == 3 && share <= FILM));
        parts
    }

    /// The share by which it would widen the box of a `host` of the same material, if it is a film.
    fn protrusion(&self, host: &Self) -> Option<f64> {
        let is_film = self.bounds.widths().iter().any(|&width| width < FILM * self.size());
        let (before, after) = (host.bounds.widths(), host.bounds.union(&self.bounds).widths());
        (is_film && self.region() == host.region())
            .then(|| largest((0..D).map(|axis| after[axis] / before[axis] - 1.0)))
    }
}
