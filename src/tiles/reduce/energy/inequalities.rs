//! Inequalities on one tile, imposed at the nodes of its rules.

use super::basis::Basis;
use super::law::{Fault, require};
use crate::constraint::Support;
use crate::geometry::{Bounds, Site};
use crate::tiles::basis::polynomials::vandermonde;
use crate::tiles::dense::repeated::add_product;
use crate::tiles::reduce::collocation::{Linearisation, Sampler, Span};
use crate::tiles::statement::Statement;
use faer::Mat;

/// Gc ≥ g for the multiples c of a tile's basis. The largest coefficient of each row is 1.
pub(crate) struct Inequality {
    pub rows: Mat<f64>,
    pub least: Vec<f64>,
    /// By how much g rises between the nodes above its greatest value at them.
    pub overshoot: f64,
}

/// A problem's inequalities, numbered after its constraints.
#[derive(Clone)]
pub(super) struct Inequalities<const D: usize> {
    statement: Statement<D>,
    first: usize,
}

impl<const D: usize> Inequalities<D> {
    pub fn of(statement: &Statement<D>) -> Option<Self> {
        let constraints = [&statement.constraints[..], &statement.inequalities].concat();
        let first = statement.constraints.len();
        (constraints.len() > first).then(|| Self { statement: Statement { constraints, ..statement.clone() }, first })
    }

    fn supported(&self, support: &Support<D>) -> impl Iterator<Item = usize> + use<D> {
        let first = self.first;
        self.statement.supported(support).into_iter().filter(move |&index| index >= first)
    }

    /// Whether any of those with this support holds at a site.
    pub fn claims(&self, support: &Support<D>, site: &Site<D>) -> bool {
        self.supported(support).any(|index| self.statement.claims(index, site))
    }

    /// Those with this support, on a rule of a tile. Its `finer` rule shows what that misses.
    pub fn sample(
        &self,
        support: &Support<D>,
        (tile, rule, finer): (usize, &[Site<D>], &dyn Fn() -> Vec<Site<D>>),
        (basis, bounds): (&Basis, Bounds<D>),
    ) -> Result<Vec<Inequality>, Fault> {
        let (sampler, mut all) = (Sampler::new(&self.statement, Linearisation::default()), Vec::new());
        for index in self.supported(support) {
            let sites: Vec<_> = rule.iter().filter(|site| self.statement.claims(index, site)).copied().collect();
            if sites.is_empty() {
                continue;
            }
            let looks = finer().into_iter().filter(|site| self.statement.claims(index, site));
            let span = Span { tile, sites: sites.iter().copied().chain(looks).collect() };
            for relation in sampler.constraint(index, &[span])? {
                let terms = &relation.forms[0].0;
                let size =
                    |site: usize| terms.iter().fold(f64::MIN_POSITIVE, |most, own| own.1.at(site).abs().max(most));
                let mut rows = Mat::zeros(sites.len(), basis.len());
                for (partial, weight) in terms {
                    require(partial.order() == 0 && partial.unknown < basis.unknowns())?;
                    let scales = (0..sites.len()).map(|site| weight.at(site) / size(site)).collect();
                    let modes = vandermonde(bounds, basis.degree, &sites, scales);
                    add_product(rows.as_mut(), 1.0, modes.as_ref(), basis.of(partial.unknown).transpose());
                }
                let mut least: Vec<f64> = relation.rhs.iter().enumerate().map(|(site, own)| own / size(site)).collect();
                let greatest = |all: &[f64]| all.iter().copied().fold(f64::NEG_INFINITY, f64::max);
                let overshoot = greatest(&least) - greatest(&least[..sites.len()]);
                least.truncate(sites.len());
                all.push(Inequality { rows, least, overshoot });
            }
        }
        Ok(all)
    }
}
