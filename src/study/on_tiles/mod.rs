//! What the studies need of tiles that are joined by least squares.

mod blend;
mod coarsening;
pub(super) mod modes;
mod newton;
pub(super) mod steady;
pub(super) mod time;
