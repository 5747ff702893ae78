//! Cuts space into convex cells, in each of which the surfaces are graphs along one direction.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::brep::Presence;
use super::direction::{any_direction, best_direction, mixtures};
use super::faceting::faceted;
use super::formula::{Formula, Logic};
use super::model::{Model, Surface};
use super::polytope::{Plane, Polygon, Polytope, halving};
use super::settling::settled;
use super::sheet::Sheet;
use super::smooth::{Form, Smooth};
use super::survey::{Bending, Curved, Finding, MARGIN, survey};
use super::sweep::PROBE;
use super::vector::{Vector, mean, range};
use super::verdict::{Limits, Verdict};
use crate::Bounds;
use ssem_base::{Error, Order, Result, parallel};

const MOST_CELLS: usize = 400_000;
/// The most cells that may shrink to nothing around points where a surface is not smooth.
const MOST_SINGULAR_CELLS: usize = 2_000;
/// How small such cells become, relative to the domain.
const SINGULAR_SIZE: f64 = 1e-7;
/// The same for the faces of a solid, which files give less exactly. Below the next size, a cell is not cut for having an
/// atom that is partly inside.
const SINGULAR_FACES: f64 = 1e-4;
const LENIENT_SIZE: f64 = 2e-3;
/// Curves on those faces are followed to this share of the size, and two surfaces are one within the next.
const FOLLOWED: f64 = 1e-11;
const TWINS: f64 = 1e-7;
const DEEPEST: usize = 400;
/// The halves of a cell are worked on side by side down to this depth, if it has faces of a solid or many surfaces.
const DEEPEST_SHARED: usize = 12;
const MANY_SURFACES: usize = 8;
/// The most curved surfaces in a cell, unless they meet at a point.
const MOST_CURVED: usize = 4;

pub(super) struct Cell {
    pub polytope: Polytope,
    /// A sheet faces against it, if anything.
    pub direction: Vector,
    pub limits: Limits,
    pub logic: Logic,
    /// Choices of sides of its surfaces that are known not to meet.
    pub empty: Vec<usize>,
}

/// A polygon between the cells behind it and ahead of it. There is no cell where there is none of the domain.
pub(super) struct Portal {
    pub polygon: Polygon,
    pub cells: [Option<usize>; 2],
}

enum Tree {
    Leaf(Option<usize>),
    Fork(Plane, Box<[Tree; 2]>),
}

impl Tree {
    /// Renumbers its cells, for so many before them.
    fn shift(&mut self, by: usize) {
        match self {
            Self::Leaf(cell) => *cell = cell.map(|cell| cell + by),
            Self::Fork(_, halves) => halves.iter_mut().for_each(|half| half.shift(by)),
        }
    }

    /// Hands each part of the polygon to the leaf that is behind it (`facing` 1) or ahead of it (−1).
    fn deal(&self, polygon: Polygon, facing: f64, tolerance: f64, take: &mut dyn FnMut(Polygon, Option<usize>)) {
        match self {
            Self::Leaf(cell) => take(polygon, *cell),
            Self::Fork(plane, halves) => {
                for (half, plane) in halves.iter().zip([*plane, plane.flipped()]) {
                    if let Some(part) = polygon.clone().clipped(&plane, facing, tolerance) {
                        half.deal(part, facing, tolerance, take);
                    }
                }
            }
        }
    }
}

/// A cell that may yet be cut.
struct Task {
    polytope: Polytope,
    logic: Logic,
    /// The facets of each mesh that may enter it.
    facets: Vec<(usize, Arc<[u32]>)>,
    presences: Vec<Presence>,
    /// As for the cell that it becomes.
    empty: Vec<usize>,
    depth: usize,
}

pub(super) struct Subdivision<'a> {
    model: &'a Model,
    pub cells: Vec<Cell>,
    pub portals: Vec<Portal>,
    tally: Arc<Tally>,
}

/// The cells that all threads have made, and those of them that are singular.
#[derive(Default)]
struct Tally {
    cells: AtomicUsize,
    singular: AtomicUsize,
}

impl<'a> Subdivision<'a> {
    pub fn new(model: &'a Model, logic: Logic) -> Result<Self> {
        let mut subdivision = Self { model, cells: Vec::new(), portals: Vec::new(), tally: Arc::default() };
        let (center, widths) = (Vector(model.bounds.center()), Vector(model.bounds.widths()));
        if widths.0.iter().all(|&width| width > model.tolerance) {
            let reach = Vector(widths.0.map(|width| (0.5 * MARGIN * width).max(0.5 * width + 64.0 * model.tolerance)));
            let polytope = Polytope::of_box(&Bounds { min: (center - reach).0, max: (center + reach).0 });
            let all = |(index, surface): (usize, &Surface)| match surface {
                Surface::Faceted(mesh) => Some((index, (0..mesh.facets.count()).collect())),
                _ => None,
            };
            let facets = model.surfaces.iter().enumerate().filter_map(all).collect();
            let (mut presences, mut first) = (Vec::new(), model.surfaces.len());
            for (index, surface) in model.surfaces.iter().enumerate() {
                if let Surface::Bounded(brep) = surface {
                    presences.push(Presence::new(brep, index, first));
                    first += brep.surface_count();
                }
            }
            subdivision.divide(Task { polytope, logic, facets, presences, empty: Vec::new(), depth: 0 })?;
        }
        Ok(subdivision)
    }

    fn divide(&mut self, mut task: Task) -> Result<Tree> {
        if self.tally.cells.load(Ordering::Relaxed) > MOST_CELLS || task.depth > DEEPEST {
            return Err(Error::TooLarge(format!(
                "the shape is too intricate near {}: leave out its finest features",
                self.model.place(task.polytope.middle())
            )));
        }
        let plane = match self.examine(&mut task)? {
            Verdict::Void => return Ok(Tree::Leaf(None)),
            Verdict::Keep(direction, limits) => {
                self.tally.cells.fetch_add(1, Ordering::Relaxed);
                self.cells.push(Cell {
                    polytope: task.polytope,
                    direction,
                    limits,
                    logic: task.logic,
                    empty: task.empty,
                });
                return Ok(Tree::Leaf(Some(self.cells.len() - 1)));
            }
            Verdict::Cut(plane) => plane,
        };
        let tolerance = self.model.tolerance;
        let polytopes = [plane, plane.flipped()].map(|side| task.polytope.clipped(&side, tolerance));
        let on_plane = |half: &Polytope| half.faces.last().filter(|face| face.plane == plane).cloned();
        let section = polytopes.iter().flatten().find_map(on_plane);
        let half = |own: &mut Self, side: usize| {
            let Some(polytope) = polytopes[side].clone() else { return Ok(Tree::Leaf(None)) };
            let (logic, facets, presences) = (task.logic.clone(), task.facets.clone(), task.presences.clone());
            own.divide(Task { polytope, logic, facets, presences, empty: Vec::new(), depth: task.depth + 1 })
        };
        let is_shared =
            task.depth < DEEPEST_SHARED && (!task.presences.is_empty() || task.logic.surfaces().len() > MANY_SURFACES);
        let halves = if is_shared { self.side_by_side(&half)? } else { [half(self, 0)?, half(self, 1)?] };
        if let Some(section) = section {
            halves[0].deal(section, 1.0, tolerance, &mut |part, behind| {
                halves[1].deal(part, -1.0, tolerance, &mut |polygon, ahead| {
                    self.portals.extend(behind.or(ahead).map(|_| Portal { polygon, cells: [behind, ahead] }));
                });
            });
        }
        Ok(Tree::Fork(plane, Box::new(halves)))
    }

    /// The trees of two halves, with their cells in the order in which one thread would have made them.
    fn side_by_side(&mut self, half: &(dyn Fn(&mut Self, usize) -> Result<Tree> + Sync)) -> Result<[Tree; 2]> {
        let apart = parallel::try_map(2, &|side| {
            let mut own = Self { model: self.model, cells: Vec::new(), portals: Vec::new(), tally: self.tally.clone() };
            half(&mut own, side).map(|tree| (own, tree))
        })?;
        let mut trees = [Tree::Leaf(None), Tree::Leaf(None)];
        for ((own, mut tree), place) in apart.into_iter().zip(&mut trees) {
            let before = self.cells.len();
            tree.shift(before);
            let shifted = |portal: Portal| Portal { cells: portal.cells.map(|cell| Some(cell? + before)), ..portal };
            self.portals.extend(own.portals.into_iter().map(shifted));
            self.cells.extend(own.cells);
            *place = tree;
        }
        Ok(trees)
    }

    /// Simplifies the logic by the surfaces that `decide` puts the cell on one side of.
    fn settle(task: &mut Task, decide: &mut dyn FnMut(usize) -> Option<bool>) -> Vec<usize> {
        let known: Vec<_> =
            task.logic.surfaces().into_iter().filter_map(|index| Some((index, decide(index)?))).collect();
        if !known.is_empty() {
            let inside = |surface| known.binary_search_by_key(&surface, |entry| entry.0).ok().map(|at| known[at].1);
            task.logic = task.logic.map(&|formula| formula.given(&inside));
        }
        if task.logic.domain.known() == Some(false) { Vec::new() } else { task.logic.surfaces() }
    }

    fn examine(&mut self, task: &mut Task) -> Result<Verdict> {
        let (model, cell) = (self.model, task.polytope.clone());
        let (vertices, tolerance) = (cell.vertices(), model.tolerance);
        let heights = |plane: &Plane| range(vertices.iter().map(|&vertex| plane.height(vertex)));
        let (mut facets, mut presences) = (std::mem::take(&mut task.facets), std::mem::take(&mut task.presences));
        let mut active = Self::settle(task, &mut |index| match &model.surfaces[index] {
            Surface::Flat(plane) => {
                let [low, high] = heights(plane);
                (high <= tolerance || low >= -tolerance).then_some(low + high < 0.0)
            }
            Surface::Curved(Form::Quadric(quadric)) => quadric.holds(&vertices, tolerance),
            Surface::Curved(_) => None,
            Surface::Bounded(brep) => {
                let presence = presences.iter_mut().find(|own| own.surface == index)?;
                (!presence.narrow(&cell)).then(|| brep.holds(mean(&vertices)))
            }
            Surface::Faceted(mesh) => {
                let list = &mut facets.iter_mut().find(|entry| entry.0 == index)?.1;
                *list = list.iter().copied().filter(|&facet| mesh.enters(facet, &cell)).collect();
                list.is_empty().then(|| mesh.holds(mean(&vertices), Vector::default()))
            }
        });
        facets.retain(|entry| active.contains(&entry.0));
        presences.retain(|own| active.contains(&own.surface));
        (task.facets, task.presences) = (facets, presences);

        let flat =
            |&index: &usize| if let Surface::Flat(plane) = model.surfaces[index] { Some((index, plane)) } else { None };
        if active.len() > 48 && task.depth < 18 {
            return Ok(Verdict::Cut(halving(&cell.bounds())));
        }
        let merit = |&(index, plane): &(usize, Plane)| {
            let [low, high] = heights(&plane);
            let voids = |inside| task.logic.domain.given(&|s| (s == index).then_some(inside)).known() == Some(false);
            let trims = active.len() <= 48 && (voids(false) || voids(true));
            2.0 * f64::from(trims) + f64::from(plane.normal.along_axis().is_some()) + high.min(-low) / (high - low)
        };
        let planes = active.iter().filter_map(flat).map(|plane| (merit(&plane), plane.1));
        if let Some((_, plane)) = planes.max_by(|a, b| a.0.total_cmp(&b.0)) {
            return Ok(Verdict::Cut(plane));
        } else if let Some(plane) = task.presences.iter_mut().find_map(|presence| presence.cut(&cell)) {
            return Ok(Verdict::Cut(plane));
        }

        let (mut curved, mut undefined) = (Vec::new(), None);
        active = Self::settle(task, &mut |index| {
            let Surface::Curved(form) = &model.surfaces[index] else { return None };
            match survey(form, &cell, &vertices, tolerance) {
                Finding::Clear(inside) => return Some(inside),
                Finding::Crossed(bending) => curved.push((index, Some(form.clone()), bending)),
                Finding::Undefined(point) => undefined = Some(point),
            }
            None
        });
        if task.logic.domain.known() == Some(false) {
            return Ok(Verdict::Void);
        } else if let Some(point) = undefined {
            let at = model.place(point);
            return Err(Error::Geometry(format!(
                "the implicit shape is not a number at {at}: define it on its whole box"
            )));
        }
        curved.retain(|entry| active.contains(&entry.0));
        task.facets.retain(|entry| active.contains(&entry.0));
        if let Some((surface, facets)) = task.facets.iter().min_by_key(|entry| entry.1.len())
            && let Surface::Faceted(mesh) = &model.surfaces[*surface]
        {
            let sheet = Sheet { surface: *surface, mesh: mesh.clone(), facets: facets.clone(), inside: true };
            return Ok(faceted(&cell, sheet, active.len() == 1, model.bounds.size()));
        }
        task.presences.retain(|own| active.contains(&own.surface));
        curved.extend(task.presences.iter().flat_map(|own| own.curved(&cell, &vertices, tolerance)));
        if curved.is_empty() {
            return Ok(self.keep(task, any_direction(&cell), Vec::new()));
        }
        self.curved(task, &vertices, &curved)
    }

    /// Keeps a cell with these surfaces, unless they do not tell what is inside its solids.
    fn keep(&self, task: &mut Task, direction: Vector, sides: Vec<Smooth>) -> Verdict {
        let is_lenient = task.polytope.bounds().size() < LENIENT_SIZE * self.model.bounds.size();
        match settled(
            &task.logic,
            &task.presences,
            (&task.polytope, direction, &sides),
            self.model.tolerance,
            is_lenient,
        ) {
            Ok(found) => {
                (task.logic, task.empty) = found;
                if task.logic.domain.known() == Some(false) {
                    Verdict::Void
                } else {
                    Verdict::Keep(direction, Limits::Smooth(sides))
                }
            }
            Err(plane) => Verdict::Cut(plane),
        }
    }

    fn curved(&mut self, task: &mut Task, vertices: &[Vector], curved: &[Curved]) -> Result<Verdict> {
        let (cell, tolerance, middle) = (&task.polytope, self.model.tolerance, mean(vertices));
        let (size, whole) = (cell.bounds().size(), self.model.bounds.size());
        let has_faces = !task.presences.is_empty();
        let smooth = |&(surface, ref form, _): &Curved, direction: Vector| {
            let form = form.as_ref()?;
            let scale = match form {
                Form::Quadric(quadric) => quadric.least_radius(),
                Form::Level(_, domain) => size.min(0.25 * domain.size()),
                Form::Revolved(revolved) => revolved.radius(middle).max(SINGULAR_SIZE * whole),
                Form::Graph(graph) => graph.scale(),
            };
            let gradient = form.gradient(middle, scale);
            let factor = gradient.norm().max(f64::MIN_POSITIVE).recip();
            let (rises, slack) = (gradient.dot(direction) > 0.0, f64::from(has_faces) * FOLLOWED * whole);
            Some((
                gradient.dot(direction).abs() * factor,
                Smooth { surface, form: form.clone(), factor, rises, scale, slack },
            ))
        };
        // The surface that is most nearly across the direction comes first, and the others are compared on it.
        let along = |direction: Vector| {
            let mut sides: Vec<_> = curved.iter().filter_map(|entry| smooth(entry, direction)).collect();
            sides.order_by(|a, b| b.0.total_cmp(&a.0));
            sides.into_iter().map(|(_, side)| side).collect::<Vec<_>>()
        };
        let is_tiny = size < 1e-3 * whole;
        let simple = curved.iter().all(|entry| entry.2.gradients.is_some())
            && (curved.len() <= MOST_CURVED || is_tiny && curved.len() <= if has_faces { 6 } else { 12 });
        let normals: Vec<_> =
            curved.iter().filter_map(|entry| Some(mean(entry.2.gradients.as_ref()?).unit())).collect();
        let least_slope = if is_tiny { 0.05 } else { 0.28 };
        let merit = |direction: Vector| {
            let of = |(_, _, Bending { gradients, evenness, .. }): &Curved| {
                let gradients = gradients.as_deref().unwrap_or_default();
                let [low, high] = range(gradients.iter().map(|gradient| gradient.dot(direction)));
                if (low / high).min(high / low) < *evenness || low * high <= 0.0 {
                    return 0.0;
                }
                range(gradients.iter().map(|gradient| gradient.dot(direction).abs() / gradient.norm()))[0] - least_slope
            };
            let merit = range(curved.iter().map(of))[0];
            let extends = |side: &Smooth| {
                vertices.iter().all(|&vertex| {
                    let foot = vertex + direction * side.shadow(vertex, direction);
                    let slope = side.gradient(foot).unit().dot(direction) * if side.rises { 1.0 } else { -1.0 };
                    slope > least_slope && side.value(foot).abs() <= 16.0 * tolerance
                })
            };
            if merit > 0.0 && curved.len() > 1 && !along(direction)[..curved.len() - 1].iter().all(extends) {
                0.0
            } else {
                merit
            }
        };
        if let Some(direction) = simple.then(|| best_direction(cell, &mixtures(&normals), &merit)).flatten() {
            let (mut sides, twins) = (along(direction), tolerance.max(f64::from(has_faces) * TWINS * whole));
            while let Some((kept, twin)) = coincident(&sides, vertices, direction, twins) {
                let twin = sides.remove(twin);
                let same = Formula::side(sides[kept].surface, twin.rises == sides[kept].rises);
                task.logic = task.logic.map(&|formula| formula.substituted(twin.surface, &same));
            }
            return Ok(self.keep(task, direction, sides));
        }
        let worst = curved.iter().map(|entry| &entry.2).max_by(|a, b| a.urgency.total_cmp(&b.urgency));
        // A face that is all but flat in the cell gains nothing from a cut, and neither does any from a sliver.
        let worst = worst.filter(|bending| !has_faces || bending.urgency > 0.1);
        let cuts = |plane: &Plane| {
            let [low, high] = cell.heights(plane);
            high.min(-low) > (16.0 * tolerance).max(f64::from(has_faces) * (1e-3 * (high - low)).max(TWINS * whole))
        };
        let is_level = curved.iter().any(|entry| matches!(entry.1, Some(Form::Level(..))));
        if size
            > (1e3 * tolerance)
                .max(whole * if has_faces { SINGULAR_FACES } else { f64::from(is_level) * SINGULAR_SIZE })
        {
            return Ok(Verdict::Cut(
                worst.map(|bending| bending.cut).filter(cuts).unwrap_or_else(|| halving(&cell.bounds())),
            ));
        }
        let singular = self.tally.singular.fetch_add(1, Ordering::Relaxed) + 1;
        if singular > MOST_SINGULAR_CELLS && has_faces {
            let at = self.model.place(middle);
            return Err(Error::Geometry(format!(
                "a face is creased or folded near {at}: heal the part, and export it again"
            )));
        } else if singular > MOST_SINGULAR_CELLS {
            return Err(Error::Geometry(format!(
                "the surface is not smooth near {}: make edges by set operations on smooth shapes, not by `abs`, `min` \
                 or `max`, and keep the gradient from vanishing",
                self.model.place(middle)
            )));
        }
        Self::settle(task, &mut |index| {
            curved.iter().find(|entry| entry.0 == index).and_then(|entry| Some(entry.1.as_ref()?.value(middle) < 0.0))
        });
        Ok(self.keep(task, any_direction(&task.polytope), Vec::new()))
    }
}

/// Two surfaces that are the same within the cell, though they were given differently.
fn coincident(sides: &[Smooth], vertices: &[Vector], direction: Vector, tolerance: f64) -> Option<(usize, usize)> {
    let middle = mean(vertices);
    let mut pairs = (0..sides.len()).flat_map(|second| (0..second).map(move |first| (first, second)));
    pairs.find(|&(first, second)| {
        vertices.iter().flat_map(|&vertex| [vertex, vertex.towards(middle, PROBE[1])]).all(|point| {
            sides[second].value(point + direction * sides[first].shadow(point, direction)).abs() <= 4.0 * tolerance
        })
    })
}
