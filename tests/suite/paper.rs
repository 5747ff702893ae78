//! The paper's orders of convergence and iteration counts, on small grids.

#[path = "../../examples/paper/problems.rs"]
mod problems;

use problems::{Problem, Run, rate};
use ssem::Result;

fn order<const D: usize>(problem: &Problem<D>, route: fn(usize, f64) -> Run, p: f64, grids: &[usize]) -> Result<f64> {
    let error = |&m: &usize| {
        let (error, report) = problem.run(route(m, p))?;
        assert!(report.converged(), "m = {m}, p = {p}: {report:?}");
        Ok((m, error))
    };
    Ok(rate(&grids.iter().map(error).collect::<Result<Vec<_>>>()?))
}

#[test]
fn on_an_interval_the_order_is_that_of_the_smoother_and_none_without_one() -> Result<()> {
    let (problem, grids) = (problems::interval()?, [32, 64, 128, 256, 512]);
    assert!(order(&problem, Run::Qr, 0.0, &grids)? < 0.1);
    for p in [1.0, 2.0, 4.0, 6.0] {
        let found = order(&problem, Run::Qr, p, &grids)?;
        assert!((found - p).abs() < 0.1 * p, "{found} for p = {p}");
    }
    Ok(())
}

#[test]
fn qr_converges_at_the_order_of_the_smoother() -> Result<()> {
    let cases = [
        (problems::disc()?, 0.0),
        (problems::variable_coefficients()?, 0.0),
        (problems::flower()?, 0.0),
        (problems::neumann()?, 1.0),
    ];
    for (index, (problem, loss)) in cases.iter().enumerate() {
        for p in [2.0, 4.0, 6.0] {
            let found = order(problem, Run::Qr, p, &[24, 32, 48, 64])?;
            assert!(found > p - loss - 0.5, "{found} for p = {p} in problem {index}");
        }
    }
    Ok(())
}

#[test]
fn qr_keeps_its_digits_under_a_smoother_of_order_ten() -> Result<()> {
    assert!(problems::disc()?.run(Run::Qr(64, 10.0))?.0 < 3.0 * 2.9e-8);
    assert!(problems::flower()?.run(Run::Qr(64, 10.0))?.0 < 3.0 * 1.2e-9);
    Ok(())
}

#[test]
fn pcg_takes_the_papers_steps_and_converges_at_its_order() -> Result<()> {
    let disc = problems::disc()?;
    for (p, steps, condition) in [(2.0, 19.0, 6.0), (3.0, 33.0, 23.0), (4.0, 62.0, 151.0)] {
        let report = disc.run(Run::Pcg(64, p))?.1;
        assert!((report.iterations as f64 / steps - 1.0).abs() < 0.15, "{report:?}");
        assert!((report.condition_estimate.unwrap() / condition - 1.0).abs() < 0.15, "{report:?}");
        assert!(order(&disc, Run::Pcg, p, &[32, 64, 128])? > p - 0.3);
    }
    Ok(())
}

#[test]
fn the_ball_converges_on_both_routes() -> Result<()> {
    assert!(order(&problems::ball()?, Run::Pcg, 3.0, &[16, 32, 48])? > 2.5);
    assert!(order(&problems::ball()?, Run::Qr, 4.0, &[12, 16, 20])? > 3.5);
    Ok(())
}

#[test]
fn discontinuous_data_converges_slowly_away_from_the_jumps() -> Result<()> {
    let found = order(&problems::discontinuous(0.0)?, Run::Pcg, 2.0, &[32, 64, 128, 256])?;
    assert!((found - 1.9).abs() < 0.3, "{found}");
    // A value from one side moves the jump by half the spacing, which is an error of first order.
    let found = order(&problems::discontinuous(1.0)?, Run::Pcg, 2.0, &[32, 64, 128, 256])?;
    assert!((found - 1.0).abs() < 0.2, "{found}");
    Ok(())
}

#[test]
fn the_extension_has_the_papers_norms() -> Result<()> {
    let ([rough, _, wild], [second, third, fourth]) =
        (problems::extension_norms(64, 2.0)?, problems::extension_norms(64, 4.0)?);
    for (found, paper) in [(rough, 1.99), (second, 2.84), (third, 3.42), (fourth, 6.45)] {
        assert!((found / paper - 1.0).abs() < 0.1, "{found} for {paper}");
    }
    assert!(wild > 20.0 * fourth);
    Ok(())
}
