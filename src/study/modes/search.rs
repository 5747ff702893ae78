//! Finds the eigenvalues nearest to a shift, and moves the shift until they are the first of the spectrum.

use super::krylov::{Krylov, Ritz, Vector};
use super::spectrum::Spectrum;
use crate::tiles::dense::{add_scaled, dot};
use crate::{Error, Result};

/// So many modes beyond those wanted are kept roughly resolved, so that none can hide among them.
const GUARDS: usize = 2;
pub(in crate::study) const GUARD_TOLERANCE: f64 = 0.03;
const MOST_EXPANSIONS: usize = 80;
/// The most times that the shift is moved to get below the spectrum.
const MOST_RETREATS: usize = 8;
/// The error at which the discretisation is first asked for its own.
const FIRST_GOAL: f64 = 0.02;
/// The iteration may leave this share of the tolerance, or of that error.
const SHARE: f64 = 0.1;

pub(in crate::study) const COMPLEX: &str = "the eigenvalues are complex, and only real ones can be found";

/// The inverse of the shifted operator times the mass, whose eigenvalues are 1 / (λ − shift).
pub(in crate::study) trait Inverse: Sync {
    /// The number of coefficients with which a vector starts.
    fn coefficients(&self) -> usize;

    fn apply(&self, vector: &[f64]) -> Vector;

    /// The error of the discretisation in a pair, or zero if only finer ones will show it.
    fn resolution(&self, pair: &Ritz) -> f64;

    /// Whether the iteration must make do with what it has. It fails if it must stop at once.
    fn is_late(&self) -> Result<bool>;
}

pub(in crate::study) struct Search {
    pub count: usize,
    pub shift: f64,
    /// +1 if the spectrum runs off towards +∞, and otherwise −1.
    pub direction: f64,
    spectrum: Spectrum,
}

impl Search {
    pub fn new(spectrum: Spectrum, count: usize) -> Self {
        Self { count, shift: spectrum.shift(1.0), direction: 1.0, spectrum }
    }

    /// The vectors that are iterated at once, and the most that are kept.
    pub fn block(&self) -> [usize; 2] {
        [self.count + GUARDS, (8 * (self.count + GUARDS)).max(80)]
    }

    pub fn eigenvalue(&self, pair: &Ritz) -> f64 {
        self.shift + 1.0 / pair.value
    }

    /// The pairs nearest to the shift, once the discretisation limits their error, and that error in the last one wanted.
    pub fn converge(
        &self,
        inverse: &dyn Inverse,
        mut vectors: Vec<Vector>,
        tolerance: f64,
    ) -> Result<(Vec<Ritz>, f64)> {
        let ([block, most], mut krylov, mut goal) = (self.block(), Krylov::new(inverse.coefficients()), FIRST_GOAL);
        for expansion in 0.. {
            let is_late = inverse.is_late()?;
            let added = krylov.extend(vectors, &|vector| inverse.apply(vector));
            let pairs = krylov.ritz(block);
            if pairs.is_empty() {
                break;
            }
            let open = |goal: f64| {
                let allowed = move |index| if index < self.count { goal } else { goal.max(SHARE * GUARD_TOLERANCE) };
                pairs.iter().enumerate().filter(move |(index, pair)| pair.error > allowed(*index)).map(|own| own.1)
            };
            let is_exhausted = is_late || added == 0 || expansion == MOST_EXPANSIONS;
            if is_exhausted || open(goal).next().is_none() {
                let resolution = inverse.resolution(&pairs[self.count.min(pairs.len()) - 1]);
                goal = goal.min(SHARE * resolution.max(tolerance));
                if is_exhausted || open(goal).next().is_none() {
                    return Ok((pairs, resolution));
                }
            }
            vectors = open(goal).map(|pair| pair.residual.clone()).collect();
            if krylov.dimension() + vectors.len() > most {
                vectors = krylov.ritz(2 * block).into_iter().map(|pair| pair.image).collect();
                krylov = Krylov::new(inverse.coefficients());
            }
        }
        Err(Error::ill_posed("the eigenvalue multiplies nothing that the equations leave free: check its term"))
    }

    /// Whether a pair lies on the wrong side of the shift.
    pub fn is_behind(&self, pair: &Ritz) -> bool {
        pair.value * self.direction < 0.0
    }

    /// Moves the shift if true eigenvalues lie behind it, unless it has been moved too often, and says whether it did. If it
    /// `may_turn` and most lie there, the spectrum runs the other way.
    pub fn retreat(
        &mut self,
        retreats: usize,
        pairs: &[Ritz],
        is_true: &dyn Fn(usize) -> bool,
        may_turn: bool,
    ) -> bool {
        let behind: Vec<_> = (0..pairs.len()).filter(|&index| self.is_behind(&pairs[index])).collect();
        if retreats == MOST_RETREATS {
            return false;
        } else if may_turn && 2 * behind.len() > pairs.len() && self.direction > 0.0 {
            (self.direction, self.shift) = (-1.0, self.spectrum.shift(-1.0));
            return true;
        }
        let Some(farthest) = behind.into_iter().rfind(|&index| is_true(index)) else { return false };
        self.shift += 2.0 / pairs[farthest].value - self.direction * self.spectrum.scale;
        true
    }

    /// Moves the shift up to a cluster of eigenvalues, which the iteration would be slow to tell apart from afar.
    pub fn approach(&mut self, [first, last]: [f64; 2], error: f64) {
        let distance = (last - first).abs().max(self.spectrum.scale).max(10.0 * error * (first - self.shift).abs());
        if distance < 0.2 * (first - self.shift).abs() {
            self.shift = first - self.direction * distance;
        }
    }
}

/// Gives each mode a unit integral of its square and a positive peak, and makes those of one eigenvalue orthogonal.
/// `level` says within what distance of an eigenvalue another counts as the same, and `sample` gives values whose dot product
/// is the integral.
pub(in crate::study) fn orthonormalise(
    modes: &mut [(f64, Vec<f64>)],
    level: &dyn Fn(f64) -> f64,
    sample: &dyn Fn(&[f64]) -> Vec<f64>,
) {
    let mut cluster: Vec<(usize, Vec<f64>)> = Vec::new();
    for index in 0..modes.len() {
        let (earlier, later) = modes.split_at_mut(index);
        let (value, coefficients) = &mut later[0];
        cluster.retain(|(other, _)| (earlier[*other].0 - *value).abs() <= level(*value));
        let mut values = sample(coefficients);
        for (other, known) in &cluster {
            let along = dot(&values, known);
            add_scaled(coefficients, -along, &earlier[*other].1);
            add_scaled(&mut values, -along, known);
        }
        let peak = values.iter().copied().fold(0.0_f64, |peak, x| if x.abs() > 1.001 * peak.abs() { x } else { peak });
        let scale = peak.signum() / dot(&values, &values).sqrt().max(f64::MIN_POSITIVE);
        coefficients.iter_mut().chain(&mut values).for_each(|x| *x *= scale);
        cluster.push((index, values));
    }
}
