//! The steady Fokker–Planck equation of a particle in a harmonic well.

use ssem::constraint::{Constraint, Equation, Partial, Samples, Support};

/// Δu + ∇·(xu) = f.
pub struct FokkerPlanck<const D: usize>(pub fn([f64; D]) -> f64);

impl<const D: usize> Constraint<D> for FokkerPlanck<D> {
    fn support(&self) -> Support<D> {
        Support::Interior
    }

    fn equations(&self, at: &Samples<D>) -> ssem::Result<Vec<Equation<D>>> {
        let mut equation = Equation::equal_to(at.map(self.0)).term(D as f64, Partial::value());
        for axis in 0..D {
            let slope = Partial::value().along(axis);
            equation = equation.term(1.0, slope.along(axis)).term(at.map(|point| point[axis]), slope);
        }
        Ok(vec![equation])
    }
}
