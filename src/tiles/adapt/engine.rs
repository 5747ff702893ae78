//! The state of an adaptive solve, and one round on its mesh.

use super::hp::degrees;
use crate::solution::Outcome;
use crate::statement::Clock;
use crate::tiles::basis::{Known, TiledField, add_function};
use crate::tiles::dense::add_scaled;
use crate::tiles::estimate::Assessment;
use crate::tiles::estimate::residual::Response;
use crate::tiles::join::least_squares::{Answer, System};
use crate::tiles::mesh::{Mesh, Tile, classified, first_mesh};
use crate::tiles::reduce::collocation::{
    Layout, Linearisation, Load, Relations, Rows, Sampler, Scaling, Span, data, features, interior_sites,
};
use crate::tiles::reduce::posed::{Floating, check_conditions, check_elliptic};
use crate::tiles::reduce::structure::Structure;
use crate::tiles::reduce::trefftz::Reductions;
use crate::tiles::statement::Statement;
use crate::{Error, Result};
use ssem_base::Order;
use std::sync::Arc;

/// How accurately the problem between tiles is solved.
struct SolveParams {
    /// Against the precision, so that the iteration's error does not show in the estimate.
    accuracy_share: f64,
    /// Rounding allows no better.
    finest_accuracy: f64,
    /// With a direct factorisation, less saves hardly a step.
    coarsest_accuracy: f64,
    /// Below this precision, the solve is followed by one step of iterative refinement.
    refined_below: f64,
    /// That step is itself tiny, and needs few digits.
    correction_accuracy: f64,
}

const SOLVE: SolveParams = SolveParams {
    accuracy_share: 1e-3,
    finest_accuracy: 1e-15,
    coarsest_accuracy: 1e-7,
    refined_below: 1e-10,
    correction_accuracy: 1e-3,
};

/// A mesh that adapts to a problem.
#[derive(Clone)]
pub(crate) struct Engine<const D: usize> {
    pub statement: Statement<D>,
    pub clock: Arc<Clock>,
    pub structure: Arc<Structure>,
    pub layout: Arc<Layout<D>>,
    /// The latest factorisation on this layout.
    pub system: Option<Arc<System<D>>>,
    /// The sizes of the unknowns against each other, as far as they are known.
    pub(super) balance: Vec<f64>,
    reductions: Reductions,
    /// See [`Rows::precision`].
    pub(super) precision: f64,
    /// Whether the conditions have been counted on this layout.
    pub(super) is_checked: bool,
    pub rounds: usize,
    /// In a run through time: the shift of that factorisation, and its [`Assessment::amplification`].
    pub shift: f64,
    pub amplification: f64,
}

/// What one mesh gave.
#[derive(Clone)]
pub(crate) struct Round<const D: usize, T = ()> {
    pub field: Arc<TiledField<D>>,
    pub assessment: Assessment<D>,
    /// How far it moved from the previous round, if the field does not tell.
    pub change: Option<f64>,
    /// The time at which its boundary data is probed.
    pub time: f64,
    /// Why no mesh can help.
    pub failure: Option<String>,
    pub extra: T,
}

impl<const D: usize, T> Round<D, T> {
    pub fn map<U>(self, map: impl FnOnce(T) -> U) -> Round<D, U> {
        let Self { field, assessment, change, time, failure, extra } = self;
        Round { field, assessment, change, time, failure, extra: map(extra) }
    }
}

/// The best round, and why there were no more.
#[derive(Clone)]
pub(crate) struct Adapted<const D: usize, T = ()> {
    pub round: Round<D, T>,
    pub estimate: f64,
    pub outcome: Outcome,
    pub warnings: Vec<String>,
}

impl<const D: usize> Engine<D> {
    /// `state` must not depend on the tile.
    pub fn new(statement: Statement<D>, time: f64, state: Option<&dyn Known<D>>) -> Result<Self> {
        let clock = Arc::new(Clock::start(statement.budget, statement.observer.clone()));
        let about = Linearisation { time, state, ..Linearisation::default() };
        let features = features(&statement, about)?;
        let pieces = classified(&statement, &features);
        let probe = |piece: &crate::geometry::Piece<D>| {
            let sites = interior_sites(&Tile::new(piece.clone(), 3), &[], statement.partition.origin);
            Span { tile: 0, sites: sites.into() }
        };
        let mut materials: Vec<_> = pieces.iter().collect();
        materials.order_by_key(|piece| piece.region());
        materials.dedup_by_key(|piece| piece.region());
        let spans: Vec<_> = materials.into_iter().map(probe).collect();
        let structure = Structure::of(&Sampler::new(&statement, about), &spans)?;
        statement.tiling.check(D, structure.order())?;
        let degree = statement.tiling.degree.unwrap_or(degrees::<D>(structure.order(), structure.unknowns())[2]);
        let mesh = Arc::new(first_mesh(&statement, pieces, degree, &features)?);
        Ok(Self {
            layout: Arc::new(Layout::new(&statement, mesh, &structure.deficits(), None)?),
            balance: vec![1.0; structure.unknowns()],
            structure: Arc::new(structure),
            precision: statement.tolerance,
            statement,
            clock,
            system: None,
            reductions: Reductions::new(),
            is_checked: false,
            rounds: 0,
            shift: 0.0,
            amplification: 0.0,
        })
    }

    /// The same run, back on the tiles of its start.
    pub fn restarted(&self, first: &Self) -> Self {
        Self { layout: first.layout.clone(), system: None, is_checked: false, shift: 0.0, ..self.clone() }
    }

    pub fn mesh(&self) -> &Arc<Mesh<D>> {
        &self.layout.mesh
    }

    pub fn sample(&self, about: Linearisation<D>) -> Result<Relations<D>> {
        self.clock.check()?;
        Sampler::new(&self.statement, about).relations(&self.layout, &self.structure)
    }

    /// Refuses relations that are not elliptic, or whose boundary has the wrong number of conditions.
    pub fn check(&mut self, relations: &Relations<D>) -> Result<()> {
        check_elliptic(&self.layout, &self.structure, relations)?;
        if !std::mem::replace(&mut self.is_checked, true) {
            self.count_conditions(relations)?;
        }
        Ok(())
    }

    pub fn count_conditions(&self, relations: &Relations<D>) -> Result<()> {
        check_conditions(&self.statement, &self.layout, &self.structure, relations)
    }

    pub fn floating(&self, relations: &Relations<D>) -> Floating<D> {
        Floating::find(&self.layout, &self.structure, relations, &self.balance)
    }

    /// The factorisation of these relations, which is the latest one if only their data differs.
    pub fn factor(&mut self, relations: Relations<D>) -> Result<Arc<System<D>>> {
        if let Some(system) = self.system.take().filter(|system| same_operator(&system.rows.relations, &relations)) {
            return Ok(self.system.insert(system).clone());
        }
        self.check(&relations)?;
        let (layout, structure) = (self.layout.clone(), self.structure.clone());
        let scaling = Scaling::new(&layout, &structure, &relations, &self.balance);
        let floating = self.floating(&relations);
        let rows = Rows {
            layout,
            structure,
            relations,
            scaling,
            tolerance: self.statement.tolerance,
            precision: self.precision,
            is_step: self.shift != 0.0,
        };
        let system = System::new(&self.statement, &self.clock, (rows, floating), &mut self.reductions)?;
        Ok(self.system.insert(Arc::new(system)).clone())
    }

    /// The relative accuracy to which the problem between tiles is solved.
    pub fn accuracy(&self) -> f64 {
        (SOLVE.accuracy_share * self.precision).clamp(SOLVE.finest_accuracy, SOLVE.coarsest_accuracy)
    }

    /// Solves for a load and estimates the error of the answer.
    pub fn solve(&self, system: &System<D>, load: Load, least: &[f64], response: Response) -> (Answer, Assessment<D>) {
        let mut answer = system.solve(&load, self.accuracy());
        // Near the rounding error, the particular solution and the kernel cancel digits that a second pass restores.
        if self.precision < SOLVE.refined_below {
            let left = system.residual(&answer, load.clone());
            let correction = system.solve(&left, SOLVE.correction_accuracy);
            add_function(&mut answer.coefficients, 1.0, &correction.coefficients);
            add_scaled(&mut answer.slack, 1.0, &correction.slack);
        }
        let assessment = system.assess(&answer, system.residual(&answer, load), least, response);
        (answer, assessment)
    }

    /// One round of a linear, steady problem.
    pub fn linear_round(&mut self) -> Result<Round<D>> {
        let relations = self.sample(Linearisation::default())?;
        refuse_mass(&relations)?;
        let load = data(&relations);
        let system = self.factor(relations)?;
        let (answer, assessment) = self.solve(&system, load, &[], Response::Solve);
        Ok(self.round(answer, assessment, ()))
    }

    pub fn round<T>(&self, answer: Answer, assessment: Assessment<D>, extra: T) -> Round<D, T> {
        let field = TiledField { errors: assessment.errors(), ..TiledField::new(&self.layout, answer.coefficients) };
        Round { field: Arc::new(field), assessment, change: None, time: 0.0, failure: None, extra }
    }

    /// The same mesh and factorisation, for constraints that differ in their data.
    pub fn with_statement(&self, statement: Statement<D>) -> Result<Self> {
        let layout = Layout::new(&statement, self.mesh().clone(), &self.structure.deficits(), Some(&self.layout))?;
        let sites = |layout: &Layout<D>| -> Vec<_> {
            let spans =
                layout.blocks.iter().skip(layout.tiles() + layout.mesh.pairs.len()).flat_map(|block| &block.spans);
            spans.map(|span| (span.tile, span.sites.clone())).collect()
        };
        let system = self.system.clone().filter(|_| sites(&layout) == sites(&self.layout));
        let clock = Arc::new(Clock::start(statement.budget, statement.observer.clone()));
        Ok(Self { statement, clock, layout: Arc::new(layout), system, is_checked: false, rounds: 0, ..self.clone() })
    }
}

fn same_operator<const D: usize>(a: &Relations<D>, b: &Relations<D>) -> bool {
    a.len() == b.len()
        && a.iter().zip(b).all(|(a, b)| a.len() == b.len() && a.iter().zip(b).all(|(a, b)| a.forms == b.forms))
}

/// A steady problem has no use for a time derivative or an eigenvalue.
pub(crate) fn refuse_mass<const D: usize>(relations: &Relations<D>) -> Result<()> {
    match relations.iter().flatten().any(|relation| !relation.mass.is_empty()) {
        true => Err(unsteady()),
        false => Ok(()),
    }
}

pub(crate) fn unsteady() -> Error {
    let cause =
        "an equation has a time derivative or an eigenvalue: evolve it or ask for its modes, or remove that term";
    Error::Invalid(cause.into())
}
