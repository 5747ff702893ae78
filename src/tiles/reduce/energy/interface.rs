//! Conditions that take the place of continuity between two materials, for one unknown.
//!
//! They must tie the flux to the jump, as a contact resistance does, or else give the jumps of the value and of the flux.

use super::form::{WeakForm, span};
use super::law::{Fault, require};
use crate::constraint::Partial;
use crate::geometry::Site;
use crate::tiles::dense::dot;
use crate::tiles::reduce::collocation::{Form, Relation, given_relations};

/// Multiples that should be equal, or zero, may differ by this share.
const ROUNDING: f64 = 1e-10;

/// What holds at each site of a face.
pub(super) enum Contact {
    /// The flux out of the first tile is this conductance times the rise in the value, and the sources go to each side.
    Resistive { conductances: Vec<f64>, sources: [Vec<f64>; 2] },
    /// The value and the flux fall by so much from the first tile to the second.
    Stepped { values: Vec<f64>, fluxes: Vec<f64> },
}

/// Σ (a·value + b·flux) = g over both sides, as a, b and g.
type Row = ([f64; 2], [f64; 2], f64);

/// A relation at one site, where each side's flux has these multiples of the gradient.
fn row<const D: usize>(relation: &Relation<D>, site: usize, tractions: [&[f64]; 2]) -> Result<Row, Fault> {
    let weight =
        |form: &Form<D>, partial| form.0.iter().find(|term| term.0 == partial).map_or(0.0, |term| term.1.at(site));
    let mut row = ([0.0; 2], [0.0; 2], relation.rhs[site]);
    for (side, (form, traction)) in relation.forms.iter().zip(tractions).enumerate() {
        let slopes: [f64; D] = std::array::from_fn(|axis| weight(form, Partial::value().along(axis)));
        let multiple = dot(&slopes, traction) / dot(traction, traction);
        let askew: f64 = slopes.iter().zip(traction).map(|(own, along)| (own - multiple * along).powi(2)).sum();
        require(form.order() <= 1 && askew <= ROUNDING.powi(2) * dot(&slopes, &slopes))?;
        (row.0[side], row.1[side]) = (weight(form, Partial::value()), multiple);
    }
    Ok(row)
}

fn is_difference([a, b]: [f64; 2]) -> bool {
    (a + b).abs() <= ROUNDING * a.abs()
}

impl<const D: usize> WeakForm<'_, D> {
    /// What the constraints ask between two tiles, each with its sites and its tractions, unless they ask nothing.
    pub(super) fn contact(&self, pair: [(usize, &[Site<D>], &[f64]); 2]) -> Result<Option<Contact>, Fault> {
        let spans = pair.map(|(tile, sites, _)| span(tile, sites));
        let relations = given_relations(&self.sampler, [&spans[0], &spans[1]])?.0;
        let [first, second] = &relations[..] else { return require(relations.is_empty()).map(|()| None) };
        require(self.unknowns == 1 && first.mass.is_empty() && second.mass.is_empty())?;
        let (mut conductances, mut sources, mut steps) =
            (Vec::new(), [Vec::new(), Vec::new()], [Vec::new(), Vec::new()]);
        for site in 0..pair[0].1.len() {
            let tractions = pair.map(|side| &side.2[site * D..][..D]);
            let rows = [row(first, site, tractions)?, row(second, site, tractions)?];
            let ([a, b], [c, d]) = (rows[0].1, rows[1].1);
            if (a * d - b * c).abs() > ROUNDING * ((a * d).abs() + (b * c).abs()) {
                let solved =
                    |own: [f64; 2]| [d * own[0] - b * own[1], a * own[1] - c * own[0]].map(|x| x / (a * d - b * c));
                let [near, far] = [0, 1].map(|side| solved(rows.map(|own| own.0[side])));
                require(
                    [[near[0], far[0]], [near[1], far[1]], [near[0], far[1]]].into_iter().all(is_difference)
                        && near[0] > 0.0,
                )?;
                let fluxes = solved(rows.map(|own| own.2));
                conductances.push(near[0]);
                sources.iter_mut().zip([fluxes[0], -fluxes[1]]).for_each(|(all, own)| all.push(own));
                continue;
            }
            let [value, flux] = if rows[1].1 == [0.0; 2] { [rows[1], rows[0]] } else { rows };
            require(value.1 == [0.0; 2] && flux.0 == [0.0; 2] && is_difference(value.0) && is_difference(flux.1))?;
            steps.iter_mut().zip([value.2 / value.0[0], flux.2 / flux.1[0]]).for_each(|(all, own)| all.push(own));
        }
        require((conductances.is_empty() || steps[0].is_empty()) && steps.iter().flatten().all(|own| own.is_finite()))?;
        let [values, fluxes] = steps;
        Ok(Some(if values.is_empty() {
            Contact::Resistive { conductances, sources }
        } else {
            Contact::Stepped { values, fluxes }
        }))
    }
}
