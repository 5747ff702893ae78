//! When the tiles behind a front are given up for fresh ones.

use crate::study::time::Stage;
use crate::tiles::adapt::Engine;
use crate::tiles::basis::{Inherited, TiledField};

/// When fresh tiles are tried, and taken.
struct CoarseningParams {
    /// They are tried when the unknowns have grown by this since the last trial, which spreads its cost over many steps.
    growth: f64,
    /// Nor within so many steps of it.
    least_steps: usize,
    /// They are taken if they have at most this share of the unknowns.
    saving: f64,
    /// Their solution must be within so many times the two estimates of the old one, or they have missed some detail.
    agreement: f64,
}

const COARSENING: CoarseningParams = CoarseningParams { growth: 1.5, least_steps: 12, saving: 0.8, agreement: 3.0 };

pub(super) struct Coarsening<const D: usize> {
    /// The engine on the first tiles.
    pub first: Engine<D>,
    /// The unknowns after the last trial, and the steps since.
    unknowns: usize,
    steps: usize,
    /// If so, the next run must start from the first tiles, since these do not suit its start.
    pub has_coarsened: bool,
}

/// A stage, with its tiles and its solution.
type Solved<'a, const D: usize> = (&'a Engine<D>, &'a TiledField<D>, &'a Stage);

impl<const D: usize> Coarsening<D> {
    pub fn new(first: &Engine<D>) -> Self {
        Self { first: first.clone(), unknowns: 2 * first.layout.degrees_of_freedom(), steps: 0, has_coarsened: false }
    }

    /// Counts a step, and says whether to take it again from the first tiles.
    pub fn is_due(&mut self, engine: &Engine<D>) -> bool {
        self.steps += 1;
        self.steps >= COARSENING.least_steps
            && engine.layout.degrees_of_freedom() as f64 >= COARSENING.growth * self.unknowns as f64
    }

    /// Ends a trial, and says whether its tiles serve better than the old ones.
    pub fn prefers(&mut self, trial: Option<Solved<D>>, (old, field, fine): Solved<D>) -> bool {
        let (layout, unknowns) = (&old.layout, |engine: &Engine<D>| engine.layout.degrees_of_freedom());
        let is_better = |(fresh, own, coarse): &Solved<D>| {
            let [field, own] = [field, own].map(|field| Inherited(field, &layout.mesh));
            unknowns(fresh) as f64 <= COARSENING.saving * unknowns(old) as f64
                && layout.distance(&old.structure, &field, &own, &fine.sizes)
                    <= COARSENING.agreement * (fine.error + coarse.error)
        };
        let better = trial.filter(is_better);
        (self.unknowns, self.steps) = (unknowns(better.map_or(old, |own| own.0)), 0);
        self.has_coarsened |= better.is_some();
        better.is_some()
    }
}
