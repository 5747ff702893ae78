//! Shapes that exist only in three dimensions.

use std::sync::Arc;

use super::checks::{check_length, check_point};
use super::csg::Primitive;
use super::domain::wraps_shape;
use super::solid::brep::{Boundary, Brep, Frame};
use super::{Domain, Mend, Mends, Shape, solid};
use ssem_base::Result;

/// The most bodies of a file that are united.
const MOST_BODIES: usize = 1000;

/// A round bar in any direction, with the sides `wall`, `from` and `to`.
#[derive(Debug, Clone)]
pub struct Cylinder(Shape<3>);
wraps_shape!(Cylinder, 3);

impl Cylinder {
    /// The cylinder whose flat ends have the centres `from` and `to`.
    pub fn new(from: [f64; 3], to: [f64; 3], radius: f64) -> Result<Self> {
        check_point("`from`", &from)?;
        check_point("`to`", &to)?;
        let far = from.iter().chain(&to).fold(0.0_f64, |far, x| far.max(x.abs()));
        let length = (to[0] - from[0]).hypot(to[1] - from[1]).hypot(to[2] - from[2]);
        check_length("the length of the cylinder", length, far)?;
        check_length("the radius", radius, far)?;
        Ok(Self(Shape::primitive(Primitive::Cylinder { from, to, radius })))
    }
}

/// The inside of a closed surface of triangles.
///
/// The triangles may come in any order and face either way. A surface inside another bounds a cavity.
///
/// ```
/// # use ssem_geometry::{Domain, Polyhedron};
/// let [o, x, y, z] = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
/// let tetrahedron = Polyhedron::new([[o, x, y], [o, y, z], [o, z, x], [x, y, z]])?;
/// assert!((tetrahedron.summary()?.measure - 1.0 / 6.0).abs() < 1e-14);
/// # Ok::<(), ssem_base::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Polyhedron(Shape<3>);
wraps_shape!(Polyhedron, 3);

impl Polyhedron {
    /// The most triangles that it may have.
    pub const MAX_FACETS: usize = solid::MAX_FACETS;

    /// The solid that these triangles enclose. A surface that leaks or passes through itself is refused, with the place.
    pub fn new(triangles: impl IntoIterator<Item = [[f64; 3]; 3]>) -> Result<Self> {
        enclosed(&mut triangles.into_iter(), None).map(Self)
    }

    /// The same for the facets of a file. It closes cracks and small holes, and unites bodies that touch or overlap.
    #[doc(hidden)]
    pub fn mended(triangles: &[[[f64; 3]; 3]]) -> Result<(Shape<3>, Mends)> {
        let mut mends = Mends::new();
        let facets = solid::Facets::new(&mut triangles.iter().copied(), Some(&mut mends));
        let is_single = matches!(&facets, Ok(facets) if !facets.has_contact);
        match if is_single { None } else { united(triangles) } {
            Some(bodies) => Ok(bodies),
            None => Ok((Shape::primitive(Primitive::Facets(Arc::new(facets?))), mends)),
        }
    }
}

impl Boundary {
    /// The solid that it encloses, when its coordinates are those of `frame`.
    pub fn shape(&self, frame: &Frame) -> Result<Shape<3>> {
        Ok(Shape::primitive(Primitive::Brep(Arc::new(Brep::new(self.placed(frame))?))))
    }
}

/// The union of the bodies, less their cavities, if there are several and each is sound.
fn united(triangles: &[[[f64; 3]; 3]]) -> Option<(Shape<3>, Mends)> {
    let shells = solid::shells(triangles).ok().filter(|shells| (2..=MOST_BODIES).contains(&shells.len()))?;
    let (mut whole, mut mends) = (None::<Shape<3>>, Mends::new());
    for shell in &shells {
        let own = enclosed(&mut shell.triangles.iter().copied(), Some(&mut mends)).ok()?;
        let is_cavity = shell.volume * shells[0].volume < 0.0;
        mends.extend((!is_cavity).then_some((Mend::Body, shell.triangles[0][0])));
        whole = Some(whole.map_or(own.clone(), |whole| if is_cavity { whole.minus(&own) } else { whole.union(&own) }));
    }
    Some((whole?, mends))
}

fn enclosed(triangles: &mut dyn Iterator<Item = [[f64; 3]; 3]>, mends: Option<&mut Mends>) -> Result<Shape<3>> {
    Ok(Shape::primitive(Primitive::Facets(Arc::new(solid::Facets::new(triangles, mends)?))))
}
