//! Quantities of interest: the numbers for whose sake a problem is solved.

use crate::constraint::Samples;
use ssem_base::debug_fields;
use std::sync::Arc;

/// An expression, which may use the values of the measures before its own.
pub(crate) type Integrand<const D: usize> = Arc<dyn Fn(&Samples<D>, &[f64]) -> Vec<f64> + Send + Sync>;
/// A function of the values of some measures, and of the time.
pub(crate) type Formula = Arc<dyn Fn(&[f64], f64) -> f64 + Send + Sync>;

/// How an expression becomes a number.
#[derive(Debug, Clone)]
pub(crate) enum Reading<const D: usize> {
    At([f64; D]),
    Integral,
    /// Over the sides with these names, or over all of them if there are none.
    BoundaryIntegral(Vec<String>),
    /// The greatest value of the expression times this sign, times the sign again.
    Extremum(f64),
    /// Counted from 0. The expression is not used.
    Eigenvalue(usize),
    /// The same for its imaginary part.
    #[cfg_attr(not(feature = "problem"), expect(dead_code))]
    ImaginaryPart(usize),
}

#[derive(Clone)]
pub(crate) struct Measure<const D: usize> {
    pub reading: Reading<D>,
    pub expression: Integrand<D>,
    /// The earlier measures that the expression uses.
    pub uses: Vec<usize>,
}

/// A number that is wanted of a solution. Name it with [`SmoothSelection::quantity`](crate::SmoothSelection::quantity):
/// the tolerance then applies to it, and the [report](super::Report::quantity) gives its value and its error.
///
/// Its expression is that of [`Solution::integral`](super::Solution::integral) and its kin. With modes, it reads the
/// first.
#[derive(Clone)]
#[must_use]
pub struct Quantity<const D: usize> {
    pub(crate) measures: Vec<Measure<D>>,
    pub(crate) formula: Formula,
}

debug_fields!([const D: usize] Quantity<D> {});

impl<const D: usize> Quantity<D> {
    fn single(reading: Reading<D>, expression: impl Fn(&Samples<D>) -> Vec<f64> + Send + Sync + 'static) -> Self {
        let measure = Measure { reading, expression: Arc::new(move |at, _| expression(at)), uses: Vec::new() };
        Self { measures: vec![measure], formula: Arc::new(|values, _| values[0]) }
    }

    /// An expression at a point.
    pub fn at(point: [f64; D], expression: impl Fn(&Samples<D>) -> Vec<f64> + Send + Sync + 'static) -> Self {
        Self::single(Reading::At(point), expression)
    }

    /// Its integral over the domain.
    pub fn integral(expression: impl Fn(&Samples<D>) -> Vec<f64> + Send + Sync + 'static) -> Self {
        Self::single(Reading::Integral, expression)
    }

    /// Its integral over the sides with these names, or over the whole boundary if there are none.
    pub fn boundary_integral(
        sides: &[&str],
        expression: impl Fn(&Samples<D>) -> Vec<f64> + Send + Sync + 'static,
    ) -> Self {
        Self::single(Reading::BoundaryIntegral(sides.iter().map(|&name| name.into()).collect()), expression)
    }

    /// Its greatest value.
    pub fn maximum(expression: impl Fn(&Samples<D>) -> Vec<f64> + Send + Sync + 'static) -> Self {
        Self::single(Reading::Extremum(1.0), expression)
    }

    /// Its least value.
    pub fn minimum(expression: impl Fn(&Samples<D>) -> Vec<f64> + Send + Sync + 'static) -> Self {
        Self::single(Reading::Extremum(-1.0), expression)
    }

    /// The eigenvalue with this index, counted from 0.
    pub fn eigenvalue(index: usize) -> Self {
        Self::single(Reading::Eigenvalue(index), |_| Vec::new())
    }

    /// A smooth function of it, such as the frequency of an eigenvalue.
    pub fn map(self, function: impl Fn(f64) -> f64 + Send + Sync + 'static) -> Self {
        Self { formula: Arc::new(move |values, time| function((self.formula)(values, time))), ..self }
    }
}

impl<const D: usize> Quantity<D> {
    pub(crate) fn seeks_peak(&self) -> bool {
        self.measures.iter().any(|own| matches!(own.reading, Reading::Extremum(_)))
    }

    /// The indices of the eigenvalues that it reads.
    pub(crate) fn eigenvalues(&self) -> impl Iterator<Item = usize> {
        self.measures
            .iter()
            .filter_map(|own| if let Reading::Eigenvalue(index) = own.reading { Some(index) } else { None })
    }

    pub(crate) fn reads_field(&self) -> bool {
        self.eigenvalues().count() < self.measures.len()
    }
}

/// What the tolerance applies to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Control {
    /// Each [`Quantity`], relative to its own size. This is the default if there are any.
    Quantities,
    /// The largest error anywhere, relative to the largest size of the solution.
    Field,
    /// Both.
    Both,
}

/// A value is near zero if it is below this share of its terms, or is below the second and within a few times its error.
const NEAR_ZERO: [f64; 2] = [1e-6, 3e-2];
/// Once no more can be done, a value below this share of its terms counts as near zero too.
const SMALL: f64 = 1e-3;

/// What the error of a value is relative to: its own size or, if it is near zero, the size of its terms.
pub(crate) fn reference(value: f64, error: f64, terms: f64, is_final: bool) -> f64 {
    let zero = (3.0 * error).clamp(if is_final { SMALL } else { NEAR_ZERO[0] } * terms, NEAR_ZERO[1] * terms);
    if value.abs() <= zero { terms } else { value.abs() }
}

/// What the user is told of a quantity that grows without bound near a place.
pub(crate) fn unbounded(name: &str, place: &[f64]) -> String {
    format!(
        "`{name}` has no finite value: it grows without bound at {}, where a sharp corner or a change of condition makes \
         the solution singular. Round the corner with a fillet, or ask for a mean over a small region",
        crate::error::place(place)
    )
}
