//! How far a body extends in each direction, from its second moments.

use super::body::Body;
use super::vector::Vector;
use crate::numerics::gauss_legendre;

/// The rows of a matrix that takes a step to its length against the body, which is 1 across a box.
#[derive(Clone, Copy)]
pub(super) struct Spread([Vector; 3]);

impl Spread {
    /// There is none if the body is too thin to tell.
    pub fn of(body: &Body) -> Option<Self> {
        let (rule, mut nodes) = (gauss_legendre(2), Vec::new());
        for atom in &body.atoms {
            for brick in atom.bricks().iter() {
                let slope = brick.strip.chart.normal().dot(atom.direction).abs();
                for place in rule.iter().flat_map(|first| rule.iter().map(move |second| [first.0, second.0])) {
                    let (base, area) = brick.strip.at(place);
                    let [low, high] = atom.steps(brick, base);
                    let point = |r: f64| base + atom.direction * (low + r * (high - low));
                    nodes.extend(rule.iter().map(|&(r, _)| (point(r), area * slope * (high - low))));
                }
            }
        }
        let total: f64 = nodes.iter().map(|node| node.1).sum();
        let center = nodes.iter().fold(Vector::default(), |sum, &(point, weight)| sum + point * (weight / total));
        // The variance across a width w is w²/12.
        let product = |a: Vector, b: Vector| {
            let terms = nodes.iter().map(|&(point, weight)| weight * a.dot(point - center) * b.dot(point - center));
            12.0 * terms.sum::<f64>() / total
        };
        let mut rows = [0, 1, 2].map(Vector::axis);
        for axis in 0..3 {
            let row = rows[..axis].iter().fold(rows[axis], |row, &earlier| row - earlier * product(row, earlier));
            rows[axis] = row * product(row, row).sqrt().recip();
        }
        rows.iter().all(|row| row.norm().is_normal()).then_some(Self(rows))
    }

    /// The share of the body's width along a step that the step covers.
    pub fn share(&self, step: Vector) -> f64 {
        Vector(self.0.map(|row| row.dot(step))).norm()
    }
}
