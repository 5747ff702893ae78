//! The errors of quantities under least squares, which bounds the field's error and has no adjoint.
//!
//! A quantity's error is at most Σ |weight| · (error of that derivative) over its linearisation. That is sharp for values
//! and generous for derivatives. Where it is too large, the problem is solved again, more loosely at first and then more tightly, and the change in the
//! quantity gives a second estimate.

use crate::constraint::Factor;
use crate::geometry::Site;
use crate::solution::{
    Frames, Interest, Measure, Measured, Outcome, Quantity, Reading, Solution, reference, remaining, unbounded,
};
use crate::tiles::statement::Statement;
use crate::{Error, Result};
use std::time::{Duration, Instant};

/// The most times that the problem is solved again.
const MOST_RUNS: usize = 4;
/// Each run aims at least this far below the last one's estimate, and at most the next.
const TIGHTENING: [f64; 2] = [0.15, 1e-3];
/// A run for comparison is this much looser, up to the next tolerance.
const LOOSENING: f64 = 30.0;
const LOOSEST: f64 = 1e-3;
/// Two runs can be compared if the finer has less than this share of the other's estimate.
const LEAST_GAIN: f64 = 0.5;
/// No comparison lowers the bound on a value below this share of it, since a small change may be luck.
const LEAST_SHARE: f64 = 0.1;
/// Rounding leaves nothing to gain below this.
const TIGHTEST: f64 = 2e-13;
/// A quantity's error is taken to fall with the field's, give or take this.
const MARGIN: f64 = 3.0;
/// The error of a derivative in time, for its size, is taken to be this many times the field's.
const RATE_LOSS: f64 = 10.0;
/// A value is unbounded if it changes by the first share within the second share of the domain.
const SPIKE: [f64; 2] = [0.02, 1e-7];

/// A quantity in one frame of one run.
struct Read<const D: usize> {
    value: f64,
    /// The least error that a comparison can vouch for, the error if derivatives lost no digits, and the estimate.
    least: f64,
    likely: f64,
    error: f64,
    terms: f64,
    /// Where it is infinite.
    spike: Option<[f64; D]>,
}

impl<const D: usize> Read<D> {
    fn new(solution: &Solution<D>, quantity: &Quantity<D>, eigenvalues: &[f64]) -> Option<Self> {
        let field = &solution.field;
        let rule = |patch: usize, degree: usize| {
            field.pieces(patch).iter().flat_map(|piece| piece.interior(degree)).collect::<Vec<_>>()
        };
        let degree = |patch: usize| {
            if field.patches() < 16 && !(field.is_unbounded() && D == 3) { field.degree(patch) } else { 4 }
        };
        let sites = |patch: usize, reading: &Reading<D>| {
            let boundary =
                || field.pieces(patch).iter().flat_map(|piece| piece.boundary(degree(patch))).collect::<Vec<Site<D>>>();
            match reading {
                Reading::Integral => rule(patch, degree(patch)),
                Reading::BoundaryIntegral(_) => boundary(),
                _ => [rule(patch, degree(patch)), boundary()].concat(),
            }
        };
        let measures = solution.sensitivities(quantity, eigenvalues, &sites).ok()?;
        let (terms, estimate) =
            (solution.size_of_terms(&measures, &|patch| rule(patch, degree(patch))), solution.report.error_estimate?);
        let (mut values, mut derivatives) = (0.0_f64, 0.0_f64);
        let size = |unknown: usize| {
            solution.sizes.get(unknown).copied().unwrap_or_else(|| {
                solution.typical(crate::constraint::Partial::value().of(unknown), &|patch| rule(patch, 4))
            })
        };
        let sizes: Vec<f64> = (0..solution.unknowns()).map(size).collect();
        for (own, measure) in measures.iter().zip(&quantity.measures) {
            if let Reading::Eigenvalue(index) | Reading::ImaginaryPart(index) = measure.reading {
                // Its error is relative to its distance from a shift below the spectrum, which matters near zero.
                let size =
                    |index: usize| eigenvalues.get(index).unwrap_or(&f64::NAN).hypot(solution.imaginary_part(index));
                let spread = (0..eigenvalues.len()).map(size).find(|&other| other > 1e3 * size(index));
                values += own.weight.abs() * spread.unwrap_or(size(index));
            }
            for part in &own.parts {
                // Markov's inequality, for a polynomial on the tile.
                let steepness = field.degree(part.patch).pow(2) as f64 / field.pieces(part.patch)[0].bounds().size();
                for (partial, weights) in &part.terms {
                    let weight = own.weight.abs() * weights.iter().map(|x| x.abs()).sum::<f64>();
                    let size = sizes.get(partial.unknown).copied().unwrap_or(0.0);
                    match (partial.factor, partial.order()) {
                        (Factor::One, 0) => values += weight * size,
                        (Factor::One, order) => derivatives += weight * size * steepness.powi(order as i32),
                        _ => derivatives += RATE_LOSS * terms,
                    }
                }
            }
        }
        let attenuation = |measure: &Measure<D>| match measure.reading {
            Reading::At(point) => field.attenuation(solution.partition.relative(point)),
            _ => 1.0,
        };
        let attenuation = quantity.measures.iter().map(attenuation).fold(0.0, f64::max);
        let [terms, values, derivatives] = [terms, values, derivatives].map(|own| own * attenuation);
        let rough = (quantity.formula)(&measures.iter().map(|own| own.value).collect::<Vec<_>>(), solution.time());
        let notes: Vec<_> = measures
            .iter()
            .map(|own| own.note(0.0, estimate.min(solution.tolerance).min(3e-5) * rough.abs()))
            .collect();
        let (value, quadrature, places) = match solution.read_quantity(quantity, eigenvalues, &notes) {
            Ok(read) => (read.value, read.quadrature, read.places),
            Err(Error::NotFinite { point, .. }) if quantity.seeks_peak() && derivatives > 0.0 => {
                let spike = Some(std::array::from_fn(|axis| point[axis]));
                return Some(Self {
                    value: rough,
                    least: f64::INFINITY,
                    likely: f64::INFINITY,
                    error: f64::INFINITY,
                    terms,
                    spike,
                });
            }
            Err(_) => return None,
        };
        let earlier: Vec<f64> = measures.iter().map(|own| own.value).collect();
        let is_spike = |&(index, point): &(usize, [f64; D])| {
            let local = solution.partition.relative(point);
            let Some(inner) = rule(field.locate(local).0, 1).first().map(|site| site.point) else { return false };
            let distance = (0..D).map(|axis| (inner[axis] - point[axis]).abs()).fold(0.0, f64::max);
            let share = (SPIKE[1] * solution.bounds().size() / distance).min(1.0);
            let beside = std::array::from_fn(|axis| point[axis] + share * (inner[axis] - point[axis]));
            let read = solution.evaluate(&[point, beside], |at| (quantity.measures[index].expression)(at, &earlier));
            let size = measures[index].value.abs().max(terms / measures[index].weight.abs());
            matches!(read.as_deref(), Ok(&[Some(at), Some(near)]) if (at - near).abs() > SPIKE[0] * at.abs().max(size))
        };
        let spike = places.into_iter().filter(|_| derivatives > 0.0).find(is_spike).map(|place| place.1);
        let likely = quadrature + estimate * if derivatives > 0.0 { terms.min(values + derivatives) } else { values };
        let least = likely
            .min(quadrature + estimate * value.abs().max(LEAST_SHARE * if derivatives > 0.0 { 0.0 } else { values }));
        let error = if spike.is_some() { f64::INFINITY } else { quadrature + estimate * (values + derivatives) };
        value.is_finite().then_some(Self { value, least, likely, error, terms: terms.max(values), spike })
    }

    fn relative(&self, is_final: bool) -> f64 {
        self.error / self.size(is_final)
    }

    fn size(&self, is_final: bool) -> f64 {
        reference(self.value, self.likely, self.terms, is_final).max(f64::MIN_POSITIVE)
    }
}

/// One run, and its quantities in each frame that has any.
struct Run<const D: usize> {
    frames: Frames<D>,
    reads: Vec<Vec<Option<Read<D>>>>,
    estimate: f64,
}

impl<const D: usize> Run<D> {
    fn new(frames: Frames<D>, interest: &Interest<D>) -> Self {
        let eigenvalues: Vec<f64> = frames.iter().filter_map(|frame| frame.1).collect();
        let read = |frame: &(Solution<D>, _)| {
            interest.quantities.iter().map(|own| Read::new(&frame.0, &own.1, &eigenvalues)).collect()
        };
        let reads = frames.iter().take(if eigenvalues.is_empty() { frames.len() } else { 1 }).map(read).collect();
        Self {
            estimate: frames.iter().filter_map(|frame| frame.0.report.error_estimate).fold(0.0, f64::max),
            frames,
            reads,
        }
    }

    /// Lowers each estimate to what the change from a coarser run shows, if that was coarser enough to tell.
    fn compare(&mut self, coarser: &Self) {
        let gain = self.estimate / coarser.estimate;
        for (read, before) in
            self.reads.iter_mut().flatten().zip(coarser.reads.iter().flatten()).filter(|_| gain < LEAST_GAIN)
        {
            if let Some((read, before)) = read.as_mut().zip(before.as_ref()).filter(|own| own.0.spike.is_none()) {
                let by_change = (read.value - before.value).abs() * (MARGIN * gain).min(1.0) / (1.0 - gain);
                read.error = read.error.min(read.least.max(by_change));
                read.likely = read.error;
            }
        }
    }

    fn finite(&self) -> impl Iterator<Item = &Read<D>> {
        self.reads.iter().flatten().flatten().filter(|read| read.spike.is_none())
    }
}

/// Runs of a study that are each finer everywhere than the last. Its quantities can converge long before its field does,
/// as they do away from the kink of a plucked string.
#[derive(Default)]
pub(crate) struct Refinements<const D: usize> {
    unread: Vec<Frames<D>>,
    runs: Vec<Run<D>>,
}

impl<const D: usize> Refinements<D> {
    /// Takes the next run, and gives it back with its quantities if it `is_telling`, and the last three show that those meet the
    /// tolerance.
    pub fn confirm(
        &mut self,
        frames: Frames<D>,
        (interest, tolerance): (&Interest<D>, f64),
        is_telling: bool,
    ) -> Option<Frames<D>> {
        // The overshoot at a jump can settle on a wrong value.
        if interest.controls_field() || interest.quantities.iter().any(|own| own.1.seeks_peak()) {
            return None;
        }
        self.unread.push(frames);
        if is_telling && self.runs.len() + self.unread.len() >= 3 {
            self.runs.extend(self.unread.drain(..).map(|frames| Run::new(frames, interest)));
            self.runs.drain(..self.runs.len() - 3);
        }
        let ([first, second, last], true) = (&mut self.runs[..], is_telling) else { return None };
        for ((first, second), last) in
            first.reads.iter().flatten().zip(second.reads.iter().flatten()).zip(last.reads.iter_mut().flatten())
        {
            let (values, read) = ([first.as_ref()?.value, second.as_ref()?.value], last.as_mut()?);
            let size = read.terms.max(read.value.abs()).max(f64::MIN_POSITIVE);
            let changes = [values[1] - values[0], read.value - values[1]].map(|change| change.abs() / size);
            // One small change may be two errors that happen to agree.
            read.error = read.error.min(size * remaining(&changes).max(LEAST_SHARE * changes[0]));
            read.likely = read.error;
        }
        let is_met = last.reads.iter().flatten().flatten().all(|read| read.relative(false) <= tolerance);
        let run = Run { estimate: f64::EPSILON, ..self.runs.pop_if(|_| is_met)? };
        Some(run.finish(interest, tolerance, Outcome::Converged, Duration::ZERO))
    }
}

/// The frames that `solve` gives for a statement, with each quantity measured and, if the tolerance applies to it,
/// within that.
pub(crate) fn with_quantities<const D: usize>(
    statement: &Statement<D>,
    solve: &mut dyn FnMut(Statement<D>) -> Result<Frames<D>>,
) -> Result<Frames<D>> {
    let (interest, tolerance, time) = (&statement.interest, statement.tolerance, statement.budget.time);
    let (started, frames) = (Instant::now(), solve(statement.clone())?);
    if interest.quantities.is_empty() || !frames[0].0.report.quantities.is_empty() {
        return Ok(frames);
    }
    let (mut solving, field_outcome) = (started.elapsed(), frames[0].0.report.outcome.clone());
    let mut run = Run::new(frames, interest);
    let mut again = |tolerance: f64| {
        let (begun, budget) = (Instant::now(), statement.budget.time(time.saturating_sub(started.elapsed())));
        let frames = solve(Statement { tolerance, budget, ..statement.clone() });
        solving += begun.elapsed();
        match frames {
            Err(Error::Interrupted) => Err(Error::Interrupted),
            frames => Ok(frames.ok().map(|frames| Run::new(frames, interest))),
        }
    };
    let is_open = |run: &Run<D>| {
        let is_late = started.elapsed() >= time;
        interest.controls_quantities()
            && run.frames[0].0.report.converged()
            && !is_late
            && run.finite().any(|read| read.relative(false) > tolerance)
    };
    let looser = (LOOSENING * run.estimate.max(tolerance)).min(LOOSEST);
    if is_open(&run) && looser > tolerance && run.finite().all(|read| read.least <= tolerance * read.size(false)) {
        again(looser)?.into_iter().for_each(|coarser| run.compare(&coarser));
    }
    for _ in 0..MOST_RUNS {
        let open = run.finite().filter(|read| read.relative(false) > tolerance);
        let needed = open.map(|read| 0.5 * tolerance * read.size(false) / read.likely).fold(TIGHTENING[0], f64::min);
        let aim = (run.estimate * needed.max(TIGHTENING[1])).max(TIGHTEST);
        let next = if is_open(&run) && aim < 0.5 * run.estimate { again(aim)? } else { None };
        let Some(mut next) = next.filter(|next| next.estimate < LEAST_GAIN * run.estimate) else { break };
        next.compare(&run);
        run = next;
    }
    Ok(run.finish(interest, tolerance, field_outcome, started.elapsed().saturating_sub(solving)))
}

impl<const D: usize> Run<D> {
    fn finish(
        mut self,
        interest: &Interest<D>,
        tolerance: f64,
        field_outcome: Outcome,
        reading_time: Duration,
    ) -> Frames<D> {
        let measured = |((name, _), read): (&(String, Quantity<D>), &Option<Read<D>>)| match read {
            Some(read) => Measured {
                name: name.clone(),
                value: read.value,
                error: read.error,
                converged: read.relative(true) <= tolerance,
            },
            None => Measured::unknown(name),
        };
        let all: Vec<Vec<Measured>> =
            self.reads.iter().map(|reads| interest.quantities.iter().zip(reads).map(measured).collect()).collect();
        let spike =
            |(own, read): (&(String, Quantity<D>), &Option<Read<D>>)| Some(unbounded(&own.0, &read.as_ref()?.spike?));
        let spike = self.reads.iter().flat_map(|reads| interest.quantities.iter().zip(reads)).find_map(spike);
        let missed =
            all.iter().flatten().find(|own| !own.converged && own.value.is_finite() && interest.controls_quantities());
        let outcome = match (field_outcome, spike.or_else(|| missed.map(Measured::doubt))) {
            (Outcome::Converged, Some(doubt)) => Outcome::Stalled(doubt),
            (outcome, _) => outcome,
        };
        let worst = self.finite().map(|read| read.relative(true)).fold(self.estimate, f64::max);
        for (index, (solution, _)) in self.frames.iter_mut().enumerate() {
            (solution.tolerance, solution.reading_time) = (tolerance, reading_time);
            let report = &mut solution.report;
            report.error_estimate =
                report.error_estimate.map(|own| if interest.controls_quantities() { worst.min(1e3) } else { own });
            report.outcome = outcome.clone();
            report.quantities = all[index.min(all.len() - 1)].clone();
        }
        self.frames
    }
}
