//! The laws of [`Derivative`] and [`Interpolator`].

use super::operator::{applied, random_vectors, require_shape};
use super::{Law, Verdict, Violation, agree, check_linear_op, require, rounding};
use crate::Scalar;
use crate::derivative::Derivative;
use crate::geometry::Bounds;
use crate::interpolator::{Interpolator, contract};
use crate::linop::largest;
use crate::space::{Basis, ModalTransform, Separable, Space};
use std::array::from_fn;
use std::f64::consts::{FRAC_PI_2, TAU};

/// A box that is neither centred nor a cube, with about this many points along each axis.
fn space<const D: usize>(basis: Basis, points: usize) -> Result<Space<D>, Violation> {
    let bounds = Bounds { min: from_fn(|axis| 0.3 - axis as f64), max: from_fn(|axis| 2.2 - 0.6 * axis as f64) };
    Ok(Space::new(basis, bounds, from_fn(|axis| points + points / 8 * axis))?)
}

/// A derivative of a product of sines, each of one period in the box, in units of its own amplitude.
fn wave<const D: usize>(space: &Space<D>, orders: [usize; D], point: [f64; D]) -> f64 {
    (0..D).map(|a| (TAU * point[a] / space.axes()[a].width() + 0.7 + FRAC_PI_2 * orders[a] as f64).sin()).product()
}

/// Requires the error, given with what rounding explains of it, to fall at the order from one grid to the next.
fn converges(order: Option<usize>, what: &str, error_on: &dyn Fn(usize) -> Result<[f64; 2], Violation>) -> Verdict {
    let ([coarse, _], [fine, floor]) = (error_on(16)?, error_on(32)?);
    // Grids this small are not quite in the asymptotic range, least of all for wide stencils.
    let expected = order.map_or(0.0, |order| coarse * (0.3 - 0.9 * order as f64).exp2());
    require(fine <= expected.max(floor) && fine < 0.2, Law::Order, || {
        format!("the error of {what} falls only from {coarse:.1e} to {fine:.1e} when the points are doubled")
    })
}

/// Checks the first and second derivatives on a space of this kind: their operators, [`Law::Order`] and
/// [`Law::FastPath`].
pub fn check_derivative<const D: usize, T: Scalar>(derivative: &dyn Derivative<D, T>, basis: Basis) -> Verdict {
    let all = (0..3usize.pow(D as u32)).map(|code| from_fn::<_, D, _>(|axis| code / 3usize.pow(axis as u32) % 3));
    for orders in all.filter(|orders| orders.iter().sum::<usize>() <= 2) {
        let total = orders.iter().sum::<usize>() as i32;
        converges(derivative.order(), &format!("the derivative {orders:?}"), &|points| {
            let space = space::<D>(basis, points)?;
            let operator = derivative.operator(&space, orders)?;
            require_shape(&operator, space.node_count(), space.node_count())?;
            let amplitude: f64 = (0..D).map(|a| (TAU / space.axes()[a].width()).powi(orders[a] as i32)).product();
            let found = applied(&operator, &space.sample(|point| wave(&space, [0; D], point)), false);
            let errors: Vec<f64> =
                (0..space.node_count()).map(|i| found[i] / amplitude - wave(&space, orders, space.node(i))).collect();
            let growth = if basis == Basis::Fourier { points as f64 / 2.0 } else { (points * points) as f64 / 4.0 };
            Ok([worst(&errors), 0.03 * rounding::<T>() * growth.powi(total)])
        })?;
        let space = space::<D>(basis, 16)?;
        let operator = derivative.operator(&space, orders)?;
        check_linear_op(&operator)?;
        let factors: Option<Vec<_>> =
            (0..D).map(|axis| derivative.on_modes(&space.axes()[axis], orders[axis])).collect();
        if let Some(factors) = factors {
            factors
                .iter()
                .zip(space.points())
                .try_for_each(|(factor, points)| require_shape(factor, points, points))?;
            let on_modes =
                ModalTransform::new(space.axes()).around(Separable::new(&space, |axis| Some(factors[axis].clone())));
            let x = &random_vectors(space.node_count(), 1)[0];
            agree(
                &applied(&on_modes, x, false),
                &applied(&operator, x, false),
                rounding::<T>(),
                Law::FastPath,
                "`on_modes` and the operator",
            )?;
        }
    }
    Ok(())
}

/// The largest size, or infinity if any is not a number.
fn worst(errors: &[f64]) -> f64 {
    if errors.iter().any(|error| error.is_nan()) { f64::INFINITY } else { largest(errors) }
}

/// Checks an interpolator on a space of this kind: its operator, [`Law::ExactAtNodes`], [`Law::Order`] and
/// [`Law::FastPath`].
pub fn check_interpolator<const D: usize, T: Scalar>(interpolator: &dyn Interpolator<D, T>, basis: Basis) -> Verdict {
    let operator_for = |space: &Space<D>, points: &[[f64; D]]| {
        let operator = interpolator.operator(space, points)?;
        require_shape(&operator, points.len(), space.node_count()).map(|()| operator)
    };
    let small = space::<D>(basis, 9)?;
    let (bounds, x) = (small.bounds(), &random_vectors(small.node_count(), 1)[0]);
    let inside =
        |shares: &Vec<f64>| from_fn(|axis| bounds.center()[axis] + 0.499 * shares[axis] * bounds.widths()[axis]);
    let points: Vec<[f64; D]> = random_vectors(D, 400).iter().map(inside).collect();
    let operator = operator_for(&small, &points)?;
    check_linear_op(&operator)?;
    let nodes: Vec<_> = (0..small.node_count()).map(|node| small.node(node)).collect();
    agree(
        &applied(&operator_for(&small, &nodes)?, x, false),
        x,
        rounding::<T>(),
        Law::ExactAtNodes,
        "the values read and given",
    )?;
    converges(interpolator.order(), "the interpolation", &|count| {
        let space = space::<D>(basis, count)?;
        let found = applied(&operator_for(&space, &points)?, &space.sample(|point| wave(&space, [0; D], point)), false);
        let errors: Vec<f64> =
            found.iter().zip(&points).map(|(found, &point)| found - wave(&space, [0; D], point)).collect();
        Ok([worst(&errors), 0.1 * rounding::<T>()])
    })?;
    let by_weights = |point: &[f64; D]| {
        let weights: Option<Vec<_>> =
            (0..D).map(|axis| interpolator.weights(&small.axes()[axis], point[axis])).collect();
        Some(contract(x, &weights?, &small.points()))
    };
    points.iter().map(by_weights).collect::<Option<Vec<_>>>().map_or(Ok(()), |values| {
        agree(&values, &applied(&operator, x, false), rounding::<T>(), Law::FastPath, "`weights` and the operator")
    })
}
