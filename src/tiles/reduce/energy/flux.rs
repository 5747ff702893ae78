//! The flux through the part of a tile's boundary where it is prescribed.

use super::conditions::{Square, add_traction, inverse};
use super::local::Local;
use crate::constraint::Partial;

impl<const D: usize> Local<D> {
    /// C∇u·n + Ru − h, for each component at each boundary site in turn. It is zero where the flux is not prescribed.
    pub fn flux_residuals(&self, multiples: &[f64]) -> Vec<f64> {
        let (unknowns, conditions) = (self.basis.unknowns(), &self.conditions);
        let mut residuals = vec![0.0; self.boundary.len() * unknowns];
        if self.law.is_plate || !self.is_natural.contains(&true) {
            return residuals;
        }
        let (series, tables) = (self.basis.series(0, multiples), self.series.tables(&self.boundary, [1; D]));
        let read = |partial: Partial<D>| self.series.values(&tables, partial, &series);
        let slopes: Vec<_> =
            (0..unknowns * D).map(|index| read(Partial::value().of(index / D).along(index % D))).collect();
        for (row, column, weight) in &self.stiffness.0 {
            for (index, (site, slope)) in self.boundary.iter().zip(&slopes[*column]).enumerate() {
                residuals[index * unknowns + row / D] += weight.at(index) * site.normal[row % D] * slope;
            }
        }
        for (i, j, weight) in &conditions.robin.0 {
            let values = read(Partial::value().of(*j));
            values
                .iter()
                .enumerate()
                .for_each(|(site, value)| residuals[site * unknowns + i] += weight.at(site) * value);
        }
        for (site, own) in residuals.chunks_mut(unknowns).enumerate() {
            let is_free = f64::from(self.is_natural[site]);
            own.iter_mut().zip(&conditions.loads).for_each(|(own, load)| *own = is_free * (*own - load[site]));
        }
        residuals
    }

    /// Rewrites weights on derivatives at the boundary sites with these indices, so that any flux in them is the one that
    /// the conditions prescribe. Returns what that adds to their sum for one function.
    pub fn prescribe_fluxes(
        &self,
        multiples: &[f64],
        places: &[usize],
        terms: &mut Vec<(Partial<D>, Vec<f64>)>,
    ) -> f64 {
        if places.iter().all(|&place| !self.is_natural[place]) {
            return 0.0;
        }
        let (m, residuals) = (self.basis.unknowns(), self.flux_residuals(multiples));
        let mut term = |partial: Partial<D>| {
            terms.iter().position(|own| own.0 == partial).unwrap_or_else(|| {
                terms.push((partial, vec![0.0; places.len()]));
                terms.len() - 1
            })
        };
        let slopes: Vec<usize> =
            (0..m * D).map(|index| term(Partial::value().of(index / D).along(index % D))).collect();
        let values: Vec<usize> = (0..m).map(|unknown| term(Partial::value().of(unknown))).collect();
        let (mut flux, mut correction) = (vec![0.0; m * m * D], 0.0);
        for (own, &place) in places.iter().enumerate().filter(|own| self.is_natural[*own.1]) {
            let (normal, mut acoustic) = (self.boundary[place].normal, Square::default());
            flux.fill(0.0);
            add_traction(&self.stiffness, place, normal, &mut flux, m);
            flux.iter()
                .enumerate()
                .for_each(|(at, entry)| acoustic[at / (m * D)][at / D % m] += entry * normal[at % D]);
            let Ok(compliance) = inverse(acoustic, m, 0.0) else { continue };
            let share = |i: usize| {
                (0..m * D).map(|at| terms[slopes[at]].1[own] * normal[at % D] * compliance[at / D][i]).sum::<f64>()
            };
            let shares: Vec<f64> = (0..m).map(share).collect();
            for (i, share) in shares.iter().enumerate() {
                (0..m * D).for_each(|at| terms[slopes[at]].1[own] -= share * flux[i * m * D + at]);
                correction -= share * residuals[place * m + i];
            }
            self.conditions
                .robin
                .0
                .iter()
                .for_each(|(i, j, weight)| terms[values[*j]].1[own] -= shares[*i] * weight.at(place));
        }
        correction
    }
}
