//! Chooses between the two joins, for a problem that has an energy.
//!
//! Least squares is the faster on a smooth scalar field, whose largest error it bounds directly. It fails where a motion
//! costs almost no residual, and is slow where edges must be resolved that no quantity depends on.

use super::slopes::are_possible;
use crate::geometry::Piece;
use crate::tiles::mesh::singularity::Restraint;
use crate::tiles::reduce::energy::{Fault, WeakForm};

/// A body has soft motions if it is this many times longer than thick, or if its materials differ by the next.
const SLENDER: f64 = 25.0;
const CONTRAST: f64 = 100.0;
/// Below this tolerance, the rounding of the energy join is too large, unless there are soft motions.
const TIGHTEST: f64 = 3e-9;
/// Below this one it may still be, on cut tiles of a nearly incompressible solid.
const ROUNDED: f64 = 1e-6;
/// From this tolerance up, least squares leaves residuals at a corner of more than the next angle that hide a soft motion.
const ROUGH: f64 = 3e-5;
const REENTRANT: f64 = 3.5;
/// Above this Péclet number, a flow has thin layers, or wells that trap errors.
const CONVECTIVE: f64 = 60.0;
/// With this many holes, a plane part costs least squares more time and memory than the energy join.
const MANY_HOLES: usize = 50;
/// The most sites of each piece at which its conditions are looked at.
const LOOKS: usize = 32;

/// Whether the energy join should be taken.
pub(super) fn prefers_energy<const D: usize>(form: &WeakForm<D>) -> Result<bool, Fault> {
    let statement = form.sampler.statement;
    let (pieces, is_loose, is_system) =
        (&statement.partition.pieces, statement.tolerance >= TIGHTEST, form.unknowns > 1);
    if !statement.inequalities.is_empty() || are_possible(form) && !statement.interest.controls_field() {
        return Ok(true);
    }
    let is_reentrant = || pieces.iter().flat_map(Piece::corners).any(|corner| corner.angle > REENTRANT);
    // Least squares gives up some of the flow to shave the residual at a step.
    if form.pressure.is_some() && !statement.is_linear() {
        return Ok(!statement.interest.controls_field() && D == 2 && is_reentrant());
    }
    // It would resolve every layer, whether or not a quantity depends on it.
    if is_loose && !statement.interest.controls_field() && form.peclet(&pieces[0]).is_ok_and(|own| own > CONVECTIVE) {
        return Ok(true);
    }
    // A varying source takes all polynomials, where least squares needs one particular solution. At a tight tolerance,
    // it misses only the softest motions. In a flow, those polynomials give a pressure that is noise on small cut tiles.
    let is_demanding = statement.tolerance < ROUGH || form.pressure.is_some();
    if is_demanding && form.plate.is_none() && form.has_varying_source(&pieces[0])? {
        return Ok(form.pressure.is_none() && (has_contrast(form)? || has_free_side(form, false)?));
    }
    // The largest error of a pressure is not estimated, and grading can raise it without bound in a convex corner.
    if form.pressure.is_some() {
        let seeks_peak = statement.interest.quantities.iter().any(|own| own.1.seeks_peak());
        let needs_field = statement.interest.controls_field() || seeks_peak && D == 2 && !is_reentrant();
        return Ok(!needs_field && pieces.iter().any(|piece| !piece.corners().is_empty()));
    }
    let has_edges = || statement.partition.sides.len() > 1 || pieces.len() > 1 || !pieces[0].corners().is_empty();
    if is_loose && !statement.interest.controls_field() && (is_system || D == 3 && has_edges()) {
        return Ok(true);
    }
    // It would resolve the field around every hole, where a quantity needs only the square root of its accuracy.
    let is_pierced = || pieces.iter().map(Piece::holes).sum::<usize>() >= MANY_HOLES;
    if D == 2 && statement.tolerance >= ROUNDED && !statement.interest.controls_field() && is_pierced() {
        return Ok(true);
    }
    // Least squares can hinge a plate at a corner, or detune a resonance there, for almost no residual.
    if D == 2
        && (form.plate.is_some() && is_loose && pieces.iter().any(|piece| !piece.corners().is_empty())
            || statement.tolerance >= ROUGH && is_reentrant())
    {
        return Ok(true);
    }
    Ok(has_contrast(form)? || has_free_side(form, is_loose && is_system)?)
}

/// Whether least squares may be trusted with a problem on which the energy join has stalled.
pub(super) fn can_hand_over<const D: usize>(form: &WeakForm<D>) -> Result<bool, Fault> {
    let is_tight = form.sampler.statement.tolerance <= ROUNDED && form.plate.is_none();
    // What stalls a flow may be its compressibility, which least squares does not have.
    Ok(form.pressure.is_some() || is_tight && !has_contrast(form)? && !has_free_side(form, false)?)
}

fn has_contrast<const D: usize>(form: &WeakForm<D>) -> Result<bool, Fault> {
    let pieces = &form.sampler.statement.partition.pieces;
    let stiffness =
        |piece: &Piece<D>| Ok(form.law(&piece.interior(1).into_iter().take(1).collect::<Vec<_>>())?.softest);
    let stiffnesses = pieces.iter().filter(|_| pieces.len() > 1).map(stiffness).collect::<Result<Vec<_>, Fault>>()?;
    Ok(stiffnesses.iter().any(|&stiff| stiffnesses.iter().any(|&soft| stiff >= CONTRAST * soft)))
}

/// Whether a slender piece has a free side, or one that is `stout` too.
fn has_free_side<const D: usize>(form: &WeakForm<D>, stout: bool) -> Result<bool, Fault> {
    for piece in form.sampler.statement.partition.pieces.iter().filter(|_| D > 1 && form.plate.is_none()) {
        let boundary = piece.boundary(2);
        let area: f64 = boundary.iter().map(|site| site.weight).sum();
        if stout || piece.bounds().size() * area >= 2.0 * SLENDER * piece.measure() {
            let mut looks = boundary.clone();
            looks.dedup_by_key(|site| site.side);
            looks.truncate(LOOKS);
            looks.extend(boundary.iter().step_by(boundary.len().div_ceil(LOOKS).max(1)));
            if form.restraints(&looks)?.contains(&Restraint::Free) {
                return Ok(true);
            }
        }
    }
    Ok(false)
}
