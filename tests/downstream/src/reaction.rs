//! A coupled nonlinear system, linearised by hand.

use ssem::constraint::{Constraint, Equation, Partial, Samples, Support};

/// Two species that diffuse and react: Δu − uv = f and Δv − u² = g, for the sources [f, g].
pub struct Reaction(pub fn([f64; 2]) -> [f64; 2]);

impl Constraint<2> for Reaction {
    fn support(&self) -> Support<2> {
        Support::Interior
    }

    fn is_linear(&self) -> bool {
        false
    }

    fn equations(&self, at: &Samples<2>) -> ssem::Result<Vec<Equation<2>>> {
        let product = |unknown: usize, [first, second]: [usize; 2]| {
            // ab ≈ a₀b + b₀a − a₀b₀.
            let [a, b] = [first, second].map(|factor| at.state(Partial::value().of(factor)));
            let source = at.map(|point| self.0(point)[unknown]);
            let negated = |values: &[f64]| values.iter().map(|value| -value).collect::<Vec<_>>();
            Equation::equal_to((0..source.len()).map(|site| source[site] - a[site] * b[site]).collect())
                .term(1.0, Partial::new([2, 0]).of(unknown))
                .term(1.0, Partial::new([0, 2]).of(unknown))
                .term(negated(&b), Partial::value().of(first))
                .term(negated(&a), Partial::value().of(second))
        };
        Ok(vec![product(0, [0, 1]), product(1, [0, 0])])
    }
}
