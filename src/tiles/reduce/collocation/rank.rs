//! Which of the relations at one site are linearly independent.

use super::relation::Relation;
use crate::constraint::Partial;
use crate::statement::combinations;
use crate::tiles::dense::largest;

/// Repeated data agree to this share of their size.
const AGREEMENT: f64 = 1e-11;

/// A derivative, and whether it is among the terms with a time derivative or the eigenvalue.
type Key<const D: usize> = (Partial<D>, bool);

/// What a relation adds to those before it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Dependence {
    Independent,
    Repeated,
    Contradictory,
}

/// Eliminates among one row of each relation, taken from its first span.
pub(crate) fn dependences<const D: usize>(rows: &[(&Relation<D>, usize)]) -> Vec<Dependence> {
    let (mut keys, mut entries): (Vec<Key<D>>, _) = (Vec::new(), vec![Vec::new(); rows.len()]);
    for (&(relation, row), entries) in rows.iter().zip(&mut entries) {
        for (form, is_mass) in [(relation.forms.first(), false), (relation.mass.first(), true)] {
            for (partial, weight) in form.iter().flat_map(|form| &form.0) {
                let place = keys.iter().position(|key| *key == (*partial, is_mass)).unwrap_or(keys.len());
                keys.extend((place == keys.len()).then_some((*partial, is_mass)));
                entries.resize(keys.len(), 0.0);
                entries[place] = weight.at(row);
            }
        }
    }
    entries.iter_mut().for_each(|entries| entries.resize(keys.len(), 0.0));
    let classify = |(index, multiples): (usize, Option<Vec<f64>>)| {
        let Some(multiples) = multiples else { return Dependence::Independent };
        let terms = || multiples.iter().chain(&[-1.0]).zip(&rows[..=index]);
        let gap: f64 = terms().map(|(multiple, (relation, row))| multiple * relation.rhs[*row]).sum();
        let differs = |size: fn(&Relation<D>, usize) -> f64| {
            gap.abs() > AGREEMENT * terms().map(|(multiple, own)| multiple.abs() * size(own.0, own.1)).sum::<f64>()
        };
        // Data differ only if they do so against the largest of their relation, which takes a pass over all its rows.
        match differs(|own, row| own.rhs[row].abs()) && differs(|own, _| largest(own.rhs.iter().copied())) {
            true => Dependence::Contradictory,
            false => Dependence::Repeated,
        }
    };
    combinations(&entries).into_iter().enumerate().map(classify).collect()
}
