//! A part's own axes, where they are not the user's.

use super::Bounds;
use super::bounds::resized;
use super::solid::Frame;
use std::array::from_fn;

/// Unit normals are one, or perpendicular, to within this: the rounding of a file's coordinates over a face's width.
const ALIGNED: f64 = 1e-4;
/// So many of the largest flat faces are tried as axes.
const CANDIDATES: usize = 48;
/// A part is turned if that brings this share of its slanted flats across an axis.
const MOST_FLATS: f64 = 0.5;
/// Or if it so brings the next share, as with the ends of a faceted shaft, and ten times what was there.
const SOME_FLATS: f64 = 0.01;

/// A unit normal, and an area.
pub(super) type Flat = ([f64; 3], f64);

/// Three right-handed unit axes, in the user's coordinates.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Attitude {
    /// One to a row.
    pub axes: [[f64; 3]; 3],
    /// The tight box around the part, in the user's coordinates.
    pub(super) bounds: Bounds<3>,
}

impl Attitude {
    /// A point or a vector, from the user's coordinates.
    pub fn to_part<const D: usize>(&self, vector: [f64; D]) -> [f64; D] {
        from_fn(|row| dot(self.axes[row], resized(&vector)))
    }

    /// The same, into them.
    pub fn to_user<const D: usize>(&self, vector: [f64; D]) -> [f64; D] {
        from_fn(|column| dot(self.axes.map(|axis| axis[column]), resized(&vector)))
    }

    /// The user's axes, in the part's coordinates.
    pub fn inverse(&self) -> Self {
        Self { axes: self.frame().rows(), ..*self }
    }

    /// The motion that takes the user's coordinates to the part's.
    pub(super) fn frame(&self) -> Frame {
        Frame::of_axes(self.axes).inverse()
    }
}

fn dot(a: [f64; 3], b: [f64; 3]) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

/// The area of the flats that lie across one of the axes, to within `slack`.
pub(super) fn aligned_area(flats: &[Flat], axes: [[f64; 3]; 3], slack: f64) -> f64 {
    let is_aligned = |flat: &&Flat| axes.iter().filter(|&&axis| dot(axis, flat.0).abs() > slack).count() == 1;
    flats.iter().filter(is_aligned).map(|flat| flat.1).sum()
}

/// The axes across which most of these flats lie, and their area, unless the user's serve about as well.
pub(super) fn own_axes(mut flats: Vec<Flat>) -> Option<([[f64; 3]; 3], f64)> {
    let total: f64 = flats.iter().map(|flat| flat.1).sum();
    let present = aligned_area(&flats, Frame::IDENTITY.rows(), ALIGNED);
    if present >= (1.0 - SOME_FLATS) * total {
        return None;
    }
    flats.sort_unstable_by(|a, b| b.1.total_cmp(&a.1));
    let mut normals: Vec<[f64; 3]> = Vec::new();
    for &(normal, _) in &flats {
        if normals.len() < CANDIDATES && normals.iter().all(|&own| 1.0 - dot(own, normal).powi(2) > ALIGNED * ALIGNED) {
            normals.push(normal);
        }
    }
    let mut best = (Frame::IDENTITY.rows(), present);
    for (index, &third) in normals.iter().enumerate() {
        let across = normals[index + 1..].iter().copied().filter(|&own| dot(own, third).abs() < ALIGNED);
        for first in across.chain([[1.0, 0.0, 0.0]]) {
            let axes = Frame::new([0.0; 3], third, first)?.rows();
            let area = aligned_area(&flats, axes, ALIGNED);
            // Of equals the first is kept, whose normals come from the larger faces.
            if area > best.1 * (1.0 + 1e-9) {
                best = (axes, area);
            }
        }
    }
    let is_most = best.1 - present > MOST_FLATS * (total - present);
    (is_most || best.1 > (SOME_FLATS * total).max(10.0 * present)).then_some(best)
}
