//! An answer, to and from a `.ssem` file. The problem is saved as its text, and is compiled again but not solved.

use super::answer::Frame;
use super::error::{ProblemError, Result};
use super::folder::Folder;
use super::language::Enclosure;
use super::model::Model;
use super::settings::Study;
use super::{Answer, Problem, attempt};
use crate::Error;
use crate::formats::saved::{restore, save};
use crate::solution::Report;
use crate::tiles::mesh::classified;
use crate::tiles::reduce::collocation::survey::listed_features;
use ssem_formats::located;
use ssem_formats::saved::{self, Saved, damaged};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

/// The refusal of an expression that calls a function which a saved solution could not keep.
pub(super) fn lost(function: &str) -> Error {
    Error::Invalid(format!(
        "`{function}` was a function of the program that solved this, and no file can hold it: write it out instead"
    ))
}

impl Problem {
    /// All that states it, with the files that it has read so far.
    pub(super) fn saved(&self) -> saved::Problem {
        let (name, text) = self.document.span.source();
        let name = Path::new(name).file_name().map_or(name.into(), |name| name.to_string_lossy());
        saved::Problem {
            name: name.into_owned(),
            text: text.to_owned(),
            overrides: self.overrides.clone(),
            fields: self.fields.iter().map(|(name, item)| (name.clone(), item.span.text().to_owned())).collect(),
            displacement: self.displacement.clone(),
            functions: self.callbacks.iter().map(|(name, _)| name.clone()).collect(),
            files: self.folder.files(&self.document),
        }
    }

    fn restored(saved: &saved::Problem, path: &Path) -> Result<Self> {
        let mut problem = Self::named(&saved.name, saved.text.len(), || Ok(saved.text.clone()))?;
        for (key, value) in &saved.overrides {
            problem.set(key, value)?;
        }
        for (name, expression) in &saved.fields {
            problem.field(name, expression);
        }
        problem.displacement.clone_from(&saved.displacement);
        for name in &saved.functions {
            let refusal = lost(name);
            problem.define(name, move |_, _| Err(refusal.clone()));
        }
        Ok(Self { path: Some(path.to_owned()), folder: Folder::saved(path, &saved.files), ..problem })
    }
}

impl Answer {
    /// Reads an answer that was [written](Self::write) to a `.ssem` file. Nothing is solved, and no other file is read.
    ///
    /// # Errors
    /// If the file cannot be read, is damaged, or comes from a newer release.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, ProblemError> {
        Self::open_path(path.as_ref())
    }

    /// Not generic, so that a caller does not compile the whole problem file again.
    fn open_path(path: &Path) -> Result<Self> {
        let name = |error| located(error, &path.display().to_string());
        let mut saved = Saved::read(path).map_err(name)?;
        let run = saved.run.take().ok_or_else(|| {
            name(Error::Invalid(
                "holds no problem file, and so no domain: read it in Rust, with `read_solutions`".into(),
            ))
        })?;
        let has_complex_spectrum = saved.frames.iter().any(|frame| !frame.imaginary_parts.is_empty());
        let may_reduce = saved.frames.iter().any(|frame| matches!(frame.field.function, saved::Function::Sources(_)));
        let heights =
            saved.pieces.iter().filter_map(|piece| piece.bounds).flatten().map(|corner| corner[saved.dimension - 1]);
        let [low, high] = heights.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], x| [low.min(x), high.max(x)]);
        let enclosure = Enclosure { may_reduce, reach: 0.5 * (high - low) };
        let problem = Problem { has_complex_spectrum, enclosure, ..Problem::restored(&run.problem, path)? };
        let open = [Self::open_in::<1>, Self::open_in::<2>, Self::open_in::<3>][problem.dimension()? - 1];
        Ok(open(&problem, saved, run)?.map_err(name)?)
    }

    /// The outer error is a fault of the problem, which has its own place, and the inner one is the file's.
    fn open_in<const D: usize>(problem: &Problem, saved: Saved, run: saved::Run) -> Result<crate::Result<Self>> {
        let model = Arc::new(Model::<D>::read(problem)?);
        let selection = attempt::selection(problem, &model)?;
        Ok(selection.statement().and_then(|mut statement| {
            statement.partition = saved.partition(&statement.shape)?;
            // As in the solve, no rule then straddles a change of condition.
            let mut domain = statement.partition.clone();
            domain.pieces = classified(&statement, &listed_features(&statement));
            let mut solved = restore(saved, &domain, selection.initial.clone())?;
            model.reporter.restore(&mut solved);
            if solved.len() != run.results.len() || solved[0].0.unknowns() < model.unknowns.len() {
                return Err(damaged("its solutions are not those of its problem"));
            }
            let evolves = matches!(model.study, Study::Evolution { .. });
            let frames =
                solved.iter().zip(run.results).enumerate().map(|(index, ((solution, eigenvalue), own))| Frame {
                    time: evolves.then(|| solution.time()),
                    eigenvalue: *eigenvalue,
                    imaginary: solution.imaginary_parts.get(index).copied(),
                    results: own.values,
                    errors: own.errors,
                });
            let (frames, elapsed) = (frames.collect(), Duration::try_from_secs_f64(run.seconds).unwrap_or_default());
            Ok(Self::restored(&model, solved, frames, Report::restored(run.report)?, elapsed))
        }))
    }

    pub(super) fn saved<const D: usize>(&self) -> Result<Saved> {
        let solutions = self.in_dimension::<D>()?.solutions.iter();
        let frames: Vec<_> = solutions.zip(self.frames()).map(|(own, frame)| (own, frame.eigenvalue)).collect();
        let results = |frame: &Frame| saved::Results { values: frame.results.clone(), errors: frame.errors.clone() };
        let run = saved::Run {
            problem: (*self.source).clone(),
            report: self.report().saved(),
            seconds: self.elapsed().as_secs_f64(),
            results: self.frames().iter().map(results).collect(),
        };
        Ok(Saved { run: Some(run), ..save(&frames)? })
    }
}
