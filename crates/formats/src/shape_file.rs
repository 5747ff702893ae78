//! Reading a shape in whichever format its file has.

use std::path::Path;

use super::warnings::Warnings;
use super::{csv_outline, dxf_drawing, step, stl, svg_drawing};
use crate::input::{check_size, contents, located};
use ssem_base::{Error, Result};
use ssem_geometry::Shape;

/// A shape whose dimension its file decides.
#[derive(Debug, Clone)]
pub enum FileShape {
    /// From CSV, SVG or DXF.
    Planar(Shape<2>),
    /// From STEP or STL.
    Solid(Shape<3>),
}

impl FileShape {
    /// The shape, if it is in the plane.
    pub fn planar(self) -> Result<Shape<2>> {
        match self {
            Self::Planar(shape) => Ok(shape),
            Self::Solid(_) => {
                Err(Error::Invalid("the shape is a solid: for a plane shape, use CSV, SVG or DXF".into()))
            }
        }
    }

    /// The shape, if it is a solid.
    pub fn solid(self) -> Result<Shape<3>> {
        match self {
            Self::Solid(shape) => Ok(shape),
            Self::Planar(_) => Err(Error::Invalid("the shape is in the plane: for a solid, use STEP or STL".into())),
        }
    }
}

/// How to read a shape.
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct ReadOptions {
    smooth: bool,
    layers: Vec<String>,
    unit: Option<String>,
}

impl ReadOptions {
    /// Whether a CSV's points are joined by a smooth curve, rather than by straight lines.
    pub fn smooth(self, smooth: bool) -> Self {
        Self { smooth, ..self }
    }

    /// Reads only these layers of a DXF, or only the elements and groups of an SVG that have these ids.
    pub fn layers(self, layers: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { layers: layers.into_iter().map(Into::into).collect(), ..self }
    }

    /// The unit that a STEP file's lengths are converted to: `mm`, which is the default, `m`, `cm`, `um`, `in` or `ft`.
    pub fn unit(self, unit: impl Into<String>) -> Self {
        Self { unit: Some(unit.into()), ..self }
    }
}

/// A shape from a file, with what the reader left out or mended.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Import {
    /// The shape.
    pub shape: FileShape,
    /// One for each kind of omission or repair, with their number and the first few places.
    pub warnings: Vec<String>,
    /// Each solid of a STEP file, with the names that it answers to. The shape is their union.
    pub solids: Vec<(Vec<String>, Shape<3>)>,
}

impl Import {
    /// Reads a CSV outline, an SVG or DXF drawing, an STL surface or a STEP model, as the file's extension says.
    ///
    /// Coordinates are taken as written, except that those of STEP are [converted](ReadOptions::unit). No
    /// other file is ever opened. Each error and warning starts with the path.
    pub fn read(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self> {
        let path = path.as_ref();
        Self::of_file(path, &contents(path).map_err(|error| located(error, &path.display().to_string()))?, options)
    }

    /// The same for a file whose contents are at hand.
    #[doc(hidden)]
    pub fn of_file(path: &Path, bytes: &[u8], options: &ReadOptions) -> Result<Self> {
        let (name, extension) = (path.display().to_string(), path.extension().unwrap_or_default().to_string_lossy());
        let import = Self::parse(bytes, &extension, options);
        let Self { shape, warnings, solids } = import.map_err(|error| located(error, &name))?;
        Ok(Self { shape, solids, warnings: warnings.iter().map(|warning| format!("{name}: {warning}")).collect() })
    }

    /// [`Self::read`] for the contents of a file with this extension, such as `"svg"`.
    pub fn parse(bytes: &[u8], extension: &str, options: &ReadOptions) -> Result<Self> {
        let mut warnings = Warnings::default();
        let (shape, solids) = by_extension(bytes, extension, options, &mut warnings)?;
        Ok(Self { shape, solids, warnings: warnings.into_messages() })
    }
}

/// [`Import::read`], without the warnings.
pub fn read_shape(path: impl AsRef<Path>, options: &ReadOptions) -> Result<FileShape> {
    Ok(Import::read(path, options)?.shape)
}

/// [`Import::parse`], without the warnings.
pub fn parse_shape(bytes: &[u8], extension: &str, options: &ReadOptions) -> Result<FileShape> {
    Ok(Import::parse(bytes, extension, options)?.shape)
}

fn by_extension(
    bytes: &[u8],
    extension: &str,
    options: &ReadOptions,
    warnings: &mut Warnings,
) -> Result<(FileShape, Vec<step::Named>)> {
    check_size(bytes.len() as u64)?;
    let extension = extension.to_ascii_lowercase();
    let is_table = matches!(&*extension, "csv" | "tsv" | "txt" | "dat" | "xy");
    if options.smooth && !is_table {
        return Err(Error::Invalid("`smooth` is only for the points of a CSV file: remove it".into()));
    }
    if !options.layers.is_empty() && !matches!(&*extension, "svg" | "dxf") {
        return Err(Error::Invalid("`layers` is only for SVG and DXF files: remove it".into()));
    }
    if matches!(&*extension, "step" | "stp" | "p21") {
        let (whole, solids) = step::read(bytes, options.unit.as_deref().unwrap_or("mm"), warnings)?;
        return Ok((FileShape::Solid(whole), solids));
    } else if options.unit.is_some() {
        return Err(Error::Invalid(
            "`unit` is only for STEP files, since others are read as written: remove it".into(),
        ));
    }
    let shape = match &*extension {
        "stl" => stl::read(bytes, warnings).map(FileShape::Solid),
        "svg" => svg_drawing::read(bytes, &options.layers, warnings).map(FileShape::Planar),
        "dxf" => dxf_drawing::read(bytes, &options.layers, warnings).map(FileShape::Planar),
        _ if is_table => csv_outline::read(bytes, options.smooth, warnings).map(FileShape::Planar),
        _ => Err(Error::Invalid(format!(
            "the extension `{extension}` is not that of a shape file: save the shape as .csv, .svg, .dxf, .step or .stl"
        ))),
    };
    Ok((shape?, Vec::new()))
}
