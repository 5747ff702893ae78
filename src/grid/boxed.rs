//! Linear, steady constraints on one grid: factored once, and selected for any data.

use super::balance::{self, Balance, Errors, Floating};
use super::field::{GridField, Reader};
use super::monitor::Monitor;
use super::probes::Probes;
use super::reduction::{Particular, Reduction};
use super::scheme::{self, Reach, Recipe, Scheme, by_precision};
use super::selected::Selector;
use super::settings::Grid;
use super::statement::{Block, Role};
use super::system::System;
use super::{convex, green, pcg, qr};
use crate::compiled_once::compiled_once;
use crate::constraint::Constraint;
use crate::geometry::{Cuboid, Domain, Partition};
use crate::linop::{add_multiple, largest, norm};
use crate::smoother::Convex;
use crate::solution::{Outcome, Report, Route, Solution};
use crate::{Error, Result, Scalar};
use std::any::Any;
use std::sync::Arc;

/// The degree of the rule on which the sizes of the unknowns are read.
const SIZE_DEGREE: usize = 10;
/// An unknown counts as at least this share of the size that the others induce in it, since noise cannot be found to a
/// relative tolerance.
const INDUCED_SHARE: f64 = 0.01;

pub(crate) type Constraints<const D: usize> = [Arc<dyn Constraint<D>>];

/// A factored selection, in either precision. A function is the values at the nodes of one unknown after another.
pub(crate) trait Factors<const D: usize>: Send + Sync {
    /// The function for the data of these constraints, which must have the operators that were factored.
    fn select(&self, constraints: &Constraints<D>, monitor: &Monitor) -> Result<(Vec<f64>, Report)>;

    fn solution(&self, values: &[f64], report: Report) -> Solution<D>;

    /// The size of each unknown against the others.
    fn scales(&self) -> &[f64];
}

/// Grids of one kind and any size, in either precision.
pub(super) trait Discretisation<const D: usize>: Send + Sync {
    fn factor(&self, points: usize, constraints: &Constraints<D>, monitor: &Monitor) -> Result<Arc<dyn Factors<D>>>;

    fn check(&self, points: usize, constraints: &Constraints<D>, monitor: &Monitor) -> Result<()>;
}

impl<const D: usize, T: Scalar> Recipe<D, T> {
    fn sized(&self, points: usize) -> Self {
        Self { grid: Grid { points, ..self.grid.clone() }, ..self.clone() }
    }
}

impl<const D: usize, T: Scalar> Discretisation<D> for Recipe<D, T> {
    fn factor(&self, points: usize, constraints: &Constraints<D>, monitor: &Monitor) -> Result<Arc<dyn Factors<D>>> {
        Ok(Arc::new(Boxed::new(&self.sized(points), constraints, monitor)?))
    }

    fn check(&self, points: usize, constraints: &Constraints<D>, monitor: &Monitor) -> Result<()> {
        let recipe = self.sized(points);
        Scheme::new(&recipe, &System::new(scheme::lay_out(&recipe, constraints, monitor)?, constraints)?).map(drop)
    }
}

type Erase<const D: usize> = fn(Recipe<D, f64>) -> Arc<dyn Discretisation<D>>;

/// The recipe, with its precision out of sight.
pub(super) fn discretisation<const D: usize, T: Scalar>(recipe: Recipe<D, T>) -> Arc<dyn Discretisation<D>> {
    fn erase<const D: usize, T: Scalar>(recipe: Recipe<D, T>) -> Arc<dyn Discretisation<D>> {
        Arc::new(recipe)
    }
    // The branch is constant, so that a program in `f64` compiles neither route again.
    if const { size_of::<T>() == size_of::<f64>() } {
        let recipe: &Recipe<D, f64> = (&recipe as &dyn Any).downcast_ref().expect("the scalar of eight bytes is f64");
        compiled_once!(erase: Erase<D>)(recipe.clone())
    } else {
        erase(recipe)
    }
}

pub(super) enum Solver<T: Scalar> {
    Full(Arc<dyn Selector>, Balance),
    Reduced(Box<Reduction<T>>),
}

/// A factored selection on one box.
pub(super) struct Boxed<const D: usize, T: Scalar> {
    pub system: Arc<System<D>>,
    pub solver: Solver<T>,
    floating: Vec<Floating>,
    pub route: Route,
    reach: Reach,
    functional: Option<Arc<dyn Convex<D>>>,
    pub scheme: Scheme<D, T>,
    tolerance: f64,
    /// Where the solution may be read.
    partition: Partition<D>,
    probes: Probes<D>,
    reader: Option<Arc<Reader<D>>>,
}

impl<const D: usize, T: Scalar> Boxed<D, T> {
    pub fn new(recipe: &Recipe<D, T>, constraints: &Constraints<D>, monitor: &Monitor) -> Result<Self> {
        let (grid, route, reach) = (&recipe.grid, recipe.route, recipe.reach);
        let system = Arc::new(System::new(scheme::lay_out(recipe, constraints, monitor)?, constraints)?);
        let scheme = Scheme::new(recipe, &system)?;
        let selector = {
            let (system, scheme, constraints) = (system.clone(), scheme.clone(), constraints.to_vec());
            move |test: fn(&Block<D>) -> bool, monitor: &Monitor| -> Result<Arc<dyn Selector>> {
                Ok(match route {
                    Route::Qr => Arc::new(qr::Qr::new(&system, &scheme, test, monitor)?),
                    _ => Arc::new(pcg::Pcg::new(&system, &scheme, &constraints, test, monitor)?),
                })
            }
        };
        let floating = balance::floating(&system);
        let solver = if let Some(kernel) = &grid.kernel {
            let space = &system.layout.space;
            let basis = match &kernel.basis {
                Some(basis) => basis(space)?,
                None => green::green_kernel(&recipe.shape, &system, &scheme)?,
            };
            let particular = match &kernel.particular {
                Some(solution) if system.unknowns() == 1 => Particular::Given(space.sample(&**solution)),
                Some(_) => {
                    return Err(Error::Invalid("a given particular solution serves one unknown: leave it out".into()));
                }
                None => {
                    let build = move |monitor: &Monitor| selector(|block| block.role == Role::Interior, monitor);
                    Particular::Selected(Box::new(build), Default::default())
                }
            };
            Solver::Reduced(Box::new(Reduction::new(&system, &scheme, basis, particular, monitor)?))
        } else {
            let selector = selector(|_| true, monitor)?;
            let balance = Balance::new(&system, &floating, &*selector, monitor)?;
            Solver::Full(selector, balance)
        };
        let (layout, bounds) = (&system.layout, system.layout.space.bounds());
        let partition = match reach {
            Reach::Domain => layout.partition.clone(),
            Reach::WholeBox => Cuboid::new(bounds.min, bounds.max)?.shape().partition()?,
        };
        let is_own = grid.derivative.is_some() || grid.interpolator.is_some();
        let reader = is_own.then(|| Reader::new(&scheme, layout.space)).transpose()?.map(Arc::new);
        let (probes, tolerance) = (Probes::rule(&layout.partition, SIZE_DEGREE), recipe.tolerance);
        let functional = recipe.functional.clone();
        Ok(Self { system, solver, floating, route, reach, functional, scheme, tolerance, partition, probes, reader })
    }
}

impl<const D: usize, T: Scalar> Factors<D> for Boxed<D, T> {
    fn select(&self, constraints: &Constraints<D>, monitor: &Monitor) -> Result<(Vec<f64>, Report)> {
        let system = &*self.system;
        let mut data = system.data(constraints)?;
        let size = Some(largest(&data)).filter(|size| size.is_normal()).unwrap_or(1.0);
        data.iter_mut().for_each(|value| *value /= size);
        let iterated = if self.route == Route::Pcg { 10.0 * self.scheme.residual } else { 0.0 };
        let (allowed_residual, mut warnings) = (by_precision::<T>(1e-5, 1e-2).max(iterated), Vec::new());
        let mut selected = match &self.solver {
            Solver::Reduced(reduction) => reduction.select(&data, size, monitor)?,
            Solver::Full(selector, balance) => {
                let mut selected = selector.select(&data, monitor)?;
                let errors = Errors {
                    rounding: 0.1 * allowed_residual,
                    truncation: self.scheme.truncation(&system.layout.space),
                };
                warnings = balance.settle(&mut data, &mut selected, errors)?;
                match &self.functional {
                    Some(functional) => {
                        let (parts, unit) = ((system, &self.scheme, &**selector), size * system.unknown_scales[0]);
                        convex::minimise(parts, (&data, unit), &**functional, monitor)?
                    }
                    None => selected,
                }
            }
        };
        if selected.values.iter().any(|value| !(value * size).is_finite()) {
            return Err(Error::Invalid(
                "the solve on this grid overflowed: check the smoother, the kernel and the units".into(),
            ));
        }
        add_multiple(&mut selected.image, -1.0, &data);
        let residual = norm(&selected.image) / norm(&data).max(1.0);
        if selected.outcome == Outcome::Converged && (residual > allowed_residual || residual.is_nan()) {
            selected.outcome = Outcome::Stalled(format!(
                "the constraints are met only to a relative residual of {residual:.1e}: they may contradict each \
                 other, or the grid, the smoother or the kernel may not suit them"
            ));
        }
        monitor.report(1.0)?;
        if system.blocks.iter().any(|block| block.role == Role::Boundary) {
            warnings.extend(system.layout.warning());
        }
        let report = Report {
            degrees_of_freedom: system.size(),
            iterations: selected.iterations,
            condition_estimate: selected.condition,
            warnings,
            ..Report::new(self.route, selected.outcome)
        };
        let unknowns = selected.values.chunks(system.layout.space.node_count()).zip(&system.unknown_scales);
        let values = unknowns.flat_map(|(values, scale)| values.iter().map(move |value| value * (scale * size)));
        Ok((values.collect(), report))
    }

    fn scales(&self) -> &[f64] {
        &self.system.unknown_scales
    }

    fn solution(&self, values: &[f64], mut report: Report) -> Solution<D> {
        let (layout, partition) = (&self.system.layout, self.partition.clone());
        let is_rough = self.route == Route::Pcg && matches!(self.solver, Solver::Full(..));
        let unknowns = values.chunks(layout.space.node_count()).map(<[f64]>::to_vec).collect();
        let mut field = GridField::new(layout.space, partition.pieces.clone(), unknowns, is_rough, self.reader.clone());
        for &Floating { piece, unknown, .. } in self.floating.iter().filter(|constant| !constant.is_pinned) {
            let name = if self.system.unknowns() == 1 { "the solution".into() } else { format!("unknown {unknown}") };
            let choice = if self.reach == Reach::Domain {
                field.center(piece, unknown, layout.rule_degree());
                "it was given mean zero"
            } else {
                "the smoothest was chosen"
            };
            let warning = format!("{name} is fixed only up to a constant, so {choice}");
            report.warnings.extend(Some(warning).filter(|new| !report.warnings.contains(new)));
        }
        let solution = Solution::new(Arc::new(field), partition, report);
        let scaled = |(unknown, scale)| largest(&self.probes.read(&solution, unknown)) / scale;
        let sizes: Vec<f64> = self.scales().iter().enumerate().map(scaled).collect();
        let least = INDUCED_SHARE * largest(&sizes);
        let sizes = sizes.iter().zip(self.scales()).map(|(size, scale)| size.max(least) * scale).collect();
        Solution { tolerance: self.tolerance, sizes, ..solution }
    }
}
