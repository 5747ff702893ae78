//! Residuals as the library's equations: a coefficient for each derivative of each unknown, and a right-hand side.

use super::expression::{Graph, Id, Leaf, Slot, Tape, Uses, Variable};
use super::program::{Context, Known, Program, partial};
use crate::Result;
use crate::constraint::{Coefficient, Equation, Factor, Samples};
use std::sync::Arc;

const EIGENVALUE: Variable = Variable::Input(Leaf::Eigenvalue);

/// A term's coefficient, unless it varies and is the program's next output.
type Fixed = Option<f64>;

/// Compiled equations.
#[derive(Clone)]
pub(super) struct Rows {
    /// The terms of each equation: a derivative, whether the eigenvalue multiplies it, and its coefficient.
    terms: Vec<Vec<(Slot, bool, Fixed)>>,
    /// For each equation, its right-hand side and then its varying coefficients.
    program: Program,
    /// The varying coefficients alone.
    coefficients: Tape,
    pub is_linear: bool,
    /// Whether every right-hand side is zero.
    pub is_homogeneous: bool,
}

impl Rows {
    /// From expanded residuals F. One that is not linear gives J u = J u₀ − F(u₀).
    pub fn new(graph: &mut Graph, residuals: &[Id], context: &Arc<Context>) -> Self {
        let (mut terms, mut outputs, mut varying, mut all_linear) = (Vec::new(), Vec::new(), Vec::new(), true);
        let mut is_homogeneous = true;
        for &residual in residuals {
            let slots = graph.slots(&[residual]);
            let inputs: Vec<Id> = slots.iter().map(|&slot| graph.leaf(Leaf::Unknown(slot))).collect();
            let slope = |&slot: &Slot| graph.derivative(Variable::Input(Leaf::Unknown(slot)), residual);
            let slopes: Vec<Id> = slots.iter().map(slope).collect();
            let is_linear = graph.is_affine(residual, Uses::UNKNOWN);
            all_linear &= is_linear;
            let (tangent, value) = match is_linear {
                true => (Graph::ZERO, graph.without(residual, Uses::UNKNOWN)),
                false => (graph.dot(&slopes, &inputs), residual),
            };
            is_homogeneous &= graph.value(value) == Some(0.0);
            outputs.push(graph.subtract(tangent, value));
            let mut own = Vec::new();
            for (slot, slope) in slots.into_iter().zip(slopes) {
                let parts = match graph.uses(slope).any(Uses::EIGENVALUE) {
                    true => [graph.without(slope, Uses::EIGENVALUE), graph.derivative(EIGENVALUE, slope)],
                    false => [slope, Graph::ZERO],
                };
                for (part, is_mass) in parts.into_iter().zip([false, true]).filter(|&(part, _)| part != Graph::ZERO) {
                    own.push((slot, is_mass, graph.value(part)));
                    if graph.value(part).is_none() {
                        outputs.push(part);
                        varying.push(part);
                    }
                }
            }
            terms.push(own);
        }
        let (program, coefficients) = (Program::new(graph, &outputs, context), Tape::new(graph, &varying));
        Self { terms, program, coefficients, is_linear: all_linear, is_homogeneous }
    }

    pub fn has_operator_of(&self, other: &Self) -> bool {
        self.terms == other.terms && self.coefficients == other.coefficients
    }

    pub fn has_data_of(&self, other: &Self) -> bool {
        self.program.tape == other.program.tape
    }

    pub fn equations<const D: usize>(&self, at: &Samples<D>) -> Result<Vec<Equation<D>>> {
        let mut columns = self.program.run(at, Known::default())?.into_iter();
        let mut next = || columns.next().unwrap_or_default();
        let equation = |terms: &Vec<(Slot, bool, Fixed)>| {
            terms.iter().fold(Equation::equal_to(next()), |equation, &(slot, is_mass, fixed)| {
                let partial = if is_mass { partial(slot).times(Factor::Eigenvalue) } else { partial(slot) };
                equation.term(fixed.map_or_else(|| next().into(), Coefficient::Constant), partial)
            })
        };
        Ok(self.terms.iter().map(equation).collect())
    }
}
