//! Adaptive integrals: the rule on a piece is raised in degree while that pays, and then the piece is split.

use super::Solution;
use super::reading::Expression;
use crate::geometry::{Piece, Site};
use crate::linop::largest;
use crate::parallel;
use crate::{Error, Result};
use ssem_base::Order;

/// The sites that refinement may use, beyond a few times those of the first pass.
const SPARE_SITES: usize = 4_000_000;

/// An integral or a derivative, and how well it is known.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The best value found.
    pub value: f64,
    /// The estimated absolute error. That of an integral is the quadrature's, without the solution's own.
    pub error: f64,
    /// Whether that error is within the tolerance, or within what the solution's own error leaves open.
    pub converged: bool,
}

impl Estimate {
    pub(super) fn certain(self) -> Result<f64> {
        if self.converged {
            return Ok(self.value);
        }
        Err(Error::Invalid(format!(
            "an integral is only known to be about {:e} ± {:.1e}: its integrand may jump or be too singular, so \
             loosen the tolerance or ask for an estimate",
            self.value, self.error
        )))
    }
}

type Rule<'a, const D: usize> = &'a (dyn Fn(&Piece<D>, usize) -> Vec<Site<D>> + Sync);

#[derive(Clone)]
struct Cell<const D: usize> {
    patch: usize,
    piece: Piece<D>,
    degree: usize,
    value: f64,
    /// The integral of the absolute value.
    size: f64,
    /// The change from the rule before.
    error: f64,
    /// How far the value moves under errors that the solution and the sites have anyway.
    noise: f64,
    sites: usize,
    is_worth_raising: bool,
    is_final: bool,
}

impl<const D: usize> Cell<D> {
    fn open_error(&self) -> f64 {
        if self.is_final { 0.0 } else { (self.error - self.noise).max(0.0) }
    }
}

struct Integrator<'a, const D: usize> {
    solution: &'a Solution<D>,
    rule: Rule<'a, D>,
    expression: Expression<'a, D>,
    aim: f64,
}

impl<const D: usize> Integrator<'_, D> {
    const HIGHEST_DEGREE: usize = if D == 3 { 40 } else { 72 };

    /// The cell with a rule of this degree. Its error is the change in its value.
    fn measured(&self, cell: &Cell<D>, degree: usize, is_compared: bool) -> Result<Cell<D>> {
        let mut sites = (self.rule)(&cell.piece, degree);
        let values = self.solution.read_finite(cell.patch, &sites, self.expression)?;
        let terms = || sites.iter().zip(&values).map(|(site, value)| site.weight * value);
        let (value, size): (f64, f64) = (terms().sum(), terms().map(f64::abs).sum());
        let (error, mut noise) = ((value - cell.value).abs(), 4e-15 * size);
        if is_compared && error > self.aim * size {
            for site in &mut sites {
                site.point = site.point.map(|x| x * (1.0 + f64::EPSILON));
            }
            let shift = (1e-3 * self.solution.report.error_estimate.unwrap_or(0.0)).clamp(1e-14, 1e-9);
            let moved = self.solution.read(cell.patch, &sites, self.expression, shift)?;
            let changes = sites.iter().zip(&values).zip(moved).map(|((site, a), b)| site.weight * (a - b).abs());
            noise += changes.filter(|change| change.is_finite()).sum::<f64>();
        }
        Ok(Cell { degree, value, size, error, noise, sites: sites.len(), ..cell.clone() })
    }

    fn raised(&self, cell: &Cell<D>) -> Result<Cell<D>> {
        // An odd step in the number of nodes, so that the two rules do not share a symmetry about a jump.
        let raised = self.measured(cell, cell.degree + 2 * ((cell.degree / 4) | 1), true)?;
        let is_worth_raising = raised.error < 0.05 * cell.error && 3 * raised.degree <= 2 * Self::HIGHEST_DEGREE;
        Ok(Cell { is_worth_raising, ..raised })
    }

    fn cell(&self, patch: usize, piece: Piece<D>, degree: usize) -> Result<Cell<D>> {
        let (value, size, error, noise) = (0.0, 0.0, 0.0, 0.0);
        let blank =
            Cell { patch, piece, degree, value, size, error, noise, sites: 0, is_worth_raising: true, is_final: false };
        self.raised(&Cell { error: f64::INFINITY, ..self.measured(&blank, degree, false)? })
    }

    fn refined(&self, cell: &Cell<D>) -> Result<Vec<Cell<D>>> {
        if cell.is_worth_raising {
            return Ok(vec![self.raised(cell)?]);
        }
        let Some(parts) = self.halves(&cell.piece) else { return Ok(vec![Cell { is_final: true, ..cell.clone() }]) };
        let degree = if D == 3 { 10 } else { 14 };
        let mut cells: Vec<_> =
            parts.into_iter().map(|part| self.cell(cell.patch, part, degree)).collect::<Result<_>>()?;
        // If the parts agree with themselves but not with the whole, their rules may have missed what it saw.
        let change = (cells.iter().map(|part| part.value).sum::<f64>() - cell.value).abs();
        if cells.iter().map(|part| part.error).sum::<f64>() < 1e-3 * change {
            let share = 1e-3 * change / cells.len() as f64;
            cells.iter_mut().filter(|part| part.sites > 0).for_each(|part| part.error = part.error.max(share));
        }
        Ok(cells)
    }

    /// The piece halved along its long axes, unless it is down to the rounding of its coordinates.
    fn halves(&self, piece: &Piece<D>) -> Option<Vec<Piece<D>>> {
        let bounds = piece.bounds();
        let distance = largest(&bounds.center()) + largest(&self.solution.partition.origin);
        if bounds.size() < (1e-12 * distance).max(1e-40 * self.solution.partition.local_bounds().size()) {
            return None;
        }
        (0..D).filter(|&axis| bounds.widths()[axis] > 0.5 * bounds.size()).try_fold(
            vec![piece.clone()],
            |parts, axis| {
                // Off the middle, where a singular point of a symmetric problem would become a node.
                let at = bounds.min[axis] + 0.4871 * bounds.widths()[axis];
                let halves: Option<Vec<_>> = parts.iter().map(|part| part.split(axis, at).ok()).collect();
                Some(halves?.into_iter().flatten().flatten().collect())
            },
        )
    }
}

pub(super) fn integrate<const D: usize>(
    solution: &Solution<D>,
    rule: Rule<D>,
    expression: Expression<D>,
) -> Result<Estimate> {
    integrate_over(solution, (&(0..solution.field.patches()).collect::<Vec<_>>(), solution.aim()), rule, expression)
}

/// The same over these patches only, to this relative accuracy.
pub(super) fn integrate_over<const D: usize>(
    solution: &Solution<D>,
    (patches, aim): (&[usize], f64),
    rule: Rule<D>,
    expression: Expression<D>,
) -> Result<Estimate> {
    let (field, integrator) = (&solution.field, Integrator { solution, rule, expression, aim });
    let pieces: Vec<_> = patches.iter().flat_map(|&p| field.pieces(p).iter().map(move |piece| (p, piece))).collect();
    let least = if pieces.len() < 16 && D < 3 { 28 } else { 8 };
    let degree = |patch| (field.degree(patch) + 2).clamp(least, Integrator::<D>::HIGHEST_DEGREE / 2);
    let first = |(patch, piece): (usize, &Piece<D>)| integrator.cell(patch, piece.clone(), degree(patch));
    let mut cells: Vec<Cell<D>> = parallel::try_map(pieces.len(), &|index| first(pieces[index]))?;
    let work = |cells: &[Cell<D>]| cells.iter().map(|cell| 2 * cell.sites + 100).sum::<usize>();
    let total = |cells: &[Cell<D>], part: fn(&Cell<D>) -> f64| cells.iter().map(part).sum::<f64>();
    let mut allowance = SPARE_SITES + 8 * work(&cells);
    while allowance > 0 {
        let open = total(&cells, Cell::open_error);
        if open <= aim * total(&cells, |cell| cell.size) || !open.is_finite() {
            break;
        }
        cells.order_by(|a, b| a.open_error().total_cmp(&b.open_error()));
        let bar = 0.1 * cells[cells.len() - 1].open_error();
        let worst =
            cells.split_off(cells.partition_point(|cell| cell.open_error() < bar).max(cells.len().saturating_sub(256)));
        let refined = parallel::try_map(worst.len(), &|index| integrator.refined(&worst[index]))?.concat();
        allowance = allowance.saturating_sub(work(&refined));
        cells.extend(refined);
    }
    let (value, error) = (total(&cells, |cell| cell.value), total(&cells, |cell| cell.error));
    let tolerance = solution.tolerance.max(solution.report.error_estimate.unwrap_or(0.0));
    let allowed = tolerance * total(&cells, |cell| cell.size) + total(&cells, |cell| cell.noise);
    Ok(Estimate { value: value + 0.0, error, converged: value.is_finite() && error <= allowed })
}
