//! Kirchhoff plates: s Δ²w + cw − λmw = f in the plane, whose energy is s ∫ (1 − ν) |∇²w|² + ν (Δw)².
//!
//! The slope ∇w takes the place of a displacement, and the moment M that of a stress. A face has Nitsche's terms for the
//! jump in ∇w against M·n, and for the jump in w against the shear −(∇·M)·n.

use super::basis::Basis;
use super::conditions::Conditions;
use super::face::{Face, Trace};
use super::form::{Coefficients, WeakForm, span};
use super::kirchhoff::{bending, partial, rigidity};
use super::law::{Entries, Fault, ROUNDING, require};
use crate::constraint::Partial;
use crate::geometry::{Bounds, Site};
use crate::tiles::basis::{OVERRUN, Series};
use crate::tiles::dense::largest;
use crate::tiles::dense::repeated::product;
use crate::tiles::reduce::collocation::{Form, Relation, Weight};
use faer::Mat;

/// Poisson's ratio where no condition depends on it, and the most for which the energy is well conditioned.
const USUAL_RATIO: f64 = 0.3;
const MOST_RATIO: f64 = 0.9;

/// What one row of a condition is, in derivatives along the normal n and the tangent t.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Row {
    Deflection,
    Slope,
    /// w_nn + ν w_tt, with this ν.
    Moment(f64),
    /// w_nnn + (2 − ν) w_ntt.
    Shear(f64),
}

impl Row {
    fn of<const D: usize>(relation: &Relation<D>, index: usize, normal: [f64; D]) -> Option<Self> {
        let (n, t) = ([normal[0], normal[D - 1]], [-normal[D - 1], normal[0]]);
        // Each derivative is a product of factors n_a ∂n + t_a ∂t. The entry [order][k] has k of ∂t.
        let mut turned = [[0.0; 4]; 4];
        for (partial, weight) in &relation.forms[0].0 {
            let axes = (0..2).flat_map(|axis| std::iter::repeat_n(axis, partial.orders[axis * (D - 1)]));
            let times = |own: [f64; 4], axis: usize| {
                std::array::from_fn(|k| n[axis] * own[k] + if k > 0 { t[axis] * own[k - 1] } else { 0.0 })
            };
            let own = axes.fold([weight.at(index), 0.0, 0.0, 0.0], times);
            turned.get_mut(partial.order())?.iter_mut().zip(own).for_each(|(sum, own)| *sum += own);
        }
        let order = turned.iter().position(|own| *own != [0.0; 4])?;
        let own = turned[order].map(|x| x / turned[order][0]);
        let is_pure = turned[order + 1..].iter().all(|own| *own == [0.0; 4]) && largest([own[1], own[3]]) < ROUNDING;
        let row = [Self::Deflection, Self::Slope, Self::Moment(own[2]), Self::Shear(2.0 - own[2])][order];
        (is_pure && relation.rhs[index] == 0.0 && relation.mass.is_empty()).then_some(row)
    }
}

impl<const D: usize> WeakForm<'_, D> {
    /// The two rows at each boundary site, the lower order first.
    fn plate_rows(&self, tile: usize, sites: &[Site<D>]) -> Result<Vec<[Row; 2]>, Fault> {
        let mut rows = vec![Vec::new(); sites.len()];
        for (places, relations) in self.claimed(tile, sites)? {
            for (relation, (index, &site)) in
                relations.iter().flat_map(|own| places.iter().enumerate().map(move |place| (own, place)))
            {
                rows[site].push(Row::of(relation, index, sites[site].normal).ok_or(Fault::NoEnergy)?);
            }
        }
        let ordered = |own: Vec<Row>| {
            <[Row; 2]>::try_from(own).map(|[a, b]| if a <= b { [a, b] } else { [b, a] }).map_err(|_| Fault::NoEnergy)
        };
        rows.into_iter().map(ordered).collect()
    }

    /// The ν of the conditions at some sites: that of a free edge, or else of a supported one.
    pub(super) fn poisson_ratio(&self, sites: &[Site<D>]) -> Result<f64, Fault> {
        let rows = self.plate_rows(0, sites)?;
        let given = |place: usize| {
            rows.iter().find_map(|own| if let Row::Moment(ratio) = own[place] { Some(ratio) } else { None })
        };
        Ok(given(0).or_else(|| given(1)).filter(|ratio| ratio.abs() <= MOST_RATIO).unwrap_or(USUAL_RATIO))
    }

    /// Clamped, simply supported and free edges, without data. Of the slope, 2, 1 and 0 components are held.
    pub(super) fn plate_conditions(&self, tile: usize, sites: &[Site<D>], ratio: f64) -> Result<Conditions, Fault> {
        let held = |(index, rows): (usize, [Row; 2])| {
            let beside = [index.wrapping_sub(1), index + 1].into_iter().filter_map(|other| sites.get(other));
            let is_straight = beside
                .into_iter()
                .any(|other| largest((0..D).map(|a| other.normal[a] - sites[index].normal[a])) < ROUNDING);
            let is_own = |other: f64| (other - ratio).abs() < ROUNDING;
            match rows {
                [Row::Deflection, Row::Slope] => Ok(2),
                // Along a straight support w_tt vanishes.
                [Row::Deflection, Row::Moment(own)] if is_straight || is_own(own) => Ok(1),
                [Row::Moment(own), Row::Shear(other)] if is_straight && is_own(own) && is_own(other) => Ok(0),
                _ => Err(Fault::NoEnergy),
            }
        };
        let held = self.plate_rows(tile, sites)?.into_iter().enumerate().map(held).collect::<Result<_, _>>()?;
        Ok(Conditions {
            is_open: false,
            held,
            tractions: Vec::new(),
            values: Vec::new(),
            robin: Entries::default(),
            springs: Entries::default(),
            loads: Vec::new(),
        })
    }

    /// Everything at interior sites, divided by the rigidity, which must be the same everywhere.
    pub(super) fn plate_coefficients(
        &self,
        tile: usize,
        sites: &[Site<D>],
        [scale, ratio]: [f64; 2],
    ) -> Result<Coefficients<D>, Fault> {
        let [equation] = &self.sampler.interior(&span(tile, sites))?[..] else { return Err(Fault::NoEnergy) };
        require(rigidity(&equation.forms[0]) == Some(scale))?;
        let undifferentiated = |forms: &[Form<D>]| {
            let own = forms.iter().flat_map(|form| &form.0).filter(|term| term.0.order() == 0 && term.1.size() > 0.0);
            Entries(own.map(|term| (0, 0, term.1.scaled(scale.recip()))).collect())
        };
        require(equation.mass.iter().chain(&equation.forms).flat_map(|form| &form.0).all(|term| term.0.unknown == 0))?;
        require(equation.mass.iter().flat_map(|form| &form.0).all(|term| term.0.order() == 0))?;
        let (reaction, mass) = (undifferentiated(&equation.forms), undifferentiated(&equation.mass));
        Ok(Coefficients {
            hoop: None,
            velocity: None,
            stiffness: bending(ratio),
            reaction,
            mass,
            sources: vec![equation.rhs.iter().map(|x| x / scale).collect()],
        })
    }
}

/// The face of plates with these bases, boxes and shares. Only the tangential slope is held where `is_hinged`.
pub(super) fn plate_face<const D: usize>(
    sites: &[Site<D>],
    flanks: &[(&Basis, Bounds<D>, [f64; 2])],
    ratio: f64,
    is_hinged: &[bool],
) -> Face {
    let (count, law) = (sites.len(), bending(ratio));
    let weights = |of: &dyn Fn(usize, [f64; 2]) -> f64| {
        sites
            .iter()
            .enumerate()
            .map(|(index, site)| site.weight.sqrt() * of(index, [site.normal[0], site.normal[D - 1]]))
            .collect::<Vec<_>>()
    };
    let second = |index: usize| partial::<D>(2 - index / 2 - index % 2, index / 2 + index % 2);
    let moment = |component: usize| {
        let term = |&(row, column, ref entry): &(usize, usize, Weight)| {
            let share = |index: usize, n: [f64; 2]| {
                f64::from(row / 2 == component) - f64::from(is_hinged[index]) * n[component] * n[row / 2]
            };
            (second(column), weights(&|index, n| entry.at(0) * n[row % 2] * share(index, n)))
        };
        law.0.iter().map(term).collect::<Vec<_>>()
    };
    let shear =
        [(3, 0, 0), (1, 2, 0), (2, 1, 1), (0, 3, 1)].map(|(x, y, axis)| (partial(x, y), weights(&|_, n| -n[axis])));
    let jumps = [(0, 0), (1, 0), (0, 1)].map(|(x, y)| vec![(partial(x, y), weights(&|_, _| 1.0))]);
    let fluxes = [shear.to_vec(), moment(0), moment(1)];
    let trace = |&(basis, bounds, shares): &(&Basis, Bounds<D>, [f64; 2])| {
        let series = Series::new(bounds, [basis.degree]);
        let tables = series.tables(sites, [3; D]);
        let of = |parts: &[Vec<(Partial<D>, Vec<f64>)>; 3], share: f64| {
            let mut rows = Mat::zeros(3 * count + OVERRUN, series.width());
            parts
                .iter()
                .enumerate()
                .for_each(|(part, terms)| series.add_rows(&tables, terms, (&mut rows, part * count), &[]));
            product(basis.functions.as_ref(), rows.subrows(0, 3 * count).transpose()) * faer::Scale(share)
        };
        Trace { jumps: of(&jumps, shares[0]).into(), fluxes: of(&fluxes, shares[1]).into() }
    };
    Face::of_traces(flanks.iter().map(trace).collect(), Vec::new())
}
