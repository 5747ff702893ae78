//! The tiled route against closed forms and published values.

use ssem::prelude::*;
use ssem::solution::{Outcome, Progress};
use ssem::tiles::SparseCholesky;
use ssem::{Error, Result};
use std::f64::consts::PI;
use std::ops::ControlFlow;
use std::time::Duration;

fn disc() -> Disc {
    Disc::new([0.0, 0.0], 1.0).unwrap()
}

fn wave([x, y]: [f64; 2]) -> f64 {
    (5.0 * x + 1.0).sin() * (3.0 * y).cos()
}

fn poisson(domain: &dyn Domain<2>, tolerance: f64) -> SmoothSelection<2> {
    SmoothSelection::on(domain)
        .subject_to(Pde::new(-Operator::laplacian(), |point| 34.0 * wave(point)))
        .subject_to(Dirichlet::new(wave))
        .tolerance(tolerance)
}

fn largest_error<const D: usize>(u: &Solution<D>, exact: impl Fn([f64; D]) -> f64 + Sync) -> f64 {
    assert!(u.report().converged(), "{}", u.report().outcome);
    u.maximum(|at| at.value().iter().zip(at.map(&exact)).map(|(found, exact)| (found - exact).abs()).collect()).unwrap()
}

fn cause<T: std::fmt::Debug>(result: Result<T>) -> String {
    result.unwrap_err().to_string()
}

#[test]
fn moving_the_tiles_against_the_shape_never_loses_the_tolerance() -> Result<()> {
    let ell = Polygon::new([[-1.0, -1.0], [1.0, -1.0], [1.0, 0.0], [0.0, 0.0], [0.0, 1.0], [-1.0, 1.0]])?;
    let washer = disc().minus(&Disc::new([0.0, 0.0], 0.5)?);
    for domain in [ell.shape(), washer] {
        for offset in [0.0, 1e-14, -1e-14, 1e-7, 0.5] {
            let u =
                poisson(&domain, 1e-9).method(Method::Tiles(Tiling::default().divisions(4).offset(offset))).solve()?;
            assert!(u.report().tiles >= 8 && largest_error(&u, wave) < 1e-9, "offset {offset}");
        }
    }
    Ok(())
}

#[test]
fn fixed_tiles_converge_at_the_order_of_their_degree() -> Result<()> {
    let error = |divisions| -> Result<f64> {
        let tiling = Tiling::default().divisions(divisions).degree(7).fixed();
        let u = poisson(&Rectangle::new([0.0, 0.0], [1.0, 1.0])?, 1e-2).method(Method::Tiles(tiling)).solve()?;
        Ok(largest_error(&u, wave))
    };
    let order = (error(4)? / error(8)?).log2();
    assert!(order > 6.5, "{order}");
    Ok(())
}

#[test]
fn a_reentrant_corner_gives_the_published_digits() -> Result<()> {
    let ell = Polygon::new([[0.0, 0.0], [2.0, 0.0], [2.0, 1.0], [1.0, 1.0], [1.0, 2.0], [0.0, 2.0]])?;
    let u = SmoothSelection::on(&ell)
        .subject_to(Pde::new(Operator::laplacian(), |_| 0.0))
        .subject_to(Dirichlet::new(|[x, _]| x * x))
        .tolerance(1e-10)
        .solve()?;
    // Gopal and Trefethen, "New Laplace and Helmholtz solvers" (2019).
    assert!(u.report().converged() && (u.at([0.99, 0.99])? - 1.026_791_926_10).abs() < 4e-10);
    Ok(())
}

#[test]
fn a_jump_in_a_closure_is_found_and_named() -> Result<()> {
    let u = SmoothSelection::on(&disc())
        .subject_to(Pde::new(Operator::laplacian(), |_| 0.0))
        .subject_to(Dirichlet::new(|[_, y]: [f64; 2]| if y > 0.3 { 1.0 } else { 0.0 }))
        .tolerance(1e-4)
        .solve()?;
    assert!(u.report().converged() && u.report().warnings[0].contains("jumps"), "{:?}", u.report());
    assert!((u.at([0.0, 0.0])? - 0.3_f64.acos() / PI).abs() < 1e-4);
    Ok(())
}

#[test]
fn distant_values_are_no_jump_at_an_insulated_corner() -> Result<()> {
    let (hot, slot) = (Disc::new([-0.6, 0.0], 0.2)?, Rectangle::new([0.1, -0.4], [0.3, 0.4])?);
    let u = SmoothSelection::on(&disc().named("rim").minus(&hot.named("hot")).minus(&slot.named("slot")))
        .subject_to(Pde::new(Operator::laplacian(), |_| 0.0))
        .subject_to(Dirichlet::new(|_| 1.0).on(["hot"]))
        .subject_to(Dirichlet::new(|_| 0.0).on(["rim"]))
        .subject_to(Neumann::new(|_| 0.0).on(["slot"]))
        .tolerance(1e-3)
        .solve()?;
    assert!(u.report().converged() && u.report().warnings.is_empty(), "{:?}", u.report());
    Ok(())
}

#[test]
fn a_narrow_source_is_found_with_or_without_a_hint() -> Result<()> {
    // Outside a Gaussian of unit mass at a, u is the Green's function of the disc.
    let source = |radius: f64| {
        move |[x, y]: [f64; 2]| (-((x - 0.31).powi(2) + y * y) / radius.powi(2)).exp() / (PI * radius * radius)
    };
    for pde in [
        Pde::new(-Operator::laplacian(), source(0.01)),
        Pde::new(-Operator::laplacian(), source(1e-5)).feature([0.31, 0.0], 1e-5),
    ] {
        let u = SmoothSelection::on(&disc()).subject_to(pde).subject_to(Dirichlet::new(|_| 0.0)).solve()?;
        assert!(
            u.report().converged() && (u.at([0.0, 0.0])? + 0.31_f64.ln() / (2.0 * PI)).abs() < 2e-6,
            "{:?}",
            u.report()
        );
    }
    Ok(())
}

#[test]
fn flux_passes_around_an_inclusion() -> Result<()> {
    let u = SmoothSelection::on(&disc().with_region(&Disc::new([0.0, 0.0], 0.5)?))
        .subject_to(Pde::with(-Operator::laplacian(), |site, _| if site.region == 1 { 16.0 } else { 0.0 }))
        .subject_to(Dirichlet::new(|_| 0.0))
        .solve()?;
    assert!(u.report().converged() && (u.at([0.0, 0.0])? - 1.0 - 2.0 * 2_f64.ln()).abs() < 2e-6);
    Ok(())
}

#[test]
fn a_mean_or_a_point_value_fixes_the_constant_of_a_neumann_problem() -> Result<()> {
    let neumann = |flux: f64| {
        SmoothSelection::on(&disc())
            .subject_to(Pde::new(Operator::laplacian(), |_| 4.0))
            .subject_to(Neumann::new(move |_| flux))
    };
    assert!((neumann(2.0).solve()?.at([0.0, 0.0])? + 0.5).abs() < 1e-9);
    assert!((neumann(2.0).subject_to(Integral::mean(3.0)).solve()?.at([0.0, 0.0])? - 2.5).abs() < 1e-9);
    assert!(
        (neumann(2.0).subject_to(PointValues::new([([0.5, 0.0], 1.0)])).solve()?.at([0.0, 0.0])? - 0.75).abs() < 1e-9
    );
    assert!(cause(neumann(2.001).solve()).contains("no solution"));
    assert!(cause(neumann(2.001).subject_to(Integral::mean(3.0)).solve()).contains("no solution"));
    Ok(())
}

#[test]
fn broken_problems_are_refused_with_their_cause() {
    let laplace = || SmoothSelection::on(&disc()).subject_to(Pde::new(Operator::laplacian(), |_| 1.0));
    let (zero, one) = (|| Dirichlet::new(|_| 0.0), || Dirichlet::new(|_| 1.0));
    let with = |operator| SmoothSelection::on(&disc()).subject_to(Pde::new(operator, |_| 1.0)).subject_to(zero());
    for (selection, expected) in [
        (laplace(), "no condition"),
        (laplace().subject_to(zero().only_where(|[x, _]| x < 0.99)), "no condition"),
        (laplace().subject_to(zero()).subject_to(Neumann::new(|_| 0.0)), "too many"),
        (laplace().subject_to(zero()).subject_to(one()), "contradict"),
        (laplace().subject_to(zero()).subject_to(Pde::new(Operator::laplacian(), |_| 2.0)), "contradict"),
        (laplace().subject_to(Dirichlet::new(|[x, _]: [f64; 2]| x.ln())), "not finite"),
        (with(Operator::bilaplacian()), "too few"),
        (with(Operator::derivative([2, 0]) - Operator::derivative([0, 2])), "not elliptic"),
        (with(Operator::derivative([2, 0]) - Operator::derivative([0, 1])), "not elliptic"),
        (with(Operator::laplacian().times(|[x, _]| x)), "not elliptic"),
    ] {
        let message = cause(selection.solve());
        assert!(message.contains(expected), "{message}");
    }
    let repeated = laplace().subject_to(zero()).subject_to(zero()).subject_to(Pde::new(Operator::laplacian(), |_| 1.0));
    assert!((repeated.solve().unwrap().at([0.0, 0.0]).unwrap() + 0.25).abs() < 1e-12);
}

#[test]
fn a_resonance_is_reported_whether_or_not_the_data_excites_it() -> Result<()> {
    let square = Rectangle::new([0.0, 0.0], [1.0, 1.0])?;
    for source in [|_: [f64; 2]| 1.0, |[x, y]: [f64; 2]| (2.0 * PI * x).sin() * (PI * y).sin()] {
        let operator = Operator::laplacian() + 2.0 * PI * PI * Operator::identity();
        let u = SmoothSelection::on(&square)
            .subject_to(Pde::new(operator, source))
            .subject_to(Dirichlet::new(|_| 0.0))
            .solve()?;
        assert!(u.report().outcome.to_string().contains("resonance"), "{:?}", u.report());
    }
    Ok(())
}

#[test]
fn a_spent_budget_returns_the_best_so_far_and_an_observer_can_stop_the_solve() -> Result<()> {
    let (hurried, cramped) = (Budget::default().time(Duration::ZERO), Budget::default().memory(400_000));
    for (budget, outcome) in [(hurried, Outcome::OutOfTime), (cramped, Outcome::OutOfMemory)] {
        let u = poisson(&disc(), 1e-11).budget(budget).solve()?;
        assert_eq!(u.report().outcome, outcome);
        assert!((u.at([0.2, 0.1])? - wave([0.2, 0.1])).abs() < u.report().error_estimate.unwrap());
    }
    let stopped = poisson(&disc(), 1e-11).observer(|_: &Progress| ControlFlow::Break(())).solve();
    assert!(matches!(stopped, Err(Error::Interrupted)));
    assert!(!poisson(&disc(), 1e-17).solve()?.report().converged());
    Ok(())
}

#[test]
fn new_data_reuses_the_tiles_or_gets_its_own() -> Result<()> {
    let mut factored = poisson(&disc(), 1e-8).factor()?;
    let first = factored.solve()?;
    let mild = |point: [f64; 2]| wave(point) + point[0] * point[1];
    let second = factored.replace(1, Dirichlet::new(mild))?.solve()?;
    assert!(largest_error(&second, mild) < 2e-8 && second.report().iterations == 1);
    assert_eq!(first.report().degrees_of_freedom, second.report().degrees_of_freedom);
    let sharp = |point: [f64; 2]| wave(point) + 0.1 * (point[0] - 1.02).hypot(point[1]).ln();
    assert!(largest_error(&factored.replace(1, Dirichlet::new(sharp))?.solve()?, sharp) < 2e-8);
    Ok(())
}

#[test]
fn results_repeat_exactly_and_do_not_depend_on_the_sparse_solver() -> Result<()> {
    let value =
        |tiling: Tiling| poisson(&disc(), 1e-9).method(Method::Tiles(tiling.divisions(9))).solve()?.at([0.3, 0.2]);
    assert_eq!(value(Tiling::default())?, value(Tiling::default())?);
    assert!((value(Tiling::default().solver(SparseCholesky::default()))? - wave([0.3, 0.2])).abs() < 1e-9);
    Ok(())
}

#[test]
fn one_and_three_dimensions_meet_the_tolerance() -> Result<()> {
    let layer = SmoothSelection::on(&Interval::new(0.0, 1.0)?)
        .subject_to(Pde::new(Operator::laplacian() - 1e8 * Operator::identity(), |_| 0.0))
        .subject_to(Dirichlet::new(|[x]| 1.0 - x))
        .tolerance(1e-10);
    assert!(largest_error(&layer.solve()?, |[x]| (-1e4 * x).exp()) < 1e-10);
    let exact = |[x, y, z]: [f64; 3]| (2.0 * x + y).sin() * z.exp();
    let ball = SmoothSelection::on(&Ball::new([0.0; 3], 1.0)?)
        .subject_to(Pde::new(-Operator::laplacian(), move |point| 4.0 * exact(point)))
        .subject_to(Dirichlet::new(exact));
    assert!(largest_error(&ball.solve()?, exact) < 2e-6);
    Ok(())
}
