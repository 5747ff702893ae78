//! A `Constraint` of your own: the Ventcel condition u − β ∂²u/∂s² + ∂u/∂n = g of a thin conducting skin on the unit
//! circle. It is written once, and runs on every route.

use ssem::constraint::{Equation, Support};
use ssem::prelude::*;

/// The skin's conductance β, and the data g.
pub struct Skin(pub f64, pub fn([f64; 2]) -> f64);

impl Constraint<2> for Skin {
    fn support(&self) -> Support<2> {
        Support::Boundary
    }

    // Along the unit circle, ∂²u/∂s² = t·(∇²u)t − ∂u/∂n, with the tangent t = (−n_y, n_x).
    fn equations(&self, at: &Samples<2>) -> ssem::Result<Vec<Equation<2>>> {
        let Self(beta, data) = *self;
        let of_normal = |f: &dyn Fn([f64; 2]) -> f64| at.sites().iter().map(|site| f(site.normal)).collect::<Vec<_>>();
        let equation = Equation::equal_to(at.map(data))
            .term(1.0, Partial::value())
            .term(of_normal(&|[nx, _]| (1.0 + beta) * nx), Partial::new([1, 0]))
            .term(of_normal(&|[_, ny]| (1.0 + beta) * ny), Partial::new([0, 1]))
            .term(of_normal(&|[_, ny]| -beta * ny * ny), Partial::new([2, 0]))
            .term(of_normal(&|[nx, ny]| 2.0 * beta * nx * ny), Partial::new([1, 1]))
            .term(of_normal(&|[nx, _]| -beta * nx * nx), Partial::new([0, 2]));
        Ok(vec![equation])
    }
}

/// Prints the result, and checks it.
pub fn main() -> ssem::Result<()> {
    // For g = cos 2θ, the solution is r² cos 2θ / (3 + 4β).
    let problem = SmoothSelection::on(&Disc::new([0.0, 0.0], 1.0)?)
        .subject_to(Pde::new(Operator::laplacian(), |_| 0.0))
        .subject_to(Skin(0.5, |[x, y]| x * x - y * y));
    for (name, method) in [("QR", Method::Qr(Grid::chebyshev(16))), ("tiles", Method::Auto)] {
        let value = problem.clone().method(method).solve()?.at([0.5, 0.0])?;
        println!("{name}: u(0.5, 0) = {value:.8}, and exactly 0.05");
        assert!((value - 0.05).abs() < 1e-6);
    }
    Ok(())
}
