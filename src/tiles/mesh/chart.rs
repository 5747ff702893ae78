//! Coordinates other than the part's own, in which a tile is cut so that it can be long along an edge.

use super::polar::Polar;
use super::symmetry::{Rotation, turned};
use crate::geometry::{Bounds, Site};
use std::array::from_fn;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Chart<const D: usize> {
    /// About the axis of a round edge or a fillet.
    Polar(Polar<D>),
    /// Along these perpendicular directions, of which one is that of a slanted edge.
    Slanted(Rotation<D>),
}

impl<const D: usize> Chart<D> {
    pub fn polar(&self) -> Option<&Polar<D>> {
        if let Self::Polar(polar) = self { Some(polar) } else { None }
    }

    /// Whether this coordinate is the part's own.
    pub fn keeps(&self, axis: usize) -> bool {
        match self {
            Self::Polar(polar) => axis == polar.axis,
            Self::Slanted(axes) => axes[axis][axis] == 1.0,
        }
    }

    /// The coordinates of a point.
    pub fn of(&self, point: [f64; D]) -> [f64; D] {
        match self {
            Self::Polar(polar) => polar.of(point),
            Self::Slanted(axes) => turned(axes, point),
        }
    }

    /// A site with its place and its normal in these coordinates.
    pub fn site(&self, site: &Site<D>) -> Site<D> {
        match self {
            Self::Polar(polar) => polar.site(site),
            Self::Slanted(axes) => {
                let mut own = *site;
                (own.local, own.normal) = (turned(axes, site.local), turned(axes, site.normal));
                own
            }
        }
    }

    /// The box of some points in these coordinates.
    pub fn extent(&self, points: impl Iterator<Item = [f64; D]>) -> Bounds<D> {
        let nowhere = Bounds { min: [f64::MAX; D], max: [f64::MIN; D] };
        match self {
            Self::Polar(polar) => polar.extent(points),
            Self::Slanted(axes) => points.fold(nowhere, |all, point| all.union(&Bounds::at(turned(axes, point)))),
        }
    }

    /// How far a point moves for a unit of each coordinate.
    pub fn tangents(chart: Option<Self>, point: [f64; D]) -> Rotation<D> {
        match chart {
            None => from_fn(|own| from_fn(|axis| f64::from(own == axis))),
            Some(Self::Slanted(axes)) => axes,
            Some(Self::Polar(polar)) => {
                let (place, [radial, arc]) = (polar.of(point), polar.lateral());
                let mut directions = polar.directions(place[arc]);
                directions[arc] = directions[arc].map(|part| part * place[radial] / polar.radius);
                directions
            }
        }
    }
}
