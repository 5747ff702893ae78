//! Cuts by planes at any angle.

use super::*;
use crate::{Disc, Rectangle};

fn split_along(pieces: &[Piece<3>], normal: Vector, at: f64) -> Vec<Piece<3>> {
    pieces.iter().flat_map(|piece| piece.split_along(normal.unit().0, at)).flatten().collect()
}

/// The parts have the measures of the whole, and each obeys the divergence theorem.
#[track_caller]
fn check_parts(whole: &[Piece<3>], parts: &[Piece<3>], size: f64) {
    let [whole, parts] = [whole, parts].map(|pieces| Integrals::new(pieces, size));
    let changes = [0, 1].map(|kind| (parts.measures[kind] / whole.measures[kind] - 1.0).abs());
    assert!(changes[0].max(changes[1]).max(parts.imbalance) < 1e-9, "{changes:?}, {:e}", parts.imbalance);
}

#[test]
fn slanted_cuts_go_with_those_across_the_axes() {
    let drilled = cube().minus(&cylinder([0.0, 0.0, -1.0], [0.0, 0.0, 1.0], 0.5));
    for shape in [ball([0.0; 3], 1.0), drilled, polyhedron(facets(3, 1.0, turned))] {
        let whole = shape.partition().unwrap().pieces;
        let parts = split_along(&split(&whole, 2, 0.3), Vector([1.0, -1.0, 0.0]), 0.0);
        check_parts(&whole, &split(&split_along(&parts, Vector([0.3, 0.5, 0.8]), 0.2), 0, -0.4), 2.0);
    }
}

#[test]
fn a_slice_between_parallel_cuts_parts_its_neighbours() {
    let (whole, normal) = (cube().partition().unwrap().pieces, Vector([1.0, 2.0, 0.0]));
    let slices = split_along(&split_along(&whole, normal, -0.1), normal, 0.1);
    assert!(slices[0].touches(&slices[1]) && !slices[0].touches(&slices[2]) && !slices[2].touches(&slices[0]));
    check_parts(&whole, &slices, 2.0);
}

#[test]
fn chords_may_graze_the_fillet_of_a_shaft() {
    let section = Rectangle::new([0.0, 0.0], [12.0, 2.0]).unwrap().minus(&Disc::new([12.0, 2.0], 2.0).unwrap());
    let whole = section.revolved(1, TAU).unwrap().partition().unwrap().pieces;
    let outwards = |angle: f64| Vector([angle.cos(), 0.0, angle.sin()]);
    for (first, last) in [(PI / 8.0, PI / 4.0 - 5e-11), (0.0, PI / 4.0), (0.7, 0.9), (PI / 4.0, 0.375 * PI)] {
        let [mut rest, mut sector] = whole[0].split(1, 1.26).unwrap();
        for normal in [outwards(first - 0.5 * PI), outwards(last + 0.5 * PI)] {
            let [within, beyond] = sector[0].split_along(normal.0, 0.0);
            (sector, rest) = (within, [rest, beyond].concat());
        }
        for radius in [9.3, 9.6, 9.9, 10.05] {
            let parts = split_along(&sector, outwards(0.5 * (first + last)), radius);
            check_parts(&whole, &[&rest[..], &parts].concat(), 10.0);
            for site in parts.iter().flat_map(|part| [part.interior(14), part.boundary(14)]).flatten() {
                let [x, y, z] = site.point;
                assert!((x.hypot(z) - 12.0).hypot(y - 2.0) > 2.0 - 1e-9, "{:?} is outside", site.point);
            }
        }
    }
}
