//! `[output]`, and the fields that take its place.

use super::Problem;
use super::document::{Item, Table, Value};
use super::error::{Result, Span};
use super::expression::{Id, Uses};
use super::language::Scope;
use super::settings::Study;

/// The name of a field, its components, and where it is written.
pub(super) type Field = (String, Vec<Id>, Span);

pub(super) fn expression(text: &str) -> Item {
    Item { value: Value::Text(text.to_owned()), span: Span::whole("field", text.to_owned()) }
}

pub(super) fn check_displacement(text: &str, components: usize, dimension: usize) -> Result<()> {
    let fault = match dimension {
        1 => "a curve cannot be deformed: remove this",
        _ if components != dimension => {
            "a displacement has one component for each axis: write a vector, such as [u, v]"
        }
        _ => return Ok(()),
    };
    Err(expression(text).span.mistake(fault))
}

/// The fields that the caller chose, or else those of the file.
pub(super) fn read(problem: &Problem, file: Table, scope: &mut Scope, study: &Study) -> Result<Vec<Field>> {
    if let Some(text) = &problem.displacement {
        check_displacement(
            text,
            scope.clone().components(&expression(text), study.field() | Uses::MEASURE)?.len(),
            scope.dimension,
        )?;
    }
    let mut field = |name: &String, item: &Item| {
        Ok((name.clone(), scope.components(item, study.field() | Uses::MEASURE)?, item.span.clone()))
    };
    match &problem.fields[..] {
        [] => file.section("output")?.iter().map(|entry| field(&entry.key, &entry.item)).collect(),
        chosen => chosen.iter().map(|(name, item)| field(name, item)).collect(),
    }
}
