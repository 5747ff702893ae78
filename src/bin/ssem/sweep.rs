//! `--sweep`: one solve for each value of a key.

use crate::arguments::Solve;
use crate::journal::Journal;
use crate::progress::Bar;
use crate::signals::Signals;
use crate::values::Range;
use crate::{Outcome, Status, json, note, print, ranks, refuse, text};
use serde_json::{Value, json};
use ssem::problem::{Answer, Problem, ProblemError};
use ssem_formats::digits;
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

/// How often a sweep looks for a signal.
const PULSE: Duration = Duration::from_millis(50);

/// The rows so far. Cases end in any order, and are printed in theirs.
struct Table<'a> {
    range: &'a Range,
    as_json: bool,
    journal: Journal,
    printed: usize,
    warned: Vec<Value>,
    status: Status,
    /// The first value that was refused, by its index, or whose row could not be written.
    failure: Option<(usize, ProblemError)>,
}

/// All that is printed of a case, as text or as JSON.
fn case(value: f64, answer: &Answer) -> Value {
    let (columns, mut object) = (text::columns(answer), json::answer(answer));
    let ([names, errors], [results, sizes]) = (text::headings(&columns), text::cells(&columns));
    let estimate = answer.report().error_estimate.map_or("-".into(), |error| format!("{error:.1e}"));
    object["value"] = value.into();
    let headings = [names, vec!["error_estimate".into()], errors].concat();
    let cells = [results, vec![estimate], sizes].concat();
    json!({ "answer": object, "headings": headings, "cells": cells })
}

impl Table<'_> {
    fn label(&self, index: usize) -> String {
        format!("{} = {}", self.range.key, digits::number(self.range.values[index], 14))
    }

    fn add(&mut self, index: usize, answer: Result<Answer, ProblemError>) {
        let value = self.range.values[index];
        let added = answer.and_then(|answer| Ok(self.journal.add(value, case(value, &answer))?));
        if let Err(error) = added.and_then(|()| self.print_ready()) {
            self.failure.take_if(|(earlier, _)| *earlier > index);
            self.failure.get_or_insert((index, error));
        }
    }

    /// Prints the rows that no unfinished case comes before.
    fn print_ready(&mut self) -> Result<(), ProblemError> {
        while let Some(&value) = self.range.values.get(self.printed) {
            let Some(case) = self.journal.case(value) else { break };
            let row = |first: String, key: &str| {
                let rest = case[key].as_array().into_iter().flatten().filter_map(Value::as_str);
                print(&text::row([first].into_iter().chain(rest.map(str::to_owned))))
            };
            if !self.as_json {
                // The columns change where eigenvalues turn complex.
                let before = self.printed.checked_sub(1).and_then(|index| self.journal.case(self.range.values[index]));
                if before.is_none_or(|before| before["headings"] != case["headings"]) {
                    row(self.range.key.clone(), "headings")?;
                }
                row(digits::number(value, 14), "cells")?;
                for warning in case["answer"]["warnings"].as_array().into_iter().flatten() {
                    if !self.warned.contains(warning) {
                        note("warning", warning.as_str().unwrap_or_default());
                        self.warned.push(warning.clone());
                    }
                }
            }
            if let Some(reason) = case["answer"]["reason"].as_str() {
                note("not converged", format!("at {}, {reason}", self.label(self.printed)));
                self.status = Status::Missed;
            }
            self.printed += 1;
        }
        Ok(())
    }

    fn finish(mut self) -> Outcome {
        if let Some((index, error)) = &self.failure {
            self.status = refuse(error);
            note("note", format!("the sweep stopped at {}", self.label(*index)));
        }
        if self.as_json {
            let cases = self.range.values[..self.printed].iter().filter_map(|&value| self.journal.case(value));
            let (rows, converged): (Vec<_>, _) =
                (cases.map(|case| &case["answer"]).collect(), self.status == Status::Done);
            print(&format!("{}\n", json!({ "key": self.range.key, "converged": converged, "rows": rows })))?;
        }
        Ok(self.status)
    }
}

/// Prints each row as soon as it can. A value that is refused ends the sweep, and a signal saves its finished cases.
pub fn run(problem: &Problem, range: &Range, arguments: &Solve, bar: &Bar) -> Outcome {
    let mut journal = Journal::new(&range.key, problem.fingerprint());
    let resumed = arguments.resume.iter().filter(|_| ranks::is_first()).try_for_each(|path| journal.resume(path));
    ranks::agreed(resumed.map_err(ProblemError::from))?;
    let open = ranks::chosen(range.values.len(), |index| journal.case(range.values[index]).is_none());
    let values: Vec<f64> = open.iter().map(|&index| range.values[index]).collect();
    if !ranks::is_first() {
        problem.sweep_side_by_side(&range.key, &values, &|_, _| {});
        return Ok(Status::Done);
    }
    let (as_json, status) = (arguments.input.json, Status::Done);
    let mut table = Table { range, as_json, journal, printed: 0, warned: Vec::new(), status, failure: None };
    table.print_ready()?;
    let (table, signals) = (Mutex::new(table), Signals::watch()?);
    let locked = || table.lock().unwrap_or_else(PoisonError::into_inner);
    let (running, ended) = channel::<()>();
    let watch = |ended: Receiver<()>| {
        while ended.recv_timeout(PULSE) == Err(RecvTimeoutError::Timeout) && !signals.have_arrived() {}
        // The lock is held to the end, so that no case is finished and not kept.
        let table = locked();
        if signals.have_arrived() {
            bar.clear();
            match table.journal.keep(&arguments.input.file.file_stem().unwrap_or_default().to_string_lossy()) {
                Ok(Some(path)) => note("interrupted", format!("to go on, add --resume {}", path.display())),
                Ok(None) => {}
                Err(error) => note("error", error),
            }
        }
        signals.release();
    };
    std::thread::scope(|scope| {
        scope.spawn(|| watch(ended));
        problem.sweep_side_by_side(&range.key, &values, &|place, answer| {
            bar.clear();
            locked().add(open[place], answer);
        });
        drop(running);
    });
    table.into_inner().unwrap_or_else(PoisonError::into_inner).finish()
}
