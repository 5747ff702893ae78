//! What the first round starts from: the weak form, the singularities and the first mesh.

use super::planner::prefers_energy;
use super::refinement::{first_degree, thinned};
use crate::constraint::Support;
use crate::statement::Clock;
use crate::tiles::basis::Known;
use crate::tiles::mesh::chart::Chart;
use crate::tiles::mesh::fitted::Fitting;
use crate::tiles::mesh::singularity::{Restraint, Singularity};
use crate::tiles::mesh::symmetry::Symmetry;
use crate::tiles::mesh::{Mesh, SPANNING, Tile, classified};
use crate::tiles::reduce::collocation::{Linearisation, Sampler, features};
use crate::tiles::reduce::energy::{Fault, WeakForm};
use crate::tiles::statement::Statement;

pub(super) struct Plan<'a, const D: usize> {
    pub form: WeakForm<'a, D>,
    pub mesh: Mesh<D>,
    pub fitting: Fitting<D>,
    /// Whether a limit stopped the first mesh before it followed the shape.
    pub is_cut_short: bool,
}

/// Fails unless the planner takes the energy join. If it `may_fold` a body of revolution, one sector stands for the whole.
pub(super) fn plan<'a, const D: usize>(
    statement: &'a Statement<D>,
    state: Option<&'a dyn Known<D>>,
    may_fold: bool,
    clock: &Clock,
) -> Result<Plan<'a, D>, Fault> {
    let about = Linearisation { state, ..Linearisation::default() };
    // Least squares gives the reason for any refusal.
    let mut form =
        WeakForm::new(Sampler::new(statement, about), &statement.partition.pieces).map_err(|_| Fault::NoEnergy)?;
    if !prefers_energy(&form).unwrap_or(false) {
        return Err(Fault::NoEnergy);
    }
    let features = features(statement, about)?;
    let mut pieces = classified(statement, &features);
    let mut singularities = Singularity::all(&pieces, &|sites| form.restraints(sites).ok()).ok_or(Fault::NoEnergy)?;
    singularities.iter_mut().filter(|_| form.plate.is_some()).for_each(Singularity::bend);
    // A jump in the prescribed values has no finite energy, and the error beside it does not fall.
    if statement.interest.controls_field() && form.plate.is_none() && Singularity::may_jump(&singularities) {
        return Err(Fault::NoEnergy);
    }
    let is_plain = statement.periods().is_empty() && statement.supported(&Support::Interface).is_empty();
    let sector =
        (may_fold && is_plain && features.is_empty()).then(|| Symmetry::of(&statement.partition, &pieces)).flatten();
    if let Some((symmetry, sector)) = sector.filter(|own| form.check_invariance(&own.0, &pieces).is_ok()) {
        (form.symmetry, pieces) = (Some(symmetry), sector);
    }
    let fitting = Fitting { singularities, features, tolerance: statement.tolerance, unknowns: form.unknowns };
    let degree = first_degree::<D>(statement.tolerance) + if form.plate.is_some() { 2 } else { 0 };
    let chart = form.symmetry.as_ref().map(|own| Chart::Polar(own.polar));
    let (mut mesh, is_cut_short) = fitting.first(pieces, (degree, chart), clock)?;
    thinned(&mut mesh.tiles, degree);
    // No tile may be its own neighbour across a period.
    for (_, shift) in statement.periods() {
        let axis = (0..D).max_by(|&a, &b| shift[a].abs().total_cmp(&shift[b].abs())).unwrap_or(0);
        mesh = mesh.refined(&|_, tile| match tile.bounds.widths()[axis] > SPANNING * shift[axis].abs() {
            true => Tile { chart: None, ..tile.clone() }.cleave(axis, tile.bounds.center()[axis]),
            false => Ok(vec![tile]),
        })?;
    }
    // If a lone tile is held all round, a rigid jump does no work on any of its fluxes, and nothing would hold it.
    if let [lone] = &mesh.tiles[..]
        && !form.restraints(&lone.pieces[0].boundary(1))?.contains(&Restraint::Free)
    {
        let (axis, at) = lone.halving();
        mesh = mesh.refined(&|_, tile| tile.cleave(axis, at))?;
    }
    Ok(Plan { form, mesh, fitting, is_cut_short })
}
