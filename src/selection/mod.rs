//! Among all functions that satisfy the constraints, the smoothest.

pub(crate) mod adaptive;
mod convex;
mod factored;
mod on_grids;
mod outside;
mod planner;
pub(crate) mod quantities;
mod settings;
mod slips;
mod solving;

pub use crate::grid::{Grid, Kernel};
pub use factored::Factored;
pub(crate) use on_grids::OnGrids;
#[cfg(feature = "problem")]
pub(crate) use outside::FRAME_MARGIN;
pub(crate) use planner::{Closing, Plan};
pub(crate) use settings::Initial;
pub use settings::{Method, SmoothSelection};
#[cfg(feature = "testing")]
pub(crate) use slips::depends_on_state;
