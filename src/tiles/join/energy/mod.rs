//! The energy join: among the functions that meet the equation on each tile, the one of least energy.
//!
//! In the literature it is a symmetric interior-penalty Trefftz discontinuous Galerkin method on cut cells. Unlike least
//! squares, it cannot give up a soft motion of a slender or a stiff body to shave a residual.

mod assembly;
mod contact;
mod iteration;
mod modes;
mod pressure;
mod rigid;
mod share;
mod system;

pub(crate) use assembly::Assembly;
pub(crate) use system::{Lessons, System};
