//! How a solve went, while it runs and afterwards.

use std::ops::ControlFlow;
use std::time::Duration;

/// How a solution was obtained.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// The route that gave it.
    pub route: Route,
    /// Why that route was taken.
    pub reason: String,
    /// Why the solver stopped.
    pub outcome: Outcome,
    /// The largest relative error of what the tolerance applies to: the quantities, or else the field against its
    /// largest size. A fixed grid has one only if it was given a tolerance.
    pub error_estimate: Option<f64>,
    /// The number of coefficients or grid values.
    pub degrees_of_freedom: usize,
    /// The number of tiles; 1 on a grid.
    pub tiles: usize,
    /// Conjugate-gradient steps on the PCG route, and rounds of refinement on tiles.
    pub iterations: usize,
    /// On the PCG route, the condition number of the preconditioned equations, as far as the iteration saw it.
    pub condition_estimate: Option<f64>,
    /// What the user should know, such as a constant that was fixed, or a place where the tolerance does not hold.
    pub warnings: Vec<String>,
    /// Each [`Quantity`](super::Quantity) that was named, in order.
    pub quantities: Vec<Measured>,
    /// How the tiles were joined. A fixed grid has none.
    pub join: Option<Join>,
}

/// The value of a [`Quantity`](super::Quantity), and how well it is known.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Measured {
    /// The name that it was given.
    pub name: String,
    /// The best value found. It is not a number if the expression is not finite.
    pub value: f64,
    /// The estimated absolute error. It is infinite if the quantity has no finite value.
    pub error: f64,
    /// Whether that is within the tolerance of its size or, if it is near zero, of the size of its terms.
    pub converged: bool,
}

impl Measured {
    pub(crate) fn unknown(name: &str) -> Self {
        Self { name: name.into(), value: f64::NAN, error: f64::INFINITY, converged: false }
    }

    /// Why a solve is not converged for its sake.
    pub(crate) fn doubt(&self) -> String {
        match self.value.is_finite() {
            true => format!(
                "`{}` is known only to ± {:.1e}: it may be singular, or too sensitive for this tolerance, so loosen that",
                self.name, self.error
            ),
            false => format!("`{}` is not finite: check its expression", self.name),
        }
    }
}

/// A way to join tiles.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Join {
    /// The least jumps and residuals.
    LeastSquares,
    /// The least energy.
    Energy,
}

impl Report {
    pub(crate) fn new(route: Route, outcome: Outcome) -> Self {
        Self {
            route,
            reason: String::new(),
            outcome,
            error_estimate: None,
            degrees_of_freedom: 0,
            tiles: 1,
            iterations: 0,
            condition_estimate: None,
            warnings: vec![],
            quantities: vec![],
            join: (route == Route::Tiles).then_some(Join::LeastSquares),
        }
    }

    /// The quantity that was given this name.
    pub fn quantity(&self, name: &str) -> Option<&Measured> {
        self.quantities.iter().find(|own| own.name == name)
    }

    /// Whether the tolerance was met or, on a fixed grid, the constraints were.
    pub fn converged(&self) -> bool {
        self.outcome == Outcome::Converged
    }
}

/// A way to carry out the selection.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Route {
    /// Dense QR on one box.
    Qr,
    /// Matrix-free conjugate gradients on one box.
    Pcg,
    /// The reduction on each tile of a tree, and a sparse solve between tiles.
    Tiles,
    /// The reduction [outside](crate::SmoothSelection::outside) a body, by sources within it.
    Sources,
}

/// Why a solver stopped.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// It met the tolerance.
    Converged,
    /// It would have passed the time in its [`Budget`].
    OutOfTime,
    /// It would have passed the memory in its [`Budget`].
    OutOfMemory,
    /// More work did not help, for this reason.
    Stalled(String),
}

impl std::fmt::Display for Outcome {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Converged => "converged",
            Self::OutOfTime => "the time budget ran out: allow more time, or loosen the tolerance",
            Self::OutOfMemory => "the memory budget ran out: allow more memory, or loosen the tolerance",
            Self::Stalled(reason) => reason,
        })
    }
}

/// What a solve may spend before it returns its best.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
#[must_use]
pub struct Budget {
    /// Wall-clock time; 60 s by default.
    pub time: Duration,
    /// Bytes; 4 GiB by default.
    pub memory: u64,
}

impl Budget {
    /// The same budget with this much time.
    pub fn time(self, time: Duration) -> Self {
        Self { time, ..self }
    }

    /// The same budget with this many bytes.
    pub fn memory(self, memory: u64) -> Self {
        Self { memory, ..self }
    }
}

impl Default for Budget {
    fn default() -> Self {
        Self { time: Duration::from_secs(60), memory: 4 << 30 }
    }
}

/// The state of a solve after one of its steps.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// A guess at the share of the work that is done, from 0 to 1.
    pub fraction: f64,
    /// The estimated error so far.
    pub error_estimate: Option<f64>,
    /// The number of tiles; 1 on a grid.
    pub tiles: usize,
}

/// Hears of a solve's progress, and may stop it. The library itself never prints.
pub trait Observer: Send + Sync {
    /// Called after each step. `Break` ends the solve with [`Error::Interrupted`](crate::Error::Interrupted).
    fn observe(&self, progress: &Progress) -> ControlFlow<()>;
}

impl<F: Fn(&Progress) -> ControlFlow<()> + Send + Sync> Observer for F {
    fn observe(&self, progress: &Progress) -> ControlFlow<()> {
        self(progress)
    }
}
