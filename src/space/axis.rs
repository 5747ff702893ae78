//! One direction of a space: its nodes and its modes.

use super::chebyshev::Table;
use ssem_base::Order;
use std::f64::consts::{PI, TAU};

/// The kind of function that a space holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Basis {
    /// Periodic functions, on evenly spaced nodes that start at the lower end.
    Fourier,
    /// Polynomials, on the roots of a Chebyshev polynomial.
    Chebyshev,
}

/// One direction of a [`Space`](super::Space).
///
/// Its modes are orthonormal on its nodes. They are multiples of 1, cos θ, sin θ, cos 2θ, … or of T₀, T₁, T₂, …
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Axis {
    pub(super) basis: Basis,
    pub(super) start: f64,
    pub(super) width: f64,
    pub(super) points: usize,
}

impl Axis {
    /// The kind of its modes.
    pub fn basis(&self) -> Basis {
        self.basis
    }

    /// The number of nodes, and of modes.
    pub fn points(&self) -> usize {
        self.points
    }

    /// Its length.
    pub fn width(&self) -> f64 {
        self.width
    }

    /// The mean distance between nodes.
    pub fn spacing(&self) -> f64 {
        self.width / self.points as f64
    }

    /// The coordinate of a node. Nodes are in increasing order.
    pub fn node(&self, index: usize) -> f64 {
        self.start + self.offset(index as isize)
    }

    /// The distance of a node from the lower end. A periodic axis has nodes beyond its ends.
    pub(crate) fn offset(&self, index: isize) -> f64 {
        match self.basis {
            Basis::Fourier => index as f64 * self.spacing(),
            Basis::Chebyshev => self.width * (PI * (index as f64 + 0.5) / (2 * self.points) as f64).sin().powi(2),
        }
    }

    /// A coordinate as a fractional index of a node.
    pub(crate) fn index(&self, x: f64) -> f64 {
        let share = (x - self.start) / self.width;
        match self.basis {
            Basis::Fourier => share * self.points as f64,
            Basis::Chebyshev => share.clamp(0.0, 1.0).sqrt().asin() * (2 * self.points) as f64 / PI - 0.5,
        }
    }

    /// The periods that a mode has along the axis, or its degree.
    pub(crate) fn frequency(&self, mode: usize) -> usize {
        match self.basis {
            Basis::Fourier => mode.div_ceil(2),
            Basis::Chebyshev => mode,
        }
    }

    /// The factor that gives a mode unit length on the nodes.
    pub(crate) fn amplitude(&self, mode: usize) -> f64 {
        let is_nyquist = self.basis == Basis::Fourier && 2 * self.frequency(mode) == self.points;
        (if mode == 0 || is_nyquist { 1.0 } else { 2.0 } / self.points as f64).sqrt()
    }

    /// The derivative of this order of every mode, at `x`.
    pub(crate) fn modes_at(&self, order: usize, x: f64) -> Vec<f64> {
        let share = (x - self.start) / self.width;
        let mut values = match self.basis {
            Basis::Fourier => self.waves(order, share),
            Basis::Chebyshev => self.polynomials(order, 2.0 * share - 1.0),
        };
        values.iter_mut().enumerate().for_each(|(mode, value)| *value *= self.amplitude(mode));
        values
    }

    fn waves(&self, order: usize, share: f64) -> Vec<f64> {
        let mut values = Vec::with_capacity(self.points + 1);
        values.push(if order == 0 { 1.0 } else { 0.0 });
        for frequency in (1..=self.points / 2).map(|frequency| frequency as f64) {
            let (sin, cos) = (TAU * (frequency * share).fract()).sin_cos();
            let turned = [[cos, sin], [-sin, cos], [-cos, -sin], [sin, -cos]][order % 4];
            values.extend(turned.map(|value| value * (TAU * frequency / self.width).powi(order as i32)));
        }
        values.truncate(self.points);
        values
    }

    fn polynomials(&self, order: usize, t: f64) -> Vec<f64> {
        let table = Table::new([t].into_iter(), 2.0 / self.width, self.points, order);
        (0..self.points).map(|degree| table.entry(order, degree, 0)[0]).collect()
    }

    /// The weight of each node in the value of the series at `x`, by the barycentric formula.
    pub(crate) fn cardinals(&self, x: f64) -> Vec<f64> {
        let count = self.points as f64;
        let term = |node: usize| {
            let distance = (x - self.start - self.offset(node as isize)) / self.width;
            let angle = PI * (distance - distance.round());
            let sign = if node.is_multiple_of(2) { 1.0 } else { -1.0 };
            sign * match self.basis {
                Basis::Fourier if self.points.is_multiple_of(2) => 1.0 / angle.tan(),
                Basis::Fourier => (PI * distance.round()).cos() / angle.sin(),
                Basis::Chebyshev => (PI * (node as f64 + 0.5) / count).sin() / distance,
            }
        };
        let terms: Vec<f64> = (0..self.points).map(term).collect();
        let sum: f64 = terms.iter().sum();
        terms.iter().map(|term| if sum.is_finite() { term / sum } else { f64::from(term.is_infinite()) }).collect()
    }

    /// The weights of a derivative at `x` from the polynomial through the `count` nearest nodes, by rising index.
    pub(crate) fn local_weights(&self, order: usize, x: f64, count: usize) -> Vec<(usize, f64)> {
        let count = count.min(self.points);
        let mut first = (self.index(x) + 1.0 - count as f64 / 2.0).floor() as isize;
        if self.basis == Basis::Chebyshev {
            first = first.clamp(0, (self.points - count) as isize);
        }
        let indices = first..first + count as isize;
        let distances: Vec<f64> =
            indices.clone().map(|i| (self.offset(i) - (x - self.start)) / self.spacing()).collect();
        let scale = self.spacing().powi(-(order as i32));
        let weights = lagrange_weights(&distances, order).into_iter().map(|weight| weight * scale);
        let mut weights: Vec<_> = indices.map(|i| i.rem_euclid(self.points as isize) as usize).zip(weights).collect();
        weights.order_by_key(|&(index, _)| index);
        weights
    }
}

/// The derivative at zero of each Lagrange polynomial of the nodes, from its Taylor series.
pub(crate) fn lagrange_weights(nodes: &[f64], order: usize) -> Vec<f64> {
    let mut series = vec![0.0; order + 1];
    let weight = |own: usize| {
        series.fill(0.0);
        series[0] = (1..=order).map(|n| n as f64).product();
        for other in (0..nodes.len()).filter(|&other| other != own) {
            for power in (0..=order).rev() {
                let shifted = if power > 0 { series[power - 1] } else { 0.0 };
                series[power] = (shifted - nodes[other] * series[power]) / (nodes[own] - nodes[other]);
            }
        }
        series[order]
    };
    (0..nodes.len()).map(weight).collect()
}
