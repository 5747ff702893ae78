//! Newton's iteration on one grid.

use super::frozen::{About, Function};
use super::survey::Survey;
use crate::constraint::{Constraint, Equation, Partial, Samples, Support};
use crate::error::place;
use crate::grid::{Factors, Level, Probes};
use crate::linop::add_multiple;
use crate::selection::OnGrids;
use crate::solution::{Frames, Outcome, Report, Solution};
use crate::study::initial::Start;
use crate::study::newton::{Ending, Iteration, Stride, Waypoint, follow, is_far_stiffer, iterate};
use crate::tiles::reduce::collocation::{Linearisation, Relations};
use crate::{Error, Result};
use std::sync::Arc;

/// The iteration gets this share of the tolerance, which leaves the rest to the grid.
pub(super) const ITERATION_SHARE: f64 = 0.3;
/// Steps below this may be the noise of the linear solves.
const NOISE: f64 = 1e-6;

/// A function on the grid.
#[derive(Clone)]
pub(super) struct Iterate<const D: usize> {
    /// The values at the nodes.
    values: Vec<f64>,
    /// The same, to be read anywhere. Its estimate is of the error that the iteration left.
    pub solution: Solution<D>,
}

/// A factorisation, where it was taken, and the equations there.
struct Kept<const D: usize> {
    about: About<D>,
    factors: Arc<dyn Factors<D>>,
    relations: Relations<D>,
}

/// Solves the constraints on one grid, at any time and with any shift.
pub(super) struct Selections<'a, const D: usize> {
    pub level: &'a Level<'a, D>,
    pub survey: &'a Survey<'a, D>,
    pub probes: Probes<D>,
    kept: Option<Kept<D>>,
    /// It turns values at the nodes into solutions.
    fit: Arc<dyn Factors<D>>,
}

/// The unknowns equal the initial values.
struct Fit<const D: usize>(Start<D>, usize);

impl<const D: usize> Constraint<D> for Fit<D> {
    fn support(&self) -> Support<D> {
        Support::Interior
    }

    fn equations(&self, at: &Samples<D>) -> Result<Vec<Equation<D>>> {
        let equation = |partial: Partial<D>| {
            let values = self.0.answer(partial, at.sites()).unwrap_or_else(|| vec![0.0; at.sites().len()]);
            match values.iter().position(|value| !value.is_finite()) {
                Some(site) => Err(Start::<D>::not_finite(&place(&at.sites()[site].point))),
                None => Ok(Equation::equal_to(values).term(1.0, partial)),
            }
        };
        (0..self.1).map(|unknown| equation(Partial::value().of(unknown))).collect()
    }
}

impl<'a, const D: usize> Selections<'a, D> {
    /// With them comes the start, as a function on the grid.
    pub fn new(level: &'a Level<D>, survey: &'a Survey<D>, start: &Start<D>) -> Result<(Self, Iterate<D>)> {
        let data: [Arc<dyn Constraint<D>>; 1] = [Arc::new(Fit(start.clone(), survey.structure.unknowns()))];
        let fit = level.factor(&data)?;
        let (values, report) = level.select(&*fit, &data)?;
        let own = Self { level, survey, probes: Probes::new(&level.grids.partition), kept: None, fit };
        let first = own.iterate(values, report);
        Ok((own, first))
    }

    fn iterate(&self, values: Vec<f64>, report: Report) -> Iterate<D> {
        let factors = self.kept.as_ref().map_or(&self.fit, |kept| &kept.factors);
        Iterate { solution: factors.solution(&values, report), values }
    }

    /// Σ weight · function, with the report of the one that it is `like`.
    pub fn sum<'b>(&self, like: &Iterate<D>, terms: impl IntoIterator<Item = (f64, &'b Iterate<D>)>) -> Iterate<D> {
        let mut values = vec![0.0; like.values.len()];
        terms.into_iter().for_each(|(weight, own)| add_multiple(&mut values, weight, &own.values));
        self.iterate(values, like.solution.report.clone())
    }

    fn sample(&self, &About { time, shift, .. }: &About<D>, state: &Iterate<D>) -> Result<Relations<D>> {
        self.survey.sample(Linearisation { time, shift, state: Some(&state.solution), history: None })
    }

    fn factor(&mut self, about: &About<D>, state: &Iterate<D>) -> Result<()> {
        let (relations, about) = (self.sample(about, state)?, at(about, state));
        let factors = self.level.factor(&about.freeze(&self.survey.statement.constraints, None))?;
        self.kept = Some(Kept { about, factors, relations });
        Ok(())
    }

    /// One selection with the kept factors, about a state.
    fn step(&self, about: &About<D>, state: &Iterate<D>) -> Result<Iterate<D>> {
        let (kept, statement) = (self.kept.as_ref().ok_or(Error::Interrupted)?, self.survey.statement);
        let frozen = at(about, state).freeze(&statement.constraints, (!statement.is_linear()).then_some(&kept.about));
        let (values, report) = self.level.select(&*kept.factors, &frozen)?;
        Ok(self.iterate(values, report))
    }

    /// The solution from this guess, unless Newton's method fails.
    pub fn solve(&mut self, about: About<D>, guess: Iterate<D>, tolerance: f64) -> Result<Option<Iterate<D>>> {
        let is_fresh = self.kept.as_ref().is_none_or(|kept| kept.about.shift != about.shift);
        if is_fresh {
            self.factor(&about, &guess)?;
        }
        let next = match self.step(&about, &guess) {
            // The coefficients may have changed with time.
            Err(Error::IllPosed { .. }) if !is_fresh => {
                self.factor(&about, &guess).and_then(|()| self.step(&about, &guess))
            }
            next => next,
        }?;
        if self.survey.statement.is_linear() {
            return Ok(Some(next));
        }
        let mut own = OnGrid { selections: self, about, current: guess, next, trial: None };
        match iterate(&mut own, is_fresh, tolerance) {
            Ok(Ending::Diverged) => return Ok(None),
            Ok(_) => {}
            Err(error) => {
                own.next.solution.report.outcome = own.selections.level.clock().outcome(error)?;
                own.next.solution.report.error_estimate = Some(1.0);
            }
        }
        Ok(Some(own.next))
    }
}

fn at<const D: usize>(about: &About<D>, state: &Iterate<D>) -> About<D> {
    About { state: Some(Arc::new(state.solution.clone()) as Function<D>), ..about.clone() }
}

/// The step leads from `current` to `next`.
struct OnGrid<'a, 'b, const D: usize> {
    selections: &'b mut Selections<'a, D>,
    about: About<D>,
    current: Iterate<D>,
    next: Iterate<D>,
    trial: Option<[Iterate<D>; 2]>,
}

impl<const D: usize> Iteration for OnGrid<'_, '_, D> {
    fn refactor(&mut self) -> Result<()> {
        self.selections.factor(&self.about, &self.current)?;
        self.next = self.selections.step(&self.about, &self.current)?;
        Ok(())
    }

    fn length(&mut self) -> f64 {
        self.selections.probes.distance(&self.next.solution, &self.current.solution, &self.next.solution.sizes)
    }

    fn try_step(&mut self, damping: f64) -> Result<f64> {
        self.selections.level.proceed()?;
        let trial = self.selections.sum(&self.next, [(1.0 - damping, &self.current), (damping, &self.next)]);
        let after = self.selections.step(&self.about, &trial)?;
        let length = self.selections.probes.distance(&after.solution, &trial.solution, &self.next.solution.sizes);
        self.trial = Some([trial, after]);
        Ok(length)
    }

    fn accept(&mut self) {
        if let Some(trial) = self.trial.take() {
            [self.current, self.next] = trial;
        }
    }

    fn is_stale(&self) -> Result<bool> {
        let (Selections { survey, kept, .. }, present) =
            (&*self.selections, self.selections.sample(&self.about, &self.current)?);
        let scale = (survey.size(), survey.structure.unknowns());
        Ok(kept.as_ref().is_some_and(|kept| is_far_stiffer(&kept.relations, &present, scale)))
    }

    fn assess(&mut self, length: f64, _is_last: bool) -> f64 {
        self.next.solution.report.error_estimate = Some(length);
        0.0
    }

    fn noise(&self) -> f64 {
        NOISE
    }
}

/// The solution of a nonlinear, steady problem.
pub(in crate::study) fn solve<const D: usize>(problem: OnGrids<D>, start: &Start<D>) -> Result<Frames<D>> {
    let about =
        |state| Survey::new(&problem.statement, Linearisation { state: Some(state), ..Linearisation::default() });
    let other = start.or_sloping(problem.statement.partition.bounds());
    let survey = about(start).or_else(|_| about(&other))?;
    if survey.is_unsteady {
        return Err(crate::tiles::adapt::unsteady());
    }
    problem.run(true, &mut |level| {
        let solution = match from(level, &survey, start) {
            Err(Error::IllPosed { .. } | Error::NotFinite { .. }) if start.function.is_none() => {
                from(level, &survey, &other)?
            }
            Ok(solution) if start.function.is_none() && matches!(solution.report.outcome, Outcome::Stalled(_)) => {
                from(level, &survey, &other).unwrap_or(solution)
            }
            solution => solution?,
        };
        Ok(vec![(solution, None)])
    })
}

fn from<const D: usize>(level: &Level<D>, survey: &Survey<D>, start: &Start<D>) -> Result<Solution<D>> {
    let (mut selections, first) = Selections::new(level, survey, start)?;
    let mut known = first.clone();
    follow(ITERATION_SHARE * level.grids.tolerance, level.clock(), &mut |Waypoint { left, tolerance }| {
        let anchor = (left > 0.0).then(|| (left, Arc::new(first.solution.clone()) as Function<D>));
        selections.kept = None;
        let found = selections.solve(About { anchor, ..About::default() }, known.clone(), tolerance)?;
        let has_diverged = found.map(|found| known = found).is_none();
        Ok(Stride { solution: known.solution.clone(), has_diverged })
    })
}
