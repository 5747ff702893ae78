//! The functions and differential operators of an expression.

use super::elasticity::SHORTHANDS;
use super::measures::MEASURES;
use super::operators::OPERATORS;
use super::{Reading, Scope, Tensor, Written};
use crate::problem::error::{Result, unknown};
use crate::problem::expression::{Binary, Form, Id, Leaf, Syntax, Unary};

#[rustfmt::skip]
const ELEMENTARY: [(&str, Unary); 16] = [
    ("sin", Unary::Sin), ("cos", Unary::Cos), ("tan", Unary::Tan), ("asin", Unary::Asin), ("acos", Unary::Acos),
    ("atan", Unary::Atan), ("sinh", Unary::Sinh), ("cosh", Unary::Cosh), ("tanh", Unary::Tanh), ("exp", Unary::Exp),
    ("log", Unary::Log), ("ln", Unary::Log), ("sqrt", Unary::Sqrt), ("abs", Unary::Abs), ("sign", Unary::Sign),
    ("floor", Unary::Floor),
];
const OTHERS: [&str; 9] = ["delta", "far_field", "derivative", "atan2", "mod", "min", "max", "if", "dot"];
const COMPLEX: [&str; 4] = ["real", "imag", "conj", "arg"];

fn functions<'a>() -> impl Iterator<Item = &'a str> {
    OPERATORS
        .into_iter()
        .chain(ELEMENTARY.map(|(name, _)| name))
        .chain(OTHERS)
        .chain(COMPLEX)
        .chain(MEASURES)
        .chain(SHORTHANDS)
}

pub(super) fn is_function(name: &str) -> bool {
    functions().any(|function| function == name)
}

impl Scope {
    pub(super) fn call(&mut self, name: &str, arguments: &[Syntax], at: Written) -> Result<Tensor> {
        if let Some(table) = self.tables.iter().find(|table| table.name == name).cloned() {
            return self.look_up(table, arguments, at).map(Tensor::scalar);
        }
        let elementary = ELEMENTARY.iter().find(|(own, _)| *own == name);
        let id = match (name, arguments, elementary) {
            (_, [a], Some(&(_, op))) => {
                let is_real = matches!(op, Unary::Asin | Unary::Acos | Unary::Atan | Unary::Sign | Unary::Floor);
                let a = if is_real { self.lower_real(at.part(a))? } else { self.lower_scalar(at.part(a))? };
                self.graph.unary(op, a)
            }
            (_, [a], _) if COMPLEX.contains(&name) => {
                return Ok(self.lower(at.part(a))?.map(|z| self.of_complex(name, z)));
            }
            ("mod", [a, b], _) => {
                let (a, b) = (self.lower_real(at.part(a))?, self.lower_real(at.part(b))?);
                let quotient = self.graph.binary(Binary::Divide, a, b);
                let whole = self.graph.unary(Unary::Floor, quotient);
                let multiple = self.graph.multiply(b, whole);
                self.graph.subtract(a, multiple)
            }
            (_, [a], _) if OPERATORS.contains(&name) => {
                let operand = self.lower(at.part(a))?;
                return self.operate(name, operand, at);
            }
            ("atan2", [a, b], _) => {
                let (a, b) = (self.lower_real(at.part(a))?, self.lower_real(at.part(b))?);
                self.graph.binary(Binary::Atan2, a, b)
            }
            ("min" | "max", [first, rest @ ..], _) if !rest.is_empty() => {
                let op = if name == "min" { Binary::Min } else { Binary::Max };
                let mut extreme = self.lower_real(at.part(first))?;
                for next in rest {
                    let next = self.lower_real(at.part(next))?;
                    extreme = self.graph.binary(op, extreme, next);
                }
                extreme
            }
            ("if", [condition, a, b], _) => {
                let condition = self.lower_condition(at.part(condition))?;
                let (a, b) = (self.lower(at.part(a))?, self.lower(at.part(b))?);
                return a.zip(&b, |a, b| self.graph.choose(condition, a, b)).map_err(|why| at.mistake(why));
            }
            ("dot", [a, b], _) => {
                let (a, b) = (self.lower(at.part(a))?, self.lower(at.part(b))?);
                return match (&a.parts[..], &b.parts[..]) {
                    (&[a], &[b]) if self.dimension == 1 => Ok(Tensor::scalar(self.graph.multiply(a, b))),
                    _ => a.contract(&mut self.graph, &b).map_err(|why| at.mistake(why)),
                };
            }
            ("delta", ..) => {
                let point = self.point("delta() takes a point: write delta(", arguments, at)?;
                let index = self.sources.iter().position(|own| own.0 == point).unwrap_or(self.sources.len());
                self.sources.extend((index == self.sources.len()).then(|| (point, at.span())));
                self.graph.leaf(Leaf::Delta(index))
            }
            ("far_field", [_, ..], _) => return self.far_field(arguments, at),
            ("derivative", [of, Syntax { form: Form::Name(parameter), .. }], _) => {
                let of = self.lower(at.part(of))?;
                return Ok(self.read(of, &Reading::Derivative(parameter.clone()), at));
            }
            _ if MEASURES.contains(&name) => return self.measure(name, arguments, at),
            _ if SHORTHANDS.contains(&name) => return self.shorthand(name, arguments, at),
            _ if is_function(name) => return Err(at.mistake(usage(name))),
            _ => return Err(self.unknown_function(name, at)),
        };
        Ok(Tensor::scalar(id))
    }

    fn of_complex(&mut self, name: &str, z: Id) -> Id {
        let [real, imaginary] = self.graph.parts(z);
        let is_eigenvalue = |leaf: Leaf| match leaf {
            Leaf::Measure(index) => matches!(self.measures[index].reading, Reading::Eigenvalue(_)),
            _ => leaf == Leaf::Eigenvalue,
        };
        self.asks_for_complex_spectrum |=
            matches!(name, "imag" | "arg") && self.graph.leaves(&[z]).into_iter().any(is_eigenvalue);
        match name {
            "real" => real,
            "imag" => imaginary,
            "conj" => self.graph.conjugate(z),
            _ => self.graph.binary(Binary::Atan2, imaginary, real),
        }
    }

    fn unknown_function(&self, name: &str, at: Written) -> crate::problem::ProblemError {
        let start = at.syntax.range.start;
        at.item.within(start..start + name.len()).mistake(match name {
            _ if self.names.contains_key(name) || super::names::is_reserved(name) => {
                format!("`{name}` is not a function: write it alone, or {name}*(…) for a product")
            }
            "Δ" => unknown("function", name, ["lap"]),
            "dxx" | "dyy" | "dzz" | "dxy" | "dtt" => {
                format!("unknown function `{name}`: write d{}(d{}(…))", &name[1..2], &name[2..])
            }
            _ => unknown("function", name, functions().chain(self.tables.iter().map(|table| &table.name[..]))),
        })
    }
}

fn usage(name: &str) -> String {
    match name {
        "atan2" => "atan2() takes two arguments: write atan2(y, x)".to_owned(),
        "min" | "max" => format!("{name}() takes two or more arguments: over the domain, write {name}imum(…)"),
        "mod" => "mod() takes two arguments: write mod(t, period)".to_owned(),
        "derivative" => {
            "derivative() takes a report and the name of a parameter: write derivative(sag, depth)".to_owned()
        }
        "if" => "if() takes three arguments: write if(condition, then, otherwise)".to_owned(),
        "dot" => "dot() takes two vectors: write dot(a, b)".to_owned(),
        _ => format!("{name}() takes one argument"),
    }
}
