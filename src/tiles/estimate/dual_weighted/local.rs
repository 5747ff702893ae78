//! The energy of a function's error on each tile:
//!
//! > ‖u − uₕ‖²_K ≈ s ρ/(1 − ρ) + σ‖ℓ(uₕ)‖² + ∫ (h/k) r².
//!
//! The basis is hierarchical and orthonormal in energy, so the squares of its multiples are a spectrum. The first term
//! sums the degrees that are missing, from the energy s of the last one and the rate ρ at which they decay. The second is
//! the energy that would close the jumps. The third is that of the residual r of the flux conditions, over the length h
//! that it reaches. It sees what no polynomial can, such as a slit inside a tile. Convection adds to the energy of each
//! degree, and raises the second term in proportion.

use crate::constraint::Partial;
use crate::geometry::Site;
use crate::parallel;
use crate::tiles::dense::{add_scaled, column, dot, product, ratio};
use crate::tiles::join::energy::System;
use crate::tiles::reduce::energy::Local;

/// The margins of the three terms, and the bounds on the rate.
struct Params {
    tail: f64,
    jumps: f64,
    residual: f64,
    /// That of a jump that the liftings hardly see.
    unseen: f64,
    /// No spectrum is trusted to fall faster than this, a degree, or taken to fall more slowly than the next.
    rates: [f64; 2],
    /// One that falls more slowly than this is as good as flat.
    flat: f64,
    /// The degrees of an adjoint that meet the error have at most this many times the energy of its last two.
    next_degrees: f64,
    /// A box is long if it is this many times longer than thick, and a load on its end dies away in the next share of that.
    long: [f64; 3],
    layer: f64,
    /// The margin of the tail at a singularity, whose spectrum is not yet asymptotic. In space the algebraic rate covers it.
    singular: [f64; 3],
    /// The square of the error in a pressure is at most this many times that of the error in the viscous stress.
    pressure: f64,
}

const PARAMS: Params = Params {
    tail: 1.0,
    jumps: 1.0,
    residual: 1.0,
    unseen: 5.0,
    flat: 0.6,
    next_degrees: 2.0,
    long: [1.0, 2.5, 8.0],
    layer: 0.25,
    singular: [2.0, 2.0, 1.0],
    rates: [0.05, 0.8],
    pressure: 10.0,
};

#[derive(Clone, Copy, Default)]
pub(crate) struct LocalError {
    pub tail: f64,
    pub jumps: f64,
    pub residual: f64,
    /// The part of that on the low and the high side of each axis, if the tile is a box.
    pub layers: [[f64; 2]; 3],
    /// The factor by which the energy was seen to fall with each degree.
    pub decay: f64,
    /// The energy of the function itself, and of its two highest degrees.
    pub energy: f64,
    pub last: f64,
    /// The part of convection in that of the highest degrees, over the part of diffusion.
    pub peclet: f64,
}

impl LocalError {
    /// From the energy of each degree, on a tile whose strongest singularity has this exponent.
    fn of_spectrum(shells: &[f64], exponent: Option<f64>) -> Self {
        let degree = shells.len() - 1;
        // Degrees are taken in pairs, since symmetry may empty every other one.
        let [last, before] = [degree, degree - 2].map(|top| shells[top] + shells[top - 1]);
        let decay = if last > 0.0 { (last / before).sqrt().min(PARAMS.rates[1]) } else { 0.0 };
        // At r^λ the spectrum falls as n^(−4λ − 1) in the end, however fast it falls at first.
        let algebraic = exponent.map_or(0.0, |exponent| degree as f64 / (degree as f64 + 4.0 * exponent + 2.0));
        let rate = decay.max(algebraic).max(PARAMS.rates[0]);
        let tail = PARAMS.tail * shells[degree].max(decay * shells[degree - 1]) * rate / (1.0 - rate);
        Self { tail, decay, last, energy: shells.iter().sum(), ..Self::default() }
    }

    /// That of each tile. The function takes `datum` times the prescribed values, and `lifted` is the lifting of any
    /// others, or is empty.
    pub fn all<const D: usize>(
        system: &System<D>,
        exponents: &[Option<f64>],
        function: &[f64],
        (datum, lifted): (f64, &[f64]),
    ) -> Vec<Self> {
        let assembly = &system.assembly;
        let spectrum = |tile: usize| {
            let (local, own) = (&assembly.locals[tile], &function[assembly.range(tile)]);
            let energies = |own: &[f64]| -> Vec<f64> {
                let of = |ends: &[usize]| {
                    if ends[0] == 0 { 0.0 } else { dot(&own[ends[0]..ends[1]], &own[ends[0]..ends[1]]) }
                };
                local.basis.shells.windows(2).map(of).collect()
            };
            let mut shells = energies(own);
            let diffused: f64 = shells[shells.len() - 2..].iter().sum();
            if let Some(norm) = &local.convection {
                add_scaled(&mut shells, 1.0, &energies(product(norm.as_ref(), column(own)).col_as_slice(0)));
            }
            let error = Self::of_spectrum(&shells, exponents[tile]);
            let tail = error.tail * exponents[tile].map_or(1.0, |_| PARAMS.singular[D - 1]);
            Self { tail, peclet: ratio(error.last - diffused, diffused), ..error }
        };
        let (mut errors, joints): (Vec<_>, _) = ((0..assembly.locals.len()).map(spectrum).collect(), assembly.joints());
        let lifts = |index: usize| {
            let (joint, jump) = (&joints[index], assembly.jump(&joints[index], function, datum));
            let mut lifts: Vec<_> = joint.face.traces.iter().map(|trace| trace.lift(&jump)).collect();
            let mut unseen = PARAMS.unseen * joint.face.least_stiffness * dot(&jump, &jump);
            if let ([lift], false) = (&mut lifts[..], lifted.is_empty()) {
                let own = &lifted[assembly.range(joint.tiles[0])];
                add_scaled(lift, 1.0, own);
                unseen *= f64::from(own.iter().all(|&x| x == 0.0));
            }
            let energies: Vec<f64> = lifts.iter().map(|lift| PARAMS.jumps * system.penalty * dot(lift, lift)).collect();
            ((unseen - energies.iter().sum::<f64>()).max(0.0), energies)
        };
        // For each tile, the energy of its jumps and that of what its liftings do not see.
        let mut sums = vec![[0.0; 2]; errors.len()];
        for (joint, (unseen, energies)) in joints.iter().zip(parallel::map(joints.len(), &lifts)) {
            joint.tiles.into_iter().zip(energies).for_each(|(tile, energy)| sums[tile][0] += energy);
            let depth = |tile: usize| assembly.mesh.tiles[tile].size() / assembly.locals[tile].law.softest;
            sums[joint.tiles[usize::from(depth(joint.tiles[1]) >= depth(joint.tiles[0]))]][1] += unseen;
        }
        assembly.share.sum(sums.as_flattened_mut());
        for (error, [jumps, unseen]) in errors.iter_mut().zip(sums) {
            (error.jumps, error.residual) = ((1.0 + error.peclet) * jumps, unseen);
        }
        errors
    }

    /// Adds the residual of the flux conditions on each cut tile, for a solution or a mode. A box hides only layers: at
    /// its ends if it is a bar, and along its edges if it is a plate.
    pub fn add_residuals<const D: usize>(errors: &mut [Self], system: &System<D>, function: &[f64]) {
        let assembly = &system.assembly;
        parallel::for_each_mut(errors, &|index, error| {
            let (tile, local) = (&assembly.mesh.tiles[index], &assembly.locals[index]);
            let is_box = tile.is_box();
            if is_box && tile.bounds.widths().iter().all(|&width| PARAMS.long[D - 1] * width >= tile.size()) {
                return;
            }
            let energies = residual_energies(local, &function[assembly.range(index)], is_box);
            error.residual += PARAMS.residual * energies.iter().sum::<f64>();
            for (site, energy) in local.boundary.iter().zip(energies).filter(|_| is_box) {
                let axis = (0..D).find(|&axis| site.normal[axis].abs() > 0.5).unwrap_or(0);
                error.layers[axis][usize::from(site.normal[axis] > 0.0)] += PARAMS.residual * energy;
            }
        });
    }

    /// The adjoint of a pressure has a divergence, whose energy grows with the bulk modulus. It meets only the error of
    /// the pressure, which does not, so it counts as if it were shear.
    pub fn discount_compression<const D: usize>(errors: &mut [Self], system: &System<D>, adjoint: &[f64]) {
        let (assembly, field) = (&system.assembly, system.assembly.field(adjoint));
        parallel::for_each_mut(errors, &|tile, error| {
            let local = &assembly.locals[tile];
            let slopes = (0..D * D).map(|index| Partial::value().of(index / D).along(index % D));
            let values = slopes.flat_map(|own| local.series.evaluate(&local.probes, own, &field.coefficients[tile]));
            let shear = values.map(|own| own * own).sum::<f64>() / local.probes.len() as f64 * local.measure;
            let strained = &adjoint[assembly.range(tile)][local.basis.rigid()..];
            let share = ratio(PARAMS.pressure * local.law.softest * shear, dot(strained, strained)).min(1.0);
            for energy in [&mut error.tail, &mut error.jumps, &mut error.energy, &mut error.last] {
                *energy *= share;
            }
        });
    }

    pub fn total(&self) -> f64 {
        self.tail + self.jumps + self.residual
    }

    /// The bound on a(u − uₕ, z − zₕ) there. The adjoint is taken to hide as large a share of its energy as u does.
    pub fn weighted(&self, adjoint: &Self, alignment: f64, is_singular: bool) -> f64 {
        // The adjoint of a value at a point does not decay near it, and only its next degrees meet any of u's error.
        let own = if is_singular || adjoint.decay < PARAMS.flat {
            adjoint.total()
        } else {
            adjoint.total().min(PARAMS.next_degrees * adjoint.last)
        };
        let hidden =
            if self.residual > 0.0 { adjoint.energy * self.residual / (self.energy + self.residual) } else { 0.0 };
        (alignment * (self.total() * own).sqrt()).max((self.residual * hidden).sqrt())
    }
}

/// The energy of the residual at each site of the boundary.
fn residual_energies<const D: usize>(local: &Local<D>, multiples: &[f64], is_box: bool) -> Vec<f64> {
    let area: f64 = local.boundary.iter().map(|site| site.weight).sum();
    let (degree, residuals) = (local.basis.degree as f64, local.flux_residuals(multiples));
    let (thickness, widths) =
        ((2.0 * local.measure / area).min(local.series.bounds.size()), local.series.bounds.widths());
    let reach = |site: &Site<D>| {
        let along: f64 = (0..D).map(|axis| site.normal[axis].powi(2) * widths[axis]).sum();
        match is_box {
            // At the end of a bar or the edge of a plate it is Saint-Venant's layer.
            true if along > PARAMS.long[D - 1] * thickness => PARAMS.layer * thickness,
            true => 0.0,
            // On a faceted surface the residual ripples, and reaches no deeper than the sites are apart.
            false => (thickness / (degree * degree)).min(site.weight.powf(1.0 / (D - 1).max(1) as f64)),
        }
    };
    let at_site = |(site, own): (&Site<D>, &[f64])| site.weight * reach(site) * own.iter().map(|x| x * x).sum::<f64>();
    local
        .boundary
        .iter()
        .zip(residuals.chunks(local.basis.unknowns()))
        .map(|own| at_site(own) / local.law.softest)
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tail_covers_the_missing_degrees_of_geometric_and_algebraic_spectra() {
        let geometric = |n: usize| 0.3_f64.powi(n as i32);
        let algebraic = |n: usize| (n as f64 + 0.5).powi(-3);
        for (energy, exponent) in [(&geometric as &dyn Fn(usize) -> f64, None), (&algebraic, Some(0.5))] {
            for degree in 4..10 {
                let shells: Vec<f64> = (0..=degree).map(|n| if n == 0 { 0.0 } else { energy(n) }).collect();
                let ratio =
                    LocalError::of_spectrum(&shells, exponent).tail / (degree + 1..10_000).map(energy).sum::<f64>();
                assert!((0.4..3.0).contains(&ratio), "degree {degree}: {ratio}");
            }
        }
    }
}
