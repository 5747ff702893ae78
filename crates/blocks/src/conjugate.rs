//! The recurrence of conjugate gradients. Its callers differ in how they form the residual, and in when they stop.

use crate::dense::dot;
use faer::traits::RealField;
use num_traits::Float;

/// The direction of search p, for a residual r and its preconditioned form z.
pub struct Conjugate<T = f64> {
    /// p.
    pub direction: Vec<T>,
    /// ⟨r, z⟩ at the last turn.
    pub energy: T,
}

impl<T: RealField + Float> Conjugate<T> {
    /// Before the first step, for vectors of this length.
    pub fn new(length: usize) -> Self {
        Self { direction: vec![T::zero(); length], energy: T::infinity() }
    }

    /// p ← z + βp. It returns β.
    pub fn turn(&mut self, residual: &[T], preconditioned: &[T]) -> T {
        let energy = dot(residual, preconditioned);
        let kept = energy / std::mem::replace(&mut self.energy, energy);
        self.direction.iter_mut().zip(preconditioned).for_each(|(old, &new)| *old = new + kept * *old);
        kept
    }

    /// The step along p that lowers the energy most, given the `image` of p.
    pub fn length(&self, image: &[T]) -> T {
        self.energy / dot(&self.direction, image)
    }
}
