//! The tiles that cover a domain, and which of them touch.

use super::tile::{Cuts, Tile};
use crate::geometry::{Bounds, Piece};
use crate::tiles::dense::largest;
use crate::{Result, parallel};
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};
use std::ops::Range;
use std::sync::{Arc, OnceLock};

/// Up to so many pairs of tiles are compared sooner than a tree of them is built.
const FEW_PAIRS: usize = 1000;

/// The boxes of some tiles, with their indices.
type Boxes = RTree<GeomWithData<Rectangle<[f64; 3]>, usize>>;

pub(crate) struct Mesh<const D: usize> {
    pub tiles: Vec<Tile<D>>,
    /// The tiles that touch, the lower index first, in order.
    pub pairs: Vec<[usize; 2]>,
    pub bounds: Bounds<D>,
    pub components: usize,
    /// For each refinement so far, the tile that each of the new tiles came from.
    lineage: Vec<Arc<[usize]>>,
    index: OnceLock<Boxes>,
}

fn padded<const D: usize>(point: [f64; D]) -> [f64; 3] {
    std::array::from_fn(|axis| point.get(axis).copied().unwrap_or(0.0))
}

fn boxes<const D: usize>(tiles: &[Tile<D>], chosen: Range<usize>) -> Boxes {
    let corners = |bounds: Bounds<D>| Rectangle::from_corners(padded(bounds.min), padded(bounds.max));
    RTree::bulk_load(chosen.map(|index| GeomWithData::new(corners(tiles[index].bounds), index)).collect())
}

/// Each tile of the first range with each later one of the second that it touches.
fn touching<const D: usize>(tiles: &[Tile<D>], own: Range<usize>, others: Range<usize>) -> Vec<[usize; 2]> {
    let touch = |&[a, b]: &[usize; 2]| a < b && tiles[a].touches(&tiles[b]);
    if own.len() * others.len() <= FEW_PAIRS {
        return own.flat_map(|a| others.clone().map(move |b| [a, b])).filter(touch).collect();
    }
    let index = boxes(tiles, others);
    let around = |place: usize| {
        let (a, tile) = (own.start + place, &tiles[own.start + place]);
        let reach = 2.0 * tile.reach();
        let near =
            AABB::from_corners(padded(tile.bounds.min.map(|x| x - reach)), padded(tile.bounds.max.map(|x| x + reach)));
        index.locate_in_envelope_intersecting(near).map(|found| [a, found.data]).filter(touch).collect::<Vec<_>>()
    };
    parallel::map(own.len(), &around).concat()
}

impl<const D: usize> Mesh<D> {
    /// One tile for each piece, of which there must be at least one.
    pub fn new(pieces: Vec<Piece<D>>, degree: usize) -> Self {
        Self::of_tiles(pieces.into_iter().map(|piece| Tile::new(piece, degree)).collect())
    }

    /// The same, from those tiles.
    pub fn of_tiles(mut tiles: Vec<Tile<D>>) -> Self {
        let mut pairs = touching(&tiles, 0..tiles.len(), 0..tiles.len());
        pairs.sort_unstable();
        let mut labels: Vec<_> = (0..tiles.len()).collect();
        for &[a, b] in &pairs {
            let (from, to) = (labels[a].max(labels[b]), labels[a].min(labels[b]));
            if from != to {
                labels.iter_mut().filter(|label| **label == from).for_each(|label| *label = to);
            }
        }
        let mut distinct = labels.clone();
        distinct.sort_unstable();
        distinct.dedup();
        for (tile, label) in tiles.iter_mut().zip(labels) {
            tile.component = distinct.partition_point(|&other| other < label);
        }
        Self { pairs, components: distinct.len(), ..Self::unjoined(tiles) }
    }

    /// Tiles that are only to be read, so that it does not matter which of them touch.
    pub fn unjoined(tiles: Vec<Tile<D>>) -> Self {
        let bounds = tiles.iter().fold(tiles[0].bounds, |bounds, tile| bounds.union(&tile.bounds));
        Self { tiles, pairs: Vec::new(), bounds, components: 1, lineage: Vec::new(), index: OnceLock::new() }
    }

    /// The mesh in which each tile is replaced by what `replace` makes of it and its index.
    pub fn refined(&self, replace: &(dyn Fn(usize, Tile<D>) -> Result<Vec<Tile<D>>> + Sync)) -> Result<Self> {
        let families = parallel::try_map(self.tiles.len(), &|parent| replace(parent, self.tiles[parent].clone()))?;
        let mut starts = vec![0];
        for family in &families {
            starts.push(starts[starts.len() - 1] + family.len());
        }
        let tiles: Vec<_> = families.into_iter().flatten().collect();
        let related: Vec<_> =
            (0..self.tiles.len()).map(|parent| [parent, parent]).chain(self.pairs.iter().copied()).collect();
        let between = |index: usize| match related[index].map(|parent| starts[parent]..starts[parent + 1]) {
            [own, others] if own.len() == 1 && others.len() == 1 && own != others => vec![[own.start, others.start]],
            [own, others] => touching(&tiles, own, others),
        };
        let mut pairs = parallel::map(related.len(), &between).concat();
        pairs.sort_unstable();
        let parents =
            (0..self.tiles.len()).flat_map(|parent| std::iter::repeat_n(parent, starts[parent + 1] - starts[parent]));
        let lineage = self.lineage.iter().cloned().chain([parents.collect()]).collect();
        Ok(Self { tiles, pairs, lineage, index: OnceLock::new(), ..*self })
    }

    /// Whether it was refined from another mesh that has the same first tiles.
    pub fn descends_from(&self, earlier: &Self) -> bool {
        let last = earlier.lineage.len().checked_sub(1);
        last.is_none_or(|last| self.lineage.get(last).is_some_and(|own| Arc::ptr_eq(own, &earlier.lineage[last])))
    }

    /// The tile that holds one of these tiles, in a mesh that this one was refined from.
    pub fn ancestor(&self, tile: usize, earlier: &Self) -> usize {
        self.lineage[earlier.lineage.len()..].iter().rev().fold(tile, |tile, parents| parents[tile])
    }

    /// The tile nearest to a point, and the distance to it.
    pub fn locate(&self, point: [f64; D]) -> (usize, f64) {
        let index = self.index.get_or_init(|| boxes(&self.tiles, 0..self.tiles.len()));
        let inside = |tile: usize| self.tiles[tile].is_box() || self.tiles[tile].distance(point) == 0.0;
        if let Some(found) = index.locate_all_at_point(padded(point)).find(|found| inside(found.data)) {
            return (found.data, 0.0);
        }
        let mut nearest = (0, f64::INFINITY);
        for (found, squared) in index.nearest_neighbor_iter_with_distance_2(padded(point)) {
            if squared.sqrt() >= nearest.1 {
                break;
            }
            let distance = self.tiles[found.data].distance(point);
            nearest = if distance < nearest.1 { (found.data, distance) } else { nearest };
        }
        nearest
    }

    /// Splits tiles for as long as `cuts` asks, one level at a time.
    pub fn split_while(mut self, cuts: &(dyn Fn(&Tile<D>) -> Cuts<D> + Sync)) -> Result<Self> {
        while self.tiles.iter().any(|tile| cuts(tile).iter().any(Option::is_some)) {
            let before = self.tiles.len();
            self = self.refined(&|_, tile| tile.split(cuts(&tile)))?;
            if self.tiles.len() == before {
                break;
            }
        }
        Ok(self)
    }

    /// Grades every tile down towards its much smaller neighbours. What made those small is then never close to a
    /// large tile, which would have to resolve it too.
    pub fn balanced(mut self) -> Result<Self> {
        let ratio = if D == 3 { 9.0 } else { 5.0 };
        for _ in 0..60 {
            let mut smallest: Vec<Option<usize>> = vec![None; self.tiles.len()];
            for [own, other] in self.pairs.iter().flat_map(|&[a, b]| [[a, b], [b, a]]) {
                let size = |tile: usize| self.tiles[tile].size();
                if size(own) > ratio * size(other).max(self.finest())
                    && smallest[own].is_none_or(|known| size(other) < size(known))
                {
                    smallest[own] = Some(other);
                }
            }
            if smallest.iter().all(Option::is_none) {
                break;
            }
            let next = self.refined(&|index, tile| match smallest[index] {
                Some(other) => {
                    Tile { trend: None, ..tile.clone() }.split(tile.grading_cuts(self.tiles[other].bounds.center()))
                }
                None => Ok(vec![tile]),
            })?;
            if next.tiles.len() == self.tiles.len() {
                break;
            }
            self = next;
        }
        Ok(self)
    }

    /// The size of the domain.
    pub fn size(&self) -> f64 {
        self.bounds.size()
    }

    /// No tile smaller than this can be told from a point in floating-point coordinates.
    pub fn finest(&self) -> f64 {
        1e-13 * largest(self.bounds.min.into_iter().chain(self.bounds.max))
    }
}
