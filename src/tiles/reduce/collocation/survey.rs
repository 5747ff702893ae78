//! Looks for narrow detail in data that does not declare it.

use super::layout::Span;
use super::relation::Weight;
use super::sampler::{Linearisation, Sampler};
use crate::constraint::Support;
use crate::geometry::{Piece, Site};
use crate::tiles::dense::largest;
use crate::tiles::statement::Statement;
use crate::{Result, parallel};
use ssem_base::Order;

/// The lattice has this many points along the domain, in one, two and three dimensions.
const POINTS: [usize; 3] = [4096, 160, 32];
const SIXTH_DIFFERENCE: [f64; 7] = [1.0, -6.0, 15.0, -20.0, 15.0, -6.0, 1.0];
/// Data that is rough at more places than this is rough enough for any tile to notice.
const MOST_FEATURES: usize = 64;

/// The centres and radii of bumps in the interior constraints that are about as narrow as a lattice's cells.
fn survey<const D: usize>(sampler: &Sampler<D>) -> Result<Vec<([f64; D], f64)>> {
    let (statement, bounds) = (sampler.statement, sampler.statement.partition.local_bounds());
    let mut opaque = statement.supported(&Support::Interior);
    opaque.retain(|&index| {
        !statement.constraints[index].lists_all_features() && !statement.constraints[index].is_nonlocal()
    });
    let (count, mut features) = (POINTS[D - 1], Vec::<([f64; D], f64)>::new());
    let step = bounds.size() / count as f64;
    let along = |piece: &Piece<D>, index: usize, line: usize| -> Result<Vec<(f64, f64, [f64; D])>> {
        let cell = |axis: usize| (line / count.pow(axis as u32) % count) as f64 + 0.5;
        let mut point: [f64; D] = std::array::from_fn(|axis| bounds.min[axis] + step * cell(axis));
        let mut bumps = Vec::new();
        for [from, to] in piece.chords(D - 1, point) {
            let site = |k: usize| {
                point[D - 1] = from + step * (k as f64 + 0.5);
                Site::relative(statement.partition.origin, point, step.powi(D as i32), piece.region())
            };
            let sites: Vec<_> =
                (0..((to - from) / step) as usize).map(site).filter(|site| statement.claims(index, site)).collect();
            if sites.len() < SIXTH_DIFFERENCE.len() {
                continue;
            }
            let span = [Span { tile: 0, sites: sites.into() }];
            for relation in sampler.constraint(index, &span)? {
                let varying = relation.forms[0]
                    .0
                    .iter()
                    .filter_map(|term| if let Weight::Varying(own) = &term.1 { Some(own) } else { None });
                for values in varying.chain([&relation.rhs]) {
                    let roughness =
                        |window: &[f64]| window.iter().zip(SIXTH_DIFFERENCE).map(|(x, w)| x * w).sum::<f64>().abs();
                    let peak = values.windows(7).map(roughness).zip(3..).max_by(|a, b| a.0.total_cmp(&b.0));
                    bumps.extend(
                        peak.map(|(peak, row)| (peak, largest(values.iter().copied()), span[0].sites[row].local)),
                    );
                }
            }
        }
        Ok(bumps)
    };
    for (piece, &index) in
        statement.partition.pieces.iter().flat_map(|piece| opaque.iter().map(move |index| (piece, index)))
    {
        let mut bumps = parallel::try_map(count.pow(D as u32 - 1), &|line| along(piece, index, line))?.concat();
        let highest = largest(bumps.iter().map(|bump| bump.0));
        bumps.retain(|&(peak, size, _)| peak > 1e-2 * size && peak > 1e-6 * highest);
        bumps.order_by(|a, b| b.0.total_cmp(&a.0));
        for (_, _, point) in bumps {
            if features.iter().all(|(known, _)| largest((0..D).map(|axis| known[axis] - point[axis])) > 8.0 * step) {
                features.push((point, step));
            }
        }
    }
    Ok(if features.len() > MOST_FEATURES { Vec::new() } else { features })
}

/// The centres, relative to the origin, and the radii of the constraints' narrow details.
pub(crate) fn features<const D: usize>(
    statement: &Statement<D>,
    about: Linearisation<D>,
) -> Result<Vec<([f64; D], f64)>> {
    Ok([listed_features(statement), survey(&Sampler::new(statement, about))?].concat())
}

/// Those of them that the constraints list.
pub(crate) fn listed_features<const D: usize>(statement: &Statement<D>) -> Vec<([f64; D], f64)> {
    let all = statement.constraints.iter().chain(&statement.inequalities).flat_map(|constraint| constraint.features());
    let sound = all.filter(|feature| feature.radius > 0.0 && feature.center.iter().all(|x| x.is_finite()));
    sound.map(|feature| (statement.partition.relative(feature.center), feature.radius)).collect()
}
