//! Linear, steady selections.

use super::adaptive;
use super::factored::Factored;
use super::on_grids::{Factor, OnGrids, factor};
use super::outside::Outside;
use super::planner::Plan;
use super::settings::SmoothSelection;
use crate::compiled_once::compiled_once;
use crate::grid::Reach;
use crate::solution::Solution;
use crate::{Error, Result, Scalar};

impl<const D: usize, T: Scalar> SmoothSelection<D, T> {
    /// Does the work that does not depend on the data, for linear constraints.
    ///
    /// # Errors
    /// As for [`solve`](Self::solve).
    pub fn factor(&self) -> Result<Factored<D>> {
        self.factor_within(Reach::Domain, "a nonlinear problem has no single operator to factor: solve it instead")
    }

    /// Selects the solution on a grid, as a function on the grid's whole box. Under
    /// [`Data`](crate::constraint::Data) alone, that is the smoothest extension of the data. A tolerance holds in the
    /// domain.
    ///
    /// # Errors
    /// As for [`solve`](Self::solve), or if the method is tiles, or a constraint is not linear.
    pub fn extend(&self) -> Result<Solution<D>> {
        let refusal = "an extension needs linear constraints: solve first, and extend the result";
        self.factor_within(Reach::WholeBox, refusal)?.solve()
    }

    fn factor_within(&self, reach: Reach, unless_linear: &str) -> Result<Factored<D>> {
        let (Plan { grids, closing }, statement) = (self.plan(reach)?, self.statement()?);
        if !statement.is_linear() {
            return Err(Error::Invalid(unless_linear.into()));
        }
        let factorization = match grids {
            Some(grids) => {
                if reach == Reach::Domain && !self.is_scattered() {
                    adaptive::refuse_ill_posed(statement.clone())?;
                }
                compiled_once!(factor: Factor<D>)(OnGrids { grids, statement })?
            }
            None if self.is_unbounded => Box::new(Outside(statement)),
            None => adaptive::factor(statement)?,
        };
        let (constraints, interest) = (self.constraints.clone(), self.interest.clone());
        Ok(Factored { factorization: factorization.into(), constraints, interest, closing })
    }

    #[cfg(feature = "testing")]
    pub(crate) fn audit(&self) -> Result<crate::grid::audit::Audit<T>> {
        self.check_settings()?;
        let needs_grid = || Error::Invalid("this needs a grid: choose the method QR or PCG".into());
        self.recipe(Reach::Domain)?.0.ok_or_else(needs_grid)?.audit(&self.constraints, self.budget)
    }
}
