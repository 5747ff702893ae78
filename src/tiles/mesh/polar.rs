//! Polar coordinates about an axis of revolution, in which a round edge or a fillet is straight.
//!
//! Planes across the axes would meet a round feature at every angle, and leave spikes. Meridians meet it squarely, and tiles
//! between them can be long along it. The coordinate along the axis keeps its place; the radius and the arc take the next two.

use crate::geometry::{Bounds, Site};
use std::array::from_fn;

/// The normals of a surface of revolution pass its axis within this share of its radius.
const COAXIAL: f64 = 0.03;
/// They must turn enough to show where it is: their second moments are in at least this ratio, as over about 25°.
const LEAST_TURN: f64 = 0.015;
/// The angle between the meridians that may cut.
const STEP: f64 = std::f64::consts::PI / 256.0;

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Polar<const D: usize> {
    pub axis: usize,
    pub center: [f64; D],
    /// The radius at which arcs are measured.
    pub radius: f64,
    /// The direction from which they are.
    heading: f64,
    /// The angle of the sector that every tile spans, if one stands for a whole turn.
    pub sector: Option<f64>,
}

/// A point of a surface or an edge, and its normal.
pub(super) type Normal<const D: usize> = ([f64; D], [f64; D]);

impl<const D: usize> Polar<D> {
    /// The coordinates about an axis that all these normals meet, if there is one.
    pub(super) fn fitted(axis: usize, normals: &[Normal<D>]) -> Option<Self> {
        let ([u, v], origin) = ([(axis + 1) % D, (axis + 2) % D], normals.first()?.0);
        // The centre c has t·c = t·x, for the tangent t of each parallel circle.
        let rows =
            || normals.iter().map(|(x, n)| ([-n[v], n[u]], n[u] * (x[v] - origin[v]) - n[v] * (x[u] - origin[u])));
        let sum = |term: &dyn Fn([f64; 2], f64) -> f64| rows().map(|(t, moment)| term(t, moment)).sum::<f64>();
        let [a, b, c] = [[0, 0], [0, 1], [1, 1]].map(|[i, j]| sum(&|t, _| t[i] * t[j]));
        let ([p, q], determinant) = ([0, 1].map(|i| sum(&|t, moment| t[i] * moment)), a * c - b * b);
        let offset = [(c * p - b * q) / determinant, (a * q - b * p) / determinant];
        let mut center = origin;
        (center[u], center[v]) = (origin[u] + offset[0], origin[v] + offset[1]);
        let distances = normals.iter().map(|(x, _)| (x[u] - center[u]).hypot(x[v] - center[v]));
        let radius = distances.sum::<f64>() / normals.len() as f64;
        let is_coaxial =
            rows().all(|(t, moment)| (t[0] * offset[0] + t[1] * offset[1] - moment).abs() <= COAXIAL * radius);
        (determinant > LEAST_TURN * (a + c).powi(2) && is_coaxial).then_some(Self {
            axis,
            center,
            radius,
            heading: 0.0,
            sector: None,
        })
    }

    /// The places of the radius and of the arc.
    pub fn lateral(&self) -> [usize; 2] {
        [(self.axis + 1) % D, (self.axis + 2) % D]
    }

    /// The same, with arcs from the direction of a point.
    pub fn facing(self, point: [f64; D]) -> Self {
        let [u, v] = self.lateral().map(|axis| point[axis] - self.center[axis]);
        Self { heading: v.atan2(u), ..self }
    }

    /// The same, for tiles that all span this angle about the arc 0.
    pub fn sector(self, angle: f64) -> Self {
        Self { sector: Some(angle), ..self }
    }

    /// The coordinates of a point.
    pub fn of(&self, mut point: [f64; D]) -> [f64; D] {
        let ([r, s], (sin, cos)) = (self.lateral(), self.heading.sin_cos());
        let [u, v] = [r, s].map(|axis| point[axis] - self.center[axis]);
        (point[r], point[s]) = (u.hypot(v), self.radius * (v * cos - u * sin).atan2(u * cos + v * sin));
        point
    }

    /// The unit vector along each coordinate, at this arc.
    pub fn directions(&self, arc: f64) -> [[f64; D]; D] {
        let ([r, s], (sin, cos)) = (self.lateral(), (self.heading + arc / self.radius).sin_cos());
        let mut directions: [[f64; D]; D] = from_fn(|own| from_fn(|axis| f64::from(own == axis)));
        (directions[r][r], directions[r][s], directions[s][r], directions[s][s]) = (cos, sin, -sin, cos);
        directions
    }

    /// The nearest arc whose meridian is one of a fixed set. Cuts that are meant alike then leave no film between them.
    pub fn rounded(&self, arc: f64) -> f64 {
        (((self.heading + arc / self.radius) / STEP).round() * STEP - self.heading) * self.radius
    }

    /// A site with its place and its normal in these coordinates.
    pub fn site(&self, site: &Site<D>) -> Site<D> {
        let (mut own, local) = (*site, self.of(site.local));
        let along = |direction: [f64; D]| (0..D).map(|axis| direction[axis] * site.normal[axis]).sum();
        (own.local, own.normal) = (local, self.directions(local[self.lateral()[1]]).map(along));
        own
    }

    /// The box of some points in these coordinates.
    pub fn extent(&self, points: impl Iterator<Item = [f64; D]>) -> Bounds<D> {
        let ([r, s], mut extent) = (self.lateral(), Bounds { min: [f64::MAX; D], max: [f64::MIN; D] });
        for point in points.map(|point| self.of(point)) {
            // A point near the axis has no direction to speak of.
            for axis in (0..D).filter(|&axis| axis != s || point[r] > 2.0 * COAXIAL * self.radius) {
                (extent.min[axis], extent.max[axis]) =
                    (extent.min[axis].min(point[axis]), extent.max[axis].max(point[axis]));
            }
        }
        if let Some(angle) = self.sector {
            (extent.min[s], extent.max[s]) = (-0.5 * angle * self.radius, 0.5 * angle * self.radius);
        }
        extent
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_axis_of_a_part_of_a_cone_is_found_and_no_other() {
        let on_cone = |index: usize| {
            let ((sin, cos), height) = ((0.1 * index as f64).sin_cos(), (index % 3) as f64);
            (
                [1.0 + (2.0 + height) * cos, height, -4.0 + (2.0 + height) * sin],
                [cos, -1.0, sin].map(|x| x / 2f64.sqrt()),
            )
        };
        let normals: Vec<_> = (0..12).map(on_cone).collect();
        let polar = Polar::fitted(1, &normals).unwrap();
        assert!((polar.center[0] - 1.0).hypot(polar.center[2] + 4.0) < 1e-12 && (polar.radius - 3.0).abs() < 1e-12);
        assert!(Polar::fitted(0, &normals).is_none() && Polar::fitted(2, &normals).is_none());
    }
}
