//! A given integral or mean.

use super::{Coefficient, Constraint, Equation, Operator, Samples, Support};
use crate::Result;
use crate::linop::{Diagonal, LinearOpExt};
use faer::Mat;
use std::sync::Arc;

/// The integral or the mean of u, or of an operator applied to it, takes a given value.
///
/// It is taken over the domain or its boundary, or over the part of either that [`Constraint::on`] leaves.
#[derive(Debug, Clone)]
pub struct Integral<const D: usize> {
    value: f64,
    operator: Operator<D>,
    is_mean: bool,
    support: Support<D>,
}

impl<const D: usize> Integral<D> {
    /// ∫u = value.
    pub fn new(value: f64) -> Self {
        Self { value, operator: Operator::identity(), is_mean: false, support: Support::Integral }
    }

    /// ∫u / ∫1 = value.
    pub fn mean(value: f64) -> Self {
        Self { is_mean: true, ..Self::new(value) }
    }

    /// Integrates over the boundary in place of the domain.
    pub fn over_boundary(self) -> Self {
        Self { support: Support::BoundaryIntegral, ..self }
    }

    /// Integrates this operator applied to u.
    pub fn operator(self, operator: Operator<D>) -> Self {
        Self { operator, ..self }
    }

    /// Integrates another unknown of a system.
    pub fn of(self, unknown: usize) -> Self {
        Self { operator: self.operator.of(unknown), ..self }
    }
}

impl<const D: usize> Constraint<D> for Integral<D> {
    fn support(&self) -> Support<D> {
        self.support.clone()
    }

    fn is_nonlocal(&self) -> bool {
        true
    }

    fn equations(&self, at: &Samples<D>) -> Result<Vec<Equation<D>>> {
        let sites = at.sites();
        let measure = if self.is_mean { sites.iter().map(|site| site.weight).sum() } else { 1.0 };
        let rule = || Mat::from_fn(1, sites.len(), |_, site| sites[site].weight / measure);
        let mut equation = self.operator.equation(at, vec![self.value])?;
        for term in &mut equation.terms {
            term.coefficient = Coefficient::Mixing(Arc::from(match &term.coefficient {
                Coefficient::Constant(factor) => rule().scaled(*factor),
                Coefficient::Varying(factors) => rule().compose(Diagonal::new(factors.clone()))?,
                Coefficient::Mixing(mixing) => rule().compose(mixing.clone())?,
            }));
        }
        Ok(vec![equation])
    }
}
