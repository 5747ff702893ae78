//! A nonlocal boundary condition, and the operator behind it.

use ssem::constraint::{Coefficient, Constraint, Equation, Partial, Samples, Support};
use ssem::linop::LinearOp;
use std::sync::Arc;

/// Replaces every entry by the weighted mean of all.
pub struct Averaging {
    shares: Vec<f64>,
}

impl Averaging {
    /// The mean with these weights.
    pub fn new(weights: &[f64]) -> Self {
        let total: f64 = weights.iter().sum();
        Self { shares: weights.iter().map(|weight| weight / total).collect() }
    }
}

impl LinearOp for Averaging {
    fn rows(&self) -> usize {
        self.shares.len()
    }

    fn cols(&self) -> usize {
        self.shares.len()
    }

    fn apply(&self, x: &[f64], out: &mut [f64]) {
        out.fill(x.iter().zip(&self.shares).map(|(x, share)| x * share).sum());
    }

    fn apply_transpose(&self, y: &[f64], out: &mut [f64]) {
        let total: f64 = y.iter().sum();
        out.iter_mut().zip(&self.shares).for_each(|(out, share)| *out = total * share);
    }
}

/// u + ū = g on the boundary, where ū is the mean of u over the whole boundary: a wall that also sees itself.
pub struct SelfHeated<const D: usize>(pub fn([f64; D]) -> f64);

impl<const D: usize> Constraint<D> for SelfHeated<D> {
    fn support(&self) -> Support<D> {
        Support::Boundary
    }

    fn is_nonlocal(&self) -> bool {
        true
    }

    fn equations(&self, at: &Samples<D>) -> ssem::Result<Vec<Equation<D>>> {
        let weights: Vec<f64> = at.sites().iter().map(|site| site.weight).collect();
        let mean = Coefficient::Mixing(Arc::new(Averaging::new(&weights)));
        Ok(vec![Equation::equal_to(at.map(self.0)).term(1.0, Partial::value()).term(mean, Partial::value())])
    }
}
