//! Solids whose solutions are singular along edges.
//!
//! If a quarter turn of a section takes its two electrodes to its two insulated parts, its conductance is 1, since the
//! conductances of a problem and of its conjugate multiply to 1. Each bar here is 5 long.

use crate::support::{assert_near, assert_results, solve};

#[test]
fn a_condition_changes_along_a_round_rod_in_any_direction() {
    // The block settles the axes along which tiles are cut.
    let rod = r#"
        equation = "lap(u) = 0"
        domain = "rod + block"
        shapes.block = { type = "cuboid", min = [10, 0, 0], max = [16, 6, 6] }
        boundary = [
            { on = "rod.wall", where = "y > 0 and z > slope*x", condition = "u = 1" },
            { on = "rod.wall", where = "y < 0 and z < slope*x", condition = "u = 0" },
            { on = "block", condition = "u = 0" },
            { condition = "dn(u) = 0" },
        ]
        report.flow = "integral(dx(u)^2 + dy(u)^2 + dz(u)^2)"
        solver.tolerance = 2e-3"#;
    for (end, slope) in [("[5, 0, 0]", "0"), ("[4, 0, 3]", "0.75")] {
        let shape = format!(r#"shapes.rod = {{ type = "cylinder", from = [0, 0, 0], to = {end}, radius = 1 }}"#);
        let answer = solve(&[&rod.replace("slope", slope), &shape]).succeeded();
        assert_results(&answer, &[("flow", 5.0)], 2e-3);
        // Cubes along the slanted edges would be thousands.
        assert!(answer["tiles"].as_u64().unwrap() < 1000, "{answer}");
    }
}

#[test]
fn a_face_is_held_up_to_where_a_fillet_leaves_it() {
    let bar = r#"
        equation = "lap(u) = 0"
        domain = "bar"
        shapes.wide = { type = "rectangle", min = [-2, -1], max = [2, 1] }
        shapes.tall = { type = "rectangle", min = [-1, -2], max = [1, 2] }
        shapes.corner = { type = "disc", center = [1, 1], radius = 1 }
        shapes.corners = { type = "pattern", of = "corner", count = 4, turn = "pi/2" }
        shapes.bar = { type = "extrude", of = "wide + tall + corners", from = 0, to = 5 }
        sides.hot = { near = [[2, 0, 2], [1.7, 1.7, 2]] }
        sides.cold = { near = [[-2, 0, 2], [-1.7, -1.7, 2]] }
        boundary = [{ on = "hot", condition = "u = 1" }, { on = "cold", condition = "u = 0" }, { condition = "dn(u) = 0" }]
        report.flow = "boundary_integral(dn(u), hot)"
        solver.tolerance = 1e-3"#;
    assert_results(&solve(&[bar]).succeeded(), &[("flow", 5.0)], 1e-3);
}

#[test]
fn ledges_that_all_but_line_up_bear_a_load_as_if_they_did() {
    let sag = |offset: &str| {
        let part = r#"
            unknowns = ["u", "v", "w"]
            equation = "div(stress) = [0, 0, 0]"
            parameters.stress = "hooke([u, v, w], 1000, 0.3)"
            domain = "left + right + rib"
            shapes.left = { type = "cuboid", min = [0, 0, 0], max = [6, 1, 1] }
            shapes.rib = { type = "cuboid", min = [0, 1, 0], max = [6, 2, 2] }
            shapes.right = { type = "cuboid", min = [0, 2, 0], max = [6, 3, "1 + offset"] }
            boundary = [
                { where = "x < 1e-9", condition = "[u, v, w] = [0, 0, 0]" },
                { on = "rib.right", condition = "stress*normal = [0, 0, 1]" },
                { condition = "stress*normal = [0, 0, 0]" },
            ]
            report.sag = "mean(w, rib.right)"
            solver.tolerance = 3e-3"#;
        solve(&[&part.replace("offset", offset)]).succeeded()["results"]["sag"].clone()
    };
    let flush = sag("0").as_f64().unwrap();
    for offset in ["1e-10", "1e-6", "-1e-4"] {
        assert_near(&sag(offset), flush, 6e-3);
    }
}
