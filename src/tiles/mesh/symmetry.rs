//! One narrow sector of a body of revolution, which stands for all the others.

use super::polar::{Normal, Polar};
use crate::geometry::{Bounds, Partition, Piece, Site};
use std::array::from_fn;
use std::f64::consts::TAU;

/// The sectors in a whole turn. A chord across one is within 0.5% of its radius.
pub(crate) const SECTORS: usize = 32;
/// The normals of a body of revolution pass its axis within this share of its size.
const COAXIAL: f64 = 1e-7;
/// The degree of the rules on which that is tested, and on which the sides are measured, to the next share.
const DEGREE: usize = 6;
const SAME_AREA: f64 = 1e-3;

/// A rotation, by rows.
pub(crate) type Rotation<const D: usize> = [[f64; D]; D];

pub(crate) fn turned<const D: usize>(rotation: &Rotation<D>, vector: [f64; D]) -> [f64; D] {
    rotation.map(|row| (0..D).map(|axis| row[axis] * vector[axis]).sum())
}

#[derive(Clone)]
pub(crate) struct Symmetry<const D: usize> {
    /// The sector lies about the arc 0.
    pub polar: Polar<D>,
    pub partition: Partition<D>,
    /// What lies beyond its upper side.
    pub beyond: Vec<Piece<D>>,
}

impl<const D: usize> Symmetry<D> {
    /// That of a partition, and the parts of these pieces of it that are in the sector, if each side is a whole ring.
    pub fn of(partition: &Partition<D>, pieces: &[Piece<D>]) -> Option<(Self, Vec<Piece<D>>)> {
        let sites: Vec<_> = pieces.iter().flat_map(|piece| piece.surface(DEGREE)).collect();
        let normals: Vec<Normal<D>> = sites.iter().map(|site| (site.local, site.normal)).collect();
        let slack = COAXIAL * partition.local_bounds().size();
        let fits = |polar: &Polar<D>| {
            let [radial, arc] = polar.lateral();
            sites.iter().map(|site| polar.site(site)).all(|site| (site.normal[arc] * site.local[radial]).abs() <= slack)
        };
        let polar = (0..D).filter_map(|axis| Polar::fitted(axis, &normals)).find(fits)?.sector(TAU / SECTORS as f64);
        let split = |pieces: &[Piece<D>], sign: f64| {
            let normal = polar.directions(0.5 * sign * polar.radius * TAU / SECTORS as f64)[polar.lateral()[1]];
            let at = (0..D).map(|axis| normal[axis] * polar.center[axis]).sum();
            let halves: Vec<_> = pieces.iter().map(|piece| piece.split_along(normal, at)).collect();
            [0, 1].map(|side| halves.iter().flat_map(|own| own[side].clone()).collect::<Vec<_>>())
        };
        let [below, beyond] = split(pieces, 1.0);
        let [_, within] = split(&below, -1.0);
        let mut areas = vec![[0.0; 2]; partition.sides.len()];
        let own = within.iter().flat_map(|piece| piece.boundary(DEGREE)).map(|site| (site, 1));
        for (site, kind) in sites.into_iter().map(|site| (site, 0)).chain(own) {
            site.side.into_iter().for_each(|side| areas[side][kind] += site.weight);
        }
        let is_ring = |&[whole, own]: &[f64; 2]| (SECTORS as f64 * own - whole).abs() <= SAME_AREA * whole;
        areas.iter().all(is_ring).then(|| (Self { polar, partition: partition.clone(), beyond }, within))
    }

    /// The rotation by so many sectors, in the part's axes.
    pub fn rotation(&self, sectors: f64) -> Rotation<D> {
        let directions = self.polar.directions(sectors * self.polar.radius * TAU / SECTORS as f64);
        from_fn(|row| from_fn(|column| directions[column][row]))
    }

    /// The same in the user's, along which the components of a vector are.
    pub fn user_rotation(&self, sectors: f64) -> Rotation<D> {
        let (rotation, partition) = (self.rotation(sectors), &self.partition);
        let image = |axis: usize| {
            partition.to_user(turned(&rotation, partition.to_part(from_fn(|own| f64::from(own == axis)))))
        };
        let columns: [_; D] = from_fn(image);
        from_fn(|row| from_fn(|column| columns[column][row]))
    }

    /// Where a rotation about the axis takes a point.
    pub fn moved(&self, rotation: &Rotation<D>, point: [f64; D]) -> [f64; D] {
        let offset = turned(rotation, from_fn(|axis| point[axis] - self.polar.center[axis]));
        from_fn(|axis| self.polar.center[axis] + offset[axis])
    }

    /// The same for a site, with its normal.
    pub fn site(&self, rotation: &Rotation<D>, site: &Site<D>) -> Site<D> {
        let local = self.moved(rotation, site.local);
        let mut image = site.moved(self.partition.absolute(local), local);
        image.normal = turned(rotation, site.normal);
        image
    }

    /// A box around the image of a box.
    pub fn bounds(&self, rotation: &Rotation<D>, bounds: &Bounds<D>) -> Bounds<D> {
        let corner =
            |index: usize| self.moved(rotation, from_fn(|axis| [bounds.min, bounds.max][index >> axis & 1][axis]));
        (1..1 << D).fold(Bounds::at(corner(0)), |all, index| all.union(&Bounds::at(corner(index))))
    }

    /// By how many sectors a point is from this one.
    pub fn sectors_to(&self, point: [f64; D]) -> f64 {
        (self.polar.of(point)[self.polar.lateral()[1]] / self.polar.radius * SECTORS as f64 / TAU).round()
    }
}
