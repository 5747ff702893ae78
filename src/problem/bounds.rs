//! `[bounds]`: obstacles inside the domain, and rigid bodies that a side may touch.

use super::compiler::Compiler;
use super::constraints::{Claims, Compiled, Place, Selector};
use super::document::{Entry, Item, Table, Value};
use super::error::{Result, Span};
use super::expression::{Id, Tape, Uses};
use super::language::Scope;
use super::rows::Rows;
use super::settings::{Solver, Study};
use super::shapes::Shapes;
use super::statement::names;
use std::sync::Arc;

/// One entry.
pub(super) struct Bound {
    /// The sides on which it holds. Without any, it holds inside.
    on: Vec<(String, Span)>,
    /// What must not be negative.
    margins: Vec<Id>,
    pub span: Span,
}

pub(super) fn read(file: Table, scope: &mut Scope, (study, solver): (&Study, &Solver)) -> Result<Vec<Bound>> {
    let read = |Entry { key, span, item }: &Entry| {
        solver.require_tiles("a problem with bounds", span)?;
        if *study != Study::Steady {
            return Err(span.mistake("bounds cannot go with time or modes: remove [bounds], or solve a steady problem"));
        }
        let table = item.table(&["min", "max", "on"])?;
        let on = table.get("on").map_or(Ok(Vec::new()), names)?;
        let data = study.data() | if on.is_empty() { Uses::NOTHING } else { Uses::NORMAL };
        let value =
            scope.scalar(&Item { value: Value::Text(key.clone()), span: span.clone() }, data | Uses::UNKNOWN)?;
        let mut margins = Vec::new();
        for (limit, sign) in
            [("min", 1.0), ("max", -1.0)].into_iter().filter_map(|own| Some((table.get(own.0)?, own.1)))
        {
            let limit = scope.scalar(limit, data)?;
            let excess = scope.graph.subtract(value, limit);
            margins.push(scope.graph.scale(sign, excess));
        }
        if margins.is_empty() {
            return Err(item.span.mistake("this bounds nothing: give `min`, `max` or both"));
        }
        Ok(Bound { on, margins, span: span.clone() })
    };
    file.section("bounds")?.iter().map(read).collect()
}

impl Compiler<'_> {
    pub fn bound<const D: usize>(&mut self, bound: &Bound, shapes: &Shapes<D>) -> Result<Compiled> {
        let mut margins = Vec::new();
        for &margin in &bound.margins {
            let finished = self.translation.finish(self.graph, margin, &bound.span)?;
            margins.push(self.translation.condition(self.graph, finished));
        }
        let (slots, rows) = (self.graph.slots(&margins), Rows::new(self.graph, &margins, self.context));
        if slots.is_empty() || slots.iter().any(|slot| slot.order() > 0) || !rows.is_linear {
            let remedy = "bound an unknown, or a sum of multiples of them, with no derivative";
            return Err(bound.span.mistake(format!("this cannot be bounded: {remedy}")));
        }
        let place = if bound.on.is_empty() {
            Place::Interior { fluxes: None }
        } else {
            let (sides, part) = shapes.places(&bound.on, self.graph)?;
            let selectors = vec![Selector { sides, part: part.map(|test| self.test(test, shapes)), test: None }];
            let claims = Arc::new(Claims { selectors, written: 1, infinity: None, context: self.context.clone() });
            Place::Boundary { entry: 0, claims, switches: Tape::default(), shift: None }
        };
        Ok(Compiled { rows, place, features: self.detail(&margins).features, events: Vec::new() })
    }
}
