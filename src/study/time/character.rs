//! What the coefficients say of how a solution moves, which decides how it is stepped.

use crate::constraint::Factor;
use crate::tiles::dense::largest;
use crate::tiles::reduce::collocation::{Relation, Weight};
use crate::{Error, Result};

/// Above this Péclet number, a drift outweighs diffusion.
const DRIFTING: f64 = 10.0;

pub(in crate::study) struct Character {
    pub has_waves: bool,
    /// Whether it is mostly diffusion.
    pub diffuses: bool,
    pub growth: f64,
    /// The size of the coefficient of the rates, in each equation on each block.
    pub capacities: Vec<f64>,
}

impl Character {
    /// From the interior equations on some blocks, in a step with this shift, in a domain of this size.
    pub fn of<const D: usize>(interior: &[Vec<Relation<D>>], shift: f64, size: f64) -> Self {
        let all = || interior.iter().flatten();
        let capacity = |own: &Relation<D>| own.mass.iter().flat_map(|form| &form.0).map(|term| term.1.size()).sum();
        Self {
            has_waves: all().any(is_undamped),
            diffuses: all().all(|relation| is_diffusion(relation, size)),
            growth: fastest_growth(interior, shift),
            capacities: all().map(capacity).collect(),
        }
    }
}

/// Whether an equation drives the rate of one unknown by the highest derivatives of others alone.
fn is_undamped<const D: usize>(relation: &Relation<D>) -> bool {
    let leading = || relation.forms[0].0.iter().filter(|(partial, _)| partial.order() >= 2);
    let rates = || relation.mass.iter().flat_map(|form| &form.0);
    leading().any(|(stiff, _)| rates().all(|(rate, _)| rate.unknown != stiff.unknown))
        && rates().any(|(rate, _)| leading().all(|(stiff, _)| rate.unknown != stiff.unknown))
}

fn is_diffusion<const D: usize>(relation: &Relation<D>, size: f64) -> bool {
    let (Some([(rate, _)]), form) = (relation.mass.first().map(|mass| &mass.0[..]), &relation.forms[0]) else {
        return false;
    };
    let of_order = |order: usize| form.0.iter().filter(move |term| term.0.order() == order).map(|term| &term.1);
    let least_diffusion = of_order(2).map(Weight::size).filter(|&own| own > 0.0).fold(f64::INFINITY, f64::min);
    rate.order() == 0 && form.order() == 2 && of_order(1).all(|drift| drift.size() * size < DRIFTING * least_diffusion)
}

/// The fastest growth that the terms without derivatives allow, from equations that were taken with this shift.
pub(in crate::study) fn fastest_growth<const D: usize>(interior: &[Vec<Relation<D>>], shift: f64) -> f64 {
    let of = |relation: &Relation<D>| {
        let [(rate, inertia)] = &relation.mass.first()?.0[..] else { return None };
        let (_, plain) =
            relation.forms[0].0.iter().find(|term| term.0 == rate.times(Factor::One) && rate.order() == 0)?;
        let own = (0..relation.rhs.len()).map(|row| shift - plain.on_one(row) / inertia.on_one(row));
        Some(largest(own.filter(|own| own.is_finite() && *own > 0.0)))
    };
    largest(interior.iter().flatten().filter_map(of))
}

/// Refuses a problem without a time derivative, and diffusion that runs backwards, whose solution does not depend
/// continuously on its data. The first `interior` blocks are the interior's, and `orders` those of the unknowns.
pub(in crate::study) fn refuse_ill_posed<const D: usize>(
    relations: &[Vec<Relation<D>>],
    interior: usize,
    orders: &[usize],
) -> Result<()> {
    if relations.iter().flatten().all(|relation| relation.mass.is_empty()) {
        return Err(Error::Invalid(
            "no equation has a time derivative: add one, or solve it as a steady problem".into(),
        ));
    }
    for relation in relations[..interior].iter().flatten() {
        let Some([(rate, inertia)]) = relation.mass.first().map(|mass| &mass.0[..]) else { continue };
        let order = orders[rate.unknown];
        let own =
            relation.forms[0].0.iter().filter(|term| term.0.unknown == rate.unknown && term.0.orders.contains(&order));
        let total = |weight: &Weight| (0..relation.rhs.len()).map(|row| weight.on_one(row)).sum::<f64>();
        let leading: f64 = own.map(|term| total(&term.1)).sum();
        let sign = if order.is_multiple_of(4) { 1.0 } else { -1.0 };
        if rate.order() == 0 && order > 0 && order.is_multiple_of(2) && sign * leading * total(inertia) < 0.0 {
            return Err(Error::ill_posed(
                "the equation diffuses backwards in time, so it has no stable solution: check the signs of its time \
                 derivative and its highest derivative in space",
            ));
        }
    }
    Ok(())
}
