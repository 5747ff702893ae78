//! Unbounded domains, for one equation that is Δu + k²u = 0 far from the shapes.
//!
//! `everywhere` is a box. For a field that decays, it is so large that its walls change no report by a share of the
//! tolerance, which graded tiles make cheap. For a wave, it is small, and ends in a perfectly matched layer.

mod layer;
mod medium;

use super::document::{Item, Table};
use super::error::{Result, Span};
use super::expression::{Binary, Graph, Id, Leaf, Slot, Tape, Uses, Variable};
use super::language::{Radiation, Reading, Scope};
use super::settings::{Solver, Study};
use super::statement::{AtInfinity, Boundary, equations};
use crate::geometry::{Bounds, Cuboid, Domain, Shape};
use medium::Medium;
use std::array::from_fn;
use std::collections::BTreeMap;

pub(super) const EVERYWHERE: &str = "everywhere";
pub(super) const INFINITY: &str = "infinity";

/// The walls may cause this share of the tolerance.
const SHARE: f64 = 0.03;
/// Between the shapes and the layer there are two margins, and the layer is at least a third. These are their widths, as
/// shares of the size of the shapes.
const MARGINS: [f64; 3] = [0.1, 0.2, 0.3];
/// The layer is widened, up to this many sizes, until its stretch is the next. More would make the equation anisotropic there.
const WIDEST_LAYER: f64 = 2.0;
const STRETCH: f64 = 1.0;
/// The walls' effect on a probe grows with its distance, and is within their share up to so many radii.
const NEAR: f64 = 3.0;
/// Rounding allows a box of no more radii than this.
const WIDEST: f64 = 1e8;

/// What holds at infinity.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Value,
    Bounded,
    Outgoing,
}

#[derive(Clone, PartialEq)]
pub(super) struct Exterior {
    kind: Kind,
    /// The index of its entry in `[[boundary]]`.
    pub entry: usize,
    medium: Medium,
    center: Vec<f64>,
    /// The half widths of the box around the shapes, and of those that end each margin. The last is the domain's.
    boxes: [Vec<f64>; 4],
    /// The real part of the stretch in the layer, and its imaginary part too.
    stretch: f64,
    is_axisymmetric: bool,
}

fn mentions_everywhere(file: Table<'_>) -> Option<&Item> {
    file.each("domain").iter().find(|item| {
        item.syntax().is_ok_and(|syntax| {
            let mut names = Vec::new();
            syntax.names(&mut names);
            names.contains(&EVERYWHERE)
        })
    })
}

/// The entry at infinity, its kind, and its condition.
fn condition<'a>(file: Table<'a>, domain: &Span) -> Result<(usize, Kind, &'a Item)> {
    for (entry, item) in file.each("boundary").iter().enumerate() {
        let table = item.table(&["condition", "on", "where"])?;
        if let Some(on) = table.each("on").iter().find(|name| name.text().is_ok_and(|text| text.trim() == INFINITY)) {
            let (&[_], None, [condition]) = (table.each("on"), table.get("where"), table.each("condition")) else {
                return Err(on.span.mistake("infinity has an entry of its own, with one condition and no `where`"));
            };
            let kind = match condition.text()?.trim() {
                "outgoing" => Kind::Outgoing,
                "bounded" => Kind::Bounded,
                _ => Kind::Value,
            };
            return Ok((entry, kind, condition));
        }
    }
    Err(domain.mistake(
        "this domain is unbounded, and has no condition at infinity: add a [[boundary]] with on = \"infinity\", and the \
         condition \"u = 0\", \"bounded\" or \"outgoing\"",
    ))
}

/// Adds `everywhere` to the named shapes, if the domain uses it and the file has no shape of that name.
pub(super) fn enclose<const D: usize>(
    file: Table,
    scope: &Scope,
    named: &mut BTreeMap<String, Shape<D>>,
) -> Result<Option<Exterior>> {
    let Some(domain) = mentions_everywhere(file).filter(|_| !named.contains_key(EVERYWHERE)) else { return Ok(None) };
    let ((entry, kind, written), mut scope) = (condition(file, &domain.span)?, scope.clone());
    let solver = Solver::read(file, &mut scope, &mut Vec::new())?;
    solver.require_tiles("an unbounded domain", &domain.span)?;
    if Study::read(file, &mut scope)? != Study::Steady || file.get("periodic").is_some() || named.contains_key(INFINITY)
    {
        return Err(domain.span.mistake(
            "an unbounded domain cannot go with time, modes, periodic sides or a shape named `infinity`: give it a box",
        ));
    }
    let equation = file.require("equation")?;
    let residuals = equation.members().iter().map(|item| scope.residuals(item, Uses::ANYTHING));
    let residuals = residuals.collect::<Result<Vec<_>>>()?.concat();
    for entry in file.section("report")? {
        // A mistake is found when the reports are read in earnest.
        scope.report(&entry.key, &entry.item, Uses::ANYTHING).ok();
    }
    let at = |point: &[f64; 3]| Bounds::<D>::at(from_fn(|axis| point[axis]));
    let all = named.values().filter_map(|shape| shape.bounds().ok()).chain(scope.sources.iter().map(|own| at(&own.0)));
    let core = all.reduce(|a, b| a.union(&b)).ok_or_else(|| domain.span.mistake("every shape is empty"))?;
    let mirrored = |mut bounds: Bounds<D>| {
        let radius = bounds.max[0].max(-bounds.min[0]);
        (bounds.min[0], bounds.max[0]) =
            if scope.is_axisymmetric { (-radius, radius) } else { (bounds.min[0], bounds.max[0]) };
        bounds
    };
    let probes = scope
        .measures
        .iter()
        .filter_map(|own| if let Reading::At(point) = &own.reading { Some(at(point)) } else { None });
    let probes: Vec<Bounds<D>> = probes.map(&mirrored).collect();
    let mut core = mirrored(core);
    let (allowed, space) = (SHARE * solver.tolerance, D + usize::from(scope.is_axisymmetric));
    let medium = Medium::of(&mut scope, &residuals, (&core, MARGINS[0] * core.size()), allowed, &equation.span)?;
    medium.check(kind, space, &written.span)?;
    let (depth, wavenumber) = (-allowed.ln(), medium.wavenumber());
    if kind == Kind::Outgoing {
        // A probe that Green's function does not reach must be inside.
        let is_reached =
            |probe: &&Bounds<D>| (space != 2 || wavenumber.im == 0.0) && (space == D || probe.max[0] == 0.0);
        core = probes.iter().filter(|probe| !is_reached(probe)).fold(core, |all, probe| all.union(probe));
    }
    let (center, size) = (core.center(), core.size());
    let grown = |margins: &[f64]| core.widths().map(|width| 0.5 * width + size * margins.iter().sum::<f64>()).to_vec();
    let mut boxes = [0, 1, 2, 3].map(|count| grown(&MARGINS[..count]));
    if kind != Kind::Outgoing {
        let farthest = probes.iter().map(|probe| probe.gap(&Bounds::at(center))).fold(0.0, f64::max);
        let reach = match wavenumber.im {
            // The condition on the walls is exact for the leading multipole. They reflect the next as a power of their distance.
            0.0 => (0.5 * size).max(farthest / NEAR) * allowed.powf(-1.0 / space.max(2) as f64).max(4.0 * NEAR),
            decay => size.max(farthest) + 0.6 * depth / decay,
        };
        if reach > WIDEST * size {
            return Err(domain
                .span
                .mistake("this field decays too slowly, or a probe is too far, for the tolerance: loosen it"));
        }
        boxes[3] = vec![reach; D];
    }
    // A wave that grazes the layer is damped less than one that meets it head on.
    let damping = 0.6 * depth.max((depth * wavenumber.norm() * 2.0 * size).sqrt());
    let mut stretch = 0.0;
    if kind == Kind::Outgoing {
        let depth = damping / wavenumber.norm();
        let width = (depth / STRETCH).clamp(MARGINS[2] * size, WIDEST_LAYER * size);
        (boxes[3], stretch) = (boxes[2].iter().map(|half| half + width).collect(), depth / width);
    }
    let min = from_fn(|axis| if axis == 0 && space > D { 0.0 } else { center[axis] - boxes[3][axis] });
    let walls =
        Cuboid::new(min, from_fn(|axis| center[axis] + boxes[3][axis])).map_err(|error| domain.span.blame(error))?;
    named.insert(EVERYWHERE.to_owned(), walls.named(INFINITY));
    Ok(Some(Exterior { kind, entry, medium, center: center.to_vec(), boxes, stretch, is_axisymmetric: space > D }))
}

impl Exterior {
    /// That of the shapes.
    pub fn size(&self) -> f64 {
        2.0 * self.boxes[0].iter().copied().fold(0.0, f64::max)
    }

    /// The shapes, as a small detail of a box that is large.
    pub fn feature(&self) -> Option<([f64; 3], f64)> {
        let center = from_fn(|axis| self.center.get(axis).copied().unwrap_or(0.0));
        (self.kind != Kind::Outgoing).then(|| (center, 0.25 * self.size()))
    }

    /// What far probes need to know, if it is a wave.
    pub fn radiation(&self) -> Option<Radiation> {
        let (center, wavenumber) = (self.center.clone(), self.medium.wavenumber());
        (self.kind == Kind::Outgoing).then(|| Radiation {
            center,
            band: [1, 2].map(|index| self.boxes[index].clone()),
            wavenumber,
        })
    }

    /// The conditions on the walls.
    pub fn boundary(&self, file: Table, scope: &mut Scope) -> Result<AtInfinity> {
        let condition =
            &file.each("boundary")[self.entry].table(&["condition", "on"])?.require("condition")?.members()[0];
        let (span, count) = (&condition.span, 1 + usize::from(scope.is_complex));
        let values: Vec<Id> = (0..count).map(|unknown| scope.graph.leaf(Leaf::Unknown(Slot::value(unknown)))).collect();
        let mut excesses = Vec::new();
        if self.kind == Kind::Value {
            let given = equations(condition, scope, Uses::UNKNOWN | Uses::POSITION)?;
            for (unknown, &value) in values.iter().enumerate() {
                let (graph, slot) = (&mut scope.graph, Slot::value(unknown));
                let residual = graph.expand(given.get(unknown).map_or(Graph::ZERO, |own| own.0));
                let slope = graph.derivative(Variable::Input(Leaf::Unknown(slot)), residual);
                if graph.slots(&[residual]) != [slot] || graph.value(slope).is_none() {
                    return Err(span.mistake(
                        "at infinity, give the unknown's value, as in u = 0, or write \"bounded\" or \"outgoing\"",
                    ));
                }
                let rest = graph.without(residual, Uses::UNKNOWN);
                let rest = graph.binary(Binary::Divide, rest, slope);
                excesses.push(graph.add(value, rest));
            }
        }
        let graph = &mut scope.graph;
        let normal: Vec<Id> = (0..self.center.len()).map(|axis| graph.leaf(Leaf::Normal(axis))).collect();
        let offsets = graph.offsets(&self.center);
        let (along, square) = (graph.dot(&offsets, &normal), graph.dot(&offsets, &offsets));
        let decay = if self.kind == Kind::Value { graph.binary(Binary::Divide, along, square) } else { Graph::ZERO };
        let on_walls = |&excess: &Id| {
            let slopes: Vec<Id> =
                (0..normal.len()).map(|axis| graph.derivative(Variable::Axis(axis), excess)).collect();
            let slope = graph.dot(&normal, &slopes);
            (
                if self.kind == Kind::Outgoing { excess } else { graph.dot(&[Graph::ONE, decay], &[slope, excess]) },
                span.clone(),
            )
        };
        let conditions = (if excesses.is_empty() { &values } else { &excesses }).iter().map(on_walls).collect();
        let on = vec![(INFINITY.to_owned(), span.clone())];
        Ok(AtInfinity {
            entry: self.entry,
            walls: Boundary { on, test: None, conditions, span: span.clone(), shift: None },
            excesses,
        })
    }

    /// Refuses a measure that would count the walls, or miss what is beyond them.
    pub fn check_measure(&self, reading: &Reading, span: &Span) -> Result<()> {
        let is_endless =
            |names: &[(String, Span)]| names.iter().any(|own| [INFINITY, EVERYWHERE].contains(&&own.0[..]));
        match reading {
            Reading::Integral(names) if names.is_empty() || is_endless(names) => {}
            Reading::BoundaryIntegral(names) if is_endless(names) => {}
            Reading::Maximum | Reading::Minimum if self.kind == Kind::Outgoing => {}
            _ => return Ok(()),
        }
        Err(span.mistake("this would reach to infinity: use a probe, or an integral over a shape or over its boundary"))
    }

    /// Refuses a potential in the plane that has a net flux, and so grows as log r. `excess` reads the solution at a point.
    pub fn check_balance(
        &self,
        excess: &Tape,
        read: &dyn Fn(&[f64], usize) -> f64,
        tolerance: f64,
        span: &Span,
    ) -> Result<()> {
        if self.center.len() + usize::from(self.is_axisymmetric) != 2 || self.medium.wavenumber().im != 0.0 {
            return Ok(());
        }
        let around = |half: &[f64]| {
            let directions = if self.is_axisymmetric {
                &[[1.0, 0.0]][..]
            } else {
                &[[1.0, 0.0], [-1.0, 0.0], [0.0, 1.0], [0.0, -1.0]]
            };
            let at = |direction: &[f64; 2]| {
                let point: Vec<f64> =
                    (0..half.len()).map(|axis| self.center[axis] + direction[axis] * half[axis]).collect();
                excess.value(|leaf| match leaf {
                    Leaf::Unknown(slot) => read(&point, slot.unknown),
                    Leaf::Coordinate(axis) => point[axis],
                    _ => f64::NAN,
                })
            };
            directions.iter().map(at).collect::<Vec<f64>>()
        };
        let (near, far) = (around(&self.boxes[1]), around(&self.boxes[3]));
        let shift = far.iter().sum::<f64>() / far.len() as f64 * (self.boxes[3][0] / self.boxes[1][0]).ln();
        match shift.abs() > (tolerance / SHARE).min(0.3) * near.into_iter().fold(0.0, |most, own| own.abs().max(most)) {
            true => Err(span.mistake(
                "in the plane, no solution has this value at infinity, since a net flux makes it grow as log r: balance the \
                 sources, or write \"bounded\"",
            )),
            false => Ok(()),
        }
    }
}
