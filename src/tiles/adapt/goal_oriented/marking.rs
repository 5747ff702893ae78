//! Marks the tiles to refine, so that the error is spread evenly over them.

use crate::tiles::dense::{dot, ratio};
use crate::tiles::estimate::dual_weighted::State;
use crate::tiles::join::energy::System;

/// Refinement aims at this share of what is allowed, so that a rough prediction is enough.
const AIM: f64 = 0.6;
/// Over so many tiles in space the errors of the predictions even out, and memory is short, so it aims at the next share.
const MANY_TILES: usize = 1000;
const CLOSE_AIM: f64 = 0.8;
/// The most that one round tries to gain, in one, two and three dimensions. Predictions fail beyond it.
const MOST_GAIN: [f64; 3] = [1e4, 300.0, 8.0];
/// A jump is put down to the tile whose missing degrees have so many times the energy of the other's.
const COARSER: f64 = 3.0;
/// So many faces share what a tile may have of jumps.
const FACES: f64 = 3.0;
/// A marked tile is expected to end up with this share of the level.
const OVERSHOOT: f64 = 0.5;

/// For each tile, the factor by which its error should fall. It is 1 or less for those that can stay.
pub(super) struct Marks<const D: usize>(pub Vec<f64>);

impl<const D: usize> Marks<D> {
    /// For an error that is the sum of these shares.
    pub fn add_sum(&mut self, shares: &[f64], allowed: f64) {
        let total: f64 = shares.iter().sum();
        if total > allowed {
            let aim = if D == 3 && shares.len() > MANY_TILES { CLOSE_AIM } else { AIM };
            let level = level(shares, (aim * allowed).max(total / MOST_GAIN[D - 1]));
            self.0.iter_mut().zip(shares).for_each(|(mark, share)| *mark = mark.max(share / level));
        }
    }

    /// For an error that is the largest of these, which falls as the root of an energy.
    pub fn add_largest(&mut self, errors: impl Iterator<Item = (usize, f64)> + Clone, allowed: f64) {
        let worst = errors.clone().fold(0.0_f64, |worst, own| worst.max(own.1));
        let level = (AIM * allowed).max(worst / MOST_GAIN[D - 1].sqrt());
        errors
            .filter(|_| worst > allowed)
            .for_each(|(tile, error)| self.0[tile] = self.0[tile].max((error / level).powi(2)));
    }

    /// A tile that is fine enough still has jumps, where it meets one that is not. That one takes their part of its mark.
    pub fn pass_on(&mut self, system: &System<D>, state: &State<D>) {
        let (assembly, errors, given) = (&system.assembly, &state.errors, self.0.clone());
        let (mut shed, mut taken) = (vec![0.0; given.len()], vec![f64::NEG_INFINITY; given.len()]);
        for joint in assembly.joints().iter().filter(|joint| joint.face.traces.len() == 2) {
            for (side, [own, other]) in [joint.tiles, [joint.tiles[1], joint.tiles[0]]].into_iter().enumerate() {
                if given[own] > 1.0 && errors[other].tail > COARSER * errors[own].tail {
                    let lift = joint.face.traces[side].lift(&assembly.jump(joint, &state.multiples, 1.0));
                    let gain = given[own] * ratio(system.penalty * dot(&lift, &lift), errors[own].total());
                    shed[own] += gain;
                    taken[other] = taken[other].max(FACES * gain.min(given[own] / FACES));
                }
            }
        }
        assembly.share.sum(&mut shed);
        assembly.share.greatest(&mut taken);
        self.0 = (0..given.len()).map(|tile| (given[tile] - shed[tile]).max(taken[tile])).collect();
    }
}

/// The level such that, if every share above it were refined, the sum would be `target`.
fn level(shares: &[f64], target: f64) -> f64 {
    let mut sorted = shares.to_vec();
    sorted.sort_unstable_by(f64::total_cmp);
    let (mut kept, mut level) = (0.0, 0.0_f64);
    for (index, &share) in sorted.iter().enumerate() {
        let marked = (sorted.len() - index) as f64;
        if kept + OVERSHOOT * marked * share >= target {
            return level.max((target - kept) / (OVERSHOOT * marked)).min(0.99 * share).max(f64::MIN_POSITIVE);
        }
        (kept, level) = (kept + share, share);
    }
    0.99 * level
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_few_large_shares_are_marked_and_the_rest_fit_the_allowance() {
        let shares: Vec<f64> = (0..40).map(|index| 0.5_f64.powi(index)).collect();
        let mut marks = Marks::<2>(vec![0.0; 40]);
        marks.add_sum(&shares, 0.05);
        let unmarked = || shares.iter().zip(&marks.0).filter(|own| *own.1 <= 1.0).map(|own| own.0);
        assert!(unmarked().sum::<f64>() < 0.05 && unmarked().count() >= 30);
    }
}
