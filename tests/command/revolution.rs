//! Peaks of stress on bodies of revolution, whose tiles are cut in polar coordinates.

use crate::support::{Folder, assert_results, solve};
use std::f64::consts::PI;

const ELASTIC: &str = r#"unknowns = ["u", "v", "w"]
    equation = "div(stress) = [0, 0, 0]"
    parameters.stress = "hooke([u, v, w], 1, 0.3)"
    report.peak = "maximum(von_mises(stress))""#;

#[test]
fn one_sector_of_a_pressed_sphere_stands_for_all_of_it_and_is_saved() {
    let sphere = r#"domain = "outer - inner"
        shapes.outer = { type = "ball", center = [5, 0, 0], radius = 2 }
        shapes.inner = { type = "ball", center = [5, 0, 0], radius = 1 }
        boundary = [{ on = "inner", condition = "stress*normal = -7*normal" }, { condition = "stress*normal = [0, 0, 0]" }]
        solver.tolerance = 1e-3
        report.lift = "maximum(w)"
        report.side = "at(v, 5, -1.2, 1.6)"
        report.moment = "integral((x - 5)*u)""#;
    // Lamé: the radial displacement is 0.4 r + 5.2/r².
    let moment = 4.0 * PI / 3.0 * (0.4 * 31.0 / 5.0 + 5.2 * 1.5);
    let folder = Folder::with([ELASTIC, sphere].join("\n"));
    let answer = folder.solve(&["-o", "u.ssem"]).succeeded();
    assert_results(&answer, &[("peak", 12.0), ("lift", 5.6), ("side", -1.26), ("moment", moment)], 1e-3);
    let opened = folder.run(&["open", "u.ssem", "--json", "--report", "far = at(u, 3.8, -0.96, -1.28)"]);
    assert_results(&opened.succeeded(), &[("far", -1.26)], 1e-2);
}

#[test]
fn the_fillet_of_a_pulled_shaft_has_its_stress_concentration() {
    let shaft = r#"domain = "shaft"
        shapes.thick = { type = "rectangle", min = [0, 0], max = [15, 40] }
        shapes.thin = { type = "rectangle", min = [0, 40], max = [10, 90] }
        shapes.shoulder = { type = "rectangle", min = [10, 40], max = [12, 42] }
        shapes.fillet = { type = "disc", center = [12, 42], radius = 2 }
        shapes.shaft = { type = "revolve", of = "thick + thin + (shoulder - fillet)", about = "y" }
        sides = { foot.where = "y == 0", head.where = "y == 90" }
        boundary = [
            { on = "foot", condition = "stress*normal = [0, -4/9, 0]" },
            { on = "head", condition = "stress*normal = [0, 1, 0]" },
            { condition = "stress*normal = [0, 0, 0]" },
        ]
        solver.tolerance = 1e-2"#;
    // From finite elements of high order.
    assert_results(&solve(&[ELASTIC, shaft]).succeeded(), &[("peak", 1.91827)], 1e-2);
}

#[test]
fn a_bent_shaft_is_not_taken_for_symmetric() {
    let shaft = r#"shapes.shaft = { type = "cylinder", from = [0, 0, 0], to = [0, 0, 3], radius = 1 }
        boundary = [
            { on = "shaft.wall", condition = "stress*normal = [0, 0, 0]" },
            { condition = "stress*normal = (1 + 0.6*x - 0.8*y)*normal" },
        ]
        solver.tolerance = 1e-2
        report.neutral = "at(1 + von_mises(stress), -0.6, 0.8, 1.5)""#;
    assert_results(&solve(&[ELASTIC, shaft]).succeeded(), &[("peak", 2.0), ("neutral", 1.0)], 1e-2);
}
