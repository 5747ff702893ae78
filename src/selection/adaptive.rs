//! The selection on tiles.

use super::factored::Factorization;
use super::quantities::with_quantities;
use super::settings::{Method, SmoothSelection};
use crate::compiled_once::compiled_once;
use crate::constraint::Constraint;
use crate::parallel::in_pool;
use crate::smoother::ModeWeights;
use crate::solution::{Interest, Report, Route, Solution};
use crate::tiles::Tiling;
use crate::tiles::adapt::goal_oriented::{self, Study};
use crate::tiles::adapt::{Adapted, Engine};
use crate::tiles::basis::TiledField;
use crate::tiles::mesh::overlooked;
use crate::tiles::reduce::collocation::{Linearisation, features};
use crate::tiles::statement::Statement;
use crate::{Result, Scalar};
use std::sync::Arc;

/// The solution for the first data and, if least squares found it, the tiles that met the tolerance.
struct OnTiles<const D: usize> {
    statement: Statement<D>,
    engine: Option<Engine<D>>,
    first: Solution<D>,
}

impl<const D: usize, T: Scalar> SmoothSelection<D, T> {
    pub(crate) fn statement(&self) -> Result<Statement<D>> {
        Ok(Statement {
            shape: self.shape.clone(),
            partition: self.shape.partition()?,
            constraints: self.constraints.clone(),
            inequalities: self.inequalities.clone(),
            smoother: self.smoother.clone().map(|smoother| Arc::new(smoother) as Arc<dyn ModeWeights<D>>),
            tiling: if let Method::Tiles(tiling) = &self.method { tiling.clone() } else { Tiling::default() },
            tolerance: self.tolerance,
            interest: self.interest.clone(),
            budget: self.budget,
            observer: self.observer.clone(),
        })
    }
}

/// A field of an adapted run as a solution.
pub(crate) fn solution<const D: usize, T>(
    engine: &Engine<D>,
    adapted: &Adapted<D, T>,
    field: Arc<TiledField<D>>,
) -> Solution<D> {
    let report = Report {
        error_estimate: Some(adapted.estimate),
        degrees_of_freedom: field.coefficients.iter().map(Vec::len).sum(),
        tiles: field.coefficients.len(),
        iterations: engine.rounds,
        warnings: adapted.warnings.clone(),
        ..Report::new(Route::Tiles, adapted.outcome.clone())
    };
    Solution {
        tolerance: engine.statement.tolerance,
        sizes: adapted.round.assessment.sizes.clone(),
        ..Solution::new(field, engine.statement.partition.clone(), report)
    }
}

/// Adapts by least squares until the tolerance is met, by the quantities too.
fn adapt<const D: usize>(engine: &mut Engine<D>) -> Result<Solution<D>> {
    let statement = engine.statement.clone();
    let frames = with_quantities(&statement, &mut |own| {
        let mut fresh =
            (own.tolerance > statement.tolerance).then(|| Engine::new(own.clone(), 0.0, None)).transpose()?;
        let engine = fresh.as_mut().unwrap_or(engine);
        engine.statement.tolerance = own.tolerance;
        let adapted = engine.adapt(own.tolerance, &mut |engine, _| engine.linear_round())?;
        Ok(vec![(solution(engine, &adapted, adapted.round.field.clone()), None)])
    });
    Ok(frames?.swap_remove(0).0)
}

type Factor<const D: usize> = fn(Statement<D>) -> Result<Box<dyn Factorization<D>>>;

pub(super) fn factor<const D: usize>(statement: Statement<D>) -> Result<Box<dyn Factorization<D>>> {
    compiled_once!(adapt_and_keep: Factor<D>)(statement)
}

type Check<const D: usize> = fn(Statement<D>) -> Result<()>;

/// The tiles' checks of a boundary value problem, for the routes on one box.
pub(super) fn refuse_ill_posed<const D: usize>(statement: Statement<D>) -> Result<()> {
    compiled_once!(check_if_differential: Check<D>)(statement)
}

fn check_if_differential<const D: usize>(statement: Statement<D>) -> Result<()> {
    // One box also takes constraints that are no system of differential equations, as an extension's are not.
    match Engine::new(statement, 0.0, None) {
        Ok(mut engine) if engine.structure.order() > 0 => engine.check(&engine.sample(Linearisation::default())?),
        _ => Ok(()),
    }
}

fn adapt_and_keep<const D: usize>(statement: Statement<D>) -> Result<Box<dyn Factorization<D>>> {
    in_pool(|| Ok(Box::new(OnTiles::new(statement)?) as Box<_>))
}

impl<const D: usize> OnTiles<D> {
    fn new(statement: Statement<D>) -> Result<Self> {
        if let Some(mut frames) = goal_oriented::solve(&statement, Study::Linear)? {
            return Ok(Self { statement, engine: None, first: frames.swap_remove(0).0 });
        }
        let mut engine = Engine::new(statement.clone(), 0.0, None)?;
        Ok(Self { first: adapt(&mut engine)?, engine: Some(engine), statement })
    }
}

impl<const D: usize> Factorization<D> for OnTiles<D> {
    /// Under least squares, new data costs a back substitution if the tiles resolve it. Otherwise it gets tiles of its own.
    fn solve(&self, constraints: &[Arc<dyn Constraint<D>>], interest: &Interest<D>) -> Result<Solution<D>> {
        if constraints.iter().zip(&self.statement.constraints).all(|(new, old)| Arc::ptr_eq(new, old)) {
            return Ok(self.first.clone());
        }
        let statement =
            Statement { constraints: constraints.to_vec(), interest: interest.clone(), ..self.statement.clone() };
        in_pool(|| {
            if let Some(engine) = self.engine.as_ref() {
                let (features, fixed) = (features(&statement, Linearisation::default())?, statement.tiling.is_fixed());
                if fixed || engine.mesh().tiles.iter().all(|tile| overlooked(tile, &features).is_none()) {
                    let frozen = Statement { tiling: statement.tiling.clone().fixed(), ..statement.clone() };
                    let solution = adapt(&mut engine.with_statement(frozen)?)?;
                    if fixed || solution.report().converged() {
                        return Ok(solution);
                    }
                }
            }
            Ok(Self::new(statement)?.first)
        })
    }
}
