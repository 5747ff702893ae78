//! Drawings of lines in which only dots and arrowheads are filled.

use std::rc::Rc;

use super::mark::Mark;
use super::unfilled::area;
use crate::drawing::enclosed;
use crate::strokes::{Grid, breadth, loose, span};
use crate::warnings::Warnings;
use ssem_base::{Error, Result};
use ssem_geometry::{Path, chain, originals};

/// The largest marker, as a share of the outline's size: of any form; a disc or a triangle; a triangle that ends a line.
const SPECK: f64 = 0.02;
const DOT: f64 = 0.06;
const ARROWHEAD: f64 = 0.15;

/// Markers together cover no more than this share of the outline.
const COVER: f64 = 0.02;

/// Loops that span less than this share of all the lines may be the holes of an outline that has a gap.
const SPAN: f64 = 0.5;

/// Refuses a drawing in which all that is filled may only mark what the unfilled lines enclose. It may as well be a small
/// part in a frame, and either guess would be plausible.
pub(super) fn check(marks: &[&Mark]) -> Result<()> {
    marker(marks).map_or(Ok(()), |path| {
        Err(Error::Invalid(format!(
            "it is ambiguous whether the shape is the unfilled outline or the filled dot or arrowhead at {}: name one in \
             `layers`, or fill the part or nothing",
            path.describe(0)
        )))
    })
}

/// The first filled path, if all are markers of an unfilled outline.
fn marker<'a>(marks: &[&'a Mark]) -> Option<&'a Path> {
    let (inked, rest): (Vec<&Mark>, Vec<_>) = marks.iter().partition(|mark| mark.is_ink());
    let stroked: Vec<_> = rest.iter().copied().filter(|mark| mark.is_solid_line()).collect();
    let filled: Vec<_> = inked.iter().flat_map(|mark| &mark.paths).collect();
    let largest = filled.iter().map(|path| size([*path])).fold(0.0, f64::max);
    let whole = size(stroked.iter().flat_map(|mark| &mark.paths));
    // What has a hole is a part, however small.
    let is_holed = |mark: &&Mark| mark.paths.len() > 1 && size(&mark.paths) <= largest;
    let is_cut = |mark: &&Mark| mark.is_white() && size(&mark.paths) < largest;
    if largest >= ARROWHEAD * whole || inked.iter().any(is_holed) || rest.iter().any(is_cut) {
        return None;
    }
    let lines: Vec<_> = stroked.iter().flat_map(|&mark| mark.paths.iter().map(move |path| (mark, path))).collect();
    // A marker may be written twice, once filled and once stroked.
    let all: Vec<_> = filled.iter().copied().chain(lines.iter().map(|line| line.1)).cloned().collect();
    let mut is_copy =
        originals(&all).into_iter().skip(filled.len()).map(|own| own.is_some_and(|own| own < filled.len()));
    let mut lines: Vec<_> = lines.into_iter().filter(|_| is_copy.next() != Some(true)).collect();
    let chain_all = |lines: &[(&Mark, &Path)]| chain(lines.iter().map(|line| line.1.clone()).collect());
    let (mut chained, mut leaders) = (chain_all(&lines), Vec::new());
    if chained.fault.is_some() {
        let mut is_loose = loose(&lines.iter().map(|line| line.1).collect::<Vec<_>>()).into_iter();
        leaders.extend(lines.extract_if(.., |_| is_loose.next() == Some(true)));
        chained = chain_all(&lines);
    }
    let (own, enclosure) = (size(&chained.loops), chained.loops.iter().map(area).fold(0.0, f64::max));
    let tips = Grid::new(largest, leaders.iter().flat_map(|line| line.1.ends()));
    let clip = lines.first()?.0.clip.as_ref();
    let is_marked = own > SPAN * whole
        && filled.iter().all(|path| is_marker(path, own, &tips))
        && filled.iter().map(|path| area(path)).sum::<f64>() < COVER * enclosure
        && lines.iter().all(|line| line.0.clip.as_ref().map(Rc::as_ptr) == clip.map(Rc::as_ptr));
    filled.first().copied().filter(|_| is_marked && enclosed(chained, &mut Warnings::default()).is_ok())
}

fn size<'a>(paths: impl IntoIterator<Item = &'a Path>) -> f64 {
    span(paths).as_ref().map_or(0.0, breadth)
}

/// Whether a filled path is a dot or an arrowhead, beside an outline of this size. `tips` are the ends of loose lines.
fn is_marker(path: &Path, outline: f64, tips: &Grid) -> bool {
    let (bounds, points) = (path.bounds(), path.clone().close_drawn().samples());
    let own = breadth(&bounds);
    let centre = [0, 1].map(|axis| 0.5 * (bounds.min[axis] + bounds.max[axis]));
    let is_on_rim = |[x, y]: [f64; 2]| ((x - centre[0]).hypot(y - centre[1]) / own - 0.5).abs() < 0.02;
    let is_disc =
        path.extremes().all(is_on_rim) && points.len() > path.segment_count() && area(path) > 0.45 * own * own;
    // A barbed head has a fourth corner, which turns the other way.
    let turns_left = |k: usize| {
        let [a, b, c] = [0, 1, 2].map(|step| points[(k + step) % 4]);
        (b[0] - a[0]) * (c[1] - b[1]) > (b[1] - a[1]) * (c[0] - b[0])
    };
    let is_barbed = points.len() == 4 && (0..4).filter(|&k| turns_left(k)).count() % 2 == 1;
    let is_head = points.len() == 3 || is_barbed;
    let most = match (is_head, is_disc) {
        (true, _) if tips.near(centre) > 0 => ARROWHEAD,
        (false, false) => SPECK,
        _ => DOT,
    };
    own < most * outline
}
