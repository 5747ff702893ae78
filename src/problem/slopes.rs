//! The uses of `derivative(report, parameter)` in a file.

use super::error::{Result, Span, unknown};
use super::language::{Definitions, Reading, Scope};
use super::settings::Solver;

/// One use of `derivative`.
pub(super) struct Slope {
    pub measure: usize,
    pub parameter: String,
    pub value: f64,
    pub span: Span,
}

impl Slope {
    /// The first use of each parameter.
    pub fn distinct(all: &[Self]) -> impl Iterator<Item = &Self> {
        let is_first =
            |&(index, own): &(usize, &Self)| all[..index].iter().all(|other| other.parameter != own.parameter);
        all.iter().enumerate().filter(is_first).map(|own| own.1)
    }

    /// The parameter's size or, if it is zero, that of the domain.
    pub fn scale(&self, domain: f64) -> f64 {
        if self.value == 0.0 { domain } else { self.value.abs() }
    }
}

pub(super) fn read(scope: &mut Scope, definitions: &Definitions, solver: &Solver) -> Result<Vec<Slope>> {
    let mut slopes = Vec::new();
    for (measure, own) in scope.measures.clone().into_iter().enumerate() {
        let (Reading::Derivative(parameter), span) = (own.reading, own.span) else { continue };
        solver.require_tiles("a derivative", &span)?;
        let constants =
            || definitions.parameters.iter().filter(|entry| !definitions.callbacks.contains(&&entry.key[..]));
        let misspelt = || span.mistake(unknown("parameter", &parameter, constants().map(|entry| &entry.key[..])));
        let entry = constants().find(|entry| entry.key == parameter).ok_or_else(misspelt)?;
        let varies = |_| span.mistake(format!("`{parameter}` is not one real number: choose a parameter that is"));
        slopes.push(Slope { measure, value: scope.constant(&entry.item).map_err(varies)?, parameter, span });
    }
    Ok(slopes)
}
