//! The cases of a sweep, side by side. A small solve gains little from threads of its own, and two cases share nothing.

use super::attempt::Memory;
use super::error::ProblemError;
use super::run;
use super::{Answer, Problem};
use crate::solution::Outcome;
use ssem_blocks::dense::mix;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

/// The degrees of freedom of all the cases that run at once. In space, so many take about the default budget of memory.
const MOST_AT_ONCE: usize = 200_000;

/// As much as a main thread has.
const STACK: usize = 8 << 20;

/// Hears of a case, by the index of its value.
type Finished<'a> = &'a (dyn Fn(usize, Result<Answer, ProblemError>) + Sync);

impl Problem {
    /// Like [`Self::sweep`], but solves small cases side by side, on threads of their own, and hands each to `finished`
    /// with the index of its value as soon as it ends. Once a value is refused, no later one is begun.
    ///
    /// The first case runs alone, to show how large they are. One that then runs out of time is solved again alone.
    pub fn sweep_side_by_side(&self, key: &str, values: &[f64], finished: Finished) {
        let (end, late) = (AtomicUsize::new(values.len()), Mutex::new(Vec::new()));
        let solve = |index: usize, memory: &mut Memory| {
            (index < end.load(Ordering::Relaxed)).then(|| {
                let mut problem = self.clone();
                let case = problem.set(key, &format!("{:?}", values[index]));
                let answer = case.and_then(|case| run::solve(case, Some(memory)));
                answer.inspect_err(|_| _ = end.fetch_min(index, Ordering::Relaxed))
            })
        };
        let is_late = |answer: &Answer| answer.report().outcome == Outcome::OutOfTime;
        let (mut memory, threads) = (Memory::default(), rayon::current_num_threads());
        let Some(first) = solve(0, &mut memory) else { return };
        let size = first.as_ref().ok().filter(|own| !is_late(own)).map(|own| own.report().degrees_of_freedom);
        // The ranks of a team must all be at the same case.
        let size = size.filter(|_| ssem_blocks::team::current().is_none());
        let lanes = size.map_or(1, |size| MOST_AT_ONCE / size.max(1)).min(threads).min(values.len() - 1);
        finished(0, first);

        let pool = |_| rayon::ThreadPoolBuilder::new().num_threads(threads / lanes).stack_size(STACK).build().ok();
        let pools = (lanes > 1).then(|| (0..lanes).map(pool).collect::<Option<Vec<_>>>()).flatten();
        // Each lane has the same cases in every run, so that it reuses the same tiles and gives the same digits.
        let run_lane = |lane: usize, mut memory: Memory| {
            for index in (1 + lane..values.len()).step_by(lanes) {
                match solve(index, &mut memory) {
                    Some(Ok(own)) if is_late(&own) => late.lock().unwrap_or_else(PoisonError::into_inner).push(index),
                    Some(answer) => finished(index, answer),
                    None => break,
                }
            }
        };
        std::thread::scope(|scope| {
            for (lane, pool) in pools.iter().flatten().enumerate() {
                let (memory, run_lane) = (std::mem::take(&mut memory), &run_lane);
                scope.spawn(move || pool.install(|| run_lane(lane, memory)));
            }
        });
        let mut rest = late.into_inner().unwrap_or_else(PoisonError::into_inner);
        rest.extend((1..values.len()).filter(|_| pools.is_none()));
        rest.sort_unstable();
        for index in rest {
            solve(index, &mut memory).into_iter().for_each(|answer| finished(index, answer));
        }
    }

    /// A hash of its text, its overrides and the files that it names, as they are now.
    #[doc(hidden)]
    pub fn fingerprint(&self) -> u64 {
        let add = |hash: u64, bytes: &[u8]| {
            bytes.iter().fold(mix(hash, bytes.len() as u64), |all, &byte| mix(all, byte.into()))
        };
        let texts =
            self.overrides.iter().flat_map(|(key, value)| [&**key, value]).chain([self.document.span.source().1]);
        let hash = texts.fold(0, |hash, text| add(hash, text.as_bytes()));
        self.inputs().iter().fold(hash, |hash, path| add(hash, &ssem_formats::contents(path).unwrap_or_default()))
    }
}
