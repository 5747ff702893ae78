//! What time needs of a route.

use super::character::Character;
use crate::solution::{Outcome, Solution};
use crate::statement::Clock;
use crate::{Error, Result};
use std::ops::Range;

/// One implicit stage: the equations with shift · u less the history for ∂u/∂t.
pub(in crate::study) struct Request {
    pub time: f64,
    pub shift: f64,
    /// The weights of the nodes in the history, and in Newton's first guess.
    pub history: Vec<f64>,
    pub guess: Vec<f64>,
    /// The error allowed in space, and in Newton's method.
    pub tolerance: f64,
    pub iterated: f64,
    /// Sizes below which no unknown is taken to be.
    pub least: Vec<f64>,
    /// Whether the solution is due at this time, with its rate.
    pub is_due: bool,
    /// Whether the coefficients and the data never change.
    pub is_still: bool,
}

/// What is known of the solution of a stage. A route that cannot tell its error in space gives zeros.
#[derive(Default)]
pub(in crate::study) struct Stage {
    pub sizes: Vec<f64>,
    pub error: f64,
    /// The share of that error which outlasts a step.
    pub persistence: f64,
    /// The [fastest growth](super::fastest_growth) of that error.
    pub growth: f64,
}

/// Why a run stopped early.
pub(in crate::study) enum Halt {
    Refused(Error),
    Short(Outcome),
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Refused(error)
    }
}

/// The latest solutions of a run, which are its nodes, the newest first, and one more on trial. A function is named by the
/// weights of the nodes in it.
pub(in crate::study) trait Stages {
    /// Begins a run, with the initial value as its only node, and gives the size of each unknown. With `is_afresh`, nothing is
    /// kept of what earlier runs refined.
    fn restart(&mut self, is_afresh: bool) -> Vec<f64>;

    /// Whether steps may be chosen by their own error. That needs the error in space to be controlled in each.
    fn adapts_in_space(&self) -> bool;

    /// How many derivatives less smooth each unknown is than the smoothest.
    fn deficits(&self) -> Vec<usize>;

    /// The equations about a function.
    fn character(&self, time: f64, shift: f64, state: &[f64]) -> Result<Character>;

    /// Puts the solution of a stage on trial, unless Newton's method fails.
    fn solve(&mut self, request: &Request) -> Result<Option<Stage>, Halt>;

    /// May replace the trial, which answered this request, by one with fewer unknowns.
    fn coarsen(&mut self, _request: &Request, stage: Stage) -> Stage {
        stage
    }

    /// The distance of the trial from a function, for these sizes of the unknowns.
    fn distance(&self, function: &[f64], sizes: &[f64]) -> f64;

    /// Makes the trial the newest node.
    fn push(&mut self);

    /// Forgets all nodes but these.
    fn keep(&mut self, nodes: Range<usize>);

    /// Adds a frame to the run: a function and its rate. Where `is_newest`, the stage's own rate is taken if it was due.
    fn record(&mut self, function: &[f64], rate: &[f64], is_newest: bool);

    /// Tells of the share of the work that is done, and fails if it must stop.
    fn advance(&self, fraction: f64) -> Result<()>;

    fn clock(&self) -> &Clock;
}

/// Stages whose frames are solutions.
pub(in crate::study) trait Runs<const D: usize>: Stages {
    /// The frames of this run, and their largest distance from those that it gave last, for these sizes in each frame.
    fn finish(&mut self, sizes: &[Vec<f64>]) -> (Vec<Solution<D>>, Option<f64>);
}
