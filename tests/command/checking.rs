//! `ssem check`.

use crate::support::{Folder, assert_near};
use std::f64::consts::PI;

const CHECK: [&str; 3] = ["check", "problem.toml", "--json"];

const PARTS: &str = r#"equation = "lap(u) = 0"
domain = "plate - hole + island"
shapes.plate = { type = "rectangle", min = [0, 0], max = [3, 2] }
shapes.hole = { type = "disc", center = [1, 1], radius = 0.5 }
shapes.island = { type = "polygon", points = [[4, 0], [7, 0], [4, 4]] }

[[boundary]]
on = "hole"
where = "y > 1.25"
condition = "u = 1"
"#;

#[test]
fn it_describes_the_domain_and_the_claims() {
    let folder = Folder::with(format!("{PARTS}[[boundary]]\ncondition = \"u = 0\""));
    let facts = folder.run(&CHECK).succeeded();
    assert_near(&facts["measure"], 12.0 - PI / 4.0, 1e-12);
    assert_near(&facts["claims"][0]["measure"], PI / 3.0, 1e-10);
    assert_near(&facts["claims"][1]["measure"], 22.0 + 2.0 * PI / 3.0, 1e-10);
    assert!(facts["pieces"] == 2 && facts["holes"] == 1 && facts["max"][0] == 7.0 && facts["unclaimed"] == 0.0);
    assert!(folder.run(&CHECK[..2]).stdout.contains("line 10: u = 1  1.0471976 (4.2%)"));
}

#[test]
fn an_ill_posed_problem_is_described_and_then_refused() {
    let run = Folder::with(PARTS).run(&CHECK);
    assert!(run.status == 2 && run.stderr.contains("condition"), "{run:?}");
    assert_near(&run.json()["unclaimed"], 22.0 + 2.0 * PI / 3.0, 1e-10);
}

#[test]
fn implicit_shapes_may_have_corners() {
    for (inside, area) in [
        ("x^2 + 4*y^2 < 1", PI / 2.0),
        ("x^2 + y^2 < 1 and y > x", PI / 2.0),
        ("abs(x) + abs(y) <= 1", 2.0),
        ("max(abs(x), abs(y)) < 1 and not sqrt(x^2 + y^2) < 0.5", 4.0 - PI / 4.0),
        ("x^2 < y < 1", 4.0 / 3.0),
        ("x^2 + y^2 < 1 and -1 < atan2(y, x) < 2", 1.5),
        ("(x - 0.5)*(x + 1) < 0", 6.0),
        ("y < x^3/8", 8.0),
    ] {
        let folder = Folder::with(format!(
            "equation = \"lap(u) = 1\"\nboundary = [{{ condition = \"u = 0\" }}]\n\
             shapes.a = {{ type = \"implicit\", inside = \"{inside}\", min = [-2, -2], max = [2, 2] }}"
        ));
        assert_near(&folder.run(&CHECK).succeeded()["measure"], area, 1e-10);
    }
}
