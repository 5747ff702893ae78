//! The tests of the library, in one binary.

#[cfg(feature = "problem")]
mod awkward_shapes;
mod grid_refusals;
mod grids;
#[cfg(feature = "problem")]
mod honesty;
#[cfg(feature = "testing")]
mod laws;
mod paper;
#[cfg(feature = "formats")]
mod planner;
mod quantities;
mod selections;
mod slips;
mod solids;
mod solutions;
mod studies;
mod tiles;
#[cfg(feature = "testing")]
mod trait_examples;
