//! A `Smoother` of your own: S⁻¹ is a Matérn covariance, so the selection is the mean of that Gaussian process.

use ssem::linop::LinearOp;
use ssem::prelude::*;
use ssem::smoother::Smoother;
use ssem::space::{Space, Wave};

/// S = (1 − ℓ²Δ)⁸, with the length ℓ measured on a box of side 2π.
pub struct Matern(pub f64);

impl Matern {
    fn weight<const D: usize>(&self, wave: &Wave<D>) -> f64 {
        (1.0 + self.0 * self.0 * wave.norm_squared()).powi(-4)
    }
}

impl<const D: usize> Smoother<D> for Matern {
    fn root(&self, space: &Space<D>) -> ssem::Result<Box<dyn LinearOp>> {
        Ok(space.multiplier(|wave| self.weight(wave)))
    }

    // Optional. It lets the routes work on the modes directly.
    fn symbol(&self, wave: &Wave<D>) -> Option<f64> {
        Some(self.weight(wave))
    }
}

/// Prints the result, and checks it.
pub fn main() -> ssem::Result<()> {
    let exact = |[x, y]: [f64; 2]| x.exp() * y.cos();
    let u = SmoothSelection::on(&Disc::new([0.0, 0.0], 1.0)?)
        .subject_to(Pde::new(Operator::laplacian(), |_| 0.0))
        .subject_to(Dirichlet::new(exact))
        .smoother(Matern(0.5))
        .method(Method::Qr(Grid::periodic(48)))
        .solve()?;
    let error = u.at([0.3, 0.2])? - exact([0.3, 0.2]);
    println!("the error at (0.3, 0.2) is {error:.1e}");
    assert!(error.abs() < 1e-6);
    Ok(())
}
