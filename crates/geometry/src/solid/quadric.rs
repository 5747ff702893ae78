//! Ellipsoids and cylinders.

use super::vector::{Vector, mean, range};

/// The points that a linear map takes into the unit ball: an ellipsoid or, if the last row is zero, a cylinder.
#[derive(Debug, Clone, Copy)]
pub(super) struct Quadric {
    pub center: Vector,
    /// Orthogonal, each the inverse of a radius in length.
    pub rows: [Vector; 3],
}

impl Quadric {
    pub fn linear(&self, vector: Vector) -> Vector {
        Vector(self.rows.map(|row| row.dot(vector)))
    }

    pub fn mapped(&self, point: Vector) -> Vector {
        self.linear(point - self.center)
    }

    pub fn kind(&self) -> &'static str {
        match range(self.rows.map(Vector::norm)) {
            [0.0, _] => "cylinder",
            [least, most] if most - least < 1e-12 * most => "sphere",
            _ => "ellipsoid",
        }
    }

    /// Whether the two are one, if lengths may differ by `slack`.
    pub fn is(&self, other: &Self, slack: f64) -> bool {
        let (radius, slack) = (self.least_radius(), slack / self.least_radius());
        let metric = |quadric: &Self, a: usize| {
            Self { center: Vector::default(), ..*quadric }.gradient(Vector::axis(a) * radius) * radius
        };
        self.mapped(other.center).norm() <= slack
            && (0..3).all(|a| (metric(self, a) - metric(other, a)).norm() <= slack)
    }

    pub fn least_radius(&self) -> f64 {
        1.0 / range(self.rows.map(Vector::norm))[1]
    }

    pub fn gradient(&self, point: Vector) -> Vector {
        let [x, y, z] = self.mapped(point).0;
        (self.rows[0] * x + self.rows[1] * y + self.rows[2] * z) * 2.0
    }

    /// The steps at which a line enters and leaves it, or else those at which it comes closest.
    pub fn roots(&self, from: Vector, direction: Vector) -> [f64; 2] {
        let (start, step) = (self.mapped(from), self.linear(direction));
        let square = step.dot(step);
        let closest = -start.dot(step) / square;
        let nearest = start + step * closest;
        let half = ((1.0 - nearest.dot(nearest)).max(0.0) / square).sqrt();
        [closest - half, closest + half]
    }

    /// Whether it holds all of the convex hull of the points, or none, if that is clear.
    pub fn holds(&self, vertices: &[Vector], tolerance: f64) -> Option<bool> {
        let slack = tolerance / self.least_radius();
        let mapped: Vec<_> = vertices.iter().map(|&vertex| self.mapped(vertex)).collect();
        if mapped.iter().all(|point| point.norm() <= 1.0 + slack) {
            return Some(true);
        }
        // Gilbert's walk towards the point nearest to the centre, in search of a plane that separates the two.
        let mut near = mean(&mapped);
        for _ in 0..24 {
            let support = *mapped.iter().min_by(|a, b| a.dot(near).total_cmp(&b.dot(near)))?;
            if near.norm() < 1.0 - slack {
                break;
            } else if support.dot(near) >= (1.0 - slack) * near.norm() {
                return Some(false);
            }
            let step = support - near;
            near = near + step * (-near.dot(step) / step.dot(step)).clamp(0.0, 1.0);
        }
        None
    }
}
