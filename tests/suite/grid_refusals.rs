//! What the routes on one box refuse, report or repair.

use crate::grids::{below, disc, error, poisson, wave};
use ssem::prelude::*;
use ssem::solution::{Outcome, Progress};
use ssem::{Error, Result};
use std::ops::ControlFlow;
use std::time::Duration;

/// Each route, with the error that it leaves in a smooth solution.
fn routes() -> [(Method<2>, f64); 3] {
    [
        (Method::Qr(Grid::periodic(32)), 1e-4),
        (Method::Qr(Grid::chebyshev(16)), 1e-7),
        (Method::Pcg(Grid::periodic(64)), 5e-3),
    ]
}

#[track_caller]
fn refused<const D: usize>(selection: SmoothSelection<D>, words: &str) -> Error {
    let error = selection.solve().expect_err("it was solved");
    assert!(error.to_string().contains(words), "`{error}` does not say `{words}`");
    error
}

fn flux(outflow: f64, method: Method<2>) -> SmoothSelection<2> {
    let source = Pde::new(Operator::laplacian(), |_| 4.0);
    SmoothSelection::on(&disc()).subject_to(source).subject_to(Neumann::new(move |_| outflow)).method(method)
}

#[test]
fn repeated_constraints_change_nothing() -> Result<()> {
    for (method, _) in routes() {
        let once = poisson(method.clone()).solve()?;
        let twice = poisson(method)
            .subject_to(Pde::new(3.0 * Operator::laplacian(), |point| -6.0 * wave(point)))
            .subject_to(Dirichlet::new(wave).only_where(|[x, _]| x > 0.0));
        below(error(&twice.solve()?, 0, &disc(), |point| once.at(point).unwrap()), 1e-7);
    }
    Ok(())
}

#[test]
fn contradictions_are_refused_and_blamed() {
    for (method, _) in routes() {
        let blamed = |error| assert!(matches!(error, Error::IllPosed { constraint: Some(2), .. }), "{error}");
        let problem = poisson(method.clone());
        blamed(refused(problem.clone().subject_to(Dirichlet::new(|point| wave(point) + 1e-6)), "contradict"));
        blamed(refused(problem.clone().subject_to(Pde::new(Operator::laplacian(), |_| 0.0)), "contradict"));
        blamed(refused(problem.clone().subject_to(PointValues::new([([0.1, 0.2], 2.0)])), "contradict"));
        blamed(refused(problem.clone().subject_to(Integral::mean(2.0)), "contradict"));
        blamed(refused(problem.subject_to(Pde::new(0.0 * Operator::identity(), |_| 1.0)), "contradiction"));
        refused(flux(2.0, method).subject_to(Integral::mean(1.0)).subject_to(Integral::new(1.0)), "contradict");
    }
}

#[test]
fn a_value_that_agrees_with_the_rest_is_harmless() -> Result<()> {
    for (method, bound) in routes() {
        let u = poisson(method).subject_to(PointValues::new([([0.1, 0.2], wave([0.1, 0.2]))])).solve()?;
        below(error(&u, 0, &disc(), wave), bound);
    }
    Ok(())
}

#[test]
fn pure_neumann_data_gets_mean_zero_unless_it_is_pinned() -> Result<()> {
    for (method, bound) in routes() {
        let u = flux(2.0, method.clone()).solve()?;
        below(error(&u, 0, &disc(), |[x, y]| x * x + y * y - 0.5), bound);
        assert!(u.report().warnings.iter().any(|warning| warning.contains("mean zero")));
        let by_mean = flux(2.0, method.clone()).subject_to(Integral::mean(3.5)).subject_to(Integral::mean(3.5));
        for pinned in [by_mean, flux(2.0, method).subject_to(PointValues::new([([0.0, 0.0], 3.0)]))] {
            let u = pinned.solve()?;
            below(error(&u, 0, &disc(), |[x, y]| x * x + y * y + 3.0), bound);
            assert!(!u.report().warnings.iter().any(|warning| warning.contains("mean zero")));
        }
    }
    Ok(())
}

#[test]
fn unbalanced_neumann_data_has_no_solution() {
    for (method, _) in routes() {
        refused(flux(1.0, method.clone()), "no solution");
        refused(flux(1.9, method.clone()), "no solution");
        refused(flux(1.0, method).subject_to(Integral::mean(1e4)), "no solution");
    }
}

#[test]
fn a_grids_own_error_is_not_taken_for_an_imbalance() -> Result<()> {
    let outflow = |[x, y]: [f64; 2]| (x + y) * (x + y + 0.4).cos();
    let problem = SmoothSelection::on(&disc())
        .subject_to(Pde::new(-Operator::laplacian(), |point| 2.0 * wave(point)))
        .subject_to(Neumann::new(outflow));
    let pinned = problem.clone().subject_to(PointValues::new([([0.0, 0.0], 1e4)]));
    for route in [Method::Qr, Method::Pcg] {
        for grid in [Grid::periodic(16), Grid::periodic(25), Grid::periodic(40)] {
            for grid in [grid.clone(), grid.clone().interpolator(Linear), grid.derivative(FiniteDifference::new(2)?)] {
                assert!(problem.clone().method(route(grid.clone())).solve()?.report().converged());
                assert!(pinned.clone().method(route(grid)).solve()?.report().converged());
            }
        }
    }
    Ok(())
}

#[test]
fn each_piece_floats_on_its_own() -> Result<()> {
    let (left, right) = (Interval::new(0.0, 1.0)?.named("held"), Interval::new(2.0, 3.0)?.named("free"));
    let problem = |slope: f64| {
        SmoothSelection::on(&left.union(&right))
            .subject_to(Pde::new(Operator::laplacian(), |_| 2.0))
            .subject_to(Dirichlet::new(|[x]| x * x).on(["held"]))
            .subject_to(Neumann::new(move |_| slope).on(["free"]))
            .method(Method::Qr(Grid::periodic(192)))
    };
    let u = problem(1.0).solve()?;
    below((u.at([0.5])? - 0.25).abs().max((u.at([2.5])? + 1.0 / 12.0).abs()), 1e-5);
    refused(problem(0.5), "no solution");
    Ok(())
}

#[test]
fn data_that_is_not_finite_is_refused_with_the_place() {
    for (method, _) in routes() {
        let problem = SmoothSelection::on(&disc()).subject_to(Dirichlet::new(wave)).method(method);
        let source = Pde::new(Operator::laplacian(), |[x, _]| (0.5 - x).sqrt());
        let coefficient = Pde::new(Operator::laplacian().times(|[x, _]| (0.5 - x).ln()), |_| 0.0);
        for pde in [source, coefficient] {
            let error = refused(problem.clone().subject_to(pde), "not finite at (");
            assert!(matches!(&error, Error::NotFinite { point, constraint: Some(1) } if point[0] >= 0.5), "{error}");
        }
    }
}

#[test]
fn a_grid_that_cannot_fit_is_refused_with_its_size() {
    // 10⁶ nodes by π/16 of as many rows, in 8 bytes each.
    refused(poisson::<2, f64>(Method::Qr(Grid::periodic(1000))), "1.4 TiB");
    refused(poisson::<3, f64>(Method::Pcg(Grid::periodic(2000))), "TiB of memory");
    refused(poisson::<3, f64>(Method::Pcg(Grid::periodic(usize::MAX))), "of memory");
    refused(poisson::<2, f64>(Method::Pcg(Grid::periodic(16).boundary_spacing(1e-9))), "of memory");
}

#[test]
fn bad_settings_name_their_cause() {
    let qr = |grid| poisson::<2, f64>(Method::Qr(grid));
    refused(qr(Grid::periodic(0)), "at least 4");
    refused(qr(Grid::periodic(16).within(Bounds { min: [0.0; 2], max: [3.0; 2] })), "must hold the domain");
    refused(qr(Grid::periodic(16).boundary_spacing(f64::NAN)), "positive distance");
    refused(qr(Grid::periodic(16).boundary_spacing(0.05)), "degrees of freedom");
    refused(qr(Grid::periodic(16).residual(0.0)), "between 0 and 1");
    refused(qr(Grid::periodic(8).derivative(FiniteDifference::new(12).unwrap())), "13 points");
    refused(qr(Grid::periodic(16)).subject_to(Dirichlet::new(wave).on(["lid"])), "no point");
    refused(qr(Grid::periodic(16)).subject_to(PointValues::new([([2.0, 0.0], 1.0)])), "outside the domain");
    refused(qr(Grid::chebyshev(8).reduced(Kernel::green())), "periodic grid");
    assert!(FiniteDifference::new(3).is_err() && Sobolev::new(-1).is_err() && Exponential::new(f64::NAN).is_err());
}

#[test]
fn an_observer_can_stop_a_solve_and_a_budget_does() -> Result<()> {
    for (method, _) in routes() {
        let halfway = |progress: &Progress| {
            if progress.fraction > 0.5 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        assert!(matches!(poisson(method).observer(halfway).solve(), Err(Error::Interrupted)));
    }
    let budget = Budget::default().time(Duration::ZERO);
    let hurried = |method| poisson::<2, f64>(method).budget(budget);
    assert_eq!(hurried(Method::Pcg(Grid::periodic(32))).solve()?.report().outcome, Outcome::OutOfTime);
    refused(hurried(Method::Qr(Grid::periodic(32))), "allow more time");
    Ok(())
}

#[test]
fn pcg_says_so_when_the_smoother_is_too_strong_for_it() -> Result<()> {
    let u = poisson::<2, f64>(Method::Pcg(Grid::periodic(64))).smoother(Sobolev::new(12)?).solve()?;
    assert!(matches!(u.report().outcome, Outcome::Stalled(_)), "{:?}", u.report());
    Ok(())
}
