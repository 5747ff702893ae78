//! The field of some sources.

use super::kernel::{Kernel, Probe, Terms};
use crate::geometry::{Partition, Piece, Site};
use crate::solution::Field;
use faer::c64;

/// A polynomial of this degree follows a potential in its frame about as well as is needed to sample it.
const LEAST_DEGREE: usize = 10;
const MOST_DEGREE: usize = 60;

pub(crate) struct Sources<const D: usize> {
    pub(super) kernel: Kernel,
    pub(super) unknowns: usize,
    /// The place and the strength of each.
    pub(super) sources: Vec<([f64; D], c64)>,
    /// The value at infinity of a potential in the plane.
    pub(super) level: c64,
    /// The domain within its frame.
    pub(super) partition: Partition<D>,
}

impl<const D: usize> Sources<D> {
    /// A sum of derivatives at a point.
    pub(super) fn apply(&self, terms: &Terms<D>, point: [f64; D]) -> c64 {
        let probe = Probe::new(terms, point);
        let mut sum = probe.value * self.level;
        for &(source, strength) in &self.sources {
            sum += strength * self.kernel.apply(&probe, source);
        }
        sum
    }

    #[cfg(feature = "formats")]
    pub fn restored(
        saved: ssem_formats::saved::Sources,
        unknowns: usize,
        partition: &Partition<D>,
    ) -> crate::Result<Self> {
        let complex = |[real, imaginary]: [f64; 2]| c64::new(real, imaginary);
        let kernel = Kernel { wavenumber: complex(saved.wavenumber), is_axisymmetric: saved.axisymmetric };
        if unknowns > 2 || D == 1 || kernel.space::<D>() > 3 || !kernel.wavenumber.is_finite() {
            return Err(ssem_formats::saved::damaged("its sources belong to no equation"));
        }
        let source = |(place, strength): ([f64; 3], _)| (std::array::from_fn(|axis| place[axis]), complex(strength));
        let sources = saved.sources.into_iter().map(source).collect();
        Ok(Self { kernel, unknowns, sources, level: complex(saved.level), partition: partition.clone() })
    }
}

impl<const D: usize> Field<D> for Sources<D> {
    fn unknowns(&self) -> usize {
        self.unknowns
    }

    fn patches(&self) -> usize {
        1
    }

    fn pieces(&self, _: usize) -> &[Piece<D>] {
        &self.partition.pieces
    }

    fn degree(&self, _: usize) -> usize {
        let waves = 0.5 * self.kernel.wavenumber.norm() * self.partition.local_bounds().size();
        LEAST_DEGREE.saturating_add(waves as usize).min(MOST_DEGREE)
    }

    #[cfg(feature = "formats")]
    fn saved(&self) -> Option<ssem_formats::saved::Function> {
        let parts = |own: c64| [own.re, own.im];
        let source = |(place, strength): &([f64; D], c64)| {
            (std::array::from_fn(|axis| place.get(axis).copied().unwrap_or(0.0)), parts(*strength))
        };
        Some(ssem_formats::saved::Function::Sources(ssem_formats::saved::Sources {
            wavenumber: parts(self.kernel.wavenumber),
            axisymmetric: self.kernel.is_axisymmetric,
            sources: self.sources.iter().map(source).collect(),
            level: parts(self.level),
        }))
    }

    fn is_unbounded(&self) -> bool {
        true
    }

    fn attenuation(&self, local: [f64; D]) -> f64 {
        let frame = self.partition.local_bounds();
        let gap = frame.gap(&crate::geometry::Bounds::at(local)).max(0.0);
        let power = if self.kernel.is_logarithmic::<D>() { 0.0 } else { 0.5 * (self.kernel.space::<D>() - 1) as f64 };
        (1.0 + gap / frame.size()).powf(-power) * (-self.kernel.wavenumber.im * gap).exp()
    }

    fn locate(&self, local: [f64; D]) -> (usize, f64) {
        let is_far = self.partition.local_bounds().gap(&crate::geometry::Bounds::at(local)) > 0.0;
        let distances = self.partition.pieces.iter().map(|piece| piece.distance(local));
        (0, if is_far { 0.0 } else { distances.fold(f64::INFINITY, f64::min) })
    }

    fn evaluate(&self, _: usize, unknown: usize, orders: [usize; D], sites: &[Site<D>]) -> Vec<f64> {
        let at = |index: usize| self.apply(&[(orders, c64::ONE)], sites[index].local);
        crate::parallel::map(sites.len(), &at).into_iter().map(|own| [own.re, own.im][unknown]).collect()
    }
}
