//! The norm in which solutions on grids are compared.
//!
//! ‖e‖ = max |eⱼ| / Uⱼ over the probes and the unknowns j, where Uⱼ is the size of unknown j.

use crate::geometry::{Partition, Site};
use crate::solution::Solution;
use crate::tiles::dense::{largest, ratio};

/// The degree of the rules whose nodes are the probes, in each dimension. A difference between two grids is spread over
/// the domain, so a few hundred show its size.
const DEGREES: [usize; 3] = [96, 20, 8];

/// The nodes of a quadrature rule on each piece of a domain, and perhaps on its boundary.
pub(crate) struct Probes<const D: usize>(Vec<Vec<Site<D>>>);

impl<const D: usize> Probes<D> {
    pub fn new(partition: &Partition<D>) -> Self {
        let degree = DEGREES[D - 1];
        Self(partition.pieces.iter().map(|piece| [piece.interior(degree), piece.boundary(degree)].concat()).collect())
    }

    /// The nodes of a rule for integrals over the domain.
    pub fn rule(partition: &Partition<D>, degree: usize) -> Self {
        Self(partition.pieces.iter().map(|piece| piece.interior(degree)).collect())
    }

    pub fn sites(&self) -> impl Iterator<Item = &Site<D>> {
        self.0.iter().flatten()
    }

    /// One unknown at all the probes.
    pub fn read(&self, solution: &Solution<D>, unknown: usize) -> Vec<f64> {
        let on_piece = |(piece, sites): (usize, &Vec<Site<D>>)| {
            let patch = piece.min(solution.field.patches() - 1);
            solution.field.evaluate(patch, unknown, [0; D], sites)
        };
        self.0.iter().enumerate().flat_map(on_piece).collect()
    }

    /// The distance of a solution from another, for these sizes of the unknowns.
    pub fn distance(&self, own: &Solution<D>, other: &Solution<D>, sizes: &[f64]) -> f64 {
        largest(sizes.iter().enumerate().map(|(unknown, &size)| {
            let [own, other] = [own, other].map(|solution| self.read(solution, unknown));
            ratio(largest(own.iter().zip(other).map(|(a, b)| a - b)), size)
        }))
    }
}
