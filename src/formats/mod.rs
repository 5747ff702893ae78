//! Shapes read from files, and fields written to them.

mod csv_outline;
mod shape_file;
mod stl;
mod text;

pub use shape_file::{FileShape, ReadOptions, parse_shape, read_shape};
pub(crate) use text::decode_text;
