//! The `ssem` command, run as a user runs it.

mod checking;
mod edges;
mod elasticity;
mod examples;
mod faces;
mod language;
mod library;
mod manual;
mod materials;
mod mistakes;
mod modelling;
mod options;
mod output;
mod physics;
#[cfg(feature = "mpi")]
mod ranks;
mod reports;
mod revolution;
mod saved_files;
mod saved_solutions;
mod solids;
mod support;
mod sweeps;
mod views;
