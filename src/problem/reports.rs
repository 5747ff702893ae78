//! `[report]`, and any other expression of a finished solution.

use super::document::{Item, Value};
use super::error::{Result, Span};
use super::expression::{Graph, Id, Leaf, Slot, Tape, Uses};
use super::language::{Measure, Reading, Scope};
use super::program::{Context, Known, Program};
use super::scalars::Scalar;
use super::settings::Study;
use super::shapes::Shapes;
use super::statement::check_measure;
use super::translation::Translation;
use super::{fields, places};
use crate::Error;
use crate::constraint::Samples;
use crate::error::place;
use crate::geometry::{Bounds, Domain, Site};
use crate::solution::{self, Estimate, Outcome, Quantity, Solution};
use std::collections::{BTreeSet, HashMap};
use std::sync::{Arc, OnceLock};

/// One component of a written expression, in the form that the methods of a [`Solution`] take.
pub type Expression<const D: usize> = Box<dyn Fn(&Samples<D>) -> Vec<f64> + Send + Sync>;

/// One solution of a study: the only one, the one at a time, or a mode.
#[derive(Clone, Copy)]
pub(super) struct View<'a, const D: usize> {
    pub solution: &'a Solution<D>,
    pub eigenvalue: f64,
    pub eigenvalues: &'a [f64],
}

/// Turns expressions into numbers, given a solution.
#[derive(Clone)]
pub(super) struct Reporter<const D: usize> {
    scope: Scope,
    translation: Translation,
    context: Arc<Context>,
    pub shapes: Shapes<D>,
    /// The zone of each shape that a report integrates over.
    parts: HashMap<String, usize>,
    study: Study,
    /// What each of the scope's measures is taken of.
    fields: Vec<Field>,
    reports: Vec<(String, Id, Span)>,
    pub scalars: Vec<Scalar>,
    /// The fields that are written to files.
    pub outputs: Vec<fields::Field>,
}

/// How a report is found.
pub(super) enum Recipe {
    /// The solver reads this expression.
    Read(Id),
    /// It is a formula of these measures, of which some are derivatives.
    Derived(Tape, Vec<usize>),
}

#[derive(Clone)]
struct Field {
    id: Id,
    /// The same in the solver's unknowns.
    solved: Id,
    /// The sides that it is integrated over; all of them if there are none.
    sides: Vec<String>,
}

/// An expression of the measures and the time.
pub(super) fn number(tape: &Tape, known: Known, time: f64) -> f64 {
    tape.value(|leaf| match leaf {
        Leaf::Measure(index) => known.measures[index],
        Leaf::Time => time,
        _ => known.eigenvalue,
    })
}

impl<const D: usize> Reporter<D> {
    pub fn new(
        scope: Scope,
        translation: Translation,
        context: Arc<Context>,
        shapes: Shapes<D>,
        parts: HashMap<String, usize>,
        study: Study,
        mut reports: Vec<(String, Id, Span)>,
    ) -> Result<Self> {
        let mut new = Self {
            scope,
            translation,
            context,
            shapes,
            parts,
            study,
            fields: Vec::new(),
            reports: Vec::new(),
            scalars: Vec::new(),
            outputs: Vec::new(),
        };
        new.prepare_measures()?;
        for (_, id, span) in &mut reports {
            *id = new.finish(*id, span)?;
        }
        Ok(Self { reports, ..new })
    }

    pub fn with_outputs(mut self, mut outputs: Vec<fields::Field>, unknowns: &[(String, Span)]) -> Result<Self> {
        // The layer around a wave is no part of it.
        if outputs.is_empty() && self.shapes.exterior.as_ref().is_some_and(|exterior| exterior.has_layer()) {
            let value = |(unknown, (name, span)): (usize, &(String, Span))| {
                (name.clone(), vec![self.scope.graph.leaf(Leaf::Unknown(Slot::value(unknown)))], span.clone())
            };
            outputs = unknowns.iter().enumerate().map(value).collect();
        }
        for (_, ids, span) in &mut outputs {
            for id in ids {
                *id = self.pointwise(*id, span)?;
            }
        }
        Ok(Self { outputs, ..self })
    }

    pub fn with_scalars(mut self, mut scalars: Vec<Scalar>) -> Result<Self> {
        for scalar in &mut scalars {
            scalar.residual = self.translation.finish(&mut self.scope.graph, scalar.residual, &scalar.span)?;
            self.refuse_derivatives(scalar.residual, &scalar.span)?;
        }
        Ok(Self { scalars, ..self })
    }

    fn is_derivative(&self, measure: usize) -> bool {
        matches!(self.scope.measures[measure].reading, Reading::Derivative(_))
    }

    fn refuse_derivatives(&self, id: Id, span: &Span) -> Result<()> {
        match self.measures_in(&[id]).into_iter().any(|index| self.is_derivative(index)) {
            true => Err(span.mistake("derivative() cannot be used within this: give it a report of its own")),
            false => Ok(()),
        }
    }

    /// An expression as it is read from a solution.
    fn finish(&mut self, id: Id, span: &Span) -> Result<Id> {
        if self.scope.has_complex_spectrum && self.scope.graph.uses(id).any(Uses::EIGENVALUE) {
            return Err(span.mistake(
                "the eigenvalues are complex, and `lambda` then belongs in the equations: write eigenvalue(1)",
            ));
        }
        self.translation.finish(&mut self.scope.graph, id, span)
    }

    /// An expression that may be read anywhere.
    fn pointwise(&mut self, id: Id, span: &Span) -> Result<Id> {
        let id = self.finish(id, span)?;
        let (graph, translation) = (&mut self.scope.graph, &self.translation);
        let (mut id, solved) = (translation.readable(graph, id, true), translation.substitution.apply(graph, id));
        for source in &translation.sources {
            id = if source.blows_up(graph, solved, 0.0) { source.punctured(graph, id) } else { id };
        }
        Ok(translation.masked(graph, id))
    }

    /// Turns the solver's solutions into those of the user's unknowns.
    pub fn restore(&self, solutions: &mut [(Solution<D>, Option<f64>)]) {
        self.translation.substitution.undo(&self.scope.graph, &self.context, solutions);
    }

    /// Checks the measures that are new, so that a mistake in one is refused before solving.
    fn prepare_measures(&mut self) -> Result<()> {
        places::settle(&mut self.scope, &self.shapes)?;
        for index in self.fields.len()..self.scope.measures.len() {
            check_measure(&mut self.scope, index, &self.study)?;
            let Measure { reading, of, span, .. } = self.scope.measures[index].clone();
            let (mut id, mut sides) = (self.finish(of, &span)?, Vec::new());
            self.shapes.exterior.iter().try_for_each(|exterior| exterior.check_measure(&reading, &span))?;
            match reading {
                Reading::BoundaryIntegral(names) if names.is_empty() => sides = self.shapes.finite_sides(),
                Reading::At(point) => id = self.at_point(id, std::array::from_fn(|axis| point[axis]), &span)?,
                Reading::Integral(names) if !names.is_empty() => {
                    let mut part = Graph::ZERO;
                    for (name, span) in names {
                        let late = || span.mistake("an integral over a shape must be in [report] before solving");
                        let inside = self.scope.graph.leaf(Leaf::InZone(*self.parts.get(&name).ok_or_else(late)?));
                        part = self.scope.graph.choose(inside, id, part);
                    }
                    id = part;
                }
                Reading::BoundaryIntegral(names) => {
                    let part;
                    (sides, part) = self.shapes.places(&names, &mut self.scope.graph)?;
                    if let Some(part) = part {
                        if !sides.is_empty() {
                            return Err(
                                span.mistake("this mixes a side given by `where` with others: add two integrals")
                            );
                        }
                        let part = self.shapes.tolerant(&mut self.scope.graph, part);
                        id = self.scope.graph.choose(part, id, Graph::ZERO);
                    }
                }
                _ => {}
            }
            let is_sought = matches!(self.scope.measures[index].reading, Reading::Maximum | Reading::Minimum);
            let id = self.translation.readable(&mut self.scope.graph, id, is_sought);
            let solved = self.translation.substitution.apply(&mut self.scope.graph, id);
            self.refuse_derivatives(id, &span)?;
            for source in &self.translation.sources {
                let sign = match self.scope.measures[index].reading {
                    Reading::At(point) if point == source.point => 0.0,
                    Reading::Maximum => 1.0,
                    Reading::Minimum => -1.0,
                    _ => continue,
                };
                if source.blows_up(&self.scope.graph, solved, sign) {
                    return Err(span.mistake(source.infinite()));
                }
            }
            self.fields.push(Field { id, solved, sides });
        }
        Ok(())
    }

    /// The field with the normal at a probe put in. A probe outside the domain is refused.
    fn at_point(&mut self, id: Id, point: [f64; D], span: &Span) -> Result<Id> {
        let (domain, graph) = (&self.shapes.domain, &mut self.scope.graph);
        let needs_normal = graph.uses(id).any(Uses::NORMAL);
        let is_far = self.shapes.is_reduced() && self.shapes.bounds.gap(&Bounds::at(point)) > 0.0;
        if !needs_normal && (is_far || domain.contains(point)) {
            return Ok(id);
        }
        let sites = domain.boundary_near(point, 1e-10 * self.shapes.bounds.size())?;
        let turns = |site: &Site<D>| (0..D).any(|axis| (site.normal[axis] - sites[0].normal[axis]).abs() > 1e-6);
        if sites.is_empty() && !domain.contains(point) {
            return Err(span.blame(Error::Outside { point: point.to_vec() }));
        }
        if needs_normal && (sites.is_empty() || sites.iter().any(turns)) {
            let point = place(&point);
            return Err(span.mistake(format!("there is no normal at {point}: choose a smooth point of the boundary")));
        }
        Ok((0..D).filter(|_| needs_normal).fold(id, |id, axis| {
            let (leaf, value) = (graph.leaf(Leaf::Normal(axis)), graph.number(sites[0].normal[axis]));
            graph.replace(id, leaf, value)
        }))
    }

    pub fn has_complex_spectrum(&self) -> bool {
        self.scope.has_complex_spectrum
    }

    /// How often the solver finds each eigenvalue: among real modes, a complex one times i is another.
    pub fn multiplicity(&self) -> usize {
        1 + usize::from(self.scope.is_complex && !self.has_complex_spectrum())
    }

    /// Each report, and how it follows from what the solver reads.
    pub fn recipes(&self) -> impl Iterator<Item = (&String, Recipe)> {
        self.reports.iter().map(|(name, id, _)| {
            let inputs = self.measures_in(&[*id]);
            match inputs.iter().any(|&index| self.is_derivative(index)) {
                true => (name, Recipe::Derived(Tape::new(&self.scope.graph, &[*id]), inputs)),
                false => (name, Recipe::Read(*id)),
            }
        })
    }

    /// One measure or, if it is a derivative, what it is the derivative of, with its text.
    fn input(&self, measure: usize) -> (String, Id) {
        let Measure { span, node, .. } = &self.scope.measures[measure];
        (span.text().to_owned(), if self.is_derivative(measure) { self.fields[measure].id } else { *node })
    }

    /// What the solver reads for these measures, in order. Without any, it is each report that has no derivative, and then
    /// any other inputs of those that have.
    pub fn readings(&self, measures: Option<&[usize]>) -> Vec<(String, Id)> {
        if let Some(measures) = measures {
            return measures.iter().map(|&own| self.input(own)).collect();
        }
        let (mut all, mut inputs) = (Vec::new(), Vec::new());
        for (name, recipe) in self.recipes() {
            match recipe {
                Recipe::Read(id) => all.push((name.clone(), id)),
                Recipe::Derived(_, measures) => inputs.extend(measures.into_iter().map(|own| self.input(own))),
            }
        }
        for input in inputs {
            all.extend(all.iter().all(|own| own.1 != input.1).then_some(input));
        }
        all
    }

    /// The place of a measure among the readings for the reports.
    pub fn reading_of(&self, measure: usize) -> usize {
        let id = self.input(measure).1;
        self.readings(None).iter().position(|own| own.1 == id).unwrap_or_default()
    }

    /// Whether its expressions read a field as those of another do.
    pub fn reads_like(&self, other: &Self) -> bool {
        let tape = |own: &Self| {
            let fields = own.fields.iter().map(|field| field.solved);
            Tape::new(&own.scope.graph, &fields.collect::<Vec<_>>())
        };
        let points = |own: &Self| {
            let point = |own: &Measure| if let Reading::At(point) = own.reading { Some(point) } else { None };
            own.scope.measures.iter().map(point).collect::<Vec<_>>()
        };
        tape(self) == tape(other) && points(self) == points(other)
    }

    pub fn quantity(&self, id: Id) -> Quantity<D> {
        let (graph, needed) = (&self.scope.graph, self.needed(&[id]));
        let reads_lambda = |id: Id| graph.uses(id).any(Uses::EIGENVALUE);
        // The eigenvalue of the mode that is read comes first, if anything uses it.
        let first = usize::from(reads_lambda(id) || needed.iter().any(|&index| reads_lambda(self.fields[index].id)));
        let (count, order): (_, Arc<[usize]>) = (self.fields.len(), needed.into_iter().collect());
        let spread = {
            let order = order.clone();
            move |values: &[f64]| {
                let mut measures = vec![0.0; count];
                order.iter().zip(values.iter().skip(first)).for_each(|(&index, &value)| measures[index] = value);
                (measures, values[..first].first().copied().unwrap_or(f64::NAN))
            }
        };
        let measure = |&index: &usize| {
            let (field, spread) = (&self.fields[index], spread.clone());
            let (program, used) = (Program::new(graph, &[field.solved], &self.context), self.measures_in(&[field.id]));
            let expression = move |at: &Samples<D>, earlier: &[f64]| {
                let (measures, eigenvalue) = spread(earlier);
                let values = program.run(at, Known { measures: &measures, eigenvalue });
                values.ok().and_then(|mut all| all.pop()).unwrap_or_else(|| vec![f64::NAN; at.sites().len()])
            };
            let reading = match self.scope.measures[index].reading {
                Reading::At(point) => solution::Reading::At(std::array::from_fn(|axis| point[axis])),
                Reading::Integral(_) | Reading::Band | Reading::Over(_) | Reading::Derivative(_) => {
                    solution::Reading::Integral
                }
                Reading::BoundaryIntegral(_) => solution::Reading::BoundaryIntegral(field.sides.clone()),
                Reading::Maximum => solution::Reading::Extremum(1.0),
                Reading::Minimum => solution::Reading::Extremum(-1.0),
                Reading::Eigenvalue(index) => solution::Reading::Eigenvalue(index * self.multiplicity()),
                Reading::ImaginaryPart(index) => solution::Reading::ImaginaryPart(index),
            };
            let earlier = used.iter().filter_map(|own| order.binary_search(own).ok()).map(|place| place + first);
            solution::Measure { reading, expression: Arc::new(expression), uses: (0..first).chain(earlier).collect() }
        };
        let lambda = Quantity::eigenvalue(0).measures.into_iter().take(first);
        let (measures, tape) = (lambda.chain(order.iter().map(measure)).collect(), Tape::new(graph, &[id]));
        let formula = move |values: &[f64], time: f64| {
            let (measures, eigenvalue) = spread(values);
            number(&tape, Known { measures: &measures, eigenvalue }, time)
        };
        Quantity { measures, formula: Arc::new(formula) }
    }

    /// The value of each report. Why any is less certain than the tolerance is added to `doubts`.
    pub fn results(&self, view: View<D>, doubts: &mut Vec<String>) -> Result<Vec<(String, f64)>> {
        let known = &view.solution.report().quantities;
        let ids: Vec<Id> = self.reports.iter().map(|&(_, id, _)| id).collect();
        // A report that the solver could not read is read again, for the sake of the refusal.
        if known.len() == self.reports.len() && known.iter().all(|own| own.value.is_finite()) {
            let is_read = |id: &Id| !self.measures_in(&[*id]).into_iter().any(|index| self.is_derivative(index));
            // An integral that does not settle is a miss, whatever the tolerance applies to.
            let doubted =
                ids.iter().zip(known).filter(|own| !own.1.converged && own.1.error.is_finite() && is_read(own.0));
            if matches!(view.solution.report().outcome, Outcome::Converged | Outcome::Stalled(_)) {
                self.measure(&doubted.map(|own| *own.0).collect::<Vec<_>>(), view, doubts)?;
            }
            return Ok(known.iter().map(|own| (own.name.clone(), own.value)).collect());
        }
        let measures = self.measure(&ids, view, doubts)?;
        let result =
            |(name, id, span): &(String, Id, Span)| Ok((name.clone(), self.number(*id, &measures, view, span)?));
        self.reports.iter().map(result).collect()
    }

    fn number(&self, id: Id, measures: &[f64], view: View<D>, span: &Span) -> Result<f64> {
        let known = Known { measures, eigenvalue: view.eigenvalue };
        let value = number(&Tape::new(&self.scope.graph, &[id]), known, view.solution.time());
        match value.is_finite() {
            true => Ok(value + 0.0),
            false => {
                Err(span.mistake("this is not finite: look for a division by zero, or a root or log of a negative"))
            }
        }
    }

    fn measures_in(&self, ids: &[Id]) -> Vec<usize> {
        let leaves = self.scope.graph.leaves(ids).into_iter();
        leaves.filter_map(|leaf| if let Leaf::Measure(index) = leaf { Some(index) } else { None }).collect()
    }

    /// The measures that these expressions use, directly or not.
    fn needed(&self, roots: &[Id]) -> BTreeSet<usize> {
        let mut needed: BTreeSet<usize> = self.measures_in(roots).into_iter().collect();
        for index in (0..self.fields.len()).rev() {
            if needed.contains(&index) {
                needed.extend(self.measures_in(&[self.fields[index].id]));
            }
        }
        needed
    }

    /// Their values, with zero for the others.
    fn measure(&self, roots: &[Id], view: View<D>, doubts: &mut Vec<String>) -> Result<Vec<f64>> {
        let mut values = vec![0.0; self.fields.len()];
        for index in self.needed(roots) {
            let (Measure { reading, span, .. }, field) = (&self.scope.measures[index], &self.fields[index]);
            let mut certain = |estimate: Estimate| {
                let (line, error) = (span.line(), estimate.error);
                let doubt =
                    || format!("the integral at line {line} is known only to ± {error:.1e}: it may be singular");
                doubts.extend((!estimate.converged).then(doubt));
                estimate.value
            };
            let solution = view.solution;
            let read = self.with_field(field, &values, view, |expression| match reading {
                Reading::At(point) => {
                    let point = std::array::from_fn(|axis| point[axis]);
                    match solution.evaluate(&[point], expression)?[0] {
                        Some(value) if value.is_finite() => Ok(value),
                        Some(_) => Err(Error::NotFinite { point: point.to_vec(), constraint: None }),
                        None => Err(Error::Outside { point: point.to_vec() }),
                    }
                }
                Reading::Integral(_) | Reading::Band | Reading::Over(_) => {
                    solution.integral_estimate(expression).map(&mut certain)
                }
                Reading::BoundaryIntegral(_) => solution.boundary_integral_estimate(expression).map(&mut certain),
                Reading::Derivative(_) => {
                    Err(Error::Invalid("derivative() takes more solves: put it in [report]".into()))
                }
                Reading::Maximum => solution.maximum(expression),
                Reading::Minimum => solution.minimum(expression),
                Reading::ImaginaryPart(index) => Ok(solution.imaginary_part(*index)),
                Reading::Eigenvalue(index) => (view.eigenvalues.get(*index).copied())
                    .ok_or_else(|| Error::ill_posed("this eigenvalue was not found: ask for fewer")),
            });
            values[index] = read.map_err(|error| span.blame(error))?;
        }
        Ok(values)
    }

    /// Hands the field to `read` as one of the library's expressions, which cannot fail, and keeps its first failure.
    fn with_field<T>(
        &self,
        field: &Field,
        measures: &[f64],
        view: View<D>,
        read: impl FnOnce(&(dyn Fn(&Samples<D>) -> Vec<f64> + Sync)) -> crate::Result<T>,
    ) -> crate::Result<T> {
        let (program, failure) = (Program::new(&self.scope.graph, &[field.id], &self.context), OnceLock::new());
        let result = read(&|at| {
            let run = program.run(at, Known { measures, eigenvalue: view.eigenvalue });
            let mut values =
                run.map_err(|error| failure.set(error)).ok().and_then(|mut all| all.pop()).unwrap_or_default();
            for (value, site) in values.iter_mut().zip(at.sites()).filter(|_| !field.sides.is_empty()) {
                if !at.side(site).is_some_and(|side| field.sides.iter().any(|name| side.is(name))) {
                    *value = 0.0;
                }
            }
            values
        });
        failure.into_inner().map_or(result, Err)
    }

    /// A copy that also knows the components of this expression.
    fn extended(&self, text: &str, allowed: Uses) -> Result<(Self, Vec<Id>, Span)> {
        let (mut copy, span) = (self.clone(), Span::whole("expression", text.to_owned()));
        let ids = copy.scope.components(&Item { value: Value::Text(text.to_owned()), span: span.clone() }, allowed)?;
        copy.prepare_measures()?;
        let ids = ids.into_iter().map(|id| copy.pointwise(id, &span));
        let ids = ids.collect::<Result<_>>()?;
        Ok((copy, ids, span))
    }

    /// Each component of a field. Where a function of the caller's fails, it is not a number.
    pub fn compile(&self, text: &str, view: View<D>) -> Result<Vec<Expression<D>>> {
        let (copy, ids, _) = self.extended(text, self.study.field() | Uses::MEASURE)?;
        copy.closures(&ids, view)
    }

    /// The same for components that it knows already.
    pub fn closures(&self, ids: &[Id], view: View<D>) -> Result<Vec<Expression<D>>> {
        let (measures, eigenvalue) = (self.measure(ids, view, &mut Vec::new())?, view.eigenvalue);
        let component = |id| -> Expression<D> {
            let (program, measures) = (Program::new(&self.scope.graph, &[id], &self.context), measures.clone());
            Box::new(move |at| match program.run(at, Known { measures: &measures, eigenvalue }) {
                Ok(values) => values.concat(),
                Err(_) => vec![f64::NAN; at.sites().len()],
            })
        };
        Ok(ids.iter().copied().map(component).collect())
    }

    /// A copy that also has this field, in place of any that has its name.
    pub fn with_field_named(&self, name: &str, text: &str) -> Result<Self> {
        let (mut copy, ids, span) = self.extended(text, self.study.field() | Uses::MEASURE)?;
        copy.outputs.retain(|(own, ..)| own != name);
        copy.outputs.push((name.to_owned(), ids, span));
        Ok(copy)
    }

    /// The name of a function of the caller's that these components call, if there is one.
    pub fn callback_in(&self, ids: &[Id]) -> Option<&str> {
        let name =
            |leaf| if let Leaf::Callback(slot) = leaf { Some(&*self.context.callbacks[slot.unknown].0) } else { None };
        self.scope.graph.leaves(ids).into_iter().find_map(name)
    }

    /// Each component of a field at each point, or NaN outside the domain.
    pub fn evaluate(&self, text: &str, view: View<D>, points: &[[f64; D]]) -> Result<Vec<Vec<f64>>> {
        let (copy, ids, span) = self.extended(text, self.study.field() | Uses::MEASURE)?;
        let measures = copy.measure(&ids, view, &mut Vec::new())?;
        let component = |id| {
            let field = Field { id, solved: id, sides: Vec::new() };
            let values = copy.with_field(&field, &measures, view, |field| view.solution.evaluate(points, field));
            Ok(values.map_err(|error| span.blame(error))?.into_iter().map(|value| value.unwrap_or(f64::NAN)).collect())
        };
        ids.into_iter().map(component).collect()
    }

    /// An expression such as `[report]` holds.
    pub fn report(&self, text: &str, view: View<D>) -> Result<f64> {
        let (copy, ids, span) = self.extended(text, self.study.number())?;
        let (&[id], mut doubts) = (&ids[..], Vec::new()) else { return Err(span.mistake("expected a single number")) };
        let measures = copy.measure(&ids, view, &mut doubts)?;
        doubts.pop().map_or_else(|| copy.number(id, &measures, view, &span), |doubt| Err(span.mistake(doubt)))
    }
}
