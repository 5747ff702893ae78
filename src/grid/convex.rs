//! The selection by a convex function of the gradient, by the alternating direction method of multipliers.
//!
//! The gradient is given a copy, on which the function acts through its proximal map. The step that draws the two together
//! is an ordinary selection in the norm ‖∇u‖² + ε‖u‖², so one factorisation serves every iteration.

use super::monitor::Monitor;
use super::rows::constraint_rows;
use super::scheme::Scheme;
use super::selected::{Selected, Selector};
use super::system::System;
use crate::linop::{LinearOp, add_multiple, converted, image, norm};
use crate::smoother::{Convex, Smoother};
use crate::solution::Outcome;
use crate::space::{Space, Wave};
use crate::tiles::dense::ratio;
use crate::{Error, Result, Scalar};
use std::array::from_fn;
use std::f64::consts::TAU;

/// The iteration stops at this relative residual. The grid's own error is of first order, and far larger.
const RESIDUAL: f64 = 1e-4;
const MOST_ITERATIONS: usize = 50_000;
/// Every so many iterations, the step is changed if one residual exceeds the other by the next factor.
const REVIEW: usize = 20;
const IMBALANCE: f64 = 5.0;

/// The norm ‖∇u‖² + ε‖u‖², with forward differences that wrap around the box.
pub(crate) struct Differences;

impl Differences {
    /// ε, which makes the norm definite and is too weak to slow any wave.
    fn shift<const D: usize>(space: &Space<D>) -> f64 {
        space.bounds().size().powi(-2)
    }

    fn symbol<const D: usize>(space: &Space<D>, wave: &Wave<D>) -> f64 {
        let unit = TAU / space.bounds().size();
        let along = space
            .axes()
            .iter()
            .zip(wave.k)
            .map(|(axis, k)| 2.0 * (0.5 * k * unit * axis.spacing()).sin() / axis.spacing());
        Self::shift(space) + along.map(|own| own * own).sum::<f64>()
    }
}

// It offers no symbol, since the routes would then leave out the shortest waves, of which an edge is made.
impl<const D: usize, T: Scalar> Smoother<D, T> for Differences {
    fn root(&self, space: &Space<D>) -> Result<Box<dyn LinearOp<T>>> {
        Ok(space.multiplier(|wave| Self::symbol(space, wave).sqrt().recip()))
    }
}

/// The gradient on a periodic grid, as D entries for each node.
struct Gradient<const D: usize> {
    /// The next node along each axis.
    next: Vec<[usize; D]>,
    spacings: [f64; D],
}

impl<const D: usize> Gradient<D> {
    fn new(space: &Space<D>) -> Self {
        let next = |node: usize| {
            let own = space.indices(node);
            from_fn(|axis| space.index(from_fn(|a| (own[a] + usize::from(a == axis)) % space.points()[a])))
        };
        Self { next: (0..space.node_count()).map(next).collect(), spacings: space.axes().map(|axis| axis.spacing()) }
    }

    fn of(&self, values: &[f64]) -> Vec<f64> {
        let at = |(next, own): (&[usize; D], &f64)| from_fn::<_, D, _>(|a| (values[next[a]] - own) / self.spacings[a]);
        self.next.iter().zip(values).flat_map(at).collect()
    }

    fn transposed(&self, vectors: &[f64]) -> Vec<f64> {
        let mut values = vec![0.0; self.next.len()];
        for (index, entry) in vectors.iter().enumerate() {
            let (node, axis) = (index / D, index % D);
            values[node] -= entry / self.spacings[axis];
            values[self.next[node][axis]] += entry / self.spacings[axis];
        }
        values
    }

    /// The nodes within a cell of the domain, which are all that a constraint can read, unless their differences wrap.
    fn near_domain(&self, system: &System<D>) -> Vec<usize> {
        let mut is_near = vec![false; self.next.len()];
        system.layout.interior.nodes.iter().flatten().for_each(|&node| is_near[node as usize] = true);
        for axis in 0..D {
            let before = is_near.clone();
            for (node, next) in self.next.iter().map(|own| own[axis]).enumerate().filter(|own| own.1 > own.0) {
                is_near[node] |= before[next];
                is_near[next] |= before[node];
            }
        }
        (0..is_near.len()).filter(|&node| is_near[node] && self.next[node].iter().all(|&next| next > node)).collect()
    }
}

/// The function with the least integral of the functional, for scaled data. Its values times `unit` are the user's.
/// The selector's norm must be [`Differences`].
pub(super) fn minimise<const D: usize, T: Scalar>(
    (system, scheme, selector): (&System<D>, &Scheme<D, T>, &dyn Selector),
    (data, unit): (&[f64], f64),
    functional: &dyn Convex<D>,
    monitor: &Monitor,
) -> Result<Selected> {
    if system.unknowns() > 1 {
        return Err(Error::Invalid("a convex functional selects one unknown: use a smoother for a system".into()));
    }
    let (space, rows) = (&system.layout.space, constraint_rows(system, scheme)?);
    let inverse = space.multiplier::<f64>(|wave| Differences::symbol(space, wave).recip());
    let gradient = Gradient::new(space);
    let (counted, mut found) = (gradient.near_domain(system), selector.select(data, monitor)?);
    let mut copy = gradient.of(&found.values);
    let (mut multiplier, mut step) = (vec![0.0; copy.len()], unit * norm(&copy) / (copy.len() as f64).sqrt());
    for iteration in 1..=MOST_ITERATIONS {
        let slopes = gradient.of(&found.values);
        let mut next: Vec<f64> = slopes.iter().zip(&multiplier).map(|(a, b)| a + b).collect();
        for &node in &counted {
            let own = &mut next[node * D..][..D];
            let nearest = functional.proximal(space.node(node), from_fn(|axis| own[axis] * unit), step);
            own.copy_from_slice(&nearest.map(|entry| entry / unit));
        }
        let distance = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt();
        let (apart, moved) = (distance(&slopes, &next), distance(&copy, &next));
        if !(apart + moved).is_finite() {
            return Err(Error::Invalid(
                "the functional's proximal map is not finite: check it at a zero gradient".into(),
            ));
        }
        add_multiple(&mut multiplier, 1.0, &slopes);
        add_multiple(&mut multiplier, -1.0, &next);
        // The data have size one, so a gradient below this is that of a constant.
        let least = f64::EPSILON.sqrt() * (next.len() as f64 * Differences::shift(space)).sqrt();
        let [primal, dual] = [ratio(apart, norm(&slopes).max(least)), ratio(moved, norm(&multiplier).max(least))];
        (copy, found.iterations) = (next, iteration);
        if primal.max(dual) <= RESIDUAL {
            return Ok(found);
        }
        if iteration % REVIEW == 0 {
            monitor.report(0.5)?;
            if monitor.is_out_of_time() {
                break;
            }
            let factor = if primal > IMBALANCE * dual {
                0.5
            } else if dual > IMBALANCE * primal {
                2.0
            } else {
                1.0
            };
            step *= factor;
            multiplier.iter_mut().for_each(|entry| *entry *= factor);
        }
        let wanted: Vec<f64> = copy.iter().zip(&multiplier).map(|(a, b)| a - b).collect();
        let mut load = gradient.transposed(&wanted);
        add_multiple(&mut load, Differences::shift(space), &found.values);
        let free = image(&*inverse, &load);
        let (met, mut rest): (Vec<f64>, _) = (converted(&image(&*rows, &converted(&free))), data.to_vec());
        add_multiple(&mut rest, -1.0, &met);
        found = Selected { iterations: iteration, ..selector.select(&rest, monitor)? };
        add_multiple(&mut found.values, 1.0, &free);
        add_multiple(&mut found.image, 1.0, &met);
    }
    let cause = format!(
        "the functional had not settled after {} iterations: use a coarser grid, or allow more time",
        found.iterations
    );
    Ok(Selected { outcome: Outcome::Stalled(cause), ..found })
}
