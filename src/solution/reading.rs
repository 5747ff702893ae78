//! Expressions of a solution, at sites.

use super::{Field, Solution};
use crate::constraint::attitude::combined;
use crate::constraint::{Factor, Partial, Samples, State};
use crate::geometry::Site;
use crate::linop::largest;
use crate::parallel;
use crate::{Error, Result};
use std::sync::OnceLock;

/// One value for each site.
pub(super) type Expression<'a, const D: usize> = &'a (dyn Fn(&Samples<D>) -> Vec<f64> + Sync + 'a);

/// The most sites that one task evaluates.
const BATCH: usize = 1024;

/// A point this far outside, for the size of the domain, is on the boundary: it may have been typed to ten digits.
const SLACK: f64 = 1e-10;
/// The same for a part in its own axes, whose faces may have moved by the rounding in their file.
const TURNED_SLACK: f64 = 5e-5;

/// The solution on one of its patches.
struct OnPatch<'a, const D: usize> {
    solution: &'a Solution<D>,
    patch: usize,
    /// What is added to each derivative, for its size on the sites.
    shift: f64,
    missing: OnceLock<Partial<D>>,
}

impl<const D: usize> State<D> for OnPatch<'_, D> {
    fn values(&self, partial: Partial<D>, sites: &[Site<D>]) -> Vec<f64> {
        let mut values = if partial.factor == Factor::One && partial.unknown < self.solution.unknowns() {
            self.solution.field.evaluate(self.patch, partial.unknown, partial.orders, sites)
        } else {
            if !self.solution.has(partial) {
                self.missing.get_or_init(|| partial);
            }
            self.solution.values(partial, sites)
        };
        if self.shift != 0.0 {
            // Each derivative loses a digit or two, and their shifts must not cancel in a sum or a difference.
            let spread: f64 = (0..D).map(|axis| (30.0 + 7.0 * axis as f64).powi(partial.orders[axis] as i32)).product();
            let share = (1e-14 * spread).max(self.shift).max(self.solution.field.ripple(partial.order()))
                * (1.0 + 0.3 * partial.unknown as f64);
            let shift = share * largest(&values);
            values.iter_mut().for_each(|value| *value += shift);
        }
        values
    }
}

/// A site outside the domain gets the continuation of the nearest patch. An unknown that does not exist is not a number.
impl<const D: usize> State<D> for Solution<D> {
    fn values(&self, partial: Partial<D>, sites: &[Site<D>]) -> Vec<f64> {
        let field = if partial.factor == Factor::Rate { self.rate.as_ref() } else { Some(&self.field) };
        let Some(field) = field.filter(|_| self.has(partial)) else {
            return vec![if self.has(partial) { 0.0 } else { f64::NAN }; sites.len()];
        };
        let partition = &self.partition;
        let own = |site: &Site<D>| {
            let is_ours = partition.absolute(site.local) == site.point;
            let mut own = if is_ours { *site } else { site.moved(site.point, partition.relative(site.point)) };
            own.normal = partition.to_part(site.normal);
            own
        };
        let sites: Vec<Site<D>> = sites.iter().map(own).collect();
        let mut placed: Vec<_> = sites.iter().map(|site| self.patch_of(&**field, site)).zip(0..).collect();
        placed.sort_unstable();
        let mut values = vec![0.0; sites.len()];
        for group in placed.chunk_by(|a: &(usize, usize), b| a.0 == b.0) {
            let own: Vec<_> = group.iter().map(|&(_, index)| sites[index]).collect();
            let along_part = |turned: Partial<D>| field.evaluate(group[0].0, turned.unknown, turned.orders, &own);
            let found = combined(partial, partition.attitude.as_ref(), &along_part);
            group.iter().zip(found).for_each(|(&(_, index), value)| values[index] = value);
        }
        values
    }
}

impl<const D: usize> Solution<D> {
    fn has(&self, partial: Partial<D>) -> bool {
        partial.unknown < self.unknowns() && partial.factor != Factor::Eigenvalue
    }

    /// The patch that holds a site. On an interface, it is the one behind the site's normal.
    fn patch_of(&self, field: &dyn Field<D>, site: &Site<D>) -> usize {
        let patch = field.locate(site.local).0;
        match field.pieces(patch).first() {
            Some(piece) if piece.region() != site.region && site.normal != [0.0; D] => {
                let step = 1e-7 * piece.bounds().size();
                field.locate(std::array::from_fn(|axis| site.local[axis] - step * site.normal[axis])).0
            }
            _ => patch,
        }
    }

    /// The expression at sites of one patch, with each derivative moved by `shift` times its size.
    pub(crate) fn read(
        &self,
        patch: usize,
        sites: &[Site<D>],
        expression: Expression<D>,
        shift: f64,
    ) -> Result<Vec<f64>> {
        if sites.is_empty() {
            return Ok(Vec::new());
        }
        let state = OnPatch { solution: self, patch, shift, missing: OnceLock::new() };
        let at = Samples::new(sites, &self.partition.sides).at_time(self.time).with_state(&state);
        let values = at.presented(&self.partition, expression);
        let fault = match state.missing.get() {
            Some(partial) if partial.factor == Factor::Eigenvalue => {
                "a solution holds no eigenvalue: multiply by the mode's value instead".into()
            }
            Some(Partial { unknown, .. }) => self.no_such_unknown(*unknown),
            None if values.len() == sites.len() => return Ok(values),
            None => format!("an expression gave {} values for {} sites: give one each", values.len(), sites.len()),
        };
        Err(Error::Invalid(fault))
    }

    /// The same without a shift, refused where it is not finite.
    pub(super) fn read_finite(&self, patch: usize, sites: &[Site<D>], expression: Expression<D>) -> Result<Vec<f64>> {
        let values = self.read(patch, sites, expression, 0.0)?;
        match values.iter().position(|value| !value.is_finite()) {
            Some(index) => Err(Error::NotFinite { point: sites[index].point.to_vec(), constraint: None }),
            None => Ok(values),
        }
    }

    /// The site at a point given relative to the origin, in the material of this patch.
    pub(crate) fn site(&self, patch: usize, local: [f64; D]) -> Site<D> {
        let region = self.field.pieces(patch).first().map_or(0, |piece| piece.region());
        Site::at(local).moved(self.partition.absolute(local), local).in_region(region)
    }

    pub(super) fn read_points(&self, points: &[[f64; D]], expression: Expression<D>) -> Result<Vec<Option<f64>>> {
        let bounds = self.partition.local_bounds();
        let slack = self.partition.attitude.map_or(SLACK, |_| TURNED_SLACK) * bounds.size()
            + 4.0 * f64::EPSILON * largest(&self.partition.origin);
        let place = |(index, &point): (usize, &[f64; D])| {
            let local = self.partition.relative(point);
            let is_near = (0..D).all(|a| (bounds.min[a] - slack..=bounds.max[a] + slack).contains(&local[a]));
            let (patch, distance) = (is_near || self.field.is_unbounded() && local.iter().all(|x| x.is_finite()))
                .then(|| self.field.locate(local))?;
            (distance <= slack).then_some((patch, index))
        };
        let some = |batch: usize| {
            points.iter().enumerate().skip(batch * BATCH).take(BATCH).filter_map(place).collect::<Vec<_>>()
        };
        let mut placed = parallel::map(points.len().div_ceil(BATCH), &some).concat();
        placed.sort_unstable();
        let batches: Vec<_> = placed.chunk_by(|a, b| a.0 == b.0).flat_map(|group| group.chunks(BATCH)).collect();
        let read = |batch: &&[(usize, usize)]| {
            let patch = batch[0].0;
            let site = |&(_, i): &(usize, usize)| {
                let local = self.partition.relative(points[i]);
                self.site(patch, local).moved(points[i], local)
            };
            self.read(patch, &batch.iter().map(site).collect::<Vec<_>>(), expression, 0.0)
        };
        let found: Vec<Vec<f64>> = parallel::try_map(batches.len(), &|index| read(&batches[index]))?;
        let mut values = vec![None; points.len()];
        placed.iter().zip(found.into_iter().flatten()).for_each(|(&(_, index), value)| values[index] = Some(value));
        Ok(values)
    }
}
