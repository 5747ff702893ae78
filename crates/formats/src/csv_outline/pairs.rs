//! The arguments and values of a function, from a table.

use super::labels::heading;
use super::number::{Number, decimal_mark};
use super::table::{Splitter, delimiter, is_comment};
use crate::decode_text;
use crate::text::excerpt;
use ssem_base::{Error, Result};

/// A column of a table.
#[derive(Debug, Clone)]
pub enum Column {
    /// Counted from 0.
    Index(usize),
    /// By its heading, with or without its unit.
    Headed(String),
}

/// Reads two columns of numbers from a CSV file as a spreadsheet saves it: the chosen ones, or else the only ones.
/// Of those, the values are the second, unless only the first is headed by the function's `name`.
///
/// # Errors
/// If the columns are in doubt, or a row lacks a number.
pub fn parse_pairs(bytes: &[u8], name: &str, chosen: Option<[Column; 2]>) -> Result<Vec<[f64; 2]>> {
    let text = decode_text(bytes)?.replace("\r\n", "\n");
    let lines: Vec<_> = (1..).zip(text.split(['\n', '\r'])).filter(|(_, line)| !is_comment(line)).collect();
    let delimiter = delimiter(&lines);
    let mut splitter = Splitter::new(delimiter);
    let rows = lines.into_iter().map(|(line, text)| (line, splitter.cells(text)));
    let rows: Vec<(usize, Vec<String>)> = rows.filter(|row| !row.1.is_empty()).collect();
    let numeric =
        |cells: &[String]| Vec::from_iter((0..cells.len()).filter(|&own| Number::parse(&cells[own]).is_some()));
    let invalid = |message: &str| Error::Invalid(message.to_owned());
    let first = rows.iter().position(|row| numeric(&row.1).len() >= 2);
    let first = first.ok_or_else(|| invalid("no row holds two numbers: give an argument and a value on each"))?;
    let find = |column: Column| match column {
        Column::Index(index) => Ok(index),
        Column::Headed(name) => {
            let place = |cells: &[String]| {
                let exact = cells.iter().position(|cell| *cell == name);
                exact.or_else(|| cells.iter().position(|cell| heading(cell).0 == heading(&name).0))
            };
            let found = rows[..first].iter().rev().find_map(|row| place(&row.1));
            found.ok_or_else(|| invalid(&format!("no column is headed `{}`: give its number", excerpt(&name))))
        }
    };
    let is_named = |column: usize| {
        let word = |cell: &String| cell.split([' ', '(', '[', '/']).next() == Some(name);
        rows[..first].iter().any(|row| row.1.len() > 1 && row.1.get(column).is_some_and(word))
    };
    let columns = match (chosen, &numeric(&rows[first].1)[..]) {
        (Some([argument, value]), _) => [find(argument)?, find(value)?],
        (None, &[value, argument]) if is_named(value) && !is_named(argument) => [argument, value],
        (None, &[argument, value]) => [argument, value],
        _ => return Err(invalid("there are more than two columns of numbers: choose two, as in columns = [1, 3]")),
    };
    let read = |cells: &[String]| columns.map(|column| Number::parse(cells.get(column)?));
    let (width, mut pairs) = (numeric(&rows[first].1).len(), Vec::new());
    // Titles and notes have no number in either column.
    let has_number = |row: &(usize, Vec<String>)| read(&row.1).iter().any(Option::is_some);
    let start = first - rows[..first].iter().rev().take_while(|row| read(&row.1)[0].is_some()).count();
    for (line, cells) in &rows[start..=rows.iter().rposition(has_number).unwrap_or(first).max(first)] {
        match read(cells) {
            [Some(argument), Some(value)] if delimiter != ',' || numeric(cells).len() <= width => {
                pairs.push([argument, value])
            }
            _ => {
                return Err(invalid(&format!(
                    "line {line}: this is not an argument and its value: correct or remove it"
                )));
            }
        }
    }
    let mark = decimal_mark(pairs.iter().flatten().copied(), delimiter);
    let values = pairs.into_iter().map(|[argument, value]| Some([argument.value(mark)?, value.value(mark)?]));
    values
        .collect::<Option<_>>()
        .ok_or_else(|| invalid("it is ambiguous which mark is the decimal one: save the numbers without grouping"))
}
