//! Symbolic differentiation.
//!
//! A condition is constant on each side of its edge, so nothing here differentiates across a jump.

use super::{Binary, Graph, Id, Leaf, Node, Slot, Unary, Uses, Variable};

/// The bit that marks the index of an unknown or a zone as being on the far side of an interface.
pub const BEYOND: usize = 1 << 30;

impl Variable {
    /// The inputs through which an expression can depend on it.
    fn reach(self) -> Uses {
        match self {
            Self::Axis(_) => Uses::POSITION | Uses::UNKNOWN | Uses::CALLBACK,
            Self::Time => Uses::TIME | Uses::UNKNOWN | Uses::CALLBACK,
            Self::Input(leaf) => Uses::of(leaf),
            Self::Side(_) => Uses::UNKNOWN | Uses::MATERIAL,
        }
    }

    fn deepen(self, mut slot: Slot) -> Slot {
        match self {
            Self::Axis(axis) => slot.orders[axis] += 1,
            _ => slot.rate += 1,
        }
        slot
    }
}

impl Graph {
    /// The same expression with every written derivative carried out.
    pub fn expand(&mut self, root: Id) -> Id {
        for id in self.walk(&[root], |id| !self.expansions.contains_key(&id)) {
            if !self.expansions.contains_key(&id) {
                let expanded = match self.node(id).map(|operand| self.expansions[&operand]) {
                    Node::Derivative(variable, of) => self.derivative(variable, of),
                    node if node == self.node(id) => id,
                    node => self.build(node),
                };
                self.expansions.insert(id, expanded);
            }
        }
        self.expansions[&root]
    }

    /// The derivative of an expanded expression.
    pub fn derivative(&mut self, variable: Variable, root: Id) -> Id {
        if let Variable::Side(is_far) = variable {
            return if is_far { self.beyond(root) } else { root };
        }
        let known = |graph: &Self, id: Id| match graph.derivatives.get(&(id, variable)) {
            None if graph.is_condition(id) || !graph.uses(id).any(variable.reach()) => Some(Self::ZERO),
            None if graph.is_full() => Some(Self::UNDEFINED),
            found => found.copied(),
        };
        for id in self.walk(&[root], |id| known(self, id).is_none()) {
            if known(self, id).is_none() {
                let inner = self.node(id).map(|operand| known(self, operand).unwrap_or(Self::UNDEFINED));
                let derivative = self.chain_rule(variable, id, inner);
                self.derivatives.insert((id, variable), derivative);
            }
        }
        known(self, root).unwrap_or(Self::UNDEFINED)
    }

    /// An expanded expression, with its unknowns and materials taken on the far side of an interface.
    fn beyond(&mut self, root: Id) -> Id {
        self.rewrite(root, |graph, _, node| match node {
            Node::Leaf(Leaf::Unknown(slot)) => {
                Some(graph.leaf(Leaf::Unknown(Slot { unknown: slot.unknown | BEYOND, ..slot })))
            }
            Node::Leaf(Leaf::InZone(zone)) => Some(graph.leaf(Leaf::InZone(zone | BEYOND))),
            _ => None,
        })
    }

    /// The derivative of `id`, given `inner`: its node with each operand replaced by its derivative.
    fn chain_rule(&mut self, variable: Variable, id: Id, inner: Node) -> Id {
        match (self.node(id), inner) {
            (Node::Leaf(leaf), _) => match (variable, leaf) {
                (Variable::Input(input), _) if input == leaf => Self::ONE,
                (Variable::Input(_), _) => Self::ZERO,
                (Variable::Axis(axis), Leaf::Coordinate(own)) if axis == own => Self::ONE,
                (Variable::Time, Leaf::Time) => Self::ONE,
                (_, Leaf::Unknown(slot)) => self.leaf(Leaf::Unknown(variable.deepen(slot))),
                (_, Leaf::Callback(slot)) => self.leaf(Leaf::Callback(variable.deepen(slot))),
                _ => Self::ZERO,
            },
            (Node::Unary(op, a), Node::Unary(_, da)) if da != Self::ZERO => {
                let slope = self.slope(op, a, id);
                self.multiply(slope, da)
            }
            (Node::Binary(op, a, b), Node::Binary(_, da, db)) => self.binary_rule(op, id, [a, b], [da, db]),
            (Node::If(condition, ..), Node::If(_, then, otherwise)) => self.choose(condition, then, otherwise),
            _ => Self::ZERO,
        }
    }

    /// f′(a), where `value` is f(a).
    fn slope(&mut self, op: Unary, a: Id, value: Id) -> Id {
        let one_plus_square = |graph: &mut Self, sign: f64, x: Id| {
            let square = graph.raise(x, 2.0);
            let signed = graph.scale(sign, square);
            graph.add(Self::ONE, signed)
        };
        let (factor, base, exponent) = match op {
            Unary::Sin => (1.0, self.unary(Unary::Cos, a), 1.0),
            Unary::Cos => (-1.0, self.unary(Unary::Sin, a), 1.0),
            Unary::Tan => (1.0, one_plus_square(self, 1.0, value), 1.0),
            Unary::Asin => (1.0, one_plus_square(self, -1.0, a), -0.5),
            Unary::Acos => (-1.0, one_plus_square(self, -1.0, a), -0.5),
            Unary::Atan => (1.0, one_plus_square(self, 1.0, a), -1.0),
            Unary::Sinh => (1.0, self.unary(Unary::Cosh, a), 1.0),
            Unary::Cosh => (1.0, self.unary(Unary::Sinh, a), 1.0),
            Unary::Tanh => (1.0, one_plus_square(self, -1.0, value), 1.0),
            Unary::Exp => (1.0, value, 1.0),
            Unary::Log => (1.0, a, -1.0),
            Unary::Sqrt => (0.5, value, -1.0),
            Unary::Abs => (1.0, self.unary(Unary::Sign, a), 1.0),
            Unary::Bessel(kind, 0) => (-1.0, self.unary(Unary::Bessel(kind, 1), a), 1.0),
            Unary::Bessel(kind, order) => {
                let [lower, higher] = [order - 1, order + 1].map(|order| self.unary(Unary::Bessel(kind, order), a));
                (0.5, self.subtract(lower, higher), 1.0)
            }
            Unary::Power(n) => (f64::from(n), a, f64::from(n) - 1.0),
            Unary::Sign | Unary::Floor | Unary::Not | Unary::Finite => return Self::ZERO,
        };
        let power = self.raise(base, exponent);
        self.scale(factor, power)
    }

    fn binary_rule(&mut self, op: Binary, value: Id, [a, b]: [Id; 2], [da, db]: [Id; 2]) -> Id {
        match op {
            Binary::Add => self.add(da, db),
            Binary::Complex => self.complex([da, db]),
            Binary::Multiply => self.dot(&[da, a], &[b, db]),
            Binary::Divide => {
                let shrinkage = self.multiply(value, db);
                let change = self.subtract(da, shrinkage);
                self.binary(Binary::Divide, change, b)
            }
            Binary::Power => {
                let lower = self.subtract(b, Self::ONE);
                let (lower, log) = (self.binary(Binary::Power, a, lower), self.unary(Unary::Log, a));
                let slopes = [self.multiply(b, lower), self.multiply(value, log)];
                self.dot(&slopes, &[da, db])
            }
            Binary::Atan2 => {
                let negative = self.scale(-1.0, a);
                let (turn, size) = (self.dot(&[b, negative], &[da, db]), self.dot(&[a, b], &[a, b]));
                self.binary(Binary::Divide, turn, size)
            }
            Binary::Min | Binary::Max => {
                let less = self.binary(Binary::Less, a, b);
                if op == Binary::Min { self.choose(less, da, db) } else { self.choose(less, db, da) }
            }
            Binary::Less | Binary::AtMost | Binary::Equal | Binary::And | Binary::Or => Self::ZERO,
        }
    }
}
