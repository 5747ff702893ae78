//! The first mesh.

use super::cover::Mesh;
use super::tile::{Cuts, Tile};
use crate::Result;
use crate::constraint::Support;
use crate::geometry::{Bounds, Piece, Site};
use crate::tiles::degree::mode_count;
use crate::tiles::statement::Statement;
use ssem_blocks::afford;

/// A tile resolves detail of this share of its size well enough to notice it.
const NOTICED: f64 = 0.1;

/// A tile that is wider than this share of a period may reach from one side to the other.
pub(crate) const SPANNING: f64 = 0.9;

/// A feature that the tile could overlook.
pub(crate) fn overlooked<const D: usize>(tile: &Tile<D>, features: &[([f64; D], f64)]) -> Option<[f64; D]> {
    let missed = |&&(center, radius): &&([f64; D], f64)| {
        NOTICED * tile.size() > radius
            && tile.bounds.gap(&Bounds::at(center)) < 3.0 * radius
            && tile.distance(center) < 3.0 * radius
    };
    features.iter().find(missed).map(|feature| feature.0)
}

/// The domain's pieces, with a corner wherever the boundary conditions or their formulas change.
pub(crate) fn classified<const D: usize>(statement: &Statement<D>, features: &[([f64; D], f64)]) -> Vec<Piece<D>> {
    let on_boundary =
        [Support::Boundary, Support::BoundaryIntegral].map(|support| statement.supported(&support)).concat();
    let class = |site: &Site<D>| {
        let claiming = on_boundary.iter().filter(|&&index| statement.claims(index, site));
        claiming.fold(0_u64, |class, &index| {
            let own = statement.branch(index, site).wrapping_mul(0x9e37_79b9_7f4a_7c15) ^ (index as u64 + 1);
            (class.rotate_left(17) ^ own).wrapping_mul(0xd134_2543_de82_ef95)
        })
    };
    statement.partition.pieces.iter().map(|piece| piece.classified(&class, [2, 1000, 4000][D - 1], features)).collect()
}

/// One tile for each piece, or the lattice that the user chose, then cut until no tile is long or overlooks a feature.
pub(crate) fn first_mesh<const D: usize>(
    statement: &Statement<D>,
    pieces: Vec<Piece<D>>,
    degree: usize,
    features: &[([f64; D], f64)],
) -> Result<Mesh<D>> {
    let mut mesh = Mesh::new(pieces, degree);
    let (tiling, bounds) = (&statement.tiling, mesh.bounds);
    if tiling.divisions.is_some() || tiling.offset != 0.0 {
        let step = bounds.size() / tiling.divisions.unwrap_or(1) as f64;
        let count: f64 = bounds.widths().iter().map(|width| (width / step).ceil()).product();
        afford(count * 8.0 * 20.0 * (2 * mode_count(D - 1, degree)).pow(2) as f64, statement.budget.memory)?;
        let lattice = |tile: &Tile<D>| -> Cuts<D> {
            std::array::from_fn(|axis| {
                let first = bounds.min[axis] + tiling.offset.rem_euclid(1.0) * step;
                let at = first + ((tile.bounds.center()[axis] - first) / step).round() * step;
                // A sliver was merged into its neighbour, which must not be cut there again.
                let margin = if tile.pieces.len() > 1 { 0.2 * step } else { 0.0 };
                (at > tile.bounds.min[axis] + margin && at < tile.bounds.max[axis] - margin).then_some(at)
            })
        };
        mesh = mesh.split_while(&lattice)?;
    }
    // No tile may be its own neighbour across a period.
    for (_, shift) in statement.periods() {
        let axis = (0..D).max_by(|&a, &b| shift[a].abs().total_cmp(&shift[b].abs())).unwrap_or(0);
        let spans = |tile: &Tile<D>| {
            shift[axis].is_normal()
                && tile.bounds.widths()[axis] > SPANNING * shift[axis].abs().max(0.01 * bounds.widths()[axis])
        };
        mesh = mesh.split_while(&|tile| {
            std::array::from_fn(|own| (own == axis && spans(tile)).then(|| tile.bounds.center()[axis]))
        })?;
    }
    if tiling.is_fixed {
        return Ok(mesh);
    }
    let finest = mesh.finest();
    mesh.split_while(&|tile| match overlooked(tile, features) {
        Some(_) if tile.size() > finest => tile.halving_cuts(),
        _ => [None; D],
    })?
    .balanced()
}
