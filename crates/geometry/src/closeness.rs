//! Comparisons to within a bound, by the traits of `approx`.

use crate::{Bounds, Site, Summary};
use ssem_base::close_by_numbers;

close_by_numbers!([const D: usize] Bounds<D>, |own| [own.min, own.max].concat(), D);
close_by_numbers!(
    [const D: usize] Site<D>,
    |own| [&own.point[..], &own.normal, &[own.weight]].concat(),
    (own.side, own.region)
);
close_by_numbers!(
    [const D: usize] Summary<D>,
    |own| [&own.bounds.min[..], &own.bounds.max, &[own.measure, own.boundary_measure]].concat(),
    (own.pieces, own.holes)
);

#[cfg(test)]
mod tests {
    use crate::{Bounds, Site};

    #[test]
    fn numbers_are_compared_to_a_bound_and_the_rest_exactly() {
        let unit = Bounds { min: [0.0], max: [1.0] };
        approx::assert_abs_diff_eq!(unit, Bounds { max: [1.0 + 1e-9], ..unit }, epsilon = 1e-8);
        approx::assert_abs_diff_ne!(unit, Bounds { max: [1.1], ..unit }, epsilon = 1e-8);
        approx::assert_abs_diff_ne!(Site::at([0.0]), Site { region: 1, ..Site::at([0.0]) }, epsilon = 2.0);
    }
}
