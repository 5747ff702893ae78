//! Refuses equations that do not fit their sites or a route, and numbers that are not finite.

use crate::constraint::{Coefficient, Equation};
use crate::geometry::Site;
use crate::{Error, Result};

/// What a route can take.
#[derive(Clone, Copy)]
pub(crate) struct Limits {
    pub unknowns: usize,
    /// The highest order of a derivative, in all and along one axis.
    pub orders: [usize; 2],
    /// Whether a row may draw on other sites than its own.
    pub may_mix: bool,
}

/// Gives a fault in the statement the index of the constraint that it came from.
pub(crate) fn attribute(error: Error, index: usize) -> Error {
    match error {
        Error::IllPosed { cause, constraint: None } => Error::IllPosed { cause, constraint: Some(index) },
        Error::NotFinite { point, constraint: None } => Error::NotFinite { point, constraint: Some(index) },
        other => other,
    }
}

/// Checks an equation of the constraint with this index. `refusal` makes a route's error of a fault in its shape.
pub(crate) fn validate<const D: usize>(
    Equation { terms, rhs }: &Equation<D>,
    (constraint, sites): (usize, &[Site<D>]),
    Limits { unknowns, orders: [total, along], may_mix }: Limits,
    refusal: &dyn Fn(String) -> Error,
) -> Result<()> {
    let broken = |fault: String| Err(refusal(format!("constraint {constraint} {fault}")));
    let finite = |values: &[f64]| match values.iter().position(|value| !value.is_finite()) {
        Some(row) => {
            let point = sites[row.min(sites.len() - 1)].point.to_vec();
            Err(Error::NotFinite { point, constraint: Some(constraint) })
        }
        None => Ok(()),
    };
    if rhs.len() != sites.len() && !may_mix {
        return broken(format!("gave {} values for {} sites: give one for each", rhs.len(), sites.len()));
    }
    for term in terms {
        let partial = term.partial;
        if partial.unknown >= unknowns || partial.orders.iter().any(|&own| own > along) || partial.order() > total {
            return broken(format!("is past the limit of {unknowns} unknowns and derivatives of order {along}"));
        }
        let shape = match &term.coefficient {
            Coefficient::Constant(value) => finite(&[*value]).map(|()| (sites.len(), sites.len()))?,
            Coefficient::Varying(values) => finite(values).map(|()| (values.len(), values.len()))?,
            Coefficient::Mixing(_) if !may_mix => return broken("mixes sites: make its `is_nonlocal` true".into()),
            Coefficient::Mixing(map) => (map.rows(), map.cols()),
        };
        if shape != (rhs.len(), sites.len()) {
            return broken(format!(
                "has {} rows and {} sites, but a coefficient is {} × {}: make them agree",
                rhs.len(),
                sites.len(),
                shape.0,
                shape.1
            ));
        }
    }
    finite(rhs)
}
