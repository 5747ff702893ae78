//! Finds out what kind of singularity a corner has.

use crate::constraint::Partial;
use crate::geometry::{Corner, Site};
use crate::tiles::dense::largest;
use crate::tiles::mesh::{LowerTerms, Planar, Tile, Wedge};
use crate::tiles::reduce::collocation::{Block, Kind, Relation, Rows, Sampler, Span, Weight};
use rustfft::num_complex::Complex64;
use ssem_base::Order;
use std::array::from_fn;
use std::f64::consts::{PI, TAU};

/// How the conditions beside a corner are read.
struct ProbeParams {
    /// Data is read at this share of the way from the corner to the nearest site, where smooth data has hardly changed.
    step: f64,
    /// But no nearer than this share of the coordinates, so that rounding keeps the point off the corner.
    least_offset: f64,
    /// Values that differ by more than this share of their size jump. It is well above what a slope gives over `step`.
    jump: f64,
    /// On a tiny tile, a jump is one step with this share of the data's whole variation.
    jump_share: f64,
    /// Keeps the power finite at a cusp.
    least_angle: f64,
    /// A branch cut is followed from this share of the tile's size, since it touches the tile at the corner.
    cut_from: f64,
    /// It is followed to this multiple, where it has left the tile behind.
    cut_to: f64,
    /// A cut nearer to the tile than this share of the way from the corner spoils the singular functions.
    cut_clearance: f64,
    /// The step along it, against the clearance. It is below 1, so that no part of the tile is leapt over.
    cut_stride: f64,
    /// A boundary runs towards a point if the sine of their angle is below this, which allows for curvature.
    arm_slope: f64,
    /// The first node of a stretch is within so many times its weight from the start.
    first_node: f64,
    /// Unit vectors further apart than this belong to different arms.
    distinct_arms: f64,
    /// Bounds the probes where many facets meet.
    most_arms: usize,
}

const PROBE: ProbeParams = ProbeParams {
    step: 1e-7,
    least_offset: 1e-12,
    jump: 1e-5,
    jump_share: 0.9,
    least_angle: 0.1,
    cut_from: 1e-4,
    cut_to: 3.0,
    cut_clearance: 0.03,
    cut_stride: 0.6,
    arm_slope: 0.2,
    first_node: 2.5,
    distinct_arms: 0.5,
    most_arms: 6,
};

/// What the boundary conditions do at a corner.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Junction<const D: usize> {
    pub corner: Corner<D>,
    /// Whether a value is given on one side and a derivative on another.
    pub mixed: bool,
    /// Whether a given value jumps.
    pub jump: bool,
    /// The nearest site on the boundary.
    nearest: Option<Site<D>>,
}

fn offset<const D: usize>(from: [f64; D], to: [f64; D]) -> ([f64; D], f64) {
    let offset: [f64; D] = from_fn(|axis| to[axis] - from[axis]);
    (offset, offset.iter().map(|x| x * x).sum::<f64>().sqrt())
}

/// The unknown whose value a relation gives, and that value in a row.
fn given_value<const D: usize>(relation: &Relation<D>, row: usize) -> Option<(usize, f64)> {
    let mut terms = relation.forms[0].0.iter().filter(|(_, weight)| weight.at(row) != 0.0);
    let (partial, weight) = terms.next().filter(|(partial, _)| partial.order() == 0)?;
    terms.next().is_none().then(|| (partial.unknown, relation.rhs[row] / weight.at(row)))
}

impl<const D: usize> Junction<D> {
    /// Reads the conditions just beside the corner, on each of the `blocks` of boundary that lead to it.
    pub fn probe(sampler: &Sampler<D>, corner: Corner<D>, blocks: &[&Block<D>], sizes: &[f64]) -> Self {
        let mut junction = Self { corner, mixed: false, jump: false, nearest: None };
        let (mut values, mut has_derivative, mut least) = (Vec::new(), false, f64::INFINITY);
        for block in blocks {
            let (Kind::Boundary(index), span) = (block.kind, &block.spans[0]) else { continue };
            for site in arms(sampler, index, &span.sites, corner.point) {
                let (towards, distance) = offset(corner.point, site.local);
                let step = (PROBE.least_offset * largest(site.point) / distance).clamp(PROBE.step, 1.0);
                let local = from_fn(|axis| corner.point[axis] + step * towards[axis]);
                let beside = site.moved(sampler.statement.absolute(local), local);
                let branch = |site| sampler.statement.branch(index, site);
                if !sampler.statement.claims(index, &beside) || branch(&beside) != branch(&site) {
                    continue;
                }
                if distance < least {
                    (least, junction.nearest) = (distance, Some(site));
                }
                let span = Span { tile: span.tile, sites: [beside].into() };
                for relation in sampler.constraint(index, &[span]).unwrap_or_default() {
                    has_derivative |= relation.order() > 0;
                    values.extend(given_value(&relation, 0));
                }
            }
        }
        junction.mixed = has_derivative && !values.is_empty();
        junction.jump =
            values.iter().any(|a| values.iter().any(|b| a.0 == b.0 && (a.1 - b.1).abs() > PROBE.jump * sizes[a.0]));
        junction
    }

    /// The power with which the solution is expected to approach its value at the corner.
    pub fn exponent(&self) -> f64 {
        PI / self.corner.angle.max(PROBE.least_angle) / if self.mixed { 2.0 } else { 1.0 }
    }

    /// Its singular functions in the plane, if their branch cut misses the tile.
    pub fn wedge(&self, tile: &Tile<D>, operator: Planar) -> Option<Wedge> {
        let (site, Corner { point, angle, .. }) = (self.nearest.filter(|_| D == 2)?, self.corner);
        let complex = |vector: [f64; D]| Complex64::new(vector[0], vector[D - 1]);
        let (arm, inward) = (complex(offset(point, site.local).0), -complex(site.normal));
        // The first arm is the one from which the domain lies anticlockwise.
        let first = if (inward / arm).im > 0.0 { arm } else { arm * Complex64::cis(-angle) };
        let [from, to] = [first, first * Complex64::cis(angle)].map(|arm| arm.re + operator.slant * arm.im);
        let is_plain = operator.slant == Complex64::I || angle >= TAU - 1e-9;
        let angle = if is_plain { angle } else { (to / from).arg().rem_euclid(TAU) };
        let bisector = Complex64::cis(from.arg() + angle / 2.0);
        let rise = bisector.im / operator.slant.im;
        let (cut, length) =
            offset([0.0; D], from_fn(|axis| [bisector.re - operator.slant.re * rise, rise][axis.min(1)]));
        let mut along = PROBE.cut_from * tile.size();
        while along < PROBE.cut_to * tile.size() {
            let clearance = tile.distance(from_fn(|axis| point[axis] - along * cut[axis] / length));
            if clearance < PROBE.cut_clearance * along || clearance.is_nan() {
                return None;
            }
            along += PROBE.cut_stride * clearance;
        }
        Some(Wedge { apex: [point[0], point[D - 1]], angle, bisector, mixed: self.mixed, jump: self.jump, operator })
    }
}

/// The nearest site of each stretch of boundary that runs towards the point.
fn arms<const D: usize>(sampler: &Sampler<D>, constraint: usize, sites: &[Site<D>], point: [f64; D]) -> Vec<Site<D>> {
    let mut leading: Vec<_> = sites.iter().map(|site| (offset(point, site.local), site)).collect();
    leading.retain(|((towards, distance), site)| {
        *distance > 0.0
            && (0..D).map(|axis| towards[axis] * site.normal[axis]).sum::<f64>().abs() < PROBE.arm_slope * distance
    });
    // In the plane, the first node of a stretch that starts at the point is nearer to it than the length it stands for.
    leading.retain(|((_, distance), site)| D != 2 || *distance < PROBE.first_node * site.weight);
    leading.order_by(|a, b| a.0.1.total_cmp(&b.0.1));
    let mut arms: Vec<(_, [f64; D], Site<D>)> = Vec::new();
    for ((towards, distance), site) in leading {
        let class = (site.side, sampler.statement.branch(constraint, site));
        // In the plane the two arms of one condition differ in direction, and in space their normals do.
        let direction = if D == 2 { towards.map(|x| x / distance) } else { site.normal };
        if arms.len() < PROBE.most_arms
            && arms.iter().all(|arm| arm.0 != class || offset(arm.1, direction).1 > PROBE.distinct_arms)
        {
            arms.push((class, direction, *site));
        }
    }
    arms.into_iter().map(|arm| arm.2).collect()
}

impl<const D: usize> Rows<D> {
    /// The operator on a tile, if its singular functions are known.
    pub fn planar(&self, tile: usize) -> Option<Planar> {
        if D != 2 || self.structure.unknown_orders != [2] {
            return None;
        }
        let mut weights = [0.0; 3];
        for (partial, weight) in self.relations[tile][0].forms[0].0.iter().filter(|term| term.0.order() == 2) {
            weights[partial.orders[0]] = weight.mean();
        }
        let Relation { forms, mass, .. } = &self.relations[tile][0];
        let lower = |(partial, weight): &(Partial<D>, Weight)| match (weight, partial.order()) {
            (Weight::Constant(value), order) if order == 2 || *value == 0.0 => LowerTerms::None,
            (Weight::Constant(_), 0) => LowerTerms::Reaction,
            _ => LowerTerms::Any,
        };
        let lower = forms.iter().chain(mass).flat_map(|form| &form.0).map(lower).max()?;
        let [yy, xy, xx] = weights;
        if (yy - xx).abs() + xy.abs() <= 1e-14 * yy.abs() {
            return Some(Planar { slant: Complex64::I, lower });
        }
        let slant = Complex64::new(-0.5 * xy / yy, (xx / yy - (0.5 * xy / yy).powi(2)).sqrt());
        let is_constant = forms[0].0.iter().all(|term| term.0.order() < 2 || matches!(term.1, Weight::Constant(_)));
        (is_constant && slant.is_finite()).then_some(Planar { slant, lower })
    }

    /// Whether a value given on these blocks changes by much, although the tile is tiny.
    pub fn data_jumps(&self, blocks: impl Iterator<Item = usize>, sizes: &[f64]) -> bool {
        blocks.flat_map(|block| &self.relations[block]).any(|relation| {
            let values: Vec<_> = (0..relation.rhs.len()).filter_map(|row| given_value(relation, row)).collect();
            let steps = values.windows(2).map(|pair| (pair[1].1 - pair[0].1) / sizes[pair[0].0]);
            let (steepest, total) = (largest(steps.clone()), steps.map(f64::abs).sum::<f64>());
            steepest > PROBE.jump && steepest > PROBE.jump_share * total
        })
    }
}
