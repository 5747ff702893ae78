//! Curves in space.

use std::f64::consts::{FRAC_PI_4, TAU};
use std::sync::Arc;

use super::super::frame::Frame;
use super::super::vector::{Vector, hull};
use super::spline::{Control, Knots, curve_jet};
use ssem_base::Order;

/// A spline is closed if its ends are within this share of its size.
pub(super) const CLOSED: f64 = 1e-6;

/// The values that a parameter takes.
#[derive(Clone)]
pub(super) struct Span {
    /// Ascending, with both ends. Little happens between two of them.
    pub breaks: Vec<f64>,
    pub is_periodic: bool,
}

impl Span {
    pub fn between(low: f64, high: f64) -> Self {
        Self { breaks: vec![low, high], is_periodic: false }
    }

    pub fn endless() -> Self {
        Self::between(f64::NEG_INFINITY, f64::INFINITY)
    }

    pub fn circle() -> Self {
        Self { breaks: (0..=8).map(|index| f64::from(index) * FRAC_PI_4).collect(), is_periodic: true }
    }

    pub fn ends(&self) -> [f64; 2] {
        [self.breaks[0], self.breaks[self.breaks.len() - 1]]
    }

    pub fn period(&self) -> Option<f64> {
        self.is_periodic.then(|| self.ends()[1] - self.ends()[0])
    }

    /// The same place, within the ends.
    pub fn wrapped(&self, t: f64) -> f64 {
        let [low, high] = self.ends();
        if self.is_periodic && !(low..=high).contains(&t) { low + (t - low).rem_euclid(high - low) } else { t }
    }

    /// The nearest value that it takes.
    pub fn clamped(&self, t: f64) -> f64 {
        if self.is_periodic { t } else { t.max(self.ends()[0]).min(self.ends()[1]) }
    }

    /// The same place, as near to `other` as can be.
    pub fn unwrapped(&self, t: f64, other: f64) -> f64 {
        self.period().map_or(t, |period| t - period * ((t - other) / period).round())
    }

    /// The breaks strictly between two values, which are at most a period apart.
    pub fn breaks_within(&self, [low, high]: [f64; 2]) -> Vec<f64> {
        let (margin, middle) = (1e-6 * (high - low), 0.5 * (low + high));
        let all = self.breaks[usize::from(self.is_periodic)..].iter().map(|&t| self.unwrapped(t, middle));
        let mut inner: Vec<_> = all.filter(|&t| low + margin < t && t < high - margin).collect();
        inner.order_by(f64::total_cmp);
        inner
    }

    /// Values spread over it, `most` at the most.
    pub fn seeds(&self, most: usize) -> Vec<f64> {
        let within = |pair: &[f64]| match (pair[0].is_finite(), pair[1].is_finite()) {
            (true, true) => [0.07, 0.3, 0.5, 0.7, 0.93].map(|t| pair[0] + t * (pair[1] - pair[0])).to_vec(),
            _ => vec![self.clamped(0.0)],
        };
        let all: Vec<_> = self.breaks.windows(2).flat_map(within).collect();
        all.iter().step_by(all.len().div_ceil(most)).copied().collect()
    }
}

/// A curve that is known to be simple.
#[derive(Clone, Copy)]
pub(super) enum Plain {
    Line,
    /// About the third axis of a frame, with its radius.
    Circle(Frame, f64),
}

/// A curve in space, with a direction.
#[derive(Clone)]
pub struct Curve {
    /// The point and its derivative.
    jet: Arc<dyn Fn(f64) -> [Vector; 2] + Send + Sync>,
    pub(super) span: Span,
    pub(super) plain: Option<Plain>,
}

impl Curve {
    pub(super) fn new(span: Span, jet: impl Fn(f64) -> [Vector; 2] + Send + Sync + 'static) -> Self {
        Self { jet: Arc::new(jet), span, plain: None }
    }

    /// The line through a point. `step` must not be zero.
    pub fn line(through: [f64; 3], step: [f64; 3]) -> Self {
        let step = Vector(step).unit();
        Self { plain: Some(Plain::Line), ..Self::new(Span::endless(), move |t| [Vector(through) + step * t, step]) }
    }

    /// The ellipse with these radii along the first two axes of a frame.
    pub fn ellipse(frame: Frame, [a, b]: [f64; 2]) -> Self {
        let jet = move |t: f64| {
            let (sin, cos) = t.sin_cos();
            [frame.point(Vector([a * cos, b * sin, 0.0])), frame.vector(Vector([-a * sin, b * cos, 0.0]))]
        };
        Self { plain: (a == b).then_some(Plain::Circle(frame, a)), ..Self::new(Span::circle(), jet) }
    }

    /// The branch of a hyperbola that crosses the first axis of a frame at `a`.
    pub fn hyperbola(frame: Frame, [a, b]: [f64; 2]) -> Self {
        let span = Span { breaks: (-16..=16).map(f64::from).collect(), is_periodic: false };
        Self::new(span, move |t| {
            let (sinh, cosh) = (t.sinh(), t.cosh());
            [frame.point(Vector([a * cosh, b * sinh, 0.0])), frame.vector(Vector([a * sinh, b * cosh, 0.0]))]
        })
    }

    /// The parabola whose tip is the origin of a frame, with its focus along the first axis.
    pub fn parabola(frame: Frame, focus: f64) -> Self {
        let span = Span { breaks: (-12..=12).map(|index| f64::from(index).sinh()).collect(), is_periodic: false };
        Self::new(span, move |t| {
            [frame.point(Vector([t * t, 2.0 * t, 0.0]) * focus), frame.vector(Vector([t, 1.0, 0.0]) * (2.0 * focus))]
        })
    }

    /// The rational B-spline of these control points and positive weights, which are as many as the knots need.
    pub fn spline(knots: Knots, controls: Vec<Control>) -> Self {
        let size = hull(controls.iter().map(|control| Vector(control.0))).size();
        let span = Span { breaks: knots.breaks(), is_periodic: false };
        let mut curve = Self::new(span, move |t| curve_jet(&knots, &controls, t));
        let [first, last] = curve.span.ends().map(|t| curve.point(t));
        curve.span.is_periodic = (last - first).norm() <= CLOSED * size;
        curve
    }

    /// The same, run the other way.
    pub fn reversed(&self) -> Self {
        let (jet, breaks) = (self.jet.clone(), self.span.breaks.iter().rev().map(|t| -t).collect());
        let back = move |t: f64| {
            let [point, velocity] = jet(-t);
            [point, -velocity]
        };
        Self { plain: self.plain, ..Self::new(Span { breaks, ..self.span }, back) }
    }

    pub(super) fn placed(&self, frame: &Frame) -> Self {
        if *frame == Frame::IDENTITY {
            return self.clone();
        }
        let (jet, frame) = (self.jet.clone(), *frame);
        let plain = match self.plain {
            Some(Plain::Circle(own, radius)) => Some(Plain::Circle(own.within(&frame), radius)),
            plain => plain,
        };
        let moved = move |t: f64| {
            let [point, velocity] = jet(t);
            [frame.point(point), frame.vector(velocity)]
        };
        Self { plain, ..Self::new(self.span.clone(), moved) }
    }

    pub(super) fn jet(&self, t: f64) -> [Vector; 2] {
        (self.jet)(self.span.wrapped(t))
    }

    pub(super) fn point(&self, t: f64) -> Vector {
        self.jet(t)[0]
    }

    /// The parameter of the nearest point.
    pub(super) fn locate(&self, target: Vector) -> f64 {
        let gap = |t: f64| (self.point(t) - target).norm();
        let ends = self.span.ends().into_iter().filter(|t| t.is_finite());
        let mut seeds: Vec<_> = self.span.seeds(4096).into_iter().chain(ends).map(|t| (gap(t), t)).collect();
        seeds.order_by(|a, b| a.0.total_cmp(&b.0));
        let descend = |&(mut least, mut t): &(f64, f64)| {
            for _ in 0..40 {
                let [point, velocity] = self.jet(t);
                let step = (target - point).dot(velocity) / velocity.dot(velocity);
                let tries = [1.0, 0.3, 0.03].into_iter().map(|share| self.span.clamped(t + share * step));
                let Some(next) = tries.map(|t| (gap(t), t)).find(|next| next.0 < least) else { break };
                (least, t) = next;
            }
            (least, t)
        };
        seeds.iter().take(4).map(descend).min_by(|a, b| a.0.total_cmp(&b.0)).map_or(0.0, |best| best.1)
    }
}

/// The angle between two vectors, or zero if either is.
pub(super) fn angle(first: Vector, second: Vector) -> f64 {
    first.cross(second).norm().atan2(first.dot(second) + 0.0).min(0.5 * TAU)
}
