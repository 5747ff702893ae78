//! Numbers that carry their derivatives.

use std::array::from_fn;
use std::iter::Sum;
use std::ops::{Add, Div, Mul, Neg, Sub};

/// The most derivatives of the unknowns that one residual can read.
pub(super) const SLOTS: usize = 48;

/// A value with its exact derivatives with respect to the unknowns, in a [`Residual`](super::Residual).
///
/// It has the arithmetic of `f64`, also mixed with `f64`. To branch, compare [`value`](Self::value)s.
#[derive(Debug, Clone, Copy)]
pub struct Dual {
    value: f64,
    pub(super) slopes: [f64; SLOTS],
    /// The slots that it depends on, even where the slope is zero.
    pub(super) depends: u64,
}

macro_rules! functions {
    ($($name:ident, $doc:literal, |$x:ident, $y:pat_param| $slope:expr;)*) => {$(
        #[doc = $doc]
        pub fn $name(self) -> Self {
            let value = self.value.$name();
            let ($x, $y) = (self.value, value);
            let _ = $x;
            self.chain(value, $slope)
        }
    )*};
}

impl Dual {
    pub(super) fn variable(value: f64, slot: usize) -> Self {
        Self { value, slopes: from_fn(|own| if own == slot { 1.0 } else { 0.0 }), depends: 1 << slot }
    }

    /// The number without its derivatives.
    pub fn value(self) -> f64 {
        self.value
    }

    /// Any function f of it, given f and f′ at its value.
    pub fn chain(self, value: f64, slope: f64) -> Self {
        // A slope of zero stays zero even where f′ is infinite, as for the root of |∇u|² at u = 0.
        Self { value, slopes: self.slopes.map(|own| if own == 0.0 { 0.0 } else { slope * own }), ..self }
    }

    fn combine(self, other: Self, value: f64, [a, b]: [f64; 2]) -> Self {
        let slopes = from_fn(|slot| a * self.slopes[slot] + b * other.slopes[slot]);
        Self { value, slopes, depends: self.depends | other.depends }
    }

    /// A whole power.
    pub fn powi(self, power: i32) -> Self {
        self.chain(
            self.value.powi(power),
            if power == 0 { 0.0 } else { f64::from(power) * self.value.powi(power.saturating_sub(1)) },
        )
    }

    /// A real power.
    pub fn powf(self, power: f64) -> Self {
        self.chain(self.value.powf(power), power * self.value.powf(power - 1.0))
    }

    functions! {
        sqrt, "The square root.", |x, y| 0.5 / y;
        exp, "The exponential.", |x, y| y;
        ln, "The natural logarithm.", |x, _| 1.0 / x;
        sin, "The sine.", |x, _| x.cos();
        cos, "The cosine.", |x, _| -x.sin();
        tan, "The tangent.", |x, y| 1.0 + y * y;
        atan, "The inverse tangent.", |x, _| 1.0 / (1.0 + x * x);
        sinh, "The hyperbolic sine.", |x, _| x.cosh();
        cosh, "The hyperbolic cosine.", |x, _| x.sinh();
        tanh, "The hyperbolic tangent.", |x, y| 1.0 - y * y;
        abs, "The magnitude.", |x, _| x.signum();
    }
}

impl From<f64> for Dual {
    fn from(value: f64) -> Self {
        Self { value, slopes: [0.0; SLOTS], depends: 0 }
    }
}

macro_rules! arithmetic {
    ($($trait:ident, $method:ident, |$a:ident, $b:ident| $slopes:expr;)*) => {$(
        impl $trait for Dual {
            type Output = Self;

            fn $method(self, other: Self) -> Self {
                let ($a, $b) = (self.value, other.value);
                self.combine(other, $a.$method($b), $slopes)
            }
        }

        impl $trait<f64> for Dual {
            type Output = Self;

            fn $method(self, other: f64) -> Self {
                self.$method(Self::from(other))
            }
        }

        impl $trait<Dual> for f64 {
            type Output = Dual;

            fn $method(self, other: Dual) -> Dual {
                Dual::from(self).$method(other)
            }
        }
    )*};
}

arithmetic! {
    Add, add, |a, b| [1.0, 1.0];
    Sub, sub, |a, b| [1.0, -1.0];
    Mul, mul, |a, b| [b, a];
    Div, div, |a, b| [1.0 / b, -a / (b * b)];
}

impl Neg for Dual {
    type Output = Self;

    fn neg(self) -> Self {
        self.chain(-self.value, -1.0)
    }
}

impl Sum for Dual {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::from(0.0), Add::add)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slopes_match_central_differences() {
        let formula = |x: Dual, y: Dual| {
            let parts = [x.sqrt() * y.exp(), x.ln() / y.sin(), x.cos().powi(3) - y.tan(), 2.0 / x.atan() + y.powf(1.7)];
            parts.into_iter().sum::<Dual>() + x.sinh() * (-y).cosh() * (x - 3.0 * y).abs().tanh()
        };
        let (x, y, h) = (0.7, 0.4, 1e-6);
        let at = |x: f64, y: f64| formula(x.into(), y.into()).value();
        let found = formula(Dual::variable(x, 0), Dual::variable(y, 5));
        assert!((found.slopes[0] - (at(x + h, y) - at(x - h, y)) / (2.0 * h)).abs() < 1e-8);
        assert!((found.slopes[5] - (at(x, y + h) - at(x, y - h)) / (2.0 * h)).abs() < 1e-8);
        assert_eq!(found.depends, 0b100001);
    }
}
