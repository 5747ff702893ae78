//! Cuts a convex polygon into strips, between curves that are graphs over u.

use super::polytope::Polygon;
use super::strip::{Chart, Span, Strip};
use super::vector::Vector;
use ssem_base::Order;

/// Where to look at a strip: off its middle, because symmetry puts points of contact there.
pub(super) const PROBE: [f64; 2] = [0.463, 0.531];

/// Tells the parts of a polygon apart, and drops those without a label.
pub(super) type Label<'a> = &'a dyn Fn(Vector) -> Option<u32>;

/// A straight segment in a chart, with ascending u.
#[derive(Clone, Copy)]
pub(super) struct Line(pub [[f64; 2]; 2]);

impl Line {
    pub fn at(&self, u: f64) -> f64 {
        let [[u0, v0], [u1, v1]] = self.0;
        v0 + (v1 - v0) * ((u - u0) / (u1 - u0))
    }
}

/// A convex polygon in a chart.
pub(super) struct Outline {
    pub chart: Chart,
    /// The edges below it and above it, in order of u.
    chains: [Vec<Line>; 2],
    tolerance: f64,
    /// How closely curves are followed.
    pub slack: f64,
}

/// What bounds a strip.
#[derive(Clone, Copy, PartialEq)]
enum Limit {
    Edge { chain: usize, index: usize },
    Curve(usize),
}

/// Curves that cut a polygon, and neither cross nor end between two neighbouring breaks.
pub(super) trait Curves {
    /// The curves that pass through the polygon at u.
    fn present(&self, u: f64) -> Vec<usize>;
    fn at(&self, curve: usize, u: f64) -> f64;
    fn are_straight(&self) -> bool;
}

impl Curves for Vec<Line> {
    fn present(&self, u: f64) -> Vec<usize> {
        (0..self.len()).filter(|&index| self[index].0[0][0] < u && u < self[index].0[1][0]).collect()
    }

    fn at(&self, curve: usize, u: f64) -> f64 {
        self[curve].at(u)
    }

    fn are_straight(&self) -> bool {
        true
    }
}

/// A strip that the sweep may yet lengthen.
struct Run {
    span: Span,
    limits: [Limit; 2],
    label: u32,
}

impl Outline {
    pub fn new(polygon: &Polygon, along: Vector, tolerance: f64) -> Self {
        let chart = Chart::new(polygon.corners[0], polygon.plane.normal, along);
        let mut chains = [Vec::new(), Vec::new()];
        for edge in polygon.edges() {
            let [from, to] = edge.map(|end| chart.coordinates(end));
            if to[0] - from[0] > tolerance {
                chains[0].push(Line([from, to]));
            } else if from[0] - to[0] > tolerance {
                chains[1].push(Line([to, from]));
            }
        }
        chains.iter_mut().for_each(|chain| chain.order_by(|a, b| a.0[0][0].total_cmp(&b.0[0][0])));
        Self { chart, chains, tolerance, slack: tolerance }
    }

    /// With v along the longest edge.
    pub fn upright(polygon: &Polygon, tolerance: f64) -> Self {
        let edges = polygon.edges().map(|[from, to]| to - from);
        Self::new(polygon, edges.max_by(|a, b| a.dot(*a).total_cmp(&b.dot(*b))).unwrap_or_default(), tolerance)
    }

    /// The range of u, unless it has no width.
    pub fn extent(&self) -> Option<[f64; 2]> {
        let [lower, upper] = &self.chains;
        Some([lower.first()?.0[0][0].max(upper.first()?.0[0][0]), lower.last()?.0[1][0].min(upper.last()?.0[1][0])])
    }

    fn edge_at(&self, chain: usize, u: f64) -> usize {
        self.chains[chain].iter().rposition(|edge| edge.0[0][0] <= u).unwrap_or(0)
    }

    /// The range of v at u.
    pub fn limits(&self, u: f64) -> [f64; 2] {
        let [low, high] = [0, 1].map(|chain| self.chains[chain][self.edge_at(chain, u)].at(u));
        [low, high.max(low)]
    }

    /// Its own corners and the given breaks, in order. Each says whether a curve may fold back there.
    pub fn stations(&self, mut breaks: Vec<(f64, bool)>) -> Vec<(f64, bool)> {
        let Some([low, high]) = self.extent() else { return Vec::new() };
        breaks.extend(self.chains.iter().flatten().flat_map(|edge| edge.0.map(|end| (end[0], false))));
        breaks.iter_mut().for_each(|(u, _)| *u = u.max(low).min(high));
        breaks.order_by(|a, b| a.0.total_cmp(&b.0));
        breaks.dedup_by(|next, kept| {
            let same = next.0 - kept.0 <= self.tolerance;
            if same && next.1 {
                *kept = *next;
            }
            same
        });
        breaks
    }

    /// Adds the labelled strips between the curves.
    pub fn sweep(&self, curves: &dyn Curves, breaks: Vec<(f64, bool)>, label: Label, out: &mut Vec<(u32, Strip)>) {
        let value = |limit: Limit, u: f64| match limit {
            Limit::Edge { chain, index } => self.chains[chain][index].at(u),
            Limit::Curve(curve) => curves.at(curve, u),
        };
        let (mut done, mut open) = (Vec::new(), Vec::<Run>::new());
        for pair in self.stations(breaks).windows(2) {
            let span = Span { ends: [pair[0].0, pair[1].0], folds: [pair[0].1, pair[1].1] };
            let u = pair[0].0 + PROBE[0] * (pair[1].0 - pair[0].0);
            let [floor, roof] = [0, 1].map(|chain| Limit::Edge { chain, index: self.edge_at(chain, u) });
            let [low, high] = self.limits(u);
            let mut levels: Vec<_> =
                curves.present(u).into_iter().map(|c| (curves.at(c, u), Limit::Curve(c))).collect();
            levels.retain(|&(v, _)| v > low + self.tolerance && v < high - self.tolerance);
            levels.extend([(low, floor), (high, roof)]);
            levels.order_by(|a, b| a.0.total_cmp(&b.0));
            levels.dedup_by(|next, kept| next.0 - kept.0 <= self.tolerance);
            let mut layers = Vec::<Run>::new();
            for pair in levels.windows(2) {
                let limits = [pair[0].1, pair[1].1];
                // Between the same segments the label cannot have changed, and it may be costly.
                let unchanged = |run: &&Run| curves.are_straight() && !span.folds[0] && run.limits == limits;
                let known = open.iter().find(unchanged).map(|run| run.label);
                let v = pair[0].0 + PROBE[1] * (pair[1].0 - pair[0].0);
                let Some(label) = known.or_else(|| label(self.chart.point(u, v))) else { continue };
                match layers.last_mut() {
                    Some(below) if below.label == label && below.limits[1] == limits[0] => below.limits[1] = limits[1],
                    _ => layers.push(Run { span, limits, label }),
                }
            }
            for layer in &mut layers {
                let smooth = !span.folds[0] || layer.limits.iter().all(|limit| matches!(limit, Limit::Edge { .. }));
                let same = |run: &Run| smooth && run.limits == layer.limits && run.label == layer.label;
                if let Some(index) = open.iter().position(same) {
                    let Span { ends, folds } = open.swap_remove(index).span;
                    (layer.span.ends[0], layer.span.folds[0]) = (ends[0], folds[0]);
                }
            }
            done.append(&mut open);
            open = layers;
        }
        for Run { span, limits, label } in done.into_iter().chain(open) {
            let both = |u: f64| limits.map(|limit| value(limit, u));
            if curves.are_straight() || limits.iter().all(|limit| matches!(limit, Limit::Edge { .. })) {
                out.push((label, Strip::trapezoid(self.chart, span.ends, span.ends.map(both))));
            } else {
                let (mut strips, [low, high]) = (Vec::new(), self.extent().unwrap_or(span.ends));
                Strip::fit(self.chart, span, &both, 4.0 * self.slack * (high - low), &mut strips);
                out.extend(strips.into_iter().map(|strip| (label, strip)));
            }
        }
    }
}

/// The labelled trapezoids into which segments that do not cross cut a polygon.
pub(super) fn trapezoids(
    polygon: &Polygon,
    segments: &[[Vector; 2]],
    label: Label,
    tolerance: f64,
) -> Vec<(u32, Strip)> {
    let outline = Outline::upright(polygon, tolerance);
    let line = |segment: &[Vector; 2]| {
        let [a, b] = segment.map(|end| outline.chart.coordinates(end));
        Line(if a[0] <= b[0] { [a, b] } else { [b, a] })
    };
    let lines: Vec<_> = segments.iter().map(line).collect();
    let mut strips = Vec::new();
    // A segment along v counts as a fold: labels change across it, though it is present at no u.
    let ends = |&Line([[low, _], [high, _]]): &Line| [low, high].map(|u| (u, high - low <= 16.0 * tolerance));
    outline.sweep(&lines, lines.iter().flat_map(ends).collect(), label, &mut strips);
    strips
}

/// A whole polygon as strips.
pub(super) fn whole(polygon: &Polygon, tolerance: f64) -> impl Iterator<Item = Strip> + use<> {
    trapezoids(polygon, &[], &|_| Some(0), tolerance).into_iter().map(|(_, strip)| strip)
}
