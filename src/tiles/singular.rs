//! Harmonic functions that are singular at a corner in the plane.
//!
//! As extra columns of a tile's kernel they take up what polynomials resolve most slowly, so that a corner needs a few
//! levels of tiles in place of dozens, and tolerances below the square root of the rounding error come within reach.

use crate::geometry::Site;
use rustfft::num_complex::Complex64;
use std::f64::consts::PI;

/// A tile carries the powers below this share of its degree, so that raising the degree helps at the corner too.
const EXPONENT_PER_DEGREE: f64 = 0.28;

/// What is known of a corner.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Wedge {
    pub apex: [f64; 2],
    /// The angle inside the domain.
    pub angle: f64,
    /// The unit vector that halves that angle.
    pub bisector: [f64; 2],
    /// Whether a value is given on one edge and a derivative on the other.
    pub mixed: bool,
    /// Whether the given value jumps.
    pub jump: bool,
}

/// The real and imaginary parts of ζ^λ for some λ, or of ζ^λ log ζ for a whole λ. ζ is the position relative to the
/// apex, scaled to the tile and turned so that the branch cut lies outside the domain.
#[derive(Debug, Clone)]
pub(crate) struct Singular {
    apex: [f64; 2],
    /// dζ/dz.
    turn: Complex64,
    exponents: Vec<f64>,
}

/// 1/ζ, log ζ and the powers of ζ at some sites.
pub(crate) struct SingularTable {
    turn: Complex64,
    inverses: Vec<Complex64>,
    logarithms: Vec<Complex64>,
    powers: Vec<(f64, Vec<Complex64>)>,
}

impl Wedge {
    pub fn point<const D: usize>(&self) -> [f64; D] {
        std::array::from_fn(|axis| self.apex[axis.min(1)])
    }

    /// The least exponent of a solution with smooth data.
    pub fn exponent(&self) -> f64 {
        PI / self.angle / if self.mixed { 2.0 } else { 1.0 }
    }

    /// Its singular functions, on a tile of this size and degree.
    pub fn functions(&self, size: f64, degree: usize) -> Singular {
        let largest = (EXPONENT_PER_DEGREE * degree as f64).clamp(2.2, 7.5);
        let powers = (0..).map(|k| self.exponent() + k as f64 * PI / self.angle);
        let powers = powers.take_while(|&exponent| exponent < largest);
        // Data that kinks at the corner, a source, or curved edges bring in logarithms and shifted powers.
        let mut exponents: Vec<f64> = (1..=largest as u32).map(f64::from).collect();
        for exponent in powers.chain([self.exponent() + 1.0]).filter(|&exponent| exponent < largest) {
            if exponents.iter().all(|known| (known - exponent).abs() > 1e-6) {
                exponents.push(exponent);
            }
        }
        exponents.extend(self.jump.then_some(0.0));
        exponents.sort_by(|a, b| b.total_cmp(a));
        Singular { apex: self.apex, turn: Complex64::new(self.bisector[0], -self.bisector[1]) / size, exponents }
    }
}

impl Singular {
    /// The number of functions. Of log ζ only the angle is bounded.
    pub fn count(&self) -> usize {
        2 * self.exponents.len() - usize::from(self.exponents.contains(&0.0))
    }

    pub fn table<const D: usize>(&self, sites: &[Site<D>]) -> SingularTable {
        let position = |site: &Site<D>| {
            let zeta = Complex64::new(site.local[0] - self.apex[0], site.local[D - 1] - self.apex[1]) * self.turn;
            if zeta.norm_sqr() < 1e-60 { Complex64::from(1e-30) } else { zeta }
        };
        let positions: Vec<_> = sites.iter().map(position).collect();
        let logarithms: Vec<_> =
            positions.iter().map(|zeta| Complex64::new(0.5 * zeta.norm_sqr().ln(), zeta.arg())).collect();
        let power = |&exponent: &f64| match exponent.fract() {
            0.0 => (exponent, positions.iter().map(|zeta| zeta.powi(exponent as i32)).collect()),
            _ => (exponent, logarithms.iter().map(|log| (log * exponent).exp()).collect()),
        };
        let powers = self.exponents.iter().map(power).collect();
        // At the apex a derivative is infinite, however small its coefficient, and rounding would show as a spike.
        let inverse = |zeta: &Complex64| if zeta.norm_sqr() < 1e-26 { Complex64::ZERO } else { zeta.inv() };
        SingularTable { turn: self.turn, inverses: positions.iter().map(inverse).collect(), logarithms, powers }
    }
}

impl SingularTable {
    /// A derivative of each function at the sites.
    pub fn columns(&self, orders: &[usize]) -> Vec<Vec<f64>> {
        let order: usize = orders.iter().sum();
        let chain = self.turn.powi(order as i32) * Complex64::I.powi(orders[orders.len() - 1] as i32);
        let factors: Vec<_> =
            self.inverses.iter().map(|inverse| (0..order).fold(chain, |all, _| all * inverse)).collect();
        let mut columns = Vec::with_capacity(2 * self.powers.len());
        for (exponent, powers) in &self.powers {
            // λ(λ − 1)… and its derivative in λ, which is what differentiating ζ^λ log ζ needs.
            let (falling, slope) = (0..order).fold((1.0, 0.0), |(falling, slope), k| {
                let factor = exponent - k as f64;
                (falling * factor, slope * factor + falling)
            });
            let (logarithmic, plain) = if exponent.fract() == 0.0 { (falling, slope) } else { (0.0, falling) };
            let each = powers.iter().zip(&factors).zip(&self.logarithms);
            let values = each.map(|((power, factor), log)| power * factor * (log * logarithmic + plain));
            let (real, imaginary) = values.map(|value| (value.re, value.im)).unzip();
            columns.extend((*exponent > 0.0).then_some(real));
            columns.push(imaginary);
        }
        columns
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn derivatives_match_differences_and_the_functions_are_harmonic() {
        let singular =
            Wedge { apex: [1.0, 2.0], angle: 4.4, bisector: [0.6, 0.8], mixed: true, jump: true }.functions(0.7, 12);
        let (x, y, h) = (1.3, 1.9, 1e-5);
        for function in 0..singular.count() {
            let at = |x, y, orders: [usize; 2]| singular.table(&[Site::at([x, y])]).columns(&orders)[function][0];
            assert!(((at(x + h, y, [0, 0]) - at(x - h, y, [0, 0])) / (2.0 * h) - at(x, y, [1, 0])).abs() < 1e-7);
            assert!(((at(x, y + h, [1, 0]) - at(x, y - h, [1, 0])) / (2.0 * h) - at(x, y, [1, 1])).abs() < 1e-6);
            assert!((at(x, y, [2, 0]) + at(x, y, [0, 2])).abs() < 1e-11);
            assert!(at(1.0, 2.0, [0, 0]).is_finite() && at(1.0, 2.0, [2, 0]).is_finite());
        }
    }
}
