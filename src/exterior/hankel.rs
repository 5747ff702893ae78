//! Hankel's functions of the first kind, of orders 0 and 1.

use faer::c64;
use std::f64::consts::{FRAC_1_SQRT_2, FRAC_2_PI};

/// From this argument on, so many terms of the asymptotic series reach the rounding error. They need one sine and cosine,
/// where J and Y apart need three each.
const FAR: f64 = 20.0;
const TERMS: usize = 24;

/// The coefficient of each power of i/x.
const fn series(order: f64) -> [f64; TERMS] {
    let (mut all, mut k) = ([1.0; TERMS], 1);
    while k < TERMS {
        let odd = (2 * k - 1) as f64;
        all[k] = all[k - 1] * (4.0 * order * order - odd * odd) / (8 * k) as f64;
        k += 1;
    }
    all
}

const SERIES: [[f64; TERMS]; 2] = [series(0.0), series(1.0)];

pub(super) fn hankel(order: usize, x: f64) -> c64 {
    if x < FAR {
        return if order == 0 { c64::new(libm::j0(x), libm::y0(x)) } else { c64::new(libm::j1(x), libm::y1(x)) };
    }
    let (inverse, pairs) = (x.recip(), SERIES[order].as_chunks::<2>().0);
    let sum = pairs.iter().rev().fold(c64::ZERO, |sum, &[even, odd]| c64::new(even, odd) - sum * (inverse * inverse));
    let lag = c64::new([1.0, -1.0][order], -1.0) * FRAC_1_SQRT_2;
    c64::new(sum.re, sum.im * inverse) * c64::cis(x) * lag * (FRAC_2_PI * inverse).sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_series_agrees_with_bessels_functions() {
        for x in [FAR, 23.7, 100.0, 1e7] {
            assert!((hankel(0, x) / c64::new(libm::j0(x), libm::y0(x)) - 1.0).norm() < 2e-15);
            assert!((hankel(1, x) / c64::new(libm::j1(x), libm::y1(x)) - 1.0).norm() < 2e-15);
        }
    }
}
