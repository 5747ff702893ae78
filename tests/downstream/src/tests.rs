use crate::cavity::{Averaging, SelfHeated};
use crate::drift::FokkerPlanck;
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
        (problem(8.0, Method::Qr(Grid::periodic(40))), 1e-6),
        (problem(3.0, Method::Pcg(Grid::periodic(96))), 1e-4),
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
