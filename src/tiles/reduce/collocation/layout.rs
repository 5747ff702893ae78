//! The sites of a mesh, in blocks that each give some rows.

use super::sites::interior_sites;
use crate::constraint::Support;
use crate::error::place;
use crate::geometry::{Bounds, Site};
use crate::tiles::basis::Series;
use crate::tiles::dense::{dot, largest};
use crate::tiles::mesh::{LowerTerms, Mesh, Tile};
use crate::tiles::statement::Statement;
use crate::{Error, Result, parallel};
use std::array::from_fn;
use std::collections::BTreeMap;
use std::sync::Arc;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    /// Every interior constraint on one tile.
    Interior,
    /// One boundary condition on one tile.
    Boundary(usize),
    /// Continuity between two tiles, whose spans hold the same points.
    Face,
    /// The same across the period of a constraint. The second span's points are the first's, shifted.
    Periodic(usize),
    /// A boundary condition whose rows draw on all of its sites.
    Nonlocal(usize),
    /// A constraint on an integral, or at given points.
    Extra(usize),
}

/// Sites on one tile.
#[derive(Clone)]
pub(crate) struct Span<const D: usize> {
    pub tile: usize,
    pub sites: Arc<[Site<D>]>,
}

pub(crate) struct Block<const D: usize> {
    pub kind: Kind,
    pub spans: Vec<Span<D>>,
}

pub(crate) struct Layout<const D: usize> {
    pub mesh: Arc<Mesh<D>>,
    pub series: Arc<[Series<D>]>,
    /// The interior block of each tile, then a face for each of the mesh's pairs, then the rest.
    pub blocks: Vec<Block<D>>,
    /// All the boundary sites of each tile.
    pub boundary: Vec<Arc<[Site<D>]>>,
}

/// Singular functions could hide between a corner and the nearest node of a rule, so more rules of this degree close in
/// on the corner.
const APEX_DEGREE: usize = 5;

/// Boundaries and faces are sampled at the nodes of rules of this degree, which oversample the series' traces.
fn trace_degree<const D: usize>(degree: usize) -> usize {
    if D == 2 { 2 * degree + 6 } else { 2 * degree + 2 }
}

impl<const D: usize> Layout<D> {
    /// Unknown j has a degree `deficits[j]` below its tile's. Sites are taken over from an `earlier` layout of the same
    /// lineage wherever the tiles are unchanged.
    pub fn new(
        statement: &Statement<D>,
        mesh: Arc<Mesh<D>>,
        deficits: &[usize],
        earlier: Option<&Self>,
    ) -> Result<Self> {
        let unchanged = |index: usize| {
            let earlier = earlier?;
            let old = mesh.ancestor(index, &earlier.mesh);
            mesh.tiles[index].is_same(&earlier.mesh.tiles[old]).then_some((earlier, old))
        };
        let on_tile = |index: usize| {
            let tile = &mesh.tiles[index];
            if let Some((earlier, old)) = unchanged(index) {
                let interior = earlier.blocks[old].spans[0].sites.clone();
                return (earlier.series[old].clone(), (interior, earlier.boundary[old].clone()));
            }
            let mut boundary = tile.boundary(trace_degree::<D>(tile.degree + tile.wedges.len() * 2));
            boundary.retain(|site| is_real(site, tile.size()));
            let mut interior = interior_sites(tile, &boundary, statement.partition.origin);
            for piece in tile.near_apexes(&tile.wedges) {
                boundary.extend(piece.boundary(APEX_DEGREE));
                if tile.wedges.iter().any(|wedge| wedge.operator.lower != LowerTerms::None)
                    && piece.bounds().size() > 1e-4 * tile.size()
                {
                    let rule = piece.interior(3);
                    interior.extend(rule.iter().step_by((rule.len() / 10) | 1));
                }
            }
            let mut series = Series::new(tile.bounds, deficits.iter().map(|deficit| tile.degree - deficit));
            series.singular = tile.wedges.iter().map(|wedge| wedge.functions(tile.size(), tile.degree)).collect();
            (series, (interior.into(), boundary.into()))
        };
        let (series, (interior, boundary)): (Vec<_>, (Vec<_>, Vec<_>)) =
            parallel::map(mesh.tiles.len(), &on_tile).into_iter().unzip();

        let face = |[a, b]: [usize; 2]| {
            let kept = unchanged(a).zip(unchanged(b)).and_then(|((earlier, a), (_, b))| {
                let spans = &earlier.face(earlier.mesh.pairs.binary_search(&[a, b]).ok()?).spans;
                Some([spans[0].sites.clone(), spans[1].sites.clone()])
            });
            let [own, other] = kept.unwrap_or_else(|| contact(&mesh.tiles[a], &mesh.tiles[b]));
            Block { kind: Kind::Face, spans: vec![Span { tile: a, sites: own }, Span { tile: b, sites: other }] }
        };
        let single = |kind, tile, sites| Block { kind, spans: vec![Span { tile, sites }] };
        let mut blocks: Vec<_> =
            interior.into_iter().enumerate().map(|(tile, sites)| single(Kind::Interior, tile, sites)).collect();
        blocks.extend(parallel::map(mesh.pairs.len(), &|pair| face(mesh.pairs[pair])));

        for (index, constraint) in statement.constraints.iter().enumerate() {
            let support = constraint.support();
            let spans = claimed_spans(statement, index, &support, &mesh, &boundary)?;
            let kind = match support {
                Support::Periodic(shift) => {
                    let pairs = partners(statement, &mesh, (index, shift), &spans)?.into_iter();
                    blocks.extend(pairs.map(|spans| Block { kind: Kind::Periodic(index), spans: spans.into() }));
                    continue;
                }
                Support::Boundary if constraint.is_nonlocal() => Kind::Nonlocal(index),
                Support::Boundary => Kind::Boundary(index),
                _ => Kind::Extra(index),
            };
            if !constraint.is_nonlocal() {
                blocks.extend(spans.into_iter().map(|span| single(kind, span.tile, span.sites)));
            } else if !spans.is_empty() {
                blocks.push(Block { kind, spans });
            }
        }
        Ok(Self { mesh, series: series.into(), blocks, boundary })
    }

    pub fn tiles(&self) -> usize {
        self.series.len()
    }

    pub fn interior(&self, tile: usize) -> &[Site<D>] {
        &self.blocks[tile].spans[0].sites
    }

    fn face(&self, pair: usize) -> &Block<D> {
        &self.blocks[self.tiles() + pair]
    }

    pub fn degrees_of_freedom(&self) -> usize {
        self.series.iter().map(Series::width).sum()
    }
}

/// Whether a site on a tile of this size stands for more than a speck left by rounding, whose normal means nothing.
fn is_real<const D: usize>(site: &Site<D>, size: f64) -> bool {
    D == 1 || site.weight > (4.0 * f64::EPSILON * largest(site.local)).min(1e-7 * size) * size.powi(D as i32 - 2)
}

/// The sites that two tiles share, as each of them sees them. The normals point out of the first.
fn contact<const D: usize>(first: &Tile<D>, second: &Tile<D>) -> [Arc<[Site<D>]>; 2] {
    // A face is seen from two sides, and needs fewer sites than a boundary.
    let mut sites =
        first.contact(second, trace_degree::<D>(first.degree.max(second.degree)) - if D == 2 { 4 } else { 0 });
    let mut wedges = first.wedges.clone();
    wedges.extend(second.wedges.iter().filter(|wedge| !first.wedges.contains(wedge)));
    wedges.retain(|wedge| second.bounds.gap(&Bounds::at(wedge.point())) < 0.1 * first.size());
    for piece in first.near_apexes(&wedges) {
        sites.extend(second.pieces.iter().flat_map(|other| piece.contact(other, APEX_DEGREE)));
    }
    sites.retain(|site| is_real(site, first.size().min(second.size())));
    sites.iter_mut().for_each(|site| (site.region, site.side) = (first.region(), None));
    let own: Arc<[Site<D>]> = sites.into();
    if first.region() == second.region() {
        return [own.clone(), own];
    }
    let other = own.iter().map(|site| site.in_region(second.region())).collect();
    [own, other]
}

/// Periodic sides match if each point of one lands within this share of the domain's size from the other.
const MISMATCH: f64 = 1e-7;

/// The tiles that face each other across a period, with the sites of both as each of them sees them. The normals point
/// out of the first.
fn partners<const D: usize>(
    statement: &Statement<D>,
    mesh: &Mesh<D>,
    (constraint, shift): (usize, [f64; D]),
    claimed: &[Span<D>],
) -> Result<Vec<[Span<D>; 2]>> {
    let (mut pairs, slack) = (BTreeMap::<[usize; 2], [Vec<Site<D>>; 2]>::new(), MISMATCH * mesh.size());
    for (tile, site) in claimed.iter().flat_map(|span| span.sites.iter().map(|site| (span.tile, site))) {
        let side = usize::from(dot(&site.normal, &shift) > 0.0);
        let local: [f64; D] = from_fn(|axis| site.local[axis] + [1.0, -1.0][side] * shift[axis]);
        let (other, distance) = mesh.locate(local);
        let is_inside = mesh.locate(from_fn(|axis| local[axis] - 10.0 * slack * site.normal[axis])).1 == 0.0;
        if distance > slack || is_inside || other == tile {
            let cause = format!(
                "the periodic sides do not match: {} has no partner at {}. Make one side a copy of the other, moved without turning",
                place(&site.point),
                place(&statement.absolute(local))
            );
            return Err(Error::IllPosed { cause, constraint: Some(constraint) });
        }
        let mut ends = [
            (tile, *site),
            (other, site.moved(statement.absolute(local), local).in_region(mesh.tiles[other].region())),
        ];
        ends.rotate_left(side);
        let sites = pairs.entry(ends.map(|end| end.0)).or_default();
        for (sites, (_, mut own)) in sites.iter_mut().zip(ends) {
            (own.normal, own.side) = (site.normal.map(|x| [1.0, -1.0][side] * x), None);
            // Each side brings a whole rule.
            own.weight /= 2.0;
            sites.push(own);
        }
    }
    let spans = |([first, second], [own, other]): ([usize; 2], [Vec<Site<D>>; 2])| {
        [Span { tile: first, sites: own.into() }, Span { tile: second, sites: other.into() }]
    };
    Ok(pairs.into_iter().map(spans).collect())
}

/// The sites that a constraint claims on each tile, unless it is an interior one.
fn claimed_spans<const D: usize>(
    statement: &Statement<D>,
    constraint: usize,
    support: &Support<D>,
    mesh: &Mesh<D>,
    boundary: &[Arc<[Site<D>]>],
) -> Result<Vec<Span<D>>> {
    let candidates: Vec<Arc<[Site<D>]>> = match support {
        Support::Interior if statement.constraints[constraint].is_nonlocal() => {
            let cause = "tiles cannot impose a nonlocal equation in the interior: use the QR or the PCG method".into();
            return Err(Error::IllPosed { cause, constraint: Some(constraint) });
        }
        Support::Interior | Support::Interface => return Ok(Vec::new()),
        Support::Boundary | Support::BoundaryIntegral | Support::Periodic(_) => boundary.to_vec(),
        Support::Integral => {
            parallel::try_map(mesh.tiles.len(), &|tile| Ok(mesh.tiles[tile].rule(mesh.tiles[tile].degree)?.into()))?
        }
        Support::Points(points) => {
            let mut sites = vec![Vec::new(); mesh.tiles.len()];
            for &point in points {
                statement.partition.locate(point).ok_or_else(|| Error::Outside { point: point.to_vec() })?;
                let local = statement.partition.relative(point);
                let tile = mesh.locate(local).0;
                sites[tile].push(Site::at(point).moved(point, local).in_region(mesh.tiles[tile].region()));
            }
            sites.into_iter().map(Into::into).collect()
        }
    };
    let claimed = |(tile, sites): (usize, Arc<[Site<D>]>)| {
        let own: Vec<_> = sites.iter().filter(|site| statement.claims(constraint, site)).copied().collect();
        (!own.is_empty()).then(|| Span { tile, sites: if own.len() == sites.len() { sites } else { own.into() } })
    };
    Ok(candidates.into_iter().enumerate().filter(|(_, sites)| !sites.is_empty()).filter_map(claimed).collect())
}
