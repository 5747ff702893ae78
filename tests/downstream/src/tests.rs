use crate::cavity::{Averaging, SelfHeated};
use crate::drift::FokkerPlanck;
use crate::reaction::Reaction;
use crate::stiffening::Stiffening;
use ssem::prelude::*;
use ssem::space::Space;
use ssem::testing::{Verdict, check_constraint, check_linear_op, check_selection, check_smoother};

/// The equilibrium, which has no source, plus x, which has the source 3x.
fn exact([x, y]: [f64; 2]) -> f64 {
    (-(x * x + y * y) / 2.0).exp() + x
}

const EQUATION: FokkerPlanck<2> = FokkerPlanck(|[x, _]| 3.0 * x);

/// On the unit circle, the mean of the solution is exp(−½).
const WALL: SelfHeated<2> = SelfHeated(|point| exact(point) + (-0.5f64).exp());

fn disc() -> Disc {
    Disc::new([0.0, 0.0], 1.0).unwrap()
}

fn problem(order: f64, method: Method<2>) -> SmoothSelection<2> {
    SmoothSelection::on(&disc()).subject_to(EQUATION).subject_to(WALL).smoother(Stiffening(order)).method(method)
}

#[test]
fn our_own_parts_keep_the_laws() -> Verdict {
    check_linear_op(&Averaging::new(&[1.0, 2.0, 0.5, 4.0]))?;
    check_smoother(&Stiffening(3.0), &Space::periodic(disc().bounds()?, [8, 9])?)?;
    check_smoother(&Stiffening(3.0), &Space::chebyshev(disc().bounds()?, [8, 9])?)?;
    check_constraint(&EQUATION, &disc(), &[&exact])?;
    check_constraint(&WALL, &disc(), &[&exact])?;
    check_selection(&problem(2.0, Method::Qr(Grid::periodic(16))))?;
    check_selection(&problem(2.0, Method::Pcg(Grid::periodic(16))))
}

#[test]
fn the_same_constraints_and_smoother_run_on_every_route() -> ssem::Result<()> {
    let routes = [
        (problem(8.0, Method::Qr(Grid::periodic(56))), 1e-6),
        (problem(3.0, Method::Pcg(Grid::periodic(256))), 1e-4),
        (problem(6.0, Method::Tiles(Tiling::default())).tolerance(1e-8), 2e-8),
    ];
    for (selection, allowed) in routes {
        let u = selection.solve()?;
        let error =
            u.maximum(|at| at.value().iter().zip(at.map(exact)).map(|(u, exact)| (u - exact).abs()).collect())?;
        assert!(u.report().converged() && error < allowed, "{error:e}: {:?}", u.report());
    }
    Ok(())
}

#[test]
fn a_coupled_nonlinear_system_is_solved_from_its_linearisation_or_its_residual() -> Verdict {
    const U: fn([f64; 2]) -> f64 = |[x, y]| 0.5 * x.exp() * y.cos();
    const V: fn([f64; 2]) -> f64 = |[x, y]| 1.0 + x * y + y * y;
    const SOURCES: fn([f64; 2]) -> [f64; 2] = |point| [-U(point) * V(point), 2.0 - U(point).powi(2)];
    let by_residual = Residual::interior(|u| {
        let (v, [f, g]) = (u.of(1), SOURCES(u.site().point));
        [u.laplacian() - u.value() * v.value() - f, v.laplacian() - u.value() * u.value() - g]
    });
    let statements: [Box<dyn Constraint<2>>; 2] = [Box::new(Reaction(SOURCES)), Box::new(by_residual)];
    for equations in statements {
        check_constraint(&equations, &disc(), &[&U, &V])?;
        let conditions = SmoothSelection::on(&disc()).subject_to(Dirichlet::new(U)).subject_to(Dirichlet::new(V).of(1));
        let solution = conditions.subject_to(equations).tolerance(1e-8).solve()?;
        assert!(solution.report().converged());
        for (unknown, exact) in [U, V].into_iter().enumerate() {
            let error = solution.of(unknown)?.at([0.3, -0.4])? - exact([0.3, -0.4]);
            assert!(error.abs() < 2e-8, "{error:e}");
        }
        assert!(solution.of(2).is_err_and(|error| error.to_string().contains("no unknown 2")));
    }
    Ok(())
}
