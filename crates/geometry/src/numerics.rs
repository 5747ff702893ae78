//! Quadrature and root finding on an interval.

use std::borrow::Cow;
use std::f64::consts::PI;
use std::sync::OnceLock;

/// A function that is negative inside a shape.
pub(crate) type Level = std::sync::Arc<dyn Fn([f64; 3]) -> f64 + Send + Sync>;

/// The nodes, ascending, and weights of the Gauss–Legendre rule of `count` points on [0, 1].
pub(crate) fn gauss_legendre(count: usize) -> Cow<'static, [(f64, f64)]> {
    static RULES: [OnceLock<Vec<(f64, f64)>>; 257] = [const { OnceLock::new() }; 257];
    match RULES.get(count) {
        Some(rule) => Cow::Borrowed(rule.get_or_init(|| compute_gauss_legendre(count))),
        None => Cow::Owned(compute_gauss_legendre(count)),
    }
}

fn compute_gauss_legendre(count: usize) -> Vec<(f64, f64)> {
    let n = count as f64;
    let ratios: Vec<f64> = (1..count).map(|k| k as f64 / (k + 1) as f64).collect();
    let legendre = |x: f64| {
        let (before, value) = ratios.iter().fold((1.0, x), |(p, q), ratio| (q, x * q + ratio * (x * q - p)));
        (value, n * (before - x * value) / ((1.0 - x) * (1.0 + x)))
    };
    let mut rule = vec![(0.0, 0.0); count];
    for i in 0..count.div_ceil(2) {
        let mut x = (1.0 - (n - 1.0) / (8.0 * n * n * n)) * (PI * (i as f64 + 0.75) / (n + 0.5)).cos();
        for _ in 0..8 {
            let (value, slope) = legendre(x);
            x -= value / slope;
            if (value / slope).abs() < 1e-11 {
                break;
            }
        }
        let weight = 1.0 / ((1.0 - x) * (1.0 + x) * legendre(x).1.powi(2));
        rule[i] = (0.5 - 0.5 * x, weight);
        rule[count - 1 - i] = (0.5 + 0.5 * x, weight);
    }
    rule
}

/// Where `f` passes between negative and not, to rounding, given arguments and values on either side.
pub(super) fn bracketed_root(f: &dyn Fn(f64) -> f64, first: (f64, f64), second: (f64, f64)) -> f64 {
    let ((mut a, mut fa), (mut b, mut fb)) = (first, second);
    let resolution = f64::EPSILON * (0.5 * a.abs().max(b.abs()));
    // Anderson and Björck's false position, with a bisection whenever four steps have not halved the bracket.
    let (mut scaled, mut width) = (fa, (b - a).abs());
    for step in 1..400 {
        if fa == 0.0 || fb == 0.0 || (b - a).abs() <= 2.0 * resolution {
            break;
        }
        let mut x = b - fb * (b - a) / (fb - scaled);
        if (x - b).abs() < resolution {
            x = b + resolution.copysign(a - b);
        }
        let stalled = step % 4 == 0 && (b - a).abs() > 0.5 * std::mem::replace(&mut width, (b - a).abs());
        if stalled || !(a.min(b) < x && x < a.max(b)) {
            x = 0.5 * (a + b);
        }
        let fx = f(x);
        if (fx < 0.0) == (fb < 0.0) {
            scaled *= if fx / fb < 1.0 { 1.0 - fx / fb } else { 0.5 };
        } else {
            (a, fa, scaled) = (b, fb, fb);
        }
        (b, fb) = (x, fx);
    }
    if fa.abs() < fb.abs() { a } else { b }
}

/// The points, ascending, at which a scan of `steps` steps finds that `f` passes between negative and not. The error is
/// an argument at which `f` is not a number.
pub(super) fn sign_changes(f: &dyn Fn(f64) -> f64, low: f64, high: f64, steps: usize) -> Result<Vec<f64>, f64> {
    let mut roots = Vec::new();
    let mut before = (low, f(low));
    for step in 0..=steps {
        let x = if step == steps { high } else { low + (high - low) * step as f64 / steps as f64 };
        let here = (x, f(x));
        if here.1.is_nan() {
            return Err(x);
        }
        if (before.1 < 0.0) != (here.1 < 0.0) {
            roots.push(bracketed_root(f, before, here));
        }
        before = here;
    }
    Ok(roots)
}
