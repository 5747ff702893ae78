//! Connected parts of a domain, cut out by axis-aligned planes.
//!
//! Every coordinate here is relative to [`Partition::origin`] and along its [axes](Partition::attitude), except
//! [`Site::point`].

use super::bounds::resized;
use super::csg::{Csg, SideTable};
use super::lineage::{Cut, Lineage};
use super::tessellation::{Block, Facet};
use super::{Attitude, Bounds, Corner, Crease, Side, Site, planar, segment, solid};
use ssem_base::{Error, Result};
use std::sync::Arc;

/// A domain as its connected pieces of one material each.
#[derive(Clone)]
pub struct Partition<const D: usize> {
    /// Zero unless the domain is far from zero for its size.
    pub origin: [f64; D],
    /// The part's own axes, if it has been turned into them.
    pub attitude: Option<Attitude>,
    /// What [`Site::side`] indexes.
    pub sides: Vec<Side>,
    /// There is at least one.
    pub pieces: Vec<Piece<D>>,
    /// The kind of each face.
    pub(super) kinds: Vec<&'static str>,
}

impl<const D: usize> Partition<D> {
    pub(super) fn of(csg: &Csg, has_faces: bool) -> Result<Self> {
        fn wrap<const D: usize, P>(pieces: Vec<P>, kernel: fn(P) -> Kernel) -> Vec<Piece<D>> {
            pieces.into_iter().map(|piece| Piece(kernel(piece), Arc::default())).collect()
        }
        let mut table = SideTable::new(has_faces);
        let pieces = match csg.dimension {
            1 => wrap(segment::partition(csg, &mut table)?, Kernel::Segment),
            2 if table.has_faces => {
                wrap(planar::with_faces(&planar::partition(csg, &mut table)?, &mut table), Kernel::Planar)
            }
            2 => wrap(planar::partition(csg, &mut table)?, Kernel::Planar),
            _ => wrap(solid::partition(csg, &mut table)?, Kernel::Solid),
        };
        if pieces.is_empty() {
            return Err(Error::Geometry(
                "the domain is empty: check the sizes and places of its shapes, and the order of a difference".into(),
            ));
        }
        let (origin, attitude) = (resized(&csg.origin()), csg.attitude);
        Ok(Self { origin, attitude, sides: table.sides, pieces, kinds: table.kinds })
    }

    /// The tight box around it, in the user's coordinates.
    pub fn bounds(&self) -> Bounds<D> {
        let Bounds { min, max } = self.local_bounds();
        self.attitude.map_or(Bounds { min: self.absolute(min), max: self.absolute(max) }, |own| own.bounds.resized())
    }

    /// One of its own points, in the user's coordinates.
    pub fn absolute(&self, local: [f64; D]) -> [f64; D] {
        self.to_user(std::array::from_fn(|axis| local[axis] + self.origin[axis]))
    }

    /// One of the user's points, in its own coordinates.
    pub fn relative(&self, point: [f64; D]) -> [f64; D] {
        let point = self.to_part(point);
        std::array::from_fn(|axis| point[axis] - self.origin[axis])
    }

    /// A vector, from its own axes to the user's.
    pub fn to_user(&self, vector: [f64; D]) -> [f64; D] {
        self.attitude.as_ref().map_or(vector, |own| own.to_user(vector))
    }

    /// The other way.
    pub fn to_part(&self, vector: [f64; D]) -> [f64; D] {
        self.attitude.as_ref().map_or(vector, |own| own.to_part(vector))
    }

    /// The side that one of its sites lies on, if any.
    pub fn side(&self, site: &Site<D>) -> Option<&Side> {
        self.sides.get(site.side?)
    }

    /// One of its sites, with its point and its normal in the user's axes.
    pub fn presented(&self, site: &Site<D>) -> Site<D> {
        match self.attitude {
            Some(_) => Site { point: self.absolute(site.local), normal: self.to_user(site.normal), ..*site },
            None => *site,
        }
    }

    /// The normal and the area of each flat patch of a solid's boundary.
    pub(super) fn flats(&self) -> Vec<([f64; 3], f64)> {
        self.pieces
            .iter()
            .flat_map(|piece| if let Kernel::Solid(own) = &piece.0 { own.flats() } else { Vec::new() })
            .collect()
    }

    /// The tight box around it, in its own coordinates.
    pub fn local_bounds(&self) -> Bounds<D> {
        self.pieces.iter().fold(self.pieces[0].bounds(), |all, piece| all.union(&piece.bounds()))
    }

    /// The index of a piece whose closure holds the point, to rounding. The point is in the user's coordinates.
    pub fn locate(&self, point: [f64; D]) -> Option<usize> {
        if !point.iter().all(|x| x.is_finite()) {
            return None;
        }
        let local = self.relative(point);
        let offset = self.origin.iter().fold(0.0_f64, |far, x| far.max(x.abs()));
        let slack = 1e-12 * self.local_bounds().size() + 4.0 * f64::EPSILON * offset;
        let near = self.pieces.iter().enumerate().filter(|(_, piece)| piece.bounds().gap(&Bounds::at(local)) <= slack);
        let nearest = near.map(|(index, piece)| (piece.distance(local), index)).min_by(|a, b| a.0.total_cmp(&b.0));
        nearest.filter(|&(distance, _)| distance <= slack).map(|(_, index)| index)
    }

    pub(super) fn planar_pieces(&self) -> impl Iterator<Item = &planar::Piece> {
        self.pieces.iter().filter_map(|piece| if let Kernel::Planar(own) = &piece.0 { Some(own) } else { None })
    }

    /// Evenly spaced points on its boundary.
    #[doc(hidden)]
    pub fn boundary_points(&self, spacing: f64) -> Vec<Site<D>> {
        macro_rules! all {
            ($kernel:path) => {
                self.pieces
                    .iter()
                    .filter_map(|p| if let $kernel(p) = &p.0 { Some(p) } else { None })
                    .collect::<Vec<_>>()
            };
        }
        match D {
            1 => self.pieces.iter().flat_map(|piece| piece.boundary(0)).collect(),
            2 => sites(planar::boundary_points(&all!(Kernel::Planar), spacing)),
            _ => sites(solid::boundary_points(&all!(Kernel::Solid), spacing)),
        }
    }
}

/// A connected part of one material. It is cheap to clone.
#[derive(Clone)]
pub struct Piece<const D: usize>(Kernel, Arc<Lineage>);

/// The kernels are not generic, so that they are compiled once.
#[derive(Clone)]
enum Kernel {
    Segment(segment::Piece),
    Planar(planar::Piece),
    Solid(solid::Piece),
}

/// Evaluates the body on the kernel's piece, or on two of them. `$wrap` turns such a piece back into a [`Kernel`].
macro_rules! dispatch {
    ($piece:expr, |$own:ident| $body:expr) => {
        dispatch!($piece, |$own, _wrap| $body)
    };
    ($piece:expr, |$own:ident, $wrap:ident| $body:expr) => {
        match &$piece.0 {
            Kernel::Segment($own) => {
                let $wrap = Kernel::Segment;
                $body
            }
            Kernel::Planar($own) => {
                let $wrap = Kernel::Planar;
                $body
            }
            Kernel::Solid($own) => {
                let $wrap = Kernel::Solid;
                $body
            }
        }
    };
    ($first:expr, $second:expr, |$own:ident, $other:ident| $body:expr) => {
        match (&$first.0, &$second.0) {
            (Kernel::Segment($own), Kernel::Segment($other)) => $body,
            (Kernel::Planar($own), Kernel::Planar($other)) => $body,
            (Kernel::Solid($own), Kernel::Solid($other)) => $body,
            _ => unreachable!("pieces of one dimension have one kernel"),
        }
    };
}

fn sites<const K: usize, const D: usize>(sites: Vec<Site<K>>) -> Vec<Site<D>> {
    sites.into_iter().map(|site| site.resized()).collect()
}

impl<const D: usize> Piece<D> {
    /// The tight box around it.
    pub fn bounds(&self) -> Bounds<D> {
        dispatch!(self, |own| own.bounds().resized())
    }

    /// Its length, area or volume, to a few per cent.
    pub fn measure(&self) -> f64 {
        dispatch!(self, |own| own.measure())
    }

    /// Whether it fills its bounds.
    pub fn is_box(&self) -> bool {
        dispatch!(self, |own| own.is_box())
    }

    /// Its material, as in [`Site::region`].
    pub fn region(&self) -> usize {
        dispatch!(self, |own| own.region())
    }

    /// The domain's corners that lie in its closure. Points made by cuts are not corners.
    pub fn corners(&self) -> Vec<Corner<D>> {
        dispatch!(self, |own| own
            .corners()
            .into_iter()
            .map(|Corner { point, angle, class_changes }| Corner { point: resized(&point), angle, class_changes })
            .collect())
    }

    /// Its corners in the plane, or its edges in space, once for each surface that meets there. Only a piece that has
    /// not been split is asked.
    pub fn creases(&self) -> Vec<Crease<D>> {
        match &self.0 {
            Kernel::Segment(_) => Vec::new(),
            Kernel::Planar(own) => own.creases().iter().map(Crease::resized).collect(),
            Kernel::Solid(own) => own.creases().iter().map(Crease::resized).collect(),
        }
    }

    /// A rule like [`Self::boundary`] that also covers its interfaces with other materials.
    pub fn surface(&self, degree: usize) -> Vec<Site<D>> {
        match &self.0 {
            Kernel::Segment(_) => self.boundary(degree),
            Kernel::Planar(own) => sites(own.surface(degree)),
            Kernel::Solid(own) => sites(own.surface(degree)),
        }
    }

    /// The same piece, with its boundary broken wherever `class` changes, so that no rule straddles a change. The
    /// scan looks at about `scan` points, and more closely around each (centre, radius) of `near`.
    pub fn classified(&self, class: &dyn Fn(&Site<D>) -> u64, scan: usize, near: &[([f64; D], f64)]) -> Self {
        dispatch!(self, |own, wrap| {
            let near: Vec<_> = near.iter().map(|(center, radius)| (resized(center), *radius)).collect();
            Self(wrap(own.classified(&|site| class(&site.resized()), scan, &near)), self.1.clone())
        })
    }

    /// The connected pieces below and above the plane. Nothing is dropped, however thin, and a plane may run along
    /// the boundary, touch it or pass through a corner.
    pub fn split(&self, axis: usize, at: f64) -> Result<[Vec<Self>; 2]> {
        let halves: [Vec<Kernel>; 2] =
            dispatch!(self, |own, wrap| own.split(axis, at)?.map(|half| half.into_iter().map(wrap).collect()));
        Ok(self.parts(halves, axis, None, at))
    }

    /// The same for the plane of a solid on which the product with a unit `normal` is `at`. Other pieces stay whole.
    #[doc(hidden)]
    pub fn split_along(&self, normal: [f64; D], at: f64) -> [Vec<Self>; 2] {
        let Kernel::Solid(own) = &self.0 else { return [vec![self.clone()], Vec::new()] };
        let halves = own.split_along(resized(&normal), at).map(|half| half.into_iter().map(Kernel::Solid).collect());
        self.parts(halves, 0, Some(resized(&normal)), at)
    }

    /// Points of a solid that come close to its extremes in any direction.
    #[doc(hidden)]
    pub fn outline(&self) -> Vec<[f64; D]> {
        if let Kernel::Solid(own) = &self.0 {
            own.outline().iter().map(|point| resized(point)).collect()
        } else {
            Vec::new()
        }
    }

    fn parts(&self, halves: [Vec<Kernel>; 2], axis: usize, normal: Option<[f64; 3]>, at: f64) -> [Vec<Self>; 2] {
        let is_whole = halves[0].len() + halves[1].len() == 1;
        let part = |kernel, is_above| {
            let cut = || Some(Cut { parent: self.1.clone(), axis, normal, at, is_above });
            Self(kernel, if is_whole { self.1.clone() } else { Arc::new(Lineage { cut: cut() }) })
        };
        let [below, above] = halves;
        [(below, false), (above, true)].map(|(half, side)| half.into_iter().map(|own| part(own, side)).collect())
    }

    /// The cuts that made it.
    pub fn lineage(&self) -> &Arc<Lineage> {
        &self.1
    }

    /// The intervals, in order, in which the line through `through` along `axis` is inside it.
    pub fn chords(&self, axis: usize, through: [f64; D]) -> Vec<[f64; 2]> {
        dispatch!(self, |own| own.chords(axis, resized(&through)))
    }

    /// Zero for a point inside it, and otherwise about the distance to it.
    pub fn distance(&self, point: [f64; D]) -> f64 {
        dispatch!(self, |own| own.distance(resized(&point)))
    }

    /// The distances from a point to bits of its boundary, with their sides. Those within `tie` of the least are there.
    pub(super) fn nearest_sides(&self, point: [f64; D], tie: f64) -> Vec<(f64, usize)> {
        match &self.0 {
            Kernel::Segment(_) => {
                self.boundary(0).iter().filter_map(|end| Some(((end.local[0] - point[0]).abs(), end.side?))).collect()
            }
            Kernel::Planar(own) => own.nearest_sides(resized(&point)),
            Kernel::Solid(own) => own.nearest_sides(resized(&point), tie),
        }
    }

    /// A rule with positive weights and points inside it, for polynomials of this total degree. It converges
    /// geometrically with the degree on curved pieces.
    pub fn interior(&self, degree: usize) -> Vec<Site<D>> {
        dispatch!(self, |own| sites(own.interior(degree)))
    }

    /// The same for its share of the domain's boundary. Every smooth patch gets points, none on an edge or corner,
    /// in proportion to its size against the piece, and at least a rule of degree 2.
    pub fn boundary(&self, degree: usize) -> Vec<Site<D>> {
        dispatch!(self, |own| sites(own.boundary(degree)))
    }

    /// Whether the two share a cut face or a material interface of positive size.
    pub fn touches(&self, other: &Self) -> bool {
        dispatch!(self, other, |own, other| own.touches(other))
    }

    /// A rule like [`Self::boundary`] on what it shares with `other`, with normals out of `self`.
    pub fn contact(&self, other: &Self, degree: usize) -> Vec<Site<D>> {
        dispatch!(self, other, |own, other| sites(own.contact(other, degree)))
    }

    /// Sites on its share of the boundary at which to fit polynomials of half this degree by least squares. They are
    /// well spread, closer towards the edges, and on every side, but their weights are only roughly those of a rule.
    /// On fine facets they follow the smooth surface that those stand for, and sites of no weight sample the ripple
    /// about it.
    pub fn boundary_samples(&self, degree: usize) -> Vec<Site<D>> {
        match &self.0 {
            Kernel::Solid(own) => sites(own.boundary_samples(degree)),
            _ => self.boundary(degree),
        }
    }

    /// The same on what it shares with `other`.
    pub fn contact_samples(&self, other: &Self, degree: usize) -> Vec<Site<D>> {
        match (&self.0, &other.0) {
            (Kernel::Solid(own), Kernel::Solid(other)) => sites(own.contact_samples(other, degree)),
            _ => self.contact(other, degree),
        }
    }

    /// The number of cavities that it encloses. Only a piece that has not been split is asked.
    pub fn holes(&self) -> usize {
        dispatch!(self, |own| own.holes())
    }
}

impl<const D: usize> Partition<D> {
    /// The same, with zeros for the coordinates that it lacks.
    pub fn in_space(&self) -> Partition<3> {
        let pieces = self.pieces.iter().map(Piece::in_space).collect();
        let (origin, attitude) = (resized(&self.origin), self.attitude);
        Partition { origin, attitude, sides: self.sides.clone(), pieces, kinds: self.kinds.clone() }
    }
}

impl<const D: usize> Piece<D> {
    /// The same, with zeros for the coordinates that it lacks.
    pub fn in_space(&self) -> Piece<3> {
        self.resized()
    }

    /// The same, with as many coordinates as it truly has, or more.
    pub fn resized<const E: usize>(&self) -> Piece<E> {
        Piece(self.0.clone(), self.1.clone())
    }
}

impl Piece<3> {
    /// Cells that fill it, about `step` across, or less along a tight curve.
    pub fn blocks(&self, step: f64) -> Vec<Block> {
        match &self.0 {
            Kernel::Segment(own) => {
                let Bounds { min: [low], max: [high] } = own.bounds();
                let cells = [(((high - low) / step).round() as usize).max(1), 0, 0];
                vec![Block::new(cells, &|[t, ..]| [low * (1.0 - t) + high * t, 0.0, 0.0])]
            }
            Kernel::Planar(own) => own.blocks(step),
            Kernel::Solid(own) => own.blocks(step),
        }
    }

    /// The same for each of its ends, its loops, or its patches of boundary.
    pub fn facets(&self, step: f64) -> Vec<Vec<Facet>> {
        match &self.0 {
            Kernel::Segment(_) => {
                self.boundary(0).into_iter().map(|site| vec![Facet { corners: [site.local; 4], site }]).collect()
            }
            Kernel::Planar(own) => own.facets(step),
            Kernel::Solid(own) => own.facets(step),
        }
    }
}
