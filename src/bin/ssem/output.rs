//! `--output`, and the options that shape its files.

use crate::signals::Signals;
use crate::values::assignment;
use clap::Args;
use ssem::formats::{WriteOptions, read_points};
use ssem::problem::ProblemError;
use std::path::{Path, PathBuf};

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct Files {
    /// Write a file, by its extension: png, svg or html, and from a solve also vtu, pvd, csv, npy or ssem. May be repeated
    #[arg(long, short, value_name = "FILE")]
    output: Vec<PathBuf>,
    /// The width of a picture
    #[arg(long, value_name = "PIXELS", requires = "output")]
    width: Option<usize>,
    /// The direction from a solid to the eye [default: a corner]
    #[arg(long, value_name = "X,Y,Z", requires = "output", allow_hyphen_values = true, value_parser = numbers::<3>)]
    view: Option<[f64; 3]>,
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct Contents {
    /// Write this expression in place of the unknowns, as in flux=-k*grad(u). May be repeated
    #[arg(long, value_name = "NAME=EXPR", requires = "output", allow_hyphen_values = true, value_parser = named_expression)]
    pub field: Vec<(String, String)>,
    /// The points of a CSV or NPY along the longest axis, or along each, as in 200,100
    #[arg(long, value_name = "COUNTS", requires = "output", value_delimiter = ',')]
    grid: Vec<usize>,
    /// A CSV file of the points of a CSV or NPY, in place of a grid
    #[arg(long, value_name = "FILE", requires = "output", conflicts_with = "grid")]
    points: Option<PathBuf>,
    /// Write only this time or mode, counted from 1
    #[arg(long, value_name = "N", requires = "output", value_parser = clap::value_parser!(u32).range(1..))]
    frame: Option<u32>,
    /// The ends of the colour bar
    #[arg(long, value_name = "LOW,HIGH", requires = "output", allow_hyphen_values = true, value_parser = numbers::<2>)]
    range: Option<[f64; 2]>,
    /// The point through which a solid is sliced [default: its middle]
    #[arg(long, value_name = "X,Y,Z", requires = "output", allow_hyphen_values = true, value_parser = numbers::<3>)]
    slice: Option<[f64; 3]>,
    /// Draw the part deformed by this vector [default: in a solid, unknowns named u, v and w]
    #[arg(long, value_name = "EXPR", requires = "output", allow_hyphen_values = true)]
    pub deform: Option<String>,
    /// The multiple of the displacement to draw, or 0 for none [default: enough to see]
    #[arg(long, value_name = "FACTOR", requires = "output")]
    magnify: Option<f64>,
    /// Also draw the tiles and their estimated error
    #[arg(long, requires = "output")]
    tiles: bool,
}

/// An expression without a name is its own.
pub fn named_expression(text: &str) -> Result<(String, String), String> {
    let is_comparison = |(name, rest): (&str, &str)| name.ends_with(['<', '>', '!']) || rest.starts_with('=');
    if text.split_once('=').is_none_or(is_comparison) {
        return Ok((text.trim().into(), text.into()));
    }
    assignment(text).map_err(|_| "write a name and an expression joined by `=`, such as slope=dx(u)".into())
}

fn numbers<const N: usize>(text: &str) -> Result<[f64; N], String> {
    let numbers: Option<Vec<f64>> = text.split([',', ':']).map(|part| part.trim().parse().ok()).collect();
    numbers.and_then(|numbers| numbers.try_into().ok()).ok_or_else(|| format!("write {N} numbers, joined by commas"))
}

impl Contents {
    /// The options for the files of a solution that has this dimension.
    pub fn options(&self, dimension: usize) -> Result<WriteOptions, ProblemError> {
        let mut options = WriteOptions::default().tiles(self.tiles).grid(self.grid.iter().copied());
        if let Some(path) = &self.points {
            options = options.points(read_points(path, dimension)?).protect(path);
        }
        let options = self.frame.iter().fold(options, |options, frame| options.frame(*frame as usize - 1));
        let options = self.range.iter().fold(options, |options, &[low, high]| options.range(low, high));
        let options = self.magnify.into_iter().fold(options, WriteOptions::magnify);
        Ok(self.slice.into_iter().fold(options, WriteOptions::slice))
    }
}

/// Files whose paths have been tried.
pub struct Planned<'a> {
    paths: &'a [PathBuf],
    options: WriteOptions,
    signals: Signals,
}

impl Files {
    /// Whether any lists values of the field, which must then meet the tolerance.
    pub fn hold_data(&self) -> bool {
        let is_data = |extension: &std::ffi::OsStr| {
            ["vtu", "pvd", "csv", "npy"].iter().any(|own| extension.eq_ignore_ascii_case(own))
        };
        self.output.iter().any(|path| path.extension().is_some_and(is_data))
    }

    /// `check` finds what would keep a file from being written.
    pub fn plan(&self, check: Task, options: WriteOptions) -> Result<Planned<'_>, ProblemError> {
        let signals = if self.output.is_empty() { Signals::default() } else { Signals::watch()? };
        let options = self.view.into_iter().fold(options, WriteOptions::view);
        let options = self.width.into_iter().fold(options, WriteOptions::width).stop_on(signals.arrived.clone());
        let planned = Planned { paths: &self.output, options, signals };
        planned.each(check)?;
        Ok(planned)
    }
}

type Task<'a> = &'a dyn Fn(&Path, &WriteOptions) -> Result<(), ProblemError>;

impl Planned<'_> {
    /// Runs the task on each file. Meanwhile a signal waits until the task has removed its temporary files.
    pub fn each(&self, task: Task) -> Result<(), ProblemError> {
        self.signals.deferred(|| self.paths.iter().try_for_each(|path| task(path, &self.options)))
    }
}
