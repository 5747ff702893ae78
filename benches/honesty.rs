//! Runs the family of random problems with exact answers, and fails if a claim of convergence was false or too few
//! problems converged.
//!
//! `cargo bench --bench honesty -- [--from SEED] [COUNT [KIND]]`. A fifth as many traps follow, and as many
//! models. With `-- --show SEED` it prints one problem file.

#[path = "../tests/family/mod.rs"]
mod family;

use family::{Case, FIRST_MODEL, FIRST_TRAP, Trial};
use std::collections::BTreeMap;
use std::process::ExitCode;

fn main() -> ExitCode {
    let mut arguments: Vec<String> = std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    let mut first: u64 = 0;
    if arguments.first().is_some_and(|own| own == "--from") {
        first = arguments.get(1).and_then(|own| own.parse().ok()).expect("--from takes a seed");
        arguments.drain(..2);
    }
    let number = |index: usize| arguments.get(index).and_then(|argument| argument.parse().ok());
    if let (Some("--show"), Some(seed)) = (arguments.first().map(String::as_str), number(1)) {
        println!("{}", Case::new(seed).text);
        return ExitCode::SUCCESS;
    }
    let count = number(0).unwrap_or(1000);
    let fifth = |start: u64| start + first / 5..start + (first + count) / 5;
    let cases =
        (first..first + count).chain(fifth(FIRST_TRAP)).chain(fifth(FIRST_MODEL)).map(|seed| (seed, Case::new(seed)));
    let mut kinds: BTreeMap<&str, Vec<(f64, Trial)>> = BTreeMap::new();
    for (seed, case) in cases.filter(|(_, case)| arguments.get(1).is_none_or(|kind| kind == case.kind)) {
        let trial = case.run();
        if !trial.converged || trial.error > case.tolerance {
            let Trial { error, estimate, reason, .. } = &trial;
            eprintln!(
                "{seed} {}: tolerance {:.1e}, error {error:.1e}, estimate {estimate:.1e}: {reason}",
                case.kind, case.tolerance
            );
        }
        kinds.entry(case.kind).or_default().push((case.tolerance, trial));
    }
    println!(
        "| Kind | Problems | Converged | Worst error / tolerance | Median estimate / error | Median ms | Slowest ms |"
    );
    println!("|---|---|---|---|---|---|---|");
    let (mut total, mut converged, mut worst) = (0, 0, 0.0_f64);
    for (kind, trials) in &kinds {
        let sorted = |of: fn(f64, &Trial) -> f64| {
            let met = trials.iter().filter(|(_, trial)| trial.converged);
            let mut values: Vec<f64> = met.map(|(tolerance, trial)| of(*tolerance, trial)).collect();
            values.sort_by(f64::total_cmp);
            values
        };
        let median = |values: &[f64]| values.get(values.len() / 2).copied().unwrap_or(0.0);
        let last = |values: &[f64]| values.last().copied().unwrap_or(0.0);
        let (errors, times) =
            (sorted(|tolerance, trial| trial.error / tolerance), sorted(|_, trial| 1e3 * trial.seconds));
        let margin = median(&sorted(|_, trial| trial.estimate / trial.error));
        let (count, met) = (trials.len(), errors.len());
        println!(
            "| {kind} | {count} | {met} | {:.2} | {margin:.1} | {:.0} | {:.0} |",
            last(&errors),
            median(&times),
            last(&times)
        );
        (total, converged, worst) = (total + count, converged + met, worst.max(last(&errors)));
    }
    println!("\n{converged} of {total} converged, and the worst error among them was {worst:.2} times the tolerance");
    if worst <= 1.0 && 100 * converged >= 98 * total { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
