//! C in two steps: a few operators with constant coefficients act on the whole grid, and the rows read their results.

use super::layout::Sites;
use super::scheme::Scheme;
use super::statement::{Block, factor_at};
use super::system::System;
use crate::constraint::{Coefficient, Term};
use crate::interpolator::tensor_weights;
use crate::linop::{Diagonal, LinearOp, LinearOpExt, Restriction, Workspace, add_multiple};
use crate::{Error, Result, Scalar};
use ssem_base::Order;
use std::array::from_fn;
use std::ops::Range;
use std::sync::Arc;

/// Σ factor · derivative of one scaled unknown.
#[derive(PartialEq)]
pub(super) struct Channel<const D: usize> {
    pub unknown: usize,
    pub terms: Vec<(f64, [usize; D])>,
}

/// The nodes and weights of an interpolation along each axis.
pub(super) type Stencil<const D: usize> = [Vec<(usize, f64)>; D];

/// One channel's share of a block's rows.
pub(super) struct Share {
    pub channel: usize,
    pub coefficient: Coefficient,
    /// It multiplies the coefficient.
    pub factor: f64,
}

/// The channels of a system, and the shares of each block.
pub(super) fn channels<const D: usize>(system: &System<D>) -> (Vec<Channel<D>>, Vec<Vec<Share>>) {
    let mut channels: Vec<Channel<D>> = Vec::new();
    let mut share = |terms: &[&Term<D>]| {
        let size = |term: &Term<D>| if let Coefficient::Constant(size) = term.coefficient { size } else { 1.0 };
        // A channel is of size one on long waves, which keeps it within the range of `f32` in any units.
        let largest = terms.iter().map(|term| size(term).abs() * system.typical(term.partial)).fold(0.0, f64::max);
        let (unknown, divisor) = (terms[0].partial.unknown, largest.copysign(size(terms[0])));
        let scale = system.unknown_scales[unknown] / divisor;
        let channel =
            Channel { unknown, terms: terms.iter().map(|term| (size(term) * scale, term.partial.orders)).collect() };
        let index = channels.iter().position(|other| *other == channel).unwrap_or(channels.len());
        channels.extend((index == channels.len()).then_some(channel));
        Share { channel: index, coefficient: terms[0].coefficient.clone(), factor: divisor / size(terms[0]) }
    };
    let mut shares_of = |block: &Block<D>| {
        let is_constant = |term: &&Term<D>| matches!(term.coefficient, Coefficient::Constant(_));
        let (mut constant, varying): (Vec<_>, Vec<_>) = block.terms.iter().partition(is_constant);
        constant.order_by_key(|term| term.partial);
        let groups = constant.chunk_by(|a, b| a.partial.unknown == b.partial.unknown).chain(varying.chunks(1));
        groups.map(&mut share).collect()
    };
    let shares = system.blocks.iter().map(&mut shares_of).collect();
    (channels, shares)
}

/// The stencil of a site of a block, if the interpolator has them.
pub(super) fn stencil<const D: usize, T: Scalar>(
    system: &System<D>,
    scheme: &Scheme<D, T>,
    block: &Block<D>,
    site: usize,
) -> Option<Stencil<D>> {
    let space = &system.layout.space;
    if let Some(nodes) = &block.at.nodes {
        return Some(space.indices(nodes[site] as usize).map(|node| vec![(node, 1.0)]));
    }
    let along = |(axis, x): (&crate::space::Axis, f64)| {
        scheme.interpolator.weights(axis, x).filter(|weights| weights.iter().all(|&(node, _)| node < axis.points()))
    };
    space.axes().iter().zip(block.at.sites[site].point).map(along).collect::<Option<Vec<_>>>()?.try_into().ok()
}

/// The part of the grid that the rows read.
#[derive(Clone, Copy)]
pub(super) struct Window<const D: usize> {
    pub first: [usize; D],
    pub shape: [usize; D],
}

impl<const D: usize> Window<D> {
    pub fn whole(system: &System<D>) -> Self {
        Self { first: [0; D], shape: system.layout.space.points() }
    }

    /// The smallest that holds every stencil.
    pub fn tight<T: Scalar>(system: &System<D>, scheme: &Scheme<D, T>) -> Self {
        let (mut first, mut last) = ([usize::MAX; D], [0; D]);
        let mut include =
            |axis: usize, node: usize| (first[axis], last[axis]) = (first[axis].min(node), last[axis].max(node));
        for block in &system.blocks {
            if block.mixed_over.is_some() {
                return Self::whole(system);
            }
            if let Some(nodes) = &block.at.nodes {
                let indices =
                    nodes.iter().flat_map(|&node| system.layout.space.indices(node as usize).into_iter().enumerate());
                indices.for_each(|(axis, node)| include(axis, node));
                continue;
            }
            for site in 0..block.at.sites.len() {
                let Some(stencil) = stencil(system, scheme, block, site).filter(is_short) else {
                    return Self::whole(system);
                };
                (0..D).for_each(|axis| stencil[axis].iter().for_each(|&(node, _)| include(axis, node)));
            }
        }
        Self { first, shape: from_fn(|axis| last[axis] + 1 - first[axis]) }
    }

    pub fn size(&self) -> usize {
        self.shape.iter().product()
    }

    pub fn index(&self, indices: [usize; D]) -> usize {
        (0..D).fold(0, |index, axis| index * self.shape[axis] + indices[axis] - self.first[axis])
    }
}

pub(super) fn is_short<const D: usize>(stencil: &Stencil<D>) -> bool {
    stencil.iter().all(|weights| weights.len() <= 12)
}

enum Reader<T: Scalar> {
    /// A node and a weight for each row.
    Nodes(Vec<u32>, Vec<T>),
    /// Stencils, and a weight for each row.
    Sparse(Arc<sprs::CsMat<T>>, Vec<T>),
    Other(Box<dyn LinearOp<T>>),
}

/// The map from the channels, one window after another, to the scaled rows.
pub(super) struct Readout<T: Scalar> {
    parts: Vec<(usize, Range<usize>, Reader<T>)>,
    rows: usize,
    window: usize,
    channels: usize,
    spare: Workspace<Vec<T>>,
}

impl<T: Scalar> Readout<T> {
    pub fn new<const D: usize>(system: &System<D>, scheme: &Scheme<D, T>, window: Window<D>) -> Result<Self> {
        let (channels, shares) = channels(system);
        let mut parts = Vec::new();
        for (block, shares) in system.blocks.iter().zip(shares) {
            let place = |&node: &u32| window.index(system.layout.space.indices(node as usize));
            let nodes: Option<Vec<usize>> = block.at.nodes.as_ref().map(|nodes| nodes.iter().map(place).collect());
            let sparse =
                if nodes.is_none() { stencil_matrix(system, scheme, block, window).map(Arc::new) } else { None };
            let sampler: Arc<dyn LinearOp<T>> = match (&nodes, &sparse) {
                (Some(nodes), _) => Arc::new(Restriction::new(nodes.clone(), window.size())?),
                (_, Some(sparse)) => sparse.clone(),
                _ => interpolation(system, scheme, &block.at)?.into(),
            };
            for Share { channel, coefficient, factor } in shares {
                let scales = system.row_scales[block.rows.clone()].iter().map(|scale| scale * factor);
                let weights = || {
                    scales.clone().enumerate().map(|(row, scale)| T::of(scale * factor_at(&coefficient, row))).collect()
                };
                let reader = match (&coefficient, &nodes, &sparse) {
                    (Coefficient::Mixing(mixing), ..) => {
                        let over = block.mixed_over.as_ref().map(|sites| interpolation(system, scheme, sites));
                        let sampler = over.transpose()?.map_or_else(|| sampler.clone(), Arc::from);
                        let rows = Diagonal::new(scales.collect())
                            .compose(mixing.clone())?
                            .cast::<T>()
                            .compose(sampler.clone())?;
                        // An integral has one row and many sites, so its matrix is the cheaper form.
                        Reader::Other(if rows.rows() <= 2 { rows.transposed().to_dense().transposed() } else { rows })
                    }
                    (_, Some(nodes), _) => Reader::Nodes(nodes.iter().map(|&node| node as u32).collect(), weights()),
                    (_, _, Some(sparse)) => Reader::Sparse(sparse.clone(), weights()),
                    _ => Reader::Other(Diagonal::new(weights()).compose(sampler.clone())?),
                };
                parts.push((channel, block.rows.clone(), reader));
            }
        }
        let rows = system.row_scales.len();
        Ok(Self { parts, rows, window: window.size(), channels: channels.len(), spare: Workspace::default() })
    }
}

fn interpolation<const D: usize, T: Scalar>(
    system: &System<D>,
    scheme: &Scheme<D, T>,
    at: &Sites<D>,
) -> Result<Box<dyn LinearOp<T>>> {
    let (space, points) = (&system.layout.space, at.sites.iter().map(|site| site.point).collect::<Vec<_>>());
    let operator = scheme.interpolator.operator(space, &points)?;
    match (operator.rows(), operator.cols()) {
        shape if shape == (points.len(), space.node_count()) => Ok(operator),
        (rows, cols) => Err(Error::Invalid(format!(
            "the interpolator from {} nodes to {} points is {rows} × {cols}",
            space.node_count(),
            points.len()
        ))),
    }
}

fn stencil_matrix<const D: usize, T: Scalar>(
    system: &System<D>,
    scheme: &Scheme<D, T>,
    block: &Block<D>,
    window: Window<D>,
) -> Option<sprs::CsMat<T>> {
    let mut matrix = sprs::TriMat::new((block.at.sites.len(), window.size()));
    for site in 0..block.at.sites.len() {
        let mut stencil = stencil(system, scheme, block, site).filter(is_short)?;
        (0..D).for_each(|axis| stencil[axis].iter_mut().for_each(|(node, _)| *node -= window.first[axis]));
        tensor_weights(&stencil, &window.shape)
            .into_iter()
            .for_each(|(node, weight)| matrix.add_triplet(site, node, T::of(weight)));
    }
    Some(matrix.to_csr())
}

impl<T: Scalar> LinearOp<T> for Readout<T> {
    fn rows(&self) -> usize {
        self.rows
    }

    fn cols(&self) -> usize {
        self.channels * self.window
    }

    fn apply(&self, x: &[T], out: &mut [T]) {
        out.fill(T::of(0.0));
        for (channel, rows, reader) in &self.parts {
            let (grid, out) = (&x[channel * self.window..][..self.window], &mut out[rows.clone()]);
            match reader {
                Reader::Nodes(nodes, weights) => {
                    out.iter_mut()
                        .zip(nodes)
                        .zip(weights)
                        .for_each(|((out, &node), &w)| *out += w * grid[node as usize]);
                }
                Reader::Sparse(matrix, weights) => {
                    for ((out, row), &weight) in out.iter_mut().zip(matrix.outer_iterator()).zip(weights) {
                        *out += weight * row.iter().fold(T::of(0.0), |sum, (node, &w)| sum + w * grid[node]);
                    }
                }
                Reader::Other(operator) => self.spare.with_length(out.len(), |part| {
                    operator.apply(grid, part);
                    add_multiple(out, T::of(1.0), part);
                }),
            }
        }
    }

    fn apply_transpose(&self, y: &[T], out: &mut [T]) {
        out.fill(T::of(0.0));
        for (channel, rows, reader) in &self.parts {
            let (grid, y) = (&mut out[channel * self.window..][..self.window], &y[rows.clone()]);
            match reader {
                Reader::Nodes(nodes, weights) => {
                    y.iter().zip(nodes).zip(weights).for_each(|((&y, &node), &w)| grid[node as usize] += w * y);
                }
                Reader::Sparse(matrix, weights) => {
                    for ((&y, row), &weight) in y.iter().zip(matrix.outer_iterator()).zip(weights) {
                        row.iter().for_each(|(node, &w)| grid[node] += w * weight * y);
                    }
                }
                Reader::Other(operator) => self.spare.with_length(self.window, |part| {
                    operator.apply_transpose(y, part);
                    add_multiple(grid, T::of(1.0), part);
                }),
            }
        }
    }
}
