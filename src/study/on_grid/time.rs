//! The stages of an evolution on one grid after another.

use super::frozen::About;
use super::newton::{Iterate, Selections};
use super::survey::Survey;
use crate::Result;
use crate::grid::Level;
use crate::selection::OnGrids;
use crate::solution::{Frames, Interest, Solution};
use crate::statement::Clock;
use crate::study::initial::Start;
use crate::study::time::{
    Character, Evolution, Halt, Request, Runs, Schedule, Stage, Stages, refuse_ill_posed, signature,
};
use crate::tiles::dense::largest;
use crate::tiles::reduce::collocation::Linearisation;
use std::ops::Range;
use std::sync::Arc;

/// The steps aim at this share of the tolerance, which leaves the rest to the grid.
const TIME_SHARE: f64 = 0.3;

struct OnGrid<'a, const D: usize> {
    selections: Selections<'a, D>,
    first: Iterate<D>,
    nodes: Vec<Iterate<D>>,
    /// The solution of the latest stage and, if it is due, its rate.
    trial: Iterate<D>,
    rate: Option<Iterate<D>>,
    /// The frames of this run, and of the one before.
    frames: Vec<Solution<D>>,
    earlier: Vec<Solution<D>>,
}

pub(in crate::study) fn solve<const D: usize>(
    problem: OnGrids<D>,
    start: &Start<D>,
    times: &[f64],
) -> Result<Frames<D>> {
    let (statement, end) = (&problem.statement, times[times.len() - 1]);
    let about = |time: f64, shift: f64| Linearisation { time, shift, state: Some(start), history: None };
    let soon = about(start.time + 1e-6 * (end - start.time), 0.0);
    let survey = Survey::new(statement, soon)?;
    refuse_ill_posed(&survey.sample(soon)?, survey.interior, &survey.structure.unknown_orders)?;
    let read = |time: f64, constraint: usize| {
        Ok(signature(&survey.sample_where(about(time, 1.0), &|index| index == constraint)?.concat(), constraint))
    };
    let sites = survey.blocks.iter().map(|block| block.spans[0].sites.len()).sum();
    let schedule = Schedule::scan(&statement.constraints, (&read, sites), [start.time, end])?;
    let mut evolution = Evolution {
        start: start.time,
        times,
        schedule: &schedule,
        is_linear: statement.is_linear(),
        tolerance: statement.tolerance,
        // The sequence of grids measures the quantities.
        interest: &Interest::default(),
        halvings: 0,
    };
    problem.run(false, &mut |level: &Level<D>| {
        let (selections, first) = Selections::new(level, &survey, start)?;
        let (nodes, trial, frames, earlier) = (Vec::new(), first.clone(), Vec::new(), Vec::new());
        evolution.tolerance = TIME_SHARE * level.grids.tolerance;
        evolution.solve(&mut OnGrid { selections, first, nodes, trial, rate: None, frames, earlier })
    })
}

impl<const D: usize> OnGrid<'_, D> {
    fn blend(&self, weights: &[f64]) -> Iterate<D> {
        self.selections.sum(&self.nodes[0], weights.iter().copied().zip(&self.nodes))
    }
}

impl<const D: usize> Stages for OnGrid<'_, D> {
    fn restart(&mut self, _is_afresh: bool) -> Vec<f64> {
        (self.nodes, self.rate, self.frames) = (vec![self.first.clone()], None, Vec::new());
        self.first.solution.sizes.clone()
    }

    fn adapts_in_space(&self) -> bool {
        false
    }

    fn deficits(&self) -> Vec<usize> {
        self.selections.survey.structure.deficits()
    }

    fn character(&self, time: f64, shift: f64, state: &[f64]) -> Result<Character> {
        let (survey, state) = (self.selections.survey, self.blend(state).solution);
        let relations = survey.sample(Linearisation { time, shift, state: Some(&state), history: None })?;
        Ok(Character::of(&relations[..survey.interior], shift, survey.size()))
    }

    fn solve(&mut self, request: &Request) -> Result<Option<Stage>, Halt> {
        let (past, guess) = (self.blend(&request.history), self.blend(&request.guess));
        let history = Some(Arc::new(past.solution.clone()) as _);
        let about = About { time: request.time, shift: request.shift, history, ..About::default() };
        let Some(solved) = self.selections.solve(about, guess, request.iterated)? else { return Ok(None) };
        self.rate = request.is_due.then(|| self.selections.sum(&solved, [(request.shift, &solved), (-1.0, &past)]));
        self.trial = solved;
        Ok(Some(Stage { sizes: self.trial.solution.sizes.clone(), ..Stage::default() }))
    }

    fn distance(&self, function: &[f64], sizes: &[f64]) -> f64 {
        self.selections.probes.distance(&self.trial.solution, &self.blend(function).solution, sizes)
    }

    fn push(&mut self) {
        self.nodes.insert(0, self.trial.clone());
    }

    fn keep(&mut self, nodes: Range<usize>) {
        self.nodes = self.nodes.drain(nodes).collect();
    }

    fn record(&mut self, function: &[f64], rate: &[f64], is_newest: bool) {
        let rate = self.rate.clone().filter(|_| is_newest).unwrap_or_else(|| self.blend(rate));
        self.frames.push(Solution { rate: Some(rate.solution.field), ..self.blend(function).solution });
    }

    fn advance(&self, _fraction: f64) -> Result<()> {
        self.selections.level.proceed()
    }

    fn clock(&self) -> &Clock {
        self.selections.level.clock()
    }
}

impl<const D: usize> Runs<D> for OnGrid<'_, D> {
    fn finish(&mut self, sizes: &[Vec<f64>]) -> (Vec<Solution<D>>, Option<f64>) {
        let earlier = std::mem::replace(&mut self.earlier, self.frames.clone());
        let apart = |index: usize| self.selections.probes.distance(&self.frames[index], &earlier[index], &sizes[index]);
        let distance = (!earlier.is_empty()).then(|| largest((0..earlier.len()).map(apart)));
        (std::mem::take(&mut self.frames), distance)
    }
}
