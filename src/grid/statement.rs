//! The equations of the constraints at their sites, checked and with like terms gathered.

use super::layout::{Layout, Sites};
use crate::constraint::{Coefficient, Constraint, Equation, Factor, Samples, Support, Term};
use crate::linop::{LinearOpExt, Restriction, image, largest, probe};
use crate::statement::{Limits, attribute, validate};
use crate::{Error, Result};
use std::ops::Range;
use std::sync::Arc;

/// A grid keeps no table of derivatives and no dense block for each unknown, so it takes more than tiles do.
const LIMITS: Limits = Limits { unknowns: 1000, orders: [48, 16], may_mix: true };

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Interior,
    Boundary,
    /// Values at points, and integrals.
    Extra,
}

/// One equation of one constraint: consecutive rows of Cu = b.
pub(super) struct Block<const D: usize> {
    pub constraint: usize,
    pub role: Role,
    pub at: Arc<Sites<D>>,
    /// The sites that a coefficient mixes, if they are more than those.
    pub mixed_over: Option<Arc<Sites<D>>>,
    pub rows: Range<usize>,
    /// A partial appears twice only with a coefficient that mixes sites.
    pub terms: Vec<Term<D>>,
}

/// The factor of a local coefficient at a site.
pub(super) fn factor_at(coefficient: &Coefficient, site: usize) -> f64 {
    match coefficient {
        Coefficient::Constant(factor) => *factor,
        Coefficient::Varying(factors) => factors[site],
        Coefficient::Mixing(_) => f64::NAN,
    }
}

/// What the coefficient makes of these values at the sites.
pub(crate) fn mixed(coefficient: &Coefficient, values: &[f64]) -> Vec<f64> {
    match coefficient {
        Coefficient::Mixing(mixing) => image(&**mixing, values),
        _ => values.iter().enumerate().map(|(site, value)| factor_at(coefficient, site) * value).collect(),
    }
}

fn mixes<const D: usize>(term: &Term<D>) -> bool {
    matches!(term.coefficient, Coefficient::Mixing(_))
}

impl<const D: usize> Block<D> {
    /// Whether each row draws on its own site alone.
    pub fn is_local(&self) -> bool {
        self.rows.len() == self.at.sites.len() && !self.terms.iter().any(mixes)
    }

    pub fn order(&self) -> usize {
        self.terms.iter().map(|term| term.partial.order()).max().unwrap_or(0)
    }

    /// The sites at which a term reads its derivative.
    pub fn read_by(&self, coefficient: &Coefficient) -> &Sites<D> {
        self.mixed_over.as_ref().filter(|_| matches!(coefficient, Coefficient::Mixing(_))).unwrap_or(&self.at)
    }

    /// The place to blame for one of its rows, counted within the block.
    pub fn point(&self, row: usize) -> [f64; D] {
        self.at.sites[if self.rows.len() == self.at.sites.len() { row } else { 0 }].point
    }

    /// The size of a coefficient in each row.
    pub fn sizes(&self, term: &Term<D>) -> Vec<f64> {
        let sites = self.read_by(&term.coefficient).sites.len();
        let mut sizes = mixed(&term.coefficient, &vec![1.0; sites]);
        sizes.iter_mut().for_each(|size| *size = size.abs());
        if mixes(term) {
            let other = mixed(&term.coefficient, &probe(sites));
            sizes
                .iter_mut()
                .zip(other)
                .for_each(|(size, other)| *size = if other.abs() > *size { other.abs() } else { *size });
        }
        sizes
    }

    /// Whether the two have the same left-hand side, to rounding.
    pub fn has_operator_of(&self, other: &Self) -> bool {
        let agree = |(own, theirs): (&Term<D>, &Term<D>)| {
            if own.partial != theirs.partial || mixes(own) != mixes(theirs) {
                return false;
            }
            let sites = self.read_by(&own.coefficient).sites.len();
            let values = if mixes(own) { probe(sites) } else { vec![1.0; sites] };
            let (a, b) = (mixed(&own.coefficient, &values), mixed(&theirs.coefficient, &values));
            let allowed = 1e-13 * largest(&a);
            a.iter().zip(&b).all(|(a, b)| (a - b).abs() <= allowed)
        };
        (self.constraint, &self.rows, self.terms.len()) == (other.constraint, &other.rows, other.terms.len())
            && self.at.sites == other.at.sites
            && self.terms.iter().zip(&other.terms).all(agree)
    }

    fn check_finite(&self, values: &[f64]) -> Result<()> {
        values.iter().position(|value| !value.is_finite()).map_or(Ok(()), |row| {
            Err(Error::NotFinite { point: self.point(row).to_vec(), constraint: Some(self.constraint) })
        })
    }
}

/// The blocks of all the constraints, and b.
pub(super) fn state<const D: usize>(
    layout: &Layout<D>,
    constraints: &[Arc<dyn Constraint<D>>],
) -> Result<(Vec<Block<D>>, Vec<f64>)> {
    let (mut blocks, mut data) = (Vec::new(), Vec::new());
    for (index, constraint) in constraints.iter().enumerate() {
        let blame = |cause: &str| Error::IllPosed { cause: cause.into(), constraint: Some(index) };
        let at = layout.sites(&**constraint)?;
        if at.sites.is_empty() {
            return Err(blame(
                "a constraint holds at no point of this grid: check where it applies, or use a finer grid",
            ));
        }
        let role = match constraint.support() {
            Support::Interior => Role::Interior,
            Support::Boundary => Role::Boundary,
            _ => Role::Extra,
        };
        let mixed_over = layout.with_rule(&**constraint, &at);
        let sampled = &mixed_over.as_ref().unwrap_or(&at).sites;
        let at_sites = Samples::new(sampled, &layout.partition.sides);
        let equations = constraint.equations(&at_sites).map_err(|error| attribute(error, index))?;
        for mut equation in equations.into_iter().filter(|equation| !equation.rhs.is_empty()) {
            validate(&equation, (index, sampled), LIMITS, &|cause| blame(&cause))?;
            if equation.terms.iter().any(|term| term.partial.factor != Factor::One) {
                return Err(blame(
                    "an equation has a rate or an eigenvalue in it: evolve it, or ask for its eigenmodes",
                ));
            }
            if mixed_over.is_some() && equation.rhs.len() == sampled.len() {
                keep_first_rows(&mut equation, at.sites.len())?;
            }
            let rows = data.len()..data.len() + equation.rhs.len();
            let terms = gathered(equation.terms, at.sites.len());
            let block = Block { constraint: index, role, at: at.clone(), mixed_over: mixed_over.clone(), rows, terms };
            block
                .terms
                .iter()
                .filter(|term| mixes(term))
                .try_for_each(|term| block.check_finite(&block.sizes(term)))?;
            data.extend(equation.rhs);
            blocks.push(block);
        }
    }
    Ok((blocks, data))
}

fn keep_first_rows<const D: usize>(equation: &mut Equation<D>, count: usize) -> Result<()> {
    for term in &mut equation.terms {
        match &mut term.coefficient {
            Coefficient::Constant(_) => {}
            Coefficient::Varying(factors) => factors.truncate(count),
            Coefficient::Mixing(mixing) => {
                *mixing = Restriction::new((0..count).collect(), mixing.rows())?.compose(mixing.clone())?.into();
            }
        }
    }
    equation.rhs.truncate(count);
    Ok(())
}

/// The terms with local coefficients of one partial summed, and without those that are zero.
fn gathered<const D: usize>(terms: Vec<Term<D>>, sites: usize) -> Vec<Term<D>> {
    let mut kept: Vec<Term<D>> = Vec::new();
    for term in terms {
        match kept.iter_mut().find(|own| own.partial == term.partial && !mixes(own) && !mixes(&term)) {
            Some(own) => {
                let sum = |site| factor_at(&own.coefficient, site) + factor_at(&term.coefficient, site);
                own.coefficient = (0..sites).map(sum).collect::<Vec<_>>().into();
            }
            None => kept.push(term),
        }
    }
    kept.retain(|term| mixes(term) || (0..sites).any(|site| factor_at(&term.coefficient, site) != 0.0));
    kept
}
