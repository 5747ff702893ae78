//! What the studies need of a grid, from linear selections on it.

mod frozen;
pub(super) mod modes;
pub(super) mod newton;
mod survey;
pub(super) mod time;

pub(super) use frozen::check;
