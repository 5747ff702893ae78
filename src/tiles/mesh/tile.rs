//! A connected part of the domain that carries one series, and how it is cut into smaller ones.

use super::chart::Chart;
use super::exclusion::Exclusion;
use super::polar::Polar;
use super::wedge::Wedge;
use crate::Result;
use crate::geometry::{Bounds, Corner, Piece, Site};
use crate::tiles::dense::largest;
use ssem_base::Order;
use std::f64::consts::PI;
use std::sync::Arc;

/// A piece joins a neighbour whose box it widens by no more than this along every axis.
const MERGE_GROWTH: f64 = 1.18;
/// Each level of grading shrinks the tile at a corner by this.
pub(crate) const GRADING: f64 = 0.35;

/// Where to cut along each axis, if at all.
pub(crate) type Cuts<const D: usize> = [Option<f64>; D];

#[derive(Clone)]
pub(crate) struct Tile<const D: usize> {
    pub pieces: Vec<Piece<D>>,
    /// The tight box around the pieces.
    pub bounds: Bounds<D>,
    /// The coordinates in which it is cut, unless they are the part's own, and its box in them.
    pub chart: Option<(Chart<D>, Bounds<D>)>,
    pub degree: usize,
    /// The connected part of the domain that it lies in.
    pub component: usize,
    pub has_corners: bool,
    /// Corners that it touches only with a vertex made by cuts, which its pieces do not list.
    pub touched: Vec<Corner<D>>,
    /// The corners whose singular functions it carries.
    pub wedges: Vec<Wedge>,
    /// Whether its error has been seen to fall only as a power of its size and degree.
    pub is_singular: bool,
    pub exclusion: Option<Exclusion<D>>,
    /// What it or its ancestor was when it was last refined.
    pub trend: Option<Trend>,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Trend {
    pub degree: usize,
    pub size: f64,
    pub error: f64,
}

impl<const D: usize> Tile<D> {
    pub fn new(piece: Piece<D>, degree: usize) -> Self {
        Self { has_corners: D > 1 && !piece.corners().is_empty(), ..Self::plain(piece, degree) }
    }

    /// A tile that does not look for its corners, which in space is costly.
    pub fn plain(piece: Piece<D>, degree: usize) -> Self {
        Self {
            bounds: piece.bounds(),
            chart: None,
            has_corners: false,
            pieces: vec![piece],
            touched: Vec::new(),
            degree,
            component: 0,
            wedges: Vec::new(),
            is_singular: false,
            exclusion: None,
            trend: None,
        }
    }

    /// The same, to be cut in other coordinates, unless it is too near to the axis of polar ones.
    pub fn charted(piece: Piece<D>, degree: usize, chart: Option<Chart<D>>) -> Self {
        let chart = chart.map(|chart| (chart, chart.extent(piece.outline().into_iter())));
        Self {
            chart: chart.filter(|own| own.1.widths().iter().all(|&width| width > 0.0)),
            ..Self::plain(piece, degree)
        }
    }

    /// Whether it is an ancestor's very shape and basis.
    pub fn is_same(&self, ancestor: &Self) -> bool {
        (self.bounds, self.degree, self.pieces.len()) == (ancestor.bounds, ancestor.degree, ancestor.pieces.len())
            && self.wedges == ancestor.wedges
            // A slanted cut may leave the box as it was.
            && self.pieces.iter().zip(&ancestor.pieces).all(|(a, b)| Arc::ptr_eq(a.lineage(), b.lineage()))
    }

    /// Its polar coordinates, if it is cut in such.
    pub fn polar(&self) -> Option<&Polar<D>> {
        self.chart.as_ref()?.0.polar()
    }

    /// Its box in the coordinates in which it is cut.
    pub fn extent(&self) -> Bounds<D> {
        self.chart.map_or(self.bounds, |(_, extent)| extent)
    }

    /// A rule on its boundary and its interfaces, in those coordinates.
    pub fn surface(&self, degree: usize) -> Vec<Site<D>> {
        let sites = self.pieces.iter().filter(|_| !self.is_box()).flat_map(|piece| piece.surface(degree));
        sites.map(|site| self.chart.map_or(site, |(chart, _)| chart.site(&site))).collect()
    }

    pub(super) fn outline(&self) -> impl Iterator<Item = [f64; D]> {
        self.pieces.iter().flat_map(Piece::outline)
    }

    pub fn wedge_at(&self, point: [f64; D]) -> Option<&Wedge> {
        self.wedges.iter().find(|wedge| wedge.apex[..] == point[..])
    }

    /// The corners that are treated one by one: all of a few, and of many the sharp ones, if those are few.
    pub fn marked_corners(&self) -> Vec<Corner<D>> {
        let few = if D == 3 { 24 } else { 6 };
        let mut corners = if self.has_corners { self.corners() } else { Vec::new() };
        if corners.len() > few || D == 3 {
            corners.retain(is_sharp);
        }
        if corners.len() > few { Vec::new() } else { corners }
    }

    /// A rule for integrals of polynomials of this degree and, if it has singular functions, graded towards those.
    pub fn rule(&self, degree: usize) -> Result<Vec<Site<D>>> {
        let (mut rule, mut waiting) = (Vec::new(), vec![(self.clone(), 0)]);
        while let Some((tile, level)) = waiting.pop() {
            let near = self
                .wedges
                .iter()
                .filter(|wedge| wedge.exponent() < 1.9)
                .map(Wedge::point)
                .find(|&apex| tile.distance(apex) < 0.1 * tile.size());
            match near.filter(|_| level < 40 && tile.size() > 1e-2 * self.size()) {
                Some(apex) => {
                    waiting.extend(tile.split(tile.grading_cuts(apex))?.into_iter().map(|own| (own, level + 1)))
                }
                None => {
                    let degree = degree + if tile.is_box() && self.wedges.is_empty() { 1 } else { [1, 14, 6][D - 1] };
                    rule.extend(tile.pieces.iter().flat_map(|piece| piece.interior(degree)));
                }
            }
        }
        Ok(rule)
    }

    /// Its parts within ever smaller boxes around the apexes.
    pub fn near_apexes(&self, wedges: &[Wedge]) -> Vec<Piece<D>> {
        let mut found = Vec::new();
        for wedge in wedges {
            let (apex, levels) = (wedge.point::<D>(), if wedge.jump || wedge.exponent() < 0.9 { 5 } else { 3 });
            let radii = (0..levels).map(|level| 0.05 * 0.08_f64.powi(level) * self.size());
            let mut pieces = self.pieces.clone();
            for radius in radii.take_while(|&radius| radius > 1e-10 * largest(apex)) {
                pieces.retain(|piece| piece.bounds().gap(&Bounds::at(apex)) < radius);
                for (axis, side) in (0..D).flat_map(|axis| [(axis, 0), (axis, 1)]) {
                    let at = apex[axis] + if side == 0 { radius } else { -radius };
                    let clip =
                        |piece: &Piece<D>| piece.split(axis, at).map(|halves| halves[side].clone()).unwrap_or_default();
                    pieces = pieces.iter().flat_map(clip).collect();
                }
                found.extend(pieces.iter().cloned());
            }
        }
        found
    }

    /// One level of grading towards its corners, or cuts that part them. There are none if it has no corners.
    pub fn corner_cuts(&self) -> Option<Cuts<D>> {
        let corners = self.marked_corners();
        let near = 0.02 * self.size();
        // The coordinate that most corners share along an axis, as those on an edge do across it.
        let shared = |axis: usize| {
            let sharing = |x: f64| corners.iter().filter(|other| (other.point[axis] - x).abs() <= near).count();
            corners
                .iter()
                .map(|corner| corner.point[axis])
                .find(|&x| 2 * sharing(x) > corners.len() + 2 * usize::from(D == 2 && corners.len() > 2))
        };
        let focus: [Option<f64>; D] = std::array::from_fn(shared);
        if focus.iter().flatten().count() < 2 {
            return (!corners.is_empty()).then(|| self.halving_cuts());
        }
        Some(self.cuts_towards(focus))
    }

    /// Whether its error may be far larger at a corner than at the nearest site. At a convex edge it is not.
    pub fn peaks_between_sites(&self) -> bool {
        let is_harsh = |corner: &Corner<D>| corner.class_changes || corner.angle > 0.6 * PI;
        self.has_corners && (D < 3 || self.corners().iter().any(is_harsh))
    }

    pub fn size(&self) -> f64 {
        self.bounds.size()
    }

    pub fn region(&self) -> usize {
        self.pieces[0].region()
    }

    pub fn is_box(&self) -> bool {
        matches!(&self.pieces[..], [only] if only.is_box())
    }

    pub fn corners(&self) -> Vec<Corner<D>> {
        let mut corners: Vec<_> =
            self.pieces.iter().flat_map(Piece::corners).chain(self.touched.iter().copied()).collect();
        corners.order_by(|a, b| a.point.partial_cmp(&b.point).unwrap_or(std::cmp::Ordering::Equal));
        corners.dedup_by(|a, b| a.point == b.point);
        corners
    }

    pub fn distance(&self, point: [f64; D]) -> f64 {
        self.pieces.iter().map(|piece| piece.distance(point)).fold(f64::INFINITY, f64::min)
    }

    /// The intervals in which a line along `axis` is inside it.
    pub fn chords(&self, axis: usize, through: [f64; D]) -> Vec<[f64; 2]> {
        let mut chords: Vec<_> = self.pieces.iter().flat_map(|piece| piece.chords(axis, through)).collect();
        chords.order_by(|a, b| a[0].total_cmp(&b[0]));
        chords.dedup_by(|next, kept| {
            let joined = next[0] <= kept[1];
            if joined {
                kept[1] = kept[1].max(next[1]);
            }
            joined
        });
        chords.retain(|chord| chord[1] > chord[0]);
        chords
    }

    pub fn touches(&self, other: &Self) -> bool {
        self.bounds.gap(&other.bounds) <= self.reach()
            && self.pieces.iter().any(|own| other.pieces.iter().any(|piece| own.touches(piece)))
    }

    /// The widest gap between its box and that of a tile that it touches.
    pub fn reach(&self) -> f64 {
        1e-10 * self.size() + 1e-15 * largest(self.bounds.min.into_iter().chain(self.bounds.max))
    }

    pub fn boundary(&self, degree: usize) -> Vec<Site<D>> {
        self.pieces.iter().flat_map(|piece| piece.boundary_samples(degree)).collect()
    }

    pub fn contact(&self, other: &Self, degree: usize) -> Vec<Site<D>> {
        let with = |own: &Piece<D>| {
            other.pieces.iter().flat_map(|piece| own.contact_samples(piece, degree)).collect::<Vec<_>>()
        };
        self.pieces.iter().flat_map(with).collect()
    }

    /// Cuts near the middle of every axis that is not much shorter than the longest. A corner near the middle draws
    /// the cut to itself, because a singularity is resolved best at a vertex of the tiles.
    pub fn halving_cuts(&self) -> Cuts<D> {
        let (center, widths, corners) = (self.bounds.center(), self.bounds.widths(), self.corners());
        std::array::from_fn(|axis| {
            let offset = |corner: &Corner<D>| (corner.point[axis] - center[axis]).abs() / widths[axis];
            let appeal = |corner: &Corner<D>| (corner.angle - PI).abs().min(0.5) - offset(corner);
            let near = corners.iter().filter(|corner| offset(corner) < 0.22);
            let best = near.max_by(|a, b| appeal(a).total_cmp(&appeal(b)));
            (widths[axis] > 0.55 * self.size()).then(|| best.map_or(center[axis], |corner| corner.point[axis]))
        })
    }

    /// Cuts through `point` if it is well inside the box, and otherwise cuts a smaller tile out around it.
    pub fn grading_cuts(&self, point: [f64; D]) -> Cuts<D> {
        self.cuts_towards(point.map(Some))
    }

    /// The same along the axes on which the point has a coordinate.
    fn cuts_towards(&self, point: [Option<f64>; D]) -> Cuts<D> {
        let (Bounds { min, max }, widths) = (self.bounds, self.bounds.widths());
        let reach = GRADING * largest((0..D).filter(|&axis| point[axis].is_some()).map(|axis| widths[axis]));
        let through: Cuts<D> = std::array::from_fn(|axis| {
            point[axis].filter(|x| (x - min[axis]).min(max[axis] - x) > 0.2 * widths[axis] && widths[axis] > reach)
        });
        if through.iter().any(Option::is_some) {
            return through;
        }
        std::array::from_fn(|axis| {
            let low = point[axis]? - min[axis] < max[axis] - point[axis]?;
            (widths[axis] > 1.4 * reach).then(|| if low { min[axis] + reach } else { max[axis] - reach })
        })
    }

    /// One tile for each connected part of each cell between the cuts, with thin parts merged into a neighbour.
    pub fn split(&self, cuts: Cuts<D>) -> Result<Vec<Self>> {
        let parts = self
            .cut(cuts)?
            .into_iter()
            .map(|tile| tile.elbow().map_or_else(|| Ok(vec![tile.clone()]), |cuts| tile.cut(cuts)));
        Ok(parts.collect::<Result<Vec<_>>>()?.concat())
    }

    /// Takes in a tile that touches it.
    pub fn absorb(&mut self, guest: Self) {
        self.bounds = self.bounds.union(&guest.bounds);
        self.chart = self.chart.zip(guest.chart).map(|((chart, own), (_, other))| (chart, own.union(&other)));
        self.has_corners |= guest.has_corners;
        self.pieces.extend(guest.pieces);
    }

    /// The plane that halves its longest side.
    pub fn halving(&self) -> (usize, f64) {
        let widths = self.extent().widths();
        let axis = (0..D).max_by(|&a, &b| widths[a].total_cmp(&widths[b])).unwrap_or(0);
        (axis, self.extent().center()[axis])
    }

    /// The share of its box that it fills.
    pub fn fill(&self) -> f64 {
        self.measure() / self.bounds.widths().iter().product::<f64>()
    }

    /// Cuts that part the thin arms of a bent tile, such as two cuts leave when they just miss a corner. One series cannot
    /// serve both arms.
    fn elbow(&self) -> Option<Cuts<D>> {
        let is_hollow = self.has_corners && self.fill() < 0.05;
        let corners = if is_hollow { self.marked_corners() } else { Vec::new() };
        let bend =
            corners.into_iter().filter(|corner| corner.angle > 4.0).max_by(|a, b| a.angle.total_cmp(&b.angle))?;
        let is_within =
            |axis: usize| self.bounds.min[axis] < bend.point[axis] && bend.point[axis] < self.bounds.max[axis];
        Some(std::array::from_fn(|axis| is_within(axis).then_some(bend.point[axis])))
    }

    fn cut(&self, cuts: Cuts<D>) -> Result<Vec<Self>> {
        self.split_merging(cuts, MERGE_GROWTH)
    }

    /// The same, where a part is thin if it widens its neighbour's box by no more than `most_growth`.
    pub fn split_merging(&self, cuts: Cuts<D>, most_growth: f64) -> Result<Vec<Self>> {
        // A cut that all but passes through a corner would leave arms too thin to tell their sides apart.
        let corners = if self.has_corners { self.corners() } else { Vec::new() };
        let snapped = |axis: usize, at: f64| {
            corners.iter().map(|corner| corner.point[axis]).find(|x| (x - at).abs() < 1e-9 * self.size())
        };
        let cuts: Cuts<D> = std::array::from_fn(|axis| cuts[axis].map(|at| snapped(axis, at).unwrap_or(at)));
        let mut cells = vec![self.pieces.clone()];
        for (axis, at) in cuts.into_iter().enumerate().filter_map(|(axis, at)| Some((axis, at?))) {
            let mut halves = Vec::new();
            for cell in cells {
                let (mut below, mut above) = (Vec::new(), Vec::new());
                for piece in cell {
                    let [low, high] = piece.split(axis, at)?;
                    below.extend(low);
                    above.extend(high);
                }
                halves.extend([below, above]);
            }
            cells = halves;
        }
        let mut tiles = Vec::new();
        for cell in cells {
            let child = |piece| Self { component: self.component, trend: self.trend, ..Self::new(piece, self.degree) };
            let mut parts: Vec<_> = cell.into_iter().map(child).collect();
            // The connected parts of one piece never touch, but those of merged pieces may.
            if self.pieces.len() > 1 {
                merge_where(&mut parts, |_, _| Some(0.0));
            }
            tiles.extend(parts);
        }
        merge_where(&mut tiles, |thin, host| {
            let (before, after) = (host.bounds.widths(), host.bounds.union(&thin.bounds).widths());
            let growth = largest((0..D).map(|axis| after[axis] / before[axis]));
            let slight = growth <= most_growth && thin.measure() < 0.25 * host.measure();
            // A piece as thin as the rounding error cannot carry a series at all.
            let vanishing = thin.bounds.widths().iter().any(|&width| width < 1e-9 * self.size());
            (slight || (vanishing && thin.measure() <= host.measure())).then_some(growth)
        });
        let mut on_cuts = if D == 2 { corners } else { Vec::new() };
        on_cuts.retain(|corner| (0..D).all(|axis| tiles.iter().any(|tile| tile.is_edge(axis, corner.point[axis]))));
        for tile in &mut tiles {
            let is_vertex = |corner: &&Corner<D>| (0..D).all(|axis| tile.is_edge(axis, corner.point[axis]));
            tile.touched = on_cuts
                .iter()
                .filter(is_vertex)
                .filter(|own| tile.distance(own.point) <= 1e-9 * tile.size())
                .copied()
                .collect();
            tile.has_corners |= !tile.touched.is_empty();
            let reach = 0.8 * tile.size();
            let near = |wedge: &&Wedge| tile.distance(wedge.point()) < reach;
            tile.wedges = self.wedges.iter().filter(near).copied().collect();
            tile.is_singular = self.is_singular && tile.has_corners;
            tile.exclusion = self.exclusion.filter(|exclusion| exclusion.place.gap(&tile.bounds) < exclusion.radius);
        }
        Ok(tiles)
    }

    fn is_edge(&self, axis: usize, at: f64) -> bool {
        (at - self.bounds.min[axis]).abs().min((at - self.bounds.max[axis]).abs()) <= 1e-9 * self.size()
    }

    pub fn measure(&self) -> f64 {
        self.pieces.iter().map(Piece::measure).sum()
    }
}

/// Merges each tile into the touching tile of least `cost`, until no pair has a cost.
pub(super) fn merge_where<const D: usize>(tiles: &mut Vec<Tile<D>>, cost: impl Fn(&Tile<D>, &Tile<D>) -> Option<f64>) {
    let mut index = 0;
    while index < tiles.len() {
        let hosts = (0..tiles.len()).filter(|&host| host != index);
        let costs = hosts.filter_map(|host| Some((cost(&tiles[index], &tiles[host])?, host)));
        let best = costs.filter(|&(_, host)| tiles[index].touches(&tiles[host])).min_by(|a, b| a.0.total_cmp(&b.0));
        let Some((_, host)) = best else {
            index += 1;
            continue;
        };
        let guest = tiles.remove(index);
        tiles[host - usize::from(host > index)].absorb(guest);
        index = 0;
    }
}

/// Whether a corner matters even among many.
pub(crate) fn is_sharp<const D: usize>(corner: &Corner<D>) -> bool {
    corner.class_changes || (corner.angle - PI).abs() > 0.35
}
