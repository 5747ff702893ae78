//! What can be said of a problem without solving it.

use super::constraints::Claims;
use super::error::{ProblemError, Result};
use super::expression::Tape;
use super::model::Model;
use super::settings::Study;
use super::sides::PREFIX;
use super::survey::Survey;
use super::{Problem, attempt};
use crate::Error;
use crate::geometry::{Domain, Face, Shape, Site};
use std::any::Any;
use std::sync::Arc;

/// A description of a problem's domain, and of how its conditions share the boundary.
#[derive(Clone)]
#[non_exhaustive]
pub struct Inspection {
    /// The least and the greatest value of each coordinate.
    pub extent: Vec<[f64; 2]>,
    /// The length, area or volume.
    pub measure: f64,
    /// The number of ends, the perimeter, or the surface area.
    pub boundary_measure: f64,
    /// The number of connected parts.
    pub pieces: usize,
    /// The number of cavities.
    pub holes: usize,
    /// The faces of a solid, or the edges of a plane shape that has `near` in `[sides]`.
    pub faces: Vec<Face>,
    /// The names of the unknowns.
    pub unknowns: Vec<String>,
    /// What each entry of `[[boundary]]` claims.
    pub claims: Vec<Claim>,
    /// How much of the boundary no entry claims.
    pub unclaimed: f64,
    /// What the user should know.
    pub warnings: Vec<String>,
    /// Why the problem is ill posed, if that can be seen without solving.
    pub fault: Option<ProblemError>,
    domain: Arc<dyn Any + Send + Sync>,
    owners: Arc<Claims>,
    /// The files that no output may replace.
    pub(super) inputs: Vec<std::path::PathBuf>,
}

/// The share of the boundary that one entry of `[[boundary]]` has.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Claim {
    /// The line of its condition.
    pub line: usize,
    /// Its conditions, as written.
    pub condition: String,
    /// The number of ends, the length or the area.
    pub measure: f64,
}

impl Inspection {
    pub(super) fn of<const D: usize>(problem: &Problem) -> Result<Self> {
        let mut model = Model::<D>::read(problem)?;
        let summary = model.domain.summary().map_err(|error| model.blame(error))?;
        let survey = model.survey.take();
        let survey = survey.map_or_else(|| Survey::new(&model.domain, &model.claims, &Tape::default(), &[]), Ok)?;
        let model = Arc::new(model);
        let mut shares = survey.shares(&model.claims);
        let unclaimed = shares.pop().unwrap_or(0.0);
        let mut claims = Vec::new();
        for ((entry, span), measure) in problem.file()?.each("boundary").iter().zip(&model.spans[1..]).zip(shares) {
            let conditions =
                entry.entries()?.iter().filter(|key| key.key == "condition").flat_map(|key| key.item.members());
            let condition = conditions.map(|item| item.text()).collect::<Result<Vec<_>>>()?.join(", ");
            claims.push(Claim { line: span.line(), condition, measure });
        }
        // The library looks at the time zero, when the data of an evolution need not have a value.
        let evolves = matches!(model.study, Study::Evolution { .. });
        let fault = attempt::selection(problem, &model)?.check().err();
        let fault = fault.filter(|error| !(evolves && matches!(error, Error::NotFinite { .. })));
        let fault = fault.map(|error| model.blame(error));
        let mut faces = model.domain.faces()?;
        for name in faces.iter_mut().flat_map(|face| &mut face.names).filter(|name| name.starts_with(PREFIX)) {
            name.drain(..PREFIX.len());
        }
        Ok(Self {
            extent: (0..D).map(|axis| [summary.bounds.min[axis], summary.bounds.max[axis]]).collect(),
            measure: summary.measure,
            boundary_measure: summary.boundary_measure,
            pieces: summary.pieces,
            holes: summary.holes,
            faces,
            claims,
            unclaimed,
            fault,
            unknowns: model.unknowns.clone(),
            warnings: model.warnings.clone(),
            domain: Arc::new(model.domain.clone()),
            owners: model.claims.clone(),
            inputs: model.inputs.clone(),
        })
    }

    /// The number of coordinates.
    pub fn dimension(&self) -> usize {
        self.extent.len()
    }

    /// The domain, with its materials.
    ///
    /// # Errors
    /// If `D` is not the [dimension](Self::dimension).
    pub fn domain<const D: usize>(&self) -> Result<&Shape<D>, ProblemError> {
        let wrong = || Error::Invalid(format!("the problem has dimension {}, not {D}", self.dimension()));
        Ok(self.domain.downcast_ref().ok_or_else(wrong)?)
    }

    /// For each site on the boundary of the [domain](Self::domain), the index of the claim that it belongs to.
    pub(super) fn owners<const D: usize>(&self, sites: &[Site<D>]) -> Result<Vec<Option<usize>>, ProblemError> {
        let sides = self.domain::<D>()?.sides()?;
        Ok(sites.iter().map(|site| self.owners.owner(site, site.side.and_then(|side| sides.get(side)))).collect())
    }
}

impl std::fmt::Debug for Inspection {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Inspection").field("extent", &self.extent).field("claims", &self.claims).finish_non_exhaustive()
    }
}
