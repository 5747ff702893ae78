//! The body's surface: points on it at a spacing that varies, and the sources beneath them.

use super::kernel::Kernel;
use crate::geometry::{Bounds, Partition, Piece, Site};
use crate::{Result, parallel};
use std::array::from_fn;
use std::f64::consts::{FRAC_PI_2, SQRT_2, TAU};

/// Each array has an entry for the plane and one for space.
struct Params {
    /// The degree of the rule that finds every patch of the surface.
    degree: [usize; 2],
    /// At first there are so many sources across the body, along a wavelength, and across the radius of a thin part.
    across: [f64; 2],
    per_wave: [f64; 2],
    per_radius: [f64; 2],
    /// The conditions are fitted at points so many times closer than the sources.
    oversampling: [f64; 2],
    /// No spacing is so fine that it would put more points than this on the whole surface.
    most_points: [f64; 2],
    /// The spacing grows by at most this share of the distance.
    grading: f64,
    /// A source lies no deeper than this share of the radius of the largest ball that fits in the body there.
    deepest: f64,
    /// One that would be shallower than this share of the spacing would show as a spike between the points.
    shallowest: f64,
    /// Two normals face each other across the body if their product is below this.
    opposite: f64,
    /// The frame is cut off at this share of its size.
    trim: f64,
}

const PARAMS: Params = Params {
    degree: [24, 4],
    across: [10.0, 6.0],
    per_wave: [3.0, 2.5],
    per_radius: [1.5, 1.2],
    oversampling: [2.5, 1.6],
    most_points: [2e5, 4e4],
    grading: 0.15,
    deepest: 0.7,
    shallowest: 0.6,
    opposite: -0.7,
    trim: 1e-3,
};

/// A point of the surface, and the spacing of the sources there.
#[derive(Clone, Copy)]
pub(super) struct Mark<const D: usize> {
    pub site: Site<D>,
    pub spacing: f64,
}

pub(super) struct Surface<const D: usize> {
    /// The domain, without the frame's sides.
    partition: Partition<D>,
    is_axisymmetric: bool,
    /// Points on every patch, at which nothing is fitted.
    pub checks: Vec<Site<D>>,
    pub size: f64,
    /// The least spacing of sources.
    finest: f64,
}

pub(super) fn distance<const D: usize>(a: &Site<D>, b: &Site<D>) -> f64 {
    (0..D).map(|axis| (a.local[axis] - b.local[axis]).powi(2)).sum::<f64>().sqrt()
}

impl<const D: usize> Surface<D> {
    const KIND: usize = D.saturating_sub(2);

    /// `pieces` are those of the partition, with their sides divided where the conditions change.
    pub fn new(partition: &Partition<D>, mut pieces: Vec<Piece<D>>, kernel: &Kernel) -> Result<Self> {
        let (frame, is_axisymmetric) = (partition.local_bounds(), kernel.is_axisymmetric);
        let trim = PARAMS.trim * frame.size();
        for (axis, side) in
            (0..D).flat_map(|axis| [(axis, 0), (axis, 1)]).filter(|&own| !is_axisymmetric || own != (0, 1))
        {
            let at = if side == 0 { frame.max[axis] - trim } else { frame.min[axis] + trim };
            let kept = pieces.iter().map(|piece| Ok(piece.split(axis, at)?[side].clone()));
            pieces = kept.collect::<Result<Vec<_>>>()?.concat();
        }
        let checks: Vec<_> = pieces.iter().flat_map(|piece| piece.boundary(PARAMS.degree[Self::KIND])).collect();
        let mut surface =
            Self { partition: partition.clone(), is_axisymmetric, checks: Vec::new(), size: 0.0, finest: 0.0 };
        surface.partition.pieces = pieces;
        surface.checks = checks.into_iter().filter(|site| !surface.is_on_axis(site)).collect();
        let extent = surface.checks.iter().map(|site| Bounds::at(site.local)).reduce(|all, own| all.union(&own));
        let area: f64 = surface.checks.iter().map(|site| site.weight).sum();
        surface.size = extent.map_or(0.0, |own| own.size());
        surface.finest = PARAMS.oversampling[Self::KIND]
            * (area / PARAMS.most_points[Self::KIND]).powf(1.0 / (Self::KIND + 1) as f64);
        Ok(surface)
    }

    fn is_on_axis(&self, site: &Site<D>) -> bool {
        self.is_axisymmetric
            && site.normal[0] < -0.5
            && site.local[0].abs() <= 1e-9 * self.partition.local_bounds().size()
    }

    /// Whether it has corners, edges or changes of condition, at which sources converge slowly.
    pub fn is_rough(&self) -> bool {
        let is_pole = |point: [f64; D], angle: f64| {
            self.is_axisymmetric && point[0].abs() <= 1e-9 * self.size && (angle - FRAC_PI_2).abs() < 1e-6
        };
        self.partition.pieces.iter().flat_map(Piece::corners).any(|own| !is_pole(own.point, own.angle))
    }

    /// The radius of the largest ball in the body that touches a site, as far as the `others` show whose normals have a
    /// product with its own that is `below` this.
    fn radius(&self, site: &Site<D>, others: &[Site<D>], below: f64) -> f64 {
        let mut least = f64::INFINITY;
        for (other, &mirror) in others
            .iter()
            .flat_map(|own| [1.0, -1.0][..=usize::from(self.is_axisymmetric)].iter().map(move |sign| (own, sign)))
        {
            let sign = |axis: usize| if axis == 0 { mirror } else { 1.0 };
            let step: [f64; D] = from_fn(|axis| sign(axis) * other.local[axis] - site.local[axis]);
            let along: f64 = (0..D).map(|axis| step[axis] * site.normal[axis]).sum();
            let square: f64 = step.iter().map(|x| x * x).sum();
            let is_facing =
                || (0..D).map(|axis| sign(axis) * other.normal[axis] * site.normal[axis]).sum::<f64>() < below;
            if along > 1e-9 * self.size && square < 2.0 * along * least && is_facing() {
                least = 0.5 * square / along;
            }
        }
        least
    }

    /// The spacing that the wave and the body's thickness ask for.
    pub fn first_marks(&self, kernel: &Kernel) -> Vec<Mark<D>> {
        let wavelength = TAU / kernel.wavenumber.norm();
        let widest = (self.size / PARAMS.across[Self::KIND]).min(wavelength / PARAMS.per_wave[Self::KIND]);
        let mark = |index: usize| {
            let site = self.checks[index];
            let thin = self.radius(&site, &self.checks, PARAMS.opposite) / PARAMS.per_radius[Self::KIND];
            Mark { site, spacing: widest.min(thin) }
        };
        graded(parallel::map(self.checks.len(), &mark))
    }

    /// About how many sources the marks ask for, or infinity if they are too fine to be placed.
    pub fn demand(&self, marks: &[Mark<D>]) -> f64 {
        let of = |site: &Site<D>| site.weight / nearest(marks, site).powi(D as i32 - 1);
        if marks.iter().any(|own| own.spacing < self.finest) { f64::INFINITY } else { self.checks.iter().map(of).sum() }
    }

    /// Evenly spread points, so many times closer than the marks ask for. The spacing changes in steps of √2.
    fn spread(&self, marks: &[Mark<D>], closeness: f64) -> Vec<Mark<D>> {
        let widest = marks.iter().fold(0.0_f64, |most, own| most.max(own.spacing));
        let level = |spacing: f64| (2.0 * (widest / spacing).log2()).round() as i32;
        let mut levels: Vec<i32> = marks.iter().map(|own| level(own.spacing)).collect();
        levels.sort_unstable();
        levels.dedup();
        let on_level = |index: usize| {
            let (own, spacing) = (levels[index], widest / SQRT_2.powi(levels[index]));
            let sites = self.partition.boundary_points(spacing / closeness).into_iter();
            let is_own =
                |site: &Site<D>| !self.is_on_axis(site) && (levels.len() == 1 || level(nearest(marks, site)) == own);
            sites.filter(is_own).map(|site| Mark { site, spacing }).collect::<Vec<_>>()
        };
        parallel::map(levels.len(), &on_level).concat()
    }

    /// The points at which to fit, and the sources, which lie so many spacings deep if the body allows it.
    pub fn sample(&self, marks: &[Mark<D>], depth: f64) -> (Vec<Mark<D>>, Vec<[f64; D]>) {
        let (points, feet) = (self.spread(marks, PARAMS.oversampling[Self::KIND]), self.spread(marks, 1.0));
        let sites: Vec<_> = points.iter().map(|own| own.site).chain(self.checks.iter().copied()).collect();
        let source = |index: usize| {
            let Mark { site, spacing } = &feet[index];
            let depth = (depth * spacing).min(PARAMS.deepest * self.radius(site, &sites, f64::INFINITY));
            let mut source: [f64; D] = from_fn(|axis| site.local[axis] + depth * site.normal[axis]);
            source[0] = if self.is_axisymmetric { source[0].abs() } else { source[0] };
            let is_inside = || self.partition.pieces.iter().all(|piece| piece.distance(source) > 0.0);
            (depth >= PARAMS.shallowest * spacing && is_inside()).then_some(source)
        };
        let sources = parallel::map(feet.len(), &source).into_iter().flatten().collect();
        (points, sources)
    }
}

/// The spacing of the mark that is nearest to a site.
pub(super) fn nearest<const D: usize>(marks: &[Mark<D>], site: &Site<D>) -> f64 {
    let square = |own: &Mark<D>| (0..D).map(|axis| (own.site.local[axis] - site.local[axis]).powi(2)).sum::<f64>();
    let closer = |best: (f64, f64), own: &Mark<D>| if square(own) < best.0 { (square(own), own.spacing) } else { best };
    marks.iter().fold((f64::INFINITY, 0.0), closer).1
}

/// The same marks, with no sudden change of spacing.
pub(super) fn graded<const D: usize>(marks: Vec<Mark<D>>) -> Vec<Mark<D>> {
    let mark = |index: usize| {
        let Mark { site, spacing } = marks[index];
        let finer = marks.iter().filter(|own| own.spacing < spacing);
        let allowed = finer.map(|own| own.spacing + PARAMS.grading * distance(&own.site, &site));
        Mark { site, spacing: allowed.fold(spacing, f64::min) }
    };
    parallel::map(marks.len(), &mark)
}
