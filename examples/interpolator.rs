//! An `Interpolator` of your own: the Catmull–Rom spline, on a periodic grid in one dimension.

use ssem::interpolator::Interpolator;
use ssem::linop::LinearOp;
use ssem::prelude::*;
use ssem::space::Space;
use ssem::sprs::TriMat;

/// A cubic between each two nodes, whose slopes at them are central differences.
pub struct CatmullRom;

impl Interpolator<1> for CatmullRom {
    fn operator(&self, space: &Space<1>, points: &[[f64; 1]]) -> ssem::Result<Box<dyn LinearOp>> {
        let ([axis], mut matrix) = (space.axes(), TriMat::new((points.len(), space.node_count())));
        for (row, [x]) in points.iter().enumerate() {
            let cells = (x - axis.node(0)) / axis.spacing();
            let (t, s) = (cells.fract(), 1.0 - cells.fract());
            let weights = [-t * s * s, s * (2.0 + t * (2.0 - 3.0 * t)), t * (2.0 + s * (2.0 - 3.0 * s)), -s * t * t];
            for (step, weight) in weights.into_iter().enumerate() {
                matrix.add_triplet(row, (cells as usize + step + axis.points() - 1) % axis.points(), weight / 2.0);
            }
        }
        Ok(Box::new(matrix.to_csr::<usize>()))
    }

    fn order(&self) -> Option<usize> {
        Some(3)
    }
}

/// Prints the result, and checks it.
pub fn main() -> ssem::Result<()> {
    // A cooling fin: u″ = 4u, held at 1 at its root and insulated at its tip.
    let u = SmoothSelection::on(&Interval::new(0.0, 1.0)?)
        .subject_to(Pde::new(Operator::laplacian() - 4.0 * Operator::identity(), |_| 0.0))
        .subject_to(Dirichlet::new(|_| 1.0).on(["left"]))
        .subject_to(Neumann::new(|_| 0.0).on(["right"]))
        .method(Method::Qr(Grid::periodic(128).interpolator(CatmullRom)))
        .solve()?;
    let (tip, exact) = (u.at([1.0])?, 1.0 / 2f64.cosh());
    println!("the tip is at {tip:.8}, and exactly {exact:.8}");
    assert!((tip - exact).abs() < 1e-6);
    Ok(())
}
