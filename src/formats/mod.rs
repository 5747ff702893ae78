//! Shapes read from files, and fields written to them.

mod csv_outline;
mod drawing;
mod dxf_drawing;
pub(crate) mod output;
mod shape_file;
mod stl;
mod svg_drawing;
mod text;

pub use csv_outline::read_points;
pub use output::{Output, WriteOptions};
pub use shape_file::{FileShape, ReadOptions, parse_shape, read_shape};
pub(crate) use text::decode_text;
