//! From equations and conditions to the library's constraints.

use super::constraints::{Claims, Compiled, Place, Selector};
use super::error::{Result, Span};
use super::expression::{Graph, Id, Interval, Leaf, Slot, Tape, Uses, Variable};
use super::program::Context;
use super::rows::Rows;
use super::shapes::Shapes;
use super::statement::{Equations, Statement};
use super::survey::{self, Survey};
use super::translation::Translation;
use super::{features, flux, interfaces};
use crate::constraint::Feature;
use crate::geometry::{Shape, Site};
use std::sync::Arc;

/// What the steps of compiling share.
pub(super) struct Compiler<'a> {
    pub graph: &'a mut Graph,
    pub translation: &'a Translation,
    pub context: &'a Arc<Context>,
    pub ranges: &'a [Interval],
    pub moments: Vec<f64>,
    /// How many entries `[[boundary]]` has.
    pub entries: usize,
    pub is_axisymmetric: bool,
    pub warnings: &'a mut Vec<String>,
}

/// The inputs that a site on the boundary has of itself.
fn fixed() -> Uses {
    Uses::POSITION | Uses::NORMAL | Uses::MATERIAL
}

impl Compiler<'_> {
    fn finish(&mut self, equations: &Equations) -> Result<Vec<Id>> {
        equations.iter().map(|(id, span)| self.translation.finish(self.graph, *id, span)).collect()
    }

    pub fn detail(&mut self, roots: &[Id]) -> features::Detail {
        features::find(self.graph, roots, self.ranges, &self.moments)
    }

    fn events(&mut self, roots: &[Id]) -> Vec<Feature<1>> {
        features::events(self.graph, roots, self.moments[0], self.moments[self.moments.len() - 1])
    }

    /// The equations and, if the solver's unknown jumps between materials, what the user's keeps continuous on all but
    /// the edges of the `interfaces`.
    pub fn interior(
        &mut self,
        statement: &Statement,
        regions: usize,
        interfaces: &[usize],
    ) -> Result<(Compiled, Option<Compiled>)> {
        for (residual, span) in &statement.interior {
            self.translation.refuse_hidden_jumps(self.graph, *residual, span)?;
        }
        let mut residuals = self.finish(&statement.interior)?;
        for &(unknown, rate) in &self.translation.rates {
            let leaf = |unknown, rate| Leaf::Unknown(Slot { unknown, orders: [0; 3], rate });
            let (derivative, rate) = (self.graph.leaf(leaf(unknown, 1)), self.graph.leaf(leaf(rate, 0)));
            residuals.push(self.graph.subtract(derivative, rate));
        }
        let fluxes = match self.context.materials.len() {
            1 if !statement.is_periodic() && !self.is_axisymmetric => None,
            _ => self.fluxes(&statement.interior, &residuals, regions)?,
        };
        let seams =
            self.translation.is_broken().then(|| self.seams(fluxes.as_deref(), interfaces, &statement.interior[0].1));
        let fluxes = fluxes.map(|fluxes| Rows::new(self.graph, &fluxes, self.context));
        let mut data = residuals.clone();
        for (index, id) in residuals.iter_mut().enumerate() {
            *id = self.translation.equation(self.graph, index, *id);
        }
        data.extend(statement.initial.iter().map(|&(_, id, _)| self.graph.expand(id)));
        let (rows, mut features) = (Rows::new(self.graph, &residuals, self.context), self.detail(&data).features);
        features.extend(self.translation.exterior.as_ref().and_then(|exterior| exterior.feature()));
        Ok((
            Compiled { rows, place: Place::Interior { fluxes }, features, events: self.events(&residuals) },
            seams.transpose()?,
        ))
    }

    fn seams(&mut self, fluxes: Option<&[Id]>, interfaces: &[usize], span: &Span) -> Result<Compiled> {
        let Some(&[flux]) = fluxes else {
            return Err(
                span.mistake("the flux between materials cannot be read from this: write it as div(k(u)*grad(u))")
            );
        };
        let value = self.graph.leaf(Leaf::Unknown(Slot::value(0)));
        let jumps = [self.translation.substitution.apply(self.graph, value), flux].map(|near| {
            let far = self.graph.derivative(Variable::Side(true), near);
            self.graph.subtract(far, near)
        });
        let place = Place::Interface { earlier: interfaces.to_vec(), zone: None, context: self.context.clone() };
        Ok(Compiled {
            rows: Rows::new(self.graph, &jumps, self.context),
            place,
            features: Vec::new(),
            events: Vec::new(),
        })
    }

    pub fn interface(&mut self, conditions: &Equations, earlier: &[usize], zone: usize) -> Result<Compiled> {
        interfaces::refuse_ambiguity(self.graph, self.translation, conditions)?;
        let mut residuals = self.finish(conditions)?;
        let (features, events) = (self.detail(&residuals).features, self.events(&residuals));
        residuals.iter_mut().for_each(|id| *id = self.translation.substitution.apply(self.graph, *id));
        let place = Place::Interface { earlier: earlier.to_vec(), zone: Some(zone), context: self.context.clone() };
        Ok(Compiled { rows: Rows::new(self.graph, &residuals, self.context), place, features, events })
    }

    fn fluxes(&mut self, written: &Equations, residuals: &[Id], regions: usize) -> Result<Option<Vec<Id>>> {
        let mut orders = vec![0; residuals.len()];
        for slot in self.graph.slots(residuals) {
            orders[slot.unknown] = slot.order().max(orders[slot.unknown]);
        }
        let kinks = self.translation.kinks(self.graph, &written.iter().map(|&(id, _)| id).collect::<Vec<_>>());
        let mut reader = flux::Reader { graph: self.graph, orders, regions, kinks, warnings: self.warnings };
        let mut fluxes = vec![Some(Graph::ZERO); residuals.len()];
        for (flux, (residual, span)) in fluxes.iter_mut().zip(written) {
            let zoned = self.translation.zoned(reader.graph, *residual);
            *flux = reader.flux(zoned, span)?.map(|id| self.translation.finish(reader.graph, id, span)).transpose()?;
        }
        let solved = |id: Option<Id>| {
            let stretched = self.translation.stretched(self.graph, None, id?);
            // Through a whole ring, so that the equation is their divergence and has an energy.
            let girth = if self.is_axisymmetric { self.graph.leaf(Leaf::Coordinate(0)) } else { Graph::ONE };
            let whole = self.graph.multiply(girth, stretched);
            Some(self.translation.substitution.apply(self.graph, whole))
        };
        Ok(fluxes.into_iter().map(solved).collect())
    }

    fn tolerant<const D: usize>(&mut self, ids: &[Id], shapes: &Shapes<D>) -> Vec<Id> {
        ids.iter().map(|&id| shapes.tolerant(self.graph, id)).collect()
    }

    pub fn test<const D: usize>(&mut self, condition: Id, shapes: &Shapes<D>) -> Tape {
        let condition = shapes.tolerant(self.graph, condition);
        Tape::new(self.graph, &[condition])
    }

    /// Adds a constraint for each entry. `along` are the integrands of reports, whose jumps are worth a corner too.
    pub fn boundaries<const D: usize>(
        &mut self,
        statement: &Statement,
        along: &[Id],
        shapes: &Shapes<D>,
        domain: &Shape<D>,
        constraints: &mut Vec<Arc<Compiled>>,
    ) -> Result<(Arc<Claims>, Option<Survey<D>>)> {
        let along = along.iter().map(|&id| self.translation.finish(self.graph, id, &shapes.span));
        let along = along.chain(shapes.tests.values().map(|test| Ok(test.0))).collect::<Result<Vec<_>>>()?;
        let (mut selectors, mut entries, mut conditions) = (Vec::new(), Vec::new(), Vec::new());
        for boundary in &statement.boundaries {
            let (sides, part) = shapes.places(&boundary.on, self.graph)?;
            let [part, test] = [part, boundary.test].map(|test| test.map(|test| self.test(test, shapes)));
            selectors.push(Selector { sides, part, test });
            let mut residuals = self.finish(&boundary.conditions)?;
            for id in &mut residuals {
                *id = match boundary.shift {
                    Some(shift) => self.translation.periodic_condition(self.graph, *id, shift),
                    None => self.translation.condition(self.graph, *id),
                };
            }
            let data = [&residuals[..], &along].concat();
            let features::Detail { features, windows, .. } = self.detail(&data);
            let switches = [self.graph.switches(&data, fixed()), self.graph.cuts(&data, fixed()), windows].concat();
            conditions.extend(switches.iter().copied().chain(boundary.test.filter(|_| entries.len() < self.entries)));
            entries.push((residuals, switches, features));
        }
        let claims = Arc::new(Claims {
            selectors,
            written: self.entries,
            infinity: shapes.exterior.as_ref().map(|exterior| exterior.entry),
            context: self.context.clone(),
        });
        let inequalities = survey::inequalities(self.graph, &conditions);
        let mut survey = None;
        let has_total = entries.iter().flat_map(|entry| &entry.0).any(|&id| self.graph.uses(id).any(Uses::AREA));
        if entries.len() > 1 || !conditions.is_empty() || has_total {
            let spots = survey::spots(self.graph, &[&conditions[..], &inequalities].concat(), domain)?;
            let inequalities = self.tolerant(&inequalities, shapes);
            let found = Survey::new(domain, &claims, &Tape::new(self.graph, &inequalities), &spots)?;
            found.refuse_idle(
                &claims,
                &statement.boundaries.iter().map(|one| &one.span).collect::<Vec<_>>(),
                self.warnings,
            )?;
            for (test, span) in shapes.tests.values() {
                found.refuse_empty(&claims, &self.test(*test, shapes), span)?;
            }
            survey = Some(found);
        }
        let girth = |site: &Site<D>| if self.is_axisymmetric { std::f64::consts::TAU * site.point[0] } else { 1.0 };
        let areas = survey.as_ref().filter(|_| has_total).map(|survey| survey.weighted_shares(&claims, &girth));
        for (entry, (mut residuals, switches, mut features)) in entries.into_iter().enumerate() {
            if let Some(areas) = &areas {
                let (leaf, area) = (self.graph.leaf(Leaf::Area), self.graph.number(areas[entry]));
                residuals.iter_mut().for_each(|id| *id = self.graph.replace(*id, leaf, area));
            }
            let events = self.events(&residuals);
            features.extend(survey.iter().filter(|_| entry == 0).flat_map(|survey| &survey.features));
            let (residuals, switches) = (self.tolerant(&residuals, shapes), self.tolerant(&switches, shapes));
            let (switches, shift) = (Tape::new(self.graph, &switches), statement.boundaries[entry].shift);
            let place = Place::Boundary { entry, claims: claims.clone(), switches, shift };
            constraints.push(Arc::new(Compiled {
                rows: Rows::new(self.graph, &residuals, self.context),
                place,
                features,
                events,
            }));
        }
        Ok((claims, survey))
    }
}
