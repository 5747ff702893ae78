//! Outlines from a table of points.

mod number;
mod table;

use table::{Gap, Row};

use super::decode_text;
use super::shape_file::located;
use crate::geometry::{Bounds, Domain, FillRule, Outline, Shape, loop_through};
use crate::{Error, Result};

pub(super) fn read(bytes: &[u8], is_smooth: bool) -> Result<Shape<2>> {
    let rows = table::rows(&decode_text(bytes)?)?;
    let size = rows.iter().map(|row| Bounds::at(row.point)).reduce(|a, b| a.union(&b)).map_or(0.0, |all| all.size());
    let (mut closed, mut open) = (Vec::new(), Vec::new());
    for group in rows.chunk_by(|_, next| next.before != Gap::NewLoop) {
        open.extend(take_closed(group, 1e-12 * size, &mut closed));
    }
    let joined = [&closed[..], &open[..]].concat();
    let parts: Vec<_> = open.iter().flat_map(|rows| rows.chunk_by(|_, next| next.before == Gap::Nothing)).collect();
    if parts.len() == open.len() || parts.iter().any(|part| part.len() < 3) {
        return outline(&joined, is_smooth);
    }
    // An empty row may part two loops, or mean nothing.
    let parted = [&closed[..], &parts[..]].concat();
    let is_one_trail = open.iter().all(|rows| steps_evenly(rows));
    match (outline(&joined, false), outline(&parted, false)) {
        (Ok(_), Err(_)) => outline(&joined, is_smooth),
        (Ok(whole), Ok(apart)) if apart.summary()?.holes <= whole.summary()?.holes => {
            if is_one_trail {
                return outline(&joined, is_smooth);
            }
            let line = parts.iter().find(|part| part[0].before == Gap::Blank && part[0].line > parts[0][0].line);
            Err(Error::Invalid(format!(
                "line {}: it is ambiguous whether the empty row above starts a new loop: remove it, or end each loop by \
                 repeating its first point",
                line.unwrap_or(&parts[0])[0].line
            )))
        }
        _ => outline(&parted, is_smooth),
    }
}

fn distance(first: &Row, second: &Row) -> f64 {
    (first.point[0] - second.point[0]).hypot(first.point[1] - second.point[1])
}

/// Moves the loops that end by repeating their first point to `closed`, and returns the rest.
fn take_closed<'a>(mut rows: &'a [Row], tolerance: f64, closed: &mut Vec<&'a [Row]>) -> Option<&'a [Row]> {
    let all = rows;
    loop {
        let is_start = |row: &Row| distance(row, &rows[0]) <= tolerance;
        let leaves = rows.iter().position(|row| !is_start(row)).unwrap_or(rows.len());
        let Some(length) = rows.iter().skip(leaves + 2).position(is_start).map(|steps| leaves + 2 + steps) else {
            break;
        };
        closed.push(&rows[..length]);
        rows = &rows[length + rows[length..].iter().take_while(|row| is_start(row)).count()..];
    }
    // Some programs overlap the ends of a loop, or return to the first loop after the holes.
    let taken = &all[..all.len() - rows.len()];
    let repeats = rows.len() < 3 && rows.iter().all(|row| taken.iter().any(|other| distance(row, other) <= tolerance));
    (!repeats).then_some(rows)
}

/// Whether the steps across the empty rows, and back to the start, are like the others.
fn steps_evenly(rows: &[Row]) -> bool {
    let longest = |across: bool| {
        let steps = rows.windows(2).filter(|pair| (pair[1].before != Gap::Nothing) == across);
        steps.map(|pair| distance(&pair[0], &pair[1])).fold(0.0, f64::max)
    };
    let mut parts = rows.chunk_by(|_, next| next.before == Gap::Nothing);
    let usual = 1.5 * longest(false);
    longest(true).max(distance(&rows[0], &rows[rows.len() - 1])) <= usual
        && parts.any(|part| distance(&part[0], &part[part.len() - 1]) > usual)
}

fn outline(loops: &[&[Row]], is_smooth: bool) -> Result<Shape<2>> {
    let path = |rows: &&[Row]| {
        loop_through(&mut rows.iter().map(|row| row.point), is_smooth)
            .map_err(|error| located(error, &format!("line {}", rows[0].line)))
    };
    Ok(Outline::new(loops.iter().map(path).collect::<Result<Vec<_>>>()?, FillRule::EvenOdd)?.shape())
}
