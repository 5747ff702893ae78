//! Outlines from a table of points.

mod aerofoil;
mod labels;
mod notes;
mod number;
mod pairs;
mod points;
mod table;

use std::collections::HashSet;

use labels::Label;
pub use pairs::{Column, parse_pairs};
pub use points::read_points;
use table::{Gap, Row};

use super::decode_text;
use super::input::located;
use super::warnings::{Kind, Warnings};
use ssem_base::{Error, Result};
use ssem_geometry::{Bounds, Domain, FillRule, Outline, Piece, Shape, loop_through, originals};

const COPIES: Kind = Kind("left out # loop{s} listed twice", "");
const LABELS: Kind =
    Kind("started no loop at # change{s} of value in a column", "if the column names loops, head it `loop`");

type Loops<'a> = Vec<&'a [Row]>;

pub(super) fn read(bytes: &[u8], is_smooth: bool, warnings: &mut Warnings) -> Result<Shape<2>> {
    let mut rows = table::rows(&decode_text(bytes)?, warnings)?;
    aerofoil::part_elements(&mut rows);
    aerofoil::join_sides(&mut rows, warnings);
    let size = rows.iter().map(|row| Bounds::at(row.point)).reduce(|a, b| a.union(&b)).map_or(0.0, |all| all.size());
    let (mut closed, mut open) = (Vec::new(), Vec::new());
    for group in rows.chunk_by(|_, next| next.before != Gap::NewLoop) {
        open.extend(take_closed(group, 1e-12 * size, &mut closed));
    }
    // Of the readings that make a shape, one with more holes is no accident.
    let holes = |loops: &[&[Row]]| {
        let shape = outline(&[&closed[..], loops].concat(), false, &mut Warnings::default()).ok()?;
        Some(shape.cached().ok()?.pieces.iter().map(Piece::holes).sum())
    };
    let open = at_empty_rows(at_labels(open, &holes, warnings)?, &holes)?;
    outline(&[closed, open].concat(), is_smooth, warnings)
}

/// The number of holes in the shape that these loops make, if they make one.
type Holes<'a> = &'a dyn Fn(&[&[Row]]) -> Option<usize>;

/// A column that changes between runs of points may tell loops apart, or the sides of one.
fn at_labels<'a>(open: Loops<'a>, holes: Holes, warnings: &mut Warnings) -> Result<Loops<'a>> {
    let parts: Loops = open.iter().flat_map(|rows| rows.chunk_by(|_, next| next.label.is_none())).collect();
    if parts.len() == open.len() {
        return Ok(open);
    }
    // Empty rows may part the loops already.
    let [plain, labelled] = [&open, &parts].map(|loops| at_empty_rows(loops.clone(), holes).unwrap_or(loops.clone()));
    let starts: HashSet<_> = plain.iter().map(|own| own[0].line).collect();
    let is_start = |part: &&[Row]| starts.contains(&part[0].line);
    if parts.iter().all(is_start) {
        return Ok(open);
    }
    let [joined, parted] = [&plain, &labelled].map(|loops| holes(loops));
    let slip =
        parts.iter().find_map(|part| if let Some(Label::Slipped(line)) = part[0].label { Some(line) } else { None });
    if let Some(line) = slip {
        // Which loop the odd row belongs to cannot be told.
        let cause = "the label differs from those around it, in a column that seems to name loops";
        return if parted > joined {
            Err(Error::Invalid(format!("line {line}: {cause}: correct it")))
        } else {
            Ok(open)
        };
    }
    // Sides follow on from each other, and the step from one loop to the next is longer than that back to its start.
    let leaps = |pair: &&[&[Row]]| {
        let (last, next) = (&pair[0][pair[0].len() - 1], &pair[1][0]);
        next.label == Some(Label::Any) && distance(last, next) >= distance(last, &pair[0][0])
    };
    let names_sides = parts.iter().all(|part| part[0].label != Some(Label::Any));
    match parts.windows(2).find(leaps) {
        _ if parted > joined && (parted > Some(0) || !names_sides) => Ok(parts),
        // Neither makes a shape, and the fault is that of the likelier reading.
        Some(_) if joined.is_none() => Ok(parts),
        Some(_) if parted == joined => {
            for part in parts.iter().filter(|part| !is_start(part)) {
                warnings.add(LABELS, || format!("line {}", part[0].line));
            }
            Ok(open)
        }
        _ => Ok(open),
    }
}

/// An empty row may part two loops, or mean nothing.
fn at_empty_rows<'a>(open: Loops<'a>, holes: Holes) -> Result<Loops<'a>> {
    let parts: Loops = open.iter().flat_map(|rows| rows.chunk_by(|_, next| next.before == Gap::Nothing)).collect();
    if parts.len() == open.len() {
        return Ok(open);
    }
    let likely: Loops = open.iter().flat_map(|rows| likely_loops(rows)).collect();
    let [joined, guessed, parted] = [&open, &likely, &parts].map(|loops| holes(loops));
    if parted > joined.max(guessed) {
        Ok(parts)
    } else if guessed > joined || joined.is_none() {
        Ok(likely)
    } else if guessed < joined || likely.len() == open.len() {
        Ok(open)
    } else {
        let doubtful = likely.iter().skip(1).find(|part| part[0].before == Gap::Blank).unwrap_or(&likely[0]);
        Err(Error::Invalid(format!(
            "line {}: it is ambiguous whether the empty row above starts a new loop: remove it, or end each loop by \
             repeating its first point",
            doubtful[0].line
        )))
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

/// The rows, parted at those empty rows that seem to end a loop. One does not if it leaves too few points, or if the
/// step across it is like the others while the step back to the start is not.
fn likely_loops(rows: &[Row]) -> Vec<&[Row]> {
    let (mut loops, mut start, mut longest) = (Vec::new(), 0, 0.0_f64);
    for next in 1..rows.len() {
        let step = distance(&rows[next - 1], &rows[next]);
        let goes_on = step <= 1.5 * longest && distance(&rows[next - 1], &rows[start]) > 1.5 * longest;
        longest = longest.max(step);
        if rows[next].before != Gap::Nothing
            && next - start >= 3
            && rows.len() - next >= 3
            && !goes_on
            && !is_spaced(rows, next)
        {
            loops.push(&rows[start..next]);
            (start, longest) = (next, 0.0);
        }
    }
    loops.push(&rows[start..]);
    loops
}

/// Whether empty rows follow each other too closely around this one to end loops.
fn is_spaced(rows: &[Row], next: usize) -> bool {
    [next - 1, next + 1].iter().all(|&other| rows[other].before != Gap::Nothing)
}

fn outline(loops: &[&[Row]], is_smooth: bool, warnings: &mut Warnings) -> Result<Shape<2>> {
    let path = |rows: &&[Row]| {
        loop_through(&mut rows.iter().map(|row| row.point), is_smooth)
            .map_err(|error| located(error, &format!("line {}", rows[0].line)))
    };
    let paths = loops.iter().map(path).collect::<Result<Vec<_>>>()?;
    let originals = originals(&paths);
    for (rows, _) in loops.iter().zip(&originals).filter(|(_, original)| original.is_some()) {
        warnings.add(COPIES, || format!("line {}", rows[0].line));
    }
    let unique = paths.into_iter().zip(originals).filter(|(_, original)| original.is_none()).map(|(path, _)| path);
    Ok(Outline::new(unique, FillRule::EvenOdd)?.shape())
}
