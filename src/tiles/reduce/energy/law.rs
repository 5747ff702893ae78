//! The constitutive law: the tensor C that turns a gradient into a flux.

use crate::Error;
use crate::constraint::Partial;
use crate::tiles::reduce::collocation::Weight;
use faer::{Mat, Side};

/// The most unknowns of a system with an energy.
pub(super) const MOST_UNKNOWNS: usize = 6;
/// Coefficients that should be equal may differ by this share, for the rounding in their formulas.
pub(super) const ROUNDING: f64 = 1e-11;
/// A gradient that stores less than this share of the greatest energy is a rigid rotation.
const NULL: f64 = 1e-13;

/// Why the energy join gives no answer.
pub(crate) enum Fault {
    /// The problem has no positive definite energy, or its conditions are not those of that energy.
    NoEnergy,
    Refused(Error),
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::Refused(error)
    }
}

pub(super) fn require(holds: bool) -> Result<(), Fault> {
    if holds { Ok(()) } else { Err(Fault::NoEnergy) }
}

/// A square matrix at each of some sites, as the entries that are not zero.
#[derive(Clone, Default)]
pub(crate) struct Entries(pub Vec<(usize, usize, Weight)>);

impl Entries {
    pub fn add(&mut self, row: usize, column: usize, weight: Weight) {
        match self.0.iter_mut().find(|entry| (entry.0, entry.1) == (row, column)) {
            Some(entry) => entry.2 = entry.2.plus(&weight),
            None => self.0.push((row, column, weight)),
        }
    }

    /// A stiffness in space, for derivatives along these axes.
    pub fn turned(&self, axes: [[f64; 3]; 3]) -> Self {
        let mut turned = Self::default();
        for (row, column, weight) in &self.0 {
            for (a, b) in (0..9).map(|at| (at / 3, at % 3)) {
                let multiple = axes[a][row % 3] * axes[b][column % 3];
                turned.add(row / 3 * 3 + a, column / 3 * 3 + b, weight.scaled(multiple));
            }
        }
        turned
    }

    pub fn is_uniform(&self) -> bool {
        self.0.iter().all(|entry| matches!(entry.2, Weight::Constant(_)))
    }

    /// Whether each entry equals its mirror image at each of `count` sites.
    pub fn is_symmetric(&self, count: usize) -> bool {
        let at = |row, column, site| {
            self.0.iter().find(|own| (own.0, own.1) == (row, column)).map_or(0.0, |own| own.2.at(site))
        };
        let count = if self.is_uniform() { 1 } else { count };
        self.0.iter().filter(|entry| entry.0 != entry.1).all(|&(row, column, ref weight)| {
            (0..count).step_by(count.div_ceil(64)).all(|site| {
                let size = weight.at(site).abs() + (at(row, row, site) * at(column, column, site)).abs().sqrt();
                (weight.at(site) - at(column, row, site)).abs() <= ROUNDING * size
            })
        })
    }

    /// Whether it is diagonal, with `size` entries that are positive at each of `count` sites.
    pub fn is_positive(&self, size: usize, count: usize) -> bool {
        self.0.len() == size
            && self.0.iter().all(|(i, j, weight)| i == j && (0..count).all(|site| weight.at(site) > 0.0))
    }

    pub fn mean(&self, size: usize) -> Mat<f64> {
        let mut mean = Mat::zeros(size, size);
        self.0.iter().for_each(|(row, column, weight)| mean[(*row, *column)] = weight.mean());
        mean
    }
}

/// A constant C, in which ∂uᵢ/∂xₐ has the index i·D + a.
#[derive(Clone)]
pub(crate) struct Law {
    pub tensor: Mat<f64>,
    /// The rows of a root R, with RᵀR = C. They measure the strains.
    pub strains: Vec<Vec<f64>>,
    /// The gradients that store no energy, and then a basis of the others.
    pub gradients: Vec<Vec<f64>>,
    /// The least stiffness that is not zero, which for a solid is that against shear.
    pub softest: f64,
    /// Whether it acts on the second derivatives of one unknown, and not on the gradients of several.
    pub is_plate: bool,
}

impl Law {
    pub fn new(tensor: Mat<f64>, is_plate: bool) -> Result<Self, Fault> {
        let size = tensor.nrows();
        require((0..size).all(|index| tensor[(index, index)] > 0.0))?;
        // Unknowns may have any units, so the null space is found at a diagonal of ones.
        let scales: Vec<f64> = (0..size).map(|index| tensor[(index, index)].sqrt()).collect();
        let scaled = Mat::from_fn(size, size, |i, j| tensor[(i, j)] / scales[i] / scales[j]);
        let eigen = scaled.self_adjoint_eigen(Side::Lower).map_err(|_| Fault::NoEnergy)?;
        let (values, vectors) = (eigen.S().column_vector(), eigen.U());
        require(values[0] > -NULL)?;
        let strain = |k: usize| (0..size).map(|i| values[k].sqrt() * vectors[(i, k)] * scales[i]).collect::<Vec<_>>();
        let strains: Vec<_> = (0..size).filter(|&k| values[k] > NULL).map(strain).collect();
        let gradients = (0..size).map(|k| (0..size).map(|i| vectors[(i, k)] / scales[i]).collect()).collect();
        let softest = strains.iter().map(|row| row.iter().map(|x| x * x).sum()).fold(f64::INFINITY, f64::min);
        // Any tilt of a plate is rigid.
        let gradients = if is_plate { vec![vec![1.0, 0.0], vec![0.0, 1.0]] } else { gradients };
        Ok(Self { tensor, strains, gradients, softest, is_plate })
    }

    /// The derivative that has this index.
    pub fn partial<const D: usize>(&self, index: usize) -> Partial<D> {
        if self.is_plate { Partial::value().along(index / D) } else { Partial::value().of(index / D) }.along(index % D)
    }

    /// The number of independent rigid rotations.
    pub fn rotations(&self) -> usize {
        self.gradients.len() - if self.is_plate { 0 } else { self.strains.len() }
    }
}
