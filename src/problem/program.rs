//! Expressions evaluated at the library's sites.

use super::expression::{BEYOND, Graph, Id, Leaf, Slot, Tape};
use crate::constraint::{Factor, Partial, Samples};
use crate::geometry::Site;
use crate::{Error, Result};
use std::sync::Arc;

/// A function that the caller supplies: from one column of values for each coordinate, and the time, to its values.
pub(super) type Callback = Arc<dyn Fn(&[Vec<f64>], f64) -> Result<Vec<f64>> + Send + Sync>;

/// The weights of the central difference of order six, for one, two and three steps.
const DIFFERENCE: [f64; 3] = [0.75, -0.15, 1.0 / 60.0];

/// What the inputs of a problem's expressions mean.
pub(super) struct Context {
    /// For each material, as [`Site::region`] counts them, whether it is in each zone.
    pub materials: Vec<Vec<bool>>,
    pub callbacks: Vec<(String, Callback)>,
    /// The steps in space and in time over which a callback is differenced.
    pub steps: [f64; 2],
}

/// Numbers that are known only once the problem is solved.
#[derive(Default, Clone, Copy)]
pub(super) struct Known<'a> {
    pub measures: &'a [f64],
    pub eigenvalue: f64,
}

impl Context {
    /// An input that belongs to the site alone.
    pub fn input<const D: usize>(&self, leaf: Leaf, site: &Site<D>) -> f64 {
        match leaf {
            Leaf::Coordinate(axis) => site.point[axis],
            Leaf::Normal(axis) => site.normal[axis],
            Leaf::InZone(zone) => self.materials.get(site.region).map_or(f64::NAN, |zones| f64::from(zones[zone])),
            _ => f64::NAN,
        }
    }

    fn call(&self, mut slot: Slot, columns: &[Vec<f64>], time: f64) -> Result<Vec<f64>> {
        let (name, callback) = &self.callbacks[slot.unknown];
        let count = columns[0].len();
        let axis = slot.orders.iter().position(|&order| order > 0);
        match axis {
            Some(axis) => slot.orders[axis] -= 1,
            None if slot.rate > 0 => slot.rate -= 1,
            None => {
                let values = callback(columns, time)?;
                let wrong = || Error::Invalid(format!("`{name}` gave {} values for {count} points", values.len()));
                return if values.len() == count { Ok(values) } else { Err(wrong()) };
            }
        }
        let step = self.steps[usize::from(axis.is_none())];
        let mut slopes = vec![0.0; count];
        for (index, weight) in DIFFERENCE.into_iter().enumerate() {
            for sign in [1.0, -1.0] {
                let (shift, mut moved) = (sign * step * (index + 1) as f64, columns.to_vec());
                axis.into_iter().for_each(|axis| moved[axis].iter_mut().for_each(|x| *x += shift));
                let values = self.call(slot, &moved, if axis.is_none() { time + shift } else { time })?;
                slopes.iter_mut().zip(values).for_each(|(slope, value)| *slope += sign * weight / step * value);
            }
        }
        Ok(slopes)
    }
}

pub(super) fn partial<const D: usize>(slot: Slot) -> Partial<D> {
    let partial = Partial::new(std::array::from_fn(|axis| slot.orders[axis])).of(slot.unknown & !BEYOND);
    match slot {
        Slot { unknown: BEYOND.., .. } => partial.times(Factor::Beyond),
        Slot { rate: 1.., .. } => partial.times(Factor::Rate),
        _ => partial,
    }
}

/// Compiled expressions.
#[derive(Clone)]
pub(super) struct Program {
    pub tape: Tape,
    context: Arc<Context>,
}

impl Program {
    pub fn new(graph: &Graph, outputs: &[Id], context: &Arc<Context>) -> Self {
        Self { tape: Tape::new(graph, outputs), context: context.clone() }
    }

    /// Each expression at each site.
    pub fn run<const D: usize>(&self, at: &Samples<D>, known: Known) -> Result<Vec<Vec<f64>>> {
        let count = at.sites().len();
        let coordinate = |axis: usize| at.map(|point| point[axis]);
        let column = |&leaf: &Leaf| match leaf {
            Leaf::Coordinate(axis) => Ok(coordinate(axis)),
            Leaf::Time => Ok(vec![at.time(); count]),
            Leaf::Eigenvalue => Ok(vec![known.eigenvalue; count]),
            Leaf::Measure(index) => Ok(vec![known.measures[index]; count]),
            Leaf::Unknown(slot) => Ok(at.state(partial(slot))),
            Leaf::InZone(zone @ BEYOND..) => {
                Ok(vec![
                    at.beyond().map_or(f64::NAN, |region| f64::from(self.context.materials[region][zone - BEYOND]));
                    count
                ])
            }
            Leaf::Callback(slot) => self.context.call(slot, &std::array::from_fn::<_, D, _>(coordinate), at.time()),
            _ => Ok(at.sites().iter().map(|site| self.context.input(leaf, site)).collect()),
        };
        Ok(self.tape.batch(&self.tape.inputs().iter().map(column).collect::<Result<Vec<_>>>()?, count))
    }
}
