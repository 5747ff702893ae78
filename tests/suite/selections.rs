//! The library's selections outside a body and by a convex functional, and its sensitivities, against closed forms.

use approx::assert_relative_eq;
use ssem::prelude::*;
use ssem::smoother::{Convex, TotalVariation};
use ssem::solution::Quantity;
use std::f64::consts::PI;

#[test]
fn a_potential_outside_an_ellipse_is_right_at_any_distance() {
    // The conformal map z = w + 1/w takes the circle |w| = 2 to this ellipse, so Re(1/w) is harmonic outside it.
    let u = SmoothSelection::outside(&Ellipse::new([0.0, 0.0], [2.5, 1.5]).unwrap())
        .subject_to(Pde::new(Operator::laplacian(), |_| 0.0))
        .subject_to(Dirichlet::new(|[x, _]: [f64; 2]| x / 5.0))
        .tolerance(1e-9)
        .solve()
        .unwrap();
    assert!(u.report().converged());
    for w in [2.5, 40.0, 1e5] {
        assert!((u.at([w + 1.0 / w, 0.0]).unwrap() - 1.0 / w).abs() < 1e-9);
    }
}

#[test]
fn a_sensitivity_to_a_shape_comes_from_the_adjoint() {
    fn shaft(a: f64) -> ssem::Result<SmoothSelection<2>> {
        Ok(SmoothSelection::on(&Ellipse::new([0.0, 0.0], [a, 1.0])?)
            .subject_to(Pde::new(-Operator::laplacian(), |_| 2.0))
            .subject_to(Dirichlet::new(|_| 0.0))
            .quantity("volume", Quantity::integral(|at| at.value()))
            .tolerance(1e-5))
    }
    let u = shaft(2.0).unwrap().parameter(2.0, shaft).solve().unwrap();
    // The integral is πa³/(2a² + 2).
    assert_relative_eq!(u.sensitivity("volume", 0).unwrap().value, PI * 28.0 / 50.0, max_relative = 1e-5);
    assert!(u.sensitivity("volume", 1).is_none());
}

fn in_disc(data: fn([f64; 2]) -> f64) -> SmoothSelection<2> {
    let disc = Disc::new([0.0, 0.0], 1.0).unwrap();
    SmoothSelection::on(&disc).subject_to(Dirichlet::new(data)).method(Method::Qr(Grid::periodic(48)))
}

#[test]
fn total_variation_has_straight_level_lines() {
    // The function of least gradient is constant on chords that join equal values.
    let u = in_disc(|[_, y]| y.powi(3)).minimise(TotalVariation).unwrap();
    assert!(u.report().converged());
    // The harmonic function is 0.38 there.
    assert!((u.at([0.0, 0.5]).unwrap() - 0.125).abs() < 0.03, "{}", u.at([0.0, 0.5]).unwrap());
}

#[test]
fn a_functional_of_ones_own_is_minimised() {
    /// ½(1 + x)|∇u|².
    struct Graded;
    impl Convex<1> for Graded {
        fn proximal(&self, [x]: [f64; 1], [slope]: [f64; 1], step: f64) -> [f64; 1] {
            [slope / (1.0 + step * (1.0 + x))]
        }
    }
    let rod =
        SmoothSelection::on(&Interval::new(0.0, 1.0).unwrap()).subject_to(Dirichlet::new(|[x]: [f64; 1]| 300.0 * x));
    let u = rod.clone().method(Method::Qr(Grid::periodic(400))).minimise(Graded).unwrap();
    assert_relative_eq!(u.at([0.5]).unwrap(), 300.0 * 1.5_f64.log2(), max_relative = 2e-3);
    assert!(rod.minimise(Graded).unwrap_err().to_string().contains("Grid::periodic"));
}
