//! Values at given points.

use super::{Constraint, Equation, Operator, Samples, Support};
use crate::error::place;
use crate::geometry::Site;
use crate::{Error, Result};
use ssem_base::Order;
use std::cmp::Ordering;

/// u, or an operator applied to it, takes given values at given points.
#[derive(Debug, Clone)]
pub struct PointValues<const D: usize> {
    /// Sorted by point, without exact repeats.
    values: Vec<([f64; D], f64)>,
    operator: Operator<D>,
}

fn compare<const D: usize>(a: &[f64; D], b: &[f64; D]) -> Ordering {
    (0..D).map(|axis| (a[axis] + 0.0).total_cmp(&(b[axis] + 0.0))).fold(Ordering::Equal, Ordering::then)
}

impl<const D: usize> PointValues<D> {
    /// u(point) = value, for each pair.
    pub fn new(values: impl IntoIterator<Item = ([f64; D], f64)>) -> Self {
        let mut values: Vec<_> = values.into_iter().collect();
        values.order_by(|a, b| compare(&a.0, &b.0));
        values.dedup();
        Self { values, operator: Operator::identity() }
    }

    /// The values are those of this operator applied to u.
    pub fn operator(self, operator: Operator<D>) -> Self {
        Self { operator, ..self }
    }

    /// The values are those of another unknown of a system.
    pub fn of(self, unknown: usize) -> Self {
        Self { operator: self.operator.of(unknown), ..self }
    }

    /// The value given at the site, whose coordinates a route may have rounded.
    fn value(&self, site: &Site<D>) -> f64 {
        if let Ok(index) = self.values.binary_search_by(|(point, _)| compare(point, &site.point)) {
            return self.values[index].1;
        }
        let distance = |point: &[f64; D]| (0..D).map(|axis| (point[axis] - site.point[axis]).abs()).sum::<f64>();
        let nearest = self.values.iter().min_by(|a, b| distance(&a.0).total_cmp(&distance(&b.0)));
        nearest.map_or(f64::NAN, |&(_, value)| value)
    }
}

impl<const D: usize> Constraint<D> for PointValues<D> {
    fn support(&self) -> Support<D> {
        Support::Points(self.values.iter().map(|&(point, _)| point).collect())
    }

    fn equations(&self, at: &Samples<D>) -> Result<Vec<Equation<D>>> {
        if let Some([(point, a), (_, b)]) = self.values.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            let point = place(point);
            return Err(Error::ill_posed(format!("the values {a} and {b} at {point} contradict each other: keep one")));
        }
        Ok(vec![self.operator.equation(at, at.sites().iter().map(|site| self.value(site)).collect())?])
    }
}
