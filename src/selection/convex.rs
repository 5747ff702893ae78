//! The selection by a convex functional.

use super::on_grids::{Factor, OnGrids, factor};
use super::settings::{Method, SmoothSelection};
use crate::compiled_once::compiled_once;
use crate::grid::{Differences, Reach};
use crate::interpolator::Linear;
use crate::smoother::Convex;
use crate::solution::Solution;
use crate::space::Basis;
use crate::{Error, Result, Scalar};
use std::sync::Arc;

impl<const D: usize, T: Scalar> SmoothSelection<D, T> {
    /// Among the functions that meet the constraints, selects one with the least integral of a convex function of its
    /// gradient. That takes the smoother's place.
    ///
    /// It works on the periodic grid that was given for QR, where the gradient is a forward difference and values are
    /// interpolated linearly. So the error is of first order. With a tolerance, two coarser grids estimate it.
    ///
    /// ```
    /// use ssem::prelude::*;
    /// use ssem::smoother::TotalVariation;
    ///
    /// // An edge that enters a hole in a picture goes straight across it.
    /// let u = SmoothSelection::on(&Disc::new([0.0, 0.0], 1.0)?)
    ///     .subject_to(Dirichlet::new(|[_, y]: [f64; 2]| if y > 0.3 { 1.0 } else { 0.0 }))
    ///     .method(Method::Qr(Grid::periodic(48)))
    ///     .minimise(TotalVariation)?;
    /// assert!(u.report().converged() && u.at([0.0, 0.6])? > 0.95 && u.at([0.0, 0.0])? < 0.05);
    /// # Ok::<(), ssem::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`solve`](Self::solve), or for another method, a smoother, a nonlinear constraint or several unknowns.
    pub fn minimise(&self, functional: impl Convex<D> + 'static) -> Result<Solution<D>> {
        let is_suited =
            matches!(&self.method, Method::Qr(grid) if grid.basis == Basis::Fourier && grid.kernel.is_none());
        let statement = self.statement()?;
        if !is_suited || self.smoother.is_some() || !statement.is_linear() {
            let cause = "a convex functional needs linear constraints, no smoother, and the method `Qr(Grid::periodic(points))`";
            return Err(Error::Invalid(cause.into()));
        }
        let functional: Arc<dyn Convex<D>> = Arc::new(functional);
        let plan = self.plan_with(Reach::Domain, &|recipe| {
            recipe.smoother = Some(Arc::new(Differences));
            recipe.functional = Some(functional.clone());
            recipe.grid.interpolator.get_or_insert_with(|| Arc::new(Linear));
        })?;
        let grids = plan.grids.expect("the method is a grid");
        let mut solution = compiled_once!(factor: Factor<D>)(OnGrids { grids, statement })?
            .solve(&self.constraints, &self.interest)?;
        plan.closing.close([&mut solution]);
        Ok(solution)
    }
}
