//! `[scalars]`: unknown constants, each with an equation between reports.

use super::document::{Entry, Item, Table, Value};
use super::error::{Result, Span};
use super::expression::{Id, Uses};
use super::language::{Definitions, Scope};
use super::settings::{Solver, Study};

/// Each costs a solve.
const MOST_SCALARS: usize = 64;

/// A real scalar, or one part of a complex one, of which the imaginary part comes second.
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
        let ([residual], span) = (&scope.residuals(item, study.number())?[..], &item.span) else {
            return Err(item.span.mistake("a scalar has one equation: give each component its own"));
        };
        let count = 1 + usize::from(scope.graph.is_complex(*residual));
        let guesses = scope.complex(&guess.item, Uses::NOTHING)?.map(|part| scope.graph.value(part));
        let part = |(residual, guess): (Id, Option<f64>)| {
            let value =
                guess.ok_or_else(|| span.mistake("the first guess of this scalar is not a number: give one"))?;
            Ok(Scalar { name: key.clone(), value, residual, span: span.clone() })
        };
        scope.graph.parts(*residual).into_iter().zip(guesses).take(count).map(part).collect()
    };
    let each = file.section("scalars")?.iter().zip(&definitions.scalars).map(scalar);
    Ok(each.collect::<Result<Vec<Vec<Scalar>>>>()?.concat())
}
