//! Nonlinear problems, eigenvalues and time, against closed forms and published values.

use ssem::Result;
use ssem::prelude::*;
use std::f64::consts::PI;

fn disc() -> Disc {
    Disc::new([0.0, 0.0], 1.0).unwrap()
}

fn rod() -> Interval {
    Interval::new(0.0, 1.0).unwrap()
}

fn ignition(strength: f64) -> Result<Solution<2>> {
    SmoothSelection::on(&disc())
        .subject_to(Residual::interior(move |u| [u.laplacian() + strength * u.value().exp()]))
        .subject_to(Dirichlet::new(|_| 0.0))
        .tolerance(1e-8)
        .solve()
}

#[test]
fn newton_finds_the_lower_branch_near_the_fold_and_says_so_beyond_it() -> Result<()> {
    // u(0) = 2 log(1 + b), where the strength is 8b/(1 + b)². The fold is at b = 1.
    let b = 0.8_f64;
    let u = ignition(8.0 * b / (1.0 + b).powi(2))?;
    assert!(u.report().converged() && (u.at([0.0, 0.0])? - 2.0 * b.ln_1p()).abs() < 2e-8);
    assert!(ignition(3.0)?.report().outcome.to_string().contains("Newton"));
    Ok(())
}

#[test]
fn radiation_needs_no_first_guess() -> Result<()> {
    let emission = 5.67e-8;
    let u = SmoothSelection::on(&disc())
        .subject_to(Pde::new(-50.0 * Operator::laplacian(), |_| 1e5))
        .subject_to(Residual::boundary(move |u| [50.0 * u.normal_derivative() + emission * u.value().powi(4)]))
        .solve()?;
    let centre = (5e4 / emission).powf(0.25) + 500.0;
    assert!(u.report().converged() && (u.at([0.0, 0.0])? / centre - 1.0).abs() < 1e-6);
    Ok(())
}

fn membrane<const D: usize>(domain: &dyn Domain<D>) -> SmoothSelection<D> {
    SmoothSelection::on(domain).subject_to(Pde::new(Operator::laplacian() + Operator::eigenvalue(), |_| 0.0))
}

#[test]
fn multiple_eigenvalues_come_with_orthonormal_modes() -> Result<()> {
    let square = Rectangle::new([0.0, 0.0], [PI, PI])?;
    let modes = membrane(&square).subject_to(Neumann::new(|_| 0.0)).tolerance(1e-8).eigenmodes(9)?;
    for (mode, expected) in modes.iter().zip([0.0, 1.0, 1.0, 2.0, 4.0, 4.0, 5.0, 5.0, 8.0]) {
        assert!(mode.shape.report().converged() && (mode.value - expected).abs() < 1e-7, "{}", mode.value);
    }
    let overlap = |a: usize, b: usize| {
        let product = |at: &Samples<2>| {
            at.value().iter().zip(at.map(|point| modes[b].shape.at(point).unwrap())).map(|(a, b)| a * b).collect()
        };
        modes[a].shape.integral(product)
    };
    assert!((overlap(1, 1)? - 1.0).abs() < 1e-7 && overlap(1, 2)?.abs() < 1e-7);
    Ok(())
}

#[test]
fn the_l_shaped_membrane_has_its_published_eigenvalues() -> Result<()> {
    let ell = Polygon::new([[0.0, 0.0], [2.0, 0.0], [2.0, 1.0], [1.0, 1.0], [1.0, 2.0], [0.0, 2.0]])?;
    let modes = membrane(&ell).subject_to(Dirichlet::new(|_| 0.0)).eigenmodes(3)?;
    for (mode, expected) in modes.iter().zip([9.639_723_844, 15.197_251_926, 2.0 * PI * PI]) {
        assert!(mode.shape.report().converged() && (mode.value / expected - 1.0).abs() < 1e-6);
    }
    Ok(())
}

#[test]
fn negative_eigenvalues_of_a_well_are_not_missed() -> Result<()> {
    // The Pöschl–Teller well of depth 12 holds three states.
    let well = Operator::identity().times(|[x]: [f64; 1]| 12.0 / x.cosh().powi(2));
    let modes = SmoothSelection::on(&Interval::new(-20.0, 20.0)?)
        .subject_to(Pde::new(Operator::laplacian() + well + Operator::eigenvalue(), |_| 0.0))
        .subject_to(Dirichlet::new(|_| 0.0))
        .tolerance(1e-9)
        .eigenmodes(3)?;
    assert!(
        modes.iter().zip([-9.0, -4.0, -1.0]).all(|(mode, expected)| (mode.value - expected).abs() < 1e-7),
        "{modes:?}"
    );
    Ok(())
}

fn heat() -> SmoothSelection<1> {
    SmoothSelection::on(&rod()).subject_to(Pde::new(Operator::rate() - Operator::laplacian(), |_| 0.0))
}

/// The middle of a rod that was at 1 when its ends were put at 0, and its rate of change.
fn quenched(time: f64) -> [f64; 2] {
    let term = |k: i32| {
        let wavenumber = f64::from(2 * k + 1) * PI;
        let value = 4.0 / wavenumber * (-1_f64).powi(k) * (-wavenumber * wavenumber * time).exp();
        [value, -wavenumber * wavenumber * value]
    };
    (0..200).map(term).fold([0.0; 2], |sum, term| [sum[0] + term[0], sum[1] + term[1]])
}

#[test]
fn initial_data_may_disagree_with_the_boundary() -> Result<()> {
    let run =
        heat().subject_to(Dirichlet::new(|_| 0.0)).initial(|_| 1.0).tolerance(1e-8).evolve(0.0, &[0.0, 0.01, 0.3])?;
    assert_eq!(run[0].at([0.5])?, 1.0);
    for u in &run[1..] {
        let [value, rate] = quenched(u.time());
        assert!(u.report().converged() && (u.at([0.5])? / value - 1.0).abs() < 1e-8);
        assert!((u.derivative(Partial::value().times(ssem::constraint::Factor::Rate), [0.5])? - rate).abs() < 1e-5);
    }
    Ok(())
}

#[test]
fn data_may_switch_on_or_oscillate() -> Result<()> {
    let switched =
        heat().subject_to(Dirichlet::with(|_, time| if time > 0.777 { 1.0 } else { 0.0 })).evolve(0.0, &[0.8])?;
    assert!(switched[0].report().converged() && (switched[0].at([0.5])? - 1.0 + quenched(0.023)[0]).abs() < 1e-6);

    let wave = |x: f64, time: f64| (-3.0 * x).exp() * (18.0 * time - 3.0 * x).cos();
    let forced = heat()
        .subject_to(Dirichlet::with(move |site, time| wave(site.point[0], time)))
        .initial(move |[x]| wave(x, 0.0));
    let u = &forced.tolerance(1e-8).evolve(0.0, &[1.0])?[0];
    assert!(u.report().converged() && (u.at([0.3])? - wave(0.3, 1.0)).abs() < 1e-8);
    Ok(())
}

#[test]
fn a_viscous_shock_travels_at_its_speed() -> Result<()> {
    let shock = |x: f64, time: f64| 0.5 - 0.5 * ((x - 0.2 - 0.5 * time) / 0.08).tanh();
    let run = SmoothSelection::on(&rod())
        .subject_to(Residual::interior(|u| [u.rate() + u.value() * u.derivative([1]) - 0.02 * u.laplacian()]))
        .subject_to(Dirichlet::with(move |site, time| shock(site.point[0], time)))
        .initial(move |[x]| shock(x, 0.0))
        .evolve(0.0, &[0.4, 1.0])?;
    for u in run {
        assert!(u.report().converged() && (u.at([0.65])? - shock(0.65, u.time())).abs() < 1e-6, "{:?}", u.report());
    }
    Ok(())
}

#[test]
fn studies_that_make_no_sense_are_refused_and_a_blow_up_is_reported() -> Result<()> {
    let cold = || Dirichlet::new(|_| 0.0);
    let backward = SmoothSelection::on(&rod()).subject_to(Pde::new(Operator::rate() + Operator::laplacian(), |_| 1.0));
    assert!(backward.subject_to(cold()).evolve(0.0, &[1.0]).unwrap_err().to_string().contains("backwards"));
    assert!(heat().subject_to(cold()).solve().unwrap_err().to_string().contains("time derivative"));
    assert!(heat().subject_to(cold()).evolve(0.0, &[1.0, 0.5]).is_err());
    assert!(membrane(&rod()).subject_to(Dirichlet::new(|_| 1.0)).eigenmodes(1).is_err());
    assert!(membrane(&rod()).subject_to(cold()).complex_eigenmodes(1).unwrap_err().to_string().contains("even number"));
    let runaway = SmoothSelection::on(&rod())
        .subject_to(Residual::interior(|u| [u.rate() - u.laplacian() - u.value().powi(2)]))
        .subject_to(Neumann::new(|_| 0.0))
        .initial(|_| 1.0);
    assert!(runaway.evolve(0.0, &[2.0])?[0].report().outcome.to_string().contains("blow up"));
    Ok(())
}

fn on_a_grid<const D: usize>() -> Method<D> {
    Method::Qr(Grid::periodic(96))
}

#[test]
fn a_grid_finds_an_undeclared_pulse_and_refuses_backward_diffusion() -> Result<()> {
    // An insulated rod keeps all the heat of a pulse that is far shorter than the first steps.
    let pulse = |time: f64| (-((time - 0.613) / 0.004).powi(2)).exp() / (0.004 * PI.sqrt());
    let heated = SmoothSelection::on(&rod())
        .subject_to(Residual::interior(move |u| [u.rate() - u.laplacian() - pulse(u.time())]))
        .subject_to(Neumann::new(|_| 0.0));
    let u = &heated.method(on_a_grid()).tolerance(1e-4).evolve(0.0, &[1.0])?[0];
    assert!(u.report().converged() && (u.at([0.3])? - 1.0).abs() < 1e-4, "{:?}", u.report());

    let backward = SmoothSelection::on(&rod()).subject_to(Pde::new(Operator::rate() + Operator::laplacian(), |_| 1.0));
    let refusal = backward.subject_to(Dirichlet::new(|_| 0.0)).method(on_a_grid()).evolve(0.0, &[1.0]).unwrap_err();
    assert!(refusal.to_string().contains("backwards"));
    Ok(())
}
