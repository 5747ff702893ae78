//! The dominant eigenvalues of an operator, by a block Krylov method that grows from the unconverged residuals.
//!
//! A single Krylov vector, as in faer's partial eigensolver, finds each multiple eigenvalue once. A block as wide as the
//! number wanted finds all its copies. A complex vector enters the real basis together with i times itself.

use super::complex::Runs;
use crate::tiles::dense::{add_scaled, dot};
use faer::{Mat, c64};
use ssem_base::Order;

/// A function as its coefficients, followed by weighted values whose dot product is the inner product.
pub(in crate::study) type Vector = Vec<f64>;

pub(super) struct Krylov {
    /// Where the values of a vector start.
    values: usize,
    /// How the vectors are complex, if they are.
    runs: Option<Runs>,
    basis: Vec<Vector>,
    images: Vec<Vector>,
    /// The inner products of each image with the basis.
    projected: Vec<Vec<f64>>,
}

pub(in crate::study) struct Ritz {
    pub value: f64,
    /// The imaginary part of the value. If the vectors are real, a complex pair gives the two parts of its vector.
    pub imaginary: f64,
    pub vector: Vector,
    pub image: Vector,
    /// The part of the image outside the basis, and its size against the value.
    pub residual: Vector,
    pub error: f64,
}

impl Ritz {
    /// The distance of its eigenvalue from the shift.
    pub fn inverse(&self) -> c64 {
        c64::new(self.value, self.imaginary).inv()
    }
}

impl Krylov {
    pub fn new(values: usize, runs: Option<Runs>) -> Self {
        Self { values, runs, basis: Vec::new(), images: Vec::new(), projected: Vec::new() }
    }

    pub fn dimension(&self) -> usize {
        self.basis.len() / self.parts()
    }

    /// The real vectors that stand for one.
    fn parts(&self) -> usize {
        1 + usize::from(self.runs.is_some())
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
                let turned = self.runs.as_ref().map(|runs| runs.times_i(&vector));
                self.basis.extend([vector].into_iter().chain(turned));
            }
        }
        let (parts, added) = (self.parts(), (self.basis.len() - known) / self.parts());
        for image in crate::parallel::map(added, &|index| apply(&self.basis[known + parts * index])) {
            let turned = self.runs.as_ref().map(|runs| runs.times_i(&image));
            self.images.extend([image].into_iter().chain(turned));
        }
        self.projected.resize(self.basis.len(), Vec::new());
        for column in 0..self.basis.len() {
            let new: Vec<_> = self.basis[self.projected[column].len()..]
                .iter()
                .map(|own| self.inner(own, &self.images[column]))
                .collect();
            self.projected[column].extend(new);
        }
        added
    }

    /// The eigenvalues of the projected operator, each with its multiples of the basis.
    fn eigenpairs(&self, projected: &Mat<f64>) -> Option<Vec<(c64, Vec<f64>)>> {
        let size = self.dimension();
        if self.runs.is_none() {
            let eigen = projected.eigen().ok()?;
            let part =
                |k: usize| eigen.U().col(k).iter().map(|x| if eigen.S()[k].im < 0.0 { x.im } else { x.re }).collect();
            return Some((0..size).map(|k| (eigen.S()[k], part(k))).collect());
        }
        let entry = |row: usize, column: usize| {
            c64::new(projected[(2 * row, 2 * column)], projected[(2 * row + 1, 2 * column)])
        };
        let eigen = Mat::from_fn(size, size, entry).eigen().ok()?;
        Some((0..size).map(|k| (eigen.S()[k], eigen.U().col(k).iter().flat_map(|x| [x.re, x.im]).collect())).collect())
    }

    /// The `count` pairs of the largest values in magnitude, or as many as there are.
    pub fn ritz(&self, count: usize) -> Vec<Ritz> {
        let size = self.basis.len();
        let projected = Mat::from_fn(size, size, |row, column| self.projected[column][row]);
        let all = (size > 0 && projected.is_all_finite()).then(|| self.eigenpairs(&projected)).flatten();
        let mut all = all.unwrap_or_default();
        all.order_by(|a, b| b.0.norm().total_cmp(&a.0.norm()));
        let (mut found, pairs) = (Vec::<(c64, Vec<f64>)>::new(), Runs(vec![2; size / 2]));
        for (value, mut weights) in all.into_iter().take(count) {
            // Rounding makes the vectors of a multiple value arbitrary, and possibly all but parallel.
            let distance =
                |other: c64| if self.runs.is_some() { (other - value).norm() } else { (other - value).re.abs() };
            for (_, other) in found.iter().filter(|other| distance(other.0) <= 1e-13 * value.norm()) {
                for known in [other].into_iter().chain(&self.runs.as_ref().map(|_| pairs.times_i(other))) {
                    let along = dot(&weights, known);
                    add_scaled(&mut weights, -along, known);
                }
            }
            let norm = dot(&weights, &weights).sqrt();
            found.push((value, weights.into_iter().map(|weight| weight / norm).collect()));
        }
        crate::parallel::map(found.len(), &|index| {
            let (value, weights) = &found[index];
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
        let mut krylov = Krylov::new(0, None);
        let mut block: Vec<Vector> = (0..5).map(|_| spectrum.iter().map(|_| rng.f64() - 0.5).collect()).collect();
        while krylov.extend(block, &apply) > 0 {
            block = krylov.ritz(5).into_iter().filter(|pair| pair.error > 1e-11).map(|pair| pair.residual).collect();
        }
        let found = krylov.ritz(5);
        assert!(krylov.dimension() < 120);
        assert!(found.iter().zip(&spectrum).all(|(pair, value)| (pair.value - value).abs() < 1e-12));
    }
}
