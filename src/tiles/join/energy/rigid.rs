//! The null space: rigid motions, or constants, that nothing holds.

use super::assembly::Assembly;
use crate::tiles::dense::repeated::product;
use crate::tiles::dense::{add_scaled, column, column_mut, dot};
use crate::tiles::reduce::energy::{Fault, Local};
use faer::linalg::solvers::Solve;
use faer::{Mat, Side};

/// A motion is free if what resists it, against what resists its parts, is below this.
const FREE: f64 = 1e-13;

/// The free motions, orthonormal in the mass or, without one, in the mean square.
#[derive(Default)]
pub(crate) struct FreeMotions {
    pub motions: Vec<Vec<f64>>,
    /// The product with each, as a functional.
    duals: Vec<Vec<f64>>,
    /// Springs that hold them still: a tile, and a vector whose square is added to its block.
    pub pins: Vec<(usize, Vec<f64>)>,
    /// Which unknowns they move, and whether any is a rotation.
    moved: Vec<bool>,
    can_turn: bool,
}

/// The rigid motions of a part, in the rigid functions of one of its tiles: a column for each.
fn restricted<const D: usize>(local: &Local<D>, host: &Local<D>, size: f64) -> Result<Mat<f64>, Fault> {
    let (basis, unknowns, rotations) =
        (&local.basis, local.basis.unknowns(), &host.law.gradients[..host.law.rotations()]);
    if basis.rigid() != unknowns + rotations.len() {
        return Err(Fault::NoEnergy);
    }
    let (center, origin, widths) =
        (local.series.bounds.center(), host.series.bounds.center(), local.series.bounds.widths());
    let slopes = Mat::from_fn(unknowns * D, rotations.len(), |at, k| {
        2.0 * basis.of(at / D)[(unknowns + k, basis.modes.linear[at % D])] / widths[at % D]
    });
    let mut motions = Mat::identity(basis.rigid(), basis.rigid());
    for (k, gradient) in rotations.iter().enumerate() {
        let scale = 1.0 / (size * dot(gradient, gradient).sqrt());
        for j in 0..unknowns {
            motions[(j, unknowns + k)] =
                scale * (0..D).map(|a| gradient[j * D + a] * (center[a] - origin[a])).sum::<f64>();
        }
        let shares = (slopes.transpose() * &slopes).partial_piv_lu().solve(slopes.transpose() * column(gradient));
        (0..rotations.len()).for_each(|own| motions[(unknowns + own, unknowns + k)] = scale * shares[(own, 0)]);
    }
    Ok(motions)
}

/// The combinations of a part's rigid motions that its supports, springs and reactions leave free.
fn unresisted<const D: usize>(
    assembly: &Assembly<D>,
    tiles: &[usize],
    host: &Local<D>,
    size: f64,
) -> Result<Vec<Vec<f64>>, Fault> {
    let count = host.basis.rigid();
    // What resists each pair of motions, and what would resist each if no terms cancelled.
    let (mut resistance, mut sizes) = (Mat::<f64>::zeros(count, count), vec![0.0; count]);
    for &tile in tiles {
        let local = &assembly.locals[tile];
        // A constant meets its image, but for rounding.
        let seam = local.seam.iter().filter(|_| count > 1);
        let lifted = local.support.iter().chain(seam).map(|face| {
            let jumps = face.traces[0].jumps.get();
            let jumps = jumps.subrows(0, count);
            product(product(jumps, face.penalty.as_ref()).as_ref(), jumps.transpose())
        });
        for own in lifted.chain(assembly.reactions(tile).map(|own| own.submatrix(0, 0, count, count).to_owned())) {
            let motions = restricted(local, host, size)?;
            // A negative reaction, as in a driven membrane, holds as well as a positive one.
            let scale = own.norm_max().max(f64::MIN_POSITIVE).recip().copysign(own.diagonal().column_vector().sum());
            resistance += motions.transpose() * own * &motions * faer::Scale(scale);
            sizes.iter_mut().enumerate().for_each(|(k, size)| *size += motions.col(k).squared_norm_l2());
        }
    }
    // A period holds no shift, but any turn.
    for (pair, face) in &assembly.periodic_faces {
        let mut jumps = Mat::<f64>::zeros(count, face.penalty.nrows());
        for (&tile, trace) in pair.iter().zip(&face.traces) {
            let motions = restricted(&assembly.locals[tile], host, size)?;
            jumps += motions.transpose()
                * trace.jumps.get().subrows(0, count)
                * faer::Scale(face.traces[0].jumps.get().subrows(0, count).norm_max().recip());
            sizes.iter_mut().enumerate().for_each(|(k, size)| *size += motions.col(k).squared_norm_l2());
        }
        resistance += &jumps * jumps.transpose();
    }
    let scales: Vec<f64> = sizes.iter().map(|&size| if size > 0.0 { size.sqrt().recip() } else { 1.0 }).collect();
    let scaled = Mat::from_fn(count, count, |i, j| scales[i] * resistance[(i, j)] * scales[j]);
    let eigen = scaled.self_adjoint_eigen(Side::Lower).map_err(|_| Fault::NoEnergy)?;
    let free = (0..count).filter(|&k| eigen.S()[k].abs() < FREE);
    Ok(free.map(|k| (0..count).map(|i| scales[i] * eigen.U()[(i, k)]).collect()).collect())
}

impl FreeMotions {
    pub fn of<const D: usize>(assembly: &Assembly<D>) -> Result<Self, Fault> {
        let (mut free, mesh) =
            (Self { moved: vec![false; assembly.locals[0].basis.unknowns()], ..Self::default() }, &assembly.mesh);
        let mut parts = vec![Vec::new(); mesh.components];
        mesh.tiles.iter().enumerate().for_each(|(index, tile)| parts[tile.component].push(index));
        for tiles in parts {
            let stiffness = |tile: &usize| assembly.locals[*tile].law.softest * assembly.locals[*tile].measure;
            let Some(host) = tiles.iter().copied().max_by(|a, b| stiffness(a).total_cmp(&stiffness(b))) else {
                continue;
            };
            let size =
                tiles.iter().fold(mesh.tiles[host].bounds, |all, &tile| all.union(&mesh.tiles[tile].bounds)).size();
            let (locals, first_pin): (Vec<_>, _) =
                (tiles.iter().map(|&tile| &*assembly.locals[tile]).collect(), free.pins.len());
            for shares in unresisted(assembly, &tiles, &assembly.locals[host], size)? {
                let mut motion = vec![0.0; assembly.len()];
                for (&tile, local) in tiles.iter().zip(&locals) {
                    let own = restricted(local, &assembly.locals[host], size)? * column(&shares);
                    add_scaled(&mut motion[assembly.range(tile)], 1.0, own.col_as_slice(0));
                }
                let (unknowns, least) = (free.moved.len(), 1e-6 * dot(&shares, &shares).sqrt());
                let turns = shares[unknowns..].iter().any(|share| share.abs() > least);
                free.moved.iter_mut().zip(&shares).for_each(|(moved, share)| *moved |= turns || share.abs() > least);
                free.can_turn |= turns;
                let mut pin = motion[assembly.range(host)].to_vec();
                for (_, earlier) in &free.pins[first_pin..] {
                    let along = dot(&pin, earlier) / dot(earlier, earlier);
                    add_scaled(&mut pin, -along, earlier);
                }
                let scale = (stiffness(&host) / dot(&pin, &pin)).sqrt() / mesh.tiles[host].size();
                free.pins.push((host, pin.iter().map(|x| x * scale).collect()));
                free.add(assembly, &tiles, motion);
            }
        }
        Ok(free)
    }

    /// Adds a motion of these tiles.
    fn add<const D: usize>(&mut self, assembly: &Assembly<D>, tiles: &[usize], mut motion: Vec<f64>) {
        self.center(&mut motion);
        let mut dual = assembly.times_mass(&motion);
        let massless: Vec<_> = tiles.iter().copied().filter(|&tile| assembly.locals[tile].mass.is_none()).collect();
        let functional = |index: usize| {
            let (tile, local) = (&assembly.mesh.tiles[massless[index]], &assembly.locals[massless[index]]);
            let own = &motion[assembly.range(massless[index])][..local.basis.rigid()];
            product(local.rigid_products(tile).as_ref(), column(own)).col_as_slice(0).to_vec()
        };
        for (&tile, own) in massless.iter().zip(crate::parallel::map(massless.len(), &functional)) {
            dual[assembly.range(tile)].copy_from_slice(&own);
        }
        let scale = dot(&dual, &motion).sqrt().recip();
        [&mut motion, &mut dual]
            .into_iter()
            .for_each(|own| column_mut(own).col_mut(0).iter_mut().for_each(|x| *x *= scale));
        self.motions.push(motion);
        self.duals.push(dual);
    }

    /// What the user is told of the choice.
    pub fn warning(&self, unknowns: usize) -> Option<String> {
        let moved: Vec<usize> = (0..self.moved.len()).filter(|&unknown| self.moved[unknown]).collect();
        crate::tiles::join::warning::null_space(&moved, unknowns, self.can_turn)
    }

    /// Takes the free motions out of a function.
    pub fn center(&self, function: &mut [f64]) {
        self.motions
            .iter()
            .zip(&self.duals)
            .for_each(|(motion, dual)| add_scaled(function, -dot(dual, function), motion));
    }

    /// Takes out of a load the part that would set the body moving.
    pub fn relieve(&self, load: &mut [f64]) {
        self.motions.iter().zip(&self.duals).for_each(|(motion, dual)| add_scaled(load, -dot(motion, load), dual));
    }

    /// The net work of a load on a free motion, against the work of its parts.
    pub fn imbalance<const D: usize>(&self, assembly: &Assembly<D>, load: &[f64]) -> f64 {
        let gross: f64 = assembly.locals.iter().map(|local| local.gross_load).sum();
        let of = |motion: &Vec<f64>| {
            dot(motion, load).abs() / (gross * crate::tiles::dense::largest(motion.iter().copied()))
        };
        if gross > 0.0 { self.motions.iter().map(of).fold(0.0, f64::max) } else { 0.0 }
    }
}
