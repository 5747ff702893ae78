//! Set operations: from the outlines of the leaves to the connected pieces of the domain.

use std::collections::HashMap;
use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use super::arrangement::{Arrangement, BoxIndex, Stroke};
use super::curve::Curve;
use super::edge::{Course, Edge};
use super::loops::resolution;
use super::vector::{Vector, enclose};
use super::{Beyond, Border, Piece, encloses, implicit, signed_area};
use crate::bounds::resized;
use crate::csg::{Csg, Primitive, SideTable};
use crate::membership::Membership;
use crate::{Bounds, Corner};
use ssem_base::{Error, Order, Result};

/// The edges of a primitive, each with its face.
fn outline(primitive: &Primitive, origin: Vector) -> Result<Vec<(Edge, usize)>> {
    Ok(match primitive {
        Primitive::Ellipsoid { center, radii } => {
            let center = Vector(resized(center)) - origin;
            let (radial, lateral) = (Vector([radii[0], 0.0]), Vector([0.0, radii[1]]));
            let curve = Arc::new(Curve::conic(center + radial, radial, lateral, TAU));
            let tips = [radial, lateral, -radial, -lateral, radial].map(|tip| center + tip);
            let quarter = |k: usize| Course::Curved(curve.clone(), [k, k + 1].map(|k| k as f64 * 0.25 * TAU));
            (0..4).map(|k| (Edge { ends: [tips[k], tips[k + 1]], course: quarter(k) }, 0)).collect()
        }
        Primitive::Cuboid(Bounds { min: [left, bottom, _], max: [right, top, _] }) => {
            let corners =
                [[left, bottom], [right, bottom], [right, top], [left, top]].map(|[x, y]| Vector([*x, *y]) - origin);
            (0..4).map(|k| (Edge::line(corners[k], corners[(k + 1) % 4]), [2, 1, 3, 0][k])).collect()
        }
        Primitive::Implicit { level, bounds } => implicit::trace(&|p| level(resized(&p.0)), bounds.resized(), origin)?,
        Primitive::Loops(loops) => loops.edges(origin),
        Primitive::Cylinder { .. } | Primitive::Facets(_) | Primitive::Brep(_) | Primitive::Turned(..) => {
            unreachable!("solids have three dimensions")
        }
    })
}

/// One side of a link, directed with its material on the left.
struct Half {
    border: Border,
    vertices: [usize; 2],
    region: usize,
}

pub(crate) fn partition(csg: &Csg, table: &mut SideTable) -> Result<Vec<Piece>> {
    let bounds: Bounds<2> = csg.bounds().resized();
    if bounds.widths().iter().any(|&width| width <= 0.0) {
        return Ok(Vec::new());
    }
    let origin = Vector(resized(&csg.origin()));
    let mut tolerance = resolution(&bounds);
    let mut strokes = Vec::new();
    for (owner, leaf) in csg.leaves.iter().enumerate() {
        let own: Bounds<2> = leaf.primitive.bounds().resized();
        if own.gap(&bounds) > bounds.size() {
            continue;
        }
        // A box is exact however large it is. Any other large shape brings its rounding with it.
        if !matches!(*leaf.primitive, Primitive::Cuboid(_)) {
            tolerance = tolerance.max(8.0 * f64::EPSILON * own.size());
        }
        strokes.extend(outline(&leaf.primitive, origin)?.into_iter().map(|(edge, face)| Stroke { edge, owner, face }));
    }
    let graph = Arrangement::new(&strokes, tolerance, true)?;
    let membership = Membership::new(csg);
    let materials = graph
        .label(|windings, _| Ok(membership.material(windings.iter().filter(|term| term.1 > 0).map(|term| term.0))))?;

    let mut halves = Vec::new();
    for (index, (link, [left, right])) in graph.links.into_iter().zip(materials).enumerate() {
        if left == right {
            continue;
        }
        let beyond = if left.and(right).is_some() {
            Beyond::Material(index)
        } else {
            let mut faces: Vec<_> = link.passes.iter().map(|pass| (pass.owner, pass.face)).collect();
            faces.sort_unstable();
            Beyond::Side { side: table.index(csg, &faces), class: 0 }
        };
        let [from, to] = link.vertices;
        if let Some(region) = right {
            halves.push(Half { border: Border { edge: link.edge.reversed(), beyond }, vertices: [to, from], region });
        }
        halves.extend(left.map(|region| Half {
            border: Border { edge: link.edge, beyond },
            vertices: [from, to],
            region,
        }));
    }
    halves.order_by_key(|half| half.vertices[0]);
    let unresolved = |point: Vector| {
        Error::Geometry(format!(
            "boundaries run too close to tell apart near {}: make them coincide, or move them apart",
            (point + origin).place()
        ))
    };
    let successors = successors(&halves).map_err(unresolved)?;
    let corners = corners(&halves, &successors, bounds.size(), tolerance);
    let pieces = gather(&halves, &successors).map_err(unresolved)?;
    Ok(pieces.into_iter().map(|(region, loops)| Piece::new(loops, region, origin, &corners[&region])).collect())
}

/// The angle inside the corner from `incoming` to `outgoing`, between the points at the distance `reach` along each.
/// Unlike tangents, these tell apart edges that leave in the same direction.
fn opening(incoming: &Edge, outgoing: &Edge, reach: f64) -> f64 {
    let vertex = outgoing.ends[0];
    let away = |edge: &Edge, sense: f64| {
        edge.meet(edge.diagonal(), vertex + edge.diagonal() * (0.25 * reach * sense)).1 - vertex
    };
    away(outgoing, 1.0).angle_to(away(incoming, -1.0)).rem_euclid(TAU)
}

fn shortest<const N: usize>(edges: [&Edge; N]) -> f64 {
    edges.iter().map(|edge| edge.diagonal().dot(edge.chord())).fold(f64::INFINITY, f64::min)
}

/// For each half, the next around the same face. The error is a point at which they do not pair off.
fn successors(halves: &[Half]) -> Result<Vec<usize>, Vector> {
    let mut taken = vec![false; halves.len()];
    let successor = |half: &Half| {
        let first = halves.partition_point(|other| other.vertices[0] < half.vertices[1]);
        let leaving = (first..halves.len()).take_while(|&index| halves[index].vertices[0] == half.vertices[1]);
        let incoming = &half.border.edge;
        let sharpest = leaving.filter(|&index| halves[index].region == half.region).min_by(|&a, &b| {
            let [a, b] = [a, b].map(|index| &halves[index].border.edge);
            let angle = |own: &Edge, reach: f64| opening(incoming, own, reach);
            let [own_a, own_b] = [a, b].map(|own| angle(own, shortest([incoming, own])));
            // Each pair is best compared as far out as both reach.
            if (own_a - own_b).abs() > 0.5 * TAU {
                own_a.total_cmp(&own_b)
            } else {
                let reach = shortest([incoming, a, b]);
                angle(a, reach).total_cmp(&angle(b, reach))
            }
        });
        sharpest.filter(|&next| !std::mem::replace(&mut taken[next], true)).ok_or(incoming.ends[1])
    };
    halves.iter().map(successor).collect()
}

/// The corners of each material, sorted by place.
fn corners(halves: &[Half], successors: &[usize], size: f64, tolerance: f64) -> HashMap<usize, Vec<Corner<2>>> {
    let mut arrivals: Vec<_> = (0..halves.len()).collect();
    arrivals.order_by_key(|&index| halves[index].vertices[1]);
    let mut corners: HashMap<_, Vec<_>> = HashMap::new();
    let is_side = |half: &Half| matches!(half.border.beyond, Beyond::Side { .. });
    for meeting in arrivals.chunk_by(|&a, &b| halves[a].vertices[1] == halves[b].vertices[1]) {
        let sides = meeting.iter().filter(|&&index| is_side(&halves[index])).count();
        let is_junction = meeting.len() > if sides == 0 { 2 } else { 1 };
        let wedges: Vec<_> = meeting
            .iter()
            .map(|&index| wedge(&halves[index].border, &halves[successors[index]].border, size, tolerance))
            .collect();
        let total: f64 = wedges.iter().map(|wedge| wedge.0).sum();
        for (&index, (angle, is_smooth)) in meeting.iter().zip(wedges) {
            let corner = Corner {
                point: halves[index].border.edge.ends[1].0,
                angle: if sides == 1 { total } else { angle },
                class_changes: false,
            };
            corners.entry(halves[index].region).or_default().extend((is_junction || !is_smooth).then_some(corner));
        }
    }
    corners.values_mut().for_each(|corners| corners.order_by(|a, b| Vector(a.point).order(&Vector(b.point))));
    corners
}

/// The angle between consecutive borders, and whether one merely continues the other.
fn wedge(incoming: &Border, outgoing: &Border, size: f64, tolerance: f64) -> (f64, bool) {
    let ((before, bend_before), (after, bend_after)) = (incoming.edge.heading(1.0), outgoing.edge.heading(0.0));
    let turn = before.angle_to(after);
    let reach = shortest([&incoming.edge, &outgoing.edge]);
    if turn.abs() > PI - 1e-5 {
        let gap = PI - turn.abs();
        return (if opening(&incoming.edge, &outgoing.edge, reach) < PI { gap } else { TAU - gap }, false);
    }
    let is_curved = [incoming, outgoing].iter().any(|border| matches!(border.edge.course, Course::Curved(..)));
    let noise = if is_curved { 1e4 * tolerance / size } else { (tolerance / reach).min(1e-6) };
    let goes_on = turn.abs() <= noise;
    let bends_alike = (bend_after - bend_before).abs() <= (1e4 * noise).min(0.1) * (bend_after.abs() + 1.0 / size);
    let is_same_side = matches!((incoming.beyond, outgoing.beyond), (Beyond::Material(_), Beyond::Material(_)))
        || incoming.beyond == outgoing.beyond;
    (if goes_on { PI } else { PI - turn }, goes_on && bends_alike && is_same_side)
}

/// The outer loop of a piece, and then its holes.
type Boundary = Vec<Vec<Border>>;

/// The material and the loops of each piece. The error is a point of a hole that is in none.
fn gather(halves: &[Half], successors: &[usize]) -> Result<Vec<(usize, Boundary)>, Vector> {
    let mut seen = vec![false; halves.len()];
    let (mut outers, mut holes) = (Vec::new(), Vec::new());
    for first in 0..halves.len() {
        let (mut borders, mut index) = (Vec::new(), first);
        while !std::mem::replace(&mut seen[index], true) {
            borders.push(halves[index].border.clone());
            index = successors[index];
        }
        if !borders.is_empty() {
            let area = signed_area(&borders);
            if area > 0.0 { &mut outers } else { &mut holes }.push((halves[first].region, area, borders));
        }
    }
    let mut cavities = vec![Vec::new(); outers.len()];
    let index = BoxIndex::new(outers.iter().map(|outer| enclose(outer.2.iter().map(|border| border.edge.ends[0]))));
    for (region, _, borders) in holes {
        let point = borders[0].edge.point(0.4871);
        let mut around: Vec<_> = index.near(Bounds::at(point.0), 0.0).filter(|&i| outers[i].0 == region).collect();
        if around.len() > 1 {
            around.retain(|&outer| encloses(&outers[outer].2, point));
        }
        cavities[around.into_iter().min_by(|&a, &b| outers[a].1.total_cmp(&outers[b].1)).ok_or(point)?].push(borders);
    }
    Ok(outers
        .into_iter()
        .zip(cavities)
        .map(|((region, _, outer), holes)| (region, [outer].into_iter().chain(holes).collect()))
        .collect())
}
