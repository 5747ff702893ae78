//! The paper's problems, on its box (−π, π)ᵈ and with its boundary points.

use ssem::Result;
use ssem::prelude::*;
use ssem::solution::Report;
use ssem::space::Space;
use std::f64::consts::PI;

/// A route, with the points an axis and the order of the smoother.
#[derive(Clone, Copy)]
pub enum Run {
    Qr(usize, f64),
    Pcg(usize, f64),
}

/// A problem with a known solution.
pub struct Problem<const D: usize> {
    selection: SmoothSelection<D>,
    exact: fn([f64; D]) -> f64,
    /// Where the error is measured.
    counts: fn([f64; D]) -> bool,
    /// Whether the solution is compared less its value at the origin.
    is_floating: bool,
}

pub fn paper_box<const D: usize>() -> Bounds<D> {
    Bounds { min: [-PI; D], max: [PI; D] }
}

/// The nodes of the paper's grid.
pub fn nodes<const D: usize>(m: usize) -> Result<Vec<[f64; D]>> {
    let space = Space::periodic(paper_box(), [m; D])?;
    Ok((0..space.node_count()).map(|node| space.node(node)).collect())
}

impl Run {
    pub fn configure<const D: usize>(self, selection: SmoothSelection<D>) -> Result<SmoothSelection<D>> {
        // The unit circle gets m/2 + 1 points for QR, and m/4 + 1 for PCG.
        let grid = |m: usize, cells: usize| {
            let spacing = if D == 2 { m as f64 / (m / cells + 1) as f64 } else { cells as f64 };
            Grid::periodic(m).within(paper_box()).boundary_spacing(spacing)
        };
        let selection = selection.budget(Budget::default().time(std::time::Duration::from_secs(3600)));
        Ok(match self {
            Self::Qr(m, p) => selection.smoother(Sobolev::new(p)?).method(Method::Qr(grid(m, 2))),
            Self::Pcg(m, p) => selection.smoother(Sobolev::new(p)?).method(Method::Pcg(grid(m, 4))),
        })
    }
}

impl<const D: usize> Problem<D> {
    fn dirichlet(domain: &dyn Domain<D>, pde: Pde<D>, exact: fn([f64; D]) -> f64) -> Self {
        let selection = SmoothSelection::on(domain).subject_to(pde).subject_to(Dirichlet::new(exact));
        Self { selection, exact, counts: |_| true, is_floating: false }
    }

    /// The RMS error at the nodes in the domain, and the solver's report.
    pub fn run(&self, run: Run) -> Result<(f64, Report)> {
        let (Run::Qr(m, _) | Run::Pcg(m, _)) = run;
        let u = run.configure(self.selection.clone())?.solve()?;
        let level = if self.is_floating { u.at([0.0; D])? } else { 0.0 };
        let points: Vec<_> = nodes(m)?.into_iter().filter(|&point| (self.counts)(point)).collect();
        let values = u.evaluate(&points, |at| at.value())?;
        let errors: Vec<f64> =
            points.iter().zip(values).filter_map(|(&x, u)| Some(u? - level - (self.exact)(x))).collect();
        Ok(((errors.iter().map(|e| e * e).sum::<f64>() / errors.len() as f64).sqrt(), u.report().clone()))
    }
}

fn unit_ball<const D: usize>() -> Result<Ball<D>> {
    Ball::new([0.0; D], 1.0)
}

/// −u″ = 4 sin 2x on (−1, 1).
pub fn interval() -> Result<Problem<1>> {
    let pde = Pde::new(-Operator::laplacian(), |[x]| 4.0 * (2.0 * x).sin());
    Ok(Problem::dirichlet(&unit_ball()?, pde, |[x]| (2.0 * x).sin() + x))
}

pub fn disc() -> Result<Problem<2>> {
    let pde = Pde::new(-Operator::laplacian(), |[x, y]| -6.0 * (x - y));
    Ok(Problem::dirichlet(&unit_ball()?, pde, |[x, y]| x.powi(3) - y.powi(3)))
}

pub fn variable_coefficients() -> Result<Problem<2>> {
    let operator =
        Operator::derivative([2, 0]).times(|[_, y]| 2.0 + y) + Operator::derivative([0, 2]).times(|[x, _]| 2.0 - x);
    let pde = Pde::new(-operator, |[x, y]| -6.0 * x * (2.0 + y) + 6.0 * y * (2.0 - x));
    Ok(Problem::dirichlet(&unit_ball()?, pde, |[x, y]| x.powi(3) - y.powi(3)))
}

pub fn flower() -> Result<Problem<2>> {
    let flower = Curve::new(|s: f64| [s.cos(), s.sin()].map(|x| x * (1.0 + 0.2 * (5.0 * s).cos())))?;
    Ok(Problem::dirichlet(&flower, Pde::new(-Operator::laplacian(), |_| 0.0), |[x, y]| x * x - y * y))
}

pub fn neumann() -> Result<Problem<2>> {
    let selection = SmoothSelection::on(&unit_ball()?)
        .subject_to(Pde::new(-Operator::laplacian(), |_| 0.0))
        .subject_to(Neumann::new(|[x, y]| 2.0 * (x * x - y * y)));
    Ok(Problem { selection, exact: |[x, y]| x * x - y * y, counts: |_| true, is_floating: true })
}

/// u = 1 on the upper half of the circle and −1 on the lower, measured 0.2 or more from the two jumps. One
/// boundary point falls on a jump, and gets the value `at_jump`.
pub fn discontinuous(at_jump: f64) -> Result<Problem<2>> {
    let selection = SmoothSelection::on(&unit_ball()?)
        .subject_to(Pde::new(-Operator::laplacian(), |_| 0.0))
        .subject_to(Dirichlet::new(move |[_, y]| if y.abs() < 1e-12 { at_jump } else { y.signum() }));
    let exact = |[x, y]: [f64; 2]| 2.0 / PI * (2.0 * y).atan2(1.0 - x * x - y * y);
    Ok(Problem { selection, exact, counts: |[x, y]| (x.abs() - 1.0).hypot(y) > 0.2, is_floating: false })
}

pub fn ball() -> Result<Problem<3>> {
    let pde = Pde::new(-Operator::laplacian(), |_| 1.0);
    Ok(Problem::dirichlet(&unit_ball()?, pde, |[x, y, z]| (1.0 - x * x - y * y - z * z) / 6.0))
}

/// The L² norms over the box of ∇²u, ∇³u and ∇⁴u, for the extension of (1 − r²)/4 from the unit disc.
pub fn extension_norms(m: usize, p: f64) -> Result<[f64; 3]> {
    let data = Data::new(|[x, y]| (1.0 - x * x - y * y) / 4.0);
    let u = Run::Qr(m, p).configure(SmoothSelection::on(&unit_ball()?).subject_to(data))?.extend()?;
    let values: Vec<f64> = u.evaluate(&nodes(m)?, |at| at.value())?.into_iter().flatten().collect();
    let space = Space::<2>::periodic(paper_box(), [m; 2])?;
    Ok([2.0, 3.0, 4.0].map(|order: f64| {
        let mut derivative = vec![0.0; values.len()];
        space.multiplier(|wave| wave.norm_squared().powf(order / 2.0)).apply(&values, &mut derivative);
        derivative.iter().map(|x| x * x).sum::<f64>().sqrt() * space.axes()[0].spacing()
    }))
}

/// The slope of the line that best fits −log(error) against log(m).
pub fn rate(errors: &[(usize, f64)]) -> f64 {
    let logs: Vec<(f64, f64)> = errors.iter().map(|&(m, error)| ((m as f64).ln(), -error.ln())).collect();
    let middle = logs.iter().map(|(x, _)| x).sum::<f64>() / logs.len() as f64;
    logs.iter().map(|(x, y)| (x - middle) * y).sum::<f64>()
        / logs.iter().map(|(x, _)| (x - middle).powi(2)).sum::<f64>()
}
