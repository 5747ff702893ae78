//! Solve, estimate, mark, refine.

use super::folding::folded;
use super::newton::linearised;
use super::planner::can_hand_over;
use super::refinement::{Marked, first_degree, thinned};
use super::round::{GUARDS, Round, Task};
use super::slopes::Slopes;
use super::start::{Plan, plan};
use super::verdict::Best;
use crate::solution::{Budget, Frames, Outcome, Progress};
use crate::statement::Clock;
use crate::tiles::basis::{Inherited, Known};
use crate::tiles::estimate::dual_weighted::State;
use crate::tiles::join::energy::{Assembly, Lessons, System};
use crate::tiles::mesh::Mesh;
use crate::tiles::mesh::fitted::hides_shape;
use crate::tiles::mesh::singularity::Singularity;
use crate::tiles::reduce::energy::{Bases, Fault};
use crate::tiles::statement::Statement;
use crate::{Error, Result, parallel};
use ssem_blocks::team::{self, Team};
use std::sync::Arc;
use std::time::Duration;

const MOST_ROUNDS: usize = 80;
/// Refinement stops after this many rounds in which the error has not fallen to the next share of its least.
const PATIENCE: usize = 7;
const PROGRESS: f64 = 0.7;
/// On a tile with λmh²/k below this times the root of the tolerance, a mode's inertia is as good as a constant source.
/// What that leaves out of the energy is the square of this number.
const SLOW: f64 = 0.03;
/// No tile is cut below this many times the rounding of its coordinates.
const FINEST: f64 = 10.0;
/// Least squares starts its own clock, so it takes over only within this share of the time.
const HANDOVER_TIME: f64 = 0.1;

/// What is wanted.
#[derive(Clone, Copy)]
pub(crate) enum Study<'a, const D: usize> {
    Linear,
    /// From this guess, which must not depend on the tile.
    Nonlinear(&'a dyn Known<D>),
    Modes(usize),
}

/// The solution, or the modes. There are none if least squares should take the problem.
pub(crate) fn solve<const D: usize>(statement: &Statement<D>, study: Study<D>) -> Result<Option<Frames<D>>> {
    match by_energy(statement, study)? {
        None if !statement.inequalities.is_empty() => Err(Error::Invalid(
            "bounds need a problem that has an energy, and cannot go with extra constraints or a \
             tiling or smoother of your own: simplify the problem, or remove them"
                .into(),
        )),
        frames => Ok(frames),
    }
}

fn by_energy<const D: usize>(statement: &Statement<D>, study: Study<D>) -> Result<Option<Frames<D>>> {
    if !statement.tiling.is_default() || statement.smoother.is_some() {
        return Ok(None);
    }
    // A pressure is recognised only along the user's axes.
    let aligned = statement.aligned().map_or(Err(Fault::NoEnergy), |aligned| adapt(&aligned, study));
    match if matches!(aligned, Err(Fault::NoEnergy)) { adapt(statement, study) } else { aligned } {
        Ok(frames) => Ok(Some(frames)),
        Err(Fault::NoEnergy) => Ok(None),
        // Least squares has damping, continuation and other first guesses.
        Err(Fault::Refused(Error::NotFinite { .. } | Error::IllPosed { .. }))
            if matches!(study, Study::Nonlinear(_)) && statement.inequalities.is_empty() =>
        {
            Ok(None)
        }
        Err(Fault::Refused(error)) => Err(error),
    }
}

fn adapt<const D: usize>(statement: &Statement<D>, study: Study<D>) -> Result<Frames<D>, Fault> {
    // A peak that runs all round a ring would have to be resolved all round it.
    let seeks_peak = statement.interest.quantities.iter().any(|own| own.1.seeks_peak());
    let may_fold = D == 3 && seeks_peak && matches!(study, Study::Linear) && !statement.interest.controls_field();
    take_rounds(statement, study, may_fold)
}

/// The ranks that share the work, if there are any and they can. Otherwise each does all of it.
fn team_for<const D: usize>(statement: &Statement<D>, study: Study<D>) -> Option<&'static dyn Team> {
    let is_plain =
        statement.inequalities.is_empty() && statement.interest.parameters.is_empty() && statement.periods().is_empty();
    team::current().filter(|_| is_plain && matches!(study, Study::Linear))
}

fn take_rounds<const D: usize>(statement: &Statement<D>, study: Study<D>, may_fold: bool) -> Result<Frames<D>, Fault> {
    let (guess, modes) = match study {
        Study::Linear => (None, None),
        Study::Nonlinear(guess) => (Some(guess), None),
        Study::Modes(count) => (None, Some(count)),
    };
    // No two ranks have the same clock, so they look at theirs only together, between rounds.
    let team = team_for(statement, study);
    let budget = Budget { time: team.map_or(statement.budget.time, |_| Duration::MAX), ..statement.budget };
    let clock = Clock::start(budget, statement.observer.clone());
    let (bases, count) = (Bases::default(), statement.interest.quantities.len());
    let Plan { form, mut mesh, fitting, mut is_cut_short } = plan(statement, guess, may_fold, &clock)?;
    let folded = form.symmetry.as_ref().map(|symmetry| folded(&statement.interest, symmetry, form.unknowns));
    let interest = folded.as_ref().unwrap_or(&statement.interest);
    let mut task = Task {
        statement,
        interest,
        modes,
        pressure: form.pressure,
        symmetry: form.symmetry.as_ref(),
        clock: &clock,
        calibrations: Vec::new(),
        growths: vec![Default::default(); count],
        abandoned: vec![None; count],
        imbalance: 0.0,
        has_begun: false,
    };
    let mut singularities =
        parallel::map(mesh.tiles.len(), &|tile| Singularity::on(&mesh.tiles[tile], &fitting.singularities));
    let (mut best, mut earlier, mut lessons): (Option<Best<D>>, _, _) = (None, None, Lessons::default());
    let mut inertia = modes.map(|_| f64::INFINITY);
    let (mut least, mut idle, mut rounds) = (f64::INFINITY, 0, 0);
    let mut slopes = Slopes::new(&form, &fitting);
    let outcome = loop {
        let shared = Arc::new(mesh);
        let system = match guess {
            None => Assembly::new((&form, inertia), (shared, team), earlier.take(), &bases, &clock)
                .and_then(|assembly| System::bounded(assembly, lessons, statement.tolerance, &clock)),
            Some(guess) => {
                let inherited = best.as_ref().map(|best| Inherited(&best.fields[0], &shared));
                drop(earlier.take());
                linearised(&form, (&shared, inherited.as_ref().map_or(guess, |own| own)), lessons, (&bases, &clock))
            }
        };
        let (mut round, system) = match system.and_then(|system| Ok((task.round(&system, &singularities)?, system))) {
            Ok(both) => both,
            Err(fault) if best.is_none() => return Err(fault),
            Err(Fault::Refused(error)) => break clock.outcome(error)?,
            Err(Fault::NoEnergy) if rounds < 2 => return Err(Fault::NoEnergy),
            Err(Fault::NoEnergy) => break rounding(),
        };
        rounds += 1;
        let mut hidden = Vec::new();
        if is_cut_short {
            let tiles = &system.assembly.mesh.tiles;
            hidden = parallel::map(tiles.len(), &|tile| hides_shape(&tiles[tile], &singularities[tile]));
            is_cut_short = hidden.contains(&true);
            if is_cut_short {
                // What such a round misses says nothing of the estimate.
                (task.calibrations, task.has_begun) = (Vec::new(), false);
            }
            (0..tiles.len()).filter(|&tile| hidden[tile]).for_each(|tile| round.distrust(tile));
            (least, idle) = (f64::INFINITY, 0);
        }
        for tile in system.assembly.unresolved_contacts(&round.states[0].multiples) {
            round.distrust(tile);
            (least, idle) = (f64::INFINITY, 0);
        }
        if let Some([highest, _]) =
            round.states.last().and_then(|state| state.eigenvalue).filter(|_| form.plate.is_none())
        {
            inertia =
                Some(highest / (SLOW * statement.tolerance.powf(if interest.controls_field() { 1.0 } else { 0.5 })));
        }
        (least, idle) = if round.excess < PROGRESS * least { (round.excess, 0) } else { (least, idle + 1) };
        let wants_more = slopes.want_more(&system, &mut round);
        let is_open = (wants_more || round.excess > 1.0 && idle < PATIENCE) && rounds < MOST_ROUNDS;
        clock.arm();
        let next = || {
            if !is_cut_short {
                return refined(&system, &round, &singularities, &clock);
            }
            let mut mesh;
            (mesh, is_cut_short) = fitting.completed(&system.assembly.mesh, &hidden, &clock)?;
            thinned(&mut mesh.tiles, first_degree::<D>(statement.tolerance));
            Ok((mesh.tiles.len() > hidden.len()).then_some(mesh))
        };
        let refined = is_open.then(next).transpose();
        let (is_met, stalled, estimate) = (round.excess <= 1.0, stalled(&system, &round), round.estimate);
        if best.as_ref().is_none_or(|best| {
            is_met || round.excess <= 3.0 * best.round.excess || round.estimate <= best.round.estimate
        }) {
            best = Some(Best::new(&system, round, &task));
        }
        mesh = match refined {
            _ if is_met && !wants_more => break Outcome::Converged,
            _ if team.is_some_and(|team| team.any(clock.elapsed() > statement.budget.time)) => {
                break Outcome::OutOfTime;
            }
            Ok(Some(Some(refined))) => refined,
            Ok(_) => break stalled,
            Err(error) => break clock.outcome(error)?,
        };
        let fraction = (estimate.clamp(1e-300, 1.0).ln() / statement.tolerance.ln()).min(1.0).powi(2);
        clock.refined(Progress { fraction, error_estimate: Some(estimate), tiles: system.assembly.locals.len() })?;
        let parent = |tile: usize| &singularities[mesh.ancestor(tile, &system.assembly.mesh)];
        singularities = parallel::map(mesh.tiles.len(), &|tile| Singularity::on(&mesh.tiles[tile], parent(tile)));
        (lessons, earlier) = (system.lessons(), Some(system.into_assembly()));
    };
    // Rounds for the derivatives alone may end in any way.
    let outcome = if best.as_ref().is_some_and(|best| best.round.excess <= 1.0) { Outcome::Converged } else { outcome };
    let is_early = clock.remaining() > statement.budget.time.mul_f64(1.0 - HANDOVER_TIME);
    let is_stalled = matches!(outcome, Outcome::Stalled(_)) && task.abandoned.iter().all(Option::is_none);
    // A sector cannot be cut narrower, as grading towards a sharp, round edge may need.
    if is_stalled && is_early && form.symmetry.is_some() {
        return take_rounds(statement, study, false);
    } else if is_stalled && is_early && statement.inequalities.is_empty() && can_hand_over(&form)? {
        return Err(Fault::NoEnergy);
    }
    let mut frames = best.ok_or(Fault::NoEnergy)?.finish(&task, outcome, rounds);
    frames.iter_mut().for_each(|frame| frame.0.slopes.clone_from(&slopes.found));
    Ok(frames)
}

/// The next mesh, unless no marked tile can be improved.
fn refined<const D: usize>(
    system: &System<D>,
    round: &Round<D>,
    singularities: &[Vec<Singularity<D>>],
    clock: &Clock,
) -> Result<Option<Mesh<D>>> {
    let (assembly, mesh) = (&system.assembly, &system.assembly.mesh);
    let refined = mesh.refined(&|index, tile| {
        let relative = |state: &&State<D>| {
            state.errors[index].total() / state.eigenvalue.map_or(1.0, |own| own[0] * state.inertia)
        };
        let moving = round.states.iter().filter(|state| state.eigenvalue.is_none_or(|own| own[0] > 0.0));
        let state = moving
            .take(round.states.len().saturating_sub(GUARDS).max(1))
            .max_by(|a, b| relative(a).total_cmp(&relative(b)))
            .unwrap_or(&round.states[0]);
        let (multiples, gain) = (&state.multiples[assembly.range(index)], round.marks.0[index]);
        let marked = Marked {
            local: &assembly.locals[index],
            multiples,
            error: &state.errors[index],
            singularities: &singularities[index],
            gain,
        };
        if gain > 1.0 {
            clock.check().and_then(|()| marked.refine(tile, FINEST * mesh.finest()))
        } else {
            Ok(vec![tile])
        }
    })?;
    let is_new =
        refined.tiles.len() > mesh.tiles.len() || refined.tiles.iter().zip(&mesh.tiles).any(|(a, b)| !a.is_same(b));
    Ok(is_new.then_some(refined))
}

fn rounding() -> Outcome {
    Outcome::Stalled("the tolerance is below what rounding errors allow for this problem: loosen it".into())
}

fn stalled<const D: usize>(system: &System<D>, round: &Round<D>) -> Outcome {
    let worst = (0..round.shares.len()).max_by(|&a, &b| round.shares[a].total_cmp(&round.shares[b])).unwrap_or(0);
    if round.estimate < 1e-9 || round.shares.iter().sum::<f64>() < 0.1 * round.estimate {
        return rounding();
    }
    Outcome::Stalled(format!(
        "refinement no longer lowers the error near {}, where the solution or the data may be singular: loosen the \
         tolerance, or smooth the data or the shape there",
        crate::error::place(&system.assembly.locals[worst].probes[0].point)
    ))
}
