//! Recognises Δu + k²u = 0 in the constraints.

use super::kernel::Kernel;
use super::rows::{Row, complex_rows};
use crate::constraint::Support;
use crate::tiles::reduce::collocation::{Linearisation, Sampler, Span};
use crate::tiles::statement::Statement;
use crate::{Error, Result};
use faer::c64;

/// The degree of the rule at whose nodes the equation is looked at, in the plane and in space.
const LOOKS: [usize; 2] = [10, 2];
/// Coefficients that should be equal may differ by this share.
const ROUNDING: f64 = 1e-12;

fn unsuited() -> Error {
    Error::Invalid(
        "outside a body in the plane or in space, the equation is Δu + k²u = 0 in one material, with k constant and in the \
         plane real, and the conditions are linear and local: for any other, put the body in a box"
            .into(),
    )
}

/// The kernel of the equation, and the number of its real unknowns.
pub(super) fn recognise<const D: usize>(statement: &Statement<D>) -> Result<(Kernel, usize)> {
    let is_plain = statement.constraints.iter().all(|own| {
        own.is_linear() && !own.is_nonlocal() && matches!(own.support(), Support::Interior | Support::Boundary)
    });
    let ([piece], true) = (&statement.partition.pieces[..], is_plain && D > 1) else { return Err(unsuited()) };
    let span = Span { tile: 0, sites: piece.interior(LOOKS[D.saturating_sub(2)]).into() };
    let relations = Sampler::new(statement, Linearisation::default()).interior(&span)?;
    let rows = complex_rows(&relations, relations.len()).ok_or_else(unsuited)?;
    let kernels: Option<Vec<_>> = rows.iter().zip(&*span.sites).map(|(row, site)| kernel(row, site.point[0])).collect();
    let kernels = kernels.ok_or_else(unsuited)?;
    let first @ Kernel { wavenumber, is_axisymmetric } = *kernels.first().ok_or_else(unsuited)?;
    let is_alike = |own: &Kernel| {
        own.is_axisymmetric == is_axisymmetric && (own.wavenumber - wavenumber).norm() <= ROUNDING * wavenumber.norm()
    };
    let is_known = first.space::<D>() == 3 || first.space::<D>() == 2 && wavenumber.im == 0.0;
    if !kernels.iter().all(is_alike) || !is_known || is_axisymmetric && statement.partition.origin[0] != 0.0 {
        return Err(unsuited());
    } else if wavenumber.re != 0.0 && relations.len() == 1 {
        return Err(Error::Invalid(
            "a wave that goes out is complex: give the equation and its conditions for a second unknown too, which is the \
             imaginary part"
                .into(),
        ));
    }
    Ok((first, relations.len()))
}

/// That of the equation at a site with this first coordinate.
fn kernel<const D: usize>(row: &Row<D>, radius: f64) -> Option<Kernel> {
    let along = |axis: usize, order: usize| std::array::from_fn(|own| if own == axis { order } else { 0 });
    let multiple = |orders: [usize; D]| row.terms.iter().find(|term| term.0 == orders).map_or(c64::ZERO, |term| term.1);
    let (leading, drift, reaction) = (multiple(along(0, 2)), multiple(along(0, 1)), multiple([0; D]));
    let is_leading = |own: c64| (own - leading).norm() <= ROUNDING * leading.norm();
    let is_axisymmetric = drift != c64::ZERO;
    let is_plain = leading != c64::ZERO
        && row.datum == c64::ZERO
        && row.terms.len() == D + usize::from(is_axisymmetric) + usize::from(reaction != c64::ZERO)
        && (1..D).all(|axis| is_leading(multiple(along(axis, 2))))
        && (!is_axisymmetric || is_leading(drift * radius));
    let root = (reaction / leading).sqrt();
    is_plain.then_some(Kernel { wavenumber: if root.im < 0.0 { -root } else { root }, is_axisymmetric })
}
