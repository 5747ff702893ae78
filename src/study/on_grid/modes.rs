//! Modes on one grid after another.

use super::frozen::{About, Function};
use super::newton::ITERATION_SHARE;
use super::survey::Survey;
use crate::constraint::{Partial, State};
use crate::geometry::Site;
use crate::grid::{Constraints, Factors, Level, Probes};
use crate::selection::OnGrids;
use crate::solution::{Frames, Outcome, Report};
use crate::study::modes::{COMPLEX, Inverse, Ritz, Runs, Search, Spectrum, Vector, orthonormalise};
use crate::tiles::dense::{Noise, dot, largest};
use crate::tiles::reduce::collocation::Linearisation;
use crate::{Error, Result, parallel};
use std::f64::consts::PI;
use std::sync::{Arc, OnceLock};

/// The plane waves in a start.
const WAVES: usize = 12;

/// A smooth function with some of each low mode in it: a sum of random plane waves.
struct RandomStart {
    seed: usize,
    wavenumber: f64,
}

impl<const D: usize> State<D> for RandomStart {
    fn values(&self, partial: Partial<D>, sites: &[Site<D>]) -> Vec<f64> {
        let (mut noise, mut sum) = (Noise::new(self.seed * 64 + partial.unknown), vec![0.0; sites.len()]);
        for _ in 0..WAVES {
            let k: [f64; D] = std::array::from_fn(|_| 2.0 * self.wavenumber * noise.uniform());
            let phase = 2.0 * PI * noise.uniform() + 0.5 * PI * partial.order() as f64;
            let gain: f64 = (0..D).map(|axis| k[axis].powi(partial.orders[axis] as i32)).product();
            sum.iter_mut().zip(sites).for_each(|(sum, site)| *sum += gain * (dot(&k, &site.local) + phase).sin());
        }
        sum
    }
}

struct OnGrid<'a, const D: usize> {
    level: &'a Level<'a, D>,
    constraints: &'a Constraints<D>,
    shift: f64,
    is_complex: bool,
    factors: Arc<dyn Factors<D>>,
    rule: &'a Probes<D>,
    report: Report,
    /// The length of the values at the nodes, with which a vector starts.
    nodes: usize,
    failure: OnceLock<Error>,
}

impl<'a, const D: usize> OnGrid<'a, D> {
    fn new(level: &'a Level<D>, constraints: &'a Constraints<D>, search: &Search, rule: &'a Probes<D>) -> Result<Self> {
        let Search { shift, is_complex, .. } = *search;
        let frozen = About { shift, ..About::default() }.freeze(constraints, None);
        let factors = level.factor(&frozen)?;
        let (values, report) = level.select(&*factors, &frozen)?;
        Ok(Self {
            level,
            constraints,
            shift,
            is_complex,
            factors,
            rule,
            report,
            nodes: values.len(),
            failure: OnceLock::new(),
        })
    }

    /// These unknowns on the rule, weighted so that their dot product is an integral.
    fn weighted(&self, values: &[f64], unknowns: &mut dyn Iterator<Item = (usize, f64)>) -> Vec<f64> {
        let solution = self.factors.solution(values, self.report.clone());
        let on_rule = |(unknown, scale): (usize, f64)| {
            self.rule
                .read(&solution, unknown)
                .into_iter()
                .zip(self.rule.sites())
                .map(move |(own, site)| own * site.weight.sqrt() / scale)
        };
        unknowns.flat_map(on_rule).collect()
    }

    fn of(&self, function: Function<D>) -> Vector {
        let frozen =
            About { shift: self.shift, history: Some(function), ..About::default() }.freeze(self.constraints, None);
        let mut values = self.level.select(&*self.factors, &frozen).map_or_else(
            |error| {
                self.failure.get_or_init(|| error);
                vec![0.0; self.nodes]
            },
            |(values, _)| values.into_iter().map(|value| -value).collect(),
        );
        // The two parts of a complex unknown have one unit.
        let scales = self.factors.scales();
        let distinct = scales.iter().take(scales.len() / (1 + usize::from(self.is_complex)));
        values.extend(self.weighted(&values, &mut distinct.copied().cycle().take(scales.len()).enumerate()));
        values
    }
}

impl<const D: usize> Inverse for OnGrid<'_, D> {
    fn coefficients(&self) -> usize {
        self.nodes
    }

    fn apply(&self, vector: &[f64]) -> Vector {
        self.of(Arc::new(self.factors.solution(&vector[..self.nodes], self.report.clone())))
    }

    fn runs(&self) -> Runs {
        Runs(vec![self.nodes, self.factors.scales().len() * self.rule.sites().count()])
    }

    fn resolution(&self, _pair: &Ritz) -> f64 {
        0.0
    }

    fn is_late(&self) -> Result<bool> {
        self.failure.get().cloned().map_or_else(|| self.level.is_late(), Err)
    }
}

pub(in crate::study) fn solve<const D: usize>(mut problem: OnGrids<D>, wanted: (usize, bool)) -> Result<Frames<D>> {
    let (statement, about) = (&problem.statement, Linearisation::default());
    let survey = Survey::new(statement, about)?;
    let mut spectrum =
        Spectrum::of(&survey.blocks, &survey.sample(about)?, survey.size(), survey.structure.unknowns())?;
    // Only the factors of a grid show whether the body is free.
    (spectrum.is_definite, problem.grids.spacing) = (false, spectrum.scale);
    problem.run(false, &mut |level| on_level(level, &statement.constraints, &spectrum, wanted))
}

fn on_level<const D: usize>(
    level: &Level<D>,
    constraints: &Constraints<D>,
    spectrum: &Spectrum,
    (count, is_complex): (usize, bool),
) -> Result<Frames<D>> {
    let (partition, tolerance) = (&level.grids.partition, level.grids.tolerance);
    let rule = Probes::rule(partition, (2 * level.points + 8).min([512, 64, 20][D - 1]));
    let (mut search, mut retreats) = (Search::new(spectrum.clone(), (count, is_complex))?, 0);
    let [block, _] = search.block();
    let wavenumber = PI * (1.0 + (block as f64).powf(1.0 / D as f64)) / partition.bounds().size();
    let (inverse, pairs) = loop {
        let inverse = OnGrid::new(level, constraints, &search, &rule)?;
        let starts = parallel::map(block, &|seed| inverse.of(Arc::new(RandomStart { seed, wavenumber })));
        let (pairs, _) = search.converge(&inverse, starts, ITERATION_SHARE * tolerance)?;
        if !search.retreat(retreats, &pairs, &|_| true, retreats == 0) {
            break (inverse, pairs);
        }
        retreats += 1;
    };
    let too_few = || Error::ill_posed("too few eigenvalues were found on this grid: ask for fewer, or use a finer one");
    let (wanted, is_late) = (pairs.get(..count).ok_or_else(too_few)?, inverse.is_late()?);
    let error = largest(wanted.iter().map(|pair| pair.error));
    let imaginary = largest(wanted.iter().map(|pair| search.impurity(pair)));
    let outcome = match () {
        () if error > tolerance && is_late => Outcome::OutOfTime,
        () if error > tolerance || pairs.iter().any(|pair| search.is_behind(pair)) => {
            Outcome::Stalled("the eigenvalues did not settle on this grid: use a finer one".into())
        }
        () if imaginary > tolerance.sqrt() => Outcome::Stalled(COMPLEX.into()),
        () => Outcome::Converged,
    };
    let report = Report { outcome, error_estimate: Some(error + imaginary), ..inverse.report.clone() };
    let mut modes: Vec<_> =
        wanted.iter().map(|pair| (search.eigenvalue(pair), pair.image[..inverse.nodes].to_vec())).collect();
    let sample = |values: &[f64]| inverse.weighted(values, &mut spectrum.inert.iter().map(|&unknown| (unknown, 1.0)));
    let runs = is_complex.then(|| inverse.runs());
    orthonormalise((&mut modes, runs), &|value| 10.0 * tolerance * (value - search.shift).norm(), &sample);
    Ok(search.frames(&modes, &|values| inverse.factors.solution(values, report.clone())))
}
