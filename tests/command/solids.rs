//! Solids from sections, patterns and STEP files.

use crate::support::{Folder, assert_near, assert_results, project, solve};
use serde_json::Value;
use std::f64::consts::PI;

const HELD: &str = "equation = \"-lap(u) = 1\"\nboundary = [{ condition = \"u = 0\" }]";
const RING: &str = r#"shapes.ring = { type = "disc", center = [3, 0], radius = 1 }"#;

#[track_caller]
fn assert_measure(lines: &[&str], exact: f64, bound: f64) -> Value {
    let report =
        Folder::with([&[HELD], lines].concat().join("\n")).run(&["check", "problem.toml", "--json"]).succeeded();
    assert_near(&report["measure"], exact, bound);
    report
}

#[test]
fn sections_are_extruded_and_revolved() {
    let bar = r#"shapes.bar = { type = "extrude", of = "ring", along = "y", from = 5, to = 1 }"#;
    let report = assert_measure(&[bar, RING], 4.0 * PI, 1e-10);
    let to = report["faces"].as_array().unwrap().iter().find(|face| face["names"][0] == "bar.to").unwrap();
    assert_near(&to["point"][1], 1.0, 1e-12);
    let bend = r#"shapes.bend = { type = "revolve", of = "ring", about = "y", angle = "pi/3" }"#;
    assert_near(&assert_measure(&[RING, bend], PI * PI, 1e-8)["boundary_measure"], 2.0 * PI * (PI + 1.0), 1e-8);
    let ball = r#"shapes.half = { type = "rectangle", min = [0, -2], max = [5, 0] }
        shapes.ball = { type = "revolve", of = "ring & half", about = "x" }"#;
    assert_measure(&[RING, ball], 4.0 * PI / 3.0, 1e-10);
    let oval = r#"shapes.oval = { type = "ellipse", center = [0, 0], radii = [2, 1] }
        shapes.bar = { type = "extrude", of = "oval", from = 0, to = 3 }"#;
    assert_measure(&[oval], 6.0 * PI, 1e-6);
}

#[test]
fn patterns_move_and_turn_their_copies() {
    let spokes = |of: &str, keys: &str| {
        format!("shapes.one = {{ {of} }}\nshapes.all = {{ type = \"pattern\", of = \"one\", {keys} }}")
    };
    let (flat, block) =
        (r#"type = "rectangle", min = [2, 0], max = [4, 1]"#, r#"type = "cuboid", min = [2, 0, 0], max = [4, 1, 3]"#);
    assert_measure(&[&spokes(flat, "count = 3, move = [1.5, 0]")], 5.0, 1e-12);
    assert_eq!(assert_measure(&[&spokes(flat, "count = 5, center = [0, 0]")], 10.0, 1e-12)["pieces"], 5);
    let report = assert_measure(&[&spokes(block, "count = 3, turn = \"pi/4\", about = \"z\"")], 18.0, 1e-12);
    assert_near(&report["min"][0], -1.0, 1e-12);
    solve(&[HELD, &spokes(block, "count = 3, turn = 45, about = \"z\"")]).refused(&["give radians"]);
    solve(&[HELD, &spokes(block, "count = 1e9, move = [1, 0, 0]")]).refused(&["from 1 to 10000"]);
}

#[test]
fn a_section_must_suit_its_solid() {
    solve(&[HELD, RING, r#"shapes.a = { type = "revolve", of = "ring", about = "x" }"#])
        .refused(&["crosses the x axis"]);
    solve(&[HELD, r#"shapes.a = { type = "extrude", of = "a", from = 0, to = 1 }"#]).refused(&["made of itself"]);
    let bar = r#"shapes.bar = { type = "extrude", of = "ring", from = 0, to = 1 }"#;
    solve(&[HELD, "domain = \"bar - ring\"", RING, bar]).refused(&["`ring` is a plane shape"]);
}

#[test]
fn heat_flows_through_a_revolved_sleeve() {
    let sleeve = r#"equation = "lap(u) = 0"
        shapes.wall = { type = "rectangle", min = [1, 0], max = [2, 1] }
        shapes.sleeve = { type = "revolve", of = "wall", about = "y" }
        boundary = [{ on = "wall.left", condition = "u = 1" }, { on = "right", condition = "u = 0" }, { condition = "dn(u) = 0" }]
        solver.tolerance = 1e-3
        report.flow = "boundary_integral(dn(u), sleeve.left)""#;
    assert_results(&solve(&[sleeve]).succeeded(), &[("flow", 2.0 * PI / 2_f64.ln())], 1e-3);
}

#[test]
fn the_faces_of_a_step_file_take_their_conditions() {
    let report =
        Folder::new().run(&["check", project("examples/cad/hook.toml").to_str().unwrap(), "--json"]).succeeded();
    assert_near(&report["claims"][0]["measure"], 80.0 * PI, 1e-8);
    assert_near(&report["claims"][1]["measure"], 240.0, 1e-9);
}

/// A bar of 20 by 2 by 1 along these axes, as text with six decimals.
fn tilted_bar(axes: [[f64; 3]; 3]) -> String {
    let corner = |index: usize| {
        let along = [20.0 * (index & 1) as f64, 2.0 * (index >> 1 & 1) as f64, (index >> 2) as f64];
        let [x, y, z] = [0, 1, 2].map(|a| (0..3).map(|own| along[own] * axes[own][a]).sum::<f64>());
        format!("vertex {x:.6} {y:.6} {z:.6}\n")
    };
    let faces = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
    let facet =
        |own: [usize; 3]| format!("facet normal 0 0 0\nouter loop\n{}endloop\nendfacet\n", own.map(corner).concat());
    let facets: String = faces.into_iter().flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]).map(facet).collect();
    format!("solid bar\n{facets}endsolid bar\n")
}

#[test]
fn a_tilted_part_is_solved_in_its_own_axes_and_read_in_the_users() {
    let folder = Folder::with(
        r#"unknowns = ["u", "v", "w"]
        equation = "div(stress) = 0"
        parameters = { stress = "hooke([u, v, w], 1000, 0)", along = "[1, 2, 2]/3" }
        shapes.bar = { type = "file", path = "bar.stl" }
        sides = { root = { near = [[0.99, -0.02, -0.52]] }, tip = { near = [[7.67, 13.33, 12.83]] } }
        boundary = [
          { on = "root", condition = "[u, v, w] = 0" },
          { on = "tip", condition = "stress*normal = 9*along" },
          { condition = "stress*normal = 0" },
        ]
        solver.tolerance = 1e-4
        report = { stretch = "mean(dot([u, v, w], along), tip)", shear = "at(dot([1, 0, 0], stress*[0, 1, 0]), 4, 6, 5.5)" }"#,
    );
    folder.write(
        "bar.stl",
        tilted_bar([[1.0, 2.0, 2.0], [2.0, 1.0, -2.0], [2.0, -2.0, 1.0]].map(|own| own.map(|x| x / 3.0))),
    );
    let answer = folder.solve(&["-o", "u.ssem", "-o", "u.png", "-o", "u.html"]).succeeded();
    assert_results(&answer, &[("stretch", 0.18), ("shear", 2.0)], 1e-4);
    assert!(answer["tiles"].as_u64().unwrap() < 6, "{answer}");
    let reports =
        ["--report", "lift=at(w, 4, 6, 5.5)", "--report", "reach=maximum(y)", "--report", "slope=mean(dz(v))"];
    let opened = folder.run(&[&["open", "u.ssem", "--json"], &reports[..]].concat()).succeeded();
    assert_results(&opened, &[("lift", 0.054), ("reach", 14.0), ("slope", 0.004)], 1e-4);
}

#[test]
fn a_thin_fillet_on_a_wide_ring_is_followed() {
    let ring = r#"
        equation = "lap(u) = 0"
        boundary = [{ condition = "u = 0" }]
        domain = "ring"
        shapes.wall = { type = "rectangle", min = [0, 9], max = [0.7, 10] }
        shapes.lip = { type = "rectangle", min = [0, 9.3], max = [1, 10] }
        shapes.round = { type = "disc", center = [0.7, 9.3], radius = 0.3 }
        shapes.ring = { type = "revolve", of = "wall + lip + round", about = "x" }"#;
    let report = Folder::with(ring).run(&["check", "problem.toml", "--json"]).succeeded();
    // Pappus's theorem, for the two rectangles and the quarter of a disc.
    let moment = 0.7 * 9.5 + 0.21 * 9.65 + 0.0225 * std::f64::consts::PI * 9.3 - 0.009;
    assert_near(&report["measure"], std::f64::consts::TAU * moment, 1e-8);
}
