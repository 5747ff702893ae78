//! The weak form on a whole mesh: a(u, v) = Σ tiles (u·v + reaction) + Σ faces (Nitsche's terms).

use super::share::Share;
use crate::parallel;
use crate::statement::Clock;
use crate::tiles::basis::TiledField;
use crate::tiles::dense::repeated::{add_product, product};
use crate::tiles::dense::{add_multiple, add_scaled, column, column_mut, largest};
use crate::tiles::mesh::Mesh;
use crate::tiles::reduce::energy::{
    Bases, Face, Fault, Local, Neighbour, Trace, WeakForm, face_likeness, originals, tile_likeness,
};
use crate::tiles::sparse::starts;
use faer::Mat;
use ssem_base::Order;
use ssem_blocks::team::Team;
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

/// σ. The form is definite if it exceeds the number of a tile's faces whose liftings overlap, which is about D.
pub(crate) const PENALTY: [f64; 3] = [4.0, 8.0, 12.0];

/// So many joints are added to the matrix at once. Their intermediate products are then a small part of the memory.
const JOINTS_AT_ONCE: usize = 512;

/// About the memory of the shape of a cut tile in space, as measured on a block with pores.
const CUT_SOLID_BYTES: usize = 100_000;

/// With so many functions the faces take gigabytes, so they are kept in single precision, unless the tolerance is below the
/// next number.
const PACKED_FUNCTIONS: usize = 100_000;
const PACKED_TOLERANCE: f64 = 1e-3;

/// A face, and the tile of each of its traces.
pub(crate) struct Joint<'a> {
    pub face: &'a Face,
    pub tiles: [usize; 2],
}

/// What holds one tile off its bounds: a matrix and a load.
pub(super) struct Springs {
    pub matrix: Mat<f64>,
    pub load: Vec<f64>,
    /// The sum of the forces at its nodes, and of their squares.
    pub forces: [f64; 2],
}

pub(crate) struct Assembly<const D: usize> {
    pub mesh: Arc<Mesh<D>>,
    pub share: Share,
    pub locals: Vec<Arc<Local<D>>>,
    /// One for each of the mesh's pairs, of which a rank has those whose first tile it owns.
    faces: Vec<Option<Arc<Face>>>,
    /// Those across a period, with their tiles.
    pub(super) periodic_faces: Vec<([usize; 2], Face)>,
    /// One for each tile, or none at all.
    pub(super) springs: Vec<Option<Springs>>,
    /// Where each tile's multiples start in a vector of all of them.
    pub starts: Vec<usize>,
    pub bytes: usize,
}

/// The task for an index, given the result for its original unless it is one itself.
type Copying<'a, T> = &'a (dyn Fn(usize, Option<&T>) -> Result<T, Fault> + Sync);

/// Runs a task for the originals and then for their copies, so that what they share does not depend on the threads.
fn originals_first<T: Clone + Send + Sync>(originals: &[usize], task: Copying<T>) -> Result<Vec<T>, Fault> {
    let first =
        parallel::map(originals.len(), &|index| (originals[index] == index).then(|| task(index, None)).transpose());
    let first: Vec<Option<T>> = first.into_iter().collect::<Result<_, _>>()?;
    let any = |index: usize| first[index].clone().map_or_else(|| task(index, first[originals[index]].as_ref()), Ok);
    parallel::map(originals.len(), &any).into_iter().collect()
}

impl<const D: usize> Assembly<D> {
    /// Whatever is unchanged is taken over from the `earlier` assembly, of a mesh that this one was refined from. A `team`
    /// shares out the faces, unless there is convection.
    pub fn new(
        (form, inertia): (&WeakForm<D>, Option<f64>),
        (mesh, team): (Arc<Mesh<D>>, Option<&'static dyn Team>),
        earlier: Option<Self>,
        bases: &Bases,
        clock: &Clock,
    ) -> Result<Self, Fault> {
        let unchanged = |tile: usize| {
            let earlier = earlier.as_ref()?;
            Some(mesh.ancestor(tile, &earlier.mesh)).filter(|&old| mesh.tiles[tile].is_same(&earlier.mesh.tiles[old]))
        };
        let kept_locals: Vec<_> =
            (0..mesh.tiles.len()).map(|tile| Some(earlier.as_ref()?.locals[unchanged(tile)?].clone())).collect();
        let kept_face = |&[a, b]: &[usize; 2]| {
            let earlier = earlier.as_ref()?;
            earlier.faces[earlier.mesh.pairs.binary_search(&[unchanged(a)?, unchanged(b)?]).ok()?].clone()
        };
        let kept_faces: Vec<_> = mesh.pairs.iter().map(kept_face).collect();
        drop(earlier);
        bases.prune();
        let (bytes, mut share) = (AtomicUsize::new(0), Share::of(&mesh.tiles, team));
        let afford = |more: usize| clock.afford((bytes.fetch_add(more, Ordering::Relaxed) + more) as f64);
        let proceed = || clock.check().and_then(|()| afford(0));
        let local = |tile: usize, _: Option<&_>| {
            proceed()?;
            let new = || Local::new(form, (tile, &mesh.tiles[tile]), bases, inertia).map(Arc::new);
            let local = kept_locals[tile].clone().map_or_else(new, Ok)?;
            let shape = if D == 3 && !mesh.tiles[tile].is_box() { CUT_SOLID_BYTES } else { 0 };
            Ok(afford(local.bytes() + shape).map(|()| local)?)
        };
        let locals: Vec<Arc<Local<D>>> =
            share.agreed(originals_first(&originals(mesh.tiles.iter().map(tile_likeness)), &local))?;
        if locals.iter().any(|local| local.convection.is_some()) {
            share = Share::default();
        }
        let functions: usize = locals.iter().map(|local| local.basis.len()).sum();
        let is_packed = functions > PACKED_FUNCTIONS
            && form.sampler.statement.tolerance >= PACKED_TOLERANCE
            && form.pressure.is_none();
        let neighbours = |pair: usize| {
            let of =
                |index: usize| Neighbour { index, tile: &mesh.tiles[index], local: &locals[index], shift: [0.0; D] };
            share.owns(mesh.pairs[pair][0]).then(|| mesh.pairs[pair].map(of))
        };
        let face = |pair: usize, original: Option<&Option<Arc<Face>>>| {
            let Some(neighbours) = neighbours(pair).filter(|_| original.is_none()) else {
                return Ok(original.cloned().flatten());
            };
            proceed()?;
            let rigid = neighbours[0].local.basis.rigid().max(neighbours[1].local.basis.rigid());
            let keep = |face: Face| Arc::new(if is_packed { face.packed(rigid) } else { face });
            let new = || Local::face(form, neighbours).map(|face| face.map(keep));
            let face = kept_faces[pair].clone().map_or_else(new, |kept| Ok(Some(kept)))?;
            Ok(afford(face.as_deref().map_or(0, Face::bytes)).map(|()| face)?)
        };
        let likenesses = (0..mesh.pairs.len()).map(|pair| face_likeness(neighbours(pair)?));
        let faces = share.agreed(originals_first(&originals(likenesses), &face))?;
        let periodic_faces = form.periodic_faces(&mesh, &locals)?;
        afford(periodic_faces.iter().map(|own| own.1.bytes()).sum())?;
        let starts = starts(locals.iter().map(|local| local.basis.len()));
        Ok(Self { mesh, share, locals, faces, periodic_faces, springs: Vec::new(), starts, bytes: bytes.into_inner() })
    }

    pub fn len(&self) -> usize {
        self.starts[self.locals.len()]
    }

    pub fn range(&self, tile: usize) -> Range<usize> {
        self.starts[tile]..self.starts[tile + 1]
    }

    pub(super) fn is_of_one_material(&self) -> bool {
        self.locals.iter().all(|own| own.law.softest == self.locals[0].law.softest)
    }

    /// The largest rigid motion of any tile. Unlike energies, those are comparable across a contrast.
    pub(super) fn largest_mean(&self, function: &[f64]) -> f64 {
        let tiles = self.locals.iter().zip(&self.starts);
        largest(tiles.flat_map(|(own, &at)| &function[at..at + own.basis.rigid()]).copied())
    }

    /// The matrices of a tile's terms of lower order.
    pub(super) fn reactions(&self, tile: usize) -> impl Iterator<Item = &Mat<f64>> {
        self.locals[tile].reaction.iter().chain(self.springs.get(tile).into_iter().flatten().map(|own| &own.matrix))
    }

    /// The tiles that this rank answers for.
    fn owned(&self) -> impl Iterator<Item = (usize, &Arc<Local<D>>)> {
        self.locals.iter().enumerate().filter(|own| self.share.owns(own.0))
    }

    /// This rank's faces between tiles, and then its supports and seams.
    pub fn joints(&self) -> Vec<Joint<'_>> {
        let between = self
            .faces
            .iter()
            .zip(&self.mesh.pairs)
            .filter_map(|(face, &tiles)| Some(Joint { face: face.as_deref()?, tiles }));
        let own = self.owned().map(|(tile, own)| (tile, own.support.iter().chain(&own.seam)));
        let supports = own.flat_map(|(tile, faces)| faces.map(move |face| Joint { face, tiles: [tile; 2] }));
        let across = self.periodic_faces.iter().map(|(tiles, face)| Joint { face, tiles: *tiles });
        between.chain(across).chain(supports).collect()
    }

    /// The jump of a function at a joint, less `datum` times the prescribed values.
    pub fn jump(&self, joint: &Joint, multiples: &[f64], datum: f64) -> Vec<f64> {
        joint.face.jump(&|side| &multiples[self.range(joint.tiles[side])], datum)
    }

    /// Whether any prescribed value, or jump, is not zero.
    pub fn has_values(&self) -> bool {
        self.share.any(self.joints().iter().any(|joint| joint.face.has_datum()))
    }

    /// The work of the sources and the natural conditions.
    pub fn load(&self) -> Vec<f64> {
        let mut load = vec![0.0; self.len()];
        self.owned().for_each(|(tile, local)| load[self.range(tile)].copy_from_slice(&local.load));
        for (tile, springs) in self.springs.iter().enumerate() {
            springs.iter().for_each(|own| add_scaled(&mut load[self.range(tile)], 1.0, &own.load));
        }
        for joint in self.joints() {
            joint
                .face
                .loads
                .iter()
                .zip(joint.tiles)
                .for_each(|(own, tile)| add_scaled(&mut load[self.range(tile)], 1.0, own));
        }
        self.share.sum(&mut load);
        load
    }

    /// a(u, ·), with `datum` times the prescribed values. The jumps are formed first, so that their rounding errors
    /// load nothing but the joint itself. In the assembled matrix they would load a soft motion.
    pub fn apply(&self, multiples: &[f64], datum: f64, penalty: f64) -> Vec<f64> {
        let joints = self.joints();
        let on_joint = |index: usize| {
            let (joint, face) = (&joints[index], joints[index].face);
            let jump = self.jump(joint, multiples, datum);
            let lifts: Vec<_> = face.traces.iter().map(|trace| trace.lift(&jump)).collect();
            let mut force = vec![0.0; jump.len()];
            for ((trace, lift), tile) in face.traces.iter().zip(&lifts).zip(joint.tiles) {
                let own: Vec<f64> =
                    lift.iter().zip(&multiples[self.range(tile)]).map(|(lift, own)| penalty * lift - own).collect();
                add_product(column_mut(&mut force), 1.0, trace.fluxes.get().transpose(), column(&own));
            }
            let image = |(trace, mut lift): (&Trace, Vec<f64>)| {
                add_product(column_mut(&mut lift), -1.0, trace.jumps.get().as_dyn(), column(&force));
                lift
            };
            let mut images: Vec<_> = face.traces.iter().zip(lifts).map(image).collect();
            for (image, blocks) in images.iter_mut().zip(face.blocks.iter().flatten()) {
                for (block, tile) in blocks.iter().zip(joint.tiles) {
                    add_product(column_mut(image), -1.0, block.as_ref(), column(&multiples[self.range(tile)]));
                }
            }
            images
        };
        let mut out = vec![0.0; multiples.len()];
        for (tile, local) in self.owned() {
            for matrix in self.reactions(tile) {
                let range = self.range(tile);
                add_product(column_mut(&mut out[range.clone()]), 1.0, matrix.as_ref(), column(&multiples[range]));
            }
            let flexible = self.starts[tile] + local.basis.rigid()..self.starts[tile + 1];
            add_scaled(&mut out[flexible.clone()], 1.0, &multiples[flexible]);
        }
        for (joint, images) in joints.iter().zip(parallel::map(joints.len(), &on_joint)) {
            images
                .iter()
                .zip(joint.tiles)
                .for_each(|(image, tile)| add_scaled(&mut out[self.range(tile)], -1.0, image));
        }
        self.share.sum(&mut out);
        out
    }

    /// What a function leaves of a load and of the prescribed values.
    pub(super) fn residual(&self, load: &[f64], function: &[f64], penalty: f64) -> Vec<f64> {
        let mut residual = load.to_vec();
        add_scaled(&mut residual, -1.0, &self.apply(function, 1.0, penalty));
        residual
    }

    /// The product with the mass matrix.
    pub fn times_mass(&self, multiples: &[f64]) -> Vec<f64> {
        let mut out = vec![0.0; multiples.len()];
        for (tile, matrix) in
            self.locals.iter().enumerate().filter_map(|(tile, local)| Some((tile, local.mass.as_ref()?)))
        {
            add_product(
                column_mut(&mut out[self.range(tile)]),
                1.0,
                matrix.as_ref(),
                column(&multiples[self.range(tile)]),
            );
        }
        out
    }

    /// The bytes of [`Self::blocks`].
    pub fn matrix_bytes(&self) -> usize {
        let size = |tile: usize| self.locals[tile].basis.len();
        let pairs = (0..self.locals.len()).map(|tile| [tile; 2]).chain(self.mesh.pairs.iter().copied());
        // A team's solver takes two indices with each entry.
        let entry = if self.share.team.is_some() { 16 } else { 8 };
        entry * pairs.filter(|pair| self.share.owns(pair[0])).map(|[a, b]| size(a) * size(b)).sum::<usize>()
    }

    /// Whether no tile has convection.
    pub fn is_symmetric(&self) -> bool {
        self.locals.iter().all(|local| local.convection.is_none())
    }

    /// The blocks above the diagonal, given [`Self::blocks`], where there is convection and so no period.
    pub fn blocks_above(&self, blocks: &[(usize, usize, Mat<f64>)]) -> Vec<Mat<f64>> {
        let mirror = |((_, _, below), face): (&(usize, usize, Mat<f64>), &Arc<Face>)| match &face.blocks {
            Some([[_, up], [down, _]]) => (below - down).transpose() + up,
            None => below.transpose().to_owned(),
        };
        blocks[self.locals.len()..].iter().zip(self.faces.iter().flatten()).map(mirror).collect()
    }

    /// This rank's part of the matrix: each block on the diagonal in turn, and then those below it. One that it adds
    /// nothing to is empty.
    pub fn blocks(&self, penalty: f64, clock: &Clock) -> crate::Result<Vec<(usize, usize, Mat<f64>)>> {
        let mut sizes = vec![0; self.locals.len()];
        for tile in self.owned().map(|own| own.0).chain(self.joints().iter().flat_map(|joint| joint.tiles)) {
            sizes[tile] = self.locals[tile].basis.len();
        }
        let zeros = |tile: usize| (tile, tile, Mat::zeros(sizes[tile], sizes[tile]));
        let mut blocks = parallel::map(sizes.len(), &zeros);
        for joints in self.joints().chunks(JOINTS_AT_ONCE) {
            // With W = σ/2 · J FᵀF − F, a joint's matrix is J Wᵀ + W Jᵀ.
            let of_joint = |index: usize| {
                let Joint { face, tiles: [first, second] } = joints[index];
                let half = |trace: &Trace| {
                    let mut half = Mat::zeros(trace.jumps.rows(), face.penalty.ncols());
                    add_product(half.as_mut(), 0.5 * penalty, trace.jumps.get().as_dyn(), face.penalty.as_ref());
                    add_multiple(half.as_mut(), -1.0, trace.fluxes.get().as_dyn());
                    half
                };
                let halves: Vec<_> = face.traces.iter().map(half).collect();
                let below = (halves.len() == 2).then(|| {
                    let mut block = product(face.traces[1].jumps.get().as_dyn(), halves[0].transpose());
                    add_product(block.as_mut(), 1.0, halves[1].as_ref(), face.traces[0].jumps.get().transpose());
                    face.blocks.iter().for_each(|own| add_multiple(block.as_mut(), 1.0, own[1][0].as_ref()));
                    (second, first, block)
                });
                clock.check().map(|()| (halves, below))
            };
            let (halves, below): (Vec<_>, Vec<_>) = parallel::try_map(joints.len(), &of_joint)?.into_iter().unzip();
            let mut sides = BTreeMap::<usize, Vec<_>>::new();
            for (joint, halves) in joints.iter().zip(&halves) {
                for ((trace, half), tile) in joint.face.traces.iter().zip(halves).zip(joint.tiles) {
                    sides.entry(tile).or_default().push((trace, half));
                }
            }
            let mut touched: Vec<_> = blocks
                .iter_mut()
                .take(self.locals.len())
                .filter_map(|own| Some((sides.get(&own.0)?, &mut own.2)))
                .collect();
            parallel::for_each_mut(&mut touched, &|_, (sides, block)| {
                sides.iter().for_each(|(trace, half)| {
                    add_product(block.as_mut(), 1.0, trace.jumps.get().as_dyn(), half.transpose())
                });
            });
            blocks.extend(below.into_iter().flatten());
        }
        parallel::for_each_mut(&mut blocks[..self.locals.len()], &|tile, (_, _, block)| {
            let size = block.nrows();
            for (i, j) in (0..size).flat_map(|j| (j..size).map(move |i| (i, j))) {
                let sum = block[(i, j)] + block[(j, i)];
                (block[(i, j)], block[(j, i)]) = (sum, sum);
            }
            if self.share.owns(tile) {
                (self.locals[tile].basis.rigid()..size).for_each(|i| block[(i, i)] += 1.0);
                self.reactions(tile).for_each(|reaction| add_multiple(block.as_mut(), 1.0, reaction.as_ref()));
            }
        });
        for Joint { face, tiles } in self.joints() {
            for (side, own) in face.blocks.iter().flatten().enumerate() {
                add_multiple(blocks[tiles[side]].2.as_mut(), 1.0, own[side].as_ref());
            }
        }
        // Two tiles may meet both in the cell and across its periods.
        if !self.periodic_faces.is_empty() {
            blocks[self.locals.len()..].order_by_key(|own| (own.1, own.0));
            blocks.dedup_by(|next, kept| {
                let is_same = (next.0, next.1) == (kept.0, kept.1);
                is_same.then(|| add_multiple(kept.2.as_mut(), 1.0, next.2.as_ref())).is_some()
            });
        }
        Ok(blocks)
    }

    /// The function with these multiples of the bases.
    pub fn field(&self, multiples: &[f64]) -> TiledField<D> {
        TiledField {
            mesh: self.mesh.clone(),
            series: self.locals.iter().map(|local| local.series.clone()).collect(),
            coefficients: self
                .locals
                .iter()
                .enumerate()
                .map(|(tile, local)| local.basis.series(0, &multiples[self.range(tile)]))
                .collect(),
            errors: Vec::new(),
        }
    }
}
