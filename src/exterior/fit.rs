//! The strengths for which some sources meet the boundary conditions best.

use super::field::Sources;
use super::kernel::{Kernel, Probe};
use super::rows::{Row, complex_rows};
use super::surface::Mark;
use crate::constraint::Support;
use crate::error::place;
use crate::geometry::Site;
use crate::statement::Clock;
use crate::tiles::dense::damped_least_squares;
use crate::tiles::reduce::collocation::{Linearisation, Sampler, Span};
use crate::tiles::statement::Statement;
use crate::{Error, Result, parallel};
use faer::c64;
use std::collections::BTreeMap;

/// The selection: a strength counts for this share of the field that it makes, the least that outweighs rounding.
const DAMPING: f64 = 3e-15;

/// The condition at each site, scaled so that what is left of it is about the error that it makes. A residual in a
/// derivative does so over this `length`.
pub(super) fn conditions<const D: usize>(
    statement: &Statement<D>,
    sites: &[Site<D>],
    (parts, length): (usize, f64),
) -> Result<Vec<Row<D>>> {
    let (sampler, all) = (Sampler::new(statement, Linearisation::default()), statement.supported(&Support::Boundary));
    let mut groups = BTreeMap::<Vec<usize>, Vec<usize>>::new();
    for (index, site) in sites.iter().enumerate() {
        groups.entry(all.iter().copied().filter(|&own| statement.claims(own, site)).collect()).or_default().push(index);
    }
    let mut rows = vec![Row::default(); sites.len()];
    for (constraints, members) in groups {
        let spans = [Span { tile: 0, sites: members.iter().map(|&own| sites[own]).collect() }];
        let relations = constraints.iter().map(|&own| sampler.constraint(own, &spans)).collect::<Result<Vec<_>>>()?;
        let found = complex_rows(&relations.concat(), parts).filter(|all| all.iter().all(|own| !own.terms.is_empty()));
        let found = found.ok_or_else(|| Error::IllPosed {
            cause: format!(
                "the body needs one condition at {}, or the real and then the imaginary part of a complex one",
                place(&spans[0].sites[0].point)
            ),
            constraint: constraints.last().copied(),
        })?;
        for (index, mut row) in members.into_iter().zip(found) {
            let size =
                |term: &([usize; D], c64)| term.1.norm_sqr() / length.powi(2 * term.0.iter().sum::<usize>() as i32);
            let scale = row.terms.iter().map(size).sum::<f64>().sqrt().recip();
            row.terms.iter_mut().for_each(|term| term.1 *= scale);
            rows[index] = Row { datum: row.datum * scale, ..row };
        }
    }
    Ok(rows)
}

/// The field of sources at these places, and what it leaves of each row.
pub(super) fn fit<const D: usize>(
    (statement, kernel, unknowns): (&Statement<D>, Kernel, usize),
    (points, rows): (&[Mark<D>], &[Row<D>]),
    places: &[[f64; D]],
    clock: &Clock,
) -> Result<(Sources<D>, Vec<f64>)> {
    let weights: Vec<f64> = points.iter().map(|own| own.spacing.powf(0.5 * (D - 1) as f64)).collect();
    let probes: Vec<_> = points.iter().zip(rows).map(|(point, row)| Probe::new(&row.terms, point.site.local)).collect();
    let column = |index: usize| {
        clock.check()?;
        Ok(probes.iter().map(|probe| kernel.apply(probe, places[index])).collect::<Vec<_>>())
    };
    let mut columns = parallel::try_map(places.len(), &column)?;
    // The charges add up to nothing, so that the potential is bounded. The first gives its place to the level.
    let is_balanced = kernel.is_logarithmic::<D>();
    if let Some((first, rest)) = columns.split_first_mut().filter(|_| is_balanced) {
        rest.iter_mut().for_each(|own| own.iter_mut().zip(&*first).for_each(|(entry, other)| *entry -= other));
        *first = probes.iter().map(|probe| probe.value).collect();
    }
    let entry = |i: usize, j: usize| weights[i] * columns.get(j).map_or(rows[i].datum, |own| own[i]);
    let (shape, proceed) = ((rows.len(), columns.len()), &|_| clock.check());
    let mut strengths: Vec<c64> = match unknowns {
        1 => {
            damped_least_squares(shape, &|i, j| entry(i, j).re, DAMPING, proceed)?.into_iter().map(c64::from).collect()
        }
        _ => damped_least_squares(shape, &entry, DAMPING, proceed)?,
    };
    let mut left: Vec<c64> = rows.iter().map(|row| row.datum).collect();
    for (column, strength) in columns.iter().zip(&strengths) {
        left.iter_mut().zip(column).for_each(|(own, entry)| *own -= strength * entry);
    }
    let mut level = c64::ZERO;
    if let Some((first, rest)) = strengths.split_first_mut().filter(|_| is_balanced) {
        level = std::mem::replace(first, -rest.iter().sum::<c64>());
    }
    let (sources, partition) = (places.iter().copied().zip(strengths).collect(), statement.partition.clone());
    Ok((Sources { kernel, unknowns, sources, level, partition }, left.iter().map(|own| own.norm()).collect()))
}
