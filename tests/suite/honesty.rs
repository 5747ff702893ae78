//! The quick part of the family of random problems with exact answers.

#[path = "../family/mod.rs"]
mod family;

fn converges_and_is_as_accurate_as_it_says(seed: u64) {
    let case = family::Case::new(seed);
    let family::Trial { converged, error, estimate, seconds, reason } = case.run();
    let summary = format!("{} {seed}: error {error:e}, estimate {estimate:e}, {seconds} s, {reason}", case.kind);
    assert!(converged && error <= case.tolerance, "{summary}\n{}", case.text);
}

#[test]
fn two_problems_of_each_share_converge_and_are_as_accurate_as_they_say() {
    (0..2 * family::KINDS.len() as u64).for_each(converges_and_is_as_accurate_as_it_says);
}

/// Its equation is anisotropic, and two oblique conditions meet at a corner.
#[test]
fn a_single_weak_mode_does_not_escape_the_estimate() {
    converges_and_is_as_accurate_as_it_says(338);
}

#[test]
fn traps_meet_their_tolerance() {
    (family::FIRST_TRAP..family::FIRST_TRAP + 7).for_each(converges_and_is_as_accurate_as_it_says);
}

#[test]
fn a_shallow_well_in_one_tile_and_an_early_error_in_a_front_are_counted() {
    [98, 126, 183, 46]
        .map(|trap| family::FIRST_TRAP + trap)
        .into_iter()
        .for_each(converges_and_is_as_accurate_as_it_says);
}

#[test]
fn loads_that_coarse_tiles_integrate_badly_are_not_refused() {
    [1710, 1740].into_iter().for_each(converges_and_is_as_accurate_as_it_says);
}

#[test]
fn a_flow_with_a_varying_source_has_a_bounded_pressure() {
    [227, 1027].into_iter().for_each(converges_and_is_as_accurate_as_it_says);
}

#[test]
fn a_model_of_each_kind_meets_its_tolerance() {
    (family::FIRST_MODEL..family::FIRST_MODEL + 13).for_each(converges_and_is_as_accurate_as_it_says);
}
