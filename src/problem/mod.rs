//! Problems stated as text: the problem file, and its language of expressions.
//!
//! This is a client of the rest of the library. Its equations become [`Constraint`](crate::constraint::Constraint)s.
//!
//! ```
//! use ssem::problem::Problem;
//!
//! let mut problem = Problem::parse(
//!     r#"
//!     equation = "-lap(u) = load"
//!     shapes.rod = { type = "interval", min = 0, max = 2 }
//!     boundary = [{ condition = "u = 0" }]
//!     report.middle = "at(u, 1)"
//!     "#,
//! )?;
//! let answer = problem.set("parameters.load", "6")?.solve()?;
//! assert!((answer.result("middle").unwrap() - 3.0).abs() < 1e-6);
//! # Ok::<(), ssem::problem::ProblemError>(())
//! ```

mod answer;
mod attempt;
mod axis;
mod bounds;
mod broyden;
mod compiler;
mod constraints;
mod contents;
mod derived;
mod document;
mod error;
mod exterior;
mod features;
mod fields;
mod flux;
mod folder;
mod inequality;
mod initial;
mod inspection;
mod interfaces;
mod kirchhoff;
mod language;
mod lookups;
mod materials;
mod model;
mod output;
mod periodic;
mod places;
mod program;
mod reports;
mod rows;
mod run;
mod saved;
mod scalars;
mod sensitivity;
mod settings;
mod shapes;
mod sides;
mod slopes;
mod sources;
mod statement;
mod substitution;
mod survey;
mod sweep;
mod translation;
mod unbounded;

pub use answer::{Answer, Frame};
pub use error::ProblemError;
pub use inspection::{Claim, Inspection};
pub use reports::Expression;

use crate::Error;
use crate::solution::{Control, Observer};
use document::{Item, Table};
use folder::Folder;
use program::Callback;
use ssem_expression as expression;
use ssem_formats::decode_text;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The size of the largest problem file, in bytes.
const LARGEST_FILE: usize = 16 << 20;

const KEYS: &[&str] = &[
    "equation",
    "unknowns",
    "domain",
    "coordinates",
    "parameters",
    "scalars",
    "tables",
    "shapes",
    "sides",
    "boundary",
    "bounds",
    "periodic",
    "region",
    "interface",
    "initial",
    "time",
    "eigen",
    "solver",
    "report",
    "output",
];

/// The contents of a problem file. They are checked when it is solved or [checked](Self::check).
#[derive(Clone)]
pub struct Problem {
    document: Item,
    path: Option<PathBuf>,
    folder: Folder,
    /// Each key that was set, with its value, in order.
    overrides: Vec<(String, String)>,
    /// The fields to write, in place of `[output]`.
    fields: Vec<(String, Item)>,
    /// What pictures are deformed by.
    displacement: Option<String>,
    callbacks: Vec<(String, Callback)>,
    /// The parameters that [`Self::set`] gave a value.
    overridden: Vec<String>,
    observer: Option<Arc<dyn Observer>>,
    /// What the tolerance applies to, unless the file says.
    control: Option<Control>,
    /// Whether its eigenvalues are sought as complex numbers.
    has_complex_spectrum: bool,
    enclosure: language::Enclosure,
}

impl Problem {
    /// Reads a problem file, in any common encoding. The paths in it are relative to its folder.
    ///
    /// # Errors
    /// If it cannot be read, is larger than 16 MiB, or is not TOML.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, ProblemError> {
        let (path, mut bytes) = (path.as_ref(), Vec::new());
        std::fs::File::open(path)
            .and_then(|file| file.take(LARGEST_FILE as u64 + 1).read_to_end(&mut bytes))
            .map_err(|error| Error::Invalid(format!("cannot read {}: {error}", path.display())))?;
        if ssem_formats::saved::is_saved(&bytes) {
            let remedy = "open it with `ssem open`, or with `ssem.open` in Python";
            return Err(Error::Invalid(format!("{} is a saved solution: {remedy}", path.display())).into());
        }
        Self::named(&path.display().to_string(), bytes.len(), || decode_text(&bytes)).map(|problem| Self {
            path: Some(path.to_owned()),
            folder: Folder::of(path),
            ..problem
        })
    }

    /// Reads the text of a problem file. The paths in it are relative to the working directory.
    ///
    /// # Errors
    /// If it is larger than 16 MiB, or is not TOML.
    pub fn parse(text: &str) -> Result<Self, ProblemError> {
        Self::named("problem", text.len(), || Ok(text.to_owned()))
    }

    fn named(name: &str, size: usize, text: impl FnOnce() -> crate::Result<String>) -> Result<Self, ProblemError> {
        if size > LARGEST_FILE {
            let remedy = "put a long outline in a CSV file, and give it as a shape of type \"file\"";
            return Err(Error::TooLarge(format!("{name} is larger than {} MiB: {remedy}", LARGEST_FILE >> 20)).into());
        }
        let text = text().map_err(|error| Error::Invalid(format!("{name}: {error}")))?;
        let document = Item::parse(name, &text)?;
        Ok(Self {
            document,
            path: None,
            has_complex_spectrum: false,
            enclosure: language::Enclosure::default(),
            folder: Folder::default(),
            overrides: Vec::new(),
            fields: Vec::new(),
            displacement: None,
            callbacks: Vec::new(),
            overridden: Vec::new(),
            observer: None,
            control: None,
        })
    }

    /// Overrides or adds a key, such as `solver.tolerance` or `boundary.2.condition`; a list is counted from 1. The
    /// value is TOML, or else is taken as text, so that an expression needs no quotes.
    ///
    /// # Errors
    /// If the key passes through something that is not a table, or past the end of a list.
    pub fn set(&mut self, key: &str, value: &str) -> Result<&mut Self, ProblemError> {
        self.document.set(key, value)?;
        self.overrides.pop_if(|(last, _)| last == key);
        self.overrides.push((key.to_owned(), value.to_owned()));
        if let Some(name) = key.trim().strip_prefix("parameters.").filter(|name| !name.contains('.')) {
            self.callbacks.retain(|(own, _)| own != name);
            self.overridden.retain(|own| own != name);
            self.overridden.push(name.to_owned());
        }
        Ok(self)
    }

    /// Makes a parameter a smooth function of position and time, in place of any value that the file gives it.
    ///
    /// The function gets one column of values for each coordinate, and gives one value for each point. Its derivatives
    /// are taken by differences, which reach 0.6% of the domain's size past the boundary.
    pub fn define(
        &mut self,
        name: &str,
        function: impl Fn(&[Vec<f64>], f64) -> crate::Result<Vec<f64>> + Send + Sync + 'static,
    ) -> &mut Self {
        self.callbacks.retain(|(own, _)| own != name);
        self.callbacks.push((name.to_owned(), Arc::new(function)));
        self
    }

    /// Reports the progress of each solve to this observer, which may stop it.
    pub fn observer(&mut self, observer: impl Observer + 'static) -> &mut Self {
        self.observer = Some(Arc::new(observer));
        self
    }

    /// Says what the tolerance applies to, unless `solver.control` does. By default that is the reports, or the field if
    /// there are none.
    pub fn control(&mut self, control: Control) -> &mut Self {
        self.control = Some(control);
        self
    }

    /// Solves it and works out its reports. If it misses the tolerance, the answer [says so](Answer::converged).
    ///
    /// # Errors
    /// If the problem is wrongly stated, is ill posed or is too large.
    pub fn solve(&self) -> Result<Answer, ProblemError> {
        run::solve(self, None)
    }

    /// Solves it for each value of a key in turn. The geometry is reused while it does not change, and so is the
    /// factorisation while only the data does.
    pub fn sweep<Values: IntoIterator<Item = f64>>(
        &self,
        key: &str,
        values: Values,
    ) -> impl Iterator<Item = Result<Answer, ProblemError>> + use<Values> {
        let (mut problem, key, mut memory) = (self.clone(), key.to_owned(), attempt::Memory::default());
        values.into_iter().map(move |value| run::solve(problem.set(&key, &format!("{value:?}"))?, Some(&mut memory)))
    }

    /// Checks it without solving, and describes its domain.
    ///
    /// # Errors
    /// If the problem is wrongly stated. A problem that is stated well but is ill posed is still described, with its
    /// [fault](Inspection::fault).
    pub fn check(&self) -> Result<Inspection, ProblemError> {
        match shapes::dimension(self.file()?)? {
            1 => Inspection::of::<1>(self),
            2 => Inspection::of::<2>(self),
            _ => Inspection::of::<3>(self),
        }
    }

    fn file(&self) -> Result<Table<'_>, ProblemError> {
        self.document.table(KEYS)
    }
}

impl std::fmt::Debug for Problem {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Problem").field("path", &self.path).finish_non_exhaustive()
    }
}
