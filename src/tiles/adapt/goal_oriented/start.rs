//! What the first round starts from: the weak form, the singularities and the first mesh.

use super::planner::prefers_energy;
use super::refinement::first_degree;
use crate::statement::Clock;
use crate::tiles::basis::Known;
use crate::tiles::mesh::fitted::fitted_mesh;
use crate::tiles::mesh::singularity::{Restraint, Singularity};
use crate::tiles::mesh::{Mesh, classified};
use crate::tiles::reduce::collocation::{Linearisation, Sampler, features};
use crate::tiles::reduce::energy::{Fault, WeakForm};
use crate::tiles::statement::Statement;

pub(super) struct Plan<'a, const D: usize> {
    pub form: WeakForm<'a, D>,
    pub mesh: Mesh<D>,
    pub singularities: Vec<Singularity<D>>,
    /// Whether a limit stopped the first mesh before it followed the shape.
    pub is_cut_short: bool,
}

/// Fails unless the planner takes the energy join.
pub(super) fn plan<'a, const D: usize>(
    statement: &'a Statement<D>,
    state: Option<&'a dyn Known<D>>,
    clock: &Clock,
) -> Result<Plan<'a, D>, Fault> {
    let about = Linearisation { state, ..Linearisation::default() };
    // Least squares gives the reason for any refusal.
    let form =
        WeakForm::new(Sampler::new(statement, about), &statement.partition.pieces).map_err(|_| Fault::NoEnergy)?;
    if !prefers_energy(&form).unwrap_or(false) {
        return Err(Fault::NoEnergy);
    }
    let features = features(statement, about)?;
    let pieces = classified(statement, &features);
    let mut singularities = Singularity::all(&pieces, &|sites| form.restraints(sites).ok()).ok_or(Fault::NoEnergy)?;
    singularities.iter_mut().filter(|_| form.plate.is_some()).for_each(Singularity::bend);
    // A jump in the prescribed values has no finite energy, and the error beside it does not fall.
    if statement.interest.controls_field() && form.plate.is_none() && Singularity::may_jump(&singularities) {
        return Err(Fault::NoEnergy);
    }
    let (mut mesh, is_cut_short) = fitted_mesh(
        pieces,
        (first_degree::<D>(statement.tolerance) + if form.plate.is_some() { 2 } else { 0 }, form.unknowns),
        &singularities,
        &features,
        (statement.tolerance, clock),
    )?;
    // If a lone tile is held all round, a rigid jump does no work on any of its fluxes, and nothing would hold it.
    if let [lone] = &mesh.tiles[..]
        && !form.restraints(&lone.pieces[0].boundary(1))?.contains(&Restraint::Free)
    {
        let widths = lone.bounds.widths();
        let axis = (0..D).max_by(|&a, &b| widths[a].total_cmp(&widths[b])).unwrap_or(0);
        mesh = mesh.refined(&|_, tile| tile.cleave(axis, tile.bounds.center()[axis]))?;
    }
    Ok(Plan { form, mesh, singularities, is_cut_short })
}
