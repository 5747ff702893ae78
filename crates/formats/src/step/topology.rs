//! Shells, faces, loops and edges.

use std::collections::HashMap;

use super::entity::{Attribute, Entity};
use super::names::{Names, spellings};
use super::units::Units;
use ssem_base::Result;
use ssem_geometry::brep::{Boundary, Curve, Edge, Face, Frame, Surface};

/// The types of the items that are read as solids.
pub(super) const SOLIDS: [&str; 3] = ["MANIFOLD_SOLID_BREP", "BREP_WITH_VOIDS", "FACETED_BREP"];

struct Reader<'a> {
    units: Units,
    names: &'a Names,
    boundary: Boundary,
    /// The index of each edge and whether its curve runs with it, by its number, or by those of a polygon's two points.
    edges: HashMap<[u64; 2], (usize, bool)>,
}

/// The boundary of a solid, or of a model of surfaces that may close up.
pub(super) fn boundary(solid: &Entity, units: Units, names: &Names) -> Result<Boundary> {
    let empty = || Reader { units, names, boundary: Boundary::default(), edges: HashMap::new() };
    let mut reader = empty();
    if solid.is("SHELL_BASED_SURFACE_MODEL") {
        solid.at(1).list()?.try_for_each(|shell| reader.shell(shell, false))?;
        return Ok(reader.boundary);
    }
    let voids: Vec<_> = solid.of("BREP_WITH_VOIDS", 2, 0).list().into_iter().flatten().collect();
    let outer = (solid.of("MANIFOLD_SOLID_BREP", 1, 0), false);
    for (shell, is_void) in [outer].into_iter().chain(voids.iter().map(|&shell| (shell, true))) {
        // Programs disagree on which way the shell of a cavity faces before its flag turns it.
        let mut alone = empty();
        let is_reversed = !voids.is_empty() && {
            alone.shell(shell, false)?;
            alone.boundary.is_inside_out()? != is_void
        };
        reader.shell(shell, is_reversed)?;
    }
    Ok(reader.boundary)
}

/// The entity that an oriented one turns, and whether it is left as it is.
fn oriented<'a>(entity: Entity<'a>, kinds: &[&str]) -> Result<(Entity<'a>, bool)> {
    if kinds.contains(&entity.kind()) { Ok((entity.at(2).entity()?, entity.at(3).flag()?)) } else { Ok((entity, true)) }
}

impl Reader<'_> {
    fn shell(&mut self, shell: Attribute, is_reversed: bool) -> Result<()> {
        let (shell, is_outwards) = oriented(shell.entity()?, &["ORIENTED_CLOSED_SHELL", "ORIENTED_OPEN_SHELL"])?;
        if !["CLOSED_SHELL", "OPEN_SHELL"].contains(&shell.kind()) {
            return Err(shell.unsupported("a shell"));
        }
        for face in shell.at(1).list()? {
            let (face, is_kept) = oriented(face.entity()?, &["ORIENTED_FACE"])?;
            let face = self.face(&face, (is_kept == is_outwards) != is_reversed)?;
            self.boundary.faces.push(face);
        }
        Ok(())
    }

    fn face(&mut self, face: &Entity, is_outwards: bool) -> Result<Face> {
        if !["ADVANCED_FACE", "FACE_SURFACE", "FACE"].contains(&face.kind()) {
            return Err(face.unsupported("a face"));
        }
        let mut edges = Vec::new();
        for bound in face.at(1).list()? {
            let bound = bound.entity()?;
            let is_forwards = bound.at(2).flag()? == is_outwards;
            edges.extend(
                self.edge_loop(&bound.at(1).entity()?)?.into_iter().map(|(edge, own)| (edge, own == is_forwards)),
            );
        }
        let surface = match face.kind() {
            "FACE" => self.plane_of(&edges).ok_or_else(|| face.invalid("has no area"))?,
            _ if face.at(3).flag()? == is_outwards => self.units.surface(face.at(2), 0)?,
            _ => self.units.surface(face.at(2), 0)?.flipped(),
        };
        let given = self.names.get(&face.number).into_iter().flatten().cloned();
        let names = [face.at(0).text()].into_iter().chain(given).flat_map(|name| spellings(&name)).collect();
        Ok(Face { surface, edges, names, label: face.label() })
    }

    /// The plane that has these straight edges turning left, by Newell's sum.
    fn plane_of(&self, edges: &[(usize, bool)]) -> Option<Surface> {
        let (origin, mut normal) = (self.boundary.edges[edges.first()?.0].ends[0], [0.0; 3]);
        for &(edge, is_forwards) in edges {
            let [from, to] = [!is_forwards, is_forwards].map(|end| self.boundary.edges[edge].ends[usize::from(end)]);
            for (axis, sum) in normal.iter_mut().enumerate() {
                let (a, b) = ((axis + 1) % 3, (axis + 2) % 3);
                *sum += (from[a] - to[a]) * (from[b] + to[b] - 2.0 * origin[b]);
            }
        }
        Frame::new(origin, normal, [1.0, 0.0, 0.0]).map(Surface::plane)
    }

    fn edge_loop(&mut self, entity: &Entity) -> Result<Vec<(usize, bool)>> {
        match entity.kind() {
            "VERTEX_LOOP" => Ok(Vec::new()),
            "EDGE_LOOP" => entity.at(1).list()?.map(|edge| self.edge(&edge.entity()?)).collect(),
            "POLY_LOOP" => {
                let points: Vec<_> = entity.at(1).list()?.collect();
                (0..points.len()).map(|at| self.side([points[at], points[(at + 1) % points.len()]])).collect()
            }
            _ => Err(entity.unsupported("a loop")),
        }
    }

    fn add(&mut self, key: [u64; 2], edge: impl FnOnce(Units) -> Result<(Edge, bool)>) -> Result<(usize, bool)> {
        if !self.edges.contains_key(&key) {
            let (edge, is_along) = edge(self.units)?;
            self.edges.insert(key, (self.boundary.edges.len(), is_along));
            self.boundary.edges.push(edge);
        }
        Ok(self.edges[&key])
    }

    fn side(&mut self, mut points: [Attribute; 2]) -> Result<(usize, bool)> {
        let is_forwards = points[0].reference()? < points[1].reference()?;
        points.rotate_left(usize::from(!is_forwards));
        let edge = |units: Units| {
            let ends = [units.point(points[0])?, units.point(points[1])?];
            let step = if ends[0] == ends[1] { [1.0; 3] } else { [0, 1, 2].map(|axis| ends[1][axis] - ends[0][axis]) };
            Ok((Edge { curve: Curve::line(ends[0], step), ends }, true))
        };
        Ok((self.add([points[0].reference()?, points[1].reference()?], edge)?.0, is_forwards))
    }

    fn edge(&mut self, oriented: &Entity) -> Result<(usize, bool)> {
        if !oriented.is("ORIENTED_EDGE") {
            return Err(oriented.unsupported("an edge of a loop"));
        }
        let edge = |units: Units| {
            let entity = oriented.at(3).entity()?;
            if !entity.is("EDGE_CURVE") {
                return Err(entity.unsupported("an edge"));
            }
            let (vertex, is_along) =
                (|index: usize| units.point(entity.at(index).entity()?.at(1)), entity.at(4).flag()?);
            let ends = if is_along { [vertex(1)?, vertex(2)?] } else { [vertex(2)?, vertex(1)?] };
            Ok((Edge { curve: units.curve(entity.at(3), 0)?, ends }, is_along))
        };
        let (index, is_along) = self.add([oriented.at(3).reference()?, 0], edge)?;
        Ok((index, is_along == oriented.at(4).flag()?))
    }
}
