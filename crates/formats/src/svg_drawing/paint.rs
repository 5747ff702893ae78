//! From the painted elements of a drawing to one shape.

use std::rc::Rc;

use svgtypes::Color;

use super::mark::Mark;
use super::style::Fill;
use super::viewport::{Exposure, Window};
use super::{markers, place, unfilled};
use crate::drawing::enclosed;
use crate::input::located;
use crate::strokes::{DASHED, DASHED_EDGE, Dashed, chain_edges};
use crate::warnings::{Kind, Warnings};
use ssem_base::{Error, Result};
use ssem_geometry::{Chained, Domain, Outline, Path, Shape, chain};

/// Each filled element is a shape of its own, which takes a few kilobytes.
const MOST_FILLED: usize = 100_000;

/// Rounded coordinates leave hooks at the joints of a path, of up to this share of its size.
const HOOK: f64 = 1e-3;

const OFF_PAGE: Kind = Kind("left out # element{s} beside the page", "to read all, enlarge the `viewBox`");
const CUT: Kind = Kind("cut # element{s} at the edge of the page", "to read all, enlarge the `viewBox`");
const NO_PAGE: Kind = Kind("ignored the page, since the drawing's # element{s} would all lie beside it", "");
const UNFILLED: Kind = Kind(
    "left out # unfilled element{s}",
    "the shape is what is filled; to read lines instead, name only them in `layers`",
);
pub(super) const UNSEEN: Kind = Kind("left out # element{s} that would not show on a white page", "");
const CLOSED: Kind = Kind("closed # open filled path{s} with a straight line", "");
const CHAINED: Kind = Kind("read # open filled path{s} as lines, since they join into loops", "");
const HOOKS: Kind = Kind("removed tiny segments from # path{s}, where they crossed", "");
const COLOURS: Kind = Kind("joined # element{s} of another colour to the shape", "only white cuts a hole");

/// Filled elements add to the shape in turn, and white ones cut it. Where nothing is filled, or the outline is in loose
/// parts, the lines enclose the shape.
pub(super) fn compose(marks: &[Mark], page: Option<Window>, warnings: &mut Warnings) -> Result<Shape<2>> {
    let exposure = |mark: &Mark| page.map_or(Exposure::Whole, |page| page.exposure(&mark.paths));
    let all: Vec<_> = marks.iter().map(|mark| (mark, exposure(mark))).collect();
    if page.is_some() && all.iter().all(|&(_, exposure)| exposure == Exposure::Hidden) {
        marks.iter().for_each(|mark| mark.warn(NO_PAGE, warnings));
        return compose(marks, None, warnings);
    }
    let shown: Vec<_> = all.iter().filter(|mark| mark.1 != Exposure::Hidden).map(|mark| mark.0).collect();
    let is_filled = shown.iter().any(|mark| mark.is_ink());
    let mut open = shown.iter().filter(|mark| mark.is_ink() && mark.is_open()).peekable();
    let mut lines = (!is_filled || open.peek().is_some()).then(|| Lines::new(shown.clone()));
    if shown.len() < marks.len() && lines.as_ref().is_some_and(|lines| lines.chained.fault.is_some()) {
        // An outline in loose parts may close beside the page.
        lines = Some(Lines::new(marks.iter().collect())).filter(|whole| whole.chained.fault.is_none()).or(lines);
    }
    // Parts that meet end to end are an outline with a gap, and to fill each alone would be no reading of it.
    let are_parts = || {
        let inked = shown.iter().filter(|mark| matches!(mark.style.fill(), Fill::Ink(_)));
        chain(inked.flat_map(|mark| mark.paths.clone()).collect()).has_joints
    };
    let is_whole = |lines: &Lines| lines.chained.fault.is_none();
    let are_lines = |lines: &Lines| !is_filled || (is_whole(lines) && lines.chained.has_joints) || are_parts();
    let mut as_lines = |lines: Lines, warnings: &mut Warnings| {
        open.by_ref().for_each(|mark| mark.warn(CHAINED, warnings));
        lines.shape(warnings)
    };
    let (shape, is_line_drawing) = if let Some(lines) = lines.take_if(|lines| are_lines(lines)) {
        (as_lines(lines, warnings)?, true)
    } else {
        markers::check(&shown)?;
        let before = warnings.clone();
        match (painted(&shown, page, warnings), lines.filter(is_whole)) {
            (Ok(shape), _) => (shape, false),
            // Open paths that all but close are loops too.
            (Err(error), Some(lines)) => {
                *warnings = before;
                (as_lines(lines, warnings).map_err(|_| error)?, true)
            }
            (Err(error), None) => return Err(error),
        }
    };
    all.iter().filter(|mark| mark.1 == Exposure::Hidden).for_each(|mark| mark.0.warn(OFF_PAGE, warnings));
    let counts = |mark: &Mark| if is_line_drawing { mark.is_seen() } else { mark.is_ink() };
    let cut: Vec<_> = all.iter().filter(|&&(mark, exposure)| exposure == Exposure::Partial && counts(mark)).collect();
    cut.iter().for_each(|mark| mark.0.warn(CUT, warnings));
    match page {
        Some(page) if !cut.is_empty() || is_line_drawing && shown.len() < marks.len() => {
            Ok(shape.intersect(&page.shape()?))
        }
        _ => Ok(shape),
    }
}

fn painted(marks: &[&Mark], page: Option<Window>, warnings: &mut Warnings) -> Result<Shape<2>> {
    if marks.iter().filter(|mark| mark.is_ink() || mark.is_white()).count() > MOST_FILLED {
        return Err(Error::TooLarge(format!(
            "more than {MOST_FILLED} elements are filled: combine them into one path"
        )));
    }
    let (mut shape, mut first_colour) = (None::<Shape<2>>, None::<Option<Color>>);
    let (mut filled, mut lines) = (Vec::new(), Vec::new());
    for mark in marks {
        // White before any ink is the page, unless it is outlined.
        if !(mark.is_ink() || mark.is_white() && shape.is_some()) {
            mark.warn(if mark.style.is_stroked { UNFILLED } else { UNSEEN }, warnings);
            lines.extend(mark.style.is_stroked.then_some(*mark));
            continue;
        }
        if matches!(mark.style.fill(), Fill::Ink(colour) if *first_colour.get_or_insert(colour) != colour) {
            mark.warn(COLOURS, warnings);
        }
        if mark.is_open() {
            mark.warn(CLOSED, warnings);
        }
        let loops: Vec<_> = mark.paths.iter().filter(|path| !path.is_line()).cloned().map(Path::close_drawn).collect();
        let own = fill(mark, &loops, warnings).map_err(|error| located(error, &place(mark.node)))?;
        let own = mark.clip.as_ref().map_or(own.clone(), |clip| own.intersect(&**clip));
        shape = Some(shape.map_or(own.clone(), |all| if mark.is_ink() { all.union(&own) } else { all.minus(&own) }));
        filled.extend(loops);
    }
    let shape = shape.expect("an element is inked");
    if !lines.is_empty() {
        unfilled::check(&shape, filled, &lines, page, warnings)?;
    }
    Ok(shape)
}

fn fill(mark: &Mark, loops: &[Path], warnings: &mut Warnings) -> Result<Shape<2>> {
    let outline = Outline::painted(loops.to_vec(), mark.style.rule).or_else(|error| {
        let tidied = loops.iter().map(|path| path.clone().without_specks(HOOK * path.extent().size()));
        Outline::painted(tidied.collect(), mark.style.rule).inspect(|_| mark.warn(HOOKS, warnings)).map_err(|_| error)
    });
    Ok(outline?.shape())
}

/// A drawing taken as lines.
struct Lines<'a> {
    read: Vec<&'a Mark<'a>>,
    /// What is left out, or read though it is dashed.
    noted: Vec<(&'a Mark<'a>, Kind)>,
    chained: Chained,
}

impl<'a> Lines<'a> {
    fn new(mut read: Vec<&'a Mark<'a>>) -> Self {
        let mut left_out = Vec::new();
        // An unseen frame, a white page or a centre line is no outline, unless there is nothing else.
        let mut leave_out = |kind: Kind, is_out: fn(&Mark) -> bool| {
            if !read.iter().all(|mark| is_out(mark)) {
                left_out.extend(read.extract_if(.., |mark| is_out(mark)).map(|mark| (mark, kind)));
            }
        };
        leave_out(UNSEEN, |mark| !mark.is_seen());
        leave_out(DASHED, |mark| mark.style.is_dashed && !mark.is_ink());
        let (dashed, mut noted): (Vec<_>, Vec<_>) = left_out.into_iter().partition(|left| left.1 == DASHED);
        let strokes = dashed.iter().flat_map(|left| &left.0.paths).map(|path| Dashed { path, is_even: true });
        let solid = read.iter().flat_map(|mark| mark.paths.clone()).collect();
        let (chained, are_edges) = chain_edges(solid, &strokes.collect::<Vec<_>>());
        let owners = dashed.iter().flat_map(|left| left.0.paths.iter().map(|_| left.0));
        for (mark, is_edge) in owners.zip(are_edges) {
            noted.push((mark, if is_edge { DASHED_EDGE } else { DASHED }));
            read.extend(is_edge.then_some(mark));
        }
        Self { read, noted, chained }
    }

    fn shape(self, warnings: &mut Warnings) -> Result<Shape<2>> {
        let clip = self.read.first().and_then(|mark| mark.clip.as_ref());
        if self.read.iter().any(|mark| mark.clip.as_ref().map(Rc::as_ptr) != clip.map(Rc::as_ptr)) {
            return Err(Error::Invalid(
                "the lines of the drawing are clipped in different ways: release the clipping paths".into(),
            ));
        }
        self.noted.iter().for_each(|&(mark, kind)| mark.warn(kind, warnings));
        let shape = enclosed(self.chained, warnings)?;
        Ok(clip.map_or(shape.clone(), |clip| shape.intersect(&**clip)))
    }
}
