//! What the selected function must satisfy.

pub(crate) mod attitude;
mod boundary;
mod coupling;
mod equation;
mod function;
mod integral;
mod interior;
mod operator;
mod points;
mod restricted;
mod samples;

pub use boundary::{BoundaryCondition, Dirichlet, Neumann, Oblique, Robin};
pub use coupling::{Interface, Periodic};
pub use equation::{Coefficient, Equation, Factor, Partial, Term};
pub use integral::Integral;
pub use interior::{Data, Pde};
pub use operator::Operator;
pub use points::PointValues;
pub use restricted::Restricted;
pub use samples::{Samples, State};

use crate::Result;
use crate::geometry::{Side, Site};
use crate::linop::LinearOp;
use std::sync::Arc;

/// Rows of Cu = b: a differential equation, a boundary condition, or any other demand on the solution.
///
/// A constraint is told where to sample, and answers with [`Equation`]s: sums of partial derivatives at those sites.
/// Each route turns these into a `LinearOp` with its own `Derivative` and `Interpolator`, so a constraint is written
/// once and knows nothing of grids, tiles, solvers or precision.
///
/// # Laws
/// A function that satisfies the constraint satisfies its equations at any sites. Unless the constraint is nonlocal,
/// the row of a site does not depend on the other sites. Within one material, every call gives the same number of
/// equations.
pub trait Constraint<const D: usize>: Send + Sync {
    /// Where it is sampled.
    fn support(&self) -> Support<D>;

    /// Its equations at the sites, all of which it claims. A nonlinear constraint gives its linearisation about
    /// [`Samples::state`]: J u = J u₀ − F(u₀).
    fn equations(&self, at: &Samples<D>) -> Result<Vec<Equation<D>>>;

    /// Whether it holds at this site of its support. `side` is `None` inside the domain. Every constraint that claims
    /// a site is imposed there.
    fn claims(&self, _site: &Site<D>, _side: Option<&Side>) -> bool {
        true
    }

    /// The names of sides that [`claims`](Self::claims) looks for. One that the domain lacks is refused.
    fn side_names(&self) -> Vec<String> {
        Vec::new()
    }

    /// Whether a row may draw on other sites than its own, through [`Coefficient::Mixing`]. Such a constraint is
    /// given all its sites in one call, and their weights are a rule for integrals; some may be zero. By default, only an
    /// integral is nonlocal.
    fn is_nonlocal(&self) -> bool {
        matches!(self.support(), Support::Integral | Support::BoundaryIntegral)
    }

    /// Whether its equations are independent of [`Samples::state`].
    fn is_linear(&self) -> bool {
        true
    }

    /// For an equation in divergence form, ∇·F + … = f, the normal flux F·n at sites that carry a normal: one
    /// [`Equation`] for each of the constraint's own, read as (terms − right-hand side), with no terms for one that has
    /// no flux. It is kept continuous between materials. By default it is inferred from the second derivatives.
    fn fluxes(&self, _at: &Samples<D>) -> Result<Option<Vec<Equation<D>>>> {
        Ok(None)
    }

    /// A label that changes wherever the data jumps or has a kink along the boundary. It lets the solver put a tile
    /// corner exactly there, which is faster than finding the place by refinement.
    fn branch(&self, _site: &Site<D>) -> u64 {
        0
    }

    /// Places where the coefficients or the data have detail so narrow that sampling could miss it.
    fn features(&self) -> Vec<Feature<D>> {
        Vec::new()
    }

    /// Whether [`features`](Self::features) is complete. If not, the tiled route scans an interior constraint's data for
    /// more, on a lattice of 4096, 160² or 32³ points.
    fn lists_all_features(&self) -> bool {
        false
    }

    /// The same in time: pulses so short that a step could pass over them. A jump has a radius of zero.
    fn events(&self) -> Vec<Feature<1>> {
        Vec::new()
    }

    /// For the PCG route, a symmetric positive definite approximation to the inverse of C S⁻¹Cᵀ, up to a constant
    /// factor. C holds its own rows at these sites, one equation after another, and S is of about this Sobolev order.
    /// By default the route builds the block from the equations.
    fn preconditioner(&self, _at: &Samples<D>, _order: f64) -> Option<Box<dyn LinearOp>> {
        None
    }

    /// The same constraint on the sides with one of these names only.
    fn on<S: Into<String>>(self, sides: impl IntoIterator<Item = S>) -> Restricted<D>
    where
        Self: Sized + 'static,
    {
        Restricted::to_sides(Arc::new(self), sides.into_iter().map(Into::into).collect(), true)
    }

    /// The same constraint everywhere but on the sides with one of these names.
    fn except<S: Into<String>>(self, sides: impl IntoIterator<Item = S>) -> Restricted<D>
    where
        Self: Sized + 'static,
    {
        Restricted::to_sides(Arc::new(self), sides.into_iter().map(Into::into).collect(), false)
    }

    /// The same constraint at the points where `test` is true only.
    fn only_where(self, test: impl Fn([f64; D]) -> bool + Send + Sync + 'static) -> Restricted<D>
    where
        Self: Sized + 'static,
    {
        Restricted::new(Arc::new(self), move |site, _| test(site.point))
    }
}

/// The methods of [`Constraint`] other than `claims` and `side_names`, passed on to the constraint that `$inner` gives.
macro_rules! forward_constraint {
    ($self:ident => $inner:expr) => {
        fn support(&$self) -> Support<D> {
            ($inner).support()
        }

        fn equations(&$self, at: &Samples<D>) -> Result<Vec<Equation<D>>> {
            ($inner).equations(at)
        }

        fn is_nonlocal(&$self) -> bool {
            ($inner).is_nonlocal()
        }

        fn is_linear(&$self) -> bool {
            ($inner).is_linear()
        }

        fn fluxes(&$self, at: &Samples<D>) -> Result<Option<Vec<Equation<D>>>> {
            ($inner).fluxes(at)
        }

        fn branch(&$self, site: &Site<D>) -> u64 {
            ($inner).branch(site)
        }

        fn lists_all_features(&$self) -> bool {
            ($inner).lists_all_features()
        }

        fn features(&$self) -> Vec<Feature<D>> {
            ($inner).features()
        }

        fn events(&$self) -> Vec<Feature<1>> {
            ($inner).events()
        }

        fn preconditioner(&$self, at: &Samples<D>, order: f64) -> Option<Box<dyn LinearOp>> {
            ($inner).preconditioner(at, order)
        }
    };
}
use forward_constraint;

impl<const D: usize, C: Constraint<D> + ?Sized> Constraint<D> for Box<C> {
    forward_constraint!(self => **self);

    fn claims(&self, site: &Site<D>, side: Option<&Side>) -> bool {
        (**self).claims(site, side)
    }

    fn side_names(&self) -> Vec<String> {
        (**self).side_names()
    }
}

impl<const D: usize, C: Constraint<D> + ?Sized> Constraint<D> for Arc<C> {
    forward_constraint!(self => **self);

    fn claims(&self, site: &Site<D>, side: Option<&Side>) -> bool {
        (**self).claims(site, side)
    }

    fn side_names(&self) -> Vec<String> {
        (**self).side_names()
    }
}

/// Where a [`Constraint`] is sampled.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Support<const D: usize> {
    /// Inside the domain, at points of the solver's choosing.
    Interior,
    /// On the boundary, at points of the solver's choosing.
    Boundary,
    /// At exactly these points.
    Points(Vec<[f64; D]>),
    /// At the nodes of an accurate rule for integrals over the domain. The constraint is nonlocal.
    Integral,
    /// At the nodes of an accurate rule for integrals over the boundary. The constraint is nonlocal.
    BoundaryIntegral,
    /// Between two materials, on tiles only. The sites are in one, their normals point into [the other](Samples::beyond),
    /// and [`Factor::Beyond`] marks the derivatives there. It is asked from each side in turn, and any equations that it
    /// gives take the place of continuity.
    Interface,
    /// On two parts of the boundary, of which one is the other moved by this vector; on tiles only. The solution and its
    /// flux continue from one to the other. An equation may change that for one unknown: its value
    /// [beyond](Factor::Beyond), at the end of the vector, plus constant multiples of the values at its start.
    Periodic([f64; D]),
}

/// Narrow detail in a constraint's data, such as a small source.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Feature<const D: usize> {
    /// Where it is.
    pub center: [f64; D],
    /// The distance over which the data changes by about its own size.
    pub radius: f64,
}

impl<const D: usize> Feature<D> {
    /// Detail of this radius at this place.
    pub fn new(center: [f64; D], radius: f64) -> Self {
        Self { center, radius }
    }
}
