//! The problem that the tiles are given, and the only place where its constraints are called.

use super::options::Tiling;
use crate::constraint::{Constraint, Equation, Samples, Support};
use crate::geometry::{Partition, Shape, Site};
use crate::smoother::ModeWeights;
use crate::solution::{Budget, Interest, Observer};
use crate::statement::{Limits, attribute, validate};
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
            let may_mix = self.constraints[constraint].is_nonlocal();
            let limits = Limits { unknowns: MOST_UNKNOWNS, orders: [HIGHEST_ORDER; 2], may_mix };
            for equation in answer.iter().flatten() {
                validate(equation, (constraint, at.sites()), limits, &Error::Invalid)?;
            }
            Ok(answer)
        })?;
        if let Some(attitude) = &self.partition.attitude {
            equations = equations.map(|all| all.into_iter().map(|own| own.in_part(attitude)).collect());
        }
        Ok(equations)
    }
}
