//! From an expression as it is written to the one that is evaluated.
//!
//! A condition that cuts the domain becomes the flag of a zone, so that each side of its edge has its own formula right
//! up to the edge. The rate of an unknown that is of second order in time becomes another unknown.

use super::error::{Result, Span};
use super::expression::{Binary, Graph, Id, Leaf, Node, Slot, Tape, Unary, Uses, Variable};
use super::inequality::{Set, ranges};
use super::materials::Materials;
use crate::geometry::Bounds;
use std::collections::{HashMap, HashSet};

/// The most conditions that become zones. The solver finds the edges of any others by refinement.
const MOST_ZONES: usize = 256;

#[derive(Clone, Default)]
pub(super) struct Translation {
    /// The zone of each condition that has one.
    zones: HashMap<Id, usize>,
    /// Conditions that have one truth in all of the domain.
    settled: HashSet<Id>,
    /// Each unknown that is of second order in time, and the unknown that is its rate.
    pub rates: Vec<(usize, usize)>,
}

impl Translation {
    /// Makes a zone of each condition on the coordinates in these expressions, if `materials` are given to add it to.
    pub fn find_zones<const D: usize>(
        &mut self,
        graph: &mut Graph,
        roots: &[Id],
        bounds: &Bounds<D>,
        mut materials: Option<&mut Materials<D>>,
    ) {
        for condition in graph.switches(roots, Uses::POSITION | Uses::DERIVATIVE).into_iter().take(MOST_ZONES) {
            let expanded = graph.expand(condition);
            let zone = match (Set::of(graph, expanded, &ranges(bounds)), &mut materials) {
                (Ok(Set::Nothing | Set::Everything), _) => Ok(None),
                (Ok(set), Some(materials)) => set.shape(bounds).and_then(|shape| materials.add(&shape)),
                _ => continue,
            };
            match zone {
                Ok(Some(zone)) => drop(self.zones.insert(condition, zone)),
                Ok(None) => drop(self.settled.insert(condition)),
                // `refuse_hidden_jumps` stops this from doing harm.
                Err(_) => {}
            }
        }
    }

    /// The condition of each zone, in order.
    pub fn edges(&self, graph: &mut Graph) -> Tape {
        let mut zones: Vec<(usize, Id)> = self.zones.iter().map(|(&condition, &zone)| (zone, condition)).collect();
        zones.sort_unstable();
        let conditions: Vec<Id> = zones.into_iter().map(|(_, condition)| graph.expand(condition)).collect();
        Tape::new(graph, &conditions)
    }

    /// Gives a new unknown to each that is differentiated twice in time.
    pub fn find_rates(&mut self, slots: &[Slot], unknowns: usize) {
        let twice = (0..unknowns).filter(|&index| slots.iter().any(|slot| slot.unknown == index && slot.rate > 1));
        self.rates = twice.zip(unknowns..).collect();
    }

    /// The expression with flags for its conditions, and its derivatives still as written.
    pub fn zoned(&self, graph: &mut Graph, root: Id) -> Id {
        if self.zones.is_empty() {
            return root;
        }
        graph.rewrite(root, |graph, old, node| {
            if let Some(&zone) = self.zones.get(&old) {
                return Some(graph.leaf(Leaf::InZone(zone)));
            }
            let zone = *self.zones.get(&graph.branches(graph.node(old))?[0])?;
            let ([_, then, otherwise], flag) = (graph.branches(node)?, graph.leaf(Leaf::InZone(zone)));
            Some(graph.choose(flag, then, otherwise))
        })
    }

    /// What `abs`, `min` and `max` in these expressions become.
    pub fn kinks(&self, graph: &mut Graph, roots: &[Id]) -> Vec<Id> {
        let mut kinks = graph.walk(roots, |_| true);
        kinks.retain(|&id| {
            matches!(graph.node(id), Node::Unary(Unary::Abs, _) | Node::Binary(Binary::Min | Binary::Max, ..))
        });
        kinks.into_iter().take(MOST_ZONES).map(|id| self.zoned(graph, id)).collect()
    }

    /// The slot that stands for this one in the system of first order.
    pub fn lowered(&self, slot: Slot) -> Slot {
        match self.rates.iter().find(|&&(unknown, _)| unknown == slot.unknown && slot.rate > 0) {
            Some(&(_, unknown)) => Slot { unknown, rate: slot.rate - 1, ..slot },
            None => slot,
        }
    }

    /// The expression ready for a tape.
    pub fn finish(&self, graph: &mut Graph, root: Id, span: &Span) -> Result<Id> {
        let zoned = self.zoned(graph, root);
        let mut id = graph.expand(zoned);
        if !self.rates.is_empty() {
            id = graph.rewrite(id, |graph, _, node| match node {
                Node::Leaf(Leaf::Unknown(slot)) => Some(graph.leaf(Leaf::Unknown(self.lowered(slot)))),
                _ => None,
            });
        }
        if graph.uses(id).any(Uses::RATE) && graph.slots(&[id]).iter().any(|slot| slot.rate > 1) {
            return Err(span.mistake("this has too many derivatives in time: make a lower one another unknown"));
        }
        Ok(id)
    }

    /// Refuses a jump under a derivative unless it is an interface, since the derivative would ignore it.
    pub fn refuse_hidden_jumps(&self, graph: &mut Graph, residual: Id, span: &Span) -> Result<()> {
        let zoned = self.zoned(graph, residual);
        let nodes = graph.walk(&[zoned], |_| true).into_iter().map(|id| graph.node(id));
        let under =
            nodes.filter_map(|node| if let Node::Derivative(Variable::Axis(_), of) = node { Some(of) } else { None });
        for id in graph.walk(&under.collect::<Vec<_>>(), |id| !self.settled.contains(&id)) {
            let condition = match graph.node(id) {
                node @ Node::Unary(Unary::Sign, _) => graph.branches(node).map_or(id, |[condition, ..]| condition),
                _ => id,
            };
            let varies = graph.uses(condition).any(Uses::POSITION | Uses::UNKNOWN | Uses::CALLBACK);
            if graph.is_condition(condition) && varies && !self.settled.contains(&condition) {
                return Err(span.mistake(
                    "something jumps under a derivative, at a place that cannot be made an interface (it moves, depends \
                     on the solution, is not a regular curve, or the grid is fixed): use a [[region]] with method = \
                     \"auto\", or smooth the jump with tanh",
                ));
            }
        }
        Ok(())
    }
}
