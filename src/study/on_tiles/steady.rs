//! A steady nonlinear problem on tiles that adapt.

use super::newton::Newton;
use crate::selection::adaptive::solution;
use crate::solution::Solution;
use crate::study::initial::Start;
use crate::study::newton::{Stride, Waypoint, follow};
use crate::tiles::adapt::{Engine, refuse_mass};
use crate::tiles::basis::TiledField;
use crate::tiles::estimate::residual::Response;
use crate::tiles::reduce::collocation::Linearisation;
use crate::tiles::statement::Statement;
use crate::{Error, Result};
use std::sync::Arc;

pub(in crate::study) fn solve<const D: usize>(statement: Statement<D>, start: &Start<D>) -> Result<Solution<D>> {
    let (mut engine, first) = begin(&statement, start)?;
    let (mut known, clock) = (Arc::new(first.clone()), engine.clock.clone());
    follow(statement.tolerance, &clock, &mut |Waypoint { left, tolerance }| {
        let (mut trial, anchor) = (engine.clone(), (left > 0.0).then_some((left, &first)));
        let newton =
            Newton { time: 0.0, shift: 0.0, history: None, anchor, tolerance, least: &[], response: Response::Solve };
        let run = trial.adapt(tolerance, &mut |engine, previous| {
            let guess = previous.map_or(&known, |round| &round.extra).transferred(&engine.layout);
            newton.round(engine, guess, None)
        })?;
        let (solution, has_diverged) = (solution(&trial, &run, run.round.field.clone()), run.round.failure.is_some());
        if !has_diverged {
            (known, engine) = (run.round.field, trial);
        }
        Ok(Stride { solution, has_diverged })
    })
}

/// The engine and the first guess. If the user gave none it is zero, unless the equations degenerate there.
fn begin<const D: usize>(statement: &Statement<D>, start: &Start<D>) -> Result<(Engine<D>, TiledField<D>)> {
    let attempt = |start: &Start<D>| -> Result<(Engine<D>, TiledField<D>, usize)> {
        let mut engine = Engine::new(statement.clone(), 0.0, Some(start))?;
        start.check(&engine.layout, engine.structure.unknowns())?;
        let guess = TiledField::fitted(&engine.layout, start);
        let relations = engine.sample(Linearisation { state: Some(&guess), ..Linearisation::default() })?;
        refuse_mass(&relations)?;
        engine.check(&relations)?;
        let motions = engine.floating(&relations).unresisted.len();
        Ok((engine, guess, motions))
    };
    let given = attempt(start);
    if start.function.is_some() || matches!(given, Ok((_, _, 0))) {
        return given.map(|(engine, guess, _)| (engine, guess)).map_err(mention_guess);
    }
    let chosen = match (given, attempt(&start.or_sloping(statement.partition.bounds()))) {
        (Ok(given), Ok(other)) if other.2 < given.2 => other,
        (Err(_), Ok(other)) => other,
        (given, _) => given.map_err(mention_guess)?,
    };
    Ok((chosen.0, chosen.1))
}

fn mention_guess(error: Error) -> Error {
    match error {
        Error::IllPosed { cause, constraint } if cause.contains("elliptic") => {
            Error::IllPosed { cause: format!("for the initial guess, {cause}"), constraint }
        }
        other => other,
    }
}
