//! Sums of the initial function and of functions on tiles.

use crate::constraint::Partial;
use crate::geometry::{Piece, Site};
use crate::solution::Field;
use crate::study::initial::Start;
use crate::tiles::basis::{Inherited, Known, TiledField, add_function};
use crate::tiles::dense::add_scaled;
use crate::tiles::mesh::Mesh;
use crate::tiles::reduce::collocation::Layout;
use std::sync::Arc;

/// The solution at one time.
#[derive(Clone)]
pub(super) enum Snapshot<const D: usize> {
    /// The initial function, and a fit of it that supplies the derivatives that it does not.
    Initial(Arc<Start<D>>, Arc<TiledField<D>>),
    Tiled(Arc<TiledField<D>>),
}

/// A sum of multiples of snapshots, read on one mesh.
pub(super) struct Blend<const D: usize> {
    mesh: Arc<Mesh<D>>,
    fields: Vec<TiledField<D>>,
    initial: Vec<(f64, Arc<Start<D>>, Arc<TiledField<D>>)>,
    unknowns: usize,
}

impl<const D: usize> Blend<D> {
    pub fn new<'a>(layout: &Layout<D>, terms: impl IntoIterator<Item = (f64, &'a Snapshot<D>)>) -> Self {
        let unknowns = layout.series[0].modes.len();
        let mut blend = Self { mesh: layout.mesh.clone(), fields: Vec::new(), initial: Vec::new(), unknowns };
        for (scale, snapshot) in terms.into_iter().filter(|term| term.0 != 0.0) {
            match snapshot {
                Snapshot::Initial(start, fit) => blend.initial.push((scale, start.clone(), fit.clone())),
                Snapshot::Tiled(field) => {
                    let like = blend.fields.iter().position(|own| own.is_like(field)).unwrap_or_else(|| {
                        blend.fields.push(field.zero());
                        blend.fields.len() - 1
                    });
                    add_function(&mut blend.fields[like].coefficients, scale, &field.coefficients);
                }
            }
        }
        blend
    }

    /// The same sum, of functions whose tiles each hold whole tiles of this layout, as a saved solution needs.
    pub fn nested(mut self, layout: &Layout<D>) -> Self {
        for field in self.fields.iter_mut().filter(|field| !layout.mesh.descends_from(&field.mesh)) {
            *field = field.transferred(layout);
        }
        self
    }

    /// The same sum, read on another layout.
    pub fn moved(&self, layout: &Layout<D>) -> Self {
        Self { mesh: layout.mesh.clone(), fields: self.fields.clone(), initial: self.initial.clone(), ..*self }
    }

    /// The same function in the basis of a layout of its mesh.
    pub fn on(&self, layout: &Layout<D>) -> TiledField<D> {
        match (&self.fields[..], &self.initial[..]) {
            ([only], []) => only.transferred(layout),
            _ => TiledField::fitted(layout, self),
        }
    }
}

impl<const D: usize> Known<D> for Blend<D> {
    fn values(&self, tile: usize, partial: Partial<D>, sites: &[Site<D>]) -> Vec<f64> {
        let mut sum = vec![0.0; sites.len()];
        let read = |field: &TiledField<D>| Inherited(field, &self.mesh).values(tile, partial, sites);
        for field in &self.fields {
            add_scaled(&mut sum, 1.0, &read(field));
        }
        for (scale, start, fit) in &self.initial {
            add_scaled(&mut sum, *scale, &start.answer(partial, sites).unwrap_or_else(|| read(fit)));
        }
        sum
    }
}

impl<const D: usize> Field<D> for Blend<D> {
    fn unknowns(&self) -> usize {
        self.unknowns
    }

    fn patches(&self) -> usize {
        self.mesh.tiles.len()
    }

    fn pieces(&self, patch: usize) -> &[Piece<D>] {
        &self.mesh.tiles[patch].pieces
    }

    fn degree(&self, patch: usize) -> usize {
        self.mesh.tiles[patch].degree
    }

    #[cfg(feature = "formats")]
    fn saved(&self) -> Option<ssem_formats::saved::Function> {
        use ssem_formats::saved::{Function, Initial};

        let fields = self.fields.iter().map(|field| field.layer(&self.mesh, None));
        let fits = (self.initial.iter())
            .map(|(weight, start, fit)| fit.layer(&self.mesh, Some(Initial { weight: *weight, time: start.time })));
        Some(Function::Layers(fields.chain(fits).collect()))
    }

    fn locate(&self, local: [f64; D]) -> (usize, f64) {
        self.mesh.locate(local)
    }

    fn evaluate(&self, patch: usize, unknown: usize, orders: [usize; D], sites: &[Site<D>]) -> Vec<f64> {
        self.values(patch, Partial::new(orders).of(unknown), sites)
    }
}
