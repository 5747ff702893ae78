//! A list of points in any dimension, from a table.

use super::labels::heading;
use super::number::{Number, decimal_mark};
use super::table::{Splitter, delimiter, is_comment};
use crate::decode_text;
use crate::input::{contents, located};
use ssem_base::{Error, Result};
use std::path::Path;

/// Reads a CSV file of points, and gives the coordinates of one after another.
///
/// They are the columns headed `x`, `y` and `z`, or else the only columns. The file may be in any common encoding, and
/// may have any common delimiter and either decimal mark.
///
/// # Errors
/// If the file cannot be read, has no points, or has a row that lacks a coordinate. Each error starts with the path.
pub fn read_points(path: impl AsRef<Path>, dimension: usize) -> Result<Vec<f64>> {
    let points = contents(path.as_ref()).and_then(|bytes| parse(&decode_text(&bytes)?, dimension));
    points.map_err(|error| located(error, &path.as_ref().display().to_string()))
}

fn parse(text: &str, dimension: usize) -> Result<Vec<f64>> {
    let text = text.replace("\r\n", "\n");
    let lines: Vec<_> = (1..).zip(text.split(['\n', '\r'])).filter(|(_, line)| !is_comment(line)).collect();
    let delimiter = delimiter(&lines);
    let (mut splitter, mut headed, mut numbers) = (Splitter::new(delimiter), None::<Vec<usize>>, Vec::new());
    let names = &["x", "y", "z"][..dimension.min(3)];
    for (line, text) in lines {
        let cells = splitter.cells(text);
        let row: Vec<_> = cells.iter().map(|cell| Number::parse(cell)).collect();
        if cells.is_empty() || (numbers.is_empty() && row.iter().all(Option::is_none)) {
            let column = |name: &&str| cells.iter().position(|cell| heading(cell).0 == [*name]);
            headed = names.iter().map(column).collect::<Option<_>>().or(headed);
            continue;
        }
        let point: Option<Vec<Number>> = match &headed {
            Some(columns) => columns.iter().map(|&column| *row.get(column)?).collect(),
            None => row.into_iter().collect(),
        };
        numbers.extend(point.filter(|point| point.len() == dimension).ok_or_else(|| {
            let names = names.join(", ");
            Error::Invalid(format!("line {line}: this is not a point: give only {names}, or head their columns so"))
        })?);
    }
    if numbers.is_empty() {
        return Err(Error::Invalid(format!("there are no points: give {} on each line", names.join(", "))));
    }
    let mark = decimal_mark(numbers.iter().copied(), delimiter);
    numbers.into_iter().map(|number| number.value(mark)).collect::<Option<_>>().ok_or_else(|| {
        Error::Invalid("it is ambiguous which mark is the decimal one: save the numbers without grouping".into())
    })
}
