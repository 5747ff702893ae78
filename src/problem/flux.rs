//! The flux that an equation keeps continuous between materials, read from the way that it is written.
//!
//! In Σ cᵢ ∂(gᵢ) + … = 0, a jump in gᵢ makes a delta function on the interface, and these must cancel: Σ cᵢ gᵢ nᵢ is
//! continuous. That has a meaning only if the factors cᵢ are continuous, so one that jumps is divided out.

use super::error::{Result, Span};
use super::expression::{Binary, Graph, Id, Leaf, Node, Unary, Uses, Variable};

/// The most terms that an equation is taken apart into.
const MOST_TERMS: usize = 20_000;

/// The term `smooth · rough · ∂(inner)/∂axis`, in which only `rough` of the two factors may jump.
#[derive(Clone, Copy)]
struct Term {
    smooth: Id,
    rough: Id,
    axis: usize,
    inner: Id,
}

/// Reads the fluxes of one system.
pub(super) struct Reader<'a> {
    pub graph: &'a mut Graph,
    /// The most derivatives of each unknown in the system.
    pub orders: Vec<usize>,
    /// Zones below this number are `[[region]]`s.
    pub regions: usize,
    /// The choices between zones that come from `abs`, `min` and `max`, and so are continuous.
    pub kinks: Vec<Id>,
    pub warnings: &'a mut Vec<String>,
}

impl Reader<'_> {
    /// The expanded normal flux of a residual as written, or `None` if it is just that the solution is smooth.
    pub fn flux(&mut self, residual: Id, span: &Span) -> Result<Option<Id>> {
        let order = self.order(residual);
        let Some(terms) = self.terms(residual) else {
            return match self.differentiates_a_jump(residual, |_| true) {
                true => Err(span.mistake(
                    "a coefficient jumps under a derivative, and the flux across the jump cannot be read from this \
                     equation: write it in divergence form, as in div(k*grad(u))",
                )),
                false => Ok(None),
            };
        };
        if order > 2 {
            let leading = terms.iter().filter(|term| self.graph.uses(term.inner).any(Uses::UNKNOWN));
            return match leading.flat_map(|term| [term.inner, term.rough]).any(|id| self.jumps(id)) {
                true => Err(span.mistake(
                    "the leading coefficient of an equation above second order cannot jump: make it smooth, or write \
                     a system of second order, with the moments as unknowns",
                )),
                false => Ok(None),
            };
        }
        let terms = self.without_rough_factors(terms, span)?;
        Ok(Some(terms.into_iter().fold(Graph::ZERO, |sum, Term { smooth, rough, axis, inner }| {
            let normal = self.graph.leaf(Leaf::Normal(axis));
            let term = [smooth, rough, inner].into_iter().fold(normal, |product, id| self.graph.multiply(product, id));
            let term = self.graph.expand(term);
            self.graph.add(sum, term)
        })))
    }

    fn order(&mut self, id: Id) -> usize {
        let expanded = self.graph.expand(id);
        self.graph.order(expanded).unwrap_or(0)
    }

    fn differentiates_a_jump(&self, root: Id, counts: impl Fn(Uses) -> bool) -> bool {
        self.graph.walk(&[root], |_| true).into_iter().any(|id| match self.graph.node(id) {
            Node::Derivative(Variable::Axis(_), of) => {
                self.graph.uses(of).any(Uses::MATERIAL) && counts(self.graph.uses(of))
            }
            _ => false,
        })
    }

    /// Whether the formula itself jumps between materials.
    fn jumps(&self, root: Id) -> bool {
        let is_flag = |id| matches!(self.graph.node(id), Node::Leaf(Leaf::InZone(_)));
        let switches = |id| self.graph.node(id).operands().any(is_flag) && !self.kinks.contains(&id);
        is_flag(root)
            || self.graph.walk(&[root], |_| true).into_iter().any(switches)
            || self.differentiates_a_jump(root, |_| true)
    }

    fn is_continuous(&mut self, id: Id) -> bool {
        let id = self.graph.expand(id);
        let slots = self.graph.slots(&[id]);
        !self.graph.uses(id).any(Uses::MATERIAL)
            && slots.iter().all(|slot| slot.order() == 0 && self.orders[slot.unknown] >= 2)
    }

    /// The terms that differentiate something that may jump; `None` if the residual is not a sum of such terms.
    fn terms(&mut self, residual: Id) -> Option<Vec<Term>> {
        let (mut terms, mut pending) = (Vec::new(), vec![(residual, Graph::ONE, Graph::ONE)]);
        for _ in 0..MOST_TERMS {
            let Some((id, smooth, rough)) = pending.pop() else { return Some(terms) };
            if !self.graph.uses(id).any(Uses::DERIVATIVE) {
                continue;
            }
            let parts = match self.graph.node(id) {
                Node::Derivative(Variable::Axis(axis), inner) => {
                    terms.extend((!self.is_continuous(inner)).then_some(Term { smooth, rough, axis, inner }));
                    continue;
                }
                Node::Binary(Binary::Add, a, b) => vec![(a, Graph::ONE), (b, Graph::ONE)],
                Node::Binary(Binary::Multiply, a, b) => {
                    let [first, second] = [a, b].map(|id| (self.order(id), self.graph.uses(id).any(Uses::DERIVATIVE)));
                    vec![if first > second { (a, b) } else { (b, a) }]
                }
                Node::Binary(Binary::Divide, a, b) => vec![(a, self.graph.unary(Unary::Power(-1), b))],
                Node::If(condition, a, b) => vec![(a, condition), (b, self.graph.unary(Unary::Not, condition))],
                _ => vec![(Graph::ZERO, id)],
            };
            for (part, factor) in parts {
                if self.order(factor) >= 2 || self.differentiates_a_jump(factor, |uses| !uses.any(Uses::UNKNOWN)) {
                    return None;
                }
                pending.push(match self.jumps(factor) || self.graph.uses(factor).any(Uses::UNKNOWN) {
                    true => (part, smooth, self.graph.multiply(rough, factor)),
                    false => (part, self.graph.multiply(smooth, factor), rough),
                });
            }
        }
        None
    }

    /// Decides what a jumping factor outside the derivative means, as in k*lap(u).
    fn without_rough_factors(&mut self, mut terms: Vec<Term>, span: &Span) -> Result<Vec<Term>> {
        let leading: Vec<Term> = terms.iter().copied().filter(|term| self.order(term.inner) > 0).collect();
        let (factors, inners): (Vec<Id>, Vec<Id>) = leading.iter().map(|term| (term.rough, term.inner)).unzip();
        let Some(&first) = factors.first() else { return Ok(terms) };
        let is_common = factors.iter().all(|&factor| factor == first);
        let jumps = |ids: &[Id]| ids.iter().any(|&id| self.jumps(id));
        let slots = self.graph.slots(&inners);
        let is_coupled = slots.iter().any(|slot| slot.unknown != slots[0].unknown);
        let is_bare = jumps(&factors) && !jumps(&inners);
        if jumps(&factors) && !is_common && (is_coupled || !is_bare) {
            return Err(span.mistake(
                "a coefficient jumps outside the derivatives, which leaves the flux between materials open: write the \
                 equation in divergence form, as in div(k*grad(u)) or dx(sxx) + dy(sxy)",
            ));
        }
        if is_bare {
            let is_region = |leaf: &Leaf| matches!(*leaf, Leaf::InZone(zone) if zone < self.regions);
            let is_conductivity = self.graph.leaves(&factors).iter().any(is_region);
            self.warnings.push(format!(
                "line {}: a coefficient k jumps outside the derivatives, and {} is kept continuous: to choose, write \
                 div(k*grad(u)), or divide the equation by k",
                span.line(),
                if is_conductivity { "the flux k*dn(u)" } else { "dn(u), not the flux k*dn(u)," }
            ));
            if is_conductivity {
                return Ok(terms);
            }
        }
        for term in &mut terms {
            if term.rough == first && is_common || is_bare && factors.contains(&term.rough) {
                term.rough = Graph::ONE;
            } else if is_common {
                term.rough = self.graph.binary(Binary::Divide, term.rough, first);
            }
        }
        Ok(terms)
    }
}
