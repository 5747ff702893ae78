//! The ends of the sharp edges of a body.

use std::collections::BTreeMap;
use std::f64::consts::{PI, TAU};

use super::body::Body;
use super::classes::Classes;
use super::complex::Complex;
use super::model::{Model, Surface};
use super::patch::Patch;
use super::vector::Vector;
use crate::{Bounds, Corner};
use ssem_base::Order;

/// Facets that turn by less than this many radians stand for a smooth surface.
const SHALLOW: f64 = 0.3;
/// Faces of a solid that turn by less than this are tangent, but for the errors of their file.
const TANGENT: f64 = 0.05;

/// The points at which a sharp edge, or a line where the class changes, meets another or leaves the body.
pub(super) fn corners(
    model: &Model,
    body: &Body,
    bounds: Bounds<3>,
    classes: &Classes,
    boundary: &[(usize, Patch)],
) -> Vec<Corner<3>> {
    let slack = (1e3 * model.tolerance).max(1e-11 * bounds.size());
    let mut candidates = BTreeMap::<[i64; 3], (Vector, Vec<usize>)>::new();
    let mut add = |point: Vector, side: Option<usize>| {
        let key = (point - Vector(bounds.min)).0.map(|x| (x / (64.0 * slack) + 0.37).floor() as i64);
        let sides = &mut candidates.entry(key).or_insert((point, Vec::new())).1;
        sides.extend(side.filter(|side| !sides.contains(side)));
    };
    let interfaces: Vec<_> = body.interfaces().collect();
    for (side, patch) in
        boundary.iter().map(|(side, patch)| (Some(*side), patch)).chain(interfaces.iter().map(|patch| (None, patch)))
    {
        [[0.0, 0.0], [0.0, 1.0], [1.0, 0.0], [1.0, 1.0]].into_iter().for_each(|place| add(patch.point(place), side));
    }
    // A box may touch a re-entrant edge without having any of the boundary.
    let vertices = (0..8).map(|index| Vector(std::array::from_fn(|a| [bounds.min, bounds.max][index >> a & 1][a])));
    vertices.filter(|&vertex| body.distance(vertex) <= slack).for_each(|vertex| add(vertex, None));

    let corner = |(point, sides): &(Vector, Vec<usize>)| {
        let mut normals = model.normals_at(*point, slack);
        let own = normals.len();
        let dividers = sides.iter().flat_map(|&side| classes.dividers(side)).map(|divider| divider.gauge(*point, 1.0));
        dividers
            .filter(|(distance, _)| distance.abs() <= slack)
            .for_each(|(_, normal)| add_distinct(&mut normals, normal, 1e-3));
        let class_changes = normals.len() > own || sides.iter().any(|&a| sides.iter().any(|&b| classes.differ(a, b)));
        let on_cut =
            |axis: usize| [body.cuts.min, body.cuts.max].iter().any(|end| (end[axis] - point.0[axis]).abs() <= slack);
        let pairs =
            normals.iter().enumerate().flat_map(|(index, &a)| normals[..index].iter().map(move |&b| a.cross(b).unit()));
        let rays = pairs.take(15).flat_map(|along| [along, -along]);
        let edges: Vec<_> = rays
            .filter_map(|along| Some((along, opening((model, &body.complex), *point, along, &normals, class_changes)?)))
            .collect();
        let passes = matches!(edges[..], [(first, _), (second, _)] if first.dot(second) < -0.99);
        let is_cut = |&(along, _): &(Vector, f64)| (0..3).any(|axis| on_cut(axis) && along.0[axis].abs() > 1e-6);
        let angle = edges.iter().map(|edge| edge.1).max_by(f64::total_cmp)?;
        (!passes || edges.iter().any(is_cut)).then_some(Corner { point: point.0, angle, class_changes })
    };
    candidates.values().filter_map(corner).collect()
}

pub(super) fn add_distinct(normals: &mut Vec<Vector>, normal: Vector, least_turn: f64) {
    if normal.norm() > 0.5 && normals.iter().all(|known| known.cross(normal).norm() > least_turn) {
        normals.push(normal);
    }
}

/// The angle that the domain fills around the edge that leaves a point along a ray, if there is such an edge.
pub(super) fn opening(
    (model, complex): (&Model, &Complex),
    point: Vector,
    along: Vector,
    normals: &[Vector],
    class_changes: bool,
) -> Option<f64> {
    let ([u, v], reach) = (along.frame(), (1e-7 * model.bounds.size()).max(1e4 * model.tolerance));
    let walls = normals.iter().filter(|normal| normal.dot(along).abs() < 1e-6).map(|normal| normal.cross(along));
    let mut turns: Vec<_> = walls.flat_map(|wall| [wall, -wall]).map(|wall| wall.dot(v).atan2(wall.dot(u))).collect();
    turns.order_by(f64::total_cmp);
    turns.push(turns.first()? + TAU);
    // This near to an edge, only the cells know on which side of a solid's faces a point is.
    let has_faces = model.breps().next().is_some();
    let material_at = |point| if has_faces { complex.material_at(point) } else { model.material_at(point) };
    let sector = |pair: &[f64]| {
        let (sin, cos) = (0.5 * (pair[0] + pair[1])).sin_cos();
        (material_at(point + (along + (u * cos + v * sin) * 0.3) * reach), pair[1] - pair[0])
    };
    let sectors: Vec<_> = turns.windows(2).map(sector).collect();
    let filled = |material: &dyn Fn(Option<usize>) -> bool| -> f64 {
        sectors.iter().filter(|sector| material(sector.0)).map(|sector| sector.1).sum()
    };
    let angle = filled(&|material| material.is_some());
    let is_wedge = |angle: f64| [0.0, PI, TAU].iter().all(|plain| (angle - plain).abs() > 1e-4);
    let is_sharp = sectors.iter().any(|sector| is_wedge(filled(&|material| material == sector.0)));
    (is_sharp || class_changes && (angle - PI).abs() <= 1e-4).then_some(angle)
}

impl Model {
    /// The normals, up to sign, of the surfaces that pass through a point.
    pub(super) fn normals_at(&self, point: Vector, slack: f64) -> Vec<Vector> {
        let mut normals = Vec::new();
        for (surface, size) in self.surfaces_near(point, slack) {
            if let Surface::Faceted(mesh) = surface {
                mesh.normals_at(point, slack).for_each(|normal| add_distinct(&mut normals, normal, SHALLOW));
            } else if let Surface::Bounded(brep) = surface {
                let near = brep.faces_near(point, 0.0).filter(|near| near.distance <= near.slack);
                near.for_each(|near| add_distinct(&mut normals, near.normal, TANGENT));
            } else if let (distance, normal) = surface.gauge(point, size)
                && distance.abs() <= slack
            {
                add_distinct(&mut normals, normal, 1e-3);
            }
        }
        normals
    }

    fn material_at(&self, point: Vector) -> Option<usize> {
        self.logic.material(&|surface| self.surfaces[surface].level(point) < 0.0)
    }
}
