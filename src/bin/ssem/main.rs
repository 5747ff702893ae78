//! The `ssem` command.

mod arguments;
mod journal;
mod json;
mod output;
mod progress;
mod ranks;
mod signals;
mod sweep;
mod templates;
mod text;
mod values;

use arguments::{Check, Command, Input, Open, Solve, Threads};
use clap::Parser;
use output::Planned;
use progress::Bar;
use ssem::Error;
use ssem::formats::WriteOptions;
use ssem::problem::{Answer, Problem, ProblemError};
use std::io::Write;
use std::process::ExitCode;

/// A small solve makes many short-lived matrices, for which the system's allocator takes a tenth of the time.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Status {
    Done = 0,
    Failed = 1,
    Refused = 2,
    Missed = 3,
}

type Outcome = Result<Status, ProblemError>;

fn main() -> ExitCode {
    let command = Command::parse();
    let status = ranks::together(|| {
        let outcome = match &command {
            Command::Solve(arguments) => solve(arguments),
            _ if !ranks::is_first() => Ok(Status::Done),
            Command::Open(arguments) => open(arguments),
            Command::Check(arguments) => check(arguments),
            Command::New(arguments) => templates::write(arguments),
        };
        if ranks::is_first() { outcome.unwrap_or_else(|error| refuse(&error)) } else { Status::Done }
    });
    ExitCode::from(status as u8)
}

/// Reports an error, and gives the status that it deserves.
fn refuse(error: &ProblemError) -> Status {
    note("error", error);
    if matches!(error.cause(), Error::Output(_) | Error::Interrupted) { Status::Failed } else { Status::Refused }
}

/// Writes to standard error. If that is closed, there is no one to tell.
fn note(kind: &str, message: impl std::fmt::Display) {
    let _ = writeln!(std::io::stderr(), "{kind}: {message}");
}

/// Writes to standard output. A reader that has stopped, as `head` does, is no failure.
fn print(text: &str) -> Result<(), ProblemError> {
    match std::io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(Error::Output(format!("cannot write to standard output: {error}")).into())
        }
        _ => Ok(()),
    }
}

fn start(threads: &Threads) -> Result<(), Error> {
    // This thread is one of the pool's, so that a small solve never waits for another to wake.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.count.map_or(0, usize::from)).use_current_thread();
    pool.build_global().map_err(|error| Error::Output(format!("cannot start the threads: {error}")))
}

fn load(input: &Input) -> Result<Problem, ProblemError> {
    start(&input.threads)?;
    let mut problem = Problem::load(&input.file)?;
    for (key, value) in &input.overrides {
        problem.set(key, value)?;
    }
    Ok(problem)
}

fn solve(arguments: &Solve) -> Outcome {
    let (mut problem, bar) = (ranks::agreed(load(&arguments.input))?, Bar::default());
    if ranks::is_first() {
        bar.watch(&mut problem);
    }
    if let Some(range) = &arguments.sweep {
        return sweep::run(&problem, range, arguments, &bar);
    }
    if arguments.files.hold_data() {
        problem.control(ssem::solution::Control::Field);
    }
    for (name, expression) in &arguments.contents.field {
        problem.field(name, expression);
    }
    if let Some(expression) = &arguments.contents.deform {
        problem.deform(expression);
    }
    let plan = || {
        let options = arguments.contents.options(problem.dimension()?)?;
        arguments.files.plan(&|path, options| problem.check_output(path, options), options)
    };
    let files = ranks::agreed(ranks::is_first().then(plan).transpose())?;
    let answer = problem.solve();
    bar.clear();
    files.map_or(Ok(Status::Done), |files| present(&answer?, arguments.input.json, &files))
}

fn open(arguments: &Open) -> Outcome {
    start(&arguments.threads)?;
    let mut answer = Answer::open(&arguments.file)?;
    let options = arguments.contents.options(answer.dimension())?.protect(&arguments.file);
    let files = arguments.files.plan(&|path, options| Ok(options.check(path, answer.dimension())?), options)?;
    for (name, expression) in &arguments.contents.field {
        answer.field(name, expression)?;
    }
    if let Some(expression) = &arguments.contents.deform {
        answer.deform(expression)?;
    }
    for (name, expression) in &arguments.report {
        answer.add_report(name, expression)?;
    }
    present(&answer, arguments.json, &files)
}

/// Prints an answer, and writes its files.
fn present(answer: &Answer, as_json: bool, files: &Planned) -> Outcome {
    if as_json {
        print(&format!("{}\n", json::answer(answer)))?;
    } else {
        print(&text::answer(answer))?;
        answer.report().warnings.iter().for_each(|warning| note("warning", warning));
    }
    if !answer.converged() {
        note("not converged", &answer.report().outcome);
    }
    files.each(&|path, options| {
        let verb = if path.exists() { "replaced" } else { "written" };
        answer.write(path, options)?;
        if !answer.converged() {
            let mark = "values that missed the tolerance are marked in it as not converged";
            note("warning", format_args!("{} was {verb}, and {mark}", path.display()));
        }
        Ok(())
    })?;
    Ok(if answer.converged() { Status::Done } else { Status::Missed })
}

fn check(Check { input, files }: &Check) -> Outcome {
    let problem = load(input)?;
    let files = files.plan(&|path, options| problem.check_output(path, options), WriteOptions::default())?;
    let inspection = problem.check()?;
    files.each(&|path, options| inspection.write(path, options))?;
    if input.json {
        print(&format!("{}\n", json::inspection(&inspection)))?;
    } else {
        print(&text::inspection(&inspection))?;
        inspection.warnings.iter().for_each(|warning| note("warning", warning));
    }
    inspection.fault.map_or(Ok(Status::Done), Err)
}
