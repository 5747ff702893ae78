//! A quantity on one mesh: its value, its adjoint, and each tile's share of its error.

use super::amplitude::amplitudes;
use super::local::LocalError;
use crate::Result;
use crate::constraint::Partial;
use crate::geometry::Site;
use crate::solution::{Functional, Note, Quantity, Reading, Sensitivity, Solution};
use crate::tiles::basis::TiledField;
use crate::tiles::dense::{add_product, add_scaled, column, column_mut, dot, ratio};
use crate::tiles::join::energy::System;
use crate::tiles::reduce::energy::Pressure;
use std::sync::Arc;

/// The square of a pressure is taken to be this many times the dissipation, as in a duct ten times as long as wide.
const COMPRESSION: f64 = 10.0;
/// Shares that have the size of chance are summed as independent errors, to so many standard deviations.
const DEVIATIONS: f64 = 2.0;
/// Two unrelated vectors of n entries seldom have a cosine above this over √n.
const CHANCE: f64 = 1.5;
/// So many contenders for an extremum are a crowd.
const CROWD: usize = 6;
/// The least cosine that is taken under convection.
const CONVECTED: f64 = 0.7;

/// A solution or a mode, and its local errors.
pub(crate) struct State<const D: usize> {
    pub multiples: Vec<f64>,
    pub errors: Vec<LocalError>,
    /// What the iteration may have left in the multiples. It is empty if that is nothing to speak of.
    pub unsettled: Vec<f64>,
    /// The eigenvalue of a mode, and the error that the iteration left in it.
    pub eigenvalue: Option<[f64; 2]>,
    /// The mass of a mode.
    pub inertia: f64,
    pub pressure: Option<Pressure>,
    pub field: Arc<TiledField<D>>,
    pub solution: Solution<D>,
}

/// A derivative that is read at one point of a tile.
#[derive(Clone, Copy)]
pub(crate) struct Peak<const D: usize> {
    pub tile: usize,
    pub site: Site<D>,
    /// It is negated if the least value is wanted.
    pub value: f64,
    /// What the tile's own error adds to the quantity's.
    pub error: f64,
    /// Whether the point was given, rather than sought.
    pub is_given: bool,
}

#[derive(Default)]
pub(crate) struct Goal<const D: usize> {
    pub value: f64,
    /// The size that it would have if nothing cancelled.
    pub terms: f64,
    pub shares: Vec<f64>,
    /// The error that belongs to no tile.
    pub rest: f64,
    /// One for each measure, with what the boundary conditions add to a flux.
    pub notes: Vec<Note>,
    /// For an extremum, the other tiles that may hold it, and by how much they may exceed it.
    pub rivals: Vec<(usize, f64)>,
    /// If many may, as round a fillet, each tile's share in the error of their mean.
    crowd: Vec<f64>,
    /// Those on singular tiles, where it may be infinite.
    pub peaks: Vec<Peak<D>>,
    /// There is none if it seeks a peak, or reads a flux from the conditions.
    pub dual: Option<Dual>,
}

/// What a quantity's derivatives with respect to parameters are made of.
#[derive(Default)]
pub(crate) struct Dual {
    /// The multiples of its adjoint, and the part of its functional that is a flux through the supports. They are empty
    /// if it reads no field.
    pub adjoint: Vec<f64>,
    pub on_supports: Vec<f64>,
    /// The value of each measure, and the quantity's derivative with respect to it.
    pub values: Vec<f64>,
    pub weights: Vec<f64>,
}

/// A functional, and the part of it that is a flux through the supports.
struct Load {
    whole: Vec<f64>,
    on_supports: Vec<f64>,
    /// Whether any flux in it was read from the conditions.
    is_prescribed: bool,
}

impl<const D: usize> Goal<D> {
    /// The quantity is read from the first of the states, and the eigenvalues of all.
    pub fn new(
        system: &System<D>,
        exponents: &[Option<f64>],
        states: &[State<D>],
        quantity: &Quantity<D>,
    ) -> Result<Self> {
        let (assembly, state) = (&system.assembly, &states[0]);
        let sites = |tile: usize, reading: &Reading<D>| match (reading, &assembly.locals[tile]) {
            (Reading::Integral, local) => {
                assembly.mesh.tiles[tile].pieces.iter().flat_map(|own| own.interior(local.basis.degree + 4)).collect()
            }
            (Reading::BoundaryIntegral(_), local) => local.boundary.clone(),
            (_, local) => {
                // A peak may lie on an interface, or on the rim of a cut tile, where a series overshoots most.
                let own = &assembly.mesh.tiles[tile];
                let has_rim = D == 2 && !own.is_box() || state.solution.partition.pieces.len() > 1;
                let rim = own.pieces.iter().filter(|_| has_rim).flat_map(|piece| piece.surface(2 * own.degree));
                local.boundary.iter().chain(&local.probes).copied().chain(rim).collect()
            }
        };
        let eigenvalues: Vec<f64> = states.iter().filter_map(|state| Some(state.eigenvalue?[0])).collect();
        let mut measures = state.solution.sensitivities(quantity, &eigenvalues, &sites)?;
        let terms = state.solution.size_of_terms(&measures, &|tile| assembly.locals[tile].probes.clone());
        for part in measures.iter_mut().flat_map(|own| own.parts.iter_mut().chain(&mut own.rivals)) {
            state.pressure.into_iter().for_each(|pressure| part.substitute(&|partial| pressure.substitute(partial)));
        }
        let (shares, mut corrections) = (vec![0.0; assembly.locals.len()], Vec::new());
        let mut goal = Self { terms, shares, ..Self::default() };
        let mut load =
            Load { whole: vec![0.0; assembly.len()], on_supports: vec![0.0; assembly.len()], is_prescribed: false };
        for (own, measure) in measures.iter().zip(&quantity.measures) {
            let is_flux = matches!(measure.reading, Reading::BoundaryIntegral(_));
            let correction: f64 =
                own.parts.iter().map(|part| load.add(system, &state.multiples, part, own.weight, is_flux)).sum();
            corrections.push(correction);
            match measure.reading {
                Reading::Eigenvalue(index) if index < eigenvalues.len() => {
                    goal.shares
                        .iter_mut()
                        .zip(&states[index].errors)
                        .for_each(|(share, error)| *share += own.weight.abs() * error.total() / states[index].inertia);
                    goal.rest += own.weight.abs() * states[index].eigenvalue.map_or(0.0, |own| own[1]);
                }
                Reading::Extremum(sign) => goal.add_peaks(system, exponents, state, own, Some(sign)),
                Reading::At(_) => goal.add_peaks(system, exponents, state, own, None),
                _ => {}
            }
        }
        let values: Vec<f64> =
            measures.iter().zip(&corrections).map(|(own, correction)| own.value + correction).collect();
        goal.value = (quantity.formula)(&values, state.solution.time());
        let allowed = state.solution.tolerance * goal.value.abs();
        goal.notes = measures.iter().zip(corrections).map(|(own, correction)| own.note(correction, allowed)).collect();
        let weights = measures.iter().map(|own| own.weight).collect();
        goal.dual =
            (!load.is_prescribed && !quantity.seeks_peak()).then(|| Dual { values, weights, ..Dual::default() });
        if load.whole.iter().any(|&entry| entry != 0.0) {
            // The adjoint of a mode is that of K − λM, which the next mode amplifies.
            let next = eigenvalues.iter().find(|&&own| own > 1.001 * eigenvalues[0]);
            goal.add_adjoint(system, exponents, state, load, next.map_or(1.0, |next| next / (next - eigenvalues[0])));
        }
        Ok(goal)
    }

    /// The shares in the error of one unknown's value at a site of a tile.
    pub fn of_value(
        system: &System<D>,
        exponents: &[Option<f64>],
        state: &State<D>,
        (tile, site): (usize, Site<D>),
        unknown: usize,
    ) -> Self {
        let (assembly, local) = (&system.assembly, &system.assembly.locals[tile]);
        let mut load = Load { whole: vec![0.0; assembly.len()], on_supports: Vec::new(), is_prescribed: false };
        load.whole[assembly.range(tile)].copy_from_slice(&local.basis.functional(
            &local.series,
            &[site],
            &[(Partial::value().of(unknown), vec![1.0])],
        ));
        let (value, shares) = (dot(&load.whole, &state.multiples), vec![0.0; assembly.locals.len()]);
        let mut goal = Self { value, terms: value.abs(), shares, ..Self::default() };
        goal.add_adjoint(system, exponents, state, load, 1.0);
        goal
    }

    /// The same error, shared out as if all of a crowd had it. Refining for one at a time would take a round for each.
    pub fn crowded_shares(&self) -> Option<Vec<f64>> {
        let scale = self.shares.iter().sum::<f64>() / self.crowd.iter().sum::<f64>();
        scale.is_normal().then(|| self.crowd.iter().map(|share| scale * share).collect())
    }

    pub fn error(&self) -> f64 {
        self.rivals.iter().fold(self.rest + self.shares.iter().sum::<f64>(), |most, rival| most.max(rival.1))
    }

    fn add_adjoint(
        &mut self,
        system: &System<D>,
        exponents: &[Option<f64>],
        state: &State<D>,
        load: Load,
        amplification: f64,
    ) {
        if !state.unsettled.is_empty() {
            self.rest += dot(&load.whole, &state.unsettled).abs();
        }
        let adjoint = system.adjoint(load.whole);
        let mut errors = LocalError::all(system, exponents, &adjoint, (0.0, &load.on_supports));
        if let Some(pressure) = state.pressure {
            LocalError::discount_compression(&mut errors, system, &adjoint);
            // The first-order effect of the compressibility is the integral of p p* over the bulk modulus.
            let locals = &system.assembly.locals;
            let dissipation = state.errors.iter().map(|own| own.energy).sum::<f64>()
                / locals.iter().map(|local| local.measure).sum::<f64>();
            let products =
                locals.iter().zip(&errors).map(|(local, own)| (dissipation * local.measure * own.energy).sqrt());
            self.rest += COMPRESSION * products.sum::<f64>() / pressure.bulk;
        }
        let parts = products(system, exponents, state, (&adjoint, &errors));
        let by_chance = || parts.iter().filter(|[aligned, chance]| aligned < chance).map(|own| own[1]);
        let discount =
            (DEVIATIONS * by_chance().map(|own| own * own).sum::<f64>().sqrt() / by_chance().sum::<f64>()).min(1.0);
        for (share, [aligned, chance]) in self.shares.iter_mut().zip(&parts) {
            *share += amplification * if aligned < chance { discount * chance } else { *aligned };
        }
        if let Some(dual) = &mut self.dual {
            (dual.adjoint, dual.on_supports) = (adjoint, load.on_supports);
        }
    }

    /// Counts the error of each tile whose peak may yet be the highest, and notes those at singularities.
    fn add_peaks(
        &mut self,
        system: &System<D>,
        exponents: &[Option<f64>],
        state: &State<D>,
        measure: &Sensitivity<D>,
        sign: Option<f64>,
    ) {
        let mut heights = Vec::new();
        for part in measure.parts.iter().chain(&measure.rivals) {
            let (tile, local) = (part.patch, &system.assembly.locals[part.patch]);
            // What the expression makes of a typical function of the highest degree, with unit energy.
            let response = if part.has_derivatives() {
                let slopes: Vec<_> = part.terms.iter().filter(|term| term.0.order() > 0).cloned().collect();
                let top = local
                    .basis
                    .functional(&local.series, &part.sites, &slopes)
                    .split_off(local.basis.shells[local.basis.degree]);
                (dot(&top, &top) / top.len() as f64).sqrt()
            } else {
                let amplitudes =
                    amplitudes(local, &state.multiples[system.assembly.range(tile)], exponents[tile].is_some());
                part.terms.iter().map(|(partial, weights)| weights[0].abs() * amplitudes[partial.unknown]).sum()
            };
            // A sliver's error may be all in its jumps, which its neighbours answer for.
            let own = &state.errors[tile];
            let error =
                measure.weight.abs() * response * (own.total().min(10.0 * own.last) / (1.0 + own.peclet)).sqrt();
            let height = -(measure.weight * (measure.value - part.value)).abs();
            heights.push((part, height, error));
            let excess = error + height;
            if excess > 0.0 && tile != measure.parts[0].patch {
                self.rivals.push((tile, excess));
            }
            if exponents[tile].is_some() && part.has_derivatives() {
                let value = sign.unwrap_or(part.value.signum()) * measure.weight.abs() * part.value;
                self.peaks.push(Peak { tile, site: part.sites[0], value, error, is_given: sign.is_none() });
            }
        }
        if heights.iter().all(|own| exponents[own.0.patch].is_none() || own.1 < 0.0) && state.pressure.is_none() {
            self.add_contenders(system, exponents, state, (measure.weight, heights));
        }
    }

    /// From the height of each tile's peak against the highest, and its error.
    fn add_contenders(
        &mut self,
        system: &System<D>,
        exponents: &[Option<f64>],
        state: &State<D>,
        (weight, mut heights): (f64, Vec<(&Functional<D>, f64, f64)>),
    ) {
        let least = heights.iter().map(|(_, height, error)| height - DEVIATIONS * error).fold(f64::MIN, f64::max);
        heights.retain(|(part, height, error)| height + error > least && part.has_derivatives());
        if heights.len() < CROWD {
            return;
        }
        let mut load = Load { whole: vec![0.0; system.assembly.len()], on_supports: Vec::new(), is_prescribed: false };
        for (part, ..) in &heights {
            load.add(system, &state.multiples, part, weight / heights.len() as f64, false);
        }
        let adjoint = system.adjoint(load.whole);
        let errors = LocalError::all(system, exponents, &adjoint, (0.0, &[]));
        self.crowd =
            products(system, exponents, state, (&adjoint, &errors)).iter().map(|own| own[0].max(own[1])).collect();
    }
}

/// The product of the errors of a state and an adjoint on each tile, at the angle that their highest degrees show, and at
/// the one that chance would give.
fn products<const D: usize>(
    system: &System<D>,
    exponents: &[Option<f64>],
    state: &State<D>,
    (adjoint, errors): (&[f64], &[LocalError]),
) -> Vec<[f64; 2]> {
    let parts = |tile: usize| {
        let (basis, range) = (&system.assembly.locals[tile].basis, system.assembly.range(tile));
        let [own, other] =
            [&state.multiples, adjoint].map(|all| &all[range.start + basis.shells[basis.degree - 1]..range.end]);
        let (cosine, chance) = alignment(own, other);
        // Convection couples errors that are orthogonal in energy.
        let cosine = if system.assembly.locals[tile].convection.is_some() { cosine.max(CONVECTED) } else { cosine };
        [cosine, chance].map(|share| state.errors[tile].weighted(&errors[tile], share, exponents[tile].is_some()))
    };
    (0..errors.len()).map(parts).collect()
}

/// The cosine of the angle between two errors, from the highest degrees of their functions, and the most that chance
/// is likely to give in so many dimensions.
fn alignment(a: &[f64], b: &[f64]) -> (f64, f64) {
    let chance = CHANCE / (a.len() as f64).sqrt();
    (ratio(dot(a, b).abs(), (dot(a, a) * dot(b, b)).sqrt()).min(1.0), chance.min(1.0))
}

impl Load {
    /// Adds `weight` times a part of a measure, and returns the correction of its value.
    ///
    /// A flux through the boundary converges twice as fast if it is the one that the weak form conserves: on a support
    /// that is the flux less the penalty's, and elsewhere the one that the conditions prescribe.
    fn add<const D: usize>(
        &mut self,
        system: &System<D>,
        multiples: &[f64],
        part: &Functional<D>,
        weight: f64,
        is_flux: bool,
    ) -> f64 {
        let (local, range) = (&system.assembly.locals[part.patch], system.assembly.range(part.patch));
        let functional = |terms: &[(Partial<D>, Vec<f64>)]| local.basis.functional(&local.series, &part.sites, terms);
        if !is_flux || local.law.is_plate || !part.has_derivatives() {
            add_scaled(&mut self.whole[range], weight, &functional(&part.terms));
            return 0.0;
        }
        let (own, mut terms) = (&multiples[range.clone()], part.terms.clone());
        let mut places = 0..local.boundary.len();
        let places: Vec<usize> =
            part.sites.iter().filter_map(|site| places.find(|&own| local.boundary[own] == *site)).collect();
        self.is_prescribed |= places.iter().any(|&place| local.is_natural[place]);
        let mut correction = local.prescribe_fluxes(own, &places, &mut terms);
        add_scaled(&mut self.whole[range.clone()], weight, &functional(&terms));
        if let Some(face) = &local.support {
            terms.retain(|term| term.0.order() == 1);
            for (_, weights) in &mut terms {
                weights
                    .iter_mut()
                    .zip(&places)
                    .for_each(|(weight, &place)| *weight *= f64::from(local.conditions.held[place] > 0));
            }
            let (flux, trace) = (functional(&terms), &face.traces[0]);
            correction -= system.penalty * dot(&flux, &trace.lift(&face.jump(&|_| own, 1.0)));
            let mut force = vec![0.0; face.penalty.nrows()];
            add_product(column_mut(&mut force), 1.0, trace.fluxes.get().transpose(), column(&flux));
            add_product(
                column_mut(&mut self.whole[range.clone()]),
                -weight * system.penalty,
                trace.jumps.get().as_dyn(),
                column(&force),
            );
            add_scaled(&mut self.on_supports[range], weight, &flux);
        }
        correction
    }
}
