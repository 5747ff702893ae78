//! Where the class of the boundary changes.
//!
//! The class is known only point by point, and only for the length of one call. So the changes are found by bisection,
//! and remembered as the planes, spheres and cylinders that pass through them. A change along any other curve is not
//! followed.

use std::collections::BTreeMap;

use super::contours::{Function, contours};
use super::model::{Model, Surface};
use super::patch::{Node, Patch, grid, lengths};
use super::polytope::{Plane, Polygon};
use super::quadric::Quadric;
use super::smooth::Form;
use super::vector::{Vector, hull};
use ssem_base::Order;

/// How far inside a patch its rim is looked at, so that what lies exactly on the rim does not count.
const INSET: f64 = 1e-7;
/// Where a rim is looked across, in case the class changes just where the cells were cut.
const ALONG_RIM: [f64; 6] = [0.07, 0.22, 0.41, 0.58, 0.77, 0.94];
const MOST_PATCHES: usize = 50_000;
/// The most changes that are traced on a side, and the most surfaces fitted to them.
const MOST_CHANGES: usize = 2000;
const MOST_DIVIDERS: usize = 32;

/// The class of a node on a side.
pub(super) type Class<'a> = &'a dyn Fn(usize, Node) -> u64;

#[derive(Default)]
pub(super) struct Classes(BTreeMap<usize, SideClasses>);

#[derive(Default)]
struct SideClasses {
    seen: Vec<u64>,
    dividers: Vec<Surface>,
}

impl Classes {
    /// Looks at points about `spacing` apart, and closer around each (centre, radius) of `near`.
    pub fn new(
        (model, patches): (&Model, &[(usize, Patch)]),
        class: Class,
        spacing: f64,
        near: &[([f64; 3], f64)],
        slack: f64,
    ) -> Self {
        let mut scan = Scan { class, near, classes: Self::default(), changes: BTreeMap::new() };
        let sample = || patches.iter().step_by(patches.len().div_ceil(MOST_PATCHES).max(1));
        sample().for_each(|(side, patch)| scan.square(*side, patch, [[INSET, 1.0 - INSET]; 2], spacing));
        sample().for_each(|(side, patch)| scan.rims(*side, patch, &|point| model.normals_at(point, slack).len() == 1));
        for (side, changes) in scan.changes {
            scan.classes.0.entry(side).or_default().dividers = fitted(changes, slack);
        }
        scan.classes
    }

    pub fn dividers(&self, side: usize) -> &[Surface] {
        self.0.get(&side).map_or(&[], |own| &own.dividers)
    }

    /// Whether two sides have no class in common.
    pub fn differ(&self, first: usize, second: usize) -> bool {
        let both = self.0.get(&first).zip(self.0.get(&second));
        both.is_some_and(|(first, second)| first.seen.iter().all(|class| !second.seen.contains(class)))
    }

    /// Which of the side's dividers a point is inside.
    pub fn pattern(&self, side: usize, point: Vector) -> u32 {
        self.dividers(side).iter().fold(0, |bits, divider| bits << 1 | u32::from(divider.gauge(point, 1.0).0 < 0.0))
    }

    /// The parts of a patch between the dividers of its side.
    pub fn divide(&self, side: usize, patch: Patch, tolerance: f64) -> Vec<Patch> {
        if self.dividers(side).is_empty() {
            return vec![patch];
        }
        let size = patch.strip.length().max(patch.strip.breadth());
        let is_polygon = patch.lift.is_none() && patch.strip.is_straight();
        // Any other patch is cut in its own square.
        let (polygon, unit) = if is_polygon {
            let corners = patch.strip.corners();
            (Polygon { plane: Plane::through(corners[0], patch.strip.chart.normal()), corners: corners.into() }, 1.0)
        } else {
            let corners = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]].map(|[t, s]| Vector([t, s, 0.0]));
            (Polygon { plane: Plane::across(2, 0.0), corners: corners.into() }, size)
        };
        let point = |at: Vector| if is_polygon { at } else { patch.extended([at.0[0], at.0[1]]) };
        let levels: Vec<_> =
            self.dividers(side).iter().map(|divider| move |at| divider.level(point(at)) / unit).collect();
        let functions: Vec<Function> = levels.iter().map(|level| level as Function).collect();
        let strips = contours(
            polygon,
            &functions,
            &|at| Some(self.pattern(side, point(at))),
            size / unit,
            [4.0 * tolerance / unit, 0.0],
        );
        if strips.iter().all(|(label, _)| *label == strips[0].0) {
            return vec![patch];
        }
        let part =
            |(_, strip)| if is_polygon { Patch::flat(strip) } else { Patch { part: Some(strip), ..patch.clone() } };
        strips.into_iter().map(part).collect()
    }
}

struct Scan<'a> {
    class: Class<'a>,
    near: &'a [([f64; 3], f64)],
    classes: Classes,
    /// Nodes at which the class changes, by side.
    changes: BTreeMap<usize, Vec<Node>>,
}

impl Scan<'_> {
    /// Looks at a rectangle of the patch's square.
    fn square(&mut self, side: usize, patch: &Patch, ranges: [[f64; 2]; 2], spacing: f64) {
        let place = |fractions: [f64; 2]| [0, 1].map(|a| ranges[a][0] + fractions[a] * (ranges[a][1] - ranges[a][0]));
        let grid = grid(&|fractions| patch.point(place(fractions)));
        let lengths = lengths(&grid, &|from, to| (to - from).norm());
        let (bounds, size) = (hull(grid.into_iter().flatten()), lengths[0].max(lengths[1]));
        let reached = |&&(center, radius): &&([f64; 3], f64)| {
            bounds.gap(&hull([Vector(center)])) < 2.0 * radius + 0.25 * size && radius > 1e-9 * spacing
        };
        let step = self.near.iter().filter(reached).map(|(_, radius)| 0.25 * radius).fold(spacing, f64::min);
        let longer = usize::from(lengths[1] > lengths[0]);
        if step < spacing && size > 16.0 * step && ranges[longer][1] - ranges[longer][0] > 1e-10 {
            for half in 0..2 {
                let mut part = ranges;
                part[longer][half] = place([0.5; 2])[longer];
                self.square(side, patch, part, spacing);
            }
            return;
        }
        let [rows, columns] = lengths.map(|length| ((length / step).ceil() as usize).clamp(1, 256));
        let mut classes = Vec::new();
        for (row, column) in (0..=rows).flat_map(|row| (0..=columns).map(move |column| (row, column))) {
            let here = place([row as f64 / rows as f64, column as f64 / columns as f64]);
            let class = (self.class)(side, patch.at(here));
            let before = [(column > 0).then_some(1), (row > 0).then_some(columns + 1)];
            for (there, _) in before
                .into_iter()
                .flatten()
                .map(|back| classes[classes.len() - back])
                .filter(|&(_, other)| other != class)
            {
                self.trace(side, patch, here, class, there);
            }
            classes.push((here, class));
            let seen = &mut self.classes.0.entry(side).or_default().seen;
            if seen.len() < MOST_DIVIDERS && !seen.contains(&class) {
                seen.push(class);
            }
        }
    }

    /// Looks across each rim of a patch where the surface `is_smooth`, if its side has several classes.
    fn rims(&mut self, side: usize, patch: &Patch, is_smooth: &dyn Fn(Vector) -> bool) {
        if self.classes.0.get(&side).is_none_or(|own| own.seen.len() < 2) {
            return;
        }
        let changes = self.changes.entry(side).or_default();
        for (along, across) in [(0, 0.0), (0, 1.0), (1, 0.0), (1, 1.0)] {
            for t in ALONG_RIM {
                let at = |across: f64| patch.at(if along == 0 { [t, across] } else { [across, t] });
                let (rim, within) = (at(across), at(across + INSET * (1.0 - 2.0 * across)));
                let beyond = (rim.0 + (rim.0 - within.0), within.1, within.2);
                let differs = (self.class)(side, within) != (self.class)(side, beyond);
                if differs && changes.len() < MOST_CHANGES && is_smooth(rim.0) {
                    changes.push((rim.0, within.1, within.2));
                }
            }
        }
    }

    fn trace(&mut self, side: usize, patch: &Patch, mut here: [f64; 2], class: u64, mut there: [f64; 2]) {
        let changes = self.changes.entry(side).or_default();
        if changes.len() < MOST_CHANGES {
            for _ in 0..50 {
                let middle = [0, 1].map(|a| 0.5 * (here[a] + there[a]));
                *(if (self.class)(side, patch.at(middle)) == class { &mut here } else { &mut there }) = middle;
            }
            changes.push(patch.at(here));
        }
    }
}

/// Surfaces that each pass within `slack` of more of the nodes than it takes to fix them.
fn fitted(mut nodes: Vec<Node>, slack: f64) -> Vec<Surface> {
    let (mut dividers, mut seed) = (Vec::new(), 0);
    while seed < nodes.len().min(200) && dividers.len() < MOST_DIVIDERS {
        let (first, normal, _) = nodes[seed];
        let mut around: Vec<_> =
            nodes.iter().map(|node| node.0).filter(|&point| (point - first).norm() > 1e4 * slack).collect();
        around.order_by(|a, b| (*a - first).norm().total_cmp(&(*b - first).norm()));
        around.dedup_by(|a, b| (*a - *b).norm() < 1e4 * slack);
        let is_on = |surface: &Surface, &(point, normal, _): &Node| {
            let (distance, across) = surface.gauge(point, 1.0);
            distance.abs() <= slack && across.cross(normal).norm() > 1e-3
        };
        let support =
            |surface: &Surface| around.iter().filter(|&&point| surface.gauge(point, 1.0).0.abs() <= slack).count();
        let triples = [[0, 1, 2], [1, 3, 5], [3, 7, 11]].into_iter().filter(|triple| triple[2] < around.len());
        let others = triples.flat_map(|triple| through(first, normal, triple.map(|index| around[index])));
        let upright = (0..3).map(|axis| (Surface::Flat(Plane::across(axis, first.0[axis])), 1));
        let sound = upright.chain(others).filter(|(surface, _)| is_on(surface, &nodes[seed]));
        // Simpler surfaces win ties, because they have more points to spare.
        let spare = |(surface, needed): (Surface, usize)| Some((support(&surface).checked_sub(needed)?, surface));
        match sound.filter_map(spare).max_by_key(|(spare, _)| *spare) {
            Some((_, surface)) => {
                nodes.retain(|node| !is_on(&surface, node));
                dividers.push(surface);
            }
            None => seed += 1,
        }
    }
    dividers
}

/// Planes, cylinders and a sphere through a point and some others, each with the number of further points that must
/// lie on it before it is believed.
fn through(first: Vector, normal: Vector, others: [Vector; 3]) -> Vec<(Surface, usize)> {
    let [a, b, c] = others.map(|other| other - first);
    let round = |offset: Vector, axes: [Vector; 3]| {
        Surface::Curved(Form::Quadric(Quadric {
            center: first + offset,
            rows: axes.map(|axis| axis * offset.norm().recip()),
        }))
    };
    let cylinder = |axis: Vector| {
        let [a, c] = [a, c].map(|point| point - axis * point.dot(axis));
        let ([u, v], area) = (axis.frame(), a.cross(c).dot(axis));
        (round((c * a.dot(a) - a * c.dot(c)).cross(axis) * (0.5 / area), [u, v, Vector::default()]), 4)
    };
    let center = (b.cross(c) * a.dot(a) + c.cross(a) * b.dot(b) + a.cross(b) * c.dot(c)) * (0.5 / a.dot(b.cross(c)));
    let planes = [(c.cross(normal), 3), (a.cross(c), 4)]
        .map(|(across, needed)| (Surface::Flat(Plane::through(first, across)), needed));
    let axes = [0, 1, 2].map(Vector::axis);
    let rounds = axes.into_iter().chain([normal]).map(cylinder).chain([(round(center, axes), 5)]);
    // Points in a line give a huge radius that is all rounding.
    let is_modest = |(surface, _): &(Surface, usize)| matches!(surface, Surface::Curved(Form::Quadric(quadric)) if quadric.least_radius() < 1e3 * c.norm());
    planes.into_iter().chain(rounds.filter(is_modest)).collect()
}
