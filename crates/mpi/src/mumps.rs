//! A Cholesky factorisation by MUMPS, of a matrix that is spread over the ranks.

// A C library can be reached in no other way.
#![allow(unsafe_code)]

use crate::ranks::{Call, Ranks};
use ssem_base::{Error, Result};
use ssem_blocks::afford_for;
use ssem_blocks::sparse::BlockMatrix;
use ssem_blocks::team::{SpreadFactors, Team};
use std::ffi::{c_int, c_void};
use std::sync::{Mutex, PoisonError};

unsafe extern "C" {
    safe fn ssem_mumps_start() -> *mut c_void;
    fn ssem_mumps_analyse(
        solver: *mut c_void,
        blocks: i32,
        starts: *mut i32,
        count: i64,
        rows: *mut i32,
        columns: *mut i32,
    ) -> c_int;
    fn ssem_mumps_factor(solver: *mut c_void, values: *mut f64) -> c_int;
    fn ssem_mumps_solve(solver: *mut c_void, load: *mut f64) -> c_int;
    fn ssem_mumps_end(solver: *mut c_void);
}

/// Its codes for a matrix that is singular or not definite.
const NOT_DEFINITE: [c_int; 3] = [-6, -10, -40];
const REMEDY: &str = "use more ranks, allow more memory, or loosen the tolerance";

struct Solver(*mut c_void);

// SAFETY: MUMPS keeps nothing that belongs to a thread, and MPI was started for calls from one thread at a time.
unsafe impl Send for Solver {}

impl Drop for Solver {
    fn drop(&mut self) {
        // The others would never join a rank that has panicked.
        if !std::thread::panicking() {
            Ranks.meet(Call::End, 0);
            // SAFETY: the pointer came from `ssem_mumps_start`, and is not used again.
            unsafe { ssem_mumps_end(self.0) }
        }
    }
}

pub struct Factors {
    solver: Mutex<Solver>,
    rows: usize,
}

/// The rows, the columns and the values on and below the diagonal, counted from 1.
fn entries(part: BlockMatrix, starts: &[i32]) -> (Vec<i32>, Vec<i32>, Vec<f64>) {
    let count = part.blocks().map(|own| own.2.nrows() * own.2.ncols()).sum();
    let mut all = (Vec::with_capacity(count), Vec::with_capacity(count), Vec::with_capacity(count));
    for (row, column, block) in part.blocks {
        let places =
            (0..block.ncols()).flat_map(|j| (if row == column { j } else { 0 }..block.nrows()).map(move |i| (i, j)));
        all.extend(places.map(|(i, j)| (starts[row] + i as i32, starts[column] + j as i32, block[(i, j)])));
    }
    all
}

impl Factors {
    /// See [`Team::factor`].
    pub fn new(part: BlockMatrix) -> Result<Option<Self>> {
        let failure = |code: c_int| Error::TooLarge(format!("MUMPS failed with its code {code}: {REMEDY}"));
        let starts: Option<Vec<i32>> = part.starts().into_iter().map(|own| i32::try_from(own + 1).ok()).collect();
        let mut starts =
            starts.ok_or_else(|| Error::TooLarge("MUMPS takes at most 2³¹ unknowns: loosen the tolerance".into()))?;
        let (blocks, size, mut lack) = (part.sizes.len() as i32, part.sizes.iter().sum(), [-(part.memory as f64)]);
        Ranks.greatest(&mut lack);
        Ranks.meet(Call::Factor, size);
        let ((mut rows, mut columns, mut values), solver) = (entries(part, &starts), Solver(ssem_mumps_start()));
        let count = values.len() as i64;
        // SAFETY: the arrays have the lengths that are given, and outlive the factorisation, which is the last to read them.
        let megabytes = unsafe {
            ssem_mumps_analyse(solver.0, blocks, starts.as_mut_ptr(), count, rows.as_mut_ptr(), columns.as_mut_ptr())
        };
        if megabytes < 0 {
            return Err(failure(megabytes));
        }
        afford_for("the factors of one rank", 1e6 * f64::from(megabytes), -lack[0] as u64, REMEDY)?;
        // SAFETY: there is a value for each entry that was analysed.
        match unsafe { ssem_mumps_factor(solver.0, values.as_mut_ptr()) } {
            0.. => Ok(Some(Self { solver: solver.into(), rows: size })),
            code if NOT_DEFINITE.contains(&code) => Ok(None),
            code => Err(failure(code)),
        }
    }
}

impl SpreadFactors for Factors {
    fn solve_in_place(&self, load: &mut [f64]) {
        assert_eq!(load.len(), self.rows, "a load has an entry for each row");
        let solver = self.solver.lock().unwrap_or_else(PoisonError::into_inner);
        Ranks.meet(Call::Solve, load.len());
        // SAFETY: the load has as many entries as the matrix has rows, and no pointer to it is kept.
        let code = unsafe { ssem_mumps_solve(solver.0, load.as_mut_ptr()) };
        if code < 0 {
            Ranks.abort(&format!("MUMPS failed to solve, with its code {code}: {REMEDY}"));
        }
        Ranks.broadcast(load);
    }
}
