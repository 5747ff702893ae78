//! Fields on a line: a plot for each, with a curve for each frame.

use super::axes::{Axes, BOTTOM, LEFT, TOP};
use super::figure::{Figure, PALETTE, Point, text_width};
use super::{caption, errors, ticks};
use crate::output::subject::{Frame, Subject};
use ssem_base::Order;
use ssem_base::Result;

const PLOT: Point = [480.0, 280.0];

/// The points of a curve, tile by tile from the left.
fn samples(frame: &Frame) -> Vec<(usize, Vec<[f64; 3]>)> {
    let (mut pieces, size) = (frame.pieces(), frame.domain.local_bounds().size());
    pieces.order_by(|a, b| a.1.bounds().min[0].total_cmp(&b.1.bounds().min[0]));
    let points = pieces.into_iter().map(|(tile, piece)| {
        let step = (size / 600.0).min(piece.bounds().size() / (4 * frame.tiles[tile].degree + 1) as f64);
        (tile, piece.blocks(step).into_iter().flat_map(|block| block.points).collect())
    });
    points.collect()
}

/// The unbroken parts of a curve. It breaks where the domain does, and where it has no value.
fn parts(samples: &[(usize, Vec<[f64; 3]>)], values: &[f64], slack: f64) -> Vec<Vec<Point>> {
    let (mut parts, mut values) = (vec![Vec::<Point>::new()], values.iter());
    for (_, points) in samples {
        for (index, (&[x, ..], &value)) in points.iter().zip(values.by_ref()).enumerate() {
            let last = parts.len() - 1;
            match parts[last].last() {
                _ if value.is_nan() => parts.push(Vec::new()),
                Some([before, _]) if index == 0 && x - before > slack => parts.push(vec![[x, value]]),
                _ => parts[last].push([x, value]),
            }
        }
    }
    parts
}

pub(super) fn draw(subject: &Subject, frames: &[&Frame]) -> Result<Figure> {
    let (names, options, domain) = (subject.columns(), subject.options, &frames[0].domain);
    let captions: Vec<_> = frames.iter().filter_map(|frame| caption(subject.series, frame)).collect();
    let legend = captions.iter().map(|caption| text_width(caption) + 46.0).fold(10.0, f64::max);
    let (plots, height) = (names.len() + usize::from(options.tiles), TOP + PLOT[1] + BOTTOM);
    let mut figure = Figure::new([LEFT + PLOT[0] + 14.0 + legend, plots as f64 * height], options)?;
    let (bounds, samples): (_, Vec<_>) = (domain.local_bounds(), frames.iter().map(|frame| samples(frame)).collect());
    for plot in 0..plots {
        let (mut curves, mut title) = (Vec::new(), String::new());
        for (frame, samples) in frames.iter().zip(&samples) {
            let values = if plot < names.len() {
                subject.read(frame, plot, samples)?
            } else {
                let (own, logarithms) = errors(frame);
                title = if frames.len() == 1 { own } else { "the estimated error of each tile".into() };
                samples.iter().flat_map(|(tile, points)| vec![logarithms[*tile]; points.len()]).collect()
            };
            curves.push(parts(samples, &values, 1e-9 * bounds.size()));
        }
        let [low, high] = options.range.filter(|_| plot < names.len()).unwrap_or_else(|| {
            let [low, high] = ticks::span(&mut curves.iter().flatten().flatten().map(|[_, value]| *value));
            [low - 0.04 * (high - low), high + 0.04 * (high - low)]
        });
        let ranges = [[bounds.min[0], bounds.max[0]], [low, high]];
        let axes = Axes { size: PLOT, ranges, offsets: [domain.origin[0], 0.0], are_equal: false };
        figure.origin = [LEFT, TOP + plot as f64 * height];
        for (mut parts, colour) in curves.into_iter().zip(PALETTE) {
            parts.iter_mut().flatten().for_each(|point| *point = axes.place([point[0], point[1].clamp(low, high)]));
            figure.lines(parts, colour, 1.8);
        }
        axes.draw(&mut figure, &title, ["x", names.get(plot).unwrap_or(&"log₁₀ error")]);
        for (row, (caption, colour)) in captions.iter().zip(PALETTE).enumerate() {
            figure.key(caption, colour, [PLOT[0] + 16.0, 10.0 + 20.0 * row as f64], legend);
        }
    }
    Ok(figure)
}
