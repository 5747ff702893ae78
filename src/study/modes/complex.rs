//! Complex vectors that are held as real ones.

/// The length of each run of a vector. Its first half holds real parts, and its second their imaginary parts.
#[derive(Clone)]
pub(in crate::study) struct Runs(pub Vec<usize>);

impl Runs {
    /// The product of i and a vector, which may end after any run.
    pub fn times_i(&self, mut vector: &[f64]) -> Vec<f64> {
        let mut product = Vec::with_capacity(vector.len());
        for run in self.0.iter().map_while(|&length| vector.split_off(..length)) {
            let (real, imaginary) = run.split_at(run.len() / 2);
            product.extend(imaginary.iter().map(|part| -part).chain(real.iter().copied()));
        }
        product
    }
}
