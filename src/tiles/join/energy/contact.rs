//! The least energy subject to Gc ≥ g, by a primal-dual interior-point method.
//!
//! With the gap s = Gc − g and the pressure λ at each node, a Newton step towards sλ = μ solves
//!
//! > (A + Gᵀ w (λ/s) G) c = f + Gᵀ w (μ/s + λ + (λ/s) g),
//!
//! which is the weak form with a spring at each node. In the end those are stiff where the body touches and slack elsewhere,
//! so the last system also gives the adjoints.

use super::assembly::{Assembly, Springs};
use super::system::System;
use crate::Error;
use crate::tiles::clock::Clock;
use crate::tiles::dense::repeated::{add_product, product};
use crate::tiles::dense::{column, column_mut, largest};
use crate::tiles::reduce::energy::{Fault, Inequality};
use faer::Mat;

const MOST_STEPS: usize = 80;
/// A step goes at most this share of the way to a gap or a pressure of zero.
const TO_THE_WALL: f64 = 0.99;
/// μ falls by no more than this in a step.
const FASTEST: f64 = 0.05;
/// The last step changes no gap by more than this share of the tolerance, and is at least half a whole one.
const SHARE: f64 = 0.1;
/// Nodes that barely touch settle slowly. So it also ends when the mean gap under the pressure is this share of that.
const CLOSED: f64 = 0.01;
/// The first pressures are this many times those that would close the gaps, since it is quicker to fall than to rise.
const HEAD_START: f64 = 100.0;

/// The gap and the pressure at each node of one inequality.
type Nodes = Vec<[f64; 2]>;

fn inequalities<const D: usize>(assembly: &Assembly<D>) -> impl Iterator<Item = (usize, &Inequality)> {
    assembly.locals.iter().enumerate().flat_map(|(tile, local)| local.inequalities.iter().map(move |own| (tile, own)))
}

/// Those of each tile, where each node has this stiffness, and this force when its gap is closed.
fn springs<const D: usize>(assembly: &Assembly<D>, nodes: &[Nodes], barrier: f64) -> Vec<Option<Springs>> {
    let mut all: Vec<Option<Springs>> = assembly.locals.iter().map(|_| None).collect();
    for ((tile, own), nodes) in inequalities(assembly).zip(nodes) {
        let size = own.rows.ncols();
        let springs =
            all[tile].get_or_insert_with(|| Springs { matrix: Mat::zeros(size, size), load: vec![0.0; size] });
        let stiffness = |row: usize| own.weights[row] * nodes[row][1] / nodes[row][0];
        let stiffened = Mat::from_fn(nodes.len(), size, |row, function| stiffness(row) * own.rows[(row, function)]);
        add_product(springs.matrix.as_mut(), 1.0, own.rows.transpose(), stiffened.as_ref());
        let force = |(row, &[gap, pressure]): (usize, &[f64; 2])| {
            own.weights[row] * (barrier / gap + pressure) + stiffness(row) * own.least[row]
        };
        let forces: Vec<f64> = nodes.iter().enumerate().map(force).collect();
        add_product(column_mut(&mut springs.load), 1.0, own.rows.transpose(), column(&forces));
    }
    all
}

/// Gc − g at each node, and the largest size of Gc.
fn gaps<const D: usize>(system: &System<D>, accuracy: f64) -> (Vec<Vec<f64>>, f64) {
    let ([solution, _], mut size) = (system.solve(accuracy), 0.0_f64);
    let of = |(tile, own): (usize, &Inequality)| {
        let values = product(own.rows.as_ref(), column(&solution[system.assembly.range(tile)]));
        size = size.max(largest(values.col_as_slice(0).iter().copied()));
        values.col_as_slice(0).iter().zip(&own.least).map(|(value, least)| value - least).collect()
    };
    (inequalities(&system.assembly).map(of).collect(), size)
}

/// Weighted by the force at each node.
fn mean_gap<const D: usize>(assembly: &Assembly<D>, nodes: &[Nodes]) -> f64 {
    let weighted = || inequalities(assembly).zip(nodes).flat_map(|((_, own), nodes)| own.weights.iter().zip(nodes));
    weighted().map(|(weight, [gap, pressure])| weight * pressure * gap).sum::<f64>()
        / weighted().map(|(weight, [_, pressure])| weight * pressure).sum::<f64>()
}

impl<const D: usize> System<D> {
    /// As [`Self::new`], with the springs that make its solution meet the inequalities, if there are any.
    pub fn bounded(assembly: Assembly<D>, earlier: Option<f64>, tolerance: f64, clock: &Clock) -> Result<Self, Fault> {
        if inequalities(&assembly).next().is_none() {
            return Self::new(assembly, earlier, clock);
        }
        let with_springs = |mut assembly: Assembly<D>, nodes: &[Nodes], barrier: f64, penalty: Option<f64>| {
            assembly.springs = springs(&assembly, nodes, barrier);
            Self::new(assembly, penalty, clock)
        };
        // The first springs are as stiff as the body, and have no force of their own. They show the size of the gaps.
        let reach = assembly.mesh.size();
        let slack = |(tile, own): (usize, &Inequality)| {
            let stiffness = assembly.locals[tile].law.softest / reach.powi(2 - i32::from(own.is_on_boundary));
            vec![[f64::MIN_POSITIVE.sqrt(), f64::MIN_POSITIVE.sqrt() * stiffness]; own.least.len()]
        };
        let mut nodes: Vec<Nodes> = inequalities(&assembly).map(slack).collect();
        let mut system = with_springs(assembly, &nodes, 0.0, earlier)?;
        let (first, size) = gaps(&system, SHARE * tolerance);
        let scale = largest(first.concat()).max(size);
        if scale == 0.0 {
            return Ok(system);
        }
        nodes.iter_mut().flatten().for_each(|node| *node = [scale, HEAD_START * scale * node[1] / node[0]]);
        // Each step removes its own share of what the first gaps were wrong by.
        let (mut length, mut infeasibility): (f64, f64) = (0.5, scale);
        for _ in 0..MOST_STEPS {
            let count = nodes.iter().map(Vec::len).sum::<usize>() as f64;
            let mean = nodes.iter().flatten().map(|[gap, pressure]| gap * pressure).sum::<f64>() / count;
            let (barrier, penalty) = (mean * (1.0 - length).powi(2).max(FASTEST), Some(system.penalty));
            system = with_springs(system.into_assembly(), &nodes, barrier, penalty)?;
            let (found, size) = gaps(&system, SHARE * tolerance);
            let step = |(&[gap, pressure], next): (&[f64; 2], &f64)| {
                [next - gap, (barrier - pressure * (next - gap)) / gap - pressure]
            };
            let steps: Vec<[f64; 2]> = nodes.iter().flatten().zip(found.iter().flatten()).map(step).collect();
            let shrinkage = nodes.iter().flatten().flatten().zip(steps.as_flattened()).map(|(own, step)| -step / own);
            length = TO_THE_WALL / shrinkage.fold(TO_THE_WALL, f64::max);
            // A body that lies flat on its bound has no size of its own.
            let allowed = SHARE * tolerance * size.max(tolerance * scale);
            let is_closed = infeasibility.max(mean_gap(&system.assembly, &nodes)) <= CLOSED * allowed;
            infeasibility *= 1.0 - length;
            if is_closed || length > 0.5 && largest(steps.iter().map(|step| step[0])) <= allowed {
                return Ok(system);
            } else if size > scale / f64::EPSILON.sqrt() || !size.is_finite() {
                break;
            }
            nodes
                .iter_mut()
                .flatten()
                .flatten()
                .zip(steps.as_flattened())
                .for_each(|(own, step)| *own += length * step);
        }
        let cause = "no solution meets the bounds: check that they leave room, that the prescribed values respect them, \
                     and that the loads press a loose body against them";
        Err(Error::ill_posed(cause).into())
    }
}
