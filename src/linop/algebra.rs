//! Operators made of other operators, or of closures.

use super::{LinearOp, Workspace, add_multiple};
use crate::{Error, Result, Scalar};
use faer::Mat;

/// The algebra of operators. Every [`LinearOp`] has it.
pub trait LinearOpExt<T: Scalar>: LinearOp<T> + Sized + 'static {
    /// AB: applies `inner`, then `self`.
    ///
    /// # Errors
    /// If the sizes do not match, here and in [`plus`](Self::plus) and [`stack`](Self::stack).
    fn compose(self, inner: impl LinearOp<T> + 'static) -> Result<Box<dyn LinearOp<T>>> {
        require(self.cols() == inner.rows(), "compose", &self, &inner)?;
        Ok(Box::new(Product { outer: Box::new(self), inner: Box::new(inner), between: Workspace::default() }))
    }

    /// A + B.
    fn plus(self, other: impl LinearOp<T> + 'static) -> Result<Box<dyn LinearOp<T>>> {
        require(self.rows() == other.rows() && self.cols() == other.cols(), "add", &self, &other)?;
        Ok(Box::new(Pair { first: Box::new(self), second: Box::new(other), offset: 0, part: Workspace::default() }))
    }

    /// The rows of `self` above those of `below`.
    fn stack(self, below: impl LinearOp<T> + 'static) -> Result<Box<dyn LinearOp<T>>> {
        require(self.cols() == below.cols(), "stack", &self, &below)?;
        let offset = self.rows();
        Ok(Box::new(Pair { first: Box::new(self), second: Box::new(below), offset, part: Workspace::default() }))
    }

    /// factor · A.
    fn scaled(self, factor: T) -> Box<dyn LinearOp<T>> {
        Box::new(Scaled(Box::new(self), factor))
    }

    /// Aᵀ.
    fn transposed(self) -> Box<dyn LinearOp<T>> {
        Box::new(Transposed(Box::new(self)))
    }

    /// The same map on vectors of another precision. It still computes in its own.
    fn cast<U: Scalar>(self) -> Box<dyn LinearOp<U>> {
        Box::new(Cast { inner: Box::new(self), buffers: Workspace::default() })
    }
}

impl<T: Scalar, A: LinearOp<T> + 'static> LinearOpExt<T> for A {}

fn require<T: Scalar>(fits: bool, verb: &str, a: &dyn LinearOp<T>, b: &dyn LinearOp<T>) -> Result<()> {
    let sizes = || format!("{} × {} and {} × {}", a.rows(), a.cols(), b.rows(), b.cols());
    if fits { Ok(()) } else { Err(Error::Invalid(format!("cannot {verb} operators of sizes {}", sizes()))) }
}

struct Product<T: Scalar> {
    outer: Box<dyn LinearOp<T>>,
    inner: Box<dyn LinearOp<T>>,
    between: Workspace<Vec<T>>,
}

impl<T: Scalar> LinearOp<T> for Product<T> {
    fn rows(&self) -> usize {
        self.outer.rows()
    }

    fn cols(&self) -> usize {
        self.inner.cols()
    }

    fn apply(&self, x: &[T], out: &mut [T]) {
        self.between.with_length(self.inner.rows(), |between| {
            self.inner.apply(x, between);
            self.outer.apply(between, out);
        });
    }

    fn apply_transpose(&self, y: &[T], out: &mut [T]) {
        self.between.with_length(self.inner.rows(), |between| {
            self.outer.apply_transpose(y, between);
            self.inner.apply_transpose(between, out);
        });
    }
}

/// The sum of two operators, the second moved down by `offset` rows.
struct Pair<T: Scalar> {
    first: Box<dyn LinearOp<T>>,
    second: Box<dyn LinearOp<T>>,
    offset: usize,
    part: Workspace<Vec<T>>,
}

impl<T: Scalar> LinearOp<T> for Pair<T> {
    fn rows(&self) -> usize {
        self.offset + self.second.rows()
    }

    fn cols(&self) -> usize {
        self.first.cols()
    }

    fn apply(&self, x: &[T], out: &mut [T]) {
        let (top, rest) = out.split_at_mut(self.first.rows());
        self.first.apply(x, top);
        rest.fill(T::of(0.0));
        self.part.with_length(self.second.rows(), |part| {
            self.second.apply(x, part);
            add_multiple(&mut out[self.offset..], T::of(1.0), part);
        });
    }

    fn apply_transpose(&self, y: &[T], out: &mut [T]) {
        self.first.apply_transpose(&y[..self.first.rows()], out);
        self.part.with_length(self.cols(), |part| {
            self.second.apply_transpose(&y[self.offset..], part);
            add_multiple(out, T::of(1.0), part);
        });
    }
}

struct Scaled<T: Scalar>(Box<dyn LinearOp<T>>, T);

impl<T: Scalar> LinearOp<T> for Scaled<T> {
    fn rows(&self) -> usize {
        self.0.rows()
    }

    fn cols(&self) -> usize {
        self.0.cols()
    }

    fn apply(&self, x: &[T], out: &mut [T]) {
        self.0.apply(x, out);
        out.iter_mut().for_each(|entry| *entry *= self.1);
    }

    fn apply_transpose(&self, y: &[T], out: &mut [T]) {
        self.0.apply_transpose(y, out);
        out.iter_mut().for_each(|entry| *entry *= self.1);
    }
}

struct Transposed<T: Scalar>(Box<dyn LinearOp<T>>);

impl<T: Scalar> LinearOp<T> for Transposed<T> {
    fn rows(&self) -> usize {
        self.0.cols()
    }

    fn cols(&self) -> usize {
        self.0.rows()
    }

    fn apply(&self, x: &[T], out: &mut [T]) {
        self.0.apply_transpose(x, out);
    }

    fn apply_transpose(&self, y: &[T], out: &mut [T]) {
        self.0.apply(y, out);
    }

    fn to_dense(&self) -> Mat<T> {
        self.0.to_dense().transpose().to_owned()
    }
}

struct Cast<T: Scalar> {
    inner: Box<dyn LinearOp<T>>,
    buffers: Workspace<Vec<T>>,
}

impl<T: Scalar> Cast<T> {
    fn through<U: Scalar>(&self, x: &[U], out: &mut [U], map: impl FnOnce(&[T], &mut [T])) {
        self.buffers.with_length(x.len() + out.len(), |buffers| {
            let (input, output) = buffers.split_at_mut(x.len());
            input.iter_mut().zip(x).for_each(|(to, from)| *to = T::of(from.widen()));
            map(input, output);
            out.iter_mut().zip(output).for_each(|(to, from)| *to = U::of(from.widen()));
        });
    }
}

impl<T: Scalar, U: Scalar> LinearOp<U> for Cast<T> {
    fn rows(&self) -> usize {
        self.inner.rows()
    }

    fn cols(&self) -> usize {
        self.inner.cols()
    }

    fn apply(&self, x: &[U], out: &mut [U]) {
        self.through(x, out, |x, out| self.inner.apply(x, out));
    }

    fn apply_transpose(&self, y: &[U], out: &mut [U]) {
        self.through(y, out, |y, out| self.inner.apply_transpose(y, out));
    }
}

/// An operator given by two closures, each of which overwrites its second argument.
pub fn from_fn<T: Scalar>(
    rows: usize,
    cols: usize,
    apply: impl Fn(&[T], &mut [T]) + Send + Sync + 'static,
    apply_transpose: impl Fn(&[T], &mut [T]) + Send + Sync + 'static,
) -> Box<dyn LinearOp<T>> {
    Box::new(Closures { rows, cols, apply, apply_transpose })
}

struct Closures<F, G> {
    rows: usize,
    cols: usize,
    apply: F,
    apply_transpose: G,
}

impl<T: Scalar, F, G> LinearOp<T> for Closures<F, G>
where
    F: Fn(&[T], &mut [T]) + Send + Sync,
    G: Fn(&[T], &mut [T]) + Send + Sync,
{
    fn rows(&self) -> usize {
        self.rows
    }

    fn cols(&self) -> usize {
        self.cols
    }

    fn apply(&self, x: &[T], out: &mut [T]) {
        (self.apply)(x, out);
    }

    fn apply_transpose(&self, y: &[T], out: &mut [T]) {
        (self.apply_transpose)(y, out);
    }
}
