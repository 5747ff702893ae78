//! Expressions: text becomes a tree, the tree a graph with shared parts, and the graph a tape.

mod derivative;
mod elementary;
mod graph;
mod interval;
mod lexer;
mod operation;
mod simplify;
mod switches;
mod syntax;
mod tape;

pub(super) use derivative::Variable;
pub(super) use graph::{Graph, Id, Leaf, Node, Slot, Uses};
pub(super) use interval::Interval;
pub(super) use lexer::is_name;
pub(super) use operation::{Binary, Unary};
pub(super) use syntax::{Form, Operator, Syntax};
pub(super) use tape::Tape;
