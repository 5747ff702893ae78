//! Operators on a periodic grid that multiply each wave by a number.

use super::{Axis, Basis, Fft, Space, Wave, three_axes};
use crate::Scalar;
use crate::linop::{LinearOp, Workspace};
use rustfft::num_complex::Complex;
use sprs::CsMat;

/// What a translation-invariant operator multiplies exp(ikx) by, for each index of an FFT along one axis.
pub(crate) type Gains = Vec<Complex<f64>>;

/// The [`Gains`] of a matrix on the modes of an axis, unless it mixes frequencies or the axis is not periodic.
pub(crate) fn gains(axis: &Axis, on_modes: &CsMat<f64>) -> Option<Gains> {
    let points = axis.points();
    let entry =
        |row: usize, col: usize| if row.max(col) < points { *on_modes.get(row, col).unwrap_or(&0.0) } else { 0.0 };
    let keeps_frequencies = || on_modes.iter().all(|(_, (row, col))| axis.frequency(row) == axis.frequency(col));
    let rotates = |k: usize| {
        entry(2 * k - 1, 2 * k - 1) == entry(2 * k, 2 * k) && entry(2 * k - 1, 2 * k) == -entry(2 * k, 2 * k - 1)
    };
    let gain = |index: usize| match index.min(points - index) {
        0 => entry(0, 0).into(),
        k => Complex::new(entry(2 * k - 1, 2 * k - 1), entry(2 * k - 1, 2 * k) * if k == index { 1.0 } else { -1.0 }),
    };
    let fits = axis.basis() == Basis::Fourier && on_modes.shape() == (points, points);
    (fits && keeps_frequencies() && (1..points.div_ceil(2)).all(rotates)).then(|| (0..points).map(gain).collect())
}

/// The product of the gains of the axes, at an index of [`Fft::tabulate`].
pub(crate) fn product_gain<const D: usize>(factors: &[Gains; D], index: [usize; 3]) -> Complex<f64> {
    own_axes::<D>(index).iter().zip(factors).map(|(&k, gains)| gains[k]).product()
}

/// The inverse of [`three_axes`].
pub(crate) fn own_axes<const D: usize>(index: [usize; 3]) -> [usize; D] {
    std::array::from_fn(|axis| index[if axis + 1 == D { 2 } else { axis }])
}

/// A circular convolution.
struct Filter<T: Scalar> {
    fft: Fft<T>,
    gains: Vec<Complex<T>>,
    spectra: Workspace<Vec<Complex<T>>>,
}

impl<T: Scalar> Filter<T> {
    fn run(&self, x: &[T], out: &mut [T], sign: T) {
        out.copy_from_slice(x);
        self.spectra.with(Vec::new, |spectra| {
            self.fft.round_trip(self.fft.shape(), out, spectra, &|column, mut lines, _| {
                let line = lines.line(0);
                let gains = &self.gains[column * line.len()..];
                line.iter_mut().zip(gains).for_each(|(wave, gain)| *wave *= Complex::new(gain.re, sign * gain.im));
            });
        });
    }
}

impl<T: Scalar> LinearOp<T> for Filter<T> {
    fn rows(&self) -> usize {
        self.fft.shape().iter().product()
    }

    fn cols(&self) -> usize {
        self.rows()
    }

    fn apply(&self, x: &[T], out: &mut [T]) {
        self.run(x, out, T::of(1.0));
    }

    fn apply_transpose(&self, y: &[T], out: &mut [T]) {
        self.run(y, out, T::of(-1.0));
    }
}

impl<const D: usize> Space<D> {
    /// The operator that multiplies the wave at each index of [`Fft::tabulate`] by `gain`.
    pub(crate) fn filter<T: Scalar>(&self, gain: &dyn Fn([usize; 3]) -> Complex<f64>) -> Box<dyn LinearOp<T>> {
        let (fft, size) = (Fft::new(self), self.node_count() as f64);
        let gains = fft.tabulate(|index| {
            let gain = gain(index) / size;
            Complex::new(T::of(gain.re), T::of(gain.im))
        });
        Box::new(Filter { fft, gains, spectra: Workspace::default() })
    }

    /// How fast the wave at each index of [`Fft::tabulate`] varies.
    pub(crate) fn waves(&self) -> impl Fn([usize; 3]) -> Wave<D> + use<D> {
        let (first, shape) = (self.wave([1; D]), three_axes(&self.points(), 1));
        move |index| {
            let periods = own_axes::<D>(std::array::from_fn(|axis| index[axis].min(shape[axis] - index[axis])));
            Wave { k: std::array::from_fn(|axis| first.k[axis] * periods[axis] as f64), limit: first.limit }
        }
    }
}
