//! What a person reads.

use ssem::problem::{Answer, Inspection};
use ssem::solution::{Report, Route};

/// The width of a column of numbers.
const COLUMN: usize = 19;

pub fn method(report: &Report) -> &'static str {
    match report.route {
        Route::Qr => "qr",
        Route::Pcg => "pcg",
        _ => "tiles",
    }
}

pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// A number to this many significant digits, without trailing zeros.
pub fn number(value: f64, digits: usize) -> String {
    let rounded: f64 = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    if rounded == 0.0 || (1e-4..1e10).contains(&rounded.abs()) { format!("{rounded}") } else { format!("{rounded:e}") }
}

/// A result, with two digits more than the estimate vouches for.
pub fn result(value: f64, report: &Report) -> String {
    let digits = report.error_estimate.map_or(10.0, |error| 2.0 - error.log10().floor());
    number(value, if digits.is_nan() { 4 } else { digits.clamp(4.0, 13.0) as usize })
}

/// A name that stays on its line, and cannot steer a terminal.
fn tame(name: &str) -> String {
    name.chars().map(|c| if c.is_control() { ' ' } else { c }).collect()
}

pub fn row(cells: impl IntoIterator<Item = String>) -> String {
    let line: String = cells.into_iter().map(|cell| format!("{:COLUMN$} ", tame(&cell))).collect();
    format!("{}\n", line.trim_end())
}

fn list(pairs: &[(String, String)], joint: &str) -> String {
    let width = pairs.iter().map(|(name, _)| name.chars().count()).max().unwrap_or(0).min(60);
    pairs.iter().map(|(name, value)| format!("{:width$} {joint} {}\n", tame(name), tame(value))).collect()
}

/// The reports or, if there are none, any eigenvalues.
pub fn columns(answer: &Answer) -> Vec<(String, f64)> {
    let eigenvalues = answer.frames().iter().filter_map(|frame| frame.eigenvalue).zip(1..);
    match answer.results() {
        [] => eigenvalues.map(|(value, index)| (format!("eigenvalue({index})"), value)).collect(),
        results => results.to_vec(),
    }
}

pub fn answer(answer: &Answer) -> String {
    let (report, frames, columns) = (answer.report(), answer.frames(), columns(answer));
    let mut text = String::new();
    if columns.is_empty() {
        text += "Nothing to print: add a [report] table, with a line such as  peak = \"maximum(u)\"\n";
    } else if frames.len() > 1 && frames[0].time.is_some() {
        text += &row(["t".to_owned()].into_iter().chain(columns.into_iter().map(|(name, _)| name)));
        for frame in frames {
            let values = frame.results.iter().map(|&(_, value)| result(value, report));
            text += &row(frame.time.map(|time| number(time, 12)).into_iter().chain(values));
        }
    } else {
        text += &list(&columns.into_iter().map(|(name, value)| (name, result(value, report))).collect::<Vec<_>>(), "=");
    }
    let estimate = match report.error_estimate {
        Some(error) if answer.converged() => format!("error estimate {error:.1e}"),
        Some(error) => format!("NOT CONVERGED, error estimate {error:.1e}"),
        None if answer.converged() => "no error estimate on a fixed grid".to_owned(),
        None => "NOT CONVERGED".to_owned(),
    };
    let route = if report.route == Route::Tiles { count(report.tiles, "tile") } else { method(report).to_owned() };
    let (size, seconds) = (report.degrees_of_freedom, number(answer.elapsed().as_secs_f64(), 2));
    text + &format!("\n{estimate} ({route}, {size} degrees of freedom, {seconds} s)\n")
}

pub fn inspection(inspection: &Inspection) -> String {
    let names = [["length", "ends"], ["area", "perimeter"], ["volume", "surface area"]][inspection.dimension() - 1];
    let share =
        |measure: f64| format!("{} ({:.1}%)", number(measure, 8), 100.0 * measure / inspection.boundary_measure);
    let widths: Vec<String> = inspection.extent.iter().map(|[low, high]| number(high - low, 10)).collect();
    let mut facts = vec![("size".to_owned(), widths.join(" × "))];
    for (axis, [low, high]) in ["x", "y", "z"].into_iter().zip(&inspection.extent) {
        facts.push((axis.to_owned(), format!("{} to {}", number(*low, 12), number(*high, 12))));
    }
    facts.extend([
        (names[0].to_owned(), number(inspection.measure, 10)),
        (names[1].to_owned(), number(inspection.boundary_measure, 10)),
        ("pieces".to_owned(), inspection.pieces.to_string()),
        ("holes".to_owned(), inspection.holes.to_string()),
        ("unknowns".to_owned(), inspection.unknowns.join(", ")),
    ]);
    let claims = inspection.claims.iter();
    let mut claims: Vec<_> = claims.map(|c| (format!("line {}: {}", c.line, c.condition), share(c.measure))).collect();
    claims.extend((inspection.unclaimed > 0.0).then(|| ("no condition".to_owned(), share(inspection.unclaimed))));
    format!("{}\nBoundary claimed by each condition:\n{}", list(&facts, ""), list(&claims, ""))
}
