//! A matrix that can be kept in half the memory.

use faer::Mat;
use std::borrow::Cow;

pub(crate) struct Packed {
    exact: Mat<f64>,
    /// The rows below those, once it has been packed.
    rounded: Mat<f32>,
}

impl From<Mat<f64>> for Packed {
    fn from(exact: Mat<f64>) -> Self {
        Self { rounded: Mat::zeros(0, exact.ncols()), exact }
    }
}

impl Packed {
    /// Rounds all rows but the first few to single precision. It must not have been packed before.
    pub(super) fn pack(&mut self, exact: usize) {
        let rest = self.exact.get(exact.., ..);
        self.rounded = Mat::from_fn(rest.nrows(), rest.ncols(), |i, j| rest[(i, j)] as f32);
        self.exact = self.exact.get(..exact, ..).to_owned();
    }

    pub fn rows(&self) -> usize {
        self.exact.nrows() + self.rounded.nrows()
    }

    pub fn get(&self) -> Cow<'_, Mat<f64>> {
        if self.rounded.nrows() == 0 {
            return Cow::Borrowed(&self.exact);
        }
        let mut whole = Mat::zeros(self.rows(), self.exact.ncols());
        for column in 0..whole.ncols() {
            let (first, rest) = whole.col_as_slice_mut(column).split_at_mut(self.exact.nrows());
            first.copy_from_slice(self.exact.col_as_slice(column));
            rest.iter_mut().zip(self.rounded.col_as_slice(column)).for_each(|(to, &from)| *to = from.into());
        }
        Cow::Owned(whole)
    }

    pub(super) fn bytes(&self) -> usize {
        (8 * self.exact.nrows() + 4 * self.rounded.nrows()) * self.exact.ncols()
    }
}
