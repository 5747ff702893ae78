//! Point sources. Each one's fundamental solution G is taken out, and the solver finds the rest, w = u − G.

use super::error::{Result, Span};
use super::expression::{Binary, Graph, Id, Leaf, Node, Slot, Tape, Unary, Uses, Variable};
use super::language::Radiation;
use super::statement::Equations;
use super::substitution::{Substitution, differentiated};
use crate::error::place;
use std::f64::consts::PI;

/// The distance to a source is never below this share of the domain's size, so that r² log r has a value there.
const CORE: f64 = 1e-30;
/// An expression is watched for growth at these distances from a source, as shares of that size.
const APPROACH: [f64; 3] = [1e-5, 1e-8, 1e-11];
/// A direction in which nothing vanishes by symmetry.
const OBLIQUE: [f64; 3] = [0.71, 0.53, 0.46];

/// Where a source is.
#[derive(Clone)]
pub(super) struct Source {
    pub point: [f64; 3],
    /// Whether it is in each zone.
    pub zones: Vec<bool>,
    /// The dimension and the size of the domain.
    pub dimension: usize,
    pub size: f64,
    /// Whether the first coordinate is a radius. The source is then a ring, unless it is on the axis.
    pub is_axisymmetric: bool,
    pub span: Span,
}

/// The terms of highest order in each equation, with their coefficients at a source.
type Principal = Vec<Terms>;
type Terms = Vec<(Slot, f64)>;

/// Takes the sources out of the equations, as they are written.
pub(super) fn remove(graph: &mut Graph, equations: &mut Equations) -> Result<()> {
    for (residual, span) in equations {
        let is_under = |id| matches!(graph.node(id), Node::Derivative(_, of) if graph.uses(of).any(Uses::DELTA));
        if graph.walk(&[*residual], |_| true).into_iter().any(is_under) {
            return Err(
                span.mistake("delta() cannot be differentiated: for a dipole, write two sources close together")
            );
        }
        *residual = graph.without(*residual, Uses::DELTA);
    }
    Ok(())
}

/// The change of unknowns for these sources of some finished residuals, and what it adds to each of those.
pub(super) fn subtract(
    graph: &mut Graph,
    sources: &[(usize, Source)],
    residuals: &[Id],
) -> Result<(Substitution, Vec<Id>)> {
    let mut values: Vec<Id> =
        (0..residuals.len()).map(|unknown| graph.leaf(Leaf::Unknown(Slot::value(unknown)))).collect();
    let mut remainders = vec![Graph::ZERO; residuals.len()];
    for (index, source) in sources {
        let slope = |graph: &mut Graph, leaf, residual| graph.derivative(Variable::Input(leaf), residual);
        let (mut strengths, mut terms, mut principal) = (Vec::new(), Vec::new(), Principal::new());
        for &residual in residuals {
            source.require_linear(graph, residual)?;
            strengths.push(source.strength(graph, *index, residual));
            let slots = graph.slots(&[residual]).into_iter();
            let own: Vec<(Slot, Id)> = slots.map(|slot| (slot, slope(graph, Leaf::Unknown(slot), residual))).collect();
            let leading = own.iter().filter(|term| Some(term.0.order()) == graph.order(residual));
            principal.push(leading.map(|&(slot, coefficient)| (slot, source.value(graph, coefficient, 0.0))).collect());
            terms.push(own);
        }
        let candidates = [source.apart(graph, &principal, &strengths), source.kelvin(graph, &principal, &strengths)];
        let fields = candidates.into_iter().flatten().find(|fields| source.is_solved_by(graph, &principal, fields));
        let fields = fields.ok_or_else(|| {
            source.span.mistake(
                "a point source is known only for diffusion, plates and isotropic solids, with coefficients that are \
                 formulas: spread it over a small region",
            )
        })?;
        let fields: Vec<Id> = fields.into_iter().map(|field| source.mirrored(graph, field)).collect();
        for ((remainder, terms), principal) in remainders.iter_mut().zip(terms).zip(principal) {
            let operator = source.operator(graph, &principal);
            for (slot, coefficient) in terms {
                let frozen = operator.iter().find(|term| term.0 == slot).map_or(Graph::ZERO, |term| term.1);
                let (excess, singular) =
                    (graph.subtract(coefficient, frozen), differentiated(graph, fields[slot.unknown], slot));
                *remainder = graph.dot(&[Graph::ONE, excess], &[*remainder, singular]);
            }
        }
        values.iter_mut().zip(fields).for_each(|(value, field)| *value = graph.add(*value, field));
    }
    Ok((Substitution(values.into_iter().enumerate().collect()), remainders))
}

/// The same for the two parts of Δu + k²u, whose own fundamental solution goes out and leaves nothing.
pub(super) fn radiate(
    graph: &mut Graph,
    sources: &[(usize, Source)],
    residuals: &[Id],
    wave: &Radiation,
) -> Result<(Substitution, Vec<Id>)> {
    let mut values = [0, 1].map(|unknown| graph.leaf(Leaf::Unknown(Slot::value(unknown))));
    for (index, source) in sources {
        let (&[real, imaginary], true) = (residuals, source.is_on_axis() == source.is_axisymmetric) else {
            return Err(source.span.mistake("a ring has no simple wave: spread it over a small region"));
        };
        residuals.iter().try_for_each(|&residual| source.require_linear(graph, residual))?;
        let [strength, leading] = [Leaf::Delta(*index), Leaf::Unknown(slot(0, &[0, 0]))].map(|leaf| {
            let parts = [real, imaginary].map(|residual| {
                let slope = graph.derivative(Variable::Input(leaf), residual);
                let value = source.value(graph, slope, 0.0);
                graph.number(value)
            });
            graph.complex(parts)
        });
        let green = wave.green(graph, &source.point[..source.dimension], source.space());
        let multiple = graph.binary(Binary::Divide, strength, leading);
        let field = graph.multiply(multiple, green);
        values.iter_mut().zip(graph.parts(field)).for_each(|(value, part)| *value = graph.add(*value, part));
    }
    Ok((Substitution(values.into_iter().enumerate().collect()), vec![Graph::ZERO; residuals.len()]))
}

fn weight(terms: &[(Slot, f64)], slot: Slot) -> f64 {
    terms.iter().find(|term| term.0 == slot).map_or(0.0, |term| term.1)
}

fn slot(unknown: usize, axes: &[usize]) -> Slot {
    Slot { orders: [0, 1, 2].map(|axis| axes.iter().filter(|&&own| own == axis).count()), ..Slot::value(unknown) }
}

impl Source {
    fn is_on_axis(&self) -> bool {
        self.is_axisymmetric && self.point[0] == 0.0
    }

    /// The dimension of the space in which it is a point.
    fn space(&self) -> usize {
        self.dimension + usize::from(self.is_on_axis())
    }

    fn require_linear(&self, graph: &mut Graph, residual: Id) -> Result<()> {
        let cause = "a point source needs a linear equation, and a strength that is not the solution's: spread it over a small region";
        if graph.is_affine(residual, Uses::UNKNOWN | Uses::DELTA) { Ok(()) } else { Err(self.span.mistake(cause)) }
    }

    /// Its multiple in a residual. That of a ring is spread along it.
    fn strength(&self, graph: &mut Graph, index: usize, residual: Id) -> f64 {
        let slope = graph.derivative(Variable::Input(Leaf::Delta(index)), residual);
        let length = if self.is_axisymmetric && !self.is_on_axis() { 2.0 * PI * self.point[0] } else { 1.0 };
        self.value(graph, slope, 0.0) / length
    }

    /// The field of a ring with that of its far side, so that the sum is regular on the axis.
    fn mirrored(&self, graph: &mut Graph, field: Id) -> Id {
        let radius = graph.leaf(Leaf::Coordinate(0));
        let opposite = graph.scale(-1.0, radius);
        let image = if self.is_axisymmetric && !self.is_on_axis() {
            graph.replace(field, radius, opposite)
        } else {
            Graph::ZERO
        };
        graph.add(field, image)
    }

    /// The operator whose fundamental solution is taken out: the leading terms and, on an axis, what a Laplacian or its
    /// square gains around that.
    fn operator(&self, graph: &mut Graph, leading: &Terms) -> Vec<(Slot, Id)> {
        let mut terms: Vec<_> = leading.iter().map(|&(slot, coefficient)| (slot, graph.number(coefficient))).collect();
        let radial = leading.iter().filter(|term| self.is_on_axis() && term.0.orders[0] == term.0.order());
        for &(highest, coefficient) in radial {
            let (radius, mut whole) =
                (graph.leaf(Leaf::Coordinate(0)), graph.leaf(Leaf::Unknown(Slot::value(highest.unknown))));
            for _ in 0..highest.order() / 2 {
                let slope = graph.derivative(Variable::Axis(0), whole);
                whole = graph.binary(Binary::Divide, slope, radius);
                let bend = graph.derivative(Variable::Axis(0), slope);
                whole = graph.add(whole, bend);
            }
            for slot in graph.slots(&[whole]).into_iter().filter(|&slot| slot != highest) {
                let share = graph.derivative(Variable::Input(Leaf::Unknown(slot)), whole);
                terms.push((slot, graph.scale(coefficient, share)));
            }
        }
        terms
    }

    /// An expression at a distance along the oblique direction, where the solver's unknowns are zero.
    fn value(&self, graph: &Graph, id: Id, distance: f64) -> f64 {
        Tape::new(graph, &[id]).value(|leaf| match leaf {
            Leaf::Coordinate(axis) => self.point[axis] + distance * OBLIQUE[axis],
            Leaf::InZone(zone) => f64::from(self.zones[zone]),
            Leaf::Unknown(_) => 0.0,
            Leaf::Callback(_) => f64::NAN,
            _ => leaf.generic(),
        })
    }

    fn offsets(&self, graph: &mut Graph) -> Vec<Id> {
        graph.offsets(&self.point[..self.dimension])
    }

    fn square(&self, graph: &mut Graph, offsets: &[Id]) -> Id {
        let (square, core) = (graph.dot(offsets, offsets), graph.number((CORE * self.size).powi(2)));
        graph.add(square, core)
    }

    /// The fundamental solution of Δ or of Δ², given r². A logarithm vanishes only outside the domain, lest it leave the
    /// solver nothing but rounding to find.
    fn fundamental(&self, graph: &mut Graph, square: Id, order: usize) -> Id {
        let (factor, power) = match (self.space(), order) {
            (1, 2) => (0.5, 0.5),
            (1, _) => (1.0 / 12.0, 1.5),
            (2, 2) => (0.25 / PI, 0.0),
            (2, _) => (0.0625 / PI, 1.0),
            (_, 2) => (-0.25 / PI, -0.5),
            _ => (-0.125 / PI, 0.5),
        };
        let (power, ratio) = (graph.raise(square, power), graph.scale((2.0 * self.size).powi(-2), square));
        let log = if self.space() == 2 { graph.unary(Unary::Log, ratio) } else { Graph::ONE };
        let product = graph.multiply(power, log);
        graph.scale(factor, product)
    }

    /// G, if each equation's leading terms are those of its own unknown.
    fn apart(&self, graph: &mut Graph, principal: &Principal, strengths: &[f64]) -> Option<Vec<Id>> {
        let field = |(unknown, (terms, &strength)): (usize, (&Terms, &f64))| {
            let (order, mut offsets) = (terms.first()?.0.order(), self.offsets(graph));
            let lead = weight(terms, slot(unknown, &vec![0; order]));
            if strength == 0.0 || order != 2 && order != 4 {
                return (strength == 0.0).then_some(Graph::ZERO);
            }
            // Cholesky's factor of the form gives coordinates in which it is the Laplacian.
            let (mut factor, mut stretch) = ([[0.0; 3]; 3], 1.0);
            for (a, b) in (0..self.dimension).flat_map(|a| (0..=a).map(move |b| (a, b))).filter(|_| order == 2) {
                let entry = weight(terms, slot(unknown, &[a, b])) / lead / if a == b { 1.0 } else { 2.0 };
                let left = entry - (0..b).map(|c| factor[a][c] * factor[b][c]).sum::<f64>();
                factor[a][b] = if a == b { left.sqrt() } else { left / factor[b][b] };
                let part = graph.scale(if a == b { factor[a][a].recip() } else { factor[a][b] }, offsets[b]);
                (offsets[a], stretch) =
                    if a == b { (part, stretch * factor[a][a]) } else { (graph.subtract(offsets[a], part), stretch) };
            }
            let square = self.square(graph, &offsets);
            let fundamental = self.fundamental(graph, square, order);
            Some(graph.scale(-strength / (lead * stretch), fundamental))
        };
        principal.iter().zip(strengths).enumerate().map(field).collect()
    }

    /// Kelvin's solution, if there is an unknown for each axis.
    fn kelvin(&self, graph: &mut Graph, principal: &Principal, strengths: &[f64]) -> Option<Vec<Id>> {
        let dimension = Some(self.dimension).filter(|&dimension| dimension > 1 && dimension == strengths.len())?;
        let shear = |axis: usize| weight(&principal[axis], slot(axis, &[(axis + 1) % dimension; 2]));
        let softness = shear(0) / weight(&principal[0], slot(0, &[0, 0]));
        let forces: Vec<Id> = (0..dimension).map(|axis| graph.number(strengths[axis] / shear(axis))).collect();
        let offsets = self.offsets(graph);
        let (square, along) = (self.square(graph, &offsets), graph.dot(&forces, &offsets));
        let (fundamental, decay) = (self.fundamental(graph, square, 2), graph.raise(square, -0.5 * dimension as f64));
        let (even, directed) = (graph.scale(-0.5 * (1.0 + softness), fundamental), graph.multiply(along, decay));
        let directed = graph.scale((1.0 - softness) / (4.0 * PI * (dimension - 1) as f64), directed);
        Some((0..dimension).map(|axis| graph.dot(&[even, directed], &[forces[axis], offsets[axis]])).collect())
    }

    fn is_solved_by(&self, graph: &mut Graph, principal: &Principal, fields: &[Id]) -> bool {
        principal.iter().all(|terms| {
            let (mut sum, mut size) = (0.0, 0.0);
            for (slot, coefficient) in self.operator(graph, terms) {
                let (field, distance) = (fields[slot.unknown], 0.3 * self.size);
                let coefficient = self.value(graph, coefficient, distance);
                let derivative = differentiated(graph, field, slot);
                let term = coefficient * self.value(graph, derivative, distance);
                sum += term;
                size += term.abs()
                    + (coefficient * self.value(graph, field, distance)).abs() / distance.powi(slot.order() as i32);
            }
            f64::abs(sum) <= 1e-10 * size
        })
    }

    /// Whether an expression of the solver's unknowns grows without bound here, upwards for a `sign` of 1, downwards for
    /// −1, or either way for 0.
    pub fn blows_up(&self, graph: &Graph, id: Id, sign: f64) -> bool {
        let reach = self.point.iter().fold(self.size, |most, x| most.max(x.abs()));
        [reach, -reach].into_iter().any(|reach| {
            let [far, near, nearest] = APPROACH.map(|share| self.value(graph, id, share * reach));
            let (first, second) = (near - far, nearest - near);
            second.abs() > (0.5 * first.abs()).max(1e-12 * near.abs()) && second * sign >= 0.0
        })
    }

    /// The expression, with no value at the source itself.
    pub fn punctured(&self, graph: &mut Graph, id: Id) -> Id {
        let offsets = self.offsets(graph);
        let square = graph.dot(&offsets, &offsets);
        let is_away = graph.binary(Binary::Less, Graph::ZERO, square);
        graph.choose(is_away, id, Graph::UNDEFINED)
    }

    pub fn infinite(&self) -> String {
        format!(
            "this is infinite at the point source at {}: read it a little way off, or spread the source over a small region",
            place(&self.point[..self.dimension])
        )
    }
}
