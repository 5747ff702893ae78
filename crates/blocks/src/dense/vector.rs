//! Slices as vectors.

use faer::traits::RealField;
use faer::{ColRef, MatMut, MatRef, RowRef};
use num_traits::Float;

/// A slice as a matrix of one column.
#[inline]
pub fn column(values: &[f64]) -> MatRef<'_, f64> {
    MatRef::from_column_major_slice(values, values.len(), 1)
}

/// The same, to be changed.
#[inline]
pub fn column_mut(values: &mut [f64]) -> MatMut<'_, f64> {
    let rows = values.len();
    MatMut::from_column_major_slice_mut(values, rows, 1)
}

/// ⟨a, b⟩, over as many entries as both have.
pub fn dot<T: RealField>(a: &[T], b: &[T]) -> T {
    let length = a.len().min(b.len());
    RowRef::from_slice(&a[..length]) * ColRef::from_slice(&b[..length])
}

/// The largest magnitude. Unlike `f64::max`, it does not hide a NaN, which counts as infinite.
pub fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(0.0, |most, value| if value.is_nan() { f64::INFINITY } else { most.max(value.abs()) })
}

/// y += scale · x.
#[inline]
pub fn add_scaled<T: Float>(y: &mut [T], scale: T, x: &[T]) {
    y.iter_mut().zip(x).for_each(|(y, &x)| *y = *y + scale * x);
}

/// Runs a closure, which must be `#[inline(always)]`, compiled for the widest vectors that this processor has.
///
/// Handed to pulp directly, it would be called through a shim that is compiled for the narrowest.
pub fn vectorised(work: impl FnMut()) {
    struct Inlined<F>(F);
    impl<F: FnMut()> pulp::WithSimd for Inlined<F> {
        type Output = ();

        #[inline(always)]
        fn with_simd<S: pulp::Simd>(mut self, _: S) {
            (self.0)();
        }
    }
    pulp::Arch::new().dispatch(Inlined(work));
}

/// As `array::from_fn`, which is not always inlined and then undoes [`vectorised`].
#[inline(always)]
pub fn lanes<const N: usize>(entry: impl Fn(usize) -> f64) -> [f64; N] {
    let (mut all, mut lane) = ([0.0; N], 0);
    while lane < N {
        all[lane] = entry(lane);
        lane += 1;
    }
    all
}

/// a / b, where no error in nothing is no error.
#[inline]
pub fn ratio(a: f64, b: f64) -> f64 {
    if a == 0.0 { 0.0 } else { a / b }
}
