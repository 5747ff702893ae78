//! Heat flow through a sleeve with an off-centre bore, read from an STL file. The bore is hot, the outside is cold and
//! the ends are insulated.

use std::f64::consts::TAU;

use ssem::formats::{ReadOptions, parse_shape};
use ssem::prelude::*;

const RADIUS: f64 = 1.0;
const BORE: f64 = 0.5;
const OFFSET: f64 = 0.15;
const LENGTH: f64 = 1.5;
const SEGMENTS: usize = 360;

/// The file that a CAD program would export.
fn stl() -> String {
    let point = |step: usize, (center, radius, z): (f64, f64, f64)| {
        let (sin, cos) = ((step % SEGMENTS) as f64 * TAU / SEGMENTS as f64).sin_cos();
        format!("vertex {:.7e} {:.7e} {z}\n", center + radius * cos, radius * sin)
    };
    let rims = [(0.0, RADIUS, 0.0), (0.0, RADIUS, LENGTH), (OFFSET, BORE, LENGTH), (OFFSET, BORE, 0.0)];
    let mut text = String::from("solid sleeve\n");
    for (step, rim) in (0..SEGMENTS).flat_map(|step| (0..4).map(move |rim| (step, rim))) {
        let [a, b, c, d] = [(0, 0), (1, 0), (1, 1), (0, 1)].map(|(i, j)| point(step + i, rims[(rim + j) % 4]));
        for corners in [[&*a, &b, &c], [&a, &c, &d]] {
            text += &format!("facet normal 0 0 0\nouter loop\n{}endloop\nendfacet\n", corners.concat());
        }
    }
    text + "endsolid sleeve\n"
}

/// Solves, and checks the answer.
pub fn main() -> ssem::Result<()> {
    // For a file on disk, use `read_shape(path, &options)`.
    let sleeve = parse_shape(stl().as_bytes(), "stl", &ReadOptions::default())?.solid()?;
    let on_end = |[_, _, z]: [f64; 3]| z <= 0.0 || z >= LENGTH;
    let in_bore = move |[x, y, z]: [f64; 3]| !on_end([x, y, z]) && (x - OFFSET).hypot(y) < 1.01 * BORE;
    let temperature = SmoothSelection::on(&sleeve)
        .subject_to(Pde::new(Operator::laplacian(), |_| 0.0))
        .subject_to(Neumann::new(|_| 0.0).only_where(on_end))
        .subject_to(Dirichlet::new(|_| 1.0).only_where(in_bore))
        .subject_to(Dirichlet::new(|_| 0.0).only_where(move |point| !on_end(point) && !in_bore(point)))
        .tolerance(1e-3)
        .solve()?;

    // With unit conductivity and a unit drop, the heat flow is the integral of the gradient squared.
    let flow = temperature.integral(|at| {
        let [x, y, z] = [0, 1, 2].map(|axis| at.state(Partial::value().along(axis)));
        (0..x.len()).map(|i| x[i] * x[i] + y[i] * y[i] + z[i] * z[i]).collect()
    })?;
    let exact = TAU * LENGTH / ((RADIUS * RADIUS + BORE * BORE - OFFSET * OFFSET) / (2.0 * RADIUS * BORE)).acosh();
    println!("heat flow {flow:.4}; between eccentric circles it is {exact:.4}");
    assert!(temperature.report().converged() && (flow / exact - 1.0).abs() < 1e-3);
    Ok(())
}
