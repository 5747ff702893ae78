//! The equation far from the shapes.

use super::Kind;
use crate::geometry::Bounds;
use crate::problem::error::{Result, Span};
use crate::problem::expression::{Graph, Id, Interval, Leaf, Slot, Tape, Uses, Variable};
use crate::problem::inequality::ranges;
use crate::problem::language::Scope;
use faer::c64;

/// What varies is looked for out to so many sizes of the shapes.
const HORIZON: f64 = 1e9;

/// a(Δu + k²u) = 0.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Medium {
    pub leading: c64,
    square: c64,
}

impl Medium {
    /// Reads it from the residuals, in which the unknown is real. Past the margin around the core, a coefficient or a source
    /// may vary by the `allowed` share.
    pub fn of<const D: usize>(
        scope: &mut Scope,
        residuals: &[Id],
        (core, margin): (&Bounds<D>, f64),
        allowed: f64,
        span: &Span,
    ) -> Result<Self> {
        let refusal = || {
            span.mistake(
                "away from the shapes, an unbounded domain has no source, and for \"outgoing\" or \"bounded\" its one equation is \
                 lap(u) + c*u = 0 with c constant: add a shape around whatever varies, or give the domain a box",
            )
        };
        let (&[residual], graph) = (residuals, &mut scope.graph) else { return Err(refusal()) };
        let (parts, is_axisymmetric) = (graph.parts(residual).map(|part| graph.expand(part)), scope.is_axisymmetric);
        let far = |graph: &Graph, id: Id| {
            let tape = Tape::new(graph, &[id]);
            let over = |cell: [Interval; D], zones: Interval| {
                tape.value(|leaf| match leaf {
                    Leaf::Coordinate(axis) => cell[axis],
                    Leaf::InZone(_) => zones,
                    Leaf::Delta(_) => Interval::new(0.0, 0.0),
                    _ => Interval::ALL,
                })
            };
            let (mut low, mut high, horizon) = (f64::INFINITY, f64::NEG_INFINITY, HORIZON * core.size());
            for (axis, is_above) in (0..D).flat_map(|axis| [(axis, false), (axis, true)]) {
                let mut cell = [Interval::new(-horizon, horizon); D];
                cell[axis] = match is_above {
                    true => Interval::new(core.max[axis] + margin, horizon),
                    false => Interval::new(-horizon, core.min[axis] - margin),
                };
                let range = over(cell, Interval::new(0.0, 0.0));
                (low, high) = (low.min(range.low), high.max(range.high));
            }
            let size = Some(over(ranges(core), Interval::new(0.0, 1.0)).abs().high).filter(|size| size.is_finite());
            (high - low <= allowed * size.unwrap_or(0.0)).then_some(if low.abs() < high.abs() { low } else { high })
        };
        let complex =
            |graph: &Graph, [real, imaginary]: [Id; 2]| Some(c64::new(far(graph, real)?, far(graph, imaginary)?));
        let coefficient = |graph: &mut Graph, slot: Slot| {
            let slopes = parts.map(|part| graph.derivative(Variable::Input(Leaf::Unknown(slot)), part));
            complex(graph, slopes)
        };
        let second = |axis: usize| Slot { orders: [0, 1, 2].map(|own| 2 * usize::from(own == axis)), ..Slot::value(0) };
        let leading = coefficient(graph, second(0)).filter(|own| own.norm() > 0.0).ok_or_else(refusal)?;
        let reaction = coefficient(graph, Slot::value(0)).ok_or_else(refusal)?;
        let source = parts.map(|part| graph.without(part, Uses::UNKNOWN));
        let mut is_plain = complex(graph, source).is_some_and(|own| own.norm() == 0.0);
        let radial = Slot { orders: [1, 0, 0], ..Slot::value(0) };
        for slot in graph.slots(&parts).into_iter().chain((0..D).map(second)).filter(|&slot| slot != Slot::value(0)) {
            let wanted = if (0..D).any(|axis| slot == second(axis)) { leading } else { c64::ZERO };
            is_plain &= is_axisymmetric && slot == radial && {
                let [real, imaginary] = parts.map(|part| {
                    let slope = graph.derivative(Variable::Input(Leaf::Unknown(slot)), part);
                    let at = |leaf| if let Leaf::Coordinate(axis) = leaf { core.max[axis] + margin } else { 0.0 };
                    Tape::new(graph, &[slope]).value(at) * (core.max[0] + margin)
                });
                (c64::new(real, imaginary) - leading).norm() <= allowed * leading.norm()
            } || coefficient(graph, slot)
                .is_some_and(|own| (own - wanted).norm() <= 1e-12 * leading.norm());
        }
        if is_plain { Ok(Self { leading, square: reaction / leading }) } else { Err(refusal()) }
    }

    /// The k for which exp(ikr) does not grow.
    pub fn wavenumber(&self) -> c64 {
        let root = self.square.sqrt();
        if root.im < 0.0 { -root } else { root }
    }

    /// Refuses a condition at infinity that does not suit it, in a space of this dimension.
    pub fn check(&self, kind: Kind, space: usize, span: &Span) -> Result<()> {
        let wavenumber = self.wavenumber();
        Err(span.mistake(match kind {
            Kind::Outgoing if wavenumber.re <= 0.0 => {
                "this equation has no wave exp(ikr) that goes out and does not grow: write u = 0 at infinity, or reverse \
                 the sign of the damping"
            }
            Kind::Value | Kind::Bounded if wavenumber.im == 0.0 && wavenumber.re > 0.0 => {
                "this equation has waves, which may come in or go out: write \"outgoing\" at infinity"
            }
            Kind::Value if space == 1 && wavenumber.im == 0.0 => "on a line, this has no value at infinity: write \"bounded\"",
            Kind::Bounded if space == 3 && wavenumber.im == 0.0 => "in space, give the value at infinity, as in u = 0",
            _ => return Ok(()),
        }))
    }
}

/// Whether an equation has a source far from the core, and no term in the values that could balance it.
pub(super) fn is_driven<const D: usize>(scope: &mut Scope, residuals: &[Id], core: &Bounds<D>) -> bool {
    let far = |leaf| match leaf {
        Leaf::Coordinate(axis) => core.max[axis] + HORIZON * core.size(),
        Leaf::InZone(_) | Leaf::Delta(_) => 0.0,
        _ => Leaf::generic(leaf),
    };
    let graph = &mut scope.graph;
    let parts: Vec<Id> = residuals.iter().flat_map(|&residual| graph.parts(residual)).collect();
    parts.into_iter().any(|part| {
        let residual = graph.expand(part);
        let source = graph.without(residual, Uses::UNKNOWN);
        let is_far_reaching = Tape::new(graph, &[source]).value::<f64>(far).abs() * HORIZON.powi(2) > 1.0;
        is_far_reaching && graph.slots(&[residual]).iter().all(|slot| slot.order() > 0)
    })
}
