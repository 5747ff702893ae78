//! The files that an answer or an inspection writes.

use super::error::{ProblemError, Result};
use super::expression::Id;
use super::fields::{check_displacement, expression};
use super::reports::Reporter;
use super::{Answer, Inspection, Problem, shapes};
use crate::Error;
use crate::constraint::Partial;
use crate::formats::output::{Component, Run};
use crate::formats::{Output, WriteOptions};
use crate::geometry::{Domain, Site};
use ssem_formats::digits::Figure;
use ssem_formats::output::{Displacement, Format, write_boundary, write_boundary_page, write_saved};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Unknowns that have these names, as many as there are axes, are taken for a displacement.
const DISPLACEMENTS: [[&str; 3]; 4] = [["u", "v", "w"], ["ux", "uy", "uz"], ["u_x", "u_y", "u_z"], ["u1", "u2", "u3"]];

fn protecting(options: &WriteOptions, inputs: &[PathBuf]) -> WriteOptions {
    inputs.iter().fold(options.clone(), WriteOptions::protect)
}

impl Problem {
    /// Adds an expression to the fields that an answer [writes](Answer::write). These take the place of `[output]`.
    pub fn field(&mut self, name: &str, expression: &str) -> &mut Self {
        self.fields.retain(|(own, _)| own != name);
        self.fields.push((name.to_owned(), self::expression(expression)));
        self
    }

    /// Has an answer's pictures and pages drawn deformed by a vector, such as `[u, v]`.
    pub fn deform(&mut self, expression: &str) -> &mut Self {
        self.displacement = Some(expression.to_owned());
        self
    }

    /// The number of its coordinates.
    ///
    /// # Errors
    /// If its shapes are missing or wrongly stated.
    pub fn dimension(&self) -> Result<usize, ProblemError> {
        shapes::dimension(self.file()?)
    }

    /// Finds, without solving, what would keep its answer from being [written](Answer::write) to `path`.
    ///
    /// # Errors
    /// As for [`WriteOptions::check`], or if `path` is the problem file or one of its shape files.
    pub fn check_output(&self, path: impl AsRef<Path>, options: &WriteOptions) -> Result<(), ProblemError> {
        Ok(protecting(options, &self.inputs()).check(path, self.dimension()?)?)
    }

    /// Its own file and those of its shapes and tables.
    pub(super) fn inputs(&self) -> Vec<PathBuf> {
        let shapes = self.file().and_then(|file| file.section("shapes")).unwrap_or_default();
        let tables = self.file().and_then(|file| file.section("tables")).unwrap_or_default();
        let keys = shapes.iter().chain(tables).flat_map(|shape| shape.item.entries().unwrap_or_default());
        let paths = keys.filter(|entry| entry.key == "path").filter_map(|entry| entry.item.text().ok());
        paths.map(|path| self.folder.locate(path)).chain(self.path.clone()).collect()
    }
}

impl Answer {
    /// Adds an expression to the fields that it [writes](Self::write). These take the place of the problem's.
    ///
    /// # Errors
    /// If the expression is wrong.
    pub fn field(&mut self, name: &str, expression: &str) -> Result<&mut Self, ProblemError> {
        self.evaluate(expression, self.main_frame(), &[])?;
        self.fields.push((name.to_owned(), expression.to_owned()));
        Ok(self)
    }

    /// Has its pictures and pages drawn deformed by a vector, such as `[u, v]`.
    ///
    /// # Errors
    /// If the expression is wrong, or has not one component for each axis.
    pub fn deform(&mut self, expression: &str) -> Result<&mut Self, ProblemError> {
        check_displacement(expression, self.evaluate(expression, self.main_frame(), &[])?.len(), self.dimension())?;
        self.displacement = Some(expression.to_owned());
        Ok(self)
    }

    /// Writes its [fields](Problem::field), or those of `[output]`, or else its unknowns, as [`Output::write`] does. The
    /// extension `ssem` saves the whole answer, to be [opened](Self::open) again.
    ///
    /// # Errors
    /// As for [`Output::write`], or if `path` is the problem file or one of its shape files.
    pub fn write(&self, path: impl AsRef<Path>, options: &WriteOptions) -> Result<(), ProblemError> {
        self.write_path(path.as_ref(), options)
    }

    /// Not generic, so that a caller does not compile it again.
    fn write_path(&self, path: &Path, options: &WriteOptions) -> Result<()> {
        let write = [Self::write_in::<1>, Self::write_in::<2>, Self::write_in::<3>][self.dimension() - 1];
        write(self, path, &protecting(options, &self.inputs))
    }

    fn write_in<const D: usize>(&self, path: &Path, options: &WriteOptions) -> Result<()> {
        if Format::of(path)? == Format::Saved {
            return Ok(write_saved(&self.saved::<D>()?, path, options)?);
        }
        let solved = self.in_dimension::<D>()?;
        let mut reporter = solved.reporter.clone();
        reporter.outputs.retain(|_| self.fields.is_empty());
        for (name, expression) in &self.fields {
            reporter = reporter.with_field_named(name, expression)?;
        }
        let mut output = match self.frames()[0].time {
            Some(_) => Output::of_times(&solved.solutions),
            None if solved.eigenvalues.is_empty() => Output::of(&solved.solutions[0]),
            None => Output::of_shapes(solved.solutions.iter().zip(solved.eigenvalues.iter().copied()).collect()),
        };
        for (name, ids, _) in &reporter.outputs {
            output = output.with(name, self.components(&reporter, ids)?);
        }
        if let Some(text) = &self.displacement {
            let reporter = solved.reporter.with_field_named("", text)?;
            let ids = reporter.outputs.last().map_or(&[][..], |(_, ids, _)| ids);
            output = output.displaced(Displacement::Given, self.components(&reporter, ids)?);
        } else if D > 1 && DISPLACEMENTS.iter().any(|names| self.unknowns() == &names[..D]) {
            let component = |unknown| -> Component<D> { Arc::new(move |_, at| at.state(Partial::value().of(unknown))) };
            output = output.displaced(Displacement::Guessed, (0..D).map(component).collect());
        }
        for (unknown, name) in self.unknowns().iter().enumerate().filter(|_| reporter.outputs.is_empty()) {
            output = output.with_unknown(name, unknown);
        }
        let results = self.frames().iter().map(|frame| {
            let results = frame.results.iter().enumerate();
            results.map(|(index, (name, value))| (&**name, Figure(*value, frame.errors.get(index).copied()))).collect()
        });
        let run = Run { title: &self.source.name, report: self.report(), results: results.collect() };
        Ok(output.of_run(run).write(path, options)?)
    }

    /// The components of a field, compiled for every frame.
    fn components<const D: usize>(&self, reporter: &Reporter<D>, ids: &[Id]) -> Result<Vec<Component<'static, D>>> {
        if let Some(function) = reporter.callback_in(ids).filter(|_| self.is_restored) {
            return Err(super::saved::lost(function).into());
        }
        let solved = self.in_dimension::<D>()?;
        let frames = (0..self.frames().len()).map(|frame| reporter.closures(ids, solved.view(frame)?));
        let frames = Arc::new(frames.collect::<Result<Vec<_>>>()?);
        let component = |index: usize| -> Component<D> {
            let frames = frames.clone();
            Arc::new(move |frame, at| frames[frame][index](at))
        };
        Ok((0..ids.len()).map(component).collect())
    }
}

impl Inspection {
    /// Draws the boundary, coloured by condition, in a PNG or an SVG. A solid also makes an HTML page.
    ///
    /// # Errors
    /// As for [`Problem::check_output`], or if the extension is not that of a picture.
    pub fn write(&self, path: impl AsRef<Path>, options: &WriteOptions) -> Result<(), ProblemError> {
        self.write_path(path.as_ref(), options)
    }

    fn write_path(&self, path: &Path, options: &WriteOptions) -> Result<()> {
        let options = protecting(options, &self.inputs);
        if !matches!((Format::of(path), self.dimension()), (Ok(Format::Png | Format::Svg), _) | (Ok(Format::Html), 3)) {
            let cause = format!(
                "a boundary is drawn as a picture: end {} in .png or .svg, or for a solid in .html",
                path.display()
            );
            return Err(Error::Invalid(cause).into());
        }
        options.check(path, self.dimension())?;
        [Self::write_in::<1>, Self::write_in::<2>, Self::write_in::<3>][self.dimension() - 1](self, path, &options)
    }

    fn write_in<const D: usize>(&self, path: &Path, options: &WriteOptions) -> Result<()> {
        let unclaimed = (self.unclaimed > 0.0).then(|| (None, "no condition".to_owned()));
        let claims = (0..).zip(&self.claims).map(|(i, own)| (Some(i), format!("line {}: {}", own.line, own.condition)));
        let labels: Vec<_> = unclaimed.into_iter().chain(claims).collect();
        let owners = |sites: &[Site<3>]| {
            self.owners::<D>(&sites.iter().map(Site::resized).collect::<Vec<_>>()).unwrap_or_default()
        };
        let domain = self.domain::<D>()?.shape().cached()?.in_space();
        if Format::of(path)? == Format::Html {
            return Ok(write_boundary_page((&domain, "Boundary conditions"), &labels, &owners, path, options)?);
        }
        Ok(write_boundary((&domain, D), &labels, &owners, path, options)?)
    }
}
