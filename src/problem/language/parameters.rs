//! Unknowns and parameters, which may use each other in any order.

use super::names::check_name;
use super::{Enclosure, Radiation, Scope, Tabulated, Tensor, Written};
use crate::problem::document::{Entry, Item};
use crate::problem::error::{Result, Span};
use crate::problem::expression::{Graph, Leaf, Slot, Syntax};
use std::collections::{HashMap, HashSet};
use std::sync::Arc;

/// Everything that gives a name a meaning.
pub struct Definitions<'a> {
    pub dimension: usize,
    pub is_axisymmetric: bool,
    pub unknowns: &'a [(String, Span)],
    /// Whether the unknowns are complex. Their imaginary parts then follow all the real ones.
    pub is_complex: bool,
    /// Whether the eigenvalues are complex too.
    pub has_complex_spectrum: bool,
    pub enclosure: Enclosure,
    /// How a wave goes on beyond the domain, once the shapes have shown that.
    pub radiation: Option<Radiation>,
    pub tables: Vec<Arc<Tabulated>>,
    /// The functions that the caller supplies. One replaces a parameter of its name.
    pub callbacks: Vec<&'a str>,
    pub parameters: &'a [Entry],
    /// The unknown constants, as parameters with their present values.
    pub scalars: Vec<Entry>,
    /// The zone and the parameters of each region. Where two overlap and disagree, the earlier wins.
    pub regions: Vec<(usize, &'a [Entry])>,
}

/// The values of one name: for each, the zone where it holds, or `None` for everywhere else.
struct Parameter<'a> {
    entry: &'a Entry,
    values: Vec<(Option<usize>, Syntax, &'a Item)>,
}

impl Scope {
    pub fn new(definitions: &Definitions) -> Result<Self> {
        let mut scope = Self {
            graph: Graph::new(),
            dimension: definitions.dimension,
            is_axisymmetric: definitions.is_axisymmetric,
            is_complex: definitions.is_complex,
            has_complex_spectrum: definitions.has_complex_spectrum,
            asks_for_complex_spectrum: false,
            enclosure: definitions.enclosure,
            radiation: definitions.radiation.clone(),
            tables: definitions.tables.clone(),
            lookups: Vec::new(),
            sources: Vec::new(),
            measures: Vec::new(),
            used: HashSet::new(),
            warnings: Vec::new(),
            names: HashMap::new(),
            awaited: Vec::new(),
        };
        let slot = |unknown| Slot { unknown, orders: [0; 3], rate: 0 };
        for (index, name) in definitions.callbacks.iter().enumerate() {
            check_name(name, &Span::whole("function", (*name).to_owned()))?;
            scope.names.insert((*name).to_owned(), Tensor::scalar(scope.graph.leaf(Leaf::Callback(slot(index)))));
        }
        for (index, (name, span)) in definitions.unknowns.iter().enumerate() {
            check_name(name, span)?;
            let mut part = |index| scope.graph.leaf(Leaf::Unknown(slot(index)));
            let imaginary = definitions.is_complex.then_some(index + definitions.unknowns.len());
            let parts = [part(index), imaginary.map_or(Graph::ZERO, part)];
            let unknown = Tensor::scalar(scope.graph.complex(parts));
            if scope.names.insert(name.clone(), unknown).is_some() {
                return Err(span.mistake(format!("`{name}` is defined twice: give each unknown its own name")));
            }
        }
        let parameters = gather(definitions)?;
        scope.awaited = parameters.iter().map(|parameter| parameter.entry.key.clone()).collect();
        for index in in_order_of_use(&parameters)? {
            scope.define(&parameters[index])?;
        }
        scope.awaited.clear();
        Ok(scope)
    }

    fn define(&mut self, parameter: &Parameter) -> Result<()> {
        let name = &parameter.entry.key;
        let mut value = self.names.get(name).cloned();
        for (zone, syntax, item) in &parameter.values {
            let own = self.lower(Written { syntax, item })?;
            self.check_size(&item.span)?;
            let Some(zone) = zone else {
                value = Some(own);
                continue;
            };
            let inside = self.graph.leaf(Leaf::InZone(*zone));
            let outside = value.unwrap_or_else(|| own.clone().map(|_| Graph::UNDEFINED));
            let chosen = own.zip(&outside, |own, outside| self.graph.choose(inside, own, outside));
            value = Some(chosen.map_err(|why| item.span.mistake(why))?);
        }
        self.names.extend(value.map(|value| (name.clone(), value)));
        Ok(())
    }
}

/// Each parameter with its values, the weakest first.
fn gather<'a>(definitions: &'a Definitions) -> Result<Vec<Parameter<'a>>> {
    let general = definitions.parameters.iter().filter(|entry| !definitions.callbacks.contains(&entry.key.as_str()));
    if let Some(scalar) =
        definitions.scalars.iter().find(|own| definitions.parameters.iter().any(|other| other.key == own.key))
    {
        return Err(scalar
            .span
            .mistake(format!("`{}` is a parameter too: keep one, and put a first guess in [initial]", scalar.key)));
    }
    let regional =
        definitions.regions.iter().rev().flat_map(|&(zone, all)| all.iter().map(move |one| (Some(zone), one)));
    let (mut parameters, mut indices) = (Vec::new(), HashMap::new());
    for (zone, entry) in general.chain(&definitions.scalars).map(|entry| (None, entry)).chain(regional) {
        check_name(&entry.key, &entry.span)?;
        entry.misplaced().map_or(Ok(()), Err)?;
        if definitions.unknowns.iter().any(|(name, _)| *name == entry.key) {
            return Err(entry.span.mistake(format!("`{}` is an unknown: choose another name", entry.key)));
        }
        let index = *indices.entry(&entry.key).or_insert_with(|| {
            parameters.push(Parameter { entry, values: Vec::new() });
            parameters.len() - 1
        });
        parameters[index].values.push((zone, entry.item.syntax()?, &entry.item));
    }
    Ok(parameters)
}

/// An order in which each parameter comes after those that it uses. A chain may be too long for recursion.
fn in_order_of_use(parameters: &[Parameter]) -> Result<Vec<usize>> {
    let name = |index: usize| parameters[index].entry.key.as_str();
    let indices: HashMap<&str, usize> = (0..parameters.len()).map(|index| (name(index), index)).collect();
    let needs = |index: usize| {
        let mut names = Vec::new();
        parameters[index].values.iter().for_each(|(_, syntax, _)| syntax.names(&mut names));
        names.into_iter().filter_map(|name| indices.get(name).copied()).collect::<Vec<_>>()
    };
    let (mut order, mut started, mut done) = (Vec::new(), vec![false; parameters.len()], vec![false; parameters.len()]);
    for root in 0..parameters.len() {
        if std::mem::replace(&mut started[root], true) {
            continue;
        }
        let mut path = vec![(root, needs(root))];
        while let Some((index, pending)) = path.last_mut() {
            match pending.pop() {
                None => {
                    done[*index] = true;
                    order.push(*index);
                    path.pop();
                }
                Some(next) if !std::mem::replace(&mut started[next], true) => path.push((next, needs(next))),
                Some(next) if !done[next] => {
                    let cycle = path.iter().map(|(index, _)| *index).skip_while(|&index| index != next);
                    let cycle: Vec<&str> = cycle.take(12).chain([next]).map(name).collect();
                    return Err(parameters[next].entry.span.mistake(format!(
                        "`{}` is defined in terms of itself, in the cycle {}: give one of them a value",
                        name(next),
                        cycle.join(" → ")
                    )));
                }
                Some(_) => {}
            }
        }
    }
    Ok(order)
}
