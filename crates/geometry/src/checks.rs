//! Refuses points and lengths that cannot be computed with.

use ssem_base::{Error, Result};

/// Lengths are within this factor of 1, so that their fourth powers are ordinary numbers.
const GREATEST_LENGTH: f64 = 1e60;

/// Refuses a point that is not finite, or is absurdly far. `what` is its role: "the centre".
pub(super) fn check_point(what: &str, point: &[f64]) -> Result<()> {
    if point.iter().all(|x| x.abs() <= GREATEST_LENGTH) {
        return Ok(());
    }
    let point: Vec<_> = point.iter().map(|x| format!("{x:?}")).collect();
    Err(Error::Geometry(format!(
        "{what} is ({}): give finite coordinates, below {GREATEST_LENGTH:e}",
        point.join(", ")
    )))
}

/// Refuses a length that is not positive, or is lost in the rounding of the coordinate `at`.
pub(super) fn check_length(what: &str, length: f64, at: f64) -> Result<()> {
    if !(1.0 / GREATEST_LENGTH..=GREATEST_LENGTH).contains(&length) {
        let least = 1.0 / GREATEST_LENGTH;
        return Err(Error::Geometry(format!(
            "{what} is {length:?}: make it positive, between {least:e} and {GREATEST_LENGTH:e}"
        )));
    }
    if length < 1e-13 * at.abs() {
        return Err(Error::Geometry(format!(
            "{what} is {length:e}, which is lost in rounding at the coordinate {at:e}: move the shape nearer to zero"
        )));
    }
    Ok(())
}
