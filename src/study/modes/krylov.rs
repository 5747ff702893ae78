//! The dominant eigenvalues of an operator, by a block Krylov method that grows from the unconverged residuals.
//!
//! A single Krylov vector, as in faer's partial eigensolver, finds each multiple eigenvalue once. A block as wide as the
//! number wanted finds all its copies.

use crate::tiles::dense::{add_scaled, dot};
use faer::Mat;
use ssem_base::Order;

/// A function as its coefficients, followed by weighted values whose dot product is the inner product.
pub(in crate::study) type Vector = Vec<f64>;

pub(super) struct Krylov {
    /// Where the values of a vector start.
    values: usize,
    basis: Vec<Vector>,
    images: Vec<Vector>,
    /// The inner products of each image with the basis.
    projected: Vec<Vec<f64>>,
}

pub(in crate::study) struct Ritz {
    pub value: f64,
    /// The imaginary part of the value. Of a complex pair, the real and imaginary parts of the vector are given.
    pub imaginary: f64,
    pub vector: Vector,
    pub image: Vector,
    /// The part of the image outside the basis, and its size against the value.
    pub residual: Vector,
    pub error: f64,
}

impl Krylov {
    pub fn new(values: usize) -> Self {
        Self { values, basis: Vec::new(), images: Vec::new(), projected: Vec::new() }
    }

    pub fn dimension(&self) -> usize {
        self.basis.len()
    }

    fn inner(&self, a: &[f64], b: &[f64]) -> f64 {
        dot(&a[self.values..], &b[self.values..])
    }

    fn orthogonalise(&self, vector: &mut [f64]) {
        self.basis.iter().for_each(|known| add_scaled(vector, -self.inner(known, vector), known));
    }

    /// Adds the vectors that are independent, and says how many were.
    pub fn extend(&mut self, vectors: Vec<Vector>, apply: &(dyn Fn(&[f64]) -> Vector + Sync)) -> usize {
        let known = self.basis.len();
        for mut vector in vectors {
            let before = self.inner(&vector, &vector);
            self.orthogonalise(&mut vector);
            self.orthogonalise(&mut vector);
            let after = self.inner(&vector, &vector);
            if after > 1e-20 * before && after.is_normal() {
                vector.iter_mut().for_each(|x| *x /= after.sqrt());
                self.basis.push(vector);
            }
        }
        self.images.extend(crate::parallel::map(self.basis.len() - known, &|index| apply(&self.basis[known + index])));
        self.projected.resize(self.basis.len(), Vec::new());
        for column in 0..self.basis.len() {
            let new: Vec<_> = self.basis[self.projected[column].len()..]
                .iter()
                .map(|own| self.inner(own, &self.images[column]))
                .collect();
            self.projected[column].extend(new);
        }
        self.basis.len() - known
    }

    /// The `count` pairs of the largest values in magnitude, or as many as there are.
    pub fn ritz(&self, count: usize) -> Vec<Ritz> {
        let size = self.basis.len();
        let projected = Mat::from_fn(size, size, |row, column| self.projected[column][row]);
        let Some(eigen) = (size > 0 && projected.is_all_finite()).then(|| projected.eigen().ok()).flatten() else {
            return Vec::new();
        };
        let mut order: Vec<usize> = (0..size).collect();
        order.order_by(|&a, &b| eigen.S()[b].norm().total_cmp(&eigen.S()[a].norm()));
        let mut found: Vec<(f64, Vec<f64>)> = Vec::new();
        for &k in order.iter().take(count) {
            let (value, own) = (eigen.S()[k], eigen.U().col(k));
            let mut weights: Vec<f64> = own.iter().map(|x| if value.im < 0.0 { x.im } else { x.re }).collect();
            // Rounding makes the vectors of a multiple value arbitrary, and possibly all but parallel.
            for (_, other) in found.iter().filter(|other| (other.0 - value.re).abs() <= 1e-13 * value.norm()) {
                let along = dot(&weights, other);
                add_scaled(&mut weights, -along, other);
            }
            let norm = dot(&weights, &weights).sqrt();
            found.push((value.re, weights.into_iter().map(|weight| weight / norm).collect()));
        }
        crate::parallel::map(found.len(), &|index| {
            let (value, weights) = (eigen.S()[order[index]], &found[index].1);
            let combine = |vectors: &[Vector], weights: &[f64]| {
                let mut sum = vec![0.0; vectors[0].len()];
                vectors.iter().zip(weights).for_each(|(vector, &weight)| add_scaled(&mut sum, weight, vector));
                sum
            };
            let within: Vec<f64> =
                (0..size).map(|row| (0..size).map(|k| projected[(row, k)] * weights[k]).sum()).collect();
            let (vector, image) = (combine(&self.basis, weights), combine(&self.images, weights));
            let mut residual = image.clone();
            add_scaled(&mut residual, -1.0, &combine(&self.basis, &within));
            let error = self.inner(&residual, &residual).sqrt() / value.norm();
            Ritz { value: value.re, imaginary: value.im, vector, image, residual, error }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_copy_of_a_triple_eigenvalue_is_found() {
        let spectrum: Vec<f64> = [1.0, 0.5, 0.5, 0.5].into_iter().chain((5..200).map(|k| 1.0 / f64::from(k))).collect();
        let apply = |x: &[f64]| x.iter().zip(&spectrum).map(|(x, value)| x * value).collect();
        let mut rng = fastrand::Rng::with_seed(3);
        let mut krylov = Krylov::new(0);
        let mut block: Vec<Vector> = (0..5).map(|_| spectrum.iter().map(|_| rng.f64() - 0.5).collect()).collect();
        while krylov.extend(block, &apply) > 0 {
            block = krylov.ritz(5).into_iter().filter(|pair| pair.error > 1e-11).map(|pair| pair.residual).collect();
        }
        let found = krylov.ritz(5);
        assert!(krylov.dimension() < 120);
        assert!(found.iter().zip(&spectrum).all(|(pair, value)| (pair.value - value).abs() < 1e-12));
    }
}
