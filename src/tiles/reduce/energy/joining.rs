//! What two tiles add to the weak form together.

use super::face::{Face, Flank, Sampled, Trace};
use super::form::WeakForm;
use super::hoop::Hoop;
use super::interface::Contact;
use super::law::{Fault, require};
use super::local::{Local, tractions, width};
use super::plate::plate_face;
use super::transport::upwind;
use crate::geometry::{Bounds, Site};
use crate::tiles::dense::{add_scaled, largest};
use crate::tiles::mesh::Tile;
use faer::Mat;
use std::array::from_fn;

/// A contact that conducts more than this many times as well as a tile would lock a curved face.
const STIFFEST: f64 = 1e4;

/// One of the tiles of a face.
#[derive(Clone, Copy)]
pub(crate) struct Neighbour<'a, const D: usize> {
    pub index: usize,
    pub tile: &'a Tile<D>,
    pub local: &'a Local<D>,
    /// From the face's sites to the tile: a period, or nothing.
    pub shift: [f64; D],
}

impl<const D: usize> Neighbour<'_, D> {
    /// The sites as it sees them.
    fn seen(&self, sites: &[Site<D>]) -> Vec<Site<D>> {
        let moved = |point: [f64; D]| from_fn(|axis| point[axis] + self.shift[axis]);
        sites
            .iter()
            .map(|site| site.moved(moved(site.point), moved(site.local)).in_region(self.tile.region()))
            .collect()
    }

    /// Its box, moved to the sites.
    fn bounds(&self) -> Bounds<D> {
        let [min, max] =
            [self.tile.bounds.min, self.tile.bounds.max].map(|end| from_fn(|axis| end[axis] - self.shift[axis]));
        Bounds { min, max }
    }

    /// Its weight in the mean flux on a face: the softer and the deeper side decides. With the root of the depth, a thin
    /// tile adds no more to the penalty than its neighbour, and still has all of its jump seen.
    fn compliance(&self, sites: &[Site<D>]) -> f64 {
        let (Self { tile, local, .. }, widths) = (self, self.tile.extent().widths());
        let slope = |site: &Site<D>| {
            let normal = tile.chart.map_or(site.normal, |(chart, _)| chart.site(site).normal);
            (0..D).map(|axis| normal[axis].abs() / widths[axis]).sum::<f64>()
        };
        let fill = (local.measure / widths.iter().product::<f64>()).min(1.0);
        let depth = fill * sites.len() as f64 / sites.iter().map(slope).sum::<f64>();
        depth.sqrt() / (local.basis.degree as f64 * local.law.softest)
    }
}

impl<const D: usize> Local<D> {
    /// The face between two tiles, unless it is too small to sample.
    pub fn face(form: &WeakForm<D>, pair: [Neighbour<D>; 2]) -> Result<Option<Face>, Fault> {
        let [first, second] = pair.map(|side| side.tile);
        let is_plain = first.region() == second.region() && pair.iter().all(|side| side.local.uniform.is_some());
        let degree = 2 * first.degree.max(second.degree) - usize::from(is_plain);
        let mut sites: Vec<_> =
            first.pieces.iter().flat_map(|a| second.pieces.iter().flat_map(move |b| a.contact(b, degree))).collect();
        sites.retain(|site| site.weight > 0.0);
        (!sites.is_empty()).then(|| Self::joined(form, pair, &sites, None)).transpose()
    }

    /// The face at some sites, whose normals point out of the first tile. Across a period, each unknown `falls` by so much.
    pub(super) fn joined(
        form: &WeakForm<D>,
        pair: [Neighbour<D>; 2],
        sites: &[Site<D>],
        falls: Option<Vec<Vec<f64>>>,
    ) -> Result<Face, Fault> {
        let compliances = pair.map(|side| side.compliance(sites));
        let shares = compliances.map(|own| own / (compliances[0] + compliances[1]));
        let bases = pair.map(|side| (&*side.local.basis, side.bounds()));
        if let Some([_, ratio]) = form.plate {
            let flanks = [0, 1].map(|side| (bases[side].0, bases[side].1, [[1.0, -1.0][side], shares[side]]));
            return Ok(plate_face(sites, &flanks, ratio, &vec![false; sites.len()]));
        }
        let seen = pair.map(|side| side.seen(sites));
        let tractions = |side: usize| {
            let Neighbour { index, local, .. } = pair[side];
            let varying = local.uniform.is_none().then(|| form.stiffness(index, &seen[side])).transpose()?;
            let stiffness = varying.as_ref().or(local.uniform.as_ref()).ok_or(Fault::NoEnergy)?;
            Ok::<_, Fault>(tractions(stiffness, sites, form.unknowns))
        };
        let tractions = [tractions(0)?, tractions(1)?];
        let differs = falls.is_none() && pair[0].tile.region() != pair[1].tile.region();
        let contact =
            differs.then(|| form.contact([0, 1].map(|own| (pair[own].index, &seen[own][..], &tractions[own][..]))));
        let (is_periodic, contact) = (falls.is_some(), contact.transpose()?.flatten());
        let work = |side: usize, forces: &[Vec<f64>]| pair[side].local.work(&seen[side], forces);
        if let Some(Contact::Resistive { conductances, sources }) = contact {
            let most = largest(conductances.iter().copied());
            require(pair.iter().any(|side| most * width(sites, side.tile) <= STIFFEST * side.local.law.softest))?;
            require(pair.iter().all(|side| side.local.convection.is_none()))?;
            let untied = |side: Neighbour<D>| Trace {
                jumps: Mat::zeros(side.local.basis.len(), 0).into(),
                fluxes: Mat::zeros(side.local.basis.len(), 0).into(),
            };
            let spring =
                |[test, trial]: [usize; 2], _, site: usize| conductances[site] * if test == trial { 1.0 } else { -1.0 };
            return Ok(Face {
                blocks: Some(Sampled::new(sites, bases).blocks(&spring)),
                loads: (0..2).map(|side| work(side, &sources[side..=side])).collect(),
                ..Face::of_traces(pair.map(untied).into(), Vec::new())
            });
        }
        let flank = |side: usize| Flank {
            basis: bases[side].0,
            bounds: bases[side].1,
            tractions: &tractions[side],
            shares: [[1.0, -1.0][side], shares[side]],
        };
        let (falls, step) = match contact {
            Some(Contact::Stepped { values, fluxes }) => (vec![values], Some(vec![fluxes])),
            _ => (falls.unwrap_or_default(), None),
        };
        let mut face = Face { shares, ..Face::new(sites, &[0, 1].map(flank), &falls) };
        face.least_stiffness =
            pair.iter().map(|side| width(sites, side.tile) / side.local.law.softest).sum::<f64>().recip();
        if pair.iter().any(|side| side.local.hoop.is_some()) {
            require(!face.has_datum() && pair.iter().all(|side| side.local.convection.is_none()))?;
            face.blocks =
                Some(Hoop::between(pair.map(|side| side.local.hoop.as_ref()), &Sampled::new(sites, bases), shares));
        } else if pair.iter().any(|side| side.local.convection.is_some()) {
            let mut flow = vec![0.0; sites.len()];
            for (side, seen) in pair.iter().zip(&seen).filter(|own| own.0.local.convection.is_some()) {
                add_scaled(&mut flow, 0.5, &form.flow(side.index, seen, &side.local.stiffness)?);
            }
            require(step.is_none()).map(|()| face.blocks = Some(upwind(sites, &flow, bases)))?;
        }
        // What the fluxes C∇u·n differ by, from the first tile to the second.
        let mut steps: Vec<_> = step.into_iter().map(|own| (1.0, own)).collect();
        for side in (0..2).filter(|_| is_periodic || differs && falls.is_empty()) {
            steps.extend(form.prestress(pair[side].index, &seen[side])?.map(|own| ([-1.0, 1.0][side], own)));
        }
        for (sign, step) in steps {
            face.loads.resize(2, Vec::new());
            for (side, load) in face.loads.iter_mut().enumerate() {
                load.resize(pair[side].local.basis.len(), 0.0);
                add_scaled(load, sign * shares[1 - side], &work(side, &step));
            }
        }
        Ok(face)
    }
}
