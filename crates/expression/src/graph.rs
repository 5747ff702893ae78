//! Expressions as one graph, in which equal parts are the same node.
//!
//! A node comes after its operands, so every walk is a loop over sorted ids and none recurses.

use super::{Binary, Unary};
use std::collections::{BTreeSet, BinaryHeap, HashMap};

/// The most nodes that a problem's expressions and their derivatives may take.
const MAX_NODES: usize = 500_000;

/// What a derivative is taken with respect to.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Variable {
    /// A coordinate, through the unknowns too.
    Axis(usize),
    /// Time, through the unknowns too.
    Time,
    /// One input, with all the others held fixed.
    Input(Leaf),
    /// No derivative, but the value on one side of an interface: the far one if true. It too waits to be carried out.
    Side(bool),
}

/// A node of a [`Graph`]. Equal expressions have equal ids.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Id(u32);

/// A partial derivative of an unknown.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Slot {
    /// The index of the unknown.
    pub unknown: usize,
    /// The number of derivatives along each axis.
    pub orders: [usize; 3],
    /// The number of derivatives in time.
    pub rate: usize,
}

impl Slot {
    /// The value of an unknown.
    pub fn value(unknown: usize) -> Self {
        Self { unknown, orders: [0; 3], rate: 0 }
    }

    /// The number of derivatives in space.
    pub fn order(&self) -> usize {
        self.orders.iter().sum()
    }
}

/// An input of an expression.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Leaf {
    /// The position along this axis.
    Coordinate(usize),
    /// The outward normal's component along this axis.
    Normal(usize),
    /// The time.
    Time,
    /// The parameter of a curve.
    Arc,
    /// The eigenvalue that is sought.
    Eigenvalue,
    /// An unknown, or a derivative of one.
    Unknown(Slot),
    /// Whether the site is in this zone: a `[[region]]`, or else the set where a condition holds.
    InZone(usize),
    /// The value of an integral, a probe or the like.
    Measure(usize),
    /// A derivative of a function that the caller supplies; `unknown` is its index.
    Callback(Slot),
    /// The area of the boundary on which a condition holds.
    Area,
    /// The point source with this index.
    Delta(usize),
}

/// One operation of a [`Graph`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Node {
    /// The bits of an `f64`.
    Number(u64),
    /// An input.
    Leaf(Leaf),
    /// A function of one operand.
    Unary(Unary, Id),
    /// A function of two operands.
    Binary(Binary, Id, Id),
    /// A condition, the value where it holds, and the value elsewhere.
    If(Id, Id, Id),
    /// A derivative as it was written, until [`Graph::expand`] carries it out.
    Derivative(Variable, Id),
}

impl Node {
    /// The nodes that it reads, in order.
    pub fn operands(self) -> impl Iterator<Item = Id> {
        let operands = match self {
            Self::Number(_) | Self::Leaf(_) => [None; 3],
            Self::Unary(_, a) | Self::Derivative(_, a) => [Some(a), None, None],
            Self::Binary(_, a, b) => [Some(a), Some(b), None],
            Self::If(a, b, c) => [Some(a), Some(b), Some(c)],
        };
        operands.into_iter().flatten()
    }

    /// The same operation on other operands.
    pub fn map(self, mut new: impl FnMut(Id) -> Id) -> Self {
        match self {
            Self::Number(_) | Self::Leaf(_) => self,
            Self::Unary(op, a) => Self::Unary(op, new(a)),
            Self::Binary(op, a, b) => Self::Binary(op, new(a), new(b)),
            Self::If(a, b, c) => Self::If(new(a), new(b), new(c)),
            Self::Derivative(variable, a) => Self::Derivative(variable, new(a)),
        }
    }
}

/// The kinds of input that an expression depends on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Uses(u16);

impl Uses {
    /// A constant.
    pub const NOTHING: Self = Self(0);
    /// Every kind.
    pub const ANYTHING: Self = Self(u16::MAX);
    /// [`Leaf::Coordinate`].
    pub const POSITION: Self = Self(1);
    /// [`Leaf::Normal`].
    pub const NORMAL: Self = Self(2);
    /// [`Leaf::Time`].
    pub const TIME: Self = Self(4);
    /// [`Leaf::Arc`].
    pub const ARC: Self = Self(8);
    /// [`Leaf::Eigenvalue`].
    pub const EIGENVALUE: Self = Self(16);
    /// [`Leaf::Unknown`].
    pub const UNKNOWN: Self = Self(32);
    /// An unknown's derivative in time.
    pub const RATE: Self = Self(64);
    /// [`Leaf::InZone`].
    pub const MATERIAL: Self = Self(128);
    /// [`Leaf::Measure`].
    pub const MEASURE: Self = Self(256);
    /// [`Leaf::Callback`].
    pub const CALLBACK: Self = Self(512);
    /// A derivative that is not yet carried out.
    pub const DERIVATIVE: Self = Self(1024);
    /// [`Leaf::Area`].
    pub const AREA: Self = Self(2048);
    /// A side of an interface, as it is written.
    pub const SIDE: Self = Self(4096);
    /// [`Leaf::Delta`].
    pub const DELTA: Self = Self(8192);

    /// Whether it has any of these kinds.
    pub fn any(self, kinds: Self) -> bool {
        self.0 & kinds.0 != 0
    }

    /// Whether it has no other kinds than these.
    pub fn only(self, kinds: Self) -> bool {
        self.0 & !kinds.0 == 0
    }

    pub(super) fn of(leaf: Leaf) -> Self {
        match leaf {
            Leaf::Coordinate(_) => Self::POSITION,
            Leaf::Normal(_) => Self::NORMAL,
            Leaf::Time => Self::TIME,
            Leaf::Arc => Self::ARC,
            Leaf::Eigenvalue => Self::EIGENVALUE,
            Leaf::Unknown(slot) if slot.rate > 0 => Self::UNKNOWN | Self::RATE,
            Leaf::Unknown(_) => Self::UNKNOWN,
            Leaf::InZone(_) => Self::MATERIAL,
            Leaf::Measure(_) => Self::MEASURE,
            Leaf::Callback(_) => Self::CALLBACK,
            Leaf::Area => Self::AREA,
            Leaf::Delta(_) => Self::DELTA,
        }
    }
}

impl std::ops::BitOr for Uses {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

/// Expressions that share their common parts, and are simplified as they are built.
#[derive(Clone)]
pub struct Graph {
    nodes: Vec<(Node, Uses)>,
    ids: HashMap<Node, Id>,
    pub(super) derivatives: HashMap<(Id, Variable), Id>,
    pub(super) expansions: HashMap<Id, Id>,
}

impl Default for Graph {
    fn default() -> Self {
        Self::new()
    }
}

impl Graph {
    /// The number 0, and falsehood.
    pub const ZERO: Id = Id(0);
    /// The number 1, and truth.
    pub const ONE: Id = Id(1);
    /// NaN.
    pub const UNDEFINED: Id = Id(2);

    /// A graph that holds only its constants.
    pub fn new() -> Self {
        let mut graph =
            Self { nodes: Vec::new(), ids: HashMap::new(), derivatives: HashMap::new(), expansions: HashMap::new() };
        for number in [0.0, 1.0, f64::NAN] {
            graph.number(number);
        }
        graph
    }

    /// Whether the limit on size was reached, after which every new node is [`Self::UNDEFINED`].
    pub fn is_full(&self) -> bool {
        self.nodes.len() >= MAX_NODES || self.derivatives.len() >= 4 * MAX_NODES
    }

    /// The operation of a node.
    pub fn node(&self, id: Id) -> Node {
        self.nodes[id.0 as usize].0
    }

    /// The kinds of input that a node depends on.
    pub fn uses(&self, id: Id) -> Uses {
        self.nodes[id.0 as usize].1
    }

    /// The number that a node is, if it is one.
    pub fn value(&self, id: Id) -> Option<f64> {
        match self.node(id) {
            Node::Number(bits) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }

    /// Whether its value is always 0 or 1.
    pub fn is_condition(&self, id: Id) -> bool {
        match self.node(id) {
            Node::Binary(op, ..) => op.compares() || matches!(op, Binary::And | Binary::Or),
            Node::Unary(Unary::Not, _) | Node::Leaf(Leaf::InZone(_)) => true,
            _ => id == Self::ZERO || id == Self::ONE,
        }
    }

    /// The node of a number.
    pub fn number(&mut self, value: f64) -> Id {
        self.intern(Node::Number(if value.is_nan() { f64::NAN } else { value + 0.0 }.to_bits()))
    }

    /// The node of an input.
    pub fn leaf(&mut self, leaf: Leaf) -> Id {
        self.intern(Node::Leaf(leaf))
    }

    pub(super) fn intern(&mut self, node: Node) -> Id {
        if let Some(&id) = self.ids.get(&node) {
            return id;
        }
        if self.is_full() {
            return Self::UNDEFINED;
        }
        let uses = match node {
            Node::Leaf(leaf) => Uses::of(leaf),
            Node::Derivative(Variable::Side(_), of) => self.uses(of) | Uses::SIDE,
            Node::Derivative(_, of) => self.uses(of) | Uses::DERIVATIVE,
            _ => node.operands().fold(Uses::NOTHING, |uses, operand| uses | self.uses(operand)),
        };
        let id = Id(self.nodes.len() as u32);
        self.nodes.push((node, uses));
        self.ids.insert(node, id);
        id
    }

    /// The nodes under the roots, operands first, without going below a node that `enters` refuses.
    pub fn walk(&self, roots: &[Id], enters: impl Fn(Id) -> bool) -> Vec<Id> {
        // Taken from the last down, all the mentions of a node come together.
        let (mut pending, mut found) = (BinaryHeap::from(roots.to_vec()), Vec::new());
        while let Some(id) = pending.pop() {
            if found.last() != Some(&id) {
                found.push(id);
                if enters(id) {
                    pending.extend(self.node(id).operands());
                }
            }
        }
        found.reverse();
        found
    }

    /// The inputs of these expressions, in a fixed order.
    pub fn leaves(&self, roots: &[Id]) -> BTreeSet<Leaf> {
        let nodes = self.walk(roots, |_| true).into_iter().map(|id| self.node(id));
        nodes.filter_map(|node| if let Node::Leaf(leaf) = node { Some(leaf) } else { None }).collect()
    }

    /// The derivatives of unknowns that these expressions use.
    pub fn slots(&self, roots: &[Id]) -> Vec<Slot> {
        let leaves = self.leaves(roots).into_iter();
        leaves.filter_map(|leaf| if let Leaf::Unknown(slot) = leaf { Some(slot) } else { None }).collect()
    }

    /// The most derivatives in space of an unknown in an expanded expression.
    pub fn order(&self, root: Id) -> Option<usize> {
        self.slots(&[root]).iter().map(Slot::order).max()
    }

    /// The expression with one part replaced by another.
    pub fn replace(&mut self, root: Id, old: Id, new: Id) -> Id {
        self.rewrite(root, |_, id, _| (id == old).then_some(new))
    }

    /// The expression rebuilt from its leaves up. `rule` sees each old id and its node with new operands, and may
    /// give what replaces it.
    pub fn rewrite(&mut self, root: Id, mut rule: impl FnMut(&mut Self, Id, Node) -> Option<Id>) -> Id {
        let mut new = HashMap::new();
        for id in self.walk(&[root], |_| true) {
            let node = self.node(id).map(|operand| new[&operand]);
            let rebuilt =
                rule(self, id, node).unwrap_or_else(|| if node == self.node(id) { id } else { self.build(node) });
            new.insert(id, rebuilt);
        }
        new[&root]
    }

    /// The expression with inputs of these kinds set to zero.
    pub fn without(&mut self, root: Id, kinds: Uses) -> Id {
        self.rewrite(root, |_, _, node| {
            matches!(node, Node::Leaf(leaf) if Uses::of(leaf).any(kinds)).then_some(Self::ZERO)
        })
    }

    /// Whether an expanded expression is a sum of multiples of inputs of these kinds, and of a part without them.
    pub fn is_affine(&self, root: Id, kinds: Uses) -> bool {
        let varies = |id| self.uses(id).any(kinds);
        self.walk(&[root], varies).into_iter().filter(|&id| varies(id)).all(|id| match self.node(id) {
            Node::Leaf(_) | Node::Binary(Binary::Add, ..) => true,
            Node::Binary(Binary::Multiply, a, b) => !(varies(a) && varies(b)),
            Node::Binary(Binary::Divide, _, fixed) | Node::If(fixed, ..) => !varies(fixed),
            _ => false,
        })
    }
}
