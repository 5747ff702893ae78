//! The corners and edges at which a solution of finite energy may have an unbounded gradient.

use super::chart::Chart;
use super::tile::Tile;
use crate::geometry::{Bounds, Crease, Piece, Site};
use std::array::from_fn;
use std::f64::consts::PI;

/// Below this exponent, a higher degree gains too little, and tiles are graded instead.
const STRONG: f64 = 0.9;
/// Williams's exponent where a clamped face meets a free one at a right angle, for a Poisson ratio of 0.3.
const CLAMPED_EDGE: f64 = 0.71;
/// A guess where materials meet. The true exponent depends on their contrast, and may be anything above zero.
const JUNCTION: f64 = 0.5;
/// No corner of a plate is taken to be more singular than this.
const LEAST_BENDING: f64 = 0.3;
/// An axis of revolution is known well enough to keep a coordinate of a segment within this share of its length.
const LEVEL: f64 = 0.05;
/// A change of condition is singular for any equation at an angle above this.
const OBTUSE: f64 = 0.6 * PI;

/// What a boundary condition prescribes.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Restraint {
    /// Fluxes only.
    Free,
    /// The value of a scalar, or some components of a vector.
    Held,
    /// Every component of a vector.
    Clamped,
}

/// A point in the plane, or a segment in space, near which the solution may vary as a power of the distance.
#[derive(Clone, Copy)]
pub(crate) struct Singularity<const D: usize> {
    pub ends: [[f64; D]; 2],
    sag: f64,
    /// About that of its curvature. It is infinite for a straight edge or a point.
    pub radius: f64,
    /// The coordinates that are constant along it.
    pub is_level: [bool; D],
    /// About that power.
    pub exponent: f64,
    /// Whether no tile should straddle it.
    pub divides: bool,
    /// Whether a condition on the values ends there.
    ends_support: bool,
}

impl<const D: usize> Singularity<D> {
    /// Those of a domain's pieces, given what holds the boundary at some sites of one piece, if that is known.
    pub fn all(pieces: &[Piece<D>], restraints: &dyn Fn(&[Site<D>]) -> Option<Vec<Restraint>>) -> Option<Vec<Self>> {
        let mut all = Vec::new();
        for creases in pieces.iter().map(Piece::creases) {
            let is_change = |crease: &Crease<D>| crease.class_changes && crease.beside.side.is_some();
            let sites: Vec<_> = creases.iter().filter(|own| is_change(own)).map(|own| own.beside).collect();
            let mut restraints = restraints(&sites)?.into_iter();
            all.extend(creases.iter().map(|own| Self::new(own, is_change(own).then(|| restraints.next()).flatten())));
        }
        Some(all)
    }

    /// `restraint` is that beside it, if the conditions change there.
    fn new(
        &Crease { ends, sag, is_level, angle, class_changes, beside }: &Crease<D>,
        restraint: Option<Restraint>,
    ) -> Self {
        let exponent = match restraint {
            None if beside.side.is_none() => JUNCTION,
            None => PI / angle,
            Some(Restraint::Free) => (PI / angle).min(1.0),
            Some(_) if angle > OBTUSE => 0.5 * PI / angle,
            Some(Restraint::Clamped) if angle > 0.3 * PI => CLAMPED_EDGE,
            Some(_) => 1.0,
        };
        // The sag has a margin of three.
        let chord_squared: f64 = (0..D).map(|axis| (ends[1][axis] - ends[0][axis]).powi(2)).sum();
        let ends_support = restraint.is_some_and(|own| own != Restraint::Free);
        Self {
            ends,
            sag,
            radius: if sag > 0.0 { 3.0 * chord_squared / (8.0 * sag) } else { f64::INFINITY },
            is_level,
            exponent,
            divides: beside.side.is_none() || angle > OBTUSE && (class_changes || exponent < STRONG),
            ends_support,
        }
    }

    /// Whether two different conditions on the values meet anywhere.
    pub fn may_jump(all: &[Self]) -> bool {
        let ends: Vec<Bounds<D>> = all.iter().filter(|own| own.ends_support).map(Self::bounds).collect();
        let meets = |(index, own): (usize, &Bounds<D>)| {
            let middle = Bounds::at(own.center());
            ends.iter().enumerate().any(|(other, bounds)| other != index && bounds.gap(&middle) <= 1e-3 * own.size())
        };
        ends.iter().enumerate().any(meets)
    }

    /// The same corner of a plate. If it is simply supported, the slope varies as the distance to the power |π/ω − 1|,
    /// so that any obtuse corner is singular.
    pub fn bend(&mut self) {
        self.exponent = self.exponent.min((self.exponent - 1.0).abs().max(LEAST_BENDING));
    }

    pub fn is_strong(&self) -> bool {
        self.exponent < STRONG
    }

    pub fn is_curved(&self) -> bool {
        self.sag > 0.0
    }

    /// Whether it is an inner edge that no plane across an axis can follow.
    pub fn is_askew(&self) -> bool {
        self.divides && self.is_strong() && self.is_curved() && !self.is_level.contains(&true)
    }

    pub fn bounds(&self) -> Bounds<D> {
        Bounds::at(self.ends[0]).union(&Bounds::at(self.ends[1]))
    }

    /// The same, in the coordinates in which a tile is cut. A circle about their axis is straight.
    pub fn charted(all: &[Self], tile: &Tile<D>) -> Vec<Self> {
        let Some((chart, _)) = tile.chart else { return all.to_vec() };
        let charted = |own: &Self| {
            let (ends, slack) = (own.ends.map(|end| chart.of(end)), own.slack(tile).max(LEVEL * own.bounds().size()));
            let is_near = |axis: usize| (ends[1][axis] - ends[0][axis]).abs() <= slack;
            let is_level: [bool; D] =
                from_fn(|axis| if chart.keeps(axis) { own.is_level[axis] } else { is_near(axis) });
            let is_straight = chart.polar().is_some_and(|polar| is_level[polar.axis] && is_level[polar.lateral()[0]]);
            let (sag, radius) = if is_straight { (0.0, f64::INFINITY) } else { (own.sag, own.radius) };
            Self { ends, is_level, sag, radius, ..*own }
        };
        all.iter().map(charted).collect()
    }

    /// The parts of these that touch a tile.
    pub fn on(tile: &Tile<D>, all: &[Self]) -> Vec<Self> {
        all.iter().filter_map(|own| own.within(tile)).collect()
    }

    /// Whether it runs along a tile, and does not merely end there.
    pub fn is_along(&self, tile: &Tile<D>) -> bool {
        self.bounds().size() > 4.0 * self.slack(tile)
    }

    fn slack(&self, tile: &Tile<D>) -> f64 {
        let reach = self.ends[0].iter().fold(0.0_f64, |reach, x| reach.max(x.abs()));
        self.sag + 1e-9 * tile.size() + 64.0 * f64::EPSILON * reach
    }

    /// The part of a range of it that is in a box, if these are its ends there.
    fn clipped(
        mut range: [f64; 2],
        [from, to]: [[f64; D]; 2],
        bounds: &Bounds<D>,
        slack: [f64; D],
    ) -> Option<[f64; 2]> {
        for axis in 0..D {
            let [low, high] =
                [bounds.min[axis] - slack[axis], bounds.max[axis] + slack[axis]].map(|end| end - from[axis]);
            let step = to[axis] - from[axis];
            if low > step.max(0.0) || high < step.min(0.0) {
                return None;
            }
            if step != 0.0 {
                let (a, b) = (low / step, high / step);
                range = [range[0].max(a.min(b)), range[1].min(a.max(b))];
            }
        }
        Some(range)
    }

    fn within(&self, tile: &Tile<D>) -> Option<Self> {
        let (slack, [from, to]) = (self.slack(tile), self.ends);
        let slacks = self.is_level.map(|is_level| if is_level { slack - self.sag } else { slack });
        let mut range = Self::clipped([0.0, 1.0], self.ends, &tile.bounds, slacks)?;
        if let Some((chart @ Chart::Slanted(_), extent)) = tile.chart {
            range = Self::clipped(range, self.ends.map(|end| chart.of(end)), &extent, [slack; D])?;
        }
        let at = |t: f64| from_fn(|axis| from[axis] + t * (to[axis] - from[axis]));
        let is_near = |t: f64| tile.distance(at(t)) <= 4.0 * slack + 1e-6 * tile.size();
        let touches =
            range[0] <= range[1] && [0.5 * (range[0] + range[1]), range[0], range[1]].into_iter().any(is_near);
        touches.then(|| Self { ends: range.map(at), ..*self })
    }
}
