//! The greatest value of an expression: sample every piece, then close in on the best places.

use super::Solution;
use super::reading::Expression;
use crate::geometry::{Bounds, Piece, Site};
use crate::linop::largest;
use crate::parallel;
use crate::{Error, Result};
use faer::linalg::solvers::Solve;
use faer::{Mat, Side};
use ssem_base::Order;
use std::array::from_fn;

/// The most places that are searched.
const SEARCHES: usize = 12;

/// A piece, and the patch that it belongs to.
type Part<const D: usize> = (usize, Piece<D>);

#[derive(Clone, Copy)]
struct Peak<const D: usize> {
    value: f64,
    point: [f64; D],
    patch: usize,
    is_interior: bool,
    /// Along each axis, a distance that reaches past the neighbouring samples.
    reach: [f64; D],
}

impl<const D: usize> Peak<D> {
    /// The distance to a point, in units of the reach.
    fn distance(&self, point: [f64; D]) -> f64 {
        (0..D).map(|axis| (point[axis] - self.point[axis]).abs() / self.reach[axis]).fold(0.0, f64::max)
    }

    fn window(&self, factor: f64) -> Bounds<D> {
        let corner = |sign: f64| from_fn(|axis| self.point[axis] + sign * factor * self.reach[axis]);
        Bounds { min: corner(-1.0), max: corner(1.0) }
    }
}

/// What lies in the window. A piece that cannot be cut stays whole.
fn clipped<const D: usize>(parts: &[Part<D>], window: &Bounds<D>) -> Vec<Part<D>> {
    let mut parts: Vec<_> = parts.iter().filter(|(_, piece)| piece.bounds().gap(window) < 0.0).cloned().collect();
    for (axis, kept) in (0..D).flat_map(|axis| [(axis, 0), (axis, 1)]) {
        let at = [window.max, window.min][kept][axis];
        let cut = |(patch, piece): Part<D>| {
            let bounds = piece.bounds();
            let is_within = if kept == 0 { bounds.max[axis] <= at } else { bounds.min[axis] >= at };
            let halves = if is_within { None } else { piece.split(axis, at).ok() };
            halves.map_or(vec![piece], |halves| halves[kept].clone()).into_iter().map(move |piece| (patch, piece))
        };
        parts = parts.into_iter().flat_map(cut).collect();
    }
    parts
}

struct Search<'a, const D: usize> {
    solution: &'a Solution<D>,
    expression: Expression<'a, D>,
}

impl<const D: usize> Search<'_, D> {
    fn sample(&self, &(patch, ref piece): &Part<D>, degree: usize) -> Result<Vec<Peak<D>>> {
        let mut sites = piece.interior(degree);
        let interior = sites.len();
        sites.extend(piece.boundary(degree));
        let mut values = self.solution.read_finite(patch, &sites, self.expression)?;
        // At a corner an expression such as an angle may have no value, although it is bounded.
        let corners: Vec<Site<D>> =
            piece.corners().iter().map(|corner| self.solution.site(patch, corner.point)).collect();
        values.extend(self.solution.read(patch, &corners, self.expression, 0.0)?);
        sites.extend(corners);
        if let Some(index) = values.iter().position(|&value| value == f64::INFINITY) {
            return Err(Error::NotFinite { point: sites[index].point.to_vec(), constraint: None });
        }
        let bounds = piece.bounds();
        let reach = bounds.widths().map(|width| width.max(1e-9 * bounds.size()) * 4.0 / (degree + 2) as f64);
        let peak = |i: usize| Peak { value: values[i], point: sites[i].local, patch, is_interior: i < interior, reach };
        Ok((0..sites.len()).map(peak).filter(|peak| peak.value.is_finite()).collect())
    }

    /// Samples a window around the best point, which follows it uphill and shrinks until its values are level.
    fn climb(&self, all: &[Part<D>], mut best: Peak<D>, level: f64) -> Result<Peak<D>> {
        let (mut held, mut near) = (best.window(3.0), clipped(all, &best.window(3.0)));
        for round in 0..80 {
            let window = best.window(1.0);
            if window.union(&held) != held || held.size() > 20.0 * window.size() {
                let wider = best.window(3.0);
                (held, near) = (wider, clipped(if wider.union(&held) == held { &near } else { all }, &wider));
            }
            let found =
                clipped(&near, &window).iter().map(|part| self.sample(part, 8)).collect::<Result<Vec<_>>>()?.concat();
            let top = found.iter().copied().fold(best, |top, peak| if peak.value > top.value { peak } else { top });
            let factor = if best.distance(top.point) > 0.75 && top.value > best.value + level { 1.0 } else { 0.4 };
            best = Peak { reach: best.reach.map(|reach| factor * reach), ..top };
            if best.is_interior && round >= 2 {
                best = self.newton(&near, best)?;
            }
            let mut alike = found.iter().filter(|peak| peak.is_interior == best.is_interior);
            let is_level = alike.all(|peak| peak.value >= best.value - level);
            if is_level || largest(&best.reach) < 1e-13 * largest(&best.point) {
                break;
            }
        }
        Ok(best)
    }

    /// One step to the top of a fitted quadratic, which follows a narrow ridge that sampling cannot.
    fn newton(&self, near: &[Part<D>], best: Peak<D>) -> Result<Peak<D>> {
        let moved = |steps: [f64; D]| from_fn(|axis| best.point[axis] + 0.02 * best.reach[axis] * steps[axis]);
        let digit = |index: usize, axis: usize| (index / 3usize.pow(axis as u32) % 3) as f64 - 1.0;
        let stencil = (0..3usize.pow(D as u32)).map(|index| moved(from_fn(|axis| digit(index, axis))));
        let sites: Vec<_> = stencil.map(|point| self.solution.site(best.patch, point)).collect();
        if !sites.iter().all(|site| near.iter().any(|(_, piece)| piece.distance(site.local) == 0.0)) {
            return Ok(best);
        }
        let values = self.solution.read(best.patch, &sites, self.expression, 0.0)?;
        let Some(step) = step_to_top(&values, D) else { return Ok(best) };
        let point = moved(from_fn(|axis| step[axis]));
        let located = point.iter().all(|x| x.is_finite()).then(|| self.solution.field.locate(point));
        let Some((patch, 0.0)) = located else { return Ok(best) };
        let value = self.solution.read(patch, &[self.solution.site(patch, point)], self.expression, 0.0)?[0];
        Ok(if value > best.value && value.is_finite() { Peak { value, point, patch, ..best } } else { best })
    }
}

/// The step from the middle of 3ᵈ values on a grid to the top of their quadratic, if it has one.
fn step_to_top(values: &[f64], dimension: usize) -> Option<Vec<f64>> {
    let stride = |axis: usize| 3isize.pow(axis as u32);
    let at = |offset: isize| values[(values.len() as isize / 2 + offset) as usize];
    let slope = Mat::from_fn(dimension, 1, |a, _| (at(stride(a)) - at(-stride(a))) / 2.0);
    let bend = Mat::from_fn(dimension, dimension, |a, b| match (stride(a), stride(b)) {
        (a, b) if a == b => 2.0 * at(0) - at(a) - at(-a),
        (a, b) => (at(a - b) + at(b - a) - at(a + b) - at(-a - b)) / 4.0,
    });
    Some(bend.llt(Side::Lower).ok()?.solve(slope).col_as_slice(0).to_vec())
}

/// The highest few peaks that are not neighbours of a higher one.
fn distinct<const D: usize>(mut peaks: Vec<Peak<D>>) -> Vec<Peak<D>> {
    peaks.order_by(|a, b| b.value.total_cmp(&a.value));
    peaks.truncate(2000);
    let is_top = |&index: &usize| peaks[..index].iter().rev().all(|higher| peaks[index].distance(higher.point) > 0.8);
    (0..peaks.len()).filter(is_top).take(SEARCHES).map(|index| peaks[index]).collect()
}

/// The greatest value, and where it is relative to the origin.
pub(super) fn maximum<const D: usize>(solution: &Solution<D>, expression: Expression<D>) -> Result<(f64, [f64; D])> {
    maximum_over(solution, (&(0..solution.field.patches()).collect::<Vec<_>>(), solution.aim()), expression)
}

/// The same over these patches only, to this relative accuracy.
pub(super) fn maximum_over<const D: usize>(
    solution: &Solution<D>,
    (patches, aim): (&[usize], f64),
    expression: Expression<D>,
) -> Result<(f64, [f64; D])> {
    let (field, search) = (&solution.field, Search { solution, expression });
    let parts = patches.iter().flat_map(|&patch| field.pieces(patch).iter().map(move |piece| (patch, piece.clone())));
    let parts: Vec<Part<D>> = parts.collect();
    let least = if field.patches() < 16 && (D < 3 || aim < 1e-5) { [200, 64, 24][D - 1] } else { 8 };
    let survey = |part: &Part<D>| {
        let peaks = search.sample(part, (2 * field.degree(part.0) + 4).clamp(least, [2000, 200, 48][D - 1]))?;
        let lowest = peaks.iter().fold(f64::INFINITY, |lowest, peak| lowest.min(peak.value));
        Ok((distinct(peaks), lowest))
    };
    let surveyed: Vec<(Vec<Peak<D>>, f64)> = parallel::try_map(parts.len(), &|index| survey(&parts[index]))?;
    let lowest = surveyed.iter().fold(f64::INFINITY, |lowest, (_, own)| lowest.min(*own));
    let mut peaks = distinct(surveyed.into_iter().flat_map(|(peaks, _)| peaks).collect());
    let highest = peaks.first().ok_or_else(|| Error::Geometry("the domain is too thin to sample".into()))?.value;
    peaks.retain(|peak| peak.value >= highest - 0.25 * (highest - lowest));
    let level = aim * highest.abs().max(lowest.abs());
    // Peaks that are level with the highest, as on a plateau or by symmetry, have nothing to add.
    peaks.dedup_by(|next, kept| kept.value - next.value < 0.01 * level);
    let tops = parallel::try_map(peaks.len(), &|index| search.climb(&parts, peaks[index], level))?;
    let top = tops.into_iter().fold(peaks[0], |top, own| if own.value > top.value { own } else { top });
    Ok((top.value, top.point))
}
