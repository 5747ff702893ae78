//! What the steps of a run have seen of a wave.

/// A run has seen every part of a wave if the largest error of a step has fallen to this share of the last run's. That of
/// a part which the steps are too long for stays as large as the part.
const FALL: f64 = 0.7;

/// The equal steps of one run.
#[derive(Clone, Copy, Default)]
pub(super) struct Waves {
    pub steps: usize,
    /// The largest error of a step, in the displacements and in all the unknowns. There is none unless there are waves.
    errors: Option<[f64; 2]>,
}

impl Waves {
    pub fn note(&mut self, errors: [f64; 2]) {
        let known = self.errors.unwrap_or_default();
        self.errors = Some([0, 1].map(|kind| known[kind].max(errors[kind])));
    }

    pub fn are_present(&self) -> bool {
        self.errors.is_some()
    }

    /// Whether no part of the displacements, and of all the unknowns, was damped out of both this run and the earlier one.
    pub fn are_seen(&self, earlier: &Self, tolerance: f64) -> [bool; 2] {
        let [own, earlier] = [self, earlier].map(|waves| waves.errors.unwrap_or_default());
        [0, 1].map(|kind| own[kind] <= tolerance.max(FALL * earlier[kind]))
    }
}
