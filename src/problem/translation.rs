//! From an expression as it is written to the one that is evaluated.
//!
//! A condition that cuts the domain becomes the flag of a zone, so that each side of its edge has its own formula right
//! up to the edge. The rate of an unknown that is of second order in time becomes another unknown.

use super::axis::Axis;
use super::error::{Result, Span};
use super::expression::{Binary, Graph, Id, Interval, Leaf, Node, Slot, Tape, Unary, Uses, Variable};
use super::exterior::Exterior;
use super::inequality::{Set, ranges};
use super::kirchhoff::Kirchhoff;
use super::materials::Materials;
use super::sources::{self, Source};
use super::statement::Equations;
use super::substitution::Substitution;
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
    /// The ranges of the coordinates.
    ranges: Vec<Interval>,
    pub axis: Option<Axis>,
    kirchhoff: Vec<Kirchhoff>,
    pub substitution: Substitution,
    pub exterior: Option<Exterior>,
    pub sources: Vec<Source>,
    /// What their fundamental solutions leave in each equation.
    remainders: Vec<Id>,
    /// Those equations, finished.
    unshifted: Vec<Id>,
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
        self.ranges = ranges(bounds).to_vec();
        let roots: Vec<Id> = roots.iter().map(|&root| graph.unfold_floors(root, &self.ranges)).collect();
        for condition in graph.switches(&roots, Uses::POSITION | Uses::DERIVATIVE).into_iter().take(MOST_ZONES) {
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

    /// Changes each unknown that has a conductivity with kinks, and says by how much that may magnify its error.
    pub fn find_transforms(&mut self, graph: &mut Graph, residuals: &[Id]) -> f64 {
        for (equation, &residual) in residuals.iter().enumerate().filter(|_| self.rates.is_empty()) {
            let zoned = self.zoned(graph, residual);
            let mut found = Kirchhoff::find(graph, zoned, equation);
            found.retain(|own| own.place == Graph::ONE || residuals.len() == 1);
            let mut value = graph.leaf(Leaf::Unknown(Slot::value(equation)));
            for transform in &found {
                let inverse = transform.inverse(graph);
                value = graph.choose(transform.place, inverse, value);
            }
            // Of several that hold in one place, only the last is taken.
            let is_alone = found.len() == 1;
            found.iter_mut().for_each(|own| own.absorbed = own.absorbed.filter(|_| is_alone));
            self.substitution.0.extend((!found.is_empty()).then_some((equation, value)));
            self.kirchhoff.extend(found);
        }
        self.kirchhoff.iter().map(Kirchhoff::contrast).fold(1.0, f64::max)
    }

    /// Takes the point sources with these indices out of the equations.
    pub fn subtract_sources(
        &mut self,
        graph: &mut Graph,
        found: Vec<(usize, Source)>,
        equations: &mut Equations,
    ) -> Result<()> {
        let residuals = equations.iter().map(|(id, span)| self.finish(graph, *id, span)).collect::<Result<Vec<_>>>()?;
        let residuals: Vec<Id> =
            (0..).zip(residuals).map(|(index, id)| self.stretched(graph, Some(index), id)).collect();
        sources::remove(graph, equations)?;
        (self.substitution, self.remainders) = match self.exterior.as_ref().and_then(Exterior::radiation) {
            Some(wave) if wave.band.is_none() => sources::radiate(graph, &found, &residuals, &wave)?,
            _ => sources::subtract(graph, &found, &residuals)?,
        };
        self.unshifted = residuals;
        self.sources = found.into_iter().map(|own| own.1).collect();
        Ok(())
    }

    /// The flags of the layers that absorb a wave.
    fn layers(&self, graph: &mut Graph) -> Vec<Id> {
        let conditions = self.exterior.iter().flat_map(|exterior| exterior.layers(graph)).collect::<Vec<_>>();
        conditions.into_iter().map(|condition| self.zoned(graph, condition)).collect()
    }

    /// The finished equation with this index, or a flux, as it is continued into those layers.
    pub fn stretched(&self, graph: &mut Graph, equation: Option<usize>, id: Id) -> Id {
        let flags = self.layers(graph);
        let Some(exterior) = self.exterior.as_ref().filter(|_| !flags.is_empty()) else { return id };
        let (stretched, radial) = (exterior.stretched(graph, &flags, id), exterior.radial_terms(graph, &flags));
        graph.add(stretched, equation.map_or(Graph::ZERO, |index| radial[index]))
    }

    /// A finished field, with no value in those layers.
    pub fn masked(&self, graph: &mut Graph, id: Id) -> Id {
        self.layers(graph).into_iter().fold(id, |id, flag| graph.choose(flag, Graph::UNDEFINED, id))
    }

    /// Has the solver find each unknown's excess over its value at infinity, if that grows as an applied field does, or if the
    /// solver's unknowns `must_vanish` there.
    pub fn subtract_far_field(&mut self, graph: &mut Graph, excesses: &[Id], must_vanish: bool) {
        let grows = excesses.iter().any(|&excess| graph.uses(excess).any(Uses::POSITION));
        if must_vanish && self.kirchhoff.is_empty() || grows && self.substitution.0.is_empty() {
            for (unknown, &excess) in excesses.iter().enumerate() {
                let known = self.substitution.0.extract_if(.., |own| own.0 == unknown).last().map(|own| own.1);
                let value = known.unwrap_or_else(|| graph.leaf(Leaf::Unknown(Slot::value(unknown))));
                let opposite = graph.without(excess, Uses::UNKNOWN);
                self.substitution.0.push((unknown, graph.subtract(value, opposite)));
                // Beside point sources, the equations are not read through the substitution.
                let shift = Substitution(vec![(unknown, graph.scale(-1.0, opposite))]);
                for (remainder, &residual) in self.remainders.iter_mut().zip(&self.unshifted) {
                    let moved = shift.apply(graph, residual);
                    let [moved, still] = [moved, residual].map(|own| graph.without(own, Uses::UNKNOWN));
                    let change = graph.subtract(moved, still);
                    *remainder = graph.add(*remainder, change);
                }
            }
        }
    }

    /// A finished equation, as one of the solver's unknowns.
    pub fn equation(&self, graph: &mut Graph, index: usize, residual: Id) -> Id {
        let residual = self.stretched(graph, Some(index), residual);
        match self.remainders.get(index) {
            Some(&remainder) => graph.add(residual, remainder),
            None => self.substitution.apply(graph, residual),
        }
    }

    /// A finished condition, as one on the solver's unknowns.
    pub fn condition(&self, graph: &mut Graph, residual: Id) -> Id {
        match graph.slots(&[residual])[..] {
            // A given value stays a linear condition.
            [slot]
                if graph.is_affine(residual, Uses::UNKNOWN)
                    && self.kirchhoff.iter().any(|own| slot == Slot::value(own.unknown)) =>
            {
                let (slope, rest) = (
                    graph.derivative(Variable::Input(Leaf::Unknown(slot)), residual),
                    graph.without(residual, Uses::UNKNOWN),
                );
                let opposite = graph.binary(Binary::Divide, rest, slope);
                let given = graph.scale(-1.0, opposite);
                let (own, given) = (graph.leaf(Leaf::Unknown(slot)), self.transformed(graph, slot.unknown, given));
                graph.subtract(own, given)
            }
            _ => self.substitution.apply(graph, residual),
        }
    }

    /// The same between periodic sides, of which the far one is this much farther on.
    pub fn periodic_condition(&self, graph: &mut Graph, residual: Id, shift: [f64; 3]) -> Id {
        if self.sources.is_empty() {
            self.condition(graph, residual)
        } else {
            self.substitution.across(graph, residual, shift)
        }
    }

    /// Whether the solver's unknown jumps between materials where the user's does not.
    pub fn is_broken(&self) -> bool {
        self.kirchhoff.iter().any(|own| own.place != Graph::ONE)
    }

    /// The solver's unknown, for this value of the user's.
    pub fn transformed(&self, graph: &mut Graph, unknown: usize, value: Id) -> Id {
        self.kirchhoff.iter().filter(|own| own.unknown == unknown).fold(value, |elsewhere, own| {
            let forward = own.forward(graph, value);
            graph.choose(own.place, forward, elsewhere)
        })
    }

    /// A finished expression of the solution, with a value on the axis too. See [`Axis::limits`].
    pub fn readable(&self, graph: &mut Graph, id: Id, is_sought: bool) -> Id {
        self.axis.as_ref().map_or(id, |axis| axis.limits(graph, id, is_sought))
    }

    /// The expression with flags for its conditions, and its derivatives still as written.
    pub fn zoned(&self, graph: &mut Graph, root: Id) -> Id {
        let root = graph.unfold_floors(root, &self.ranges);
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
        let under: Vec<Id> = under.collect();
        let is_harmless = |id| self.settled.contains(&id) || self.kirchhoff.iter().any(|own| own.absorbed == Some(id));
        // A choice between formulas that meet makes only a kink, as `min` does.
        let (mut pending, mut seen, mut nodes) = (under, HashSet::new(), Vec::new());
        while let Some(id) = pending.pop() {
            if seen.insert(id) && !is_harmless(id) {
                nodes.push(id);
                pending.extend(graph.node(id).operands().skip(usize::from(graph.is_seamless(id))));
            }
        }
        for id in nodes {
            let condition = match graph.node(id) {
                node @ Node::Unary(Unary::Sign, _) => graph.branches(node).map_or(id, |[condition, ..]| condition),
                _ => id,
            };
            let varies = graph.uses(condition).any(Uses::POSITION | Uses::UNKNOWN | Uses::CALLBACK);
            let jumps = graph.is_condition(condition) || matches!(graph.node(id), Node::Unary(Unary::Floor, _));
            if jumps && varies && !self.settled.contains(&condition) {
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
