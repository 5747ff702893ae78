//! How a marked tile is refined: graded at a singularity, raised in degree where its spectrum decays, and else split.

use crate::Result;
use crate::tiles::estimate::dual_weighted::LocalError;
use crate::tiles::mesh::Tile;
use crate::tiles::mesh::chart::Chart;
use crate::tiles::mesh::fitted::unresolved_shape;
use crate::tiles::mesh::grading::{RATIO, graded};
use crate::tiles::mesh::sectors::sectors;
use crate::tiles::mesh::sheath::sheathed;
use crate::tiles::mesh::singularity::Singularity;
use crate::tiles::mesh::tangency::Tangencies;
use crate::tiles::reduce::energy::Local;
use std::array::from_fn;

/// Each array has an entry for one, two and three dimensions.
struct Params {
    /// On a cut tile, whose series lose digits sooner, and on a box.
    most_degree: [[usize; 3]; 2],
    /// On a tile that is cut in a chart, which lies askew in its box and loses them sooner still.
    most_charted_degree: usize,
    /// The most that a degree rises, and the most levels of grading, in one round.
    most_rise: [usize; 3],
    most_levels: [usize; 3],
    /// A higher degree costs less than a split if the energy falls by at least this with each.
    smooth: [f64; 3],
    /// A spectrum that falls by this shows that a suspected singularity is not there.
    analytic: f64,
    /// A tile is split along each axis that has this share of the roughest one's roughness.
    rough_share: f64,
    /// It is not graded along one that has less than this, as the length of an extruded part.
    flat_share: f64,
    /// A part is small if it has less than this share of its parent.
    small_part: f64,
    /// A first mesh is crowded with more tiles than this.
    crowd: usize,
    /// So many degrees are needed to see a spectrum decay.
    least_degree: usize,
    /// A tile at a hole is cut into sectors if its error must fall by more than this.
    sector_gain: f64,
    /// An edge of a plate that has this share of its error is cut off, as a strip of the next number of thicknesses.
    layer_share: f64,
    strip: f64,
}

const PARAMS: Params = Params {
    most_degree: [[24, 12, 8], [24, 16, 9]],
    most_charted_degree: 7,
    most_rise: [6, 4, 2],
    most_levels: [1, 8, 2],
    smooth: [0.4, 0.4, 0.3],
    analytic: 0.003,
    rough_share: 0.3,
    flat_share: 0.02,
    small_part: 0.1,
    crowd: 200,
    least_degree: 4,
    sector_gain: 4.0,
    layer_share: 0.15,
    strip: 2.0,
};

/// The degree of the first mesh.
pub(super) fn first_degree<const D: usize>(tolerance: f64) -> usize {
    let digits = -tolerance.log10();
    (if D == 3 { (2.0 + 0.7 * digits).clamp(5.0, 6.0) } else { (3.0 + 0.9 * digits).clamp(5.0, 10.0) }).round() as usize
}

/// The small tiles of a crowded first mesh are there for the shape's sake, and can spare a degree. Boxes cost little.
pub(super) fn thinned<const D: usize>(tiles: &mut [Tile<D>], first: usize) {
    if D == 3 && tiles.len() > PARAMS.crowd {
        let mean = tiles.iter().map(Tile::measure).sum::<f64>() / tiles.len() as f64;
        let small = tiles.iter_mut().filter(|tile| tile.degree == first && !tile.is_box() && tile.measure() < mean);
        small.for_each(|tile| tile.degree = (first - 1).max(PARAMS.least_degree));
    }
}

fn most_degree<const D: usize>(tile: &Tile<D>) -> usize {
    match tile.chart {
        Some(_) => PARAMS.most_charted_degree,
        None => PARAMS.most_degree[usize::from(tile.is_box())][D - 1],
    }
}

/// In space a split makes many tiles, of which the small ones can spare a degree.
fn with_degrees<const D: usize>(mut parts: Vec<Tile<D>>, parent: &Tile<D>) -> Vec<Tile<D>> {
    for part in parts.iter_mut().filter(|part| D == 3 && part.measure() < PARAMS.small_part * parent.measure()) {
        part.degree = (parent.degree - 1).max(PARAMS.least_degree);
    }
    parts
}

/// A tile that is to be refined.
pub(super) struct Marked<'a, const D: usize> {
    pub local: &'a Local<D>,
    pub multiples: &'a [f64],
    pub error: &'a LocalError,
    pub singularities: &'a [Singularity<D>],
    /// The factor by which its error should fall.
    pub gain: f64,
}

impl<const D: usize> Marked<'_, D> {
    pub fn refine(&self, mut tile: Tile<D>, finest: f64) -> Result<Vec<Tile<D>>> {
        let (error, most) = (self.error, most_degree(&tile));
        let is_hidden = error.residual > 10.0 * (error.tail + error.jumps);
        if tile.size() < finest {
            return Ok(vec![tile]);
        }
        let is_round = tile.find_axis(self.singularities).is_some();
        if let Some((axis, at)) = unresolved_shape(&tile, self.singularities).filter(|_| !is_round) {
            let parts = tile.cleave(axis, at)?;
            if parts.len() > 1 {
                return Ok(parts);
            }
        }
        if let Some(parts) = self.without_edges(&tile)? {
            return Ok(parts);
        }
        if !is_round
            && (self.gain > PARAMS.sector_gain || error.decay >= PARAMS.smooth[D - 1])
            && let Some(parts) = sectors(&tile)?
        {
            return Ok(parts);
        }
        let strong: Vec<_> = self.singularities.iter().copied().filter(Singularity::is_strong).collect();
        if !strong.is_empty() && (error.decay > PARAMS.analytic || tile.degree >= most) {
            let parts = self.grade(tile.clone(), &strong)?;
            if parts.len() > 1 {
                return Ok(parts);
            }
        }
        let rise =
            (self.gain.ln() / -error.decay.max(0.02).ln()).ceil().clamp(1.0, PARAMS.most_rise[D - 1] as f64) as usize;
        if !is_hidden && error.decay < PARAMS.smooth[D - 1] && tile.degree < most {
            return Ok(vec![Tile { degree: (tile.degree + rise).min(most), ..tile }]);
        }
        // A corner that is only mildly singular still spoils the decay.
        if D == 2
            && !is_hidden
            && (tile.is_box() || error.decay >= PARAMS.smooth[1])
            && (1..=4).contains(&self.singularities.len())
        {
            return self.grade(tile, self.singularities);
        }
        if is_round {
            return tile.quartered(self.singularities);
        }
        let roughness = if is_hidden { tile.extent().widths() } else { self.roughness(&tile) };
        let (mut parts, tangencies) = (vec![tile.clone()], Tangencies::of(&tile));
        let roughness: [f64; D] = from_fn(|axis| if tangencies.flakes[axis] { 0.0 } else { roughness[axis] });
        let roughest = roughness.into_iter().fold(0.0, f64::max);
        for axis in (0..D).filter(|&axis| roughness[axis] >= PARAMS.rough_share * roughest) {
            let at = tangencies.middle(axis);
            let cleave = |part: Tile<D>| match part.chart.is_some() == tile.chart.is_some() {
                true => part.cleave(axis, at),
                false => Ok(vec![part]),
            };
            parts = parts.into_iter().map(cleave).collect::<Result<Vec<_>>>()?.concat();
        }
        Ok(with_degrees(parts, &tile))
    }

    /// Cuts a strip off each edge of a plate whose layer holds much of its error. No degree on the whole would reach it.
    fn without_edges(&self, tile: &Tile<D>) -> Result<Option<Vec<Tile<D>>>> {
        let (widths, mut parts) = (tile.bounds.widths(), vec![Tile { chart: None, ..tile.clone() }]);
        let depth = PARAMS.strip * widths.into_iter().fold(f64::INFINITY, f64::min);
        let wide: Vec<usize> = (0..D).filter(|&axis| widths[axis] > 3.0 * depth).collect();
        for (axis, side) in wide.iter().filter(|_| wide.len() > 1).flat_map(|&axis| [(axis, 0), (axis, 1)]) {
            if self.error.layers[axis][side] > PARAMS.layer_share * self.error.total() {
                let at = [tile.bounds.min[axis] + depth, tile.bounds.max[axis] - depth][side];
                parts = parts.iter().map(|part| part.cleave(axis, at)).collect::<Result<Vec<_>>>()?.concat();
            }
        }
        Ok((parts.len() > 1).then_some(parts))
    }

    /// As many levels as should gain enough, if the energy near a singularity is its distance to twice the exponent.
    fn grade(&self, tile: Tile<D>, singularities: &[Singularity<D>]) -> Result<Vec<Tile<D>>> {
        let exponent = singularities.iter().map(|own| own.exponent).fold(2.0, f64::min);
        let is_aligned = Singularity::charted(singularities, &tile).iter().all(|own| own.transverse(&tile).len() >= 2);
        let most = if is_aligned { PARAMS.most_levels[D - 1] as f64 } else { 1.0 };
        let levels = (self.gain.ln() / (-2.0 * exponent * RATIO.ln())).ceil().clamp(1.0, most) as usize;
        let roughness = self.roughness(&tile);
        let flakes = Tangencies::of(&tile).flakes;
        let roughest = (0..D).filter(|&axis| !flakes[axis]).map(|axis| roughness[axis]).fold(0.0, f64::max);
        let (mut done, mut open) = (Vec::new(), tile.clone().quartered(singularities)?);
        let is_quartered = open.len() > 1;
        let varies = roughness.map(|own| D < 3 || is_quartered || own >= PARAMS.flat_share * roughest);
        for _ in 0..levels {
            for part in std::mem::take(&mut open) {
                match Singularity::on(&part, singularities) {
                    own if own.is_empty() => done.push(part),
                    own => open.extend(sheathed(&part, &own)?.map_or_else(|| graded(&part, &own, varies), Ok)?),
                }
            }
        }
        Ok(with_degrees([done, open].concat(), &tile))
    }

    /// How much the strain of the two highest degrees varies along each coordinate of the tile.
    fn roughness(&self, tile: &Tile<D>) -> [f64; D] {
        let (local, basis) = (self.local, &self.local.basis);
        let (series, tables) =
            (basis.series(basis.shells[basis.degree - 1], self.multiples), local.series.tables(&local.probes, [3; D]));
        let slope = |axis: usize, index| local.series.values(&tables, local.law.partial(index).along(axis), &series);
        let slopes: [Vec<_>; D] =
            from_fn(|axis| (0..local.law.tensor.nrows()).map(|index| slope(axis, index)).collect());
        let mut roughness = [0.0; D];
        for (index, site) in local.probes.iter().enumerate() {
            let directions = Chart::tangents(tile.chart.map(|own| own.0), site.local);
            for row in &local.law.strains {
                let changes = slopes.each_ref().map(|own| row.iter().zip(own).map(|(a, b)| a * b[index]).sum::<f64>());
                for (sum, direction) in roughness.iter_mut().zip(&directions) {
                    *sum += site.weight * (0..D).map(|axis| direction[axis] * changes[axis]).sum::<f64>().powi(2);
                }
            }
        }
        from_fn(|axis| roughness[axis] * tile.extent().widths()[axis].powi(2))
    }
}
