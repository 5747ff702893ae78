//! Evolution in time. A route holds the functions and solves each implicit stage; all the control is here.

mod bdf;
mod character;
mod equal_steps;
mod growth;
mod runs;
mod schedule;
mod sdirk;
mod stages;
mod stepper;
mod waves;

pub(super) use character::{Character, fastest_growth, refuse_ill_posed};
pub(super) use runs::Evolution;
pub(super) use schedule::{Schedule, signature};
pub(super) use stages::{Halt, Request, Runs, Stage, Stages};
