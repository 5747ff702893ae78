//! Every built-in keeps the laws, and each law catches an implementation that breaks it.

use ssem::constraint::{Equation, Support};
use ssem::derivative::Derivative;
use ssem::faer::Mat;
use ssem::interpolator::Interpolator;
use ssem::linop::{Diagonal, LinearOp, LinearOpExt, Restriction, from_fn};
use ssem::prelude::*;
use ssem::smoother::{Smoother, Symbol, Weighted};
use ssem::space::{Axis, Basis, Space, Wave};
use ssem::sprs::CsMat;
use ssem::testing::*;
use ssem::{Result, Scalar};

const BASES: [Basis; 2] = [Basis::Fourier, Basis::Chebyshev];

fn disc() -> Disc {
    Disc::new([0.0, 0.0], 1.0).unwrap()
}

fn broken(verdict: Verdict) -> Law {
    verdict.expect_err("the check passed").law
}

fn operators<T: Scalar>() -> Verdict {
    let matrix = || Mat::from_fn(3, 5, |i, j| T::of((1.0 + i as f64).powi(j as i32).sin()));
    let sparse = || CsMat::new((3, 5), vec![0, 2, 2, 4], vec![0, 3, 1, 4], [1.0, -2.0, 0.5, 3.0].map(T::of).to_vec());
    let diagonal = || Diagonal::new([2.0, -1.0, 0.0].map(T::of).to_vec());
    let all: [Box<dyn LinearOp<T>>; 9] = [
        Box::new(matrix()),
        Box::new(sparse()),
        Box::new(sparse().to_other_storage()),
        Box::new(diagonal()),
        Box::new(Restriction::new(vec![4, 0, 4], 5)?),
        diagonal().compose(matrix())?,
        matrix().plus(sparse().scaled(T::of(-3.0)))?,
        matrix().stack(sparse())?.transposed(),
        Diagonal::new(vec![0.3, 7.0]).cast(),
    ];
    all.iter().try_for_each(|operator| check_linear_op(operator))
}

#[test]
fn built_in_operators_pass() -> Verdict {
    operators::<f64>()?;
    operators::<f32>()
}

fn parts<const D: usize, T: Scalar>(shape: [usize; D]) -> Verdict {
    let bounds = Bounds { min: [-1.0; D], max: std::array::from_fn(|axis| 1.0 + axis as f64) };
    for space in [Space::periodic(bounds, shape)?, Space::chebyshev(bounds, shape)?] {
        check_smoother::<D, T>(&Sobolev::new(0)?, &space)?;
        check_smoother::<D, T>(&Sobolev::new(2.5)?, &space)?;
        check_smoother::<D, T>(&Exponential::new(10)?, &space)?;
        check_smoother::<D, T>(&Symbol::new(|wave: &Wave<D>| 1.0 / (2.0 + wave.k[0])), &space)?;
        check_smoother::<D, T>(&Weighted::new(Sobolev::new(2)?, |x: [f64; D]| 2.0 + x[0].sin()), &space)?;
    }
    for basis in BASES {
        check_derivative::<D, T>(&Spectral, basis)?;
        for order in if D == 1 { vec![2, 4, 6, 8] } else { vec![2] } {
            check_derivative::<D, T>(&FiniteDifference::new(order)?, basis)?;
        }
        check_interpolator::<D, T>(&Linear, basis)?;
        check_interpolator::<D, T>(&Cubic, basis)?;
        check_interpolator::<D, T>(&Spectral, basis)?;
    }
    Ok(())
}

#[test]
fn built_in_parts_pass_in_one_dimension() -> Verdict {
    parts::<1, f64>([12])?;
    parts::<1, f32>([11])
}

#[test]
fn built_in_parts_pass_in_two_dimensions() -> Verdict {
    parts::<2, f64>([6, 7])?;
    parts::<2, f32>([7, 6])
}

#[test]
fn built_in_parts_pass_in_three_dimensions() -> Verdict {
    parts::<3, f64>([4, 5, 3])
}

#[test]
fn built_in_constraints_accept_a_manufactured_solution() -> Verdict {
    let u = |[x, y]: [f64; 2]| x.exp() + x * y * y;
    let gradient = |[x, y]: [f64; 2]| [x.exp() + y * y, 2.0 * x * y];
    let outward = move |[x, y]: [f64; 2]| x * gradient([x, y])[0] + y * gradient([x, y])[1];
    let laplacian = |[x, _]: [f64; 2]| x.exp() + 2.0 * x;
    let diffused = move |[x, y]: [f64; 2]| (2.0 + y.sin()) * laplacian([x, y]) + y.cos() * gradient([x, y])[1];
    // I₀(1) and I₁(1).
    let bessel = [1.266_065_877_752_008_4, 0.565_159_103_992_485];
    let constraints: [Box<dyn Constraint<2>>; 12] = [
        Box::new(Pde::new(Operator::laplacian(), laplacian)),
        Box::new(Pde::new(Operator::diffusion(|[_, y]| 2.0 + y.sin()), diffused)),
        Box::new(Pde::new(
            Operator::diffusion_with_gradient(|[_, y]| 2.0 + y.sin(), |[_, y]| [0.0, y.cos()]),
            diffused,
        )),
        Box::new(Pde::new(Operator::bilaplacian(), |[x, _]| x.exp())),
        Box::new(Dirichlet::new(u)),
        Box::new(Neumann::new(outward)),
        Box::new(Robin::new(2.0, 3.0, move |point| 2.0 * u(point) + 3.0 * outward(point))),
        Box::new(Oblique::new(|[x, y]| [x + 0.1, y], move |point| outward(point) + 0.1 * gradient(point)[0])),
        Box::new(PointValues::new([[0.1, 0.2], [-0.5, 0.0]].map(|point| (point, u(point))))),
        Box::new(Integral::new(std::f64::consts::TAU * bessel[1])),
        Box::new(Integral::mean(bessel[0]).over_boundary()),
        Box::new(Data::new(u).only_where(|[x, _]| x > 0.0)),
    ];
    for constraint in &constraints {
        check_constraint(constraint, &disc(), &[&u])?;
        assert_eq!(broken(check_constraint(constraint, &disc(), &[&|point| 1.001 * u(point)])), Law::Manufactured);
    }
    Ok(())
}

fn poisson<T: Scalar>(method: Method<2, T>) -> SmoothSelection<2, T> {
    SmoothSelection::in_precision(&disc())
        .subject_to(Pde::new(Operator::laplacian() + Operator::directional(|[x, _]| [1.0, x]), |[x, _]| x))
        .subject_to(Robin::new(1.0, 0.1, |[x, y]| x * y))
        .smoother(Sobolev::new(2).unwrap())
        .method(method)
}

#[test]
fn both_routes_select_the_smoothest_solution() -> Verdict {
    for route in [Method::Qr, Method::Pcg] {
        for grid in [Grid::periodic(14), Grid::periodic(15).interpolator(Linear), Grid::chebyshev(8)] {
            check_selection::<2, f64>(&poisson(route(grid.clone())))?;
            check_selection(&poisson(route(grid.clone().derivative(FiniteDifference::new(4)?))))?;
            check_selection(&poisson(route(grid)).smoother(Weighted::new(Sobolev::new(2)?, |[x, _]| 3.0 + x.cos())))?;
        }
    }
    check_selection::<2, f32>(&poisson(Method::Qr(Grid::periodic(14))))?;
    check_selection::<2, f32>(&poisson(Method::Pcg(Grid::periodic(14))))
}

/// The identity, with a dense form that is not.
struct WrongMatrix;

impl LinearOp for WrongMatrix {
    fn rows(&self) -> usize {
        2
    }

    fn cols(&self) -> usize {
        2
    }

    fn apply(&self, x: &[f64], out: &mut [f64]) {
        out.copy_from_slice(x);
    }

    fn apply_transpose(&self, y: &[f64], out: &mut [f64]) {
        out.copy_from_slice(y);
    }

    fn to_dense(&self) -> Mat<f64> {
        Mat::ones(2, 2)
    }
}

#[test]
fn broken_operators_fail() {
    let symmetric = |map: fn(&[f64], &mut [f64])| from_fn(3, 3, map, map);
    assert_eq!(broken(check_linear_op(&symmetric(|x, out| out.fill(x[0] + 1e-6)))), Law::Linearity);
    assert_eq!(broken(check_linear_op(&symmetric(|x, out| out[0] += x[0]))), Law::Linearity);
    assert_eq!(broken(check_linear_op(&symmetric(|x, out| out.fill(x[0])))), Law::Transpose);
    assert_eq!(broken(check_linear_op(&WrongMatrix)), Law::DenseForm);
}

type Weight = fn(&Wave<2>) -> f64;

/// A smoother whose three methods need not agree.
#[derive(Clone, Copy)]
struct Patchwork {
    root: Weight,
    inverse: Weight,
    symbol: Option<Weight>,
    is_skewed: bool,
}

const SOUND: Patchwork = Patchwork {
    root: |wave| 1.0 / (1.0 + wave.norm_squared()),
    inverse: |wave| (1.0 + wave.norm_squared()).powi(-2),
    symbol: None,
    is_skewed: false,
};

impl Smoother<2> for Patchwork {
    fn root(&self, space: &Space<2>) -> Result<Box<dyn LinearOp>> {
        Ok(space.multiplier(self.root))
    }

    fn inverse(&self, space: &Space<2>) -> Result<Box<dyn LinearOp>> {
        Diagonal::new(space.sample(|[x, _]| if self.is_skewed { 2.0 + x } else { 1.0 }))
            .compose(space.multiplier(self.inverse))
    }

    fn symbol(&self, wave: &Wave<2>) -> Option<f64> {
        self.symbol.map(|symbol| symbol(wave))
    }
}

#[test]
fn broken_smoothers_fail() -> Verdict {
    let space = Space::periodic(disc().bounds()?, [6, 6])?;
    check_smoother(&SOUND, &space)?;
    let low_pass: Weight = |wave| f64::from(wave.norm_squared() < 3.0);
    let wrong_symbol = Patchwork { symbol: Some(|wave| (1.0 + wave.norm_squared()).powf(-1.5)), ..SOUND };
    let cases = [
        (Patchwork { is_skewed: true, ..SOUND }, Law::Symmetry),
        (Patchwork { inverse: |wave| 2.0 - wave.k[0], ..SOUND }, Law::Positivity),
        (Patchwork { root: low_pass, inverse: low_pass, ..SOUND }, Law::Positivity),
        (Patchwork { inverse: SOUND.root, ..SOUND }, Law::Root),
        (wrong_symbol, Law::FastPath),
    ];
    for (smoother, law) in cases {
        assert_eq!(broken(check_smoother(&smoother, &space)), law);
    }
    assert_eq!(
        broken(check_selection(&poisson(Method::Qr(Grid::periodic(14))).smoother(wrong_symbol))),
        Law::Optimality
    );
    Ok(())
}

/// Second-order differences and linear interpolation, with one false claim.
enum Impostor {
    OfOrder(usize),
    WithSpectralFastPath,
    Scaling(f64),
    Refusing,
}

impl Impostor {
    fn finish(&self, operator: Box<dyn LinearOp>) -> Result<Box<dyn LinearOp>> {
        match *self {
            Self::Scaling(factor) => Ok(operator.scaled(factor)),
            Self::Refusing => Err(ssem::Error::Invalid("no".into())),
            _ => Ok(operator),
        }
    }

    fn claimed_order(&self) -> Option<usize> {
        Some(if let Self::OfOrder(order) = *self { order } else { 2 })
    }
}

impl Derivative<2> for Impostor {
    fn operator(&self, space: &Space<2>, orders: [usize; 2]) -> Result<Box<dyn LinearOp>> {
        self.finish(Derivative::operator(&FiniteDifference::new(2)?, space, orders)?)
    }

    fn order(&self) -> Option<usize> {
        self.claimed_order()
    }

    fn on_modes(&self, axis: &Axis, times: usize) -> Option<CsMat<f64>> {
        Derivative::<2>::on_modes(&Spectral, axis, times).filter(|_| matches!(self, Self::WithSpectralFastPath))
    }
}

impl Interpolator<2> for Impostor {
    fn operator(&self, space: &Space<2>, points: &[[f64; 2]]) -> Result<Box<dyn LinearOp>> {
        self.finish(Linear.operator(space, points)?)
    }

    fn order(&self) -> Option<usize> {
        self.claimed_order()
    }

    fn weights(&self, axis: &Axis, x: f64) -> Option<Vec<(usize, f64)>> {
        Interpolator::<2>::weights(&Spectral, axis, x).filter(|_| matches!(self, Self::WithSpectralFastPath))
    }
}

#[test]
fn broken_derivatives_and_interpolators_fail() {
    let cases = [
        (Impostor::OfOrder(3), Law::Order, Law::Order),
        (Impostor::Scaling(1.05), Law::Order, Law::ExactAtNodes),
        (Impostor::WithSpectralFastPath, Law::FastPath, Law::FastPath),
        (Impostor::Refusing, Law::Answers, Law::Answers),
    ];
    for (impostor, as_derivative, as_interpolator) in &cases {
        assert_eq!(broken(check_derivative(impostor, Basis::Fourier)), *as_derivative);
        assert_eq!(broken(check_interpolator(impostor, Basis::Fourier)), *as_interpolator);
    }
    let grid = Grid::periodic(14).interpolator(Impostor::WithSpectralFastPath);
    assert_eq!(broken(check_selection(&poisson(Method::Qr(grid)))), Law::Feasibility);
}

/// u = 1, with rows that depend on how many sites there are.
struct Crowded;

impl Constraint<2> for Crowded {
    fn support(&self) -> Support<2> {
        Support::Boundary
    }

    fn equations(&self, at: &Samples<2>) -> Result<Vec<Equation<2>>> {
        let count = at.sites().len() as f64;
        Ok(vec![Equation::equal_to(at.map(|_| count)).term(count, Partial::value())])
    }
}

#[test]
fn a_constraint_that_is_secretly_nonlocal_fails() {
    assert_eq!(broken(check_constraint(&Crowded, &disc(), &[&|_| 1.0])), Law::Locality);
}
