//! Values, integrals and extrema of a solution, against closed forms.

use crate::grids::{below, disc, poisson, wave};
use ssem::prelude::*;
use ssem::{Error, Result};
use std::f64::consts::{PI, SQRT_2};

/// The function x on a domain, for expressions that need little but the sites.
fn on<const D: usize>(domain: &dyn Domain<D>) -> Result<Solution<D>> {
    let data = Data::new(|point: [f64; D]| point[0]);
    SmoothSelection::on(domain).subject_to(data).method(Method::Qr(Grid::chebyshev(8))).tolerance(1e-10).solve()
}

fn accurate() -> Result<Solution<2>> {
    poisson::<2, f64>(Method::Qr(Grid::chebyshev(24))).tolerance(1e-10).solve()
}

#[test]
fn points_outside_and_missing_unknowns_are_flagged() -> Result<()> {
    let u = accurate()?;
    below((u.derivative([1, 1], [0.3, 0.2])? + wave([0.3, 0.2])).abs(), 1e-9);
    below((u.at([0.6, 0.8])? - wave([0.6, 0.8])).abs(), 1e-11);
    assert!(matches!(u.at([0.8, 0.8]), Err(Error::Outside { .. })) && u.at([f64::NAN, 0.0]).is_err());
    let found = u.evaluate(&[[0.0, 0.0], [0.0, 1.000001], [0.5, 0.0]], |at| at.value())?;
    assert_eq!(found.iter().map(Option::is_some).collect::<Vec<_>>(), [true, false, true]);
    assert!(u.derivative(Partial::value().of(1), [0.0, 0.0]).unwrap_err().to_string().contains("no unknown 1"));
    assert!(u.integral(|_| vec![1.0]).unwrap_err().to_string().contains("one each"));
    Ok(())
}

#[test]
fn integrals_obey_the_divergence_theorem() -> Result<()> {
    let u = accurate()?;
    let outflow = u.boundary_integral(|at| {
        let [dx, dy] = [[1, 0], [0, 1]].map(|orders| at.state(Partial::new(orders)));
        at.sites().iter().enumerate().map(|(i, site)| site.normal[0] * dx[i] + site.normal[1] * dy[i]).collect()
    })?;
    // The transform of the disc is 2π J₁(k)/k, here at k = √2.
    let exact = 2.0 * PI * 0.5444627616584597 / SQRT_2 * 0.4f64.sin();
    below((u.integral(|at| at.value())? - exact).abs(), 1e-10);
    below((outflow + 2.0 * exact).abs(), 1e-9);
    Ok(())
}

#[test]
fn integrals_reach_the_tolerance_at_singular_points() -> Result<()> {
    let square = on(&Rectangle::new([0.0, 0.0], [1.0, 1.0])?)?;
    below((square.integral(|at| at.map(|[x, y]| 1.0 / x.hypot(y)))? - 2.0 * 1f64.asinh()).abs(), 1e-10);
    below((on(&disc())?.integral(|at| at.map(|[x, y]| x.hypot(y).ln()))? + PI / 2.0).abs(), 1e-10);
    below((on(&Interval::new(0.0, 1.0)?)?.integral(|at| at.map(|[x]| 1.0 / x.sqrt()))? - 2.0).abs(), 2e-10);
    below((square.boundary_integral(|at| at.map(|[x, _]| f64::from(x > 0.3)))? - 2.4).abs(), 1e-9);
    Ok(())
}

#[test]
fn rounding_noise_is_integrated_at_once() -> Result<()> {
    let (u, calls) = (accurate()?, std::sync::atomic::AtomicUsize::new(0));
    let squared_error = u.integral(|at| {
        calls.fetch_add(1, std::sync::atomic::Ordering::Relaxed);
        at.value().iter().zip(at.map(wave)).map(|(u, exact)| (u - exact).powi(2)).collect()
    })?;
    assert!(squared_error < 1e-22 && calls.into_inner() < 30);
    below(u.integral(|at| at.map(|[x, _]| x.sin().powi(2) + x.cos().powi(2) - 1.0))?.abs(), 1e-15);
    Ok(())
}

#[test]
fn an_integral_that_diverges_or_is_not_finite_is_not_passed_off() -> Result<()> {
    let u = on(&Interval::new(0.0, 1.0)?)?;
    assert!(!u.integral_estimate(|at| at.map(|[x]| 1.0 / x))?.converged);
    assert!(u.integral(|at| at.map(|[x]| 1.0 / (1.0 - x))).is_err());
    assert!(matches!(u.integral(|at| at.map(|[x]| (0.5 - x).sqrt())), Err(Error::NotFinite { .. })));
    Ok(())
}

#[test]
fn extrema_are_found_inside_on_the_boundary_and_at_corners() -> Result<()> {
    let u = accurate()?;
    below((u.maximum(|at| at.value())? - 1.0).abs(), 1e-10);
    below((u.minimum(|at| at.value())? - (0.4 - SQRT_2).sin()).abs(), 1e-10);
    let ridge = |[x, y]: [f64; 2]| 1.0 - 1e3 * (x - 0.7 * y).powi(2) - (x + y - 0.31).powi(2);
    below((u.maximum(|at| at.map(ridge))? - 1.0).abs(), 1e-8);
    let hills =
        |[x, y]: [f64; 2]| (9.0 * x).cos() * (9.0 * y).cos() - 0.01 * ((x - PI / 9.0).powi(2) + (y + PI / 9.0).powi(2));
    below((u.maximum(|at| at.map(hills))? - 1.0).abs(), 1e-10);
    let triangle = on(&Polygon::new([[0.0, 0.0], [2.0, 0.3], [0.4, 1.0]])?)?;
    below((triangle.maximum(|at| at.map(|[x, y]| x + y))? - 2.3).abs(), 1e-12);
    below((on(&Interval::new(0.0, 3.0)?)?.maximum(|at| at.map(|[x]| x.sin()))? - 1.0).abs(), 1e-10);
    Ok(())
}

#[test]
fn solids_have_integrals_and_extrema() -> Result<()> {
    let ball = on(&Ball::new([0.0; 3], 1.0)?)?;
    below((ball.integral(|at| at.map(|[x, _, _]| x * x))? - 4.0 * PI / 15.0).abs(), 1e-10);
    below((ball.maximum(|at| at.map(|[x, y, z]| 2.0 * x + 3.0 * y + 6.0 * z))? - 7.0).abs(), 1e-9);
    let cube = on(&Cuboid::new([0.0; 3], [1.0; 3])?)?;
    below((cube.maximum(|at| at.map(|[x, y, z]| x + y - (z - 0.3).powi(2)))? - 2.0).abs(), 1e-9);
    Ok(())
}
