//! The stages of an evolution, on tiles that adapt in each.

use super::blend::{Blend, Snapshot};
use super::coarsening::Coarsening;
use super::newton::Newton;
use crate::solution::{Frames, Outcome, Report, Route, Solution};
use crate::statement::Clock;
use crate::study::initial::Start;
use crate::study::time::{
    Character, Evolution, Halt, Request, Runs, Schedule, Stage, Stages, fastest_growth, refuse_ill_posed, signature,
};
use crate::tiles::adapt::{Engine, Round};
use crate::tiles::basis::{Inherited, TiledField};
use crate::tiles::dense::largest;
use crate::tiles::estimate::residual::Response;
use crate::tiles::reduce::collocation::{Kind, Layout, Linearisation, Sampler, add_known, data};
use crate::tiles::statement::Statement;
use crate::{Error, Result};
use std::ops::Range;
use std::sync::Arc;

/// The solution of a stage and, if it is due, its rate.
type Trial<const D: usize> = (Arc<TiledField<D>>, Option<Arc<Blend<D>>>);

#[derive(Clone)]
struct Frame<const D: usize> {
    field: Arc<Blend<D>>,
    rate: Arc<Blend<D>>,
    layout: Arc<Layout<D>>,
}

struct OnTiles<const D: usize> {
    engine: Engine<D>,
    start: Arc<Start<D>>,
    coarsening: Coarsening<D>,
    nodes: Vec<Snapshot<D>>,
    trial: Option<Trial<D>>,
    /// The frames of this run, and of the one before.
    frames: Vec<Frame<D>>,
    earlier: Vec<Frame<D>>,
    warnings: Vec<String>,
}

pub(in crate::study) fn solve<const D: usize>(
    statement: Statement<D>,
    start: Start<D>,
    times: &[f64],
) -> Result<Frames<D>> {
    let (end, start) = (times[times.len() - 1], Arc::new(start));
    let time = start.time + 1e-6 * (end - start.time);
    let engine = Engine::new(statement.clone(), time, Some(&*start))?;
    start.check(&engine.layout, engine.structure.unknowns())?;
    let relations = engine.sample(Linearisation { time, state: Some(&*start), ..Linearisation::default() })?;
    refuse_ill_posed(&relations, engine.layout.tiles(), &engine.structure.unknown_orders)?;
    let sites = engine.layout.blocks.iter().map(|block| block.spans[0].sites.len()).sum();
    let read = |time: f64, constraint: usize| {
        engine.clock.check()?;
        let sampler = Sampler::new(&statement, Linearisation { time, shift: 1.0, state: Some(&*start), history: None });
        let mut relations = Vec::new();
        for block in &engine.layout.blocks {
            let holds = match block.kind {
                Kind::Interior => sampler.claiming(&block.spans[0])?.contains(&constraint),
                Kind::Boundary(own) | Kind::Nonlocal(own) | Kind::Extra(own) => own == constraint,
                Kind::Face | Kind::Periodic(_) => false,
            };
            relations.extend(if holds { sampler.constraint(constraint, &block.spans)? } else { Vec::new() });
        }
        Ok(signature(&relations, constraint))
    };
    let schedule = Schedule::scan(&statement.constraints, (&read, sites), [start.time, end])?;
    engine.clock.arm();
    engine.clock.delegate();
    let mut evolution = Evolution {
        start: start.time,
        times,
        schedule: &schedule,
        is_linear: statement.is_linear(),
        tolerance: statement.tolerance,
        interest: &statement.interest,
        halvings: 0,
    };
    evolution.solve(&mut OnTiles {
        coarsening: Coarsening::new(&engine),
        engine,
        start,
        nodes: Vec::new(),
        trial: None,
        frames: Vec::new(),
        earlier: Vec::new(),
        warnings: Vec::new(),
    })
}

fn blend<const D: usize>(layout: &Layout<D>, nodes: &[Snapshot<D>], weights: &[f64]) -> Blend<D> {
    Blend::new(layout, weights.iter().copied().zip(nodes))
}

/// A round's extra is Newton's iterate.
type StageRound<const D: usize> = Round<D, Option<Arc<TiledField<D>>>>;

/// Solves a stage on the engine's mesh.
fn round<const D: usize>(
    engine: &mut Engine<D>,
    nodes: &[Snapshot<D>],
    request: &Request,
    previous: Option<&StageRound<D>>,
) -> Result<StageRound<D>> {
    let &Request { time, shift, ref least, iterated: tolerance, .. } = request;
    let past = blend(&engine.layout, nodes, &request.history);
    let kept = engine.system.clone().filter(|_| engine.shift == shift);
    // The error from afar is solved for once with each factorisation.
    let response = kept.as_ref().map_or(Response::Solve, |_| Response::Assume(engine.amplification));
    engine.shift = shift;
    let round = if engine.statement.is_linear() {
        let about = Linearisation { time, shift, ..Linearisation::default() };
        let fresh = if kept.is_some() && request.is_still { None } else { Some(engine.sample(about)?) };
        let relations = fresh.as_ref().or(kept.as_ref().map(|kept| &kept.rows.relations)).ok_or(Error::Interrupted)?;
        let mut load = data(relations);
        add_known(&engine.layout, relations, |relation| &relation.mass, (1.0, &past), &mut load);
        let system = match fresh {
            Some(relations) => {
                drop(kept);
                engine.factor(relations)?
            }
            None => kept.ok_or(Error::Interrupted)?,
        };
        let (answer, assessment) = engine.solve(&system, load, least, response);
        Round { time, ..engine.round(answer, assessment, None) }
    } else {
        let earlier = previous.and_then(|round| round.extra.as_deref()).map(|own| own.transferred(&engine.layout));
        let guess = earlier.unwrap_or_else(|| blend(&engine.layout, nodes, &request.guess).on(&engine.layout));
        let newton = Newton { time, shift, history: Some(&past), anchor: None, tolerance, least, response };
        newton.round(engine, guess, kept)?.map(Some)
    };
    engine.amplification = round.assessment.amplification();
    Ok(round)
}

impl<const D: usize> Stages for OnTiles<D> {
    fn restart(&mut self, is_afresh: bool) -> Vec<f64> {
        if is_afresh || self.coarsening.has_coarsened {
            self.engine = self.engine.restarted(&self.coarsening.first);
            self.coarsening = Coarsening::new(&self.engine);
        }
        let fit = Arc::new(TiledField::fitted(&self.engine.layout, &*self.start));
        (self.nodes, self.trial, self.frames) = (vec![Snapshot::Initial(self.start.clone(), fit)], None, Vec::new());
        self.start.sizes(&self.engine.layout)
    }

    fn adapts_in_space(&self) -> bool {
        true
    }

    fn deficits(&self) -> Vec<usize> {
        self.engine.structure.deficits()
    }

    fn character(&self, time: f64, shift: f64, state: &[f64]) -> Result<Character> {
        let (layout, state) = (&self.engine.layout, blend(&self.engine.layout, &self.nodes, state));
        let relations = self.engine.sample(Linearisation { time, shift, state: Some(&state), history: None })?;
        Ok(Character::of(&relations[..layout.tiles()], shift, layout.mesh.size()))
    }

    fn solve(&mut self, request: &Request) -> Result<Option<Stage>, Halt> {
        let nodes = &self.nodes;
        let run = self.engine.adapt(request.tolerance, &mut |engine, last| round(engine, nodes, request, last))?;
        if run.round.failure.is_some() {
            return Ok(None);
        } else if run.outcome != Outcome::Converged {
            return Err(Halt::Short(run.outcome));
        }
        let rows = &self.engine.system.as_ref().ok_or(Error::Interrupted)?.rows;
        let (layout, field) = (&self.engine.layout, run.round.field);
        let worst = (0..field.errors.len()).max_by(|&a, &b| field.errors[a].total_cmp(&field.errors[b])).unwrap_or(0);
        let own = Snapshot::Tiled(field.clone());
        let terms = request.history.iter().map(|weight| -weight).zip(nodes).chain([(request.shift, &own)]);
        let rate = request.is_due.then(|| Arc::new(Blend::new(layout, terms).nested(layout)));
        (self.trial, self.warnings) = (Some((field, rate)), run.warnings);
        Ok(Some(Stage {
            sizes: run.round.assessment.sizes,
            error: run.estimate,
            persistence: rows.persistence(worst),
            growth: fastest_growth(&rows.relations[..layout.tiles()], request.shift),
        }))
    }

    /// Takes the stage again from the first tiles, as pays behind a front.
    fn coarsen(&mut self, request: &Request, fine: Stage) -> Stage {
        let Some(kept) = self.trial.clone().filter(|_| self.coarsening.is_due(&self.engine)) else { return fine };
        let fresh = self.engine.restarted(&self.coarsening.first);
        let old = std::mem::replace(&mut self.engine, fresh);
        // Whatever stops the trial for good will stop the next step too.
        let coarse = self.solve(request).unwrap_or(None);
        let found = coarse.as_ref().zip(self.trial.as_ref()).map(|(stage, trial)| (&self.engine, &*trial.0, stage));
        let is_taken = self.coarsening.prefers(found, (&old, &kept.0, &fine));
        if !is_taken {
            (self.engine, self.trial) = (old, Some(kept));
        }
        coarse.filter(|_| is_taken).unwrap_or(fine)
    }

    fn distance(&self, function: &[f64], sizes: &[f64]) -> f64 {
        let Engine { layout, structure, .. } = &self.engine;
        let Some((field, _)) = &self.trial else { return f64::INFINITY };
        layout.distance(structure, &Inherited(field, &layout.mesh), &blend(layout, &self.nodes, function), sizes)
    }

    fn push(&mut self) {
        self.nodes.splice(..0, self.trial.as_ref().map(|trial| Snapshot::Tiled(trial.0.clone())));
    }

    fn keep(&mut self, nodes: Range<usize>) {
        self.nodes = self.nodes.drain(nodes).collect();
    }

    fn record(&mut self, function: &[f64], rate: &[f64], is_newest: bool) {
        let layout = self.engine.layout.clone();
        let nested = |weights| Arc::new(blend(&layout, &self.nodes, weights).nested(&layout));
        let own = self.trial.as_ref().and_then(|trial| trial.1.clone()).filter(|_| is_newest);
        self.frames.push(Frame { field: nested(function), rate: own.unwrap_or_else(|| nested(rate)), layout });
    }

    fn advance(&self, fraction: f64) -> Result<()> {
        self.engine.clock.advance(fraction, self.engine.layout.tiles())
    }

    fn clock(&self) -> &Clock {
        &self.engine.clock
    }
}

impl<const D: usize> Runs<D> for OnTiles<D> {
    fn finish(&mut self, sizes: &[Vec<f64>]) -> (Vec<Solution<D>>, Option<f64>) {
        let Engine { statement, layout, structure, rounds, .. } = &self.engine;
        let apart = |((own, other), sizes): ((&Frame<D>, &Frame<D>), &Vec<f64>)| {
            own.layout.distance(structure, &*own.field, &other.field.moved(&own.layout), sizes)
        };
        let distance = largest(self.frames.iter().zip(&self.earlier).zip(sizes).map(apart));
        let report = Report {
            degrees_of_freedom: layout.degrees_of_freedom(),
            tiles: layout.tiles(),
            iterations: *rounds,
            warnings: std::mem::take(&mut self.warnings),
            ..Report::new(Route::Tiles, Outcome::Converged)
        };
        let solution = |frame: &Frame<D>| Solution {
            rate: Some(frame.rate.clone()),
            tolerance: statement.tolerance,
            ..Solution::new(frame.field.clone(), statement.partition.clone(), report.clone())
        };
        let solutions = self.frames.iter().map(solution).collect();
        let earlier = std::mem::replace(&mut self.earlier, std::mem::take(&mut self.frames));
        (solutions, (!earlier.is_empty()).then_some(distance))
    }
}
