//! The field of a unit source, which decays or goes out, and its derivatives.

use faer::c64;
use std::f64::consts::PI;

/// The highest order of a derivative.
pub(super) const HIGHEST_ORDER: usize = 8;
/// The trapezoidal rule round half a ring is exact to e to minus twice this, which is the rounding error.
const RING_DEPTH: f64 = 17.0;
const MOST_RING_NODES: f64 = 4000.0;

/// Derivatives, each with its multiple.
pub(super) type Terms<const D: usize> = [([usize; D], c64)];

#[derive(Clone, Copy)]
pub(super) struct Kernel {
    /// The k for which exp(ikr) does not grow. In the plane it is real.
    pub wavenumber: c64,
    /// Whether the first coordinate is a radius, so that each source is a ring in space.
    pub is_axisymmetric: bool,
}

impl Kernel {
    /// The dimension of the space in which the field spreads.
    pub fn space<const D: usize>(&self) -> usize {
        D + usize::from(self.is_axisymmetric)
    }

    /// Whether a source's field grows, as that of a charge in the plane does.
    pub fn is_logarithmic<const D: usize>(&self) -> bool {
        self.space::<D>() == 2 && self.wavenumber == c64::ZERO
    }

    /// A sum of derivatives at a point of the field of a source.
    pub fn apply<const D: usize>(&self, terms: &Terms<D>, point: [f64; D], source: [f64; D]) -> c64 {
        let offset = std::array::from_fn(|axis| if axis < D { point[axis] - source[axis] } else { 0.0 });
        if !self.is_axisymmetric {
            return self.of_point(terms, offset);
        }
        // The integrand's nearest pole is this far from the real angles.
        let pole = (1.0 + 0.5 * (offset[0].powi(2) + offset[1].powi(2)) / (point[0] * source[0]).abs()).acosh();
        let waves = 0.7 * self.wavenumber.norm() * point[0].abs().min(source[0]);
        let count = (RING_DEPTH / pole + waves + 4.0 * waves.cbrt() + 3.0).min(MOST_RING_NODES).ceil();
        let (step, mut turn) = (c64::cis(PI / count), c64::cis(0.5 * PI / count));
        let mut sum = c64::ZERO;
        for _ in 0..count as usize {
            sum += self.of_point(terms, [point[0] - source[0] * turn.re, offset[1], source[0] * turn.im]);
            turn *= step;
        }
        sum / count
    }

    fn of_point<const D: usize>(&self, terms: &Terms<D>, offset: [f64; 3]) -> c64 {
        let order = terms.iter().map(|term| term.0.iter().sum()).max().unwrap_or(0);
        let (square, mut radial) = (offset.iter().map(|x| x * x).sum::<f64>(), [c64::ZERO; HIGHEST_ORDER + 1]);
        if order > HIGHEST_ORDER {
            return c64::from(f64::NAN);
        }
        // Each is the derivative of the one before with respect to r²/2.
        [radial[0], radial[1]] = self.profile(self.space::<D>(), square, order > 0);
        for n in 2..=order {
            let growth = (2 * (n - 2) + self.space::<D>()) as f64;
            radial[n] = -(growth * radial[n - 1] + self.wavenumber * self.wavenumber * radial[n - 2]) / square;
        }
        terms.iter().map(|&(orders, multiple)| multiple * derivative(orders, &offset, &radial)).sum()
    }

    /// The field at the square of a distance, and its slope over that distance if it is `wanted`.
    fn profile(&self, space: usize, square: f64, is_wanted: bool) -> [c64; 2] {
        let (distance, k) = (square.sqrt(), self.wavenumber);
        match (space, k == c64::ZERO) {
            (2, true) => [-distance.ln(), -square.recip()].map(c64::from),
            (2, false) => {
                let phase = k.re * distance;
                let next = if is_wanted { c64::new(libm::j1(phase), libm::y1(phase)) } else { c64::ZERO };
                [c64::new(libm::j0(phase), libm::y0(phase)), -k.re / distance * next]
            }
            (_, true) => [distance.recip(), -(distance * square).recip()].map(c64::from),
            (_, false) => {
                let exponent = c64::I * k * distance;
                let wave = exponent.exp() / distance;
                [wave, wave * (exponent - 1.0) / square]
            }
        }
    }
}

/// A derivative of the first of these functions of r²/2.
fn derivative<const D: usize>(mut orders: [usize; D], offset: &[f64; 3], radial: &[c64]) -> c64 {
    let Some(axis) = orders.iter().position(|&order| order > 0) else { return radial[0] };
    orders[axis] -= 1;
    let (first, left) = (offset[axis] * derivative(orders, offset, &radial[1..]), orders[axis]);
    if left == 0 {
        return first;
    }
    orders[axis] -= 1;
    first + left as f64 * derivative(orders, offset, &radial[1..])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_derivative_is_the_slope_of_the_one_below() {
        let wavenumbers = [c64::ZERO, c64::from(3.0), c64::new(2.0, 0.5)];
        let planar = wavenumbers[..2].iter().map(|&own| (own, false));
        for (wavenumber, is_axisymmetric) in planar.chain(wavenumbers.map(|own| (own, true))) {
            let kernel = Kernel { wavenumber, is_axisymmetric };
            let at = |orders, x: f64| kernel.apply(&[(orders, c64::ONE)], [x, 0.4], [0.7, -0.1]);
            for [a, b] in [[0, 0], [1, 0], [0, 2], [2, 1]] {
                let slope = (at([a, b], 1.2 + 1e-5) - at([a, b], 1.2 - 1e-5)) / 2e-5;
                assert!((slope - at([a + 1, b], 1.2)).norm() < 1e-7 * (1.0 + slope.norm()), "{wavenumber} {a} {b}");
            }
        }
    }

    #[test]
    fn a_ring_has_the_potential_of_an_elliptic_integral() {
        let kernel = Kernel { wavenumber: c64::ZERO, is_axisymmetric: true };
        // It is one over the arithmetic-geometric mean of the least and the greatest distance.
        let [mean, _] = (0..9).fold([0.02_f64, 2.02], |[a, b], _| [0.5 * (a + b), (a * b).sqrt()]);
        assert!((kernel.apply(&[([0, 0], c64::ONE)], [1.02, 0.0], [1.0, 0.0]).re * mean - 1.0).abs() < 1e-12);
    }
}
