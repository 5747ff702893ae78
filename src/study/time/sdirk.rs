//! The L-stable Runge–Kutta method of order four with five stages and the diagonal 1/4 (Hairer and Wanner's SDIRK4).

pub(super) const STAGES: usize = 5;
pub(super) const TABLEAU: [[f64; STAGES]; STAGES] = [
    [0.25, 0.0, 0.0, 0.0, 0.0],
    [0.5, 0.25, 0.0, 0.0, 0.0],
    [17.0 / 50.0, -1.0 / 25.0, 0.25, 0.0, 0.0],
    [371.0 / 1360.0, -137.0 / 2720.0, 15.0 / 544.0, 0.25, 0.0],
    [25.0 / 24.0, -49.0 / 48.0, 125.0 / 16.0, -85.0 / 12.0, 0.25],
];
/// The weights of the embedded formula of order three, which does not use the last stage.
pub(super) const EMBEDDED: [f64; STAGES - 1] = [59.0 / 48.0, -17.0 / 96.0, 225.0 / 32.0, -85.0 / 12.0];

/// Each stage's rate times the step, as a sum of multiples of the state before the step and of the stages.
pub(super) fn rates() -> [[f64; STAGES + 1]; STAGES] {
    let mut rates = [[0.0; STAGES + 1]; STAGES];
    for (stage, row) in TABLEAU.iter().enumerate() {
        rates[stage] = std::array::from_fn(|node| {
            let change = f64::from(node == stage + 1) - f64::from(node == 0);
            (change - (0..stage).map(|earlier| row[earlier] * rates[earlier][node]).sum::<f64>()) / row[stage]
        });
    }
    rates
}
