//! What a constraint or an expression sees of a part that is solved in its own axes.
//!
//! The solver's normals and derivatives are along those axes. The user's are turned to and from them here.

use super::{Coefficient, Equation, Partial, Samples, State, Term};
use crate::geometry::{Attitude, Partition, Site};

/// A sum that is below this share of its terms has cancelled, as the mixed derivatives of a Laplacian do.
const CANCELLED: f64 = 1e-14;

/// The derivatives along the part's axes, with their multiples, that make up one along the user's.
pub(crate) fn in_part<const D: usize>(partial: Partial<D>, attitude: Option<&Attitude>) -> Vec<(Partial<D>, f64)> {
    let Some(attitude) = attitude else { return vec![(partial, 1.0)] };
    let mut sum = vec![(Partial { orders: [0; D], ..partial }, 1.0)];
    for axis in (0..D).flat_map(|axis| std::iter::repeat_n(axis, partial.orders[axis])) {
        for (lower, multiple) in std::mem::take(&mut sum) {
            for own in (0..D).filter(|&own| attitude.axes[own][axis] != 0.0) {
                let (raised, multiple) = (lower.along(own), multiple * attitude.axes[own][axis]);
                match sum.iter_mut().find(|term| term.0 == raised) {
                    Some(term) => term.1 += multiple,
                    None => sum.push((raised, multiple)),
                }
            }
        }
    }
    sum
}

/// A derivative along the user's axes, from a function that gives those along the part's.
pub(crate) fn combined<const D: usize>(
    partial: Partial<D>,
    attitude: Option<&Attitude>,
    along_part: &dyn Fn(Partial<D>) -> Vec<f64>,
) -> Vec<f64> {
    if attitude.is_none() {
        return along_part(partial);
    }
    let mut sum = Vec::new();
    for (own, multiple) in in_part(partial, attitude) {
        let values = along_part(own);
        sum.resize(values.len(), 0.0);
        sum.iter_mut().zip(values).for_each(|(sum, value)| *sum += multiple * value);
    }
    sum
}

struct Turned<'a, const D: usize>(&'a Samples<'a, D>, &'a Attitude);

impl<const D: usize> State<D> for Turned<'_, D> {
    fn values(&self, partial: Partial<D>, _: &[Site<D>]) -> Vec<f64> {
        combined(partial, Some(self.1), &|own| self.0.state(own))
    }
}

impl<const D: usize> Samples<'_, D> {
    /// Calls a user's function with these samples of a partition, in the user's axes.
    pub(crate) fn presented<T>(&self, partition: &Partition<D>, call: &dyn Fn(&Samples<D>) -> T) -> T {
        let Some(attitude) = &partition.attitude else { return call(self) };
        let sites: Vec<_> = self.sites().iter().map(|site| partition.presented(site)).collect();
        let state = Turned(self, attitude);
        let mut at = Samples::new(&sites, &partition.sides).at_time(self.time()).with_state(&state);
        at.beyond = self.beyond;
        call(&at)
    }
}

impl<const D: usize> Equation<D> {
    /// The same equation in derivatives along the part's axes. Its coefficients do not mix sites.
    pub(crate) fn in_part(self, attitude: &Attitude) -> Self {
        // For each derivative: its coefficient and the size of what went into that, once or at each site.
        let mut sums: Vec<(Partial<D>, Vec<[f64; 2]>)> = Vec::new();
        for Term { partial, coefficient } in &self.terms {
            let values = match coefficient {
                Coefficient::Constant(value) => std::slice::from_ref(value),
                Coefficient::Varying(values) => values,
                Coefficient::Mixing(_) => unreachable!("a nonlocal problem is solved in the user's axes"),
            };
            for (own, multiple) in in_part(*partial, Some(attitude)) {
                let index = sums.iter().position(|sum| sum.0 == own && sum.1.len() == values.len());
                let index = index.unwrap_or_else(|| {
                    sums.push((own, vec![[0.0; 2]; values.len()]));
                    sums.len() - 1
                });
                for ([sum, size], value) in sums[index].1.iter_mut().zip(values) {
                    (*sum, *size) = (*sum + multiple * value, *size + value.abs());
                }
            }
        }
        let mut turned = Self::equal_to(self.rhs);
        for (partial, sums) in sums {
            let clean = |&[sum, size]: &[f64; 2]| if sum.abs() > CANCELLED * size { sum } else { 0.0 };
            let values: Vec<f64> = sums.iter().map(clean).collect();
            if values.iter().any(|&value| value != 0.0) {
                turned = turned.term(values, partial);
            }
        }
        turned
    }
}
