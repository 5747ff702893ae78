//! Whether a solution reads a table past its ends.

use super::constraints::Claims;
use super::error::Result;
use super::expression::{Graph, Id, Uses};
use super::language::{Reading, Scope, Tabulated};
use super::program::{Context, Known, Program};
use super::settings::Study;
use super::statement::Statement;
use super::translation::Translation;
use crate::constraint::Samples;
use crate::geometry::Site;
use crate::solution::Solution;
use ssem_base::Order;
use std::sync::Arc;

/// The degree of the rules at whose sites an argument is looked at.
const DEGREE: usize = 8;

/// Where an expression is evaluated.
#[derive(Clone, Copy)]
enum Scene {
    Inside,
    /// On the boundary that this entry claims.
    Entry(usize),
    At([f64; 3]),
}

/// The argument of one use of a table. It is not a number where the use has no effect.
pub(super) struct Watch {
    table: Arc<Tabulated>,
    argument: Program,
    scene: Scene,
    reads_solution: bool,
}

impl Watch {
    pub fn all(
        scope: &mut Scope,
        statement: &Statement,
        translation: &Translation,
        context: &Arc<Context>,
    ) -> Result<Vec<Self>> {
        let mut roots: Vec<(Id, Scene)> = statement.interior.iter().map(|own| (own.0, Scene::Inside)).collect();
        roots.extend(statement.initial.iter().map(|own| (own.1, Scene::Inside)));
        for (entry, boundary) in statement.boundaries.iter().enumerate() {
            roots.extend(boundary.conditions.iter().map(|own| (own.0, Scene::Entry(entry))));
        }
        for measure in &scope.measures {
            match measure.reading {
                Reading::At(point) => roots.push((measure.of, Scene::At(point))),
                Reading::Maximum | Reading::Minimum => roots.push((measure.of, Scene::Inside)),
                Reading::Integral(ref names) if names.is_empty() => roots.push((measure.of, Scene::Inside)),
                _ => {}
            }
        }
        let (graph, mut watches) = (&mut scope.graph, Vec::new());
        for (root, scene) in roots.into_iter().filter(|_| !scope.lookups.is_empty()) {
            let conditions = graph.relevance(root);
            for lookup in &scope.lookups {
                // A constant factor of the value may have been merged with another.
                let Some(&condition) = conditions.get(&graph.factored(lookup.value).1) else { continue };
                let argument = graph.choose(condition, lookup.argument, Graph::UNDEFINED);
                let argument = translation.finish(graph, argument, &statement.interior[0].1)?;
                if !graph.uses(argument).any(Uses::MEASURE) {
                    let reads_solution = graph.uses(argument).any(Uses::UNKNOWN);
                    let argument = Program::new(graph, &[argument], context);
                    watches.push(Self { table: lookup.table.clone(), argument, scene, reads_solution });
                }
            }
        }
        Ok(watches)
    }

    /// A warning for each table that these solutions read past an end.
    pub fn overruns<const D: usize>(
        watches: &[Self],
        claims: &Claims,
        study: &Study,
        solutions: &[&Solution<D>],
    ) -> Vec<String> {
        let mut tables: Vec<&Arc<Tabulated>> = watches.iter().map(|watch| &watch.table).collect();
        tables.order_by_key(|table| &table.name);
        tables.dedup_by_key(|table| table.name.clone());
        let overrun = |table: &Arc<Tabulated>| {
            let mut arguments = Vec::new();
            for watch in watches.iter().filter(|watch| watch.table.name == table.name) {
                match watch.reads_solution {
                    true => solutions.iter().for_each(|own| arguments.extend(watch.range(claims, own, own.time()))),
                    false => study
                        .moments()
                        .into_iter()
                        .for_each(|time| arguments.extend(watch.range(claims, solutions[0], time))),
                }
            }
            table.overrun(arguments)
        };
        tables.into_iter().filter_map(overrun).collect()
    }

    /// The least and the greatest argument.
    fn range<const D: usize>(&self, claims: &Claims, solution: &Solution<D>, time: f64) -> [f64; 2] {
        let (sides, pieces) = (&solution.partition.sides, || solution.partition.pieces.iter());
        let boundary =
            pieces().flat_map(|piece| piece.boundary(DEGREE)).map(|site| solution.partition.presented(&site));
        let sites: Vec<Site<D>> = match self.scene {
            Scene::Inside => pieces().flat_map(|piece| piece.interior(DEGREE)).chain(boundary).collect(),
            Scene::Entry(entry) => {
                boundary.filter(|site| claims.owner(site, solution.partition.side(site)) == Some(entry)).collect()
            }
            Scene::At(point) => vec![Site::at(std::array::from_fn(|axis| point[axis]))],
        };
        let values =
            self.argument.run(&Samples::new(&sites, sides).at_time(time).with_state(solution), Known::default());
        values
            .unwrap_or_default()
            .concat()
            .into_iter()
            .fold([f64::NAN; 2], |[low, high], own| [low.min(own), high.max(own)])
    }
}
