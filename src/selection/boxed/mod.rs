//! The selection on one box: dense QR, matrix-free PCG, and the reduction over either.

#[cfg(feature = "testing")]
pub(super) mod audit;
mod balance;
mod convolution;
mod field;
mod green;
mod layout;
mod monitor;
mod normal;
mod pcg;
mod preconditioner;
mod qr;
mod readout;
mod reduction;
mod repeats;
mod rows;
mod scheme;
mod selected;
mod statement;
mod system;

use super::{Factorization, Grid, SmoothSelection};
use crate::constraint::Constraint;
use crate::geometry::{Cuboid, Domain, Partition};
use crate::linop::{add_multiple, largest, norm};
use crate::solution::{Outcome, Report, Route, Solution};
use crate::{Error, Result, Scalar};
use balance::{Balance, Floating};
use field::GridField;
use monitor::Monitor;
use reduction::{Particular, Reduction};
use scheme::{Scheme, by_precision};
use selected::{Selected, Selector};
use statement::{Block, Role};
use std::sync::Arc;
use system::System;

enum Solver<T: Scalar> {
    Full(Arc<dyn Selector>, Balance),
    Reduced(Box<Reduction<T>>),
}

/// A factored selection on one box.
pub(crate) struct Boxed<const D: usize, T: Scalar> {
    system: Arc<System<D>>,
    solver: Solver<T>,
    floating: Vec<Floating>,
    monitor: Monitor,
    route: Route,
    scheme: Scheme<D, T>,
    tolerance: f64,
}

impl<const D: usize, T: Scalar> Boxed<D, T> {
    pub fn new(selection: &SmoothSelection<D, T>, grid: &Grid<D, T>, route: Route) -> Result<Self> {
        let monitor = Monitor::new(selection.budget, selection.observer.clone());
        let system = Arc::new(System::new(scheme::lay_out(selection, grid, route, &monitor)?, &selection.constraints)?);
        let scheme = Scheme::new(selection, grid, route, &system)?;
        let selector = {
            let (system, scheme, constraints) = (system.clone(), scheme.clone(), selection.constraints.clone());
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
                None => green::green_kernel(&selection.shape, &system, &scheme)?,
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
            Solver::Reduced(Box::new(Reduction::new(&system, &scheme, basis, particular, &monitor)?))
        } else {
            let selector = selector(|_| true, &monitor)?;
            let balance = Balance::new(&system, &floating, &*selector, &monitor)?;
            Solver::Full(selector, balance)
        };
        Ok(Self { system, solver, floating, monitor, route, scheme, tolerance: selection.tolerance })
    }

    /// The values of each unknown at the nodes.
    fn select(&self, constraints: &[Arc<dyn Constraint<D>>]) -> Result<(Vec<Vec<f64>>, Report)> {
        let (system, monitor) = (&*self.system, self.monitor.restarted());
        let mut data = system.data(constraints)?;
        let size = Some(largest(&data)).filter(|size| size.is_normal()).unwrap_or(1.0);
        data.iter_mut().for_each(|value| *value /= size);
        let iterated = if self.route == Route::Pcg { 10.0 * self.scheme.residual } else { 0.0 };
        let (allowed_residual, mut warnings) = (by_precision::<T>(1e-5, 1e-2).max(iterated), Vec::new());
        let mut selected = match &self.solver {
            Solver::Reduced(reduction) => reduction.select(&data, size, &monitor)?,
            Solver::Full(selector, balance) => {
                let mut selected = selector.select(&data, &monitor)?;
                let rounding = 0.1 * allowed_residual;
                let imbalance = balance.settle(&mut data, &mut selected, rounding)?;
                warnings.extend((imbalance > rounding).then(|| {
                    format!("on this grid the source and the flux balance only after the source is moved by {imbalance:.1e} of the data's size")
                }));
                selected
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
        let unknowns = selected.values.chunks(system.layout.space.size()).zip(&system.unknown_scales);
        Ok((
            unknowns.map(|(values, scale)| values.iter().map(|value| value * (scale * size)).collect()).collect(),
            report,
        ))
    }

    fn field(&self, unknowns: Vec<Vec<f64>>, partition: &Partition<D>) -> GridField<D> {
        let is_rough = self.route == Route::Pcg && matches!(self.solver, Solver::Full(..));
        GridField::new(self.system.layout.space, partition.pieces.clone(), unknowns, is_rough)
    }

    fn solution(&self, field: GridField<D>, partition: Partition<D>, report: Report) -> Solution<D> {
        let mut solution = Solution::new(Arc::new(field), partition, report);
        solution.tolerance = self.tolerance;
        solution
    }

    /// The selection as a function on the whole box.
    pub fn extend(&self, constraints: &[Arc<dyn Constraint<D>>]) -> Result<Solution<D>> {
        let ((unknowns, report), bounds) = (self.select(constraints)?, self.system.layout.space.bounds());
        let partition = Cuboid::new(bounds.min, bounds.max)?.shape().partition()?;
        Ok(self.solution(self.field(unknowns, &partition), partition, report))
    }
}

impl<const D: usize, T: Scalar> Factorization<D> for Boxed<D, T> {
    fn solve(&self, constraints: &[Arc<dyn Constraint<D>>]) -> Result<Solution<D>> {
        let ((unknowns, mut report), layout) = (self.select(constraints)?, &self.system.layout);
        let mut field = self.field(unknowns, &layout.partition);
        for &Floating { piece, unknown, .. } in self.floating.iter().filter(|constant| !constant.is_pinned) {
            field.center(piece, unknown, layout.rule_degree());
            let name = if self.system.unknowns() == 1 { "the solution".into() } else { format!("unknown {unknown}") };
            let warning = format!("{name} is fixed only up to a constant, so it was given mean zero");
            report.warnings.extend(Some(warning).filter(|new| !report.warnings.contains(new)));
        }
        Ok(self.solution(field, layout.partition.clone(), report))
    }
}
