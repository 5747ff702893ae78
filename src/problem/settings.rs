//! The tables that say what to compute and how: `[time]`, `[eigen]` and `[solver]`.

use super::document::{Item, Table};
use super::error::{Result, Span};
use super::language::Scope;
use crate::SmoothSelection;
use crate::derivative::{FiniteDifference, Spectral};
use crate::interpolator::{Cubic, Linear};
use crate::selection::{Grid, Method};
use crate::smoother::Sobolev;
use crate::solution::{Budget, Control};
use crate::tiles::Tiling;
use ssem_base::Order;
use std::time::Duration;

const MOST_MODES: usize = 1000;
const MOST_TIMES: usize = 10_000;

/// Below this, rounding in `f64` leaves nothing to aim at.
const LEAST_TOLERANCE: f64 = 1e-16;

const SOLVER_KEYS: [&str; 5] = ["tolerance", "control", "method", "time_limit", "memory_limit"];
const GRID_KEYS: [&str; 5] = ["grid", "order", "derivative", "interpolator", "basis"];

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Study {
    Steady,
    Modes(usize),
    /// The times ascend, and the last is the end.
    Evolution {
        start: f64,
        times: Vec<f64>,
    },
}

fn whole(scope: &mut Scope, item: &Item, most: usize) -> Result<usize> {
    match scope.constant(item)? {
        number if number.fract() == 0.0 && (1.0..=most as f64).contains(&number) => Ok(number as usize),
        _ => Err(item.span.mistake(format!("expected a whole number from 1 to {most} here"))),
    }
}

fn positive(scope: &mut Scope, item: &Item) -> Result<f64> {
    Some(scope.constant(item)?).filter(|&x| x > 0.0).ok_or_else(|| item.span.mistake("expected a positive number here"))
}

impl Study {
    pub fn read(file: Table, scope: &mut Scope) -> Result<Self> {
        match (file.get("eigen"), file.get("time")) {
            (Some(_), Some(time)) => Err(time.span.mistake("a problem has [eigen] or [time], not both: remove one")),
            (Some(eigen), _) => Ok(Self::Modes(whole(scope, eigen.table(&["count"])?.require("count")?, MOST_MODES)?)),
            (_, Some(time)) => Self::evolution(time.table(&["start", "end", "at", "every"])?, scope),
            _ => Ok(Self::Steady),
        }
    }

    fn evolution(table: Table, scope: &mut Scope) -> Result<Self> {
        let start = table.get("start").map_or(Ok(0.0), |start| scope.constant(start))?;
        let end = scope.constant(table.require("end")?)?;
        if end <= start || !(end - start).is_finite() {
            return Err(table.require("end")?.span.mistake(format!("the end must be after the start, {start}")));
        }
        let mut times = Vec::new();
        for item in table.each("at") {
            times.push(scope.constant(item)?);
            if !(start..=end).contains(&times[times.len() - 1]) {
                return Err(item
                    .span
                    .mistake(format!("this time is not between the start and the end, {start} and {end}")));
            }
        }
        if let Some(every) = table.get("every") {
            let step = positive(scope, every)?;
            let count = ((end - start) / step).min(MOST_TIMES as f64 + 1.0).ceil() as usize;
            // Fifteen digits turn 3 × 0.1 into the 0.3 that the user means.
            let tidy = |time: f64| format!("{time:.14e}").parse().unwrap_or(time);
            times.extend((1..count).map(|index| tidy(start + step * index as f64)).chain([start]));
        }
        if times.len() > MOST_TIMES {
            return Err(table.span.mistake(format!("this asks for over {MOST_TIMES} times: ask for fewer")));
        }
        times.retain(|&time| time < end - 1e-12 * (end - start));
        times.push(end);
        times.order_by(f64::total_cmp);
        times.dedup();
        Ok(Self::Evolution { start, times })
    }

    /// A few times that span the study.
    pub fn moments(&self) -> Vec<f64> {
        match self {
            Self::Evolution { start, times } => {
                (0..=8).map(|index| start + (times[times.len() - 1] - start) * f64::from(index) / 8.0).collect()
            }
            _ => vec![0.0],
        }
    }
}

/// The settings of a fixed grid, with each choice as an index into its list of words.
#[derive(Debug, Clone, PartialEq)]
struct FixedGrid {
    is_dense: bool,
    points: usize,
    order: Option<f64>,
    basis: Option<usize>,
    derivative: Option<usize>,
    interpolator: Option<usize>,
}

const BASES: [&str; 2] = ["periodic", "chebyshev"];
const DERIVATIVES: [&str; 7] = ["spectral", "fd2", "fd4", "fd6", "fd8", "fd10", "fd12"];
const INTERPOLATORS: [&str; 3] = ["linear", "cubic", "spectral"];

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Solver {
    pub tolerance: f64,
    is_tolerance_given: bool,
    pub budget: Budget,
    control: Option<Control>,
    wants_tiles: bool,
    grid: Option<FixedGrid>,
}

impl Solver {
    pub fn read(file: Table, scope: &mut Scope, warnings: &mut Vec<String>) -> Result<Self> {
        let mut solver = Self {
            tolerance: 1e-6,
            is_tolerance_given: false,
            budget: Budget::default(),
            control: None,
            wants_tiles: false,
            grid: None,
        };
        let Some(table) = file.get("solver") else { return Ok(solver) };
        let table = table.table(&[&SOLVER_KEYS[..], &GRID_KEYS].concat())?;
        if let Some(item) = table.get("tolerance") {
            (solver.tolerance, solver.is_tolerance_given) = (scope.constant(item)?, true);
            if !(LEAST_TOLERANCE..1.0).contains(&solver.tolerance) {
                return Err(item.span.mistake("the tolerance is a relative error: choose one from 1e-16 to below 1"));
            }
        }
        if let Some(item) = table.get("time_limit") {
            solver.budget.time = Duration::from_secs_f64(positive(scope, item)?.min(1e9));
        }
        if let Some(item) = table.get("memory_limit") {
            solver.budget.memory = (positive(scope, item)?.min(1e6) * f64::from(1 << 30)) as u64;
        }
        let choice = |key: &str, words: &[&str]| table.get(key).map(|item| item.choice(key, words)).transpose();
        let controls = [Control::Quantities, Control::Field, Control::Both];
        solver.control = choice("control", &["reports", "field", "both"])?.map(|index| controls[index]);
        let method = choice("method", &["auto", "tiles", "qr", "pcg"])?.unwrap_or(0);
        let (is_dense, usual) = (method == 2, [[128, 256, 64], [128, 48, 16]]);
        let grid = FixedGrid {
            is_dense,
            points: match table.get("grid") {
                Some(item) => whole(scope, item, u32::MAX as usize)?,
                None => usual[usize::from(is_dense)][scope.dimension - 1],
            },
            order: table.get("order").map(|item| scope.constant(item)).transpose()?,
            basis: choice("basis", &BASES)?,
            derivative: choice("derivative", &DERIVATIVES)?,
            interpolator: choice("interpolator", &INTERPOLATORS)?,
        };
        if let (Some(order), Some(item)) = (grid.order, table.get("order")) {
            Sobolev::new(order).map_err(|error| item.span.blame(error))?;
        }
        if method < 2 {
            let unused = GRID_KEYS.iter().filter(|key| table.get(key).is_some());
            warnings.extend(unused.map(|key| format!("`solver.{key}` is ignored: it is for the methods qr and pcg")));
        } else if table.get("grid").is_none() && !solver.is_tolerance_given {
            let points = grid.points;
            warnings.push(format!("the grid is fixed, at {points} points an axis, so no tolerance applies"));
        }
        Ok(Self { wants_tiles: method == 1, grid: (method >= 2).then_some(grid), ..solver })
    }

    /// Tightens the tolerance by a factor if it applies to the field, as it does when that is the `default`.
    pub fn guard_field(&mut self, factor: f64, default: bool) {
        if self.control.map_or(default, |control| control != Control::Quantities) {
            self.tolerance = (self.tolerance / factor).max(self.tolerance.min(1e-12));
        }
    }

    pub fn has_fixed_grid(&self) -> bool {
        self.grid.is_some()
    }

    /// Refuses what only the tiles can do.
    pub fn require_tiles(&self, what: &str, span: &Span) -> Result<()> {
        match self.grid {
            Some(_) => Err(span.mistake(format!("{what} cannot be solved on a fixed grid: use method = \"auto\""))),
            None => Ok(()),
        }
    }

    pub fn configure<const D: usize>(&self, selection: SmoothSelection<D>) -> crate::Result<SmoothSelection<D>> {
        let mut selection = self.control.into_iter().fold(selection, SmoothSelection::control);
        selection = selection.tolerance(self.tolerance).budget(self.budget);
        (selection.is_tolerance_given, selection.is_proofread) = (self.is_tolerance_given, true);
        let Some(fixed) = &self.grid else {
            return Ok(if self.wants_tiles { selection.method(Method::Tiles(Tiling::default())) } else { selection });
        };
        if let Some(order) = fixed.order {
            selection = selection.smoother(Sobolev::new(order)?);
        }
        let grid = if fixed.basis == Some(1) { Grid::chebyshev(fixed.points) } else { Grid::periodic(fixed.points) };
        let grid = match fixed.derivative {
            None => grid,
            Some(0) => grid.derivative(Spectral),
            Some(half) => grid.derivative(FiniteDifference::new(2 * half)?),
        };
        let grid = match fixed.interpolator {
            None => grid,
            Some(0) => grid.interpolator(Linear),
            Some(1) => grid.interpolator(Cubic),
            Some(_) => grid.interpolator(Spectral),
        };
        Ok(selection.method(if fixed.is_dense { Method::Qr(grid) } else { Method::Pcg(grid) }))
    }
}
