//! The kernel against closed forms, and laws that hold for any shape.

mod queries;
mod random;
mod slanted;

use std::f64::consts::{PI, TAU};

use super::vector::Vector;
use crate::{Ball, Cuboid, Cylinder, Domain, Ellipsoid, Implicit, Piece, Polyhedron, Shape, Site};

const DEGREE: usize = 20;

fn ball(center: [f64; 3], radius: f64) -> Shape<3> {
    Ball::new(center, radius).unwrap().shape()
}

fn cuboid(min: [f64; 3], max: [f64; 3]) -> Shape<3> {
    Cuboid::new(min, max).unwrap().shape()
}

fn cube() -> Shape<3> {
    cuboid([-1.0; 3], [1.0; 3])
}

fn cylinder(from: [f64; 3], to: [f64; 3], radius: f64) -> Shape<3> {
    Cylinder::new(from, to, radius).unwrap().shape()
}

fn implicit(level: impl Fn([f64; 3]) -> f64 + Send + Sync + 'static, reach: [f64; 3]) -> Shape<3> {
    Implicit::new(level, reach.map(|x| -x), reach).unwrap().shape()
}

fn torus(reach: [f64; 3]) -> Shape<3> {
    implicit(|[x, y, z]| (x * x + y * y + z * z + 0.84).powi(2) - 4.0 * (x * x + y * y), reach)
}

/// A ball of 12 n² facets, or a cube of as many if `round` is zero.
fn facets(n: usize, round: f64, place: impl Fn(Vector) -> Vector) -> Vec<[[f64; 3]; 3]> {
    let mut triangles = Vec::new();
    for (face, i, j) in (0..6 * n * n).map(|index| (index / (n * n), index / n % n, index % n)) {
        let corner = |i: usize, j: usize| {
            let mut point = Vector([2 * i, 2 * j, face % 2 * 2 * n].map(|k| (k as f64 - n as f64) / n as f64));
            point.0.rotate_right(face / 2);
            let square = point.0.map(|x| x * x);
            place(point * (square[0].min(square[1]) + square[0].max(square[1]) + square[2]).powf(-0.5 * round)).0
        };
        triangles.push([corner(i, j), corner(i + 1, j), corner(i + 1, j + 1)]);
        triangles.push([corner(i, j), corner(i + 1, j + 1), corner(i, j + 1)]);
    }
    triangles
}

fn polyhedron(triangles: Vec<[[f64; 3]; 3]>) -> Shape<3> {
    Polyhedron::new(triangles).unwrap().shape()
}

fn turned(point: Vector) -> Vector {
    let axis = Vector([0.3, -0.5, 0.8]).unit();
    let [u, v] = axis.frame();
    u * point.0[0] + v * point.0[1] + axis * point.0[2]
}

fn total(sites: &[Site<3>]) -> f64 {
    assert!(sites.iter().all(|site| site.weight > 0.0));
    sites.chunks(1000).map(|chunk| chunk.iter().map(|site| site.weight).sum::<f64>()).sum()
}

#[derive(Default)]
struct Integrals {
    /// The volume and the area.
    measures: [f64; 2],
    /// The summed errors of the divergence theorem on the pieces, relative to the square of the size.
    imbalance: f64,
}

impl Integrals {
    fn new(pieces: &[Piece<3>], size: f64) -> Self {
        let (wave, along) = (Vector([1.3, -0.9, 1.7]) * size.recip(), Vector([0.5, 0.7, 0.4]));
        let phase = |site: &Site<3>| wave.dot(Vector(site.local)) + 0.4;
        let flux = |sites: &[Site<3>]| -> f64 {
            sites.iter().map(|site| site.weight * phase(site).sin() * along.dot(Vector(site.normal))).sum()
        };
        let mut sums = Self::default();
        for piece in pieces {
            let (interior, boundary) = (piece.interior(DEGREE), piece.boundary(DEGREE));
            let source: f64 = interior.iter().map(|site| site.weight * phase(site).cos()).sum();
            let mut outflow = flux(&boundary);
            for other in pieces {
                let contact = piece.contact(other, DEGREE);
                assert_eq!(piece.touches(other), !contact.is_empty());
                outflow += flux(&contact);
            }
            sums.measures = [sums.measures[0] + total(&interior), sums.measures[1] + total(&boundary)];
            sums.imbalance += (source * wave.dot(along) - outflow).abs() / (size * size);
        }
        sums
    }
}

fn split(pieces: &[Piece<3>], axis: usize, at: f64) -> Vec<Piece<3>> {
    pieces.iter().flat_map(|piece| piece.split(axis, at).unwrap()).flatten().collect()
}

/// The worst error in the volume, the area and the divergence theorem, before and after cuts at these fractions of
/// the box.
fn worst_error(shape: &Shape<3>, expected: [Option<f64>; 2], cuts: [f64; 3]) -> f64 {
    let partition = shape.partition().unwrap();
    let (bounds, size) = (partition.local_bounds(), partition.local_bounds().size());
    let cut = |pieces: Vec<_>, axis: usize| split(&pieces, axis, bounds.min[axis] + cuts[axis] * bounds.widths()[axis]);
    let parts = (0..3).fold(partition.pieces.clone(), cut);
    let [whole, parts] = [&partition.pieces, &parts].map(|pieces| Integrals::new(pieces, size));
    let mut errors = vec![whole.imbalance, parts.imbalance];
    for ((whole, parts), expected) in whole.measures.into_iter().zip(parts.measures).zip(expected) {
        errors.extend([parts / whole - 1.0, expected.map_or(0.0, |expected| whole / expected - 1.0)]);
    }
    errors.into_iter().map(f64::abs).max_by(f64::total_cmp).unwrap()
}

#[track_caller]
fn check(shape: &Shape<3>, expected: [Option<f64>; 2], cuts: [f64; 3]) {
    let error = worst_error(shape, expected, cuts);
    assert!(error < 1e-10, "the error is {error:e}");
}

#[track_caller]
fn check_exact(shape: &Shape<3>, volume: f64, area: f64) {
    check(shape, [Some(volume), Some(area)], [0.5; 3]);
    check(shape, [None; 2], [0.31, 0.58, 0.77]);
}

const BALL: f64 = 4.0 * PI / 3.0;

#[test]
fn primitives_have_their_volumes_and_areas() {
    check_exact(&ball([0.0; 3], 1.0), BALL, 4.0 * PI);
    check_exact(&cuboid([0.0; 3], [1.0, 2.0, 3.0]), 6.0, 22.0);
    check_exact(&cylinder([0.0; 3], [0.0, 0.0, 2.0], 0.5), 0.5 * PI, 2.5 * PI);
    check_exact(&cylinder([0.0; 3], [1.0, 2.0, 2.0], 0.5), 0.75 * PI, 3.5 * PI);
    for flat in [0.5, 0.05_f64] {
        let eccentricity = (1.0 - flat * flat).sqrt();
        let area = TAU * (1.0 + flat * flat * eccentricity.atanh() / eccentricity);
        check_exact(&Ellipsoid::new([0.0; 3], [1.0, flat, 1.0]).unwrap().shape(), BALL * flat, area);
    }
}

#[test]
fn implicit_shapes_have_their_volumes_and_areas() {
    check_exact(&torus([1.5, 1.5, 0.5]), 0.32 * PI * PI, 1.6 * PI * PI);
    check_exact(&torus([1.4, 1.4, 0.4]), 0.32 * PI * PI, 1.6 * PI * PI);
    check_exact(&implicit(|[x, y, z]| (x * x + y * y + z * z).sqrt() - 1.0, [1.0; 3]), BALL, 4.0 * PI);
    check_exact(&implicit(|[.., z]| z, [1.0; 3]), 4.0, 16.0);
    check_exact(&implicit(|[x, y, z]| x * x + y * y - z * z, [1.0; 3]), TAU / 3.0, TAU * (1.0 + 2.0_f64.sqrt()));
    // Γ(5/4)³ / Γ(7/4).
    let volume = 8.0 * 0.906_402_477_055_477_f64.powi(3) / 0.919_062_526_848_883_2;
    check(
        &implicit(|point| point.iter().map(|x| x.powi(4)).sum::<f64>() - 1.0, [1.0; 3]),
        [Some(volume), None],
        [0.4; 3],
    );
}

#[test]
fn set_operations_have_their_volumes_and_areas() {
    check_exact(&cube().minus(&ball([0.1, 0.2, 0.0], 0.5)), 8.0 - BALL / 8.0, 24.0 + PI);
    check_exact(&cube().minus(&cylinder([0.0, 0.0, -2.0], [0.0, 0.0, 2.0], 0.5)), 8.0 - 0.5 * PI, 24.0 + 1.5 * PI);
    check_exact(&ball([0.0; 3], 1.0).intersect(&ball([0.6, 0.0, 0.8], 1.0)), 5.0 * PI / 12.0, TAU);
    let ring = ball([0.0; 3], 1.0).minus(&cylinder([0.0, -2.0, 0.0], [0.0, 2.0, 0.0], 0.6));
    check_exact(&ring, BALL * 0.512, TAU * 1.6 * 1.6);
    check_exact(&cube().minus(&ball([0.3; 3], 1e-4)), 8.0 - BALL * 1e-12, 24.0 + 4e-8 * PI);
}

#[test]
fn tangent_and_coincident_boundaries_work() {
    let [along_x, along_z] =
        [0, 2].map(|axis| cylinder((Vector::axis(axis) * -2.0).0, (Vector::axis(axis) * 2.0).0, 1.0));
    check_exact(&cube().minus(&ball([0.0; 3], 1.0)), 8.0 - BALL, 24.0 + 4.0 * PI);
    check_exact(&cube().minus(&along_z), 8.0 - TAU, 24.0 + TAU);
    check_exact(&along_x.intersect(&along_z), 16.0 / 3.0, 16.0);
    check_exact(&cylinder([0.0; 3], [1.0, 2.0, 2.0], 1.0).union(&ball([0.0; 3], 1.0)), 3.0 * PI + 0.5 * BALL, 9.0 * PI);
    check_exact(&ball([0.0; 3], 1.0).minus(&ball([0.3, 0.4, 0.0], 0.5)), 0.875 * BALL, 5.0 * PI);
    check_exact(&along_z.minus(&cylinder([0.3, 0.4, -2.0], [0.3, 0.4, 2.0], 0.5)), 3.0 * PI, 13.5 * PI);
    check_exact(&along_z.minus(&ball([0.0; 3], 1.0)), 4.0 * PI - BALL, 14.0 * PI);
    check_exact(&cuboid([0.0; 3], [0.1 + 0.2, 1.0, 1.0]).union(&cuboid([0.3, 0.0, 0.0], [1.0; 3])), 1.0, 6.0);
    let twin = implicit(|[x, y, z]| x * x + y * y + z * z - 1.0, [1.2; 3]);
    check_exact(&ball([0.0; 3], 1.0).union(&twin), BALL, 4.0 * PI);
}

#[test]
fn materials_meet_along_their_interfaces() {
    check_exact(&cube().with_region(&ball([0.8, 0.0, 0.1], 0.5)), 8.0, 24.0);
    check_exact(&ball([0.0; 3], 1.0).with_region(&cuboid([0.0, -2.0, -2.0], [2.0; 3])), BALL, 4.0 * PI);
    check_exact(&cube().with_region(&implicit(|[x, ..]| x, [2.0; 3])), 8.0, 24.0);
    check_exact(
        &cube().with_region(&polyhedron(facets(4, 0.0, |point| point * 0.5 + Vector::axis(0) * 0.5))),
        8.0,
        24.0,
    );
    let pieces = cube().with_region(&ball([0.0; 3], 0.5)).partition().unwrap().pieces;
    assert_eq!(pieces.iter().map(Piece::region).sum::<usize>(), 1);
    assert!((total(&pieces[0].contact(&pieces[1], DEGREE)) - PI).abs() < 1e-10);
}

#[test]
fn polyhedra_take_part_in_set_operations() {
    check_exact(&polyhedron(facets(1, 0.0, |point| point)), 8.0, 24.0);
    check_exact(&polyhedron(facets(7, 0.0, |point| point)), 8.0, 24.0);
    check_exact(&polyhedron(facets(3, 0.0, turned)), 8.0, 24.0);
    check_exact(
        &polyhedron(facets(2, 0.0, turned)).minus(&ball([0.0; 3], 1.1)),
        8.0 - BALL * 1.331 + 0.064 * PI,
        24.0 + PI * 2.26,
    );
    check_exact(&polyhedron(facets(5, 0.0, |point| point)).union(&cuboid([1.0, 0.0, 0.0], [2.0, 1.0, 0.5])), 8.5, 27.0);
    check_exact(
        &polyhedron([facets(2, 0.0, |point| point), facets(2, 0.0, |point| turned(point) * 0.5)].concat()),
        7.0,
        30.0,
    );
    let globe = facets(12, 1.0, turned);
    let cones = globe.iter().map(|&[a, b, c]| Vector(a).dot(Vector(b).cross(Vector(c))).abs() / 6.0);
    check(&polyhedron(globe.clone()), [Some(cones.sum()), None], [0.5, 0.3, 0.6]);
    let other = polyhedron(facets(3, 1.0, |point| point * 0.7 + Vector([0.5, 0.2, 0.1])));
    check(&polyhedron(facets(4, 1.0, turned)).minus(&other), [None; 2], [0.5, 0.3, 0.6]);
}

#[test]
fn size_and_place_do_not_matter() {
    for (size, far) in [(1e-9, 0.0), (1e9, 0.0), (64.0, 4e6)] {
        let at = |point: [f64; 3]| point.map(|x| far + size * x);
        let part = cuboid(at([-1.0; 3]), at([1.0; 3])).minus(&cylinder(
            at([0.0, 0.25, -1.0]),
            at([0.0, 0.25, 1.0]),
            0.5 * size,
        ));
        check_exact(&part, (8.0 - 0.5 * PI) * size.powi(3), (24.0 + 1.5 * PI) * size * size);
    }
}
