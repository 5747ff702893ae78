//! Closes the cracks and the small holes of a surface of triangles, where only one way to do so is plausible.

use std::collections::{BTreeMap, HashMap};

use super::index::BoxIndex;
use super::vector::{Vector, doubled_area, hull, mean, range};
use super::welding::{Edge, SEAM, Welded, open};
use crate::Bounds;
use ssem_base::error::place;
use ssem_base::{Error, Order, Result};

/// Cracks are closed at these multiples of a file's rounding in turn, so that none is taken to be wider than it is.
const WIDTHS: [f64; 5] = [1.0, 4.0, 16.0, 64.0, 256.0];
/// The most edges around a hole that is filled.
const MOST_EDGES: usize = 12;
/// A hole is filled by facets that go on from their neighbours in one plane, and by others up to this share of the area.
const SMALL: f64 = 0.02;
/// Facets are in one plane if the product of their normals is above this.
const LEVEL: f64 = 1.0 - 1e-6;

/// Something that was done to a surface to make it a solid's.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Mend {
    /// Corners that were apart by more than rounding were joined.
    Crack,
    /// A facet was divided at the corner of another.
    Junction,
    /// A hole was filled.
    Hole,
    /// A facet was turned to face as its neighbours do.
    Flip,
    /// A body that touches or overlaps others was united with them.
    Body,
}

/// What was mended, and where.
pub type Mends = Vec<(Mend, [f64; 3])>;

impl Welded {
    /// With `mends` to note them in, it makes more repairs than rounding calls for.
    pub fn new(loose: &mut dyn Iterator<Item = [[f64; 3]; 3]>, mut mends: Option<&mut Mends>) -> Result<Self> {
        let mut welded = Self::indexed(loose)?;
        let mut edges = welded.edges();
        if open(&edges).next().is_some() {
            edges = match &mut mends {
                Some(mends) => welded.mend(edges, mends),
                None => {
                    welded.close_seams(&edges, SEAM * hull(welded.vertices.iter().copied()).size());
                    welded.edges()
                }
            };
        }
        if let Some(first) = open(&edges).next() {
            let [from, to] = first.ends.map(|vertex| place(&welded.vertices[vertex as usize].0));
            return Err(Error::Geometry(format!(
                "the surface leaks: the edge from {from} to {to} has a facet on one side only ({} such edges): close \
                 the hole, or export the part as a solid",
                open(&edges).count()
            )));
        }
        let flips = welded.find_shells(&edges)?;
        if let Some(mends) = mends {
            mends.extend(flips.into_iter().map(|middle| (Mend::Flip, middle.0)));
        }
        Ok(welded)
    }

    /// Gives its edges afterwards.
    fn mend(&mut self, mut edges: Vec<Edge>, mends: &mut Mends) -> Vec<Edge> {
        let rounding = SEAM * hull(self.vertices.iter().copied()).size();
        for reach in WIDTHS.map(|width| width * rounding) {
            let moved = self.close_seams(&edges, reach).into_iter().filter(|own| own.0 > 0.25 * rounding);
            mends.extend(moved.map(|(_, point)| (Mend::Crack, point.0)));
            edges = self.edges();
            self.divide_at_junctions(&edges, reach, mends);
            edges = self.edges();
            // A crack that is still open is no hole.
            if let Some(patches) = self.patches(&edges, WIDTHS[WIDTHS.len() - 1] * rounding - reach) {
                for patch in patches {
                    mends.push((Mend::Hole, mean(&self.corners(patch[0])).0));
                    self.triangles.extend(patch);
                }
                return self.edges();
            }
        }
        edges
    }

    fn corners(&self, triangle: [u32; 3]) -> [Vector; 3] {
        triangle.map(|vertex| self.vertices[vertex as usize])
    }

    fn divide_at_junctions(&mut self, edges: &[Edge], reach: f64, mends: &mut Mends) {
        let mut loose: Vec<_> = open(edges).flat_map(|edge| edge.ends).collect();
        loose.sort_unstable();
        loose.dedup();
        let point = |vertex: u32| self.vertices[vertex as usize];
        let index = BoxIndex::new(&mut loose.iter().map(|&vertex| Bounds::at(point(vertex).0)));
        let mut stops = BTreeMap::<u32, Vec<([u32; 2], Vec<u32>)>>::new();
        for edge in open(edges) {
            let [from, to] = edge.ends.map(point);
            let (along, length) = ((to - from).unit(), (to - from).norm());
            let is_on = |vertex: &u32| {
                (reach..length - reach).contains(&along.dot(point(*vertex) - from))
                    && along.cross(point(*vertex) - from).norm() <= reach
                    && !self.triangles[edge.triangle as usize].contains(vertex)
            };
            let mut own: Vec<_> = index.near(&hull([from, to]), reach).map(|at| loose[at]).filter(is_on).collect();
            own.order_by(|&a, &b| along.dot(point(a)).total_cmp(&along.dot(point(b))));
            own.dedup_by(|next, kept| (point(*next) - point(*kept)).norm() <= 4.0 * reach);
            // While the ends are cracked too, it cannot be told which corners are one.
            let is_shared = |end: &u32| index.near(&Bounds::at(point(*end).0), 8.0 * reach).nth(1).is_none();
            if !own.is_empty() && edge.ends.iter().all(is_shared) {
                mends.extend(own.iter().map(|&vertex| (Mend::Junction, point(vertex).0)));
                stops.entry(edge.triangle).or_default().push((edge.ends, own));
            }
        }
        for (triangle, stops) in stops {
            let whole = self.triangles[triangle as usize];
            let mut parts = vec![whole];
            for ([mut from, to], own) in stops {
                for stop in own {
                    let Some(at) = parts.iter().position(|part| part.contains(&from) && part.contains(&to)) else {
                        break;
                    };
                    let [first, second] =
                        [to, from].map(|old| parts[at].map(|own| if own == old { stop } else { own }));
                    (parts[at], from) = (first, stop);
                    parts.push(second);
                }
            }
            self.triangles[triangle as usize] = parts[0];
            self.triangles.extend(&parts[1..]);
        }
    }

    /// The facets that fill each hole, if all can be filled and no two of their corners are within `least`.
    fn patches(&self, edges: &[Edge], least: f64) -> Option<Vec<Vec<[u32; 3]>>> {
        let (mut links, mut beside) = (BTreeMap::<u32, Vec<u32>>::new(), HashMap::new());
        for Edge { ends: [from, to], triangle, ascends } in open(edges) {
            links.entry(from).or_default().push(to);
            links.entry(to).or_default().push(from);
            beside.insert([from, to], (doubled_area(self.corners(self.triangles[triangle as usize])).unit(), ascends));
        }
        let place = |vertex: &u32| Bounds::at(self.vertices[*vertex as usize].0);
        let index = BoxIndex::new(&mut links.keys().map(place));
        links.keys().all(|vertex| least == 0.0 || index.near(&place(vertex), least).nth(1).is_none()).then_some(())?;
        let area: f64 = self.triangles.iter().map(|&own| doubled_area(self.corners(own)).norm()).sum();
        let (mut patches, mut allowance) = (Vec::new(), SMALL * area);
        while let Some(start) = links.keys().next().copied() {
            let mut path = vec![start];
            while let Some(next) = links.get_mut(&path[path.len() - 1]).and_then(Vec::pop) {
                let here = path[path.len() - 1];
                links.get_mut(&next)?.retain(|&own| own != here);
                // Two holes may share a corner.
                let Some(at) = path.iter().position(|&own| own == next) else {
                    path.push(next);
                    (path.len() <= 4 * MOST_EDGES).then_some(())?;
                    continue;
                };
                let (guessed, patch) =
                    self.filling(Some(&path[at..]).filter(|rim| rim.len() <= MOST_EDGES)?, &beside)?;
                allowance = Some(allowance - guessed).filter(|left| *left >= 0.0)?;
                patches.push(patch);
                path.truncate(at + 1);
            }
            links.remove(&start);
        }
        Some(patches)
    }

    /// The facets that span a rim best, and the doubled area of those that are in the plane of no neighbour.
    fn filling(&self, rim: &[u32], beside: &HashMap<[u32; 2], (Vector, bool)>) -> Option<(f64, Vec<[u32; 3]>)> {
        // The facets run along the rim against their neighbours.
        let is_against = beside.get(&[rim[0].min(rim[1]), rim[0].max(rim[1])])?.1 != (rim[0] < rim[1]);
        // For each stretch of the rim: the cost, the area that is guessed, and the facets.
        let mut best = HashMap::<[usize; 2], (f64, f64, Vec<[u32; 3]>)>::new();
        for (first, last) in
            (2..rim.len()).flat_map(|length| (length..rim.len()).map(move |last| (last - length, last)))
        {
            let through = |middle: usize| {
                let [a, b, c] = [first, middle, last].map(|at| rim[at]);
                let area = doubled_area(self.corners([a, b, c]));
                // The product of its normal with that of each neighbour, were the two to face the same way.
                let turns = [(a, b), (b, c), (c, a)].map(|(from, to)| {
                    let &(normal, ascends) = beside.get(&[from.min(to), from.max(to)])?;
                    Some(normal.dot(area.unit()) * if ascends == (from < to) { -1.0 } else { 1.0 })
                });
                let guessed = match range(turns.into_iter().flatten()) {
                    [least, _] if least < -LEVEL => f64::INFINITY,
                    [_, most] if most > LEVEL => 0.0,
                    _ => area.norm(),
                };
                let halves = [[first, middle], [middle, last]].into_iter().filter_map(|ends| best.get(&ends));
                halves.fold(
                    (area.norm() + guessed, guessed, vec![if is_against { [a, b, c] } else { [c, b, a] }]),
                    |all, half| (all.0 + half.0, all.1 + half.1, [&all.2[..], &half.2].concat()),
                )
            };
            let found = (first + 1..last).map(through).min_by(|a, b| a.0.total_cmp(&b.0))?;
            best.insert([first, last], found);
        }
        best.remove(&[0, rim.len() - 1]).map(|(_, guessed, facets)| (guessed, facets))
    }
}
