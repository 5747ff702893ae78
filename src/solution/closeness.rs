//! Comparisons to within a bound, by the traits of `approx`.

use super::{Estimate, Measured, Progress};
use crate::constraint::Feature;
use crate::space::Wave;
use ssem_base::close_by_numbers;

close_by_numbers!([] Estimate, |own| [own.value, own.error], own.converged);
close_by_numbers!([] Measured, |own| [own.value, own.error], (own.name.as_str(), own.converged));
close_by_numbers!([] Progress, |own| [own.fraction].into_iter().chain(own.error_estimate), own.tiles);
close_by_numbers!([const D: usize] Feature<D>, |own| own.center.into_iter().chain([own.radius]), D);
close_by_numbers!([const D: usize] Wave<D>, |own| own.k.into_iter().chain([own.limit]), D);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_number_is_compared() {
        let feature = Feature::new([1.0, 2.0], 0.5);
        approx::assert_relative_eq!(feature, Feature::new([1.0 + 1e-9, 2.0], 0.5), max_relative = 1e-8);
        approx::assert_abs_diff_ne!(feature, Feature::new([1.0, 2.0], 0.6), epsilon = 1e-2);
    }
}
