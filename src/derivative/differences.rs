//! Finite-difference stencils.

use super::{Derivative, on_waves};
use crate::linop::LinearOp;
use crate::space::{Axis, Basis, Separable, Space, lagrange_weights};
use crate::{Error, Result, Scalar};
use sprs::{CsMat, TriMat};
use std::f64::consts::PI;

/// Central differences of an even order of accuracy. Near the ends of a Chebyshev axis they lean inwards.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct FiniteDifference {
    order: usize,
}

impl FiniteDifference {
    /// The stencils whose error falls like h to this power.
    ///
    /// # Errors
    /// Unless the order is even, and from 2 to 64.
    pub fn new(order: usize) -> Result<Self> {
        if order.is_multiple_of(2) && (2..=64).contains(&order) {
            return Ok(Self { order });
        }
        Err(Error::Invalid(format!("the order of finite differences is {order}: make it even, from 2 to 64")))
    }

    /// The nodes on each side of the centre. On even spacing, symmetry gains an even derivative one order.
    fn reach(&self, axis: &Axis, times: usize) -> usize {
        (self.order + times - usize::from(axis.basis() == Basis::Fourier)) / 2
    }

    fn stencils(&self, axis: &Axis, times: usize) -> CsMat<f64> {
        let mut matrix = TriMat::new((axis.points(), axis.points()));
        for node in 0..axis.points() {
            for (other, weight) in axis.local_weights(times, axis.node(node), 2 * self.reach(axis, times) + 1) {
                matrix.add_triplet(node, other, weight);
            }
        }
        matrix.to_csr()
    }
}

impl<const D: usize, T: Scalar> Derivative<D, T> for FiniteDifference {
    fn operator(&self, space: &Space<D>, orders: [usize; D]) -> Result<Box<dyn LinearOp<T>>> {
        for (axis, times) in space.axes().iter().zip(orders) {
            let (needed, order) = (2 * self.reach(axis, times) + 1, self.order);
            if times > 0 && needed > axis.points() {
                return Err(Error::Invalid(format!(
                    "differences of order {order} need {needed} points an axis: use a finer grid or a lower order"
                )));
            }
        }
        Ok(Box::new(Separable::new(space, |a| (orders[a] > 0).then(|| self.stencils(&space.axes()[a], orders[a])))))
    }

    fn order(&self) -> Option<usize> {
        Some(self.order)
    }

    fn on_modes(&self, axis: &Axis, times: usize) -> Option<CsMat<f64>> {
        let reach = self.reach(axis, times);
        if axis.basis() != Basis::Fourier || 2 * reach >= axis.points() {
            return None;
        }
        let offsets: Vec<f64> = (0..=2 * reach).map(|node| node as f64 - reach as f64).collect();
        let weights = lagrange_weights(&offsets, times);
        let scale = if times % 4 < 2 { 1.0 } else { -1.0 } * axis.spacing().powi(-(times as i32));
        Some(on_waves(axis, times, |periods| {
            // The weights of a derivative sum to zero, so cos θ − 1 may stand for cos θ. It keeps long waves accurate.
            let wave = |half: f64| if times % 2 == 1 { (2.0 * half).sin() } else { -2.0 * half.sin().powi(2) };
            let terms = offsets.iter().zip(&weights);
            let sum: f64 = terms.map(|(j, w)| w * wave(PI * j * periods as f64 / axis.points() as f64)).sum();
            if times == 0 { 1.0 } else { scale * sum }
        }))
    }
}
