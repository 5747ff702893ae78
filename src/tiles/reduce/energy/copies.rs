//! What boxes that are copies of each other share: their bases, and the faces between them.

use super::basis::{Basis, Span};
use super::joining::Neighbour;
use super::law::{Fault, Law};
use crate::tiles::mesh::Tile;
use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

/// Lengths that agree but for so many bits are the same. Coordinates far from the origin lose that many.
const LOST_BITS: u32 = 12;

/// What copies have in common.
pub(crate) type Likeness = Vec<u64>;

fn rounded(number: f64) -> u64 {
    number.to_bits().wrapping_add(1 << (LOST_BITS - 1)) >> LOST_BITS
}

/// For each of some things, the index of the first that is like it.
pub(crate) fn originals(likenesses: impl Iterator<Item = Option<Likeness>>) -> Vec<usize> {
    let mut first = HashMap::new();
    likenesses.enumerate().map(|(index, own)| own.map_or(index, |own| *first.entry(own).or_insert(index))).collect()
}

pub(crate) fn tile_likeness<const D: usize>(tile: &Tile<D>) -> Option<Likeness> {
    let kind = [tile.degree, tile.region()].map(|own| own as u64);
    tile.is_box().then(|| tile.bounds.widths().map(rounded).into_iter().chain(kind).collect())
}

/// It holds the addresses of the bases, and so means nothing once those are dropped.
pub(crate) fn face_likeness<const D: usize>(pair: [Neighbour<D>; 2]) -> Option<Likeness> {
    let is_plain = |Neighbour { tile, local, .. }: &Neighbour<D>| {
        let is_uniform = local.uniform.is_some() && local.hoop.is_none() && local.convection.is_none();
        is_uniform && tile.is_box() && tile.chart.is_none() && tile.region() == pair[0].tile.region()
    };
    let [first, second] = pair.map(|own| own.tile.bounds);
    // Each offset is shifted away from zero, near which its rounding would count.
    let offsets = (0..D).map(|axis| rounded(second.max[axis] - first.min[axis] + first.widths()[axis]));
    let bases = pair.map(|own| Arc::as_ptr(&own.local.basis).addr() as u64);
    pair.iter().all(is_plain).then(|| bases.into_iter().chain(offsets).collect())
}

/// The bases of boxes, which depend on nothing but their widths, their degree and their law.
#[derive(Default)]
pub(crate) struct Bases(Mutex<HashMap<Likeness, Arc<Basis>>>);

impl Bases {
    /// The basis of a box, which `make` is asked for if it is new.
    pub(super) fn of_box(
        &self,
        (widths, degree, span): (&[f64], usize, Span),
        law: &Law,
        make: impl FnOnce() -> Result<Basis, Fault>,
    ) -> Result<Arc<Basis>, Fault> {
        let numbers = widths.iter().chain(law.tensor.col_iter().flat_map(|column| column.iter()));
        let key: Likeness = numbers.map(|&own| rounded(own)).chain([degree as u64, span as u64]).collect();
        let known = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(basis) = known().get(&key) {
            return Ok(basis.clone());
        }
        let basis = Arc::new(make()?);
        Ok(known().entry(key).or_insert(basis).clone())
    }

    /// Forgets those that no tile uses.
    pub fn prune(&self) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).retain(|_, basis| Arc::strong_count(basis) > 1);
    }
}
