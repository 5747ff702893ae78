//! Breaking the boundary where the condition on it changes.

use std::f64::consts::PI;

use super::edge::Stop;
use super::vector::Vector;
use super::{Beyond, Border, Piece};
use crate::{Bounds, Corner, Site};
use ssem_base::Order;

type Class<'a> = &'a dyn Fn(&Site<2>) -> u64;

impl Piece {
    pub fn classified(&self, class: Class, scan: usize, near: &[([f64; 2], f64)]) -> Self {
        let is_side = |border: &&Border| matches!(border.beyond, Beyond::Side { .. });
        let length: f64 = self.borders().filter(is_side).map(|border| border.edge.chord().length()).sum();
        let mut corners = self.0.corners.clone();
        let mut loops = Vec::new();
        for borders in &self.0.loops {
            let mut parts = Vec::new();
            for border in borders {
                let steps = (scan as f64 * border.edge.chord().length() / length).ceil() as usize;
                match border.beyond {
                    Beyond::Side { side, .. } => {
                        self.break_up(border, side, class, &self.probes(border, steps, near), &mut parts)
                    }
                    _ => parts.push(border.clone()),
                }
            }
            loops.push(parts);
        }
        let known = corners.len();
        for (before, after) in loops.iter().flat_map(|parts| parts.iter().zip(parts.iter().cycle().skip(1))) {
            let (Beyond::Side { class: a, .. }, Beyond::Side { class: b, .. }) = (before.beyond, after.beyond) else {
                continue;
            };
            if a != b {
                let point = after.edge.ends[0];
                match corners[..known].binary_search_by(|corner| Vector(corner.point).order(&point)) {
                    Ok(index) => corners[index].class_changes = true,
                    Err(_) => corners.push(Corner { point: point.0, angle: PI, class_changes: true }),
                }
            }
        }
        corners.order_by(|a, b| Vector(a.point).order(&Vector(b.point)));
        Self::new(loops, self.0.region, self.0.origin, &corners)
    }

    /// The parameters, ascending, at which to look at a border.
    fn probes(&self, Border { edge, .. }: &Border, steps: usize, near: &[([f64; 2], f64)]) -> Vec<f64> {
        let length = edge.chord().length();
        // A change at an end is seen anywhere within rounding of it, which reaches far along a tangent.
        let rounding = f64::EPSILON * (1.0 + self.0.origin.reach() / self.0.bounds.size());
        let blind = if edge.bent().is_some() { 4.0 * rounding.sqrt() } else { (1e3 * rounding).min(1e-7) };
        let margin = (blind * self.0.bounds.size() / length).min(0.25);
        let mut probes: Vec<_> = (1..steps).map(|step| step as f64 / steps as f64).chain([0.0, 1.0]).collect();
        for &(center, radius) in
            near.iter().filter(|(center, radius)| edge.bounds().gap(&Bounds::at(*center)) <= *radius)
        {
            let (s, _) = edge.nearest(Vector(center));
            let step = radius / edge.jet(s)[1].length().max(0.1 * length) / 16.0;
            probes.extend((-24..=24).map(|index| s + f64::from(index) * step).filter(|s| s.is_finite()));
        }
        probes.iter_mut().for_each(|s| *s = s.clamp(margin, 1.0 - margin));
        probes.sort_unstable_by(f64::total_cmp);
        probes.dedup();
        probes
    }

    fn break_up(&self, border: &Border, side: usize, class: Class, probes: &[f64], parts: &mut Vec<Border>) {
        let edge = &border.edge;
        let class_at = |s: f64| {
            let [point, velocity] = edge.jet(s);
            let tangent = if edge.bent().is_some() { velocity.unit() } else { edge.heading(s).0 };
            class(&self.border_site(border.beyond, point, tangent, 1.0))
        };
        let mut add = |from: Stop, to: Stop, class: u64| {
            parts.extend(
                (from.1 != to.1).then(|| Border { edge: edge.part(from, to), beyond: Beyond::Side { side, class } }),
            );
        };
        let (mut from, mut current) = (edge.stop(0), class_at(probes[0]));
        for pair in probes.windows(2) {
            let (mut low, target) = (pair[0], class_at(pair[1]));
            for remaining in (0..8).rev() {
                if current == target {
                    break;
                }
                let mut high = pair[1];
                while high - low > 0.5 * f64::EPSILON * high {
                    let middle = 0.5 * (low + high);
                    if middle == low || middle == high {
                        break;
                    }
                    *if class_at(middle) == current { &mut low } else { &mut high } = middle;
                }
                let change = (high, roundest(edge.point(low), edge.point(high), edge.chord().reach()));
                add(from, change, current);
                // A class that holds at one point only, as between `x < 0` and `x > 0`, gets no border.
                low = (high + 1e-12).min(pair[1]);
                (from, current) = (change, if remaining == 0 { target } else { class_at(low) });
            }
        }
        add(from, edge.stop(1), current);
    }
}

/// A point within rounding of two neighbours on an edge of this size, with round coordinates if there are any, so that
/// it falls on the cuts that pass through the place that was meant.
fn roundest(first: Vector, second: Vector, size: f64) -> Vector {
    let grain = (size.log2().floor() - 24.0).exp2();
    Vector([0, 1].map(|axis| {
        let round = (first[axis] / grain).round() * grain + 0.0;
        let is_meant = first[axis] != second[axis] && (round - first[axis]).abs() <= 4.0 * f64::EPSILON * size;
        if is_meant { round } else { second[axis] }
    }))
}
