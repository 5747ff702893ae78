//! The dense route: S^(-1/2)Cᵀ = QR, and u = S^(-1/2) Q R⁻ᵀ b.

use super::monitor::Monitor;
use super::readout::stencil;
use super::rows::{constraint_rows, on_each_unknown};
use super::scheme::Scheme;
use super::selected::{Selected, Selector};
use super::statement::{Block, factor_at};
use super::system::System;
use crate::linop::{Householder, LinearOp, converted, image, transposed_image, unit};
use crate::parallel;
use crate::smoother::checked_symbol;
use crate::space::ModalTransform;
use crate::{Error, Result, Scalar};
use faer::Mat;
use sprs::CsMat;
use ssem_base::Order;
use std::collections::BTreeMap;
use std::sync::Arc;

/// A mode of the space, as its index along each axis, and what the root of the smoother multiplies it by.
type Mode<const D: usize> = ([u32; D], f64);

/// The coordinates z in which the norm is Euclidean.
enum Coordinates<const D: usize, T: Scalar> {
    /// Modes by falling weight, each for every unknown. In this order, Householder's method keeps the digits of the
    /// lightest modes.
    Modes(Vec<Mode<D>>, ModalTransform),
    /// u = Wz, for a smoother without a symbol.
    Root(Arc<dyn LinearOp<T>>),
}

pub(super) struct Qr<const D: usize, T: Scalar> {
    system: Arc<System<D>>,
    operator: Arc<dyn LinearOp<T>>,
    /// The row of C that each column of the matrix stands for.
    rows: Vec<usize>,
    coordinates: Coordinates<D, T>,
    factors: Householder<T>,
}

fn sorted_modes<const D: usize, T: Scalar>(system: &System<D>, scheme: &Scheme<D, T>) -> Result<Vec<Mode<D>>> {
    let space = &system.layout.space;
    let mut modes = Vec::with_capacity(space.node_count());
    for index in (0..space.node_count()).filter(|&index| !space.is_nyquist(index)) {
        let wave = space.mode(index);
        modes.push((
            space.indices(index).map(|mode| mode as u32),
            checked_symbol(scheme.smoother.symbol(&wave), &wave)?,
        ));
    }
    modes.order_by(|a, b| b.1.total_cmp(&a.1));
    // Squares of the weights must stay ordinary numbers.
    let (top, least) = (modes[0].1, 100.0 * T::min_positive_value().widen().sqrt());
    modes.iter_mut().for_each(|(_, weight)| *weight = (*weight / top).max(least));
    Ok(modes)
}

struct Assembler<'a, const D: usize, T: Scalar> {
    system: &'a System<D>,
    scheme: &'a Scheme<D, T>,
    operator: &'a dyn LinearOp<T>,
    /// For an axis and an order, the derivative on the modes.
    derivatives: BTreeMap<(usize, usize), CsMat<f64>>,
}

impl<const D: usize, T: Scalar> Assembler<'_, D, T> {
    /// Builds a column as a sum of tensor products, if the derivative and the interpolator allow it.
    fn fill_directly(&self, row: usize, modes: &[Mode<D>], transform: &ModalTransform, column: &mut [T]) -> Option<()> {
        let (system, axes) = (self.system, self.system.layout.space.axes());
        let block = Some(system.block_of(row)).filter(|block| block.is_local())?;
        let site = row - block.rows.start;
        let stencil = stencil(system, self.scheme, block, site)?;
        let values: [Vec<f64>; D] = std::array::from_fn(|axis| {
            let (mut weights, mut values) = (vec![0.0; axes[axis].points()], vec![0.0; axes[axis].points()]);
            stencil[axis].iter().for_each(|&(node, weight)| weights[node] += weight);
            transform.analysis(axis)(&mut weights, &mut values);
            values
        });
        let mut products = Vec::new();
        for term in &block.terms {
            let along = |axis: usize| {
                Some(transposed_image(self.derivatives.get(&(axis, term.partial.orders[axis]))?, &values[axis]))
            };
            let factors: [Vec<f64>; D] = (0..D).map(along).collect::<Option<Vec<_>>>()?.try_into().ok()?;
            let unknown = term.partial.unknown;
            products.push((
                unknown,
                factor_at(&term.coefficient, site) * system.row_scales[row] * system.unknown_scales[unknown],
                factors,
            ));
        }
        for (unknown, size, factors) in products {
            for (entries, (mode, weight)) in column.chunks_exact_mut(system.unknowns()).zip(modes) {
                entries[unknown] +=
                    T::of((0..D).fold(size * weight, |product, axis| product * factors[axis][mode[axis] as usize]));
            }
        }
        Some(())
    }

    fn fill(&self, row: usize, coordinates: &Coordinates<D, T>, column: &mut [T]) {
        let space = &self.system.layout.space;
        let on_nodes = || transposed_image(self.operator, &unit(self.operator.rows(), row));
        match coordinates {
            Coordinates::Root(root) => root.apply_transpose(&on_nodes(), column),
            Coordinates::Modes(modes, transform) if self.fill_directly(row, modes, transform, column).is_none() => {
                for (unknown, values) in on_nodes().chunks(space.node_count()).enumerate() {
                    let values = transform.to_modes(converted(values));
                    for (entries, (mode, weight)) in column.chunks_mut(self.system.unknowns()).zip(modes) {
                        entries[unknown] = T::of(weight * values[space.index(mode.map(|index| index as usize))]);
                    }
                }
            }
            Coordinates::Modes(..) => {}
        }
    }
}

impl<const D: usize, T: Scalar> Qr<D, T> {
    /// Factors the rows of the blocks that pass the test.
    pub fn new(
        system: &Arc<System<D>>,
        scheme: &Scheme<D, T>,
        test: fn(&Block<D>) -> bool,
        monitor: &Monitor,
    ) -> Result<Self> {
        let (space, rows) = (&system.layout.space, system.rows_where(test));
        monitor.afford_qr::<T>(system.size() as f64, rows.len() as f64)?;
        let (length, coordinates) = if scheme.smoother.symbol(&space.mode(0)).is_some() {
            let modes = sorted_modes(system, scheme)?;
            (modes.len() * system.unknowns(), Coordinates::Modes(modes, ModalTransform::new(space.axes())))
        } else {
            (system.size(), Coordinates::Root(on_each_unknown(system, scheme.smoother.root(space)?)?))
        };
        if rows.len() > length {
            return Err(Error::Invalid(format!(
                "the constraints have {} rows, but the grid has only {length} degrees of freedom: use a wider box, a \
                 finer grid or fewer boundary points",
                rows.len()
            )));
        }
        let operator = constraint_rows(system, scheme)?;
        let terms = system.blocks.iter().flat_map(|block| &block.terms);
        let on_modes = |(axis, order): (usize, usize)| {
            let (matrix, points) = (scheme.derivative.on_modes(&space.axes()[axis], order)?, space.points()[axis]);
            (matrix.shape() == (points, points)).then_some(((axis, order), matrix))
        };
        let derivatives =
            terms.flat_map(|term| term.partial.orders.into_iter().enumerate()).filter_map(on_modes).collect();
        let assembler = Assembler { system, scheme, operator: &*operator, derivatives };
        let mut matrix = Mat::zeros(length, rows.len());
        parallel::drain(rows.len(), matrix.col_iter_mut().zip(&rows), &|(column, &row): (faer::ColMut<T>, _)| {
            assembler.fill(
                row,
                &coordinates,
                column.try_as_col_major_mut().expect("columns are contiguous").as_slice_mut(),
            );
        });
        let factors = Householder::new(matrix, &|fraction| monitor.factoring(fraction))?;
        Ok(Self { system: system.clone(), operator, rows, coordinates, factors })
    }

    fn values(&self, z: &[T]) -> Vec<f64> {
        let (space, unknowns) = (&self.system.layout.space, self.system.unknowns());
        match &self.coordinates {
            Coordinates::Root(root) => converted(&image(&**root, z)),
            Coordinates::Modes(modes, transform) => (0..unknowns)
                .flat_map(|unknown| {
                    let mut series = vec![0.0; space.node_count()];
                    for (entries, (mode, weight)) in z.chunks(unknowns).zip(modes) {
                        series[space.index(mode.map(|index| index as usize))] = weight * entries[unknown].widen();
                    }
                    transform.to_nodes(series)
                })
                .collect(),
        }
    }
}

impl<const D: usize, T: Scalar> Selector for Qr<D, T> {
    fn select(&self, data: &[f64], _: &Monitor) -> Result<Selected> {
        let z = self.factors.shortest(&self.rows.iter().map(|&row| T::of(data[row])).collect::<Vec<_>>());
        let values = self.values(&z);
        let image = converted(&image(&*self.operator, &converted(&values)));
        Ok(Selected::direct(values, image, converted(&z)))
    }

    fn row_norm(&self, row: usize) -> f64 {
        self.rows.binary_search(&row).map_or(0.0, |column| self.factors.column_norm(column))
    }
}
