//! The budget of memory.

use ssem_base::{Error, Result};

fn in_units(bytes: f64) -> String {
    let power = (bytes.max(1.0).log2() / 10.0).floor().min(5.0);
    let (count, unit) = (bytes / (10.0 * power).exp2(), ["bytes", "KiB", "MiB", "GiB", "TiB", "PiB"][power as usize]);
    if count < 1e4 { format!("{count:.1} {unit}") } else { format!("{count:.1e} {unit}") }
}

/// Refuses this many bytes for `what` if they are past the budget.
pub fn afford_for(what: &str, bytes: f64, budget: u64, remedy: &str) -> Result<()> {
    if bytes <= budget as f64 {
        return Ok(());
    }
    let (needed, allowed) = (in_units(bytes), in_units(budget as f64));
    Err(Error::TooLarge(format!("{what} would need about {needed} of memory, and the budget is {allowed}: {remedy}")))
}

/// The same for tiles.
pub fn afford(bytes: f64, budget: u64) -> Result<()> {
    afford_for("the tiles", bytes, budget, "use fewer tiles or a lower degree, or allow more memory")
}
