//! The laws of [`SmoothSelection`].

use super::operator::{applied, dense};
use super::{Law, Verdict, require};
use crate::linop::{add_multiple, image, norm, transposed_image};
use crate::{Scalar, SmoothSelection};
use faer::Mat;

/// Solves on the selection's grid, and checks [`Law::Feasibility`] and [`Law::Optimality`].
///
/// C and S⁻¹ are formed anew as dense matrices, from the required methods of the traits alone, so this also tests
/// every fast path that the solve took. Use the method QR or PCG on a small grid, and a smoother of order 3 or less.
pub fn check_selection<const D: usize, T: Scalar>(selection: &SmoothSelection<D, T>) -> Verdict {
    let audit = selection.audit()?;
    let allowed = 30.0 * T::epsilon().widen().sqrt();
    let mut residual = applied(&audit.rows, &audit.values, false);
    add_multiple(&mut residual, -1.0, &audit.data);
    let miss = norm(&residual);
    require(miss <= allowed * norm(&audit.data), Law::Feasibility, || {
        format!("‖Cu − b‖ = {miss:e}, and ‖b‖ = {:e}", norm(&audit.data))
    })?;

    // Su is orthogonal to the kernel of C exactly when u is in the range of S⁻¹Cᵀ.
    let rows = dense(&audit.rows);
    let mut range = Mat::zeros(rows.ncols(), audit.active.len());
    for (column, &row) in audit.active.iter().enumerate() {
        let smoothed = applied(&audit.inverse, &rows.row(row).iter().copied().collect::<Vec<_>>(), false);
        range.col_as_slice_mut(column).copy_from_slice(&smoothed);
    }
    let outside = distance_from_range(&range, &audit.values);
    require(outside <= allowed * norm(&audit.values), Law::Optimality, || {
        format!("a part of u of norm {outside:e}, out of {:e}, is not in the range of S⁻¹Cᵀ", norm(&audit.values))
    })
}

fn distance_from_range(matrix: &Mat<f64>, vector: &[f64]) -> f64 {
    let basis = matrix.col_piv_qr().compute_thin_Q();
    let mut rest = vector.to_vec();
    add_multiple(&mut rest, -1.0, &image(&basis, &transposed_image(&basis, vector)));
    norm(&rest)
}
