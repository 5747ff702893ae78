//! The function from which Newton's method or time starts.

use crate::constraint::{Partial, Samples};
use crate::error::place;
use crate::geometry::{Bounds, Side, Site};
use crate::selection::Initial;
use crate::tiles::basis::Known;
use crate::tiles::dense::largest;
use crate::tiles::reduce::collocation::Layout;
use crate::{Error, Result};
use std::sync::Arc;

/// What the second guess gains across the domain, along each axis.
const SLIGHT_RISE: f64 = 0.1;

/// The user's initial function. What it does not answer is zero.
#[derive(Clone)]
pub(super) struct Start<const D: usize> {
    pub function: Option<Initial<D>>,
    pub sides: Vec<Side>,
    pub time: f64,
}

impl<const D: usize> Start<D> {
    pub fn not_finite(place: &str) -> Error {
        Error::Invalid(format!("the initial value is not finite at {place}: define it on the whole domain"))
    }

    /// The user's function or else 1 with a slight slope, for equations that degenerate at zero, as radiation or a
    /// conductivity uⁿ does.
    pub fn or_sloping(&self, bounds: Bounds<D>) -> Self {
        let slope = SLIGHT_RISE / bounds.size();
        let sloping = move |at: &Samples<D>, partial: Partial<D>| match partial.order() {
            0 => Some(at.map(|point| 1.0 + (0..D).map(|axis| slope * (point[axis] - bounds.min[axis])).sum::<f64>())),
            order => Some(at.map(|_| if order == 1 { slope } else { 0.0 })),
        };
        Self { function: self.function.clone().or(Some(Arc::new(sloping))), ..self.clone() }
    }

    pub fn answer(&self, partial: Partial<D>, sites: &[Site<D>]) -> Option<Vec<f64>> {
        let values = self.function.as_ref()?(&Samples::new(sites, &self.sides).at_time(self.time), partial)?;
        Some(if values.len() == sites.len() { values } else { vec![f64::NAN; sites.len()] })
    }

    /// The largest magnitude of each unknown.
    pub fn sizes(&self, layout: &Layout<D>) -> Vec<f64> {
        let on_tile = |tile, unknown| largest(self.values(tile, Partial::value().of(unknown), layout.interior(tile)));
        (0..layout.series[0].modes.len())
            .map(|unknown| largest((0..layout.tiles()).map(|tile| on_tile(tile, unknown))))
            .collect()
    }

    /// Refuses values that are not finite.
    pub fn check(&self, layout: &Layout<D>, unknowns: usize) -> Result<()> {
        for (tile, unknown) in (0..layout.tiles()).flat_map(|tile| (0..unknowns).map(move |unknown| (tile, unknown))) {
            let values = self.values(tile, Partial::value().of(unknown), layout.interior(tile));
            if let Some(site) = values.iter().position(|value| !value.is_finite()) {
                return Err(Self::not_finite(&place(&layout.interior(tile)[site].point)));
            }
        }
        Ok(())
    }
}

impl<const D: usize> Known<D> for Start<D> {
    fn values(&self, _tile: usize, partial: Partial<D>, sites: &[Site<D>]) -> Vec<f64> {
        self.answer(partial, sites).unwrap_or_else(|| vec![0.0; sites.len()])
    }
}
