//! Hands a model to the library, once.

use super::Problem;
use super::constraints::Shared;
use super::error::Result;
use super::model::Model;
use super::settings::Study;
use super::shapes::{self, Shapes};
use super::slopes::Slope;
use crate::SmoothSelection;
use crate::selection::Factored;
use crate::solution::{Control, Frames, Measured, Parameter, Progress, Solution, Variant};
use std::any::Any;
use std::sync::Arc;

/// No solve is tightened past this, where rounding takes over.
const TIGHTEST: f64 = 1e-12;

/// What is kept from one solve to the next: a [`Kept`] of its dimension.
#[derive(Default)]
pub(super) struct Memory(Option<Box<dyn Any + Send>>);

struct Kept<const D: usize> {
    model: Arc<Model<D>>,
    factored: Option<Factored<D>>,
}

/// How a solve that is one of several differs from what the file asks.
#[derive(Clone)]
pub(super) struct Aim {
    /// The multiple of the tolerance.
    pub share: f64,
    /// The measures to read in place of the reports.
    pub inputs: Option<Vec<usize>>,
    /// What is added to the residual of each scalar's equation, so that its error is relative to that and not to zero.
    pub offsets: Vec<f64>,
    /// Whether the adjoints are asked for the derivatives.
    pub wants_slopes: bool,
}

/// A model and its solutions, whose quantities are those of its aim and then the scalars' residuals.
pub(super) struct Attempt<const D: usize> {
    pub model: Arc<Model<D>>,
    pub frames: Frames<D>,
}

impl Default for Aim {
    fn default() -> Self {
        Self { share: 1.0, inputs: None, offsets: Vec::new(), wants_slopes: false }
    }
}

impl<const D: usize> Attempt<D> {
    pub fn new(problem: &Problem, aim: &Aim, memory: Option<&mut Memory>) -> Result<Self> {
        let Some(memory) = memory else {
            return Self::of(problem, aimed(Model::read(problem)?, aim), aim);
        };
        let mut kept = memory.0.take().and_then(|kept| kept.downcast::<Kept<D>>().ok());
        let model = Model::<D>::new(problem, &mut |file, scope| {
            let recipe = shapes::recipe(file, scope)?;
            kept.take_if(|kept| kept.model.reporter.shapes.recipe != recipe);
            // The box of an unbounded domain depends on more than the shapes.
            kept.as_ref().filter(|kept| kept.model.reporter.shapes.exterior.is_none()).map_or_else(
                || Shapes::read(file, scope, &problem.folder),
                |kept| Ok(kept.model.reporter.shapes.clone()),
            )
        })?;
        let model = aimed(model, aim);
        let selection = aimed_selection(problem, &model, aim)?;
        let mut factored = kept.filter(|kept| kept.model.has_operator_of(&model)).and_then(|kept| kept.factored);
        let frames = match model.study == Study::Steady && model.is_linear() {
            true => refactor(&model, &selection, &mut factored).map(|solution| vec![(solution, None)]),
            false => study(&model, selection),
        };
        memory.0 = Some(Box::new(Kept { model: model.clone(), factored }));
        Ok(Self { frames: frames.map_err(|error| model.blame(error))?, model })
    }

    /// Solves the problem's model afresh.
    pub fn of(problem: &Problem, model: Arc<Model<D>>, aim: &Aim) -> Result<Self> {
        let frames = study(&model, aimed_selection(problem, &model, aim)?).map_err(|error| model.blame(error))?;
        Ok(Self { model, frames })
    }

    pub fn quantities(&self, frame: usize) -> &[Measured] {
        &self.frames[frame].0.report.quantities
    }

    pub fn converged(&self) -> bool {
        self.frames.iter().all(|frame| frame.0.report.converged())
    }
}

pub(super) fn aimed<const D: usize>(mut model: Model<D>, aim: &Aim) -> Arc<Model<D>> {
    model.solver.tolerance = (aim.share * model.solver.tolerance).max(model.solver.tolerance.min(TIGHTEST));
    Arc::new(model)
}

/// Solves with the factors in hand if they serve, and otherwise with new ones, which are kept.
fn refactor<const D: usize>(
    model: &Model<D>,
    selection: &SmoothSelection<D>,
    factored: &mut Option<Factored<D>>,
) -> crate::Result<Solution<D>> {
    if let Some(factored) = factored {
        for (index, constraint) in selection.constraints.iter().enumerate().take(model.constraints.len()) {
            factored.replace(index, constraint.clone())?;
        }
        factored.interest = selection.interest.clone();
        match factored.solve() {
            Ok(solution) if solution.report().converged() => return Ok(solution),
            Err(error @ crate::Error::Interrupted) => return Err(error),
            _ => {}
        }
    }
    *factored = None;
    factored.insert(selection.factor()?).solve()
}

pub(super) fn selection<const D: usize>(problem: &Problem, model: &Arc<Model<D>>) -> Result<SmoothSelection<D>> {
    aimed_selection(problem, model, &Aim::default())
}

fn aimed_selection<const D: usize>(problem: &Problem, model: &Arc<Model<D>>, aim: &Aim) -> Result<SmoothSelection<D>> {
    let mut selection = SmoothSelection::on(&model.domain);
    selection.is_unbounded = model.reporter.shapes.is_reduced();
    for constraint in &model.constraints {
        selection = selection.subject_to(Shared(constraint.clone(), problem.callbacks.is_empty()));
    }
    for inequality in &model.inequalities {
        selection = selection.at_least(Shared(inequality.clone(), problem.callbacks.is_empty()));
    }
    if let Some(initial) = model.initial.clone() {
        selection = selection.initial_with(move |at, partial| initial.values(at, partial));
    }
    if let Some(observer) = problem.observer.clone() {
        selection = selection.observer(move |progress: &Progress| observer.observe(progress));
    }
    let reporter = &model.reporter;
    let readings = reporter.readings(aim.inputs.as_deref()).into_iter();
    let mut quantities: Vec<_> = readings.map(|(name, id)| (name, reporter.quantity(id))).collect();
    let has_reports = !quantities.is_empty();
    for (index, scalar) in reporter.scalars.iter().enumerate() {
        let offset = aim.offsets.get(index).copied().unwrap_or(0.0);
        quantities.push((
            scalar.span.text().trim_matches(['"', '\'']).to_owned(),
            reporter.quantity(scalar.residual).map(move |own| own + offset),
        ));
    }
    for (name, quantity) in quantities.into_iter().filter(|_| !model.solver.has_fixed_grid()) {
        selection = selection.quantity(&name, quantity);
    }
    if aim.wants_slopes && reporter.scalars.is_empty() && reporter.shapes.exterior.is_none() {
        selection.interest.parameters =
            Slope::distinct(&model.slopes).map(|own| parameter(problem, model, own)).collect();
    }
    selection = model.solver.configure(problem.control.into_iter().fold(selection, SmoothSelection::control))?;
    let wants_field = !has_reports || selection.interest.controls_field();
    Ok(match () {
        () if aim.inputs.is_some() => selection.control(Control::Quantities),
        () if wants_field && !reporter.scalars.is_empty() => selection.control(Control::Both),
        () => selection,
    })
}

/// The parameter of a derivative, as the library takes it.
fn parameter<const D: usize>(problem: &Problem, base: &Arc<Model<D>>, slope: &Slope) -> Parameter<D> {
    let (problem, base, key, value) =
        (problem.clone(), base.clone(), format!("parameters.{}", slope.parameter), slope.value);
    let scale = slope.scale(base.reporter.shapes.bounds.size());
    let moved = move |step: f64| {
        let (mut problem, mut has_same_shape) = (problem.clone(), false);
        problem.set(&key, &format!("{:?}", value + step)).ok()?;
        let model = Model::<D>::new(&problem, &mut |file, scope| {
            has_same_shape = shapes::recipe(file, scope)? == base.reporter.shapes.recipe;
            if has_same_shape { Ok(base.reporter.shapes.clone()) } else { Shapes::read(file, scope, &problem.folder) }
        });
        let model = Arc::new(model.ok()?);
        let SmoothSelection { shape, constraints, interest, .. } = selection(&problem, &model).ok()?;
        Some(Variant {
            shape: (!has_same_shape || !model.has_zones_of(&base)).then_some(shape),
            has_same_data: model.has_constraints_of(&base) && model.reporter.reads_like(&base.reporter),
            constraints,
            quantities: interest.quantities,
        })
    };
    Parameter { scale, moved: Arc::new(moved) }
}

/// Each solution of the study, with its eigenvalue if it is a mode.
fn study<const D: usize>(
    model: &Model<D>,
    selection: SmoothSelection<D>,
) -> crate::Result<Vec<(Solution<D>, Option<f64>)>> {
    Ok(match &model.study {
        Study::Steady => vec![(selection.solve()?, None)],
        Study::Modes(count) => {
            let step = model.reporter.multiplicity();
            let modes = match model.reporter.has_complex_spectrum() {
                true => selection.complex_eigenmodes(*count)?,
                false => selection.eigenmodes(step * count)?,
            };
            modes.into_iter().step_by(step).map(|mode| (mode.shape, Some(mode.value))).collect()
        }
        Study::Evolution { start, times } => {
            selection.evolve(*start, times)?.into_iter().map(|own| (own, None)).collect()
        }
    })
}
