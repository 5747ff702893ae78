//! The functions on a box among which one is selected.

mod axis;
pub(crate) mod chebyshev;
mod fft;
mod filter;
mod modes;
mod separable;

pub(crate) use axis::lagrange_weights;
pub use axis::{Axis, Basis};
pub use fft::Fft;
pub(crate) use fft::{Lines, three_axes};
pub(crate) use filter::{Gains, gains, product_gain};
pub(crate) use modes::ModalTransform;
pub use rustfft::num_complex::Complex;
pub(crate) use separable::Separable;

use crate::error::place;
use crate::geometry::Bounds;
use crate::linop::{Diagonal, LinearOp, LinearOpExt};
use crate::{Error, Result, Scalar};
use std::array;

/// A periodic grid or a Chebyshev box. A function is its values at the nodes, with the last axis varying fastest.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Space<const D: usize> {
    axes: [Axis; D],
}

/// How fast a mode of a [`Space`] varies. It does not depend on the unit of length.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Wave<const D: usize> {
    /// Along each axis, never negative: on a periodic grid the wavenumber, with the longest side of the box taken as
    /// 2π, and in a Chebyshev box the degree.
    pub k: [f64; D],
    /// The greatest `k` along an axis that the space resolves.
    pub limit: f64,
}

impl<const D: usize> Wave<D> {
    /// |k|².
    pub fn norm_squared(&self) -> f64 {
        self.k.iter().map(|k| k * k).sum()
    }
}

impl<const D: usize> Space<D> {
    /// The most nodes that a space may have.
    pub const MAX_NODES: usize = u32::MAX as usize;

    /// Periodic functions on a box, with this many evenly spaced nodes along each axis.
    ///
    /// # Errors
    /// If the box is empty or not finite, or has no nodes or more than [`MAX_NODES`](Self::MAX_NODES).
    pub fn periodic(bounds: Bounds<D>, points: [usize; D]) -> Result<Self> {
        Self::new(Basis::Fourier, bounds, points)
    }

    /// Polynomials on a box, with this many Chebyshev nodes along each axis.
    ///
    /// # Errors
    /// As for [`periodic`](Self::periodic).
    pub fn chebyshev(bounds: Bounds<D>, points: [usize; D]) -> Result<Self> {
        Self::new(Basis::Chebyshev, bounds, points)
    }

    pub(crate) fn new(basis: Basis, bounds: Bounds<D>, points: [usize; D]) -> Result<Self> {
        let widths = bounds.widths();
        if !(1..=3).contains(&D) {
            return Err(Error::Invalid(format!("a space has 1, 2 or 3 dimensions, not {D}")));
        }
        if !widths.iter().all(|&width| width > 0.0 && width.is_finite()) || points.contains(&0) {
            let box_ = format!("{points:?} points from {:?} to {:?}", bounds.min, bounds.max);
            return Err(Error::Invalid(format!("a box needs points and a finite, positive width, but has {box_}")));
        }
        let nodes: f64 = points.iter().map(|&count| count as f64).product();
        if nodes > Self::MAX_NODES as f64 {
            return Err(Error::TooLarge(format!("a space of {nodes:.1e} nodes is too large: use fewer points")));
        }
        Ok(Self { axes: array::from_fn(|a| Axis { basis, start: bounds.min[a], width: widths[a], points: points[a] }) })
    }

    /// The kind of its modes.
    pub fn basis(&self) -> Basis {
        self.axes[0].basis
    }

    /// Its axes.
    pub fn axes(&self) -> &[Axis; D] {
        &self.axes
    }

    /// Its box.
    pub fn bounds(&self) -> Bounds<D> {
        Bounds { min: self.axes.map(|axis| axis.start), max: self.axes.map(|axis| axis.start + axis.width) }
    }

    /// The number of nodes along each axis.
    pub fn points(&self) -> [usize; D] {
        self.axes.map(|axis| axis.points)
    }

    /// The number of nodes, and of modes.
    pub fn node_count(&self) -> usize {
        self.points().iter().product()
    }

    /// The position along each axis of a node or a mode.
    pub fn indices(&self, mut index: usize) -> [usize; D] {
        let mut indices = [0; D];
        for (own, axis) in indices.iter_mut().zip(&self.axes).rev() {
            (*own, index) = (index % axis.points, index / axis.points);
        }
        indices
    }

    /// The inverse of [`indices`](Self::indices).
    pub fn index(&self, indices: [usize; D]) -> usize {
        indices.iter().zip(&self.axes).fold(0, |index, (own, axis)| index * axis.points + own)
    }

    /// The coordinates of a node.
    pub fn node(&self, index: usize) -> [f64; D] {
        let indices = self.indices(index);
        array::from_fn(|a| self.axes[a].node(indices[a]))
    }

    /// A function's values at the nodes.
    pub fn sample<T: Scalar>(&self, function: impl Fn([f64; D]) -> f64) -> Vec<T> {
        (0..self.node_count()).map(|index| T::of(function(self.node(index)))).collect()
    }

    /// The operator that multiplies each mode by `symbol`. It is symmetric.
    pub fn multiplier<T: Scalar>(&self, symbol: impl Fn(&Wave<D>) -> f64) -> Box<dyn LinearOp<T>> {
        if self.basis() == Basis::Fourier {
            let wave = self.waves();
            return self.filter(&|index| symbol(&wave(index)).into());
        }
        let factors: Vec<f64> = (0..self.node_count()).map(|mode| symbol(&self.mode(mode))).collect();
        ModalTransform::new(&self.axes).around(Diagonal::new(factors)).cast()
    }

    /// Refuses a point that is outside the box by more than rounding.
    pub(crate) fn check_holds(&self, points: &[[f64; D]]) -> Result<()> {
        let holds = |point: &[f64; D]| {
            self.axes.iter().zip(point).all(|(axis, x)| ((x - axis.start) / axis.width - 0.5).abs() <= 0.5 + 1e-6)
        };
        points.iter().find(|point| !holds(point)).map_or(Ok(()), |point| {
            Err(Error::Invalid(format!("the point {} is outside the grid's box: enlarge the box", place(point))))
        })
    }

    /// Whether a mode holds the highest cosine of an even grid. That has no sine beside it, so its first and second
    /// derivatives are not consistent.
    pub(crate) fn is_nyquist(&self, mode: usize) -> bool {
        let is_last_cosine = |(index, axis): (&usize, &Axis)| index + 1 == axis.points && index % 2 == 1;
        self.basis() == Basis::Fourier && self.indices(mode).iter().zip(&self.axes).any(is_last_cosine)
    }

    /// How fast the mode with this index varies.
    pub(crate) fn mode(&self, index: usize) -> Wave<D> {
        let indices = self.indices(index);
        self.wave(array::from_fn(|a| self.axes[a].frequency(indices[a])))
    }

    /// The wave with these numbers of periods, or these degrees, along the axes.
    pub(crate) fn wave(&self, frequencies: [usize; D]) -> Wave<D> {
        let longest = self.axes.iter().fold(0.0, |longest, axis| axis.width.max(longest));
        let scales = self.axes.map(|axis| if axis.basis == Basis::Fourier { longest / axis.width } else { 1.0 });
        let highest = |a: usize| scales[a] * self.axes[a].frequency(self.axes[a].points - 1) as f64;
        Wave {
            k: array::from_fn(|a| scales[a] * frequencies[a] as f64),
            limit: (0..D).map(highest).fold(1.0, f64::max),
        }
    }
}
