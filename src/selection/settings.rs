//! What a selection is made of.

use crate::Scalar;
use crate::constraint::{Constraint, Partial, Samples};
use crate::derivative::Derivative;
use crate::geometry::{Domain, Shape};
use crate::grid::Grid;
use crate::interpolator::Interpolator;
use crate::smoother::Smoother;
use crate::solution::{Budget, Control, DEFAULT_TOLERANCE, Interest, Observer, Parameter, Quantity, Variant};
use crate::tiles::Tiling;
use ssem_base::debug_fields;
use std::sync::Arc;

/// A derivative of the initial value or the first guess, where it is given.
pub(crate) type Initial<const D: usize> = Arc<dyn Fn(&Samples<D>, Partial<D>) -> Option<Vec<f64>> + Send + Sync>;

/// How the selection is carried out.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub enum Method<const D: usize, T: Scalar = f64> {
    /// Tiles where they can serve. Otherwise a grid that is refined to the tolerance: for a nonlocal equation, a
    /// derivative or an interpolator of your own, an extension, or scattered data. The
    /// [report](crate::solution::Report::reason) says which, and why.
    #[default]
    Auto,
    /// The reduction on each tile of a tree.
    Tiles(Tiling),
    /// Dense QR on one fixed grid: very accurate, but its cost is the cube of the nodes.
    Qr(Grid<D, T>),
    /// Matrix-free conjugate gradients on one fixed grid: cheap, for smoothers of order 2 to 4.
    Pcg(Grid<D, T>),
}

/// Minimises ½‖u‖²_S subject to Cu = b: a domain, a list of constraints, and how to solve them.
#[derive(Clone)]
#[must_use]
pub struct SmoothSelection<const D: usize, T: Scalar = f64> {
    pub(crate) shape: Shape<D>,
    pub(crate) constraints: Vec<Arc<dyn Constraint<D>>>,
    pub(crate) inequalities: Vec<Arc<dyn Constraint<D>>>,
    /// Each route has a default of its own.
    pub(crate) smoother: Option<Arc<dyn Smoother<D, T>>>,
    pub(crate) derivative: Option<Arc<dyn Derivative<D, T>>>,
    pub(crate) interpolator: Option<Arc<dyn Interpolator<D, T>>>,
    pub(crate) method: Method<D, T>,
    pub(crate) tolerance: f64,
    pub(crate) is_tolerance_given: bool,
    /// Whether the caller has searched the constraints for slips, and reports them in its own terms.
    pub(crate) is_proofread: bool,
    /// Whether the shape's outer sides are only a frame, beyond which the domain goes on.
    pub(crate) is_unbounded: bool,
    pub(crate) interest: Interest<D>,
    pub(crate) budget: Budget,
    pub(crate) observer: Option<Arc<dyn Observer>>,
    pub(crate) initial: Option<Initial<D>>,
}

debug_fields!([const D: usize, T: Scalar] SmoothSelection<D, T> { shape, method, tolerance, budget });

impl<const D: usize> SmoothSelection<D> {
    /// A selection on this domain, in `f64`, with no constraints yet.
    pub fn on(domain: &(impl Domain<D> + ?Sized)) -> Self {
        Self::in_precision(domain)
    }
}

impl<const D: usize, T: Scalar> SmoothSelection<D, T> {
    /// The same in any precision: `SmoothSelection::<2, f32>::in_precision(&disc)`.
    pub fn in_precision(domain: &(impl Domain<D> + ?Sized)) -> Self {
        Self {
            shape: domain.shape(),
            constraints: Vec::new(),
            inequalities: Vec::new(),
            smoother: None,
            derivative: None,
            interpolator: None,
            method: Method::Auto,
            tolerance: DEFAULT_TOLERANCE,
            is_tolerance_given: false,
            is_proofread: false,
            is_unbounded: false,
            interest: Interest::default(),
            budget: Budget::default(),
            observer: None,
            initial: None,
        }
    }

    /// Adds a constraint. Errors count the constraints from 0, in the order given.
    pub fn subject_to(mut self, constraint: impl Constraint<D> + 'static) -> Self {
        self.constraints.push(Arc::new(constraint));
        self
    }

    /// Adds a constraint whose equations hold as inequalities, left side ≥ right side: an obstacle in the interior, or
    /// frictionless contact on the boundary. They are linear in the unknowns and have no derivative. The problem must be
    /// steady, and have an [energy](crate::solution::Join::Energy). Errors count these after the other constraints.
    pub fn at_least(mut self, inequality: impl Constraint<D> + 'static) -> Self {
        self.inequalities.push(Arc::new(inequality));
        self
    }

    /// Says what "smooth" means. Each route has a good default.
    pub fn smoother(self, smoother: impl Smoother<D, T> + 'static) -> Self {
        Self { smoother: Some(Arc::new(smoother)), ..self }
    }

    /// Differentiates in this way, in the solve and in reading the solution. It needs a grid, so [`Method::Auto`] takes a
    /// periodic one.
    pub fn derivative(self, derivative: impl Derivative<D, T> + 'static) -> Self {
        Self { derivative: Some(Arc::new(derivative)), ..self }
    }

    /// Interpolates in this way, in the solve and in reading the solution. It needs a grid, as a
    /// [derivative](Self::derivative) does.
    pub fn interpolator(self, interpolator: impl Interpolator<D, T> + 'static) -> Self {
        Self { interpolator: Some(Arc::new(interpolator)), ..self }
    }

    /// Chooses the route.
    pub fn method(self, method: Method<D, T>) -> Self {
        Self { method, ..self }
    }

    /// The relative error allowed in each [quantity](Self::quantity) or, if none is named, in the field against its
    /// largest size; 1e-6 by default. A fixed grid that is given one keeps its size, estimates its error from two
    /// coarser grids, and warns if that is too large.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, is_tolerance_given: true, ..self }
    }

    /// Names a quantity of interest. The tolerance then applies to the quantities, which near a singular edge takes far
    /// less work than the whole field does, and the [report](crate::solution::Report::quantity) has their errors.
    pub fn quantity(mut self, name: &str, quantity: Quantity<D>) -> Self {
        self.interest.quantities.push((name.into(), quantity));
        self
    }

    /// Adds a parameter of this `value`, with respect to which each quantity is [differentiated](crate::solution::Solution::sensitivity).
    /// `at` states the same problem, with the same quantities, for another value: its data, materials and shape may differ.
    ///
    /// Each quantity's adjoint serves all parameters, so none costs a solve. That needs a linear problem of diffusion or
    /// elasticity, or its eigenvalues, and quantities that seek no peak.
    pub fn parameter(mut self, value: f64, at: impl Fn(f64) -> crate::Result<Self> + Send + Sync + 'static) -> Self {
        let moved = move |step: f64| {
            let Self { shape, constraints, interest, .. } = at(value + step).ok()?;
            Some(Variant { shape: Some(shape), constraints, quantities: interest.quantities, has_same_data: false })
        };
        let scale = if value == 0.0 { self.shape.bounds().map_or(1.0, |own| own.size()) } else { value.abs() };
        self.interest.parameters.push(Parameter { scale, moved: Arc::new(moved) });
        self
    }

    /// Says whether the tolerance applies to the quantities, the field, or both.
    pub fn control(mut self, control: Control) -> Self {
        self.interest.control = Some(control);
        self
    }

    /// Limits the time and the memory.
    pub fn budget(self, budget: Budget) -> Self {
        Self { budget, ..self }
    }

    /// Reports progress to this observer.
    pub fn observer(self, observer: impl Observer + 'static) -> Self {
        Self { observer: Some(Arc::new(observer)), ..self }
    }
}
