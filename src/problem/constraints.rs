//! A file's equations and conditions as the library's constraints.

use super::expression::Tape;
use super::program::Context;
use super::rows::Rows;
use crate::Result;
use crate::constraint::{Constraint, Equation, Feature, Samples, Support};
use crate::geometry::{Side, Site};
use std::sync::Arc;

/// The part of the boundary that an entry asks for.
#[derive(PartialEq)]
pub(super) struct Selector {
    /// Every side, if there are none and there is no `part`.
    pub sides: Vec<String>,
    /// Where it holds besides those sides.
    pub part: Option<Tape>,
    pub test: Option<Tape>,
}

/// Which entry of `[[boundary]]` holds where.
pub(super) struct Claims {
    pub selectors: Vec<Selector>,
    /// How many of those the file wrote. The others, such as the axis, come before them.
    pub written: usize,
    /// The entry at infinity, which comes before the other written ones.
    pub infinity: Option<usize>,
    pub context: Arc<Context>,
}

impl Claims {
    pub fn matches<const D: usize>(&self, entry: usize, site: &Site<D>, side: Option<&Side>) -> bool {
        let Selector { sides, part, test } = &self.selectors[entry];
        let holds = |test: &Tape| test.value(|leaf| self.context.input(leaf, site)) == 1.0;
        let is_named = side.is_some_and(|side| sides.iter().any(|name| side.is(name)));
        (is_named || part.as_ref().map_or(sides.is_empty(), holds)) && test.as_ref().is_none_or(holds)
    }

    /// The first entry that matches.
    pub fn owner<const D: usize>(&self, site: &Site<D>, side: Option<&Side>) -> Option<usize> {
        (self.written..self.selectors.len())
            .chain(self.infinity)
            .chain(0..self.written)
            .find(|&entry| self.matches(entry, site, side))
    }

    /// A number that changes when any of the tape's conditions does.
    pub fn label<const D: usize>(&self, conditions: &Tape, site: &Site<D>) -> u64 {
        let mix =
            |label: u64, truth: f64| label.wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_add(u64::from(truth == 1.0));
        conditions.fold(|leaf| self.context.input(leaf, site), 0, mix)
    }
}

/// Where compiled equations hold.
pub(super) enum Place {
    Interior {
        fluxes: Option<Rows>,
    },
    Boundary {
        entry: usize,
        claims: Arc<Claims>,
        switches: Tape,
        shift: Option<[f64; 3]>,
    },
    /// On the edge of a zone, or between any two materials, but not on the edge of an `earlier` zone.
    Interface {
        earlier: Vec<usize>,
        zone: Option<usize>,
        context: Arc<Context>,
    },
}

/// All the interior equations, or one entry's conditions.
pub(super) struct Compiled {
    pub rows: Rows,
    pub place: Place,
    pub features: Vec<([f64; 3], f64)>,
    pub events: Vec<Feature<1>>,
}

impl Compiled {
    /// Whether its data is the other's too.
    pub fn is_same(&self, other: &Self) -> bool {
        let has_same_fluxes = match (&self.place, &other.place) {
            (Place::Interior { fluxes: Some(own) }, Place::Interior { fluxes: Some(other) }) => own.has_data_of(other),
            _ => true,
        };
        self.has_operator_of(other) && self.rows.has_data_of(&other.rows) && has_same_fluxes
    }

    /// Whether tiles that were made and factored for one serve the other.
    pub fn has_operator_of(&self, other: &Self) -> bool {
        let same_place = match (&self.place, &other.place) {
            (Place::Interior { fluxes: Some(own) }, Place::Interior { fluxes: Some(other) }) => {
                own.has_operator_of(other)
            }
            (Place::Interior { fluxes: None }, Place::Interior { fluxes: None }) => true,
            (Place::Boundary { switches: own, .. }, Place::Boundary { switches: other, .. }) => own == other,
            (Place::Interface { zone: own, .. }, Place::Interface { zone: other, .. }) => own == other,
            _ => false,
        };
        same_place && self.rows.has_operator_of(&other.rows) && self.features == other.features
    }
}

/// A compiled constraint, and whether its data is all formulas, in which no narrow detail can hide.
pub(super) struct Shared(pub Arc<Compiled>, pub bool);

impl<const D: usize> Constraint<D> for Shared {
    fn support(&self) -> Support<D> {
        match self.0.place {
            Place::Interior { .. } => Support::Interior,
            Place::Boundary { shift: None, .. } => Support::Boundary,
            Place::Boundary { shift: Some(shift), .. } => Support::Periodic(std::array::from_fn(|axis| shift[axis])),
            Place::Interface { .. } => Support::Interface,
        }
    }

    fn equations(&self, at: &Samples<D>) -> Result<Vec<Equation<D>>> {
        if let (Place::Interface { earlier, zone, context }, Some(beyond)) = (&self.0.place, at.beyond()) {
            let region = at.sites()[0].region;
            let [near, far] = [region, beyond].map(|region| &context.materials[region]);
            let is_inside = zone.map_or(region < beyond, |zone| near[zone] && !far[zone]);
            if !is_inside || earlier.iter().any(|&zone| near[zone] != far[zone]) {
                return Ok(Vec::new());
            }
        }
        self.0.rows.equations(at)
    }

    fn claims(&self, site: &Site<D>, side: Option<&Side>) -> bool {
        let Place::Boundary { entry, claims, .. } = &self.0.place else { return true };
        claims.matches(*entry, site, side) && claims.owner(site, side) == Some(*entry)
    }

    fn is_linear(&self) -> bool {
        self.0.rows.is_linear
    }

    fn fluxes(&self, at: &Samples<D>) -> Result<Option<Vec<Equation<D>>>> {
        let Place::Interior { fluxes: Some(fluxes) } = &self.0.place else { return Ok(None) };
        fluxes.equations(at).map(Some)
    }

    fn branch(&self, site: &Site<D>) -> u64 {
        if let Place::Boundary { claims, switches, .. } = &self.0.place { claims.label(switches, site) } else { 0 }
    }

    fn events(&self) -> Vec<Feature<1>> {
        self.0.events.clone()
    }

    fn lists_all_features(&self) -> bool {
        self.1
    }

    fn features(&self) -> Vec<Feature<D>> {
        let feature = |(center, radius): &([f64; 3], f64)| Feature::new(std::array::from_fn(|a| center[a]), *radius);
        self.0.features.iter().map(feature).collect()
    }
}
