//! What `--json` prints.

use crate::text::{join, method};
use serde_json::{Map, Value, json};
use ssem::geometry::Face;
use ssem::problem::{Answer, Claim, Frame, Inspection};

fn results(results: &[(String, f64)]) -> Map<String, Value> {
    results.iter().map(|(name, value)| (name.clone(), json!(value))).collect()
}

/// The error of each result. One that is infinite becomes null.
fn errors(frame: &Frame) -> Map<String, Value> {
    frame.results.iter().zip(&frame.errors).map(|((name, _), error)| (name.clone(), json!(error))).collect()
}

pub fn answer(answer: &Answer) -> Value {
    let (report, frames) = (answer.report(), answer.frames());
    let mut object = json!({
        "results": results(answer.results()),
        "errors": errors(&frames[answer.main_frame()]),
        "converged": answer.converged(),
        "error_estimate": report.error_estimate,
        "method": method(report),
        "join": join(report),
        "seconds": answer.elapsed().as_secs_f64(),
        "warnings": report.warnings,
        "degrees_of_freedom": report.degrees_of_freedom,
        "tiles": report.tiles,
        "iterations": report.iterations,
    });
    if !answer.converged() {
        object["reason"] = report.outcome.to_string().into();
    }
    if frames[0].eigenvalue.is_some() {
        object["eigenvalues"] = frames.iter().map(|frame| frame.eigenvalue).collect();
    }
    if frames[0].imaginary.is_some() {
        object["imaginary_parts"] = frames.iter().map(|frame| frame.imaginary).collect();
    }
    if frames[0].time.is_some() {
        let moment =
            |frame: &Frame| json!({ "time": frame.time, "results": results(&frame.results), "errors": errors(frame) });
        object["history"] = frames.iter().map(moment).collect();
    }
    object
}

pub fn inspection(inspection: &Inspection) -> Value {
    let claim = |claim: &Claim| json!({ "line": claim.line, "condition": claim.condition, "measure": claim.measure });
    let face =
        |face: &Face| json!({ "kind": face.kind, "measure": face.measure, "point": face.point, "names": face.names });
    let corner = |end: usize| inspection.extent.iter().map(|range| range[end]).collect::<Value>();
    json!({
        "dimension": inspection.dimension(),
        "min": corner(0),
        "max": corner(1),
        "measure": inspection.measure,
        "boundary_measure": inspection.boundary_measure,
        "pieces": inspection.pieces,
        "holes": inspection.holes,
        "faces": inspection.faces.iter().map(face).collect::<Value>(),
        "unknowns": inspection.unknowns,
        "claims": inspection.claims.iter().map(claim).collect::<Value>(),
        "unclaimed": inspection.unclaimed,
        "warnings": inspection.warnings,
        "fault": inspection.fault.as_ref().map(|fault| fault.cause().to_string()),
    })
}
