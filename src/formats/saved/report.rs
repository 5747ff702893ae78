//! A report, to and from its saved form.

use crate::solution::{Join, Measured, Outcome, Report, Route};
use crate::{Error, Result};
use ssem_formats::saved;

const ROUTES: [(Route, &str); 4] =
    [(Route::Sources, "sources"), (Route::Tiles, "tiles"), (Route::Qr, "qr"), (Route::Pcg, "pcg")];
const JOINS: [(Join, &str); 2] = [(Join::Energy, "energy"), (Join::LeastSquares, "least squares")];
const OUTCOMES: [(Outcome, &str); 3] =
    [(Outcome::Converged, "converged"), (Outcome::OutOfTime, "out of time"), (Outcome::OutOfMemory, "out of memory")];

fn word<T: PartialEq>(words: &[(T, &str)], meaning: &T) -> Option<String> {
    words.iter().find(|(own, _)| own == meaning).map(|(_, word)| (*word).to_owned())
}

fn meaning<T: Clone>(words: &[(T, &str)], word: &str) -> Option<T> {
    words.iter().find(|(_, own)| *own == word).map(|(meaning, _)| meaning.clone())
}

impl Report {
    pub(crate) fn saved(&self) -> saved::Report {
        let outcome = word(&OUTCOMES, &self.outcome);
        let quantity = |own: &Measured| (own.name.clone(), own.value, own.error, own.converged);
        saved::Report {
            route: word(&ROUTES, &self.route).unwrap_or_default(),
            route_reason: self.reason.clone(),
            join: self.join.and_then(|join| word(&JOINS, &join)),
            reason: outcome.is_none().then(|| self.outcome.to_string()),
            outcome: outcome.unwrap_or_else(|| "stalled".into()),
            error_estimate: self.error_estimate,
            condition_estimate: self.condition_estimate,
            degrees_of_freedom: self.degrees_of_freedom,
            tiles: self.tiles,
            iterations: self.iterations,
            warnings: self.warnings.clone(),
            quantities: self.quantities.iter().map(quantity).collect(),
        }
    }

    pub(crate) fn restored(saved: saved::Report) -> Result<Self> {
        let unknown = || Error::Invalid(format!("the route {:?} is unknown: open it with a newer ssem", saved.route));
        let route = meaning(&ROUTES, &saved.route).ok_or_else(unknown)?;
        // An outcome that this release does not know is a miss.
        let outcome = meaning(&OUTCOMES, &saved.outcome);
        let outcome = outcome.unwrap_or_else(|| Outcome::Stalled(saved.reason.unwrap_or(saved.outcome)));
        let quantity = |(name, value, error, converged)| Measured { name, value, error, converged };
        Ok(Self {
            reason: saved.route_reason,
            join: saved.join.and_then(|join| meaning(&JOINS, &join)),
            error_estimate: saved.error_estimate,
            condition_estimate: saved.condition_estimate,
            degrees_of_freedom: saved.degrees_of_freedom,
            tiles: saved.tiles,
            iterations: saved.iterations,
            warnings: saved.warnings,
            quantities: saved.quantities.into_iter().map(quantity).collect(),
            ..Self::new(route, outcome)
        })
    }
}
