//! Unfilled lines in a drawing that also has filled elements, where they may be decoration or the part itself.

use super::mark::Mark;
use super::viewport::Window;
use crate::warnings::{Kind, Warnings};
use ssem_base::{Error, Order, Result};
use ssem_geometry::{Bounds, Domain, Path, Shape, chain, originals};

/// A loop that encloses more than this share of what is filled is as likely to be the part.
const RIVAL: f64 = 0.5;

/// The largest loops, and the points of each, that are tried against the shape. A try takes a pass over its boundary.
const MOST_LOOPS: usize = 100;
const MOST_PROBES: usize = 8;

const RIVALS: Kind = Kind(
    "read what is filled, though # unfilled outline{s} may be the part",
    "to read one, name it in `layers`, or fill the part or nothing",
);
const HOLES: Kind = Kind(
    "cut no hole for # unfilled outline{s} on the filled shape",
    "to cut one, make it one path and fill it white; to leave it out, name the part in `layers`",
);

/// Warns of `stroked` elements that could be meant as the shape or as holes, and refuses a closed path that lies on the
/// shape. `filled` are the loops that made it.
pub(super) fn check(
    shape: &Shape<2>,
    filled: Vec<Path>,
    stroked: &[&Mark],
    page: Option<Window>,
    warnings: &mut Warnings,
) -> Result<()> {
    let paths = || stroked.iter().flat_map(|&mark| mark.paths.iter().map(move |path| (mark, path)));
    let is_on_shape = |[inside, along, outside]: [usize; 3]| inside > along + outside;
    let closed = paths().filter(|(_, path)| path.is_closed()).take(MOST_LOOPS);
    for (_, path) in closed.filter(|(mark, _)| mark.is_solid_line()) {
        if corners_within(shape, path.ends()[0], probe_step(path)) == 4 && is_on_shape(census(shape, path)) {
            return Err(Error::Invalid(format!(
                "it is ambiguous whether the unfilled outline at {}, on a filled shape, is a hole: fill it white, or \
                 remove it",
                path.describe(0)
            )));
        }
    }
    let painted = filled.iter().map(area).fold(0.0, f64::max);
    // Many programs write a shape twice, once filled and once stroked.
    let lines = paths().filter(|(mark, _)| mark.is_solid_line()).map(|(_, path)| path.clone());
    let (count, all) = (filled.len(), filled.into_iter().chain(lines).collect::<Vec<_>>());
    let copies = originals(&all);
    let lines = all.into_iter().zip(copies).skip(count).filter(|line| line.1.is_none()).map(|line| line.0);
    let mut loops: Vec<_> = chain(lines.collect()).loops.into_iter().map(|path| (area(&path), path)).collect();
    loops.order_by(|a, b| b.0.total_cmp(&a.0));
    let framed = usize::from(loops.first().zip(page).is_some_and(|((_, path), page)| page.is_framed_by(path)));
    for (area, path) in loops.iter().skip(framed).take(MOST_LOOPS) {
        let counts @ [inside, along, outside] = census(shape, path);
        if is_on_shape(counts) {
            warnings.add(HOLES, || format!("at {}", path.describe(0)));
        } else if along <= inside + outside && *area > RIVAL * painted {
            warnings.add(RIVALS, || format!("at {}", path.describe(0)));
        }
    }
    Ok(())
}

/// What a loop encloses, roughly.
pub(super) fn area(path: &Path) -> f64 {
    let (points, origin) = (path.samples(), path.ends()[0]);
    let offsets: Vec<_> = points.iter().chain(&path.ends()[1..]).map(|[x, y]| [x - origin[0], y - origin[1]]).collect();
    0.5 * offsets.windows(2).map(|pair| pair[0][0] * pair[1][1] - pair[0][1] * pair[1][0]).sum::<f64>().abs()
}

fn probe_step(path: &Path) -> f64 {
    1e-3 * Bounds::size(&path.extent())
}

/// How many corners of a small square around the point are within the shape.
fn corners_within(shape: &Shape<2>, [x, y]: [f64; 2], step: f64) -> usize {
    let around = [[step, step], [step, -step], [-step, step], [-step, -step]];
    around.iter().filter(|[dx, dy]| shape.contains([x + dx, y + dy])).count()
}

/// How many points of the loop are within the shape, on its boundary, and outside it.
fn census(shape: &Shape<2>, path: &Path) -> [usize; 3] {
    let (points, step) = (path.samples(), probe_step(path));
    let mut counts = [0; 3];
    for &point in points.iter().step_by(points.len().div_ceil(MOST_PROBES).max(1)) {
        match corners_within(shape, point, step) {
            4 => counts[0] += 1,
            0 => counts[2] += 1,
            _ => counts[1] += 1,
        }
    }
    counts
}
