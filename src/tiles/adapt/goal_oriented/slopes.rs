//! The derivatives of the quantities with respect to parameters, and their errors.
//!
//! Each is a central difference of the [`Lagrangian`]. Its error is judged from its change since a coarser round, in which
//! the quantity's own error was larger by a known factor.

use super::round::Round;
use crate::constraint::Support;
use crate::geometry::Piece;
use crate::parallel;
use crate::solution::{Estimate, Interest, PARAMETER_STEP, Parameter, Variant, reference};
use crate::tiles::dense::{largest, ratio};
use crate::tiles::estimate::dual_weighted::{Changed, Lagrangian};
use crate::tiles::join::energy::System;
use crate::tiles::mesh::classified;
use crate::tiles::mesh::fitted::Fitting;
use crate::tiles::mesh::replay::{Genealogy, STILL, Warp};
use crate::tiles::mesh::singularity::Singularity;
use crate::tiles::reduce::energy::WeakForm;
use crate::tiles::statement::Statement;

/// Two rounds can be compared if the finer has at most this share of the other's error.
const LEAST_GAIN: f64 = 0.5;
/// A derivative's error is taken to fall with the quantity's, give or take this.
const MARGIN: f64 = 3.0;
/// A quantity with less than this share of the tolerance may be exact by chance, when its derivative is not.
const EXACT: f64 = 1e-4;
/// So many rounds may be taken for the derivatives alone. Each aims at a gain between the next two.
const MOST_ROUNDS: usize = 5;
const GAINS: [f64; 2] = [0.01, 0.2];
/// The differences cannot be more accurate than this.
const TIGHTEST: f64 = 1e-8;

/// The problem at another value of a parameter.
struct Moved<const D: usize> {
    statement: Statement<D>,
    has_same_data: bool,
    /// If its shape differs, its pieces and how the cuts follow them.
    shape: Option<(Vec<Piece<D>>, Warp<D>)>,
}

/// A round: the error of each quantity, and the derivatives once they have been asked for.
struct Record<const D: usize> {
    lagrangian: Lagrangian<D>,
    errors: Vec<f64>,
    slopes: Option<Vec<Vec<Option<f64>>>>,
}

pub(super) struct Slopes<'a, const D: usize> {
    form: &'a WeakForm<'a, D>,
    /// The index of each parameter that can be followed, and the problems above and below it.
    moved: Vec<(usize, [Moved<D>; 2])>,
    records: Vec<Record<D>>,
    extra_rounds: usize,
    /// For each parameter, the derivative of each quantity.
    pub found: Vec<Vec<Option<Estimate>>>,
}

/// Whether the Lagrangian could give any derivative that is asked for.
pub(super) fn are_possible<const D: usize>(form: &WeakForm<D>) -> bool {
    let Statement { interest, constraints, inequalities, tolerance, .. } = form.sampler.statement;
    let is_plain =
        constraints.iter().all(|own| own.is_linear() && matches!(own.support(), Support::Interior | Support::Boundary));
    let is_wanted = !interest.parameters.is_empty() && interest.quantities.iter().any(|own| !own.1.seeks_peak());
    is_wanted
        && is_plain
        && inequalities.is_empty()
        && *tolerance >= TIGHTEST
        && form.plate.is_none()
        && form.pressure.is_none()
}

impl<const D: usize> Moved<D> {
    fn new(form: &WeakForm<D>, fitting: &Fitting<D>, variant: Variant<D>) -> Option<Self> {
        let (base, Variant { shape, constraints, quantities, has_same_data }) = (form.sampler.statement, variant);
        let counts = |own: &Interest<D>| own.quantities.iter().map(|own| own.1.measures.len()).collect::<Vec<_>>();
        let mut statement =
            Statement { constraints, interest: Interest { quantities, ..Interest::default() }, ..base.clone() };
        let supports = |own: &Statement<D>| own.constraints.iter().map(|own| own.support()).collect::<Vec<_>>();
        (counts(&statement.interest) == counts(&base.interest) && supports(&statement) == supports(base))
            .then_some(())?;
        if let Some(shape) = &shape {
            statement.partition = shape.partition().ok()?;
        }
        let (old, new) = (&base.partition, &statement.partition);
        (old.origin == new.origin && old.sides == new.sides && (shape.is_none() || old.attitude.is_none()))
            .then_some(())?;
        // Without a new shape, a parameter may still move the place where a condition ends.
        let (pieces, size) = (classified(&statement, &fitting.features), old.local_bounds().size());
        let singularities = Singularity::all(&pieces, &|sites| form.varied(&statement).restraints(sites).ok())?;
        let warp = Warp::following(&fitting.singularities, &singularities, size)?;
        let is_still =
            shape.is_none() && singularities.iter().zip(&fitting.singularities).all(|(a, b)| a.ends == b.ends);
        Some(Self { statement, has_same_data, shape: (!is_still).then_some((pieces, warp)) })
    }

    fn on<'b>(
        &'b self,
        form: &WeakForm<D>,
        lagrangian: &Lagrangian<D>,
        genealogy: &Genealogy<D>,
    ) -> Option<Changed<'b, D>> {
        let (mesh, mut tiles) = (&lagrangian.mesh, Vec::new());
        if let Some((domain, warp)) = &self.shape {
            let is_still = |new: &Piece<D>, old: &Piece<D>| {
                let [new, old] = [new, old].map(|own| own.surface(0));
                let gaps = new.iter().zip(&old).flat_map(|(a, b)| (0..D).map(|axis| a.local[axis] - b.local[axis]));
                new.len() == old.len() && largest(gaps) <= STILL * mesh.size()
            };
            for (pieces, tile) in genealogy.replay(domain, warp, mesh.size())?.into_iter().zip(&mesh.tiles) {
                let bounds = warp.bounds(&tile.bounds);
                let is_same =
                    bounds == tile.bounds && pieces.iter().zip(&tile.pieces).all(|(new, old)| is_still(new, old));
                tiles.push((!is_same).then_some((pieces, bounds)));
            }
        }
        Some(Changed { form: form.varied(&self.statement), has_same_data: self.has_same_data, tiles })
    }
}

impl<'a, const D: usize> Slopes<'a, D> {
    pub fn new(form: &'a WeakForm<'a, D>, fitting: &Fitting<D>) -> Self {
        let is_possible = are_possible(form) && form.symmetry.is_none();
        let parameters = if is_possible { &form.sampler.statement.interest.parameters[..] } else { &[] };
        let both = |index: usize| {
            let Parameter { scale, moved } = &parameters[index];
            let at = |sign: f64| Moved::new(form, fitting, moved(sign * PARAMETER_STEP * scale)?);
            Some((index, [at(1.0)?, at(-1.0)?]))
        };
        let moved = parallel::map(parameters.len(), &both).into_iter().flatten().collect();
        Self { form, moved, records: Vec::new(), extra_rounds: 0, found: Vec::new() }
    }

    /// The derivatives in a round, for each parameter that is followed.
    fn of(&mut self, round: usize) -> Vec<Vec<Option<f64>>> {
        let (Self { form, moved, .. }, Record { lagrangian, slopes, .. }) = (&*self, &self.records[round]);
        let found = slopes.clone().unwrap_or_else(|| {
            let genealogy = Genealogy::of(&lagrangian.mesh);
            let pair = |index: usize| {
                let [above, below] = moved[index].1.each_ref().map(|own| own.on(form, lagrangian, &genealogy));
                Some((index, [above?, below?]))
            };
            let (indices, pairs): (Vec<_>, Vec<_>) = parallel::map(moved.len(), &pair).into_iter().flatten().unzip();
            let mut all = vec![Vec::new(); moved.len()];
            for (index, differences) in indices.into_iter().zip(lagrangian.differences(&pairs)) {
                let step = 2.0 * PARAMETER_STEP * form.sampler.statement.interest.parameters[moved[index].0].scale;
                all[index] = differences.into_iter().map(|own| Some(own? / step)).collect();
            }
            all
        });
        self.records[round].slopes.insert(found).clone()
    }

    /// Takes in a round. If that meets the tolerance and the derivatives do not, it marks tiles for them, and says so.
    pub fn want_more(&mut self, system: &System<D>, round: &mut Round<D>) -> bool {
        let Statement { interest, tolerance, .. } = self.form.sampler.statement;
        if self.moved.is_empty() {
            return false;
        }
        let goals: Vec<_> = interest
            .quantities
            .iter()
            .zip(&round.goals)
            .map(|(own, goal)| (&own.1, goal.as_ref().map(|own| &own.0)))
            .collect();
        let errors: Vec<f64> = goals.iter().map(|own| own.1.map_or(0.0, |goal| goal.error())).collect();
        let is_exact =
            |index: usize| goals[index].1.is_none_or(|goal| errors[index] <= EXACT * tolerance * goal.value.abs());
        let is_coarser = |own: &Record<D>| {
            (0..errors.len()).all(|index| is_exact(index) || errors[index] <= LEAST_GAIN * own.errors[index])
        };
        let (coarser, last) = (self.records.iter().rposition(is_coarser), self.records.len());
        self.records.push(Record {
            lagrangian: Lagrangian::new(system, &round.states, &goals),
            errors: errors.clone(),
            slopes: None,
        });
        if round.excess > 1.0 {
            return false;
        }
        // For each quantity, the share of its error that should be left after the next round.
        let mut gains = vec![if coarser.is_some() { 1.0 } else { GAINS[1] }; errors.len()];
        if let Some(coarser) = coarser {
            self.found = vec![vec![None; errors.len()]; interest.parameters.len()];
            for (index, (new, old)) in self.of(last).into_iter().zip(self.of(coarser)).enumerate() {
                let parameter = self.moved[index].0;
                for (quantity, (value, before)) in
                    new.into_iter().zip(old).enumerate().filter_map(|(own, (a, b))| Some((own, a.zip(b)?)))
                {
                    let Some((goal, own)) = &round.goals[quantity] else { continue };
                    let gain = if is_exact(quantity) {
                        LEAST_GAIN
                    } else {
                        errors[quantity] / self.records[coarser].errors[quantity]
                    };
                    let inherited = ratio(*own, reference(goal.value, *own, goal.terms, false)) * value.abs();
                    let error = inherited.max((value - before).abs() * (MARGIN * gain).min(1.0) / (1.0 - gain));
                    let allowed = tolerance
                        * reference(value, error, goal.value.abs() / interest.parameters[parameter].scale, true);
                    self.found[parameter][quantity] = Some(Estimate { value, error, converged: error <= allowed });
                    if error > allowed {
                        gains[quantity] =
                            f64::min(gains[quantity], (LEAST_GAIN * allowed / error).clamp(GAINS[0], GAINS[1]));
                    }
                }
            }
        }
        let exact: Vec<bool> = (0..errors.len()).map(is_exact).collect();
        for ((goal, gain), is_exact) in round.goals.iter().zip(&gains).zip(exact).filter(|own| *own.0.1 < 1.0) {
            match goal.as_ref().filter(|_| !is_exact) {
                Some((goal, _)) => round.marks.add_sum(&goal.shares, gain * goal.shares.iter().sum::<f64>()),
                None => round.marks.0.iter_mut().for_each(|mark| *mark = mark.max(gain.recip())),
            }
        }
        self.extra_rounds += 1;
        self.extra_rounds <= MOST_ROUNDS && gains.iter().any(|&gain| gain < 1.0)
    }
}
