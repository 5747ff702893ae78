//! Chebyshev polynomials and their derivatives at many points of one axis.

use ssem_blocks::dense::{lanes, vectorised};
use std::cell::RefCell;

/// Points are evaluated this many at a time, in registers.
pub(crate) const CHUNK: usize = 16;
/// A thread keeps the memory of a few tables of up to this many chunks, which saves clearing it.
const KEPT: usize = 1 << 13;

type Chunk = [f64; CHUNK];

thread_local!(static SPARE: RefCell<Vec<Vec<Chunk>>> = const { RefCell::new(Vec::new()) });

pub(crate) struct Table {
    entries: Vec<Chunk>,
    chunks: usize,
    height: usize,
}

impl Table {
    /// Tₖ⁽ᵈ⁾(x) · slopeᵈ for d ≤ `order` and k < `height`, by differentiating the three-term recurrence. The last chunk
    /// is filled up with x = 0.
    pub fn new(x: impl ExactSizeIterator<Item = f64>, slope: f64, height: usize, order: usize) -> Self {
        let (chunks, mut entries) = (x.len().div_ceil(CHUNK), SPARE.with_borrow_mut(Vec::pop).unwrap_or_default());
        let height = height.max(2);
        entries.resize(entries.len().max((order + 1) * height * chunks), [0.0; CHUNK]);
        let mut padded = x.chain(std::iter::repeat(0.0));
        entries[chunks..2 * chunks].as_flattened_mut().fill_with(|| padded.next().unwrap_or(0.0));
        let mut table = Self { entries, chunks, height };
        table.recur(slope, order);
        table
    }

    fn recur(&mut self, slope: f64, order: usize) {
        let (entries, chunks, height) = (&mut self.entries[..], self.chunks, self.height);
        vectorised(
            #[inline(always)]
            || {
                for chunk in 0..chunks {
                    let place = |d: usize, k: usize| (d * height + k) * chunks + chunk;
                    let x = entries[place(0, 1)];
                    let twice: Chunk = lanes(|lane| 2.0 * x[lane]);
                    for d in 0..=order {
                        let mut before = [if d == 0 { 1.0 } else { 0.0 }; CHUNK];
                        let mut latest = if d == 0 { x } else { [if d == 1 { slope } else { 0.0 }; CHUNK] };
                        (entries[place(d, 0)], entries[place(d, 1)]) = (before, latest);
                        for k in 2..height {
                            if d > 0 {
                                let (lower, factor) = (&entries[place(d - 1, k - 1)], 2.0 * d as f64 * slope);
                                before = lanes(|lane| before[lane] - factor * lower[lane]);
                            }
                            (before, latest) = (latest, lanes(|lane| twice[lane] * latest[lane] - before[lane]));
                            entries[place(d, k)] = latest;
                        }
                    }
                }
            },
        );
    }

    #[inline(always)]
    pub fn row(&self, order: usize, k: usize) -> &[Chunk] {
        &self.entries[(order * self.height + k) * self.chunks..][..self.chunks]
    }

    #[inline(always)]
    pub fn entry(&self, order: usize, k: usize, chunk: usize) -> Chunk {
        self.entries[(order * self.height + k) * self.chunks + chunk]
    }
}

impl Drop for Table {
    fn drop(&mut self) {
        if self.entries.len() <= KEPT {
            SPARE.with_borrow_mut(|spare| spare.push(std::mem::take(&mut self.entries)));
        }
    }
}
