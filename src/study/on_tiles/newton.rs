//! Newton's iteration on one mesh.

use crate::Result;
use crate::study::newton::{DIVERGED, Ending, Iteration, is_far_stiffer, iterate};
use crate::tiles::adapt::{Engine, Round};
use crate::tiles::basis::{Coefficients, Known, TiledField, add_function};
use crate::tiles::dense::add_scaled;
use crate::tiles::estimate::Assessment;
use crate::tiles::estimate::residual::Response;
use crate::tiles::join::least_squares::{Answer, System};
use crate::tiles::reduce::collocation::{Linearisation, Load, Relations, add_known, data, defect};
use std::sync::Arc;

/// The relative accuracy of each step.
const ACCURACY: f64 = 1e-8;
/// Steps of the size of rounding do not get shorter.
const ROUNDING: f64 = 1e-10;

/// F(u) = share · F(anchor), at one time.
pub(super) struct Newton<'a, const D: usize> {
    pub time: f64,
    pub shift: f64,
    pub history: Option<&'a dyn Known<D>>,
    pub anchor: Option<(f64, &'a TiledField<D>)>,
    pub tolerance: f64,
    /// Sizes below which no unknown is taken to be.
    pub least: &'a [f64],
    pub response: Response,
}

/// An iterate, the equations linearised about it, and −F there.
struct Iterate<const D: usize> {
    field: TiledField<D>,
    relations: Relations<D>,
    residual: Load,
}

struct OnMesh<'a, const D: usize> {
    problem: &'a Newton<'a, D>,
    engine: &'a mut Engine<D>,
    /// −F(anchor).
    offset: Option<Load>,
    system: Arc<System<D>>,
    current: Iterate<D>,
    step: Answer,
    /// The sizes of the unknowns after the whole step.
    sizes: Vec<f64>,
    trial: Option<(Iterate<D>, Answer)>,
    assessed: Option<(Answer, Assessment<D>)>,
}

impl<const D: usize> Newton<'_, D> {
    fn iterate(&self, engine: &Engine<D>, field: TiledField<D>, offset: Option<&Load>) -> Result<Iterate<D>> {
        let about = Linearisation { time: self.time, shift: self.shift, state: Some(&field), history: self.history };
        let relations = engine.sample(about)?;
        let mut load = data(&relations);
        if let Some(history) = self.history {
            add_known(&engine.layout, &relations, |relation| &relation.mass, (1.0, history), &mut load);
        }
        if let Some((offset, (share, _))) = offset.zip(self.anchor) {
            load.iter_mut()
                .flatten()
                .zip(offset.iter().flatten())
                .for_each(|(rows, own)| add_scaled(rows, -share, own));
        }
        let residual = defect(&engine.layout, &relations, &field.coefficients, load);
        Ok(Iterate { field, relations, residual })
    }

    /// Iterates from the guess, and starts with the factorisation `kept` if there is one. The round's extra is the function
    /// from which to go on.
    pub fn round(
        &self,
        engine: &mut Engine<D>,
        guess: TiledField<D>,
        kept: Option<Arc<System<D>>>,
    ) -> Result<Round<D, Arc<TiledField<D>>>> {
        let anchored = self.anchor.map(|(_, anchor)| self.iterate(engine, anchor.transferred(&engine.layout), None));
        let offset = anchored.transpose()?.map(|iterate| iterate.residual);
        let (current, is_fresh) = (self.iterate(engine, guess, offset.as_ref())?, kept.is_none());
        let system = kept.map_or_else(|| engine.factor(current.relations.clone()), Ok)?;
        let (step, sizes) = (system.solve(&current.residual, ACCURACY), Vec::new());
        let mut own =
            OnMesh { problem: self, engine, offset, system, current, step, sizes, trial: None, assessed: None };
        let ending = iterate(&mut own, is_fresh, self.tolerance)?;
        let OnMesh { engine, system, current, assessed, .. } = own;
        let Some((answer, assessment)) = assessed.filter(|_| ending != Ending::Diverged) else {
            let answer = Answer { coefficients: current.field.coefficients.clone(), slack: Vec::new(), unsettled: 1.0 };
            let assessment = system.assess(&answer, current.residual, self.least, Response::Assume(0.0));
            engine.system = Some(system);
            let round = engine.round(answer, assessment, Arc::new(current.field));
            return Ok(Round { time: self.time, failure: Some(DIVERGED.into()), ..round });
        };
        let mut round = engine.round(answer, assessment, Arc::new(current.field));
        system.null_space.center(&mut Arc::make_mut(&mut round.field).coefficients);
        if ending == Ending::Settled {
            round.extra = round.field.clone();
        }
        Ok(Round { time: self.time, ..round })
    }
}

impl<const D: usize> Iteration for OnMesh<'_, D> {
    fn refactor(&mut self) -> Result<()> {
        self.system = self.engine.factor(self.current.relations.clone())?;
        self.step = self.system.solve(&self.current.residual, ACCURACY);
        Ok(())
    }

    fn length(&mut self) -> f64 {
        let whole = moved(&self.current.field, 1.0, &self.step.coefficients);
        self.sizes = self.system.rows.measure(&whole.coefficients, self.problem.least);
        self.system.rows.magnitude(&self.step.coefficients, &self.sizes)
    }

    fn try_step(&mut self, damping: f64) -> Result<f64> {
        let field = moved(&self.current.field, damping, &self.step.coefficients);
        let trial = self.problem.iterate(self.engine, field, self.offset.as_ref())?;
        let next = self.system.solve(&trial.residual, ACCURACY);
        Ok(self.system.rows.magnitude(&self.trial.insert((trial, next)).1.coefficients, &self.sizes))
    }

    fn accept(&mut self) {
        if let Some(trial) = self.trial.take() {
            (self.current, self.step) = trial;
        }
    }

    fn is_stale(&self) -> Result<bool> {
        let rows = &self.system.rows;
        Ok(is_far_stiffer(
            &rows.relations,
            &self.current.relations,
            (rows.layout.mesh.size(), rows.structure.unknowns()),
        ))
    }

    fn assess(&mut self, length: f64, is_last: bool) -> f64 {
        let Self { problem, system, current, step, .. } = self;
        let coefficients = moved(&current.field, 1.0, &step.coefficients).coefficients;
        let answer = Answer { coefficients, slack: step.slack.clone(), unsettled: step.unsettled };
        let mut left = defect(&self.engine.layout, &current.relations, &step.coefficients, current.residual.clone());
        system.null_space.relieve(&mut left, &step.slack);
        let response = if is_last { problem.response } else { Response::Assume(0.0) };
        let assessment = Assessment { rest: length, ..system.assess(&answer, left, problem.least, response) };
        self.assessed.insert((answer, assessment)).1.local()
    }

    fn noise(&self) -> f64 {
        ROUNDING
    }
}

fn moved<const D: usize>(field: &TiledField<D>, scale: f64, step: &Coefficients) -> TiledField<D> {
    let mut moved = field.clone();
    add_function(&mut moved.coefficients, scale, step);
    moved
}
