//! Finds the eigenvalues nearest to a shift, and moves the shift until they are the first of the spectrum.

use super::complex::Runs;
use super::krylov::{Krylov, Ritz, Vector};
use super::spectrum::Spectrum;
use crate::solution::{Frames, Solution};
use crate::tiles::dense::{add_scaled, dot};
use crate::{Error, Result};
use faer::c64;
use ssem_base::Order;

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

/// Complex eigenvalues are ordered by their real parts, plus these shares of a positive and of a negative imaginary part.
/// Those of one real part, as damping makes them, then come in a steady order.
const TIE_BREAKERS: [f64; 2] = [0.009, 0.011];

pub(crate) const COMPLEX: &str = "the eigenvalues are complex: ask for `complex_eigenmodes`";

/// The inverse of the shifted operator times the mass, whose eigenvalues are 1 / (λ − shift).
pub(in crate::study) trait Inverse: Sync {
    /// The number of coefficients with which a vector starts.
    fn coefficients(&self) -> usize;

    fn apply(&self, vector: &[f64]) -> Vector;

    /// Those of a vector, if the unknowns are complex.
    fn runs(&self) -> Runs;

    /// The error of the discretisation in a pair, or zero if only finer ones will show it.
    fn resolution(&self, pair: &Ritz) -> f64;

    /// Whether the iteration must make do with what it has. It fails if it must stop at once.
    fn is_late(&self) -> Result<bool>;
}

pub(in crate::study) struct Search {
    pub count: usize,
    /// Whether the unknowns are real parts followed by imaginary ones.
    pub is_complex: bool,
    pub shift: f64,
    /// +1 if the spectrum runs off towards +∞, and otherwise −1.
    pub direction: f64,
    spectrum: Spectrum,
}

impl Search {
    pub fn new(spectrum: Spectrum, (count, is_complex): (usize, bool)) -> Result<Self> {
        if is_complex && spectrum.unknowns % 2 == 1 {
            return Err(Error::Invalid(
                "complex modes need an even number of unknowns: follow the real parts with the imaginary ones".into(),
            ));
        }
        Ok(Self { count, is_complex, shift: spectrum.shift(1.0), direction: 1.0, spectrum })
    }

    /// The vectors that are iterated at once, and the most that are kept.
    pub fn block(&self) -> [usize; 2] {
        [self.count + GUARDS, (8 * (self.count + GUARDS)).max(80)]
    }

    pub fn eigenvalue(&self, pair: &Ritz) -> c64 {
        self.shift + if self.is_complex { pair.inverse() } else { pair.value.recip().into() }
    }

    /// What the eigenvalues are ordered by.
    pub fn rank(&self, value: c64) -> f64 {
        self.direction * value.re + TIE_BREAKERS[usize::from(value.im < 0.0)] * value.im.abs()
    }

    /// The share of a pair that is imaginary and should not be.
    pub fn impurity(&self, pair: &Ritz) -> f64 {
        if self.is_complex { 0.0 } else { (pair.imaginary / pair.value).abs() }
    }

    /// The pairs nearest to the shift, once the discretisation limits their error, and that error in the last one wanted.
    pub fn converge(
        &self,
        inverse: &dyn Inverse,
        mut vectors: Vec<Vector>,
        tolerance: f64,
    ) -> Result<(Vec<Ritz>, f64)> {
        let empty = || Krylov::new(inverse.coefficients(), self.is_complex.then(|| inverse.runs()));
        let ([block, most], mut krylov, mut goal) = (self.block(), empty(), FIRST_GOAL);
        for expansion in 0.. {
            let is_late = inverse.is_late()?;
            let added = krylov.extend(vectors, &|vector| inverse.apply(vector));
            let mut pairs = krylov.ritz(block);
            if self.is_complex {
                pairs.order_by(|a, b| self.rank(a.inverse()).total_cmp(&self.rank(b.inverse())));
            }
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
                krylov = empty();
            }
        }
        Err(Error::ill_posed("the eigenvalue multiplies nothing that the equations leave free: check its term"))
    }

    /// The frames of some modes, each of which `solution` makes from its coefficients.
    pub fn frames<const D: usize>(
        &self,
        modes: &[(c64, Vec<f64>)],
        solution: &dyn Fn(&[f64]) -> Solution<D>,
    ) -> Frames<D> {
        let imaginary_parts: Vec<f64> = modes.iter().filter(|_| self.is_complex).map(|mode| mode.0.im).collect();
        let frame = |(value, vector): &(c64, Vec<f64>)| {
            (Solution { imaginary_parts: imaginary_parts.clone(), ..solution(vector) }, Some(value.re))
        };
        modes.iter().map(frame).collect()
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
        let distance = |index: usize| self.eigenvalue(&pairs[index]).re - self.shift;
        let distances = behind.into_iter().filter(|&index| is_true(index)).map(distance);
        let Some(farthest) = distances.max_by(|a, b| a.abs().total_cmp(&b.abs())) else { return false };
        self.shift += 2.0 * farthest - self.direction * self.spectrum.scale;
        true
    }

    /// Moves the shift up to a cluster of eigenvalues, which the iteration would be slow to tell apart from afar.
    pub fn approach(&mut self, [first, last]: [c64; 2], error: f64) {
        let (width, away) = ((last - first).norm().max(first.im.abs()), (first - self.shift).norm());
        let distance = width.max(self.spectrum.scale).max(10.0 * error * away);
        if distance < 0.2 * away {
            self.shift = first.re - self.direction * distance;
        }
    }
}

/// Gives each mode a unit integral of its square and a positive peak, and makes those of one eigenvalue orthogonal.
/// `level` says within what distance of an eigenvalue another counts as the same, and `sample` gives values whose dot product
/// is the integral. The modes are complex if they have `runs`.
pub(in crate::study) fn orthonormalise(
    (modes, runs): (&mut [(c64, Vec<f64>)], Option<Runs>),
    level: &dyn Fn(c64) -> f64,
    sample: &dyn Fn(&[f64]) -> Vec<f64>,
) {
    let turned =
        |coefficients: &[f64]| runs.as_ref().map(|runs| runs.times_i(coefficients)).map(|own| [sample(&own), own]);
    let mut cluster: Vec<(c64, [Vec<f64>; 2])> = Vec::new();
    for (value, coefficients) in modes {
        cluster.retain(|(other, _)| (other - *value).norm() <= level(*value));
        let mut mode = [sample(coefficients), std::mem::take(coefficients)];
        let add = |mode: &mut [Vec<f64>; 2], multiple: f64, other: &[Vec<f64>; 2]| {
            mode.iter_mut().zip(other).for_each(|(own, other)| add_scaled(own, multiple, other));
        };
        for (_, known) in &cluster {
            let along = dot(&mode[0], &known[0]);
            add(&mut mode, -along, known);
        }
        let other = turned(&mode[1]);
        let entries = mode[0]
            .iter()
            .enumerate()
            .map(|(at, &own)| c64::new(own, other.as_ref().map_or(0.0, |other| other[0][at])));
        let peak = entries.fold(c64::ZERO, |peak, own| if own.norm() > 1.001 * peak.norm() { own } else { peak });
        let scale = peak / (peak.norm() * dot(&mode[0], &mode[0]).sqrt()).max(f64::MIN_POSITIVE);
        mode.iter_mut().flatten().for_each(|entry| *entry *= scale.re);
        other.iter().for_each(|other| add(&mut mode, scale.im, other));
        coefficients.clone_from(&mode[1]);
        cluster.extend(turned(&mode[1]).into_iter().chain([mode]).map(|own| (*value, own)));
    }
}
