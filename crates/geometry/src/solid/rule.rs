//! Gauss rules on bricks and patches, with as few points as their size and curvature allow.

use std::array::from_fn;

use super::atom::{Atom, Brick};
use super::patch::{Grid, Node, Patch, grid, lengths, lines};
use super::smooth::{Form, Smooth};
use super::spread::Spread;
use super::strip::Strip;
use super::vector::{Vector, range};
use crate::numerics::gauss_legendre;

/// Errors are measured by their negative logarithm. This one is rounding.
const EXACT: f64 = 33.0;

/// The error allowed on the wildest polynomial of the degree, where facets are many and small.
const FACETED: f64 = 12.0;

/// A brick on a face that is this near to edge on is a film, whose curves are known so badly that a point may be outside.
const EDGE_ON: f64 = 1e-7;

/// What a rule is for.
pub(super) struct Resolution {
    degree: usize,
    /// Those of the piece, on which the polynomials live.
    widths: [f64; 3],
    /// Those that are orthonormal on a thin, slanted piece vary much faster across it than its box shows.
    spread: Option<Spread>,
    /// The error allowed on polynomials.
    flat: f64,
    /// The error allowed in following curves.
    curved: f64,
}

impl Resolution {
    pub fn new(degree: usize, (widths, spread): ([f64; 3], Option<Spread>), is_finely_faceted: bool) -> Self {
        let curved = (0.8 * (degree + 6) as f64).min(EXACT);
        Self { degree, widths, spread, flat: if is_finely_faceted { FACETED } else { EXACT }, curved }
    }

    /// The share of the piece's width that a step covers.
    fn share(&self, step: Vector) -> f64 {
        let of_box = range((0..3).map(|axis| step.0[axis].abs() / self.widths[axis]))[1];
        self.spread.map_or(of_box, |spread| of_box.max(spread.share(step))).min(1.0)
    }

    /// The points that a polynomial needs on this share of the piece, times a weight of degree `extra`.
    fn polynomial(&self, share: f64, extra: usize, error: f64) -> usize {
        let (exact, phase) = ((self.degree + extra) / 2 + 1, 0.5 * self.degree as f64 * share);
        let (mut term, bound) = (2.0, (-error).exp());
        let enough = |count: &usize| {
            term *= phase * phase / (2 * count * (2 * count - 1)) as f64;
            term < bound
        };
        let spare = usize::from(error > FACETED) * extra.div_ceil(2);
        (1..exact).find(enough).map_or(exact, |count| (count + spare).clamp(2, exact))
    }

    /// The numbers of points along t and s. Each surface comes with its grid, and the curved side that it is on.
    fn counts(&self, strip: &Strip, surfaces: &[(Grid, Option<(&Smooth, Vector)>)], extra: [usize; 2]) -> [usize; 2] {
        from_fn(|along| {
            let share =
                range(surfaces.iter().map(|(grid, _)| lengths(grid, &|from, to| self.share(to - from))[along]))[1];
            let bent = |(grid, side): &(Grid, Option<(&Smooth, Vector)>)| {
                side.map_or(0.0, |(side, direction)| {
                    0.5 * self.curved / smoothness(lines(grid, along), side, direction).ln()
                })
            };
            let mut curved = range(surfaces.iter().map(bent))[1];
            let mut speed = 1.0;
            if along == 0 && !strip.is_straight() {
                let terms = strip.terms((-self.curved).exp() * strip.breadth().max(0.1 * strip.length()));
                speed = if strip.span.folds == [false; 2] { 1.0 } else { 1.4 };
                curved = (speed * curved).max(0.5 * terms as f64) + 0.5;
            }
            if curved < 0.45 {
                return self.polynomial(share, extra[along], self.flat);
            }
            let flat = speed * self.polynomial(share, extra[along], self.curved) as f64;
            (flat.max(curved) + 0.25 * flat.min(curved)).ceil() as usize
        })
    }

    pub fn patch(&self, patch: &Patch, take: &mut dyn FnMut(Node)) {
        let side = patch.lift.as_ref().map(|lift| (&lift.side, lift.direction));
        let extra = [usize::from(!patch.strip.is_parallelogram()), 0];
        let mut counts = self.counts(&patch.strip, &[(patch.grid(), side)], extra);
        if let Some(part) = &patch.part {
            let most =
                counts[0].max(counts[1]).max(if patch.strip.is_straight() { 0 } else { self.curved as usize / 2 });
            counts = [most.max(part.terms((-self.curved).exp()) / 2) + most / 2 + 1, most + 1];
        }
        patch.gauss(counts.map(|count| count.max(2)), take);
    }

    pub fn brick(&self, atom: &Atom, brick: &Brick, take: &mut dyn FnMut(Node)) {
        let (strip, direction) = (&brick.strip, atom.direction);
        let ends = [0, 1].map(|end| {
            let point = |place| {
                let base = strip.at(place).0;
                base + direction * atom.steps(brick, base)[end]
            };
            (grid(&point), brick.ends[end].map(|index| (&atom.smooth_sides()[index as usize], direction)))
        });
        let slanted =
            usize::from(brick.ends != [None; 2] || brick.far.normal.cross(strip.chart.normal()).norm() > 1e-14);
        let counts = self.counts(strip, &ends, [slanted + usize::from(!strip.is_parallelogram()), slanted]);
        let [along, across] = counts.map(gauss_legendre);
        let heights =
            ends[0].0.as_flattened().iter().zip(ends[1].0.as_flattened()).map(|(&low, &high)| self.share(high - low));
        let error = if brick.ends == [None; 2] { self.flat } else { self.curved };
        let upward = gauss_legendre(self.polynomial(range(heights)[1], 0, error));
        let slope = strip.chart.normal().dot(direction).abs();
        let is_edge_on = slope.min(brick.far.normal.dot(direction)) < EDGE_ON;
        let mut take = |node: Node| {
            if !is_edge_on || atom.distance(node.0) <= 16.0 * atom.tolerance {
                take(node);
            }
        };
        for &(t, first) in along.iter() {
            let ([from, to], area) = strip.rung(t);
            for &(s, second) in across.iter() {
                let base = from.towards(to, s);
                let [low, high] = atom.steps(brick, base);
                let volume = first * second * area * slope * (high - low);
                if area > 0.0 && volume > 0.0 {
                    for &(r, third) in upward.iter() {
                        take((base + direction * (low + r * (high - low)), Vector::default(), volume * third));
                    }
                }
            }
        }
    }
}

/// An estimate of the factor by which the error falls with each degree, on lines across a curved surface. The height
/// is singular where the surface turns parallel to the direction, and the area where the gradient vanishes.
fn smoothness(lines: Grid, side: &Smooth, direction: Vector) -> f64 {
    let of = |line: [Vector; 3]| {
        let gradients = line.map(|point| side.gradient(point));
        let [least, most] = range(gradients.map(|gradient| gradient.dot(direction).abs()));
        let turn = |[a, b, c]: [Vector; 3]| ((b - a).norm() + (c - b).norm()) / b.norm();
        let bend = match &side.form {
            Form::Quadric(quadric) => turn(line.map(|point| quadric.mapped(point))),
            Form::Level(..) => (line[2] - line[0]).norm() / side.scale,
            Form::Revolved(_) => 0.0,
            Form::Graph(_) => (0.4 * (line[2] - line[0]).norm() / side.scale).min(0.5),
        };
        ((most + least) / (most - least)).min(3.0 / turn(gradients).max(bend))
    };
    range(lines.map(of))[0].max(1.8)
}
