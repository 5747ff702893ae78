//! Each example, as `ssem new` writes it, against its exact answer.

use crate::support::{Folder, assert_near, assert_results};
use serde_json::Value;
use std::f64::consts::{PI, TAU};

#[track_caller]
fn example(kind: &str) -> Value {
    let folder = Folder::new();
    assert_eq!(folder.run(&["new", kind, "problem.toml"]).status, 0);
    folder.solve(&[]).succeeded()
}

#[test]
fn torsion() {
    let exact = [("torsion_constant", PI * 27.0 * 8.0 / 13.0), ("peak_stress", 36.0 / 13.0)];
    assert_results(&example("poisson"), &exact, 1e-9);
}

#[test]
fn fin() {
    let (k, h, length, diameter) = (200.0, 35.0, 0.12, 0.004);
    let m = f64::sqrt(4.0 * h / (k * diameter));
    let (sinh, cosh, b) = ((m * length).sinh(), (m * length).cosh(), h / (m * k));
    let heat = k * PI * diameter * diameter / 4.0 * m * 60.0 * (sinh + b * cosh) / (cosh + b * sinh);
    assert_results(&example("ode"), &[("heat", heat), ("tip", 60.0 / (cosh + b * sinh))], 1e-8);
}

#[test]
fn conduction() {
    let loss = TAU * 0.04 * 130.0 / f64::acosh((0.01 + 0.0016 - 0.045 * 0.045) / 0.008);
    assert_results(&example("conduction"), &[("loss", loss)], 1e-6);
}

#[test]
fn electrodes() {
    assert_results(&example("mixed"), &[("conductance", 1.0)], 1e-4);
}

#[test]
fn curve() {
    let exact = [("flow_rate", PI * (1.0 + 0.36 + 0.0162) / 8.0), ("area", PI * 1.18)];
    assert_results(&example("curve"), &exact, 1e-7);
}

#[test]
fn pellet() {
    let exact = [("effectiveness", 0.75 * (2.0 / f64::tanh(2.0) - 1.0)), ("centre", 2.0 / f64::sinh(2.0))];
    assert_results(&example("solid"), &exact, 2e-6);
}

#[test]
fn materials() {
    let field = 2.0 / (81.0 - 0.16 * 79.0);
    assert_results(&example("materials"), &[("field", field), ("mean_field", field)], 1e-6);
}

#[test]
fn elasticity() {
    let (hoop, pressure) = (50e6 * 89.0 / 39.0, 50e6);
    let growth = 0.05 * 1.3 / 200e9 * (0.7 * hoop + 0.3 * pressure);
    assert_results(&example("elasticity"), &[("hoop_stress", hoop), ("growth", growth)], 1e-6);
}

#[test]
fn stokes() {
    let drag = 4.0 * PI * 0.9 * 0.2 / (-f64::ln(0.3) - 0.91 / 1.09);
    assert_results(&example("stokes"), &[("drag", drag)], 1e-5);
}

#[test]
fn flow() {
    let decay = 10.0 - f64::hypot(10.0, TAU);
    let exact = [("centreline_speed", 1.0 - (0.5 * decay).exp()), ("pressure_rise", 0.5 - 0.5 * (1.5 * decay).exp())];
    assert_results(&example("flow"), &exact, 1e-5);
}

#[test]
fn plate() {
    let stiffness = 200e9 * 0.005_f64.powi(3) / (12.0 * 0.91);
    let deflection = 2e4 / (8.0 * stiffness * (3.0 / 0.0081 + 3.0 / 0.0016 + 2.0 / 0.0036));
    let exact = [("deflection", deflection), ("edge_moment", 8.0 * stiffness * deflection / 0.04)];
    assert_results(&example("plate"), &exact, 1e-6);
}

#[test]
fn modes() {
    let unit = 4.0 * PI * PI / 9.0;
    let exact = [("first", 3.0 * unit), ("second", 7.0 * unit), ("third", 7.0 * unit), ("pitch_ratio", 2.0)];
    assert_results(&example("eigen"), &exact, 1e-7);
}

#[test]
fn cooling() {
    let answer = example("time");
    for (index, time) in [5.0, 15.0, 30.0, 60.0].into_iter().enumerate() {
        let series = |weight: fn(f64) -> f64| {
            let term = |n: f64| 800.0 * weight(n) * f64::exp(-(n * PI / 0.05).powi(2) * 1.2e-5 * time);
            (0..50).map(|n| term(f64::from(2 * n + 1))).sum()
        };
        let middle = series(|n| 4.0 * (n * PI / 2.0).sin() / (n * PI));
        assert_eq!(answer["history"][index]["time"], time);
        assert_results(
            &answer["history"][index],
            &[("middle", middle), ("mean", series(|n| 8.0 / (n * PI).powi(2)))],
            3e-5,
        );
    }
    assert_eq!(answer["results"], answer["history"][3]["results"]);
}

#[test]
fn wave() {
    let (answer, omega) = (example("wave"), 0.75 * PI * f64::sqrt(5.0));
    for step in 0..5 {
        let results = &answer["history"][step]["results"];
        assert_near(&results["middle"], (omega * 0.25 * step as f64).sin() / omega, 2e-5);
        assert_near(&results["energy"], 0.25, 2e-5);
    }
}

#[test]
fn soap_film() {
    let area = PI * (0.75 + (f64::sinh(3.5) - f64::sinh(2.0)) / 2.0);
    assert_results(&example("nonlinear"), &[("height", f64::acosh(2.0)), ("area", area)], 3e-6);
}

#[test]
fn radiation() {
    let surface = f64::powf(81e8 + 5e4 / (1.6 * 5.670_374_419e-8), 0.25);
    assert_results(&example("radiation"), &[("surface", surface), ("axis", surface + 500.0 / 12.0)], 1e-8);
}
