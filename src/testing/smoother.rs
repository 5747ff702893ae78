//! The laws of [`Smoother`].

use super::operator::{applied, dense, random_vectors, require_shape};
use super::{Law, Verdict, agree, check_linear_op, require, rounding};
use crate::Scalar;
use crate::smoother::Smoother;
use crate::space::Space;
use faer::{Mat, Side};

/// Checks the operators of a smoother on this space, and [`Law::Symmetry`], [`Law::Positivity`], [`Law::Root`] and
/// [`Law::FastPath`].
///
/// The eigenvalues of a strong smoother fall below rounding. Without a symbol to vouch for them, check it on a space
/// that is small enough for its root to be told from a singular one.
pub fn check_smoother<const D: usize, T: Scalar>(smoother: &dyn Smoother<D, T>, space: &Space<D>) -> Verdict {
    let (root, inverse) = (smoother.root(space)?, smoother.inverse(space)?);
    for operator in [&root, &inverse] {
        require_shape(operator, space.node_count(), space.node_count())?;
        check_linear_op(operator)?;
    }
    let has_symbol = smoother.symbol(&space.mode(0)).is_some();
    let vectors = random_vectors(space.node_count(), 3);
    for x in &vectors {
        agree(
            &applied(&inverse, x, false),
            &applied(&inverse, x, true),
            rounding::<T>(),
            Law::Symmetry,
            "S⁻¹x and S⁻ᵀx",
        )?;
    }
    check_positive(&dense(&inverse), (!has_symbol).then(|| dense(&root)), T::epsilon().widen())?;
    for x in &vectors {
        let squared = applied(&root, &applied(&root, x, true), false);
        agree(&squared, &applied(&inverse, x, false), rounding::<T>(), Law::Root, "W Wᵀx and S⁻¹x")?;
    }
    if !has_symbol {
        return Ok(());
    }
    for wave in (0..space.node_count()).map(|mode| space.mode(mode)) {
        let symbol = smoother.symbol(&wave);
        require(symbol.is_some_and(|weight| weight > 0.0), Law::Positivity, || {
            format!("the symbol is {symbol:?} at {:?}", wave.k)
        })?;
    }
    let by_symbol = space.multiplier::<T>(|wave| smoother.symbol(wave).unwrap_or(f64::NAN));
    let (first, second) = (applied(&by_symbol, &vectors[0], false), applied(&root, &vectors[0], false));
    agree(&first, &second, rounding::<T>(), Law::FastPath, "the symbol and the root, applied to x,")
}

fn check_positive(inverse: &Mat<f64>, root: Option<Mat<f64>>, epsilon: f64) -> Verdict {
    let eigenvalues = inverse.self_adjoint_eigenvalues(Side::Lower).unwrap_or_else(|_| vec![f64::NAN]);
    let (least, most) = (eigenvalues[0], eigenvalues[eigenvalues.len() - 1]);
    require(most > 0.0 && least > -100.0 * epsilon * most, Law::Positivity, || {
        format!("S⁻¹ has the eigenvalue {least:e}")
    })?;
    let Some(root) = root else { return Ok(()) };
    let values = root.singular_values().unwrap_or_else(|_| vec![f64::NAN]);
    require(values[values.len() - 1] > 4.0 * epsilon * values[0], Law::Positivity, || "the root is singular".into())
}
