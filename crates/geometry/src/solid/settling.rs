//! Which atoms of a cell are inside the solids that are given by their boundaries.

use super::brep::Presence;
use super::columns::{Columns, FLAT};
use super::formula::{Formula, Logic};
use super::polytope::{Plane, Polytope};
use super::smooth::Smooth;
use super::sweep::PROBE;
use super::vector::{Vector, mean};
use crate::csg::Operation;
use ssem_base::Order;

/// The most parts of an atom that are probed.
const MOST_PROBES: usize = 48;
/// A part that is thinner than this share of the blur of the surfaces is not probed.
const FILM: f64 = 1e-3;
/// A line that is probed passes this share of the way from a corner to the middle of its cell.
const INSET: f64 = 0.08;

/// Points in an atom, the thickest first, each with the thickness of the atom there.
type Probes = Vec<(f64, Vector)>;

/// Those of each choice of sides of the surfaces, from one set of strips on which the lines meet them in one order.
fn probes(columns: Columns, sides: &[Smooth]) -> Vec<Probes> {
    let Columns { direction, tolerance, .. } = columns;
    // The start, the end and the sides of each part of a line.
    let layers = |point: Vector, length: f64| {
        let crossing = |(bit, side): (usize, &Smooth)| (side.crossing(point, direction, length), 1 << bit);
        let mut crossings: Vec<(f64, usize)> = sides.iter().enumerate().map(crossing).collect();
        crossings.order_by(|a, b| a.0.total_cmp(&b.0));
        let rising = sides.iter().rfold(0, |signs, side| signs << 1 | usize::from(side.rises));
        let ends = crossings.into_iter().chain([(length, 0)]);
        let all = ends.scan((0.0, rising), |(start, signs), (end, bit)| {
            Some((std::mem::replace(start, end), end, std::mem::replace(signs, *signs ^ bit)))
        });
        all.filter(|(start, end, _)| end - start > FLAT * tolerance)
    };
    let label =
        |point, length| layers(point, length).map(|own| own.2 as u32 + 1).reduce(|all, own| all.wrapping_mul(67) ^ own);
    let mut all = vec![Vec::new(); 1 << sides.len()];
    for (_, strip, far) in columns.strips(sides, &label) {
        let base = strip.at(PROBE).0;
        for (start, end, signs) in layers(base, far.steps(base, direction)) {
            all[signs].push((strip.thickness().min(end - start), base + direction * (0.5 * (start + end))));
        }
    }
    for own in &mut all {
        own.order_by(|a, b| b.0.total_cmp(&a.0));
        own.truncate(MOST_PROBES);
    }
    all
}

/// The same on one side of a lone surface, from the lines near the cell's corners and faces, which cost far less.
fn probes_beside(side: &Smooth, cell: &Polytope, direction: Vector) -> Probes {
    let middle = cell.middle();
    let probe = |point: Vector| {
        let through = point.towards(middle, INSET);
        let [low, high] = cell.chord(through, direction, 0.0)?;
        let crossing = low + side.crossing(through + direction * low, direction, high - low);
        let [low, high] = if side.rises { [low, crossing] } else { [crossing, high] };
        let point = through + direction * (0.5 * (low + high));
        (high > low).then_some((-2.0 * cell.excess(point).max(side.value(point)), point))
    };
    let centers = cell.faces.iter().map(|face| mean(&face.corners));
    let mut probes: Vec<_> = cell.vertices().into_iter().chain(centers).filter_map(probe).collect();
    probes.order_by(|a, b| b.0.total_cmp(&a.0));
    probes
}

/// The logic with each solid put in terms of the sides of these surfaces, and the choices of sides that were seen not to
/// meet. If some atom is partly inside a solid, the error is a plane between its parts, unless `is_lenient` lets the
/// thickest part decide.
pub(super) fn settled(
    logic: &Logic,
    presences: &[Presence],
    (cell, direction, sides): (&Polytope, Vector, &[Smooth]),
    tolerance: f64,
    is_lenient: bool,
) -> Result<(Logic, Vec<usize>), Plane> {
    let is_inside = |signs: usize, bit: usize| signs >> bit & 1 == 1;
    let beside = |lone: &Smooth| [false, true].map(|same| probes_beside(&lone.side(same), cell, direction));
    let is_thick = |probes: &Probes| probes.first().is_some_and(|probe| probe.0 > presences[0].blur());
    let atoms = match sides {
        _ if presences.is_empty() => Vec::new(),
        [] => vec![vec![(0.0, cell.middle())]],
        [lone]
            if let both = beside(lone)
                && both.iter().all(is_thick) =>
        {
            both.into()
        }
        _ => probes(Columns { cell, direction, tolerance }, sides),
    };
    let mut logic = logic.clone();
    for presence in presences {
        let (mut held, mut is_all, blur) = (Vec::new(), true, presence.blur());
        for (signs, probes) in atoms.iter().enumerate() {
            // Sides that do not meet count as inside, so that no boundary is put between them and their neighbours.
            let holds = probes.first().is_none_or(|probe| presence.brep.holds(probe.1));
            // A thin part tells only where it is clear of the faces, as on a surface that runs on beyond its face.
            let is_clear = |&&(thickness, point): &&(f64, Vector)| {
                thickness > blur
                    || thickness > FILM * blur && presence.brep.faces_near(point, blur).all(|near| near.distance > blur)
            };
            let others = probes.iter().skip(1).filter(|_| !is_lenient);
            if let Some(&(_, other)) = others.filter(is_clear).find(|probe| presence.brep.holds(probe.1) != holds) {
                let step = other - probes[0].1;
                let axis = (0..3).max_by(|&a, &b| step.0[a].abs().total_cmp(&step.0[b].abs())).unwrap_or(0);
                return Err(Plane::across(axis, other.0[axis] - 0.5 * step.0[axis]));
            }
            held.extend(holds.then_some(signs));
            is_all &= holds;
        }
        let is_none = held.iter().all(|&signs| atoms[signs].is_empty());
        let pattern = |&signs: &usize| {
            let each = sides.iter().enumerate().map(|(bit, side)| Formula::side(side.surface, is_inside(signs, bit)));
            each.reduce(|all, side| Formula::combined(Operation::Intersection, all, side))
        };
        let any = held.iter().filter_map(pattern).reduce(|all, own| Formula::combined(Operation::Union, all, own));
        logic = match any.filter(|_| !is_none) {
            Some(any) => logic.map(&|formula| formula.substituted(presence.surface, &any)),
            None => logic.map(&|formula| formula.given(&|own| (own == presence.surface).then_some(is_all && !is_none))),
        };
    }
    Ok((logic, (0..atoms.len()).filter(|&signs| atoms[signs].is_empty()).collect()))
}
