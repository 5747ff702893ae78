//! Sequences of selections: Newton's method, steps in time, and eigenvalues.
//!
//! Each is a method of [`SmoothSelection`], takes the same constraints, and keeps the meaning of the tolerance.

mod dual;
mod initial;
mod modes;
mod newton;
mod on_grid;
mod on_tiles;
mod residual;
mod time;

pub use dual::Dual;
#[cfg(feature = "problem")]
pub(crate) use modes::COMPLEX;
pub use residual::{Jet, Residual};

use crate::compiled_once::compiled_once;
use crate::constraint::{Factor, Partial, Samples, Support};
use crate::grid::{Grids, Reach};
use crate::parallel::in_pool;
use crate::selection::quantities::with_quantities;
use crate::selection::{Closing, Method, OnGrids, Plan, SmoothSelection};
use crate::solution::Solution;
use crate::tiles::adapt::Engine;
use crate::tiles::adapt::goal_oriented::{self, Study};
use crate::tiles::reduce::collocation::Linearisation;
use crate::tiles::statement::Statement;
use crate::{Error, Result, Scalar};
use initial::Start;
use std::sync::Arc;

/// The most eigenvalues that can be asked for.
const MOST_MODES: usize = 200;

/// An eigenvalue and its mode.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Mode<const D: usize> {
    /// The eigenvalue, or its real part.
    pub value: f64,
    /// Its imaginary part, which is zero unless the mode is [complex](SmoothSelection::complex_eigenmodes).
    pub imaginary: f64,
    /// The mode. The integral of its square is 1, and the modes of a multiple eigenvalue are orthogonal. Its report is
    /// that of the whole search.
    pub shape: Solution<D>,
}

/// What a study is given.
struct Posed<const D: usize> {
    statement: Statement<D>,
    start: Start<D>,
    /// `None` stands for tiles.
    grids: Option<Grids<D>>,
}

type Steady<const D: usize> = fn(Posed<D>) -> Result<Solution<D>>;
type Modes<const D: usize> = fn(Posed<D>, (usize, bool)) -> Result<Vec<Mode<D>>>;
type Evolve<const D: usize> = fn(Posed<D>, &[f64]) -> Result<Vec<Solution<D>>>;
type Check<const D: usize> = fn(Posed<D>) -> Result<()>;

impl<const D: usize, T: Scalar> SmoothSelection<D, T> {
    /// The value of the first unknown at the start of an evolution, or Newton's first guess. The default is zero.
    pub fn initial(self, value: impl Fn([f64; D]) -> f64 + Send + Sync + 'static) -> Self {
        self.initial_with(move |at, partial| (partial == Partial::value()).then(|| at.map(&value)))
    }

    /// The same for every unknown. The closure gives the value of the partial's unknown at each site, or `None` for
    /// zero. It may answer for derivatives too; those that it does not are taken from a fit.
    pub fn initial_with(
        self,
        values: impl Fn(&Samples<D>, Partial<D>) -> Option<Vec<f64>> + Send + Sync + 'static,
    ) -> Self {
        let plain =
            move |at: &Samples<D>, partial: Partial<D>| (partial.factor == Factor::One).then(|| values(at, partial))?;
        Self { initial: Some(Arc::new(plain)), ..self }
    }

    /// Selects the solution, by Newton's method if a constraint is nonlinear. If it misses the tolerance, its
    /// [report](Solution::report) says so.
    ///
    /// # Errors
    /// If the problem is wrongly stated, is ill posed or is too large.
    pub fn solve(&self) -> Result<Solution<D>> {
        if self.constraints.iter().all(|constraint| constraint.is_linear()) {
            return self.factor()?.solve();
        }
        let (posed, closing) = self.study("a nonlinear problem", 0.0)?;
        let mut solution = in_pool(|| compiled_once!(nonlinear: Steady<D>)(posed))?;
        closing.close([&mut solution]);
        Ok(solution)
    }

    /// The `count` smallest eigenvalues, each as often as its multiplicity, with their modes. The constraints are
    /// linear, have no data, and mark λ with [`Factor::Eigenvalue`]. If the eigenvalues fall towards −∞, as for
    /// Δu = λu, they are counted from the top.
    ///
    /// # Errors
    /// As for [`solve`](Self::solve), or if `count` is not from 1 to 200.
    pub fn eigenmodes(&self, count: usize) -> Result<Vec<Mode<D>>> {
        self.modes(count, false)
    }

    /// The same where eigenvalues may be complex. The first half of the unknowns are real parts and the second half their
    /// imaginary parts, and the constraints are the two parts of complex equations. The eigenvalues are those nearest to the
    /// start of the spectrum, in order of their real parts.
    ///
    /// # Errors
    /// As for [`eigenmodes`](Self::eigenmodes), or if the number of unknowns is odd.
    pub fn complex_eigenmodes(&self, count: usize) -> Result<Vec<Mode<D>>> {
        self.modes(count, true)
    }

    fn modes(&self, count: usize, is_complex: bool) -> Result<Vec<Mode<D>>> {
        self.refuse_inequalities(true, "modes")?;
        let (posed, closing) = self.study("an eigenvalue problem", 0.0)?;
        if !(1..=MOST_MODES).contains(&count) {
            return Err(Error::Invalid(format!("{count} eigenvalues were asked for: ask for 1 to {MOST_MODES}")));
        }
        if !posed.statement.is_linear() {
            return Err(Error::Invalid("an eigenvalue problem must be linear in its unknowns: linearise it".into()));
        }
        let mut modes = in_pool(|| compiled_once!(modes: Modes<D>)(posed, (count, is_complex)))?;
        closing.close(modes.iter_mut().map(|mode| &mut mode.shape));
        Ok(modes)
    }

    /// The solution at each of the `times`, from the [`initial`](Self::initial) value at `start`. The constraints mark
    /// ∂/∂t with [`Factor::Rate`]. The error at each time is relative to the solution's size then, or to a hundredth of
    /// its largest size in the whole run if that is more.
    ///
    /// # Errors
    /// As for [`solve`](Self::solve), or if the times do not rise from `start` and go beyond it.
    pub fn evolve(&self, start: f64, times: &[f64]) -> Result<Vec<Solution<D>>> {
        self.refuse_inequalities(true, "time")?;
        let (posed, closing) = self.study("a problem in time", start)?;
        let rises =
            times.windows(2).all(|pair| pair[0] < pair[1]) && times.first().is_some_and(|&first| first >= start);
        if !(rises && times.last().is_some_and(|&last| (last - start).is_normal())) {
            return Err(Error::Invalid(format!(
                "the times must be finite, and rise from the start at {start} to beyond it"
            )));
        }
        let mut frames = in_pool(|| compiled_once!(evolution: Evolve<D>)(posed, times))?;
        closing.close(&mut frames);
        Ok(frames)
    }

    /// Refuses, without solving, what can be seen to be ill posed: a boundary with the wrong number of conditions, an
    /// equation that is not elliptic, data that is not finite.
    ///
    /// # Errors
    /// The one that [`solve`](Self::solve) would give for such a fault.
    pub fn check(&self) -> Result<()> {
        let posed = self.pose(0.0)?.0;
        if self.is_unbounded {
            return self.has_rough_body().map(drop);
        }
        in_pool(|| compiled_once!(check: Check<D>)(posed))
    }

    fn pose(&self, time: f64) -> Result<(Posed<D>, Closing)> {
        let (Plan { grids, closing }, statement) = (self.plan(Reach::Domain)?, self.statement()?);
        let start = Start { function: self.initial.clone(), sides: statement.partition.sides.clone(), time };
        Ok((Posed { statement, start, grids }, closing))
    }

    fn study(&self, kind: &str, time: f64) -> Result<(Posed<D>, Closing)> {
        if matches!(&self.method, Method::Qr(grid) | Method::Pcg(grid) if grid.kernel.is_some()) {
            return Err(Error::Invalid(format!(
                "a `Kernel` is that of one linear, steady equation, so it cannot serve {kind}: leave `reduced` out"
            )));
        }
        if self.is_unbounded {
            return Err(Error::Invalid(format!("{kind} cannot be solved outside a body: put the body in a box")));
        }
        self.pose(time)
    }
}

fn nonlinear<const D: usize>(Posed { statement, start, grids }: Posed<D>) -> Result<Solution<D>> {
    let by_least_squares = &mut |own| Ok(vec![(on_tiles::steady::solve(own, &start)?, None)]);
    let mut frames = match grids {
        Some(grids) => on_grid::newton::solve(OnGrids { grids, statement }, &start)?,
        None => goal_oriented::solve(&statement, Study::Nonlinear(&start))?
            .map_or_else(|| with_quantities(&statement, by_least_squares), Ok)?,
    };
    Ok(frames.swap_remove(0).0)
}

fn modes<const D: usize>(Posed { statement, grids, .. }: Posed<D>, wanted: (usize, bool)) -> Result<Vec<Mode<D>>> {
    let (count, is_complex) = wanted;
    let by_least_squares = || with_quantities(&statement, &mut |own| on_tiles::modes::solve(own, wanted));
    let frames = match grids {
        Some(grids) => on_grid::modes::solve(OnGrids { grids, statement }, wanted)?,
        None if is_complex => by_least_squares()?,
        None => goal_oriented::solve(&statement, Study::Modes(count))?.map_or_else(by_least_squares, Ok)?,
    };
    if frames.len() < count {
        return Err(Error::ill_posed(format!("only {} eigenvalues were found: ask for fewer", frames.len())));
    }
    let mode = |(index, (shape, value)): (usize, (Solution<D>, Option<f64>))| {
        Some(Mode { value: value?, imaginary: shape.imaginary_part(index), shape })
    };
    Ok(frames.into_iter().enumerate().filter_map(mode).collect())
}

fn evolution<const D: usize>(Posed { statement, start, grids }: Posed<D>, times: &[f64]) -> Result<Vec<Solution<D>>> {
    let frames = match grids {
        Some(grids) => on_grid::time::solve(OnGrids { grids, statement }, &start, times)?,
        None => with_quantities(&statement, &mut |own| on_tiles::time::solve(own, start.clone(), times))?,
    };
    Ok(frames.into_iter().map(|frame| frame.0).collect())
}

fn check<const D: usize>(Posed { statement, start, grids }: Posed<D>) -> Result<()> {
    if let Some(grids) = grids {
        on_grid::check(&grids.first(), &statement.constraints)?;
        // A grid also takes constraints that are no boundary value problem.
        let has = |support| !statement.supported(&support).is_empty();
        let is_local = statement.constraints.iter().all(|constraint| !constraint.is_nonlocal());
        if !(is_local && has(Support::Interior) && has(Support::Boundary)) {
            return Ok(());
        }
    }
    let is_linear = statement.is_linear();
    let checked = Engine::new(statement, 0.0, Some(&start)).and_then(|engine| {
        // Any shift will do that brings the time derivatives in.
        let relations =
            engine.sample(Linearisation { shift: 0.731, state: Some(&start), ..Linearisation::default() })?;
        if is_linear { engine.clone().check(&relations) } else { engine.count_conditions(&relations) }
    });
    // A solve would go on to another first guess.
    checked.or_else(|error| {
        if !is_linear && start.function.is_none() && matches!(error, Error::NotFinite { .. }) {
            Ok(())
        } else {
            Err(error)
        }
    })
}
