//! What a person reads.

use ssem::geometry::Face;
use ssem::problem::{Answer, Frame, Inspection};
use ssem::solution::{Join, Report, Route};
use ssem_formats::digits::{Figure, number};

/// The width of a column of numbers.
const COLUMN: usize = 19;

pub fn method(report: &Report) -> &'static str {
    match report.route {
        Route::Qr => "qr",
        Route::Pcg => "pcg",
        Route::Sources => "sources",
        _ => "tiles",
    }
}

pub fn join(report: &Report) -> Option<&'static str> {
    report.join.map(|join| if join == Join::Energy { "energy" } else { "least squares" })
}

pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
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

fn figures(frame: &Frame) -> impl Iterator<Item = (String, Figure)> {
    let figure = |(index, (name, value)): (usize, &(String, f64))| {
        (name.clone(), Figure(*value, frame.errors.get(index).copied()))
    };
    frame.results.iter().enumerate().map(figure)
}

/// The reports or, if there are none, any eigenvalues.
pub fn columns(answer: &Answer) -> Vec<(String, Figure)> {
    if !answer.results().is_empty() {
        return figures(&answer.frames()[answer.main_frame()]).collect();
    }
    let values: Vec<_> =
        answer.frames().iter().filter_map(|frame| Some((frame.eigenvalue?, frame.imaginary))).collect();
    let modulus = |&(real, imaginary): &(f64, Option<f64>)| real.hypot(imaginary.unwrap_or(0.0));
    let eigenvalue = |(index, value): (usize, &(f64, Option<f64>))| {
        // One that is all but zero is known only against the first that is not.
        let size = values.iter().map(modulus).find(|&other| other > 1e3 * modulus(value)).unwrap_or(modulus(value));
        let error = answer.report().error_estimate.map(|error| error * size);
        let part = |name: &str, own: f64| (format!("eigenvalue({}){name}", index + 1), Figure(own, error));
        value.1.map_or(vec![part("", value.0)], |imaginary| vec![part(".real", value.0), part(".imag", imaginary)])
    };
    values.iter().enumerate().flat_map(eigenvalue).collect()
}

/// The headings of the columns of values, and of those of their errors.
pub fn headings(columns: &[(String, Figure)]) -> [Vec<String>; 2] {
    ["", "±"].map(|mark| columns.iter().map(|(name, _)| format!("{mark}{name}")).collect())
}

/// The cells under them.
pub fn cells(columns: &[(String, Figure)]) -> [Vec<String>; 2] {
    [0, 1].map(|part| columns.iter().map(|(_, figure)| figure.parts()[part].clone()).collect())
}

pub fn answer(answer: &Answer) -> String {
    let (report, frames, columns) = (answer.report(), answer.frames(), columns(answer));
    let mut text = String::new();
    if columns.is_empty() {
        text += "Nothing to print: add a [report] table, with a line such as  peak = \"maximum(u)\"\n";
    } else if frames.len() > 1 && frames[0].time.is_some() {
        text += &row(["t".to_owned()].into_iter().chain(headings(&columns).concat()));
        for frame in frames {
            text += &row(frame
                .time
                .map(|time| number(time, 12))
                .into_iter()
                .chain(cells(&figures(frame).collect::<Vec<_>>()).concat()));
        }
    } else {
        text += &list(&columns.into_iter().map(|(name, figure)| (name, figure.to_string())).collect::<Vec<_>>(), "=");
    }
    let estimate = match report.error_estimate {
        Some(error) if answer.converged() => format!("error estimate {error:.1e}"),
        Some(error) => format!("NOT CONVERGED, error estimate {error:.1e}"),
        None if answer.converged() => "no error estimate on a fixed grid".to_owned(),
        None => "NOT CONVERGED".to_owned(),
    };
    let route = join(report)
        .map_or(method(report).to_owned(), |join| format!("{} joined by {join}", count(report.tiles, "tile")));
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
    format!("{}{}\nBoundary claimed by each condition:\n{}", list(&facts, ""), faces(inspection), list(&claims, ""))
}

/// Each face, with what would name it in `[sides]`.
fn faces(inspection: &Inspection) -> String {
    let line = |face: &Face| {
        let names = face.names.iter().map(|name| tame(name)).collect::<Vec<_>>().join(", ");
        let line = format!("{:10} {:14} {:44} {names}", face.kind, number(face.measure, 8), face.selector());
        format!("{}\n", line.trim_end())
    };
    match &inspection.faces[..] {
        [] => String::new(),
        faces => format!("\nFaces, with their sizes and names:\n{}", faces.iter().map(line).collect::<String>()),
    }
}
