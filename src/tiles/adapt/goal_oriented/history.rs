//! What a quantity's values on earlier meshes say of its estimate.

use crate::tiles::estimate::dual_weighted::Peak;

/// The estimate is raised to this many times what the last change showed it should have been.
const MARGIN: f64 = 1.5;
/// A change is put down to no smaller a share of the estimate than this, lest it be divided by nothing.
const LEAST_GAIN: f64 = 0.5;
/// In one, two and three dimensions. In the plane, a few tiles of high degree can show a spectrum that falls geometrically
/// while the algebraic tail of a corner is still to come.
const LEAST_FACTOR: [f64; 3] = [1.0, 2.0, 1.0];
const MOST_FACTOR: f64 = 30.0;
/// An estimate of more than this share of the value is not yet asymptotic, and can raise the next by no more than this.
const FAR_OFF: f64 = 0.2;
const MOST_FAR_FACTOR: f64 = 2.0;

/// The change from one round to the next is the error that refinement removed. If it exceeds what the estimate lost, the
/// estimate is low in proportion.
#[derive(Clone, Default)]
pub(super) struct Calibration {
    /// The latest value and estimate.
    latest: Option<[f64; 2]>,
    factor: f64,
}

impl Calibration {
    /// The factor by which to raise this round's estimate.
    pub fn update<const D: usize>(&mut self, value: f64, estimate: f64) -> f64 {
        if let Some([before, bound]) = self.latest.replace([value, estimate]).filter(|latest| latest[1] > 0.0) {
            let seen = MARGIN * (value - before).abs() / (bound - estimate).max(LEAST_GAIN * bound);
            // A small change may be luck, so a factor is forgotten only slowly.
            self.factor = seen.max(self.factor.sqrt()).min(if bound > FAR_OFF * before.abs() {
                MOST_FAR_FACTOR
            } else {
                MOST_FACTOR
            });
        }
        self.factor.max(LEAST_FACTOR[D - 1])
    }
}

/// A tile counts as graded once its measure has shrunk by this.
const SHRUNK: f64 = 0.6;
/// A peak grows without bound if each step of grading adds at least this share of what the one before did.
const STEADY_GROWTH: f64 = 0.9;
/// Peaks within this share of the highest are graded with it.
const ALIKE: f64 = 0.1;

/// Watches the highest peak at a singularity, as the tiles close in on it.
#[derive(Clone, Default)]
pub(super) struct Growth {
    /// Its value, and the measure of its tile.
    records: Vec<[f64; 2]>,
}

#[derive(Debug, PartialEq)]
pub(super) enum Trend<const D: usize> {
    Bounded,
    /// These tiles must be graded to tell.
    Open(Vec<usize>),
    Unbounded([f64; D]),
}

impl Growth {
    /// `peaks` come with the measures of their tiles. An error within `allowed` is of no concern.
    pub fn update<const D: usize>(&mut self, peaks: &[(Peak<D>, f64)], allowed: f64) -> Trend<D> {
        let uncertain = || peaks.iter().filter(|own| own.0.error > allowed);
        let Some(&(top, measure)) = uncertain().max_by(|a, b| a.0.value.total_cmp(&b.0.value)) else {
            return Trend::Bounded;
        };
        if self.records.last().is_none_or(|last| measure < SHRUNK * last[1]) {
            self.records.push([top.value, measure]);
        }
        if let [.., [first, _], [second, _], [third, _]] = self.records[..] {
            if second - first > allowed && third - second > STEADY_GROWTH * (second - first) {
                return Trend::Unbounded(top.site.local);
            } else if third < second && second < first {
                return Trend::Bounded;
            }
        }
        Trend::Open(
            uncertain()
                .filter(|own| own.0.value >= top.value - ALIKE * top.value.abs())
                .map(|own| own.0.tile)
                .collect(),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Site;

    #[test]
    fn an_estimate_that_is_a_fifth_of_the_error_is_raised_above_it() {
        let mut calibration = Calibration::default();
        let errors = [0.1, 0.05, 0.02].map(|error| 0.2 * error * calibration.update::<3>(1.0 + error, 0.2 * error));
        assert!(errors[1] > 0.05 && errors[2] > 0.02 && errors[2] < 0.04, "{errors:?}");
    }

    #[test]
    fn a_power_of_the_distance_is_unbounded_and_a_converging_peak_is_not() {
        let trend = |value: fn(f64) -> f64| {
            let mut growth = Growth::default();
            let peak = |size: f64| Peak {
                tile: 3,
                site: Site::at([1.0, 2.0]),
                value: value(size),
                error: 0.1,
                is_given: false,
            };
            [1.0, 0.2, 0.04].map(|size| growth.update(&[(peak(size), size * size)], 1e-3))
        };
        assert_eq!(trend(|size| size.powf(-0.3))[2], Trend::Unbounded([1.0, 2.0]));
        assert_eq!(trend(|size| 2.0 - size.powf(0.5))[2], Trend::Open(vec![3]));
    }
}
