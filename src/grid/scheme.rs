//! The user's choices for a grid, with each route's defaults filled in.

use super::layout::{Layout, enclosing};
use super::monitor::Monitor;
use super::settings::Grid;
use super::statement::Role;
use super::system::System;
use crate::constraint::{Constraint, Support};
use crate::derivative::{Derivative, Spectral};
use crate::geometry::{Piece, Shape};
use crate::interpolator::{Cubic, Interpolator};
use crate::smoother::{Convex, Exponential, Smoother, Sobolev};
use crate::solution::Route;
use crate::space::{Basis, Space};
use crate::{Error, Result, Scalar};
use std::sync::Arc;

/// Where a solution may be read.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Reach {
    Domain,
    WholeBox,
}

/// All that a grid needs but the constraints.
#[derive(Clone)]
pub(crate) struct Recipe<const D: usize, T: Scalar> {
    pub shape: Shape<D>,
    pub grid: Grid<D, T>,
    pub route: Route,
    pub smoother: Option<Arc<dyn Smoother<D, T>>>,
    /// What is minimised, if that is not the smoother's norm.
    pub functional: Option<Arc<dyn Convex<D>>>,
    pub reach: Reach,
    pub tolerance: f64,
}

#[derive(Clone)]
pub(super) struct Scheme<const D: usize, T: Scalar> {
    pub derivative: Arc<dyn Derivative<D, T>>,
    pub interpolator: Arc<dyn Interpolator<D, T>>,
    pub smoother: Arc<dyn Smoother<D, T>>,
    /// Where conjugate gradients stop.
    pub residual: f64,
}

/// The first of two values in `f64`, and the second in `f32`.
pub(super) fn by_precision<T: Scalar>(double: f64, single: f64) -> f64 {
    if T::epsilon().widen() < 1e-10 { double } else { single }
}

impl<const D: usize, T: Scalar> Scheme<D, T> {
    pub fn new(recipe: &Recipe<D, T>, system: &System<D>) -> Result<Self> {
        let (grid, route) = (&recipe.grid, recipe.route);
        let residual = grid.residual.unwrap_or(by_precision::<T>(1e-8, 1e-4));
        if !(residual > 0.0 && residual < 1.0) {
            return Err(Error::Invalid(format!("the residual for PCG is {residual:?}: choose one between 0 and 1")));
        }
        let orders = system.blocks.iter().filter(|block| block.role == Role::Interior).map(|block| block.order());
        let smoother: Arc<dyn Smoother<D, T>> = match (&recipe.smoother, route) {
            (Some(smoother), _) => smoother.clone(),
            (None, Route::Qr) => {
                let rate = if grid.basis == Basis::Fourier { 30.0 } else { 32.0 };
                Arc::new(Exponential::new(by_precision::<T>(rate, 12.0))?)
            }
            (None, _) => {
                Arc::new(Sobolev::new((orders.max().unwrap_or(0) as f64 + by_precision::<T>(1.0, 0.0)).max(2.0))?)
            }
        };
        let is_local = route == Route::Pcg && grid.basis == Basis::Fourier && grid.kernel.is_none();
        let interpolator =
            grid.interpolator.clone().unwrap_or_else(|| if is_local { Arc::new(Cubic) } else { Arc::new(Spectral) });
        let derivative = grid.derivative.clone().unwrap_or_else(|| Arc::new(Spectral));
        Ok(Self { derivative, interpolator, smoother, residual })
    }

    /// About the relative error of the derivative and the interpolator, on two waves across the box.
    pub fn truncation(&self, space: &Space<D>) -> f64 {
        let order = self.derivative.order().into_iter().chain(self.interpolator.order()).min();
        order.map_or(0.0, |order| (2.0 * std::f64::consts::TAU / space.points()[0] as f64).powi(order as i32))
    }
}

/// The sites of a grid, unless it is plain from their number that it cannot fit.
pub(super) fn lay_out<const D: usize, T: Scalar>(
    recipe: &Recipe<D, T>,
    constraints: &[Arc<dyn Constraint<D>>],
    monitor: &Monitor,
) -> Result<Layout<D>> {
    let (grid, route) = (&recipe.grid, recipe.route);
    let partition = recipe.shape.cached()?;
    if partition.pieces.iter().any(|piece| piece.region() != partition.pieces[0].region()) {
        return Err(Error::Invalid("one smooth function on a grid cannot bend where materials meet: use tiles".into()));
    }
    let bounds = enclosing(grid, partition.bounds())?;
    let cells = grid.boundary_spacing.unwrap_or(match (grid.basis, route) {
        (Basis::Chebyshev, _) => 1.3,
        _ if grid.kernel.is_some() => 1.0,
        (_, Route::Qr) => 2.0,
        _ => 4.0,
    });
    if !(cells > 0.0 && cells.is_finite()) {
        return Err(Error::Invalid(format!(
            "the boundary points are {cells:?} cells apart: choose a positive distance"
        )));
    }
    let (nodes, volume) = ((grid.points as f64).powi(D as i32), bounds.widths().iter().product::<f64>());
    let spacing = cells * bounds.widths().iter().sum::<f64>() / (D * grid.points.min(1 << 40)) as f64;
    let count = |support: Support<D>| constraints.iter().any(|constraint| constraint.support() == support);
    let surface: f64 = partition.pieces.iter().flat_map(|piece| piece.boundary(2)).map(|site| site.weight).sum();
    let boundary = f64::from(count(Support::Boundary)) * surface / spacing.powi(D as i32 - 1);
    let interior =
        f64::from(count(Support::Interior)) * nodes * partition.pieces.iter().map(Piece::measure).sum::<f64>() / volume;
    match route {
        Route::Qr if grid.kernel.is_none() => monitor
            .afford_qr::<T>(nodes, 0.6f64.powi(i32::from(grid.basis == Basis::Chebyshev)) * interior + boundary)?,
        _ => monitor.afford_pcg::<T>(nodes, 2.0, boundary)?,
    }
    Layout::new(&recipe.shape, Space::new(grid.basis, bounds, [grid.points; D])?, spacing)
}
