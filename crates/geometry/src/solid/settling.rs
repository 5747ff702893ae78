//! Which atoms of a cell are inside the solids that are given by their boundaries.

use super::atom::{Atom, Brick};
use super::brep::Presence;
use super::formula::{Formula, Logic};
use super::polytope::{Plane, Polytope};
use super::smooth::Smooth;
use super::sweep::PROBE;
use super::vector::{Vector, mean};
use super::verdict::Limits;
use crate::csg::Operation;
use ssem_base::Order;

/// The most bricks of an atom that are probed.
const MOST_PROBES: usize = 6;
/// A line that is probed passes this share of the way from a corner to the middle of its cell.
const INSET: f64 = 0.08;

/// Points in the thickest bricks of an atom, the thickest first, each with that thickness.
fn probes(atom: &Atom) -> Vec<(f64, Vector)> {
    let probe = |brick: &Brick| {
        let base = brick.strip.at(PROBE).0;
        let [low, high] = atom.steps(brick, base);
        (brick.strip.thickness().min(high - low), base + atom.direction * (0.5 * (low + high)))
    };
    let mut probes: Vec<_> = atom.bricks().iter().map(probe).collect();
    probes.order_by(|a, b| b.0.total_cmp(&a.0));
    probes.truncate(MOST_PROBES);
    probes
}

/// The same on one side of a lone surface, from the lines near the cell's corners and faces, which cost far less.
fn probes_beside(side: &Smooth, cell: &Polytope, direction: Vector) -> Vec<(f64, Vector)> {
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

/// The logic with each solid put in terms of the sides of these surfaces. If some atom is partly inside a solid, the error
/// is a plane between its parts, unless `is_lenient` lets the thickest part decide.
pub(super) fn settled(
    logic: &Logic,
    presences: &[Presence],
    (cell, direction, sides): (&Polytope, Vector, &[Smooth]),
    tolerance: f64,
    is_lenient: bool,
) -> Result<Logic, Plane> {
    let is_inside = |signs: usize, bit: usize| signs >> bit & 1 == 1;
    let of_atom = |signs: usize| {
        let chosen: Vec<_> = sides.iter().enumerate().map(|(bit, side)| side.side(is_inside(signs, bit))).collect();
        if let [lone] = &chosen[..]
            && let probes = probes_beside(lone, cell, direction)
            && probes.first().is_some_and(|probe| probe.0 > presences[0].blur())
        {
            return probes;
        }
        Atom::new(0, cell.clone(), direction, Limits::Smooth(chosen), tolerance)
            .map_or_else(Vec::new, |atom| probes(&atom))
    };
    let atoms: Vec<_> = match sides.len() {
        _ if presences.is_empty() => Vec::new(),
        0 => vec![vec![(0.0, cell.middle())]],
        count => (0..1 << count).map(of_atom).collect(),
    };
    let mut logic = logic.clone();
    for presence in presences {
        let (mut held, mut is_all, blur) = (Vec::new(), true, presence.blur());
        for (signs, probes) in atoms.iter().enumerate() {
            // Sides that do not meet count as inside, so that no boundary is put between them and their neighbours.
            let holds = probes.first().is_none_or(|probe| presence.brep.holds(probe.1));
            let mut clear = probes.iter().skip(1).filter(|probe| probe.0 > blur && !is_lenient);
            if let Some(&(_, other)) = clear.find(|probe| presence.brep.holds(probe.1) != holds) {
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
    Ok(logic)
}
