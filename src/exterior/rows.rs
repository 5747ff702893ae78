//! One real equation, or the two parts of a complex one, as complex rows.

use crate::constraint::Partial;
use crate::tiles::reduce::collocation::Relation;
use faer::c64;

/// The two parts of a complex coefficient agree to this share, for the rounding in their formulas.
const ROUNDING: f64 = 1e-13;

/// Σ multiple · derivative = datum, at one site.
#[derive(Clone, Default)]
pub(super) struct Row<const D: usize> {
    pub terms: Vec<([usize; D], c64)>,
    pub datum: c64,
}

/// The row at each site. There is none unless there are as many relations as `parts`, and they are linear over the
/// complex numbers.
pub(super) fn complex_rows<const D: usize>(relations: &[Relation<D>], parts: usize) -> Option<Vec<Row<D>>> {
    let partials = || relations.iter().flat_map(|own| &own.forms[0].0).map(|term| term.0);
    let is_steady = relations.iter().all(|own| own.mass.is_empty());
    if relations.len() != parts || parts > 2 || !is_steady || partials().any(|own| own.unknown >= parts) {
        return None;
    }
    let mut all: Vec<[usize; D]> = partials().map(|own| own.orders).collect();
    all.sort_unstable();
    all.dedup();
    let row = |site: usize| {
        let paired =
            |part: &dyn Fn(&Relation<D>) -> f64| c64::new(part(&relations[0]), relations.get(1).map_or(0.0, part));
        let multiple = |partial: Partial<D>| {
            paired(&|own| own.forms[0].0.iter().find(|term| term.0 == partial).map_or(0.0, |term| term.1.at(site)))
        };
        let mut terms = Vec::new();
        for &orders in &all {
            let [real, imaginary] = [0, 1].map(|unknown| multiple(Partial::new(orders).of(unknown)));
            if parts == 2 && (imaginary - c64::I * real).norm() > ROUNDING * real.norm() {
                return None;
            }
            terms.extend((real != c64::ZERO).then_some((orders, real)));
        }
        Some(Row { terms, datum: paired(&|own| own.rhs[site]) })
    };
    (0..relations.first()?.rhs.len()).map(row).collect()
}
