//! The points at which a page has values: those of the skin, and then lattices through the inside, for sections.

use crate::output::skin::{Groups, Skin, extend, points};
use crate::output::subject::{Frame, Subject};
use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Value, json};
use ssem_base::{Result, parallel};
use ssem_geometry::{Block, Partition};

/// The least number of cells across the skin and across the lattices, in one, two and three dimensions.
const SKIN_CELLS: [f64; 3] = [1.0, 160.0, 80.0];
const LATTICE_CELLS: [f64; 3] = [600.0, 1.0, 64.0];

/// With more arrays of values than this, in all frames together, the skin is coarser.
const FEW_ARRAYS: f64 = 24.0;

/// Lattices are thinned until they have no more points or values than these, or nothing but their corners.
const PLENTY: [usize; 2] = [150_000, 2_000_000];

pub(super) struct Mesh {
    pub skin: Skin,
    /// The cells of each lattice along each axis.
    lattices: Vec<[usize; 3]>,
    pub groups: Groups,
}

impl Mesh {
    pub fn of_skin(mut skin: Skin) -> Self {
        Self { groups: std::mem::take(&mut skin.groups), skin, lattices: Vec::new() }
    }

    /// For a page with this many arrays of values.
    pub fn of_frame(subject: &Subject, frame: &Frame, arrays: usize) -> Result<Self> {
        let (dimension, size) = (subject.dimension, frame.domain.local_bounds().size());
        let across = SKIN_CELLS[dimension - 1] * (FEW_ARRAYS / arrays as f64).sqrt().clamp(0.3, 1.0);
        let mut mesh = Self::of_skin(Skin::of_frame(subject, frame, across)?);
        let pieces = if dimension == 2 { Vec::new() } else { frame.pieces() };
        let blocks = parallel::try_map(pieces.len(), &|index| {
            subject.options.go_on()?;
            Ok(pieces[index].1.blocks(frame.step(size, pieces[index], LATTICE_CELLS[dimension - 1])))
        })?;
        let count = |stride: usize| -> usize {
            blocks
                .iter()
                .flatten()
                .map(|block| block.cells.iter().map(|n| n.div_ceil(stride) + 1).product::<usize>())
                .sum()
        };
        let most = PLENTY[0].min(PLENTY[1] / arrays);
        let stride = (1..64).find(|&stride| count(stride) <= most).unwrap_or(usize::MAX);
        for ((tile, _), blocks) in pieces.into_iter().zip(&blocks) {
            for Block { cells, points } in blocks.iter().map(|block| thinned(block, stride)) {
                mesh.lattices.push(cells);
                extend(&mut mesh.groups, tile, points);
            }
        }
        Ok(mesh)
    }

    pub fn points(&self) -> usize {
        self.groups.iter().map(|(_, points)| points.len()).sum()
    }

    /// About how many it takes to write it.
    pub fn numbers(&self) -> usize {
        4 * (self.points() + self.skin.triangles.len())
    }

    /// Its points are relative to the middle of the domain, in units of its size.
    pub fn encoded(&self, domain: &Partition<3>) -> Value {
        let (bounds, skin) = (domain.local_bounds(), &self.skin);
        let (center, size) = match domain.attitude {
            Some(_) => (domain.relative(domain.bounds().center()), domain.bounds().size()),
            None => (bounds.center(), bounds.size()),
        };
        let scaled = |point: [f64; 3]| [0, 1, 2].map(|axis| (point[axis] - center[axis]) / size);
        let coordinates = points(&self.groups).flat_map(|point| domain.to_user(scaled(point)));
        let normals = skin.normals.iter().flatten().map(|part| (127.0 * part).round() as i8 as u8);
        json!({
            "points": singles(&mut { coordinates }),
            "normals": BASE64_STANDARD.encode(normals.collect::<Vec<_>>()),
            "triangles": wholes(&mut skin.triangles.iter().flatten().copied()),
            "labels": wholes(&mut (0..skin.triangles.len()).map(|triangle| skin.label(triangle, &domain.sides))),
            "lattices": wholes(&mut self.lattices.iter().flatten().copied()),
        })
    }
}

/// With about one in `stride` of its cells along each axis.
fn thinned(block: &Block, stride: usize) -> Block {
    let (cells, [a, b, _]) = (block.cells.map(|count| count.div_ceil(stride)), block.cells.map(|count| count + 1));
    let kept = |axis: usize| (0..=cells[axis]).map(move |index| index * block.cells[axis] / cells[axis].max(1));
    let indices = kept(2).flat_map(|k| kept(1).flat_map(move |j| kept(0).map(move |i| i + a * (j + b * k))));
    Block { cells, points: indices.map(|index| block.points[index]).collect() }
}

fn singles(values: &mut dyn Iterator<Item = f64>) -> String {
    BASE64_STANDARD.encode(values.flat_map(|value| (value as f32).to_le_bytes()).collect::<Vec<_>>())
}

/// In single precision, as multiples of a unit from an offset, so that neither their size nor their mean costs digits.
pub(super) fn reals(values: &[f64]) -> Value {
    let known = || values.iter().copied().filter(|value| !value.is_nan());
    let offset = known().min_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0);
    let unit = known().map(|value| (0.5 * value - 0.5 * offset).abs()).fold(f64::MIN_POSITIVE, f64::max);
    json!({ "offset": offset, "unit": unit, "values": singles(&mut values.iter().map(|value| (value - offset) / unit)) })
}

pub(super) fn wholes(values: &mut dyn Iterator<Item = usize>) -> String {
    BASE64_STANDARD.encode(values.flat_map(|value| (value as u32).to_le_bytes()).collect::<Vec<_>>())
}
