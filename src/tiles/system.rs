//! The factored selection on one mesh: a reduction on each tile, and least squares between them.

use super::clock::Clock;
use super::dense::{Noise, add_scaled, column_mut, divide_by_upper, dot, solve_upper};
use super::freedom::Freedom;
use super::global::{LeastSquares, Stack, starts};
use super::layout::{Kind, Layout};
use super::local::{Interior, Reduction, Reflectors, damping};
use super::posed::{Floating, Structure};
use super::relation::{Coefficients, Load, Relations, highest_orders, subtract};
use super::scaling::{Scaling, bulk_ratio};
use super::series::OVERRUN;
use super::statement::Statement;
use crate::Result;
use crate::geometry::Bounds;
use crate::parallel;
use faer::Mat;
use std::collections::HashMap;
use std::sync::Arc;

/// Reductions by their fingerprints.
pub(crate) type Reductions = HashMap<u64, Arc<Reduction>>;

/// The rows of a selection on a mesh, and their weights.
pub(crate) struct Rows<const D: usize> {
    pub layout: Arc<Layout<D>>,
    pub structure: Arc<Structure>,
    pub relations: Relations<D>,
    pub scaling: Scaling,
    pub tolerance: f64,
    /// The local error that will be needed, which is less than the tolerance if errors are amplified.
    pub precision: f64,
    /// Whether these are the rows of a step in time.
    pub is_step: bool,
}

pub(crate) struct System<const D: usize> {
    pub rows: Rows<D>,
    reductions: Vec<Arc<Reduction>>,
    /// On each tile, the R that made the columns of its stack orthonormal.
    triangles: Vec<Mat<f64>>,
    /// The first least-squares row of each block.
    starts: Vec<usize>,
    global: LeastSquares,
    pub freedom: Freedom<D>,
}

pub(crate) struct Answer {
    pub coefficients: Coefficients,
    /// The multiples of [`Freedom`]'s sources by which the data fails to balance.
    pub slack: Vec<f64>,
    /// The relative error that the iteration between tiles left.
    pub unsettled: f64,
}

impl<const D: usize> Rows<D> {
    fn interior<'a>(&'a self, tile: usize, smoothness: Option<&'a [f64]>) -> Interior<'a, D> {
        Interior {
            series: &self.layout.series[tile],
            sites: &self.layout.blocks[tile].spans[0].sites,
            structure: &self.structure,
            relations: &self.relations[tile],
            gauges: &self.scaling.gauges[tile],
            units: &self.scaling.units[tile],
            smoothness,
            is_box: self.layout.mesh.tiles[tile].is_box(),
            is_step: self.is_step,
            precision: self.precision / bulk_ratio(&self.structure, &self.relations[tile]),
        }
    }

    /// The share of an error on a tile that is left after a step in time.
    pub fn persistence(&self, tile: usize) -> f64 {
        1.0 - 1.0 / (1.0 + self.interior(tile, None).shortness())
    }

    /// The weight of a tile's interior residual against its faces. Steps in time are stable only if continuity and the
    /// boundary conditions come first.
    fn remainder_weight(&self, tile: usize) -> f64 {
        self.scaling.emphasis[tile] * if self.is_step { 0.1 } else { 1.0 }
    }

    /// The damping that the user's smoother gives to each polynomial coefficient of a tile.
    fn smoothness(&self, statement: &Statement<D>, tile: usize) -> Result<Option<Vec<f64>>> {
        let (Some(smoother), series) = (&statement.smoother, &self.layout.series[tile]) else { return Ok(None) };
        let bounds = Bounds { min: statement.absolute(series.bounds.min), max: statement.absolute(series.bounds.max) };
        let modes: Vec<_> = series.modes.iter().flat_map(|modes| modes.iter()).collect();
        Ok(Some(smoother.weights(bounds, series.degree(), &modes)?.into_iter().map(damping).collect()))
    }

    /// Reduces each tile unless `known` has its like, and leaves in `known` just the reductions of these tiles.
    fn reduce(&self, statement: &Statement<D>, clock: &Clock, known: &mut Reductions) -> Result<Vec<Arc<Reduction>>> {
        let smoothness = parallel::try_map(self.layout.tiles(), &|tile| self.smoothness(statement, tile))?;
        let interior = |tile: usize| self.interior(tile, smoothness[tile].as_deref());
        let keys: Vec<u64> = parallel::map(self.layout.tiles(), &|tile| interior(tile).fingerprint());
        let firsts: HashMap<u64, usize> =
            keys.iter().copied().enumerate().rev().map(|(tile, key)| (key, tile)).collect();
        known.retain(|key, _| firsts.contains_key(key));
        let missing: Vec<usize> =
            (0..keys.len()).filter(|&t| firsts[&keys[t]] == t && !known.contains_key(&keys[t])).collect();
        clock.afford(firsts.values().map(|&tile| interior(tile).bytes()).sum())?;
        let reduce = |tile: usize| clock.check().map(|()| (keys[tile], Arc::new(Reduction::new(&interior(tile)))));
        known.extend(parallel::try_map(missing.len(), &|index| reduce(missing[index]))?);
        Ok(keys.iter().map(|key| known[key].clone()).collect())
    }

    /// The rows that touch a tile, as functions of its free coefficients, made orthonormal; and the R that does so.
    fn stack(&self, tile: usize, reduction: &Reduction, spans: &[[usize; 2]], pins: &Mat<f64>) -> (Mat<f64>, Mat<f64>) {
        let (series, free) = (&self.layout.series[tile], reduction.free());
        let height = spans.iter().map(|&[block, _]| self.scaling.height(block)).sum::<usize>() + pins.nrows();
        let (mut traces, mut means, mut first) = (Mat::zeros(height + OVERRUN, series.width()), Vec::new(), 0);
        for &[block, span] in spans {
            let forms = || self.relations[block].iter().map(|relation| &relation.forms[span]);
            let tables = series.tables(&self.layout.blocks[block].spans[span].sites, highest_orders(forms()));
            for (relation, form) in forms().enumerate() {
                let weights = self.scaling.weights(block, relation);
                form.add_rows((series, &tables), &weights, (&mut traces, first), &[]);
                first += weights.len();
                if let Some(shares) = self.scaling.mean_row(block, relation) {
                    means.push((free + first, shares));
                    first += 1;
                }
            }
        }
        traces.as_mut().subrows_mut(first, pins.nrows()).copy_from(pins);

        let emphasis = self.remainder_weight(tile);
        let damping: Vec<f64> = reduction.damping.iter().map(|damping| emphasis * damping).collect();
        let mut stack = Mat::zeros(free + height, free);
        reduction.kernel.restrict(stack.as_mut().subrows_mut(free, height), traces.subrows(0, height));
        drop(traces);
        for index in 0..free {
            let own = stack.col_as_slice_mut(index);
            means.iter().for_each(|(row, shares)| own[*row] = dot(shares, &own[row - shares.len()..*row]));
            match reduction.remainder.nrows() {
                0 => own[index] = damping[index],
                _ => add_scaled(own, emphasis, reduction.remainder.col_as_slice(index)),
            }
        }
        let skipped = free - reduction.remainder.nrows();
        let mut work = Reflectors::workspace(stack.nrows() - skipped, free);
        work.as_mut().submatrix_mut(0, 0, stack.nrows() - skipped, free).copy_from(stack.get(skipped.., ..));
        let triangle = Reflectors::factor(work, &damping).1.submatrix(0, 0, free, free).to_owned();
        divide_by_upper(stack.as_mut(), triangle.as_ref());
        (stack, triangle)
    }

    /// A block's rows of a load, weighted for least squares.
    fn weigh(&self, block: usize, rows: &[Vec<f64>]) -> Vec<f64> {
        let mut weighted = Vec::with_capacity(self.scaling.height(block));
        for (relation, rows) in rows.iter().enumerate() {
            let first = weighted.len();
            weighted.extend(self.scaling.weights(block, relation).iter().zip(rows).map(|(weight, row)| weight * row));
            let mean = self.scaling.mean_row(block, relation).map(|shares| dot(&shares, &weighted[first..]));
            weighted.extend(mean);
        }
        weighted
    }
}

impl<const D: usize> System<D> {
    pub fn new(
        statement: &Statement<D>,
        clock: &Clock,
        (rows, floating): (Rows<D>, Floating<D>),
        known: &mut Reductions,
    ) -> Result<Self> {
        let (layout, count) = (&rows.layout, rows.layout.tiles());
        let reductions = rows.reduce(statement, clock, known)?;
        let height = |block: usize| if block < count { reductions[block].free() } else { rows.scaling.height(block) };
        let starts = starts((0..layout.blocks.len()).map(height));
        let mut spans: Vec<Vec<[usize; 2]>> = vec![Vec::new(); count];
        for (index, block) in layout.blocks.iter().enumerate().filter(|(_, block)| block.kind != Kind::Interior) {
            block.spans.iter().enumerate().for_each(|(span, own)| spans[own.tile].push([index, span]));
        }
        let entries = |tile: usize| {
            let (free, touching) = (reductions[tile].free(), spans[tile].iter().map(|&[block, _]| height(block)));
            let touching = touching.sum::<usize>();
            (((4 + spans[tile].len()) * free + touching) * free, touching * layout.series[tile].width())
        };
        let (kept, passing) = (0..count).map(entries).fold((0, 0), |all, own| (all.0 + own.0, all.1.max(own.1)));
        let bytes = 8.0 * (kept + 2 * passing) as f64 + known.values().map(|own| own.bytes).sum::<f64>();
        clock.afford(bytes)?;

        let pins = Freedom::pins(&rows, &floating);
        let pin_starts = super::global::starts(pins.iter().map(Mat::nrows));
        let first_pin = starts[layout.blocks.len()];
        let on_tile = |tile: usize| {
            clock.check()?;
            let (matrix, triangle) = rows.stack(tile, &reductions[tile], &spans[tile], &pins[tile]);
            let blocks = std::iter::once(tile).chain(spans[tile].iter().map(|&[block, _]| block));
            let mut ranges: Vec<_> = blocks.map(|block| starts[block]..starts[block + 1]).collect();
            ranges.push(first_pin + pin_starts[tile]..first_pin + pin_starts[tile + 1]);
            Ok((Stack { matrix, ranges }, triangle))
        };
        let (stacks, triangles) = parallel::try_map(count, &on_tile)?.into_iter().unzip();
        let memory = clock.budget.memory.saturating_sub(bytes as u64);
        let global =
            LeastSquares::new(stacks, first_pin + pin_starts[count], statement.tiling.sparse_solver(), memory)?;
        clock.check()?;
        let mut system = Self { rows, reductions, triangles, starts, global, freedom: Freedom::default() };
        system.freedom = Freedom::new(&system.rows, floating, |load| {
            let (coefficients, residual, _) = system.least_squares(load, 1e-14);
            (coefficients, residual)
        })?;
        Ok(system)
    }

    /// The smoothest function that meets the load as well as it can be met, to a relative `accuracy`.
    pub fn solve(&self, load: &Load, accuracy: f64) -> Answer {
        let (mut coefficients, residual, unsettled) = self.least_squares(load, accuracy);
        let slack = self.freedom.balance(&mut coefficients, &residual);
        self.freedom.center(&mut coefficients);
        Answer { coefficients, slack, unsettled }
    }

    fn least_squares(&self, load: &Load, accuracy: f64) -> (Coefficients, Vec<f64>, f64) {
        let (rows, count) = (&self.rows, self.rows.layout.tiles());
        let particular = |tile: usize| self.reductions[tile].particular(&rows.interior(tile, None), &load[tile]);
        let (mut coefficients, remainders): (Coefficients, Vec<_>) =
            parallel::map(count, &particular).into_iter().unzip();
        let left = |block: usize| {
            if block < count {
                return remainders[block].iter().map(|value| rows.remainder_weight(block) * value).collect();
            }
            let (mut left, own) = (load[block].clone(), (&rows.layout.blocks[block], &rows.relations[block][..]));
            subtract(&rows.layout, own, |relation| &relation.forms, &coefficients, &mut left);
            rows.weigh(block, &left)
        };
        let fitted = self.global.solve(self.gather(&left), accuracy);
        self.add_homogeneous(&fitted.solution, &mut coefficients);
        (coefficients, fitted.residual, fitted.unsettled)
    }

    /// About how far the solution moves if the boundary and face rows change by `noise`, and each tile's own rows by
    /// noise of the size in `levels`. Those hold the damping, which is all that restrains a mode at resonance.
    pub fn response(&self, noise: &Load, levels: &[f64], draw: usize) -> Coefficients {
        let count = self.rows.layout.tiles();
        let own = |tile: usize| {
            let (mut noise, level) = (Noise::new(tile + (draw << 24)), levels[tile] * self.rows.remainder_weight(tile));
            (0..self.reductions[tile].free()).map(|_| level * noise.sign()).collect()
        };
        let weighted =
            self.gather(&|block| if block < count { own(block) } else { self.rows.weigh(block, &noise[block]) });
        let mut coefficients = vec![Vec::new(); count];
        self.add_homogeneous(&self.global.response(&weighted), &mut coefficients);
        self.freedom.center(&mut coefficients);
        coefficients
    }

    /// Whether [`Self::response`] has met a function that the rows hardly see.
    pub fn is_singular(&self) -> bool {
        self.global.least_singular_value().is_some_and(|value| value < 3e-9)
    }

    /// The right-hand side of the least-squares problem, from the rows of each block.
    fn gather(&self, rows: &(dyn Fn(usize) -> Vec<f64> + Sync)) -> Vec<f64> {
        let blocks: Vec<_> = parallel::map(self.rows.layout.blocks.len(), rows);
        let mut all = vec![0.0; self.global.rows];
        blocks.iter().zip(&self.starts).for_each(|(rows, &first)| all[first..first + rows.len()].copy_from_slice(rows));
        all
    }

    /// Adds M R⁻¹ y on each tile.
    fn add_homogeneous(&self, solution: &[f64], coefficients: &mut Coefficients) {
        parallel::for_each_mut(coefficients, &|tile, coefficients| {
            let width = self.rows.layout.series[tile].width();
            let mut free = solution[self.global.starts[tile]..self.global.starts[tile + 1]].to_vec();
            solve_upper(self.triangles[tile].as_ref(), column_mut(&mut free));
            coefficients.resize(width, 0.0);
            self.reductions[tile].kernel.add_image(coefficients, &free);
        });
    }
}

/// y += scale · x, tile by tile.
pub(crate) fn add_function(y: &mut Coefficients, scale: f64, x: &Coefficients) {
    for (y, x) in y.iter_mut().zip(x) {
        y.resize(y.len().max(x.len()), 0.0);
        add_scaled(y, scale, x);
    }
}
