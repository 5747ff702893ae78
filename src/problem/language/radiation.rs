//! Probes of an outgoing wave, beyond the box in which it is solved for.
//!
//! With χ rising from 0 to 1 across a band around the shapes, and G Green's function about the probe, the value there is
//! ∫u (2∇χ·∇G + GΔχ) over the band.

use super::{Reading, Scope, Tensor, Written};
use crate::problem::error::Result;
use crate::problem::expression::{Binary, Graph, Id, Leaf, Node, Slot, Syntax, Unary, Uses, Variable};
use faer::c64;
use std::f64::consts::PI;

/// A far field is read at so many times the distance at which it begins, where its error and that of its phase are alike.
const FAR: f64 = 1e7;

/// How an unbounded domain is to be closed off.
#[derive(Clone, Copy, Default)]
pub struct Enclosure {
    /// Whether the library's reduction is to be tried.
    pub may_reduce: bool,
    /// About how far away walls that recede stand.
    pub reach: f64,
}

#[derive(Clone)]
pub struct Radiation {
    pub center: Vec<f64>,
    /// That of the shapes.
    pub size: f64,
    /// The half widths of the boxes between which χ rises, if the wave is solved for only within the second.
    pub band: Option<Band>,
    pub wavenumber: c64,
}

type Band = [Vec<f64>; 2];

impl Radiation {
    /// The band, if a point is beyond it.
    pub(super) fn band_before(&self, point: &[f64]) -> Option<&Band> {
        self.band.as_ref().filter(|band| {
            self.center
                .iter()
                .zip(&band[1])
                .zip(point)
                .any(|((center, half), x)| (x - center).abs() > (1.0 - 1e-9) * half)
        })
    }

    /// 1 − χ, in which each axis has a step with two continuous derivatives.
    fn window(&self, graph: &mut Graph, band: &Band) -> Id {
        let [started, ended] = [0, 1].map(|edge| graph.beyond_box(&self.center, &band[edge]));
        let mut window = Graph::ONE;
        for (axis, offset) in graph.offsets(&self.center).into_iter().enumerate() {
            // In the square of the offset, one formula serves both sides.
            let [inner, outer] = [0, 1].map(|edge| band[edge][axis].powi(2));
            let (square, end) = (graph.raise(offset, 2.0), graph.number(outer));
            let left = graph.subtract(end, square);
            let share = graph.scale((outer - inner).recip(), left);
            let (weights, powers) =
                ([10.0, -15.0, 6.0].map(|own| graph.number(own)), [3.0, 4.0, 5.0].map(|own| graph.raise(share, own)));
            let step = graph.dot(&weights, &powers);
            let step = graph.choose(ended[axis], Graph::ZERO, step);
            let factor = graph.choose(started[axis], step, Graph::ONE);
            window = graph.multiply(window, factor);
        }
        window
    }

    /// The outgoing solution of ΔG + k²G = −δ about a point, in a space of this dimension.
    pub fn green(&self, graph: &mut Graph, point: &[f64], space: usize) -> Id {
        let constant = |graph: &mut Graph, value: c64| {
            let parts = [value.re, value.im].map(|part| graph.number(part));
            graph.complex(parts)
        };
        let offsets = graph.offsets(point);
        let square = graph.dot(&offsets, &offsets);
        let distance = graph.unary(Unary::Sqrt, square);
        let (rate, phase) = (constant(graph, c64::I * self.wavenumber), graph.scale(self.wavenumber.re, distance));
        let exponent = graph.multiply(rate, distance);
        let wave = graph.unary(Unary::Exp, exponent);
        let (factor, shape) = match space {
            1 => (0.5 * c64::I / self.wavenumber, wave),
            2 => {
                let parts = [false, true].map(|kind| graph.unary(Unary::Bessel(kind, 0), phase));
                (0.25 * c64::I, graph.complex(parts))
            }
            _ => (c64::from(0.25 / PI), graph.binary(Binary::Divide, wave, distance)),
        };
        let factor = constant(graph, factor);
        graph.multiply(factor, shape)
    }
}

impl Scope {
    /// The limit of a field times r^((d − 1)/2) exp(−ikr), along a direction from the origin.
    pub(super) fn far_field(&mut self, arguments: &[Syntax], at: Written) -> Result<Tensor> {
        let usage = "far_field() takes an expression and a direction: write far_field(u, ";
        let (field, direction) = (self.lower(at.part(&arguments[0]))?, self.point(usage, &arguments[1..], at)?);
        let length = direction.iter().map(|x| x * x).sum::<f64>().sqrt();
        let Some(radiation) = self.radiation.clone().filter(|own| own.wavenumber.im == 0.0 && length > 0.0) else {
            return Err(
                at.mistake("far_field() needs a direction, and an undamped wave that is `outgoing` at infinity")
            );
        };
        let (k, reach) =
            (radiation.wavenumber.re, radiation.center.iter().fold(radiation.size, |sum, x| sum + x.abs()));
        let distance = FAR * reach * (k * reach).max(1.0);
        let spreading = distance.powf(0.5 * (self.dimension + usize::from(self.is_axisymmetric) - 1) as f64);
        let factor = c64::from_polar(spreading, -k * distance);
        let parts = [factor.re, factor.im].map(|part| self.graph.number(part));
        let (factor, value) =
            (self.graph.complex(parts), self.probe(field, direction.map(|x| x * distance / length), at)?);
        Ok(value.map(|own| self.graph.multiply(factor, own)))
    }

    /// A field at a point, however far away.
    pub(super) fn probe(&mut self, field: Tensor, point: [f64; 3], at: Written) -> Result<Tensor> {
        let radiation = self.radiation.clone();
        match radiation.as_ref().and_then(|own| Some((own, own.band_before(&point)?))) {
            Some(beyond) => self.far_probe(beyond, field, point, at),
            None => Ok(self.read(field, &Reading::At(point), at)),
        }
    }

    /// A field at a far point, as an expression of integrals.
    fn far_probe(
        &mut self,
        (radiation, band): (&Radiation, &Band),
        field: Tensor,
        point: [f64; 3],
        at: Written,
    ) -> Result<Tensor> {
        let space = self.dimension + usize::from(self.is_axisymmetric);
        let roots: Vec<Id> = field.parts.iter().flat_map(|&part| self.graph.parts(part)).collect();
        let roots: Vec<Id> = roots.into_iter().map(|root| self.graph.expand(root)).collect();
        let slots = self.graph.slots(&roots);
        let is_off_axis = self.is_axisymmetric && (point[0] != 0.0 || slots.iter().any(|slot| slot.orders[0] > 0));
        let is_bare = roots.iter().all(|&root| !self.graph.uses(root).any(Uses::NORMAL | Uses::CALLBACK));
        if is_off_axis || !is_bare || space == 2 && radiation.wavenumber.im != 0.0 {
            return Err(at.mistake("this cannot be read so far from the shapes: add a shape that reaches to the point"));
        }
        let window = Tensor::scalar(radiation.window(&mut self.graph, band));
        let (slopes, bend) = (self.operate("grad", window.clone(), at)?, self.operate("lap", window, at)?.parts[0]);
        let (green, mut values) = (radiation.green(&mut self.graph, &point[..self.dimension], space), Vec::new());
        for orders in std::collections::BTreeSet::from_iter(slots.iter().map(|slot| slot.orders)) {
            // To move the probe is to move the band the other way.
            let axes = (0..3).flat_map(|axis| std::iter::repeat_n(axis, orders[axis]));
            let kernel = axes.fold(green, |kernel, axis| {
                let slope = self.graph.derivative_as_written(Variable::Axis(axis), kernel);
                self.graph.scale(-1.0, slope)
            });
            let (gradient, graph) = (self.operate("grad", Tensor::scalar(kernel), at)?, &mut self.graph);
            let (across, weights) = (graph.dot(&slopes.parts, &gradient.parts), graph.scale(0.5, bend));
            let weight = graph.dot(&[Graph::ONE, weights], &[across, kernel]);
            let parts = [0, 1].map(|unknown| graph.leaf(Leaf::Unknown(Slot::value(unknown))));
            let (weight, unknown) = (graph.scale(-2.0, weight), graph.complex(parts));
            let mut integrand = graph.multiply(weight, unknown);
            for outside in graph.beyond_box(&radiation.center, &band[1]) {
                integrand = graph.choose(outside, Graph::ZERO, integrand);
            }
            values.push((orders, self.read(Tensor::scalar(integrand), &Reading::Band, at).parts[0]));
        }
        let read = |graph: &mut Graph, part: Id| {
            let part = graph.expand(part);
            graph.rewrite(part, |graph, _, node| match node {
                Node::Leaf(Leaf::Unknown(slot)) => {
                    values.iter().find(|own| own.0 == slot.orders).map(|own| graph.parts(own.1)[slot.unknown])
                }
                Node::Leaf(Leaf::Coordinate(axis)) => Some(graph.number(point[axis])),
                Node::Leaf(Leaf::InZone(_)) => Some(Graph::ZERO),
                _ => None,
            })
        };
        Ok(field.map(|whole| {
            let parts = self.graph.parts(whole).map(|part| read(&mut self.graph, part));
            self.graph.complex(parts)
        }))
    }
}
