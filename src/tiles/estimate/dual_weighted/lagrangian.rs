//! How quantities change with a problem, from the solution and the adjoints that are in hand.
//!
//! The Lagrangian L = J(u) − a(u, z) + f(z) is stationary in the solution u and in the adjoint z. So its change, with both
//! held fixed as polynomials on their tiles, is that of the quantity J, to first order. No system is solved, and only the
//! tiles that a change touches are integrated over again.

use super::goal::{Dual, Goal, State};
use crate::constraint::{self, Partial, Samples};
use crate::geometry::{Bounds, Piece, Site};
use crate::parallel;
use crate::solution::{Quantity, Reading};
use crate::tiles::basis::Series;
use crate::tiles::dense::add_scaled;
use crate::tiles::join::energy::System;
use crate::tiles::mesh::Mesh;
use crate::tiles::reduce::energy::{Fault, Jet, Pairing, Trace, WeakForm};
use std::cell::OnceCell;
use std::sync::Arc;

/// Eigenvalues within this many times the tolerance of each other may be one, which has no derivative.
const CLUSTER: f64 = 10.0;

/// A function's series on each tile, and with its jump lifted on each tile's support and on both sides of each face.
struct Function {
    plain: Vec<Vec<f64>>,
    supported: Vec<Vec<f64>>,
    joined: Vec<[Vec<f64>; 2]>,
}

/// One product a(u, z) in the Lagrangian of a quantity, by the indices of the functions.
struct Term {
    quantity: usize,
    functions: [usize; 2],
    multiple: f64,
    eigenvalue: f64,
}

/// The value and the weight of a measure, and its tile if it is a probe.
type Weighed = (f64, f64, usize);

/// What one round leaves.
pub(crate) struct Lagrangian<const D: usize> {
    pub mesh: Arc<Mesh<D>>,
    /// The tiles of each face, and their shares in its flux.
    faces: Vec<([usize; 2], [f64; 2])>,
    /// The first is the solution.
    functions: Vec<Function>,
    terms: Vec<Term>,
    /// For each quantity that can be differentiated, its measures.
    measures: Vec<Option<Vec<Weighed>>>,
}

/// A problem that differs a little.
pub(crate) struct Changed<'a, const D: usize> {
    pub form: WeakForm<'a, D>,
    pub has_same_data: bool,
    /// For each tile that has moved, its pieces and the box of its series. It is empty if none has.
    pub tiles: Vec<Option<(Vec<Piece<D>>, Bounds<D>)>>,
}

/// Sites, and each function there.
struct Sampled<const D: usize>(Vec<Site<D>>, Vec<Jet>);

/// The solution on a tile: its series, and the coefficients of its values and of its derivatives.
struct OnTile<'a, const D: usize>(&'a Series<D>, [&'a [f64]; 2]);

impl<const D: usize> constraint::State<D> for OnTile<'_, D> {
    fn values(&self, partial: Partial<D>, sites: &[Site<D>]) -> Vec<f64> {
        self.0.evaluate(sites, partial, self.1[usize::from(partial.order() > 0)])
    }
}

impl Function {
    /// `datum` and `lifted` are as for its [local errors](super::LocalError::all).
    fn new<const D: usize>(system: &System<D>, multiples: &[f64], (datum, lifted): (f64, &[f64])) -> Self {
        let (assembly, joints) = (&system.assembly, system.assembly.joints());
        let series = |tile: usize, own: &[f64]| assembly.locals[tile].basis.series(0, own);
        let lift = |index: usize| {
            let (joint, jump) = (&joints[index], assembly.jump(&joints[index], multiples, datum));
            let side = |(trace, tile): (&Trace, usize)| {
                let mut own = multiples[assembly.range(tile)].to_vec();
                add_scaled(&mut own, -system.penalty, &trace.lift(&jump));
                let extra = lifted.get(assembly.range(tile)).filter(|_| joint.face.traces.len() == 1);
                add_scaled(&mut own, -system.penalty, extra.unwrap_or_default());
                series(tile, &own)
            };
            joint.face.traces.iter().zip(joint.tiles).map(side).collect::<Vec<_>>()
        };
        let plain = assembly.field(multiples).coefficients;
        let mut new = Self { supported: plain.clone(), plain, joined: Vec::new() };
        for (joint, sides) in joints.iter().zip(parallel::map(joints.len(), &lift)) {
            match <[_; 2]>::try_from(sides) {
                Ok(both) => new.joined.push(both),
                Err(one) => new.supported[joint.tiles[0]] = one.concat(),
            }
        }
        new
    }
}

impl<const D: usize> Lagrangian<D> {
    pub fn new(system: &System<D>, states: &[State<D>], goals: &[(&Quantity<D>, Option<&Goal<D>>)]) -> Self {
        let (assembly, solution) = (&system.assembly, &states[0].solution);
        let mut functions = vec![Function::new(system, &states[0].multiples, (1.0, &[]))];
        let (mut terms, is_steady) = (Vec::new(), states[0].eigenvalue.is_none());
        let eigenvalues: Vec<f64> = states.iter().filter_map(|own| Some(own.eigenvalue?[0])).collect();
        let is_simple = |index: usize| {
            let is_near =
                |other: &&f64| (*other - eigenvalues[index]).abs() <= CLUSTER * solution.tolerance * other.abs();
            index < eigenvalues.len() && eigenvalues.iter().filter(is_near).count() == 1
        };
        let of = |(index, (quantity, goal)): (usize, &(&Quantity<D>, Option<&Goal<D>>))| {
            let Dual { adjoint, on_supports, values, weights } = goal.as_ref()?.dual.as_ref()?;
            let is_known = if is_steady {
                system.free.motions.is_empty()
            } else {
                adjoint.is_empty() && quantity.eigenvalues().all(is_simple)
            };
            is_known.then_some(())?;
            if !adjoint.is_empty() {
                terms.push(Term { quantity: index, functions: [0, functions.len()], multiple: -1.0, eigenvalue: 0.0 });
                functions.push(Function::new(system, adjoint, (0.0, on_supports)));
            }
            let mut tiles = vec![0; values.len()];
            for ((measure, weight), tile) in quantity.measures.iter().zip(weights).zip(&mut tiles) {
                match measure.reading {
                    Reading::At(point) => *tile = assembly.mesh.locate(solution.partition.relative(point)).0,
                    Reading::Eigenvalue(mode) => {
                        let (multiple, eigenvalue) = (weight / states[mode].inertia, eigenvalues[mode]);
                        terms.push(Term { quantity: index, functions: [functions.len(); 2], multiple, eigenvalue });
                        functions.push(Function::new(system, &states[mode].multiples, (0.0, &[])));
                    }
                    _ => {}
                }
            }
            Some((0..values.len()).map(|own| (values[own], weights[own], tiles[own])).collect())
        };
        let measures = goals.iter().enumerate().map(of).collect();
        let faces = assembly
            .joints()
            .into_iter()
            .filter(|own| own.face.traces.len() == 2)
            .map(|own| (own.tiles, own.face.shares));
        Self { mesh: assembly.mesh.clone(), faces: faces.collect(), functions, terms, measures }
    }

    /// For each pair of problems, each quantity of the first less that of the second, if that can be told.
    pub fn differences(&self, pairs: &[[Changed<D>; 2]]) -> Vec<Vec<Option<f64>>> {
        let (tiles, count) = (self.mesh.tiles.len(), self.measures.len());
        let part = |index: usize| match index.checked_sub(tiles) {
            None => self.on_tile(index, pairs),
            Some(face) => self.on_face(face, pairs),
        };
        let parts = parallel::map(tiles + self.faces.len(), &part);
        let total = |(index, pair): (usize, &[Changed<D>; 2])| {
            let of = |quantity: usize| {
                let values: Vec<f64> = self.measures[quantity].as_ref()?.iter().map(|own| own.0).collect();
                let [first, second] = pair.each_ref().map(|own| (own.quantities()[quantity].1.formula)(&values, 0.0));
                let sum = parts.iter().map(|part| Some(part[index].as_ref().ok()?[quantity])).sum::<Option<f64>>()?;
                Some(sum + (first - second)).filter(|own| own.is_finite())
            };
            (0..count).map(of).collect()
        };
        pairs.iter().enumerate().map(total).collect()
    }

    /// What `value` gives for the first of each pair less the second, if either differs on these tiles.
    fn compared(
        &self,
        pairs: &[[Changed<D>; 2]],
        tiles: &[usize],
        value: &dyn Fn(&Changed<D>) -> Result<Vec<f64>, Fault>,
    ) -> Vec<Result<Vec<f64>, Fault>> {
        let is_touched = |own: &Changed<D>| !own.has_same_data || tiles.iter().any(|&tile| own.moved(tile).is_some());
        let difference = |pair: &[Changed<D>; 2]| {
            let mut difference = vec![0.0; self.measures.len()];
            for (own, sign) in pair.iter().zip([1.0, -1.0]).filter(|_| pair.iter().any(is_touched)) {
                add_scaled(&mut difference, sign, &value(own)?);
            }
            Ok(difference)
        };
        pairs.iter().map(difference).collect()
    }

    /// The pieces and the series of a tile in a problem.
    fn placed<'a>(&'a self, tile: usize, changed: &'a Changed<D>) -> (&'a [Piece<D>], Series<D>) {
        let own = &self.mesh.tiles[tile];
        let (pieces, bounds) = changed.moved(tile).map_or((&own.pieces, own.bounds), |moved| (&moved.0, moved.1));
        (pieces, Series::new(bounds, vec![own.degree; changed.form.unknowns]))
    }

    fn pairings<'a>(&self, jets: &'a [Jet]) -> Vec<Pairing<'a>> {
        self.terms.iter().map(|own| (&jets[own.functions[0]], &jets[own.functions[1]], own.eigenvalue)).collect()
    }

    /// Adds the residual of each term to its quantity.
    fn add_residuals(&self, sums: &mut [f64], residuals: Vec<f64>) {
        self.terms.iter().zip(residuals).for_each(|(term, own)| sums[term.quantity] += term.multiple * own);
    }

    fn on_tile(&self, tile: usize, pairs: &[[Changed<D>; 2]]) -> Vec<Result<Vec<f64>, Fault>> {
        let (degree, unmoved) = (2 * self.mesh.tiles[tile].degree, OnceCell::new());
        self.compared(pairs, &[tile], &|changed| {
            let (pieces, series) = self.placed(tile, changed);
            let sample = || {
                let rule: Vec<_> = pieces.iter().flat_map(|piece| piece.interior(degree)).collect();
                let mut boundary: Vec<_> = pieces.iter().flat_map(|piece| piece.boundary(degree)).collect();
                boundary.retain(|site| site.weight > 0.0 && !changed.form.is_on_axis(site));
                let inside = self.functions.iter().map(|own| Jet::new(&series, &rule, [&own.plain[tile]; 2])).collect();
                let around = self
                    .functions
                    .iter()
                    .map(|own| Jet::new(&series, &boundary, [&own.plain[tile], &own.supported[tile]]))
                    .collect();
                [Sampled(rule, inside), Sampled(boundary, around)]
            };
            let fresh = changed.moved(tile).map(|_| sample());
            let [Sampled(rule, inside), Sampled(boundary, around)] =
                fresh.as_ref().unwrap_or_else(|| unmoved.get_or_init(sample));
            let mut sums = self.readings((tile, &series), changed, [rule, boundary]);
            let form = &changed.form;
            self.add_residuals(
                &mut sums,
                form.residuals_inside((tile, series.bounds.widths()), rule, &self.pairings(inside))?,
            );
            self.add_residuals(&mut sums, form.residuals_on_boundary(tile, boundary, &self.pairings(around))?);
            Ok(sums)
        })
    }

    /// A tile's part in the measures of each quantity, with their weights.
    fn readings(
        &self,
        (tile, series): (usize, &Series<D>),
        changed: &Changed<D>,
        [rule, boundary]: [&[Site<D>]; 2],
    ) -> Vec<f64> {
        let (partition, solution) = (&changed.form.sampler.statement.partition, &self.functions[0]);
        let of = |((_, quantity), known): (&(String, Quantity<D>), &Option<Vec<Weighed>>)| {
            let (known, mut sum) = (known.as_deref().unwrap_or_default(), 0.0);
            let values: Vec<f64> = known.iter().map(|own| own.0).collect();
            for (index, (measure, &(_, weight, probed))) in quantity.measures.iter().zip(known).enumerate() {
                let (sites, slopes) = match &measure.reading {
                    Reading::Integral => (rule.to_vec(), &solution.plain),
                    Reading::BoundaryIntegral(names) => {
                        let is_named = |site: &&Site<D>| {
                            names.is_empty()
                                || partition.side(site).is_some_and(|side| names.iter().any(|own| side.is(own)))
                        };
                        (boundary.iter().filter(is_named).copied().collect(), &solution.supported)
                    }
                    &Reading::At(point) if probed == tile => {
                        let site = Site::at(point).moved(point, partition.relative(point));
                        (vec![site.in_region(self.mesh.tiles[tile].region())], &solution.plain)
                    }
                    _ => continue,
                };
                let state = OnTile(series, [&solution.plain[tile], &slopes[tile]]);
                let at = Samples::new(&sites, &partition.sides).with_state(&state);
                let found = if sites.is_empty() {
                    Vec::new()
                } else {
                    at.presented(partition, &|at| (measure.expression)(at, &values[..index]))
                };
                sum += weight * found.iter().zip(&sites).map(|(own, site)| own * site.weight).sum::<f64>();
            }
            sum
        };
        changed.quantities().iter().zip(&self.measures).map(of).collect()
    }

    fn on_face(&self, face: usize, pairs: &[[Changed<D>; 2]]) -> Vec<Result<Vec<f64>, Fault>> {
        let ((tiles, shares), unmoved) = (self.faces[face], OnceCell::new());
        let [first, second] = tiles.map(|tile| &self.mesh.tiles[tile]);
        self.compared(pairs, &tiles, &|changed| {
            let sample = || {
                let ([(own, _), (other, _)], degree) =
                    (tiles.map(|tile| self.placed(tile, changed)), 2 * first.degree.max(second.degree));
                let sites: Vec<_> =
                    own.iter().flat_map(|a| other.iter().flat_map(move |b| a.contact(b, degree))).collect();
                [0, 1].map(|side| {
                    let series = self.placed(tiles[side], changed).1;
                    let jet =
                        |own: &Function| Jet::new(&series, &sites, [&own.plain[tiles[side]], &own.joined[face][side]]);
                    Sampled(sites.clone(), self.functions.iter().map(jet).collect())
                })
            };
            let fresh = tiles.iter().any(|&tile| changed.moved(tile).is_some()).then(sample);
            let (sampled, mut sums) =
                (fresh.as_ref().unwrap_or_else(|| unmoved.get_or_init(sample)), vec![0.0; self.measures.len()]);
            let pairings = sampled.each_ref().map(|own| self.pairings(&own.1));
            let sides =
                [0, 1].map(|side| (tiles[side], shares[side], [first, second][side].region(), &pairings[side][..]));
            if !sampled[0].0.is_empty() {
                self.add_residuals(&mut sums, changed.form.residuals_on_face(&sampled[0].0, sides)?);
            }
            Ok(sums)
        })
    }
}

impl<const D: usize> Changed<'_, D> {
    fn moved(&self, tile: usize) -> Option<&(Vec<Piece<D>>, Bounds<D>)> {
        self.tiles.get(tile)?.as_ref()
    }

    fn quantities(&self) -> &[(String, Quantity<D>)] {
        &self.form.sampler.statement.interest.quantities
    }
}
