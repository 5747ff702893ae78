//! How a cell that facets enter is cut, until they are a sheet or are gone.

use std::collections::BTreeMap;

use super::direction::best_direction;
use super::polytope::{Plane, Polygon, Polytope, across};
use super::sheet::{Mesh, Sheet};
use super::vector::{Vector, hull, mean, range};
use super::verdict::{Limits, Verdict};
use crate::Bounds;
use ssem_base::Order;

/// The most facets in a sheet that is not tiny.
const SHEET_FACETS: f64 = 128.0;
/// Up to this many facets that are no sheet are removed by cutting along their planes.
const FEW_FACETS: usize = 8;
/// So are up to this many flat faces.
const FEW_FACES: usize = 12;
/// How many facets are looked at to choose a cut.
const SAMPLE: usize = 512;

/// What to do with the cell. Only facets that are alone in it can stay. `whole` is the size of the domain.
pub(super) fn faceted(cell: &Polytope, sheet: Sheet, is_alone: bool, whole: f64) -> Verdict {
    let (mesh, count, bounds) = (&sheet.mesh, sheet.facets.len(), cell.bounds());
    let sample: Vec<_> = sheet.facets.iter().step_by(count.div_ceil(SAMPLE) | 1).copied().collect();
    if let Some(plane) = flat_face(mesh, &sample, &bounds).or_else(|| slanted_face(mesh, &sample, cell)) {
        return Verdict::Cut(plane);
    }
    let plane_of = |&facet: &u32| Polygon::triangle(mesh.corners(facet)).plane;
    // No cut thins out the facets around the hub of a fan.
    let is_crowded = count as f64 > SHEET_FACETS * (whole / (16.0 * bounds.size())).max(1.0);
    if is_alone && !is_crowded {
        let normals: Vec<_> = sheet.facets.iter().map(|facet| plane_of(facet).normal).collect();
        let slopes = |direction: Vector| range(normals.iter().map(|normal| normal.dot(direction)));
        let merit = |direction| {
            let [low, high] = slopes(direction);
            if low.max(-high) >= -1e-14 { 0.5 + 0.5 * low.max(-high) } else { 0.0 }
        };
        if let Some(direction) = best_direction(cell, &[mean(&normals).unit(), amid(&normals)], &merit) {
            let [low, high] = slopes(direction);
            return Verdict::Keep(direction * -(low + high).signum(), Limits::Sheet(sheet));
        }
    }
    let (kept, cut) = thinning_cut(mesh, &sample, &bounds);
    if count <= FEW_FACETS || kept == 1.0 && (count <= 3 * FEW_FACETS || !is_crowded && bounds.size() < 1e-3 * whole) {
        let facets =
            sample.iter().step_by(sample.len().div_ceil(16)).map(|&facet| (cell.depth(&plane_of(&facet)), facet));
        if let Some((_, facet)) = facets.max_by(|a, b| a.0.total_cmp(&b.0)) {
            return Verdict::Cut(fence(cell, mesh, facet, &sample).unwrap_or_else(|| plane_of(&facet)));
        }
    }
    Verdict::Cut(cut)
}

/// A plane through an edge of a facet, which parts it from another that is nearly in its plane. Rounding in a file
/// leaves such facets all over a flat face, and cuts along both would make a wedge too thin to work with.
fn fence(cell: &Polytope, mesh: &Mesh, facet: u32, others: &[u32]) -> Option<Plane> {
    let (own, size) = (Polygon::triangle(mesh.corners(facet)), cell.bounds().size());
    let is_rival = |other: &Polygon| {
        let [low, high] = other.heights(&own.plane);
        other.plane.normal.cross(own.plane.normal).norm() < 1e-3
            && low.max(-high) < 1e-3 * size
            && high.max(-low) > mesh.tolerance
    };
    let rivals = others.iter().map(|&other| Polygon::triangle(mesh.corners(other))).filter(is_rival);
    let rivals: Vec<_> = rivals.filter_map(|rival| rival.within(cell.planes(), 0.0, mesh.tolerance)).collect();
    // Each leans its own way, so that the fences along a straight line of edges are not nearly one plane either.
    let lean = 0.1 + 0.3 * (0.618_034 * f64::from(facet)).fract();
    let through = |[from, to]: [Vector; 2]| {
        let outwards = (to - from).cross(own.plane.normal).unit();
        Plane::through(from, outwards + own.plane.normal * lean)
    };
    let parts = |plane: &Plane| {
        cell.depth(plane) > 1e3 * mesh.tolerance
            && rivals.iter().any(|rival| rival.heights(plane)[1] > 1e3 * mesh.tolerance)
    };
    own.edges().map(through).filter(parts).max_by(|a, b| cell.depth(a).total_cmp(&cell.depth(b)))
}

/// A plane across an axis that has a good share of the facets on it, or of the box's section.
fn flat_face(mesh: &Mesh, facets: &[u32], bounds: &Bounds<3>) -> Option<Plane> {
    let share = |&facet: &u32| {
        let own = hull(mesh.corners(facet));
        let axis = (0..3).find(|&axis| own.min[axis] == own.max[axis])?;
        let overlap = |a: usize| (own.max[a].min(bounds.max[a]) - own.min[a].max(bounds.min[a])) / bounds.widths()[a];
        let area = 0.5 * overlap((axis + 1) % 3) * overlap((axis + 2) % 3);
        Some((axis, own.min[axis], area.max(1.0 / facets.len().max(8) as f64)))
    };
    let mut shares: Vec<_> = facets.iter().filter_map(share).collect();
    shares.order_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    let faces = shares.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1));
    let totals = faces.map(|face| (face.iter().map(|facet| facet.2).sum::<f64>(), Plane::across(face[0].0, face[0].1)));
    totals.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|&(total, _)| total > 0.15).map(|(_, plane)| plane)
}

/// The same for a face in any other plane.
fn slanted_face(mesh: &Mesh, facets: &[u32], cell: &Polytope) -> Option<Plane> {
    let mut shares = BTreeMap::new();
    for &facet in facets {
        let face = mesh.facets.face(facet);
        let Some(own) = mesh.facets.plane(face).filter(|plane| plane.normal.along_axis().is_none()) else { continue };
        let plane = Plane { offset: -own.height(mesh.origin), ..own };
        let is_on = Polygon::triangle(mesh.corners(facet)).lies_on(&plane, 0.5 * mesh.tolerance);
        shares.entry(face).or_insert((0.0, plane)).0 += if is_on { 1.0 } else { f64::NEG_INFINITY };
    }
    let sound = shares.into_values().filter(|own| own.0 > 0.0).collect::<Vec<_>>();
    let is_worth = |own: &(f64, Plane)| own.0 > 1.0 && (sound.len() <= FEW_FACES || own.0 > 0.15 * facets.len() as f64);
    let best = sound.iter().copied().filter(is_worth).filter(|own| cell.depth(&own.1) > 16.0 * mesh.tolerance);
    best.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, plane)| plane)
}

/// A direction that leans towards every one of these, if there is one.
fn amid(normals: &[Vector]) -> Vector {
    let furthest = |sum: Vector| *normals.iter().min_by(|a, b| a.dot(sum).total_cmp(&b.dot(sum))).unwrap_or(&sum);
    (1..64).fold(normals[0], |sum, _| sum + furthest(sum)).unit()
}

/// A cut that parts the facets well, and the share of them that stays in the fuller half.
fn thinning_cut(mesh: &Mesh, facets: &[u32], bounds: &Bounds<3>) -> (f64, Plane) {
    let cuts = [0, 1, 2].map(|axis| across(bounds, axis));
    let mut counts = [[0.0_f64; 2]; 3];
    for &facet in facets {
        for (count, cut) in counts.iter_mut().zip(&cuts) {
            let [low, high] = range(mesh.corners(facet).map(|corner| cut.height(corner)));
            *count = [count[0] + f64::from(low < 0.0), count[1] + f64::from(high > 0.0)];
        }
    }
    let cost = |axis: usize| (counts[axis][0] + counts[axis][1]) * (bounds.size() / bounds.widths()[axis]).powf(0.2);
    let axis = (0..3).min_by(|&a, &b| cost(a).total_cmp(&cost(b))).unwrap_or(0);
    (counts[axis][0].max(counts[axis][1]) / facets.len() as f64, cuts[axis])
}
