//! When the data changes, found before any step is taken, so that no step straddles a switch or leaps over a pulse.

use crate::constraint::{Constraint, Feature};
use crate::tiles::dense::{Noise, largest};
use crate::tiles::reduce::collocation::Relation;
use crate::{Result, parallel};
use ssem_base::Order;
use std::sync::Arc;

/// The scan evaluates about this many sites in all.
const EFFORT: usize = 1_500_000;

pub(in crate::study) struct Schedule {
    start: f64,
    length: f64,
    spacing: f64,
    /// For each constraint, a random sum of its data and coefficients at each time, scaled to a range of 1.
    signals: Vec<Vec<f64>>,
    /// The last instant before each jump, and the first after it.
    pub switches: Vec<[f64; 2]>,
    /// The pulses that the constraints declare, which may be too short for the scan.
    pulses: Vec<Feature<1>>,
}

/// A random sum of the data and the coefficients in the relations of a constraint, and the sum of their magnitudes.
pub(in crate::study) fn signature<const D: usize>(relations: &[Relation<D>], constraint: usize) -> [f64; 2] {
    let (mut noise, mut sums) = (Noise::new(constraint), [0.0; 2]);
    for relation in relations {
        let weights = relation.forms.iter().flat_map(|form| &form.0).map(|term| term.1.mean());
        for value in relation.rhs.iter().copied().chain(weights) {
            sums = [sums[0] + (0.6 + noise.uniform()) * value, sums[1] + value.abs()];
        }
    }
    sums
}

/// Gives the [`signature`] at a time of the constraint with an index.
type Signatures<'a> = &'a (dyn Fn(f64, usize) -> Result<[f64; 2]> + Sync);

impl Schedule {
    /// The signatures are taken on so many `sites` in all.
    pub fn scan<const D: usize>(
        constraints: &[Arc<dyn Constraint<D>>],
        (signature, sites): (Signatures, usize),
        span: [f64; 2],
    ) -> Result<Self> {
        let events = constraints.iter().flat_map(|constraint| constraint.events()).collect();
        Self::of_signatures((constraints.len(), events), signature, (EFFORT / sites.max(1)).clamp(200, 2000), span)
    }

    fn of_signatures(
        (constraints, events): (usize, Vec<Feature<1>>),
        signature: Signatures,
        count: usize,
        [start, end]: [f64; 2],
    ) -> Result<Self> {
        let spacing = (end - start) / count as f64;
        // The ends are approached from within, since data may be singular at the start or switch at the end.
        let time = |index: usize| start + spacing * (index as f64).clamp(1e-6, count as f64 - 1e-6);
        let (pulses, jumps): (Vec<_>, Vec<_>) =
            events.into_iter().partition(|event| event.radius > 1e-12 * (end - start));
        let blur = 8.0 * f64::EPSILON * start.abs().max(end.abs());
        let switches = jumps.iter().map(|jump| [jump.center[0] - blur, jump.center[0] + blur]);
        let switches = switches.filter(|&[before, after]| start < before && after < end).collect();
        let mut schedule = Self { start, length: end - start, spacing, signals: Vec::new(), switches, pulses };
        for constraint in 0..constraints {
            let sums = parallel::try_map(count + 1, &|index| signature(time(index), constraint))?;
            let signal: Vec<f64> = sums.iter().map(|sums| sums[0]).collect();
            let range = largest(signal.iter().map(|value| value - signal[0]));
            if range <= 1e-13 * largest(sums.iter().map(|sums| sums[1])) {
                continue;
            }
            let rise = |index: usize| signal.get(index..index + 2).map(|pair| pair[1] - pair[0]);
            for index in 0..count {
                let neighbours = [index.checked_sub(1).and_then(rise), rise(index + 1)];
                let [Some(before), Some(after)] = [neighbours[0].or(neighbours[1]), neighbours[1].or(neighbours[0])]
                else {
                    continue;
                };
                let (trend, own) =
                    (if before.abs() < after.abs() { before } else { after }, signal[index + 1] - signal[index]);
                let stands_out = (own - trend).abs() > 3.0 * (after - before).abs().min(trend.abs()) + 1e-9 * range;
                if stands_out {
                    let read = |time: f64| Ok(signature(time, constraint)?[0]);
                    let ends = [(time(index), signal[index]), (time(index + 1), signal[index + 1])];
                    schedule.switches.extend(bisect(&read, ends, trend / spacing)?);
                }
            }
            schedule.signals.push(signal.into_iter().map(|value| value / range).collect());
        }
        schedule.switches.order_by(|a, b| a[0].total_cmp(&b[0]));
        schedule.switches.dedup_by(|next, kept| next[0] - kept[0] < 1e-9 * spacing);
        Ok(schedule)
    }

    /// The share of the whole run that has passed at this time.
    pub fn share(&self, time: f64) -> f64 {
        (time - self.start) / self.length
    }

    /// Whether nothing ever changes.
    pub fn is_constant(&self) -> bool {
        self.signals.is_empty() && self.switches.is_empty() && self.pulses.is_empty()
    }

    /// Whether nothing changes between these times.
    pub fn is_still(&self, from: f64, to: f64) -> bool {
        let [first, last] = [from, to].map(|time| (time - self.start) / self.spacing);
        let within = self.signals.iter().map(|signal| signal.get(first.floor() as usize + 1..last.ceil() as usize));
        let is_flat = |own: &[f64]| own.len() > 3 && own.iter().all(|value| (value - own[0]).abs() <= 1e-13);
        self.pulses.is_empty() && within.into_iter().all(|own| own.is_some_and(is_flat))
    }

    /// The declared pulses that, with their tails, reach into a step.
    pub fn pulses_near(&self, from: f64, to: f64) -> impl Iterator<Item = &Feature<1>> {
        self.pulses.iter().filter(move |pulse| (from - pulse.center[0]).max(pulse.center[0] - to) < 10.0 * pulse.radius)
    }

    /// Whether the data does more within a step than its two ends show.
    pub fn hides_a_change(&self, from: f64, to: f64) -> bool {
        if self.pulses_near(from, to).any(|pulse| to - from > pulse.radius) {
            return true;
        }
        let position = |time: f64| (time - self.start) / self.spacing;
        let (first, last) = (position(from).floor() as usize + 1, (position(to).ceil() as usize).saturating_sub(1));
        self.signals.iter().filter_map(|signal| signal.get(first..=last)).filter(|own| own.len() > 2).any(|own| {
            let slope = (own[own.len() - 1] - own[0]) / (own.len() - 1) as f64;
            own.iter().enumerate().any(|(index, value)| (value - own[0] - slope * index as f64).abs() > 0.02)
        })
    }
}

/// Narrows an interval down to a jump of a signal whose smooth part has about this slope, if it has one.
fn bisect(
    read: &dyn Fn(f64) -> Result<f64>,
    [mut low, mut high]: [(f64, f64); 2],
    slope: f64,
) -> Result<Option<[f64; 2]>> {
    let excess = |low: (f64, f64), high: (f64, f64)| (high.1 - low.1 - slope * (high.0 - low.0)).abs();
    let (whole, finest) = (excess(low, high), 1e-13 * (high.0 - low.0));
    loop {
        let time = 0.5 * (low.0 + high.0);
        if time <= low.0 || time >= high.0 || high.0 - low.0 < finest {
            return Ok(Some([low.0, high.0]));
        }
        let middle = (time, read(time)?);
        (low, high) = if excess(low, middle) > excess(middle, high) { (low, middle) } else { (middle, high) };
        if excess(low, high) < 0.2 * whole {
            return Ok(None);
        }
    }
}
