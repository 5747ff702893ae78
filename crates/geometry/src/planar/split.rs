//! Cutting a piece along an axis-aligned line.
//!
//! Each half is found as if the line were moved a little towards it, so that no vertex is on the line. The borders that
//! lie along the line are then put back in place of the cut.

use std::cmp::Ordering;

use super::edge::Edge;
use super::vector::Vector;
use super::{Beyond, Border, Piece, encloses};
use ssem_base::Order;
use ssem_base::Result;

/// What a piece has on one side of the line.
#[derive(Default)]
struct Half {
    /// Runs of borders that leave the line and come back to it.
    chains: Vec<Vec<Border>>,
    /// Borders along the line.
    flush: Vec<Border>,
    /// Holes that the line misses.
    holes: Vec<Vec<Border>>,
}

impl Piece {
    pub fn split(&self, axis: usize, at: f64) -> Result<[Vec<Self>; 2]> {
        if at <= self.0.bounds.min[axis] {
            return Ok([Vec::new(), vec![self.clone()]]);
        }
        if at >= self.0.bounds.max[axis] || at.is_nan() {
            return Ok([vec![self.clone()], Vec::new()]);
        }
        let mut halves = [Half::default(), Half::default()];
        self.0.loops.iter().for_each(|borders| distribute(borders, axis, at, &mut halves));
        let [below, above] = halves;
        Ok([self.close(below, axis, 0), self.close(above, axis, 1)])
    }

    /// Joins the chains of the lower (0) or upper (1) half by cuts along the line.
    fn close(&self, mut half: Half, axis: usize, which: usize) -> Vec<Self> {
        // Cuts run towards a greater height, with the half on their left.
        let sense = if axis == which { 1.0 } else { -1.0 };
        let height = |point: Vector| sense * point[1 - axis] + 0.0;
        let sorted = |end: usize| {
            let edge = |chain: usize| &half.chains[chain][end * (half.chains[chain].len() - 1)].edge;
            let mut order: Vec<_> = (0..half.chains.len()).collect();
            order.order_by(|&a, &b| height(edge(a).ends[end]).total_cmp(&height(edge(b).ends[end])));
            for next in 1..order.len() {
                for index in (0..next).rev() {
                    let [a, b] = [edge(order[index]), edge(order[index + 1])];
                    if a.ends[end] != b.ends[end] || fan_order(a, b, end, axis, &height).is_le() {
                        break;
                    }
                    order.swap(index, index + 1);
                }
            }
            order
        };
        // Arrivals and departures alternate along the line. Pairing them by rank closes every loop, even where rounding
        // has swapped the two sides of a cusp.
        let mut successor = vec![0; half.chains.len()];
        sorted(1).into_iter().zip(sorted(0)).for_each(|(arriving, leaving)| successor[arriving] = leaving);
        let starts: Vec<_> = half.chains.iter().map(|chain| chain[0].edge.ends[0]).collect();
        half.flush.order_by(|a, b| height(a.edge.ends[0]).total_cmp(&height(b.edge.ends[0])));

        let mut outlines = Vec::new();
        for first in 0..half.chains.len() {
            let (mut borders, mut chain) = (Vec::new(), first);
            while let Some(last) = half.chains[chain].last() {
                let (mut from, to) = (last.edge.ends[1], starts[successor[chain]]);
                borders.append(&mut half.chains[chain]);
                let passed = half.flush.partition_point(|border| height(border.edge.ends[0]) < height(from));
                for border in half.flush[passed..].iter().take_while(|b| height(b.edge.ends[1]) <= height(to)) {
                    borders.extend(cut(from, border.edge.ends[0]));
                    borders.push(border.clone());
                    from = border.edge.ends[1];
                }
                borders.extend(cut(from, to));
                chain = successor[chain];
            }
            // A tip that is thinner than rounding has no area and no neighbour.
            if borders.iter().any(|border| border.edge.chord()[1 - axis] != 0.0) {
                outlines.push(vec![borders]);
            }
        }
        for hole in half.holes {
            let point = hole[0].edge.point(0.5);
            let last = outlines.len().saturating_sub(1);
            let owner = outlines[..last].iter().position(|loops| encloses(&loops[0], point)).unwrap_or(last);
            outlines.get_mut(owner).into_iter().for_each(|loops| loops.push(hole.clone()));
        }
        outlines.into_iter().map(|loops| Self::new(loops, self.0.region, self.0.origin, &self.0.corners)).collect()
    }
}

fn cut(from: Vector, to: Vector) -> Option<Border> {
    (from != to).then(|| Border { edge: Edge::line(from, to), beyond: Beyond::Cut })
}

/// The order, a little way off the line, of two edges that meet on it.
fn fan_order(a: &Edge, b: &Edge, end: usize, axis: usize, height: &dyn Fn(Vector) -> f64) -> Ordering {
    let shorter = if a.chord()[axis].abs() < b.chord()[axis].abs() { a } else { b };
    let at = 0.5 * (shorter.ends[end][axis] + shorter.ends[1 - end][axis]);
    height(a.cut(axis, at).1).total_cmp(&height(b.cut(axis, at).1))
}

fn distribute(borders: &[Border], axis: usize, at: f64, halves: &mut [Half; 2]) {
    let straddles = |edge: &Edge| {
        let [from, to] = edge.ends.map(|end| end[axis]);
        from.min(to) < at && at < from.max(to)
    };
    let Some(first) = borders.iter().position(|border| border.edge.ends[0][axis] == at || straddles(&border.edge))
    else {
        return halves[usize::from(borders[0].edge.ends[0][axis] > at)].holes.push(borders.to_vec());
    };
    let mut chain = Vec::new();
    let mut add = |border: Border| {
        let [from, to] = border.edge.ends.map(|end| end[axis]);
        if from == at && to == at {
            let is_above = (border.edge.chord()[1 - axis] > 0.0) == (axis == 1);
            return halves[usize::from(is_above)].flush.push(border);
        }
        chain.push(border);
        if to == at {
            halves[usize::from(from > at)].chains.push(std::mem::replace(&mut chain, Vec::with_capacity(6)));
        }
    };
    // The walk starts on the line, so a first border that straddles it is finished last.
    let mut postponed = None;
    for (step, border) in borders[first..].iter().chain(&borders[..first]).enumerate() {
        let Border { edge, beyond } = border;
        if !straddles(edge) {
            add(border.clone());
            continue;
        }
        let stop = edge.cut(axis, at);
        let before = Border { edge: edge.part(edge.stop(0), stop), beyond: *beyond };
        if step == 0 {
            postponed = Some(before)
        } else {
            add(before)
        }
        add(Border { edge: edge.part(stop, edge.stop(1)), beyond: *beyond });
    }
    postponed.into_iter().for_each(add);
}
