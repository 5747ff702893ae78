//! The trait that every shape implements.

use super::csg::Operation;
use super::{Bounds, Piece, Shape, Side, Site};
use ssem_base::{Error, Result};

/// The most points that [`Domain::boundary_points`] returns.
const MOST_BOUNDARY_POINTS: f64 = 5e7;

/// A bounded open set in `D` dimensions, on which an equation is solved.
///
/// To add a shape of your own, build it from the ones here in [`Self::shape`]. Keep the result, because a [`Shape`]
/// remembers its boundary.
///
/// ```
/// # use ssem_geometry::{Disc, Domain, Rectangle};
/// let plate = Rectangle::new([0.0, 0.0], [2.0, 1.0])?.named("plate");
/// let part = plate.minus(&Disc::new([1.0, 0.5], 0.25)?.named("hole"));
/// assert_eq!(part.summary()?.holes, 1);
/// assert!(!part.contains([1.0, 0.5]));
/// # Ok::<(), ssem_base::Error>(())
/// ```
pub trait Domain<const D: usize>: Send + Sync {
    /// Its description.
    fn shape(&self) -> Shape<D>;

    /// The points in either. An edge that they share vanishes.
    fn union(&self, other: &dyn Domain<D>) -> Shape<D> {
        self.shape().combined(Operation::Union, &other.shape())
    }

    /// The points in this one and not in the other.
    fn minus(&self, other: &dyn Domain<D>) -> Shape<D> {
        self.shape().combined(Operation::Difference, &other.shape())
    }

    /// The points in both.
    fn intersect(&self, other: &dyn Domain<D>) -> Shape<D> {
        self.shape().combined(Operation::Intersection, &other.shape())
    }

    /// The same set, whose every side also answers to `name`, and whose side `left` also answers to `name.left`.
    fn named(&self, name: &str) -> Shape<D> {
        self.shape().with_name(name)
    }

    /// The same set, of another material wherever it overlaps `region`. [`Site::region`] counts the regions from 1, in
    /// the order given, and the first that holds a point wins.
    fn with_region(&self, region: &dyn Domain<D>) -> Shape<D> {
        self.shape().with_material(&region.shape())
    }

    /// The tight box around it.
    fn bounds(&self) -> Result<Bounds<D>> {
        Ok(self.shape().cached()?.bounds())
    }

    /// Whether the point is inside it or, to rounding, on its boundary. A broken shape contains nothing.
    fn contains(&self, point: [f64; D]) -> bool {
        self.shape().cached().is_ok_and(|partition| partition.locate(point).is_some())
    }

    /// Its size and topology.
    fn summary(&self) -> Result<Summary<D>> {
        let partition = self.shape().without_regions().partition()?;
        let total = |rule: fn(&Piece<D>, usize) -> Vec<Site<D>>| {
            let degree = if D == 3 { 16 } else { 24 };
            partition.pieces.iter().flat_map(|piece| rule(piece, degree)).map(|site| site.weight).sum()
        };
        Ok(Summary {
            bounds: partition.bounds(),
            measure: total(Piece::interior),
            boundary_measure: total(Piece::boundary),
            pieces: partition.pieces.len(),
            holes: partition.pieces.iter().map(Piece::holes).sum(),
        })
    }

    /// The parts of its boundary, as [`Site::side`] counts them. A side that a set operation removed is not listed.
    fn sides(&self) -> Result<Vec<Side>> {
        Ok(self.shape().cached()?.sides.clone())
    }

    /// A quadrature rule over it for polynomials of this total degree, with positive weights.
    fn interior_rule(&self, degree: usize) -> Result<Vec<Site<D>>> {
        Ok(self.shape().cached()?.pieces.iter().flat_map(|piece| piece.interior(degree)).collect())
    }

    /// The same over its boundary, with outward normals. No point is on a corner.
    fn boundary_rule(&self, degree: usize) -> Result<Vec<Site<D>>> {
        Ok(self.shape().cached()?.pieces.iter().flat_map(|piece| piece.boundary(degree)).collect())
    }

    /// Evenly spaced points on its boundary. In the plane, each loop gets its length over `spacing`, rounded, and the
    /// first point on a disc is at the angle zero.
    fn boundary_points(&self, spacing: f64) -> Result<Vec<Site<D>>> {
        if !(spacing > 0.0 && spacing.is_finite()) {
            return Err(Error::Invalid(format!("the spacing of boundary points is {spacing}: make it positive")));
        }
        let measure: f64 = self.boundary_rule(2)?.iter().map(|site| site.weight).sum();
        let count = measure / spacing.powi(D as i32 - 1);
        if count > MOST_BOUNDARY_POINTS {
            return Err(Error::TooLarge(format!(
                "a spacing of {spacing:e} puts {count:.1e} points on the boundary, and the limit is \
                 {MOST_BOUNDARY_POINTS:e}: widen it"
            )));
        }
        Ok(self.shape().cached()?.boundary_points(spacing))
    }
}

/// The size and topology of a domain.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Summary<const D: usize> {
    /// The tight box around it.
    pub bounds: Bounds<D>,
    /// Its length, area or volume.
    pub measure: f64,
    /// The number of its ends, its perimeter, or its surface area.
    pub boundary_measure: f64,
    /// The number of its connected parts.
    pub pieces: usize,
    /// The number of cavities that it encloses.
    pub holes: usize,
}

/// Implements [`Domain`] for a struct whose only field is a [`Shape`].
macro_rules! wraps_shape {
    ($name:ident<D>) => {
        impl<const D: usize> $crate::Domain<D> for $name<D> {
            fn shape(&self) -> $crate::Shape<D> {
                self.0.clone()
            }
        }
    };
    ($name:ident, $dimension:literal) => {
        impl $crate::Domain<$dimension> for $name {
            fn shape(&self) -> $crate::Shape<$dimension> {
                self.0.clone()
            }
        }
    };
}
pub(super) use wraps_shape;

impl<const D: usize> Domain<D> for Shape<D> {
    fn shape(&self) -> Self {
        self.clone()
    }
}
