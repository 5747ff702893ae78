//! The problem file, through the library.

use crate::support::{DISC, HELD};
use ssem::Error;
use ssem::problem::Problem;
use ssem::solution::Progress;
use std::f64::consts::PI;
use std::ops::ControlFlow;

fn problem(equation: &str) -> Problem {
    Problem::parse(&format!("equation = \"{equation}\"\n{DISC}\n{HELD}\nsolver.tolerance = 1e-9")).unwrap()
}

#[test]
fn a_supplied_function_is_differentiated() {
    let mut problem = problem("-div(k*grad(u)) = -div(exp(x*y)*grad(1 - x^2 - y^2))");
    problem.define("k", |columns, _| Ok(columns[0].iter().zip(&columns[1]).map(|(x, y)| (x * y).exp()).collect()));
    let answer = problem.solve().unwrap();
    let slopes = answer.evaluate("grad(u)", 0, &[0.25, -0.5, 1.0, 1.0]).unwrap();
    assert!((slopes[0][0] + 0.5).abs() < 1e-7 && (slopes[1][0] - 1.0).abs() < 1e-7 && slopes[0][1].is_nan());
    assert!((answer.measure("integral(u)", 0).unwrap() - PI / 2.0).abs() < 1e-8);
    let scaled = answer.expression::<2>("3*u/maximum(u)", 0).unwrap();
    assert!((answer.solution::<2>(0).unwrap().maximum(&scaled[0]).unwrap() - 3.0).abs() < 1e-8);
    assert!(answer.solution::<3>(0).is_err() && answer.solution::<2>(1).is_err());
    assert!(answer.evaluate("u", 0, &[0.0]).is_err() && answer.evaluate("v", 0, &[0.0, 0.0]).is_err());
}

#[test]
fn a_failure_of_a_supplied_function_is_passed_on() {
    let mut problem = problem("lap(u) = f");
    let error = problem.define("f", |_, _| Err(Error::Invalid("out of paper".into()))).solve().unwrap_err();
    assert!(error.to_string().contains("out of paper"));
    let error = problem.define("f", |_, _| Ok(vec![])).solve().unwrap_err();
    assert!(error.to_string().contains("`f` gave 0 values"));
    assert!(problem.set("parameters.f", "4").unwrap().solve().unwrap().converged());
}

#[test]
fn an_observer_can_stop_the_solve() {
    let mut problem = problem("lap(u) = sin(20*x*y)");
    let error = problem.observer(|_: &Progress| ControlFlow::Break(())).solve().unwrap_err();
    assert!(matches!(error.cause(), Error::Interrupted));
}

#[test]
fn no_mangled_expression_causes_a_panic() {
    const PIECES: [&str; 40] = [
        "u", "x", "y", "0", "1", "1e308", "nx", "t", "s", "lambda", "+", "-", "*", "/", "^", "<", "==", ",", "(", ")",
        ")", ")", "[", "]", "dx(", "grad(", "div(", "lap(", "dot(", "if(", "abs(", "max(", "sqrt(", "sign(", "at(",
        "trace(", " and ", "²", "'", "é",
    ];
    let (mut random, mut accepted) = (fastrand::Rng::with_seed(7), 0);
    for _ in 0..10_000 {
        let text: String = (0..random.usize(1..8)).map(|_| PIECES[random.usize(..PIECES.len())]).collect();
        accepted += usize::from(problem(&format!("lap(u) = {text}")).check().is_ok());
    }
    assert!(accepted > 50);
}
