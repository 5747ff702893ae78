//! A file, read and checked: its shapes, its materials, and its expressions as they are written.

use super::bounds::{self, Bound};
use super::document::{Item, Table};
use super::error::{Result, Span, unknown};
use super::exterior::Exterior;
use super::language::{Definitions, Scope, Tabulated};
use super::materials::Materials;
use super::scalars::Scalar;
use super::settings::{Solver, Study};
use super::shapes::Shapes;
use super::slopes::Slope;
use super::statement::{self, Statement};
use super::{Problem, axis, fields, periodic, places, scalars, slopes};
use crate::geometry::Domain;

pub(super) struct Contents<const D: usize> {
    pub scope: Scope,
    pub shapes: Shapes<D>,
    pub study: Study,
    pub solver: Solver,
    pub materials: Materials<D>,
    /// The number of entries of `[[region]]`, whose zones come first, and of `[[boundary]]`.
    pub regions: usize,
    pub entries: usize,
    /// The zone of each `[[interface]]`.
    pub interfaces: Vec<usize>,
    pub statement: Statement,
    /// The real functions that are solved for.
    pub unknowns: Vec<(String, Span)>,
    pub bounds: Vec<Bound>,
    pub scalars: Vec<Scalar>,
    pub slopes: Vec<Slope>,
    pub outputs: Vec<fields::Field>,
    pub warnings: Vec<String>,
}

impl<const D: usize> Contents<D> {
    /// `read_shapes` reads the shapes, or gives those of an earlier model.
    pub fn read(
        problem: &Problem,
        read_shapes: &mut dyn FnMut(Table, &mut Scope) -> Result<Shapes<D>>,
    ) -> Result<Self> {
        let file = problem.file()?;
        let (unknowns, mut warnings) = (statement::unknowns(file)?, Vec::new());
        let regions = file.each("region").iter().map(|item| item.table(&["in", "parameters"]));
        let regions = regions.collect::<Result<Vec<_>>>()?;
        let values =
            regions.iter().enumerate().map(|(zone, table)| Ok((zone, table.require("parameters")?.entries()?)));
        let mut definitions = Definitions {
            dimension: D,
            is_axisymmetric: axis::is_axisymmetric(file, D)?,
            unknowns: &unknowns,
            is_complex: false,
            has_complex_spectrum: problem.has_complex_spectrum,
            enclosure: problem.enclosure,
            radiation: None,
            tables: file
                .section("tables")?
                .iter()
                .map(|entry| Tabulated::read(entry, &problem.folder))
                .collect::<Result<_>>()?,
            callbacks: problem.callbacks.iter().map(|(name, _)| name.as_str()).collect(),
            parameters: file.section("parameters")?,
            scalars: scalars::as_parameters(file)?,
            regions: values.collect::<Result<_>>()?,
        };
        let mut scope = Scope::new(&definitions)?;
        let mut shapes = read_shapes(file, &mut scope)?;
        warnings.extend_from_slice(&shapes.warnings);
        let (study, solver) = (Study::read(file, &mut scope)?, Solver::read(file, &mut scope, &mut warnings)?);
        let mut materials = Materials::new(&shapes.domain)?;
        for region in &regions {
            let set = region.require("in")?;
            solver.require_tiles("a problem with regions", &set.span)?;
            materials.require(&shapes.set(set)?, &set.span)?;
        }
        let interfaces =
            file.each("interface").iter().map(|item| interface_zone(item, &shapes, &solver, &mut materials));
        let interfaces = interfaces.collect::<Result<_>>()?;
        definitions.radiation = shapes.exterior.as_ref().and_then(Exterior::radiation);
        definitions.is_complex = problem.has_complex_spectrum
            || definitions.radiation.is_some()
            || periodic::has_phase(file)
            || statement::is_complex(file, scope.clone());
        if definitions.is_complex || (0..regions.len()).any(|zone| materials.depth(zone) > 0) {
            // A region inside another wins there, whichever is written first.
            definitions.regions.sort_by_cached_key(|&(zone, _)| std::cmp::Reverse(materials.depth(zone)));
            let used = std::mem::replace(&mut scope, Scope::new(&definitions)?).used;
            scope.used.extend(used);
        }
        shapes.tests = super::sides::tests(file, &mut scope)?;
        let at_infinity =
            shapes.exterior.as_ref().map(|exterior| exterior.boundary(file, &mut scope, &study)).transpose()?;
        let mut statement = Statement::read(file, &mut scope, &definitions, &study, at_infinity)?;
        if scope.asks_for_complex_spectrum && matches!(study, Study::Modes(_)) && !problem.has_complex_spectrum {
            return Self::read(&Problem { has_complex_spectrum: true, ..problem.clone() }, read_shapes);
        }
        let entries = statement.boundaries.len();
        statement.boundaries.extend(periodic::read(file, &mut scope, &definitions, &study, &shapes)?);
        let conditions = file.each("interface").iter().map(|item| super::interfaces::read(item, &mut scope, &study));
        statement.interfaces = conditions.collect::<Result<_>>()?;
        statement.check_study(&mut scope, &study)?;
        let unknowns = statement::real_unknowns(&unknowns, definitions.is_complex);
        let bounds = bounds::read(file, &mut scope, (&study, &solver))?;
        let scalars = scalars::read(file, &mut scope, &definitions, (&study, &solver))?;
        let outputs = fields::read(problem, file, &mut scope, &study)?;
        check_use(&definitions, &scope, problem, &mut warnings)?;
        places::settle(&mut scope, &shapes)?;
        let slopes = slopes::read(&mut scope, &definitions, &solver)?;
        warnings.append(&mut scope.warnings);

        let regions = regions.len();
        Ok(Self {
            scope,
            shapes,
            study,
            solver,
            materials,
            regions,
            entries,
            interfaces,
            statement,
            unknowns,
            bounds,
            scalars,
            slopes,
            outputs,
            warnings,
        })
    }
}

fn interface_zone<const D: usize>(
    item: &Item,
    shapes: &Shapes<D>,
    solver: &Solver,
    materials: &mut Materials<D>,
) -> Result<usize> {
    let set = item.table(&super::interfaces::KEYS)?.require("on")?;
    solver.require_tiles("a problem with an interface", &set.span)?;
    let shape = shapes.set(set)?;
    if shapes.domain.minus(&shape).bounds().is_err() {
        return Err(set.span.mistake("this shape holds all of the domain, so it makes no interface: name a part"));
    }
    materials.require(&shape, &set.span)
}

/// A misspelt name in a region or an override would otherwise change nothing, silently.
fn check_use(definitions: &Definitions, scope: &Scope, problem: &Problem, warnings: &mut Vec<String>) -> Result<()> {
    let used = || definitions.parameters.iter().map(|entry| entry.key.as_str()).filter(|&key| scope.used.contains(key));
    for entry in definitions.regions.iter().flat_map(|&(_, entries)| entries) {
        if !scope.used.contains(&entry.key) && definitions.parameters.iter().all(|other| other.key != entry.key) {
            return Err(entry.span.mistake(unknown("parameter", &entry.key, used())));
        }
    }
    let idle = problem.overridden.iter().filter(|&name| !scope.used.contains(name));
    warnings.extend(idle.map(|name| format!("the parameter `{name}` was set, but nothing uses it")));
    Ok(())
}
