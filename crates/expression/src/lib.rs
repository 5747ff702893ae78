//! Expressions: text becomes a tree, the tree a graph with shared parts, and the graph a tape.
//!
//! It serves the problem file of `ssem`, and has no stable interface of its own.

mod complex;
mod derivative;
mod elementary;
mod graph;
mod interval;
mod lexer;
mod operation;
mod piecewise;
mod simplify;
mod switches;
mod syntax;
mod tape;

pub use derivative::BEYOND;
pub use graph::{Graph, Id, Leaf, Node, Slot, Uses, Variable};
pub use interval::Interval;
pub use lexer::{Fault, is_name, plain};
pub use operation::{Binary, Unary};
pub use piecewise::LinearPiece;
pub use syntax::{Form, Operator, Syntax};
pub use tape::{Register, Tape};
