//! Polynomials through the nearest nodes.

use super::Interpolator;
use crate::linop::LinearOp;
use crate::space::{Axis, Space};
use crate::{Result, Scalar};
use sprs::CsMat;

/// Interpolates between the two nearest nodes along each axis. It is of order 2.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Linear;

/// Interpolates through the four nearest nodes along each axis. It is of order 4.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Cubic;

/// The products of one weight from each axis, with their indices in an array of this shape.
pub(crate) fn tensor_weights(factors: &[Vec<(usize, f64)>], shape: &[usize]) -> Vec<(usize, f64)> {
    factors.iter().zip(shape).fold(vec![(0, 1.0)], |so_far, (factor, &length)| {
        so_far.iter().flat_map(|&(i, v)| factor.iter().map(move |&(j, w)| (i * length + j, v * w))).collect()
    })
}

/// The sum of the entries of an array of this shape, each times its [`tensor_weights`].
pub(crate) fn contract<T: Scalar>(values: &[T], weights: &[Vec<(usize, f64)>], shape: &[usize]) -> f64 {
    if let [last] = weights {
        return last.iter().map(|&(node, weight)| weight * values[node].widen()).sum();
    }
    let stride: usize = shape[1..].iter().product();
    weights[0]
        .iter()
        .map(|&(node, weight)| weight * contract(&values[node * stride..], &weights[1..], &shape[1..]))
        .sum()
}

fn matrix<const D: usize, T: Scalar>(space: &Space<D>, points: &[[f64; D]], count: usize) -> CsMat<T> {
    let (mut starts, mut nodes, mut weights) = (vec![0], Vec::new(), Vec::new());
    for point in points {
        let factors: [_; D] = std::array::from_fn(|a| space.axes()[a].local_weights(0, point[a], count));
        for (node, weight) in tensor_weights(&factors, &space.points()) {
            nodes.push(node);
            weights.push(T::of(weight));
        }
        starts.push(nodes.len());
    }
    CsMat::new((points.len(), space.node_count()), starts, nodes, weights)
}

macro_rules! through_nearest {
    ($kind:ty, $count:literal) => {
        impl<const D: usize, T: Scalar> Interpolator<D, T> for $kind {
            fn operator(&self, space: &Space<D>, points: &[[f64; D]]) -> Result<Box<dyn LinearOp<T>>> {
                space.check_holds(points)?;
                Ok(Box::new(matrix::<D, T>(space, points, $count)))
            }

            fn order(&self) -> Option<usize> {
                Some($count)
            }

            fn weights(&self, axis: &Axis, x: f64) -> Option<Vec<(usize, f64)>> {
                Some(axis.local_weights(0, x, $count))
            }
        }
    };
}

through_nearest!(Linear, 2);
through_nearest!(Cubic, 4);
