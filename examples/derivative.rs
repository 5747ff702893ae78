//! A `Derivative` of your own: a correction that turns differences of order 2 into order 4.

use ssem::derivative::Derivative;
use ssem::linop::{LinearOp, LinearOpExt};
use ssem::prelude::*;
use ssem::space::Space;

/// Central differences, less their leading error: h²u‴/6 for a first derivative, and h²u⁗/12 for a second.
pub struct Corrected;

impl<const D: usize> Derivative<D> for Corrected {
    fn operator(&self, space: &Space<D>, orders: [usize; D]) -> ssem::Result<Box<dyn LinearOp>> {
        let central = FiniteDifference::new(2)?;
        let mut sum = Derivative::<D>::operator(&central, space, orders)?;
        for (axis, &order) in orders.iter().enumerate().filter(|&(_, &order)| order > 0) {
            let mut higher = orders;
            higher[axis] += 2;
            let leading = space.axes()[axis].spacing().powi(2) * (order + 3 * (order % 2)) as f64 / 24.0;
            sum = sum.plus(Derivative::<D>::operator(&central, space, higher)?.scaled(-leading))?;
        }
        Ok(sum)
    }

    fn order(&self) -> Option<usize> {
        Some(4)
    }
}

/// Prints the result, and checks it.
pub fn main() -> ssem::Result<()> {
    let error_on = |grid: Grid<1>| -> ssem::Result<f64> {
        let u = SmoothSelection::on(&Interval::new(0.0, 1.0)?)
            .subject_to(Pde::new(-Operator::laplacian(), |[x]| 9.0 * (3.0 * x).sin()))
            .subject_to(Dirichlet::new(|[x]| (3.0 * x).sin()))
            .method(Method::Qr(grid))
            .solve()?;
        Ok((u.at([0.5])? - 1.5f64.sin()).abs())
    };
    let plain = error_on(Grid::periodic(48).derivative(FiniteDifference::new(2)?))?;
    let corrected = error_on(Grid::periodic(48).derivative(Corrected))?;
    println!("the correction takes the error from {plain:.1e} to {corrected:.1e}");
    assert!(corrected < plain / 100.0);
    Ok(())
}
