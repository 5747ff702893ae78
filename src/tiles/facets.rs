//! Polygons of many shallow corners, which stand for smooth curves.
//!
//! A smooth series leaves a ripple of one wave to an edge along such a boundary. The ripple does not shrink with the
//! size or the degree of a tile until each corner has its singular functions, so it is either borne or resolved outright.

use super::corner::Junction;
use super::dense::largest;
use super::estimate::Indicator;
use super::layout::Kind;
use super::refine::is_sharp;
use super::relation::Load;
use super::singular::Planar;
use super::system::Rows;
use super::tile::Tile;
use crate::Result;
use crate::geometry::Corner;
use std::f64::consts::PI;

/// A tile with more corners than this cannot treat them one by one.
const FEW: usize = 6;
/// The most corners that parting leaves on a tile.
const PARTED: usize = 3;
/// Parting stops at this many corners for one round, to see where the ripple is too large.
const MANY: usize = 48;

impl<const D: usize> Tile<D> {
    /// Whether it has many corners, all of them shallow.
    pub fn is_faceted(&self) -> bool {
        let corners = if D == 2 && self.has_corners { self.corners() } else { Vec::new() };
        corners.len() > FEW && !corners.iter().any(is_sharp)
    }

    /// Whether its error is that of the ripple: about as large as the corners suggest, and not from a short series.
    pub fn ripples(&self, indicator: &Indicator<D>, earlier_error: Option<f64>) -> bool {
        let error = indicator.local();
        let is_stuck = earlier_error.is_some_and(|earlier| error > 0.6 * earlier)
            || error > 10.0 * indicator.tails.iter().sum::<f64>();
        if !(indicator.boundary >= error && is_stuck && self.is_faceted()) {
            return false;
        }
        let corners = self.corners();
        let turn = largest(corners.iter().map(|corner| corner.angle - PI));
        error < 100.0 * indicator.variation * turn / corners.len() as f64
    }

    /// Tiles of a low degree with fewer corners. Those with few enough carry their singular functions, if the `operator`
    /// has known ones.
    pub fn parted(
        self,
        degree: usize,
        operator: Option<Planar>,
        probe: &dyn Fn(Corner<D>) -> Junction<D>,
    ) -> Result<Vec<Self>> {
        let corners = self.corners();
        let most = if corners.len() > MANY { MANY } else { PARTED };
        let junctions: Vec<_> = corners.into_iter().filter(|_| most < MANY && operator.is_some()).map(probe).collect();
        let (mut done, mut waiting) = (Vec::new(), vec![(self, 0)]);
        while let Some((mut tile, level)) = waiting.pop() {
            if level < 30 && tile.corners().len() > most {
                waiting.extend(tile.split(tile.halving_cuts())?.into_iter().map(|child| (child, level + 1)));
                continue;
            }
            for junction in &junctions {
                let apex = junction.corner.point;
                if tile.distance(apex) < 0.25 * tile.size()
                    && tile.wedge_at(apex).is_none()
                    && tile.wedges.len() < 2 * FEW
                {
                    let wedge = operator.and_then(|operator| junction.wedge(&tile, operator));
                    tile.wedges.extend(wedge);
                }
            }
            done.push(Self { degree, trend: tile.trend.filter(|_| most == MANY), ..tile });
        }
        Ok(done)
    }
}

impl<const D: usize> Rows<D> {
    /// Averages the residual of each flux condition on a faceted tile over half the length that its series resolves. A
    /// flux that ripples on a shorter length moves the solution only in proportion to that length.
    pub fn smooth_ripples(&self, residual: &mut Load) {
        let layout = &self.layout;
        for (index, block) in layout.blocks.iter().enumerate() {
            let (Kind::Boundary(_), 2, 2) = (block.kind, D, self.structure.order()) else { continue };
            let (tile, sites) = (block.spans[0].tile, &block.spans[0].sites);
            let is_flux = |relation: &usize| self.relations[index][*relation].order() > 0;
            let mut fluxes = (0..residual[index].len()).filter(is_flux).peekable();
            if fluxes.peek().is_some()
                && layout.mesh.tiles[tile].wedges.is_empty()
                && layout.mesh.tiles[tile].is_faceted()
            {
                let window = 0.5 * layout.series[tile].resolution();
                let weights: Vec<_> = sites.iter().map(|site| site.weight).collect();
                let is_break = |row: usize| {
                    largest((0..D).map(|axis| sites[row].local[axis] - sites[row - 1].local[axis]))
                        > weights[row] + weights[row - 1]
                };
                let breaks: Vec<_> =
                    [0].into_iter().chain((1..sites.len()).filter(|&row| is_break(row))).chain([sites.len()]).collect();
                for relation in fluxes {
                    for run in breaks.windows(2).map(|pair| pair[0]..pair[1]) {
                        average(&mut residual[index][relation][run.clone()], &weights[run], window);
                    }
                }
            }
        }
    }
}

/// Replaces values on consecutive stretches of a curve, of these lengths, by their moving average.
fn average(values: &mut [f64], lengths: &[f64], window: f64) {
    let (mut ends, mut integrals) = (vec![0.0], vec![0.0]);
    for (row, (value, length)) in values.iter().zip(lengths).enumerate() {
        ends.push(ends[row] + length);
        integrals.push(integrals[row] + value * length);
    }
    let total = ends[values.len()];
    let integral = |to: f64| {
        let row = ends.partition_point(|&end| end <= to).clamp(1, lengths.len()) - 1;
        integrals[row]
            + (integrals[row + 1] - integrals[row]) * ((to - ends[row]) / lengths[row].max(f64::MIN_POSITIVE)).min(1.0)
    };
    for (row, value) in values.iter_mut().enumerate() {
        let from = (0.5 * (ends[row] + ends[row + 1] - window)).min(total - window).max(0.0);

        *value = (integral((from + window).min(total)) - integral(from)) / window;
    }
}
