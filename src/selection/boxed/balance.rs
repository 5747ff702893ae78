//! Data that the constraints cannot all meet, although the grid can.
//!
//! A grid has more freedom than rows, so it meets even data that has no solution, with a function that is wild between
//! the sites. That shows in the norm. If u* is a true solution and v is the selection for the data e, then the share μv
//! of v in the selection u obeys ‖μv‖ ≤ ‖u*‖ less the rest. Where that share outweighs the rest, b is off by μe.

use super::monitor::Monitor;
use super::statement::{Block, Role, mixed};
use super::system::System;
use super::{Selected, Selector};
use crate::constraint::Term;
use crate::linop::{add_multiple, largest, unit};
use crate::{Error, Result};
use faer::linalg::solvers::Solve;
use faer::{Col, Mat};

/// The most point values and integrals that are tested against the other constraints. Each costs a solve.
const MOST_EXTRAS: usize = 8;

/// An unknown that the equations and boundary conditions fix only up to a constant on one piece of the domain.
pub(super) struct Floating {
    pub piece: usize,
    pub unknown: usize,
    /// Whether a point value or an integral fixes it.
    pub is_pinned: bool,
}

/// A direction in which the data may be off, and its selection.
struct Offset {
    data: Vec<f64>,
    response: Selected,
    constraint: usize,
}

#[derive(Default)]
pub(super) struct Balance {
    /// A constant source for each floating unknown.
    sources: Vec<Offset>,
    /// Each point value or integral that the other constraints already determine.
    extras: Vec<Offset>,
}

/// Whether the problem has both equations and boundary conditions, and so should determine its solution.
fn is_boundary_value_problem<const D: usize>(system: &System<D>) -> bool {
    [Role::Interior, Role::Boundary].iter().all(|&role| system.blocks.iter().any(|block| block.role == role))
}

fn indicator<const D: usize>(system: &System<D>, block: &Block<D>, piece: usize) -> Vec<f64> {
    block.at.sites.iter().map(|site| f64::from(system.layout.piece_of(site) == piece)).collect()
}

pub(super) fn floating<const D: usize>(system: &System<D>) -> Vec<Floating> {
    let pieces = system.layout.partition.pieces.len();
    let mut floating = Vec::new();
    for (piece, unknown) in (0..pieces).flat_map(|piece| (0..system.unknowns()).map(move |unknown| (piece, unknown))) {
        let feels_constant = |block: &&Block<D>| {
            let is_value = |term: &&Term<D>| term.partial.order() == 0 && term.partial.unknown == unknown;
            let mut sum = vec![0.0; block.rows.len()];
            for term in block.terms.iter().filter(is_value) {
                add_multiple(
                    &mut sum,
                    system.unknown_scales[unknown],
                    &mixed(&term.coefficient, &indicator(system, block, piece)),
                );
            }
            sum.iter().zip(&system.row_scales[block.rows.clone()]).any(|(sum, scale)| (sum * scale).abs() > 1e-13)
        };
        let roles: Vec<Role> = system.blocks.iter().filter(feels_constant).map(|block| block.role).collect();
        if is_boundary_value_problem(system) && roles.iter().all(|&role| role == Role::Extra) {
            floating.push(Floating { piece, unknown, is_pinned: !roles.is_empty() });
        }
    }
    floating
}

impl Balance {
    pub fn new<const D: usize>(
        system: &System<D>,
        floating: &[Floating],
        selector: &dyn Selector,
        monitor: &Monitor,
    ) -> Result<Self> {
        let offset = |data: Vec<f64>, constraint| {
            Ok::<_, Error>(Offset { response: selector.select(&data, monitor)?, data, constraint })
        };
        let mut balance = Self::default();
        for group in floating.chunk_by(|a, b| a.piece == b.piece) {
            // The equations whose constant source has no smooth solution are those with the roughest selections.
            let mut sources = Vec::new();
            for block in system
                .blocks
                .iter()
                .filter(|block| block.role == Role::Interior && block.rows.len() == block.at.sites.len())
            {
                let (mut data, scales) = (vec![0.0; system.row_scales.len()], &system.row_scales[block.rows.clone()]);
                let (inside, top) = (indicator(system, block, group[0].piece), largest(scales));
                data[block.rows.clone()]
                    .iter_mut()
                    .zip(inside)
                    .zip(scales)
                    .for_each(|((to, inside), scale)| *to = inside * scale / top);
                if largest(&data) > 0.0 {
                    sources.push(offset(data, block.constraint)?);
                }
            }
            sources.sort_by(|a, b| b.response.norm().total_cmp(&a.response.norm()));
            balance.sources.extend(sources.into_iter().take(group.len()));
        }
        let extras = if is_boundary_value_problem(system) {
            system.rows_where(|block| block.role == Role::Extra)
        } else {
            vec![]
        };
        for &row in extras.iter().skip(floating.iter().filter(|constant| constant.is_pinned).count()).take(MOST_EXTRAS)
        {
            let extra = offset(unit(system.row_scales.len(), row), system.block_of(row).constraint)?;
            // The product is 1 for a row that is free of the others, and large for one that they nearly determine.
            if extra.response.norm() * selector.row_norm(row) > 30.0 {
                balance.extras.push(extra);
            }
        }
        Ok(balance)
    }

    /// Takes the small imbalance that sampling leaves out of the data, whose largest entry is 1, and out of its
    /// selection. It is refused if it is more than that, and above `rounding`. The result is its size.
    pub fn settle(&self, data: &mut [f64], selected: &mut Selected, rounding: f64) -> Result<f64> {
        let (shares, removed) = remove(&self.sources, selected);
        let imbalance = largest(&shares);
        if imbalance > rounding && (removed > selected.norm() || imbalance > 0.5) {
            return Err(Error::ill_posed(
                "the source and the flux through the boundary do not balance, so there is no solution: make their \
                 integrals agree, or fix the value on part of the boundary",
            ));
        }
        self.sources.iter().zip(&shares).for_each(|(source, share)| add_multiple(data, -share, &source.data));
        if !self.extras.is_empty() {
            let mut rest = selected.clone();
            let (shares, removed) = remove(&self.extras, &mut rest);
            let worst = shares.iter().zip(&self.extras).max_by(|a, b| a.0.abs().total_cmp(&b.0.abs()));
            if largest(&shares) > rounding && removed > 2.0 * rest.norm() {
                return Err(Error::IllPosed {
                    cause: "a point value or an integral contradicts the equation and its boundary conditions, which \
                            already determine it, so there is no solution: remove it"
                        .into(),
                    constraint: worst.map(|(_, extra)| extra.constraint),
                });
            }
        }
        Ok(imbalance)
    }
}

/// Subtracts the multiples of the responses that leave the least norm. Gives them, and the norm of what was taken.
fn remove(offsets: &[Offset], selected: &mut Selected) -> (Vec<f64>, f64) {
    let count = offsets.len();
    let gram = Mat::from_fn(count, count, |i, j| offsets[i].response.product(&offsets[j].response));
    let products = Col::from_fn(count, |i| selected.product(&offsets[i].response));
    let shares: Vec<f64> =
        gram.full_piv_lu().solve(&products).iter().map(|&share| if share.is_finite() { share } else { 0.0 }).collect();
    offsets.iter().zip(&shares).for_each(|(offset, &share)| selected.add(-share, &offset.response));
    let removed = shares.iter().zip(products.iter()).map(|(share, product)| share * product).sum::<f64>();
    (shares, removed.max(0.0).sqrt())
}
