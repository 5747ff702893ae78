//! What names and functions mean: a written expression becomes nodes of the graph.

mod calls;
mod elasticity;
mod measures;
mod names;
mod operators;
mod parameters;
mod radiation;
mod tables;
mod tensor;

pub(super) use measures::{Measure, Reading};
pub(super) use parameters::Definitions;
pub(super) use radiation::{Enclosure, Radiation};
pub(super) use tables::{Lookup, Tabulated};

use super::document::Item;
use super::error::{ProblemError, Result, Span, unknown};
use super::expression::{Binary, Form, Graph, Id, Leaf, Operator, Syntax, Unary, Uses};
use std::collections::{HashMap, HashSet};
use std::sync::Arc;
use tensor::Tensor;

const AXES: [&str; 3] = ["x", "y", "z"];
const NORMALS: [&str; 3] = ["nx", "ny", "nz"];

/// The names of a problem, and the graph that its expressions are added to.
#[derive(Clone)]
pub(super) struct Scope {
    pub graph: Graph,
    pub dimension: usize,
    /// Whether x is a radius.
    pub is_axisymmetric: bool,
    /// Whether the unknowns are complex.
    pub is_complex: bool,
    /// Whether the eigenvalues are, and whether an expression has asked for the imaginary part of one.
    pub has_complex_spectrum: bool,
    pub asks_for_complex_spectrum: bool,
    pub enclosure: Enclosure,
    radiation: Option<Radiation>,
    tables: Vec<Arc<Tabulated>>,
    /// The uses of those at arguments that vary.
    pub lookups: Vec<Lookup>,
    /// What [`Leaf::Measure`] indexes. Each comes after those that it uses.
    pub measures: Vec<Measure>,
    /// The defined names that an expression has used.
    pub used: HashSet<String>,
    /// What [`Leaf::Delta`] indexes.
    pub sources: Vec<([f64; 3], Span)>,
    /// What was assumed in reading the expressions.
    pub warnings: Vec<String>,
    names: HashMap<String, Tensor>,
    /// Parameters that are not yet defined, to suggest for a misspelt name.
    awaited: Vec<String>,
}

/// A part of an expression, and the value that it was written in.
#[derive(Clone, Copy)]
struct Written<'a> {
    syntax: &'a Syntax,
    item: &'a Item,
}

impl<'a> Written<'a> {
    fn part(self, syntax: &'a Syntax) -> Self {
        Self { syntax, ..self }
    }

    fn span(self) -> Span {
        self.item.within(self.syntax.range.clone())
    }

    fn mistake(self, message: impl Into<String>) -> ProblemError {
        self.span().mistake(message)
    }
}

impl Scope {
    /// An expression with one value, its derivatives as written. It may use only inputs of the `allowed` kinds.
    pub fn scalar(&mut self, item: &Item, allowed: Uses) -> Result<Id> {
        let id = self.lower_scalar(Written { syntax: &item.syntax()?, item })?;
        self.permit(id, allowed, &item.span)?;
        Ok(id)
    }

    /// The same for one that may be complex: its real and imaginary parts.
    pub fn complex(&mut self, item: &Item, allowed: Uses) -> Result<[Id; 2]> {
        let id = self.lower_scalar(Written { syntax: &item.syntax()?, item })?;
        let parts = self.graph.parts(id);
        parts.into_iter().try_for_each(|part| self.permit(part, allowed, &item.span))?;
        Ok(parts)
    }

    /// The components of a number, a vector or a matrix.
    pub fn components(&mut self, item: &Item, allowed: Uses) -> Result<Vec<Id>> {
        let tensor = self.lower(Written { syntax: &item.syntax()?, item })?;
        tensor.parts.iter().try_for_each(|&part| self.permit(part, allowed, &item.span))?;
        Ok(tensor.parts)
    }

    /// An expanded condition.
    pub fn condition(&mut self, item: &Item, allowed: Uses) -> Result<Id> {
        let id = self.lower_condition(Written { syntax: &item.syntax()?, item })?;
        self.permit(id, allowed, &item.span)?;
        Ok(self.graph.expand(id))
    }

    /// An expanded expression in which `s` is the parameter of a curve, whatever else has that name.
    pub fn along_curve(&mut self, item: &Item) -> Result<Id> {
        let hidden = self.names.remove("s");
        let id = self.scalar(item, Uses::ARC);
        self.names.extend(hidden.map(|tensor| ("s".to_owned(), tensor)));
        Ok(self.graph.expand(id?))
    }

    /// A finite number, or a constant expression.
    pub fn constant(&mut self, item: &Item) -> Result<f64> {
        match item.number() {
            Some(number) => Ok(number),
            None => self.lower_constant(Written { syntax: &item.syntax()?, item }),
        }
    }

    /// Left side minus right side, for each component of an equation. They may be complex.
    pub fn residuals(&mut self, item: &Item, allowed: Uses) -> Result<Vec<Id>> {
        item.text()?;
        let whole = Written { syntax: &item.syntax()?, item };
        let (left, right) = match &whole.syntax.form {
            Form::Chain(left, rest) if matches!(rest[..], [(Operator::Equal, _)]) => (left, &rest[0].1),
            Form::Chain(_, rest) if rest[0].0 == Operator::And || rest[0].0 == Operator::Equal => {
                return Err(whole.mistake("this is several equations: give them as a list, [\"u = 0\", \"v = 0\"]"));
            }
            _ => {
                self.lower(whole)?;
                return Err(whole.mistake("this is not an equation: write two sides joined by `=`"));
            }
        };
        let (left, right) = (self.lower(whole.part(left))?, self.lower(whole.part(right))?);
        let difference = left.combine(&mut self.graph, Operator::Subtract, &right).map_err(|why| whole.mistake(why))?;
        for part in difference.parts.iter().flat_map(|&part| self.graph.parts(part)).collect::<Vec<_>>() {
            self.permit(part, allowed, &item.span)?;
        }
        Ok(difference.parts)
    }

    /// The components of a report, named like `name.x` if there are several. Later expressions may use these names,
    /// unless they are taken.
    pub fn report(&mut self, name: &str, item: &Item, allowed: Uses) -> Result<Vec<(String, Id)>> {
        let tensor = self.lower(Written { syntax: &item.syntax()?, item })?;
        let mut components = Vec::new();
        for (index, &part) in tensor.parts.iter().enumerate() {
            let axis = |place: usize| AXES[index / self.dimension.pow(place as u32) % self.dimension];
            let axes: String = (0..tensor.rank).rev().map(axis).collect();
            let name = if tensor.parts.len() == 1 { name.to_owned() } else { format!("{name}.{axes}") };
            match self.graph.parts(part) {
                [real, Graph::ZERO] => components.push((name, real)),
                [real, imaginary] => {
                    components.extend([(format!("{name}.real"), real), (format!("{name}.imag"), imaginary)])
                }
            }
        }
        components.iter().try_for_each(|&(_, part)| self.permit(part, allowed, &item.span))?;
        let each = components.iter().map(|(name, part)| (name.clone(), Tensor::scalar(*part)));
        for (name, value) in [(name.to_owned(), tensor)].into_iter().chain(each) {
            if !names::is_reserved(&name) {
                self.names.entry(name).or_insert(value);
            }
        }
        Ok(components)
    }

    /// Refuses an expression that uses any other kind of input, or that has grown too large.
    pub fn permit(&mut self, id: Id, allowed: Uses, span: &Span) -> Result<()> {
        const REFUSALS: [(Uses, &str); 13] = [
            (Uses::DELTA, "delta() is a source in the domain: use it in `equation`"),
            (Uses::SIDE, "jump(), inside() and outside() belong in the conditions of an [[interface]]"),
            (Uses::AREA, "total() spreads a load over the sides of a [[boundary]] entry: use it in a condition"),
            (Uses::ARC, "unknown name `s`: define it in [parameters]; otherwise it has a meaning only along a curve"),
            (Uses::EIGENVALUE, "`lambda` is the eigenvalue only in a problem with [eigen]: add that, or define it"),
            (Uses::MEASURE, "at(), integral() and the like belong in [report]: they cannot be used here"),
            (Uses::RATE, "dt() is allowed only in the equations, conditions and reports of a problem with [time]"),
            (Uses::TIME, "`t` is the time, which has no value here: it needs [time], and cannot change the shape"),
            (Uses::NORMAL, "dn() and the normal exist only in boundary conditions and in boundary_integral()"),
            (Uses::UNKNOWN, "an unknown has no single value here: in a report, put it inside at() or integral()"),
            (Uses::POSITION, "a coordinate has no single value here: give a constant, or use at() in a report"),
            (Uses::MATERIAL, "a parameter that a [[region]] changes has no single value here: use another"),
            (Uses::CALLBACK, "a function supplied by the caller cannot be used here: write an expression"),
        ];
        self.require_real(id, span)?;
        let expanded = self.graph.expand(id);
        self.check_size(span)?;
        let has_sides = self.graph.uses(id).any(Uses::SIDE);
        let uses = self.graph.uses(expanded) | if has_sides { Uses::SIDE } else { Uses::NOTHING };
        match REFUSALS.iter().find(|&&(kind, _)| uses.any(kind) && !allowed.any(kind)) {
            Some((_, refusal)) => Err(span.mistake(*refusal)),
            None => Ok(()),
        }
    }

    pub fn check_size(&self, span: &Span) -> Result<()> {
        if self.graph.is_full() {
            return Err(span.mistake("with its derivatives, this expression is too large: nest fewer of them"));
        }
        Ok(())
    }

    fn lower_scalar(&mut self, at: Written) -> Result<Id> {
        self.lower(at)?.single().map_err(|why| at.mistake(why))
    }

    fn require_real(&self, id: Id, span: &Span) -> Result<()> {
        match self.graph.is_complex(id) {
            true => {
                Err(span.mistake("this is complex, and a real value is needed: take real(), imag() or abs() of it"))
            }
            false => Ok(()),
        }
    }

    fn lower_real(&mut self, at: Written) -> Result<Id> {
        let id = self.lower_scalar(at)?;
        self.require_real(id, &at.span()).map(|()| id)
    }

    fn lower_condition(&mut self, at: Written) -> Result<Id> {
        let id = self.lower_scalar(at)?;
        match self.graph.is_condition(id) {
            true => Ok(id),
            false => Err(at.mistake("expected a condition here: write a comparison, such as x > 0")),
        }
    }

    fn lower_constant(&mut self, at: Written) -> Result<f64> {
        let id = self.lower_scalar(at)?;
        self.permit(id, Uses::NOTHING, &at.span())?;
        let id = self.graph.expand(id);
        self.graph.value(id).filter(|value| value.is_finite()).ok_or_else(|| at.mistake("this number is not finite"))
    }

    fn lower(&mut self, at: Written) -> Result<Tensor> {
        match &at.syntax.form {
            Form::Number(number) => Ok(Tensor::scalar(self.graph.number(*number))),
            Form::Imaginary(number) => {
                let number = self.graph.number(*number);
                Ok(Tensor::scalar(self.graph.complex([Graph::ZERO, number])))
            }
            Form::Name(name) => self.name(name, at),
            Form::Call(name, arguments) => self.call(name, arguments, at),
            Form::Vector(parts) => {
                let rows = parts.iter().map(|part| self.lower(at.part(part))).collect::<Result<Vec<_>>>()?;
                Tensor::stack(rows, self.dimension).map_err(|why| at.mistake(why))
            }
            Form::Negative(inner) => Ok(self.lower(at.part(inner))?.map(|part| self.graph.scale(-1.0, part))),
            Form::Not(inner) => {
                let condition = self.lower_condition(at.part(inner))?;
                Ok(Tensor::scalar(self.graph.unary(Unary::Not, condition)))
            }
            Form::Chain(first, rest) if rest[0].0.compares() => self.comparisons(at.part(first), rest),
            Form::Chain(first, rest) if matches!(rest[0].0, Operator::And | Operator::Or) => {
                let op = if rest[0].0 == Operator::And { Binary::And } else { Binary::Or };
                let mut all = self.lower_condition(at.part(first))?;
                for (_, next) in rest {
                    let next = self.lower_condition(at.part(next))?;
                    all = self.graph.binary(op, all, next);
                }
                Ok(Tensor::scalar(all))
            }
            Form::Chain(first, rest) => {
                let mut total = self.lower(at.part(first))?;
                for (operator, next) in rest {
                    let operand = self.lower(at.part(next))?;
                    total = (total.combine(&mut self.graph, *operator, &operand))
                        .map_err(|why| at.part(next).mistake(why))?;
                }
                Ok(total)
            }
        }
    }

    /// `a < b < c` means `a < b and b < c`.
    fn comparisons(&mut self, first: Written, rest: &[(Operator, Syntax)]) -> Result<Tensor> {
        let (mut left, mut all) = (self.lower_real(first)?, None);
        for (operator, next) in rest {
            let right = self.lower_real(first.part(next))?;
            let graph = &mut self.graph;
            let holds = match operator {
                Operator::Less => graph.binary(Binary::Less, left, right),
                Operator::Greater => graph.binary(Binary::Less, right, left),
                Operator::AtMost => graph.binary(Binary::AtMost, left, right),
                Operator::AtLeast => graph.binary(Binary::AtMost, right, left),
                _ => graph.binary(Binary::Equal, left, right),
            };
            let holds = if *operator == Operator::Unequal { graph.unary(Unary::Not, holds) } else { holds };
            (left, all) = (right, Some(all.map_or(holds, |all| graph.binary(Binary::And, all, holds))));
        }
        Ok(Tensor::scalar(all.unwrap_or(left)))
    }

    fn name(&mut self, name: &str, at: Written) -> Result<Tensor> {
        if let Some(tensor) = self.names.get(name) {
            self.used.insert(name.to_owned());
            return Ok(tensor.clone());
        }
        let among = |names: [&str; 3]| names.iter().position(|&axis| axis == name);
        let leaf = match (name, among(AXES), among(NORMALS)) {
            ("pi" | "π", ..) => return Ok(Tensor::scalar(self.graph.number(std::f64::consts::PI))),
            ("normal", ..) => return Ok(self.normal()),
            ("t", ..) => Leaf::Time,
            ("s", ..) => Leaf::Arc,
            ("lambda" | "λ", ..) => Leaf::Eigenvalue,
            (_, Some(axis), _) => Leaf::Coordinate(self.axis(axis, at)?),
            (_, _, Some(axis)) => Leaf::Normal(self.axis(axis, at)?),
            _ => return Err(at.mistake(self.unknown_name(name))),
        };
        Ok(Tensor::scalar(self.graph.leaf(leaf)))
    }

    fn axis(&self, axis: usize, at: Written) -> Result<usize> {
        if axis >= self.dimension {
            let (missing, present) = (AXES[axis], AXES[..self.dimension].join(" and "));
            return Err(at.mistake(format!("there is no {missing} axis: the shapes have only {present}")));
        }
        Ok(axis)
    }

    fn unknown_name(&self, name: &str) -> String {
        let mut valid: Vec<&str> = self.names.keys().chain(&self.awaited).map(String::as_str).collect();
        valid.sort_unstable();
        valid.dedup();
        valid.extend(AXES[..self.dimension].iter().chain(&["pi"]));
        match name {
            "i" | "j" => format!("unknown name `{name}`: write the imaginary unit as 1i"),
            _ if self.tables.iter().any(|table| table.name == name) => format!("`{name}` is a table: write {name}(…)"),
            "e" => "unknown name `e`: write exp(…), or define it in [parameters]".to_owned(),
            _ if calls::is_function(name) => format!("`{name}` is a function: write {name}(…)"),
            _ if name.chars().count() > 3 && strsim::damerau_levenshtein(name, "lambda") <= 1 => {
                unknown("name", name, ["lambda"])
            }
            _ => unknown("name", name, valid),
        }
    }
}
