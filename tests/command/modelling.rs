//! The problems in `tests/modelling`, each against the closed form in its comments, and the refusals of broken ones.

use crate::support::{DISC, Folder, HELD, ROD, SQUARE, assert_near, assert_results, project, solve};
use std::f64::consts::PI;

/// Solves each file whose name starts with the word, and checks its lines `# expect NAME = VALUE within BOUND`.
fn check(kind: &str) {
    let paths = std::fs::read_dir(project("tests/modelling")).unwrap().map(|entry| entry.unwrap().path());
    let mut checked = 0;
    for path in paths.filter(|path| path.file_name().unwrap().to_str().unwrap().starts_with(kind)) {
        let text = std::fs::read_to_string(&path).unwrap();
        let run = Folder::with(&text).solve(&[]);
        assert_eq!(run.status, 0, "{path:?}: {run:?}");
        for line in text.lines().filter_map(|line| line.strip_prefix("# expect ")) {
            let [name, "=", value, "within", bound] = line.split(' ').collect::<Vec<_>>()[..] else { panic!("{line}") };
            let error = run.json()["results"][name].as_f64().unwrap() - value.parse::<f64>().unwrap();
            assert!(error.abs() <= bound.parse().unwrap(), "{path:?}: `{name}` is off by {error}");
            checked += 1;
        }
    }
    assert!(checked > 0);
}

macro_rules! kinds {
    ($($kind:ident)*) => {$(
        #[test]
        fn $kind() {
            check(stringify!($kind));
        }
    )*};
}

kinds!(table steps narrow axis complex periodic interface source scalar derivative unbounded bounds drift large);

#[test]
fn bounds_that_cannot_be_met_or_used_are_refused() {
    let string = ["equation = '-lap(u) = 1'", ROD, HELD];
    solve(&[&string[..], &["bounds.u = { min = 1, max = 0 }"]].concat()).refused(&["no solution meets the bounds"]);
    solve(&[&string[..], &["bounds.'dx(u)'.max = 1"]].concat()).refused(&["no derivative"]);
    solve(&[&string[..], &["bounds.u = { on = 'left' }"]].concat()).refused(&["`min`, `max`"]);
    let loose = ["equation = '-lap(u) = 1'", ROD, "boundary = [{ condition = 'dn(u) = 0' }]", "bounds.u.min = 0"];
    solve(&loose).refused(&["press a loose body"]);
}

#[test]
fn a_well_too_deep_for_least_squares_is_not_called_converged() {
    let text = std::fs::read_to_string(project("tests/modelling/drift-well.toml")).unwrap().replace("0.025", "0.019");
    let run = Folder::with(text).solve(&["--set", "solver.control=field", "--set", "solver.time_limit=2"]);
    let time = run.json()["results"]["time"].as_f64().unwrap_or(0.0);
    assert!(run.status == 3 || (time / 4.7307e10 - 1.0).abs() < 2e-3, "{run:?}");
}

#[test]
fn a_table_is_read_as_a_spreadsheet_saves_it_and_warns_past_its_end() {
    let lines = ["equation = 'div(k(u)*grad(u)) = 0'", ROD, "boundary = [{ condition = 'u = 3*x' }]"];
    let folder = Folder::with(
        [&lines[..], &["tables.k.path = 'k.csv'", "report.flux = 'at(k(u)*dx(u), 0.1)'"]].concat().join("\n"),
    );
    let chosen = ["--set", "tables.k.columns=['T', 'k']"];
    for (table, options) in [
        ("0,4\n1,2.5\n2,2\n", &[][..]),
        ("\u{feff}Sample 12\r\n\r\nT (K);k (W/mK)\r\n2;2,0\r\n1;2,5\r\n0;4,0\r\n;\r\nFrom the maker\r\n", &[]),
        ("k (W/mK),T\n4,0\n2.5,1\n2,2\n", &[]),
        ("row\tk (W/mK)\tT\n1\t4\t0\n2\t2.5\t1\n3\t2\t2\n", &chosen),
    ] {
        folder.write("k.csv", table);
        let answer = folder.solve(options).succeeded();
        assert_results(&answer, &[("flux", 7.5)], 1e-6);
        assert!(answer["warnings"][0].as_str().unwrap().contains("runs from 0 to 2, and is read at 3"), "{answer}");
    }
    folder.solve(&[]).refused(&["more than two columns"]);
    folder.write("k.csv", "0,4\n2,2\n1,3\n");
    folder.solve(&[]).refused(&["not in order", "1 follows 2"]);
    folder.write("k.csv", "0,4\n1,\n2,3\n");
    folder.solve(&[]).refused(&["line 2"]);
}

#[test]
fn a_saved_solution_keeps_its_scalars_and_its_point_sources() {
    let lines = ["equation = '-lap(u) = q*delta(0.5)'", "scalars.q = 'at(u, 0.5) = 1'", ROD, HELD];
    let folder = Folder::with(lines.join("\n"));
    folder.solve(&["--output", "u.ssem"]).succeeded();
    let answer = ssem::problem::Answer::open(folder.path("u.ssem")).unwrap();
    assert_near(&answer.measure("q + at(u, 0.25)", 0).unwrap().into(), 4.5, 1e-6);
    assert_near(&answer.solution::<1>(0).unwrap().at([0.75]).unwrap().into(), 0.5, 1e-6);
}

#[test]
fn a_saved_solution_outside_a_body_is_read_at_any_distance() {
    let far = "boundary = [{ on = 'infinity', condition = 'u = 0' }, { condition = 'u = x' }]";
    let folder = Folder::with(["equation = 'lap(u) = 0'", "domain = 'everywhere - disc'", DISC, far].join("\n"));
    assert_eq!(folder.solve(&["--output", "u.ssem"]).succeeded()["method"], "sources");
    let answer = ssem::problem::Answer::open(folder.path("u.ssem")).unwrap();
    assert_near(&answer.measure("1000*at(u, 1000, 0)", 0).unwrap().into(), 1.0, 1e-3);
}

#[test]
fn the_library_has_interfaces_and_periodic_sides() {
    use ssem::constraint::{Interface, Periodic};
    use ssem::prelude::*;

    // A ring with a battery of 3 and two contacts, each with the resistance of the whole ring.
    let ring = Interval::new(0.0, PI).unwrap().with_region(&Interval::new(1.0, 2.0).unwrap());
    let (value, slope) = (Operator::identity, Operator::normal_derivative);
    let u = SmoothSelection::on(&ring)
        .subject_to(Pde::new(Operator::laplacian(), |_| 0.0))
        .subject_to(Periodic::new([PI]).jump(0, 3.0))
        .subject_to(Interface::new(1, slope(), -slope(), |_| 0.0))
        .subject_to(Interface::new(1, value() + PI * slope(), -value(), |_| 0.0))
        .solve()
        .unwrap();
    assert_near(&u.derivative([1], [0.5]).unwrap().into(), 1.0 / PI, 1e-6);
}

#[test]
fn a_broken_use_is_refused_with_its_cause() {
    const LAPLACE: &str = "equation = 'lap(u) = 0'";
    const OUTSIDE: &str = "domain = 'everywhere - disc'";
    const CORE: &str = "domain = 'disc'\nshapes.core = { type = 'disc', center = [0, 0], radius = 0.5 }";
    const SOURCE: &str = "equation = '-lap(u) = delta(0, 0)'";
    let at_infinity = |condition: &str| {
        format!("boundary = [{{ on = 'infinity', condition = '{condition}' }}, {{ condition = 'u = 1' }}]")
    };
    let (vanishes, radiates) = (at_infinity("u = 0"), at_infinity("outgoing"));
    let notched = "domain = 'square - disc'\nshapes.disc = { type = 'disc', center = [0, 0.5], radius = 0.2 }";
    let cases: [(&[&str], &str); 20] = [
        (&[LAPLACE, "coordinates = 'axisymmetric'", DISC, HELD], "crosses the axis"),
        (&[LAPLACE, SQUARE, notched, HELD, "periodic = [{ from = 'left', to = 'right' }]"], "do not match"),
        (&[LAPLACE, SQUARE, HELD, "periodic = [{ from = 'left', to = 'top' }]"], "do not match"),
        (&[LAPLACE, SQUARE, HELD, "periodic = [{ from = 'left', to = 'right', jump.v = 1 }]"], "`v`"),
        (&[LAPLACE, DISC, CORE, HELD, "interface = [{ on = 'core', condition = 'jump(u) = 1' }]"], "needs 2"),
        (&[LAPLACE, DISC, CORE, HELD, "interface = [{ on = 'core', condition = ['jump(u) = dn(u)'] }]"], "two values"),
        (&[LAPLACE, DISC, HELD, "report.a = 'at(jump(u), 0, 0)'"], "belong in the conditions of an [[interface]]"),
        (&[SOURCE, DISC, HELD, "report.a = 'at(u, 0, 0)'"], "infinite at the point source"),
        (&[SOURCE, DISC, HELD, "report.a = 'maximum(u)'"], "infinite at the point source"),
        (&[SOURCE, SQUARE, HELD], "on its boundary"),
        (&["equation = '-lap(u) + u^3 = delta(0, 0)'", DISC, HELD], "needs a linear equation"),
        (&["equation = 'lap(u) = 1i*max(u, 0)'", DISC, HELD], "this is complex"),
        (&[LAPLACE, ROD, HELD, "scalars.V = 'at(u, 0.5) = 1'"], "depends on `V`"),
        (&[LAPLACE, ROD, HELD, "report.a = 'derivative(integral(u), k)'"], "unknown parameter `k`"),
        (&[LAPLACE, OUTSIDE, DISC, HELD], "no condition at infinity"),
        (&[LAPLACE, OUTSIDE, DISC, &radiates], "has no wave"),
        (&["equation = 'lap(u) + u = 0'", OUTSIDE, DISC, &vanishes], "write \"outgoing\""),
        (&["equation = 'lap(u) = 1'", OUTSIDE, DISC, &vanishes], "away from the shapes"),
        (&[LAPLACE, OUTSIDE, DISC, &vanishes, "report.a = 'integral(u)'"], "reach to infinity"),
        (&[LAPLACE, OUTSIDE, DISC, &vanishes, "solver.tolerance = 1e-2"], "grow as log r"),
    ];
    cases.into_iter().for_each(|(lines, cause)| solve(lines).refused(&[cause]));
}

#[test]
fn complex_eigenvalues_are_found_on_a_grid_too_and_are_saved() {
    let lines = ["equation = '-lap(u) + 2i*u = lambda*u'", ROD, HELD, "eigen.count = 2"];
    for method in ["auto", "qr"] {
        let folder = Folder::with(lines.join("\n"));
        let answer = folder.solve(&["--set", &format!("solver.method={method}"), "--output", "u.ssem"]).succeeded();
        assert_near(&answer["eigenvalues"][1], 4.0 * PI * PI, 1e-5);
        assert_near(&answer["imaginary_parts"][1], 2.0, 1e-4);
        let opened = ssem::problem::Answer::open(folder.path("u.ssem")).unwrap();
        assert_eq!(opened.frames()[1].imaginary, answer["imaginary_parts"][1].as_f64());
        assert!((opened.measure("imag(eigenvalue(1))", 0).unwrap() - 2.0).abs() < 1e-4);
    }
    solve(&[&lines[..], &["report.root = 'sqrt(lambda)'"]].concat()).refused(&["write eigenvalue(1)"]);
}
