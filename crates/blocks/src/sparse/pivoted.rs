//! The Cholesky factor of one block, with its stiffest rows first.

use crate::dense::{add_product, column, column_mut};
use faer::{Mat, MatRef};

pub(super) struct Pivoted {
    /// The row of the block that each row of the factor stands for.
    pub order: Vec<usize>,
    pub root: Mat<f64>,
    /// The number of rows that kept their places.
    leading: usize,
}

impl Pivoted {
    /// After the `leading` rows, the largest pivot is always next. There is none if the block is not definite.
    pub fn new(block: MatRef<'_, f64>, leading: usize) -> Option<Self> {
        let size = block.nrows();
        let (mut order, mut root): (Vec<usize>, _) = ((0..size).collect(), Mat::<f64>::zeros(size, size));
        let mut left: Vec<f64> = (0..size).map(|row| block[(row, row)]).collect();
        for step in 0..size {
            let pivot =
                (step..if step < leading { step + 1 } else { size }).max_by(|&a, &b| left[a].total_cmp(&left[b]))?;
            order.swap(step, pivot);
            left.swap(step, pivot);
            (0..step).for_each(|done| root.col_as_slice_mut(done).swap(step, pivot));
            let entry = |&row: &usize| block[(row.max(order[step]), row.min(order[step]))];
            let (mut next, row): (Vec<f64>, Vec<f64>) =
                (order[step..].iter().map(entry).collect(), root.get(step, ..step).iter().copied().collect());
            add_product(column_mut(&mut next), -1.0, root.get(step.., ..step), column(&row));
            let scale = Some(next[0].sqrt().recip()).filter(|scale| scale.is_normal())?;
            for ((out, left), next) in root.col_as_slice_mut(step)[step..].iter_mut().zip(&mut left[step..]).zip(next) {
                *out = scale * next;
                *left -= *out * *out;
            }
        }
        Some(Self { order, root, leading })
    }

    /// The number of first rows beyond which no pivot is above a bound.
    pub fn rows_above(&self, bound: f64) -> usize {
        let size = self.order.len();
        (self.leading..size).find(|&row| self.root[(row, row)].powi(2) <= bound).unwrap_or(size)
    }
}
