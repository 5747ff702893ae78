//! Solves a large weak form by iteration, where a factorisation would cost more.

use super::assembly::Assembly;
use super::rigid::FreeMotions;
use crate::statement::Clock;
use crate::tiles::dense::{add_scaled, dot, ratio};
use crate::tiles::reduce::energy::Fault;
use crate::tiles::sparse::TwoLevel;
use std::sync::{Mutex, PoisonError};

/// The error in energy is this share of the tolerance. That of a report is the product of two such errors.
const SHARE: f64 = 0.1;
/// The energy of the error of a response is the square of this times the tolerance.
const RESPONSE_SHARE: f64 = 0.2;
/// A correction only has to show how large the error is.
const CORRECTION_ACCURACY: f64 = 0.2;
const MOST_CORRECTIONS: usize = 6;

pub(super) struct Iteration<'a> {
    solver: TwoLevel,
    clock: &'a Clock,
    /// That of a response, which only weighs the errors.
    accuracy: f64,
    /// The solution, and its last correction.
    pub solution: [Vec<f64>; 2],
    /// The load that it answers.
    load: Vec<f64>,
    /// Why a response was not found.
    fault: Mutex<Option<Fault>>,
}

impl<'a> Iteration<'a> {
    /// Solves for the assembly's own load. There is none if the iteration does not settle.
    pub fn new<const D: usize>(
        (assembly, free, penalty): (&Assembly<D>, &FreeMotions, f64),
        (solver, mut steps): (TwoLevel, usize),
        tolerance: f64,
        clock: &'a Clock,
    ) -> Result<Option<Self>, Fault> {
        let (sources, accuracy) = (assembly.load(), SHARE * tolerance);
        let residual_of = |function: &[f64]| {
            let mut residual = assembly.residual(&sources, function, penalty);
            free.relieve(&mut residual);
            residual
        };
        let load = residual_of(&vec![0.0; assembly.len()]);
        let Some(mut solution) = solver.solve(load.clone(), (accuracy, 0.0), &mut steps, &|| clock.check())? else {
            return Ok(None);
        };
        for _ in 0..MOST_CORRECTIONS {
            let residual = residual_of(&solution);
            let Some(correction) =
                solver.solve(residual.clone(), (CORRECTION_ACCURACY, 0.0), &mut steps, &|| clock.check())?
            else {
                break;
            };
            add_scaled(&mut solution, 1.0, &correction);
            let are_means_settled = assembly.is_of_one_material()
                || assembly.largest_mean(&correction) <= tolerance * assembly.largest_mean(&solution);
            if dot(&residual, &correction) <= accuracy * accuracy * dot(&load, &solution) && are_means_settled {
                free.center(&mut solution);
                return Ok(Some(Self {
                    solver,
                    clock,
                    accuracy: RESPONSE_SHARE * tolerance.sqrt(),
                    solution: [solution, correction],
                    load,
                    fault: None.into(),
                }));
            }
        }
        Ok(None)
    }

    /// The function for another load. The part of it that is a multiple of the solution costs nothing, and for a
    /// stiffness that is all of it.
    pub fn response(&self, mut load: Vec<f64>) -> Vec<f64> {
        let (solution, work) = (&self.solution[0], dot(&load, &self.solution[0]));
        let multiple = ratio(work, dot(&self.load, solution));
        add_scaled(&mut load, -multiple, &self.load);
        let mut steps = TwoLevel::MOST_STEPS;
        let rest = self.solver.solve(load, (self.accuracy, multiple * work), &mut steps, &|| self.clock.check());
        let mut response =
            rest.map_err(Fault::from).and_then(|rest| rest.ok_or(Fault::NoEnergy)).unwrap_or_else(|fault| {
                *self.fault.lock().unwrap_or_else(PoisonError::into_inner) = Some(fault);
                vec![0.0; solution.len()]
            });
        add_scaled(&mut response, multiple, solution);
        response
    }

    /// Fails if any response so far is not to be believed.
    pub fn check(&self) -> Result<(), Fault> {
        self.fault.lock().unwrap_or_else(PoisonError::into_inner).take().map_or(Ok(()), Err)
    }
}
