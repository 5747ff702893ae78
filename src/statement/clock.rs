//! The budget and the observer of a running solve.

use crate::solution::{Budget, Observer, Outcome, Progress};
use crate::{Error, Result};
use ssem_blocks::afford;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

/// During long steps the observer is called about this often, so that it can stop them.
const POLL: Duration = Duration::from_millis(100);

pub(crate) struct Clock {
    started: Instant,
    pub budget: Budget,
    observer: Option<Arc<dyn Observer>>,
    latest: Mutex<(Instant, Progress)>,
    /// The time limit applies only once there is something to return.
    armed: AtomicBool,
    interrupted: AtomicBool,
    /// Whether a study of many solves reports the progress, in place of each solve.
    delegated: AtomicBool,
}

impl Clock {
    pub fn start(budget: Budget, observer: Option<Arc<dyn Observer>>) -> Self {
        let started = Instant::now();
        let latest = Mutex::new((started, Progress { fraction: 0.0, error_estimate: None, tiles: 1 }));
        Self {
            started,
            budget,
            observer,
            latest,
            armed: false.into(),
            interrupted: false.into(),
            delegated: false.into(),
        }
    }

    pub fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    pub fn remaining(&self) -> Duration {
        self.budget.time.saturating_sub(self.started.elapsed())
    }

    /// When the time runs out, if the limit applies yet.
    pub fn deadline(&self) -> Option<Instant> {
        self.started.checked_add(self.budget.time).filter(|_| self.armed.load(Ordering::Relaxed))
    }

    pub fn arm(&self) {
        self.armed.store(true, Ordering::Relaxed);
    }

    pub fn delegate(&self) {
        self.delegated.store(true, Ordering::Relaxed);
    }

    /// Tells the observer of a round of refinement.
    pub fn refined(&self, progress: Progress) -> Result<()> {
        if self.delegated.load(Ordering::Relaxed) { Ok(()) } else { self.announce(progress) }
    }

    /// Tells the observer of a step of a study.
    pub fn advance(&self, fraction: f64, tiles: usize) -> Result<()> {
        self.announce(Progress { fraction, error_estimate: None, tiles })
    }

    pub fn announce(&self, progress: Progress) -> Result<()> {
        if let Ok(mut latest) = self.latest.lock() {
            *latest = (Instant::now(), progress);
        }
        if self.observer.as_ref().is_some_and(|observer| observer.observe(&progress).is_break()) {
            self.interrupted.store(true, Ordering::Relaxed);
            return Err(Error::Interrupted);
        }
        Ok(())
    }

    /// Fails if the work must stop. [`Self::outcome`] tells why.
    pub fn check(&self) -> Result<()> {
        let late = self.armed.load(Ordering::Relaxed) && self.remaining().is_zero();
        if late || self.interrupted.load(Ordering::Relaxed) {
            return Err(Error::Interrupted);
        }
        let latest = self.observer.as_ref().and_then(|_| self.latest.try_lock().ok().map(|latest| *latest));
        match latest {
            Some((when, progress)) if when.elapsed() > POLL => self.announce(progress),
            _ => Ok(()),
        }
    }

    /// The outcome to report with the best solution so far, if the error is only that the budget ran out.
    pub fn outcome(&self, error: Error) -> Result<Outcome> {
        match error {
            Error::Interrupted if !self.interrupted.load(Ordering::Relaxed) => Ok(Outcome::OutOfTime),
            Error::TooLarge(_) => Ok(Outcome::OutOfMemory),
            other => Err(other),
        }
    }

    /// Refuses work of this many bytes if it is past the budget.
    pub fn afford(&self, bytes: f64) -> Result<()> {
        afford(bytes, self.budget.memory)
    }
}
