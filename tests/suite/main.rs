//! The tests of the library, in one binary.

#[cfg(feature = "formats")]
mod shape_files;
