//! The planar graph that closed outlines make together, and the winding numbers on either side of each of its edges.

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use super::crossing::meetings;
use super::edge::{Course, Edge};
use super::vector::Vector;
use crate::Bounds;
use ssem_base::{Error, Order, Result};

/// Past this many pairs of edges whose boxes overlap, the search for crossings would take minutes.
const MOST_PAIRS: usize = 200_000_000;

/// Where a ray leaves an edge: off centre, because symmetric shapes touch at their middles.
const RAY_START: f64 = 0.4871;

/// A ray is not cast at a smaller angle than this to its edge, nor from an edge so much shorter than the chain's longest.
const GRAZING: f64 = 1e-2;

/// An edge of one of the outlines.
#[derive(Debug, Clone)]
pub(super) struct Stroke {
    pub edge: Edge,
    /// The strokes of one owner form closed loops.
    pub owner: usize,
    pub face: usize,
}

/// A stroke that runs along a link.
#[derive(Clone, Copy)]
pub(super) struct Pass {
    pub owner: usize,
    pub face: usize,
    /// 1 if it runs the same way, and otherwise −1.
    pub sense: i32,
}

/// An edge of the graph. Links meet only at their ends.
pub(super) struct Link {
    pub edge: Edge,
    pub vertices: [usize; 2],
    pub passes: Vec<Pass>,
}

/// The owners that wind about a point, ascending, each with its winding number.
pub(super) type Windings = Vec<(usize, i32)>;

pub(super) struct Arrangement {
    pub links: Vec<Link>,
    pub vertex_count: usize,
    /// Where strokes pass through each other, with their owners.
    pub crossings: Vec<(Vector, [usize; 2])>,
}

/// Finds boxes that meet a box.
pub(super) struct BoxIndex(RTree<GeomWithData<Rectangle<[f64; 2]>, usize>>);

impl BoxIndex {
    pub fn new(boxes: impl Iterator<Item = Bounds<2>>) -> Self {
        let entry = |(index, b): (usize, Bounds<2>)| GeomWithData::new(Rectangle::from_corners(b.min, b.max), index);
        Self(RTree::bulk_load(boxes.enumerate().map(entry).collect()))
    }

    pub fn near(&self, bounds: Bounds<2>, margin: f64) -> impl Iterator<Item = usize> {
        let envelope = AABB::from_corners(bounds.min.map(|x| x - margin), bounds.max.map(|x| x + margin));
        self.0.locate_in_envelope_intersecting(envelope).map(|entry| entry.data)
    }
}

impl Arrangement {
    /// Points within `tolerance` of each other become one. If `tidy`, an owner's strokes meet only at their ends.
    pub fn new(strokes: &[Stroke], tolerance: f64, tidy: bool) -> Result<Self> {
        let mut crossings = Vec::new();
        let mut stops = Vec::new();
        if !tidy || strokes.iter().any(|stroke| stroke.owner != strokes[0].owner) {
            let index = BoxIndex::new(strokes.iter().map(|stroke| stroke.edge.bounds()));
            let mut points: Vec<_> = strokes.iter().map(|s| (s.edge.ends[0], tidy.then_some(s.owner))).collect();
            let (mut found, mut pairs) = (Vec::new(), 0);
            for (own, first) in strokes.iter().enumerate() {
                for second in
                    index.near(first.edge.bounds(), tolerance).filter(|&other| other > own).map(|i| &strokes[i])
                {
                    pairs += 1;
                    if !(tidy && first.owner == second.owner) {
                        meetings(&first.edge, &second.edge, tolerance, &mut found);
                    }
                    for meeting in found.drain(..) {
                        points.push((meeting.point, None));
                        crossings.extend(meeting.crosses.then_some((meeting.point, [first.owner, second.owner])));
                    }
                }
                if pairs > MOST_PAIRS || crossings.len() > 1_000_000 {
                    return Err(Error::TooLarge("the outlines are too tangled to combine: simplify them".into()));
                }
                if !tidy && crossings.last().is_some_and(|(_, [a, b])| a == b) {
                    return Ok(Self { links: Vec::new(), vertex_count: 0, crossings });
                }
            }
            for (point, owner) in points {
                for near in index.near(Bounds::at(point.0), 2.0 * tolerance) {
                    let Stroke { edge, owner: other, .. } = &strokes[near];
                    if owner != Some(*other) && edge.ends.iter().all(|&end| (end - point).reach() > tolerance) {
                        let (s, distance) = edge.nearest(point);
                        stops.extend((distance <= 1.5 * tolerance).then_some((near, s, point)));
                    }
                }
            }
            stops.order_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        }
        let (links, vertex_count) = link(strokes, &stops, tolerance);
        Ok(Self { links, vertex_count, crossings })
    }

    /// For each link, what `judge` makes of the windings on its left and on its right. It also gets the link's start.
    pub fn label<L: Copy>(&self, mut judge: impl FnMut(&Windings, Vector) -> Result<L>) -> Result<Vec<[L; 2]>> {
        let mut incident = vec![(0, [0; 2]); self.vertex_count];
        for (index, link) in self.links.iter().enumerate() {
            for vertex in link.vertices {
                let (degree, first_two) = &mut incident[vertex];
                first_two[*degree % 2] = index;
                *degree += 1;
            }
        }
        let mut index = None;
        let mut labels = vec![None; self.links.len()];
        for seed in 0..self.links.len() {
            if labels[seed].is_some() {
                continue;
            }
            // Nothing changes along a chain without branches, so one ray serves it.
            let mut chain = vec![(seed, true)];
            let mut branch = self.links[seed].edge.ends[0];
            'ends: for end in 0..2 {
                let (mut current, mut vertex) = (seed, self.links[seed].vertices[end]);
                branch = self.links[seed].edge.ends[end];
                while let (2, [a, b]) = incident[vertex] {
                    current = if a == current { b } else { a };
                    if current == seed {
                        break 'ends;
                    }
                    let far = usize::from(self.links[current].vertices[0] == vertex);
                    chain.push((current, far == end));
                    (vertex, branch) = (self.links[current].vertices[far], self.links[current].edge.ends[far]);
                }
            }
            if index.is_none() && seed >= 64 {
                index = Some(BoxIndex::new(self.links.iter().map(|link| link.edge.bounds())));
            }
            let ((own, forward), axis) = self.choose_ray(&chain, index.as_ref());
            let [left, right] = self.windings(own, axis, index.as_ref());
            let (left, right) = (judge(&left, branch)?, judge(&right, branch)?);
            for (link, way) in chain {
                labels[link] = Some(if way == forward { [left, right] } else { [right, left] });
            }
        }
        Ok(labels.into_iter().flatten().collect())
    }

    /// The link of a chain from which to cast a ray, and the ray's axis. A row of holes must be left across the row.
    fn choose_ray(&self, chain: &[(usize, bool)], index: Option<&BoxIndex>) -> ((usize, bool), usize) {
        let edge = |(link, _): (usize, bool)| &self.links[link].edge;
        let longest = |length: &dyn Fn(Vector) -> f64| {
            let lengths = chain.iter().map(|&link| (link, length(edge(link).chord())));
            lengths.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((chain[0], 0.0))
        };
        let (first, reach) = longest(&Vector::reach);
        let velocity = edge(first).jet(RAY_START)[1];
        let axis = usize::from(velocity[0].abs() > velocity[1].abs());
        let (second, span) = longest(&|chord| chord[axis].abs());
        let is_sound = span >= GRAZING * reach && edge(second).jet(RAY_START)[1].unit()[axis].abs() >= GRAZING;
        let Some(index) = index.filter(|_| is_sound) else { return (first, axis) };
        let [mut usual, mut other] =
            [(first, axis), (second, 1 - axis)].map(|(link, axis)| index.near(ray(edge(link), axis), 0.0));
        // Only as many boxes are looked at as the clearer ray meets.
        if usual.any(|_| other.next().is_none()) { (second, 1 - axis) } else { (first, axis) }
    }

    fn windings(&self, own: usize, axis: usize, index: Option<&BoxIndex>) -> [Windings; 2] {
        let link = &self.links[own];
        let ([point, velocity], ray) = (link.edge.jet(RAY_START), ray(&link.edge, axis));
        let candidates: Vec<_> =
            index.map_or_else(|| (0..self.links.len()).collect(), |index| index.near(ray, 0.0).collect());
        let mut behind = Windings::new();
        for other in candidates.into_iter().filter(|&other| other != own).map(|other| &self.links[other]) {
            let winding = other.edge.winding(axis, point);
            behind.extend(other.passes.iter().filter(|_| winding != 0).map(|pass| (pass.owner, pass.sense * winding)));
        }
        let behind = summed(behind);
        let ray_on_left = velocity.left()[axis] < 0.0;
        let step = link.passes.iter().map(|pass| (pass.owner, if ray_on_left { -pass.sense } else { pass.sense }));
        let ahead = summed(behind.iter().copied().chain(step).collect());
        if ray_on_left { [behind, ahead] } else { [ahead, behind] }
    }
}

/// The box of the ray that runs from an edge down an axis.
fn ray(edge: &Edge, axis: usize) -> Bounds<2> {
    let mut ray = Bounds::at(edge.point(RAY_START).0);
    ray.min[axis] = -1e100;
    ray
}

fn summed(mut terms: Windings) -> Windings {
    terms.sort_unstable();
    let totals = terms.chunk_by(|a, b| a.0 == b.0).map(|same| (same[0].0, same.iter().map(|term| term.1).sum()));
    totals.filter(|total| total.1 != 0).collect()
}

/// Gives one value to coordinates that are within the tolerance of each other: the one of least rank. Each axis is
/// treated alone, so that edges stay monotone, and those that follow an axis still do.
fn snap(points: &mut [(Vector, [u8; 2])], tolerance: f64) {
    for axis in 0..2 {
        let mut order: Vec<_> = points.iter().enumerate().map(|(index, point)| (point.0[axis], index)).collect();
        order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        for cluster in order.chunk_by(|a, b| b.0 - a.0 <= tolerance) {
            // Of equal ranks the roundest number wins.
            let merit = |&&(x, index): &&(f64, usize)| {
                (points[index].1[axis], x.to_bits().trailing_zeros().wrapping_neg().wrapping_sub(1))
            };
            let value = cluster.iter().min_by_key(merit).unwrap_or(&cluster[0]).0 + 0.0;
            cluster.iter().for_each(|&(_, index)| points[index].0[axis] = value);
        }
    }
}

/// Breaks the strokes at their stops, and merges the parts that coincide. Vertices are numbered as strokes reach them.
fn link(strokes: &[Stroke], stops: &[(usize, f64, Vector)], tolerance: f64) -> (Vec<Link>, usize) {
    let (mut points, mut places) = (Vec::new(), Vec::new());
    let mut stops = stops.iter().peekable();
    for (index, Stroke { edge, .. }) in strokes.iter().enumerate() {
        let is_level = [0, 1].map(|axis| edge.chord()[axis] == 0.0);
        let mut add = |s: f64, point: Vector, rank: u8| {
            let point = Vector([0, 1].map(|axis| if is_level[axis] { edge.ends[0][axis] } else { point[axis] }));
            points.push((point, is_level.map(|is_level| if is_level { 0 } else { rank })));
            places.push((index, s));
        };
        add(0.0, edge.ends[0], 1);
        while let Some(&(_, s, point)) = stops.next_if(|stop| stop.0 == index) {
            add(s, point, 2);
        }
        add(1.0, edge.ends[1], 1);
    }
    snap(&mut points, 2.0 * tolerance);
    let mut order: Vec<_> = (0..points.len()).collect();
    order.order_by(|&a, &b| points[a].0.order(&points[b].0));
    let mut vertex = vec![0; points.len()];
    for same in order.chunk_by(|&a, &b| points[a].0 == points[b].0) {
        same.iter().for_each(|&index| vertex[index] = same[0]);
    }

    let mut parts: Vec<_> = (1..points.len())
        .filter(|&to| places[to - 1].0 == places[to].0 && vertex[to - 1] != vertex[to])
        .map(|to| ([vertex[to - 1].min(vertex[to]), vertex[to - 1].max(vertex[to])], to))
        .collect();
    let is_curved = |to: usize| matches!(strokes[places[to].0].edge.course, Course::Curved(..));
    parts.sort_unstable_by_key(|&(ends, to)| (ends, is_curved(to), to));
    let mut links: Vec<Link> = Vec::with_capacity(parts.len());
    for parallel in parts.chunk_by(|a, b| a.0 == b.0) {
        let first = links.len();
        for &(_, to) in parallel {
            let Stroke { edge, owner, face } = &strokes[places[to].0];
            let edge = edge.part((places[to - 1].1, points[to - 1].0), (places[to].1, points[to].0));
            let vertices = [vertex[to - 1], vertex[to]];
            let pass = |sense| Pass { owner: *owner, face: *face, sense };
            let coincides = |link: &&mut Link| {
                [0.3, 0.5, 0.7].iter().all(|&s| link.edge.nearest(edge.point(s)).1 <= 4.0 * tolerance)
            };
            match links[first..].iter_mut().find(coincides) {
                Some(link) => link.passes.push(pass(if link.vertices == vertices { 1 } else { -1 })),
                None => links.push(Link { edge, vertices, passes: vec![pass(1)] }),
            }
        }
    }
    links.retain(|link| {
        link.passes.len() == 1 || !summed(link.passes.iter().map(|p| (p.owner, p.sense)).collect()).is_empty()
    });
    (links, points.len())
}
