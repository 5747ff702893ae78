//! Data that the constraints cannot all meet, although the grid can.
//!
//! A grid has more freedom than rows, so it meets even data that has no solution, with a function that is wild between
//! the sites. That shows in the norm. Let v be the selection for the data e, and μv its share in the selection u. If a
//! true solution u* exists, then ‖μv‖ ≤ ‖u*‖. So where that share outweighs the rest of u, b is off by μe. Under a strong
//! smoother ‖u*‖ may be far above the rest, so a small μ must outweigh it by far.

use super::layout::Sites;
use super::monitor::Monitor;
use super::selected::{Selected, Selector};
use super::statement::{Block, Role, mixed};
use super::system::System;
use crate::constraint::Term;
use crate::linop::{add_multiple, largest, unit};
use crate::{Error, Result};
use faer::linalg::solvers::Solve;
use faer::{Col, Mat};
use ssem_base::Order;
use std::ops::Range;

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

/// The relative errors that sound data leaves on this grid.
#[derive(Clone, Copy)]
pub(super) struct Errors {
    pub rounding: f64,
    /// That of the derivative and the interpolator.
    pub truncation: f64,
}

impl Errors {
    /// For data that is off by this share, which adds `weight` times the norm of the rest.
    fn cannot_explain(&self, share: f64, weight: f64) -> bool {
        share > self.rounding.max(self.truncation) && weight > if share > 0.02 { 1.0 } else { 1e3 }
    }
}

#[derive(Default)]
pub(super) struct Balance {
    /// A constant source for each floating unknown.
    sources: Vec<Offset>,
    /// The point values or integrals that fix those constants.
    pins: Vec<Offset>,
    /// Each point value or integral that the other constraints already determine.
    extras: Vec<Offset>,
    /// The rows of the equations and the boundary conditions.
    balanced_rows: Vec<Range<usize>>,
}

/// Whether the problem has both equations and boundary conditions, and so should determine its solution.
fn is_boundary_value_problem<const D: usize>(system: &System<D>) -> bool {
    [Role::Interior, Role::Boundary].iter().all(|&role| system.blocks.iter().any(|block| block.role == role))
}

fn indicator<const D: usize>(system: &System<D>, at: &Sites<D>, piece: usize) -> Vec<f64> {
    at.sites.iter().map(|site| f64::from(system.layout.piece_of(site) == piece)).collect()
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
                    &mixed(&term.coefficient, &indicator(system, block.read_by(&term.coefficient), piece)),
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
        let balanced = system.blocks.iter().filter(|block| block.role != Role::Extra);
        let mut balance = Self { balanced_rows: balanced.map(|block| block.rows.clone()).collect(), ..Self::default() };
        for group in floating.chunk_by(|a, b| a.piece == b.piece) {
            // The equations whose constant source has no smooth solution are those with the roughest selections.
            let mut sources = Vec::new();
            for block in system
                .blocks
                .iter()
                .filter(|block| block.role == Role::Interior && block.rows.len() == block.at.sites.len())
            {
                let (mut data, scales) = (vec![0.0; system.row_scales.len()], &system.row_scales[block.rows.clone()]);
                let (inside, top) = (indicator(system, &block.at, group[0].piece), largest(scales));
                data[block.rows.clone()]
                    .iter_mut()
                    .zip(inside)
                    .zip(scales)
                    .for_each(|((to, inside), scale)| *to = inside * scale / top);
                if largest(&data) > 0.0 {
                    sources.push(offset(data, block.constraint)?);
                }
            }
            sources.order_by(|a, b| b.response.norm().total_cmp(&a.response.norm()));
            balance.sources.extend(sources.into_iter().take(group.len()));
        }
        let extras = if is_boundary_value_problem(system) {
            system.rows_where(|block| block.role == Role::Extra)
        } else {
            vec![]
        };
        let pins = floating.iter().filter(|constant| constant.is_pinned).count();
        for (index, &row) in extras.iter().take(pins + MOST_EXTRAS).enumerate() {
            let extra = offset(unit(system.row_scales.len(), row), system.block_of(row).constraint)?;
            if index < pins {
                balance.pins.push(extra);
            // The product is 1 for a row that is free of the others, and large for one that they nearly determine.
            } else if extra.response.norm() * selector.row_norm(row) > 30.0 {
                balance.extras.push(extra);
            }
        }
        Ok(balance)
    }

    /// Takes the small imbalance that sampling leaves out of the data, whose largest entry is 1, and out of its
    /// selection. It refuses data that is further off, and gives warnings for what may be the grid's own error.
    pub fn settle(&self, data: &mut [f64], selected: &mut Selected, errors: Errors) -> Result<Vec<String>> {
        let mut warnings = Vec::new();
        let (shares, weight) = self.shares(&self.sources, selected);
        let own = self.balanced_rows.iter().map(|rows| largest(&data[rows.clone()])).fold(errors.rounding, f64::max);
        let imbalance = if largest(&shares) > errors.rounding { largest(&shares) / own } else { 0.0 };
        if imbalance > 0.25 || errors.cannot_explain(imbalance, weight) {
            return Err(Error::ill_posed(format!(
                "the source and the flux through the boundary are out of balance by {imbalance:.1e} of their size, so \
                 there is no solution: make their integrals agree, or fix the value on part of the boundary (if they \
                 do agree, use a finer grid)"
            )));
        }
        if imbalance > errors.rounding {
            warnings.push(format!(
                "on this grid, the source was moved by {imbalance:.1e} of the data's size to balance the flux"
            ));
        }
        for (source, share) in self.sources.iter().zip(&shares) {
            add_multiple(data, -share, &source.data);
            selected.add(-share, &source.response);
        }
        let (shares, weight) = self.shares(&self.extras, selected);
        let gap = largest(&shares);
        let cause = format!(
            "a point value or an integral contradicts, by {gap:.1e} of the data's size, the equation and boundary \
             conditions that already determine it: remove it"
        );
        if errors.cannot_explain(gap, weight) {
            let worst = shares.iter().position(|share| share.abs() == gap);
            return Err(Error::IllPosed { cause, constraint: worst.map(|index| self.extras[index].constraint) });
        }
        warnings.extend((gap > errors.rounding && weight > 1.0).then_some(cause));
        Ok(warnings)
    }

    /// The multiples of these responses whose removal leaves the least norm, and the ratio of the norm that they add to
    /// what is left. The pins are free too, so that a large constant neither hides an offset nor feigns one.
    fn shares(&self, offsets: &[Offset], selected: &Selected) -> (Vec<f64>, f64) {
        if offsets.is_empty() {
            return (Vec::new(), 0.0);
        }
        let least = |free: &[&Offset]| {
            let gram = Mat::from_fn(free.len(), free.len(), |i, j| free[i].response.product(&free[j].response));
            let products = Col::from_fn(free.len(), |i| selected.product(&free[i].response));
            let shares = if free.is_empty() { products } else { gram.partial_piv_lu().solve(&products) };
            let shares: Vec<f64> = shares.iter().map(|&share| if share.is_finite() { share } else { 0.0 }).collect();
            let mut rest = selected.clone();
            free.iter().zip(&shares).for_each(|(offset, &share)| rest.add(-share, &offset.response));
            (shares, rest.norm())
        };
        let free: Vec<&Offset> = offsets.iter().chain(&self.pins).collect();
        let ((mut shares, without), (_, with)) = (least(&free), least(&free[offsets.len()..]));
        shares.truncate(offsets.len());
        (shares, ((with / without).powi(2) - 1.0).max(0.0).sqrt())
    }
}
