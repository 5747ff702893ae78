//! Which route a selection takes, and why.

use super::settings::{Method, SmoothSelection};
use crate::constraint::Support;
use crate::grid::{Grid, Grids, Reach, Recipe, Sizing};
use crate::smoother::Sobolev;
use crate::solution::{Observer, Progress, Route, Solution};
use crate::{Error, Result, Scalar};
use std::sync::Arc;

/// How the planner chooses a grid.
struct GridParams {
    /// The points along an axis of the first Chebyshev box, in each dimension.
    first_chebyshev: [usize; 3],
    /// The same for a periodic grid, half of which lies outside the domain.
    first_periodic: [usize; 3],
    /// A stencil of this order or less needs grids too fine for QR, except on an interval.
    low_order: usize,
    /// The smoother's order for scattered data. It must not change with the grid, as the default does, since it decides
    /// the answer.
    scattered_order: f64,
    /// A grid has at least so many nodes for each measurement.
    nodes_per_point: f64,
}

const GRID: GridParams = GridParams {
    first_chebyshev: [12, 8, 4],
    first_periodic: [24, 16, 8],
    low_order: 4,
    scattered_order: 6.0,
    nodes_per_point: 4.0,
};

/// A route, and what to say once it has been taken.
pub(crate) struct Plan<const D: usize> {
    /// `None` stands for tiles.
    pub grids: Option<Grids<D>>,
    pub closing: Closing,
}

/// The last word on a solve.
#[derive(Clone)]
pub(crate) struct Closing {
    reason: &'static str,
    warning: Option<&'static str>,
    observer: Option<Arc<dyn Observer>>,
}

impl Closing {
    /// Enters the reason in each report, and tells the observer of the result.
    pub fn close<'a, const D: usize>(&self, solutions: impl IntoIterator<Item = &'a mut Solution<D>>) {
        let mut last = None;
        for Solution { report, .. } in solutions {
            report.reason = self.reason.into();
            report.warnings.extend(self.warning.map(String::from));
            last = Some(Progress { fraction: 1.0, error_estimate: report.error_estimate, tiles: report.tiles });
        }
        // Nothing is left to stop.
        let _ = self.observer.as_ref().zip(last).map(|(observer, last)| observer.observe(&last));
    }
}

const CHOSEN: &str = "the method was chosen";
const UNDETERMINED: &str = "no boundary condition determines the solution, so this is the smoothest that meets the data: \
                            the error estimate is of its distance from that function, and not from the true field";

impl<const D: usize, T: Scalar> SmoothSelection<D, T> {
    /// The route for a solution that is read within this reach.
    pub(crate) fn plan(&self, reach: Reach) -> Result<Plan<D>> {
        self.plan_with(reach, &|_| {})
    }

    /// The same, with a change to the recipe of any grid.
    pub(super) fn plan_with(&self, reach: Reach, change: &dyn Fn(&mut Recipe<D, T>)) -> Result<Plan<D>> {
        self.check_settings()?;
        let (recipe, reason) = self.recipe(reach)?;
        self.refuse_inequalities(recipe.is_some(), "a grid")?;
        if self.is_unbounded {
            return self.plan_outside(recipe.is_none());
        }
        let is_auto = matches!(self.method, Method::Auto);
        let warning = (is_auto && recipe.is_some() && self.is_scattered()).then_some(UNDETERMINED);
        let grids = recipe.map(|mut recipe| {
            change(&mut recipe);
            let sizing = match (is_auto, self.is_tolerance_given) {
                (true, _) => Sizing::Refined,
                (false, true) => Sizing::Estimated,
                (false, false) => Sizing::Fixed,
            };
            let points = recipe.grid.points;
            Grids::new(recipe, sizing(points), self.budget, self.observer.clone())
        });
        Ok(Plan { grids: grids.transpose()?, closing: Closing { reason, warning, observer: self.observer.clone() } })
    }

    /// The same outside a body. It `is_plain` if nothing asks for a grid.
    fn plan_outside(&self, is_plain: bool) -> Result<Plan<D>> {
        if !(is_plain && matches!(self.method, Method::Auto) && self.smoother.is_none() && self.inequalities.is_empty())
        {
            let cause = "outside a body there is no choice of method or smoother, and no inequality: remove those, or put the body in a box";
            return Err(Error::Invalid(cause.into()));
        }
        let reason = "outside a body, sources within it span the solutions that decay or go out";
        Ok(Plan { grids: None, closing: Closing { reason, warning: None, observer: self.observer.clone() } })
    }

    /// Refuses any inequalities if the problem `has` something that cannot go with them.
    pub(crate) fn refuse_inequalities(&self, has: bool, what: &str) -> Result<()> {
        if has && !self.inequalities.is_empty() {
            return Err(Error::Invalid(format!("`at_least` cannot go with {what}: solve a steady problem, on tiles")));
        }
        Ok(())
    }

    /// The grid, unless tiles are taken, and the reason.
    pub(super) fn recipe(&self, reach: Reach) -> Result<(Option<Recipe<D, T>>, &'static str)> {
        let mut smoother = self.smoother.clone();
        let (mut grid, route, reason) = match (&self.method, self.need_of_grid(reach)) {
            (Method::Qr(grid), _) => (grid.clone(), Route::Qr, CHOSEN),
            (Method::Pcg(grid), _) => (grid.clone(), Route::Pcg, CHOSEN),
            (Method::Auto, Some(need)) => {
                if self.is_scattered() && smoother.is_none() {
                    smoother = Some(Arc::new(Sobolev::new(GRID.scattered_order)?));
                }
                let (grid, route) = self.first_grid(reach);
                (grid, route, need)
            }
            (Method::Tiles(_), Some(need)) if !self.is_scattered() => {
                return Err(Error::Invalid(format!(
                    "{need}, so tiles cannot serve: use the method `auto`, or the QR or the PCG method"
                )));
            }
            (Method::Auto, None) => return Ok((None, "tiles serve every part of the problem")),
            (Method::Tiles(_), _) => return Ok((None, CHOSEN)),
        };
        if grid.derivative.is_some() && self.derivative.is_some()
            || grid.interpolator.is_some() && self.interpolator.is_some()
        {
            let cause = "a derivative or an interpolator is given twice, on the grid and on the selection: keep one";
            return Err(Error::Invalid(cause.into()));
        }
        grid.derivative = grid.derivative.or_else(|| self.derivative.clone());
        grid.interpolator = grid.interpolator.or_else(|| self.interpolator.clone());
        let (shape, tolerance) = (self.shape.clone(), self.tolerance);
        Ok((Some(Recipe { shape, grid, route, smoother, functional: None, reach, tolerance }), reason))
    }

    /// What tiles cannot do here, if anything.
    fn need_of_grid(&self, reach: Reach) -> Option<&'static str> {
        let needs = [
            (self.derivative.is_some(), "a `Derivative` acts on a grid"),
            (self.interpolator.is_some(), "an `Interpolator` acts on a grid"),
            (reach == Reach::WholeBox, "an extension is one function on the whole box"),
            (self.is_nonlocal(), "a nonlocal equation in the interior couples all points"),
            (self.is_scattered(), "scattered data leaves the smoother to choose, on the whole box"),
        ];
        needs.into_iter().find(|need| need.0).map(|need| need.1)
    }

    pub(crate) fn is_nonlocal(&self) -> bool {
        self.constraints.iter().any(|constraint| constraint.is_nonlocal() && constraint.support() == Support::Interior)
    }

    fn measurements(&self) -> usize {
        let count = |support| if let Support::Points(points) = support { points.len() } else { 0 };
        self.constraints.iter().map(|constraint| count(constraint.support())).sum()
    }

    /// Whether values at points stand in for boundary conditions. A single one only pins a constant, and on an interval
    /// they can determine the solution of an equation.
    pub(super) fn is_scattered(&self) -> bool {
        let has = |support| self.constraints.iter().any(|constraint| constraint.support() == support);
        self.measurements() > 1 && !has(Support::Boundary) && (D > 1 || !has(Support::Interior))
    }

    fn first_grid(&self, reach: Reach) -> (Grid<D, T>, Route) {
        let least = (GRID.nodes_per_point * self.measurements() as f64).powf(1.0 / D as f64).ceil() as usize;
        let orders =
            [self.derivative.as_ref().map(|own| own.order()), self.interpolator.as_ref().map(|own| own.order())];
        // A stencil may count on even spacing, and an extension needs room.
        if orders == [None; 2] && reach == Reach::Domain && !self.is_scattered() {
            return (Grid::chebyshev(GRID.first_chebyshev[D - 1].max(least)), Route::Qr);
        }
        let is_low = orders.into_iter().flatten().flatten().any(|order| order <= GRID.low_order);
        let route =
            if is_low && D > 1 && self.smoother.is_none() && !self.is_scattered() { Route::Pcg } else { Route::Qr };
        (Grid::periodic(GRID.first_periodic[D - 1].max(least)), route)
    }
}
