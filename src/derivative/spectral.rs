//! Exact derivatives of the series through the nodes.

use super::{Derivative, on_waves};
use crate::linop::{LinearOp, LinearOpExt};
use crate::space::{Axis, Basis, ModalTransform, Separable, Space, gains, product_gain};
use crate::{Result, Scalar};
use sprs::{CsMat, TriMat};
use std::f64::consts::TAU;

/// Differentiates, or interpolates, the Fourier or Chebyshev series through the values at the nodes.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Spectral;

fn matrix(axis: &Axis, times: usize) -> CsMat<f64> {
    if axis.basis() == Basis::Fourier {
        return on_waves(axis, times, |periods| (TAU * periods as f64 / axis.width()).powi(times as i32));
    }
    // T′ₙ = 2n (Tₙ₋₁ + Tₙ₋₃ + …), with T₀ counted half.
    let mut once = TriMat::new((axis.points(), axis.points()));
    for n in 1..axis.points() {
        for k in (0..n).rev().step_by(2) {
            let factor = if k == 0 { 2.0 } else { 4.0 } * n as f64 / axis.width();
            once.add_triplet(k, n, factor * axis.amplitude(n) / axis.amplitude(k));
        }
    }
    let once: CsMat<f64> = once.to_csr();
    (0..times).fold(CsMat::eye(axis.points()), |power, _| &once * &power)
}

impl<const D: usize, T: Scalar> Derivative<D, T> for Spectral {
    fn operator(&self, space: &Space<D>, orders: [usize; D]) -> Result<Box<dyn LinearOp<T>>> {
        let factors: Option<Vec<_>> =
            space.axes().iter().zip(orders).map(|(axis, n)| gains(axis, &matrix(axis, n))).collect();
        if let Some(Ok(factors)) = factors.map(<[_; D]>::try_from) {
            return Ok(space.filter(&|index| product_gain(&factors, index)));
        }
        let on_modes = Separable::new(space, |a| (orders[a] > 0).then(|| matrix(&space.axes()[a], orders[a])));
        Ok(ModalTransform::new(space.axes()).around(on_modes).cast())
    }

    fn order(&self) -> Option<usize> {
        None
    }

    fn on_modes(&self, axis: &Axis, times: usize) -> Option<CsMat<f64>> {
        Some(matrix(axis, times))
    }
}
