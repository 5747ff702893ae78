//! A smoother that is not isotropic, and has no symbol to offer.

use ssem::linop::LinearOp;
use ssem::smoother::Smoother;
use ssem::space::Space;

/// S = (1 + Σ (axis + 1) k²)ᵖ, which holds each axis stiffer than the one before.
pub struct Stiffening(pub f64);

impl<const D: usize> Smoother<D> for Stiffening {
    fn root(&self, space: &Space<D>) -> ssem::Result<Box<dyn LinearOp>> {
        let stiffness = |k: [f64; D]| (0..D).map(|axis| (axis + 1) as f64 * k[axis] * k[axis]).sum::<f64>();
        Ok(space.multiplier(|wave| (1.0 + stiffness(wave.k)).powf(-self.0 / 2.0)))
    }
}
