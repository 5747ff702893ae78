//! Wrong input is refused with its place, its cause and a remedy.

use crate::support::{DISC, Folder, HELD, ROD, solve};

const PLATE: &str = r#"equation = "-div(k*grad(u)) = 1"
domain = "plate - hole"

[parameters]
k = 2

[shapes]
plate = { type = "rectangle", min = [0, 0], max = [2, 1] }
hole = { type = "disc", center = [1, 0.5], radius = 0.2 }
spare = { type = "disc", center = [9, 9], radius = 1 }

[[boundary]]
on = "plate.left"
condition = "u = 1"

[[boundary]]
condition = "k*dn(u) + u = 0"

[report]
probe = "at(u, 0.5, 0.5)"
"#;

/// Each case changes one piece of [`PLATE`], and gives the line of the refusal and a part of its message.
#[track_caller]
fn assert_refusals(cases: &[(&str, &str, usize, &str)]) {
    for &(right, wrong, line, message) in cases {
        assert!(PLATE.contains(right), "{right}");
        Folder::with(PLATE.replacen(right, wrong, 1)).solve(&[]).refused(&[&format!("problem.toml:{line}:"), message]);
    }
}

#[test]
fn the_caret_is_under_the_mistake() {
    let expected = r#"error: unknown function `gard`: did you mean `grad`?
 --> problem.toml:1:20
1 | equation = "-div(k*gard(u)) = 1"
  |                    ^^^^
"#;
    assert_eq!(Folder::with(PLATE.replace("grad", "gard")).solve(&[]).stderr, expected);
}

#[test]
fn a_misspelling_gets_the_nearest_name() {
    assert_refusals(&[
        ("[parameters]", "[parameter]", 4, "did you mean `parameters`"),
        ("radius = 0.2", "raduis = 0.2", 9, "did you mean `radius`"),
        ("\"disc\"", "\"circle\"", 9, "did you mean `disc`"),
        ("- hole", "- hoel", 2, "did you mean `hole`"),
        ("plate.left", "plate.lfet", 13, "did you mean `plate.left`"),
        ("k*dn", "K*dn", 17, "did you mean `k`"),
        ("[report]", "[solver]\ntolerence = 1e-3\n[report]", 20, "did you mean `tolerance`"),
        ("[report]", "[solver]\nmethod = \"pgc\"\n[report]", 20, "did you mean `pcg`"),
        ("[report]", "[[region]]\nin = \"plate\"\nparameters = { K = 3 }\n[report]", 21, "did you mean `k`"),
    ]);
}

#[test]
fn a_wrong_expression_is_explained() {
    assert_refusals(&[
        ("k*dn", "2k*dn", 17, "write a product with `*`"),
        (")) = 1", "))", 1, "not an equation"),
        (")) = 1", ") = 1", 1, "expected `)`"),
        (")) = 1", ")) = z", 1, "no z axis"),
        (")) = 1", ")) = nx", 1, "only in boundary conditions"),
        (")) = 1", ")) = dt(u)", 1, "[time]"),
        (")) = 1", ")) = lambda*u", 1, "[eigen]"),
        (")) = 1", ")) = integral(u)", 1, "belong in [report]"),
        ("plate - hole", "plate - hole & plate", 2, "add brackets"),
        ("k*grad(u)", "k*u", 1, "takes a vector"),
        ("u = 1\"", "k = 1\"", 14, "no unknown"),
        ("k = 2", "k = \"j + 1\"\nj = \"2*k\"", 5, "k → j → k"),
        ("k = 2", "k = 2\nx = 1", 6, "reserved"),
        ("k = 2", "k = 2,5", 5, "numbers like 0.5"),
        ("radius = 0.2", "radius = \"x\"", 9, "give a constant"),
        ("at(u, 0.5, 0.5)", "u", 20, "inside at()"),
        ("at(u, 0.5, 0.5)", "at(u, 0.5)", 20, "at(u, x, y)"),
        ("at(u, 0.5, 0.5)", "eigenvalue(1)", 20, "[eigen]"),
    ]);
}

#[test]
fn what_matches_nothing_is_refused() {
    assert_refusals(&[
        ("plate.left", "spare", 13, "matches nothing"),
        ("on = \"plate.left\"", "where = \"x > 2\"", 13, "matches nothing"),
        ("on = \"plate.left\"", "", 17, "the one at line 14"),
        ("[report]", "[[region]]\nin = \"spare\"\nparameters = { k = 3 }\n[report]", 20, "outside the domain"),
        ("at(u, 0.5, 0.5)", "at(u, 1, 0.5)", 20, "(1, 0.5) is outside"),
        ("at(u, 0.5, 0.5)", "at(dn(u), 0, 0)", 20, "no normal at (0, 0)"),
        ("plate - hole", "hole - plate", 2, "empty"),
    ]);
}

#[test]
fn a_refusal_by_the_library_gets_its_line() {
    assert_refusals(&[
        ("u = 1\"", "u = sqrt(y - 0.5)\"", 14, "not finite at (0, "),
        (")) = 1", ")) = log(x - 1)", 1, "not finite at ("),
        ("radius = 0.2", "radius = -0.2", 9, "positive"),
        ("at(u, 0.5, 0.5)", "sqrt(-at(u, 0.5, 0.5))", 20, "not finite"),
    ]);
    let bare = PLATE.replace("condition = \"k*dn", "on = \"plate\"\ncondition = \"k*dn");
    Folder::with(bare).solve(&[]).refused(&["hole", "problem.toml"]);
}

#[test]
fn a_study_needs_its_parts() {
    let heat = r#"equation = "dt(u) = lap(u)""#;
    let (modes, count) = (r#"equation = "-lap(u) = lambda*u""#, "eigen.count = 2");
    solve(&[heat, ROD, HELD, "time.end = 1"]).refused(&["no initial value"]);
    solve(&[heat, ROD, HELD, "initial.u = 1", "time.end = -1"]).refused(&["after the start"]);
    solve(&[modes, ROD, r#"boundary = [{ condition = "u = 1" }]"#, count]).refused(&["homogeneous", "toml:3:"]);
    solve(&[modes, ROD, HELD, count, r#"report.a = "eigenvalue(3)""#]).refused(&["raise its `count`"]);
    solve(&[r#"equation = "-lap(u) = lambda*u^2""#, ROD, HELD, count]).refused(&["linear"]);
    solve(&[r#"equation = "lap(u) = v""#, r#"unknowns = ["u", "v"]"#, ROD, HELD]).refused(&["1 equation(s) for 2"]);
}

#[test]
fn runaway_expressions_are_refused_or_tamed() {
    let with_source =
        |source: &str, rest: &str| solve(&[&format!("equation = \"lap(u) = {source}\""), DISC, HELD, rest]);
    with_source(&format!("{}1{}", "(".repeat(100_000), ")".repeat(100_000)), "").refused(&["nested"]);
    with_source(&format!("{}exp(sin(x*y)){}", "lap(tan(".repeat(14), "))".repeat(14)), "").refused(&["too large"]);
    // Written out, the last of these would have 2^5000 terms.
    let chain: Vec<String> = (1..=5000).map(|n| format!("parameters.a{n} = \"(a{0} + a{0})/2\"", n - 1)).collect();
    with_source("a5000", &format!("{}\nparameters.a0 = \"x\"", chain.join("\n"))).succeeded();
}

#[test]
fn a_file_that_is_not_a_problem_is_refused() {
    Folder::new().solve(&[]).refused(&["cannot read problem.toml"]);
    Folder::with("").solve(&[]).refused(&["no shapes"]);
    Folder::with(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\x01").solve(&[]).refused(&["problem.toml", "binary"]);
    Folder::with(vec![b'#'; (16 << 20) + 1]).solve(&[]).refused(&["larger than 16 MiB"]);
}
