//! The equations at a few sites, which show what kind of problem a grid is given.

use crate::Result;
use crate::constraint::{Partial, State, Support};
use crate::geometry::{Piece, Site};
use crate::solution::Solution;
use crate::tiles::basis::Known;
use crate::tiles::reduce::collocation::{Block, Kind, Linearisation, Relations, Sampler, Span};
use crate::tiles::reduce::structure::Structure;
use crate::tiles::statement::Statement;

/// The degree of the rule that gives the sites, in each dimension, and the same for a nonlocal equation, which costs their
/// square.
const DEGREES: [[usize; 3]; 2] = [[48, 12, 5], [16, 4, 2]];

pub(super) struct Survey<'a, const D: usize> {
    pub statement: &'a Statement<D>,
    /// One for each constraint that holds at any site, those of the interior first.
    pub blocks: Vec<Block<D>>,
    constraints: Vec<usize>,
    /// How many are of the interior.
    pub interior: usize,
    pub structure: Structure,
    /// Whether any equation has a time derivative or an eigenvalue.
    pub is_unsteady: bool,
}

impl<const D: usize> Known<D> for Solution<D> {
    fn values(&self, _tile: usize, partial: Partial<D>, sites: &[Site<D>]) -> Vec<f64> {
        State::values(self, partial, sites)
    }
}

fn block<const D: usize>(statement: &Statement<D>, index: usize) -> Option<Block<D>> {
    let (constraint, partition) = (&statement.constraints[index], &statement.partition);
    let degree = DEGREES[usize::from(constraint.is_nonlocal())][D - 1];
    let rule = |rule: fn(&Piece<D>, usize) -> _| partition.pieces.iter().flat_map(move |piece| rule(piece, degree));
    let at_point = |point| Site::relative(partition.origin, partition.relative(point), 1.0, 0);
    let (kind, mut sites): (_, Vec<Site<D>>) = match constraint.support() {
        Support::Interior => (Kind::Interior, rule(Piece::interior).collect()),
        Support::Boundary => (Kind::Boundary(index), rule(Piece::boundary).collect()),
        Support::Integral => (Kind::Extra(index), rule(Piece::interior).collect()),
        Support::BoundaryIntegral => (Kind::Extra(index), rule(Piece::boundary).collect()),
        Support::Points(points) => {
            let site = |point| at_point(point).moved(point, partition.relative(point));
            (Kind::Extra(index), points.into_iter().map(site).collect())
        }
        Support::Interface | Support::Periodic(_) => return None,
    };
    sites.retain(|site| statement.claims(index, site));
    (!sites.is_empty()).then(|| Block { kind, spans: vec![Span { tile: 0, sites: sites.into() }] })
}

impl<'a, const D: usize> Survey<'a, D> {
    /// The structure is read `about` a state.
    pub fn new(statement: &'a Statement<D>, about: Linearisation<D>) -> Result<Self> {
        let all = (0..statement.constraints.len()).filter_map(|index| Some((index, block(statement, index)?)));
        let (first, rest): (Vec<_>, Vec<_>) = all.partition(|own| own.1.kind == Kind::Interior);
        let (interior, structure) = (first.len(), Structure::uniform(0, 0));
        let (constraints, blocks) = first.into_iter().chain(rest).unzip();
        let mut survey = Self { statement, blocks, constraints, interior, structure, is_unsteady: false };
        let relations = survey.sample(about)?;
        let forms = relations.iter().flatten().flat_map(|relation| relation.forms.iter().chain(&relation.mass));
        let unknowns = forms.flat_map(|form| &form.0).map(|term| term.0.unknown + 1).max().unwrap_or(1);
        let spans = survey.blocks[..interior].first().map(|block| &block.spans);
        // A grid also takes constraints that are no system of differential equations.
        let structure = spans.and_then(|spans| Structure::of(&Sampler::new(statement, about), spans).ok());
        survey.structure =
            structure.filter(|own| own.unknowns() == unknowns).unwrap_or(Structure::uniform(unknowns, 0));
        survey.is_unsteady = relations.iter().flatten().any(|relation| !relation.mass.is_empty());
        Ok(survey)
    }

    pub fn size(&self) -> f64 {
        self.statement.partition.bounds().size()
    }

    /// The relations of each block.
    pub fn sample(&self, about: Linearisation<D>) -> Result<Relations<D>> {
        self.sample_where(about, &|_| true)
    }

    /// The same for the constraints whose index passes a test.
    pub fn sample_where(&self, about: Linearisation<D>, test: &dyn Fn(usize) -> bool) -> Result<Relations<D>> {
        let (sampler, all) = (Sampler::new(self.statement, about), self.constraints.iter().zip(&self.blocks));
        all.filter(|own| test(*own.0)).map(|(&index, block)| sampler.constraint(index, &block.spans)).collect()
    }
}
