//! The field of a unit source, which decays or goes out, and its derivatives.

use super::hankel::hankel;
use faer::c64;
use std::array::from_fn;
use std::f64::consts::PI;

/// The highest order of a derivative.
const HIGHEST_ORDER: usize = 8;
/// The trapezoidal rule round half a ring is exact to e to minus twice this, which is the rounding error.
const RING_DEPTH: f64 = 17.0;
const MOST_RING_NODES: f64 = 4000.0;

/// Derivatives, each with its multiple.
pub(super) type Terms<const D: usize> = [([usize; D], c64)];

/// A sum of derivatives at a point, ready for many sources.
pub(super) struct Probe<'a, const D: usize> {
    point: [f64; D],
    terms: &'a Terms<D>,
    order: usize,
    /// The multiples of the value and of the gradient.
    pub value: c64,
    gradient: [c64; D],
}

impl<'a, const D: usize> Probe<'a, D> {
    pub fn new(terms: &'a Terms<D>, point: [f64; D]) -> Self {
        let multiple = |orders: [usize; D]| terms.iter().filter(|term| term.0 == orders).map(|term| term.1).sum();
        let gradient = from_fn(|axis| multiple(from_fn(|own| usize::from(own == axis))));
        let order = terms.iter().map(|term| term.0.iter().sum()).max().unwrap_or(0);
        Self { point, terms, order, value: multiple([0; D]), gradient }
    }
}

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

    /// What a probe reads of the field of a source.
    #[inline(always)]
    pub fn apply<const D: usize>(&self, probe: &Probe<D>, source: [f64; D]) -> c64 {
        let along = |axis: usize| if axis < D { probe.point[axis] - source[axis] } else { 0.0 };
        let offset = [along(0), along(1), along(2)];
        if self.is_axisymmetric { self.of_ring(probe, source, offset) } else { self.of_point(probe, offset) }
    }

    fn of_ring<const D: usize>(&self, probe: &Probe<D>, source: [f64; D], offset: [f64; 3]) -> c64 {
        let point = probe.point;
        // The integrand's nearest pole is this far from the real angles.
        let pole = (1.0 + 0.5 * (offset[0].powi(2) + offset[1].powi(2)) / (point[0] * source[0]).abs()).acosh();
        let waves = 0.7 * self.wavenumber.norm() * point[0].abs().min(source[0]);
        let count = (RING_DEPTH / pole + waves + 4.0 * waves.cbrt() + 3.0).min(MOST_RING_NODES).ceil();
        let (step, mut turn) = (c64::cis(PI / count), c64::cis(0.5 * PI / count));
        let mut sum = c64::ZERO;
        for _ in 0..count as usize {
            sum += self.of_point(probe, [point[0] - source[0] * turn.re, offset[1], source[0] * turn.im]);
            turn *= step;
        }
        sum / count
    }

    #[inline(always)]
    fn of_point<const D: usize>(&self, probe: &Probe<D>, offset: [f64; 3]) -> c64 {
        let square = offset[0] * offset[0] + offset[1] * offset[1] + offset[2] * offset[2];
        let [value, slope] = self.profile(self.space::<D>(), square, probe.order > 0);
        match probe.order {
            0 => probe.value * value,
            1 => {
                probe.value * value
                    + (0..D).fold(c64::ZERO, |sum, axis| sum + probe.gradient[axis] * offset[axis]) * slope
            }
            2..=HIGHEST_ORDER => self.of_higher_order(probe, offset, square, [value, slope]),
            _ => c64::from(f64::NAN),
        }
    }

    fn of_higher_order<const D: usize>(
        &self,
        probe: &Probe<D>,
        offset: [f64; 3],
        square: f64,
        profile: [c64; 2],
    ) -> c64 {
        // Each is the derivative of the one before with respect to r²/2.
        let (&Probe { terms, order, .. }, mut radial) = (probe, [c64::ZERO; HIGHEST_ORDER + 1]);
        [radial[0], radial[1]] = profile;
        for n in 2..=order {
            let growth = (2 * (n - 2) + self.space::<D>()) as f64;
            radial[n] = -(growth * radial[n - 1] + self.wavenumber * self.wavenumber * radial[n - 2]) / square;
        }
        terms.iter().map(|&(orders, multiple)| multiple * derivative(orders, &offset, &radial)).sum()
    }

    /// The field at the square of a distance, and its slope over that distance if it is `wanted`.
    #[inline(always)]
    fn profile(&self, space: usize, square: f64, is_wanted: bool) -> [c64; 2] {
        let (distance, k) = (square.sqrt(), self.wavenumber);
        match (space, k == c64::ZERO) {
            (2, true) => [c64::from(-0.5 * square.ln()), c64::from(-square.recip())],
            (2, false) => {
                let phase = k.re * distance;
                let next = if is_wanted { hankel(1, phase) } else { c64::ZERO };
                [hankel(0, phase), -k.re / distance * next]
            }
            (_, true) => {
                let inverse = distance.recip();
                [c64::from(inverse), c64::from(-inverse * inverse * inverse)]
            }
            (_, false) => {
                let exponent = c64::I * k * distance;
                let ((sine, cosine), decay) =
                    (exponent.im.sin_cos(), if k.im == 0.0 { 1.0 } else { exponent.re.exp() });
                let wave = c64::new(cosine, sine) * (decay / distance);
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
            let at = |orders, x: f64| kernel.apply(&Probe::new(&[(orders, c64::ONE)], [x, 0.4]), [0.7, -0.1]);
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
        assert!(
            (kernel.apply(&Probe::new(&[([0, 0], c64::ONE)], [1.02, 0.0]), [1.0, 0.0]).re * mean - 1.0).abs() < 1e-12
        );
    }
}
