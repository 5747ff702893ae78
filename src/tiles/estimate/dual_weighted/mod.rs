//! The error of a quantity under the energy join, by the dual-weighted method of Becker and Rannacher:
//!
//! > |J(u) − J(uₕ)| = |a(u − uₕ, z − zₕ)| ≤ Σ_K ‖u − uₕ‖_K ‖z − zₕ‖_K,
//!
//! where z is the adjoint solution, a(·, z) = J′, and ‖·‖_K is the energy norm on a tile. The adjoint costs one back
//! substitution. Each term is scaled by the cosine between the highest degrees of uₕ and zₕ. Terms whose cosine is no
//! more than chance gives are summed as independent errors, and the others without cancellation.

mod amplitude;
mod field;
mod goal;
mod lagrangian;
mod local;

pub(crate) use field::FieldError;
pub(crate) use goal::{Goal, Peak, State};
pub(crate) use lagrangian::{Changed, Lagrangian};
pub(crate) use local::LocalError;
