//! A polynomial that stands for a free-form surface within one cell. It is smooth across the knots, goes on past the
//! surface's end, and is far cheaper than a search for the nearest point.

use super::super::frame::Frame;
use super::super::vector::{Vector, range};

const MOST_DEGREE: usize = 8;
/// The weight that keeps a coefficient small where the points do not fix it.
const DAMPING: f64 = 1e-7;

/// Heights above the plane of a frame, whose first two coordinates are scaled to run from −1 to 1.
pub(crate) struct Graph {
    frame: Frame,
    scales: [f64; 2],
    degree: usize,
    /// Of the powers of x and y, in rows for each power of x from the highest down, and likewise within a row.
    coefficients: Vec<f64>,
}

fn powers(degree: usize) -> impl Iterator<Item = [i32; 2]> {
    (0..=degree as i32).rev().flat_map(move |i| (0..=degree as i32 - i).rev().map(move |j| [i, j]))
}

/// With the degree fixed, the loops are unrolled and the rows run side by side. Most of the time on a free-form part is here.
fn horner<const DEGREE: usize>(coefficients: &[f64], x: f64, y: f64) -> f64 {
    let (coefficients, mut sum) = (&coefficients[..(DEGREE + 1) * (DEGREE + 2) / 2], 0.0);
    for row in 0..DEGREE + 1 {
        let first = row * (row + 1) / 2;
        let mut value = coefficients[first];
        for column in 1..DEGREE + 1 {
            if column <= row {
                value = value * y + coefficients[first + column];
            }
        }
        sum = sum * x + value;
    }
    sum
}

impl Graph {
    /// The one of least degree that passes within `accuracy` of the points, as heights along the frame's third axis.
    pub(super) fn through(points: &[Vector], frame: Frame, accuracy: f64) -> Option<Self> {
        let extents = [0, 1].map(|axis| range(points.iter().map(|&point| frame.local(point).0[axis])));
        let [x, y] = extents.map(|[low, high]| 0.5 * (low + high));
        let frame = Frame { origin: frame.point(Vector([x, y, 0.0])), ..frame };
        let scales = extents.map(|[low, high]| 2.0 / (high - low).max(accuracy));
        let local: Vec<_> = points.iter().map(|&point| frame.local(point).0).collect();
        let fitted = |degree: usize| {
            let column = |[i, j]: [i32; 2]| {
                local.iter().map(|p| (p[0] * scales[0]).powi(i) * (p[1] * scales[1]).powi(j)).collect()
            };
            let coefficients =
                least_squares(powers(degree).map(column).collect(), local.iter().map(|p| p[2]).collect());
            Self { frame, scales, degree, coefficients }
        };
        (2..=MOST_DEGREE)
            .step_by(2)
            .map(fitted)
            .find(|own| points.iter().all(|&point| own.value(point).abs() <= accuracy))
    }

    /// The height of a point above it.
    pub(in super::super) fn value(&self, point: Vector) -> f64 {
        let Vector([x, y, z]) = self.frame.local(point);
        let (x, y) = (x * self.scales[0], y * self.scales[1]);
        z - match self.degree {
            2 => horner::<2>(&self.coefficients, x, y),
            4 => horner::<4>(&self.coefficients, x, y),
            6 => horner::<6>(&self.coefficients, x, y),
            _ => horner::<MOST_DEGREE>(&self.coefficients, x, y),
        }
    }

    pub(in super::super) fn gradient(&self, point: Vector) -> Vector {
        let Vector([x, y, _]) = self.frame.local(point);
        let (x, y, mut rest) = (x * self.scales[0], y * self.scales[1], &self.coefficients[..]);
        let [mut sum, mut along_x, mut along_y] = [0.0; 3];
        for length in 1..=self.degree + 1 {
            let (row, after) = rest.split_at(length);
            let (value, slope) =
                row.iter().fold((0.0, 0.0), |(value, slope), own| (value * y + own, slope * y + value));
            (sum, along_x, along_y, rest) = (sum * x + value, along_x * x + sum, along_y * x + slope, after);
        }
        self.frame.vector(Vector([-along_x * self.scales[0], -along_y * self.scales[1], 1.0]))
    }

    /// A length over which it may bend.
    pub(in super::super) fn scale(&self) -> f64 {
        2.0 / self.scales[0].max(self.scales[1])
    }
}

/// The damped multiples of the columns whose sum is nearest to the values, by modified Gram and Schmidt.
fn least_squares(mut columns: Vec<Vec<f64>>, values: Vec<f64>) -> Vec<f64> {
    let count = columns.len();
    columns.push(values);
    for (index, column) in columns.iter_mut().enumerate() {
        column.extend((0..count).map(|row| if row == index { DAMPING } else { 0.0 }));
    }
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let mut rows = Vec::new();
    for index in 0..count {
        let (done, later) = columns.split_at_mut(index + 1);
        let (pivot, square) = (&done[index], dot(&done[index], &done[index]));
        let eliminate = |column: &mut Vec<f64>| {
            let share = dot(pivot, column) / square;
            column.iter_mut().zip(pivot).for_each(|(entry, own)| *entry -= share * own);
            share
        };
        rows.push(later.iter_mut().map(eliminate).collect::<Vec<_>>());
    }
    let mut multiples = vec![0.0; count];
    for (index, row) in rows.iter().enumerate().rev() {
        multiples[index] = row[row.len() - 1] - dot(row, &multiples[index + 1..]);
    }
    multiples
}
