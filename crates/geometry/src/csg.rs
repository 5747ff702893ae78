//! The tree of set operations behind a shape, and the flat form of it that the kernels read.
//!
//! Nothing here is generic: a point has three coordinates, and those past the dimension are zero.

use std::array::from_fn;
use std::collections::HashMap;
use std::sync::Arc;

use super::numerics::Level;
use super::{Attitude, Bounds, Side, planar, solid};

/// A shape that is not made of others, in the user's coordinates.
pub(super) enum Primitive {
    /// One face.
    Ellipsoid { center: [f64; 3], radii: [f64; 3] },
    /// The face `2 * axis` is at `min[axis]`, and the next at `max[axis]`.
    Cuboid(Bounds<3>),
    /// The face 0 is the level set. Where the box cuts it, the faces are those of a cuboid, plus one.
    Implicit { level: Level, bounds: Bounds<3> },
    /// Closed curves in the plane.
    Loops(planar::Loops),
    /// The faces are the wall, the end at `from` and the end at `to`.
    Cylinder { from: [f64; 3], to: [f64; 3], radius: f64 },
    /// A closed surface of triangles, whose faces are groups of them.
    Facets(Arc<solid::Facets>),
    /// Trimmed faces on exact surfaces.
    Brep(Arc<solid::brep::Brep>),
    /// An ellipsoid, a cuboid or an implicit shape in the coordinates of a frame.
    Turned(Arc<Primitive>, solid::Frame),
}

const BOX_FACES: [&str; 6] = ["left", "right", "bottom", "top", "back", "front"];

impl Primitive {
    /// A box around it, which need not be tight.
    pub fn bounds(&self) -> Bounds<3> {
        match self {
            Self::Ellipsoid { center, radii } => {
                Bounds { min: from_fn(|a| center[a] - radii[a]), max: from_fn(|a| center[a] + radii[a]) }
            }
            Self::Cuboid(bounds) | Self::Implicit { bounds, .. } => *bounds,
            Self::Loops(loops) => loops.bounds().resized(),
            Self::Cylinder { from, to, radius } => solid::cylinder_bounds(*from, *to, *radius),
            Self::Facets(facets) => facets.bounds(),
            Self::Brep(brep) => brep.bounds(),
            Self::Turned(inner, frame) => frame.around(&inner.bounds()),
        }
    }

    /// The names that a face has of itself.
    fn face_names(&self, face: usize) -> Vec<&str> {
        match self {
            Self::Ellipsoid { .. } | Self::Facets(_) => Vec::new(),
            Self::Cylinder { .. } => vec![["wall", "from", "to"][face]],
            Self::Cuboid(_) => vec![BOX_FACES[face]],
            Self::Implicit { .. } => face.checked_sub(1).map(|face| BOX_FACES[face]).into_iter().collect(),
            Self::Loops(loops) => loops.face_names(face),
            Self::Brep(brep) => brep.face_names(face),
            Self::Turned(inner, _) => inner.face_names(face),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Operation {
    Union,
    Difference,
    Intersection,
}

impl Operation {
    pub fn apply(self, first: bool, second: bool) -> bool {
        match self {
            Self::Union => first || second,
            Self::Difference => first && !second,
            Self::Intersection => first && second,
        }
    }
}

pub(super) enum Node {
    Primitive(Arc<Primitive>),
    /// It has one child.
    Named(Arc<str>, Vec<Arc<Node>>),
    /// It has two children.
    Combined(Operation, Vec<Arc<Node>>),
}

impl Node {
    pub fn children(&self) -> &[Arc<Node>] {
        match self {
            Self::Primitive(_) => &[],
            Self::Named(_, children) | Self::Combined(_, children) => children,
        }
    }

    /// How often it uses a primitive, counted no further than just past `most`.
    pub fn count(&self, most: usize) -> usize {
        let (mut count, mut pending) = (0, vec![self]);
        while let Some(node) = pending.pop().filter(|_| count <= most) {
            count += usize::from(node.children().is_empty());
            pending.extend(node.children().iter().map(|child| &**child));
        }
        count
    }
}

impl Drop for Node {
    // A plate with thousands of holes is a tree too deep for recursion.
    fn drop(&mut self) {
        let take = |node: &mut Self| match node {
            Self::Primitive(_) => Vec::new(),
            Self::Named(_, children) | Self::Combined(_, children) => std::mem::take(children),
        };
        let mut orphans = take(self);
        while let Some(orphan) = orphans.pop() {
            orphans.extend(Arc::into_inner(orphan).iter_mut().flat_map(take));
        }
    }
}

/// A primitive with the names given to it. One that is used several times is a single leaf.
pub(super) struct Leaf {
    pub primitive: Arc<Primitive>,
    /// The innermost first.
    names: Vec<Arc<str>>,
}

/// A step of a set expression in postfix order.
#[derive(Debug, Clone, Copy)]
pub(super) enum Step {
    Leaf(usize),
    Combine(Operation),
}

/// A set expression over the leaves.
pub(super) struct Set(pub Vec<Step>);

impl Set {
    /// Evaluates the expression on any kind of value.
    pub fn fold<V>(&self, mut leaf: impl FnMut(usize) -> V, mut combine: impl FnMut(Operation, V, V) -> V) -> V {
        let mut stack = Vec::new();
        for step in &self.0 {
            let value = match *step {
                Step::Leaf(index) => leaf(index),
                Step::Combine(operation) => {
                    let (second, first) = stack.pop().zip(stack.pop()).expect("an operation has two operands");
                    combine(operation, first, second)
                }
            };
            stack.push(value);
        }
        stack.pop().expect("a set has a leaf")
    }

    /// Whether it holds a point that is in just these leaves.
    pub fn holds(&self, inside: impl FnMut(usize) -> bool) -> bool {
        self.fold(inside, Operation::apply)
    }
}

/// A shape as the kernels read it.
pub(super) struct Csg {
    pub dimension: usize,
    pub leaves: Vec<Leaf>,
    pub domain: Set,
    pub regions: Vec<Set>,
    /// The axes that its coordinates are along, unless they are the user's.
    pub attitude: Option<Attitude>,
}

impl Csg {
    pub fn new(dimension: usize, domain: &Node, regions: &[Arc<Node>]) -> Self {
        let mut leaves = Vec::new();
        let mut seen = HashMap::new();
        let domain = flatten(domain, &mut leaves, &mut seen);
        let regions = regions.iter().map(|region| flatten(region, &mut leaves, &mut seen)).collect();
        Self { dimension, leaves, domain, regions, attitude: None }
    }

    /// The material of a point that is in just these leaves, or `None` outside the domain.
    pub fn material(&self, mut inside: impl FnMut(usize) -> bool) -> Option<usize> {
        let holds = self.domain.holds(&mut inside);
        holds.then(|| self.regions.iter().position(|region| region.holds(&mut inside)).map_or(0, |index| index + 1))
    }

    /// A box around the domain, which need not be tight. It is inside out if two boxes that are intersected miss.
    pub fn bounds(&self) -> Bounds<3> {
        self.domain.fold(
            |leaf| self.leaves[leaf].primitive.bounds(),
            |operation, first, second| match operation {
                Operation::Union => first.union(&second),
                Operation::Difference => first,
                Operation::Intersection => Bounds {
                    min: from_fn(|a| first.min[a].max(second.min[a])),
                    max: from_fn(|a| first.max[a].min(second.max[a])),
                },
            },
        )
    }

    /// What [`super::Partition::origin`] is to be.
    pub fn origin(&self) -> [f64; 3] {
        self.bounds().origin()
    }
}

fn flatten(root: &Node, leaves: &mut Vec<Leaf>, seen: &mut HashMap<*const Primitive, usize>) -> Set {
    enum Task<'a> {
        Visit(&'a Node),
        Combine(Operation),
        DropName,
    }
    let (mut steps, mut names, mut tasks) = (Vec::new(), Vec::<&Arc<str>>::new(), vec![Task::Visit(root)]);
    while let Some(task) = tasks.pop() {
        match task {
            Task::Combine(operation) => steps.push(Step::Combine(operation)),
            Task::DropName => drop(names.pop()),
            Task::Visit(Node::Named(name, child)) => {
                names.push(name);
                tasks.extend([Task::DropName, Task::Visit(&child[0])]);
            }
            Task::Visit(Node::Combined(operation, pair)) => {
                tasks.extend([Task::Combine(*operation), Task::Visit(&pair[1]), Task::Visit(&pair[0])]);
            }
            Task::Visit(Node::Primitive(primitive)) => {
                let index = *seen.entry(Arc::as_ptr(primitive)).or_insert_with(|| {
                    leaves.push(Leaf { primitive: primitive.clone(), names: Vec::new() });
                    leaves.len() - 1
                });
                leaves[index].names.extend(names.iter().rev().map(|&name| name.clone()));
                steps.push(Step::Leaf(index));
            }
        }
    }
    Set(steps)
}

/// Numbers the sides of a domain as a kernel finds them.
#[derive(Default)]
pub(super) struct SideTable {
    pub sides: Vec<Side>,
    /// The faces of primitives that each side was found on.
    pub faces: Vec<Vec<(usize, usize)>>,
    /// Whether each side is to lie in one face, and then the kind of each face.
    pub has_faces: bool,
    pub kinds: Vec<&'static str>,
    indices: HashMap<Vec<(usize, usize)>, usize>,
}

impl SideTable {
    pub fn new(has_faces: bool) -> Self {
        Self { has_faces, ..Self::default() }
    }

    /// The side on which just these faces lie, each a leaf and a face of it, in ascending order.
    pub fn index(&mut self, csg: &Csg, faces: &[(usize, usize)]) -> usize {
        if let Some(&index) = self.indices.get(faces) {
            return index;
        }
        let mut names = Vec::new();
        for &(leaf, face) in faces {
            let leaf = &csg.leaves[leaf];
            let own = leaf.primitive.face_names(face);
            let qualified = own.iter().flat_map(|own| leaf.names.iter().map(move |name| format!("{name}.{own}")));
            let plain = own.iter().copied().chain(leaf.names.iter().map(|name| &**name)).map(str::to_owned);
            for name in qualified.chain(plain) {
                if !names.contains(&name) {
                    names.push(name);
                }
            }
        }
        self.sides.push(Side { names, face: None });
        self.faces.push(faces.to_vec());
        self.indices.insert(faces.to_vec(), self.sides.len() - 1);
        self.sides.len() - 1
    }
}
