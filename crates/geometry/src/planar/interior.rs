//! Quadrature over a piece, by cutting it into strips between a floor and a ceiling.

use super::edge::Edge;
use super::rules::Density;
use super::vector::Vector;
use super::{Border, Piece};
use crate::Site;
use crate::numerics::gauss_legendre;
use ssem_base::Order;

/// A piece with no more borders than this gets rules that are exact on its straight strips, however narrow.
const FEW_BORDERS: usize = 16;
const MOST_HALVINGS: usize = 14;

/// The part between two values of x of an edge that runs to the right.
fn between(edge: &Edge, from: f64, to: f64) -> Edge {
    edge.part(edge.cut(0, from), edge.cut(0, to))
}

/// Whether one edge is under another that it does not cross. Both run to the right.
fn is_under(first: &Edge, second: &Edge) -> bool {
    let x = 0.5 * (first.ends[0][0].max(second.ends[0][0]) + first.ends[1][0].min(second.ends[1][0]));
    first.cut(0, x).1[1] < second.cut(0, x).1[1]
}

impl Piece {
    pub fn interior(&self, degree: usize) -> Vec<Site<2>> {
        let is_simple = self.borders().nth(FEW_BORDERS).is_none();
        let mut rule = Rule {
            piece: self,
            density: Density::new(degree + 1, self.0.bounds),
            degree,
            is_simple,
            sites: Vec::new(),
        };
        if self.is_box() {
            let (min, [width, height]) = (Vector(self.0.bounds.min), self.0.bounds.widths());
            let gauss = gauss_legendre(degree / 2 + 1);
            let pairs = gauss.iter().flat_map(|x| gauss.iter().map(move |y| (x, y)));
            return pairs
                .map(|(x, y)| self.site(min + Vector([x.0 * width, y.0 * height]), x.1 * y.1 * width * height))
                .collect();
        }
        self.sweep(&mut |floor, ceiling| rule.add_strip(floor, ceiling, 0));
        rule.sites
    }

    /// Visits the floor and ceiling of each strip.
    pub(super) fn sweep(&self, visit: &mut dyn FnMut(Edge, Edge)) {
        let upright = self.borders().filter(|border| border.edge.chord()[0] != 0.0);
        let rightwards =
            |Border { edge, .. }: &Border| if edge.chord()[0] > 0.0 { (edge.clone(), 0) } else { (edge.reversed(), 1) };
        let mut edges: Vec<(Edge, usize)> = upright.map(rightwards).collect();
        edges.order_by(|a, b| a.0.ends[0][0].total_cmp(&b.0.ends[0][0]));
        let mut events: Vec<_> = edges.iter().flat_map(|(edge, _)| edge.ends.map(|end| end[0])).collect();
        events.sort_unstable_by(f64::total_cmp);
        events.dedup();
        // The floors and the ceilings over the current x, from the lowest up. They pair off by rank.
        let mut active = [Vec::<usize>::new(), Vec::new()];
        // For each floor, the ceiling of its open strip and where that began.
        let mut open: Vec<Option<(usize, f64)>> = vec![None; edges.len()];
        let mut waiting = (0..edges.len()).peekable();
        let mut ending: Vec<_> = (0..edges.len()).collect();
        ending.order_by(|&a, &b| edges[a].0.ends[1][0].total_cmp(&edges[b].0.ends[1][0]));
        let mut ending = ending.into_iter().peekable();
        let rank_of = |list: &[usize], edge: &Edge| list.partition_point(|&other| is_under(&edges[other].0, edge));
        for x in events {
            let mut close = |floor: usize, strip: Option<(usize, f64)>| {
                if let Some((ceiling, from)) = strip {
                    visit(between(&edges[floor].0, from, x), between(&edges[ceiling].0, from, x));
                }
            };
            // The ranks at the bottom and at the top that this event leaves paired as they were.
            let (mut below, mut above) = (usize::MAX, usize::MAX);
            let mut ended = Vec::new();
            while let Some(index) = ending.next_if(|&index| edges[index].0.ends[1][0] <= x) {
                let (edge, kind) = &edges[index];
                let list = &active[*kind];
                let guess = (list.len() > FEW_BORDERS).then(|| rank_of(list, edge));
                let rank = guess.filter(|&rank| list.get(rank) == Some(&index));
                ended.extend(rank.or_else(|| list.iter().position(|&own| own == index)).map(|rank| (*kind, rank)));
            }
            ended.sort_unstable();
            ended
                .iter()
                .filter(|end| end.0 == 0)
                .for_each(|&(_, rank)| close(active[0][rank], open[active[0][rank]].take()));
            for &(kind, rank) in ended.iter().rev() {
                active[kind].remove(rank);
                (below, above) = (below.min(rank), above.min(active[kind].len() - rank));
            }
            while let Some(index) = waiting.next_if(|&index| edges[index].0.ends[0][0] <= x) {
                let (edge, kind) = &edges[index];
                let rank = rank_of(&active[*kind], edge);
                (below, above) = (below.min(rank), above.min(active[*kind].len() - rank));
                active[*kind].insert(rank, index);
            }
            for (&floor, &ceiling) in
                active[0].iter().zip(&active[1]).take(active[0].len().saturating_sub(above)).skip(below)
            {
                if open[floor].is_none_or(|(before, _)| before != ceiling) {
                    close(floor, open[floor].replace((ceiling, x)));
                }
            }
        }
    }
}

struct Rule<'a> {
    piece: &'a Piece,
    /// Along a strip, where the Jacobian adds one to the degree.
    density: Density,
    degree: usize,
    is_simple: bool,
    sites: Vec<Site<2>>,
}

impl Rule<'_> {
    /// The number of points along an edge, or else the x at which to halve it.
    fn count(&self, edge: &Edge) -> Result<usize, f64> {
        match edge.bent() {
            Some((curve, [a, b])) => self.density.on_curve(curve, [a.min(b), a.max(b)]).map_err(|t| curve.point(t)[0]),
            None => Ok(self.density.on_line(if self.is_simple { 1.0 } else { self.density.share(edge.chord()) })),
        }
    }

    /// Rules the strip with lines from floor to ceiling. Each curve keeps its own parameter, so a vertical tangent does
    /// no harm. The strip is halved if those lines cross.
    fn add_strip(&mut self, floor: Edge, ceiling: Edge, depth: usize) {
        let [from, to] = floor.ends.map(|end| end[0]);
        let can_halve = |x: f64| depth < MOST_HALVINGS && from < x && x < to;
        let halve = |rule: &mut Self, x: f64| {
            for (from, to) in [(from, x), (x, to)] {
                rule.add_strip(between(&floor, from, to), between(&ceiling, from, to), depth + 1);
            }
        };
        let count = match self.count(&floor).and_then(|count| Ok(count.max(self.count(&ceiling)?))) {
            Ok(count) => count,
            Err(x) if can_halve(x) => return halve(self, x),
            Err(_) => self.degree + 2,
        };
        let are_bent = [&floor, &ceiling].map(|edge| edge.bent().is_some());
        let ruling = |s: f64| {
            // A straight edge follows the other one's x.
            let following = |line: &Edge, [point, velocity]: [Vector; 2]| {
                [line.point((point[0] - from) / (to - from)), line.chord() * (velocity[0] / (to - from))]
            };
            match are_bent {
                [true, false] => [floor.jet(s), following(&ceiling, floor.jet(s))],
                [false, true] => [following(&floor, ceiling.jet(s)), ceiling.jet(s)],
                _ => [floor.jet(s), ceiling.jet(s)],
            }
        };
        let rulings: Vec<_> = gauss_legendre(count).iter().map(|&(s, weight)| (ruling(s), weight)).collect();
        let folds = |([low, high], _): &([[Vector; 2]; 2], f64)| {
            let noise = 8.0 * f64::EPSILON * low[0].reach();
            [low[1], high[1]].iter().any(|velocity| velocity.cross(high[0] - low[0]) < -noise * velocity.reach())
        };
        if are_bent == [true; 2] && can_halve(0.5 * (from + to)) && rulings.iter().any(folds) {
            return halve(self, 0.5 * (from + to));
        }
        for ([low, high], weight) in rulings {
            let rise = high[0] - low[0];
            let across = if self.is_simple {
                self.degree / 2 + 1 + usize::from(are_bent == [true; 2])
            } else {
                self.density.on_line(self.density.share(rise))
            };
            for &(r, inner) in gauss_legendre(across).iter() {
                let weight = weight * inner * low[1].towards(high[1], r).cross(rise);
                if weight > 0.0 {
                    self.sites.push(self.piece.site(low[0].towards(high[0], r), weight));
                }
            }
        }
    }
}
