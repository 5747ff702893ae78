//! Growth from a seed, in which an early error is amplified as the seed is.
//!
//! ∂u/∂t itself solves the linearised equation. So an error at time s has grown by time t by about
//! A = min(‖∂u/∂t(t)‖ / ‖∂u/∂t(s)‖, exp ∫ g), where g is the fastest growth that the terms without derivatives allow.

/// When growth counts, and how it limits the steps.
struct GrowthParams {
    /// Below this product of the rate and the duration, errors grow too little to matter.
    least_exponent: f64,
    /// The longest step of the first run, times the rate. A longer implicit step damps a mode that should grow.
    longest_step: f64,
    /// Unless the motion speeds up, that limit asks for no more steps than this, since diffusion may well outweigh a
    /// fast reaction.
    most_idle_steps: f64,
    /// A motion is noise if it moves the solution by less than this share of its size in the time of one growth.
    least_motion: f64,
}

const GROWTH: GrowthParams =
    GrowthParams { least_exponent: 3.0, longest_step: 0.5, most_idle_steps: 50.0, least_motion: 1e-3 };

/// A smaller amplification is within the margins of the estimate.
const NOTABLE: f64 = 20.0;

/// The state of a run after one step.
#[derive(Clone, Copy)]
pub(super) struct Motion {
    pub time: f64,
    /// g.
    pub rate: f64,
    /// ‖∂u/∂t‖ and ‖u‖.
    pub speed: f64,
    pub size: f64,
}

/// The motion of one run, step by step. It stays empty if nothing can grow.
#[derive(Default)]
pub(super) struct Growth {
    motions: Vec<Motion>,
    /// The largest g.
    fastest: f64,
}

/// g, or zero if it does not count in a run of this duration.
pub(super) fn counted(rate: f64, duration: f64) -> f64 {
    if rate * duration > GROWTH.least_exponent { rate } else { 0.0 }
}

impl Growth {
    pub fn push(&mut self, motion: Motion) {
        self.fastest = self.fastest.max(motion.rate);
        self.motions.push(motion);
    }

    pub fn is_empty(&self) -> bool {
        self.motions.is_empty()
    }

    fn is_speeding_up(&self) -> bool {
        matches!(self.motions[..], [.., before, last] if last.speed / before.speed > (0.05 * last.rate * (last.time - before.time)).exp())
    }

    /// The longest step that follows growth at this rate.
    pub fn longest_step(&self, rate: f64, duration: f64) -> f64 {
        let own = GROWTH.longest_step / rate;
        if self.is_speeding_up() { own } else { own.max(duration / GROWTH.most_idle_steps) }
    }

    /// The share of an error that may stay for good, this long after the start. A reaction keeps a front where an error
    /// has moved it, by as much as the error's layer is wide against the front.
    pub fn persistence(&self, elapsed: f64) -> f64 {
        (elapsed * self.fastest).min(1.0).sqrt()
    }

    /// The most by which an error at `time` grows, for the size of the solution then and later.
    pub fn amplification(&self, time: f64) -> Option<Amplification> {
        let later = &self.motions[self.motions.partition_point(|motion| motion.time < time)..];
        let (first, mut most) = (later.first()?, Amplification { absolute: 1.0, relative: 1.0 });
        // A seed may lie hidden under a faster motion that dies away, so growth counts from the slowest moment.
        let (mut slowest, mut exponent) = (first.speed, 0.0);
        for pair in later.windows(2) {
            let own = pair[1];
            exponent += own.rate * (own.time - pair[0].time);
            if own.speed <= slowest {
                (slowest, exponent) = (own.speed, 0.0);
            } else if own.speed > (NOTABLE * slowest).max(GROWTH.least_motion * own.rate * own.size) {
                let absolute = (own.speed / slowest).min(exponent.exp());
                most.absolute = most.absolute.max(absolute);
                most.relative = most.relative.max(absolute * first.size / own.size);
            }
        }
        Some(most).filter(|most| most.absolute > NOTABLE)
    }
}

/// A, and the same for errors that are relative to the solution's size.
#[derive(Clone, Copy)]
pub(super) struct Amplification {
    pub absolute: f64,
    pub relative: f64,
}

#[cfg(test)]
mod tests {
    use super::*;

    fn run(speed: fn(f64) -> f64, size: fn(f64) -> f64) -> Growth {
        let mut growth = Growth::default();
        for time in (0..=10).map(f64::from) {
            growth.push(Motion { time, rate: 1.0, speed: speed(time), size: size(time) });
        }
        growth
    }

    #[test]
    fn a_seed_amplifies_errors_and_a_steady_front_does_not() {
        let seed = run(|time| (time - 10.0).exp(), |time| (time - 10.0).exp()).amplification(0.0).unwrap();
        assert!((seed.absolute.ln() - 10.0).abs() < 1e-9 && (seed.relative - 1.0).abs() < 1e-9);
        let on_background = run(|time| (time - 10.0).exp(), |_| 1.0).amplification(4.0).unwrap();
        assert!((on_background.relative.ln() - 6.0).abs() < 1e-9);
        assert!(run(|_| 0.3, |_| 1.0).amplification(0.0).is_none());
    }
}
