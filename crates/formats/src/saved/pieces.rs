//! Pieces, saved as the cuts that made them.
//!
//! A cut may leave several connected parts on one side. A point inside tells which is meant, whatever their order.

use super::{damaged, record};
use ssem_base::{Error, Order, Result, parallel};
use ssem_geometry::{Bounds, Lineage, Partition, Piece, Shape};
use std::collections::HashMap;
use std::sync::Arc;

/// How far the box of a piece may have moved, for the size of the domain: a reader may follow a surface differently.
const MOST_SHIFT: f64 = 1e-4;

/// How much the measure of the domain may have changed. In space it is known only roughly.
const MOST_GROWTH: [f64; 3] = [1e-6, 1e-6, 5e-2];

/// The most cuts that made one piece. Halving reaches the rounding error in about 50 along each axis.
const MOST_CUTS: usize = 2000;

/// Numbers the pieces of all frames, and those that they were cut from, once each.
#[derive(Default)]
pub struct Register {
    /// The index of each lineage, by its address. Holding it keeps that address its own.
    indices: HashMap<*const Lineage, (usize, Arc<Lineage>)>,
    /// The pieces so far.
    pub pieces: Vec<record::Piece>,
}

impl Register {
    /// The index of a piece of a tile.
    pub fn index(&mut self, piece: &Piece<3>) -> usize {
        let (mut unknown, mut next) = (Vec::new(), Some(piece.lineage()));
        while let Some(lineage) = next.filter(|lineage| !self.indices.contains_key(&Arc::as_ptr(lineage))) {
            unknown.push(lineage);
            next = lineage.cut.as_ref().map(|cut| &cut.parent);
        }
        let inside = if unknown.is_empty() { [0.0; 3] } else { inner_point(piece) };
        for lineage in unknown.into_iter().rev() {
            let cut = lineage.cut.as_ref().map(|cut| {
                let parent = self.indices[&Arc::as_ptr(&cut.parent)].0;
                record::Cut { parent, axis: cut.axis, normal: cut.normal, at: cut.at, above: cut.is_above }
            });
            self.indices.insert(Arc::as_ptr(lineage), (self.pieces.len(), lineage.clone()));
            self.pieces.push(record::Piece { inside, cut, bounds: None });
        }
        let (index, Bounds { min, max }) = (self.indices[&Arc::as_ptr(piece.lineage())].0, piece.bounds());
        self.pieces[index].bounds = Some([min, max]);
        index
    }
}

/// The heaviest node of a rule is well inside.
fn inner_point(piece: &Piece<3>) -> [f64; 3] {
    let heaviest = piece.interior(1).into_iter().max_by(|a, b| a.weight.total_cmp(&b.weight));
    heaviest.map_or_else(|| piece.bounds().center(), |site| site.local)
}

fn holder(candidates: &[Piece<3>], point: [f64; 3]) -> Option<&Piece<3>> {
    if let [only] = candidates {
        return Some(only);
    }
    let gap = |piece: &Piece<3>| piece.bounds().gap(&Bounds::at(point)).max(0.0);
    let least = candidates.iter().map(gap).fold(f64::INFINITY, f64::min);
    let near = candidates.iter().filter(|piece| gap(piece) <= least).map(|piece| (piece.distance(point), piece));
    near.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, piece)| piece)
}

/// The indices of the pieces that each number of cuts made.
fn generations(saved: &record::Saved) -> Result<Vec<Vec<usize>>> {
    let (mut depths, mut generations) = (Vec::new(), Vec::<Vec<usize>>::new());
    for (index, piece) in saved.pieces.iter().enumerate() {
        let depth = piece.cut.map_or(Some(0), |cut| {
            let is_unit = cut.normal.is_none_or(|[x, y, z]| (x.hypot(y).hypot(z) - 1.0).abs() < 1e-12);
            depths
                .get(cut.parent)
                .filter(|_| cut.axis < saved.dimension && cut.at.is_finite() && is_unit)
                .map(|depth| depth + 1)
        });
        let depth = depth.filter(|&depth| depth <= MOST_CUTS && piece.inside.iter().all(|x| x.is_finite()));
        let depth = depth.ok_or_else(|| damaged("a piece cannot be made"))?;
        depths.push(depth);
        generations.resize(generations.len().max(depth + 1), Vec::new());
        generations[depth].push(index);
    }
    Ok(generations)
}

impl record::Saved {
    /// A shape's pieces, in the axes that were solved in.
    pub fn partition<const D: usize>(&self, shape: &Shape<D>) -> Result<Partition<D>> {
        let Some(axes) = self.axes.filter(|_| D == 3) else { return shape.partition() };
        let product = |i: usize, j: usize| (0..3).map(|k| axes[i][k] * axes[j][k]).sum::<f64>();
        let is_rigid = (0..9).all(|at| (product(at / 3, at % 3) - f64::from(at / 3 == at % 3)).abs() < 1e-8);
        if is_rigid { shape.turned(axes) } else { Err(damaged("its axes are not perpendicular")) }
    }
}

/// Cuts the domain into the saved pieces.
pub fn remake(saved: &record::Saved, domain: &Partition<3>) -> Result<Vec<Piece<3>>> {
    let differs =
        || Error::Invalid("the domain is not the one that was solved on: give that one, or solve again".into());
    let measure: f64 = domain.pieces.iter().map(Piece::measure).sum();
    if domain.origin != saved.origin || (measure - saved.measure).abs() > MOST_GROWTH[saved.dimension - 1] * measure {
        return Err(differs());
    }
    let slack = MOST_SHIFT * domain.local_bounds().size();
    let find = |index: usize, candidates: &[Piece<3>]| {
        let record::Piece { inside, bounds, .. } = &saved.pieces[index];
        let fits = |piece: &&Piece<3>| {
            let (Bounds { min, max }, expected) = (piece.bounds(), bounds.iter().flatten().flatten());
            expected.zip(min.iter().chain(&max)).all(|(saved, found)| (saved - found).abs() <= slack)
        };
        Ok((index, holder(candidates, *inside).filter(fits).ok_or_else(differs)?.clone()))
    };
    let mut made = vec![domain.pieces[0].clone(); saved.pieces.len()];
    for mut generation in generations(saved)? {
        let plane = |index: &usize| {
            saved.pieces[*index]
                .cut
                .map(|cut| (cut.parent, cut.axis, cut.normal.map(|own| own.map(f64::to_bits)), cut.at.to_bits()))
        };
        generation.order_by_key(plane);
        let families: Vec<&[usize]> = generation.chunk_by(|a, b| plane(a) == plane(b)).collect();
        let found = parallel::try_map(families.len(), &|family| {
            let cut = |index: usize| saved.pieces[index].cut;
            let sides = match cut(families[family][0]) {
                Some(record::Cut { parent, normal: Some(normal), at, .. }) => made[parent].split_along(normal, at),
                Some(cut) => made[cut.parent].split(cut.axis, cut.at)?,
                None => [domain.pieces.clone(), Vec::new()],
            };
            let side = |index: usize| &sides[usize::from(cut(index).is_some_and(|cut| cut.above))];
            families[family].iter().map(|&index| find(index, side(index))).collect::<Result<Vec<_>>>()
        })?;
        found.into_iter().flatten().for_each(|(index, piece)| made[index] = piece);
    }
    Ok(made)
}
