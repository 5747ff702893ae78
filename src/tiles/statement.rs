//! The problem that the tiles are given, and the only place where its constraints are called.

use super::options::Tiling;
use crate::constraint::{Coefficient, Constraint, Equation, Samples, Support};
use crate::geometry::{Partition, Shape, Site};
use crate::smoother::ModeWeights;
use crate::solution::{Budget, Interest, Observer};
use crate::{Error, Result};
use std::sync::Arc;

/// The most unknowns of a system.
pub(crate) const MOST_UNKNOWNS: usize = 64;
/// The highest order of a derivative.
const HIGHEST_ORDER: usize = 8;

type Question<'a, const D: usize> = &'a dyn Fn(&dyn Constraint<D>, &Samples<D>) -> Result<Option<Vec<Equation<D>>>>;

#[derive(Clone)]
pub(crate) struct Statement<const D: usize> {
    pub shape: Shape<D>,
    /// The pieces of the shape, in the user's axes or in its own.
    pub partition: Partition<D>,
    pub constraints: Vec<Arc<dyn Constraint<D>>>,
    /// Each of their equations holds as left side ≥ right side. Only the energy join takes them.
    pub inequalities: Vec<Arc<dyn Constraint<D>>>,
    pub smoother: Option<Arc<dyn ModeWeights<D>>>,
    pub tiling: Tiling,
    pub tolerance: f64,
    pub interest: Interest<D>,
    pub budget: Budget,
    pub observer: Option<Arc<dyn Observer>>,
}

impl<const D: usize> Statement<D> {
    pub fn is_linear(&self) -> bool {
        self.constraints.iter().all(|constraint| constraint.is_linear())
    }

    /// The indices of the constraints with this support.
    pub fn supported(&self, support: &Support<D>) -> Vec<usize> {
        (0..self.constraints.len()).filter(|&index| self.constraints[index].support() == *support).collect()
    }

    /// The index and the shift of each periodic constraint.
    pub fn periods(&self) -> Vec<(usize, [f64; D])> {
        let shift = |support| if let Support::Periodic(shift) = support { Some(shift) } else { None };
        self.constraints.iter().enumerate().filter_map(|(index, own)| Some((index, shift(own.support())?))).collect()
    }

    /// The same problem in the axes of its part, if that is tilted. Tiles can then follow its faces.
    pub fn aligned(&self) -> Option<Self> {
        let is_local = |own: &Arc<dyn Constraint<D>>| {
            !own.is_nonlocal() && matches!(own.support(), Support::Interior | Support::Boundary)
        };
        let partition = (D == 3 && self.constraints.iter().all(is_local)).then(|| self.shape.aligned())??;
        Some(Self { partition: partition.clone(), ..self.clone() })
    }

    pub fn claims(&self, constraint: usize, site: &Site<D>) -> bool {
        self.constraints[constraint].claims(&self.partition.presented(site), self.partition.side(site))
    }

    pub fn branch(&self, constraint: usize, site: &Site<D>) -> u64 {
        self.constraints[constraint].branch(&self.partition.presented(site))
    }

    /// A point relative to the origin, in the user's coordinates.
    pub fn absolute(&self, local: [f64; D]) -> [f64; D] {
        self.partition.absolute(local)
    }

    pub fn equations(&self, constraint: usize, at: &Samples<D>) -> Result<Vec<Equation<D>>> {
        Ok(self.ask(constraint, at, &|own, at| own.equations(at).map(Some))?.unwrap_or_default())
    }

    pub fn fluxes(&self, constraint: usize, at: &Samples<D>) -> Result<Option<Vec<Equation<D>>>> {
        self.ask(constraint, at, &|own, at| own.fluxes(at))
    }

    fn ask(&self, constraint: usize, at: &Samples<D>, question: Question<D>) -> Result<Option<Vec<Equation<D>>>> {
        let mut equations = at.presented(&self.partition, &|at| {
            let answer = question(&*self.constraints[constraint], at).map_err(|error| attribute(error, constraint))?;
            answer.map(|equations| self.checked(constraint, at, equations)).transpose()
        })?;
        if let Some(attitude) = &self.partition.attitude {
            equations = equations.map(|all| all.into_iter().map(|own| own.in_part(attitude)).collect());
        }
        Ok(equations)
    }

    /// Refuses equations of the wrong size, and numbers that are not finite.
    fn checked(&self, constraint: usize, at: &Samples<D>, equations: Vec<Equation<D>>) -> Result<Vec<Equation<D>>> {
        let sites = at.sites();
        let broken = |fault: String| Err(Error::Invalid(format!("constraint {constraint} {fault}")));
        let finite = |values: &[f64]| match values.iter().position(|value| !value.is_finite()) {
            Some(row) => {
                let point = sites[row.min(sites.len() - 1)].point.to_vec();
                Err(Error::NotFinite { point, constraint: Some(constraint) })
            }
            None => Ok(()),
        };
        for Equation { terms, rhs } in &equations {
            if rhs.len() != sites.len() && !self.constraints[constraint].is_nonlocal() {
                return broken(format!("gave {} values for {} sites: give one for each", rhs.len(), sites.len()));
            }
            for term in terms {
                if term.partial.unknown >= MOST_UNKNOWNS || term.partial.order() > HIGHEST_ORDER {
                    return broken(format!("is past the limit of {MOST_UNKNOWNS} unknowns and order {HIGHEST_ORDER}"));
                }
                let shape = match &term.coefficient {
                    Coefficient::Constant(value) => finite(&[*value]).map(|()| (sites.len(), sites.len()))?,
                    Coefficient::Varying(values) => finite(values).map(|()| (values.len(), values.len()))?,
                    Coefficient::Mixing(_) if !self.constraints[constraint].is_nonlocal() => {
                        return broken("mixes sites: make its `is_nonlocal` true".into());
                    }
                    Coefficient::Mixing(map) => (map.rows(), map.cols()),
                };
                if shape != (rhs.len(), sites.len()) {
                    return broken(format!(
                        "gave a coefficient of size {shape:?} for {} rows and {} sites: make them agree",
                        rhs.len(),
                        sites.len()
                    ));
                }
            }
            finite(rhs)?;
        }
        Ok(equations)
    }
}

fn attribute(error: Error, index: usize) -> Error {
    match error {
        Error::IllPosed { cause, constraint: None } => Error::IllPosed { cause, constraint: Some(index) },
        Error::NotFinite { point, constraint: None } => Error::NotFinite { point, constraint: Some(index) },
        other => other,
    }
}
