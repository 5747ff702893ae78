//! Recovers the pressure of an incompressible flow from its velocity.

use super::assembly::Assembly;
use crate::constraint::Partial;
use crate::tiles::basis::{Series, TiledField};
use crate::tiles::dense::{add_scaled, column, dot};
use crate::tiles::reduce::energy::{Fault, Pressure};

impl<const D: usize> Assembly<D> {
    /// Whether walls surround the flow, so that its pressure is fixed only up to a constant.
    pub fn is_enclosed(&self) -> Result<bool, Fault> {
        let is_open = self.locals.iter().any(|local| local.conditions.is_open);
        if self.mesh.components == 1 { Ok(!is_open) } else { Err(Fault::NoEnergy) }
    }

    /// A velocity with its pressure as one more unknown, which has mean zero if the flow is enclosed. What flows into an
    /// enclosure must then be within `tolerance` of what flows out.
    pub fn with_pressure(
        &self,
        mut field: TiledField<D>,
        pressure: Pressure,
        tolerance: f64,
    ) -> Result<TiledField<D>, Fault> {
        let (is_enclosed, mut net, mut gross) = (self.is_enclosed()?, 0.0, 0.0);
        for (tile, (local, coefficients)) in self.locals.iter().zip(&mut field.coefficients).enumerate() {
            let (modes, widths) = (&local.basis.modes, local.series.bounds.widths());
            let mut own = vec![0.0; modes.count()];
            for (axis, velocity) in coefficients.chunks(modes.count()).enumerate() {
                let slope = modes.derivative(column(velocity).transpose().to_owned().as_ref(), axis, widths[axis]);
                modes
                    .lower
                    .iter()
                    .zip(slope.row(0).iter())
                    .for_each(|(&mode, value)| own[mode] += pressure.per_divergence * value);
            }
            if is_enclosed {
                let rule: Vec<_> =
                    self.mesh.tiles[tile].pieces.iter().flat_map(|piece| piece.interior(local.basis.degree)).collect();
                let weights: Vec<f64> = rule.iter().map(|site| site.weight).collect();
                net += dot(
                    &weights,
                    &Series::new(local.series.bounds, [local.basis.degree]).evaluate(&rule, Partial::value(), &own),
                );
                let speeds = (0..D)
                    .flat_map(|axis| local.series.evaluate(&local.boundary, Partial::value().of(axis), coefficients));
                gross += speeds
                    .zip(local.boundary.iter().cycle())
                    .map(|(speed, site)| speed.abs() * site.weight)
                    .sum::<f64>();
            }
            coefficients.extend(own);
        }
        if (net / pressure.per_divergence).abs() > tolerance * gross {
            return Err(Fault::NoEnergy);
        }
        let mean = net / self.locals.iter().map(|local| local.measure).sum::<f64>();
        field
            .coefficients
            .iter_mut()
            .zip(&self.locals)
            .for_each(|(own, local)| add_scaled(&mut own[D * local.basis.modes.count()..], -mean, &[1.0]));
        field.series =
            self.locals.iter().map(|local| Series::new(local.series.bounds, vec![local.basis.degree; D + 1])).collect();
        Ok(field)
    }
}
