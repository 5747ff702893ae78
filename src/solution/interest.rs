//! What is wanted of a solve: its quantities, and their derivatives with respect to parameters.

use super::{Control, Quantity};
use crate::constraint::Constraint;
use crate::geometry::Shape;
use std::sync::Arc;

/// A parameter is moved each way by this share of its scale. The square of that is about as small as what rounding adds.
pub(crate) const PARAMETER_STEP: f64 = 1e-5;

/// The problem at another value of a parameter.
pub(crate) struct Variant<const D: usize> {
    /// There is none if it has not changed.
    pub shape: Option<Shape<D>>,
    pub constraints: Vec<Arc<dyn Constraint<D>>>,
    pub quantities: Vec<(String, Quantity<D>)>,
    /// Whether those two are known to be the same as before.
    pub has_same_data: bool,
}

#[derive(Clone)]
pub(crate) struct Parameter<const D: usize> {
    /// Its size, against which it is moved.
    pub scale: f64,
    /// The problem with this much added to it, unless that cannot be stated.
    pub moved: Arc<dyn Fn(f64) -> Option<Variant<D>> + Send + Sync>,
}

/// The quantities of a selection, and what its tolerance applies to.
#[derive(Clone, Default)]
pub(crate) struct Interest<const D: usize> {
    pub quantities: Vec<(String, Quantity<D>)>,
    pub control: Option<Control>,
    pub parameters: Vec<Parameter<D>>,
}

impl<const D: usize> Interest<D> {
    pub fn controls_field(&self) -> bool {
        self.quantities.is_empty() || matches!(self.control, Some(Control::Field | Control::Both))
    }

    pub fn controls_quantities(&self) -> bool {
        !self.quantities.is_empty() && self.control != Some(Control::Field)
    }
}
