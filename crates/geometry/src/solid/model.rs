//! A shape as distinct surfaces in local coordinates, and formulas over their sides.

use std::array::from_fn;
use std::sync::Arc;

use super::brep::Brep;
use super::formula::{Formula, Logic};
use super::frame::Frame;
use super::polytope::Plane;
use super::quadric::Quadric;
use super::sheet::Mesh;
use super::smooth::Form;
use super::vector::{Vector, hull, range};
use crate::csg::{Csg, Operation, Primitive, Set};
use crate::{Attitude, Bounds};
use ssem_base::Result;

#[derive(Clone)]
pub(super) enum Surface {
    Flat(Plane),
    Curved(Form),
    Faceted(Mesh),
    /// The whole boundary of a solid, which is put in terms of its own surfaces cell by cell.
    Bounded(Arc<Brep>),
}

/// A primitive: the points on one side of each of its faces' surfaces.
struct Part {
    bounds: Bounds<3>,
    faces: Vec<(usize, bool)>,
}

/// What a face of a primitive lies on.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Carrier {
    pub surface: usize,
    /// Its number, if the surface comes with its own faces.
    pub face: Option<usize>,
    pub kind: &'static str,
}

pub(super) struct Model {
    pub origin: [f64; 3],
    pub attitude: Option<Attitude>,
    /// A box around the domain.
    pub bounds: Bounds<3>,
    /// Points this close are the same.
    pub tolerance: f64,
    pub surfaces: Vec<Surface>,
    pub logic: Logic,
    parts: Vec<Part>,
}

impl Model {
    pub fn new(csg: &Csg) -> Result<Self> {
        let origin = Vector(csg.origin());
        let local = |Bounds { min, max }| Bounds { min: (Vector(min) - origin).0, max: (Vector(max) - origin).0 };
        let bounds = local(csg.bounds());
        let reach = range(bounds.min.into_iter().chain(bounds.max).map(f64::abs))[1];
        let tolerance = f64::EPSILON * (32.0 * reach + 2.0 * origin.norm());
        let (mut surfaces, mut parts, mut uses) = (Vec::<Surface>::new(), Vec::new(), Vec::new());
        for leaf in &csg.leaves {
            let own = local(leaf.primitive.bounds());
            let overlap =
                hull([own.min, own.max].map(|p| Vector(from_fn(|a| p[a].min(bounds.max[a]).max(bounds.min[a])))));
            let mut face = |surface: Surface| {
                let same =
                    |(index, known): (usize, &Surface)| Some((index, surface.sense(known, &overlap, tolerance)?));
                let (index, inside) = surfaces.iter().enumerate().find_map(same).unwrap_or((surfaces.len(), true));
                if index == surfaces.len() {
                    surfaces.push(surface);
                    uses.push(0);
                }
                uses[index] += 1;
                (index, inside)
            };
            let faces = faces(&leaf.primitive, own, origin, tolerance)?.into_iter().map(&mut face).collect();
            parts.push(Part { bounds: own, faces });
        }
        let formula = |set: &Set| set.fold(|leaf| parts[leaf].formula(), Formula::combined);
        let shared = parts.iter().filter(|part| part.faces.iter().any(|&(surface, _)| uses[surface] > 1));
        let logic = Logic {
            domain: formula(&csg.domain),
            regions: csg.regions.iter().map(formula).collect(),
            watched: shared.map(Part::formula).collect(),
        };
        Ok(Self { origin: origin.0, attitude: csg.attitude, bounds, tolerance, surfaces, logic, parts })
    }

    /// The solids that are given by their boundaries, each with its leaf.
    pub fn breps(&self) -> impl Iterator<Item = (usize, &Brep)> {
        self.parts.iter().enumerate().filter_map(|(leaf, part)| match &self.surfaces[part.faces[0].0] {
            Surface::Bounded(brep) => Some((leaf, &**brep)),
            _ => None,
        })
    }

    /// The nearest face of such a solid within `reach` of a point, and how much farther it is than it may be.
    pub fn nearest_face(&self, point: Vector, reach: f64) -> Option<(f64, (usize, usize))> {
        let near = self.breps().flat_map(|(leaf, brep)| {
            brep.faces_near(point, reach).map(move |near| (near.distance - near.slack, (leaf, near.face)))
        });
        near.min_by(|a, b| a.0.total_cmp(&b.0))
    }

    fn parts_near(&self, point: Vector, slack: f64) -> impl Iterator<Item = (usize, &Part)> {
        self.parts.iter().enumerate().filter(move |(_, part)| part.bounds.gap(&Bounds::at(point.0)) <= slack)
    }

    /// The surfaces of the primitives whose boxes hold a point, each with the size of its box.
    pub fn surfaces_near(&self, point: Vector, slack: f64) -> impl Iterator<Item = (&Surface, f64)> {
        let parts = self.parts_near(point, slack);
        parts.flat_map(|(_, part)| part.faces.iter().map(|face| (&self.surfaces[face.0], part.bounds.size())))
    }

    /// The faces, each a leaf and a face of it, that pass through a point with this normal.
    pub fn faces_at(&self, point: Vector, normal: Vector) -> Vec<(usize, usize)> {
        let slack = 16.0 * self.tolerance;
        let mut found = Vec::new();
        for (leaf, part) in self.parts_near(point, slack) {
            if let Surface::Bounded(brep) = &self.surfaces[part.faces[0].0] {
                let on = brep
                    .faces_near(point, 0.0)
                    .filter(|own| own.distance <= own.slack && own.normal.dot(normal).abs() > 0.9);
                found.extend(on.min_by(|a, b| a.distance.total_cmp(&b.distance)).map(|own| (leaf, own.face)));
                continue;
            }
            let place = |&(surface, inside): &(usize, bool)| {
                let (distance, across) = match &self.surfaces[surface] {
                    Surface::Faceted(mesh) if mesh.holds(point, normal) != mesh.holds(point, -normal) => (0.0, normal),
                    surface => surface.gauge(point, part.bounds.size()),
                };
                (if inside { distance } else { -distance }, across.dot(normal).abs() > 0.9)
            };
            let places: Vec<_> = part.faces.iter().map(place).collect();
            if places.iter().all(|&(distance, _)| distance <= slack) {
                let on = places.iter().enumerate().filter(|(_, (distance, parallel))| *parallel && *distance >= -slack);
                let own = |face: usize| match &self.surfaces[part.faces[face].0] {
                    Surface::Faceted(mesh) => mesh.face_at(point, normal).unwrap_or(0),
                    _ => face,
                };
                found.extend(on.map(|(face, _)| (leaf, own(face))));
            }
        }
        found
    }

    pub fn carrier(&self, (leaf, face): (usize, usize)) -> Carrier {
        let faces = &self.parts[leaf].faces;
        let surface = faces.get(face).unwrap_or(&faces[0]).0;
        let (face, kind) = match &self.surfaces[surface] {
            Surface::Flat(_) => (None, "plane"),
            Surface::Curved(Form::Quadric(quadric)) => (None, quadric.kind()),
            Surface::Curved(_) => (None, "curved"),
            Surface::Bounded(brep) => (Some(face), brep.kind(face)),
            Surface::Faceted(mesh) => (Some(face), if mesh.facets.plane(face).is_some() { "plane" } else { "curved" }),
        };
        Carrier { surface, face, kind }
    }

    /// The first face that lies on a surface.
    pub fn owner(&self, surface: usize) -> Option<(usize, usize)> {
        let face = |part: &Part| part.faces.iter().position(|face| face.0 == surface);
        self.parts.iter().enumerate().find_map(|(leaf, part)| Some((leaf, face(part)?)))
    }

    /// A point as messages show it.
    pub fn place(&self, point: Vector) -> String {
        ssem_base::error::place(&(point + Vector(self.origin)).0)
    }
}

impl Part {
    fn formula(&self) -> Formula {
        let sides = self.faces.iter().map(|&(surface, inside)| Formula::side(surface, inside));
        sides.reduce(|all, side| Formula::combined(Operation::Intersection, all, side)).expect("a primitive has a face")
    }
}

/// The surface of each face of a primitive, given its box in local coordinates.
fn faces(primitive: &Primitive, bounds: Bounds<3>, origin: Vector, tolerance: f64) -> Result<Vec<Surface>> {
    let quadric = |center, rows| Surface::Curved(Form::Quadric(Quadric { center: Vector(center) - origin, rows }));
    let walls = Plane::around(&bounds).map(Surface::Flat);
    Ok(match *primitive {
        Primitive::Ellipsoid { center, radii } => {
            vec![quadric(center, from_fn(|a| Vector::axis(a) * radii[a].recip()))]
        }
        Primitive::Cylinder { from, to, radius } => {
            let axis = (Vector(to) - Vector(from)).unit();
            let [first, second] = axis.frame().map(|across| across * radius.recip());
            let end = |center, normal| Surface::Flat(Plane::through(Vector(center) - origin, normal));
            vec![quadric(from, [first, second, Vector::default()]), end(from, -axis), end(to, axis)]
        }
        Primitive::Implicit { ref level, .. } => {
            let level = level.clone();
            let local = Arc::new(move |point| level((Vector(point) + origin).0));
            [Surface::Curved(Form::Level(local, bounds))].into_iter().chain(walls).collect()
        }
        Primitive::Facets(ref facets) => vec![Surface::Faceted(Mesh { facets: facets.clone(), origin, tolerance })],
        Primitive::Brep(ref brep) if origin == Vector::default() => vec![Surface::Bounded(brep.clone())],
        Primitive::Brep(ref brep) => vec![Surface::Bounded(Arc::new(brep.placed(&Frame::shift((-origin).0))?))],
        Primitive::Turned(ref inner, frame) => {
            let frame = Frame { origin: frame.origin - origin, ..frame };
            faces(inner, inner.bounds(), Vector::default(), tolerance)?
                .into_iter()
                .map(|own| own.placed(frame))
                .collect()
        }
        _ => walls.into(),
    })
}

impl Surface {
    /// A plane, a quadric or a level set in the coordinates of a frame.
    fn placed(self, frame: Frame) -> Self {
        match self {
            Self::Flat(plane) => {
                Self::Flat(Plane::through(frame.point(plane.normal * plane.offset), frame.vector(plane.normal)))
            }
            Self::Curved(Form::Quadric(Quadric { center, rows })) => Self::Curved(Form::Quadric(Quadric {
                center: frame.point(center),
                rows: rows.map(|row| frame.vector(row)),
            })),
            Self::Curved(ref form @ Form::Level(_, bounds)) => {
                let form = form.clone();
                Self::Curved(Form::Level(
                    Arc::new(move |point| form.value(frame.local(Vector(point)))),
                    frame.around(&bounds),
                ))
            }
            other => other,
        }
    }

    /// Negative inside. Near a plane or a quadric it is about the distance.
    pub fn level(&self, point: Vector) -> f64 {
        match self {
            Self::Flat(plane) => plane.height(point),
            Self::Curved(form @ Form::Quadric(quadric)) => 0.5 * quadric.least_radius() * form.value(point),
            Self::Curved(form) => form.value(point),
            Self::Faceted(mesh) if mesh.holds(point, Vector::default()) => f64::MIN,
            Self::Bounded(brep) if brep.holds(point) => f64::MIN,
            Self::Faceted(_) | Self::Bounded(_) => f64::MAX,
        }
    }

    /// The signed distance from a point near it, and its normal there. It is the surface of a shape of this size.
    pub fn gauge(&self, point: Vector, size: f64) -> (f64, Vector) {
        match self {
            Self::Flat(plane) => (plane.height(point), plane.normal),
            Self::Curved(form) => {
                let gradient = form.gradient(point, size / 32.0);
                (form.value(point) / gradient.norm(), gradient.unit())
            }
            Self::Faceted(_) | Self::Bounded(_) => (self.level(point), Vector::default()),
        }
    }

    /// If the two coincide within the box, whether they have the same inside.
    fn sense(&self, other: &Self, within: &Bounds<3>, tolerance: f64) -> Option<bool> {
        match (self, other) {
            (Self::Flat(own), Self::Flat(other)) => {
                let same = own.normal.dot(other.normal) > 0.0;
                let other = if same { *other } else { other.flipped() };
                let (tilt, middle) = ((own.normal - other.normal).norm(), Vector(within.center()));
                let gap = (own.height(middle) - other.height(middle)).abs();
                (tilt < 1e-6 && gap + 0.5 * tilt * within.size() <= tolerance).then_some(same)
            }
            (Self::Curved(Form::Quadric(own)), Self::Curved(Form::Quadric(other))) => {
                own.is(other, 4.0 * tolerance).then_some(true)
            }
            _ => None,
        }
    }
}
