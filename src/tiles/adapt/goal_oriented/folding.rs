//! Quantities of a whole body of revolution, as read on the one sector that is solved. They need not be symmetric.

use crate::constraint::{Partial, Samples, State};
use crate::geometry::Site;
use crate::solution::{Interest, Reading};
use crate::tiles::dense::add_scaled;
use crate::tiles::mesh::symmetry::{Rotation, SECTORS, Symmetry, turned};
use std::sync::{Arc, Mutex, PoisonError};

/// The function at the images of some sites, from its derivatives at those.
struct Image<'a, const D: usize> {
    at: &'a Samples<'a, D>,
    known: &'a Mutex<Vec<(Partial<D>, Vec<f64>)>>,
    rotation: Rotation<D>,
    is_vector: bool,
}

impl<const D: usize> State<D> for Image<'_, D> {
    fn values(&self, partial: Partial<D>, sites: &[Site<D>]) -> Vec<f64> {
        let plain = Partial { orders: [0; D], ..partial };
        let mut terms = match self.is_vector && partial.unknown < D {
            true => (0..D).map(|own| (plain.of(own), self.rotation[partial.unknown][own])).collect(),
            false => vec![(plain, 1.0)],
        };
        for axis in (0..D).flat_map(|axis| std::iter::repeat_n(axis, partial.orders[axis])) {
            let raised = |&(lower, multiple): &(Partial<D>, f64)| {
                (0..D).map(move |own| (lower.along(own), multiple * self.rotation[axis][own]))
            };
            terms = terms.iter().flat_map(raised).collect();
        }
        let (mut sum, mut known) = (vec![0.0; sites.len()], self.known.lock().unwrap_or_else(PoisonError::into_inner));
        for (own, multiple) in terms.into_iter().filter(|term| term.1 != 0.0) {
            let index = known.iter().position(|entry| entry.0 == own).unwrap_or_else(|| {
                known.push((own, self.at.state(own)));
                known.len() - 1
            });
            add_scaled(&mut sum, multiple, &known[index].1);
        }
        sum
    }
}

/// The same quantities, of a function with so many unknowns on the sector.
pub(super) fn folded<const D: usize>(interest: &Interest<D>, symmetry: &Symmetry<D>, unknowns: usize) -> Interest<D> {
    let (mut folded, partition) = (interest.clone(), &symmetry.partition);
    for measure in folded.quantities.iter_mut().flat_map(|own| &mut own.1.measures) {
        let mut turns: Vec<f64> = (0..SECTORS).map(|turn| turn as f64).collect();
        if let Reading::At(point) = &mut measure.reading {
            let local = partition.relative(*point);
            turns = vec![symmetry.sectors_to(local)];
            *point = partition.absolute(symmetry.moved(&symmetry.rotation(-turns[0]), local));
        }
        let rotations: Vec<_> =
            turns.iter().map(|&turn| (symmetry.rotation(turn), symmetry.user_rotation(turn))).collect();
        let (expression, symmetry) = (measure.expression.clone(), symmetry.clone());
        let sign = if let Reading::Extremum(sign) = measure.reading { Some(sign) } else { None };
        measure.expression = Arc::new(move |at, earlier| {
            let known = Mutex::default();
            let of_image = |&(in_part, rotation): &(Rotation<D>, Rotation<D>)| {
                let image = |site: &Site<D>| {
                    let mut image = symmetry.site(&in_part, site);
                    image.normal = turned(&rotation, site.normal);
                    image
                };
                let (sites, state): (Vec<_>, _) = (
                    at.sites().iter().map(image).collect(),
                    Image { at, known: &known, rotation, is_vector: unknowns == D },
                );
                expression(
                    &Samples::new(&sites, &symmetry.partition.sides).at_time(at.time()).with_state(&state),
                    earlier,
                )
            };
            let join = |(all, own): (f64, f64)| match sign {
                Some(sign) if sign * own > sign * all || own.is_nan() => own,
                Some(_) => all,
                None => all + own,
            };
            let joined = rotations.iter().map(of_image).reduce(|all, own| all.into_iter().zip(own).map(join).collect());
            joined.unwrap_or_default()
        });
    }
    folded
}
