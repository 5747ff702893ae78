//! Slips in a statement, which would otherwise give the smooth answer to another problem.

use super::settings::{Method, SmoothSelection};
use crate::compiled_once::compiled_once;
use crate::constraint::{Constraint, Equation, Partial, Samples, State, Support};
use crate::geometry::{Partition, Piece, Site};
use crate::grid::{Constraints, mixed};
use crate::linop::{add_multiple, largest, probe};
use crate::spelling::unknown;
use crate::{Error, Result, Scalar};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// The degrees of the rules on which a site is sought for a constraint, in each dimension. The finer ones are reached
/// only if it holds on a small patch, or nowhere.
const SEARCH_DEGREES: [[usize; 3]; 3] = [[4, 64, 2048], [4, 32, 256], [2, 12, 48]];
/// So many sites show whether equations depend on the state.
const TRIED_SITES: usize = 8;
/// A linear constraint that is written as J u = J u₀ − F(u₀) depends on the state by rounding, which is less than this.
const ROUNDING: f64 = 1e-9;

type Proofread<const D: usize> = fn(&Partition<D>, &Constraints<D>) -> Result<()>;

impl<const D: usize, T: Scalar> SmoothSelection<D, T> {
    /// Refuses settings that no route could use.
    pub(super) fn check_settings(&self) -> Result<()> {
        if !(self.tolerance > 0.0 && self.tolerance < 1.0) {
            return Err(Error::Invalid(format!("the tolerance is {:?}: choose one between 0 and 1", self.tolerance)));
        }
        if !self.interest.quantities.is_empty() && matches!(self.method, Method::Qr(_) | Method::Pcg(_)) {
            let cause = "a fixed grid has no error estimate for a quantity: choose the method `auto`, or name none";
            return Err(Error::Invalid(cause.into()));
        }
        if self.constraints.is_empty() {
            return Err(Error::ill_posed("there are no constraints: add an equation and its boundary conditions"));
        }
        let is_simple = |own: &Arc<dyn Constraint<D>>| {
            own.is_linear() && !own.is_nonlocal() && matches!(own.support(), Support::Interior | Support::Boundary)
        };
        if !self.inequalities.iter().all(is_simple) {
            let cause = "an inequality is nonlinear or nonlocal: give a linear one, in the interior or on the boundary";
            return Err(Error::Invalid(cause.into()));
        }
        if self.is_proofread {
            return Ok(());
        }
        let all = [&self.constraints[..], &self.inequalities].concat();
        compiled_once!(proofread: Proofread<D>)(&self.shape.partition()?, &all)
    }
}

fn proofread<const D: usize>(partition: &Partition<D>, constraints: &Constraints<D>) -> Result<()> {
    let mut names: Vec<&str> = partition.sides.iter().flat_map(|side| &side.names).map(String::as_str).collect();
    names.sort_unstable();
    names.dedup();
    for (index, constraint) in constraints.iter().enumerate() {
        let refuse = |cause: String| Err(Error::IllPosed { cause, constraint: Some(index) });
        if let Some(name) = constraint.side_names().iter().find(|name| names.binary_search(&name.as_str()).is_err()) {
            let remedy = unknown("side", name, names.iter().copied());
            return refuse(format!("constraint {index} names a side on which no point of the boundary lies; {remedy}"));
        }
        let sites = claimed(partition, &**constraint);
        if sites.is_empty() && !matches!(constraint.support(), Support::Points(_)) {
            return refuse(format!(
                "constraint {index} holds at no point of the domain: check where it applies, or remove it"
            ));
        }
        if constraint.is_linear()
            && !sites.is_empty()
            && depends_on_state(&**constraint, Samples::new(&sites, &partition.sides))
        {
            return refuse(format!(
                "constraint {index} says that it is linear, but its equations depend on the state: return false from its \
                 `is_linear`"
            ));
        }
    }
    Ok(())
}

/// A few sites at which a constraint holds, if there are any.
fn claimed<const D: usize>(partition: &Partition<D>, constraint: &dyn Constraint<D>) -> Vec<Site<D>> {
    let claims = |site: &Site<D>| constraint.claims(site, partition.side(site));
    let rule = match constraint.support() {
        Support::Interior | Support::Integral | Support::Interface => Piece::interior,
        Support::Boundary | Support::BoundaryIntegral | Support::Periodic(_) => Piece::boundary,
        Support::Points(points) => return points.into_iter().map(Site::at).filter(claims).collect(),
    };
    let on_rule = |degree: usize| -> Vec<Site<D>> {
        let sites = partition.pieces.iter().flat_map(|piece| rule(piece, degree));
        let sites: Vec<_> = sites.filter(claims).collect();
        // One call is in one material, and a nonlocal constraint may count on all its sites.
        let step = if constraint.is_nonlocal() { 1 } else { sites.len().div_ceil(TRIED_SITES).max(1) };
        sites.iter().step_by(step).filter(|site| site.region == sites[0].region).copied().collect()
    };
    let mut found = SEARCH_DEGREES[D - 1].into_iter().map(on_rule).find(|sites| !sites.is_empty()).unwrap_or_default();
    // Tiles find a patch that is narrower still, if it is declared.
    if found.is_empty() && !constraint.features().is_empty() {
        found.extend(rule(&partition.pieces[0], 1).first());
    }
    found
}

/// A state that is nowhere zero, and notes whether it is read.
#[derive(Default)]
struct Spy(AtomicBool);

impl<const D: usize> State<D> for Spy {
    fn values(&self, _partial: Partial<D>, sites: &[Site<D>]) -> Vec<f64> {
        self.0.store(true, Ordering::Relaxed);
        probe(sites.len()).into_iter().map(|noise| 0.7 + 0.2 * noise).collect()
    }
}

/// Whether the equations about a state differ from those about zero.
pub(crate) fn depends_on_state<const D: usize>(constraint: &dyn Constraint<D>, at: Samples<D>) -> bool {
    let spy = Spy::default();
    let about_spy = constraint.equations(&at.with_state(&spy));
    if !spy.0.load(Ordering::Relaxed) {
        return false;
    }
    let (Ok(about_spy), Ok(about_zero)) = (about_spy, constraint.equations(&at)) else { return false };
    // Each equation's rows on one arbitrary function, and the size of their terms.
    let rows = |equation: &Equation<D>| {
        let (mut rows, mut size) = (equation.rhs.clone(), largest(&equation.rhs));
        for term in equation.terms.iter().filter(|term| term.coefficient.fits(equation.rhs.len(), at.sites().len())) {
            let part = mixed(&term.coefficient, &probe(at.sites().len()));
            size = size.max(largest(&part));
            add_multiple(&mut rows, 1.0, &part);
        }
        (rows, size)
    };
    about_spy
        .iter()
        .map(rows)
        .zip(about_zero.iter().map(rows))
        .any(|((own, size), (other, _))| own.iter().zip(other).any(|(a, b)| (a - b).abs() > ROUNDING * size))
}
