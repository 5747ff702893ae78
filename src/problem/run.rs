//! From a problem to its answer: one solve, or as many as its scalars and its derivatives take.

use super::answer::Answer;
use super::attempt::{Aim, Attempt, Memory};
use super::error::Result;
use super::lookups::Watch;
use super::{Problem, broyden, sensitivity, shapes};
use crate::constraint::Partial;
use crate::solution::Outcome;
use crate::study::COMPLEX;
use std::time::Instant;

pub(super) fn solve(problem: &Problem, memory: Option<&mut Memory>) -> Result<Answer> {
    let start = Instant::now();
    match shapes::dimension(problem.file()?)? {
        1 => solve_in::<1>(problem, memory, start),
        2 => solve_in::<2>(problem, memory, start),
        _ => solve_in::<3>(problem, memory, start),
    }
}

fn solve_in<const D: usize>(problem: &Problem, memory: Option<&mut Memory>, start: Instant) -> Result<Answer> {
    let mut attempt = broyden::solve::<D>(problem, &Aim { wants_slopes: true, ..Aim::default() }, memory, start)?;
    if matches!(&attempt.frames[0].0.report.outcome, Outcome::Stalled(reason) if reason == COMPLEX) {
        return solve_in::<D>(&Problem { has_complex_spectrum: true, ..problem.clone() }, None, start);
    }
    sensitivity::complete(problem, &mut attempt, start)?;
    let Attempt { model, mut frames } = attempt;
    model.reporter.restore(&mut frames);
    for (exterior, excess) in
        model.reporter.shapes.exterior.iter().flat_map(|own| model.excesses.iter().map(move |excess| (own, excess)))
    {
        let read = |point: &[f64], unknown| {
            frames[0].0.derivative(Partial::value().of(unknown), std::array::from_fn(|axis| point[axis]))
        };
        let span = &model.spans[1 + exterior.entry];
        if frames[0].0.report.converged() {
            exterior.check_balance(
                excess,
                &|point, unknown| read(point, unknown).unwrap_or(f64::NAN),
                model.solver.tolerance,
                span,
            )?;
        }
    }
    let solutions: Vec<_> = frames.iter().map(|own| &own.0).collect();
    let overruns = Watch::overruns(&model.watches, &model.claims, &model.study, &solutions);
    frames.iter_mut().take(1).for_each(|own| own.0.report.warnings.extend_from_slice(&overruns));
    Answer::new(&model, frames, start.elapsed())
}
