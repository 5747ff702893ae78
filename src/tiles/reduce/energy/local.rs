//! Everything that one tile adds to the weak form.

use super::basis::{Basis, Span};
use super::conditions::{Conditions, add_traction};
use super::copies::Bases;
use super::face::{Face, Flank, Trace};
use super::form::{Coefficients, WeakForm};
use super::hoop::Hoop;
use super::inequalities::{Inequalities, Inequality};
use super::law::{Entries, Fault, Law, require};
use super::plate::plate_face;
use super::transport::Velocity;
use crate::constraint::{Partial, Support};
use crate::geometry::{Bounds, Piece, Site};
use crate::tiles::basis::Series;
use crate::tiles::basis::unfolded::turned_functions;
use crate::tiles::dense::repeated::{add_product, cholesky, product};
use crate::tiles::dense::{add_scaled, column, dot};
use crate::tiles::mesh::Tile;
use crate::tiles::mesh::symmetry::Symmetry;
use crate::tiles::reduce::collocation::Weight;
use crate::tiles::reduce::fit::{symmetric_gram, weighted};
use faer::Mat;
use std::sync::{Arc, OnceLock};

/// The most interior sites that a tile keeps, to look for peaks and sizes.
const PROBES: usize = 64;
/// The degree of the rule on which a bound is looked at between the nodes, on a point, a curve, a surface and a solid.
const BOUND_LOOKS: [usize; 4] = [0, 250, 80, 24];
/// The tables of so many sites stay in the cache.
const BATCH: usize = 128;

pub(crate) struct Local<const D: usize> {
    pub series: Series<D>,
    pub basis: Arc<Basis>,
    /// The mean of C, and C itself if it is uniform.
    pub law: Law,
    pub(super) uniform: Option<Entries>,
    pub(super) hoop: Option<Hoop>,
    /// The terms of lower order, inside and on the boundary, and those that λ or ∂/∂t multiplies.
    pub reaction: Option<Mat<f64>>,
    pub mass: Option<Mat<f64>>,
    /// If there is convection, [its part in the energy of an error](Velocity::error_norm).
    pub convection: Option<Mat<f64>>,
    /// The integrals of the products of its modes, if it has a mass.
    gram: Option<Mat<f64>>,
    /// See [`Self::rigid_products`].
    rigid_products: OnceLock<Mat<f64>>,
    /// See [`Self::finest_mass`].
    pub finest_mass: f64,
    pub load: Vec<f64>,
    /// The sum of the magnitudes of the forces on it.
    pub gross_load: f64,
    /// Where values are prescribed.
    pub support: Option<Face>,
    /// Where it meets its own image in the next sector, if one stands for the whole.
    pub seam: Option<Face>,
    /// A rule on its boundary, C there, and the conditions.
    pub boundary: Vec<Site<D>>,
    pub(super) stiffness: Entries,
    pub conditions: Conditions,
    pub inequalities: Vec<Inequality>,
    /// Whether the flux at each boundary site is the one in the conditions: nothing there is held, or can touch a bound.
    pub is_natural: Vec<bool>,
    pub probes: Vec<Site<D>>,
    pub measure: f64,
}

/// About the lesser width of a face of a tile, but no less than that of the tile, lest a speck count for much.
pub(super) fn width<const D: usize>(rule: &[Site<D>], tile: &Tile<D>) -> f64 {
    let extent = rule.iter().fold(Bounds::at(rule[0].local), |all, site| all.union(&Bounds::at(site.local))).size();
    let area: f64 = rule.iter().map(|site| site.weight).sum();
    let narrowest = tile.bounds.widths().into_iter().fold(f64::INFINITY, f64::min);
    [tile.size(), area, area / extent][D - 1].max(narrowest * tile.fill()).min(tile.size())
}

/// The flux at each site in turn, as a matrix on the gradient.
pub(super) fn tractions<const D: usize>(stiffness: &Entries, sites: &[Site<D>], unknowns: usize) -> Vec<f64> {
    let mut all = vec![0.0; sites.len() * unknowns * unknowns * D];
    for (site, flux) in all.chunks_mut(unknowns * unknowns * D).enumerate() {
        add_traction(stiffness, site, sites[site].normal, flux, unknowns);
    }
    all
}

fn gross<const D: usize>(rule: &[Site<D>], forces: &[Vec<f64>]) -> f64 {
    forces.iter().flat_map(|own| own.iter().zip(rule)).map(|(force, site)| site.weight * force.abs()).sum()
}

impl<const D: usize> Local<D> {
    /// The part of the tile with this index. For modes, `inertia` is the highest eigenvalue over the share of the
    /// stiffness below which a mass may be taken for a constant source.
    pub fn new(
        form: &WeakForm<D>,
        (index, tile): (usize, &Tile<D>),
        bases: &Bases,
        inertia: Option<f64>,
    ) -> Result<Self, Fault> {
        let is_rich = inertia.is_some();
        let (degree, widths, unknowns) = (tile.degree, tile.bounds.widths(), form.unknowns);
        let sample = |degree: usize| {
            let rule: Vec<_> = tile.pieces.iter().flat_map(|piece| piece.interior(degree)).collect();
            require(!rule.is_empty())?;
            form.coefficients(index, &rule, widths).map(|coefficients| (rule, coefficients))
        };
        let (mut rule, mut own) = sample(if is_rich { 2 * degree } else { 2 * degree - 2 })?;
        let is_bounded = |support, site: &Site<D>| form.inequalities.iter().any(|own| own.claims(&support, site));
        let span = match inertia {
            Some(inertia) => own.span_of_modes(inertia * tile.size().powi(2)),
            None if rule.iter().any(|site| is_bounded(Support::Interior, site)) => Span::All,
            None => own.span(),
        };
        if span == Span::All && !(is_rich && own.is_uniform()) {
            (rule, own) = sample(2 * degree + 2)?;
        }
        let law = form.mean_law(&own.stiffness)?;
        let make = || Basis::new((tile.bounds, degree, span), &law, &rule);
        let uniform = own.stiffness.is_uniform().then(|| own.stiffness.clone());
        let basis = match uniform {
            Some(_) if tile.is_box() => bases.of_box((&widths, degree, span), &law, make)?,
            Some(_) => Arc::new(make()?),
            None => Arc::new(varying(make()?, tile, &rule, &own.stiffness)?),
        };
        let mut boundary: Vec<_> = tile.pieces.iter().flat_map(|piece| piece.boundary(2 * degree)).collect();
        boundary.retain(|site| site.weight > 0.0 && !form.is_on_axis(site));
        let stiffness = match &uniform {
            None if !boundary.is_empty() => form.stiffness(index, &boundary)?,
            _ => own.stiffness.clone(),
        };
        let conditions = form.sorted_conditions(index, &boundary, (&stiffness, own.hoop.as_ref()))?;
        let mut inequalities = Vec::new();
        for (support, rule) in [(Support::Interior, &rule), (Support::Boundary, &boundary)] {
            let (of, extent) = if support == Support::Interior {
                (Piece::interior as fn(&_, _) -> _, D)
            } else {
                (Piece::boundary as _, D - 1)
            };
            let finer = || tile.pieces.iter().flat_map(|piece| of(piece, BOUND_LOOKS[extent])).collect();
            let sample = |own: &Inequalities<D>| own.sample(&support, (index, rule, &finer), (&basis, tile.bounds));
            inequalities.extend(form.inequalities.as_ref().map_or(Ok(Vec::new()), sample)?);
        }
        let is_natural = |(site, &held): (&Site<D>, &u8)| {
            held == 0 && !is_bounded(Support::Boundary, site) && !form.is_periodic(site)
        };
        let mut local = Self {
            is_natural: boundary.iter().zip(&conditions.held).map(is_natural).collect(),
            inequalities,
            series: Series::new(tile.bounds, vec![degree; unknowns]),
            load: vec![0.0; basis.len()],
            probes: rule.iter().step_by(rule.len().div_ceil(PROBES) | 1).copied().collect(),
            measure: rule.iter().map(|site| site.weight).sum(),
            gross_load: gross(&rule, &own.sources) + gross(&boundary, &conditions.loads),
            reaction: None,
            mass: None,
            convection: None,
            finest_mass: 0.0,
            rigid_products: OnceLock::new(),
            gram: is_rich.then(|| symmetric_gram(&Series::new(tile.bounds, [degree]), &rule, &|_| 1.0)),
            support: None,
            seam: None,
            basis,
            law,
            uniform,
            hoop: own.hoop.clone(),
            boundary,
            stiffness,
            conditions,
        };
        local.reaction =
            local.products(local.products(None, &rule, &own.reaction), &local.boundary, &local.conditions.springs);
        if let Some(hoop) = &own.hoop {
            let size = local.basis.len();
            hoop.add_inside(
                local.reaction.get_or_insert_with(|| Mat::zeros(size, size)),
                &local.basis,
                tile.bounds,
                &rule,
            );
        }
        // A mode's equation has its mass on the other side.
        own.mass.0.iter_mut().for_each(|entry| entry.2 = entry.2.scaled(-1.0));
        require(is_rich == own.mass.is_positive(unknowns, rule.len()) && (is_rich || own.mass.0.is_empty()))?;
        local.mass = local.products(None, &rule, &own.mass);
        local.finest_mass = local.finest_mass();
        local.load = local.work(&rule, &own.sources);
        let on_boundary = local.work(&local.boundary, &local.conditions.loads);
        add_scaled(&mut local.load, 1.0, &on_boundary);
        if let Some(velocity) = &own.velocity {
            require(!is_rich)?;
            local.add_transport((form, index), velocity, &rule)?;
        }
        let held: Vec<_> =
            local.boundary.iter().zip(&local.conditions.held).filter(|own| *own.1 > 0).map(|own| *own.0).collect();
        if let Some([_, ratio]) = form.plate {
            let is_hinged: Vec<bool> =
                local.conditions.held.iter().filter(|&&held| held > 0).map(|&held| held == 1).collect();
            local.support = (!held.is_empty())
                .then(|| plate_face(&held, &[(&local.basis, tile.bounds, [1.0; 2])], ratio, &is_hinged));
            return Ok(local);
        }
        local.seam = form.symmetry.as_ref().and_then(|symmetry| local.seam(tile, symmetry));
        let tractions = std::mem::take(&mut local.conditions.tractions);
        local.support = (!held.is_empty())
            .then(|| Face::new(&held, &[local.flank(&tractions, [1.0; 2])], &local.conditions.values));
        let is_whole = local.conditions.held.iter().all(|&held| held == 0 || usize::from(held) == unknowns);
        local
            .support
            .iter_mut()
            .filter(|_| is_whole)
            .for_each(|face| face.least_stiffness = local.law.softest / width(&held, tile));
        Ok(local)
    }

    /// The face with its image, whose multiples are its own, so that the two traces add up to one.
    fn seam(&self, tile: &Tile<D>, symmetry: &Symmetry<D>) -> Option<Face> {
        let pairs = tile.pieces.iter().flat_map(|own| symmetry.beyond.iter().map(move |other| (own, other)));
        let alike = pairs.filter(|(own, other)| own.region() == other.region());
        let mut sites: Vec<_> = alike.flat_map(|(own, other)| own.contact(other, 2 * tile.degree - 1)).collect();
        sites.retain(|site| site.weight > 0.0);
        let (bounds, degree) = (symmetry.bounds(&symmetry.rotation(1.0), &tile.bounds), tile.degree);
        let functions = turned_functions((symmetry, 1.0), self.basis.functions.as_ref(), (degree, tile.bounds, bounds));
        let image = Basis { functions, ..(*self.basis).clone() };
        let tractions = tractions(self.uniform.as_ref().filter(|_| !sites.is_empty())?, &sites, image.unknowns());
        let flanks = [
            self.flank(&tractions, [1.0, 0.5]),
            Flank { basis: &image, bounds, tractions: &tractions, shares: [-1.0, 0.5] },
        ];
        let [own, other] = &Face::new(&sites, &flanks, &[]).traces[..] else { return None };
        let trace = Trace {
            jumps: (&*own.jumps.get() + &*other.jumps.get()).into(),
            fluxes: (&*own.fluxes.get() + &*other.fluxes.get()).into(),
        };
        Some(Face::of_traces(vec![trace], Vec::new()))
    }

    /// Adds the convection by a velocity on a rule, and by the flow that enters where all values are prescribed.
    fn add_transport(
        &mut self,
        (form, index): (&WeakForm<D>, usize),
        velocity: &Velocity<D>,
        rule: &[Site<D>],
    ) -> Result<(), Fault> {
        let (size, bounds, unknowns) = (self.basis.len(), self.series.bounds, form.unknowns);
        let mut matrix = self.reaction.take().unwrap_or_else(|| Mat::zeros(size, size));
        velocity.add_convection(&mut matrix, &self.basis, bounds, rule);
        self.convection = Some(velocity.error_norm(&self.basis, bounds, rule).ok_or(Fault::NoEnergy)?);
        let held = self.boundary.iter().zip(&self.conditions.held).filter(|own| *own.1 > 0);
        let (mut sites, counts): (Vec<Site<D>>, Vec<u8>) = held.unzip();
        let flows = form.flow(index, &sites, &self.stiffness)?;
        for ((site, flow), count) in sites.iter_mut().zip(flows).zip(counts) {
            site.weight *= if usize::from(count) == unknowns { (-flow).max(0.0) } else { 0.0 };
        }
        if sites.iter().any(|site| site.weight > 0.0) {
            let gram = symmetric_gram(&Series::new(bounds, [self.basis.degree]), &sites, &|_| 1.0);
            (0..unknowns).for_each(|unknown| self.basis.add_mass(&mut matrix, [unknown; 2], &gram));
            let brought = self.work(&sites, &self.conditions.values);
            add_scaled(&mut self.load, 1.0, &brought);
        }
        self.reaction = Some(matrix);
        Ok(())
    }

    /// The matrix of Σ weight · v·Au over the sites, added to `sum`.
    fn products(&self, mut sum: Option<Mat<f64>>, sites: &[Site<D>], entries: &Entries) -> Option<Mat<f64>> {
        let scalar = Series::new(self.series.bounds, [self.basis.degree]);
        let mut latest: Option<(&Weight, Mat<f64>)> = None;
        for (i, j, weight) in &entries.0 {
            let gram = latest
                .take()
                .filter(|own| own.0 == weight)
                .map_or_else(|| symmetric_gram(&scalar, sites, &|site| weight.at(site)), |own| own.1);
            self.basis.add_mass(
                sum.get_or_insert_with(|| Mat::zeros(self.basis.len(), self.basis.len())),
                [*i, *j],
                &gram,
            );
            latest = Some((weight, gram));
        }
        sum
    }

    /// The integral of the square of a function, on a tile that has a mass.
    pub fn square(&self, multiples: &[f64]) -> f64 {
        let series = self.basis.series(0, multiples);
        let of = |gram: &Mat<f64>, own: &[f64]| dot(product(gram.as_ref(), column(own)).col_as_slice(0), own);
        self.gram.iter().flat_map(|gram| series.chunks(gram.nrows()).map(move |own| of(gram, own))).sum()
    }

    /// The integral over its tile of the product of each function with each rigid motion.
    pub fn rigid_products(&self, tile: &Tile<D>) -> &Mat<f64> {
        self.rigid_products.get_or_init(|| {
            let (basis, bounds) = (&self.basis, self.series.bounds);
            let (scalar, center, widths) = (Series::new(bounds, [basis.degree]), bounds.center(), bounds.widths());
            let rule: Vec<_> = tile.pieces.iter().flat_map(|piece| piece.interior(basis.degree + 1)).collect();
            // The moments of the modes, alone and times each of the linear ones.
            let mut moments = Mat::zeros(scalar.width(), D + 1);
            for batch in rule.chunks(BATCH) {
                let tables = scalar.tables(batch, [0; D]);
                for axis in 0..=D {
                    let linear = |site: usize| 2.0 * (batch[site].local[axis] - center[axis]) / widths[axis];
                    let weights = weighted(batch, |site| if axis < D { linear(site) } else { 1.0 });
                    add_scaled(moments.col_as_slice_mut(axis), 1.0, &scalar.moments(&tables, 0, &weights));
                }
            }
            let mut products = Mat::zeros(basis.len(), basis.rigid());
            for own in (0..basis.unknowns()).map(|unknown| basis.of(unknown)) {
                let mode = |axis: usize| basis.modes.linear.get(axis).copied().unwrap_or(0);
                let motions = Mat::from_fn(D + 1, basis.rigid(), |axis, motion| own[(motion, mode(axis))]);
                add_product(products.as_mut(), 1.0, product(own, moments.as_ref()).as_ref(), motions.as_ref());
            }
            products
        })
    }

    /// The greatest mass that a function of the highest degree has beyond those before it, for a unit of energy. The
    /// tile resolves modes whose eigenvalues are well below the inverse of this.
    fn finest_mass(&self) -> f64 {
        let Some(mut factor) = self.mass.clone() else { return 0.0 };
        (0..factor.nrows()).for_each(|i| factor[(i, i)] *= 1.0 + 1e-12);
        let top = self.basis.shells[self.basis.degree]..self.basis.len();
        if cholesky(factor.as_mut()) { top.map(|i| factor[(i, i)].powi(2)).fold(0.0, f64::max) } else { 0.0 }
    }

    /// The work on each function of forces with these components at the sites of a rule.
    pub fn work(&self, rule: &[Site<D>], forces: &[Vec<f64>]) -> Vec<f64> {
        let term =
            |(unknown, own): (usize, &Vec<f64>)| (Partial::value().of(unknown), weighted(rule, |site| own[site]));
        self.basis.functional(&self.series, rule, &forces.iter().enumerate().map(term).collect::<Vec<_>>())
    }

    fn flank<'a>(&'a self, tractions: &'a [f64], shares: [f64; 2]) -> Flank<'a, D> {
        Flank { basis: &self.basis, bounds: self.series.bounds, tractions, shares }
    }

    pub fn bytes(&self) -> usize {
        let matrices = [&self.reaction, &self.mass, &self.convection].into_iter().flatten().count() * self.basis.len();
        let sites = self.boundary.len() * (size_of::<Site<D>>() + 8 * self.basis.unknowns());
        8 * self.basis.len() * (self.basis.functions.ncols() / Arc::strong_count(&self.basis) + matrices)
            + sites
            + self.support.iter().chain(&self.seam).map(Face::bytes).sum::<usize>()
    }
}

impl<const D: usize> Coefficients<D> {
    fn is_uniform(&self) -> bool {
        [&self.stiffness, &self.reaction, &self.mass].iter().all(|own| own.is_uniform())
            && self.sources.iter().all(|own| own.iter().all(|&value| value == own[0]))
    }

    /// The same for modes, given their inertia times the square of the tile's size.
    fn span_of_modes(&self, inertia: f64) -> Span {
        let [mass, stiffness] = [&self.mass, &self.stiffness]
            .map(|own| own.0.iter().filter(|entry| entry.0 == entry.1).map(|entry| entry.2.size()));
        let is_slow = inertia * mass.fold(0.0, f64::max) < stiffness.fold(f64::INFINITY, f64::min);
        if is_slow && self.is_uniform() && self.reaction.0.is_empty() { Span::Loaded } else { Span::All }
    }

    /// The least that a basis must span to converge.
    fn span(&self) -> Span {
        match () {
            () if self.velocity.is_some() || self.hoop.is_some() => Span::All,
            () if !self.is_uniform() || !self.reaction.0.is_empty() || !self.mass.0.is_empty() => Span::All,
            () if self.sources.iter().any(|own| own[0] != 0.0) => Span::Loaded,
            () => Span::Kernel,
        }
    }
}

/// A basis that is orthonormal for the mean of C, made so for C itself.
fn varying<const D: usize>(
    mut basis: Basis,
    tile: &Tile<D>,
    rule: &[Site<D>],
    stiffness: &Entries,
) -> Result<Basis, Fault> {
    let (rigid, scalar) = (basis.rigid(), Series::new(tile.bounds, [basis.degree - 1]));
    let slopes: Vec<_> = (0..basis.unknowns() * D).map(|index| basis.slope(index, &tile.bounds.widths())).collect();
    let mut energies = Mat::identity(basis.len() - rigid, basis.len() - rigid);
    for (row, own) in slopes.iter().enumerate() {
        let mut fluxes = Mat::zeros(basis.len() - rigid, scalar.width());
        for (_, column, weight) in
            stiffness.0.iter().filter(|entry| entry.0 == row && matches!(entry.2, Weight::Varying(_)))
        {
            let mean = weight.mean();
            let gram = symmetric_gram(&scalar, rule, &|site| weight.at(site) - mean);
            fluxes += product(slopes[*column].get(rigid.., ..), gram.as_ref());
        }
        add_product(energies.as_mut(), 1.0, fluxes.as_ref(), own.get(rigid.., ..).transpose());
    }
    require(cholesky(energies.as_mut()))?;
    basis.divide(energies.as_ref());
    Ok(basis)
}
