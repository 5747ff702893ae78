//! The laws of [`LinearOp`].

use super::{Law, Verdict, Violation, agree, require, rounding};
use crate::Scalar;
use crate::linop::{LinearOp, converted, dot, norm};
use faer::Mat;
use proptest::collection::vec;
use proptest::strategy::{Strategy, ValueTree};
use proptest::test_runner::TestRunner;

const CASES: usize = 6;

/// The most entries of a dense form that is checked.
const MOST_ENTRIES: usize = 1 << 22;

/// Seeded vectors of this length, with entries between −1 and 1 that `f32` holds exactly.
pub(super) fn random_vectors(length: usize, count: usize) -> Vec<Vec<f64>> {
    let vectors = vec(vec((-1024..=1024).prop_map(|n: i32| f64::from(n) / 1024.0), length), count);
    vectors.new_tree(&mut TestRunner::deterministic()).expect("ranges reject nothing").current()
}

/// Ax or Aᵀx, into a buffer that is not a number, so that an entry left unwritten shows.
pub(super) fn applied<T: Scalar>(operator: &dyn LinearOp<T>, x: &[f64], transposed: bool) -> Vec<f64> {
    let mut out = vec![T::of(f64::NAN); if transposed { operator.cols() } else { operator.rows() }];
    if transposed {
        operator.apply_transpose(&converted(x), &mut out)
    } else {
        operator.apply(&converted(x), &mut out)
    }
    converted(&out)
}

pub(super) fn dense<T: Scalar>(operator: &dyn LinearOp<T>) -> Mat<f64> {
    let matrix = operator.to_dense();
    Mat::from_fn(matrix.nrows(), matrix.ncols(), |i, j| matrix[(i, j)].widen())
}

pub(super) fn require_shape<T: Scalar>(operator: &dyn LinearOp<T>, rows: usize, cols: usize) -> Result<(), Violation> {
    let found = (operator.rows(), operator.cols());
    require(found == (rows, cols), Law::Answers, || {
        format!("an operator is {found:?}, and should be {:?}", (rows, cols))
    })
}

/// Checks [`Law::Linearity`], [`Law::Transpose`] and, up to four million entries, [`Law::DenseForm`].
///
/// # Errors
/// The first law that is broken, here and in every other check.
pub fn check_linear_op<T: Scalar>(operator: &dyn LinearOp<T>) -> Verdict {
    let (rows, cols) = (operator.rows(), operator.cols());
    let inputs = [random_vectors(cols, CASES), random_vectors(rows, CASES + 1).split_off(1)];
    for (inputs, transposed) in inputs.iter().zip([false, true]) {
        for pair in inputs.chunks(2) {
            let combined = |x: &[f64], y: &[f64]| x.iter().zip(y).map(|(x, y)| 1.5 * x - 0.75 * y).collect::<Vec<_>>();
            let [first, second] = [0, 1].map(|which| applied(operator, &pair[which], transposed));
            let whole = applied(operator, &combined(&pair[0], &pair[1]), transposed);
            agree(&whole, &combined(&first, &second), rounding::<T>(), Law::Linearity, "A(ax + by) and aAx + bAy")?;
        }
    }
    for (x, y) in inputs[0].iter().zip(&inputs[1]) {
        let (forward, backward) = (applied(operator, x, false), applied(operator, y, true));
        let (left, right) = (dot(&forward, y), dot(x, &backward));
        let allowed = 0.1 * rounding::<T>() * (norm(&forward) * norm(y) + norm(x) * norm(&backward));
        require((left - right).abs() <= allowed, Law::Transpose, || {
            format!("⟨Ax, y⟩ = {left:e}, but ⟨x, Aᵀy⟩ = {right:e}")
        })?;
    }
    if rows * cols > MOST_ENTRIES {
        return Ok(());
    }
    let matrix = dense(operator);
    require(matrix.shape() == (rows, cols), Law::DenseForm, || format!("its shape is {:?}", matrix.shape()))?;
    inputs[0].iter().try_for_each(|x| {
        agree(
            &applied(&matrix, x, false),
            &applied(operator, x, false),
            rounding::<T>(),
            Law::DenseForm,
            "the matrix times x and Ax",
        )
    })
}
