//! The command line.

use crate::output::{Contents, Files, named_expression};
use crate::templates::New;
use crate::values::{Range, assignment};
use clap::{Args, Parser};
use std::path::PathBuf;

const STATUSES: &str = "\
Exit status:
  0  Solved, to the tolerance
  2  The input is wrong, or the problem is ill posed
  3  The tolerance was not reached; the best results are printed
  1  Anything else, such as a file that cannot be written";

/// Solves differential equations on any shape, without a mesh.
#[derive(Parser)]
#[command(name = "ssem", version, after_help = STATUSES)]
pub enum Command {
    /// Solve a problem file and print its reports
    #[command(after_help = STATUSES)]
    Solve(Solve),
    /// Open a saved solution, for new reports, tables and pictures without solving
    #[command(after_help = STATUSES)]
    Open(Open),
    /// Check a problem file without solving it, and describe its domain
    Check(Check),
    /// Write a commented, working problem file to start from
    New(New),
}

#[derive(Args)]
pub struct Input {
    /// The problem file
    pub file: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
    /// Override or add a key, as in solver.tolerance=1e-10 or parameters.k=3
    #[arg(long = "set", value_name = "KEY=VALUE", value_parser = assignment)]
    pub overrides: Vec<(String, String)>,
    #[command(flatten)]
    pub threads: Threads,
}

#[derive(Args)]
pub struct Threads {
    /// The number of threads [default: one for each core]
    #[arg(long = "threads", value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub count: Option<u16>,
}

#[derive(Args)]
pub struct Solve {
    #[command(flatten)]
    pub input: Input,
    /// Print a table over values of a key: parameters.k=1:10:20 (from, to, how many; add :log) or parameters.k=1,2,5
    #[arg(long, value_name = "KEY=VALUES", value_parser = Range::parse, conflicts_with = "output")]
    pub sweep: Option<Range>,
    /// Skip the cases of a sweep that this file holds, and add each new one to it
    #[arg(long, value_name = "FILE", requires = "sweep")]
    pub resume: Option<PathBuf>,
    #[command(flatten)]
    pub files: Files,
    #[command(flatten)]
    pub contents: Contents,
}

#[derive(Args)]
pub struct Open {
    /// A file that `--output NAME.ssem` wrote
    pub file: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
    /// Add a report, as in probe=at(u,0.5,0). May be repeated
    #[arg(long, value_name = "NAME=EXPR", allow_hyphen_values = true, value_parser = named_expression)]
    pub report: Vec<(String, String)>,
    #[command(flatten)]
    pub threads: Threads,
    #[command(flatten)]
    pub files: Files,
    #[command(flatten)]
    pub contents: Contents,
}

#[derive(Args)]
pub struct Check {
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    pub files: Files,
}
