//! Problems solved on drawings, on polygons of many points and on random set operations.

use std::f64::consts::{PI, TAU};

use fastrand::Rng;
use ssem::problem::{Answer, Problem};

fn example(name: &str) -> Answer {
    let answer =
        Problem::load(format!("{}/examples/shapes/{name}.toml", env!("CARGO_MANIFEST_DIR"))).unwrap().solve().unwrap();
    assert!(answer.converged());
    answer
}

fn solve(text: &str) -> Answer {
    let answer =
        Problem::parse(text).and_then(|problem| problem.solve()).unwrap_or_else(|error| panic!("{error}\n{text}"));
    assert!(answer.converged(), "{text}");
    answer
}

#[track_caller]
fn assert_result(answer: &Answer, name: &str, expected: f64, tolerance: f64) {
    let found = answer.result(name).unwrap();
    assert!((found - expected).abs() <= tolerance * expected.abs(), "{name} is {found}, not {expected}");
}

#[test]
fn the_i_beam_agrees_with_finite_elements() {
    let beam = example("i-beam");
    // NGSolve, on a quarter of the section, with curved elements of degree 8 and size 1.5.
    assert_result(&beam, "torsion_constant", 68_462.0, 3e-6);
    assert_result(&beam, "area", 2.0 * 100.0 * 8.5 + 183.0 * 5.6 + (4.0 - PI) * 144.0, 1e-10);
    assert_result(&beam, "fillet_length", TAU * 12.0, 1e-10);
}

#[test]
fn the_square_coaxial_line_agrees_with_its_conformal_map() {
    assert_result(&example("square-coax"), "capacitance", 10.234_092_569_368, 1e-5);
}

fn regular_polygon(sides: u32) -> String {
    let points: Vec<_> =
        (0..sides).map(|k| TAU * f64::from(k) / f64::from(sides)).map(|t| [t.cos(), t.sin()]).collect();
    format!("{{ type = 'polygon', points = {points:?} }}")
}

/// The radius of the disc that a regular polygon acts as, seen from its centre (1) or from afar (−1). These are the
/// series of its conformal radius and of its capacity.
fn equivalent_radius(sides: u32, sense: f64) -> f64 {
    let n = f64::from(sides);
    (-PI * PI / (3.0 * n * n) - sense * 2.0 * 1.202_056_903 / n.powi(3)).exp()
}

#[test]
fn a_polygon_is_refined_only_as_far_as_the_tolerance_needs() {
    for (sides, most_tiles) in [(60, 400), (600, 1)] {
        let answer = solve(&format!(
            "equation = 'lap(u) = 0'\nshapes.part = {}\nboundary = [{{ condition = 'u = 1 + log(x^2 + y^2)/2' }}]\n\
             solver.tolerance = 1e-4\nreport.middle = 'at(u, 0, 0)'\nreport.corner = 'at(u, 1, 0)'",
            regular_polygon(sides)
        ));
        assert_result(&answer, "middle", 1.0 + equivalent_radius(sides, 1.0).ln(), 1e-4);
        assert_result(&answer, "corner", 1.0, 1e-4);
        assert!(answer.report().tiles <= most_tiles, "{} tiles", answer.report().tiles);
    }
}

#[test]
fn an_insulated_polygon_acts_as_its_circle() {
    let answer = solve(&format!(
        "equation = 'lap(u) = 0'\ndomain = 'field - post'\nshapes.post = {}\n\
         shapes.field = {{ type = 'disc', center = [0, 0], radius = 2 }}\n\
         boundary = [{{ on = 'post', condition = 'dn(u) = 0' }}, {{ condition = 'u = y*(1 + {}^2/4)' }}]\n\
         solver.tolerance = 1e-4\nreport.top = 'at(u, 0, 1)'",
        regular_polygon(600),
        equivalent_radius(600, -1.0)
    ));
    assert_result(&answer, "top", 2.0, 1.25e-4);
}

fn random_shape(rng: &mut Rng, on_lattice: bool) -> String {
    let mut number = |low: f64, high: f64| {
        let x = low + (high - low) * rng.f64();
        if on_lattice { (4.0 * x).round() / 4.0 } else { x }
    };
    let [x, y, a, b] = [number(-0.6, 0.6), number(-0.6, 0.6), number(0.2, 0.8), number(0.2, 0.8)];
    let (min, max) = ([x - a, y - b], [x + a, y + b]);
    match rng.usize(..6) {
        0 => format!("type = 'rectangle', min = {min:?}, max = {max:?}"),
        1 => format!("type = 'disc', center = [{x}, {y}], radius = {a}"),
        2 => format!("type = 'ellipse', center = [{x}, {y}], radii = [{a}, {b}]"),
        3 => format!("type = 'polygon', points = [{min:?}, [{}, {y}], [{x}, {}]]", max[0], max[1]),
        4 => {
            format!("type = 'curve', x = '{x} + {a}*cos(s)*(1 + sin(3*s)/4)', y = '{y} + {b}*sin(s)*(1 + sin(3*s)/4)'")
        }
        _ => format!(
            "type = 'implicit', inside = '((x - {x})/{a})^4 + ((y - {y})/{b})^2 < 1', min = [-2, -2], max = [2, 2]"
        ),
    }
}

#[test]
fn a_manufactured_solution_meets_its_tolerance_on_random_set_operations() {
    for seed in 0..24 {
        let rng = &mut Rng::with_seed(seed);
        let shapes: String =
            "abcd".chars().map(|name| format!("{name} = {{ {} }}\n", random_shape(rng, seed % 2 == 0))).collect();
        let domain = ["a + b - c + d", "(a - b) + (c & d) + d", "(a + b) - (c & d) + (a - c)"][rng.usize(..3)];
        let condition = ["u = exact", "dn(u) + 2*u = dn(exact) + 2*exact"][rng.usize(..2)];
        let tolerance = [1e-4, 1e-6, 1e-8][rng.usize(..3)];
        let text = format!(
            "equation = 'lap(u) = lap(exact)'\ndomain = '{domain}'\nboundary = [{{ condition = '{condition}' }}]\n\
             parameters.exact = 'sin(4*x + y)*cos(3*y) + 1/(1 + 2*x^2 + y^2)'\nsolver.tolerance = {tolerance:e}\n\
             report.error = 'maximum(abs(u - exact))/maximum(abs(exact))'\n[shapes]\n{shapes}"
        );
        let error = solve(&text).result("error").unwrap();
        assert!(error <= tolerance, "the error is {error:e} in\n{text}");
    }
}
