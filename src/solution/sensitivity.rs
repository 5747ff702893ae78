//! A quantity's derivative with respect to the solution, as weights on its derivatives at sites.
//!
//! Expressions are closures, so they are differentiated by central differences, which are exact for the usual linear and
//! quadratic ones.

use super::quadrature::integrate_over;
use super::quantity::{Measure, Quantity, Reading};
use super::{INFINITY, Solution};
use crate::constraint::attitude::combined;
use crate::constraint::{Factor, Partial, Samples, State};
use crate::geometry::{Piece, Site};
use crate::linop::largest;
use crate::{Error, Result, parallel};
use std::sync::{Mutex, PoisonError};

/// In an integral in space, no value counts for more than this many times the mean. A wild one on a sliver would make the
/// integral seem near zero, and so excuse any error in it. At this limit, that of a field of one sign never does.
const MOST_CREST: f64 = 30.0;
/// The step of the differences, against the size of what is varied.
const STEP: f64 = 1e-5;
/// A second step adds three times what the first did to a square, and about as much again past a kink.
const KINK: f64 = 2.0;
/// An extremum is sought on the patches whose sampled peaks are within this share of the range of all, unless they are few.
const CONTENDING: f64 = 0.4;
const FEW: usize = 16;
/// A derivative is not typical on a patch below this share of the largest, where it may be singular. It would make every
/// other value look near zero.
const TINY: f64 = 1e-3;
/// The share of a quantity's error that its quadrature may add.
const QUADRATURE_SHARE: f64 = 0.02;

/// The sites of a patch at which a reading is taken: a rule for an integral, and samples for an extremum.
pub(crate) type Sites<'a, const D: usize> = &'a (dyn Fn(usize, &Reading<D>) -> Vec<Site<D>> + Sync);

/// Σ weight · derivative, at sites of one patch.
pub(crate) struct Functional<const D: usize> {
    pub patch: usize,
    pub sites: Vec<Site<D>>,
    pub terms: Vec<(Partial<D>, Vec<f64>)>,
    /// The patch's part of the integral, or its peak.
    pub value: f64,
    /// The same for the magnitude of the expression.
    magnitude: f64,
    /// The derivative of that value with respect to each measure that it uses.
    slopes: Vec<f64>,
}

impl<const D: usize> Functional<D> {
    /// Puts in the place of each derivative the multiples of others that it stands for.
    pub fn substitute(&mut self, rule: &dyn Fn(Partial<D>) -> Vec<(Partial<D>, f64)>) {
        for (partial, weights) in std::mem::take(&mut self.terms) {
            for (partial, multiple) in rule(partial) {
                let index = self.terms.iter().position(|term| term.0 == partial).unwrap_or_else(|| {
                    self.terms.push((partial, vec![0.0; weights.len()]));
                    self.terms.len() - 1
                });
                self.terms[index].1.iter_mut().zip(&weights).for_each(|(own, weight)| *own += multiple * weight);
            }
        }
    }

    pub fn has_derivatives(&self) -> bool {
        self.terms.iter().any(|term| term.0.order() > 0)
    }
}

/// One measure near a solution.
pub(crate) struct Sensitivity<const D: usize> {
    pub value: f64,
    pub parts: Vec<Functional<D>>,
    /// For an extremum, the peak of each of the other patches.
    pub rivals: Vec<Functional<D>>,
    /// The derivative of the whole quantity with respect to it.
    pub weight: f64,
}

/// What the full reading of a measure needs to know of its sensitivity.
pub(crate) struct Note {
    weight: f64,
    /// What is to be added to its value.
    pub correction: f64,
    /// The patches that an integral covers, and the accuracy that it needs against the integral of its magnitude.
    patches: Vec<usize>,
    aim: f64,
}

impl<const D: usize> Sensitivity<D> {
    /// For a quantity that is wanted to within `allowed`.
    pub fn note(&self, correction: f64, allowed: f64) -> Note {
        let magnitude = self.weight.abs() * self.parts.iter().map(|part| part.magnitude).sum::<f64>();
        let aim =
            if allowed < magnitude { (QUADRATURE_SHARE * allowed / magnitude).max(1e-14) } else { QUADRATURE_SHARE };
        let reach = CONTENDING * self.rivals.iter().map(|rival| (rival.value - self.value).abs()).fold(0.0, f64::max);
        let contenders =
            self.rivals.iter().filter(|rival| (rival.value - self.value).abs() <= reach || self.rivals.len() < FEW);
        Note {
            weight: self.weight,
            correction,
            patches: self.parts.iter().chain(contenders).map(|part| part.patch).collect(),
            aim: aim.min(1e-3),
        }
    }
}

/// A quantity to full accuracy.
pub(crate) struct Readout<const D: usize> {
    pub value: f64,
    /// The error of its integrals.
    pub quadrature: f64,
    /// Each measure that is read at one point, and that point.
    pub places: Vec<(usize, [f64; D])>,
}

/// The solution on one patch, which remembers what it was asked for, and may have one derivative raised.
struct Varied<'a, const D: usize> {
    solution: &'a Solution<D>,
    patch: usize,
    known: &'a Mutex<Vec<(Partial<D>, Vec<f64>)>>,
    step: Option<(Partial<D>, f64)>,
}

impl<const D: usize> State<D> for Varied<'_, D> {
    fn values(&self, partial: Partial<D>, sites: &[Site<D>]) -> Vec<f64> {
        let mut known = self.known.lock().unwrap_or_else(PoisonError::into_inner);
        let index = known.iter().position(|own| own.0 == partial).unwrap_or_else(|| {
            known.push((partial, self.solution.values_on(self.patch, partial, sites)));
            known.len() - 1
        });
        let step = self.step.filter(|step| step.0 == partial).map_or(0.0, |step| step.1);
        known[index].1.iter().map(|value| value + step).collect()
    }
}

/// The slope of a function of some numbers along one of them.
fn slope(function: &dyn Fn(&[f64]) -> f64, values: &[f64], index: usize) -> f64 {
    let step = STEP * if values[index] == 0.0 { 1.0 } else { values[index].abs() };
    let at = |sign: f64| {
        function(
            &values.iter().enumerate().map(|(own, x)| x + f64::from(own == index) * sign * step).collect::<Vec<_>>(),
        )
    };
    Some((at(1.0) - at(-1.0)) / (2.0 * step)).filter(|slope| slope.is_finite()).unwrap_or(0.0)
}

impl<const D: usize> Solution<D> {
    fn values_on(&self, patch: usize, partial: Partial<D>, sites: &[Site<D>]) -> Vec<f64> {
        match partial.factor == Factor::One && partial.unknown < self.unknowns() {
            true => self.field.evaluate(patch, partial.unknown, partial.orders, sites),
            false => self.values(partial, sites),
        }
    }

    /// The sum of a measure's expression over the sites of a patch, with their weights.
    fn functional(
        &self,
        measure: &Measure<D>,
        earlier: &[f64],
        patch: usize,
        sites: Vec<Site<D>>,
    ) -> Result<Functional<D>> {
        let known = Mutex::default();
        let read = |step, earlier: &[f64]| {
            let state = Varied { solution: self, patch, known: &known, step };
            let at = Samples::new(&sites, &self.partition.sides).at_time(self.time).with_state(&state);
            at.presented(&self.partition, &|at| (measure.expression)(at, earlier))
        };
        let sum = |values: Vec<f64>| values.iter().zip(&sites).map(|(value, site)| value * site.weight).sum::<f64>();
        let values = read(None, earlier);
        if values.len() != sites.len() || values.iter().any(|value| !value.is_finite()) {
            return Err(Error::NotFinite { point: sites[0].point.to_vec(), constraint: None });
        }
        let sizes: Vec<_> =
            known.lock().unwrap_or_else(PoisonError::into_inner).iter().map(|own| (own.0, largest(&own.1))).collect();
        let term = |&(partial, own): &(Partial<D>, f64)| {
            let alike =
                sizes.iter().filter(|other| (other.0.order(), other.0.factor) == (partial.order(), partial.factor));
            let size = alike.fold(own, |size, other| size.max(1e-3 * other.1));
            let step = STEP * if size > 0.0 { size } else { 1.0 };
            let [above, below] = [step, -step].map(|step| read(Some((partial, step)), earlier));
            let turns = |i: usize| (above[i] - values[i]) * (below[i] - values[i]) > 0.0;
            let farther =
                if (0..sites.len()).any(turns) { read(Some((partial, 2.0 * step)), earlier) } else { Vec::new() };
            // Across a kink, as of |u − exact|, the two sides would cancel. There it grows linearly, and a square does not.
            let change = |i: usize| match above[i] - below[i] {
                across if turns(i) && (farther[i] - above[i]).abs() < KINK * (above[i] - values[i]).abs() => {
                    2.0 * (farther[i] - above[i]).copysign(across)
                }
                across => across,
            };
            let weights = sites.iter().enumerate().map(|(i, site)| site.weight * change(i) / (2.0 * step));
            let weights: Vec<f64> = weights.map(|weight| if weight.is_finite() { weight } else { 0.0 }).collect();
            weights.iter().any(|&weight| weight != 0.0).then_some((partial, weights))
        };
        let terms = sizes.iter().filter_map(term).collect();
        let slopes =
            measure.uses.iter().map(|&index| slope(&|earlier| sum(read(None, earlier)), earlier, index)).collect();
        let magnitude = sum(values.iter().map(|value| value.abs()).collect());
        Ok(Functional { patch, value: sum(values), magnitude, terms, slopes, sites })
    }

    /// The site of a patch at which an expression times a sign is greatest.
    fn peak(
        &self,
        measure: &Measure<D>,
        earlier: &[f64],
        patch: usize,
        sites: &[Site<D>],
        sign: f64,
    ) -> Result<Vec<Site<D>>> {
        let values = self.read(patch, sites, &|at| (measure.expression)(at, earlier), 0.0)?;
        let best = sites
            .iter()
            .zip(values)
            .filter(|own| own.1.is_finite())
            .max_by(|a, b| (sign * a.1).total_cmp(&(sign * b.1)));
        Ok(best
            .map(|(site, _)| {
                let mut site = *site;
                site.weight = 1.0;
                site
            })
            .into_iter()
            .collect())
    }

    fn linearised(
        &self,
        measure: &Measure<D>,
        earlier: &[f64],
        eigenvalues: &[f64],
        sites: Sites<D>,
    ) -> Result<Sensitivity<D>> {
        let on_patch = |patch: usize| {
            let mut own = sites(patch, &measure.reading);
            match &measure.reading {
                Reading::BoundaryIntegral(names) => own.retain(|site| self.is_on(site, names)),
                &Reading::Extremum(sign) => own = self.peak(measure, earlier, patch, &own, sign)?,
                _ => {}
            }
            (!own.is_empty()).then(|| self.functional(measure, earlier, patch, own)).transpose()
        };
        let all = || {
            parallel::try_map(self.field.patches(), &on_patch).map(|all| all.into_iter().flatten().collect::<Vec<_>>())
        };
        let (mut parts, mut rivals) = (Vec::new(), Vec::new());
        match measure.reading {
            Reading::Eigenvalue(index) => {
                let value = eigenvalues.get(index).copied().unwrap_or(f64::NAN);
                return Ok(Sensitivity { value, parts, rivals, weight: 0.0 });
            }
            Reading::ImaginaryPart(index) => {
                return Ok(Sensitivity { value: self.imaginary_part(index), parts, rivals, weight: 0.0 });
            }
            Reading::At(point) => {
                let local = self.partition.relative(point);
                let patch = self.field.locate(local).0;
                parts.push(self.functional(
                    measure,
                    earlier,
                    patch,
                    vec![self.site(patch, local).moved(point, local)],
                )?);
            }
            Reading::Extremum(sign) => {
                rivals = all()?;
                let best =
                    (0..rivals.len()).max_by(|&a, &b| (sign * rivals[a].value).total_cmp(&(sign * rivals[b].value)));
                parts.extend(best.map(|best| rivals.swap_remove(best)));
            }
            Reading::Integral | Reading::BoundaryIntegral(_) => parts = all()?,
        }
        Ok(Sensitivity { value: parts.iter().map(|part| part.value).sum(), parts, rivals, weight: 0.0 })
    }

    /// Each of a quantity's measures, from fixed sites.
    pub(crate) fn sensitivities(
        &self,
        quantity: &Quantity<D>,
        eigenvalues: &[f64],
        sites: Sites<D>,
    ) -> Result<Vec<Sensitivity<D>>> {
        let (mut all, mut values) = (Vec::new(), Vec::new());
        for measure in &quantity.measures {
            all.push(self.linearised(measure, &values, eigenvalues, sites)?);
            values.push(all[values.len()].value);
        }
        for (index, measure) in quantity.measures.iter().enumerate().rev() {
            all[index].weight += slope(&|values| (quantity.formula)(values, self.time), &values, index);
            for (place, &used) in measure.uses.iter().enumerate() {
                all[used].weight +=
                    all[index].weight * all[index].parts.iter().map(|part| part.slopes[place]).sum::<f64>();
            }
        }
        Ok(all)
    }

    /// The size that a quantity would have if nothing cancelled, with each derivative at its largest on these sites
    /// of its own material.
    pub(crate) fn size_of_terms(&self, all: &[Sensitivity<D>], sites: &(dyn Fn(usize) -> Vec<Site<D>> + Sync)) -> f64 {
        let mut known = std::collections::HashMap::new();
        let region = |patch: usize| self.field.pieces(patch)[0].region();
        let mut typical = |partial: Partial<D>, material: usize| {
            let size = || {
                let reach = self.partition.local_bounds().size().powi(partial.order() as i32);
                let floor = self.sizes.get(partial.unknown).map_or(0.0, |size| size / reach);
                self.typical(partial, &|patch| if region(patch) == material { sites(patch) } else { Vec::new() })
                    .max(floor)
            };
            *known.entry((partial.unknown, partial.order(), partial.factor, material)).or_insert_with(size)
        };
        let mut means = std::collections::HashMap::new();
        let mut of = |own: &Sensitivity<D>| {
            let terms = own.parts.iter().flat_map(|part| part.terms.iter().map(|term| (region(part.patch), term)));
            let linear: f64 = terms
                .map(|(material, (partial, weights))| {
                    let is_capped = D == 3 && partial.order() == 0 && own.parts.len() > 1;
                    let mean = || self.mean_size(*partial, sites);
                    let most =
                        if is_capped { *means.entry(partial.unknown).or_insert_with(mean) } else { f64::INFINITY };
                    typical(*partial, material).min(MOST_CREST * most) * weights.iter().map(|x| x.abs()).sum::<f64>()
                })
                .sum();
            own.weight.abs() * linear.max(own.value.abs())
        };
        all.iter().map(&mut of).sum()
    }

    /// The weighted mean of the magnitude of an unknown, at some sites of each patch.
    fn mean_size(&self, partial: Partial<D>, sites: &(dyn Fn(usize) -> Vec<Site<D>> + Sync)) -> f64 {
        let on_patch = |patch: usize| {
            let (sites, attitude) = (sites(patch), self.partition.attitude.as_ref());
            let values = combined(partial, attitude, &|own| self.values_on(patch, own, &sites));
            let add = |[sum, whole]: [f64; 2], (site, value): (&Site<D>, f64)| {
                [sum + site.weight * value.abs(), whole + site.weight]
            };
            sites.iter().zip(values).fold([0.0; 2], add)
        };
        let sums = parallel::map(self.field.patches(), &on_patch);
        sums.iter().map(|own| own[0]).sum::<f64>() / sums.iter().map(|own| own[1]).sum::<f64>()
    }

    /// The largest magnitude, at some sites of each patch, of the derivatives of an unknown that are of this one's order.
    /// A rigid rotation, which may be far larger than the strain, does not count.
    pub(crate) fn typical(&self, partial: Partial<D>, sites: &(dyn Fn(usize) -> Vec<Site<D>> + Sync)) -> f64 {
        let (order, is_vector) = (partial.order(), partial.order() == 1 && self.unknowns() == D);
        let on_patch = |patch: usize| {
            let sites = sites(patch);
            let along = |unknown: usize, axis: usize| {
                let orders = std::array::from_fn(|own| if own == axis { order } else { 0 });
                let along_part = |own| self.values_on(patch, own, &sites);
                combined(Partial { unknown, orders, ..partial }, self.partition.attitude.as_ref(), &along_part)
            };
            let of = |axis: usize| match along(partial.unknown, axis) {
                own if is_vector => own
                    .iter()
                    .zip(along(axis, partial.unknown))
                    .fold(0.0_f64, |most, (a, b)| most.max(0.5 * (a + b).abs())),
                own => largest(&own),
            };
            let size = if sites.is_empty() { 0.0 } else { self.field.pieces(patch)[0].bounds().size() };
            (size, (0..if order == 0 { 1 } else { D }).map(of).fold(0.0, f64::max))
        };
        let all = parallel::map(self.field.patches(), &on_patch);
        let least = if order == 0 { 0.0 } else { TINY * all.iter().fold(0.0_f64, |most, own| most.max(own.0)) };
        largest(&all.iter().filter(|own| own.0 >= least).map(|own| own.1).collect::<Vec<_>>())
    }

    /// Whether a site of the boundary is on a side with one of these names, if there are any, and not on a frame.
    fn is_on(&self, site: &Site<D>, names: &[String]) -> bool {
        let is = |name: &str| self.partition.side(site).is_some_and(|side| side.is(name));
        (names.is_empty() || names.iter().any(|name| is(name))) && !(self.field.is_unbounded() && is(INFINITY))
    }

    /// A rule on the sides of a piece that have one of these names, or on all of them if there are none.
    pub(super) fn boundary_rule(&self, piece: &Piece<D>, degree: usize, names: &[String]) -> Vec<Site<D>> {
        let mut sites = piece.boundary(degree);
        sites.retain(|site| self.is_on(site, names));
        sites
    }

    /// A quantity to full accuracy.
    pub(crate) fn read_quantity(
        &self,
        quantity: &Quantity<D>,
        eigenvalues: &[f64],
        notes: &[Note],
    ) -> Result<Readout<D>> {
        let (mut values, mut quadrature, mut places) = (Vec::new(), 0.0, Vec::new());
        for (index, (measure, note)) in quantity.measures.iter().zip(notes).enumerate() {
            let (value, error, place) = self.measure(measure, note, &values, eigenvalues)?;
            values.push(value + note.correction);
            quadrature += note.weight.abs() * error;
            places.extend(place.map(|place| (index, place)));
        }
        Ok(Readout { value: (quantity.formula)(&values, self.time) + 0.0, quadrature, places })
    }

    /// A measure to full accuracy: its value, the error of its quadrature, and where it is read if that is one point.
    fn measure(
        &self,
        measure: &Measure<D>,
        note: &Note,
        earlier: &[f64],
        eigenvalues: &[f64],
    ) -> Result<(f64, f64, Option<[f64; D]>)> {
        let expression = |at: &Samples<D>| (measure.expression)(at, earlier);
        let of = |estimate: super::Estimate| (estimate.value, estimate.error, None);
        match &measure.reading {
            &Reading::At(point) => {
                let value =
                    self.evaluate(&[point], expression)?[0].ok_or_else(|| Error::Outside { point: point.to_vec() })?;
                Ok((value, 0.0, Some(point)))
            }
            Reading::Integral => integrate_over(self, (&note.patches, note.aim), &Piece::interior, &expression).map(of),
            Reading::BoundaryIntegral(names) => {
                let rule = |piece: &Piece<D>, degree: usize| self.boundary_rule(piece, degree, names);
                integrate_over(self, (&note.patches, note.aim), &rule, &expression).map(of)
            }
            &Reading::Extremum(sign) => {
                let (value, local) = super::extremum::maximum_over(self, (&note.patches, note.aim), &|at| {
                    expression(at).iter().map(|value| sign * value).collect()
                })?;
                Ok((sign * value + 0.0, 0.0, Some(self.partition.absolute(local))))
            }
            &Reading::Eigenvalue(index) => Ok((eigenvalues.get(index).copied().unwrap_or(f64::NAN), 0.0, None)),
            &Reading::ImaginaryPart(index) => Ok((self.imaginary_part(index), 0.0, None)),
        }
    }
}
