//! What a curved surface does in a cell: whether it enters, which way it faces, and where best to cut.

use std::array::from_fn;

use super::polytope::{Plane, Polytope};
use super::quadric::Quadric;
use super::smooth::Form;
use super::sweep::PROBE;
use super::vector::{Vector, mean, range};
use crate::Bounds;

/// The first cuts around a quadric are this many radii from its centre.
pub(super) const MARGIN: f64 = 1.125;

/// A user's function is sampled at this many steps across its box.
const RESOLUTION: f64 = 64.0;

pub(super) enum Finding {
    /// The whole cell is inside, or outside.
    Clear(bool),
    Crossed(Bending),
    /// The function is not a number here.
    Undefined(Vector),
}

/// A surface that may enter a cell.
pub(super) struct Bending {
    /// At points throughout the cell, if the surface is simple enough there to be a graph.
    pub gradients: Option<Vec<Vector>>,
    /// The least ratio of the slopes at two points of the cell, along a direction in which it counts as a graph.
    pub evenness: f64,
    /// The cut that does the most to flatten it.
    pub cut: Plane,
    /// How much it needs that cut.
    pub urgency: f64,
}

/// A surface that may enter a cell: its number, its function once it is simple there, and how it bends.
pub(super) type Curved = (usize, Option<Form>, Bending);

pub(super) fn survey(form: &Form, cell: &Polytope, vertices: &[Vector], tolerance: f64) -> Finding {
    match form {
        Form::Quadric(quadric) => match quadric.holds(vertices, tolerance) {
            Some(inside) => Finding::Clear(inside),
            None => Finding::Crossed(quadric_bending(quadric, vertices)),
        },
        Form::Level(_, domain) => {
            level_finding(form, cell.bounds(), domain, tolerance).unwrap_or_else(Finding::Undefined)
        }
        Form::Revolved(_) | Form::Graph(_) => unreachable!("the faces of a solid are surveyed by their footprints"),
    }
}

/// Whether the gradients are within a narrow cone, and of like size.
pub(super) fn are_alike(gradients: &[Vector], least_ratio: f64) -> bool {
    let ([least, most], middle) = (range(gradients.iter().map(|gradient| gradient.norm())), mean(gradients).unit());
    least > least_ratio * most && gradients.iter().all(|gradient| gradient.dot(middle) > 0.8 * gradient.norm())
}

fn quadric_bending(quadric: &Quadric, vertices: &[Vector]) -> Bending {
    let extents: [_; 3] = from_fn(|axis| range(vertices.iter().map(|&vertex| quadric.mapped(vertex).0[axis])));
    let widths = extents.map(|[low, high]| high - low);
    let gradients: Vec<_> = vertices.iter().map(|&vertex| quadric.gradient(vertex)).collect();
    let best = |merit: &dyn Fn(usize) -> f64| (0..3).max_by(|&a, &b| merit(a).total_cmp(&merit(b))).unwrap_or(0);
    let small = range(widths)[1] <= 0.76;
    let turning = |axis: usize| widths[axis] * quadric.rows[axis].norm();
    let axis = if small { best(&turning) } else { best(&|axis| widths[axis]) };
    let ([low, high], width) = (extents[axis], widths[axis]);
    let at = if high > MARGIN + 0.35 && low < 0.8 {
        MARGIN
    } else if low < -MARGIN - 0.35 && high > -0.8 {
        -MARGIN
    } else if low < -0.2 * width && high > 0.2 * width {
        // Surfaces tend to touch a quadric on its planes of symmetry, and cells that end there keep the gaps apart.
        0.0
    } else {
        0.5 * (low + high)
    };
    let row = quadric.rows[axis];
    let cut = Plane::through(quadric.center + row * (at / row.dot(row)), row);
    let urgency = if small { (2.0 * turning(axis) / mean(&gradients).norm()).min(2.0) } else { 2.0 + width };
    Bending { gradients: (small && are_alike(&gradients, 0.35)).then_some(gradients), evenness: 0.45, cut, urgency }
}

/// A coarse look comes first, and is believed if it says that the cell must be cut.
fn level_finding(form: &Form, cell: Bounds<3>, domain: &Bounds<3>, tolerance: f64) -> Result<Finding, Vector> {
    let within = |point: [f64; 3]| from_fn(|a| point[a].clamp(domain.min[a], domain.max[a]));
    let bounds = Bounds { min: within(cell.min), max: within(cell.max) };
    let fine = from_fn(|a| (RESOLUTION * bounds.widths()[a] / domain.widths()[a]).ceil().max(4.0) as usize + 1);
    let coarse = Lattice::new(form, bounds, [5; 3])?;
    let [low, high] = range(coarse.values.iter().copied());
    if low < 0.0 && high > 0.0 && fine != coarse.counts {
        let bending = coarse.bending();
        if bending.gradients.is_none() {
            return Ok(Finding::Crossed(bending));
        }
    }
    let lattice = if fine == coarse.counts { coarse } else { Lattice::new(form, bounds, fine)? };
    Ok(lattice.sign(tolerance).map_or_else(|| Finding::Crossed(lattice.bending()), Finding::Clear))
}

/// A function's values on a grid over a box.
struct Lattice {
    bounds: Bounds<3>,
    counts: [usize; 3],
    values: Vec<f64>,
}

impl Lattice {
    /// The error is a point at which the function is not finite.
    fn new(form: &Form, bounds: Bounds<3>, counts: [usize; 3]) -> Result<Self, Vector> {
        let mut lattice = Self { bounds, counts, values: Vec::new() };
        let value = |point| Some(form.value(point)).filter(|value| value.is_finite()).ok_or(point);
        lattice.values = lattice.nodes().map(|node| value(lattice.point(node))).collect::<Result<_, _>>()?;
        Ok(lattice)
    }

    fn nodes(&self) -> impl Iterator<Item = [usize; 3]> + use<> {
        let [x, y, z] = self.counts;
        (0..x).flat_map(move |i| (0..y).flat_map(move |j| (0..z).map(move |k| [i, j, k])))
    }

    fn spacing(&self, axis: usize) -> f64 {
        (self.bounds.max[axis] - self.bounds.min[axis]) / (self.counts[axis] - 1) as f64
    }

    fn point(&self, node: [usize; 3]) -> Vector {
        Vector(from_fn(|a| (self.bounds.min[a] + self.spacing(a) * node[a] as f64).min(self.bounds.max[a])))
    }

    fn index(&self, [i, j, k]: [usize; 3]) -> usize {
        (i * self.counts[1] + j) * self.counts[2] + k
    }

    fn stride(&self, axis: usize) -> usize {
        [self.counts[1] * self.counts[2], self.counts[2], 1][axis]
    }

    /// The first and second differences along an axis.
    fn differences(&self, node: [usize; 3], axis: usize) -> [f64; 2] {
        let (middle, stride) = (node[axis].clamp(1, self.counts[axis] - 2), self.stride(axis));
        let at = self.index(node) + middle * stride - node[axis] * stride;
        let (before, here, after) = (self.values[at - stride], self.values[at], self.values[at + stride]);
        let second = before - 2.0 * here + after;
        [0.5 * (after - before) + second * (node[axis] as f64 - middle as f64), second]
    }

    /// A generous bound on how far the function dips between the nodes around this one.
    fn sag(&self, node: [usize; 3]) -> f64 {
        0.25 * (0..3).map(|axis| self.differences(node, axis)[1].abs()).sum::<f64>()
    }

    fn gradient(&self, node: [usize; 3]) -> Vector {
        Vector(from_fn(|axis| self.differences(node, axis)[0] / self.spacing(axis).max(f64::MIN_POSITIVE)))
    }

    /// Whether the whole box is inside, or outside, if that is clear.
    fn sign(&self, tolerance: f64) -> Option<bool> {
        let [low, high] = range(self.values.iter().copied());
        let (sign, noise) = ((low + high).signum(), tolerance * (high - low) / self.bounds.size());
        let is_clear = |(node, value): ([usize; 3], &f64)| sign * value + noise >= self.sag(node);
        (low.max(-high) >= -noise && self.nodes().zip(&self.values).all(is_clear)).then_some(low + high < 0.0)
    }

    fn bending(&self) -> Bending {
        let gradients: Vec<_> = self.nodes().map(|node| self.gradient(node)).collect();
        let last = self.counts.map(|count| count - 1);
        let change = |axis: usize| {
            let inner = self.nodes().enumerate().filter(|(_, node)| node[axis] < last[axis]);
            let steps = inner.map(|(index, _)| gradients[index + self.stride(axis)] - gradients[index]);
            last[axis] as f64 * range(steps.map(|step| step.dot(step)))[1].sqrt()
        };
        // The widths break ties, and keep a cell from being cut for ever along one axis.
        let (changes, widths) = ([0, 1, 2].map(change), self.bounds.widths());
        let merit = |axis: usize| (changes[axis] + 1e-6 * range(changes)[1] + f64::MIN_POSITIVE) * widths[axis].sqrt();
        let axis = (0..3).max_by(|&a, &b| merit(a).total_cmp(&merit(b))).unwrap_or(0);
        let cut = Plane::across(axis, self.bounds.min[axis] + (0.5 * PROBE[0] + 0.25) * widths[axis]);
        let urgency = (changes[axis] / mean(&gradients).norm()).min(3.0);
        let simple = urgency < 1.5 && are_alike(&gradients, 0.2);
        Bending { gradients: simple.then_some(gradients), evenness: 0.3, cut, urgency }
    }
}
