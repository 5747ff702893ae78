//! The box, and the sites at which constraints are sampled.

use super::settings::Grid;
use crate::constraint::{Constraint, Support};
use crate::error::place;
use crate::geometry::{Bounds, Domain, Partition, Piece, Shape, Site};
use crate::space::{Basis, Space};
use crate::{Error, Result, Scalar};
use ssem_base::Order;
use std::array::from_fn;
use std::sync::Arc;

/// The modes that a Chebyshev box has along each axis beyond its nodes. They leave room for the boundary conditions.
const SPARE_DEGREES: usize = 4;

/// Sites, and for each the node of the space that it is, if they are all nodes.
pub(super) struct Sites<const D: usize> {
    pub sites: Vec<Site<D>>,
    pub nodes: Option<Vec<u32>>,
}

pub(super) struct Layout<const D: usize> {
    pub partition: Partition<D>,
    pub space: Space<D>,
    pub interior: Arc<Sites<D>>,
    boundary: Arc<Sites<D>>,
}

/// The box of a grid around a domain with these bounds.
pub(super) fn enclosing<const D: usize, T: Scalar>(grid: &Grid<D, T>, domain: Bounds<D>) -> Result<Bounds<D>> {
    if grid.points < 4 {
        return Err(Error::Invalid(format!("a grid of {} points an axis is too coarse: use at least 4", grid.points)));
    }
    let is_periodic = grid.basis == Basis::Fourier;
    if let Some(bounds) = grid.bounds {
        let margin = if is_periodic { 1e-9 } else { -1e-12 } * domain.size();
        if (0..D).all(|a| bounds.min[a] + margin <= domain.min[a] && domain.max[a] <= bounds.max[a] - margin) {
            return Ok(bounds);
        }
        let (min, max, room) =
            (place(&domain.min), place(&domain.max), if is_periodic { ", with room to spare" } else { "" });
        return Err(Error::Invalid(format!(
            "the grid's box must hold the domain, which runs from {min} to {max}{room}"
        )));
    }
    if !is_periodic {
        return Ok(domain);
    }
    // The domain's longest extent is a whole number of cells and ends between nodes, so that no node is on a flat side.
    let cells = grid.points / 2;
    let spacing = domain.size() / cells as f64;
    let before = (grid.points - cells) / 2;
    let min = domain.center().map(|center| center - 0.5 * domain.size() - (before as f64 - 0.5) * spacing);
    Ok(Bounds { min, max: min.map(|start| start + grid.points as f64 * spacing) })
}

impl<const D: usize> Layout<D> {
    /// The sites of a grid on this box, with boundary points this far apart.
    pub fn new(shape: &Shape<D>, nodes: Space<D>, spacing: f64) -> Result<Self> {
        let partition = shape.partition()?;
        let (sites, indices): (Vec<_>, Vec<_>) = inner_nodes(&partition, &nodes).into_iter().unzip();
        let (space, indices) = match nodes.basis() {
            Basis::Fourier => (nodes, Some(indices)),
            Basis::Chebyshev => (Space::chebyshev(nodes.bounds(), nodes.points().map(|n| n + SPARE_DEGREES))?, None),
        };
        let boundary = Arc::new(Sites { sites: shape.boundary_points(spacing)?, nodes: None });
        Ok(Self { partition, space, interior: Arc::new(Sites { sites, nodes: indices }), boundary })
    }

    /// The sites that a constraint claims.
    pub fn sites(&self, constraint: &dyn Constraint<D>) -> Result<Arc<Sites<D>>> {
        let loose = |sites| Arc::new(Sites { sites, nodes: None });
        let rule = |rule: fn(&Piece<D>, usize) -> Vec<Site<D>>| {
            loose(self.partition.pieces.iter().flat_map(|piece| rule(piece, self.rule_degree())).collect())
        };
        let offered = match constraint.support() {
            Support::Interior => self.interior.clone(),
            Support::Boundary => self.boundary.clone(),
            Support::Points(points) => loose(points.iter().map(|&point| self.site_at(point)).collect::<Result<_>>()?),
            Support::Integral => rule(Piece::interior),
            Support::BoundaryIntegral => rule(Piece::boundary),
            Support::Interface | Support::Periodic(_) => {
                let cause = "a fixed grid has no interfaces and no periodic sides: choose the method `auto`";
                return Err(crate::Error::Invalid(cause.into()));
            }
        };
        let claims =
            |site: &Site<D>| constraint.claims(site, site.side.and_then(|side| self.partition.sides.get(side)));
        let kept: Vec<usize> = (0..offered.sites.len()).filter(|&index| claims(&offered.sites[index])).collect();
        if kept.len() == offered.sites.len() {
            return Ok(offered);
        }
        let nodes = offered.nodes.as_ref().map(|nodes| kept.iter().map(|&index| nodes[index]).collect());
        Ok(Arc::new(Sites { sites: kept.iter().map(|&index| offered.sites[index]).collect(), nodes }))
    }

    /// The sites over which a nonlocal equation is integrated: those where it is imposed, with no weight, and then the
    /// nodes of a rule that is as accurate as the grid.
    pub fn with_rule(&self, constraint: &dyn Constraint<D>, imposed: &Sites<D>) -> Option<Arc<Sites<D>>> {
        let rule = match constraint.support() {
            Support::Interior if constraint.is_nonlocal() => Piece::interior,
            Support::Boundary if constraint.is_nonlocal() && D > 1 => Piece::boundary,
            _ => return None,
        };
        let mut sites = imposed.sites.clone();
        sites.iter_mut().for_each(|site| site.weight = 0.0);
        let nodes = self.partition.pieces.iter().flat_map(|piece| rule(piece, self.rule_degree()));
        sites.extend(
            nodes.filter(|site| constraint.claims(site, site.side.and_then(|side| self.partition.sides.get(side)))),
        );
        Some(Arc::new(Sites { sites, nodes: None }))
    }

    /// The degree of a rule that integrates a resolved solution as well as the grid knows it.
    pub fn rule_degree(&self) -> usize {
        self.space.points()[0].clamp(16, [256, 64, 24][D - 1])
    }

    /// The piece of the domain that is nearest to a site.
    pub fn piece_of(&self, site: &Site<D>) -> usize {
        if self.partition.pieces.len() == 1 { 0 } else { nearest_piece(&self.partition.pieces, site.local).0 }
    }

    fn site_at(&self, point: [f64; D]) -> Result<Site<D>> {
        let piece = self.partition.locate(point).ok_or_else(|| Error::Outside { point: point.to_vec() })?;
        let origin = self.partition.origin;
        let local = from_fn(|axis| point[axis] - origin[axis]);
        Ok(Site::relative(origin, local, 1.0, self.partition.pieces[piece].region()).moved(point, local))
    }

    /// Says so if the boundary points pass over a whole side, whose condition is then lost.
    pub fn warning(&self) -> Option<String> {
        let mut is_sampled = vec![false; self.partition.sides.len()];
        self.boundary.sites.iter().filter_map(|site| site.side).for_each(|side| is_sampled[side] = true);
        let side = &self.partition.sides[is_sampled.iter().position(|sampled| !sampled)?];
        let name = side.names.first().map_or("a side".into(), |name| format!("the side `{name}`"));
        Some(format!("{name} is too short to get a point of this grid, so its condition is ignored: use a finer grid"))
    }
}

/// The index of the nearest piece, and the distance to it.
pub(super) fn nearest_piece<const D: usize>(pieces: &[Piece<D>], local: [f64; D]) -> (usize, f64) {
    let distances = pieces.iter().map(|piece| piece.distance(local)).enumerate();
    distances.min_by(|a, b| a.1.total_cmp(&b.1)).expect("a partition has a piece")
}

/// The nodes strictly inside the domain, by rising index, found one line along the last axis at a time.
fn inner_nodes<const D: usize>(partition: &Partition<D>, space: &Space<D>) -> Vec<(Site<D>, u32)> {
    let (last, origin) = (&space.axes()[D - 1], partition.origin);
    let slack = 1e-9 * last.spacing();
    let extent = |axis: usize, node: usize| {
        let offset = |node: isize| space.axes()[axis].offset(node);
        0.5 * (offset(node as isize + 1) - offset(node as isize - 1))
    };
    let mut found = Vec::new();
    for first in (0..space.node_count()).step_by(last.points()) {
        let (start, indices, before) = (space.node(first), space.indices(first), found.len());
        let mut local: [f64; D] = from_fn(|axis| start[axis] - origin[axis]);
        let section: f64 = (0..D - 1).map(|axis| extent(axis, indices[axis])).product();
        for piece in &partition.pieces {
            let bounds = piece.bounds();
            if (0..D - 1).any(|axis| local[axis] <= bounds.min[axis] + slack || local[axis] >= bounds.max[axis] - slack)
            {
                continue;
            }
            for [low, high] in piece.chords(D - 1, local) {
                let index = |x: f64| last.index(x + origin[D - 1]);
                for node in (index(low + slack).floor() + 1.0) as usize
                    ..(index(high - slack).ceil() as usize).min(last.points())
                {
                    local[D - 1] = last.node(node) - origin[D - 1];
                    let site = Site::relative(origin, local, section * extent(D - 1, node), piece.region());
                    found.push((site, (first + node) as u32));
                }
            }
        }
        found[before..].order_by_key(|&(_, node)| node);
    }
    found
}
