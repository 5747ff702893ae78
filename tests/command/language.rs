//! What expressions, boundary entries and reports mean.

use crate::support::{DISC, HELD, ROD, SQUARE, assert_results, solve};
use std::f64::consts::{E, PI};

/// Reports that are evaluated where u = x y on the unit square.
fn assert_reports(cases: &[(&str, f64)], bound: f64) {
    let reports: Vec<String> = cases.iter().map(|(text, _)| format!("report.\"{text}\" = \"{text}\"")).collect();
    let problem = [r#"equation = "lap(u) = 0""#, SQUARE, r#"boundary = [{ condition = "u = x*y" }]"#];
    assert_results(
        &solve(&[&problem.join("\n"), "solver.tolerance = 1e-10", &reports.join("\n")]).succeeded(),
        cases,
        bound,
    );
}

#[test]
fn arithmetic_follows_the_usual_rules() {
    let cases = [
        ("-2^2", -4.0),
        ("2^3^2", 512.0),
        ("2**-1", 0.5),
        ("12/3/2", 2.0),
        ("7 - 2 - 1", 4.0),
        ("(-2)^3", -8.0),
        ("if(1 < 2 < 3 and not 2 <= 1, 5, 6)", 5.0),
        ("if(1 > 2 or 2 != 2, 5, 6)", 6.0),
        ("max(1, 3, 2) + min(4, -4) + sign(-7)*abs(-2)", -3.0),
        ("atan2(1, -1)", 0.75 * PI),
        ("2 × π − 3²", 2.0 * PI - 9.0),
    ];
    assert_reports(&cases, 1e-15);
}

#[test]
fn derivatives_agree_with_differences() {
    type Function = fn(f64) -> f64;
    let functions: [(&str, Function); 9] = [
        ("tan(x)*cos(2*x)", |x| x.tan() * (2.0 * x).cos()),
        ("asin(x)/acos(x)", |x| x.asin() / x.acos()),
        ("atan(sinh(x)^3)", |x| x.sinh().powi(3).atan()),
        ("tanh(x)/cosh(x)", |x| x.tanh() / x.cosh()),
        ("x^x + 2^x", |x| x.powf(x) + x.exp2()),
        ("log(x)*sqrt(1 + x)", |x| x.ln() * (1.0 + x).sqrt()),
        ("atan2(exp(-x), sin(x) - 1)", |x| (-x).exp().atan2(x.sin() - 1.0)),
        ("abs(x - 1)^2.5", |x| (x - 1.0).abs().powf(2.5)),
        ("max(x^2, x^3)*min(x^-2, 1/x)", |x| x),
    ];
    let slope =
        |f: Function, h: f64| (8.0 * (f(0.4 + h) - f(0.4 - h)) - f(0.4 + 2.0 * h) + f(0.4 - 2.0 * h)) / (12.0 * h);
    let cases = functions.map(|(text, function)| (format!("at(dx({text}), 0.4, 0)"), slope(function, 5e-4)));
    assert_reports(&cases.each_ref().map(|(text, slope)| (text.as_str(), *slope)), 1e-9);
}

#[test]
fn reports_read_the_solution() {
    let cases = [
        ("at(lap(u^2), 0.5, 0.25)", 0.625),
        ("at(div(u*grad(u)), 0.5, 0.25)", 0.3125),
        ("at(dn(u), 0.25, 0)", -0.25),
        ("integral((u - integral(u))^2)", 1.0 / 9.0 - 1.0 / 16.0),
        ("integral(if(x < 0.3, u, 0))", 0.0225),
        ("boundary_integral(u)", 1.0),
        ("boundary_integral(dn(u), square.right)", 0.5),
        ("boundary_integral(dn(u), left, bottom)", -1.0),
        ("boundary_integral(if(x < 0.3, 1, 0))", 1.6),
        ("maximum(u*(1 - x))", 0.25),
        ("minimum(u - x)", -1.0),
    ];
    assert_reports(&cases, 1e-8);
}

#[test]
fn parameters_take_any_order_and_any_free_name() {
    let answer = solve(&[
        r#"equation = "residual = 0""#,
        r#"unknowns = ["sin"]"#,
        r#"parameters = { residual = "dx(flux) + e", flux = "lambda*dx(sin)", lambda = "2*s", s = 3, e = "12*dx", dx = 2 }"#,
        r#"shapes.rod = { type = "interval", min = "-s", max = "s" }"#,
        r#"boundary = [{ condition = "sin = 0" }]"#,
        r#"report = { top = "at(sin, 0)", half = "top/2" }"#,
    ]);
    assert_results(&answer.succeeded(), &[("top", 18.0), ("half", 9.0)], 1e-6);
}

#[test]
fn a_curve_has_its_own_parameter() {
    let answer = solve(&[
        r#"equation = "lap(u) = s""#,
        r#"parameters.s = 4"#,
        r#"shapes.ring = { type = "curve", x = "cos(s)", y = "sin(s)" }"#,
        HELD,
        r#"report.centre = "at(u, 0, 0)""#,
    ]);
    assert_results(&answer.succeeded(), &[("centre", -1.0)], 1e-6);
}

#[test]
fn the_first_entry_that_matches_wins_in_spite_of_rounding() {
    let answer = solve(&[
        r#"equation = "lap(u) = 0""#,
        r#"shapes.plate = { type = "rectangle", min = [0.1, 0], max = ["0.1 + 0.2", 1] }"#,
        r#"boundary = [
            { where = "x == 0.3", condition = "u = 1" },
            { where = "abs(ny) > 0.5", condition = "dn(u) = 0" },
            { condition = "u = 0" },
        ]"#,
        r#"report.middle = "at(u, 0.15, 0.5)""#,
    ]);
    assert_results(&answer.succeeded(), &[("middle", 0.25)], 1e-5);
}

#[test]
fn a_narrow_source_is_not_missed() {
    let answer = solve(&[
        r#"equation = "-lap(u) = exp(-((x - 0.31)^2 + (y + 0.17)^2)/w^2)/(pi*w^2)""#,
        "parameters.w = 1e-3",
        DISC,
        HELD,
        r#"report.centre = "at(u, 0, 0)""#,
    ]);
    assert_results(&answer.succeeded(), &[("centre", -f64::hypot(0.31, 0.17).ln() / (2.0 * PI))], 1e-5);
}

#[test]
fn a_narrow_window_of_boundary_data_is_not_missed() {
    let answer = solve(&[
        r#"equation = "lap(u) = 0""#,
        DISC,
        r#"boundary = [{ condition = "u + dn(u) = if(abs(y - 0.3) < 1e-4 and x > 0, 1, 0)" }]"#,
        "solver.tolerance = 1e-5",
        r#"report.centre = "at(u, 0, 0)""#,
    ]);
    assert_results(&answer.succeeded(), &[("centre", (0.3001_f64.asin() - 0.2999_f64.asin()) / (2.0 * PI))], 1e-3);
}

#[test]
fn data_may_depend_on_time() {
    let answer = solve(&[
        r#"equation = "dt(u) - lap(u) = dt(exact) - lap(exact)""#,
        r#"parameters.exact = "exp(x*t)""#,
        ROD,
        r#"boundary = [{ condition = "dn(u) + u = dn(exact) + exact" }]"#,
        r#"initial.u = "exact""#,
        "time = { start = 1, end = 2 }",
        r#"report = { value = "at(u, 0.5)", rate = "at(dt(u), 0.5)", clock = "t" }"#,
    ]);
    assert_results(&answer.succeeded(), &[("value", E), ("rate", 0.5 * E), ("clock", 2.0)], 1e-4);
}

#[test]
fn a_short_pulse_is_not_stepped_over() {
    for pulse in ["if(0.613 < t < 0.6131, 1e4, 0)", "exp(-((t - 0.613)/1e-4)^2)/(1e-4*sqrt(pi))"] {
        let answer = solve(&[
            &format!("equation = \"dt(u) = lap(u) + {pulse}\""),
            ROD,
            r#"boundary = [{ condition = "dn(u) = 0" }]"#,
            "initial.u = 1\ntime.end = 1",
            r#"report.total = "integral(u)""#,
        ]);
        assert_results(&answer.succeeded(), &[("total", 2.0)], 1e-5);
    }
}

#[test]
fn the_initial_guess_chooses_between_solutions() {
    let problem =
        [r#"equation = "lap(u) = 0""#, ROD, r#"boundary = [{ condition = "u^2 = 4" }]"#, r#"report.u = "at(u, 0.5)""#];
    for (guess, root) in [("initial.u = 1", 2.0), ("initial.u = -1", -2.0)] {
        assert_results(&solve(&[&problem.join("\n"), guess]).succeeded(), &[("u", root)], 1e-6);
    }
}
