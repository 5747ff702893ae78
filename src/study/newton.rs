//! Newton's method with damping, which keeps a factorisation for as long as it serves, and continuation where it fails.

use crate::solution::{Outcome, Solution};
use crate::statement::Clock;
use crate::tiles::reduce::collocation::{Relation, strength};
use crate::{Error, Result};

const MOST_STEPS: usize = 60;
/// A step is not taken until the discretisation resolves the linearised problem this well.
const RESOLVED: f64 = 0.1;
/// The iteration may leave this share of the tolerance, or of the discretisation's error.
const SHARE: f64 = 0.1;
/// A factorisation is kept for as long as each step with it gains this much.
const KEPT_CONTRACTION: f64 = 0.08;
/// The iteration aims this far below the tolerance, so a step that is short by more may hide a miss.
const FAR_STIFFER: f64 = 10.0;
/// A first step may need any damping. Later ones that need more than the second lead nowhere.
const LEAST_DAMPING: [f64; 2] = [1e-12, 2e-3];
/// A step within so many times the goal that cannot be shortened may be held up by the discretisation.
const HELD: f64 = 300.0;
/// The problems on the way of a continuation are solved only this well.
const WAYPOINT_TOLERANCE: f64 = 5e-3;
/// Continuation gives up at a step of this share of the way.
const SHORTEST_STRIDE: f64 = 4e-3;

pub(super) const DIVERGED: &str = "Newton's method did not converge";

/// An iterate u on one mesh or grid, the factors of some Jacobian J, and the step −J⁻¹F(u).
pub(super) trait Iteration {
    /// Factors the Jacobian at the iterate, and finds the step anew.
    fn refactor(&mut self) -> Result<()>;

    /// The length of the step, for the size of the function that it leads to.
    fn length(&mut self) -> f64;

    /// Takes this share of the step on trial, and gives the length of the step from there, in the same norm.
    fn try_step(&mut self, damping: f64) -> Result<f64>;

    /// Makes the latest trial the iterate.
    fn accept(&mut self);

    /// Whether the factors are [far stiffer](is_far_stiffer) than the Jacobian at the iterate.
    fn is_stale(&self) -> Result<bool>;

    /// The error of the discretisation after the whole step, or zero if only finer ones will show it.
    fn assess(&mut self, length: f64, is_last: bool) -> f64;

    /// Steps below this may be the noise of the linear solves, which does not shrink.
    fn noise(&self) -> f64;
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Ending {
    /// The whole step, which has been assessed, leads to the solution.
    Settled,
    /// The step is not to be trusted on so coarse a discretisation.
    Unresolved,
    Diverged,
}

/// Iterates until the discretisation, and no longer the iteration, limits the error. The factors are fresh if they were
/// taken at the first iterate.
pub(super) fn iterate(own: &mut dyn Iteration, mut is_fresh: bool, tolerance: f64) -> Result<Ending> {
    let mut least_goal = SHARE * tolerance;
    let (mut damping, mut goal, mut weakest, mut is_held) = (1.0_f64, least_goal, LEAST_DAMPING[0], false);
    for count in 0..MOST_STEPS {
        let length = own.length();
        let (is_first, is_within_goal) = (count == 0 && is_fresh, length <= goal);
        if is_within_goal && !is_fresh && own.is_stale()? {
            own.refactor()?;
            is_fresh = true;
            continue;
        }
        if is_within_goal || is_first || (is_fresh && length < 1.0) {
            let error = own.assess(length, is_within_goal);
            if error > RESOLVED && (is_first || is_within_goal) {
                return Ok(Ending::Unresolved);
            }
            // That error grows as the nonlinear terms come in, and with it the error that Newton may leave.
            goal = least_goal.max(SHARE * error.min(RESOLVED));
            if is_held || (is_within_goal && length <= 3.0 * goal) {
                return Ok(Ending::Settled);
            }
            if length <= goal {
                continue;
            }
        }
        // The test of natural monotonicity: the next step, taken with the same factorisation, must be shorter.
        damping = if is_fresh { (4.0 * damping).min(1.0) } else { 1.0 };
        let contraction = loop {
            match own.try_step(damping).map(|next| next / length) {
                Ok(share) if share <= 1.0 - damping / 4.0 && (is_fresh || share < 0.5) => break Some(share),
                Ok(_) | Err(Error::NotFinite { .. }) => damping /= 3.0,
                Err(error) => return Err(error),
            }
            if damping < weakest || !is_fresh {
                break None;
            }
        };
        is_fresh = match contraction {
            Some(contraction) => {
                own.accept();
                weakest = (damping / 3.0).min(LEAST_DAMPING[1]);
                contraction > KEPT_CONTRACTION && contraction * length > goal
            }
            None if length < own.noise() && length > goal => {
                (goal, least_goal) = (length, length);
                false
            }
            // A finer discretisation will show whether it was this one that stopped it.
            None if is_fresh && length < HELD * goal && length < RESOLVED => {
                (goal, is_held) = (length, true);
                false
            }
            None if is_fresh => break,
            None => true,
        };
        match if is_fresh { own.refactor() } else { Ok(()) } {
            // The iterate has strayed to where the equation is not elliptic.
            Err(Error::IllPosed { .. }) => break,
            factored => factored?,
        }
    }
    Ok(Ending::Diverged)
}

/// Whether the `kept` equations are so much stiffer than these that steps with their factors understate the error.
pub(super) fn is_far_stiffer<const D: usize>(
    kept: &[Vec<Relation<D>>],
    present: &[Vec<Relation<D>>],
    (size, unknowns): (f64, usize),
) -> bool {
    let of = |own: &Relation<D>| (0..unknowns).map(|unknown| strength(&own.forms[0], unknown, [size; D])).sum::<f64>();
    kept.iter().flatten().zip(present.iter().flatten()).any(|(kept, own)| of(kept) > FAR_STIFFER * of(own))
}

/// One problem on the way from the first guess u₀ to the solution: F(u) = `left` · F(u₀).
pub(super) struct Waypoint {
    pub left: f64,
    pub tolerance: f64,
}

/// What a route found for a waypoint, from the last one that it reached.
pub(super) struct Stride<const D: usize> {
    pub solution: Solution<D>,
    pub has_diverged: bool,
}

/// Follows the waypoints, in one stride if it can. From u₀ = 0, that raises the load step by step.
pub(super) fn follow<const D: usize>(
    tolerance: f64,
    clock: &Clock,
    reach: &mut dyn FnMut(Waypoint) -> Result<Stride<D>>,
) -> Result<Solution<D>> {
    let (mut reached, mut stride, mut best) = (0.0_f64, 1.0_f64, None);
    let (mut solution, outcome) = loop {
        let next = (reached + stride).min(1.0);
        let tolerance = if next < 1.0 { tolerance.max(WAYPOINT_TOLERANCE) } else { tolerance };
        let last = match (reach(Waypoint { left: 1.0 - next, tolerance }), best) {
            (Err(error), None) => return Err(error),
            (Err(error), Some(best)) => break (best, clock.outcome(error)?),
            (Ok(Stride { solution, has_diverged: true }), best) => {
                stride = (next - reached) / 3.0;
                best.unwrap_or(solution)
            }
            (Ok(Stride { solution, .. }), _) if next == 1.0 => return Ok(solution),
            (Ok(Stride { solution, .. }), _) if !solution.report.converged() => {
                let outcome = solution.report.outcome.clone();
                break (solution, outcome);
            }
            (Ok(Stride { solution, .. }), _) => {
                (reached, stride) = (next, 2.0 * stride);
                solution
            }
        };
        if stride < SHORTEST_STRIDE {
            let reason = format!(
                "{DIVERGED}: continuation from the first guess stopped {:.0}% of the way, so the problem may have no \
                 solution. Give a better initial guess, or weaken the load or the nonlinearity",
                100.0 * reached
            );
            break (last, Outcome::Stalled(reason));
        }
        clock.arm();
        best = Some(last);
    };
    (solution.report.outcome, solution.report.error_estimate) = (outcome, Some(1.0));
    Ok(solution)
}
