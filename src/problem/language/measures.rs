//! The functions that turn a field into a number.

use super::{AXES, Scope, Tensor, Written};
use crate::problem::error::{Result, Span};
use crate::problem::expression::{Binary, Form, Graph, Id, Leaf, Operator, Syntax};

pub(super) const MEASURES: [&str; 7] =
    ["at", "integral", "boundary_integral", "mean", "maximum", "minimum", "eigenvalue"];

/// A number that is read from the solution.
#[derive(Debug, Clone)]
pub struct Measure {
    pub reading: Reading,
    /// The field, as written.
    pub of: Id,
    /// Its own leaf.
    pub node: Id,
    pub span: Span,
}

#[derive(Debug, Clone)]
pub enum Reading {
    At([f64; 3]),
    /// Over the part of the domain in these shapes, or over all of it.
    Integral(Vec<(String, Span)>),
    /// Over these shapes and sides, or over the whole boundary.
    BoundaryIntegral(Vec<(String, Span)>),
    /// One of the two, which is settled once the shapes show what these names stand for.
    Over(Vec<(String, Span)>),
    /// Over the domain, of something that vanishes outside the band that far probes are read from.
    Band,
    Maximum,
    Minimum,
    /// Counted from 0.
    Eigenvalue(usize),
    ImaginaryPart(usize),
    /// With respect to this parameter, of an expression of other measures. It takes more solves.
    Derivative(String),
}

impl Scope {
    pub(super) fn measure(&mut self, name: &str, arguments: &[Syntax], at: Written) -> Result<Tensor> {
        let (first, rest) = (at.part(&arguments[0]), &arguments[1..]);
        let field = self.lower(first)?;
        if !["at", "integral", "boundary_integral", "mean"].contains(&name) {
            self.require_real(field.single().map_err(|why| first.mistake(why))?, &first.span())?;
        }
        let reading = match name {
            "at" => Reading::At(self.point("at() takes an expression and a point: write at(u, ", rest, at)?),
            "integral" => Reading::Integral(places(rest, at)?),
            "boundary_integral" => return self.over_sides(field, rest, at),
            "mean" => {
                let reading = Reading::Over(places(rest, at)?);
                let (sums, size) = (self.read(field, &reading, at), self.read_one(Graph::ONE, &reading, at));
                return Ok(sums.map(|sum| self.graph.binary(Binary::Divide, sum, size)));
            }
            _ if !rest.is_empty() => return Err(at.mistake(format!("{name}() takes one argument"))),
            "maximum" => Reading::Maximum,
            "minimum" => Reading::Minimum,
            _ => match self.lower_constant(first)? {
                index if index >= 1.0 && index.fract() == 0.0 => Reading::Eigenvalue(index as usize - 1),
                _ => return Err(first.mistake("eigenvalues are counted from 1: eigenvalue(1) is the smallest")),
            },
        };
        match reading {
            Reading::At(point) => self.probe(field, point, at),
            Reading::Eigenvalue(index) if self.has_complex_spectrum => {
                let parts = [reading, Reading::ImaginaryPart(index)].map(|own| self.read_one(Graph::ONE, &own, at));
                Ok(Tensor::scalar(self.graph.complex(parts)))
            }
            _ => Ok(self.read(field, &reading, at)),
        }
    }

    pub(super) fn over_sides(&mut self, field: Tensor, sides: &[Syntax], at: Written) -> Result<Tensor> {
        Ok(self.read(field, &Reading::BoundaryIntegral(places(sides, at)?), at))
    }

    /// A measure of each component.
    pub(super) fn read(&mut self, field: Tensor, reading: &Reading, at: Written) -> Tensor {
        field.map(|part| self.read_one(part, reading, at))
    }

    fn read_one(&mut self, mut of: Id, reading: &Reading, at: Written) -> Id {
        if self.graph.is_complex(of) {
            let parts = self.graph.parts(of).map(|part| self.read_one(part, reading, at));
            return self.graph.complex(parts);
        }
        if self.is_axisymmetric
            && matches!(reading, Reading::Integral(_) | Reading::BoundaryIntegral(_) | Reading::Over(_) | Reading::Band)
        {
            let radius = self.graph.leaf(Leaf::Coordinate(0));
            let circumference = self.graph.scale(std::f64::consts::TAU, radius);
            of = self.graph.multiply(circumference, of);
        }
        let node = self.graph.leaf(Leaf::Measure(self.measures.len()));
        self.measures.push(Measure { reading: reading.clone(), of, node, span: at.span() });
        node
    }

    /// `usage` is the start of a call that the coordinates would end.
    pub(super) fn point(&mut self, usage: &str, coordinates: &[Syntax], at: Written) -> Result<[f64; 3]> {
        let coordinates = match coordinates {
            [Syntax { form: Form::Vector(parts), .. }] => parts,
            _ => coordinates,
        };
        if coordinates.len() != self.dimension {
            let axes = AXES[..self.dimension].join(", ");
            return Err(at.mistake(format!("{usage}{axes})")));
        }
        let mut point = [0.0; 3];
        for (value, coordinate) in point.iter_mut().zip(coordinates) {
            *value = self.lower_constant(at.part(coordinate))?;
        }
        Ok(point)
    }
}

/// Names given one after another, in a list, or joined by `+`.
fn places<'a>(arguments: impl IntoIterator<Item = &'a Syntax>, at: Written<'a>) -> Result<Vec<(String, Span)>> {
    let mut names = Vec::new();
    for argument in arguments {
        match &argument.form {
            Form::Name(name) => names.push((name.clone(), at.part(argument).span())),
            Form::Vector(parts) => names.extend(places(parts, at)?),
            Form::Chain(first, rest) if rest.iter().all(|(operator, _)| *operator == Operator::Add) => {
                let parts: Vec<&Syntax> = [&**first].into_iter().chain(rest.iter().map(|(_, part)| part)).collect();
                names.extend(places(parts, at)?);
            }
            _ => return Err(at.part(argument).mistake("expected the name of a shape or a side, such as plate.left")),
        }
    }
    Ok(names)
}
