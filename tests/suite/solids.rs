//! Problems in three dimensions, against closed forms.

#[cfg(feature = "formats")]
#[path = "../../examples/bore.rs"]
mod bore;

use std::f64::consts::PI;

use ssem::Result;
use ssem::prelude::*;

fn torsion(domain: &dyn Domain<3>, tolerance: f64) -> Result<Solution<3>> {
    let problem = SmoothSelection::on(&domain.shape()).subject_to(Pde::new(-Operator::laplacian(), |_| 1.0));
    problem.subject_to(Dirichlet::new(|_| 0.0)).tolerance(tolerance).solve()
}

#[test]
fn a_manufactured_solution_meets_its_tolerance_on_each_kind_of_solid() -> Result<()> {
    let exact = |[x, y, z]: [f64; 3]| (x + 0.5).sin() * y.cos() * (0.5 * z).exp();
    let block = Cuboid::new([-1.0; 3], [1.0; 3])?;
    let torus = |[x, y, z]: [f64; 3]| (x.hypot(y) - 0.8).powi(2) + z * z - 0.09;
    let shapes = [
        block.minus(&Ball::new([0.8, 0.1, 0.0], 0.5)?),
        Cylinder::new([0.0, 0.0, -1.0], [0.5, 1.0, 1.0], 0.4)?.union(&Ball::new([0.0, 0.0, -1.0], 0.5)?),
        Implicit::new(torus, [-1.2, -1.2, -0.4], [1.2, 1.2, 0.4])?.shape(),
    ];
    for shape in shapes {
        let problem =
            SmoothSelection::on(&shape).subject_to(Pde::new(Operator::laplacian(), move |p| -1.75 * exact(p)));
        let u = problem.subject_to(Dirichlet::new(exact)).tolerance(1e-6).solve()?;
        assert!(u.report().converged());
        for site in shape.interior_rule(0)?.iter().step_by(31) {
            assert!((u.at(site.point)? - exact(site.point)).abs() < 1e-6, "at {:?}", site.point);
        }
    }
    Ok(())
}

#[test]
fn the_edges_of_a_cube_are_resolved() -> Result<()> {
    let u = torsion(&Cuboid::new([0.0; 3], [1.0; 3])?, 1e-3)?;
    let odd = || (0..40).map(|k| f64::from(2 * k + 1));
    let term = |m: f64, n: f64| {
        let (sign, rate) = ((0.5 * PI * m).sin() * (0.5 * PI * n).sin(), PI * m.hypot(n));
        16.0 * sign / (PI * PI * m * n * rate * rate) * (1.0 - 1.0 / (0.5 * rate).cosh())
    };
    let center: f64 = odd().flat_map(|m| odd().map(move |n| term(m, n))).sum();
    assert!(u.report().converged() && (u.at([0.5; 3])? - center).abs() < 1e-3 * center);
    for step in 0..=20 {
        assert!(u.at([0.0, 1.0, f64::from(step) / 20.0])?.abs() < 1e-3 * center);
    }
    Ok(())
}

#[test]
#[cfg(feature = "formats")]
fn the_heat_flow_through_a_sleeve_from_stl_is_that_between_eccentric_circles() -> Result<()> {
    bore::main()
}
