//! A `LinearOp` of your own: running sums. Composed with differences, it gives back what it was given.

use ssem::linop::{LinearOp, LinearOpExt};
use ssem::sprs::TriMat;

/// (Ax)ᵢ = x₀ + … + xᵢ.
pub struct RunningSum(pub usize);

fn accumulate<'a>(entries: impl Iterator<Item = (&'a f64, &'a mut f64)>) {
    let mut sum = 0.0;
    for (x, out) in entries {
        sum += x;
        *out = sum;
    }
}

impl LinearOp for RunningSum {
    fn rows(&self) -> usize {
        self.0
    }

    fn cols(&self) -> usize {
        self.0
    }

    fn apply(&self, x: &[f64], out: &mut [f64]) {
        accumulate(x.iter().zip(out));
    }

    fn apply_transpose(&self, y: &[f64], out: &mut [f64]) {
        accumulate(y.iter().zip(out).rev());
    }
}

/// Prints the result, and checks it.
pub fn main() -> ssem::Result<()> {
    let mut differences = TriMat::new((4, 4));
    (0..4).for_each(|i| differences.add_triplet(i, i, 1.0));
    (1..4).for_each(|i| differences.add_triplet(i, i - 1, -1.0));
    let both = RunningSum(4).compose(differences.to_csr::<usize>())?;

    let (x, mut out) = ([3.0, 1.0, 4.0, 1.0], [0.0; 4]);
    both.apply(&x, &mut out);
    println!("{x:?} becomes {out:?}");
    assert_eq!(out, x);
    Ok(())
}
