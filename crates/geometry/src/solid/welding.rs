//! From loose triangles to closed shells.

use std::collections::{BTreeMap, HashMap};

use super::vector::{Vector, mean};
use crate::checks::check_point;
use ssem_base::error::place;
use ssem_base::{Error, Result};

/// The most triangles in one surface.
pub(crate) const MAX_FACETS: usize = 2_000_000;

/// Vertices on open edges are joined when this close, relative to the size: the rounding of a file's seven digits.
pub(super) const SEAM: f64 = 2e-6;

/// Triangles that share their vertices, and turn the same way within each shell.
pub(super) struct Welded {
    pub vertices: Vec<Vector>,
    pub triangles: Vec<[u32; 3]>,
    /// The shell of each triangle.
    pub shells: Vec<u32>,
    /// The farthest apart that two vertices were that have been joined.
    pub noise: f64,
}

/// An edge of a triangle.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Edge {
    /// In ascending order.
    pub ends: [u32; 2],
    pub triangle: u32,
    pub ascends: bool,
}

impl Welded {
    /// The triangles as they are, with each vertex once.
    pub fn indexed(loose: &mut dyn Iterator<Item = [[f64; 3]; 3]>) -> Result<Self> {
        let too_many = || Error::TooLarge(format!("the surface has over {MAX_FACETS} facets: export it more coarsely"));
        if loose.size_hint().0 > MAX_FACETS {
            return Err(too_many());
        }
        let (mut vertices, mut triangles, mut known) = (Vec::new(), Vec::new(), HashMap::new());
        for corners in loose {
            if triangles.len() == MAX_FACETS {
                return Err(too_many());
            }
            corners.iter().try_for_each(|corner| check_point("a corner of a facet", corner))?;
            triangles.push(corners.map(|corner| {
                *known.entry(corner.map(|x| (x + 0.0).to_bits())).or_insert_with(|| {
                    vertices.push(Vector(corner));
                    vertices.len() as u32 - 1
                })
            }));
        }
        Ok(Self { vertices, triangles, shells: Vec::new(), noise: 0.0 })
    }

    /// The sorted edges, after dropping collapsed and repeated triangles, and pairs that lie back to back.
    pub fn edges(&mut self) -> Vec<Edge> {
        let sorted = |&[a, b, c]: &[u32; 3]| {
            let mut key = [a, b, c];
            key.sort_unstable();
            (key, (a < b) ^ (b < c) ^ (c < a))
        };
        self.triangles.retain(|&[a, b, c]| a != b && b != c && c != a);
        self.triangles.sort_by_cached_key(sorted);
        self.triangles.dedup_by_key(|triangle| sorted(triangle));
        let groups = self.triangles.chunk_by(|a, b| sorted(a).0 == sorted(b).0);
        self.triangles = groups.filter(|group| group.len() == 1).map(|group| group[0]).collect();
        self.all_edges()
    }

    pub fn all_edges(&self) -> Vec<Edge> {
        let of = |(triangle, &[a, b, c]): (u32, &[u32; 3])| {
            [(a, b), (b, c), (c, a)].map(|(p, q)| Edge { ends: [p.min(q), p.max(q)], triangle, ascends: p < q })
        };
        let mut edges: Vec<_> = (0..).zip(&self.triangles).flat_map(of).collect();
        edges.sort_unstable();
        edges
    }

    /// Joins the ends of open edges that are within about `reach`. Gives how far each was moved, and where to.
    pub fn close_seams(&mut self, edges: &[Edge], reach: f64) -> Vec<(f64, Vector)> {
        let mut loose: Vec<_> = open(edges).flat_map(|edge| edge.ends).collect();
        loose.sort_unstable();
        loose.dedup();
        let (mut kept, mut joined) = (HashMap::<[i64; 3], u32>::new(), BTreeMap::new());
        for vertex in loose {
            let point = self.vertices[vertex as usize];
            let [i, j, k] = (point - self.vertices[0]).0.map(|x| (x / reach).floor() as i64);
            let mut around = (0..27).filter_map(|n| kept.get(&[i + n % 3 - 1, j + n / 3 % 3 - 1, k + n / 9 - 1]));
            match around.find(|&&other| (self.vertices[other as usize] - point).norm() <= 2.0 * reach) {
                Some(&other) => joined.insert(vertex, other),
                None => kept.insert([i, j, k], vertex),
            };
        }
        for vertex in self.triangles.as_flattened_mut() {
            *vertex = joined.get(vertex).copied().unwrap_or(*vertex);
        }
        let point = |vertex: u32| self.vertices[vertex as usize];
        let moves: Vec<_> =
            joined.into_iter().map(|(from, to)| ((point(to) - point(from)).norm(), point(to))).collect();
        self.noise = moves.iter().map(|own| own.0).fold(self.noise, f64::max);
        moves
    }

    /// Spreads one orientation across the edges that have just two facets. Gives the middles of the facets that faced
    /// otherwise than most of their shell.
    pub fn find_shells(&mut self, edges: &[Edge]) -> Result<Vec<Vector>> {
        const NONE: u32 = u32::MAX;
        let mut neighbours = vec![[(NONE, false); 3]; self.triangles.len()];
        for group in edges.chunk_by(|a, b| a.ends == b.ends) {
            if let &[first, second] = group {
                for (own, other) in [(first, second), (second, first)] {
                    if let Some(slot) = neighbours[own.triangle as usize].iter_mut().find(|slot| slot.0 == NONE) {
                        *slot = (other.triangle, own.ascends == other.ascends);
                    }
                }
            }
        }
        self.shells = vec![NONE; self.triangles.len()];
        let (mut flipped, mut count) = (vec![false; self.triangles.len()], 0);
        for seed in 0..self.triangles.len() {
            if self.shells[seed] != NONE {
                continue;
            }
            self.shells[seed] = count;
            let mut pending = vec![seed];
            while let Some(own) = pending.pop() {
                for &(other, opposed) in neighbours[own].iter().filter(|slot| slot.0 != NONE) {
                    let (other, flip) = (other as usize, flipped[own] ^ opposed);
                    if self.shells[other] == NONE {
                        (self.shells[other], flipped[other]) = (count, flip);
                        pending.push(other);
                    } else if flipped[other] != flip {
                        let at = place(&self.vertices[self.triangles[other][0] as usize].0);
                        return Err(Error::Geometry(format!(
                            "the surface has no inside and outside near {at}: export the part as a solid"
                        )));
                    }
                }
            }
            count += 1;
        }
        let (mut leads, mut strays) = (vec![0; count as usize], Vec::new());
        self.shells.iter().zip(&flipped).for_each(|(&shell, &flip)| leads[shell as usize] += if flip { 1 } else { -1 });
        for ((triangle, &shell), flip) in self.triangles.iter_mut().zip(&self.shells).zip(flipped) {
            if flip != (leads[shell as usize] > 0) {
                strays.push(mean(&triangle.map(|vertex| self.vertices[vertex as usize])));
            }
            if flip {
                triangle.swap(0, 1);
            }
        }
        Ok(strays)
    }
}

/// The edges that have an odd number of facets.
pub(super) fn open(edges: &[Edge]) -> impl Iterator<Item = Edge> {
    edges.chunk_by(|a, b| a.ends == b.ends).filter(|group| group.len() % 2 == 1).map(|group| group[0])
}
