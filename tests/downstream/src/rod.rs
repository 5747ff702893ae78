//! One part of each kind, for a rod from 0 to π.

use ssem::constraint::{Coefficient, Equation, Factor, Support};
use ssem::linop::from_fn;
use ssem::prelude::*;
use ssem::space::Space;
use ssem::sprs::TriMat;
use std::f64::consts::PI;
use std::sync::Arc;

/// The interval from 0 to π.
pub struct Rod;

impl Domain<1> for Rod {
    fn shape(&self) -> Shape<1> {
        Interval::new(0.0, PI).expect("the ends are in order").shape()
    }
}

/// Five-point differences on a periodic grid, up to the second derivative.
pub struct FivePoint;

impl Derivative<1> for FivePoint {
    fn operator(&self, space: &Space<1>, [order]: [usize; 1]) -> ssem::Result<Box<dyn LinearOp>> {
        let stencils = [[0.0, 0.0, 12.0, 0.0, 0.0], [1.0, -8.0, 0.0, 8.0, -1.0], [-1.0, 16.0, -30.0, 16.0, -1.0]];
        let stencil = stencils.get(order).ok_or(ssem::Error::Invalid("five points give two derivatives".into()))?;
        let (count, scale) = (space.node_count(), 12.0 * space.axes()[0].spacing().powi(order as i32));
        let mut matrix = TriMat::new((count, count));
        for (node, offset) in (0..count).flat_map(|node| (0..5).map(move |offset| (node, offset))) {
            matrix.add_triplet(node, (node + count + offset - 2) % count, stencil[offset] / scale);
        }
        Ok(Box::new(matrix.to_csr::<usize>()))
    }

    fn order(&self) -> Option<usize> {
        Some(4)
    }
}

/// The quintic through the six nearest nodes of a periodic grid.
pub struct Quintic;

impl Interpolator<1> for Quintic {
    fn operator(&self, space: &Space<1>, points: &[[f64; 1]]) -> ssem::Result<Box<dyn LinearOp>> {
        let (count, mut matrix) = (space.node_count() as i64, TriMat::new((points.len(), space.node_count())));
        for (row, [x]) in points.iter().enumerate() {
            let place = (x - space.node(0)[0]) / space.axes()[0].spacing();
            let nodes = place.floor() as i64 - 2..place.floor() as i64 + 4;
            for node in nodes.clone() {
                let others = nodes.clone().filter(|&other| other != node);
                let weight = others.map(|other| (place - other as f64) / (node - other) as f64).product();
                matrix.add_triplet(row, node.rem_euclid(count) as usize, weight);
            }
        }
        Ok(Box::new(matrix.to_csr::<usize>()))
    }

    fn order(&self) -> Option<usize> {
        Some(6)
    }
}

/// −u″ + feedback · Pu + cubic · u³ + (∂u/∂t or −λu) = source, where P projects on sin x.
#[derive(Clone, Copy)]
pub struct Conduction {
    /// The multiple of Pu.
    pub feedback: f64,
    /// The multiple of u³.
    pub cubic: f64,
    /// Whether the last term is a rate or has the eigenvalue.
    pub factor: Factor,
    /// The source is this multiple of sin x, plus `cubic` · sin³ x.
    pub source: f64,
}

impl Constraint<1> for Conduction {
    fn support(&self) -> Support<1> {
        Support::Interior
    }

    fn is_linear(&self) -> bool {
        self.cubic == 0.0
    }

    fn is_nonlocal(&self) -> bool {
        self.feedback != 0.0
    }

    fn equations(&self, at: &Samples<1>) -> ssem::Result<Vec<Equation<1>>> {
        let (sines, u) = (at.map(|[x]| x.sin()), at.value());
        let source =
            sines.iter().zip(&u).map(|(sine, u)| self.source * sine + self.cubic * (sine.powi(3) + 2.0 * u.powi(3)));
        let slopes: Vec<f64> = u.iter().map(|u| 3.0 * self.cubic * u * u).collect();
        let mut equation =
            Equation::equal_to(source.collect()).term(-1.0, Partial::new([2])).term(slopes, Partial::value());
        if self.factor != Factor::One {
            equation = equation
                .term(if self.factor == Factor::Rate { 1.0 } else { -1.0 }, Partial::value().times(self.factor));
        }
        if self.is_nonlocal() {
            let weighted = at.sites().iter().map(|site| 2.0 / PI * self.feedback * site.weight * site.point[0].sin());
            let (count, weighted) = (sines.len(), weighted.collect::<Vec<_>>());
            let projection = from_fn(count, count, outer(sines.clone(), weighted.clone()), outer(weighted, sines));
            equation = equation.term(Coefficient::Mixing(Arc::new(projection)), Partial::value());
        }
        Ok(vec![equation])
    }
}

/// x ↦ left (right · x).
fn outer(left: Vec<f64>, right: Vec<f64>) -> impl Fn(&[f64], &mut [f64]) {
    move |x, out| {
        let along: f64 = right.iter().zip(x).map(|(a, b)| a * b).sum();
        out.iter_mut().zip(&left).for_each(|(out, own)| *out = own * along);
    }
}
