//! The least energy subject to Gc ≥ g, by Mehrotra's primal-dual interior-point method.
//!
//! With the gap s = Gc − g and the force λ at each node, a Newton step towards sλ = μ solves
//!
//! > (A + Gᵀ (λ/s) G) c = f + Gᵀ (μ/s + λ + (λ/s) g),
//!
//! which is the weak form with a spring at each node. In the end those are stiff where the body touches and slack elsewhere,
//! so the last system also gives the adjoints. Each factorisation serves a predictor, with μ = 0, and then a corrector,
//! whose μ is chosen from what that gained and makes up for its term of second order.

use super::assembly::{Assembly, Springs};
use super::system::{Lessons, System};
use crate::Error;
use crate::parallel;
use crate::statement::Clock;
use crate::tiles::dense::repeated::{add_gram, add_product, product};
use crate::tiles::dense::{add_scaled, column, column_mut, largest};
use crate::tiles::reduce::energy::{Fault, Inequality};
use crate::tiles::sparse::starts;
use faer::Mat;

const MOST_STEPS: usize = 80;
/// A step goes at most this share of the way to a gap or a force of zero.
const TO_THE_WALL: f64 = 0.99;
/// μ falls by no more than this in a step.
const FASTEST: f64 = 0.01;
/// The predictor only chooses μ, so back substitution alone serves it.
const PREDICTOR_ACCURACY: f64 = 1.0;
/// The last step changes no gap by more than this share of the tolerance, and is at least half a whole one.
const SHARE: f64 = 0.1;
/// Nodes that barely touch settle slowly. So it also ends when the mean gap under the forces is this share of that.
const CLOSED: f64 = 0.01;
/// The first forces are this many times those that would close the gaps, since it is quicker to fall than to rise.
const HEAD_START: f64 = 100.0;

/// A contact is not resolved on a tile that bears this share of the force on fewer nodes than the next, along each direction.
const BEARING: f64 = 0.2;
const FEWEST_NODES: f64 = 2.5;
/// Nor is a bound that may cut this share of the solution's size deep between the nodes.
const DEEPEST: f64 = 0.1;

/// The gap and the force at each node.
type Nodes = Vec<[f64; 2]>;

fn inequalities<const D: usize>(assembly: &Assembly<D>) -> impl Iterator<Item = (usize, &Inequality)> {
    assembly.locals.iter().enumerate().flat_map(|(tile, local)| local.inequalities.iter().map(move |own| (tile, own)))
}

/// Where the nodes of each tile start.
fn first_nodes<const D: usize>(assembly: &Assembly<D>) -> Vec<usize> {
    starts(assembly.locals.iter().map(|local| local.inequalities.iter().map(|own| own.least.len()).sum()))
}

/// The springs of these nodes, without their loads.
fn springs<const D: usize>(assembly: &Assembly<D>, nodes: &[[f64; 2]]) -> Vec<Option<Springs>> {
    let starts = first_nodes(assembly);
    let of = |tile: usize| {
        let (local, mut first) = (&assembly.locals[tile], starts[tile]);
        let size = (!local.inequalities.is_empty()).then_some(local.basis.len())?;
        let mut matrix = Mat::zeros(size, size);
        let forces = [1, 2].map(|power| nodes[first..starts[tile + 1]].iter().map(|own| own[1].powi(power)).sum());
        for own in &local.inequalities {
            let roots: Vec<f64> =
                nodes[first..][..own.least.len()].iter().map(|[gap, force]| (force / gap).sqrt()).collect();
            let stiffened = Mat::from_fn(size, roots.len(), |function, row| roots[row] * own.rows[(row, function)]);
            add_gram(matrix.as_mut(), 1.0, stiffened.transpose());
            first += roots.len();
        }
        (0..size).for_each(|j| (0..j).for_each(|i| matrix[(i, j)] = matrix[(j, i)]));
        Some(Springs { matrix, load: vec![0.0; size], forces })
    };
    parallel::map(assembly.locals.len(), &of)
}

/// Loads the springs for a step towards these values of sλ, and returns that step and the largest size of Gc.
fn newton_step<const D: usize>(
    system: &mut System<D>,
    nodes: &[[f64; 2]],
    targets: &[f64],
    accuracy: f64,
) -> (Nodes, f64) {
    let starts = first_nodes(&system.assembly);
    let Assembly { locals, springs, .. } = &mut system.assembly;
    parallel::for_each_mut(springs, &|tile, springs| {
        let Some(Springs { load, .. }) = springs else { return };
        let mut all = nodes[starts[tile]..].iter().zip(&targets[starts[tile]..]);
        load.fill(0.0);
        for own in &locals[tile].inequalities {
            let force =
                |(least, ([gap, force], target)): (&f64, (&[f64; 2], &f64))| (target + force * least) / gap + force;
            let forces: Vec<f64> = own.least.iter().zip(&mut all).map(force).collect();
            add_product(column_mut(load), 1.0, own.rows.transpose(), column(&forces));
        }
    });
    let (gaps, size) = gaps(system, accuracy);
    let step = |((&[gap, force], target), next): ((&[f64; 2], &f64), f64)| {
        [next - gap, (target - force * (next - gap)) / gap - force]
    };
    (nodes.iter().zip(targets).zip(gaps.concat()).map(step).collect(), size)
}

/// The share of a step, at most all of it, that goes `reach` of the way to the first gap or force of zero.
fn longest(nodes: &[[f64; 2]], steps: &[[f64; 2]], reach: f64) -> f64 {
    let shrinkage = nodes.as_flattened().iter().zip(steps.as_flattened()).map(|(own, step)| -step / own);
    reach / shrinkage.fold(reach, f64::max)
}

/// The sum of sλ after this share of a step.
fn complementarity(nodes: &[[f64; 2]], steps: &[[f64; 2]], length: f64) -> f64 {
    nodes.iter().zip(steps).map(|(own, step)| (own[0] + length * step[0]) * (own[1] + length * step[1])).sum()
}

/// Gc − g at each node, and the largest size of Gc.
fn gaps<const D: usize>(system: &System<D>, accuracy: f64) -> (Vec<Vec<f64>>, f64) {
    let mut values = system.assembly.reached(&system.solve(accuracy)[0]);
    let size = largest(values.iter().flatten().copied());
    values
        .iter_mut()
        .zip(inequalities(&system.assembly))
        .for_each(|(values, (_, own))| add_scaled(values, -1.0, &own.least));
    (values, size)
}

/// Weighted by the force at each node.
fn mean_gap(nodes: &[[f64; 2]]) -> f64 {
    nodes.iter().map(|[gap, force]| force * gap).sum::<f64>() / nodes.iter().map(|[_, force]| force).sum::<f64>()
}

impl<const D: usize> Assembly<D> {
    /// Gc, for each inequality.
    fn reached(&self, function: &[f64]) -> Vec<Vec<f64>> {
        let all: Vec<_> = inequalities(self).collect();
        parallel::map(all.len(), &|index| {
            let (tile, own) = all[index];
            product(own.rows.as_ref(), column(&function[self.range(tile)])).col_as_slice(0).to_vec()
        })
    }

    /// The tiles on which a function touches its bounds in so small a place that no estimate would see it.
    pub fn unresolved_contacts(&self, function: &[f64]) -> Vec<usize> {
        let values = self.reached(function);
        let size = largest(values.iter().flatten().copied());
        let total: f64 = self.springs.iter().flatten().map(|own| own.forces[0]).sum();
        let is_unresolved = |((tile, own), values): &((usize, &Inequality), &Vec<f64>)| {
            let gap = values.iter().zip(&own.least).map(|(value, least)| value - least).fold(f64::INFINITY, f64::min);
            let [force, squares] = self.springs[*tile].as_ref().map_or([0.0; 2], |own| own.forces);
            let is_pointed = D > 1
                && gap < DEEPEST * size
                && force > BEARING * total
                && force * force < FEWEST_NODES.powi(D as i32 - 1) * squares;
            is_pointed || own.overshoot > gap.max(0.0) + DEEPEST * size
        };
        inequalities(self).zip(&values).filter(is_unresolved).map(|own| own.0.0).collect()
    }
}

impl<'a, const D: usize> System<'a, D> {
    /// As [`Self::new`], with the springs that make its solution meet the inequalities, if there are any.
    pub fn bounded(assembly: Assembly<D>, earlier: Lessons, tolerance: f64, clock: &'a Clock) -> Result<Self, Fault> {
        if inequalities(&assembly).next().is_none() {
            let has_modes = assembly.locals.iter().any(|local| local.mass.is_some());
            return Self::new(assembly, earlier, (!has_modes).then_some(tolerance), clock);
        }
        let with_springs = |mut assembly: Assembly<D>, nodes: &[[f64; 2]], lessons: Lessons| {
            assembly.springs = springs(&assembly, nodes);
            Self::new(assembly, lessons, None, clock)
        };
        // The first springs are as stiff as the body, and have no force of their own. They show the size of the gaps.
        let count = inequalities(&assembly).map(|(_, own)| own.least.len()).sum::<usize>() as f64;
        let share = assembly.mesh.size().powi(D as i32 - 2) / count;
        let slack = |(tile, own): (usize, &Inequality)| {
            let stiffness = assembly.locals[tile].law.softest * share;
            vec![[f64::MIN_POSITIVE.sqrt(), f64::MIN_POSITIVE.sqrt() * stiffness]; own.least.len()]
        };
        let (mut nodes, accuracy): (Nodes, _) = (inequalities(&assembly).flat_map(slack).collect(), SHARE * tolerance);
        let (mut system, zeros) = (with_springs(assembly, &nodes, earlier)?, vec![0.0; nodes.len()]);
        let (first, size) = newton_step(&mut system, &nodes, &zeros, accuracy);
        let scale = largest(first.iter().zip(&nodes).map(|(step, node)| step[0] + node[0])).max(size);
        if scale == 0.0 {
            return Ok(system);
        }
        nodes.iter_mut().for_each(|node| *node = [scale, HEAD_START * scale * node[1] / node[0]]);
        // Each step removes its own share of what the first gaps were wrong by.
        let mut infeasibility = scale;
        for _ in 0..MOST_STEPS {
            let lessons = system.lessons();
            system = with_springs(system.into_assembly(), &nodes, lessons)?;
            let (predictor, _) = newton_step(&mut system, &nodes, &zeros, PREDICTOR_ACCURACY);
            let reach = longest(&nodes, &predictor, 1.0);
            let [now, predicted] = [0.0, reach].map(|length| complementarity(&nodes, &predictor, length));
            let barrier = now / count * (predicted / now).powi(3).clamp(FASTEST, 1.0);
            let targets: Vec<f64> = predictor.iter().map(|[gap, force]| barrier - reach * gap * force).collect();
            let (steps, size) = newton_step(&mut system, &nodes, &targets, accuracy);
            let length = longest(&nodes, &steps, TO_THE_WALL);
            // A body that lies flat on its bound has no size of its own.
            let allowed = SHARE * tolerance * size.max(tolerance * scale);
            let is_closed = infeasibility.max(mean_gap(&nodes)) <= CLOSED * allowed;
            infeasibility *= 1.0 - length;
            if is_closed || length > 0.5 && largest(steps.iter().map(|step| step[0])) <= allowed {
                return Ok(system);
            } else if size > scale / f64::EPSILON.sqrt() || !size.is_finite() {
                break;
            }
            nodes.iter_mut().flatten().zip(steps.as_flattened()).for_each(|(own, step)| *own += length * step);
        }
        let cause = "no solution meets the bounds: check that they leave room, that the prescribed values respect them, \
                     and that the loads press a loose body against them";
        Err(Error::ill_posed(cause).into())
    }
}
