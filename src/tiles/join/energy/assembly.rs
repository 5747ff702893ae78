//! The weak form on a whole mesh: a(u, v) = Σ tiles (u·v + reaction) + Σ faces (Nitsche's terms).

use crate::parallel;
use crate::statement::Clock;
use crate::tiles::basis::TiledField;
use crate::tiles::dense::repeated::{add_product, product};
use crate::tiles::dense::{add_multiple, add_scaled, column, column_mut, largest};
use crate::tiles::mesh::Mesh;
use crate::tiles::reduce::energy::{Bases, Face, Fault, Local, Neighbour, Trace, WeakForm};
use crate::tiles::sparse::starts;
use faer::Mat;
use ssem_base::Order;
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

/// σ. The form is definite if it exceeds the number of a tile's faces whose liftings overlap, which is about D.
pub(crate) const PENALTY: [f64; 3] = [4.0, 8.0, 12.0];

/// So many joints are added to the matrix at once. Their intermediate products are then a small part of the memory.
const JOINTS_AT_ONCE: usize = 512;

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
    pub locals: Vec<Arc<Local<D>>>,
    /// One for each of the mesh's pairs.
    faces: Vec<Option<Arc<Face>>>,
    /// Those across a period, with their tiles.
    pub(super) periodic_faces: Vec<([usize; 2], Face)>,
    /// One for each tile, or none at all.
    pub(super) springs: Vec<Option<Springs>>,
    /// Where each tile's multiples start in a vector of all of them.
    pub starts: Vec<usize>,
    pub bytes: usize,
}

impl<const D: usize> Assembly<D> {
    /// Whatever is unchanged is taken over from the `earlier` assembly, of a mesh that this one was refined from.
    pub fn new(
        (form, inertia): (&WeakForm<D>, Option<f64>),
        mesh: Arc<Mesh<D>>,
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
            Some(earlier.faces[earlier.mesh.pairs.binary_search(&[unchanged(a)?, unchanged(b)?]).ok()?].clone())
        };
        let kept_faces: Vec<_> = mesh.pairs.iter().map(kept_face).collect();
        drop(earlier);
        bases.prune();
        let bytes = AtomicUsize::new(0);
        let afford = |more: usize| clock.afford((bytes.fetch_add(more, Ordering::Relaxed) + more) as f64);
        let proceed = || clock.check().and_then(|()| afford(0));
        let local = |tile: usize| {
            proceed()?;
            let new = || Local::new(form, (tile, &mesh.tiles[tile]), bases, inertia).map(Arc::new);
            let local = kept_locals[tile].clone().map_or_else(new, Ok)?;
            Ok(afford(local.bytes()).map(|()| local)?)
        };
        let locals: Vec<Arc<Local<D>>> =
            parallel::map(mesh.tiles.len(), &local).into_iter().collect::<Result<_, Fault>>()?;
        let face = |pair: usize| {
            proceed()?;
            let neighbour =
                |index: usize| Neighbour { index, tile: &mesh.tiles[index], local: &locals[index], shift: [0.0; D] };
            let new = || Local::face(form, mesh.pairs[pair].map(neighbour));
            let face = kept_faces[pair].clone().map_or_else(|| new().map(|face| face.map(Arc::new)), Ok)?;
            Ok(afford(face.as_deref().map_or(0, Face::bytes)).map(|()| face)?)
        };
        let faces = parallel::map(mesh.pairs.len(), &face).into_iter().collect::<Result<_, Fault>>()?;
        let periodic_faces = form.periodic_faces(&mesh, &locals)?;
        afford(periodic_faces.iter().map(|own| own.1.bytes()).sum())?;
        let starts = starts(locals.iter().map(|local| local.basis.len()));
        Ok(Self { mesh, locals, faces, periodic_faces, springs: Vec::new(), starts, bytes: bytes.into_inner() })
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

    /// The faces between tiles, and then the supports and the seams.
    pub fn joints(&self) -> Vec<Joint<'_>> {
        let between = self
            .faces
            .iter()
            .zip(&self.mesh.pairs)
            .filter_map(|(face, &tiles)| Some(Joint { face: face.as_deref()?, tiles }));
        let own = self.locals.iter().enumerate().map(|(tile, own)| (tile, own.support.iter().chain(&own.seam)));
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
        self.joints().iter().any(|joint| joint.face.has_datum())
    }

    /// The work of the sources and the natural conditions.
    pub fn load(&self) -> Vec<f64> {
        let mut load: Vec<f64> = self.locals.iter().flat_map(|local| &local.load).copied().collect();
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
                add_product(column_mut(&mut force), 1.0, trace.fluxes.transpose(), column(&own));
            }
            let image = |(trace, mut lift): (&Trace, Vec<f64>)| {
                add_product(column_mut(&mut lift), -1.0, trace.jumps.as_ref(), column(&force));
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
        for (tile, local) in self.locals.iter().enumerate() {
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
        8 * pairs.map(|[a, b]| size(a) * size(b)).sum::<usize>()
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

    /// The matrix: each block on the diagonal in turn, and then those below it.
    pub fn blocks(&self, penalty: f64, clock: &Clock) -> crate::Result<Vec<(usize, usize, Mat<f64>)>> {
        let zeros =
            |(tile, local): (usize, &Arc<Local<D>>)| (tile, tile, Mat::zeros(local.basis.len(), local.basis.len()));
        let mut blocks: Vec<_> = self.locals.iter().enumerate().map(zeros).collect();
        for joints in self.joints().chunks(JOINTS_AT_ONCE) {
            // With W = σ/2 · J FᵀF − F, a joint's matrix is J Wᵀ + W Jᵀ.
            let of_joint = |index: usize| {
                let Joint { face, tiles: [first, second] } = joints[index];
                let half = |trace: &Trace| {
                    let mut half = Mat::zeros(trace.jumps.nrows(), trace.jumps.ncols());
                    add_product(half.as_mut(), 0.5 * penalty, trace.jumps.as_ref(), face.penalty.as_ref());
                    add_multiple(half.as_mut(), -1.0, trace.fluxes.as_ref());
                    half
                };
                let halves: Vec<_> = face.traces.iter().map(half).collect();
                let below = (halves.len() == 2).then(|| {
                    let mut block = product(face.traces[1].jumps.as_ref(), halves[0].transpose());
                    add_product(block.as_mut(), 1.0, halves[1].as_ref(), face.traces[0].jumps.transpose());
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
                sides
                    .iter()
                    .for_each(|(trace, half)| add_product(block.as_mut(), 1.0, trace.jumps.as_ref(), half.transpose()));
            });
            blocks.extend(below.into_iter().flatten());
        }
        parallel::for_each_mut(&mut blocks[..self.locals.len()], &|tile, (_, _, block)| {
            let size = block.nrows();
            for (i, j) in (0..size).flat_map(|j| (j..size).map(move |i| (i, j))) {
                let sum = block[(i, j)] + block[(j, i)];
                (block[(i, j)], block[(j, i)]) = (sum, sum);
            }
            (self.locals[tile].basis.rigid()..size).for_each(|i| block[(i, i)] += 1.0);
            self.reactions(tile).for_each(|reaction| add_multiple(block.as_mut(), 1.0, reaction.as_ref()));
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
