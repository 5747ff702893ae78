//! Any constraints as linear, steady ones: at one time, about one state, with a shift for ∂/∂t or λ.

use crate::Result;
use crate::constraint::{Coefficient, Constraint, Equation, Factor, Partial, Samples, State, Support, Term};
use crate::geometry::{Side, Site};
use crate::grid::{Constraints, Level, mixed};
use crate::linop::{LinearOp, LinearOpExt, add_multiple};
use std::sync::Arc;

pub(super) type Function<const D: usize> = Arc<dyn State<D> + Send>;

/// Where constraints are linearised. ∂u/∂t, or λu, stands for shift · u − history. What is absent is zero.
#[derive(Clone, Default)]
pub(super) struct About<const D: usize> {
    pub time: f64,
    pub shift: f64,
    pub state: Option<Function<D>>,
    pub history: Option<Function<D>>,
    /// With a share and a function u₀, the equations are F(u) = share · F(u₀).
    pub anchor: Option<(f64, Function<D>)>,
}

fn read<const D: usize>(function: &Option<Function<D>>, partial: Partial<D>, sites: &[Site<D>]) -> Vec<f64> {
    function.as_ref().map_or_else(|| vec![0.0; sites.len()], |own| own.values(partial.times(Factor::One), sites))
}

impl<const D: usize> State<D> for About<D> {
    fn values(&self, partial: Partial<D>, sites: &[Site<D>]) -> Vec<f64> {
        let values = read(&self.state, partial, sites);
        if partial.factor == Factor::One {
            return values;
        }
        values.iter().zip(read(&self.history, partial, sites)).map(|(own, past)| self.shift * own - past).collect()
    }
}

impl<const D: usize> About<D> {
    /// The constraints, linearised here. With an `operator`, they take their Jacobian from there, so that its
    /// factorisation serves: J₀u = J₀u₁ − F(u₁).
    pub fn freeze(&self, constraints: &Constraints<D>, operator: Option<&Self>) -> Vec<Arc<dyn Constraint<D>>> {
        let freeze = |inner: &Arc<dyn Constraint<D>>| {
            Arc::new(Frozen { inner: inner.clone(), about: self.clone(), operator: operator.cloned() }) as _
        };
        constraints.iter().map(freeze).collect()
    }

    fn equations(&self, constraint: &dyn Constraint<D>, at: &Samples<D>) -> Result<Vec<Equation<D>>> {
        let mut equations = constraint.equations(&at.at_time(self.time).with_state(self))?;
        for Equation { terms, rhs } in &mut equations {
            for term in terms.iter_mut().filter(|term| term.partial.factor != Factor::One) {
                add_term(rhs, 1.0, term, &read(&self.history, term.partial, at.sites()));
                term.partial = term.partial.times(Factor::One);
                match &mut term.coefficient {
                    Coefficient::Constant(factor) => *factor *= self.shift,
                    Coefficient::Varying(factors) => factors.iter_mut().for_each(|factor| *factor *= self.shift),
                    Coefficient::Mixing(mixing) => *mixing = mixing.clone().scaled(self.shift).into(),
                }
            }
        }
        if let Some((share, anchor)) = self.anchor.clone() {
            let there = Self { state: Some(anchor), anchor: None, ..self.clone() };
            for (Equation { rhs, .. }, offset) in equations.iter_mut().zip(there.equations(constraint, at)?) {
                add_multiple(rhs, -share, &offset.rhs);
                for term in &offset.terms {
                    add_term(rhs, share, term, &read(&there.state, term.partial, at.sites()));
                }
            }
        }
        Ok(equations)
    }
}

/// A term of the wrong size adds nothing, and is refused by the grid.
fn add_term<const D: usize>(rows: &mut [f64], factor: f64, term: &Term<D>, values: &[f64]) {
    if term.coefficient.fits(rows.len(), values.len()) {
        add_multiple(rows, factor, &mixed(&term.coefficient, values));
    }
}

struct Frozen<const D: usize> {
    inner: Arc<dyn Constraint<D>>,
    about: About<D>,
    operator: Option<About<D>>,
}

impl<const D: usize> Constraint<D> for Frozen<D> {
    fn support(&self) -> Support<D> {
        self.inner.support()
    }

    fn claims(&self, site: &Site<D>, side: Option<&Side>) -> bool {
        self.inner.claims(site, side)
    }

    fn is_nonlocal(&self) -> bool {
        self.inner.is_nonlocal()
    }

    fn preconditioner(&self, at: &Samples<D>, order: f64) -> Option<Box<dyn LinearOp>> {
        self.inner.preconditioner(at, order)
    }

    fn equations(&self, at: &Samples<D>) -> Result<Vec<Equation<D>>> {
        let mut equations = self.about.equations(&*self.inner, at)?;
        let Some(operator) = &self.operator else { return Ok(equations) };
        for (own, kept) in equations.iter_mut().zip(operator.equations(&*self.inner, at)?) {
            let signed = own.terms.iter().map(|term| (-1.0, term)).chain(kept.terms.iter().map(|term| (1.0, term)));
            for (sign, term) in signed {
                add_term(&mut own.rhs, sign, term, &read(&self.about.state, term.partial, at.sites()));
            }
            own.terms = kept.terms;
        }
        Ok(equations)
    }
}

/// Refuses what a grid would refuse of these constraints in any study.
pub(in crate::study) fn check<const D: usize>(level: &Level<D>, constraints: &Constraints<D>) -> Result<()> {
    // Any shift will do that brings the time derivatives in.
    let about = About { shift: 0.731, ..About::default() };
    let linear: Vec<_> = constraints.iter().filter(|constraint| constraint.is_linear()).cloned().collect();
    if linear.len() < constraints.len() { Ok(()) } else { level.check(&about.freeze(&linear, None)) }
}
