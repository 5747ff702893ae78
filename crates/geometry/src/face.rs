//! Faces: the connected, smooth parts of a boundary, and how a point names one.

use std::collections::HashMap;
use std::sync::Arc;

use super::csg::SideTable;
use super::{Partition, Side, Site};
use ssem_base::error::place;
use ssem_base::{Error, Order, Result};

/// A point names no face from farther than this share of the domain's size: it is likelier in the wrong unit.
const FARTHEST: f64 = 0.25;
/// Two faces are equally near if their distances differ by less than this share of the size.
const TIE: f64 = 1e-7;
/// The degree of the rule that measures faces.
const DEGREE: usize = 12;

/// A connected, smooth part of the boundary.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Face {
    /// Its kind of surface, such as `plane` or `cylinder`.
    pub kind: &'static str,
    /// Its length or area.
    pub measure: f64,
    /// A point well inside it.
    pub point: Vec<f64>,
    /// The names that some or all of it answers to.
    pub names: Vec<String>,
    /// How many decimals of the point tell it from its neighbours.
    decimals: usize,
}

impl Face {
    /// What names it in `[sides]` of a problem file, such as `{ near = [[4, 25, 60]] }`.
    pub fn selector(&self) -> String {
        let short = |x: &f64| format!("{x:.*}", self.decimals).parse().map_or(*x, |x: f64| x + 0.0).to_string();
        format!("{{ near = [[{}]] }}", self.point.iter().map(short).collect::<Vec<_>>().join(", "))
    }
}

/// A name for the face nearest to a point.
pub(super) type Mark = (Arc<str>, [f64; 3]);

/// A bit of boundary: its side, a number that it shares with the rest of its face, and the kind of that face.
pub(super) type Element = (usize, usize, &'static str);

impl SideTable {
    /// Divides the sides so that each lies in one face, and gives the new side of each element.
    pub fn divide(&mut self, elements: &[Element]) -> Vec<usize> {
        let (old, mut faces, mut sides) = (std::mem::take(&mut self.sides), HashMap::new(), HashMap::new());
        let renumber = |&(side, leader, kind): &Element| {
            let face = *faces.entry(leader).or_insert_with(|| {
                self.kinds.push(kind);
                self.kinds.len() - 1
            });
            *sides.entry((side, face)).or_insert_with(|| {
                self.sides.push(Side { face: Some(face), ..old[side].clone() });
                self.sides.len() - 1
            })
        };
        elements.iter().map(renumber).collect()
    }
}

impl<const D: usize> Partition<D> {
    /// Its faces, as [`Side::face`] counts them.
    pub fn faces(&self) -> Vec<Face> {
        let mut sites = vec![Vec::new(); self.kinds.len()];
        for site in self.pieces.iter().filter(|_| !self.kinds.is_empty()).flat_map(|piece| piece.boundary(DEGREE)) {
            if let Some(face) = site.side.and_then(|side| self.sides[side].face) {
                sites[face].push(site);
            }
        }
        let mut faces: Vec<_> = self.kinds.iter().zip(&sites).map(|(kind, own)| self.face(kind, own)).collect();
        for side in &self.sides {
            let Some(Face { names, .. }) = side.face.map(|face| &mut faces[face]) else { continue };
            for name in &side.names {
                if !names.contains(name) {
                    names.push(name.clone());
                }
            }
        }
        faces
    }

    fn face(&self, kind: &'static str, sites: &[Site<D>]) -> Face {
        // Gauss weights are greatest in the middle of the largest patch.
        let heaviest = sites.iter().max_by(|a, b| a.weight.total_cmp(&b.weight));
        let clearance = match heaviest {
            Some(site) if D > 1 => site.weight / self.local_bounds().size().powi(D as i32 - 2),
            _ => self.local_bounds().size(),
        };
        Face {
            kind,
            measure: sites.iter().map(|site| site.weight).sum(),
            point: heaviest.map_or(self.origin, |site| site.point).to_vec(),
            names: Vec::new(),
            decimals: (1.0 - clearance.log10()).ceil().clamp(0.0, 80.0) as usize,
        }
    }

    /// The face nearest to a point in the user's coordinates.
    ///
    /// # Errors
    /// If the point is far from every face, or as near to two.
    pub fn face_near(&self, point: [f64; D]) -> Result<usize> {
        let (size, local) = (self.local_bounds().size(), self.relative(point));
        let distances = self.pieces.iter().flat_map(|piece| piece.nearest_sides(local, TIE * size));
        let mut faces: Vec<_> = distances.filter_map(|(gap, side)| Some((gap, self.sides[side].face?))).collect();
        faces.order_by(|a, b| a.0.total_cmp(&b.0));
        let (at, bounds) = (place(&point), self.bounds());
        match faces.first() {
            Some(&(least, face)) if least <= FARTHEST * size => {
                if faces.iter().any(|&(gap, other)| other != face && gap <= least + TIE * size) {
                    return Err(Error::Invalid(format!(
                        "the point {at} is as near to one face as to another: move it well inside the face that you mean"
                    )));
                }
                Ok(face)
            }
            _ => Err(Error::Invalid(format!(
                "the point {at} is near no face of the domain, which spans {} to {}: check its unit",
                place(&bounds.min),
                place(&bounds.max)
            ))),
        }
    }

    /// Gives each name to the sides of its face. A mark that is near none is left out.
    pub(super) fn mark(&mut self, marks: &[Mark]) {
        for (name, point) in marks {
            let Ok(face) = self.face_near(std::array::from_fn(|axis| point[axis])) else { continue };
            for side in self.sides.iter_mut().filter(|side| side.face == Some(face) && !side.is(name)) {
                side.names.insert(0, name.to_string());
            }
        }
    }
}
