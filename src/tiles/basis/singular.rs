//! Functions that are singular at a corner in the plane.
//!
//! As extra columns of a tile's kernel they take up what polynomials resolve most slowly, so that a corner needs a few
//! levels of tiles in place of dozens, and tolerances below the square root of the rounding error come within reach.

use crate::geometry::Site;
use crate::tiles::mesh::{LowerTerms, Wedge};
use rustfft::num_complex::Complex64;
use ssem_base::Order;
use std::f64::consts::PI;

/// A tile carries the powers below this share of its degree, so that raising the degree helps at the corner too.
const EXPONENT_PER_DEGREE: f64 = 0.28;

/// The real and imaginary parts of ζ^λ ζ̄^m for some λ and m, times log ζ for a whole λ. ζ is the position relative to
/// the apex, scaled to the tile and turned so that the branch cut lies outside the domain. Those with m = 0 are harmonic,
/// and the others correct them for the equation's lower terms.
#[derive(Debug, Clone)]
pub(crate) struct Singular {
    apex: [f64; 2],
    /// ∂ζ/∂x and ∂ζ/∂y.
    turn: [Complex64; 2],
    exponents: Vec<(f64, u8)>,
}

/// 1/ζ, log ζ and the powers at some sites.
pub(crate) struct SingularTable {
    turn: [Complex64; 2],
    inverses: Vec<Complex64>,
    logarithms: Vec<Complex64>,
    powers: Vec<((f64, u8), Vec<Complex64>)>,
}

impl Wedge {
    /// Its singular functions, on a tile of this size and degree.
    pub fn functions(&self, size: f64, degree: usize) -> Singular {
        let largest = (EXPONENT_PER_DEGREE * degree as f64).clamp(2.2, 7.5);
        let natural = (0..).map(|k| self.exponent() + k as f64 * PI / self.angle).take_while(|&power| power < largest);
        let natural: Vec<f64> = self.jump.then_some(0.0).into_iter().chain(natural).collect();
        // Data that kinks at the corner, a source, or curved edges bring in logarithms and shifted powers.
        let mut wanted: Vec<(f64, u8)> = (1..=largest as u8).map(|whole| (f64::from(whole), 0)).collect();
        wanted.extend(natural.iter().map(|&power| (power, 0)));
        wanted.push((self.exponent() + 1.0, 0));
        let steps: &[(f64, u8)] = match self.operator.lower {
            LowerTerms::None => &[],
            LowerTerms::Reaction => &[(1.0, 1), (2.0, 2), (3.0, 3)],
            LowerTerms::Any => &[(0.0, 1), (1.0, 0), (1.0, 1), (0.0, 2), (2.0, 0)],
        };
        wanted.extend(natural.iter().flat_map(|power| steps.iter().map(move |(step, m)| (power + step, *m))));
        let mut exponents: Vec<(f64, u8)> = Vec::new();
        for (power, m) in wanted.into_iter().filter(|&(power, m)| power + f64::from(m) <= largest) {
            let power = if (power - power.round()).abs() < 1e-6 { power.round() } else { power };
            if exponents.iter().all(|known| known.1 != m || (known.0 - power).abs() > 1e-6) {
                exponents.push((power, m));
            }
        }
        exponents.order_by(|a, b| (b.0 + f64::from(b.1)).total_cmp(&(a.0 + f64::from(a.1))));
        let turn = self.bisector.conj() / (size * self.operator.slant.norm().max(1.0));
        Singular { apex: self.apex, turn: [turn, turn * self.operator.slant], exponents }
    }
}

impl Singular {
    /// The number of functions. Of log ζ only the angle is bounded.
    pub fn count(&self) -> usize {
        2 * self.exponents.len() - usize::from(self.exponents.contains(&(0.0, 0)))
    }

    pub fn is_harmonic(&self) -> bool {
        self.exponents.iter().all(|exponent| exponent.1 == 0)
    }

    pub fn table<const D: usize>(&self, sites: &[Site<D>]) -> SingularTable {
        let position = |site: &Site<D>| {
            let zeta =
                self.turn[0] * (site.local[0] - self.apex[0]) + self.turn[1] * (site.local[D - 1] - self.apex[1]);
            if zeta.norm_sqr() < 1e-60 { Complex64::from(1e-30) } else { zeta }
        };
        let positions: Vec<_> = sites.iter().map(position).collect();
        let logarithms: Vec<_> =
            positions.iter().map(|zeta| Complex64::new(0.5 * zeta.norm_sqr().ln(), zeta.arg())).collect();
        // Exponentials are slow, so each fractional part gets just one.
        let mut roots: Vec<(f64, Vec<Complex64>)> = vec![(0.0, vec![Complex64::ONE; sites.len()])];
        let mut power = |&(exponent, m): &(f64, u8)| {
            let known = roots.iter().position(|root| (root.0 - exponent.fract()).abs() < 1e-14).unwrap_or_else(|| {
                roots.push((exponent.fract(), logarithms.iter().map(|log| (log * exponent.fract()).exp()).collect()));
                roots.len() - 1
            });
            let mut values = roots[known].1.clone();
            for factor in 0..exponent as u8 + m {
                let sign = if factor < m { -1.0 } else { 1.0 };
                values
                    .iter_mut()
                    .zip(&positions)
                    .for_each(|(value, zeta)| *value *= Complex64::new(zeta.re, sign * zeta.im));
            }
            ((exponent, m), values)
        };
        let powers = self.exponents.iter().map(&mut power).collect();
        // At the apex a derivative is infinite, however small its coefficient, and rounding would show as a spike.
        let inverse = |zeta: &Complex64| if zeta.norm_sqr() < 1e-26 { Complex64::ZERO } else { zeta.inv() };
        SingularTable { turn: self.turn, inverses: positions.iter().map(inverse).collect(), logarithms, powers }
    }
}

#[cfg(feature = "formats")]
impl Singular {
    pub fn saved(&self) -> ssem_formats::saved::Singular {
        let (turn, exponents) = (self.turn.map(|slope| [slope.re, slope.im]), self.exponents.clone());
        ssem_formats::saved::Singular { apex: self.apex, turn, exponents }
    }

    pub fn restored(saved: &ssem_formats::saved::Singular) -> Self {
        let turn = saved.turn.map(|[real, imaginary]| Complex64::new(real, imaginary));
        Self { apex: saved.apex, turn, exponents: saved.exponents.clone() }
    }
}

/// λ(λ − 1)… to this many factors, and its derivative in λ, which is what differentiating ζ^λ log ζ needs.
fn falling(exponent: f64, count: usize) -> (f64, f64) {
    (0..count).fold((1.0, 0.0), |(product, slope), k| {
        (product * (exponent - k as f64), slope * (exponent - k as f64) + product)
    })
}

impl SingularTable {
    /// A derivative of each function at the sites.
    pub fn columns(&self, orders: &[usize]) -> Vec<Vec<f64>> {
        // The derivative as Σ shares[q] ∂ζ^(order − q) ∂ζ̄^q.
        let mut shares = vec![Complex64::ONE];
        for (&count, along) in orders.iter().zip(self.turn) {
            for _ in 0..count {
                let share = |q: usize| shares.get(q).copied().unwrap_or_default();
                shares =
                    (0..=shares.len()).map(|q| share(q) * along + share(q.wrapping_sub(1)) * along.conj()).collect();
            }
        }
        let order = shares.len() - 1;
        let highest = self.powers.iter().map(|power| usize::from(power.0.1)).max().unwrap_or(0).min(order);
        let factor = |q: usize| -> Vec<Complex64> {
            let at = |inverse: &Complex64| {
                (0..order).fold(shares[q], |all, k| all * if k < q { inverse.conj() } else { *inverse })
            };
            self.inverses.iter().map(at).collect()
        };
        let factors: Vec<_> = (0..=highest).map(factor).collect();
        let mut columns = Vec::with_capacity(2 * self.powers.len());
        for &((exponent, m), ref powers) in &self.powers {
            let (mut real, mut imaginary) = (vec![0.0; powers.len()], vec![0.0; powers.len()]);
            for (q, factors) in factors.iter().enumerate().take(usize::from(m) + 1) {
                let ((product, slope), conjugate) = (falling(exponent, order - q), falling(f64::from(m), q).0);
                let (logarithmic, plain) = if exponent.fract() == 0.0 { (product, slope) } else { (0.0, product) };
                for (i, ((power, factor), log)) in powers.iter().zip(factors).zip(&self.logarithms).enumerate() {
                    let value = power * factor * ((log * logarithmic + plain) * conjugate);
                    real[i] += value.re;
                    imaginary[i] += value.im;
                }
            }
            columns.extend(((exponent, m) != (0.0, 0)).then_some(real));
            columns.push(imaginary);
        }
        columns
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tiles::mesh::Planar;

    #[test]
    fn derivatives_match_differences_and_only_the_corrections_are_not_harmonic() {
        let (x, y, h) = (1.3, 1.9, 1e-5);
        for lower in [LowerTerms::None, LowerTerms::Reaction, LowerTerms::Any] {
            let (operator, bisector) = (Planar { slant: 2.0 * Complex64::I, lower }, Complex64::new(0.6, 0.8));
            let wedge = Wedge { apex: [1.0, 2.0], angle: 4.4, bisector, mixed: true, jump: true, operator };
            let singular = wedge.functions(0.7, 16);
            assert_eq!(singular.is_harmonic(), lower == LowerTerms::None);
            for function in 0..singular.count() {
                let at = |x, y, orders: [usize; 2]| singular.table(&[Site::at([x, y])]).columns(&orders)[function][0];
                assert!(((at(x + h, y, [0, 0]) - at(x - h, y, [0, 0])) / (2.0 * h) - at(x, y, [1, 0])).abs() < 1e-7);
                assert!(((at(x, y + h, [1, 0]) - at(x, y - h, [1, 0])) / (2.0 * h) - at(x, y, [1, 1])).abs() < 1e-6);
                assert!(!singular.is_harmonic() || (4.0 * at(x, y, [2, 0]) + at(x, y, [0, 2])).abs() < 1e-11);
                assert!(at(1.0, 2.0, [0, 0]).is_finite() && at(1.0, 2.0, [2, 0]).is_finite());
            }
        }
    }
}
