//! A solved problem.

use super::error::{ProblemError, Result};
use super::model::Model;
use super::reports::{Expression, Reporter, View};
use super::settings::Study;
use crate::Error;
use crate::solution::{Frames, Outcome, Report, Solution};
use std::any::Any;
use std::sync::Arc;
use std::time::Duration;

/// The solutions of a problem, its reports, and how it went. It is cheap to clone.
#[derive(Clone)]
pub struct Answer {
    frames: Vec<Frame>,
    main_frame: usize,
    report: Report,
    elapsed: Duration,
    unknowns: Vec<String>,
    solved: Arc<dyn AnyDimension>,
    /// The files that no output may replace.
    pub(super) inputs: Vec<std::path::PathBuf>,
    /// All that states its problem.
    pub(super) source: Arc<ssem_formats::saved::Problem>,
    /// Whether it was read from a file, which lacks the caller's functions.
    pub(super) is_restored: bool,
    /// The name and expression of each field to write, in place of the problem's.
    pub(super) fields: Vec<(String, String)>,
    /// What its pictures are deformed by.
    pub(super) displacement: Option<String>,
}

/// One solution of a problem: its only one, the one at a chosen time, or a mode.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Frame {
    /// Its time, if the problem evolves.
    pub time: Option<f64>,
    /// Its eigenvalue, or the real part of that, if it is a mode.
    pub eigenvalue: Option<f64>,
    /// The imaginary part, if the eigenvalues are complex.
    pub imaginary: Option<f64>,
    /// The value of each report, in the order written. Of the modes, only the first has any.
    pub results: Vec<(String, f64)>,
    /// The estimated absolute error of each of those. It is infinite for one that has no finite value. A fixed grid gives
    /// none, and neither do reports that were [added](Answer::add_report), which come last.
    pub errors: Vec<f64>,
}

pub(super) struct Solved<const D: usize> {
    pub reporter: Reporter<D>,
    pub solutions: Vec<Solution<D>>,
    pub eigenvalues: Vec<f64>,
}

trait AnyDimension: Any + Send + Sync {
    fn dimension(&self) -> usize;
    fn evaluate(&self, expression: &str, frame: usize, points: &[f64]) -> Result<Vec<Vec<f64>>>;
    fn measure(&self, expression: &str, frame: usize) -> Result<f64>;
}

impl<const D: usize> Solved<D> {
    fn new(model: &Model<D>, solved: Frames<D>) -> Self {
        let eigenvalues = solved.iter().filter_map(|&(_, eigenvalue)| eigenvalue).collect();
        let solutions = solved.into_iter().map(|(solution, _)| solution).collect();
        Self { reporter: model.reporter.clone(), solutions, eigenvalues }
    }

    pub fn view(&self, frame: usize) -> Result<View<'_, D>> {
        let count = self.solutions.len();
        let missing = || Error::Invalid(format!("there is no frame {frame}: there are {count}, counted from 0"));
        let (solution, eigenvalues) = (self.solutions.get(frame).ok_or_else(missing)?, &self.eigenvalues[..]);
        Ok(View { solution, eigenvalue: eigenvalues.get(frame).copied().unwrap_or(f64::NAN), eigenvalues })
    }
}

impl<const D: usize> AnyDimension for Solved<D> {
    fn dimension(&self) -> usize {
        D
    }

    fn evaluate(&self, expression: &str, frame: usize, points: &[f64]) -> Result<Vec<Vec<f64>>> {
        let (points, []) = points.as_chunks::<D>() else {
            return Err(Error::Invalid(format!("a point has {D} coordinates: give a multiple of that")).into());
        };
        self.reporter.evaluate(expression, self.view(frame)?, points)
    }

    fn measure(&self, expression: &str, frame: usize) -> Result<f64> {
        self.reporter.report(expression, self.view(frame)?)
    }
}

impl Answer {
    pub(super) fn new<const D: usize>(
        model: &Model<D>,
        solved: Vec<(Solution<D>, Option<f64>)>,
        elapsed: Duration,
    ) -> Result<Self> {
        let solved = Solved::new(model, solved);
        let evolves = matches!(model.study, Study::Evolution { .. });
        let main_frame = if evolves { solved.solutions.len().saturating_sub(1) } else { 0 };
        let mut report = solved.view(main_frame)?.solution.report().clone();
        let (mut frames, mut doubts, mut warnings) = (Vec::new(), Vec::new(), model.warnings.clone());
        for (index, solution) in solved.solutions.iter().enumerate() {
            let is_reported = evolves || index == main_frame;
            let results = if is_reported { solved.reporter.results(solved.view(index)?, &mut doubts)? } else { vec![] };
            let eigenvalue = solved.eigenvalues.get(index).copied();
            let imaginary = solution.imaginary_parts.get(index).copied();
            let errors = solution.report().quantities.iter().take(results.len()).map(|own| own.error).collect();
            frames.push(Frame { time: evolves.then(|| solution.time()), eigenvalue, imaginary, results, errors });
            let own = solution.report();
            if report.converged() {
                report.outcome = own.outcome.clone();
            }
            report.error_estimate = report.error_estimate.map(|most| most.max(own.error_estimate.unwrap_or(0.0)));
            for warning in &own.warnings {
                let warning = model.with_names(warning);
                warnings.extend((!warnings.contains(&warning)).then_some(warning));
            }
        }
        doubts.dedup();
        if report.converged() && report.error_estimate.is_some() && !doubts.is_empty() {
            report.outcome = Outcome::Stalled(doubts.remove(0));
        } else if let (Outcome::Stalled(reason), Some(doubt)) = (&mut report.outcome, doubts.first()) {
            *reason = format!("{reason} ({doubt})");
        }
        report.warnings = [warnings, doubts].concat();
        let elapsed = elapsed.saturating_sub(solved.solutions[0].reading_time);
        Ok(Self::of(model, solved, frames, report, elapsed))
    }

    /// One whose reports were worked out before it was saved.
    pub(super) fn restored<const D: usize>(
        model: &Model<D>,
        solved: Frames<D>,
        frames: Vec<Frame>,
        report: Report,
        elapsed: Duration,
    ) -> Self {
        Self { is_restored: true, ..Self::of(model, Solved::new(model, solved), frames, report, elapsed) }
    }

    fn of<const D: usize>(
        model: &Model<D>,
        solved: Solved<D>,
        frames: Vec<Frame>,
        report: Report,
        elapsed: Duration,
    ) -> Self {
        Self {
            main_frame: frames.iter().rposition(|frame| frame.time.is_some()).unwrap_or(0),
            frames,
            elapsed,
            report,
            unknowns: model.unknowns.clone(),
            solved: Arc::new(solved),
            inputs: model.inputs.clone(),
            source: model.source.clone(),
            is_restored: false,
            fields: Vec::new(),
            displacement: model.source.displacement.clone(),
        }
    }

    /// Adds a report to the results of each time, or of the main frame. It gets no error estimate, and a warning says so.
    ///
    /// # Errors
    /// As for [`Self::measure`], or if the name is taken.
    pub fn add_report(&mut self, name: &str, expression: &str) -> Result<&mut Self, ProblemError> {
        if self.result(name).is_some() {
            return Err(Error::Invalid(format!("there is a report named `{name}`: choose another name")).into());
        }
        let reported = if self.frames[0].time.is_some() { self.frames.len() } else { 1 };
        let values = (0..reported).map(|frame| self.measure(expression, frame)).collect::<Result<Vec<_>>>()?;
        self.frames.iter_mut().zip(values).for_each(|(frame, value)| frame.results.push((name.to_owned(), value)));
        self.report.warnings.push(format!(
            "`{name}` was read after the solve, so its error is unknown: to hold it to the tolerance, add it to [report] \
             and solve again"
        ));
        Ok(self)
    }

    /// The value of each report in the [main frame](Self::main_frame), in the order written.
    pub fn results(&self) -> &[(String, f64)] {
        &self.frames[self.main_frame].results
    }

    /// The one of the [results](Self::results) that has this name.
    pub fn result(&self, name: &str) -> Option<f64> {
        self.results().iter().find(|(own, _)| own == name).map(|&(_, value)| value)
    }

    /// The estimated absolute error of that result, unless the grid is fixed.
    pub fn error(&self, name: &str) -> Option<f64> {
        self.report.quantity(name).map(|own| own.error)
    }

    /// Whether every solution, and every integral in the reports, met the tolerance.
    pub fn converged(&self) -> bool {
        self.report.converged()
    }

    /// How it was obtained: the worst outcome and estimate of all the frames, and every warning.
    pub fn report(&self) -> &Report {
        &self.report
    }

    /// The time from the parsed file to the solution, without the reports.
    pub fn elapsed(&self) -> Duration {
        self.elapsed
    }

    /// The names of the unknowns.
    pub fn unknowns(&self) -> &[String] {
        &self.unknowns
    }

    /// The number of coordinates.
    pub fn dimension(&self) -> usize {
        self.solved.dimension()
    }

    /// Its solutions, in order of time or of eigenvalue. There is at least one.
    pub fn frames(&self) -> &[Frame] {
        &self.frames
    }

    /// The index of the frame at the last time, or else of the first.
    pub fn main_frame(&self) -> usize {
        self.main_frame
    }

    /// Each component of an expression, such as `k*grad(u)`, at many points. `points` holds the coordinates of one
    /// point after another. A point outside the domain gets NaN.
    ///
    /// # Errors
    /// If the expression is wrong, or there is no such frame.
    pub fn evaluate(&self, expression: &str, frame: usize, points: &[f64]) -> Result<Vec<Vec<f64>>, ProblemError> {
        self.solved.evaluate(expression, frame, points)
    }

    /// A report that the file did not ask for, such as `integral(u^2)`.
    ///
    /// # Errors
    /// If the expression is wrong or not finite, an integral misses the tolerance, or there is no such frame.
    pub fn measure(&self, expression: &str, frame: usize) -> Result<f64, ProblemError> {
        self.solved.measure(expression, frame)
    }

    /// The solution in a frame. Its unknowns are counted in the order of [`Self::unknowns`].
    ///
    /// # Errors
    /// If `D` is not the [dimension](Self::dimension), or there is no such frame.
    pub fn solution<const D: usize>(&self, frame: usize) -> Result<&Solution<D>, ProblemError> {
        Ok(self.in_dimension()?.view(frame)?.solution)
    }

    /// Each component of an expression, compiled for the [solution](Self::solution) in a frame.
    ///
    /// # Errors
    /// As for [`Self::solution`], or if the expression is wrong.
    pub fn expression<const D: usize>(&self, text: &str, frame: usize) -> Result<Vec<Expression<D>>, ProblemError> {
        let solved = self.in_dimension()?;
        solved.reporter.compile(text, solved.view(frame)?)
    }

    pub(super) fn in_dimension<const D: usize>(&self) -> Result<&Solved<D>> {
        let wrong = || Error::Invalid(format!("the problem has dimension {}, not {D}", self.dimension()));
        Ok((&*self.solved as &dyn Any).downcast_ref().ok_or_else(wrong)?)
    }
}

impl std::fmt::Debug for Answer {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Answer").field("frames", &self.frames).field("report", &self.report).finish_non_exhaustive()
    }
}
