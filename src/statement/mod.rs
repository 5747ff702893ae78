//! What every route needs, once: sound equations, the rows that repeat others, and the budget.

mod clock;
mod dependence;
mod validation;

pub(crate) use clock::Clock;
pub(crate) use dependence::combinations;
pub(crate) use validation::{Limits, attribute, validate};
