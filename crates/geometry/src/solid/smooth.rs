//! Curved surfaces, as the zeros of smooth functions.

use std::array::from_fn;
use std::sync::Arc;

use super::brep::fit::Graph;
use super::brep::surface::Revolved;
use super::quadric::Quadric;
use super::scan::{clamped_root, scan};
use super::vector::Vector;
use crate::Bounds;
use crate::numerics::Level;

#[derive(Clone)]
pub(super) enum Form {
    Quadric(Quadric),
    /// A user's function of local coordinates, and the box on which it is defined.
    Level(Level, Bounds<3>),
    /// The cone or the torus of a face.
    Revolved(Revolved),
    /// What stands for a free-form face in one cell.
    Graph(Arc<Graph>),
}

impl Form {
    pub fn value(&self, point: Vector) -> f64 {
        match self {
            Self::Quadric(quadric) => {
                let mapped = quadric.mapped(point);
                mapped.dot(mapped) - 1.0
            }
            Self::Revolved(revolved) => revolved.value(point),
            Self::Graph(graph) => graph.value(point),
            Self::Level(level, bounds) => {
                let value = level(point.0);
                if value.is_finite() {
                    value
                } else {
                    level(from_fn(|a| point.0[a].clamp(bounds.min[a], bounds.max[a])))
                }
            }
        }
    }

    /// The gradient, where it bends over lengths of about `scale`.
    pub fn gradient(&self, point: Vector, scale: f64) -> Vector {
        const CENTRAL: [f64; 4] = [4.0 / 5.0, -1.0 / 5.0, 4.0 / 105.0, -1.0 / 280.0];
        const FORWARD: [f64; 7] = [-49.0 / 20.0, 6.0, -15.0 / 2.0, 20.0 / 3.0, -15.0 / 4.0, 6.0 / 5.0, -1.0 / 6.0];
        let (level, bounds) = match self {
            Self::Quadric(quadric) => return quadric.gradient(point),
            Self::Revolved(revolved) => return revolved.gradient(point),
            Self::Graph(graph) => return graph.gradient(point),
            Self::Level(level, bounds) => (level, bounds),
        };
        let step = (scale / 64.0).log2().floor().exp2();
        Vector(from_fn(|axis| {
            let at = |shift: f64| level((point + Vector::axis(axis) * shift).0);
            let central: f64 = (1..).zip(CENTRAL).map(|(k, c)| c * (at(k as f64 * step) - at(-k as f64 * step))).sum();
            if central.is_finite() {
                return central / step;
            }
            // The function need not be defined outside its box.
            let inwards = (0.125 * step).copysign(bounds.center()[axis] - point.0[axis]);
            (0..).zip(FORWARD).map(|(k, c)| c * at(k as f64 * inwards)).sum::<f64>() / inwards
        }))
    }
}

/// One side of a curved surface, within a cell that each line along the cell's direction meets it in at most once.
#[derive(Clone)]
pub(super) struct Smooth {
    /// Its index in the model.
    pub surface: usize,
    pub form: Form,
    /// What makes the form's value about a distance, negative on this side.
    pub factor: f64,
    /// Whether the value rises along the cell's direction.
    pub rises: bool,
    /// A length over which the surface bends.
    pub scale: f64,
    /// How closely the curves on it need be followed, if not to rounding.
    pub slack: f64,
}

impl Smooth {
    /// This side, or the other one.
    pub fn side(&self, same: bool) -> Self {
        Self { factor: if same { self.factor } else { -self.factor }, rises: self.rises == same, ..self.clone() }
    }

    pub fn value(&self, point: Vector) -> f64 {
        self.factor * self.form.value(point)
    }

    pub fn gradient(&self, point: Vector) -> Vector {
        self.form.gradient(point, self.scale) * self.factor
    }

    /// The step, between zero and `length`, that is nearest to the surface.
    pub fn crossing(&self, from: Vector, direction: Vector, length: f64) -> f64 {
        match self.exact_shadow(from, direction) {
            Some(step) => step.min(length).max(0.0),
            None => {
                let sign = if self.rises { 1.0 } else { -1.0 };
                let value = |step: f64| sign * self.value(from + direction * step);
                let noise = 0.25 * f64::EPSILON * (self.scale + from.norm());
                clamped_root(
                    &|step| Some(value(step)).filter(|x| x.abs() > noise).unwrap_or(0.0),
                    [0.0, length.max(0.0)],
                )
            }
        }
    }

    /// The step to the surface, where that has a closed form.
    fn exact_shadow(&self, from: Vector, direction: Vector) -> Option<f64> {
        let rises = self.rises == (self.factor > 0.0);
        match &self.form {
            Form::Quadric(quadric) => Some(quadric.roots(from, direction)[usize::from(rises)]),
            Form::Revolved(revolved) => revolved.cone_root(from, direction, rises),
            _ => None,
        }
    }

    /// The step to the surface, which may lead out of the cell. It is meaningless if the line misses the surface.
    pub fn shadow(&self, from: Vector, direction: Vector) -> f64 {
        if let Some(step) = self.exact_shadow(from, direction) {
            return step;
        }
        let at = |step: f64| (step, self.value(from + direction * step));
        let (mut before, mut last) = (at(0.01 * self.scale), at(0.0));
        for _ in 0..16 {
            let change = last.1 * (last.0 - before.0) / (last.1 - before.1);
            if !change.is_finite() {
                break;
            } else if change.abs() < 1e-11 * self.scale {
                return last.0 - change;
            }
            (before, last) = (last, at(last.0 - change.clamp(-self.scale, self.scale)));
        }
        last.0
    }

    /// The steps within `interval` at which any line meets the surface.
    pub fn roots(&self, from: Vector, direction: Vector, interval: [f64; 2], tolerance: f64) -> Vec<f64> {
        match &self.form {
            Form::Quadric(quadric) => quadric
                .roots(from, direction)
                .into_iter()
                .filter(|&step| interval[0] < step && step < interval[1])
                .collect(),
            _ => scan(&|step| self.value(from + direction * step), interval, tolerance).roots,
        }
    }
}
