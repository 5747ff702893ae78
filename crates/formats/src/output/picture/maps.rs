//! Fields in colour: a plane domain, or three slices of a solid.

use super::axes::{Axes, BAR, BOTTOM, LEFT, Scale, TOP};
use super::figure::{BLANK, Colour, Figure, INK, Image, Point};
use super::section::{Section, View};
use super::{errors, heading, ticks};
use crate::output::subject::{AXES, Frame, Series, Subject};
use ssem_base::error::place;
use ssem_base::{Error, Result};
use ssem_geometry::{Bounds, Partition};

/// The most room that a plane domain takes when it has the sheet to itself.
pub(super) const LARGE_PLOT: Point = [560.0, 400.0];

/// The views that share a colour bar, and the size of all of it with its labels.
struct Panel {
    views: Vec<View>,
    size: Point,
}

/// Equal axes around a plane domain, as large as fit in a size.
pub(super) fn plane_axes(domain: &Partition<3>, most: Point) -> Axes {
    let bounds = domain.local_bounds();
    Axes::around(&bounds, domain.origin, [0, 1], (most[0] / bounds.widths()[0]).min(most[1] / bounds.widths()[1]))
}

/// The point through which a solid is sliced: the chosen one, or the middle of its largest piece.
fn slicing_point(domain: &Partition<3>, chosen: Option<[f64; 3]>) -> Result<[f64; 3]> {
    let (bounds, largest) =
        (domain.local_bounds(), domain.pieces.iter().max_by(|a, b| a.measure().total_cmp(&b.measure())));
    let middle = largest.map_or(bounds, |piece| piece.bounds()).center();
    let point = chosen.map_or(middle, |point| domain.relative(point));
    if bounds.gap(&Bounds::at(point)) > 1e-9 * bounds.size() {
        let Bounds { min, max } = domain.bounds();
        let (min, max) = (place(&min), place(&max));
        return Err(Error::Invalid(format!("the slices miss the domain: choose a point between {min} and {max}")));
    }
    // Just off a face of the solid, or a cut between its tiles.
    Ok(std::array::from_fn(|a| point[a] + 1e-8 * bounds.widths()[a].copysign(bounds.center()[a] - point[a])))
}

impl Panel {
    fn new(subject: &Subject, domain: &Partition<3>, is_alone: bool) -> Result<Self> {
        let views: Vec<_> = if subject.dimension == 2 {
            let axes = plane_axes(domain, if is_alone { LARGE_PLOT } else { [380.0, 260.0] });
            vec![View { plane: [0, 1], through: [0.0; 3], axes }]
        } else {
            let (bounds, through) = (domain.local_bounds(), slicing_point(domain, subject.options.slice)?);
            let axes = |plane| Axes::around(&bounds, domain.origin, plane, 230.0 / bounds.size());
            [[0, 1], [0, 2], [1, 2]].map(|plane| View { plane, through, axes: axes(plane) }).into()
        };
        let width: f64 = views.iter().map(|view| LEFT + view.axes.size[0]).sum();
        let height = views.iter().map(|view| view.axes.size[1]).fold(0.0, f64::max);
        Ok(Self { views, size: [width + BAR, TOP + height + BOTTOM] })
    }

    fn plot_height(&self) -> f64 {
        self.size[1] - TOP - BOTTOM
    }

    /// Draws an image of each view, then the colour bar.
    fn draw(&self, figure: &mut Figure, domain: &Partition<3>, title: &str, images: Vec<Image>, scale: Option<&Scale>) {
        // A tilted part is sliced along its own axes.
        let names = if domain.attitude.is_some() { ["x'", "y'", "z'"] } else { AXES };
        figure.origin[1] += TOP;
        for (View { plane, through, axes }, image) in self.views.iter().zip(images) {
            figure.origin[0] += LEFT;
            let mut title = title.to_owned();
            if self.views.len() == 1 {
                let loops: Vec<_> = domain.pieces.iter().flat_map(|piece| piece.facets(4.0 * axes.unit())).collect();
                figure.image(image, [0.0; 2], axes.size, loops.iter().map(|facets| axes.trace(facets)).collect());
                // An interface is drawn from both of its sides, so it gets a finer line.
                for (is_boundary, width) in [(false, 0.6), (true, 1.0)] {
                    let runs = loops.iter().flat_map(|all| all.chunk_by(|a, b| a.site.side == b.site.side));
                    let runs = runs.filter(|run| run[0].site.side.is_some() == is_boundary);
                    figure.lines(runs.map(|run| axes.trace(run)).collect(), INK, width);
                }
            } else {
                let depth = 3 - plane[0] - plane[1];
                let at =
                    ticks::coordinate(domain.origin[depth] + through[depth], domain.local_bounds().widths()[depth]);
                title = format!("{} = {at}:  {title}", names[depth]);
                figure.image(image, [0.0; 2], axes.size, Vec::new());
            }
            axes.draw(figure, &title, plane.map(|axis| names[axis]));
            figure.origin[0] += axes.size[0];
        }
        if let Some(scale) = scale {
            scale.draw(figure, [0.0, self.plot_height()]);
        }
    }
}

fn blend(colour: Colour, other: Colour, share: f64) -> Colour {
    [0, 1, 2].map(|i| (f64::from(colour[i]) * (1.0 - share) + f64::from(other[i]) * share).round() as u8)
}

/// A pixel's colour, with a faint contour at each tick of the scale and halfway between.
fn shade(section: &Section, values: &[f64], scale: &Scale, index: usize, line: f64) -> Colour {
    let (value, step) = (values[index], 0.5 * scale.ticks.step);
    let [left, right, above, below] = section.neighbours(index).map(|other| (values[other] - value).abs());
    // The gentler side, so that a jump draws no contour.
    let slope = left.min(right).hypot(above.min(below));
    let level = (value / step).round() * step;
    let share = (0.5 + 0.5 * line - (value - level).abs() / slope).clamp(0.0, line.min(1.0));
    let is_drawn = share > 0.0 && scale.spans(level) && (1e-6 * step..0.4 * step).contains(&slope);
    blend(scale.colour(value), [255; 3], if is_drawn { 0.4 * share } else { 0.0 })
}

/// Paints the pixels that have a value. Those on the boundary, whose centres are outside, take a neighbour's colour.
fn paint(section: &Section, values: &[f64], cover: Option<&Vec<f32>>, colour: &dyn Fn(usize) -> Colour) -> Image {
    let near = |index: usize| {
        let around = section.neighbours(index);
        let all = [index].into_iter().chain(around).chain(around.into_iter().flat_map(|own| section.neighbours(own)));
        all.into_iter().find(|&other| !values[other].is_nan())
    };
    let pixel = |index: usize| {
        let opacity = cover.map_or(255, |cover| (255.0 * cover[index]).round() as u8);
        let [red, green, blue] = if opacity == 0 { BLANK } else { near(index).map_or(BLANK, colour) };
        [red, green, blue, opacity]
    };
    Image { size: section.size, pixels: (0..values.len()).map(pixel).collect() }
}

/// The number of panels in a row that makes the sheet most like a page on its side, with few gaps.
fn row_length(count: usize, [width, height]: Point) -> usize {
    let fault = |&length: &usize| {
        let rows = count.div_ceil(length);
        (length as f64 * width / (rows as f64 * height) / 1.5).ln().abs() + 0.4 * (rows * length - count) as f64
    };
    (1..=count.min(4)).min_by(|a, b| fault(a).total_cmp(&fault(b))).unwrap_or(1)
}

pub(super) fn draw(subject: &Subject, frames: &[&Frame]) -> Result<Figure> {
    let (names, options) = (subject.columns(), subject.options);
    let each = names.len() + usize::from(options.tiles);
    let count = each * frames.len();
    let panel = Panel::new(subject, &frames[0].domain, count == 1)?;
    let length = if subject.dimension == 3 { 1 } else { row_length(count, panel.size) };
    let mut figure =
        Figure::new([length as f64 * panel.size[0], count.div_ceil(length) as f64 * panel.size[1]], options)?;
    let section = |frame: &Frame, view: &View| Section::new(subject, frame, *view, figure.pixels(view.axes.size));
    let sections = frames.iter().map(|frame| panel.views.iter().map(|view| section(frame, view)).collect());
    let sections: Vec<Vec<Section>> = sections.collect::<Result<_>>()?;
    let solid = sections[0].iter().filter(|_| subject.dimension == 3);
    let covers: Vec<_> = solid.map(|section| section.cover(&frames[0].domain.pieces)).collect();
    let (height, line) = (panel.plot_height(), 0.6 * figure.scale);
    for column in 0..each {
        let read = |frame: &Frame, section: &Section| match column < names.len() {
            true => section.values(subject, frame, column),
            false => Ok(section.tiles()),
        };
        let values = frames.iter().zip(&sections).map(|(frame, all)| all.iter().map(|own| read(frame, own)).collect());
        let values: Vec<Vec<Vec<f64>>> = values.collect::<Result<_>>()?;
        for (row, frame) in frames.iter().enumerate() {
            options.go_on()?;
            let views = sections[row].iter().zip(&values[row]).enumerate();
            let (title, images, scale) = if let Some(name) = names.get(column) {
                // Times share a scale, so that they can be compared.
                let peers = if subject.series == Series::Times { &values[..] } else { &values[row..=row] };
                let range =
                    options.range.unwrap_or_else(|| ticks::span(&mut peers.iter().flatten().flatten().copied()));
                let scale = Scale::new(range, options.range.is_some(), height, colorous::VIRIDIS);
                let images = views.map(|(view, (section, values))| {
                    paint(section, values, covers.get(view), &|index| shade(section, values, &scale, index, line))
                });
                ((*name).to_owned(), images.collect(), Some(scale))
            } else {
                let (title, errors) = errors(frame);
                let scale = Scale::new(ticks::span(&mut errors.iter().copied()), true, height, colorous::PLASMA);
                let images = views.map(|(view, (section, tiles))| {
                    paint(section, tiles, covers.get(view), &|index| {
                        tile_colour(section, tiles, &errors, &scale, index)
                    })
                });
                (title, images.collect(), errors.iter().any(|error| !error.is_nan()).then_some(scale))
            };
            let place = row * each + column;
            figure.origin = [(place % length) as f64 * panel.size[0], (place / length) as f64 * panel.size[1]];
            panel.draw(&mut figure, &frame.domain, &heading(&title, subject.series, frame), images, scale.as_ref());
        }
    }
    Ok(figure)
}

/// The colour of a pixel's tile, or of the line between it and the next.
fn tile_colour(section: &Section, tiles: &[f64], errors: &[f64], scale: &Scale, index: usize) -> Colour {
    let ([_, right, _, below], error) = (section.neighbours(index), errors[tiles[index] as usize]);
    let is_edge = [right, below].iter().any(|&other| (tiles[other] - tiles[index]).abs() > 0.5);
    blend(if error.is_nan() { BLANK } else { scale.colour(error) }, [255; 3], if is_edge { 0.9 } else { 0.0 })
}
