//! Chooses, for each tile that misses its share of the tolerance, the cheapest way to meet it.

use super::corner::{Excuse, Junction};
use super::dense::largest;
use super::estimate::{Assessment, Indicator};
use super::layout::{Block, Kind};
use super::local::is_homogeneous;
use super::mesh::Mesh;
use super::ridge::Ridges;
use super::sample::Sampler;
use super::series::mode_count;
use super::system::Rows;
use super::tile::{Cuts, GRADING, Tile, Trend};
use crate::Result;
use crate::geometry::Bounds;
use std::f64::consts::PI;

/// A tile whose error is more than this share of its variation says nothing yet of its rate of convergence.
const UNRESOLVED: f64 = 0.08;
/// Errors below this are rounding.
const NOISE: f64 = 4e-15;
/// The most corners whose singular functions one tile carries.
const MOST_WEDGES: usize = 6;
/// The greatest degree with which layers along the edges of a solid start.
const RIDGE_DEGREE: usize = 12;

pub(crate) struct Refiner<'a, const D: usize> {
    rows: &'a Rows<D>,
    sampler: &'a Sampler<'a, D>,
    assessment: &'a Assessment<D>,
    /// The local error that every tile should reach.
    target: f64,
    /// The largest local error.
    worst: f64,
    neighbours: Vec<Vec<usize>>,
    /// The blocks of boundary conditions on each tile.
    conditions: Vec<Vec<usize>>,
    /// Those of the tiles with corners.
    cornered: Vec<&'a Block<D>>,
}

/// The least and the greatest degree of a tile, and the degree with which to start.
pub(crate) fn degrees<const D: usize>(order: usize, unknowns: usize) -> [usize; 3] {
    let most_coefficients = [50, 630, 2400][D - 1] * if unknowns > 1 { 3 } else { 2 } / 2;
    let most = (0..).take_while(|&degree| unknowns * mode_count(D, degree) <= most_coefficients).last().unwrap_or(0);
    let (least, start) = ([8, 5, 3][D - 1] + order.max(2), [14, 10, 6][D - 1] + order.max(2));
    [least, most.max(least + 2), start.min(most.max(least))]
}

impl<'a, const D: usize> Refiner<'a, D> {
    pub fn new(rows: &'a Rows<D>, sampler: &'a Sampler<'a, D>, assessment: &'a Assessment<D>, target: f64) -> Self {
        let (mut neighbours, mut conditions) =
            (vec![Vec::new(); rows.layout.tiles()], vec![Vec::new(); rows.layout.tiles()]);
        for &[a, b] in &rows.layout.mesh.pairs {
            neighbours[a].push(b);
            neighbours[b].push(a);
        }
        for (index, block) in
            rows.layout.blocks.iter().enumerate().filter(|(_, block)| matches!(block.kind, Kind::Boundary(_)))
        {
            conditions[block.spans[0].tile].push(index);
        }
        let cornered = conditions.iter().zip(&rows.layout.mesh.tiles).filter(|(_, tile)| tile.has_corners);
        let cornered = cornered.flat_map(|(own, _)| own.iter().map(|&block| &rows.layout.blocks[block])).collect();
        Self { rows, sampler, assessment, target, worst: assessment.local(), neighbours, conditions, cornered }
    }

    /// The next mesh, unless no tile can be improved.
    pub fn mesh(&self) -> Result<Option<Mesh<D>>> {
        let (mesh, worst) = (&self.rows.layout.mesh, self.worst);
        // Least squares spreads a large residual, so small ones mean little until it is gone.
        let threshold =
            self.target.max(NOISE).max(if worst > 0.1 { super::dense::knob("TH", 0.01) * worst } else { 1e-6 * worst });
        for blames in [self.blames(), self.assessment.tiles.iter().map(Indicator::local).collect()] {
            let refined = mesh.refined(&|index, tile| match blames[index] {
                error if error > threshold => self.improve(index, tile, error),
                _ => Ok(vec![tile]),
            })?;
            if refined.tiles.len() > mesh.tiles.len()
                || refined.tiles.iter().zip(&mesh.tiles).any(|(a, b)| !a.is_same(b))
            {
                return refined.balanced().map(Some);
            }
        }
        Ok(None)
    }

    /// The part of each tile's error that is its own, and not the doing of a neighbour.
    fn blames(&self) -> Vec<f64> {
        let (indicators, layout) = (&self.assessment.tiles, &self.rows.layout);
        let tiles = &layout.mesh.tiles;
        // The last terms of a series bound its error on a box. On a cut tile they can be far smaller.
        let explained = |tile: usize| {
            let margin = if tiles[tile].has_corners {
                300.0
            } else if tiles[tile].is_box() {
                5.0
            } else {
                30.0
            };
            indicators[tile].interior.max(margin * indicators[tile].tails.iter().sum::<f64>())
        };
        let worst_neighbour =
            |tile: usize| largest(self.neighbours[tile].iter().map(|&other| indicators[other].local()));
        let own = |(tile, own): (usize, &Indicator<D>)| {
            own.interior.max(if own.boundary >= worst_neighbour(tile) {
                own.boundary
            } else {
                own.boundary.min(explained(tile))
            })
        };
        let mut blames: Vec<f64> = indicators.iter().enumerate().map(own).collect();
        for (&[a, b], &error) in layout.mesh.pairs.iter().zip(&self.assessment.faces) {
            for [own, other] in [[a, b], [b, a]] {
                let coarseness = layout.series[own].resolution() / layout.series[other].resolution();
                let suspect = |tile: usize| tiles[tile].has_corners || !tiles[tile].is_box();
                // A series that lacks a term which its shape needs, as around a hole, shows no sign of it.
                let is_unexplained =
                    explained(other) < 0.3 * error && error > 0.3 * worst_neighbour(own).max(worst_neighbour(other));
                let blame = if is_unexplained || (coarseness > 1.7 && suspect(own) && !tiles[other].has_corners) {
                    error
                } else if coarseness < 0.4 && suspect(other) && !tiles[own].has_corners {
                    0.0
                } else {
                    error.min(explained(own))
                };
                blames[own] = blames[own].max(blame);
            }
        }
        let discount = |(tile, blame): (usize, f64)| {
            if worst_neighbour(tile) > 8.0 * indicators[tile].local() { 0.3 * blame } else { blame }
        };
        blames.into_iter().enumerate().map(discount).collect()
    }

    fn improve(&self, index: usize, mut tile: Tile<D>, error: f64) -> Result<Vec<Tile<D>>> {
        let (indicator, tiling) = (&self.assessment.tiles[index], &self.sampler.statement.tiling);
        let [least, most, start] = degrees::<D>(self.rows.structure.order(), self.rows.structure.unknowns());
        let [least, most] = tiling.degree.map_or([least, most], |fixed| [fixed; 2]);
        let before = tile.trend.replace(Trend { degree: tile.degree, size: tile.size(), error });
        if tile.ripples(indicator, before.map(|before| before.error)) {
            return tile.parted((least + 1).min(most), self.rows.planar(index), &self.prober());
        }
        let junctions = self.junctions(&tile);

        let splittable = tile.size() > self.rows.layout.mesh.finest();

        let variation = indicator.variation.max(2.0 * error);
        let resolved = error < UNRESOLVED * variation;
        let is_settling = error < 0.3 * variation
            && indicator.decay < 0.7
            && indicator.interior > 0.05 * error
            && self.neighbours.len() <= 1 << (2 * D);
        let mean_rate = (error / variation).powf(1.0 / tile.degree as f64);
        // The rate of a smooth function improves with the degree, which the last terms show.
        let mut rate = (super::dense::knob("DEC", 0.93) * indicator.decay).clamp(0.55 * mean_rate, mean_rate);
        let (mut exponent, mut is_slow) = (None, false);
        match before {
            Some(before) if before.size > 1.2 * tile.size() => {
                exponent = Some((before.error / error).ln() / (before.size / tile.size()).ln());
            }
            Some(before) if before.degree < tile.degree => {
                let observed = (error / before.error).powf(1.0 / (tile.degree - before.degree) as f64);
                is_slow = observed > if tile.wedges.is_empty() { 0.62 } else { 0.8 };
                rate = (0.9 * observed).min(0.95).max(0.5 * mean_rate);
            }
            _ => {}
        }
        let is_near = |peak: [f64; D]| {
            junctions.iter().any(|own| Bounds::at(own.corner.point).gap(&Bounds::at(peak)) < 0.15 * tile.size())
        };
        // While another tile is far off, this one's error is mostly that tile's.
        let worst = self.worst;
        let is_at_corner =
            (D == 3 || indicator.peak.is_some_and(is_near)) && (worst < 0.01 || indicator.local() > 0.3 * worst);
        let is_at_edge = indicator.interior < 0.3 * error && is_at_corner;
        is_slow |= exponent.is_some_and(|power| power < 3.0 && (resolved || (is_at_edge && power > 0.15)))
            && error > 30.0 * self.target;
        is_slow &= is_at_corner;
        // Without a history, the signs of a singularity are an error at the edge that is large for its degree.
        let is_suspect = mean_rate > 0.55 && is_at_edge;
        let is_strong =
            |own: &Junction<D>| own.jump || (own.exponent() < 0.9 && is_suspect && error < 0.2 && before.is_some());
        let is_wanted = is_slow || is_suspect || tile.is_singular || junctions.iter().any(|own| own.jump);
        let enriched = is_wanted && self.enrich(index, &mut tile, &junctions);
        self.excuse(index, &mut tile, &junctions);
        let bare = |junction: &&Junction<D>| tile.wedge_at(junction.corner.point).is_none();
        tile.is_singular |=
            !enriched && !junctions.is_empty() && (is_slow || junctions.iter().filter(bare).any(is_strong));
        tile.is_singular |= before.is_some() && tile.degree >= start + 4 && rate > 0.45 && Ridges::of(&tile).is_some();
        if super::dense::knob("WHY", 0.0) > 0.0 && error > super::dense::knob("WHY", 0.0) * self.assessment.local() {
            eprintln!(
                "   tile {:.2?} size {:.1e} deg {} err {error:.1e} local {:.1e} var {variation:.1e} tails {:.1e} decay {:.2} mean {mean_rate:.2} rate {rate:.2} slow {is_slow} sing {} enr {enriched} wedges {} junctions {:?}",
                tile.bounds.center(),
                tile.size(),
                tile.degree,
                indicator.local(),
                indicator.tails.iter().sum::<f64>(),
                indicator.decay,
                tile.is_singular,
                tile.wedges.len(),
                junctions.iter().map(|j| ((j.corner.angle * 100.0) as i32, j.mixed, j.jump)).collect::<Vec<_>>()
            );
        }
        if enriched && (is_slow || !resolved) {
            tile.trend = None;
            return Ok(vec![tile]);
        }
        if tile.is_singular && !junctions.is_empty() && !enriched && splittable {
            return self.grade(tile, &junctions, (error, variation), exponent, [least, most]);
        }
        if let Some(focus) = indicator
            .focus
            .filter(|focus| !resolved && focus.size() < 0.07 * tile.size() && indicator.boundary >= error)
        {
            return close_in(tile, focus, self.rows.layout.mesh.finest());
        }

        let needed = |depth: usize| {
            let gain = 0.5_f64.powf(if resolved { 0.9 } else { super::dense::knob("G", 0.65) } * depth as f64);
            let excess = (error * gain.powi(tile.degree as i32) / self.target).ln() / -(rate * gain).ln();
            let degree = (tile.degree as f64 + excess + super::dense::knob("EX", 0.3)).ceil().max(least as f64).min(1e3)
                as usize;
            if depth == 0 {
                degree.max(tile.degree + 2)
            } else {
                degree.max(tile.degree.min(start + 4).saturating_sub(2))
            }
        };
        let alone = self.neighbours[index].is_empty();
        let homogeneous = is_homogeneous(&self.rows.structure, &self.rows.relations[index]);
        let cost =
            |depth: usize| self.cost(needed(depth), homogeneous, alone && depth == 0) * (1 << (D * depth)) as f64;
        let options = (0..=1).filter(|&depth| needed(depth) <= most && (depth == 0 || splittable));
        let best = options.min_by(|&a, &b| cost(a).total_cmp(&cost(b)));
        let (depth, degree) = match best {
            // A rate seen at a low degree understates that of a smooth function, so a long step is cut short.
            _ if alone && resolved && before.is_none() && needed(0) > (2 * tile.degree + 4).min(most) => {
                (0, 2 * tile.degree - 4)
            }
            Some(0) if resolved => (0, needed(0)),
            Some(depth) if resolved => (depth, needed(depth)),
            _ if !splittable => return Ok(vec![tile]),
            _ if D == 3 && alone && tile.degree < start + 4 => (0, start + 4),
            _ => (
                1,
                if resolved || is_settling {
                    needed(1).min(tile.degree.max(start) + super::dense::knob("UP", 6.0) as usize)
                } else {
                    tile.degree.clamp(start, start + 2)
                },
            ),
        };
        let degree = degree.clamp(least, most);
        if depth == 0 && degree > tile.degree {
            return Ok(vec![Tile { degree, ..tile }]);
        }
        tile.degree = degree;
        tile.split(self.directed(&tile, indicator))
    }

    /// About the floating-point operations that a tile takes.
    fn cost(&self, degree: usize, homogeneous: bool, alone: bool) -> f64 {
        let structure = &self.rows.structure;
        let width = (structure.unknowns() * mode_count(D, degree)) as f64;
        let free = (structure.total_order() * mode_count(D - 1, degree)) as f64;
        let general = if self.rows.precision >= 3e-7 { 1.2 } else { 2.8 };
        let local = width.powi(3) * if homogeneous { 0.3 / structure.unknowns().pow(2) as f64 } else { general };
        let (rows, between) = if alone { (2.0, 1.0) } else { [(1.0, 4.0), (5.0, 40.0), (12.0, 150.0)][D - 1] };
        local + rows * free * free * (2.0 * width + 5.0 * free) + between * free.powi(3) + 1e4 * width + 1e6
    }

    /// Halves a box only along the axes on which its series is unresolved, which suits a layer.
    fn directed(&self, tile: &Tile<D>, indicator: &Indicator<D>) -> Cuts<D> {
        let (mut cuts, steepest, widths) = (tile.halving_cuts(), largest(indicator.tails), tile.bounds.widths());
        let decided = indicator.tails.iter().any(|&tail| tail < 0.01 * steepest) && steepest > 0.1 * indicator.local();
        if tile.is_box() && decided && (0..D).all(|axis| widths[axis] > tile.size() / 64.0) {
            let center = tile.bounds.center();
            cuts =
                std::array::from_fn(|a| (indicator.tails[a] >= 0.01 * steepest).then(|| cuts[a].unwrap_or(center[a])));
        }
        cuts
    }

    /// The corners of a tile that may hold it back: all of a few, and of many only the sharp ones.
    fn junctions(&self, tile: &Tile<D>) -> Vec<Junction<D>> {
        if !tile.has_corners {
            return Vec::new();
        }
        tile.marked_corners().into_iter().map(self.prober()).collect()
    }

    /// Reads the conditions at any corner.
    fn prober(&self) -> impl Fn(crate::geometry::Corner<D>) -> Junction<D> {
        move |corner| {
            let holds = |block: &&Block<D>| {
                let bounds = self.rows.layout.mesh.tiles[block.spans[0].tile].bounds;
                bounds.gap(&Bounds::at(corner.point)) <= 1e-9 * bounds.size()
            };
            let blocks: Vec<_> = self.cornered.iter().copied().filter(holds).collect();
            Junction::probe(self.sampler, corner, &blocks, &self.assessment.sizes)
        }
    }

    /// Gives the tile the singular functions of its corners, and says whether any are new.
    fn enrich(&self, index: usize, tile: &mut Tile<D>, junctions: &[Junction<D>]) -> bool {
        let known = tile.wedges.len();
        if let Some(operator) = self.rows.planar(index).filter(|_| junctions.len() <= MOST_WEDGES) {
            for junction in junctions {
                if tile.wedge_at(junction.corner.point).is_none() {
                    let wedge = junction.wedge(tile, operator);
                    tile.wedges.extend(wedge);
                }
            }
        }
        tile.wedges.len() > known
    }

    /// Notes a jump in the data that no singular function takes up, or a corner where a pressure may be unbounded.
    fn excuse(&self, index: usize, tile: &mut Tile<D>, junctions: &[Junction<D>]) {
        let radius = Excuse::<D>::radius(self.rows.layout.mesh.size());
        let around = |junctions: &[&Junction<D>]| {
            junctions.iter().map(|own| Bounds::at(own.corner.point)).reduce(|a, b| a.union(&b))
        };
        let bare = |junction: &&Junction<D>| tile.wedge_at(junction.corner.point).is_none();
        let jumps: Vec<_> = junctions.iter().filter(bare).filter(|junction| junction.jump).collect();
        let tiny = tile.size() < 0.1 * radius && junctions.iter().all(|junction| !junction.jump);
        let has_pressure = self.rows.structure.deficits().iter().any(|&deficit| deficit > 0);
        if let Some(place) = around(&jumps) {
            let fading = jumps.iter().map(|junction| junction.exponent()).fold(2.0, f64::min);
            tile.excuse = Some(Excuse { place, radius, fading });
        } else if tiny && self.rows.data_jumps(self.conditions[index].iter().copied(), &self.assessment.sizes) {
            tile.excuse = Some(Excuse { place: tile.bounds, radius, fading: 1.0 });
        } else if has_pressure && tile.excuse.is_none_or(|excuse| excuse.fading == 0.0) {
            let place = around(&junctions.iter().collect::<Vec<_>>());
            tile.excuse = place.map(|place| Excuse { place, radius, fading: 0.0 }).or(tile.excuse);
        }
    }

    /// Shrinks the tiles geometrically towards the corners, as many levels as the error asks for.
    fn grade(
        &self,
        tile: Tile<D>,
        junctions: &[Junction<D>],
        (error, variation): (f64, f64),
        observed: Option<f64>,
        [least, most]: [usize; 2],
    ) -> Result<Vec<Tile<D>>> {
        let natural = junctions.iter().map(Junction::exponent).fold(2.0, f64::min);
        if let Some(ridges) = Ridges::of(&tile).filter(|_| tile.excuse.is_none()) {
            // At an edge a polynomial resolves the width of its tile over the square of its degree.
            let degree = (((variation / self.target).ln() / 0.85).ceil().max(0.0) as usize)
                .clamp(least, most.min(RIDGE_DEGREE).max(least));
            let shrink = (2.5 * self.target / error).powf(1.0 / natural) * (degree as f64 / tile.degree as f64).powi(2);
            return ridges.grade(Tile { degree, trend: None, ..tile }, shrink);
        }
        let expected = if tile.wedges.is_empty() { natural } else { natural + 2.0 };
        let mut exponent = observed.map_or(expected + 0.3, |observed| observed.clamp(0.5 * natural, 6.0));
        let mut finest = tile.size();
        let fading = tile.excuse.filter(|excuse| excuse.fading > 0.0 || exponent < 1.0);
        if let Some(excuse) = fading {
            // Within the neighbourhood the error falls as if the singularity were milder.
            (finest, exponent) = (finest.min(excuse.radius), natural.max(exponent));
        }
        finest *= (self.target / error).powf(1.0 / exponent);
        // A large error may yet turn out to come from somewhere else.
        let levels = match error {
            _ if D == 3 => 2,
            0.03.. if tile.size() > 0.02 * self.rows.layout.mesh.size() => 3,
            ..1e-2 if observed.is_some() => 12,
            _ => 6,
        };
        let deepest = GRADING.powi(levels);
        finest = finest.clamp(deepest * tile.size(), 0.9 * tile.size()).max(self.rows.layout.mesh.finest());

        let vanishing =
            if fading.is_some() || junctions.iter().any(|junction| junction.jump) { 0.0 } else { natural.min(1.0) };
        let degree = |own: &Tile<D>| {
            let concern = own.excuse.map_or(1.0, |excuse| excuse.concern(own, 0) / excuse.concern(&tile, 0));
            let amplitude = variation * (own.size() / tile.size()).powf(vanishing) * concern;
            (((amplitude / self.target).ln() / 1.3).ceil().max(0.0) as usize)
                .clamp(least, most.min(tile.degree + 4).max(least))
        };
        let (mut done, mut waiting) = (Vec::new(), vec![(tile.clone(), 0)]);
        while let Some((own, level)) = waiting.pop() {
            let cuts = own.corner_cuts();
            let across = largest(
                (0..D).filter(|&axis| cuts.is_some_and(|cuts| cuts[axis].is_some())).map(|a| own.bounds.widths()[a]),
            );
            match cuts.filter(|_| level == 0 || (across > finest && level < 30)) {
                Some(cuts) => waiting.extend(own.split(cuts)?.into_iter().map(|child| (child, level + 1))),
                None if level == 0 => return own.split(own.halving_cuts()),
                None => done.push(Tile { degree: degree(&own), ..own }),
            }
        }
        Ok(done)
    }
}

/// Grades a tile all the way down to a small place, such as a hole, that holds the whole of its error.
fn close_in<const D: usize>(tile: Tile<D>, focus: Bounds<D>, finest: f64) -> Result<Vec<Tile<D>>> {
    let (mut done, mut waiting) = (Vec::new(), vec![(Tile { trend: None, ..tile }, 0)]);
    while let Some((own, level)) = waiting.pop() {
        if level < 30 && own.size() > (2.0 * focus.size()).max(finest) && own.bounds.gap(&focus) < 0.1 * own.size() {
            waiting.extend(own.split(own.grading_cuts(focus.center()))?.into_iter().map(|child| (child, level + 1)));
        } else {
            done.push(own);
        }
    }
    Ok(done)
}

/// Whether a corner matters even among many.
pub(crate) fn is_sharp<const D: usize>(corner: &crate::geometry::Corner<D>) -> bool {
    corner.class_changes || (corner.angle - PI).abs() > 0.35
}
