//! An operator, a smoother and constraints that `ssem` does not ship, built from its public API alone.

pub mod cavity;
pub mod drift;
pub mod reaction;
pub mod stiffening;

#[cfg(test)]
mod tests;
