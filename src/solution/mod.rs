//! The selected function, and how it was obtained.

mod closeness;
mod component;
mod extrapolation;
mod extremum;
mod field;
mod interest;
mod quadrature;
mod quantity;
mod reading;
mod report;
mod sensitivity;

pub(crate) use extrapolation::remaining;
pub(crate) use field::Field;
pub(crate) use interest::{Interest, PARAMETER_STEP, Parameter, Variant};
pub use quadrature::Estimate;
pub use quantity::{Control, Quantity};
pub(crate) use quantity::{Measure, Reading, reference, unbounded};
pub use report::{Budget, Join, Measured, Observer, Outcome, Progress, Report, Route};
pub(crate) use sensitivity::{Functional, Note, Sensitivity};

use crate::constraint::{Partial, Samples};
use crate::geometry::{Bounds, Partition, Piece};
use crate::{Error, Result};
use std::sync::Arc;
use std::time::Duration;

/// The name of the sides of the frame, within which an unbounded domain is drawn and integrated.
pub(crate) const INFINITY: &str = "infinity";

/// The tolerance of a selection that states none.
pub(crate) const DEFAULT_TOLERANCE: f64 = 1e-6;

/// A function on the domain: values, derivatives and integrals, and a [`Report`]. It is cheap to clone.
///
/// Its integrals, extrema and [`evaluate`](Self::evaluate) take an *expression*: a closure that gives one value for
/// each site of a batch of [`Samples`], whose state is this solution.
#[derive(Clone)]
pub struct Solution<const D: usize> {
    pub(crate) field: Arc<dyn Field<D>>,
    /// The derivative in time. Without it, the solution is steady.
    pub(crate) rate: Option<Arc<dyn Field<D>>>,
    pub(crate) partition: Partition<D>,
    pub(crate) time: f64,
    /// What its integrals must meet.
    pub(crate) tolerance: f64,
    /// What the error of each unknown is relative to, if that is known.
    pub(crate) sizes: Vec<f64>,
    /// If it is a complex mode, the imaginary parts of all the eigenvalues that were found.
    pub(crate) imaginary_parts: Vec<f64>,
    /// For each parameter, the derivative of each quantity, if its adjoint could give one.
    pub(crate) slopes: Vec<Vec<Option<Estimate>>>,
    /// The time that reading its quantities took, once it was found.
    pub(crate) reading_time: Duration,
    pub(crate) report: Report,
}

/// The solutions of a study, each with its eigenvalue if it is a mode.
pub(crate) type Frames<const D: usize> = Vec<(Solution<D>, Option<f64>)>;

impl<const D: usize> Solution<D> {
    pub(crate) fn new(field: Arc<dyn Field<D>>, partition: Partition<D>, report: Report) -> Self {
        Self {
            field,
            rate: None,
            partition,
            time: 0.0,
            tolerance: DEFAULT_TOLERANCE,
            sizes: Vec::new(),
            imaginary_parts: Vec::new(),
            slopes: Vec::new(),
            reading_time: Duration::ZERO,
            report,
        }
    }

    /// That of the eigenvalue with this index, among those that were found with this mode.
    pub(crate) fn imaginary_part(&self, index: usize) -> f64 {
        self.imaginary_parts.get(index).copied().unwrap_or(0.0)
    }

    /// How it was obtained, and whether it met the tolerance.
    pub fn report(&self) -> &Report {
        &self.report
    }

    /// The derivative of a quantity with respect to a [parameter](crate::SmoothSelection::parameter), counted from 0 in the
    /// order given, with its whole error. There is none where the adjoint cannot give it.
    pub fn sensitivity(&self, quantity: &str, parameter: usize) -> Option<Estimate> {
        let index = self.report.quantities.iter().position(|own| own.name == quantity)?;
        *self.slopes.get(parameter)?.get(index)?
    }

    /// The time at which it holds; zero in a steady problem.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// The number of its unknowns.
    pub fn unknowns(&self) -> usize {
        self.field.unknowns()
    }

    /// The tight box around its domain.
    pub fn bounds(&self) -> Bounds<D> {
        self.partition.bounds()
    }

    /// The value of the first unknown. For another, see [`of`](Self::of).
    ///
    /// # Errors
    /// [`Error::Outside`] if the point is neither in the domain nor on its boundary.
    pub fn at(&self, point: [f64; D]) -> Result<f64> {
        self.derivative(Partial::value(), point)
    }

    /// A derivative: a multi-index such as `[1, 0]` for the first unknown, or any [`Partial`].
    ///
    /// # Errors
    /// If the point is outside the domain, or there is no such unknown.
    pub fn derivative(&self, partial: impl Into<Partial<D>>, point: [f64; D]) -> Result<f64> {
        let partial = partial.into();
        self.read_points(&[point], &|at| at.state(partial))?[0].ok_or_else(|| Error::Outside { point: point.to_vec() })
    }

    /// An expression at many points, in parallel. A point outside the domain gets `None`.
    ///
    /// # Errors
    /// If the expression asks for an unknown that does not exist, or gives the wrong number of values.
    pub fn evaluate(
        &self,
        points: &[[f64; D]],
        expression: impl Fn(&Samples<D>) -> Vec<f64> + Sync,
    ) -> Result<Vec<Option<f64>>> {
        self.read_points(points, &expression)
    }

    /// The integral of an expression over the domain, to the tolerance relative to the integral of its size.
    ///
    /// # Errors
    /// As for [`evaluate`](Self::evaluate), or if the expression is not finite, or the tolerance cannot be reached.
    pub fn integral(&self, expression: impl Fn(&Samples<D>) -> Vec<f64> + Sync) -> Result<f64> {
        self.integral_estimate(expression)?.certain()
    }

    /// The same over the boundary. For a part of it, give zero at the sites on the other [sides](Samples::side).
    ///
    /// # Errors
    /// As for [`integral`](Self::integral).
    pub fn boundary_integral(&self, expression: impl Fn(&Samples<D>) -> Vec<f64> + Sync) -> Result<f64> {
        self.boundary_integral_estimate(expression)?.certain()
    }

    /// [`integral`](Self::integral), with the best value found even if it misses the tolerance.
    ///
    /// # Errors
    /// As for [`evaluate`](Self::evaluate), or if the expression is not finite.
    pub fn integral_estimate(&self, expression: impl Fn(&Samples<D>) -> Vec<f64> + Sync) -> Result<Estimate> {
        quadrature::integrate(self, &Piece::interior, &expression)
    }

    /// [`boundary_integral`](Self::boundary_integral), with the best value found even if it misses the tolerance.
    ///
    /// # Errors
    /// As for [`integral_estimate`](Self::integral_estimate).
    pub fn boundary_integral_estimate(&self, expression: impl Fn(&Samples<D>) -> Vec<f64> + Sync) -> Result<Estimate> {
        quadrature::integrate(self, &|piece, degree| self.boundary_rule(piece, degree, &[]), &expression)
    }

    /// The greatest value of an expression in the domain, on its boundary or at a corner.
    ///
    /// # Errors
    /// As for [`integral_estimate`](Self::integral_estimate).
    pub fn maximum(&self, expression: impl Fn(&Samples<D>) -> Vec<f64> + Sync) -> Result<f64> {
        Ok(extremum::maximum(self, &expression)?.0)
    }

    /// The least value, as for [`maximum`](Self::maximum).
    ///
    /// # Errors
    /// As for [`integral_estimate`](Self::integral_estimate).
    pub fn minimum(&self, expression: impl Fn(&Samples<D>) -> Vec<f64> + Sync) -> Result<f64> {
        Ok(0.0 - extremum::maximum(self, &|at| expression(at).iter().map(|value| -value).collect())?.0)
    }

    /// The relative accuracy at which integrals and extrema aim, so that they add little to the solution's own error.
    fn aim(&self) -> f64 {
        (0.03 * self.tolerance.min(self.report.error_estimate.unwrap_or(1.0))).clamp(1e-14, 1e-6)
    }
}

impl<const D: usize> std::fmt::Debug for Solution<D> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Solution").field("time", &self.time).field("report", &self.report).finish_non_exhaustive()
    }
}
