//! Shapes read from files, and fields written to them.
//!
//! `ssem::formats` re-exports the part of this crate that is stable.

mod csv_outline;
pub mod digits;
mod drawing;
mod dxf_drawing;
mod input;
pub mod output;
pub mod saved;
mod shape_file;
mod step;
mod stl;
mod strokes;
mod svg_drawing;
mod text;
mod warnings;

pub use csv_outline::{Column, parse_pairs, read_points};
pub use input::{contents, located};
pub use output::WriteOptions;
pub use shape_file::{FileShape, Import, ReadOptions, parse_shape, read_shape};
pub use text::decode_text;
