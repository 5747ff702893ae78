//! The adaptive cycle of the energy join, which refines where the errors of the quantities come from.

mod cycle;
mod folding;
mod history;
mod marking;
mod newton;
mod planner;
mod refinement;
mod round;
mod slopes;
mod start;
mod verdict;

pub(crate) use cycle::{Study, solve};
