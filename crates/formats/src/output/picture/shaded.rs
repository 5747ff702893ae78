//! Fields in colour on the part itself, lit and deformed, with the place of each one's maximum.

use super::axes::{BAR, Scale, TOP};
use super::figure::{Anchor, BLANK, Figure, INK, Point, fitted};
use super::surface::{Camera, EYE, View};
use super::{heading, ticks};
use crate::output::range::without_spikes;
use crate::output::skin::{Groups, Skin, length, magnification, points};
use crate::output::subject::{Frame, Series, Subject};
use ssem_base::{Order, Result, parallel};
use std::array::from_fn;
use std::f64::consts::TAU;

/// The least number of cells across the part.
const ACROSS: f64 = 120.0;

/// The width of the sheet if there are no slices, for one plot and for several.
const WIDTHS: [f64; 2] = [760.0, 1100.0];

/// The room under a plot for the line that gives its maximum.
const FOOT: f64 = 56.0;

/// The highest degree of the rule at whose nodes a maximum is sought inside a solid.
const INNER_DEGREE: usize = 8;

/// A frame's skin, and where its points are drawn.
struct Body {
    skin: Skin,
    /// The vertices of the skin, and then points within.
    groups: Groups,
    /// Those points in the user's axes, and their displacements.
    places: Vec<[f64; 3]>,
    shifts: Vec<[f64; 3]>,
}

impl Body {
    fn new(subject: &Subject, frame: &Frame) -> Result<Self> {
        let (skin, pieces) = (Skin::of_frame(subject, frame, ACROSS)?, frame.pieces());
        let within = |index: usize| {
            let (tile, piece) = pieces[index];
            let rule = piece.interior(frame.tiles[tile].degree.min(INNER_DEGREE) * 2);
            (tile, rule.into_iter().map(|site| site.local).collect())
        };
        let groups = [skin.groups.clone(), parallel::map(pieces.len(), &within)].concat();
        let places = points(&groups).map(|point| frame.domain.to_user(point)).collect();
        Ok(Self { shifts: subject.shifts(frame, &groups)?, places, skin, groups })
    }

    fn largest_shift(&self) -> f64 {
        self.shifts.iter().map(|&shift| length(shift)).fold(0.0, f64::max)
    }

    fn moved(&self, factor: f64) -> Vec<[f64; 3]> {
        self.places.iter().zip(&self.shifts).map(|(point, shift)| from_fn(|a| point[a] + factor * shift[a])).collect()
    }
}

/// One field of one frame.
struct Plot<'a> {
    title: String,
    frame: &'a Frame,
    body: &'a Body,
    factor: f64,
    values: Vec<f64>,
    range: [f64; 2],
}

/// Draws above the slices, or else on a sheet of its own.
pub(super) fn draw(subject: &Subject, frames: &[&Frame], slices: Option<Figure>) -> Result<Figure> {
    let bodies = frames.iter().map(|frame| Body::new(subject, frame)).collect::<Result<Vec<_>>>()?;
    let plots = plots(subject, frames, &bodies)?;
    let (options, is_flat) = (subject.options, subject.dimension == 2);
    let eye = if is_flat { Some([0.0, 0.0, 1.0]) } else { options.view };
    // A lone plot has room for the far side too.
    let (across, sides) = (plots.len().min(2), if plots.len() == 1 && eye.is_none() { 2 } else { 1 });
    let width = slices.as_ref().map_or(WIDTHS[across - 1], |figure| figure.size[0]);
    let eye = eye.unwrap_or_else(|| plots[0].eye());
    let room = (width / across as f64 - BAR) / sides as f64;
    let needed = plots.iter().map(|plot| Camera::new(&plot.body.moved(plot.factor), eye).height(room));
    let size =
        [room, needed.fold(0.0, f64::max).clamp(130.0, room.max(130.0) * if sides == 1 { 0.8 } else { 1.0 }).round()];
    let height = plots.len().div_ceil(across) as f64 * (TOP + size[1] + FOOT);
    let mut figure = slices.map_or_else(|| Figure::new([width, height], options), |figure| figure.lowered(height))?;
    for (index, plot) in plots.iter().enumerate() {
        options.go_on()?;
        let corner =
            [(index % across) as f64 * width / across as f64, (index / across) as f64 * (TOP + size[1] + FOOT) + TOP];
        let (moved, peak) = (plot.body.moved(plot.factor), plot.peak());
        let scale = Scale::new(plot.range, options.range.is_some(), size[1], colorous::VIRIDIS);
        let view = View {
            skin: &plot.body.skin,
            sides: &plot.frame.domain.sides,
            points: &moved,
            size,
            is_cut: false,
            is_flat,
        };
        for (side, sign) in [1.0, -1.0].into_iter().enumerate().take(sides) {
            figure.origin = [corner[0] + side as f64 * room, corner[1]];
            let camera = Camera::new(&moved, eye.map(|part| sign * part));
            camera.draw(&mut figure, &view, &|hit| match hit.mix(view.skin, &|vertex| plot.values[vertex]) {
                value if value.is_nan() => BLANK,
                value => scale.colour(value),
            });
            if let Some(point) = peak.map(|index| moved[index]) {
                let [x, y, _] = camera.place(point, size);
                ring(&mut figure, [x, y], camera.sees(&view, point));
            }
        }
        let whole = room * sides as f64;
        figure.origin = corner;
        scale.draw(&mut figure, [whole, size[1]]);
        figure.text(&fitted(&plot.title, whole), [0.5 * whole, -11.0], Anchor::Middle);
        let foot = peak.map(|index| plot.describe(index, subject.dimension)).unwrap_or_default();
        figure.text(&fitted(&foot, whole), [0.5 * whole, size[1] + FOOT - 10.0], Anchor::Middle);
    }
    Ok(figure)
}

/// Those of each frame in turn. Times share their range and their magnification, so that they can be compared.
fn plots<'a>(subject: &Subject, frames: &[&'a Frame], bodies: &'a [Body]) -> Result<Vec<Plot<'a>>> {
    let peers = |row: usize| if subject.series == Series::Times { 0..frames.len() } else { row..row + 1 };
    let mut plots = Vec::new();
    for (column, name) in subject.columns().into_iter().enumerate() {
        let values = frames.iter().zip(bodies).map(|(frame, body)| subject.read(frame, column, &body.groups));
        let values = values.collect::<Result<Vec<_>>>()?;
        let ends = |(body, values): (&Body, &Vec<f64>)| without_spikes(&body.skin, &body.groups, values);
        let ends: Vec<_> = bodies.iter().zip(&values).map(ends).collect();
        for (row, (frame, body)) in frames.iter().zip(bodies).enumerate() {
            let largest = bodies[peers(row)].iter().map(Body::largest_shift).fold(0.0, f64::max);
            let factor = subject.options.magnify.unwrap_or(magnification(largest, frame.domain.local_bounds().size()));
            let deformed = (factor * largest > 0.0).then(|| format!(",  deformed ×{}", ticks::short(factor, 6)));
            let title = heading(name, subject.series, frame) + &deformed.unwrap_or_default();
            let range = subject.options.range.unwrap_or(ticks::span(&mut ends[peers(row)].iter().flatten().copied()));
            plots.push(Plot { title, frame, body, factor, values: values[row].clone(), range });
        }
    }
    plots.order_by_key(|plot| plot.frame.index);
    Ok(plots)
}

impl Plot<'_> {
    /// The index of the point that has the greatest value.
    fn peak(&self) -> Option<usize> {
        (0..self.values.len())
            .filter(|&i| !self.values[i].is_nan())
            .max_by(|&a, &b| self.values[a].total_cmp(&self.values[b]))
    }

    /// The first corner from which the maximum can be seen.
    fn eye(&self) -> [f64; 3] {
        let moved = self.body.moved(self.factor);
        let view =
            View { skin: &self.body.skin, sides: &[], points: &moved, size: [300.0; 2], is_cut: false, is_flat: false };
        let mut corners = (0..8).map(|corner: usize| from_fn(|axis| EYE[axis] * [1.0, -1.0][corner >> axis & 1]));
        let peak = self.peak().filter(|&index| index < self.body.skin.normals.len());
        peak.and_then(|peak| corners.find(|&eye| Camera::new(&moved, eye).sees(&view, moved[peak]))).unwrap_or(EYE)
    }

    fn describe(&self, peak: usize, dimension: usize) -> String {
        let (domain, point) = (&self.frame.domain, points(&self.body.groups).nth(peak).unwrap_or_default());
        let coordinate = |axis: usize| ticks::coordinate(domain.absolute(point)[axis], domain.local_bounds().size());
        let place = (0..dimension).map(coordinate).collect::<Vec<_>>().join(", ");
        let is_inside = dimension == 3 && peak >= self.body.skin.normals.len();
        // As many digits as tell it from the other end of the range.
        let digits = 3.0 + (self.values[peak].abs() / (self.range[1] - self.range[0])).log10().clamp(0.0, 12.0);
        let value = ticks::short(self.values[peak], digits as usize);
        let remarks = [(is_inside, ", inside"), (self.values[peak] > self.range[1], ", off the scale")];
        remarks
            .iter()
            .filter(|(holds, _)| *holds)
            .fold(format!("max {value} at ({place})"), |text, (_, own)| text + own)
    }
}

/// Marks a place, in dashes if it is hidden.
fn ring(figure: &mut Figure, [x, y]: Point, is_seen: bool) {
    let at = |step: usize| (step as f64 * TAU / 24.0).sin_cos();
    let arc = |first: usize| {
        (first..=first + if is_seen { 4 } else { 1 }).map(at).map(|(sin, cos)| [x + 7.0 * cos, y + 7.0 * sin])
    };
    let arcs: Vec<Vec<Point>> = (0..24).step_by(4).map(|first| arc(first).collect()).collect();
    figure.lines(arcs.clone(), [255; 3], 3.6);
    figure.lines(arcs, if is_seen { [228, 16, 28] } else { INK }, 1.6);
}
