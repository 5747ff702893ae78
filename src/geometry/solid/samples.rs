//! Few, well spread points on a surface, thinned out from many.

use std::collections::HashMap;
use std::f64::consts::PI;

use super::patch::{Node, Patch};
use super::vector::{Vector, range};
use crate::geometry::Bounds;

/// Nodes with different tags are never merged.
pub(super) type Tagged = (u64, Node);

/// The middles of a grid on a patch, with at least `least` steps each way, none longer than 1 by `length`.
pub(super) fn scatter(patch: &Patch, least: usize, length: &dyn Fn(Vector, Vector) -> f64, take: &mut dyn FnMut(Node)) {
    let grid = [0.0, 0.5, 1.0].map(|t| [0.0, 0.5, 1.0].map(|s| patch.point([t, s])));
    let path = |[a, b, c]: [Vector; 3]| length(a, b) + length(b, c);
    let count = |longest: f64| (longest.ceil() as usize).max(least);
    let rows = count(range((0..3).map(|j| path(grid.map(|row| row[j]))))[1]);
    for row in 0..rows {
        let t = (row as f64 + 0.5) / rows as f64;
        let columns = count(path([0.0, 0.5, 1.0].map(|s| patch.point([t, s]))));
        for column in 0..columns {
            let (point, normal, area) = patch.at([t, (column as f64 + 0.5) / columns as f64]);
            if area > 0.0 {
                take((point, normal, area / (rows * columns) as f64));
            }
        }
    }
}

/// A box cut into bins that are narrower towards its faces, as Chebyshev points are.
pub(super) struct Bins {
    pub bounds: Bounds<3>,
    pub count: usize,
}

impl Bins {
    fn place(&self, point: Vector) -> Vector {
        Vector(std::array::from_fn(|axis| {
            let fraction = (point.0[axis] - self.bounds.min[axis]) / (self.bounds.max[axis] - self.bounds.min[axis]);
            (1.0 - 2.0 * fraction).clamp(-1.0, 1.0).acos() / PI * self.count as f64
        }))
    }

    /// One node for each bin, tag and way of facing: that nearest to their middle, with the weight of all.
    pub fn thinned(&self, nodes: &[Tagged]) -> Vec<Tagged> {
        struct Group {
            normal: Vector,
            moment: Vector,
            members: f64,
            weight: f64,
            best: (f64, usize),
        }
        let (mut groups, mut known) = (Vec::<Group>::new(), HashMap::<_, Vec<usize>>::new());
        let mut join = |&(tag, (point, normal, weight)): &Tagged| {
            let place = self.place(point);
            // A surface is binned by the two axes that it most nearly runs along, so a slope does not double its share.
            let widths = self.bounds.widths();
            let steepness = |axis: usize| normal.0[axis].abs() * widths[axis];
            let across = (0..3).max_by(|&a, &b| steepness(a).total_cmp(&steepness(b))).unwrap_or(0);
            let bin: [_; 3] =
                std::array::from_fn(|a| (place.0[a] as usize).min(self.count - 1) / if a == across { 3 } else { 1 });
            let alike = known.entry((tag, bin)).or_default();
            let index =
                alike.iter().copied().find(|&index| groups[index].normal.dot(normal) > 0.9).unwrap_or_else(|| {
                    groups.push(Group {
                        normal,
                        moment: Vector::default(),
                        members: 0.0,
                        weight: 0.0,
                        best: (f64::MAX, 0),
                    });
                    alike.push(groups.len() - 1);
                    groups.len() - 1
                });
            let group = &mut groups[index];
            (group.moment, group.members, group.weight) =
                (group.moment + place, group.members + 1.0, group.weight + weight);
            (index, place)
        };
        let places: Vec<_> = nodes.iter().map(&mut join).collect();
        for (node, (index, place)) in places.into_iter().enumerate() {
            let group = &mut groups[index];
            let distance = (place - group.moment * group.members.recip()).norm();
            if distance < group.best.0 {
                group.best = (distance, node);
            }
        }
        let chosen = |group: &Group| {
            let (tag, (point, normal, _)) = nodes[group.best.1];
            (tag, (point, normal, group.weight))
        };
        groups.iter().map(chosen).collect()
    }

    /// Enough nodes on a patch to reach every bin that it passes through.
    pub fn cover(&self, patch: &Patch, take: &mut dyn FnMut(Node)) {
        let grid = [0.0, 0.5, 1.0].map(|t| [0.0, 0.5, 1.0].map(|s| self.place(patch.point([t, s]))));
        let path = |[a, b, c]: [Vector; 3]| (b - a).norm() + (c - b).norm();
        let lengths = [range((0..3).map(|j| path(grid.map(|row| row[j]))))[1], range(grid.map(path))[1]];
        let [along, across] =
            lengths.map(|length| crate::geometry::numerics::gauss_legendre((1.7 * length) as usize + 1));
        for (&(t, first), &(s, second)) in
            along.iter().flat_map(|first| across.iter().map(move |second| (first, second)))
        {
            let (point, normal, area) = patch.at([t, s]);
            if area > 0.0 {
                take((point, normal, area * first * second));
            }
        }
    }
}

/// Nodes about `spacing` apart, chosen greedily from much closer ones. Each takes the weight of those nearest to it.
pub(super) fn spaced(nodes: &[Tagged], spacing: f64) -> Vec<Tagged> {
    let reach = 0.9 * spacing;
    let cell = |point: Vector| point.0.map(|x| (x / reach).floor() as i64);
    let (mut kept, mut grid) = (Vec::<Tagged>::new(), HashMap::<[i64; 3], Vec<usize>>::new());
    let nearest = |kept: &[Tagged], grid: &HashMap<[i64; 3], Vec<usize>>, (point, normal, _): Node| {
        let [i, j, k] = cell(point);
        let around = (0..27).filter_map(|n| grid.get(&[i + n % 3 - 1, j + n / 3 % 3 - 1, k + n / 9 - 1])).flatten();
        // The two faces of a thin wall each need their own points.
        let facing = around.filter(|&&index| kept[index].1.1.dot(normal) > -0.5);
        let distances = facing.map(|&index| ((kept[index].1.0 - point).norm(), index));
        distances.filter(|&(distance, _)| distance < reach).min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, index)| index)
    };
    for &(tag, node) in nodes {
        if nearest(&kept, &grid, node).is_none() {
            grid.entry(cell(node.0)).or_default().push(kept.len());
            kept.push((tag, (node.0, node.1, 0.0)));
        }
    }
    for &(_, node) in nodes {
        if let Some(index) = nearest(&kept, &grid, node) {
            kept[index].1.2 += node.2;
        }
    }
    kept
}
