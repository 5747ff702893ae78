//! The state of one run through time, and the stage from which each kind of step is built.

use super::growth::Growth;
use super::initial::{Blend, Snapshot};
use super::newton::Newton;
use super::schedule::Schedule;
use super::waves::Waves;
use crate::solution::Outcome;
use crate::tiles::adapt::{Engine, Round};
use crate::tiles::basis::{Inherited, TiledField};
use crate::tiles::estimate::residual::Response;
use crate::tiles::reduce::collocation::{Layout, Linearisation, add_known, data};
use crate::{Error, Result};
use std::sync::Arc;

pub(super) const HIGHEST_ORDER: usize = 5;
/// No step can be asked for a smaller error.
pub(super) const ROUNDING: f64 = 3e-15;

/// The solution at one of the times asked for.
#[derive(Clone)]
pub(super) struct Frame<const D: usize> {
    pub field: Arc<Blend<D>>,
    pub rate: Arc<Blend<D>>,
    pub sizes: Vec<f64>,
    pub layout: Arc<Layout<D>>,
    /// The estimated error in space of the step that reached it, and of all the steps so far.
    pub error: f64,
    pub drift: f64,
}

pub(super) struct Stepper<'a, const D: usize> {
    pub engine: &'a mut Engine<D>,
    pub schedule: &'a Schedule,
    /// The motion of the run before, and of this one.
    pub foreseen: &'a Growth,
    pub growth: Growth,
    pub waves: Waves,
    /// Whether this run or an earlier one saw a capacity change with the solution, right at the start.
    pub has_latent_heat: bool,
    /// How often the limits on the steps have been halved since the first run.
    pub halvings: usize,
    pub times: &'a [f64],
    /// The error allowed in one step, in time and in space.
    pub tolerances: [f64; 2],
    /// For each of the times, sizes below which no unknown is taken to be on the way there.
    pub least: &'a [Vec<f64>],
    /// The latest solutions, the newest first.
    pub nodes: Vec<(f64, Snapshot<D>)>,
    pub frames: Vec<Frame<D>>,
    /// The largest size of each unknown so far.
    pub peaks: Vec<f64>,
    pub warnings: Vec<String>,
    /// The sum of the errors in space, each less what has diffused away since.
    pub drift: f64,
    /// The shares of the whole work at which this run starts and ends.
    pub progress: [f64; 2],
}

pub(super) struct Stage<const D: usize> {
    pub field: Arc<TiledField<D>>,
    pub sizes: Vec<f64>,
    pub error: f64,
    /// The derivative in time, if a solution is due.
    rate: Option<Arc<Blend<D>>>,
}

/// Why a run stopped early.
pub(super) enum Halt {
    Refused(Error),
    Short(Outcome),
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Refused(error)
    }
}

/// The weights that give the value and the derivative at `time` of the polynomial through the nodes.
pub(super) fn lagrange(nodes: &[f64], time: f64) -> Vec<[f64; 2]> {
    let weight = |own: usize| {
        (0..nodes.len()).filter(|&other| other != own).fold([1.0, 0.0], |[value, slope], other| {
            let (factor, gap) = (time - nodes[other], nodes[own] - nodes[other]);
            [value * factor / gap, (slope * factor + value) / gap]
        })
    };
    (0..nodes.len()).map(weight).collect()
}

impl<const D: usize> Stepper<'_, D> {
    pub fn now(&self) -> f64 {
        self.nodes[0].0
    }

    /// The next time at which the solution must be right.
    pub fn due(&self) -> f64 {
        self.times[self.frames.len().min(self.times.len() - 1)]
    }

    /// How much an error at this time counts when the solution is due. One in a thin, early layer has mostly died by
    /// then, and one in a seed has grown. If that is misjudged, two runs will differ.
    pub fn weight(&self, time: f64, origin: f64) -> f64 {
        match self.foreseen.amplification(time) {
            Some(amplification) => amplification.relative,
            None => {
                let share = ((time - origin) / (self.due() - origin)).min(1.0);
                share.powf(if self.has_latent_heat { 1.0 } else { 1.5 }).max(self.foreseen.persistence(time - origin))
            }
        }
    }

    pub fn refuse_vanishing(&self, step: f64, horizon: f64, cause: &str) -> Result<(), Halt> {
        if step > 1e-12 * horizon.max(self.now().abs()) {
            return Ok(());
        }
        Err(Halt::Short(Outcome::Stalled(format!(
            "{cause} at t = {:.6e}, where the solution may blow up: stop before that time, or check the equation",
            self.now()
        ))))
    }

    pub fn blend(&self, weights: &[f64]) -> Blend<D> {
        Blend::new(&self.engine.layout, weights.iter().copied().zip(self.nodes.iter().map(|node| &node.1)))
    }

    pub fn distance(&self, stage: &Stage<D>, weights: &[f64], sizes: &[f64]) -> Result<f64> {
        let rows = &self.engine.system.as_ref().ok_or(Error::Interrupted)?.rows;
        let own = Inherited(&stage.field, self.engine.mesh());
        Ok(rows.distance(&own, &self.blend(weights), sizes))
    }

    /// Solves the equations with shift · u less the nodes times `history` for ∂u/∂t, unless Newton's method fails.
    pub fn stage(
        &mut self,
        (time, shift): (f64, f64),
        history: &[f64],
        guess: &[f64],
        origin: f64,
    ) -> Result<Option<Stage<D>>, Halt> {
        let weight = self.weight(time, origin);
        let tolerance = (self.tolerances[1] / weight).min(2e-2_f64.max(self.tolerances[1])).max(ROUNDING);
        let amplification = self.foreseen.amplification(time).map_or(1.0, |own| own.absolute);
        let expected = &self.least[self.frames.len().min(self.least.len() - 1)];
        let least: Vec<f64> = expected
            .iter()
            .zip(&self.peaks)
            .map(|(expected, peak)| expected.max(0.01 * peak) / amplification)
            .collect();
        let (nodes, is_linear, iterated) = (
            &self.nodes,
            self.engine.statement.is_linear(),
            (self.tolerances[0] / weight.max(1.0)).min(tolerance).max(ROUNDING),
        );
        let blend = |engine: &Engine<D>, weights: &[f64]| {
            Blend::new(&engine.layout, weights.iter().copied().zip(nodes.iter().map(|node| &node.1)))
        };
        let is_still = self.schedule.is_constant();
        let run = self.engine.adapt::<Option<Arc<TiledField<D>>>>(tolerance, &mut |engine, previous| {
            let (past, kept) = (blend(engine, history), engine.system.clone().filter(|_| engine.shift == shift));
            // The error from afar is solved for once with each factorisation.
            let response = kept.as_ref().map_or(Response::Solve, |_| Response::Assume(engine.amplification));
            engine.shift = shift;
            let round = if is_linear {
                let about = Linearisation { time, shift, ..Linearisation::default() };
                let fresh = if kept.is_some() && is_still { None } else { Some(engine.sample(about)?) };
                let relations =
                    fresh.as_ref().or(kept.as_ref().map(|kept| &kept.rows.relations)).ok_or(Error::Interrupted)?;
                let mut load = data(relations);
                add_known(&engine.layout, relations, |relation| &relation.mass, (1.0, &past), &mut load);
                let system = match fresh {
                    Some(relations) => {
                        drop(kept);
                        engine.factor(relations)?
                    }
                    None => kept.ok_or(Error::Interrupted)?,
                };
                let (answer, assessment) = engine.solve(&system, load, &least, response);
                Round { time, ..engine.round(answer, assessment, None) }
            } else {
                let earlier = previous
                    .and_then(|round| round.extra.as_deref())
                    .map(|own: &TiledField<D>| own.transferred(&engine.layout));
                let guess = earlier.unwrap_or_else(|| blend(engine, guess).on(&engine.layout));
                let newton = Newton {
                    time,
                    shift,
                    history: Some(&past),
                    anchor: None,
                    tolerance: iterated,
                    least: &least,
                    response,
                };
                newton.round(engine, guess, kept)?.map(Some)
            };
            engine.amplification = round.assessment.amplification();
            Ok(round)
        })?;
        match run.outcome {
            _ if run.round.failure.is_some() => Ok(None),
            Outcome::Converged => {
                self.warnings = run.warnings;
                let errors = &run.round.field.errors;
                let worst = (0..errors.len()).max_by(|&a, &b| errors[a].total_cmp(&errors[b])).unwrap_or(0);
                let persistence = self.engine.system.as_ref().map_or(1.0, |system| system.rows.persistence(worst));
                // The errors of a wave travel apart, and seldom meet in phase.
                self.drift = if self.waves.are_present() {
                    self.drift.hypot(run.estimate)
                } else {
                    persistence * self.drift + run.estimate
                };
                let own = Snapshot::Tiled(run.round.field.clone());
                let past = history.iter().map(|weight| -weight).zip(self.nodes.iter().map(|node| &node.1));
                let rate = (time == self.due()).then(|| {
                    Arc::new(Blend::new(&self.engine.layout, past.chain([(shift, &own)])).nested(&self.engine.layout))
                });
                Ok(Some(Stage { field: run.round.field, sizes: run.round.assessment.sizes, error: run.estimate, rate }))
            }
            Outcome::Stalled(reason) => Err(Halt::Short(Outcome::Stalled(format!("at t = {time:.6e}, {reason}")))),
            outcome => Err(Halt::Short(outcome)),
        }
    }

    pub fn accept(&mut self, time: f64, stage: &Stage<D>, nodes: usize) -> Result<(), Halt> {
        self.nodes.insert(0, (time, Snapshot::Tiled(stage.field.clone())));
        self.nodes.truncate(HIGHEST_ORDER + 1);
        self.peaks.iter_mut().zip(&stage.sizes).for_each(|(peak, size)| *peak = peak.max(*size));
        self.record(nodes, &stage.sizes, stage.error);
        if let Some((frame, rate)) = self.frames.last_mut().zip(stage.rate.clone()) {
            frame.rate = rate;
        }
        let share = self.schedule.share(time);
        let fraction = self.progress[0] + share * (self.progress[1] - self.progress[0]);
        Ok(self.engine.clock.advance(fraction, self.engine.layout.tiles())?)
    }

    /// Takes a frame, from the polynomial through this many nodes, at each time that has been reached.
    pub fn record(&mut self, nodes: usize, sizes: &[f64], error: f64) {
        let times: Vec<f64> = self.nodes.iter().take(nodes).map(|node| node.0).collect();
        // A time within the bracket of a switch is served from before it.
        let reach =
            self.schedule.switches.iter().find(|switch| switch[0] == times[0]).map_or(times[0], |switch| switch[1]);
        while let Some(&time) = self.times.get(self.frames.len()).filter(|&&time| time <= reach) {
            let weights = lagrange(&times, time.min(times[0]));
            let [field, rate] = [0, 1].map(|order| {
                Arc::new(
                    self.blend(&weights.iter().map(|own| own[order]).collect::<Vec<_>>()).nested(&self.engine.layout),
                )
            });
            self.frames.push(Frame {
                field,
                rate,
                sizes: sizes.to_vec(),
                layout: self.engine.layout.clone(),
                error,
                drift: self.drift,
            });
        }
    }
}
