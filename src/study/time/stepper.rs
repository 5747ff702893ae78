//! The state of one run through time, and the stage from which each kind of step is built.

use super::growth::Growth;
use super::schedule::Schedule;
use super::stages::{Halt, Request, Stage, Stages};
use super::waves::Waves;
use crate::Result;
use crate::solution::Outcome;
use std::ops::Range;

pub(super) const HIGHEST_ORDER: usize = 5;
/// No step can be asked for a smaller error.
pub(super) const ROUNDING: f64 = 3e-15;
/// An error is relative to the solution's size then, or to this share of its largest size if that is more.
pub(super) const LEAST_SHARE_OF_PEAK: f64 = 0.01;
/// However little a stage counts, it must be this near, or it is no start for the next.
const ROUGHEST: f64 = 2e-2;

/// What is known of the solution at one of the times asked for.
#[derive(Clone)]
pub(super) struct Frame {
    pub sizes: Vec<f64>,
    /// The estimated error in space of the step that reached it, and of all the steps so far.
    pub error: f64,
    pub drift: f64,
}

pub(super) struct Stepper<'a> {
    pub stages: &'a mut dyn Stages,
    pub is_linear: bool,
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
    /// The time of each node.
    pub nodes: Vec<f64>,
    pub frames: Vec<Frame>,
    /// The largest size of each unknown so far.
    pub peaks: Vec<f64>,
    /// The sum of the errors in space, each less what has diffused away since.
    pub drift: f64,
    /// The shares of the whole work at which this run starts and ends.
    pub progress: [f64; 2],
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

impl Stepper<'_> {
    pub fn now(&self) -> f64 {
        self.nodes[0]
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

    /// A stage of a run that began, or last met a jump in its data, at `origin`.
    pub fn request(&self, (time, shift): (f64, f64), history: &[f64], guess: &[f64], origin: f64) -> Request {
        let weight = self.weight(time, origin);
        let tolerance = (self.tolerances[1] / weight).min(ROUGHEST.max(self.tolerances[1])).max(ROUNDING);
        let amplification = self.foreseen.amplification(time).map_or(1.0, |own| own.absolute);
        let expected = &self.least[self.frames.len().min(self.least.len() - 1)];
        let least = |(expected, peak): (&f64, &f64)| expected.max(LEAST_SHARE_OF_PEAK * peak) / amplification;
        Request {
            time,
            shift,
            history: history.to_vec(),
            guess: guess.to_vec(),
            tolerance,
            iterated: (self.tolerances[0] / weight.max(1.0)).min(tolerance).max(ROUNDING),
            least: expected.iter().zip(&self.peaks).map(least).collect(),
            is_due: time == self.due(),
            is_still: self.schedule.is_constant(),
        }
    }

    /// Puts the solution of a stage on trial, unless Newton's method fails.
    pub fn stage(&mut self, request: &Request) -> Result<Option<Stage>, Halt> {
        let stage = self.stages.solve(request).map_err(|halt| match halt {
            Halt::Short(Outcome::Stalled(reason)) => {
                Halt::Short(Outcome::Stalled(format!("at t = {:.6e}, {reason}", request.time)))
            }
            halt => halt,
        })?;
        if let Some(Stage { error, persistence, .. }) = stage {
            // The errors of a wave travel apart, and seldom meet in phase.
            self.drift =
                if self.waves.are_present() { self.drift.hypot(error) } else { persistence * self.drift + error };
        }
        Ok(stage)
    }

    /// Makes the trial the newest node.
    pub fn push(&mut self, time: f64) {
        self.nodes.insert(0, time);
        self.stages.push();
    }

    /// Forgets all nodes but these.
    pub fn keep(&mut self, nodes: Range<usize>) {
        let nodes = nodes.start..nodes.end.min(self.nodes.len());
        self.nodes = self.nodes[nodes.clone()].to_vec();
        self.stages.keep(nodes);
    }

    /// Ends a step with the trial. Frames within it are taken from so many nodes.
    pub fn accept(&mut self, time: f64, stage: &Stage, nodes: usize) -> Result<(), Halt> {
        self.push(time);
        self.keep(0..HIGHEST_ORDER + 1);
        self.peaks.iter_mut().zip(&stage.sizes).for_each(|(peak, size)| *peak = peak.max(*size));
        self.record(nodes, &stage.sizes, stage.error);
        let share = self.schedule.share(time);
        Ok(self.stages.advance(self.progress[0] + share * (self.progress[1] - self.progress[0]))?)
    }

    /// Takes a frame, from the polynomial through this many nodes, at each time that has been reached.
    pub fn record(&mut self, nodes: usize, sizes: &[f64], error: f64) {
        let (now, times) = (self.now(), &self.nodes[..nodes.min(self.nodes.len())]);
        // A time within the bracket of a switch is served from before it.
        let reach = self.schedule.switches.iter().find(|switch| switch[0] == now).map_or(now, |switch| switch[1]);
        while let Some(&time) = self.times.get(self.frames.len()).filter(|&&time| time <= reach) {
            let (function, rate): (Vec<_>, Vec<_>) =
                lagrange(times, time.min(now)).into_iter().map(|[value, slope]| (value, slope)).unzip();
            self.stages.record(&function, &rate, time >= now);
            self.frames.push(Frame { sizes: sizes.to_vec(), error, drift: self.drift });
        }
    }
}
