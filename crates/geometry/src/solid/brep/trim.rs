//! The edges of a face in the plane of its parameters, and which side of them a place is on.

use std::cell::OnceCell;

use super::super::vector::{Vector, range};
use super::edge::Course;
use super::surface::{Form, Place, Surface};
use ssem_base::Order;

/// A segment follows its edge to this share of its length.
const SAG: f64 = 0.02;
const DEEPEST: usize = 5;
/// A parameter means nothing at a pole, where all its span moves the point by less than this share of the solid's size.
const POLE: f64 = 1e-4;
/// A point that is this share of the size from where a search ended is searched for again, all over the surface.
const ASTRAY: f64 = 1e-5;

/// A short part of an edge, with the face on its left in the plane of the parameters.
#[derive(Clone, Copy)]
pub(super) struct Segment {
    pub places: [Place; 2],
    /// Its start, the control point of the parabola that follows it, and its end.
    pub points: [Vector; 3],
    /// How far it may be from the true edge.
    pub sag: f64,
}

/// Finds the parameters of points that follow one another along a surface.
pub(super) struct Tracker<'a> {
    surface: &'a Surface,
    seeds: OnceCell<Vec<(Place, Vector)>>,
    size: f64,
    /// The farthest that a point has been from the surface.
    pub gap: f64,
}

impl<'a> Tracker<'a> {
    pub fn new(surface: &'a Surface, size: f64) -> Self {
        Self { surface, seeds: OnceCell::new(), size, gap: 0.0 }
    }

    pub fn locate(&mut self, target: Vector, before: Option<Place>) -> Place {
        let surface = self.surface;
        let attempt = |seed: Place| {
            let place = surface.project(target, seed);
            ((surface.point(place) - target).norm(), place)
        };
        let mut best = before.or((!matches!(surface.form, Form::Free(_))).then_some([0.0; 2])).map(attempt);
        if matches!(surface.form, Form::Free(_))
            && best.is_none_or(|best| best.0 > (ASTRAY * self.size).max(2.0 * self.gap))
        {
            // Along an endless parameter the surface is straight, so one seed stands for a whole line.
            let endless = surface.spans.iter().position(|span| span.ends()[0].is_infinite());
            let gap = |&(place, point): &(Place, Vector)| match endless {
                Some(axis) => (target - point).cross(surface.jet(place)[1 + axis].unit()).norm(),
                None => (target - point).norm(),
            };
            let mut seeds: Vec<_> =
                self.seeds.get_or_init(|| surface.seeds()).iter().map(|own| (gap(own), own.0)).collect();
            let count = seeds.len().min(6);
            seeds.select_nth_unstable_by(count - 1, |a, b| a.0.total_cmp(&b.0));
            for found in seeds[..count].iter().map(|seed| attempt(seed.1)) {
                best = best.filter(|best| best.0 <= 1.01 * found.0).or(Some(found));
            }
        }
        let (gap, place) = best.unwrap_or_default();
        self.gap = if gap.is_nan() { f64::INFINITY } else { self.gap.max(gap) };
        [0, 1].map(|axis| surface.spans[axis].unwrapped(place[axis], before.unwrap_or(place)[axis]))
    }

    /// Adds the segments of an edge, in its own direction.
    pub fn follow(&mut self, course: &Course, out: &mut Vec<Segment>) {
        let mut before: Option<(f64, Place)> = None;
        for t in course.parameters(if matches!(self.surface.form, Form::Free(_)) { 4 } else { 1 }) {
            let here = (t, self.locate(course.curve.point(t), before.map(|own| own.1)));
            if let Some(before) = before.replace(here) {
                self.join(course, [before, here], 0, out);
            }
        }
    }

    fn join(&mut self, course: &Course, ends: [(f64, Place); 2], depth: usize, out: &mut Vec<Segment>) {
        let (surface, mut places, half) = (self.surface, ends.map(|end| end.1), 0.5 * (ends[0].0 + ends[1].0));
        for (end, axis) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            let [low, high] = surface.spans[axis].ends();
            if surface.jet(places[end])[1 + axis].norm() * (high - low) < POLE * self.size {
                places[end][axis] = places[1 - end][axis];
            }
        }
        let [from, middle, to] = [ends[0].0, half, ends[1].0].map(|t| course.curve.point(t));
        let between = [0, 1].map(|axis| 0.5 * (places[0][axis] + places[1][axis]));
        let found = self.locate(middle, Some(between));
        let miss = surface.point(found) - surface.point(between);
        let sag = miss.cross((to - from).unit()).norm();
        if depth < DEEPEST && sag > SAG * (to - from).norm() {
            self.join(course, [(ends[0].0, places[0]), (half, found)], depth + 1, out);
            self.join(course, [(half, found), (ends[1].0, places[1])], depth + 1, out);
        } else if sag.is_finite() {
            let bulge = middle - from.towards(to, 0.5);
            let across = bulge - (to - from).unit() * bulge.dot((to - from).unit());
            out.push(Segment { places, points: [from, from.towards(to, 0.5) + across * 2.0, to], sag });
        }
    }
}

pub(super) struct Trims {
    pub segments: Vec<Segment>,
    periods: [Option<f64>; 2],
    /// Whether the face is all that the edges do not enclose.
    is_outside: bool,
}

impl Trims {
    pub fn new(segments: Vec<Segment>, surface: &Surface) -> Self {
        let mut trims =
            Self { segments, periods: surface.spans.each_ref().map(|span| span.period()), is_outside: false };
        trims.is_outside = trims.periods != [None; 2] && trims.area() <= 0.0;
        trims
    }

    /// What the edges enclose in the plane of the parameters, unless they go round the second.
    pub fn area(&self) -> f64 {
        let Some(first) = self.segments.first() else { return 0.0 };
        let swept = |Segment { places: [from, to], .. }: &Segment| {
            let height = 0.5 * (from[1] + to[1]) - first.places[0][1];
            (from[0] - to[0]) * self.periods[1].map_or(height, |period| height - period * (height / period).round())
        };
        self.segments.iter().map(swept).sum()
    }

    /// The ends of a segment from a place, by the shortest way.
    #[inline]
    fn offsets(&self, segment: &Segment, place: Place) -> [Place; 2] {
        let mut offsets = segment.places.map(|end| [end[0] - place[0], end[1] - place[1]]);
        for (axis, period) in self.periods.into_iter().enumerate() {
            if let Some(period) = period {
                let shift = period * (0.5 * (offsets[0][axis] + offsets[1][axis]) / period).round();
                offsets.iter_mut().for_each(|end| end[axis] -= shift);
            }
        }
        offsets
    }

    /// Whether a place is on the face. The first edge in each of four directions has a vote.
    pub fn hold(&self, place: Place) -> bool {
        let mut nearest = [(f64::INFINITY, 0); 4];
        for segment in &self.segments {
            let [from, to] = self.offsets(segment, place);
            for (axis, other) in [(0, 1), (1, 0)] {
                if (from[other] < 0.0) == (to[other] < 0.0) {
                    continue;
                }
                let ahead = from[axis] + (to[axis] - from[axis]) * from[other] / (from[other] - to[other]);
                let vote = if (to[other] > from[other]) == (axis == 0) { 1 } else { -1 };
                for (entry, sign) in nearest[2 * axis..].iter_mut().zip([1, -1]) {
                    let distance = f64::from(sign) * ahead;
                    let distance = self.periods[axis].map_or(distance, |period| distance.rem_euclid(period));
                    if (0.0..entry.0).contains(&distance) {
                        *entry = (distance, sign * vote);
                    }
                }
            }
        }
        match nearest.iter().map(|entry| entry.1).sum() {
            0 => self.is_outside,
            votes => votes > 0,
        }
    }

    /// About the distance from a place to the edges, at the least, given the length of a unit of each parameter.
    pub fn clearance(&self, place: Place, scales: [f64; 2]) -> f64 {
        let distance = |segment: &Segment| {
            let [from, to] =
                self.offsets(segment, place).map(|end| Vector([end[0] * scales[0], end[1] * scales[1], 0.0]));
            let share = -from.dot(to - from) / (to - from).dot(to - from).max(f64::MIN_POSITIVE);
            from.towards(to, share.clamp(0.0, 1.0)).norm() - 1.5 * segment.sag
        };
        range(self.segments.iter().map(distance))[0]
    }

    /// Whether an edge may pass through a rectangle of parameters.
    pub fn cross(&self, ranges: [[f64; 2]; 2]) -> bool {
        let meets = |segment: &Segment| {
            let ends = self.offsets(segment, ranges.map(|[low, high]| 0.5 * (low + high)));
            (0..2).all(|axis| {
                let ([low, high], reach) =
                    (range(ends.map(|end| end[axis])), 0.5 * (ranges[axis][1] - ranges[axis][0]));
                low < 1.05 * reach && high > -1.05 * reach
            })
        };
        self.segments.iter().any(meets)
    }

    /// The values of one parameter that the face takes, if the surface has these ends.
    pub fn extent(&self, axis: usize, ends: [f64; 2]) -> [f64; 2] {
        let step = |segment: &&Segment| (segment.places[1][1 - axis] - segment.places[0][1 - axis]).abs();
        let Some(widest) = self.segments.iter().max_by(|a, b| step(a).total_cmp(&step(b))) else { return ends };
        let holds = |t: f64| {
            let mut place = [0.47 * widest.places[0][1 - axis] + 0.53 * widest.places[1][1 - axis]; 2];
            place[axis] = t;
            t.is_finite() && self.hold(place)
        };
        let mut covered: Vec<_> = self.segments.iter().map(|own| range(own.places.map(|end| end[axis]))).collect();
        let Some(period) = self.periods[axis] else {
            let own = range(covered.into_iter().flatten());
            return [0, 1].map(|end| if holds(0.5 * (own[end] + ends[end])) { ends[end] } else { own[end] });
        };
        covered.iter_mut().for_each(|own| *own = own.map(|t| t - period * (own[0] / period).floor()));
        covered.order_by(|a, b| a[0].total_cmp(&b[0]));
        let (mut reached, mut gap) = (range(covered.iter().map(|own| own[1]))[1] - period, [0.0_f64; 2]);
        for [low, high] in covered {
            if low - reached > (gap[1] - gap[0]).max(1e-4 * period) && !holds(0.5 * (low + reached)) {
                gap = [reached, low];
            }
            reached = reached.max(high);
        }
        [gap[1], gap[0] + period]
    }
}
