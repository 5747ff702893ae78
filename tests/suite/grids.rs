//! The routes on one box, against exact solutions.

use ssem::constraint::{Equation, Support};
use ssem::faer::Mat;
use ssem::linop::{Diagonal, LinearOp};
use ssem::prelude::*;
use ssem::smoother::Weighted;
use ssem::space::Space;
use ssem::{Result, Scalar};
use std::f64::consts::PI;

pub fn disc() -> Disc {
    Disc::new([0.0, 0.0], 1.0).unwrap()
}

/// The largest error of an unknown at points all over the domain and its boundary.
pub fn error<const D: usize>(
    u: &Solution<D>,
    unknown: usize,
    domain: &dyn Domain<D>,
    exact: impl Fn([f64; D]) -> f64,
) -> f64 {
    assert!(u.report().converged(), "{:?}", u.report());
    let degree = if D == 3 { 4 } else { 14 };
    let sites = [domain.interior_rule(degree).unwrap(), domain.boundary_rule(degree).unwrap()].concat();
    let points: Vec<_> = sites.iter().map(|site| site.point).collect();
    let values = u.evaluate(&points, |at| at.state(Partial::value().of(unknown))).unwrap();
    values.iter().zip(points).map(|(value, point)| (value.unwrap() - exact(point)).abs()).fold(0.0, f64::max)
}

#[track_caller]
pub fn below(error: f64, bound: f64) {
    assert!(error < bound, "{error:e} is not below {bound:e}");
}

pub fn wave<const D: usize>(point: [f64; D]) -> f64 {
    (point.iter().sum::<f64>() + 0.4).sin()
}

/// −Δu = Du in the unit ball, whose solution is [`wave`].
pub fn poisson<const D: usize, T: Scalar>(method: Method<D, T>) -> SmoothSelection<D, T> {
    SmoothSelection::in_precision(&Ball::new([0.0; D], 1.0).unwrap())
        .subject_to(Pde::new(-Operator::laplacian(), |point| D as f64 * wave(point)))
        .subject_to(Dirichlet::new(wave))
        .method(method)
}

fn error_of<const D: usize, T: Scalar>(selection: SmoothSelection<D, T>) -> Result<f64> {
    Ok(error(&selection.solve()?, 0, &Ball::new([0.0; D], 1.0)?, wave))
}

#[test]
fn every_derivative_works_with_every_interpolator_on_both_routes() -> Result<()> {
    for route in [Method::Qr, Method::Pcg] {
        for base in [Grid::<2>::periodic(32), Grid::chebyshev(14)] {
            let second = base.clone().derivative(FiniteDifference::new(2)?);
            for (grid, of_derivative) in
                [(base.clone(), 0.0), (base.derivative(FiniteDifference::new(6)?), 0.0), (second, 1e-2)]
            {
                let grids = [
                    (grid.clone().interpolator(Linear), 2e-2),
                    (grid.clone().interpolator(Cubic), 0.0),
                    (grid.interpolator(Spectral), 0.0),
                ];
                for (grid, of_interpolator) in grids {
                    below(
                        error_of(poisson(route(grid)).smoother(Sobolev::new(4)?))?,
                        3e-3 + of_derivative + of_interpolator,
                    );
                }
            }
        }
    }
    Ok(())
}

#[test]
fn the_defaults_work_in_every_dimension() -> Result<()> {
    below(error_of::<1, f64>(poisson(Method::Qr(Grid::periodic(96))))?, 1e-9);
    below(error_of::<1, f64>(poisson(Method::Qr(Grid::chebyshev(16))))?, 1e-12);
    below(error_of::<1, f64>(poisson(Method::Pcg(Grid::periodic(512))))?, 1e-6);
    below(error_of::<2, f64>(poisson(Method::Qr(Grid::periodic(40))))?, 1e-6);
    below(error_of::<2, f64>(poisson(Method::Pcg(Grid::periodic(129))))?, 1e-4);
    below(error_of::<3, f64>(poisson(Method::Qr(Grid::chebyshev(10))))?, 1e-5);
    below(error_of::<3, f64>(poisson(Method::Pcg(Grid::periodic(32))))?, 3e-2);
    Ok(())
}

#[test]
fn single_precision_works_on_both_routes() -> Result<()> {
    below(error_of::<1, f32>(poisson(Method::Qr(Grid::periodic(48))))?, 1e-4);
    below(error_of::<2, f32>(poisson(Method::Qr(Grid::periodic(32))))?, 1e-3);
    below(error_of::<2, f32>(poisson(Method::Qr(Grid::chebyshev(12))))?, 1e-4);
    below(error_of::<2, f32>(poisson(Method::Pcg(Grid::periodic(64))))?, 1e-2);
    below(error_of::<3, f32>(poisson(Method::Pcg(Grid::periodic(32))))?, 1e-1);
    Ok(())
}

#[test]
fn a_chebyshev_box_converges_geometrically() -> Result<()> {
    let exact = |[x, y]: [f64; 2]| (2.0 * x).sin().exp() * (3.0 * y).cos();
    let source = move |[x, y]: [f64; 2]| (4.0 * (2.0 * x).cos().powi(2) - 4.0 * (2.0 * x).sin() - 9.0) * exact([x, y]);
    let problem = SmoothSelection::on(&disc())
        .subject_to(Pde::new(Operator::laplacian(), source))
        .subject_to(Dirichlet::new(exact));
    for (points, reference) in [(22, 8e-9), (28, 3e-11), (40, 7e-13)] {
        let u = problem.clone().method(Method::Qr(Grid::chebyshev(points))).solve()?;
        let squares =
            u.integral(|at| at.value().iter().zip(at.map(exact)).map(|(u, exact)| (u - exact).powi(2)).collect())?;
        below((squares / PI).sqrt(), 3.0 * reference);
    }
    Ok(())
}

#[test]
fn corners_and_mixed_conditions_do_no_harm_to_a_smooth_solution() -> Result<()> {
    let plate = Rectangle::new([0.0, 0.0], [2.0, 1.0])?;
    let problem = SmoothSelection::on(&plate)
        .subject_to(Pde::new(-Operator::laplacian(), |point| 2.0 * wave(point)))
        .subject_to(Neumann::new(|[x, y]| (x + y + 0.4).cos()).on(["top"]))
        .subject_to(Dirichlet::new(wave).except(["top"]));
    let methods = [
        (Method::Qr(Grid::periodic(40)), 1e-4),
        (Method::Qr(Grid::chebyshev(16)), 1e-7),
        (Method::Pcg(Grid::periodic(128)), 1e-3),
    ];
    for (method, bound) in methods {
        below(error(&problem.clone().method(method).solve()?, 0, &plate, wave), bound);
    }
    Ok(())
}

#[test]
fn units_and_position_do_not_matter() -> Result<()> {
    for (radius, offset, conductivity) in [(1e-9, 0.0, 1e12), (1e9, 0.0, 1e-7), (50.0, 4e6, 1.0)] {
        let (domain, unit) =
            (Disc::new([offset; 2], radius)?, move |point: [f64; 2]| point.map(|x| (x - offset) / radius));
        let source = move |point| 2.0 * conductivity / (radius * radius) * wave(unit(point));
        for route in [Method::Qr, Method::Pcg] {
            let u = SmoothSelection::on(&domain)
                .subject_to(Pde::new(-conductivity * Operator::laplacian(), source))
                .subject_to(Dirichlet::new(move |point| wave(unit(point))))
                .method(route(Grid::periodic(24)))
                .solve()?;
            let plain = poisson::<2, f64>(route(Grid::periodic(24))).solve()?;
            below(error(&u, 0, &domain, |point| plain.at(unit(point).map(|x| x * (1.0 - 1e-9))).unwrap()), 1e-7);
        }
    }
    Ok(())
}

#[test]
fn stokes_flow_is_a_system_whose_pressure_gets_mean_zero() -> Result<()> {
    // The continuity equation comes first, and the pressure is a million times the velocity.
    let (viscosity, along) = (1e6, |axis: usize, unknown: usize| Operator::identity().along(axis).of(unknown));
    let momentum = |axis: usize| Pde::new(viscosity * Operator::laplacian().of(axis) - along(axis, 2), |_| 0.0);
    let u = SmoothSelection::on(&disc())
        .subject_to(Pde::new(along(0, 0) + along(1, 1), |_| 0.0))
        .subject_to(momentum(0))
        .subject_to(momentum(1))
        .subject_to(Dirichlet::new(|[_, y]| y * y))
        .subject_to(Dirichlet::new(|[x, _]| x * x).of(1))
        .method(Method::Qr(Grid::chebyshev(14)))
        .solve()?;
    below(error(&u, 1, &disc(), |[x, _]| x * x), 1e-7);
    below(error(&u, 2, &disc(), |[x, y]| 2.0 * viscosity * (x + y)), 1e-5 * viscosity);
    assert!(u.report().warnings.iter().any(|warning| warning.contains("unknown 2") && warning.contains("mean zero")));
    Ok(())
}

#[test]
fn pcg_solves_a_coupled_system() -> Result<()> {
    let u = SmoothSelection::on(&disc())
        .subject_to(Pde::new(Operator::laplacian() - Operator::identity().of(1), |_| 0.0))
        .subject_to(Pde::new(Operator::laplacian().of(1), |point| 4.0 * wave(point)))
        .subject_to(Dirichlet::new(wave))
        .subject_to(Dirichlet::new(|point| -2.0 * wave(point)).of(1))
        .method(Method::Pcg(Grid::periodic(64)))
        .solve()?;
    below(error(&u, 0, &disc(), wave), 1e-3);
    below(error(&u, 1, &disc(), |point| -2.0 * wave(point)), 2e-3);
    Ok(())
}

#[test]
fn a_clamped_plate_is_of_fourth_order() -> Result<()> {
    let u = SmoothSelection::on(&disc())
        .subject_to(Pde::new(Operator::bilaplacian(), |_| 64.0))
        .subject_to(Dirichlet::new(|_| 0.0))
        .subject_to(Neumann::new(|_| 0.0))
        .method(Method::Qr(Grid::chebyshev(18)))
        .solve()?;
    below(error(&u, 0, &disc(), |[x, y]| (1.0 - x * x - y * y).powi(2)), 1e-7);
    Ok(())
}

#[test]
fn a_weighted_smoother_runs_on_both_routes() -> Result<()> {
    let smoother = Weighted::new(Sobolev::new(4)?, |[x, _]| 2.0 + (PI * x / 2.0).cos());
    below(error_of::<2, f64>(poisson(Method::Qr(Grid::periodic(32))).smoother(smoother.clone()))?, 1e-3);
    below(error_of::<2, f64>(poisson(Method::Pcg(Grid::periodic(32))).smoother(smoother))?, 1e-2);
    Ok(())
}

#[test]
fn one_factorisation_serves_new_data_and_refuses_a_new_operator() -> Result<()> {
    for (method, bound) in [(Method::Qr(Grid::chebyshev(16)), 1e-8), (Method::Pcg(Grid::periodic(64)), 1e-3)] {
        let mut factored = poisson::<2, f64>(method).factor()?;
        factored.replace(0, Pde::new(-Operator::laplacian(), |_| 4.0))?.replace(1, Dirichlet::new(|[x, _]| x))?;
        below(error(&factored.solve()?, 0, &disc(), |[x, y]| 1.0 + x - x * x - y * y), bound);
        let refusal = factored.replace(1, Robin::new(1.0, 1.0, |_| 0.0))?.solve().unwrap_err();
        assert!(matches!(refusal, ssem::Error::IllPosed { constraint: Some(1), .. }), "{refusal}");
        assert!(factored.replace(2, Dirichlet::new(wave)).is_err());
    }
    Ok(())
}

#[test]
fn an_extension_keeps_the_data_and_is_periodic_on_the_box() -> Result<()> {
    let data = SmoothSelection::on(&disc()).subject_to(Data::new(wave));
    for (method, bound) in [(Method::Qr(Grid::periodic(44)), 1e-5), (Method::Pcg(Grid::periodic(64)), 1e-2)] {
        let u = data.clone().method(method).extend()?;
        let Bounds { min, max } = u.bounds();
        below(error(&u, 0, &disc(), wave), bound);
        below((u.at([min[0], 0.3])? - u.at([max[0], 0.3])?).abs(), 1e-10);
        assert!(max[0] - min[0] > 3.9);
    }
    Ok(())
}

/// All the functions on a space whose spectral Laplacian vanishes at the nodes in the unit disc.
fn whole_kernel(space: &Space<2>) -> Result<Box<dyn LinearOp>> {
    let laplacian = space.multiplier::<f64>(|wave| wave.norm_squared()).to_dense();
    let inside: Vec<usize> = (0..space.node_count()).filter(|&node| disc().contains(space.node(node))).collect();
    let basis = Mat::from_fn(space.node_count(), inside.len(), |i, j| laplacian[(i, inside[j])]).qr().compute_Q();
    Ok(Box::new(basis.get(.., inside.len()..).to_owned()))
}

#[test]
fn the_reduced_and_the_full_problem_agree() -> Result<()> {
    for route in [Method::Qr, Method::Pcg] {
        let grid = Grid::periodic(17).boundary_spacing(2.0).interpolator(Spectral).residual(1e-12);
        let solve = |grid| poisson::<2, f64>(route(grid)).smoother(Sobolev::new(3)?).solve();
        let (full, reduced) = (solve(grid.clone())?, solve(grid.reduced(Kernel::new(whole_kernel)))?);
        below(error(&reduced, 0, &disc(), |point| full.at(point).unwrap()), 1e-9);
    }
    Ok(())
}

#[test]
fn greens_functions_reach_ten_digits() -> Result<()> {
    let green = |points| Method::Qr(Grid::periodic(points).reduced(Kernel::green()));
    let harmonic = |[x, y]: [f64; 2]| x.exp() * y.cos();
    let screened = |[x, y]: [f64; 2]| (0.6 * x + 0.8 * y).exp();
    type Exact = fn([f64; 2]) -> f64;
    let cases: [(_, Exact); 2] =
        [(Operator::laplacian(), harmonic), (Operator::laplacian() - Operator::identity(), screened)];
    for (operator, exact) in cases {
        let problem =
            SmoothSelection::on(&disc()).subject_to(Pde::new(operator, |_| 0.0)).subject_to(Dirichlet::new(exact));
        below(error(&problem.method(green(96)).solve()?, 0, &disc(), exact), 1e-10);
    }
    below(error_of::<2, f64>(poisson(green(48)))?, 1e-6);
    // The box is 4 wide, so this is periodic on it.
    let particular = |[x, _]: [f64; 2]| (PI * x / 2.0).sin();
    let given = SmoothSelection::on(&disc())
        .subject_to(Pde::new(-Operator::laplacian(), move |point| PI * PI / 4.0 * particular(point)))
        .subject_to(Dirichlet::new(move |point| particular(point) + harmonic(point)))
        .method(Method::Pcg(Grid::periodic(96).reduced(Kernel::green().particular(particular))));
    below(error(&given.solve()?, 0, &disc(), |point| particular(point) + harmonic(point)), 1e-10);
    Ok(())
}

#[test]
fn a_kernel_that_is_not_one_is_reported() -> Result<()> {
    let everything = Kernel::new(|space: &Space<2>| Ok(Box::new(Diagonal::new(vec![1.0; space.node_count()]))));
    assert!(!poisson(Method::Qr(Grid::periodic(12).reduced(everything))).solve()?.report().converged());
    Ok(())
}

/// The equation of [`poisson`], which brings a block of this size and sign as its preconditioner.
struct Prepared(f64);

impl Constraint<2> for Prepared {
    fn support(&self) -> Support<2> {
        Support::Interior
    }

    fn equations(&self, at: &Samples<2>) -> Result<Vec<Equation<2>>> {
        Pde::new(-Operator::laplacian(), |point| 2.0 * wave(point)).equations(at)
    }

    fn preconditioner(&self, at: &Samples<2>, _order: f64) -> Option<Box<dyn LinearOp>> {
        Some(Box::new(Diagonal::new(vec![self.0; at.sites().len()])))
    }
}

#[test]
fn a_constraints_own_preconditioner_is_used_whatever_its_size() -> Result<()> {
    let steps = |size: f64, order: f64| -> Result<usize> {
        let problem = SmoothSelection::on(&disc()).subject_to(Prepared(size)).subject_to(Dirichlet::new(wave));
        Ok(problem.smoother(Sobolev::new(order)?).method(Method::Pcg(Grid::periodic(48))).solve()?.report().iterations)
    };
    // The identity is the right block for order 2, and a poor one for order 3.
    assert!(steps(1e9, 2.0)? < 30 && steps(1e-9, 2.0)? < 30);
    assert!(steps(1.0, 3.0)? > 60);
    assert!(steps(-1.0, 2.0).is_err());
    Ok(())
}
