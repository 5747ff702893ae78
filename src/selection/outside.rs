//! The selection outside a body.

use super::factored::Factorization;
use super::quantities::{Refinements, with_quantities};
use super::settings::SmoothSelection;
use crate::compiled_once::compiled_once;
use crate::constraint::Constraint;
use crate::exterior::Reduction;
use crate::geometry::{Cuboid, Domain};
use crate::parallel::in_pool;
use crate::solution::{INFINITY, Interest, Solution};
use crate::tiles::statement::Statement;
use crate::{Result, Scalar};
use std::sync::Arc;

/// The frame stands this share of the body's size away from it.
pub(crate) const FRAME_MARGIN: f64 = 0.6;

impl<const D: usize> SmoothSelection<D> {
    /// A selection in all of the plane or of space but a body, for Δu + k²u = 0 with linear conditions on the body.
    ///
    /// Far away, the solution decays, or goes out as exp(ikr). A potential in the plane tends to a constant. A wave is
    /// complex: its parts are two unknowns, and each equation is given for the real and then for the imaginary part.
    /// The solution can be read at any distance. Its pictures, extrema and integrals over the domain are within a
    /// frame around the body. A smooth body converges exponentially, and one with edges only slowly.
    ///
    /// ```
    /// use ssem::prelude::*;
    ///
    /// let u = SmoothSelection::outside(&Ball::new([0.0; 3], 2.0)?)
    ///     .subject_to(Pde::new(Operator::laplacian(), |_| 0.0))
    ///     .subject_to(Dirichlet::new(|_| 1.0))
    ///     .tolerance(1e-4)
    ///     .solve()?;
    /// assert!((u.at([0.0, 2000.0, 0.0])? - 1e-3).abs() < 1e-7);
    /// # Ok::<(), ssem::Error>(())
    /// ```
    pub fn outside(body: &(impl Domain<D> + ?Sized)) -> Self {
        let frame = body.bounds().and_then(|own| {
            let margin = FRAME_MARGIN * own.size();
            Cuboid::new(own.min.map(|x| x - margin), own.max.map(|x| x + margin))
        });
        // A broken body is refused when it is solved on.
        let domain = frame.map_or_else(|_| body.shape(), |frame| frame.named(INFINITY).minus(&body.shape()));
        Self { is_unbounded: true, ..Self::on(&domain) }
    }
}

type Judge<const D: usize> = fn(Statement<D>) -> Result<bool>;

impl<const D: usize, T: Scalar> SmoothSelection<D, T> {
    /// Whether the body has corners, edges or changes of condition. It refuses a problem that sources cannot serve.
    pub(crate) fn has_rough_body(&self) -> Result<bool> {
        compiled_once!(is_rough: Judge<D>)(self.statement()?)
    }
}

fn is_rough<const D: usize>(statement: Statement<D>) -> Result<bool> {
    Ok(Reduction::new(statement)?.is_rough())
}

/// Sources are placed for the data, so nothing is kept for other data.
pub(super) struct Outside<const D: usize>(pub Statement<D>);

type Solve<const D: usize> = fn(Statement<D>) -> Result<Solution<D>>;

impl<const D: usize> Factorization<D> for Outside<D> {
    fn solve(&self, constraints: &[Arc<dyn Constraint<D>>], interest: &Interest<D>) -> Result<Solution<D>> {
        let statement = Statement { constraints: constraints.to_vec(), interest: interest.clone(), ..self.0.clone() };
        in_pool(|| compiled_once!(solve: Solve<D>)(statement))
    }
}

fn solve<const D: usize>(statement: Statement<D>) -> Result<Solution<D>> {
    let (mut reduction, interest, tolerance) =
        (Reduction::new(statement.clone())?, &statement.interest, statement.tolerance);
    if interest.controls_field() || !reduction.is_rough() {
        let frames = with_quantities(&statement, &mut |own| Ok(vec![(reduction.solve(own.tolerance)?, None)]));
        return Ok(frames?.swap_remove(0).0);
    }
    let mut refinements = Refinements::default();
    loop {
        if let Some(outcome) = reduction.advance(tolerance, true)? {
            let frames = with_quantities(&statement, &mut |_| Ok(vec![(reduction.best(outcome.clone()), None)]));
            return Ok(frames?.swap_remove(0).0);
        }
        let latest = reduction.latest().into_iter().map(|own| (own.clone(), None)).collect();
        if let Some(mut frames) = refinements.confirm(latest, (interest, tolerance), true) {
            return Ok(frames.swap_remove(0).0);
        }
    }
}
