//! A connected part of one material, as the rest of the crate sees it.

use std::sync::{Arc, OnceLock};

use super::body::{Body, EVERYWHERE};
use super::classes::Classes;
use super::complex::Complex;
use super::creases::{Segment, segments};
use super::edges::corners;
use super::faces::with_faces;
use super::formula::Logic;
use super::model::{Model, Surface};
use super::patch::{Node, Patch};
use super::polytope::Plane;
use super::rule::Resolution;
use super::samples::{Bins, Tagged, scatter, spaced};
use super::sector::Sector;
use super::spread::Spread;
use super::sweep::PROBE;
use super::vector::Vector;
use super::verdict::Limits;
use crate::csg::{Csg, Primitive, SideTable};
use crate::{Bounds, Corner, Crease, Site};
use ssem_base::{Error, Result};

/// A cut within this share of a piece's width from a flat face is moved onto it, since it would leave a film.
const FLUSH: f64 = 1e-8;

/// With more facets than this, a piece's rules are no longer exact to rounding on its wildest polynomials.
const MANY_FACETS: usize = 1000;

/// The box of a piece that fills less of it than this does not tell how thin the piece is.
const SPARSE: f64 = 0.6;

/// Facets narrower than this share of the domain may stand for a smooth surface.
const FINE: f64 = 0.03;

/// Where surfaces from a file all but touch they leave films, which are thinner than this share of the domain.
const FILM: f64 = 2e-5;
/// Walls that are on no face may have this share of the square of its size.
const MOST_ASTRAY: f64 = 1e-4;

/// What all the pieces of a domain share.
struct Solid {
    model: Model,
    /// The whole of a lone ellipsoid, which is subdivided only if it is cut off its centre.
    ellipsoid: OnceLock<Body>,
    /// An atom of the first piece.
    first: OnceLock<usize>,
}

#[derive(Clone)]
pub(crate) struct Piece(Arc<Shared>);

struct Shared {
    solid: Arc<Solid>,
    cuts: Bounds<3>,
    /// Its form and its side, if it is part of a lone ellipsoid.
    sector: Option<(Sector, usize)>,
    body: OnceLock<Body>,
    classes: Arc<Classes>,
    bounds: OnceLock<Bounds<3>>,
    spread: OnceLock<Option<Spread>>,
    corners: OnceLock<Vec<Corner<3>>>,
}

impl Shared {
    fn new(solid: Arc<Solid>, cuts: Bounds<3>, body: OnceLock<Body>) -> Self {
        Self {
            solid,
            cuts,
            sector: None,
            body,
            classes: Arc::default(),
            bounds: OnceLock::new(),
            spread: OnceLock::new(),
            corners: OnceLock::new(),
        }
    }
}

pub(crate) fn partition(csg: &Csg, table: &mut SideTable) -> Result<Vec<Piece>> {
    let solid = Arc::new(Solid { model: Model::new(csg)?, ellipsoid: OnceLock::new(), first: OnceLock::new() });
    let model = &solid.model;
    if let ([_], [], Primitive::Ellipsoid { center, radii }) =
        (&csg.domain.0[..], &csg.regions[..], &*csg.leaves[0].primitive)
        && let Some(sector) = Sector::whole(Vector(*center) - Vector(model.origin), *radii)
    {
        let sector = Some((sector, table.index(csg, &[(0, 0)])));
        if table.has_faces {
            table.divide(&[(0, 0, model.carrier((0, 0)).kind)]);
        }
        return Ok(vec![Piece(Arc::new(Shared { sector, ..Shared::new(solid, EVERYWHERE, OnceLock::new()) }))]);
    }
    let complex = Complex::new(model, model.logic.clone(), &mut |faces| table.index(csg, faces))?;
    let complex = if model.breps().next().is_some() { checked(complex, model)? } else { complex };
    let bodies = Body::whole(if table.has_faces { with_faces(complex, model, table) } else { complex }).components();
    let bodies: Vec<_> = bodies.into_iter().filter(|body| body.is_thicker_than(film(model))).collect();
    solid.first.get_or_init(|| bodies.first().map_or(0, |body| body.atoms[0].id));
    Ok(bodies.into_iter().map(|body| Piece(Arc::new(Shared::new(solid.clone(), EVERYWHERE, body.into())))).collect())
}

fn film(model: &Model) -> f64 {
    if model.breps().next().is_some() { FILM * model.bounds.size() } else { 0.0 }
}

/// The complex without the walls of films. It is refused if its boundary is not that of its solids.
fn checked(complex: Complex, model: &Model) -> Result<Complex> {
    let area: f64 = complex.strays.iter().map(|stray| stray.0).sum();
    if let Some((_, point)) = complex.strays.iter().max_by(|a, b| a.0.total_cmp(&b.0))
        && area > MOST_ASTRAY * model.bounds.size().powi(2)
    {
        return Err(Error::Geometry(format!(
            "the faces near {} do not tell the inside from the outside: heal the part and export it again, or use STL",
            model.place(*point)
        )));
    }
    let whole = Body::whole(complex);
    let films = whole.components().into_iter().filter(|body| !body.is_thicker_than(film(model)));
    let ids: Vec<_> = films.flat_map(|body| body.atoms).map(|atom| atom.id).collect();
    let mut complex = whole.into_complex();
    ids.into_iter().for_each(|id| complex.walls[id].clear());
    Ok(complex)
}

pub(crate) fn boundary_points(pieces: &[&Piece], spacing: f64) -> Vec<Site<3>> {
    if let [piece] = pieces
        && let Some((sector, side)) = piece.0.sector
        && let Some(nodes) = sector.spiral(spacing)
    {
        return piece.sites(nodes, Some(side));
    }
    let mut nodes = Vec::new();
    for (index, piece) in (0..).zip(pieces) {
        for (side, patch) in piece.body().boundary() {
            scatter(&patch, 0.25 * spacing, &mut |node| nodes.push((index << 32 | side as u64, node)));
        }
    }
    let site = |(tag, node): Tagged| pieces[(tag >> 32) as usize].site(node, Some(tag as u32 as usize));
    spaced(&nodes, spacing).into_iter().map(site).collect()
}

impl Piece {
    /// A part of it.
    fn part(&self, cuts: Bounds<3>, sector: Option<(Sector, usize)>, body: OnceLock<Body>) -> Self {
        Self(Arc::new(Shared {
            sector,
            classes: self.0.classes.clone(),
            ..Shared::new(self.0.solid.clone(), cuts, body)
        }))
    }

    fn model(&self) -> &Model {
        &self.0.solid.model
    }

    fn sector(&self) -> Option<Sector> {
        self.0.sector.map(|(sector, _)| sector)
    }

    pub(super) fn body(&self) -> &Body {
        let (model, side) = (self.model(), self.0.sector.map_or(0, |(_, side)| side));
        let whole = || {
            let complex = Complex::new(model, model.logic.clone(), &mut |_| side);
            Body::whole(complex.expect("a lone ellipsoid of mild aspect takes few cells"))
        };
        self.0.body.get_or_init(|| self.0.solid.ellipsoid.get_or_init(whole).within(self.0.cuts))
    }

    pub(super) fn site(&self, (point, normal, weight): Node, side: Option<usize>) -> Site<3> {
        let site =
            Site { normal: normal.0, side, ..Site::relative(self.model().origin, point.0, weight, self.region()) };
        self.model().attitude.as_ref().map_or(site, |attitude| Site { point: attitude.to_user(site.point), ..site })
    }

    /// The normal and the area of each flat patch of its boundary.
    pub fn flats(&self) -> Vec<([f64; 3], f64)> {
        if self.sector().is_some() {
            return Vec::new();
        }
        let nodes = self.body().boundary().filter(|(_, patch)| patch.lift.is_none()).map(|(_, patch)| patch.probe());
        nodes.map(|(_, normal, area)| (normal.0, area)).collect()
    }

    fn sites(&self, nodes: Vec<Node>, side: Option<usize>) -> Vec<Site<3>> {
        nodes.into_iter().map(|node| self.site(node, side)).collect()
    }

    pub fn bounds(&self) -> Bounds<3> {
        *self.0.bounds.get_or_init(|| self.sector().map_or_else(|| self.body().bounds(), |sector| sector.bounds()))
    }

    pub fn measure(&self) -> f64 {
        self.sector()
            .map_or_else(|| self.body().atoms.iter().map(|atom| atom.measure()).sum(), |sector| sector.measure())
    }

    pub fn is_box(&self) -> bool {
        let (widths, slack) = (self.bounds().widths(), 8.0 * self.model().tolerance);
        self.sector().is_none()
            && !self.body().atoms.iter().any(|atom| atom.is_curved())
            && self.measure() >= widths.iter().map(|width| width - slack).product()
    }

    pub fn region(&self) -> usize {
        if self.sector().is_some() { 0 } else { self.body().complex.regions[self.body().atoms[0].id] }
    }

    /// The first piece answers for the whole domain.
    pub fn holes(&self) -> usize {
        if self.sector().is_some() || self.0.solid.first.get() != Some(&self.body().atoms[0].id) {
            return 0;
        }
        let domain = self.model().logic.domain.clone().negated();
        let outside =
            Complex::new(self.model(), Logic { domain, regions: Vec::new(), watched: Vec::new() }, &mut |_| 0);
        outside.map_or(0, |outside| {
            let parts = Body::whole(outside).components();
            parts.iter().filter(|body| body.is_thicker_than(film(self.model()))).count().saturating_sub(1)
        })
    }

    pub fn corners(&self) -> Vec<Corner<3>> {
        let find = || {
            corners(
                self.model(),
                self.body(),
                self.bounds(),
                &self.0.classes,
                &self.boundary_patches().collect::<Vec<_>>(),
            )
        };
        if self.sector().is_some() { Vec::new() } else { self.0.corners.get_or_init(find).clone() }
    }

    fn surface_patches(&self) -> impl Iterator<Item = (Option<usize>, Patch)> {
        let interfaces = self.body().interfaces().map(|patch| (None, patch));
        self.boundary_patches().map(|(side, patch)| (Some(side), patch)).chain(interfaces)
    }

    pub fn creases(&self) -> Vec<Crease<3>> {
        if self.sector().is_some() {
            return Vec::new();
        }
        let patches: Vec<_> = self.surface_patches().collect();
        let crease = |Segment { ends, sag, is_level, angle, class_changes, beside: (node, side) }| Crease {
            ends: ends.map(|end| end.0),
            sag,
            is_level,
            angle,
            class_changes,
            beside: self.site(node, side),
        };
        segments((self.model(), &self.body().complex), self.bounds().size(), &self.0.classes, &patches)
            .into_iter()
            .map(crease)
            .collect()
    }

    pub fn surface(&self, degree: usize) -> Vec<Site<3>> {
        if self.sector().is_some() { self.boundary(degree) } else { self.rule(&mut self.surface_patches(), degree) }
    }

    pub fn classified(&self, class: &dyn Fn(&Site<3>) -> u64, scan: usize, near: &[([f64; 3], f64)]) -> Self {
        let class = |side, node| class(&self.site(node, Some(side)));
        if let Some((sector, side)) = self.0.sector.filter(|_| near.is_empty()) {
            let mut classes = sector.boundary(scan.isqrt()).into_iter().map(|node| class(side, node));
            if classes.next().is_none_or(|first| classes.all(|class| class == first)) {
                return self.clone();
            }
        }
        let (patches, size): (Vec<_>, _) = (self.body().boundary().collect(), self.bounds().size());
        let area: f64 = patches.iter().map(|(_, patch)| patch.probe().2).sum();
        let slack = (1e-10 * size).max(16.0 * self.model().tolerance);
        let classes = Classes::new((self.model(), &patches), &class, (area / scan.max(1) as f64).sqrt(), near, slack);
        let (solid, body) = (self.0.solid.clone(), self.body().clone().into());
        Self(Arc::new(Shared {
            classes: Arc::new(classes),
            bounds: self.0.bounds.clone(),
            ..Shared::new(solid, self.0.cuts, body)
        }))
    }

    pub fn split(&self, axis: usize, at: f64) -> Result<[Vec<Self>; 2]> {
        let (Shared { solid, cuts, sector, .. }, bounds) = (&*self.0, self.bounds());
        let tolerance = solid.model.tolerance;
        if at <= bounds.min[axis] + 64.0 * tolerance || at >= bounds.max[axis] - 64.0 * tolerance {
            return Ok(self.undivided(usize::from(at < bounds.center()[axis])));
        }
        let reach = FLUSH * bounds.widths()[axis];
        let at = sector.is_none().then(|| self.body().flat_face_near(axis, at, reach)).flatten().unwrap_or(at);
        let mut boxes = [*cuts; 2];
        (boxes[0].max[axis], boxes[1].min[axis]) = (at, at);
        if let Some((sector, side)) = sector
            && let Some(halves) = sector.split(axis, at, tolerance)
        {
            return Ok([0, 1].map(|half| vec![self.part(boxes[half], Some((halves[half], *side)), OnceLock::new())]));
        }
        Ok(self.parted(boxes.map(|cuts| self.body().within(cuts))))
    }

    pub fn split_along(&self, normal: [f64; 3], at: f64) -> [Vec<Self>; 2] {
        let plane = Plane { normal: Vector(normal), offset: at };
        self.parted([plane, plane.flipped()].map(|plane| self.body().behind(plane)))
    }

    /// The connected parts of each half, or all of it on one side if the other is empty.
    fn parted(&self, halves: [Body; 2]) -> [Vec<Self>; 2] {
        let halves = halves.map(|half| half.components());
        if let Some(empty) = halves.iter().position(Vec::is_empty) {
            return self.undivided(1 - empty);
        }
        halves.map(|half| half.into_iter().map(|body| self.part(body.cuts, None, body.into())).collect())
    }

    fn undivided(&self, half: usize) -> [Vec<Self>; 2] {
        std::array::from_fn(|own| if own == half { vec![self.clone()] } else { Vec::new() })
    }

    pub fn outline(&self) -> Vec<[f64; 3]> {
        self.body().outline().into_iter().map(|point| point.0).collect()
    }

    pub fn chords(&self, axis: usize, through: [f64; 3]) -> Vec<[f64; 2]> {
        match self.sector() {
            Some(sector) => sector.chord(axis, Vector(through)).into_iter().collect(),
            None => self.body().chords(axis, Vector(through)),
        }
    }

    pub fn distance(&self, point: [f64; 3]) -> f64 {
        self.sector().map_or_else(|| self.body().distance(Vector(point)), |sector| sector.distance(Vector(point)))
    }

    pub fn nearest_sides(&self, point: [f64; 3], tie: f64) -> Vec<(f64, usize)> {
        self.body().nearest_sides(Vector(point), tie)
    }

    fn resolution(&self, degree: usize) -> Resolution {
        let facets = |limits: &Limits| if let Limits::Sheet(sheet) = limits { sheet.facets.len() } else { 0 };
        let count: usize = self.body().atoms.iter().map(|atom| facets(&atom.limits)).sum();
        let widths = self.bounds().widths();
        let is_sparse = || count <= MANY_FACETS && self.measure() < SPARSE * widths.iter().product::<f64>();
        let spread = *self.0.spread.get_or_init(|| is_sparse().then(|| Spread::of(self.body())).flatten());
        Resolution::new(degree, (widths, spread), count > MANY_FACETS)
    }

    pub fn interior(&self, degree: usize) -> Vec<Site<3>> {
        if let Some(sector) = self.sector() {
            return self.sites(sector.interior(degree), None);
        }
        let (resolution, mut sites) = (self.resolution(degree), Vec::new());
        for atom in &self.body().atoms {
            for brick in atom.bricks().iter() {
                resolution.brick(atom, brick, &mut |node| sites.push(self.site(node, None)));
            }
        }
        sites
    }

    fn rule(&self, patches: &mut dyn Iterator<Item = (Option<usize>, Patch)>, degree: usize) -> Vec<Site<3>> {
        let (resolution, mut sites) = (self.resolution(degree), Vec::new());
        for (side, patch) in patches {
            resolution.patch(&patch, &mut |node| sites.push(self.site(node, side)));
        }
        sites
    }

    fn samples(&self, patches: Vec<(Option<usize>, Patch)>, degree: usize) -> Vec<Site<3>> {
        let bins = Bins { bounds: self.bounds(), count: degree / 2 + 2 };
        let is_plain =
            |(_, patch): &(_, Patch)| patch.lift.is_none() && patch.part.is_none() && patch.strip.is_parallelogram();
        if patches.len() <= 6 && patches.iter().all(is_plain) {
            return self.rule(&mut patches.into_iter(), degree);
        }
        let mut nodes = Vec::new();
        for (side, patch) in &patches {
            let tag = side.map_or(0, |side| {
                u64::from(self.0.classes.pattern(side, patch.point(PROBE))) << 32 | (side as u64 + 1)
            });
            bins.cover(patch, &mut |node| nodes.push((tag, node)));
        }
        bins.thinned(&nodes)
            .into_iter()
            .map(|(tag, node)| self.site(node, (tag as u32 as usize).checked_sub(1)))
            .collect()
    }

    pub(super) fn boundary_patches(&self) -> impl Iterator<Item = (usize, Patch)> {
        self.body().boundary().flat_map(|(side, patch)| {
            self.0.classes.divide(side, patch, self.model().tolerance).into_iter().map(move |part| (side, part))
        })
    }

    pub fn boundary(&self, degree: usize) -> Vec<Site<3>> {
        match self.0.sector {
            Some((sector, side)) => self.sites(sector.boundary(sector.degree_with_area(degree)), Some(side)),
            None => self.rule(&mut self.boundary_patches().map(|(side, patch)| (Some(side), patch)), degree),
        }
    }

    pub fn boundary_samples(&self, degree: usize) -> Vec<Site<3>> {
        match self.0.sector {
            Some((sector, side)) => self.sites(sector.boundary(degree), Some(side)),
            None => {
                // A test such as `z > 1 - 1e-9`, meant for one face, also takes a film of the faces beside it.
                let film = (1e-5 * self.model().bounds.size()).min(1e-3 * self.bounds().size());
                let is_meant = |(side, patch): &(usize, Patch)| {
                    let share = patch.part.as_ref().map_or(1.0, |part| part.thickness());
                    self.0.classes.dividers(*side).is_empty() || share * patch.strip.thickness() > film
                };
                let patches = self.boundary_patches().filter(is_meant).map(|(side, patch)| (Some(side), patch));
                self.steadied(self.samples(patches.collect(), degree), degree)
            }
        }
    }

    /// Moves the samples that are on fine facets out of their ripple. Some stay behind without weight, to measure it.
    fn steadied(&self, mut sites: Vec<Site<3>>, degree: usize) -> Vec<Site<3>> {
        let model = self.model();
        let widest = (FINE * model.bounds.size()).min(2.0 * self.bounds().size() / (degree + 4) as f64);
        for surface in &model.surfaces {
            let Surface::Faceted(mesh) = surface else { continue };
            for index in 0..sites.len() {
                let site = sites[index];
                let moved = (site.weight > 0.0).then(|| mesh.steadied(Vector(site.local), widest)).flatten();
                let Some((point, normal)) = moved else { continue };
                if self.distance(point.0) > 16.0 * model.tolerance {
                    sites[index].weight = 0.0;
                    continue;
                }
                let normal = normal * normal.dot(Vector(site.normal)).signum();
                sites[index] = self.site((point, normal, site.weight), site.side);
                sites.extend((index % 3 == 0).then_some(Site { weight: 0.0, ..site }));
            }
        }
        sites
    }

    pub fn touches(&self, other: &Self) -> bool {
        match self.sector().zip(other.sector()) {
            Some((own, other)) => own.facing(&other).is_some(),
            None => self.is_near(other) && self.body().contact(other.body()).next().is_some(),
        }
    }

    fn is_near(&self, other: &Self) -> bool {
        !Arc::ptr_eq(&self.0, &other.0) && self.bounds().gap(&other.bounds()) <= 1e3 * self.model().tolerance
    }

    fn contact_patches(&self, other: &Self) -> Vec<(Option<usize>, Patch)> {
        let patches = self.is_near(other).then(|| self.body().contact(other.body()));
        patches.into_iter().flatten().map(|patch| (None, patch)).collect()
    }

    pub fn contact(&self, other: &Self, degree: usize) -> Vec<Site<3>> {
        match self.sector().zip(other.sector()) {
            Some((own, other)) => self.sites(own.contact(&other, degree), None),
            None => self
                .smaller(other)
                .rule(&mut self.contact_patches(other).into_iter(), degree)
                .into_iter()
                .map(|site| Site { region: self.region(), ..site })
                .collect(),
        }
    }

    /// The one whose polynomials vary faster.
    fn smaller<'a>(&'a self, other: &'a Self) -> &'a Self {
        if other.bounds().size() < self.bounds().size() { other } else { self }
    }

    pub fn contact_samples(&self, other: &Self, degree: usize) -> Vec<Site<3>> {
        if self.sector().and(other.sector()).is_some() {
            return self.contact(other, degree);
        }
        let (patches, smaller) = (self.contact_patches(other), self.smaller(other));
        smaller.samples(patches, degree).into_iter().map(|site| Site { region: self.region(), ..site }).collect()
    }
}
