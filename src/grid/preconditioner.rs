//! A block-diagonal approximation to the inverse of K = C S⁻¹Cᵀ.
//!
//! An equation of order m at the nodes has a block of order 2(m − p), which a power of the graph Laplacian of those
//! nodes undoes. The other rows are few, and their block is inverted exactly.

use super::monitor::Monitor;
use super::normal::{Normal, column};
use super::scheme::Scheme;
use super::statement::Block;
use super::system::System;
use crate::constraint::{Constraint, Samples};
use crate::linop::{
    Diagonal, LinearOp, LinearOpExt, Workspace, add_multiple, converted, dot, image, norm, probe, transposed_image,
};
use crate::space::Space;
use crate::{Error, Result, Scalar};
use faer::{Mat, Side};
use ssem_base::Order;
use std::f64::consts::TAU;
use std::ops::Range;
use std::sync::Arc;

/// S⁻¹ on short waves, as gain · ((1 + k²) / base)^(−order).
struct Decay {
    order: f64,
    gain: f64,
    base: f64,
}

impl Decay {
    fn of<const D: usize, T: Scalar>(space: &Space<D>, scheme: &Scheme<D, T>) -> Result<Self> {
        let low = (space.points()[0] / 16).max(1);
        let sample = |periods: usize| -> Result<(f64, f64)> {
            let wave = space.wave(std::array::from_fn(|axis| if axis == 0 { periods } else { 0 }));
            let weight = match scheme.smoother.symbol(&wave) {
                Some(weight) => weight,
                None => {
                    let values: Vec<f64> =
                        space.sample(|x| (TAU * periods as f64 * x[0] / space.axes()[0].width() + 1.0).cos());
                    let root = crate::smoother::checked_square(scheme.smoother.root(space)?, space.node_count())?;
                    norm(&converted(&transposed_image(&root, &converted(&values)))) / norm(&values)
                }
            };
            Ok((weight * weight, 1.0 + wave.norm_squared()))
        };
        let ((long_gain, long_base), (gain, base)) = (sample(low)?, sample(2 * low)?);
        Ok(Self { order: (long_gain / gain).ln() / (base / long_base).ln(), gain, base })
    }
}

/// factor · (1 − Δ)^power, with Δ the graph Laplacian of some nodes on a box scaled to (−π, π).
struct GraphPower<T> {
    /// For each node, those before and after it along each axis, or itself where there is none.
    neighbours: Vec<[u32; 2]>,
    /// 1/h² for each axis.
    weights: Vec<T>,
    power: usize,
    factor: T,
    spare: Workspace<Vec<T>>,
}

impl<T: Scalar> GraphPower<T> {
    fn new<const D: usize>(space: &Space<D>, nodes: &[u32], equation_order: usize, decay: &Decay) -> Self {
        let power = (decay.order - equation_order as f64).round().clamp(0.0, 6.0) as usize;
        let factor = 1.0 / (decay.gain * decay.base.powi((power + equation_order) as i32));
        let mut neighbours = Vec::new();
        for (own, axis) in
            (0..if power > 0 { nodes.len() } else { 0 }).flat_map(|own| (0..D).map(move |axis| (own, axis)))
        {
            let stride = space.points()[axis + 1..].iter().product::<usize>() as u32;
            let find = |node: u32| nodes.binary_search(&node).unwrap_or(own) as u32;
            neighbours.push([find(nodes[own].wrapping_sub(stride)), find(nodes[own].wrapping_add(stride))]);
        }
        let weights =
            space.axes().iter().map(|axis| T::of((space.bounds().size() / (TAU * axis.spacing())).powi(2))).collect();
        Self { neighbours, weights, power, factor: T::of(factor), spare: Workspace::default() }
    }

    fn apply(&self, x: &[T], out: &mut [T]) {
        out.iter_mut().zip(x).for_each(|(out, &x)| *out = self.factor * x);
        for _ in 0..self.power {
            self.spare.with_length(x.len(), |before| {
                before.copy_from_slice(out);
                for (out, pairs) in out.iter_mut().zip(self.neighbours.chunks_exact(self.weights.len())) {
                    let own = *out;
                    for (&[a, b], &weight) in pairs.iter().zip(&self.weights) {
                        *out += weight * ((own - before[a as usize]) + (own - before[b as usize]));
                    }
                }
            });
        }
    }
}

/// The inverse of a block as L⁻ᵀL⁻¹, which rounding cannot make indefinite.
struct Cholesky {
    rows: Vec<usize>,
    lower: Mat<f64>,
    spare: Workspace<Vec<f64>>,
}

impl Cholesky {
    /// A strong smoother makes the block singular to rounding, so its diagonal is raised as little as will do.
    fn new(rows: Vec<usize>, mut block: Mat<f64>, rounding: f64) -> Result<Self> {
        let diagonal: Vec<f64> = (0..rows.len()).map(|i| block[(i, i)]).collect();
        for shift in (0..20).map(|step| rounding * 4f64.powi(step)) {
            diagonal.iter().enumerate().for_each(|(i, entry)| block[(i, i)] = entry * (1.0 + shift));
            if let Ok(factor) = block.llt(Side::Lower) {
                return Ok(Self { rows, lower: factor.L().to_owned(), spare: Workspace::default() });
            }
        }
        Err(Error::Invalid("C S⁻¹Cᵀ is not positive definite: check the smoother, or use the QR route".into()))
    }

    fn apply<T: Scalar>(&self, x: &[T], out: &mut [T]) {
        self.spare.with_length(self.rows.len(), |y| {
            y.iter_mut().zip(&self.rows).for_each(|(y, &row)| *y = x[row].widen());
            for j in 0..y.len() {
                let (column, (done, rest)) = (self.lower.col_as_slice(j), y.split_at_mut(j + 1));
                done[j] /= column[j];
                add_multiple(rest, -done[j], &column[j + 1..]);
            }
            for j in (0..y.len()).rev() {
                let column = self.lower.col_as_slice(j);
                y[j] = (y[j] - dot(&column[j + 1..], &y[j + 1..])) / column[j];
            }
            y.iter().zip(&self.rows).for_each(|(&y, &row)| out[row] = T::of(y));
        });
    }
}

pub(super) struct Preconditioner<T: Scalar> {
    graphs: Vec<(Range<usize>, GraphPower<T>)>,
    /// The blocks that constraints brought with them.
    given: Vec<(Range<usize>, Box<dyn LinearOp<T>>)>,
    dense: Cholesky,
}

impl<T: Scalar> Preconditioner<T> {
    /// For the blocks that pass the test. It leaves the other rows alone.
    pub fn new<const D: usize>(
        system: &System<D>,
        scheme: &Scheme<D, T>,
        constraints: &[Arc<dyn Constraint<D>>],
        test: fn(&Block<D>) -> bool,
        normal: &dyn Normal<T>,
        monitor: &Monitor,
    ) -> Result<Self> {
        let (space, length) = (&system.layout.space, system.row_scales.len());
        let decay = Decay::of(space, scheme)?;
        let (mut graphs, mut given, mut dense) = (Vec::new(), Vec::new(), Vec::new());
        for blocks in system.blocks.chunk_by(|a, b| a.constraint == b.constraint).filter(|blocks| test(&blocks[0])) {
            let at = Samples::new(&blocks[0].at.sites, &system.layout.partition.sides);
            if let Some(own) = constraints[blocks[0].constraint].preconditioner(&at, decay.order) {
                let rows = blocks[0].rows.start..blocks[blocks.len() - 1].rows.end;
                given.push((rows.clone(), fitted(own, rows, &system.row_scales, normal)?));
                continue;
            }
            for block in blocks {
                match block.at.nodes.as_ref().filter(|nodes| nodes.len() == block.rows.len()) {
                    Some(nodes) => {
                        graphs.push((block.rows.clone(), GraphPower::new(space, nodes, block.order(), &decay)))
                    }
                    None => dense.extend(block.rows.clone().filter(|&row| system.row_scales[row] != 0.0)),
                }
            }
        }
        monitor.afford_pcg::<T>(system.size() as f64, 0.0, dense.len() as f64)?;
        // Nonlocal rows go first, so that their few columns complete the lower triangle.
        dense.order_by_key(|&row| system.block_of(row).is_local());
        let nonlocal = dense.partition_point(|&row| !system.block_of(row).is_local());
        let mut block = Mat::zeros(dense.len(), dense.len());
        let known =
            normal.entries(&dense[nonlocal..]).map(|entries| block.get_mut(nonlocal.., nonlocal..).copy_from(entries));
        let missing = if known.is_some() { nonlocal } else { dense.len() };
        for j in 0..missing {
            monitor.factoring(j as f64 / missing as f64)?;
            let column = column(normal, length, dense[j]);
            (j..dense.len()).for_each(|i| block[(i, j)] = column[dense[i]].widen());
        }
        Ok(Self { graphs, given, dense: Cholesky::new(dense, block, T::epsilon().widen())? })
    }

    pub fn apply(&self, residual: &[T], out: &mut [T]) {
        self.graphs.iter().for_each(|(rows, block)| block.apply(&residual[rows.clone()], &mut out[rows.clone()]));
        self.given.iter().for_each(|(rows, block)| block.apply(&residual[rows.clone()], &mut out[rows.clone()]));
        self.dense.apply(residual, out);
    }
}

/// A constraint's own block on the scaled rows, times the factor that gives PK a typical eigenvalue of one.
fn fitted<T: Scalar>(
    own: Box<dyn LinearOp>,
    rows: Range<usize>,
    scales: &[f64],
    normal: &dyn Normal<T>,
) -> Result<Box<dyn LinearOp<T>>> {
    let unscale =
        Diagonal::new(scales[rows.clone()].iter().map(|&scale| if scale == 0.0 { 0.0 } else { 1.0 / scale }).collect());
    let block = unscale.clone().compose(crate::smoother::checked_square(own, rows.len())?)?.compose(unscale)?;
    let residual = probe(rows.len());
    let step = image(&block, &residual);
    let (mut padded, mut response) = (vec![T::of(0.0); scales.len()], vec![T::of(0.0); scales.len()]);
    padded[rows.clone()].copy_from_slice(&converted(&step));
    normal.apply(&padded, &mut response);
    let factor = dot(&residual, &step) / dot(&padded, &response).widen();
    if !(factor > 0.0 && factor.is_finite()) && step.iter().any(|&entry| entry != 0.0) {
        return Err(Error::Invalid("a constraint's preconditioner is not positive definite".into()));
    }
    Ok(block.scaled(if factor.is_finite() { factor } else { 0.0 }).cast())
}
