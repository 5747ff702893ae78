//! The same tiles on a shape that has changed a little. Their cuts move with the singular edges that they were made for.

use super::cover::Mesh;
use super::singularity::Singularity;
use crate::geometry::{Bounds, Piece};
use crate::tiles::dense::largest;
use ssem_base::Order;
use ssem_geometry::{Cut, Lineage};
use std::array::from_fn;
use std::collections::HashMap;
use std::sync::Arc;

/// A change is little if nothing moves by more than this share of the domain, or is stretched by more than the next.
const FARTHEST: f64 = 1e-3;
const MOST_STRAIN: f64 = 0.05;
/// Rounding alone moves a point by this share of the domain.
pub(crate) const STILL: f64 = 1e-13;

/// A motion that takes planes across the axes to such planes: for each axis, some places in order and how far they move.
pub(crate) struct Warp<const D: usize>([Vec<[f64; 2]>; D]);

impl<const D: usize> Warp<D> {
    /// The one that takes some singularities to the others, in a domain of this size. There is none if a strong one cannot
    /// be followed.
    pub fn following(before: &[Singularity<D>], after: &[Singularity<D>], size: f64) -> Option<Self> {
        let is_needed = |own: &Singularity<D>| own.is_strong() || own.divides;
        // An edge is not divided into the same segments each time.
        let [before, after] =
            [before, after].map(|all| all.iter().filter(|own| is_needed(own) || !own.is_curved()).collect::<Vec<_>>());
        let distance = |a: &Singularity<D>, b: &Singularity<D>| {
            let across =
                (0..D).filter(|&axis| a.is_level[axis] || a.is_curved()).map(|axis| a.ends[0][axis] - b.ends[0][axis]);
            if a.is_level == b.is_level { largest(across) + a.bounds().gap(&b.bounds()) } else { f64::INFINITY }
        };
        let paired = |(index, &old): (usize, &&Singularity<D>)| {
            let same = after.get(index).filter(|new| distance(old, new) <= FARTHEST * size);
            let new = same.or_else(|| after.iter().min_by(|a, b| distance(old, a).total_cmp(&distance(old, b))))?;
            Some((is_needed(old), *old, **new))
        };
        let mut pairs = before.iter().enumerate().map(paired).collect::<Option<Vec<_>>>()?;
        pairs.order_by_key(|own| !own.0);
        let mut knots: [Vec<[f64; 2]>; D] = from_fn(|_| Vec::new());
        for (is_needed, old, new) in pairs {
            let is_straight = old.is_level.iter().filter(|&&own| own).count() + 1 >= D;
            for (axis, knots) in knots.iter_mut().enumerate() {
                let moves = [0, 1].map(|end| new.ends[end][axis] - old.ends[end][axis]);
                let (at, step) = (old.ends[0][axis], if largest(moves) > STILL * size { moves[0] } else { 0.0 });
                let place = knots.partition_point(|knot| knot[0] < at);
                let mut neighbours = knots[place.saturating_sub(1)..knots.len().min(place + 1)].iter();
                let fits = neighbours
                    .all(|knot| (knot[1] - step).abs() <= MOST_STRAIN * (knot[0] - at).abs() + 10.0 * STILL * size);
                let fits = fits && largest(moves) <= FARTHEST * size;
                let is_followed = if old.is_level[axis] { fits } else { is_straight || step == 0.0 };
                if is_needed && !is_followed {
                    return None;
                } else if old.is_level[axis] && fits && knots.get(place).is_none_or(|knot| knot[0] > at) {
                    knots.insert(place, [at, step]);
                }
            }
        }
        Some(Self(knots))
    }

    fn at(&self, axis: usize, x: f64) -> f64 {
        let (knots, place) = (&self.0[axis], self.0[axis].partition_point(|knot| knot[0] < x));
        x + match (place.checked_sub(1).map(|own| knots[own]), knots.get(place)) {
            (Some([low, from]), Some(&[high, to])) => to + (from - to) * (high - x) / (high - low),
            (Some([_, step]), None) | (None, Some(&[_, step])) => step,
            (None, None) => 0.0,
        }
    }

    pub fn bounds(&self, bounds: &Bounds<D>) -> Bounds<D> {
        let [min, max] = [bounds.min, bounds.max].map(|corner| from_fn(|axis| self.at(axis, corner[axis])));
        Bounds { min, max }
    }
}

/// A piece from which some of a mesh's were cut, or one of those.
struct Node<'a, const D: usize> {
    /// Its parent's index, and the cut.
    cut: Option<(usize, &'a Cut)>,
    bounds: Bounds<D>,
}

/// The cuts that made the pieces of a mesh.
pub(crate) struct Genealogy<'a, const D: usize> {
    /// Each comes after its parent.
    nodes: Vec<Node<'a, D>>,
    /// The nodes of each tile.
    tiles: Vec<Vec<usize>>,
}

impl<'a, const D: usize> Genealogy<'a, D> {
    pub fn of(mesh: &'a Mesh<D>) -> Self {
        let (mut nodes, mut indices) = (Vec::<Node<D>>::new(), HashMap::new());
        let mut enter = |piece: &'a Piece<D>| {
            let line: Vec<&Arc<Lineage>> =
                std::iter::successors(Some(piece.lineage()), |own| own.cut.as_ref().map(|cut| &cut.parent)).collect();
            line.into_iter().rev().fold(0, |parent, lineage| {
                let index = *indices.entry(Arc::as_ptr(lineage)).or_insert(nodes.len());
                if index == nodes.len() {
                    nodes.push(Node { cut: lineage.cut.as_ref().map(|cut| (parent, cut)), bounds: piece.bounds() });
                }
                nodes[index].bounds = nodes[index].bounds.union(&piece.bounds());
                index
            })
        };
        let tiles = mesh.tiles.iter().map(|tile| tile.pieces.iter().map(&mut enter).collect()).collect();
        Self { nodes, tiles }
    }

    /// The pieces of each tile, cut from those of another domain of this size, unless that has changed too much.
    pub fn replay(&self, domain: &[Piece<D>], warp: &Warp<D>, size: f64) -> Option<Vec<Vec<Piece<D>>>> {
        let (mut made, mut halves) = (Vec::<Piece<D>>::new(), HashMap::new());
        for node in &self.nodes {
            let candidates = match node.cut {
                None => domain,
                Some((parent, cut)) => {
                    let split = || match cut.normal {
                        Some(normal) => Some(made[parent].split_along(from_fn(|axis| normal[axis]), cut.at)),
                        None => made[parent].split(cut.axis, warp.at(cut.axis, cut.at)).ok(),
                    };
                    &halves.entry(parent).or_insert_with(split).as_ref()?[usize::from(cut.is_above)][..]
                }
            };
            let distance = |piece: &&Piece<D>| {
                let (own, old) = (piece.bounds(), node.bounds);
                largest((0..D).flat_map(|axis| [own.min[axis] - old.min[axis], own.max[axis] - old.max[axis]]))
            };
            let nearest = candidates.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)));
            made.push(nearest.filter(|own| candidates.len() == 1 || distance(own) <= FARTHEST.sqrt() * size)?.clone());
        }
        Some(self.tiles.iter().map(|nodes| nodes.iter().map(|&node| made[node].clone()).collect()).collect())
    }
}
