//! A change of unknowns: the solver finds smoother functions, of which the user's are known expressions.

use super::expression::{BEYOND, Graph, Id, Leaf, Node, Slot, Variable};
use super::program::{Context, Known, Program};
use crate::constraint::attitude::combined;
use crate::constraint::{Factor, Partial, Samples, State};
use crate::geometry::{Piece, Site};
use crate::solution::{Field, Solution};
use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

/// Each of the user's unknowns that is changed, as an expanded expression of the solver's.
#[derive(Clone, Default)]
pub(super) struct Substitution(pub Vec<(usize, Id)>);

/// The derivative that a slot stands for, of an expanded expression.
pub(super) fn differentiated(graph: &mut Graph, id: Id, slot: Slot) -> Id {
    let axes = (0..3).flat_map(|axis| std::iter::repeat_n(Variable::Axis(axis), slot.orders[axis]));
    axes.chain(std::iter::repeat_n(Variable::Time, slot.rate)).fold(id, |id, variable| graph.derivative(variable, id))
}

impl Substitution {
    /// An expanded expression of the user's unknowns, as one of the solver's.
    pub fn apply(&self, graph: &mut Graph, root: Id) -> Id {
        self.across(graph, root, [0.0; 3])
    }

    /// The same, where whatever is beyond lies this much farther on.
    pub fn across(&self, graph: &mut Graph, root: Id, shift: [f64; 3]) -> Id {
        graph.rewrite(root, |graph, _, node| {
            let Node::Leaf(Leaf::Unknown(slot)) = node else { return None };
            let &(_, value) = self.0.iter().find(|own| own.0 == slot.unknown & !BEYOND)?;
            let mut derivative = differentiated(graph, value, slot);
            for axis in (0..3).filter(|&axis| slot.unknown >= BEYOND && shift[axis] != 0.0) {
                let (coordinate, step) = (graph.leaf(Leaf::Coordinate(axis)), graph.number(shift[axis]));
                let moved = graph.add(coordinate, step);
                derivative = graph.replace(derivative, coordinate, moved);
            }
            Some(graph.derivative(Variable::Side(slot.unknown >= BEYOND), derivative))
        })
    }

    /// Turns the solver's solutions into the user's.
    pub fn undo<const D: usize>(
        &self,
        graph: &Graph,
        context: &Arc<Context>,
        solutions: &mut [(Solution<D>, Option<f64>)],
    ) {
        if self.0.is_empty() {
            return;
        }
        let compiled = Mutex::new((graph.clone(), HashMap::new()));
        let programs = Arc::new(Programs { substitution: self.clone(), context: context.clone(), compiled });
        for (solution, _) in solutions {
            let inner = solution.clone();
            let field = |rate| Arc::new(Restored { inner: inner.clone(), programs: programs.clone(), rate });
            solution.field = field(0);
            if solution.rate.is_some() {
                solution.rate = Some(field(1));
            }
        }
    }
}

/// The derivatives of the user's unknowns, compiled when they are first asked for.
struct Programs {
    substitution: Substitution,
    context: Arc<Context>,
    compiled: Mutex<(Graph, HashMap<Slot, Arc<Program>>)>,
}

impl Programs {
    fn of(&self, slot: Slot) -> Arc<Program> {
        let (graph, programs) = &mut *self.compiled.lock().unwrap_or_else(PoisonError::into_inner);
        let compile = || {
            let leaf = graph.leaf(Leaf::Unknown(slot));
            let value = self.substitution.apply(graph, leaf);
            Arc::new(Program::new(graph, &[value], &self.context))
        };
        programs.entry(slot).or_insert_with(compile).clone()
    }
}

/// The user's unknowns, or their rates.
struct Restored<const D: usize> {
    inner: Solution<D>,
    programs: Arc<Programs>,
    rate: usize,
}

struct OnPatch<'a, const D: usize>(&'a Solution<D>, usize);

impl<const D: usize> State<D> for OnPatch<'_, D> {
    fn values(&self, partial: Partial<D>, sites: &[Site<D>]) -> Vec<f64> {
        match partial.factor {
            Factor::One => self.0.field.evaluate(self.1, partial.unknown, partial.orders, sites),
            _ => self.0.values(partial, sites),
        }
    }
}

impl<const D: usize> Field<D> for Restored<D> {
    fn unknowns(&self) -> usize {
        self.inner.field.unknowns()
    }

    fn patches(&self) -> usize {
        self.inner.field.patches()
    }

    fn pieces(&self, patch: usize) -> &[Piece<D>] {
        self.inner.field.pieces(patch)
    }

    fn degree(&self, patch: usize) -> usize {
        self.inner.field.degree(patch)
    }

    fn error(&self, patch: usize) -> Option<f64> {
        self.inner.field.error(patch)
    }

    /// The solver's own, which a saved problem restores in the same way.
    fn saved(&self) -> Option<ssem_formats::saved::Function> {
        self.inner.rate.as_ref().filter(|_| self.rate > 0).unwrap_or(&self.inner.field).saved()
    }

    fn is_unbounded(&self) -> bool {
        self.inner.field.is_unbounded()
    }

    fn locate(&self, local: [f64; D]) -> (usize, f64) {
        self.inner.field.locate(local)
    }

    fn evaluate(&self, patch: usize, unknown: usize, orders: [usize; D], sites: &[Site<D>]) -> Vec<f64> {
        let (state, partition) = (OnPatch(&self.inner, patch), &self.inner.partition);
        let at = Samples::new(sites, &[]).at_time(self.inner.time()).with_state(&state);
        // A field's derivatives are along the part's axes, and an expression's along the user's.
        combined(Partial::new(orders), partition.attitude.map(|own| own.inverse()).as_ref(), &|partial| {
            let orders = std::array::from_fn(|axis| partial.orders.get(axis).copied().unwrap_or(0));
            let program = self.programs.of(Slot { unknown, orders, rate: self.rate });
            let values = at.presented(partition, &|at| program.run(at, Known::default()));
            values.map_or_else(|_| vec![f64::NAN; sites.len()], |values| values.concat())
        })
    }
}
