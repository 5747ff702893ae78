//! The precision of the linear algebra.

use num_traits::{Float, FloatConst, NumAssign};

/// `f32` or `f64`: the precision in which a grid is stored and solved.
///
/// Coordinates, coefficients and data are always `f64`, so that one shape and one constraint serve both precisions.
pub trait Scalar:
    sealed::Sealed + Float + FloatConst + NumAssign + Default + rustfft::FftNum + faer::traits::RealField
{
    /// The nearest value to `value`.
    fn of(value: f64) -> Self;

    /// The same value as an `f64`.
    fn widen(self) -> f64;
}

impl Scalar for f32 {
    fn of(value: f64) -> Self {
        value as f32
    }

    fn widen(self) -> f64 {
        f64::from(self)
    }
}

impl Scalar for f64 {
    fn of(value: f64) -> Self {
        value
    }

    fn widen(self) -> f64 {
        self
    }
}

mod sealed {
    pub trait Sealed {}

    impl Sealed for f32 {}
    impl Sealed for f64 {}
}
