//! The error of a whole run, measured by running it again more finely.

use super::equal_steps::Regime;
use super::growth::Growth;
use super::schedule::Schedule;
use super::sdirk::STAGES;
use super::stages::{Halt, Runs};
use super::stepper::{Frame, LEAST_SHARE_OF_PEAK, ROUNDING, Stepper};
use super::waves::Waves;
use crate::Result;
use crate::selection::quantities::Refinements;
use crate::solution::{Frames, Interest, Outcome, Solution, remaining};
use crate::tiles::dense::largest;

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
/// The most runs, and the most with equal steps, which are only halved.
const MOST_RUNS: [usize; 2] = [10, 14];
/// The runs after which the error must halve in each, and the same with equal steps, which may start far from resolved.
const FREE_RUNS: [usize; 2] = [4, 9];
/// Where the error in space is not controlled, an error below this that does not halve has met it.
const ASYMPTOTIC: f64 = 0.01;

/// What is asked for.
pub(in crate::study) struct Evolution<'a, const D: usize> {
    pub start: f64,
    pub times: &'a [f64],
    pub schedule: &'a Schedule,
    pub is_linear: bool,
    pub tolerance: f64,
    pub interest: &'a Interest<D>,
    /// How often the steps of the first run are halved. It is raised to what this evolution shows the next will need.
    pub halvings: usize,
}

struct Run<const D: usize> {
    solutions: Vec<Solution<D>>,
    estimate: f64,
    waves: Waves,
}

impl<const D: usize> Run<D> {
    fn ending(&self, outcome: Outcome) -> Frames<D> {
        let mut solutions = self.solutions.clone();
        for Solution { report, .. } in &mut solutions {
            report.error_estimate = Some(self.estimate);
            if outcome != Outcome::Converged {
                report.outcome = outcome.clone();
            }
        }
        solutions.into_iter().map(|own| (own, None)).collect()
    }
}

impl<const D: usize> Evolution<'_, D> {
    pub fn solve(&mut self, route: &mut dyn Runs<D>) -> Result<Frames<D>> {
        let Self { start, times, tolerance, halvings: first_halvings, .. } = *self;
        let mut tolerances = [SCOUTING.max(0.3 * tolerance), SCOUTING.max(2.0 * tolerance)].map(|own| own.min(0.03));
        let (mut best, mut least): (Option<Run<D>>, _) = (None, vec![vec![0.0; route.deficits().len()]; times.len()]);
        let (mut foreseen, mut distances, mut refinements) = (Growth::default(), Vec::new(), Refinements::default());
        let (mut false_starts, mut reached, mut has_latent_heat) = (0, start, false);
        for pass in 0.. {
            let halvings = first_halvings + pass - false_starts;
            let mut stepper = Stepper {
                peaks: route.restart(pass > 0 && pass == false_starts),
                stages: route,
                is_linear: self.is_linear,
                nodes: vec![start],
                progress: [pass, pass + 1].map(|pass| [0.0, 0.05, 0.35, 0.9].get(pass).copied().unwrap_or(0.95)),
                schedule: self.schedule,
                foreseen: &foreseen,
                growth: Growth::default(),
                waves: Waves::default(),
                has_latent_heat,
                halvings,
                times,
                tolerances,
                least: &least,
                frames: Vec::new(),
                drift: 0.0,
            };
            let halt = stepper.run().err();
            has_latent_heat = stepper.has_latent_heat;
            let Stepper { mut frames, peaks, nodes, growth, waves, .. } = stepper;
            foreseen = growth;
            // Errors that grow can feign a blow-up, as they do ahead of a front. A true one stays at its time.
            let has_moved = nodes[0] - reached > BLOW_UP_SHIFT * (times[times.len() - 1] - start);
            let may_be_false = best.is_none() && !foreseen.is_empty() && has_moved && pass < MOST_FALSE_STARTS;
            let outcome = match halt {
                Some(Halt::Short(Outcome::Stalled(_))) if may_be_false => {
                    tolerances = tolerances.map(|own| own / RESTART_TIGHTENING);
                    (reached, false_starts, foreseen) = (nodes[0], pass + 1, Growth::default());
                    continue;
                }
                Some(Halt::Short(outcome)) => Some(outcome),
                Some(Halt::Refused(error)) => Some(route.clock().outcome(error)?),
                None => None,
            };
            if let Some((outcome, best)) = outcome.clone().zip(best.as_ref()) {
                return Ok(best.ending(outcome));
            }
            // Without a whole run, the times that were not reached get the last state that was.
            (frames.len()..times.len()).for_each(|_| route.record(&[1.0], &[], false));
            frames.resize(times.len(), Frame { sizes: peaks.clone(), error: 1.0, drift: 1.0 });
            let floored = |frame: &Frame| {
                frame.sizes.iter().zip(&peaks).map(|(size, peak)| size.max(LEAST_SHARE_OF_PEAK * peak)).collect()
            };
            let sizes: Vec<Vec<f64>> = frames.iter().map(floored).collect();
            let (mut solutions, distance) = route.finish(&sizes);
            for ((solution, &time), sizes) in solutions.iter_mut().zip(times).zip(&sizes) {
                (solution.time, solution.sizes) = (time, sizes.clone());
            }
            let mut run = Run { solutions, estimate: 1.0, waves };
            if let Some(outcome) = outcome {
                return Ok(run.ending(outcome));
            }
            let are_seen = best.as_ref().map_or([false; 2], |earlier| waves.are_seen(&earlier.waves, tolerance));
            if let Some(distance) = distance {
                distances.push(distance);
                let in_time = match waves.are_present() {
                    true if are_seen[1] => remaining(&distances),
                    true => 1.0,
                    false => REMAINING * distance,
                };
                let in_space = largest(frames.iter().map(|frame| (ACCUMULATION * frame.error).max(frame.drift)));
                run.estimate = in_time.max(in_space).clamp(f64::EPSILON, 1e3);
            }
            let earlier = best.as_ref().map_or(f64::INFINITY, |best| best.estimate);
            if run.estimate <= tolerance.max(0.5 * earlier) {
                self.halvings = first_halvings.max(halvings.saturating_sub(1));
            }
            let converged = run.ending(Outcome::Converged);
            if run.estimate <= tolerance {
                return Ok(converged);
            }
            // Runs on the same tiles agree in their error in space.
            let is_telling = are_seen[0] && tolerances[1] <= 0.3 * tolerance;
            if let Some(frames) = refinements.confirm(converged, (self.interest, tolerance), is_telling) {
                return Ok(frames);
            }
            let (kind, has_met_grid) = (usize::from(waves.steps > 0), !route.adapts_in_space() && earlier < ASYMPTOTIC);
            let is_idle = (halvings >= FREE_RUNS[kind] || has_met_grid) && run.estimate > 0.5 * earlier;
            if is_idle || pass + 1 >= MOST_RUNS[kind] || tolerances[0] < 1e-14 {
                let reason =
                    "shorter steps in time no longer lower the error: loosen the tolerance, or shorten the run";
                let better = best.filter(|_| has_met_grid && earlier < run.estimate).unwrap_or(run);
                return Ok(better.ending(Outcome::Stalled(reason.into())));
            }
            let mut smallest = vec![f64::INFINITY; peaks.len()];
            for (least, sizes) in least.iter_mut().zip(&sizes).rev() {
                smallest.iter_mut().zip(sizes).for_each(|(smallest, size)| *smallest = smallest.min(*size));
                least.clone_from(&smallest);
            }
            (tolerances, best) = (tightened(tolerances, tolerance, (&frames, waves), pass == 0), Some(run));
        }
        unreachable!("the passes are counted")
    }
}

/// The errors in time and in space that a step of the next run may have.
fn tightened(last: [f64; 2], tolerance: f64, (frames, waves): (&[Frame], Waves), was_first: bool) -> [f64; 2] {
    let finest = 0.2 * tolerance.min(1e-11);
    if waves.steps > 0 {
        // The errors in space of all the stages together must be within the tolerance.
        return [(0.3 * tolerance / ((2 * STAGES * waves.steps) as f64).sqrt()).max(finest); 2];
    }
    // Two runs on the same tiles would agree in their error in space, so the next must refine unless that is slight.
    let finer = (0.3 * largest(frames.iter().map(|frame| frame.error))).max(0.05 * tolerance);
    let built_up = largest(frames.iter().map(|frame| frame.drift / frame.error.max(f64::MIN_POSITIVE))).max(1.0);
    let aims =
        if was_first { [0.3 * tolerance, tolerance / built_up] } else { [1.0, finer.min(0.3 * tolerance / built_up)] };
    [0, 1].map(|kind| (last[kind] / TIGHTENING[kind]).min(aims[kind]).max([ROUNDING, finest][kind]))
}

impl Stepper<'_> {
    fn run(&mut self) -> Result<(), Halt> {
        let end = self.times[self.times.len() - 1];
        self.record(1, &self.peaks.clone(), 0.0);
        for [before, after] in self.schedule.switches.iter().copied().chain([[end; 2]]) {
            if before > self.now() {
                match self.regime(before)? {
                    Regime::Equal { has_waves, longest } => self.step_equally(before, has_waves, longest)?,
                    Regime::Decay => self.decay(before)?,
                    Regime::Any => self.step_by_bdf(before)?,
                }
            }
            self.keep(0..1);
            self.nodes[0] = after;
        }
        Ok(())
    }
}
