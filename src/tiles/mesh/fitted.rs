//! A first mesh that follows the part: cut at its faces and through its holes, and otherwise as coarse as can be.

use super::chart::Chart;
use super::cleavage::FILM;
use super::cover::Mesh;
use super::first::overlooked;
use super::hollow::Hollow;
use super::pores::Pores;
use super::singularity::Singularity;
use super::tangency::Tangencies;
use super::tile::Tile;
use crate::geometry::Piece;
use crate::statement::Clock;
use crate::{Result, parallel};
use ssem_base::Order;

/// When a tile of the first mesh is cut.
struct Params {
    /// The most that a tile may be longer than wide, across a singular edge.
    aspect: f64,
    /// The most that it may be wider than the radius of a hole or a fillet in it.
    reach: f64,
    /// It is then cut so many radii from the centre, or more if it is very much wider.
    collar: f64,
    /// The least and the most of its box that it may have to fill. The smoother stiffens a thin tile in bending by
    /// about the next number over the cube of its fill, which must stay within the tolerance.
    fill: [f64; 2],
    stiffening: f64,
    /// A tile of revolution that fills less of its box is a ring or a shell, which no polynomial bends.
    ring: f64,
    /// Cuts that only save rounds stop at this many tiles, in one, two and three dimensions.
    eager_tiles: [usize; 3],
    /// All cuts stop at this many, and later rounds do the rest.
    most_tiles: [usize; 3],
    /// Or when they would fill the memory at this many bytes for each tile and square of the unknowns. That is more than
    /// a cut tile needs, since the last level of cuts adds to them.
    bytes: [f64; 3],
    /// Past the eager tiles, they also stop at this share of the time, so that there is an early answer.
    time: f64,
    /// Each of those rounds may multiply the tiles by this.
    growth: usize,
    /// A cut nearer than this share of the width to the end of a tile would leave a film.
    margin: f64,
}

const PARAMS: Params = Params {
    aspect: 6.0,
    reach: 3.5,
    collar: 2.0,
    fill: [2e-3, 0.08],
    stiffening: 1e-11,
    ring: 0.2,
    eager_tiles: [50, 400, 150],
    most_tiles: [500, 20_000, 6000],
    bytes: [1e4, 1e5, 2e5],
    time: 0.05,
    growth: 6,
    margin: 1e-7,
};

/// An axis and a coordinate.
type Plane = (usize, f64);

/// What the first mesh must follow.
pub(crate) struct Fitting<const D: usize> {
    pub singularities: Vec<Singularity<D>>,
    /// The centres and radii of narrow details in the data.
    pub features: Vec<([f64; D], f64)>,
    pub tolerance: f64,
    pub unknowns: usize,
}

impl<const D: usize> Fitting<D> {
    /// The first mesh, with tiles of one degree, and whether a limit cut it short.
    pub fn first(
        &self,
        pieces: Vec<Piece<D>>,
        (degree, chart): (usize, Option<Chart<D>>),
        clock: &Clock,
    ) -> Result<(Mesh<D>, bool)> {
        let whole = Mesh::of_tiles(pieces.into_iter().map(|piece| Tile::charted(piece, degree, chart)).collect());
        let is_early = || clock.remaining().as_secs_f64() > (1.0 - PARAMS.time) * clock.budget.time.as_secs_f64();
        let affordable = clock.budget.memory as f64 / (PARAMS.bytes[D - 1] * self.unknowns.pow(2) as f64);
        let most = PARAMS.most_tiles[D - 1].min(affordable as usize);
        self.cut_while(
            &whole,
            &|_| true,
            &|count| count < PARAMS.eager_tiles[D - 1] || count < most && is_early(),
            clock,
        )
    }

    /// Goes on with the tiles that are `hidden`, once there is an answer to fall back on.
    pub fn completed(&self, mesh: &Mesh<D>, hidden: &[bool], clock: &Clock) -> Result<(Mesh<D>, bool)> {
        self.cut_while(mesh, &|tile| hidden[tile], &|count| count < PARAMS.growth * mesh.tiles.len(), clock)
    }

    /// Cuts the chosen tiles level by level, while their number `allows` it.
    fn cut_while(
        &self,
        mesh: &Mesh<D>,
        is_chosen: &dyn Fn(usize) -> bool,
        allows: &dyn Fn(usize) -> bool,
        clock: &Clock,
    ) -> Result<(Mesh<D>, bool)> {
        let fill = (PARAMS.stiffening / self.tolerance).cbrt().clamp(PARAMS.fill[0], PARAMS.fill[1]);
        let (chosen, kept): (Vec<usize>, Vec<usize>) = (0..mesh.tiles.len()).partition(|&tile| is_chosen(tile));
        let mut open = parallel::map(chosen.len(), &|index| {
            let tile = &mesh.tiles[chosen[index]];
            (chosen[index], Singularity::on(tile, &self.singularities), tile.clone())
        });
        let (mut families, mut count) = (vec![Vec::new(); mesh.tiles.len()], mesh.tiles.len());
        kept.into_iter().for_each(|tile| families[tile].push(mesh.tiles[tile].clone()));
        while !open.is_empty() && allows(count) {
            let divide = |index: usize| {
                clock.check()?;
                let (root, own, tile) = &open[index];
                let is_open = tile.size() > 1e3 * mesh.finest();
                let (mut tile, is_eager) = (tile.clone(), count < PARAMS.eager_tiles[D - 1]);
                let plane = is_open.then(|| cut(&mut tile, own, &self.features, is_eager, [mesh.size(), fill]));
                let parts = plane.flatten().map_or(Ok(Vec::new()), |(axis, at)| tile.cleave(axis, at))?;
                Ok(parts.into_iter().map(|part| (*root, Singularity::on(&part, own), part)).collect::<Vec<_>>())
            };
            let divided = parallel::try_map(open.len(), &divide)?;
            for ((root, _, tile), parts) in std::mem::take(&mut open).into_iter().zip(divided) {
                if parts.len() > 1 {
                    count += parts.len() - 1;
                    open.extend(parts);
                } else {
                    families[root].push(tile);
                }
            }
        }
        let is_cut_short = !open.is_empty();
        open.into_iter().for_each(|(root, _, tile)| families[root].push(tile));
        Ok((mesh.refined(&|root, _| Ok(families[root].clone()))?, is_cut_short))
    }
}

/// Where a tile is cut next, if anywhere.
fn cut<const D: usize>(
    tile: &mut Tile<D>,
    singularities: &[Singularity<D>],
    features: &[([f64; D], f64)],
    is_eager: bool,
    [domain, fill]: [f64; 2],
) -> Option<Plane> {
    along_edges(tile, singularities).or_else(|| {
        let meridian = tile.find_axis(singularities);
        let (tile, hollows) = (&*tile, Hollow::all(tile));
        // A sharp tip is as thin at every scale.
        let is_sparse = || tile.size() > 1e-3 * domain && tile.fill() < fill;
        opening(tile, &hollows).or(meridian.filter(|_| tile.fill() < PARAMS.ring)).or_else(|| {
            let eager =
                is_eager.then(|| shortening(tile, singularities).or_else(|| approach(tile, &hollows))).flatten();
            let (axis, at) = eager
                .or_else(|| enclosure(tile, singularities))
                .or_else(|| (is_sparse() || overlooked(tile, features).is_some()).then(|| tile.halving()))?;
            meridian.or_else(|| Some((axis, Tangencies::of(tile).avoided(axis, at))))
        })
    })
}

/// A cut towards opening the holes of a tile.
fn opening<const D: usize>(tile: &Tile<D>, hollows: &[Hollow<D>]) -> Option<Plane> {
    let bisector = Hollow::bisector(hollows, tile);
    if hollows.is_empty() { bisector } else { Pores::of(tile).parting(tile, bisector) }
}

/// A cut that the first mesh would have made, had it not reached its limit.
pub(crate) fn unresolved_shape<const D: usize>(tile: &Tile<D>, singularities: &[Singularity<D>]) -> Option<Plane> {
    along_edges(tile, singularities).or_else(|| {
        let hollows = Hollow::all(tile);
        opening(tile, &hollows).or_else(|| approach(tile, &hollows)).or_else(|| enclosure(tile, singularities))
    })
}

/// Whether a tile spans an edge or a hole, so that no estimate on it can be believed.
pub(crate) fn hides_shape<const D: usize>(tile: &Tile<D>, singularities: &[Singularity<D>]) -> bool {
    let plane = along_edges(tile, singularities).or_else(|| opening(tile, &Hollow::all(tile)));
    let plane = plane.or_else(|| enclosure(tile, singularities));
    plane.is_some_and(|(axis, at)| tile.cleave(axis, at).is_ok_and(|parts| parts.len() > 1))
}

/// The plane inside the tile that holds most of its singular edges, so that they become edges of tiles.
fn along_edges<const D: usize>(tile: &Tile<D>, singularities: &[Singularity<D>]) -> Option<Plane> {
    let (widths, center) = (tile.extent().widths(), tile.extent().center());
    let singularities = Singularity::charted(singularities, tile);
    // A film that was merged is not cut off again.
    let margin = if tile.pieces.len() > 1 { FILM } else { PARAMS.margin };
    let on_axis = |axis: usize| {
        let level = singularities.iter().filter(|own| own.divides && own.is_level[axis]);
        let mut places: Vec<_> =
            level.map(|own| (own.ends[0][axis], own.bounds().size() + 1e-3 * tile.size())).collect();
        places.retain(|place| (place.0 - center[axis]).abs() < (0.5 - margin) * widths[axis]);
        places.order_by(|a, b| a.0.total_cmp(&b.0));
        let merit = |group: &[(f64, f64)]| {
            let centrality = 1.0 - 0.5 * (group[0].0 - center[axis]).abs() / widths[axis];
            // A cut across the longer side leaves the smaller face.
            (group.iter().map(|place| place.1).sum::<f64>() * centrality * widths[axis].powf(0.1), (axis, group[0].0))
        };
        places.chunk_by(|a, b| b.0 - a.0 <= PARAMS.margin * widths[axis]).map(merit).collect::<Vec<_>>()
    };
    // A chart follows an edge only roughly.
    let axes = (0..D).filter(|&axis| tile.chart.is_none_or(|(chart, _)| chart.keeps(axis)));
    axes.flat_map(on_axis).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, plane)| plane)
}

/// The plane at `distance` from a coordinate, towards the far end of the tile.
fn beyond<const D: usize>(tile: &Tile<D>, axis: usize, from: f64, distance: f64) -> Plane {
    (axis, from + distance.copysign(tile.extent().center()[axis] - from))
}

/// Shortens a tile that is long across a singular edge, whose effect dies away within a few thicknesses.
fn shortening<const D: usize>(tile: &Tile<D>, singularities: &[Singularity<D>]) -> Option<Plane> {
    let widths = tile.extent().widths();
    let all = Singularity::charted(singularities, tile).into_iter().zip(singularities);
    all.filter(|(own, _)| own.is_strong() && (D < 3 || own.is_along(tile))).find_map(|(own, given)| {
        let mut axes = own.transverse(tile);
        axes.order_by(|&a, &b| widths[a].total_cmp(&widths[b]));
        let (&narrow, &long) = (axes.first()?, axes.last()?);
        let distance = (widths[long] / 10.0).max(widths[narrow]);
        let (axis, at) = beyond(tile, long, own.ends[0][long], distance);
        // A cusp only gets more slender towards its tip, until the rounding of its stiff faces pins the body there.
        let is_cusp = |part: &Tile<D>| {
            let ends = part.extent().widths();
            !Singularity::on(part, &[*given]).is_empty() && ends[long] / ends[narrow] > widths[long] / widths[narrow]
        };
        let tapers = || !tile.is_box() && tile.cleave(axis, at).is_ok_and(|parts| parts.iter().any(is_cusp));
        (widths[long] > PARAMS.aspect * widths[narrow] && !tapers()).then_some((axis, at))
    })
}

/// Closes in on a hole or a fillet that is small for the tile.
fn approach<const D: usize>(tile: &Tile<D>, hollows: &[Hollow<D>]) -> Option<Plane> {
    let (widths, tightest) = (tile.extent().widths(), hollows.iter().min_by(|a, b| a.radius.total_cmp(&b.radius))?);
    let axis = (0..D).filter(|&axis| tightest.bends[axis]).max_by(|&a, &b| widths[a].total_cmp(&widths[b]))?;
    let distance = (widths[axis] / 4.0).max(PARAMS.collar * tightest.radius);
    let from = tightest.center[axis].clamp(tile.extent().min[axis], tile.extent().max[axis]);
    (widths[axis] > PARAMS.reach * tightest.radius).then(|| beyond(tile, axis, from, distance))
}

/// Closes in on a round edge that is small for the tile, such as the foot of a post. No polynomial on the whole tile gives
/// way there, so neither the solution nor its estimate would see that the part does.
fn enclosure<const D: usize>(tile: &Tile<D>, singularities: &[Singularity<D>]) -> Option<Plane> {
    let singularities = Singularity::charted(singularities, tile);
    let round = || singularities.iter().filter(|own| own.is_strong() && own.is_curved());
    let (widths, tightest) = (tile.extent().widths(), round().min_by(|a, b| a.radius.total_cmp(&b.radius))?);
    let nearby = round().map(Singularity::bounds).filter(|own| own.gap(&tightest.bounds()) <= 2.0 * tightest.radius);
    let ring = nearby.reduce(|all, own| all.union(&own))?;
    let radius = tightest.radius.max(0.5 * ring.size());
    let cut = |axis: usize| {
        let distance = (widths[axis] / 4.0).max(PARAMS.collar * radius);
        let plane = beyond(tile, axis, ring.center()[axis], distance);
        ((plane.1 - tile.extent().center()[axis]).abs() < 0.5 * widths[axis] - radius).then_some(plane)
    };
    let across = (0..D).filter(|&axis| !tightest.is_level[axis]);
    across.filter_map(cut).max_by(|a, b| widths[a.0].total_cmp(&widths[b.0]))
}
