//! A seeded family of random problems with exact answers. The tests run a few, and the `honesty` benchmark all.
//!
//! Each is posed in coordinates X, Y, Z of order 1, which are the file's x, y, z shifted and scaled.

mod equations;
mod models;
mod shapes;
mod traps;

use fastrand::Rng;
use ssem::problem::Problem;

/// The kinds of problem, each as often as its share of the family.
pub const KINDS: [&str; 20] = [
    "smooth",
    "corner",
    "elasticity",
    "smooth",
    "materials",
    "line",
    "smooth",
    "stokes",
    "corner",
    "nonlinear",
    "smooth",
    "plate",
    "solid",
    "smooth",
    "modes",
    "corner",
    "smooth",
    "time",
    "smooth",
    "smooth",
];

/// The seeds from here on give traps: drift that amplifies errors, growth from a seed, fronts and waves.
pub const FIRST_TRAP: u64 = 1_000_000;

/// The seeds from here on give the capabilities of `docs/modelling.md`.
pub const FIRST_MODEL: u64 = 2_000_000;

pub struct Case {
    pub kind: &'static str,
    pub tolerance: f64,
    /// The problem file. Its report `error` is the true error, in the units of the tolerance.
    pub text: String,
    /// The value of its report `probe`, if it has that instead.
    exact: Option<f64>,
}

pub struct Trial {
    pub converged: bool,
    pub error: f64,
    pub estimate: f64,
    pub seconds: f64,
    /// Why it did not converge.
    pub reason: String,
}

pub struct Dice(Rng);

impl Dice {
    fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.0.f64()
    }

    fn power(&mut self, low: f64, high: f64) -> f64 {
        10_f64.powf(self.between(low, high))
    }

    fn below(&mut self, count: usize) -> usize {
        self.0.usize(..count)
    }
}

impl Case {
    pub fn new(seed: u64) -> Self {
        let (kind, mut dice) = (KINDS[seed as usize % KINDS.len()], Dice(Rng::with_seed(seed)));
        if let Some(trap) = seed.checked_sub(FIRST_TRAP) {
            let (kinds, index, problem): (&[&str], _, fn(&str, &mut Dice) -> _) = match seed.checked_sub(FIRST_MODEL) {
                Some(model) => (&models::KINDS, model, models::problem),
                None => (&traps::KINDS, trap, traps::problem),
            };
            let kind = kinds[index as usize % kinds.len()];
            let traps::Trap { text, exact, digits: [tightest, loosest] } = problem(kind, &mut dice);
            let tolerance = dice.power(tightest, loosest);
            return Self {
                kind,
                tolerance,
                text: format!("{text}solver.tolerance = {tolerance:e}\n"),
                exact: Some(exact),
            };
        }
        let tightest = match kind {
            "solid" | "time" => -8.0,
            "stokes" | "plate" | "elasticity" | "modes" => -10.0,
            _ => -11.0,
        };
        let tolerance = dice.power(tightest, -3.0);
        let text = equations::problem(kind, &mut dice, tolerance) + &format!("\n[solver]\ntolerance = {tolerance:e}\n");
        Self { kind, tolerance, text, exact: None }
    }

    pub fn run(&self) -> Trial {
        match Problem::parse(&self.text).and_then(|problem| problem.solve()) {
            Ok(answer) => Trial {
                converged: answer.report().converged(),
                error: match self.exact {
                    Some(exact) => answer.result("probe").map(|found| (found / exact - 1.0).abs()),
                    None => answer.result("error"),
                }
                .unwrap_or(f64::INFINITY),
                estimate: answer.report().error_estimate.unwrap_or(f64::INFINITY),
                seconds: answer.elapsed().as_secs_f64(),
                reason: answer.report().outcome.to_string(),
            },
            Err(error) => {
                Trial { converged: false, error: 1.0, estimate: 1.0, seconds: 0.0, reason: error.to_string() }
            }
        }
    }
}
