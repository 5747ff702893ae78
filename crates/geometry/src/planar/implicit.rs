//! The boundary of the set where a function is negative: found on a grid, then followed to rounding.

use std::cell::Cell;
use std::collections::BTreeMap;

use super::edge::Edge;
use super::fit::fit;
use super::vector::Vector;
use crate::Bounds;
use crate::numerics::bracketed_root;
use ssem_base::{Error, Order, Result};

type Level<'a> = &'a dyn Fn(Vector) -> f64;

/// The edges of the set, each with its face, measured from `origin`.
pub(super) fn trace(level: Level, bounds: Bounds<2>, origin: Vector) -> Result<Vec<(Edge, usize)>> {
    let attempt = |cells: usize| Grid::new(level, bounds, cells)?.edges(origin);
    attempt(128).or_else(|_| attempt(701))
}

struct Grid<'a> {
    level: Level<'a>,
    bounds: Bounds<2>,
    /// The ascending coordinates of the grid's lines.
    lines: [Vec<f64>; 2],
    values: Vec<f64>,
}

/// A node's column and row.
type Node = [usize; 2];
/// A side of a cell, as its end inside the set and its end outside.
type Gate = [Node; 2];

impl<'a> Grid<'a> {
    fn new(level: Level<'a>, bounds: Bounds<2>, cells: usize) -> Result<Self> {
        let lines = [0, 1].map(|axis| {
            let along = |step: usize| Vector(bounds.min).towards(Vector(bounds.max), step as f64 / cells as f64)[axis];
            (0..=cells).map(along).collect()
        });
        let mut grid = Self { level, bounds, lines, values: Vec::new() };
        grid.sample()?;
        let hidden = grid.hidden_points();
        if !hidden.is_empty() {
            for (axis, lines) in grid.lines.iter_mut().enumerate() {
                lines.extend(hidden.iter().map(|point| point[axis]));
                lines.order_by(f64::total_cmp);
                lines.dedup();
            }
            grid.sample()?;
        }
        Ok(grid)
    }

    fn sample(&mut self) -> Result<()> {
        let points = self.lines[1].iter().flat_map(|&y| self.lines[0].iter().map(move |&x| Vector([x, y])));
        self.values = points.map(self.level).collect();
        let [columns, rows] = self.counts();
        // A formula may fail at single points, as sin(r)/r does. Their neighbours speak for them.
        for index in 0..self.values.len() {
            if self.values[index].is_nan() {
                let point = self.point([index % columns, index / columns]);
                let inwards = Vector(self.bounds.center()) - point + Vector(self.bounds.widths()) * 1e-3;
                self.values[index] = (self.level)(point + inwards * 1e-6);
                if self.values[index].is_nan() {
                    return Err(Error::Geometry(format!(
                        "the implicit shape is not a number at {}: define it on its whole box",
                        point.place()
                    )));
                }
            }
        }
        // Where the level set runs along the box, the box is the boundary.
        for row in 0..rows {
            for column in (0..columns).step_by(if row == 0 || row == rows - 1 { 1 } else { columns - 1 }) {
                let inner = [column.clamp(1, columns - 2), row.clamp(1, rows - 2)];
                if self.value([column, row]) == 0.0 && self.value(inner) < 0.0 {
                    self.values[row * columns + column] = -f64::MIN_POSITIVE;
                }
            }
        }
        Ok(())
    }

    fn counts(&self) -> [usize; 2] {
        [self.lines[0].len(), self.lines[1].len()]
    }

    fn point(&self, [column, row]: Node) -> Vector {
        Vector([self.lines[0][column], self.lines[1][row]])
    }

    fn value(&self, [column, row]: Node) -> f64 {
        self.values[row * self.lines[0].len() + column]
    }

    fn is_inside(&self, node: Node) -> bool {
        self.value(node) < 0.0
    }

    /// Points of islands, holes and bulges through the box that fall between the nodes. They are sought from each node
    /// at which the function dips towards zero.
    fn hidden_points(&self) -> Vec<Vector> {
        let [columns, rows] = self.counts();
        let mut points = Vec::new();
        for node in (0..rows).flat_map(|row| (0..columns).map(move |column| [column, row])) {
            let value = self.value(node);
            let sign = if value < 0.0 { -1.0 } else { 1.0 };
            let free = [0, 1].map(|axis| node[axis] > 0 && node[axis] + 1 < self.counts()[axis]);
            let dips = |axis: usize| {
                let [before, after] = [node[axis] - 1, node[axis] + 1]
                    .map(|index| sign * self.value(if axis == 0 { [index, node[1]] } else { [node[0], index] }));
                before > sign * value && after >= sign * value
            };
            if free != [false; 2] && (0..2).all(|axis| !free[axis] || dips(axis)) && points.len() < 256 {
                points.extend(self.descend(node, sign, free));
            }
        }
        points
    }

    /// A compass search from a node for a point at which the function has the other sign.
    fn descend(&self, node: Node, sign: f64, free: [bool; 2]) -> Option<Vector> {
        let start = sign * self.value(node);
        let (mut point, mut least) = (self.point(node), start);
        let mut step =
            Vector([0, 1].map(|axis| if free[axis] { self.lines[axis][1] - self.lines[axis][0] } else { 0.0 }));
        let mut steepest = 0.0_f64;
        for _ in 0..24 {
            step = step * 0.5;
            let mut rise = 0.0_f64;
            for [x, y] in [[1.0, 0.0], [-1.0, 0.0], [0.0, 1.0], [0.0, -1.0]] {
                let trial = point + Vector([x * step[0], y * step[1]]);
                let value = sign * (self.level)(trial);
                rise = rise.max((value - least).abs());
                if value < least {
                    (point, least) = (trial, value);
                }
            }
            steepest = steepest.max(rise);
            if least < -(10.0 * rise).max(1e-9 * steepest) || least > 100.0 * rise {
                break;
            }
        }
        (least < -1e-9 * steepest).then_some(point)
    }

    fn crossing(&self, [inside, outside]: Gate) -> Vector {
        let axis = usize::from(inside[0] == outside[0]);
        let (from, to) = (self.point(inside), self.point(outside));
        if self.value(inside) == -f64::MIN_POSITIVE {
            return from;
        }
        let at = |x: f64| Vector::on_axis(axis, x, from[1 - axis]);
        at(bracketed_root(&|x| (self.level)(at(x)), (from[axis], self.value(inside)), (to[axis], self.value(outside))))
    }

    /// Marching squares: for each gate by which the boundary enters a cell, the gate by which it leaves.
    fn passages(&self) -> BTreeMap<Gate, Gate> {
        let [columns, rows] = self.counts();
        let mut passages = BTreeMap::new();
        for (i, j) in (1..rows).flat_map(|j| (1..columns).map(move |i| (i, j))) {
            let nodes = [[i - 1, j - 1], [i, j - 1], [i, j], [i - 1, j]];
            let inside = nodes.map(|node| self.is_inside(node));
            for side in (0..4).filter(|&side| inside[side] && !inside[(side + 1) % 4]) {
                let is_saddle = inside[(side + 2) % 4] && !inside[(side + 3) % 4];
                let is_parted =
                    is_saddle && (self.level)(self.point(nodes[0]).towards(self.point(nodes[2]), 0.5)) >= 0.0;
                let mut exits = (side + 1..side + 4).filter(|&exit| !inside[exit % 4] && inside[(exit + 1) % 4]);
                if let Some(exit) = if is_parted { exits.next_back() } else { exits.next() } {
                    passages.insert([nodes[side], nodes[(side + 1) % 4]], [nodes[(exit + 1) % 4], nodes[exit % 4]]);
                }
            }
        }
        passages
    }

    fn edges(&self, origin: Vector) -> Result<Vec<(Edge, usize)>> {
        let mut passages = self.passages();
        let mut edges = Vec::new();
        let mut starts = Vec::new();
        let [right, top] = self.counts().map(|count| count - 1);
        let walls: [(Vec<Node>, usize); 4] = [
            ((0..=right).map(|i| [i, 0]).collect(), 3),
            ((0..=top).map(|j| [right, j]).collect(), 2),
            ((0..=right).rev().map(|i| [i, top]).collect(), 4),
            ((0..=top).rev().map(|j| [0, j]).collect(), 1),
        ];
        for (wall, face) in walls {
            let mut from = self.point(wall[0]);
            let mut add = |from: Vector, to: Vector| {
                edges.extend((from != to).then(|| (Edge::line(from - origin, to - origin), face)))
            };
            for pair in wall.windows(2) {
                match [self.is_inside(pair[0]), self.is_inside(pair[1])] {
                    [false, true] => from = self.crossing([pair[1], pair[0]]),
                    [true, false] => {
                        add(from, self.crossing([pair[0], pair[1]]));
                        starts.push([pair[0], pair[1]]);
                    }
                    _ => {}
                }
            }
            if self.is_inside(wall[wall.len() - 1]) {
                add(from, self.point(wall[wall.len() - 1]));
            }
        }
        while let Some(mut gate) = starts.pop().or_else(|| passages.keys().next().copied()) {
            let mut points = vec![self.crossing(gate)];
            while let Some(next) = passages.remove(&gate) {
                points.push(self.crossing(next));
                gate = next;
            }
            self.follow(&self.thinned(&points), origin, &mut edges)?;
        }
        Ok(edges)
    }

    /// Without the points that crowd a neighbour, as they do where the boundary passes close to a node.
    fn thinned(&self, points: &[Vector]) -> Vec<Vector> {
        let steps = points.windows(2).map(|pair| (pair[1] - pair[0]).length());
        let least = (0.1 * steps.fold(0.0, f64::max)).max(1e-13 * self.bounds.size());
        let last = points[points.len() - 1];
        let mut kept = vec![points[0]];
        for &point in &points[1..] {
            if (point - kept[kept.len() - 1]).length() > least && (point - last).length() > least {
                kept.push(point);
            }
        }
        kept.push(last);
        kept.dedup();
        kept
    }

    /// Fits the boundary through these points on it, a stretch that turns little at a time.
    fn follow(&self, points: &[Vector], origin: Vector, edges: &mut Vec<(Edge, usize)>) -> Result<()> {
        let [first, .., last] = *points else { return Ok(()) };
        let chord = last - first;
        let is_graph = points
            .windows(2)
            .all(|pair| chord.dot(pair[1] - pair[0]) > 0.85 * chord.length() * (pair[1] - pair[0]).length());
        if !is_graph {
            let middle = points.len() / 2;
            self.follow(&points[..=middle], origin, edges)?;
            return self.follow(&points[middle..], origin, edges);
        }
        let lost = Cell::new(None);
        let fractions: Vec<_> = points.iter().map(|&point| chord.dot(point - first) / chord.dot(chord)).collect();
        let position = |s: f64| {
            if s <= 0.0 || s >= 1.0 {
                return if s <= 0.0 { first } else { last };
            }
            let next = fractions.partition_point(|&fraction| fraction <= s).clamp(1, points.len() - 1);
            let guess = points[next - 1]
                .towards(points[next], (s - fractions[next - 1]) / (fractions[next] - fractions[next - 1]));
            self.project(guess, -chord.left().unit() * (points[next] - points[next - 1]).length()).unwrap_or_else(
                || {
                    lost.set(Some(guess));
                    Vector([f64::NAN; 2])
                },
            )
        };
        let curves = fit(&position, [0.0, 1.0], 1, self.bounds.size()).map_err(|_| {
            Error::Geometry(format!(
                "the implicit shape's boundary is too sharp to follow near {}: make the inequality smooth, shrink its \
                 box, or build corners with set operations",
                lost.get().unwrap_or(first).place()
            ))
        })?;
        for curve in curves {
            let ends = curve.range.map(|s| position(s) - origin);
            edges.extend(Edge::along(curve.translated(-origin), ends).into_iter().map(|edge| (edge, 0)));
        }
        Ok(())
    }

    /// The point of the boundary next to `guess` in the direction `outwards`, or against it.
    fn project(&self, guess: Vector, outwards: Vector) -> Option<Vector> {
        // The argument is kept away from zero, so that the root is not sought more finely than a point is rounded.
        let shift = 1.0 + guess.reach() / outwards.reach() / 16.0;
        let at = |x: f64| guess + outwards * (x - shift);
        let value = |x: f64| (self.level)(at(x));
        let mut near = (shift, value(shift));
        let sense = if near.1 < 0.0 { 1.0 } else { -1.0 };
        for distance in [0.01, 0.04, 0.12, 0.25, 0.5, 1.0, 2.0, 4.0] {
            let far = (shift + sense * distance, value(shift + sense * distance));
            if near.1 == 0.0 || (far.1 < 0.0) != (near.1 < 0.0) {
                return Some(at(bracketed_root(&value, near, far)));
            }
            near = far;
        }
        None
    }
}
