//! Comparisons to within a bound, by the traits of `approx`.

/// Two values are close if all their `numbers` are, and the `rest` is equal.
#[doc(hidden)]
#[macro_export]
macro_rules! close_by_numbers {
    ([$($generics:tt)*] $kind:ty, |$own:ident| $numbers:expr, $rest:expr) => {
        impl<$($generics)*> $kind {
            fn is_close(&self, other: &Self, test: impl Fn(&[f64], &[f64]) -> bool) -> bool {
                let [(numbers, rest), (others, other_rest)] = [self, other].map(|$own| (Vec::from_iter($numbers), $rest));
                rest == other_rest && test(&numbers, &others)
            }
        }

        impl<$($generics)*> ::approx::AbsDiffEq for $kind {
            type Epsilon = f64;

            fn default_epsilon() -> f64 {
                f64::EPSILON
            }

            fn abs_diff_eq(&self, other: &Self, epsilon: f64) -> bool {
                self.is_close(other, |a, b| ::approx::AbsDiffEq::abs_diff_eq(a, b, epsilon))
            }
        }

        impl<$($generics)*> ::approx::RelativeEq for $kind {
            fn default_relative_epsilon() -> f64 {
                <f64 as ::approx::RelativeEq>::default_relative_epsilon()
            }

            fn default_max_relative() -> f64 {
                f64::EPSILON
            }

            fn relative_eq(&self, other: &Self, epsilon: f64, max_relative: f64) -> bool {
                self.is_close(other, |a, b| ::approx::RelativeEq::relative_eq(a, b, epsilon, max_relative))
            }
        }

        impl<$($generics)*> ::approx::UlpsEq for $kind {
            fn default_max_ulps() -> u32 {
                <f64 as ::approx::UlpsEq>::default_max_ulps()
            }

            fn ulps_eq(&self, other: &Self, epsilon: f64, max_ulps: u32) -> bool {
                self.is_close(other, |a, b| ::approx::UlpsEq::ulps_eq(a, b, epsilon, max_ulps))
            }
        }
    };
}
