//! The faces between tiles on one periodic side and their partners on the other.

use super::face::Face;
use super::form::{WeakForm, span};
use super::joining::Neighbour;
use super::law::{Fault, require};
use super::local::Local;
use crate::constraint::Partial;
use crate::geometry::{Bounds, Piece, Site};
use crate::parallel;
use crate::tiles::dense::dot;
use crate::tiles::mesh::{Mesh, Tile};
use crate::tiles::reduce::collocation::{Relation, Weight};
use std::array::from_fn;
use std::sync::Arc;

/// The faces cover each side to this share of its size, which is the error of a rule on a face with curved edges.
const COVERED: f64 = 1e-4;
/// A partner holds a point that is within this share of its size.
const NEAR: f64 = 1e-7;

/// The parts of a piece that are on the same side of every cut as another is, when that is moved back.
fn clipped<const D: usize>(piece: &Piece<D>, partner: &Piece<D>, shift: [f64; D]) -> crate::Result<Vec<Piece<D>>> {
    let (mut parts, mut next) = (vec![piece.clone()], partner.lineage());
    while let Some(cut) = &next.cut {
        let halves = |part: &Piece<D>| match cut.normal {
            Some(normal) => Ok(part.split_along(from_fn(|axis| normal[axis]), cut.at - dot(&normal, &shift))),
            None => part.split(cut.axis, cut.at - shift[cut.axis]),
        };
        let kept = parts.iter().map(|part| Ok(halves(part)?[usize::from(cut.is_above)].clone()));
        (parts, next) = (kept.collect::<crate::Result<Vec<_>>>()?.concat(), &cut.parent);
    }
    Ok(parts)
}

/// Each unknown's fall from the first side to the second, if the conditions say no more than that.
fn falls<const D: usize>(relations: &[Relation<D>], unknowns: usize, count: usize) -> Result<Vec<Vec<f64>>, Fault> {
    let mut falls = vec![vec![0.0; count]; unknowns];
    for relation in relations {
        let ([(partial, Weight::Constant(near))], [(other, Weight::Constant(far))]) =
            (&relation.forms[0].0[..], &relation.forms[1].0[..])
        else {
            return Err(Fault::NoEnergy);
        };
        require(
            partial == other
                && *partial == Partial::value().of(partial.unknown)
                && *near == -far
                && relation.mass.is_empty(),
        )?;
        *falls.get_mut(partial.unknown).ok_or(Fault::NoEnergy)? = relation.rhs.iter().map(|own| own / near).collect();
    }
    Ok(falls)
}

impl<const D: usize> WeakForm<'_, D> {
    /// Each face across a period, with its tiles, the lower index first.
    pub fn periodic_faces(&self, mesh: &Mesh<D>, locals: &[Arc<Local<D>>]) -> Result<Vec<([usize; 2], Face)>, Fault> {
        let (statement, mut faces) = (self.sampler.statement, Vec::new());
        for (constraint, shift) in statement.periods() {
            require(mesh.components == 1 && locals.iter().all(|own| own.convection.is_none()))?;
            let is_on = |site: &Site<D>, sign: f64| {
                sign * dot(&site.normal, &shift) > 0.0 && statement.claims(constraint, site)
            };
            let area = |tile: usize, sign| {
                locals[tile].boundary.iter().filter(|own| is_on(own, sign)).map(|own| own.weight).sum::<f64>()
            };
            let [starts, ends] =
                [-1.0, 1.0].map(|sign| (0..locals.len()).filter(|&tile| area(tile, sign) > 0.0).collect::<Vec<_>>());
            let moved = |site: &Site<D>| {
                site.moved(from_fn(|a| site.point[a] + shift[a]), from_fn(|a| site.local[a] + shift[a]))
            };
            let meets = |&[own, other]: &[usize; 2]| {
                let (Bounds { min, max }, other) = (mesh.tiles[own].bounds, &mesh.tiles[other]);
                let image = Bounds { min: from_fn(|a| min[a] + shift[a]), max: from_fn(|a| max[a] + shift[a]) };
                image.gap(&other.bounds) <= NEAR * other.size()
            };
            let pairs: Vec<_> =
                starts.iter().flat_map(|&own| ends.iter().map(move |&other| [own, other])).filter(meets).collect();
            let face = |index: usize| {
                let (indices, mut sites) = (pairs[index], Vec::new());
                let [own, other]: [&Tile<D>; 2] = indices.map(|tile| &mesh.tiles[tile]);
                for (piece, partner) in own.pieces.iter().flat_map(|a| other.pieces.iter().map(move |b| (a, b))) {
                    let rule = clipped(piece, partner, shift)?
                        .into_iter()
                        .flat_map(|part| part.boundary(2 * own.degree.max(other.degree)));
                    let is_shared = |site: &Site<D>| partner.distance(moved(site).local) <= NEAR * other.size();
                    sites.extend(rule.filter(|site| site.weight > 0.0 && is_on(site, -1.0) && is_shared(site)));
                }
                let covered: f64 = sites.iter().map(|site| site.weight).sum();
                if covered <= NEAR * area(indices[0], -1.0).min(area(indices[1], 1.0)) {
                    return Ok(None);
                }
                require(indices[0] != indices[1])?;
                let images: Vec<_> = sites.iter().map(|site| moved(site).in_region(other.region())).collect();
                let relations =
                    self.sampler.two_sided(constraint, [&span(indices[0], &sites), &span(indices[1], &images)])?;
                let neighbour = |side: usize| Neighbour {
                    index: indices[side],
                    tile: &mesh.tiles[indices[side]],
                    local: &locals[indices[side]],
                    shift: shift.map(|own| side as f64 * own),
                };
                let mut face = Local::joined(
                    self,
                    [0, 1].map(neighbour),
                    &sites,
                    Some(falls(&relations, self.unknowns, sites.len())?),
                )?;
                if indices[0] > indices[1] {
                    face.reverse();
                }
                Ok(Some((covered, ([indices[0].min(indices[1]), indices[0].max(indices[1])], face))))
            };
            let found = parallel::map(pairs.len(), &face).into_iter().collect::<Result<Vec<_>, Fault>>()?;
            let covered: f64 = found.iter().flatten().map(|own| own.0).sum();
            for (tiles, sign) in [(starts, -1.0), (ends, 1.0)] {
                require((tiles.iter().map(|&tile| area(tile, sign)).sum::<f64>() - covered).abs() < COVERED * covered)?;
            }
            faces.extend(found.into_iter().flatten().map(|own| own.1));
        }
        Ok(faces)
    }
}
