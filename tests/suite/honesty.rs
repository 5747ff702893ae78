//! The quick part of the family of random problems with exact answers.

#[path = "../family/mod.rs"]
mod family;

#[test]
fn two_problems_of_each_share_converge_and_are_as_accurate_as_they_say() {
    for seed in 0..2 * family::KINDS.len() as u64 {
        let case = family::Case::new(seed);
        let family::Trial { converged, error, estimate, seconds, reason } = case.run();
        let summary = format!("{} {seed}: error {error:e}, estimate {estimate:e}, {seconds} s, {reason}", case.kind);
        assert!(converged && error <= 2.0 * case.tolerance, "{summary}\n{}", case.text);
    }
}
