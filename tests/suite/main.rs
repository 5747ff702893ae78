//! The tests of the library, in one binary.

#[cfg(feature = "problem")]
mod awkward_shapes;
mod grid_refusals;
mod grids;
#[cfg(feature = "testing")]
mod laws;
mod paper;
#[cfg(feature = "formats")]
mod shape_files;
mod solutions;
#[cfg(feature = "testing")]
mod trait_examples;
