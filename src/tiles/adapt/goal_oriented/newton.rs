//! Newton's method on one mesh, for equations whose linearisations have an energy.
//!
//! The terms of first order that a coefficient k(u) adds to the Jacobian are taken at the last iterate, so the matrix
//! stays symmetric and the convergence is then linear. There is no damping: least squares takes over if it fails.

use crate::constraint::Partial;
use crate::statement::Clock;
use crate::tiles::basis::{Known, TiledField};
use crate::tiles::dense::{largest, ratio};
use crate::tiles::join::energy::{Assembly, Lessons, System};
use crate::tiles::mesh::Mesh;
use crate::tiles::reduce::energy::{Bases, Fault, WeakForm};
use std::sync::Arc;

const MOST_STEPS: usize = 60;
/// The iteration may leave this share of the tolerance, and gives up once its steps have grown so many times.
const SHARE: f64 = 0.01;
const MOST_SETBACKS: usize = 4;

/// The system that is linearised about the solution on a mesh, found from a guess.
pub(super) fn linearised<'a, const D: usize>(
    form: &WeakForm<D>,
    (mesh, guess): (&Arc<Mesh<D>>, &dyn Known<D>),
    mut lessons: Lessons,
    (bases, clock): (&Bases, &'a Clock),
) -> Result<System<'a, D>, Fault> {
    let tolerance = form.sampler.statement.tolerance;
    let (mut latest, mut previous, mut setbacks): (Option<TiledField<D>>, _, _) = (None, f64::INFINITY, 0);
    for _ in 0..MOST_STEPS {
        let state = latest.as_ref().map_or(guess, |field| field as &dyn Known<D>);
        let assembly = Assembly::new((&form.about(state), None), (mesh.clone(), None), None, bases, clock)?;
        let system = System::bounded(assembly, lessons, SHARE.sqrt() * tolerance, clock)?;
        let next = system.assembly.field(&system.solve(SHARE * tolerance)[0]);
        let change = |unknown: usize| {
            let values = |function: &dyn Known<D>| {
                let locals = system.assembly.locals.iter().enumerate();
                locals
                    .flat_map(|(tile, local)| function.values(tile, Partial::value().of(unknown), &local.probes))
                    .collect::<Vec<_>>()
            };
            let (new, old) = (values(&next), values(state));
            // Against its range, since a temperature may be far from zero.
            let range = largest(new.iter().map(|value| value - new[0])).max(tolerance * largest(new.iter().copied()));
            ratio(largest(new.iter().zip(old).map(|(new, old)| new - old)), range)
        };
        let step = largest((0..form.unknowns).map(change));
        let contraction = if previous.is_finite() { step / previous } else { 0.5 };
        setbacks += usize::from(contraction >= 1.0);
        if !system.free.motions.is_empty() || setbacks > MOST_SETBACKS || !step.is_finite() {
            break;
        } else if step * contraction <= SHARE * tolerance * (1.0 - contraction) {
            return Ok(system);
        }
        (latest, previous, lessons) = (Some(next), step, system.lessons());
    }
    Err(Fault::NoEnergy)
}
