//! The sharp edges of a body and the seams where its conditions change, as short straight segments.

use super::classes::Classes;
use super::complex::Complex;
use super::edges::{add_distinct, opening};
use super::index::BoxIndex;
use super::model::Model;
use super::patch::{Node, Patch};
use super::vector::{Vector, hull};
use crate::Bounds;
use ssem_base::parallel;
use std::f64::consts::PI;

/// A curved side of a patch becomes this many segments, which then stay within about 0.1% of its radius.
const SEGMENTS: usize = 6;
/// Where a side is examined: off its middle, which other edges of a symmetric part may pass through.
const EXAMINED: f64 = 0.47;
/// Two tangent faces meet if they are within the first share of the body's size, and the second of a side's length.
const SEAM: f64 = 1e-4;
const SEAM_OF_CHORD: f64 = 0.02;
/// A plane grazes a surface whose normal has more than this along its own.
const GRAZING: f64 = 0.9;

/// A part of a sharp edge, as one of the two surfaces that meet there has it.
pub(super) struct Segment {
    pub ends: [Vector; 2],
    pub sag: f64,
    pub is_level: [bool; 3],
    pub angle: f64,
    pub class_changes: bool,
    /// A point of that surface, and its side unless it is an interface.
    pub beside: (Node, Option<usize>),
}

/// The segments along the sides of these patches of boundary and of interfaces.
pub(super) fn segments(
    (model, complex): (&Model, &Complex),
    size: f64,
    classes: &Classes,
    patches: &[(Option<usize>, Patch)],
) -> Vec<Segment> {
    let slack = (1e3 * model.tolerance).max(1e-11 * size);
    let is_mixed = patches.iter().any(|(side, _)| *side != patches[0].0);
    let sided = patches.iter().filter(|_| is_mixed).filter_map(|(side, patch)| Some(((*side)?, patch)));
    let sided: Vec<(usize, &Patch)> = sided.collect();
    let hulls = parallel::map(sided.len(), &|at| hull(sided[at].1.grid().into_iter().flatten()));
    let index = BoxIndex::new(&mut hulls.into_iter());
    let of_patch = |(side, patch): &(Option<usize>, Patch)| {
        let mut found = Vec::new();
        for (along, across) in [(0, 0.0), (0, 1.0), (1, 0.0), (1, 1.0)] {
            let place = |t: f64, across: f64| if along == 0 { [t, across] } else { [across, t] };
            let point = |t: f64| patch.point(place(t, across));
            let (from, middle, to) = (point(0.0), point(EXAMINED), point(1.0));
            let chord = to - from;
            if chord.norm() <= slack {
                continue;
            }
            let mut normals = model.normals_at(middle, slack);
            let own = normals.len();
            let dividers = side.iter().flat_map(|&side| classes.dividers(side));
            for (_, normal) in dividers.map(|divider| divider.gauge(middle, 1.0)).filter(|own| own.0.abs() <= slack) {
                add_distinct(&mut normals, normal, 1e-3);
            }
            let pairs = normals.iter().enumerate().flat_map(|(i, &a)| normals[..i].iter().map(move |&b| a.cross(b)));
            let tangent = pairs.map(Vector::unit).find(|own| own.dot(chord.unit()).abs() > 0.9);
            let sag = (middle - from).cross(chord.unit()).norm();
            let differs =
                |&(other, _): &(usize, _)| side.is_some_and(|side| side != other && classes.differ(side, other));
            let unlike = |reach: f64| index.near(&Bounds::at(middle.0), reach).map(|at| sided[at]).filter(differs);
            let mut is_level = std::array::from_fn(|a| chord.0[a].abs().max((middle - from).0[a].abs()) <= slack);
            let (angle, class_changes) = if let Some(tangent) = tangent {
                let class_changes = normals.len() > own || unlike(slack + 4.0 * sag).next().is_some();
                let Some(angle) = opening((model, complex), middle, tangent, &normals, class_changes) else { continue };
                (angle, class_changes)
            } else {
                // A face may be held up to where a fillet leaves it.
                let meeting = (SEAM * size).min(SEAM_OF_CHORD * chord.norm());
                let meets = |(_, other): (usize, &Patch)| other.distance(middle) <= meeting;
                let ([normal], true) = (&normals[..], unlike(meeting + 4.0 * sag).any(meets)) else { continue };
                // A cut across the normal would leave a film on a curved face.
                (0..3).for_each(|axis| is_level[axis] &= patch.lift.is_none() || normal.0[axis].abs() < GRAZING);
                (PI, true)
            };
            let count = if sag > slack { SEGMENTS } else { 1 };
            let beside = (patch.at(place(EXAMINED, 0.02 + 0.96 * across)), *side);
            found.extend((0..count).map(|index| Segment {
                ends: [index, index + 1].map(|end| point(end as f64 / count as f64)),
                sag: if count > 1 { 3.0 * sag / (count * count) as f64 } else { 0.0 },
                is_level,
                angle,
                class_changes,
                beside,
            }));
        }
        found
    };
    parallel::map(patches.len(), &|at| of_patch(&patches[at])).into_iter().flatten().collect()
}
