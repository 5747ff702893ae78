//! The weak form, ready to be solved.

use super::assembly::{Assembly, PENALTY};
use super::iteration::Iteration;
use super::rigid::FreeMotions;
use crate::statement::Clock;
use crate::tiles::dense::repeated::add_gram;
use crate::tiles::dense::{add_scaled, column, dot};
use crate::tiles::reduce::energy::Fault;
use crate::tiles::sparse::{BlockMatrix, EliminationTree, Factorisation, Lu, TwoLevel};
use ssem_blocks::Conjugate;
use ssem_blocks::team::SpreadFactors;

/// If the matrix is not definite, these are tried in turn: a multiple of the penalty, and a share added to the diagonal
/// against rounding. Conjugate gradients undo the second.
const REMEDIES: [(f64, f64); 4] = [(1.0, 0.0), (2.0, 2e-15), (4.0, 1e-13), (12.0, 1e-11)];
const MOST_STEPS: usize = 60;
/// After so many steps the rounding of a sliver holds the iteration back, and it may stop this many times sooner. What it
/// leaves counts in the estimate.
const PATIENT_STEPS: usize = 8;
const LAXITY: f64 = 20.0;
/// A step of more than this many corrections has found a soft motion that the rounding of the factors holds. The residual
/// grows while it is released, which is not the stagnation of rounding.
const LONG_STEP: f64 = 2.0;
/// LU does not show whether the penalty is enough, so it gets this multiple.
const UNCHECKED_PENALTY: f64 = 2.0;
/// The most steps of iterative refinement after it.
const MOST_REFINEMENTS: usize = 4;

enum Factors<'a> {
    Symmetric(Factorisation),
    Unsymmetric(Lu),
    Spread(Box<dyn SpreadFactors>),
    Iterated(Box<Iteration<'a>>),
}

/// What one system tells the next.
#[derive(Clone, Copy, Default)]
pub(crate) struct Lessons {
    penalty: f64,
    /// Whether an iteration has stalled. Another is then tried only if the factors would not fit.
    has_stalled: bool,
}

pub(crate) struct System<'a, const D: usize> {
    pub assembly: Assembly<D>,
    pub penalty: f64,
    has_stalled: bool,
    pub free: FreeMotions,
    factors: Factors<'a>,
}

impl<const D: usize> Assembly<D> {
    /// Whether a tile shares no face with the rest of its part, so that any value there would cost nothing.
    fn has_loose_tile(&self) -> bool {
        let (mut faces, mut members) = (vec![0.0; self.locals.len()], vec![0; self.mesh.components]);
        for joint in self.joints().iter().filter(|joint| joint.face.traces.len() == 2) {
            joint.tiles.iter().for_each(|&tile| faces[tile] += 1.0);
        }
        self.share.sum(&mut faces);
        self.mesh.tiles.iter().for_each(|tile| members[tile.component] += 1);
        self.mesh.tiles.iter().zip(faces).any(|(tile, faces)| faces == 0.0 && members[tile.component] > 1)
    }
}

impl<'a, const D: usize> System<'a, D> {
    /// Starts from the penalty that an `earlier` one needed. If it is only wanted to a
    /// `tolerance`, and for few loads, it may be solved by iteration.
    pub(super) fn new(
        assembly: Assembly<D>,
        earlier: Lessons,
        tolerance: Option<f64>,
        clock: &'a Clock,
    ) -> Result<Self, Fault> {
        if assembly.has_loose_tile() {
            return Err(Fault::NoEnergy);
        }
        let (free, bytes) = (FreeMotions::of(&assembly)?, assembly.bytes + assembly.matrix_bytes());
        assembly.share.agreed(clock.afford(bytes as f64).map_err(Fault::from))?;
        let matrix = |blocks| BlockMatrix {
            sizes: assembly.locals.iter().map(|local| local.basis.len()).collect(),
            blocks,
            memory: clock.budget.memory.saturating_sub(bytes as u64),
            deadline: clock.deadline(),
        };
        if !assembly.is_symmetric() {
            // The loads that a free body can bear are not those that do no work on its free motions.
            if !free.motions.is_empty() {
                return Err(Fault::NoEnergy);
            }
            let penalty = UNCHECKED_PENALTY * PENALTY[D - 1];
            let blocks = assembly.blocks(penalty, clock)?;
            let above = assembly.blocks_above(&blocks);
            let factors = Factors::Unsymmetric(Lu::new(&matrix(blocks), &above, &|| clock.check())?);
            return Ok(Self { assembly, penalty, has_stalled: false, free, factors });
        }
        let (mut has_stalled, mut tree) = (earlier.has_stalled, None);
        for (multiple, shift) in REMEDIES.into_iter().filter(|remedy| remedy.0 * PENALTY[D - 1] >= earlier.penalty) {
            let penalty = multiple * PENALTY[D - 1];
            let pinned = || {
                let mut blocks = assembly.blocks(penalty, clock)?;
                free.pins
                    .iter()
                    .filter(|own| assembly.share.owns(own.0))
                    .for_each(|(tile, pin)| add_gram(blocks[*tile].2.as_mut(), 1.0, column(pin).transpose()));
                for (_, _, block) in &mut blocks[..assembly.locals.len()] {
                    (0..block.nrows()).for_each(|i| block[(i, i)] *= 1.0 + shift);
                }
                Ok::<_, Fault>(matrix(blocks))
            };
            let mut whole = assembly.share.agreed(pinned())?;
            if let Some(team) = assembly.share.team {
                let Some(factors) = team.factor(whole)? else { continue };
                return Ok(Self { assembly, penalty, has_stalled, free, factors: Factors::Spread(factors) });
            }
            let tree = tree.get_or_insert_with(|| EliminationTree::of(&whole));
            let steps = tolerance.and_then(|_| TwoLevel::steps_to_try(&whole, tree));
            if let Some((allowed, steps)) =
                tolerance.zip(steps).filter(|own| !has_stalled || own.1 == TwoLevel::MOST_STEPS)
            {
                let rigid: Vec<_> = assembly.locals.iter().map(|local| local.basis.rigid()).collect();
                let Some(solver) = TwoLevel::new(whole, (&rigid, tree), &|| clock.check())? else { continue };
                if let Some(own) = Iteration::new((&assembly, &free, penalty), (solver, steps), allowed, clock)? {
                    return Ok(Self {
                        assembly,
                        penalty,
                        has_stalled,
                        free,
                        factors: Factors::Iterated(Box::new(own)),
                    });
                }
                (whole, has_stalled) = (pinned()?, true);
            }
            if let Some(factors) = Factorisation::in_order(&whole, tree, &|| clock.check())? {
                return Ok(Self { assembly, penalty, has_stalled, free, factors: Factors::Symmetric(factors) });
            }
        }
        Err(Fault::NoEnergy)
    }

    pub fn lessons(&self) -> Lessons {
        Lessons { penalty: self.penalty, has_stalled: self.has_stalled }
    }

    pub fn into_assembly(self) -> Assembly<D> {
        self.assembly
    }

    /// Fails if a response could not be found.
    pub fn check(&self) -> Result<(), Fault> {
        if let Factors::Iterated(iteration) = &self.factors { iteration.check() } else { Ok(()) }
    }

    /// The function for each load, without the corrections of [`Self::solve`].
    pub fn responses(&self, mut loads: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
        loads.iter_mut().for_each(|load| self.free.relieve(load));
        match &self.factors {
            Factors::Symmetric(factors) => factors.solve_each(&mut loads),
            Factors::Unsymmetric(factors) => loads.iter_mut().for_each(|load| factors.solve_in_place(load)),
            Factors::Spread(factors) => loads.iter_mut().for_each(|load| factors.solve_in_place(load)),
            Factors::Iterated(own) => loads.iter_mut().for_each(|load| *load = own.response(std::mem::take(load))),
        }
        loads.iter_mut().for_each(|function| self.free.center(function));
        loads
    }

    /// The adjoint of a functional.
    pub fn adjoint(&self, mut functional: Vec<f64>) -> Vec<f64> {
        let Factors::Unsymmetric(factors) = &self.factors else {
            return self.responses(vec![functional]).swap_remove(0);
        };
        factors.solve_transpose_in_place(&mut functional);
        functional
    }

    /// The solution to a relative `accuracy`, and the last step of the iteration: conjugate gradients if it is symmetric.
    pub fn solve(&self, accuracy: f64) -> [Vec<f64>; 2] {
        if let Factors::Iterated(iteration) = &self.factors {
            return iteration.solution.clone();
        }
        let (assembly, load) = (&self.assembly, self.assembly.load());
        let residual_of = |function: &[f64]| {
            let mut residual = assembly.residual(&load, function, self.penalty);
            self.free.relieve(&mut residual);
            residual
        };
        let correction_for = |residual: &Vec<f64>| self.responses(vec![residual.clone()]).swap_remove(0);
        let first = if assembly.has_values() { residual_of(&vec![0.0; assembly.len()]) } else { load.clone() };
        let mut solution = correction_for(&first);
        let (whole, mut residual) = (dot(&first, &solution), residual_of(&solution));
        if let Factors::Unsymmetric(_) = self.factors {
            for step in 1.. {
                let correction = correction_for(&residual);
                add_scaled(&mut solution, 1.0, &correction);
                if step == MOST_REFINEMENTS
                    || dot(&correction, &correction) <= accuracy.powi(2) * dot(&solution, &solution)
                {
                    return [solution, correction];
                }
                residual = residual_of(&solution);
            }
        }
        // In one material the energy speaks for everything, and its first-order error is known without another solve.
        let is_unshifted = self.penalty == PENALTY[D - 1];
        if is_unshifted
            && assembly.is_of_one_material()
            && dot(&residual, &solution).abs() <= 1e-3 * accuracy * dot(&load, &solution).abs()
        {
            return [solution, Vec::new()];
        }
        let (mut search, mut idle) = (Conjugate::new(assembly.len()), 0);
        // The longest step so far is the most by which the factors have been seen to understate an error.
        let (mut least, mut longest) = (f64::INFINITY, 1.0_f64);
        for step in 1.. {
            let mut correction = correction_for(&residual);
            search.turn(&residual, &correction);
            let (energy, direction) = (search.energy, &search.direction);
            (least, idle) = if energy < 0.25 * least { (energy, 0) } else { (least, idle + 1) };
            let accuracy = accuracy * if step > PATIENT_STEPS && assembly.is_of_one_material() { LAXITY } else { 1.0 };
            let is_small = longest * energy <= accuracy * accuracy * whole
                && longest * assembly.largest_mean(&correction) <= accuracy * assembly.largest_mean(&solution);
            if is_small || idle > 3 || step == MOST_STEPS || !energy.is_normal() {
                add_scaled(&mut solution, 1.0, &correction);
                correction.iter_mut().for_each(|entry| *entry *= longest);
                return [solution, correction];
            }
            let length = dot(&residual, direction) / dot(direction, &assembly.apply(direction, 0.0, self.penalty));
            if length.is_finite() {
                add_scaled(&mut solution, length, direction);
                (longest, idle) = (longest.max(length), if length > LONG_STEP { 0 } else { idle });
            }
            residual = residual_of(&solution);
        }
        unreachable!("the steps are counted")
    }
}
