//! Quadrature along the borders of a piece.

use std::sync::Arc;

use super::curve::Curve;
use super::edge::Edge;
use super::vector::Vector;
use super::{Beyond, Border, Piece};
use crate::numerics::{bracketed_root, gauss_legendre};
use crate::{Bounds, Site};
use ssem_base::Order;

/// How finely to sample for polynomials of a degree on a box.
#[derive(Clone, Copy)]
pub(super) struct Density {
    pub degree: usize,
    widths: [f64; 2],
}

impl Density {
    pub fn new(degree: usize, bounds: Bounds<2>) -> Self {
        Self { degree, widths: bounds.widths().map(|width| width.max(f64::MIN_POSITIVE)) }
    }

    /// The size of a step against the box.
    pub fn share(&self, step: Vector) -> f64 {
        (step[0].abs() / self.widths[0]).max(step[1].abs() / self.widths[1])
    }

    /// The number of Gauss points on a line. The root is there because polynomials vary fastest at the box's ends.
    pub fn on_line(&self, share: f64) -> usize {
        let exact = self.degree / 2 + 1;
        ((1.5 * exact as f64 * share.sqrt()).ceil() as usize).saturating_add(1).min(exact).max(2)
    }

    /// The number of Gauss points on an ascending stretch of a curve, or else where to halve it.
    pub fn on_curve(&self, curve: &Curve, range: [f64; 2]) -> Result<usize, f64> {
        let (parts, middle) = curve.intricacy(range);
        if parts > 4.5 {
            return Err(middle);
        }
        let (steps, half) = (4 * (parts.ceil() as usize).max(1), 0.5 * (range[1] - range[0]));
        // The normal is singular where x' + iy' vanishes. A step of Newton's method estimates that complex parameter,
        // and the ellipse through it with foci at the ends gives the rate of convergence.
        let probe = |x: f64| {
            let [point, velocity, acceleration] = curve.jet(range[0] + half * (1.0 + x));
            let scale = half * acceleration.dot(acceleration);
            let root = Vector([x - velocity.dot(acceleration) / scale, velocity.cross(acceleration) / scale]);
            let semi_axis = 0.5 * ((root - Vector([1.0, 0.0])).length() + (root + Vector([1.0, 0.0])).length());
            (point, semi_axis, root[0].clamp(-1.0, 1.0))
        };
        let (mut share, mut before, mut nearest) = (0.0, None, (f64::INFINITY, 0.0));
        for step in 0..=steps {
            let (point, semi_axis, foot) = probe(2.0 * step as f64 / steps as f64 - 1.0);
            share += before.replace(point).map_or(0.0, |before| self.share(point - before));
            if semi_axis < nearest.0 {
                nearest = (semi_axis, foot);
            }
        }
        const SLOWEST: f64 = 0.3;
        let rate = nearest.0.min(probe(nearest.1).1).max(1.0).acosh();
        if rate < SLOWEST && share > 1e-4 && half > 1e-7 * (curve.range[1] - curve.range[0]) {
            return Err(middle);
        }
        let degree = self.degree as f64;
        let for_size = self.on_line(share) as f64 * share.clamp(1.0, 12.0) + if share > 0.1 { 2.0 } else { 0.0 };
        let for_shape = (0.6 * degree / if rate < SLOWEST { 2.0 } else { rate }).max(parts * degree.min(30.0) / 3.0);
        Ok(for_size.max(for_shape).ceil() as usize)
    }

    /// Visits the parameter and weight of each point of a rule on an ascending stretch of a curve.
    fn along(&self, curve: &Curve, [low, high]: [f64; 2], visit: &mut dyn FnMut(f64, f64)) {
        match self.on_curve(curve, [low, high]) {
            Ok(count) if curve.is_period([low, high]) => {
                let step = (high - low) / count as f64;
                (0..count).for_each(|index| visit(low + (index as f64 + 0.5) * step, step));
            }
            Ok(count) => gauss_legendre(count)
                .iter()
                .for_each(|(s, weight)| visit(low + (high - low) * s, weight * (high - low))),
            Err(middle) => [[low, middle], [middle, high]].into_iter().for_each(|half| self.along(curve, half, visit)),
        }
    }
}

/// Whether one rule can run on from one border into the next.
fn continues(first: &Border, second: &Border) -> bool {
    let alike = first.beyond == second.beyond
        || matches!([first.beyond, second.beyond], [Beyond::Material(_), Beyond::Material(_)]);
    let (Some((a, [start, end])), Some((b, [next, last]))) = (first.edge.bent(), second.edge.bent()) else {
        return false;
    };
    alike && Arc::ptr_eq(a, b) && end == next && (start < end) == (next < last)
}

impl Piece {
    /// Adds a rule on borders that continue each other.
    fn sample(&self, stretch: &[Border], density: Density, sites: &mut Vec<Site<2>>) {
        let Border { edge, beyond } = &stretch[0];
        let Some(((curve, [first, _]), (_, [_, last]))) = edge.bent().zip(stretch[stretch.len() - 1].edge.bent())
        else {
            let length = edge.chord().length();
            let site = |&(s, weight): &(f64, f64)| {
                self.border_site(*beyond, edge.point(s), edge.heading(s).0, weight * length)
            };
            // What a smooth function misses on a tiny edge is a parabola, which vanishes at the nodes of a rule of two.
            let count = density.on_line(density.share(edge.chord())).max(if density.degree > 3 { 3 } else { 2 });
            return sites.extend(gauss_legendre(count).iter().map(site));
        };
        density.along(curve, [first.min(last), first.max(last)], &mut |t, weight| {
            let [point, velocity] = curve.jet(t);
            let speed = velocity.length();
            if speed > 0.0 {
                sites.push(self.border_site(
                    *beyond,
                    point,
                    velocity * (1.0 / speed).copysign(last - first),
                    weight * speed,
                ));
            }
        });
    }

    pub fn boundary(&self, degree: usize) -> Vec<Site<2>> {
        self.rule(degree, |beyond| matches!(beyond, Beyond::Side { .. }))
    }

    pub fn surface(&self, degree: usize) -> Vec<Site<2>> {
        self.rule(degree, |beyond| beyond != Beyond::Cut)
    }

    fn rule(&self, degree: usize, is_wanted: fn(Beyond) -> bool) -> Vec<Site<2>> {
        let mut sites = Vec::new();
        let stretches = self.0.loops.iter().flat_map(|borders| borders.chunk_by(continues));
        for stretch in stretches.filter(|stretch| is_wanted(stretch[0].beyond)) {
            self.sample(stretch, Density::new(degree, self.0.bounds), &mut sites);
        }
        sites
    }

    /// The parts of its borders that run along borders of `other`.
    fn shared<'a>(&'a self, other: &'a Self) -> Vec<Border> {
        let key = move |border: &Border| match border.beyond {
            Beyond::Side { .. } => None,
            Beyond::Cut => (self.0.region == other.0.region).then_some(usize::MAX),
            Beyond::Material(link) => Some(link),
        };
        let facing = move |piece: &'a Self, bounds: Bounds<2>| {
            let borders = piece.borders().filter(move |border| border.edge.bounds().gap(&bounds) <= 0.0);
            borders.filter_map(move |border| Some((key(border)?, border)))
        };
        // Two pieces round the ends of a slanted interface apart, by more than the width of the smallest tiles.
        let widened = |piece: &Self| {
            let Bounds { min, max } = piece.0.bounds;
            let margin = 16.0 * f64::EPSILON * Vector(min).reach().max(Vector(max).reach());
            Bounds { min: min.map(|x| x - margin), max: max.map(|x| x + margin) }
        };
        let mut theirs: Vec<_> = facing(other, widened(self)).collect();
        theirs.order_by_key(|&(key, _)| key);
        let mut shared = Vec::new();
        for (key, own) in facing(self, widened(other)) {
            let same =
                theirs[theirs.partition_point(|entry| entry.0 < key)..].iter().take_while(|entry| entry.0 == key);
            shared.extend(same.filter_map(|(_, border)| overlap(own, &border.edge)));
        }
        shared
    }

    pub fn touches(&self, other: &Self) -> bool {
        !self.shared(other).is_empty()
    }

    pub fn contact(&self, other: &Self, degree: usize) -> Vec<Site<2>> {
        let [own, theirs] = [self, other].map(|piece| piece.0.bounds.widths());
        let density =
            Density::new(degree, Bounds { min: [0.0; 2], max: [0, 1].map(|axis| own[axis].min(theirs[axis])) });
        let mut sites = Vec::new();
        self.shared(other).chunk_by(continues).for_each(|stretch| self.sample(stretch, density, &mut sites));
        sites
    }
}

/// The part of a border along which an edge of the same cut or interface runs the other way.
fn overlap(Border { edge, beyond }: &Border, other: &Edge) -> Option<Border> {
    let on_one_line =
        |axis: usize| [edge.ends[1], other.ends[0], other.ends[1]].iter().all(|end| end[axis] == edge.ends[0][axis]);
    if edge.chord().dot(other.chord()) >= 0.0 || (*beyond == Beyond::Cut && !(0..2).any(on_one_line)) {
        return None;
    }
    let diagonal = (edge.chord() - other.chord()).0.map(|step| if step == 0.0 { 0.0 } else { step.signum() });
    let advance = |from: Vector, to: Vector| Vector(diagonal).dot(to - from);
    let stop = |end: usize, theirs: Vector, is_inside: bool| {
        if is_inside { (edge.meet(Vector(diagonal), theirs).0, theirs) } else { edge.stop(end) }
    };
    let from = stop(0, other.ends[1], advance(edge.ends[0], other.ends[1]) > 0.0);
    let to = stop(1, other.ends[0], advance(other.ends[0], edge.ends[1]) > 0.0);
    // On a slanted interface, pieces that meet at a point may seem to share its rounding error.
    let is_slanted = *beyond != Beyond::Cut && !diagonal.contains(&0.0);
    let least = if is_slanted { 8.0 * f64::EPSILON * from.1.reach() } else { 0.0 };
    (advance(from.1, to.1) > least).then(|| Border { edge: edge.part(from, to), beyond: *beyond })
}

/// The length of an edge up to the parameter `s`.
fn length_to(edge: &Edge, s: f64) -> f64 {
    let Some((curve, [first, last])) = edge.bent() else { return s * edge.chord().length() };
    let (end, mut length) = (first + (last - first) * s, 0.0);
    let mut add = |t: f64, weight: f64| length += weight * curve.jet::<2>(t)[1].length();
    Density::new(24, edge.bounds()).along(curve, [first.min(end), first.max(end)], &mut add);
    length
}

pub(crate) fn boundary_points(pieces: &[&Piece], spacing: f64) -> Vec<Site<2>> {
    let mut sites = Vec::new();
    for (piece, borders) in pieces.iter().flat_map(|piece| piece.0.loops.iter().map(move |borders| (piece, borders))) {
        let sides = borders.iter().filter(|border| matches!(border.beyond, Beyond::Side { .. }));
        let sides: Vec<_> = sides.map(|border| (border, length_to(&border.edge, 1.0))).collect();
        let total: f64 = sides.iter().map(|side| side.1).sum();
        let count = (total / spacing).round().max(1.0);
        let step = total / count;
        // A corner has no normal, so a loop that starts at one gets its first point half a step on.
        let starts_smoothly =
            sides.first().is_some_and(|(border, _)| piece.0.corners.iter().all(|c| c.point != border.edge.ends[0].0));
        let (mut placed, mut passed) = (0.0, if starts_smoothly { 0.0 } else { -0.5 * step });
        for (Border { edge, beyond }, length) in sides {
            while placed < count && placed * step - passed < length {
                let target = (placed * step - passed).max(0.0);
                let s = bracketed_root(&|s| length_to(edge, s) - target, (0.0, -target), (1.0, length - target));
                sites.push(piece.border_site(*beyond, edge.point(s), edge.heading(s).0, step));
                placed += 1.0;
            }
            passed += length;
        }
    }
    sites
}
