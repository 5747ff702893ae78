//! A file, compiled: its domain with its materials, its constraints and its reports.

use super::axis::{self, Axis};
use super::compiler::Compiler;
use super::constraints::{Claims, Compiled};
use super::contents::Contents;
use super::document::Table;
use super::error::{ProblemError, Result, Span};
use super::expression::{Id, Leaf, Tape, Uses};
use super::inequality::ranges;
use super::initial::Initial;
use super::language::{Reading, Scope};
use super::lookups::Watch;
use super::program::Context;
use super::reports::Reporter;
use super::settings::{Solver, Study};
use super::shapes::Shapes;
use super::slopes::Slope;
use super::sources::Source;
use super::survey::{self, Survey};
use super::translation::Translation;
use super::{Problem, features};
use crate::Error;
use crate::error::place;
use crate::geometry::Shape;
use std::collections::HashMap;
use std::sync::Arc;

pub(super) struct Model<const D: usize> {
    pub domain: Shape<D>,
    /// The interior equations, then each entry of `[[boundary]]`, each periodic pair, the axis, and each interface.
    pub constraints: Vec<Arc<Compiled>>,
    /// The entries of `[bounds]`.
    pub inequalities: Vec<Arc<Compiled>>,
    /// Where each constraint is written.
    pub spans: Vec<Span>,
    pub claims: Arc<Claims>,
    /// It is made only when something needs it.
    pub survey: Option<Survey<D>>,
    /// The conditions that have become zones.
    edges: Tape,
    pub initial: Option<Arc<Initial>>,
    pub study: Study,
    pub solver: Solver,
    pub reporter: Reporter<D>,
    /// The files that it was read from.
    pub inputs: Vec<std::path::PathBuf>,
    /// All that states it, as a saved solution holds that.
    pub source: Arc<ssem_formats::saved::Problem>,
    pub unknowns: Vec<String>,
    pub warnings: Vec<String>,
    /// The arguments of the tables.
    pub watches: Vec<Watch>,
    pub slopes: Vec<Slope>,
    /// How far each unknown is from its given value at infinity.
    pub excesses: Vec<Tape>,
}

impl<const D: usize> Contents<D> {
    /// Adds a zone for each shape that a report integrates over.
    fn parts(&mut self) -> Result<HashMap<String, usize>> {
        let mut parts = HashMap::new();
        for measure in &self.scope.measures {
            let Reading::Integral(names) = &measure.reading else { continue };
            for (name, span) in names {
                self.solver.require_tiles("an integral over a shape", span)?;
                if !parts.contains_key(name) {
                    parts.insert(name.clone(), self.materials.require(&self.shapes.get(name, span)?, span)?);
                }
            }
        }
        Ok(parts)
    }

    /// Adds a zone for each edge or thin sheet that an expression has inside the domain.
    fn find_zones(&mut self, translation: &mut Translation) -> Result<()> {
        let (statement, graph, bounds) = (&self.statement, &mut self.scope.graph, &self.shapes.bounds);
        let mut inside: Vec<Id> =
            statement.interior.iter().chain(statement.interfaces.iter().flatten()).map(|own| own.0).collect();
        if let Study::Evolution { .. } = self.study {
            inside.extend(statement.initial.iter().map(|&(_, id, _)| id));
        }
        let integrals =
            self.scope.measures.iter().filter(|own| matches!(own.reading, Reading::Integral(_) | Reading::Band));
        inside.extend(integrals.map(|own| own.of));
        let data: Vec<Id> = inside.iter().map(|&id| graph.expand(id)).collect();
        inside.extend(features::find(graph, &data, &ranges(bounds), &self.study.moments()).slices.concat());
        let conditions = statement.boundaries.iter().flat_map(|own| &own.conditions);
        let on_boundary: Vec<Id> = conditions.map(|own| graph.expand(own.0)).collect();
        let windows = features::find(graph, &on_boundary, &ranges(bounds), &self.study.moments()).slices;
        // A stripe on a surface is made the edge of a thin zone.
        for stripe in graph.switches(&on_boundary, Uses::POSITION).into_iter().map(|own| vec![own]).chain(windows) {
            if survey::hides_stripe(graph, stripe[0], &self.shapes.domain)? {
                inside.extend(stripe);
            }
        }
        inside.extend(self.shapes.exterior.iter().flat_map(|exterior| exterior.layers(graph)));
        translation.find_zones(graph, &inside, bounds, (!self.solver.has_fixed_grid()).then_some(&mut self.materials));
        Ok(())
    }

    /// The point sources of these residuals, each with its index.
    fn sources(&self, residuals: &[Id]) -> Result<Vec<(usize, Source)>> {
        let leaves = self.scope.graph.leaves(residuals).into_iter();
        let source = |index: usize| {
            let ((point, span), size) = (self.scope.sources[index].clone(), self.shapes.bounds.size());
            let is_axisymmetric = self.scope.is_axisymmetric;
            if self.study != Study::Steady || self.statement.is_periodic() && self.scope.is_complex {
                return Err(span.mistake(
                    "a point source cannot go with time, modes or a complex periodic cell: spread it over a small region",
                ));
            }
            let near = self.shapes.exterior.as_ref().map_or(size, |exterior| exterior.size());
            // The axis is no boundary.
            let beside =
                |axis: usize| if axis == 0 && is_axisymmetric && point[0] == 0.0 { 2e-7 * near } else { point[axis] };
            let zones = self.materials.around(std::array::from_fn(beside), 1e-7 * near).ok_or_else(|| {
                span.mistake(
                    "this source is outside the domain, on its boundary or between materials: move it inside one",
                )
            })?;
            Ok((index, Source { point, zones, dimension: D, is_axisymmetric, size: near, span }))
        };
        leaves.filter_map(|leaf| if let Leaf::Delta(index) = leaf { Some(source(index)) } else { None }).collect()
    }

    /// Decides what the solver is asked: its zones, its unknowns, and the conditions on an axis.
    fn translate(&mut self, problem: &Problem) -> Result<Translation> {
        let mut translation = Translation::default();
        translation.exterior.clone_from(&self.shapes.exterior);
        self.find_zones(&mut translation)?;
        let written: Vec<Id> = self.statement.interior.iter().map(|&(id, _)| id).collect();
        let (sources, graph, statement) = (self.sources(&written)?, &mut self.scope.graph, &mut self.statement);
        let expanded: Vec<Id> = statement.equations().map(|&(id, _)| graph.expand(id)).collect();
        translation.find_rates(&graph.slots(&expanded), self.unknowns.len());
        let contrast = if statement.is_periodic() { 1.0 } else { translation.find_transforms(graph, &written) };
        self.solver.guard_field(contrast, statement.reports.is_empty() || problem.control.is_some());
        if !sources.is_empty() {
            translation.subtract_sources(graph, sources, &mut statement.interior)?;
        } else if self.shapes.exterior.is_none() && !self.scope.is_axisymmetric {
            axis::clear_poles(graph, &mut statement.interior, &ranges(&self.shapes.bounds));
        }
        translation.subtract_far_field(graph, &statement.excesses, self.shapes.is_reduced());
        if self.scope.is_axisymmetric {
            let Shapes { bounds, span, exterior, .. } = &self.shapes;
            let radius = exterior.as_ref().map_or(bounds.max[0], |exterior| exterior.size());
            translation.axis = Axis::find(graph, &expanded[..written.len()], (&ranges(bounds), radius), span)?;
            let axis = translation.axis.as_ref().map(|axis| axis.boundary(graph, span));
            statement.boundaries.extend(axis.filter(|axis| !axis.conditions.is_empty()));
        }
        Ok(translation)
    }
}

impl<const D: usize> Model<D> {
    pub fn read(problem: &Problem) -> Result<Self> {
        Self::new(problem, &mut |file, scope| Shapes::read(file, scope, &problem.folder))
    }

    /// `shapes` reads the shapes, or gives those of an earlier model.
    pub fn new(problem: &Problem, shapes: &mut dyn FnMut(Table, &mut Scope) -> Result<Shapes<D>>) -> Result<Self> {
        let mut contents = Contents::read(problem, shapes)?;
        let (parts, translation) = (contents.parts()?, contents.translate(problem)?);
        let Contents { mut scope, shapes, study, solver, statement, unknowns, mut warnings, slopes, .. } = contents;
        let ((domain, table), moments) = (contents.materials.finish(), study.moments());
        let steps = [2e-3 * shapes.bounds.size(), 2e-3 * (moments[moments.len() - 1] - moments[0])];
        let context = Arc::new(Context { materials: table, callbacks: problem.callbacks.clone(), steps });
        let along = scope.measures.iter().filter(|own| matches!(own.reading, Reading::BoundaryIntegral(_)));
        let (along, graph) = (Vec::from_iter(along.map(|own| own.of)), &mut scope.graph);
        let excesses = statement.excesses.iter().map(|&excess| Tape::new(graph, &[excess])).collect();
        let ranges = ranges(&shapes.bounds);
        let mut compiler = Compiler {
            graph,
            translation: &translation,
            context: &context,
            ranges: &ranges,
            moments,
            entries: contents.entries,
            is_axisymmetric: scope.is_axisymmetric,
            warnings: &mut warnings,
        };
        let (interior, seams) = compiler.interior(&statement, contents.regions, &contents.interfaces)?;
        let mut constraints = vec![Arc::new(interior)];
        let (claims, survey) = compiler.boundaries(&statement, &along, &shapes, &domain, &mut constraints)?;
        for (index, conditions) in statement.interfaces.iter().enumerate() {
            constraints.push(Arc::new(compiler.interface(
                conditions,
                &contents.interfaces[..index],
                contents.interfaces[index],
            )?));
        }
        constraints.extend(seams.map(Arc::new));
        let inequalities = contents.bounds.iter().map(|own| compiler.bound(own, &shapes).map(Arc::new));
        let inequalities = inequalities.collect::<Result<_>>()?;
        let initial = Initial::new(graph, &statement, &unknowns, &study, &translation, &context, &mut warnings)?;
        let (initial, edges) = (initial.map(Arc::new), translation.edges(graph));
        let lists = [&statement.interior].into_iter().chain(statement.boundaries.iter().map(|one| &one.conditions));
        let spans = lists.chain(&statement.interfaces).map(|list| list[0].1.clone());
        let spans: Vec<Span> = spans.chain(contents.bounds.iter().map(|own| own.span.clone())).collect();
        let watches = Watch::all(&mut scope, &statement, &translation, &context)?;
        scope.check_size(&spans[0])?;
        let reporter = Reporter::new(scope, translation, context, shapes, parts, study.clone(), statement.reports)?;
        let reporter = reporter.with_outputs(contents.outputs, &unknowns)?.with_scalars(contents.scalars)?;
        let unknowns = unknowns.into_iter().map(|(name, _)| name).collect();
        Ok(Self {
            domain,
            constraints,
            inequalities,
            spans,
            claims,
            survey,
            edges,
            initial,
            study,
            solver,
            reporter,
            inputs: problem.inputs(),
            source: Arc::new(problem.saved()),
            unknowns,
            warnings,
            watches,
            slopes,
            excesses,
        })
    }

    /// Whether its solution is linear in its data.
    pub fn is_linear(&self) -> bool {
        self.inequalities.is_empty() && self.constraints.iter().all(|own| own.rows.is_linear)
    }

    /// Whether, on the same shapes, the two differ in nothing but their right-hand sides.
    pub fn has_operator_of(&self, other: &Self) -> bool {
        let pairs = || self.constraints.iter().zip(&other.constraints);
        (&self.solver, &self.edges, &self.claims.selectors) == (&other.solver, &other.edges, &other.claims.selectors)
            && self.reporter.shapes.exterior == other.reporter.shapes.exterior
            && pairs().all(|(own, other)| own.has_operator_of(other))
    }

    /// Whether, on the same shapes, its expressions cut the domain into the same zones.
    pub fn has_zones_of(&self, other: &Self) -> bool {
        self.edges == other.edges
    }

    /// Whether the two have the very same equations and conditions, in the same places.
    pub fn has_constraints_of(&self, other: &Self) -> bool {
        let pairs = || self.constraints.iter().zip(&other.constraints);
        self.claims.selectors == other.claims.selectors && pairs().all(|(own, other)| own.is_same(other))
    }

    /// A message of the library, with the names of the unknowns in place of their numbers.
    pub fn with_names(&self, message: &str) -> String {
        let named = |message: String, (index, name)| message.replace(&format!("unknown {index}"), &format!("`{name}`"));
        self.unknowns.iter().enumerate().rev().fold(message.replace("the unknown ", "unknown "), named)
    }

    /// A refusal by the library, at the line that most likely caused it.
    pub fn blame(&self, error: Error) -> ProblemError {
        let span = |constraint: Option<usize>| self.spans.get(constraint.unwrap_or(0)).unwrap_or(&self.spans[0]);
        let is_nonlinear = |index: usize| self.constraints.get(index).is_some_and(|one| !one.rows.is_linear);
        match error {
            Error::IllPosed { cause, constraint } => {
                span(constraint).blame(Error::IllPosed { cause: self.with_names(&cause), constraint })
            }
            Error::NotFinite { point, constraint: Some(index) } if is_nonlinear(index) => span(Some(index)).mistake(format!(
                "this, or its derivative in the unknowns, is not finite at {}: define the data on the whole domain, and \
                 start from an [initial] value at which it has a meaning",
                place(&point)
            )),
            Error::NotFinite { constraint, .. } => span(constraint).blame(error),
            Error::Geometry(_) => self.reporter.shapes.span.blame(error),
            Error::Invalid(_) | Error::TooLarge(_) => self.spans[0].blame_file(error),
            _ => error.into(),
        }
    }
}
