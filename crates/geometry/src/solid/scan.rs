//! All the roots of a gently varying function on an interval.

use crate::numerics::bracketed_root;
use ssem_base::Order;

const STEPS: usize = 8;

/// What a scan found.
pub(super) struct Scan {
    /// Where the function changes sign, or comes to zero and turns back.
    pub roots: Vec<f64>,
    /// Its least and greatest values, as far as they bear on its sign.
    pub range: [f64; 2],
}

/// Values within half the tolerance of zero have no sign.
pub(super) fn scan(f: &dyn Fn(f64) -> f64, [low, high]: [f64; 2], tolerance: f64) -> Scan {
    let step = (high - low) / STEPS as f64;
    let at = |x: f64| (x, f(x));
    let mut samples: Vec<_> = (0..STEPS).map(|index| at(low + step * index as f64)).chain([at(high)]).collect();
    let mut roots = Vec::new();
    for index in 1..STEPS {
        let [before, here, after] = [index - 1, index, index + 1].map(|index| samples[index].1);
        let bend = before - 2.0 * here + after;
        let (sign, shift) = (bend.signum(), 0.5 * (before - after) / bend);
        let reach = [if index == 1 { -1.1 } else { -0.6 }, if index == STEPS - 1 { 1.1 } else { 0.6 }];
        let vertex = here - 0.5 * bend * shift * shift;
        let unseen = [before, here, after].iter().all(|value| sign * value >= -tolerance);
        if unseen && bend.abs() > tolerance && (reach[0]..=reach[1]).contains(&shift) && vertex / bend < 0.3 {
            let (x, value) = lowest(&|x| sign * f(x), samples[index].0 + shift * step, 0.25 * step, [low, high]);
            samples.push((x, sign * value));
            if value.abs() <= 4.0 * tolerance {
                roots.push(x);
            }
        }
    }
    samples.order_by(|a, b| a.0.total_cmp(&b.0));
    let range = super::vector::range(samples.iter().map(|sample| sample.1));
    samples.retain(|sample| sample.1.abs() > 0.5 * tolerance);
    let changes = samples.windows(2).filter(|pair| pair[0].1 * pair[1].1 < 0.0);
    roots.extend(changes.map(|pair| bracketed_root(f, pair[0], pair[1])));
    Scan { roots, range }
}

/// The minimum near `start`, and its value, by parabolas through ever closer points.
pub(super) fn lowest(f: &dyn Fn(f64) -> f64, start: f64, mut step: f64, [low, high]: [f64; 2]) -> (f64, f64) {
    let mut x = start.clamp(low, high);
    for _ in 0..5 {
        let middle = x.min(high - step).max(low + step);
        let [before, here, after] = [middle - step, middle, middle + step].map(f);
        let (slope, bend) = (0.5 * (after - before), before - 2.0 * here + after);
        let shift = if bend > 0.0 { -slope / bend } else { -2.0 * slope.signum() };
        let next = (middle + step * shift.clamp(-2.0, 2.0)).clamp(low, high);
        if next == x || next.is_nan() {
            break;
        }
        (x, step) = (next, step / 6.0);
    }
    (x, f(x))
}

/// The root of an increasing function, or the end of the interval that is nearest to it.
pub(super) fn clamped_root(f: &dyn Fn(f64) -> f64, [low, high]: [f64; 2]) -> f64 {
    let first = f(low);
    if first >= 0.0 {
        return low;
    }
    let last = f(high);
    if last > 0.0 { bracketed_root(f, (low, first), (high, last)) } else { high }
}
