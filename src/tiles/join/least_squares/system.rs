//! The factored selection on one mesh: a reduction on each tile, and least squares between them.

use super::normal::{LeastSquares, Stack};
use super::null_space::NullSpace;
use crate::statement::Clock;
use crate::tiles::basis::Coefficients;
use crate::tiles::dense::{Noise, column_mut, solve_upper};
use crate::tiles::reduce::collocation::{Kind, Load, Rows, subtract};
use crate::tiles::reduce::posed::Floating;
use crate::tiles::reduce::trefftz::{Reduction, Reductions};
use crate::tiles::sparse::starts;
use crate::tiles::statement::Statement;
use crate::{Result, parallel};
use faer::Mat;
use std::sync::Arc;

pub(crate) struct System<const D: usize> {
    pub rows: Rows<D>,
    reductions: Vec<Arc<Reduction>>,
    /// On each tile, the R that made the columns of its stack orthonormal.
    triangles: Vec<Mat<f64>>,
    /// The first least-squares row of each block.
    starts: Vec<usize>,
    global: LeastSquares,
    pub null_space: NullSpace<D>,
}

pub(crate) struct Answer {
    pub coefficients: Coefficients,
    /// The multiples of [`NullSpace`]'s sources by which the data fails to balance.
    pub slack: Vec<f64>,
    /// The relative error that the iteration between tiles left.
    pub unsettled: f64,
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

        let pins = NullSpace::pins(&rows, &floating);
        let pin_starts = crate::tiles::sparse::starts(pins.iter().map(Mat::nrows));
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
        let global = LeastSquares::new(
            stacks,
            first_pin + pin_starts[count],
            statement.tiling.sparse_solver(),
            memory,
            clock.deadline(),
        )?;
        clock.check()?;
        let mut system = Self { rows, reductions, triangles, starts, global, null_space: NullSpace::default() };
        system.null_space = NullSpace::new(&system.rows, floating, |load| {
            let (coefficients, residual, _) = system.least_squares(load, 1e-14);
            (coefficients, residual)
        })?;
        Ok(system)
    }

    /// The smoothest function that meets the load as well as it can be met, to a relative `accuracy`.
    pub fn solve(&self, load: &Load, accuracy: f64) -> Answer {
        let (mut coefficients, residual, unsettled) = self.least_squares(load, accuracy);
        let slack = self.null_space.balance(&mut coefficients, &residual);
        self.null_space.center(&mut coefficients);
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
            let (mut noise, level) = (noise_of(tile, draw), levels[tile] * self.rows.remainder_weight(tile));
            (0..self.reductions[tile].free()).map(|_| level * noise.sign()).collect()
        };
        let weighted =
            self.gather(&|block| if block < count { own(block) } else { self.rows.weigh(block, &noise[block]) });
        let mut coefficients = vec![Vec::new(); count];
        self.add_homogeneous(&self.global.response(&weighted), &mut coefficients);
        self.null_space.center(&mut coefficients);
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

/// The noise of one block in one draw. No two share a seed, and none depends on the order of the work.
pub(crate) fn noise_of(block: usize, draw: usize) -> Noise {
    Noise::new(block + (draw << 24))
}
