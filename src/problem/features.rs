//! Peaks and fronts in the data that are narrow enough to fall between a solver's samples.
//!
//! Each comes from a function that is large only where its argument is near one value. Interval arithmetic finds those
//! places without sampling.

use super::expression::{Binary, Graph, Id, Interval, Leaf, Node, Tape, Unary, Uses};
use super::inequality::{Set, range_over, value_at};
use crate::constraint::Feature;
use crate::geometry::{Bounds, Domain};

/// Detail wider than this share of the domain is left for the solver to find.
const NARROW: f64 = 1.0 / 40.0;

/// The most boxes that are followed at once, and the most peaked functions that are searched.
const MOST_BOXES: usize = 512;
const MOST_FUNCTIONS: usize = 1024;

/// A search that has halved its boxes this often has met a singularity, which samples do not miss.
const MOST_HALVINGS: usize = 34;

/// The centre and radius of each narrow feature of the expanded expressions, in a box and at these times.
pub(super) fn find(graph: &mut Graph, roots: &[Id], ranges: &[Interval], times: &[f64]) -> Vec<([f64; 3], f64)> {
    let mut heights = Vec::new();
    for id in graph.walk(roots, |_| true) {
        if graph.uses(id).any(Uses::POSITION) && graph.uses(id).only(Uses::POSITION | Uses::TIME) {
            let Some((height, is_exponent)) = height(graph, graph.node(id)) else { continue };
            let clock = graph.leaf(Leaf::Time);
            for &time in times {
                let time = graph.number(time);
                heights.push((graph.replace(height, clock, time), is_exponent));
            }
        }
    }
    heights.sort_unstable();
    heights.dedup();
    let searches = heights.into_iter().take(MOST_FUNCTIONS);
    searches.flat_map(|(height, is_exponent)| summits(&Tape::new(graph, &[height]), is_exponent, ranges)).collect()
}

/// The times at which expanded expressions switch, or have narrow detail.
pub(super) fn events(graph: &mut Graph, roots: &[Id], start: f64, end: f64) -> Vec<Feature<1>> {
    if start == end {
        return Vec::new();
    }
    let is_signal = |graph: &Graph, id| graph.uses(id) == Uses::TIME;
    let mut signals = graph.walk(roots, |id| !is_signal(graph, id));
    signals.retain(|&id| is_signal(graph, id));
    // With time as the coordinate, this is a question about an interval.
    let (clock, coordinate) = (graph.leaf(Leaf::Time), graph.leaf(Leaf::Coordinate(0)));
    let signals: Vec<Id> = signals.into_iter().map(|id| graph.replace(id, clock, coordinate)).collect();
    let (span, bounds) = ([Interval::new(start, end)], Bounds { min: [start], max: [end] });
    let peaks = find(graph, &signals, &span, &[start]).into_iter();
    let mut events: Vec<_> = peaks.map(|([at, ..], radius)| Feature::new([at], radius)).collect();
    for condition in graph.switches(&signals, Uses::POSITION).into_iter().take(MOST_FUNCTIONS) {
        let ends = Set::of(graph, condition, &span).and_then(|set| set.shape(&bounds)?.boundary_rule(0));
        events.extend(ends.unwrap_or_default().iter().map(|site| Feature::new(site.point, 0.0)));
    }
    events
}

/// A function that falls by about one across the node's detail, from a summit there, and whether it is an exponent.
fn height(graph: &mut Graph, node: Node) -> Option<(Id, bool)> {
    let (size, is_divisor) = match node {
        Node::Unary(Unary::Exp, exponent) => return Some((exponent, true)),
        Node::Unary(Unary::Tanh | Unary::Atan, argument) => (argument, false),
        Node::Unary(Unary::Power(..0), divisor) | Node::Binary(Binary::Divide, _, divisor) => (divisor, true),
        Node::Binary(Binary::Power, divisor, power) if graph.value(power).is_some_and(|p| p < 0.0) => (divisor, true),
        _ => return None,
    };
    let size = graph.unary(Unary::Abs, size);
    let size = if is_divisor { graph.unary(Unary::Log, size) } else { size };
    Some((graph.scale(-1.0, size), false))
}

fn summits(height: &Tape, is_exponent: bool, ranges: &[Interval]) -> Vec<([f64; 3], f64)> {
    let dimension = ranges.len();
    let width = |range: &Interval| range.high - range.low;
    let extent = |cell: &[Interval]| cell.iter().map(width).fold(0.0, f64::max);
    let middle = |cell: &[Interval; 3]| cell.map(|range| 0.5 * (range.low + range.high));
    let size = extent(ranges);
    let mut open = vec![std::array::from_fn(|axis| ranges.get(axis).copied().unwrap_or(Interval::new(0.0, 0.0)))];
    let (mut best, mut settled) = (f64::NEG_INFINITY, Vec::new());
    for _ in 0..MOST_HALVINGS * dimension {
        best = open.iter().map(|cell| value_at(height, &middle(cell))).fold(best, f64::max);
        let crowded = open.len() > MOST_BOXES;
        for cell in std::mem::take(&mut open) {
            let range = range_over(height, &cell);
            if range.high < best - 0.5 {
                continue;
            }
            if width(&range) <= 2.0 || crowded {
                settled.push((cell, range.high));
                continue;
            }
            let axis = (0..dimension).fold(0, |a, b| if width(&cell[b]) > width(&cell[a]) { b } else { a });
            let mut halves = [cell; 2];
            (halves[0][axis].high, halves[1][axis].low) = (middle(&cell)[axis], middle(&cell)[axis]);
            open.extend(halves);
        }
        if open.is_empty() {
            break;
        }
    }
    // An exponent that grows large, as in 1/(1 + exp(100 x)), is not a peak, and nor is the far tail of one.
    let is_singular = !open.is_empty() || settled.iter().any(|(_, top)| !top.is_finite());
    if is_exponent && !(-60.0..30.0).contains(&best) || !is_exponent && is_singular {
        return Vec::new();
    }
    settled.retain(|(cell, top)| top.is_finite() && *top >= best - 0.5 && extent(cell) < NARROW * size);
    settled.iter().map(|(cell, _)| (middle(cell), extent(cell))).collect()
}
