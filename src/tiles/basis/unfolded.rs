//! A function on one sector of a body of revolution, turned into all the others.

use super::field::TiledField;
use super::polynomials::vandermonde;
use super::series::{Modes, Series};
use crate::geometry::{Bounds, Piece, Site};
use crate::parallel;
use crate::solution::Field;
use crate::tiles::dense::{add_scaled, product};
use crate::tiles::mesh::symmetry::{SECTORS, Symmetry, turned};
use crate::tiles::mesh::{Mesh, Tile};
use faer::{Mat, MatRef};
use ssem_geometry::Lineage;
use std::array::from_fn;
use std::collections::HashMap;
use std::f64::consts::PI;
use std::sync::{Arc, OnceLock};

/// Functions of a degree on one box, a row each, turned by so many sectors and given on another.
pub(crate) fn turned_functions<const D: usize>(
    (symmetry, sectors): (&Symmetry<D>, f64),
    functions: MatRef<'_, f64>,
    (degree, from, to): (usize, Bounds<D>, Bounds<D>),
) -> Mat<f64> {
    let (count, back) = (degree + 1, symmetry.rotation(-sectors));
    let root =
        |index: usize, axis: usize| (PI * ((index / count.pow(axis as u32) % count) as f64 + 0.5) / count as f64).cos();
    let node = |index: usize| Site::at(from_fn(|axis| to.center()[axis] + 0.5 * to.widths()[axis] * root(index, axis)));
    let nodes: Vec<_> = (0..count.pow(D as u32)).map(node).collect();
    let earlier: Vec<_> = nodes.iter().map(|site| symmetry.site(&back, site)).collect();
    // The modes are orthogonal on the nodes.
    let mut projection = vandermonde(to, degree, &nodes, vec![1.0 / nodes.len() as f64; nodes.len()]);
    for (index, mode) in Modes::<D>::new(degree).iter().enumerate() {
        let norm = f64::from(1 << mode.iter().filter(|&&own| own > 0).count());
        projection.col_mut(index).iter_mut().for_each(|entry| *entry *= norm);
    }
    let (values, modes) = (vandermonde(from, degree, &earlier, vec![1.0; nodes.len()]), projection.ncols());
    let moved = |unknown: usize| {
        let own = functions.subcols(unknown * modes, modes);
        product(product(own, values.transpose()).as_ref(), projection.as_ref())
    };
    let moved: Vec<_> = (0..functions.ncols() / modes).map(moved).collect();
    let (mixing, mut all) = (symmetry.user_rotation(sectors), Mat::zeros(functions.nrows(), functions.ncols()));
    for (to, from) in (0..moved.len()).flat_map(|to| (0..moved.len()).map(move |from| (to, from))) {
        let share = if moved.len() == D { mixing[to][from] } else { f64::from(to == from) };
        (0..modes).for_each(|mode| {
            add_scaled(all.col_as_slice_mut(to * modes + mode), share, moved[from].col_as_slice(mode))
        });
    }
    all
}

/// The whole function. Its tiles are cut only when it is first read, since the reports do not need them.
pub(crate) struct Unfolded<const D: usize> {
    sector: TiledField<D>,
    symmetry: Symmetry<D>,
    whole: OnceLock<TiledField<D>>,
}

/// The two sides of each cut so far, by the piece that it cut and the bits of its plane.
type Cuts<const D: usize> = HashMap<(*const Lineage, [u64; 4]), [Vec<Piece<D>>; 2]>;

impl<const D: usize> Unfolded<D> {
    pub fn new(sector: TiledField<D>, symmetry: Symmetry<D>) -> Self {
        Self { sector, symmetry, whole: OnceLock::new() }
    }

    /// The piece around a point that the cuts of a lineage make, when they are turned by so many sectors.
    fn piece(&self, lineage: &Lineage, (sectors, inside): (f64, [f64; D]), cuts: &mut Cuts<D>) -> Piece<D> {
        let nearest = |pieces: &[Piece<D>]| match pieces {
            [only] => Some(only.clone()),
            _ => pieces.iter().min_by(|a, b| a.distance(inside).total_cmp(&b.distance(inside))).cloned(),
        };
        let Some(cut) = &lineage.cut else {
            let pieces = &self.symmetry.partition.pieces;
            return nearest(pieces).unwrap_or_else(|| pieces[0].clone());
        };
        let parent = self.piece(&cut.parent, (sectors, inside), cuts);
        let given: [f64; D] = from_fn(|axis| cut.normal.map_or(f64::from(axis == cut.axis), |normal| normal[axis]));
        let normal = turned(&self.symmetry.rotation(sectors), given);
        let shift: f64 = (0..D).map(|axis| (normal[axis] - given[axis]) * self.symmetry.polar.center[axis]).sum();
        let plane = from_fn(|index| given.get(index).unwrap_or(&cut.at).to_bits());
        let halves = cuts.entry((Arc::as_ptr(parent.lineage()), plane));
        nearest(&halves.or_insert_with(|| parent.split_along(normal, cut.at + shift))[usize::from(cut.is_above)])
            .unwrap_or(parent)
    }

    fn whole(&self) -> &TiledField<D> {
        if let Some(whole) = self.whole.get() {
            return whole;
        }
        // A thread that waited in `get_or_init` could take up a task that needs the same cell.
        let whole = self.unfold();
        self.whole.get_or_init(|| whole)
    }

    fn unfold(&self) -> TiledField<D> {
        let TiledField { mesh, series, coefficients, errors } = &self.sector;
        let heaviest = |piece: &Piece<D>| piece.interior(1).into_iter().max_by(|a, b| a.weight.total_cmp(&b.weight));
        let inside = |piece: &Piece<D>| heaviest(piece).map_or_else(|| piece.bounds().center(), |site| site.local);
        let insides: Vec<Vec<_>> = mesh.tiles.iter().map(|tile| tile.pieces.iter().map(inside).collect()).collect();
        let image = |sectors: usize| {
            let (sectors, mut cuts) = (sectors as f64, Cuts::new());
            let rotation = self.symmetry.rotation(sectors);
            let of_tile = |(index, tile): (usize, &Tile<D>)| {
                let mut parts = tile.pieces.iter().zip(&insides[index]).map(|(piece, &inside)| {
                    let inside = self.symmetry.moved(&rotation, inside);
                    Tile::plain(self.piece(piece.lineage(), (sectors, inside), &mut cuts), tile.degree)
                });
                let mut image = parts.next().unwrap_or_else(|| tile.clone());
                parts.for_each(|part| image.absorb(part));
                let own = MatRef::from_row_major_slice(&coefficients[index], 1, coefficients[index].len());
                let own =
                    turned_functions((&self.symmetry, sectors), own, (tile.degree, series[index].bounds, image.bounds));
                (image, own.row(0).iter().copied().collect::<Vec<_>>())
            };
            mesh.tiles.iter().enumerate().map(of_tile).collect::<Vec<_>>()
        };
        let (tiles, coefficients): (Vec<_>, _) = parallel::map(SECTORS, &image).into_iter().flatten().unzip();
        let series = tiles.iter().map(|tile| Series::new(tile.bounds, vec![tile.degree; self.unknowns()])).collect();
        TiledField { mesh: Arc::new(Mesh::unjoined(tiles)), series, coefficients, errors: errors.repeat(SECTORS) }
    }
}

impl<const D: usize> Field<D> for Unfolded<D> {
    fn unknowns(&self) -> usize {
        self.sector.unknowns()
    }

    fn patches(&self) -> usize {
        self.whole().patches()
    }

    fn pieces(&self, patch: usize) -> &[Piece<D>] {
        self.whole().pieces(patch)
    }

    fn degree(&self, patch: usize) -> usize {
        self.whole().degree(patch)
    }

    #[cfg(feature = "formats")]
    fn error(&self, patch: usize) -> Option<f64> {
        self.whole().error(patch)
    }

    #[cfg(feature = "formats")]
    fn saved(&self) -> Option<ssem_formats::saved::Function> {
        self.whole().saved()
    }

    fn locate(&self, local: [f64; D]) -> (usize, f64) {
        self.whole().locate(local)
    }

    fn evaluate(&self, patch: usize, unknown: usize, orders: [usize; D], sites: &[Site<D>]) -> Vec<f64> {
        self.whole().evaluate(patch, unknown, orders, sites)
    }
}
