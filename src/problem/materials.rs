//! Zones, which may overlap, and the materials that they cut the domain into.

use super::error::{ProblemError, Span};
use crate::geometry::{Bounds, Domain, Shape};
use crate::{Error, Result};
use ssem_base::Order;

/// The most materials that zones may make.
const MOST_MATERIALS: usize = 1000;

/// The part of the domain that is in just these zones.
#[derive(Clone)]
struct Material<const D: usize> {
    zones: Vec<usize>,
    shape: Shape<D>,
    /// A box around it, which need not be tight.
    bounds: Bounds<D>,
}

#[derive(Clone)]
pub(super) struct Materials<const D: usize> {
    domain: Shape<D>,
    zones: Vec<Shape<D>>,
    /// The first is in no zone, and may be empty.
    materials: Vec<Material<D>>,
}

/// The box around a shape, or `None` if it is empty.
fn extent<const D: usize>(shape: &Shape<D>) -> Result<Option<Bounds<D>>> {
    match shape.bounds() {
        Err(Error::Geometry(message)) if message.contains("is empty") => Ok(None),
        bounds => bounds.map(Some),
    }
}

impl<const D: usize> Materials<D> {
    pub fn new(domain: &Shape<D>) -> Result<Self> {
        let all = Material { zones: Vec::new(), shape: domain.clone(), bounds: domain.bounds()? };
        Ok(Self { domain: domain.clone(), zones: Vec::new(), materials: vec![all] })
    }

    pub fn zones(&self) -> usize {
        self.zones.len()
    }

    /// Adds a zone and gives its index, unless it misses the domain. After an error, nothing has changed.
    pub fn add(&mut self, zone: &Shape<D>) -> Result<Option<usize>> {
        let Some(reach) = extent(zone)? else { return Ok(None) };
        let (index, mut materials, mut is_met) = (self.zones.len(), Vec::new(), false);
        for old in &self.materials {
            let apart = (0..D).any(|a| reach.min[a] >= old.bounds.max[a] || reach.max[a] <= old.bounds.min[a]);
            let inside = old.shape.intersect(zone);
            let Some(bounds) = (if apart { None } else { extent(&inside)? }) else {
                materials.push(old.clone());
                continue;
            };
            let outside = old.shape.minus(zone);
            if let Some(bounds) = if old.zones.is_empty() { Some(old.bounds) } else { extent(&outside)? } {
                materials.push(Material { zones: old.zones.clone(), shape: outside, bounds });
            }
            materials.push(Material { zones: [&old.zones[..], &[index]].concat(), shape: inside, bounds });
            is_met = true;
        }
        if materials.len() > MOST_MATERIALS {
            return Err(Error::TooLarge(format!("the regions and jumps make over {MOST_MATERIALS} materials")));
        }
        if is_met {
            self.zones.push(zone.clone());
            self.materials = materials;
        }
        Ok(is_met.then_some(index))
    }

    /// The same for a shape that the file names at `span`, which must meet the domain.
    pub fn require(&mut self, zone: &Shape<D>, span: &Span) -> std::result::Result<usize, ProblemError> {
        (self.add(zone).map_err(|error| span.blame(error))?)
            .ok_or_else(|| span.mistake("this shape matches nothing, because it is outside the domain: check `domain`"))
    }

    /// Whether a point is in each zone, if all around it is in the domain and in the same zones.
    pub fn around(&self, point: [f64; D], radius: f64) -> Option<Vec<bool>> {
        let zones = |point| {
            self.domain.contains(point).then(|| self.zones.iter().map(|zone| zone.contains(point)).collect::<Vec<_>>())
        };
        let corner = |code: usize| {
            std::array::from_fn(|axis| point[axis] + if code >> axis & 1 == 1 { radius } else { -radius })
        };
        zones(point).filter(|own| (0..1 << D).all(|code| zones(corner(code)).as_ref() == Some(own)))
    }

    /// The number of other zones that hold all of this one, and more.
    pub fn depth(&self, zone: usize) -> usize {
        let holds = |outer, inner| self.materials.iter().all(|m| !m.zones.contains(&inner) || m.zones.contains(&outer));
        (0..self.zones()).filter(|&other| holds(other, zone) && !holds(zone, other)).count()
    }

    /// The domain with a region for each material, and whether each material is in each zone.
    pub fn finish(&self) -> (Shape<D>, Vec<Vec<bool>>) {
        // The first region that holds a point wins. With the most zones first, a region need not exclude any zone.
        let mut lists: Vec<&[usize]> = self.materials.iter().map(|material| &material.zones[..]).collect();
        lists[1..].order_by_key(|zones| std::cmp::Reverse(zones.len()));
        let domain = lists[1..].iter().fold(self.domain.clone(), |domain, zones| {
            let first = self.zones[zones[0]].clone();
            domain.with_region(&zones[1..].iter().fold(first, |all, &zone| all.intersect(&self.zones[zone])))
        });
        (domain, lists.iter().map(|zones| (0..self.zones()).map(|zone| zones.contains(&zone)).collect()).collect())
    }
}
