//! Solutions, to and from their saved form.

mod layers;
mod report;

use crate::exterior::Sources;
use crate::geometry::{Domain, Partition, Piece};
use crate::grid::GridField;
use crate::selection::Initial;
use crate::solution::{Field, Frames, Report, Solution};
use crate::{Error, Result};
use layers::LayeredField;
use ssem_formats::located;
use ssem_formats::saved::{self, Function, Register, Saved, damaged};
use std::path::Path;
use std::sync::Arc;

/// A tile that claims a higher degree is sampled as one of this degree.
const HIGHEST_DEGREE: usize = 1 << 20;

/// Reads the solutions that [`Output::write`](super::Output::write) saved in a `.ssem` file, each with its eigenvalue if
/// it is a mode.
///
/// A domain may hold closures, so it is not in the file: give the one that was solved on, with its regions. For the
/// same reason, the solution at the start of an evolution is the tiles' fit of the initial value.
///
/// # Errors
/// If the file cannot be read, is damaged, comes from a newer release, or belongs to another domain.
pub fn read_solutions<const D: usize>(
    path: impl AsRef<Path>,
    domain: &impl Domain<D>,
) -> Result<Vec<(Solution<D>, Option<f64>)>> {
    let read = || {
        let saved = Saved::read(path.as_ref())?;
        let partition = saved.partition(&domain.shape())?;
        restore(saved, &partition, None)
    };
    read().map_err(|error| located(error, &path.as_ref().display().to_string()))
}

/// Of at least one solution, each with its eigenvalue if it is a mode.
pub(crate) fn save<const D: usize>(frames: &[(&Solution<D>, Option<f64>)]) -> Result<Saved> {
    let (domain, mut register) = (frames[0].0.partition.in_space(), Register::default());
    let mut field = |field: &dyn Field<D>| {
        let function = field.saved().ok_or_else(|| {
            Error::Invalid("this solution cannot be saved: save a whole one, not one of its unknowns".into())
        })?;
        let tile = |patch| saved::Tile {
            pieces: field.pieces(patch).iter().map(|piece| register.index(&piece.in_space())).collect(),
            degree: field.degree(patch),
            error: field.error(patch),
        };
        Ok(saved::Field { unknowns: field.unknowns(), tiles: (0..field.patches()).map(tile).collect(), function })
    };
    let frame = |&(solution, eigenvalue): &(&Solution<D>, Option<f64>)| {
        Ok(saved::Frame {
            time: solution.time,
            eigenvalue,
            imaginary_parts: solution.imaginary_parts.clone(),
            tolerance: solution.tolerance,
            report: solution.report.saved(),
            field: field(&*solution.field)?,
            rate: solution.rate.as_deref().map(&mut field).transpose()?,
        })
    };
    Ok(Saved {
        frames: frames.iter().map(frame).collect::<Result<_>>()?,
        writer: concat!("ssem ", env!("CARGO_PKG_VERSION")).into(),
        dimension: D,
        origin: domain.origin,
        axes: domain.attitude.map(|own| own.axes),
        measure: domain.pieces.iter().map(Piece::measure).sum(),
        pieces: register.pieces,
        run: None,
    })
}

/// The saved solutions on their domain. `initial` is the function that an evolution started from.
pub(crate) fn restore<const D: usize>(
    saved: Saved,
    domain: &Partition<D>,
    initial: Option<Initial<D>>,
) -> Result<Frames<D>> {
    if saved.dimension != D {
        return Err(Error::Invalid(format!("it has dimension {}, not {D}: give its own domain", saved.dimension)));
    }
    let (pieces, unknowns) = (saved::remake(&saved, &domain.in_space())?, saved.frames[0].field.unknowns);
    let field = |field: saved::Field| -> Result<Arc<dyn Field<D>>> {
        let tile = |tile: saved::Tile| {
            let own: Vec<_> =
                tile.pieces.iter().map(|&index| pieces.get(index).map(Piece::resized)).collect::<Option<_>>()?;
            (!own.is_empty()).then_some((saved::Tile { degree: tile.degree.min(HIGHEST_DEGREE), ..tile }, own))
        };
        let tiles: Option<Vec<_>> = field.tiles.into_iter().map(tile).collect();
        let is_sound = field.unknowns == unknowns && (1..=usize::from(u16::MAX)).contains(&unknowns);
        let tiles = tiles.filter(|all| is_sound && !all.is_empty()).ok_or_else(|| damaged("a field is incomplete"))?;
        Ok(match field.function {
            Function::Layers(layers) => {
                let initial = initial.clone().map(|function| (function, domain.sides.clone()));
                Arc::new(LayeredField::new(unknowns, tiles, layers, initial)?)
            }
            Function::Sources(sources) => Arc::new(Sources::restored(sources, unknowns, domain)?),
            Function::Grid(grid) => {
                Arc::new(GridField::restored(grid, unknowns, tiles.into_iter().flat_map(|(_, own)| own).collect())?)
            }
        })
    };
    let frame = |frame: saved::Frame| {
        if !(frame.tolerance > 0.0 && frame.time.is_finite()) {
            return Err(damaged("a frame has no tolerance or time"));
        }
        let plain = Solution::new(field(frame.field)?, domain.clone(), Report::restored(frame.report)?);
        let rate = frame.rate.map(field).transpose()?;
        let saved::Frame { time, tolerance, imaginary_parts, .. } = frame;
        Ok((Solution { rate, time, tolerance, imaginary_parts, ..plain }, frame.eigenvalue))
    };
    saved.frames.into_iter().map(frame).collect()
}
