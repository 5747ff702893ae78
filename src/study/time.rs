//! Evolution in time, with the error of the whole run measured by running it again more finely.

use super::coarsening::Coarsening;
use super::growth::Growth;
use super::initial::{Blend, Snapshot, Start};
use super::oscillation::Regime;
use super::schedule::Schedule;
use super::sdirk::STAGES;
use super::stepper::{Frame, Halt, Stepper};
use super::waves::Waves;
use crate::selection::quantities::Refinements;
use crate::solution::{Outcome, Report, Route, Solution, remaining};
use crate::tiles::adapt::Engine;
use crate::tiles::basis::TiledField;
use crate::tiles::dense::largest;
use crate::tiles::reduce::collocation::{Layout, Linearisation};
use crate::tiles::statement::Statement;
use crate::{Error, Result};
use std::sync::Arc;

/// Each run allows so many times less error in time and in space than the one before.
const TIGHTENING: [f64; 2] = [20.0, 8.0];
/// So its error is taken to be at most this share of its distance from that run.
const REMAINING: f64 = 0.35;
/// The error in space of one step is taken to build up to at least this many times itself.
const ACCUMULATION: f64 = 4.0;
/// The tolerance of a first, rough run, which finds the sizes of the solution.
const SCOUTING: f64 = 3e-3;

/// A first run that blows up is repeated at most so often, each time so much tighter, for as long as that delays the blow-up
/// by this share of the run.
const MOST_FALSE_STARTS: usize = 3;
const RESTART_TIGHTENING: f64 = 300.0;
const BLOW_UP_SHIFT: f64 = 0.02;
/// The most runs, and the most through a wave, whose steps are only halved.
const MOST_RUNS: [usize; 2] = [10, 14];
/// The runs after which the error must halve in each, and the same through a wave, which may start far from resolved.
const FREE_RUNS: [usize; 2] = [4, 9];

#[derive(Clone)]
struct Run<const D: usize> {
    frames: Vec<Frame<D>>,
    peaks: Vec<f64>,
    warnings: Vec<String>,
    estimate: f64,
    waves: Waves,
}

pub(super) fn solve<const D: usize>(
    statement: Statement<D>,
    start: Start<D>,
    times: &[f64],
) -> Result<Vec<Solution<D>>> {
    let (tolerance, end, start) = (statement.tolerance, times[times.len() - 1], Arc::new(start));
    let mut engine = Engine::new(statement, start.time + 1e-6 * (end - start.time), Some(&*start))?;
    start.check(&engine.layout, engine.structure.unknowns())?;
    refuse_backward(&engine, &start, end)?;
    let schedule = Schedule::scan(&engine, &start, [start.time, end])?;
    engine.clock.arm();
    engine.clock.delegate();

    let mut tolerances = [SCOUTING.max(0.3 * tolerance), SCOUTING.max(2.0 * tolerance)].map(|own| own.min(0.03));
    let (mut best, mut least): (Option<Run<D>>, _) = (None, vec![vec![0.0; engine.structure.unknowns()]; times.len()]);
    let (mut coarsening, mut foreseen) = (Coarsening::new(&engine), Growth::default());
    let (mut distances, mut refinements) = (Vec::new(), Refinements::default());
    let (mut false_starts, mut reached, mut has_latent_heat) = (0, start.time, false);
    for pass in 0.. {
        if coarsening.must_restart {
            engine = engine.restarted(&coarsening.first);
            coarsening = Coarsening::new(&engine);
        }
        let fit = Arc::new(TiledField::fitted(&engine.layout, &*start));
        let mut stepper = Stepper {
            peaks: start.sizes(&engine.layout),
            nodes: vec![(start.time, Snapshot::Initial(start.clone(), fit))],
            progress: [pass, pass + 1].map(|pass| [0.0, 0.05, 0.35, 0.9].get(pass).copied().unwrap_or(0.95)),
            engine: &mut engine,
            schedule: &schedule,
            foreseen: &foreseen,
            growth: Growth::default(),
            waves: Waves::default(),
            has_latent_heat,
            halvings: pass - false_starts,
            times,
            tolerances,
            least: &least,
            frames: Vec::new(),
            warnings: Vec::new(),
            drift: 0.0,
        };
        let halt = stepper.run(&mut coarsening).err();
        has_latent_heat = stepper.has_latent_heat;
        let Stepper { mut frames, peaks, warnings, nodes, growth, waves, .. } = stepper;
        foreseen = growth;
        // Errors that grow can feign a blow-up, as they do ahead of a front. A true one stays at its time.
        let has_moved = nodes[0].0 - reached > BLOW_UP_SHIFT * (end - start.time);
        if matches!(halt, Some(Halt::Short(Outcome::Stalled(_))))
            && best.is_none()
            && !foreseen.0.is_empty()
            && has_moved
            && pass < MOST_FALSE_STARTS
        {
            (tolerances, reached, false_starts) =
                (tolerances.map(|own| own / RESTART_TIGHTENING), nodes[0].0, pass + 1);
            (foreseen, coarsening.must_restart) = (Growth::default(), true);
            continue;
        }
        if let Some(halt) = halt {
            let outcome = match halt {
                Halt::Short(outcome) => outcome,
                Halt::Refused(error) => engine.clock.outcome(error)?,
            };
            // Without a whole run, the times that were not reached get the last state that was.
            let last = |scale| Arc::new(Blend::new(&engine.layout, [(scale, &nodes[0].1)]));
            frames.resize(
                times.len(),
                Frame {
                    field: last(1.0),
                    rate: last(0.0),
                    sizes: peaks.clone(),
                    layout: engine.layout.clone(),
                    error: 1.0,
                    drift: 1.0,
                },
            );
            let run = best.unwrap_or(Run { frames, peaks, warnings, estimate: 1.0, waves });
            return Ok(solutions(&engine, run, times, outcome));
        }
        let mut run = Run { frames, peaks, warnings, estimate: 1.0, waves };
        let are_seen = best.as_ref().map_or([false; 2], |earlier| waves.are_seen(&earlier.waves, tolerance));
        if let Some(earlier) = &best {
            distances.push(distance(&engine, &run, earlier));
            let in_time = match waves.are_present() {
                true => {
                    if are_seen[1] {
                        remaining(&distances)
                    } else {
                        1.0
                    }
                }
                false => REMAINING * distances[distances.len() - 1],
            };
            let in_space = largest(run.frames.iter().map(|frame| (ACCUMULATION * frame.error).max(frame.drift)));
            run.estimate = in_time.max(in_space).clamp(f64::EPSILON, 1e3);
            if run.estimate <= tolerance {
                return Ok(solutions(&engine, run, times, Outcome::Converged));
            }
        }
        let frames = solutions(&engine, run.clone(), times, Outcome::Converged).into_iter().map(|own| (own, None));
        // Runs on the same tiles agree in their error in space.
        let is_telling = are_seen[0] && tolerances[1] <= 0.3 * tolerance;
        if let Some(frames) = refinements.confirm(frames.collect(), &engine.statement, is_telling) {
            return Ok(frames.into_iter().map(|frame| frame.0).collect());
        }
        let kind = usize::from(waves.are_present());
        let is_idle = pass - false_starts >= FREE_RUNS[kind]
            && best.as_ref().is_some_and(|earlier| run.estimate > 0.5 * earlier.estimate);
        if is_idle || pass + 1 >= MOST_RUNS[kind] || tolerances[0] < 1e-14 {
            let reason = "shorter steps in time no longer lower the error: loosen the tolerance, or shorten the run";
            return Ok(solutions(&engine, run, times, Outcome::Stalled(reason.into())));
        }
        let mut smallest = vec![f64::INFINITY; run.peaks.len()];
        for (least, frame) in least.iter_mut().zip(&run.frames).rev() {
            smallest = (0..smallest.len()).map(|j| smallest[j].min(frame.sizes[j].max(0.01 * run.peaks[j]))).collect();
            least.clone_from(&smallest);
        }
        // Two runs on the same tiles would agree in their error in space, so the next must refine unless that is slight.
        let finer = (0.3 * largest(run.frames.iter().map(|frame| frame.error))).max(0.05 * tolerance);
        let built_up =
            largest(run.frames.iter().map(|frame| frame.drift / frame.error.max(f64::MIN_POSITIVE))).max(1.0);
        let aims = if pass == 0 {
            [0.3 * tolerance, tolerance / built_up]
        } else {
            [1.0, finer.min(0.3 * tolerance / built_up)]
        };
        tolerances = if waves.are_present() {
            // The errors in space of all the stages together must be within the tolerance.
            [(0.3 * tolerance / ((2 * STAGES * waves.steps) as f64).sqrt()).max(0.2 * tolerance.min(1e-11)); 2]
        } else {
            [0, 1].map(|kind| {
                (tolerances[kind] / TIGHTENING[kind]).min(aims[kind]).max([3e-15, 0.2 * tolerance.min(1e-11)][kind])
            })
        };
        best = Some(run);
    }
    unreachable!("the passes are counted")
}

impl<const D: usize> Stepper<'_, D> {
    fn run(&mut self, coarsening: &mut Coarsening<D>) -> Result<(), Halt> {
        let end = self.times[self.times.len() - 1];
        self.record(1, &self.peaks.clone(), 0.0);
        for [before, after] in self.schedule.switches.iter().copied().chain([[end; 2]]) {
            if before > self.nodes[0].0 {
                match self.regime(before)? {
                    Regime::Waves => self.oscillate(before)?,
                    Regime::Decay => self.decay(before)?,
                    Regime::Any => self.step_by_bdf(before, coarsening)?,
                }
            }
            self.nodes.truncate(1);
            self.nodes[0].0 = after;
        }
        Ok(())
    }
}

/// The largest distance between the frames of a run and those of a coarser one.
fn distance<const D: usize>(engine: &Engine<D>, run: &Run<D>, earlier: &Run<D>) -> f64 {
    let at_frame = |(own, other): (&Frame<D>, &Frame<D>)| {
        let sizes: Vec<f64> = own.sizes.iter().zip(&run.peaks).map(|(size, peak)| size.max(0.01 * peak)).collect();
        own.layout.distance(&engine.structure, &*own.field, &other.field.moved(&own.layout), &sizes)
    };
    largest(run.frames.iter().zip(&earlier.frames).map(at_frame))
}

fn solutions<const D: usize>(engine: &Engine<D>, run: Run<D>, times: &[f64], outcome: Outcome) -> Vec<Solution<D>> {
    let layout: &Layout<D> = &engine.layout;
    let report = Report {
        error_estimate: Some(run.estimate),
        degrees_of_freedom: layout.degrees_of_freedom(),
        tiles: layout.tiles(),
        iterations: engine.rounds,
        warnings: run.warnings,
        ..Report::new(Route::Tiles, outcome)
    };
    let solution = |(frame, &time): (Frame<D>, &f64)| Solution {
        rate: Some(frame.rate),
        sizes: frame.sizes.iter().zip(&run.peaks).map(|(size, peak)| size.max(0.01 * peak)).collect(),
        time,
        tolerance: engine.statement.tolerance,
        ..Solution::new(frame.field, engine.statement.partition.clone(), report.clone())
    };
    run.frames.into_iter().zip(times).map(solution).collect()
}

/// Refuses a problem without a time derivative, and diffusion that runs backwards, whose solution does not depend
/// continuously on its data.
fn refuse_backward<const D: usize>(engine: &Engine<D>, start: &Start<D>, end: f64) -> Result<()> {
    let time = start.time + 1e-6 * (end - start.time);
    let relations = engine.sample(Linearisation { time, state: Some(start), ..Linearisation::default() })?;
    if relations.iter().flatten().all(|relation| relation.mass.is_empty()) {
        return Err(Error::Invalid(
            "no equation has a time derivative: add one, or solve it as a steady problem".into(),
        ));
    }
    for relation in relations.iter().take(engine.layout.tiles()).flatten() {
        let Some([(rate, inertia)]) = relation.mass.first().map(|mass| &mass.0[..]) else { continue };
        let order = engine.structure.unknown_orders[rate.unknown];
        let own =
            relation.forms[0].0.iter().filter(|term| term.0.unknown == rate.unknown && term.0.orders.contains(&order));
        let leading: f64 = own.map(|term| term.1.mean()).sum();
        let sign = if order.is_multiple_of(4) { 1.0 } else { -1.0 };
        if rate.order() == 0 && order > 0 && order.is_multiple_of(2) && sign * leading * inertia.mean() < 0.0 {
            return Err(Error::ill_posed(
                "the equation diffuses backwards in time, so it has no stable solution: check the signs of its time \
                 derivative and its highest derivative in space",
            ));
        }
    }
    Ok(())
}
