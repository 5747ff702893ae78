//! The series through all the nodes.

use super::{Interpolator, Spectral};
use crate::linop::{LinearOp, add_multiple, converted, dot};
use crate::space::{Axis, Space};
use crate::{Result, Scalar};

/// Each row is the tensor product of one vector for each axis.
struct TensorRows<T> {
    rows: Vec<Vec<Vec<T>>>,
    size: usize,
}

fn contract<T: Scalar>(factors: &[Vec<T>], x: &[T]) -> T {
    let (first, rest) = (&factors[0], &factors[1..]);
    if rest.is_empty() {
        return dot(first, x);
    }
    first.iter().zip(x.chunks(x.len() / first.len())).fold(T::of(0.0), |sum, (&w, slab)| sum + w * contract(rest, slab))
}

fn spread<T: Scalar>(factors: &[Vec<T>], value: T, out: &mut [T]) {
    let (first, rest, length) = (&factors[0], &factors[1..], out.len());
    if rest.is_empty() {
        return add_multiple(out, value, first);
    }
    first.iter().zip(out.chunks_mut(length / first.len())).for_each(|(&w, slab)| spread(rest, w * value, slab));
}

impl<T: Scalar> LinearOp<T> for TensorRows<T> {
    fn rows(&self) -> usize {
        self.rows.len()
    }

    fn cols(&self) -> usize {
        self.size
    }

    fn apply(&self, x: &[T], out: &mut [T]) {
        out.iter_mut().zip(&self.rows).for_each(|(out, factors)| *out = contract(factors, x));
    }

    fn apply_transpose(&self, y: &[T], out: &mut [T]) {
        out.fill(T::of(0.0));
        let used = y.iter().zip(&self.rows).filter(|(value, _)| value.widen() != 0.0);
        used.for_each(|(&value, factors)| spread(factors, value, out));
    }
}

impl<const D: usize, T: Scalar> Interpolator<D, T> for Spectral {
    fn operator(&self, space: &Space<D>, points: &[[f64; D]]) -> Result<Box<dyn LinearOp<T>>> {
        space.check_holds(points)?;
        let row = |point: &[f64; D]| (0..D).map(|a| converted(&space.axes()[a].cardinals(point[a]))).collect();
        Ok(Box::new(TensorRows { rows: points.iter().map(row).collect(), size: space.node_count() }))
    }

    fn order(&self) -> Option<usize> {
        None
    }

    fn weights(&self, axis: &Axis, x: f64) -> Option<Vec<(usize, f64)>> {
        Some(axis.cardinals(x).into_iter().enumerate().collect())
    }
}
