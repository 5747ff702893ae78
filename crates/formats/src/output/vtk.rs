//! VTU, whose cells fill the tiles' pieces, and PVD, which lists a VTU for each frame.
//!
//! Neighbouring blocks of cells share no points, so a field that jumps between materials keeps both of its values.

use super::destination::{Sink, Staging};
use super::markup::xml;
use super::subject::{Frame, NOT_CONVERGED, Series, Subject};
use base64::prelude::{BASE64_STANDARD, Engine};
use ssem_base::parallel;
use ssem_base::{Error, Result};
use std::path::Path;

/// In one, two and three dimensions: VTK's number for the kind of cell, the least number of cells across the domain,
/// and the number of cells past which a tile gets fewer than its degree asks for.
const KIND: [u8; 3] = [3, 9, 12];
const ACROSS: [f64; 3] = [400.0, 100.0, 24.0];
const PLENTY: [f64; 3] = [1e5, 4e5, 2e5];

const MOST_POINTS: usize = 30_000_000;

#[derive(Default)]
struct Mesh {
    /// The points of each block, with its tile.
    groups: Vec<(usize, Vec<[f64; 3]>)>,
    points: usize,
    connectivity: Vec<u32>,
    /// The tile and the material of each cell.
    cells: Vec<[u32; 2]>,
}

impl Mesh {
    fn new(subject: &Subject, frame: &Frame) -> Result<Self> {
        let (pieces, dimension) = (frame.pieces(), subject.dimension);
        let coarsest = frame.domain.local_bounds().size() / ACROSS[dimension - 1];
        let most = (PLENTY[dimension - 1] / pieces.len() as f64).powf(1.0 / dimension as f64);
        let blocks = parallel::try_map(pieces.len(), &|index| {
            subject.options.go_on()?;
            let (tile, piece) = pieces[index];
            let across = (frame.tiles[tile].degree as f64 * [4.0, 1.0, 0.5][dimension - 1]).min(most).max(1.0);
            Ok(piece.blocks(coarsest.min(piece.bounds().size() / across)))
        })?;
        let mut mesh = Self::default();
        for (&(tile, piece), blocks) in pieces.iter().zip(blocks) {
            for block in blocks {
                if mesh.points + block.points.len() > MOST_POINTS {
                    let remedy = "simplify the shape, or write a table";
                    return Err(Error::TooLarge(format!("the mesh has more than {MOST_POINTS:e} points: {remedy}")));
                }
                for corners in block.corners() {
                    mesh.connectivity.extend(corners[..1 << dimension].iter().map(|own| (mesh.points + own) as u32));
                    mesh.cells.push([tile as u32, piece.region() as u32]);
                }
                mesh.points += block.points.len();
                match mesh.groups.last_mut() {
                    Some((last, points)) if *last == tile => points.extend(block.points),
                    _ => mesh.groups.push((tile, block.points)),
                }
            }
        }
        Ok(mesh)
    }
}

/// An array of `width` numbers for each point or cell, after its length in bytes.
fn array(sink: &mut Sink, kind: &str, name: &str, width: usize, bytes: Vec<u8>) -> Result<()> {
    let size = if width > 1 { format!(" NumberOfComponents=\"{width}\"") } else { String::new() };
    sink.put(format!("<DataArray type=\"{kind}\" Name=\"{}\"{size} format=\"binary\">", xml(name)))?;
    sink.put(BASE64_STANDARD.encode([&(bytes.len() as u64).to_le_bytes(), &bytes[..]].concat()))?;
    sink.put("</DataArray>\n")
}

fn reals(sink: &mut Sink, name: &str, width: usize, values: &mut dyn Iterator<Item = f64>) -> Result<()> {
    array(sink, "Float64", name, width, values.flat_map(f64::to_le_bytes).collect())
}

fn counts(sink: &mut Sink, name: &str, values: &mut dyn Iterator<Item = u32>) -> Result<()> {
    array(sink, "Int32", name, 1, values.flat_map(u32::to_le_bytes).collect())
}

fn prologue(kind: &str) -> String {
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n\
         <VTKFile type=\"{kind}\" version=\"1.0\" byte_order=\"LittleEndian\" header_type=\"UInt64\">\n<{kind}>\n"
    )
}

/// What holds for a whole frame: its time or eigenvalue, and whether it missed its tolerance.
fn field_data(series: Series, frame: &Frame) -> String {
    let stamp = match series {
        Series::Single => None,
        Series::Times => Some(("TimeValue", frame.stamp)),
        Series::Modes => Some(("eigenvalue", frame.stamp)),
    };
    let array = |(name, value): (&str, f64)| {
        format!(
            "<DataArray type=\"Float64\" Name=\"{name}\" NumberOfTuples=\"1\" format=\"ascii\">{value:e}</DataArray>"
        )
    };
    let arrays: String =
        stamp.into_iter().chain((!frame.converged).then_some((NOT_CONVERGED, 1.0))).map(array).collect();
    if arrays.is_empty() { arrays } else { format!("<FieldData>{arrays}</FieldData>\n") }
}

pub(super) fn write_mesh(subject: &Subject, frame: &Frame, path: &Path, staging: &mut Staging) -> Result<()> {
    let (mesh, dimension) = (Mesh::new(subject, frame)?, subject.dimension);
    staging.add(path, &mut |sink| {
        let (points, cells) = (mesh.points, &mesh.cells);
        sink.put(prologue("UnstructuredGrid"))?;
        sink.put(field_data(subject.series, frame))?;
        sink.put(format!("<Piece NumberOfPoints=\"{points}\" NumberOfCells=\"{}\">\n<Points>\n", cells.len()))?;
        let local = mesh.groups.iter().flat_map(|(_, points)| points);
        reals(sink, "Points", 3, &mut local.flat_map(|&point| frame.domain.absolute(point)))?;
        sink.put("</Points>\n<Cells>\n")?;
        counts(sink, "connectivity", &mut mesh.connectivity.iter().copied())?;
        counts(sink, "offsets", &mut (1..=cells.len() as u32).map(|count| count << dimension))?;
        array(sink, "UInt8", "types", 1, vec![KIND[dimension - 1]; cells.len()])?;
        sink.put("</Cells>\n<PointData>\n")?;
        let mut columns = 0..;
        for quantity in &subject.quantities {
            let own = columns.by_ref().take(quantity.columns.len());
            let mut own = own.map(|column| subject.read(frame, column, &mesh.groups)).collect::<Result<Vec<_>>>()?;
            // Viewers draw arrows only for vectors in space.
            own.extend((dimension == 2 && own.len() == 2).then(|| vec![0.0; points]));
            let mut values = (0..points).flat_map(|point| own.iter().map(move |column| column[point]));
            reals(sink, &quantity.name, own.len(), &mut values)?;
        }
        sink.put("</PointData>\n<CellData>\n")?;
        counts(sink, "tile", &mut cells.iter().map(|[tile, _]| *tile))?;
        counts(sink, "region", &mut cells.iter().map(|[_, region]| *region))?;
        if frame.tiles.iter().all(|tile| tile.error.is_some()) {
            reals(
                sink,
                "error_estimate",
                1,
                &mut cells.iter().filter_map(|&[tile, _]| frame.tiles[tile as usize].error),
            )?;
        }
        sink.put("</CellData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n")
    })
}

/// Writes `name.pvd` and, beside it, `name_0001.vtu` and so on.
pub(super) fn write_series(subject: &Subject, path: &Path, staging: &mut Staging) -> Result<()> {
    let stem = path.file_stem().and_then(|stem| stem.to_str()).filter(|stem| super::markup::printable(stem) == *stem);
    let stem =
        stem.ok_or_else(|| Error::Invalid(format!("{path:?} cannot be listed in XML: choose a plainer name")))?;
    let mut list = prologue("Collection");
    for frame in &subject.frames {
        let name = format!("{stem}_{:04}.vtu", frame.index + 1);
        write_mesh(subject, frame, &path.with_file_name(&name), staging)?;
        // Equal eigenvalues would be one step to a viewer.
        let step = if subject.series == Series::Modes { (frame.index + 1) as f64 } else { frame.stamp };
        let mark = if frame.converged { "" } else { " <!-- NOT CONVERGED -->" };
        list += &format!("<DataSet timestep=\"{step:?}\" part=\"0\" file=\"{}\"/>{mark}\n", xml(&name));
    }
    staging.add(path, &mut |sink| sink.put(format!("{list}</Collection>\n</VTKFile>\n")))
}
