//! `[scalars]`: unknown constants, each with an equation between reports.

use super::document::{Entry, Item, Table, Value};
use super::error::{Result, Span};
use super::expression::Id;
use super::language::{Definitions, Scope};
use super::settings::{Solver, Study};

/// Each costs a solve.
const MOST_SCALARS: usize = 64;

#[derive(Clone)]
pub(super) struct Scalar {
    pub name: String,
    pub value: f64,
    pub residual: Id,
    pub span: Span,
}

/// Each scalar with its value in `[initial]`, or else zero.
pub(super) fn as_parameters(file: Table) -> Result<Vec<Entry>> {
    let (scalars, guesses) = (file.section("scalars")?, file.section("initial")?);
    if let Some(extra) = scalars.get(MOST_SCALARS) {
        return Err(extra.span.mistake(format!("there are over {MOST_SCALARS} scalars: use fewer")));
    }
    let parameter = |entry: &Entry| {
        let guess = guesses.iter().find(|own| own.key == entry.key).map(|own| own.item.clone());
        Entry { item: guess.unwrap_or(Item { value: Value::Number(0.0), span: entry.span.clone() }), ..entry.clone() }
    };
    Ok(scalars.iter().map(parameter).collect())
}

pub(super) fn read(
    file: Table,
    scope: &mut Scope,
    definitions: &Definitions,
    (study, solver): (&Study, &Solver),
) -> Result<Vec<Scalar>> {
    let scalar = |(Entry { key, item, .. }, guess): (&Entry, &Entry)| {
        solver.require_tiles("a problem with scalars", &item.span)?;
        if *study != Study::Steady {
            return Err(item
                .span
                .mistake("scalars are found only in a steady problem: remove them, or [time] or [eigen]"));
        }
        let (value, span) = (scope.constant(&guess.item)?, item.span.clone());
        match scope.residuals(item, study.number())?[..] {
            [residual] if !scope.graph.is_complex(residual) => Ok(Scalar { name: key.clone(), value, residual, span }),
            _ => Err(span.mistake("a scalar is real, and has one real equation: give each component or part its own")),
        }
    };
    file.section("scalars")?.iter().zip(&definitions.scalars).map(scalar).collect()
}
