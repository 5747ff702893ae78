//! Sorts boundary conditions into essential and natural ones.
//!
//! At each site they must amount to Πu = g and (1 − Π)(C∇u·n) + Ru = h, with Π an orthogonal projection and R symmetric.

use super::form::WeakForm;
use super::hoop::Hoop;
use super::law::{Entries, Fault, MOST_UNKNOWNS, require};
use crate::geometry::Site;
use crate::tiles::dense::{dot, largest};
use crate::tiles::mesh::singularity::Restraint;
use crate::tiles::reduce::collocation::Weight;
use faer::Mat;

/// A condition is on the flux if it differs from a multiple of it by less than this share.
const CONORMAL: f64 = 1e-10;
/// Conditions are independent if no pivot of their unit rows is below this.
const INDEPENDENT: f64 = 1e-6;

/// The conditions at some sites.
pub(crate) struct Conditions {
    /// The number of components that are prescribed at each site.
    pub held: Vec<u8>,
    /// For each site at which there are any, the flux as a matrix on the gradient, projected by Π.
    pub(super) tractions: Vec<f64>,
    /// Each component of g at those sites.
    pub(super) values: Vec<Vec<f64>>,
    /// Whether the normal component of a vector is free anywhere.
    pub is_open: bool,
    /// R, and the symmetric matrix that the boundary adds to the energy. They differ only by a hoop strain.
    pub robin: Entries,
    pub springs: Entries,
    /// Each component of h.
    pub loads: Vec<Vec<f64>>,
}

/// What a set of rows at one site amounts to. Matrices are stored by rows.
#[derive(Default)]
struct Sorted {
    held: u8,
    is_open: bool,
    /// Whether a condition is on the flux only because the prescribed values do not vary along a flat side.
    needs_level_values: bool,
    projection: Vec<f64>,
    traction: Vec<f64>,
    robin: Vec<f64>,
    /// From the right-hand sides to g, and to h.
    to_values: Vec<f64>,
    to_loads: Vec<f64>,
}

pub(super) type Square = [[f64; MOST_UNKNOWNS]; MOST_UNKNOWNS];

/// The inverse of a matrix of `size` rows, unless a pivot is below `least`.
pub(super) fn inverse(mut matrix: Square, size: usize, least: f64) -> Result<Square, Fault> {
    let mut result: Square = std::array::from_fn(|i| std::array::from_fn(|j| f64::from(i == j)));
    for column in 0..size {
        let pivot = (column..size).max_by(|&a, &b| matrix[a][column].abs().total_cmp(&matrix[b][column].abs()));
        let pivot = pivot.filter(|&row| matrix[row][column].abs() > least).ok_or(Fault::NoEnergy)?;
        matrix.swap(column, pivot);
        result.swap(column, pivot);
        let scale = matrix[column][column].recip();
        let (own, other) = (matrix[column].map(|x| x * scale), result[column].map(|x| x * scale));
        for row in 0..size {
            let multiple = matrix[row][column];
            (0..size).for_each(|j| matrix[row][j] -= multiple * own[j]);
            (0..size).for_each(|j| result[row][j] -= multiple * other[j]);
        }
        (matrix[column], result[column]) = (own, other);
    }
    Ok(result)
}

impl Sorted {
    /// What a flux Bn·u adds to the springs, and to the loads for each prescribed value. The conditions hold it already,
    /// and the energy inside does too.
    fn hoop_terms(&self, across: &Mat<f64>) -> [Mat<f64>; 2] {
        let size = across.nrows();
        let held = Mat::from_fn(size, size, |i, j| self.projection[i * size + j]);
        let (free, on_support) = (Mat::<f64>::identity(size, size) - &held, &held * across);
        let on_free = &free * across;
        [-(&on_free * &free + &on_support + on_support.transpose()), on_free - on_support.transpose()]
    }

    /// Each of `rows` has the multiples of the m unknowns, and then those of their gradient. `flux` is C·n.
    fn sort(&mut self, rows: &[f64], flux: &[f64], normal: &[f64], m: usize) -> Result<(), Fault> {
        let (d, width) = (normal.len(), m * normal.len());
        let along = |row: &[f64], j: usize| (0..d).map(|b| row[j * d + b] * normal[b]).sum::<f64>();
        let mut acoustic = Square::default();
        (0..m * m).for_each(|at| acoustic[at / m][at % m] = along(&flux[at / m * width..], at % m));
        let compliance = inverse(acoustic, m, 0.0)?;
        // The direction that each row prescribes: of the value if it is essential, and else of the flux.
        let (mut directions, mut scales, mut is_held) =
            (Square::default(), [0.0; MOST_UNKNOWNS], [false; MOST_UNKNOWNS]);
        let mut leftovers = Vec::new();
        for (k, row) in rows.chunks(m + width).enumerate() {
            let (on_values, on_slopes) = row.split_at(m);
            let size = largest(on_slopes.iter().copied());
            is_held[k] = size == 0.0;
            for i in 0..m {
                directions[k][i] = if is_held[k] {
                    on_values[i]
                } else {
                    (0..m).map(|j| along(on_slopes, j) * compliance[j][i]).sum()
                };
            }
            let left = |at: usize| on_slopes[at] - (0..m).map(|i| directions[k][i] * flux[i * width + at]).sum::<f64>();
            if !is_held[k] && largest((0..width).map(left)) > CONORMAL * size {
                leftovers.push((0..width).map(|at| left(at) / size).collect::<Vec<_>>());
            }
            scales[k] = largest(directions[k]).recip();
            require(scales[k].is_finite())?;
            directions[k] = directions[k].map(|x| x * scales[k]);
        }
        let (held, free) = (|| (0..m).filter(|&k| is_held[k]), || (0..m).filter(|&k| !is_held[k]));
        require(held().all(|k| free().all(|l| dot(&directions[k], &directions[l]).abs() < INDEPENDENT)))?;
        let dual = inverse(directions, m, INDEPENDENT)?;
        let matrix = |out: &mut Vec<f64>, columns: usize, entry: &dyn Fn(usize, usize) -> f64| {
            out.clear();
            (0..m).for_each(|i| out.extend((0..columns).map(|j| entry(i, j))));
        };
        self.held = held().count() as u8;
        let projection = |i: usize, j: usize| held().map(|k| dual[i][k] * directions[k][j]).sum::<f64>();
        // What is left has no normal derivative, so it may be the slope of a prescribed value along the side.
        let unheld = |left: &[f64], at: usize| {
            left[at] - (0..m).map(|j| projection(at / d, j) * left[j * d + at % d]).sum::<f64>()
        };
        require(leftovers.iter().all(|left| largest((0..width).map(|at| unheld(left, at))) <= CONORMAL))?;
        self.needs_level_values = !leftovers.is_empty();
        self.is_open = m == d
            && (0..m * m).map(|at| normal[at / m] * projection(at / m, at % m) * normal[at % m]).sum::<f64>() < 0.5;
        let spring =
            |i: usize, j: usize| free().map(|k| dual[i][k] * scales[k] * rows[k * (m + width) + j]).sum::<f64>();
        let to_value = |i: usize, k: usize| if is_held[k] { dual[i][k] * scales[k] } else { 0.0 };
        matrix(&mut self.projection, m, &projection);
        if self.held == 0 {
            matrix(&mut self.robin, m, &spring);
            matrix(&mut self.to_loads, m, &|i, k| dual[i][k] * scales[k]);
            return Ok(());
        }
        matrix(&mut self.traction, width, &|i, at| (0..m).map(|j| projection(i, j) * flux[j * width + at]).sum());
        matrix(&mut self.robin, m, &|i, j| spring(i, j) - (0..m).map(|l| spring(i, l) * projection(l, j)).sum::<f64>());
        matrix(&mut self.to_values, m, &to_value);
        matrix(&mut self.to_loads, m, &|i, k| match is_held[k] {
            true => -(0..m).map(|l| spring(i, l) * to_value(l, k)).sum::<f64>(),
            false => dual[i][k] * scales[k],
        });
        Ok(())
    }
}

/// Adds C·n at a site to `flux`, by rows.
pub(super) fn add_traction<const D: usize>(
    stiffness: &Entries,
    index: usize,
    normal: [f64; D],
    flux: &mut [f64],
    m: usize,
) {
    for (row, column, weight) in &stiffness.0 {
        flux[row / D * m * D + column] += weight.at(index) * normal[row % D];
    }
}

impl<const D: usize> WeakForm<'_, D> {
    /// The conditions at boundary sites of one tile, given C and B there.
    pub(super) fn sorted_conditions(
        &self,
        tile: usize,
        sites: &[Site<D>],
        (stiffness, hoop): (&Entries, Option<&Hoop>),
    ) -> Result<Conditions, Fault> {
        if let Some([_, ratio]) = self.plate {
            return self.plate_conditions(tile, sites, ratio);
        }
        let (m, count) = (self.unknowns, sites.len());
        let width = m + m * D;
        let (mut rows, mut data, mut filled) = (vec![0.0; count * m * width], vec![0.0; count * m], vec![0; count]);
        for (places, relations) in self.claimed(tile, sites)? {
            for relation in relations {
                require(relation.mass.is_empty() && places.iter().all(|&site| filled[site] < m))?;
                for (partial, weight) in &relation.forms[0].0 {
                    require(partial.order() <= 1 && partial.unknown < m)?;
                    let axis = partial.orders.iter().position(|&order| order == 1);
                    let column = axis.map_or(partial.unknown, |axis| m + partial.unknown * D + axis);
                    places
                        .iter()
                        .enumerate()
                        .for_each(|(own, &site)| rows[(site * m + filled[site]) * width + column] = weight.at(own));
                }
                for (&site, value) in places.iter().zip(relation.rhs) {
                    data[site * m + filled[site]] = value;
                    filled[site] += 1;
                }
            }
        }
        require(filled.iter().zip(sites).all(|(&rows, site)| rows == if self.is_periodic(site) { 0 } else { m }))?;
        let mut all = Conditions {
            held: Vec::with_capacity(count),
            tractions: Vec::new(),
            values: vec![Vec::new(); m],
            is_open: false,
            robin: Entries::default(),
            springs: Entries::default(),
            loads: vec![vec![0.0; count]; m],
        };
        let (mut sorted, mut flux, mut robin, is_uniform) =
            (Sorted::default(), vec![0.0; m * m * D], vec![Vec::new(); m * m], stiffness.is_uniform());
        let mut springs = robin.clone();
        for (site, (own, data)) in rows.chunks(m * width).zip(data.chunks(m)).enumerate() {
            if filled[site] == 0 {
                all.held.push(0);
                continue;
            }
            let repeats = is_uniform
                && site > 0
                && sites[site].normal == sites[site - 1].normal
                && *own == rows[(site - 1) * m * width..][..m * width];
            if !repeats {
                flux.fill(0.0);
                add_traction(stiffness, site, sites[site].normal, &mut flux, m);
                sorted.sort(own, &flux, &sites[site].normal, m)?;
            }
            let applied = |matrix: &[f64], i: usize| (0..m).map(|k| matrix[i * m + k] * data[k]).sum::<f64>();
            if sorted.needs_level_values {
                let is_flat = sites[site].normal.iter().any(|own| own.abs() > 1.0 - 1e-14);
                require(is_flat && (0..m).all(|i| applied(&sorted.to_values, i) == 0.0))?;
            }
            all.held.push(sorted.held);
            all.is_open |= sorted.is_open;
            (0..m).for_each(|i| all.loads[i][site] = applied(&sorted.to_loads, i));
            if sorted.held > 0 {
                all.tractions.extend_from_slice(&sorted.traction);
                (0..m).for_each(|i| all.values[i].push(applied(&sorted.to_values, i)));
            }
            let enter = |all: &mut [Vec<f64>], own: &[f64]| {
                for (values, &value) in all.iter_mut().zip(own).filter(|entry| *entry.1 != 0.0) {
                    values.resize(count, 0.0);
                    values[site] = value;
                }
            };
            enter(&mut robin, &sorted.robin);
            let Some(hoop) = hoop else {
                enter(&mut springs, &sorted.robin);
                continue;
            };
            let across = Mat::from_fn(m, m, |i, j| hoop.across([i, j], sites[site].normal));
            let [extra, per_value] = sorted.hoop_terms(&across);
            let total = |at: usize| {
                Some(sorted.robin[at] + extra[(at / m, at % m)]).filter(|own| own.abs() > CONORMAL * across.norm_max())
            };
            enter(&mut springs, &(0..m * m).map(|at| total(at).unwrap_or(0.0)).collect::<Vec<_>>());
            for (i, j) in (0..m * m).map(|at| (at / m, at % m)).filter(|_| sorted.held > 0) {
                all.loads[i][site] += per_value[(i, j)] * applied(&sorted.to_values, j);
            }
        }
        for (entries, found) in [(&mut all.robin, robin), (&mut all.springs, springs)] {
            for (at, values) in found.into_iter().enumerate().filter(|entry| !entry.1.is_empty()) {
                entries.add(at / m, at % m, Weight::Varying(values));
            }
        }
        require(all.springs.is_symmetric(count)).map(|()| all)
    }

    /// What the conditions prescribe at some sites of one material.
    pub fn restraints(&self, sites: &[Site<D>]) -> Result<Vec<Restraint>, Fault> {
        if sites.is_empty() || self.plate.is_some() {
            return Ok(vec![Restraint::Held; sites.len()]);
        }
        let restraint = |held: u8| match usize::from(held) {
            0 => Restraint::Free,
            held if held > 1 && held == self.unknowns => Restraint::Clamped,
            _ => Restraint::Held,
        };
        let sides: Vec<_> = sites.iter().filter(|site| !self.is_on_axis(site)).copied().collect();
        let sorted = (!sides.is_empty()).then(|| {
            let (stiffness, hoop) = self.flux_law(&sides)?;
            self.sorted_conditions(0, &sides, (&stiffness, hoop.as_ref()))
        });
        let mut held = sorted.transpose()?.into_iter().flat_map(|own| own.held);
        Ok(sites
            .iter()
            .map(|site| restraint(if self.is_on_axis(site) { 0 } else { held.next().unwrap_or(0) }))
            .collect())
    }
}
