//! Solids that are given by their boundary: faces on exact surfaces, trimmed by the edges that they share.
//!
//! Such a solid is never meshed, and no two of its surfaces are intersected ahead of time. In each cell, the surfaces of
//! the faces that enter it part the cell into atoms, and a ray tells which of those are inside. Where two faces are
//! tangent their surfaces do not part it cleanly, so the cell is first cut along their seam.

mod bending;
mod curve;
mod edge;
mod face;
pub(super) mod fit;
mod presence;
mod rays;
mod recognition;
mod seam;
mod spline;
pub(super) mod surface;
mod swatch;
mod sweeps;
mod trim;

pub use curve::Curve;
pub(super) use presence::Presence;
pub use spline::Knots;
pub use surface::Surface;
pub(crate) use sweeps::{extruded, revolved};

pub use super::frame::Frame;
use super::index::BoxIndex;
use super::vector::{NOWHERE, hull};
use crate::Bounds;
use crate::checks::{check_length, check_point};
use crate::disjoint::Disjoint;
use edge::Course;
use face::Trimmed;
use seam::Seam;
use ssem_base::{Error, Result};

/// Surfaces within this share of the solid's size are one. Files round to about that, or less.
const COINCIDENT: f64 = 1e-7;
/// A free-form surface is followed to this share of the solid's size.
const ACCURACY: f64 = 1e-6;
/// The most faces of one solid, and the most swatches and trims on them.
const MOST_FACES: usize = 20_000;
const MOST_PARTS: usize = 2_000_000;

/// The part of a curve between two points, in the curve's own direction. If they are one, it goes all the way round.
#[derive(Clone)]
pub struct Edge {
    /// What it lies on.
    pub curve: Curve,
    /// Its start and its end.
    pub ends: [[f64; 3]; 2],
}

impl Edge {
    fn placed(&self, frame: &Frame) -> Self {
        Self { curve: self.curve.placed(frame), ends: self.ends.map(|end| frame.place(end)) }
    }
}

/// The part of a surface that is on the left of some edges, as seen from outside.
#[derive(Clone)]
pub struct Face {
    /// What it lies on. Its normal points out of the solid.
    pub surface: Surface,
    /// The index of each edge, and whether it is run forwards.
    pub edges: Vec<(usize, bool)>,
    /// What it answers to.
    pub names: Vec<String>,
    /// What messages call it.
    pub label: String,
}

/// A closed boundary.
#[derive(Clone, Default)]
pub struct Boundary {
    /// Each is shared by two faces.
    pub edges: Vec<Edge>,
    /// Those of the outer shell and of any cavities.
    pub faces: Vec<Face>,
}

impl Boundary {
    /// Whether its outermost faces point inwards, as those of a cavity do.
    ///
    /// # Errors
    /// If it is not closed, or a face is broken.
    pub fn is_inside_out(&self) -> Result<bool> {
        Ok(Brep::as_given(self.clone())?.is_inside_out())
    }

    fn reversed(mut self) -> Self {
        for face in &mut self.faces {
            face.surface = face.surface.clone().flipped();
            face.edges.iter_mut().for_each(|(_, is_forwards)| *is_forwards ^= true);
        }
        self
    }

    pub(crate) fn placed(&self, frame: &Frame) -> Self {
        let edge = |edge: &Edge| edge.placed(frame);
        let face = |face: &Face| Face { surface: face.surface.placed(frame), ..face.clone() };
        Self { edges: self.edges.iter().map(edge).collect(), faces: self.faces.iter().map(face).collect() }
    }

    /// The two faces of each edge, unless it has some other number.
    fn neighbours(&self) -> Result<Vec<Option<[usize; 2]>>> {
        let mut uses = vec![Vec::new(); self.edges.len()];
        for (index, face) in self.faces.iter().enumerate() {
            face.edges.iter().for_each(|&(edge, _)| uses[edge].push(index));
        }
        let is_open = |(own, edge): &(&Vec<usize>, &Edge)| own.len() % 2 == 1 && edge.ends[0] != edge.ends[1];
        if let Some((own, edge)) = uses.iter().zip(&self.edges).find(is_open) {
            let [from, to] = edge.ends.map(|end| ssem_base::error::place(&end));
            return Err(Error::Geometry(format!(
                "the surface leaks: the edge of {} from {from} to {to} has no face beyond it: export the part as a solid",
                self.faces[own[0]].label
            )));
        }
        Ok(uses.into_iter().map(|own| own.try_into().ok()).collect())
    }

    /// Two faces run their common edge opposite ways. One that mostly does not stands for the rest of its surface.
    fn check_senses(&self, neighbours: &[Option<[usize; 2]>]) -> Result<()> {
        let mut forwards = vec![0; self.edges.len()];
        self.faces.iter().flat_map(|face| &face.edges).for_each(|&(edge, sense)| forwards[edge] += usize::from(sense));
        let clashes =
            |&&(edge, _): &&(usize, bool)| neighbours[edge].is_some_and(|[a, b]| a != b) && forwards[edge] != 1;
        match self.faces.iter().find(|face| 2 * face.edges.iter().filter(clashes).count() > face.edges.len()) {
            Some(face) => Err(Error::Geometry(format!(
                "{} runs its edges the same way as its neighbours, so one of them is inside out: heal the part, and \
                 export it again",
                face.label
            ))),
            None => Ok(()),
        }
    }
}

/// A boundary, prepared for cutting.
pub(crate) struct Brep {
    boundary: Boundary,
    faces: Vec<Trimmed>,
    /// For each face, the first on the same surface, and the first that a user sees as the same face.
    carriers: Vec<usize>,
    groups: Vec<usize>,
    seams: Vec<Seam>,
    /// The face and the number of each swatch in the index.
    swatches: Vec<(usize, usize)>,
    index: BoxIndex,
    bounds: Bounds<3>,
}

impl Brep {
    pub(crate) fn new(boundary: Boundary) -> Result<Self> {
        let given = Self::as_given(boundary)?;
        if given.is_inside_out() { Self::as_given(given.boundary.reversed()) } else { Ok(given) }
    }

    fn as_given(mut boundary: Boundary) -> Result<Self> {
        if boundary.faces.len() > MOST_FACES {
            return Err(Error::TooLarge(format!("the solid has over {MOST_FACES} faces: simplify it")));
        }
        let neighbours = boundary.neighbours()?;
        boundary.check_senses(&neighbours)?;
        boundary.edges.iter().flat_map(|edge| &edge.ends).try_for_each(|end| check_point("a vertex", end))?;
        let mut courses: Vec<_> = boundary.edges.iter().map(Course::new).collect();
        let landmarks = courses.iter().flat_map(|course| course.stations.iter().map(|station| station.1));
        let reach = boundary.faces.iter().filter(|face| face.edges.len() <= 4).flat_map(|face| face.surface.extremes());
        let rough = hull(landmarks.collect::<Vec<_>>());
        let size = if rough.size() > 0.0 { rough.size() } else { hull(reach).size() };
        check_length("the size of the solid", size, 0.0)?;
        boundary.faces.iter_mut().for_each(|face| face.surface.tidy(size));
        courses.iter_mut().for_each(|course| course.drop_if_shorter(COINCIDENT * size));
        let (mut faces, mut parts) = (Vec::new(), 0);
        for face in &boundary.faces {
            let trimmed = Trimmed::new(face, &courses, size)?;
            parts += trimmed.swatches.len() + trimmed.trims.segments.len();
            if parts > MOST_PARTS {
                return Err(Error::TooLarge("the solid has too many curved faces and edges: simplify it".into()));
            }
            faces.push(trimmed);
        }
        let first_alike =
            |face: &Trimmed| faces.iter().position(|own| own.surface.is(&face.surface, COINCIDENT * size));
        let carriers: Vec<_> =
            faces.iter().enumerate().map(|(index, face)| first_alike(face).unwrap_or(index)).collect();
        let (mut groups, mut seams) = (Disjoint::new(faces.len()), Vec::new());
        let pairs = || courses.iter().zip(&neighbours).filter_map(|(course, pair)| Some((course, (*pair)?)));
        // Many programs write a hole as two halves.
        for (course, [a, b]) in pairs().filter(|(_, [a, b])| carriers[*a] == carriers[*b]) {
            if faces[a].surface.has_meridian(course, size) && boundary.faces[a].names == boundary.faces[b].names {
                groups.join(a, b);
            }
        }
        let groups: Vec<_> = (0..faces.len()).map(|face| groups.leader(face)).collect();
        for (course, pair) in pairs().filter(|(_, [a, b])| groups[*a] != groups[*b]) {
            seams.extend(Seam::new(course, pair, &faces, size));
        }
        let numbered = |(index, face): (usize, &Trimmed)| (0..face.swatches.len()).map(move |own| (index, own));
        let swatches: Vec<_> = faces.iter().enumerate().flat_map(numbered).collect();
        let boxes = || swatches.iter().map(|&(face, own)| faces[face].swatches[own].hull());
        let (index, bounds) = (BoxIndex::new(&mut boxes()), boxes().fold(NOWHERE, |all, own| all.union(&own)));
        [bounds.min, bounds.max].iter().try_for_each(|corner| check_point("a corner of the solid's box", corner))?;
        Ok(Self { boundary, faces, carriers, groups, seams, swatches, index, bounds })
    }

    /// The same solid elsewhere.
    pub fn placed(&self, frame: &Frame) -> Result<Self> {
        Self::new(self.boundary.placed(frame))
    }

    pub fn bounds(&self) -> Bounds<3> {
        self.bounds
    }

    pub fn face_names(&self, face: usize) -> Vec<&str> {
        self.boundary.faces[face].names.iter().map(String::as_str).collect()
    }

    pub(super) fn kind(&self, face: usize) -> &'static str {
        self.faces[face].surface.kind()
    }

    /// How many surfaces it may put in cells.
    pub(super) fn surface_count(&self) -> usize {
        self.faces.len() + self.seams.len()
    }

    /// How far the surfaces in cells may be from the true ones.
    pub(super) fn accuracy(&self) -> f64 {
        ACCURACY * self.bounds.size()
    }
}
