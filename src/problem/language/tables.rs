//! `[tables]`: functions that are linear between given points.

use super::{Scope, Written};
use crate::problem::document::{Entry, Item};
use crate::problem::error::{Result, Span};
use crate::problem::expression::{Id, Syntax};
use crate::problem::folder::Folder;
use ssem_formats::{Column, located, parse_pairs};
use std::sync::Arc;

/// Each row adds to the cost of every evaluation.
const MOST_ROWS: usize = 2000;

/// An argument is past the end of a table if it is so by this share of the table's range, which a solution's own error is not.
const OVERRUN: f64 = 1e-4;

pub struct Tabulated {
    pub name: String,
    /// The arguments ascend.
    points: Vec<[f64; 2]>,
}

/// One use of a table.
#[derive(Clone)]
pub struct Lookup {
    pub table: Arc<Tabulated>,
    pub argument: Id,
    pub value: Id,
}

impl Tabulated {
    pub fn read(entry: &Entry, folder: &Folder) -> Result<Arc<Self>> {
        entry.misplaced().map_or(Ok(()), Err)?;
        super::names::check_name(&entry.key, &entry.span)?;
        let table = entry.item.table(&["path", "columns", "points"])?;
        let mut points = match (table.get("path"), table.get("columns"), table.get("points")) {
            (Some(path), chosen, None) => {
                let chosen = chosen.map(columns).transpose()?;
                let (written, blame) = (path.text()?, |error| path.span.blame(error));
                let pairs = parse_pairs(&folder.read(written).map_err(blame)?, &entry.key, chosen);
                pairs.map_err(|error| blame(located(error, &folder.locate(written).display().to_string())))?
            }
            (None, None, Some(points)) => points.members().iter().map(pair).collect::<Result<_>>()?,
            _ => return Err(entry.span.mistake("a table has either `path`, with optional `columns`, or `points`")),
        };
        check(&mut points, &entry.span)?;
        Ok(Arc::new(Self { name: entry.key.clone(), points }))
    }

    /// What the user is told if any of these arguments is past an end.
    pub fn overrun(&self, arguments: impl IntoIterator<Item = f64>) -> Option<String> {
        let (first, last) = (self.points[0][0], self.points[self.points.len() - 1][0]);
        let excess = |argument: &f64| (first - argument).max(argument - last);
        let beyond = arguments.into_iter().filter(|own| excess(own) > OVERRUN * (last - first));
        let farthest = beyond.max_by(|a, b| excess(a).total_cmp(&excess(b)))?;
        let farthest: f64 = format!("{farthest:.5e}").parse().unwrap_or(farthest);
        Some(format!(
            "the table `{}` runs from {first} to {last}, and is read at {farthest}, where it keeps the value of its nearer \
             end: extend it",
            self.name
        ))
    }
}

fn pair(item: &Item) -> Result<[f64; 2]> {
    match item.members() {
        [argument, value] => argument.number().zip(value.number()).map(<[f64; 2]>::from),
        _ => None,
    }
    .ok_or_else(|| item.span.mistake("expected two numbers here, such as [300, 10.5]"))
}

fn columns(item: &Item) -> Result<[Column; 2]> {
    let column = |item: &Item| match item.number() {
        Some(place) if place >= 1.0 && place.fract() == 0.0 => Ok(Column::Index(place as usize - 1)),
        Some(_) => Err(item.span.mistake("columns are counted from 1")),
        None => Ok(Column::Headed(item.text()?.to_owned())),
    };
    match item.members() {
        [argument, value] => Ok([column(argument)?, column(value)?]),
        _ => Err(item.span.mistake("expected two columns, by number or by heading, such as [1, 3]")),
    }
}

/// Refuses points that are no function's, and turns a table that descends.
fn check(points: &mut [[f64; 2]], span: &Span) -> Result<()> {
    if !(2..=MOST_ROWS).contains(&points.len()) {
        return Err(span.mistake(format!("this table has {} rows: give it from 2 to {MOST_ROWS}", points.len())));
    }
    let rises = points[0][0] < points[1][0];
    if let Some(pair) = points.windows(2).find(|pair| pair[0][0] == pair[1][0] || (pair[0][0] < pair[1][0]) != rises) {
        let (before, after) = (pair[0][0], pair[1][0]);
        return Err(span.mistake(format!(
            "this table is not in order: {after} follows {before}. Sort it by its first column, with each value there once"
        )));
    }
    if !rises {
        points.reverse();
    }
    Ok(())
}

impl Scope {
    pub(super) fn look_up(&mut self, table: Arc<Tabulated>, arguments: &[Syntax], at: Written) -> Result<Id> {
        let [argument] = arguments else { return Err(at.mistake("a table takes one argument")) };
        let argument = self.lower_real(at.part(argument))?;
        let value = self.graph.broken_line(argument, &table.points);
        match self.graph.value(argument) {
            Some(constant) => self.warnings.extend(table.overrun([constant])),
            None => self.lookups.push(Lookup { table, argument, value }),
        }
        Ok(value)
    }
}
