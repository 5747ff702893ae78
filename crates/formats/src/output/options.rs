//! The choices that a writer leaves to its user.

use ssem_base::{Error, Result};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// The most points of a table, in all of its frames together.
const MOST_ROWS: usize = 20_000_000;

/// How to write a file. Each format heeds the options that concern it.
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct WriteOptions {
    pub(super) grid: Vec<usize>,
    pub(super) points: Option<Vec<f64>>,
    pub(super) frame: Option<usize>,
    pub(super) width: Option<usize>,
    pub(super) range: Option<[f64; 2]>,
    pub(super) slice: Option<[f64; 3]>,
    pub(super) view: Option<[f64; 3]>,
    pub(super) magnify: Option<f64>,
    pub(super) tiles: bool,
    pub(super) protected: Vec<PathBuf>,
    stop: Option<Arc<AtomicBool>>,
}

impl WriteOptions {
    /// The points of a table along each axis of the domain's box, ends included. A single number is for the longest
    /// axis, and the others get about the same spacing. It is 201 by default, or 51 in three dimensions.
    pub fn grid(self, counts: impl IntoIterator<Item = usize>) -> Self {
        Self { grid: counts.into_iter().collect(), points: None, ..self }
    }

    /// The points of a table, in place of a grid: the coordinates of one after another.
    pub fn points(self, coordinates: impl IntoIterator<Item = f64>) -> Self {
        Self { points: Some(coordinates.into_iter().collect()), grid: Vec::new(), ..self }
    }

    /// Writes only this frame of a series, counted from 0.
    pub fn frame(self, index: usize) -> Self {
        Self { frame: Some(index), ..self }
    }

    /// The width of a picture, from 100 to 8000 pixels.
    pub fn width(self, pixels: usize) -> Self {
        Self { width: Some(pixels), ..self }
    }

    /// The ends of the colour bar, or of a curve's axis, in place of the least and greatest values drawn.
    pub fn range(self, low: f64, high: f64) -> Self {
        Self { range: Some([low, high]), ..self }
    }

    /// The point through which a solid is sliced, in place of its middle. A picture then has only the slices, unless
    /// there is a [view](Self::view) too.
    pub fn slice(self, point: [f64; 3]) -> Self {
        Self { slice: Some(point), ..self }
    }

    /// The direction from a solid to the eye. A picture then has only that view, unless there is a
    /// [slice](Self::slice) too.
    pub fn view(self, direction: [f64; 3]) -> Self {
        Self { view: Some(direction), ..self }
    }

    /// The multiple of its displacement by which a part is drawn deformed, in place of one that makes it plain to see.
    pub fn magnify(self, factor: f64) -> Self {
        Self { magnify: Some(factor), ..self }
    }

    /// Whether a picture also shows the tiles and their estimated error.
    pub fn tiles(self, tiles: bool) -> Self {
        Self { tiles, ..self }
    }

    /// Refuses to replace this file, under any path that leads to it.
    pub fn protect(mut self, path: impl Into<PathBuf>) -> Self {
        self.protected.push(path.into());
        self
    }

    /// Gives up with [`Error::Interrupted`] once the flag is set, and leaves nothing behind.
    pub fn stop_on(self, flag: Arc<AtomicBool>) -> Self {
        Self { stop: Some(flag), ..self }
    }

    pub(super) fn fault(&self, dimension: usize) -> Option<String> {
        let is_wrong =
            |points: &Vec<f64>| !points.len().is_multiple_of(dimension) || points.iter().any(|x| !x.is_finite());
        Some(if self.grid.len() > 1 && self.grid.len() != dimension {
            format!(
                "the grid has {} axes, and the domain {dimension}: give one count, or one for each",
                self.grid.len()
            )
        } else if self.grid.iter().any(|&count| count < 2) {
            "a grid includes both ends of each axis: give at least 2 points".into()
        } else if self.points.as_ref().is_some_and(is_wrong) {
            format!("the points are incomplete: give {dimension} finite coordinates for each")
        } else if self.width.is_some_and(|width| !(100..=8000).contains(&width)) {
            "the width of the picture is out of range: give from 100 to 8000 pixels".into()
        } else if self.range.is_some_and(|[low, high]| !(low < high && (high - low).is_finite())) {
            "the range is empty or endless: give two finite values, the lower first".into()
        } else if self.slice.is_some_and(|point| dimension != 3 || point.iter().any(|x| !x.is_finite())) {
            "a slice passes through a finite point of a solid: correct it, or remove it".into()
        } else if self
            .view
            .is_some_and(|direction| dimension != 3 || !direction.into_iter().fold(0.0, f64::hypot).is_normal())
        {
            "a view is a finite direction, not zero, from a solid to the eye: correct it, or remove it".into()
        } else if self.magnify.is_some_and(|factor| !(0.0..1e100).contains(&factor)) {
            "the magnification is out of range: give a positive factor, or 0 for none".into()
        } else {
            return None;
        })
    }

    /// Refuses a chosen frame that a series of this length lacks.
    pub(super) fn check_frames(&self, count: usize) -> Result<()> {
        match self.frame {
            Some(frame) if frame >= count => {
                Err(Error::Invalid(format!("the chosen frame is past the last: choose one of the first {count}")))
            }
            _ => Ok(()),
        }
    }

    pub(super) fn go_on(&self) -> Result<()> {
        if self.stop.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed)) {
            Err(Error::Interrupted)
        } else {
            Ok(())
        }
    }
}

pub(super) fn check_rows(rows: f64) -> Result<()> {
    if rows > MOST_ROWS as f64 {
        return Err(Error::TooLarge(format!(
            "the table would have {rows:.1e} rows, and the limit is {MOST_ROWS:e}: use fewer points, or one frame"
        )));
    }
    Ok(())
}
