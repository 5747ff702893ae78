//! Unbounded domains. `everywhere` is a box, and its [`Closure`] says what stands for the space beyond.

mod layer;
mod medium;

use super::document::{Item, Table};
use super::error::{Result, Span};
use super::expression::{Binary, Graph, Id, Leaf, Slot, Tape, Uses, Variable};
use super::language::{Radiation, Reading, Scope};
use super::settings::{Solver, Study};
use super::statement::{AtInfinity, Boundary, Equations, equations};
use crate::geometry::{Bounds, Cuboid, Domain, Shape};
use crate::selection::FRAME_MARGIN;
pub(super) use crate::solution::INFINITY;
use medium::Medium;
use std::array::from_fn;
use std::collections::BTreeMap;

pub(super) const EVERYWHERE: &str = "everywhere";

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

/// Walls that recede start at two to this power times the size of the shapes.
const FIRST_RECESSION: f64 = 3.0;

/// What stands for the space beyond the box.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Closure {
    /// The library's reduction, for which the box is only a frame.
    Sources,
    /// For Δu + k²u = 0 far away, walls that are known to be far enough, or a perfectly matched layer.
    Known,
    /// For any other equation, walls that must be moved back until the reports no longer change.
    Receding,
}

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
    pub closure: Closure,
    /// There is none if the walls recede.
    medium: Option<Medium>,
    center: Vec<f64>,
    /// The half widths of the box around the shapes, and of those that end each margin. The last is the domain's.
    boxes: [Vec<f64>; 4],
    /// The real part of the stretch in the layer, and its imaginary part too.
    stretch: f64,
    is_axisymmetric: bool,
}

pub(super) fn mentions_everywhere(file: Table<'_>) -> Option<&Item> {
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
            let (&[_], None, [condition, ..]) = (table.each("on"), table.get("where"), table.each("condition")) else {
                return Err(on.span.mistake("infinity has an entry of its own, with a condition and no `where`"));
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
    let is_steady = Study::read(file, &mut scope)? == Study::Steady;
    if file.get("periodic").is_some() || named.contains_key(INFINITY) || !is_steady && kind != Kind::Value {
        return Err(domain.span.mistake(
            "an unbounded domain cannot go with periodic sides or a shape named `infinity`, and with time or modes it needs a \
             value at infinity: give it a box",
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
    let medium = Medium::of(&mut scope, &residuals, (&core, MARGINS[0] * core.size()), allowed, &equation.span);
    let farthest = probes.iter().map(|probe| probe.gap(&Bounds::at(core.center()))).fold(0.0, f64::max);
    let mut finished = |closure, medium, (center, boxes): ([f64; D], [Vec<f64>; 4]), stretch| {
        let min = from_fn(|axis| if axis == 0 && space > D { 0.0 } else { center[axis] - boxes[3][axis] });
        let walls = Cuboid::new(min, from_fn(|axis| center[axis] + boxes[3][axis]));
        named.insert(EVERYWHERE.to_owned(), walls.map_err(|error| domain.span.blame(error))?.named(INFINITY));
        let (center, is_axisymmetric) = (center.to_vec(), space > D);
        Ok(Some(Exterior { kind, entry, closure, medium, center, boxes, stretch, is_axisymmetric }))
    };
    let grown = |core: &Bounds<D>, margin: f64| core.widths().map(|width| 0.5 * width + margin * core.size()).to_vec();
    let nested = |core: &Bounds<D>| [0, 1, 2, 3].map(|count| grown(core, MARGINS[..count].iter().sum()));
    let medium = match medium {
        Ok(medium) if is_steady => medium,
        Err(refusal) if kind != Kind::Value || medium::is_driven(&mut scope, &residuals, &core) => return Err(refusal),
        _ => {
            // A power of two, so that a saved solution finds the very same walls.
            let (unit, mut boxes) = (core.size().max(farthest), nested(&core));
            boxes[3] = vec![unit * (scope.enclosure.reach / unit).log2().round().max(FIRST_RECESSION).exp2(); D];
            return finished(Closure::Receding, None, (core.center(), boxes), 0.0);
        }
    };
    medium.check(kind, space, &written.span)?;
    // A charge in the plane has a potential that no bounded one can cancel.
    if scope.enclosure.may_reduce && (space == 3 || scope.sources.is_empty() || kind == Kind::Outgoing) {
        let mut boxes = nested(&core);
        boxes[3] = grown(&core, FRAME_MARGIN);
        return finished(Closure::Sources, Some(medium), (core.center(), boxes), 0.0);
    }
    let (depth, wavenumber) = (-allowed.ln(), medium.wavenumber());
    if kind == Kind::Outgoing {
        // A probe that Green's function does not reach must be inside.
        let is_reached =
            |probe: &&Bounds<D>| (space != 2 || wavenumber.im == 0.0) && (space == D || probe.max[0] == 0.0);
        core = probes.iter().filter(|probe| !is_reached(probe)).fold(core, |all, probe| all.union(probe));
    }
    let (center, size, mut boxes) = (core.center(), core.size(), nested(&core));
    if kind != Kind::Outgoing {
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
    finished(Closure::Known, Some(medium), (center, boxes), stretch)
}

impl Exterior {
    /// That of the shapes.
    pub fn size(&self) -> f64 {
        2.0 * self.boxes[0].iter().copied().fold(0.0, f64::max)
    }

    /// Half the width of the box.
    pub fn reach(&self) -> f64 {
        self.boxes[3][0]
    }

    pub fn is_wave(&self) -> bool {
        self.kind == Kind::Outgoing
    }

    /// Whether the box ends in a perfectly matched layer.
    pub fn has_layer(&self) -> bool {
        self.is_wave() && self.closure == Closure::Known
    }

    /// The shapes, as a small detail of a box that is large.
    pub fn feature(&self) -> Option<([f64; 3], f64)> {
        let center = from_fn(|axis| self.center.get(axis).copied().unwrap_or(0.0));
        (!self.is_wave() && self.closure != Closure::Sources).then(|| (center, 0.25 * self.size()))
    }

    /// Points around a box with these half widths.
    fn around(&self, half: &[f64]) -> Vec<Vec<f64>> {
        let ends = (0..half.len()).flat_map(|axis| [(axis, 1.0), (axis, -1.0)]);
        let point = |(axis, sign): (usize, f64)| {
            (0..half.len()).map(|own| self.center[own] + f64::from(own == axis) * sign * half[own]).collect()
        };
        ends.filter(|&end| !self.is_axisymmetric || end != (0, -1.0)).map(point).collect()
    }

    /// Points just clear of the shapes.
    pub fn near_points(&self) -> Vec<Vec<f64>> {
        self.around(&self.boxes[1])
    }

    /// What far probes need to know, if it is a wave.
    pub fn radiation(&self) -> Option<Radiation> {
        let (center, wavenumber) = (self.center.clone(), self.medium?.wavenumber());
        let band = self.has_layer().then(|| [1, 2].map(|index| self.boxes[index].clone()));
        self.is_wave().then(|| Radiation { center, size: self.size(), band, wavenumber })
    }

    /// How far the leading unknowns are from the values that some conditions give them, in order.
    fn excesses(graph: &mut Graph, given: &Equations) -> Vec<Id> {
        let excess = |(unknown, &(residual, _)): (usize, &(Id, Span))| {
            let (residual, slot) = (graph.expand(residual), Slot::value(unknown));
            let slope = graph.derivative(Variable::Input(Leaf::Unknown(slot)), residual);
            (graph.slots(&[residual]) == [slot] && graph.value(slope).is_some()).then(|| {
                let (value, rest) = (graph.leaf(Leaf::Unknown(slot)), graph.without(residual, Uses::UNKNOWN));
                let rest = graph.binary(Binary::Divide, rest, slope);
                graph.add(value, rest)
            })
        };
        given.iter().enumerate().map_while(excess).collect()
    }

    /// The conditions on the walls.
    pub fn boundary(&self, file: Table, scope: &mut Scope, study: &Study) -> Result<AtInfinity> {
        let list = file.each("boundary")[self.entry].table(&["condition", "on"])?.require("condition")?;
        let (span, count) = (&list.span, 1 + usize::from(scope.is_complex));
        let given = match self.kind {
            Kind::Value => equations(list, scope, study.data() | Uses::UNKNOWN)?,
            _ => Vec::new(),
        };
        let (graph, on) = (&mut scope.graph, vec![(INFINITY.to_owned(), span.clone())]);
        let excesses = Self::excesses(graph, &given);
        let entry = |conditions, excesses| {
            let walls = Boundary { on, test: None, conditions, span: span.clone(), shift: None };
            Ok(AtInfinity { entry: self.entry, walls, excesses })
        };
        if self.closure == Closure::Receding {
            return entry(given, if *study == Study::Steady { excesses } else { Vec::new() });
        } else if self.kind == Kind::Value && (excesses.len(), given.len()) != (count, count)
            || list.members().len() > 1
        {
            return Err(span
                .mistake("at infinity, give the unknown's value, as in u = 0, or write \"bounded\" or \"outgoing\""));
        }
        let values: Vec<Id> = (0..count).map(|unknown| graph.leaf(Leaf::Unknown(Slot::value(unknown)))).collect();
        let normal: Vec<Id> = (0..self.center.len()).map(|axis| graph.leaf(Leaf::Normal(axis))).collect();
        let offsets = graph.offsets(&self.center);
        let (along, square) = (graph.dot(&offsets, &normal), graph.dot(&offsets, &offsets));
        let decay = if self.kind == Kind::Value { graph.binary(Binary::Divide, along, square) } else { Graph::ZERO };
        let on_walls = |&excess: &Id| {
            let slopes: Vec<Id> =
                (0..normal.len()).map(|axis| graph.derivative(Variable::Axis(axis), excess)).collect();
            let slope = graph.dot(&normal, &slopes);
            (if self.is_wave() { excess } else { graph.dot(&[Graph::ONE, decay], &[slope, excess]) }, span.clone())
        };
        entry((if excesses.is_empty() { &values } else { &excesses }).iter().map(on_walls).collect(), excesses)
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
        let is_potential = self.medium.is_some_and(|own| own.wavenumber().im == 0.0);
        if self.center.len() + usize::from(self.is_axisymmetric) != 2 || !is_potential {
            return Ok(());
        }
        let at = |point: Vec<f64>| {
            excess.value(|leaf| match leaf {
                Leaf::Unknown(slot) => read(&point, slot.unknown),
                Leaf::Coordinate(axis) => point[axis],
                _ => f64::NAN,
            })
        };
        // The walls' own condition shrinks what is left there by the logarithm of their distance.
        let (scale, gain) = match self.closure {
            Closure::Sources => (tolerance.powf(-0.5), 1.0),
            _ => (1.0, (self.boxes[3][0] / self.boxes[1][0]).ln()),
        };
        let walls: Vec<f64> = self.boxes[3].iter().map(|half| scale * half).collect();
        let [near, far] =
            [&self.boxes[1], &walls].map(|half| self.around(half).into_iter().map(at).collect::<Vec<f64>>());
        let shift = gain * far.iter().sum::<f64>() / far.len() as f64;
        match shift.abs() > (tolerance / SHARE).min(0.3) * near.into_iter().fold(0.0, |most, own| own.abs().max(most)) {
            true => Err(span.mistake(
                "in the plane, no solution has this value at infinity, since a net flux makes it grow as log r: balance the \
                 sources, or write \"bounded\"",
            )),
            false => Ok(()),
        }
    }
}
