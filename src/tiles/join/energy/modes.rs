//! The lowest eigenpairs of the symmetric pencil K u = λ M u, by a block Krylov iteration on K⁻¹M.
//!
//! The pencil is definite, so they are real. The block is as wide as the number wanted and starts from noise, so every
//! copy of a multiple eigenvalue is found.

use super::system::System;
use crate::statement::Clock;
use crate::tiles::dense::repeated::{add_product, product};
use crate::tiles::dense::{Noise, add_scaled, dot};
use crate::tiles::reduce::energy::Fault;
use faer::{Mat, Side};
use ssem_base::Order;

const MOST_EXPANSIONS: usize = 100;
/// The basis is restarted at this many blocks.
const MOST_BLOCKS: usize = 10;
/// A new vector is dropped if less than this share of it is left after orthogonalisation.
const DEPENDENT: f64 = 1e-11;

pub(crate) struct Eigenpair {
    pub value: f64,
    /// Of unit mass.
    pub vector: Vec<f64>,
    /// The relative error that the iteration leaves in the value.
    pub error: f64,
}

/// Vectors V that are orthonormal in M, with MV and K⁻¹MV.
struct Subspace([Mat<f64>; 3]);

fn columns(matrix: &Mat<f64>) -> Vec<Vec<f64>> {
    (0..matrix.ncols()).map(|index| matrix.col_as_slice(index).to_vec()).collect()
}

impl Subspace {
    /// Returns the number of vectors that were new.
    fn extend<const D: usize>(&mut self, system: &System<D>, vectors: Vec<Vec<f64>>) -> usize {
        let ([basis, masses, images], mass) = (&mut self.0, |own: &[f64]| system.assembly.times_mass(own));
        let (rows, known) = (basis.nrows(), basis.ncols());
        let mut block = Mat::from_fn(rows, vectors.len(), |i, j| vectors[j][i]);
        let mut removed = vec![0.0; vectors.len()];
        for _ in 0..if known > 0 { 2 } else { 0 } {
            let shares = product(masses.transpose(), block.as_ref());
            add_product(block.as_mut(), -1.0, basis.as_ref(), shares.as_ref());
            removed.iter_mut().enumerate().for_each(|(j, own)| *own += shares.col(j).squared_norm_l2());
        }
        let mut added: Vec<[Vec<f64>; 2]> = Vec::new();
        for (mut vector, mut removed) in columns(&block).into_iter().zip(removed) {
            for [earlier, weighted] in added.iter().chain(&added) {
                let along = dot(&vector, weighted);
                add_scaled(&mut vector, -along, earlier);
                removed += along * along;
            }
            let weighted = mass(&vector);
            let square = dot(&vector, &weighted);
            if square > DEPENDENT * DEPENDENT * removed && square.is_normal() {
                added.push([vector, weighted].map(|own| own.iter().map(|x| x / square.sqrt()).collect()));
            }
        }
        let solved = system.responses(added.iter().map(|own| own[1].clone()).collect());
        basis.resize_with(rows, known + added.len(), |i, j| added[j - known][0][i]);
        masses.resize_with(rows, known + added.len(), |i, j| added[j - known][1][i]);
        images.resize_with(rows, known + added.len(), |i, j| solved[j - known][i]);
        added.len()
    }

    /// The largest Ritz values of K⁻¹M, and their combinations of the vectors.
    fn ritz(&self, count: usize) -> Result<(Vec<f64>, Mat<f64>), Fault> {
        let projected = product(self.0[1].transpose(), self.0[2].as_ref());
        let eigen =
            (&projected + projected.transpose()).self_adjoint_eigen(Side::Lower).map_err(|_| Fault::NoEnergy)?;
        let (size, count) = (projected.nrows(), count.min(projected.nrows()));
        let values = (0..count).map(|k| 0.5 * eigen.S()[size - 1 - k]).collect();
        Ok((values, Mat::from_fn(size, count, |i, k| eigen.U()[(i, size - 1 - k)])))
    }
}

impl<const D: usize> System<'_, D> {
    /// One pair for each of the relative `accuracies` of the residual, in order, unless the mesh has too few. The free
    /// motions come first.
    pub fn eigenpairs(&self, accuracies: &[f64], clock: &Clock) -> Result<Vec<Eigenpair>, Fault> {
        let rigid = self.free.motions.iter().map(|motion| Eigenpair { value: 0.0, vector: motion.clone(), error: 0.0 });
        let mut pairs: Vec<_> = rigid.take(accuracies.len()).collect();
        let (accuracies, rows) = (&accuracies[pairs.len()..], self.assembly.len());
        let (count, mut noise) = (accuracies.len(), Noise::new(rows));
        if count == 0 {
            return Ok(pairs);
        }
        clock.afford((self.assembly.bytes + 32 * (MOST_BLOCKS + 1) * count * rows) as f64)?;
        let mass = |own: &[f64]| self.assembly.times_mass(own);
        let diagonal = self
            .assembly
            .locals
            .iter()
            .flat_map(|local| local.mass.iter().flat_map(|own| own.diagonal().column_vector().iter().copied()));
        let roots: Vec<f64> = diagonal.map(|entry| entry.abs().sqrt()).collect();
        let mut vectors =
            self.responses((0..count).map(|_| roots.iter().map(|root| root * noise.uniform()).collect()).collect());
        let mut space = Subspace(std::array::from_fn(|_| Mat::zeros(rows, 0)));
        for expansion in 1.. {
            clock.check()?;
            let added = space.extend(self, vectors);
            let (values, shares) = space.ritz(count)?;
            let [ritz, images] = [0, 2].map(|part| columns(&product(space.0[part].as_ref(), shares.as_ref())));
            let residual = |k: usize| {
                images[k].iter().zip(&ritz[k]).map(|(image, own)| image / values[k] - own).collect::<Vec<_>>()
            };
            let residuals: Vec<_> = (0..values.len()).map(residual).collect();
            let errors: Vec<f64> = residuals.iter().map(|own| dot(own, &mass(own)).abs().sqrt()).collect();
            vectors = residuals
                .into_iter()
                .enumerate()
                .filter(|own| errors[own.0] > accuracies[own.0])
                .map(|own| own.1)
                .collect();
            if vectors.is_empty() || added == 0 || expansion == MOST_EXPANSIONS {
                for ((image, value), error) in images.into_iter().zip(&values).zip(errors).filter(|own| *own.0.1 > 0.0)
                {
                    // The Rayleigh quotient of the form itself, which has digits that the factors lack.
                    let (stiffness, inertia) =
                        (dot(&image, &self.assembly.apply(&image, 0.0, self.penalty)), dot(&image, &mass(&image)));
                    let rounding = (stiffness / inertia * value - 1.0).powi(2);
                    let vector = image.iter().map(|x| x / inertia.sqrt()).collect();
                    pairs.push(Eigenpair {
                        value: stiffness / inertia,
                        vector,
                        error: (10.0 * error * error).min(error) + rounding,
                    });
                }
                break;
            }
            if space.0[0].ncols() > (MOST_BLOCKS * count).max(40) {
                let kept = space.ritz(3 * count)?.1;
                space.0 = space.0.map(|own| product(own.as_ref(), kept.as_ref()));
            }
        }
        pairs.order_by(|a, b| a.value.total_cmp(&b.value));
        Ok(pairs)
    }
}
