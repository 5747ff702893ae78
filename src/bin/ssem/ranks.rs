//! The command under `mpirun`. Every rank solves, and the first alone prints and writes.

use ssem::Error;
use ssem::problem::ProblemError;
use ssem_blocks::team;

/// Does the work, as one of the ranks if there are any.
pub fn together<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(feature = "mpi")]
    return ssem_mpi::in_team(work);
    #[cfg(not(feature = "mpi"))]
    work()
}

pub fn is_first() -> bool {
    team::current().is_none_or(|team| team.rank() == 0)
}

/// Fails on all ranks if it has on any.
pub fn agreed<T>(result: Result<T, ProblemError>) -> Result<T, ProblemError> {
    let has_failed = team::current().is_some_and(|team| team.any(result.is_err()));
    let elsewhere =
        || Error::Invalid("another rank cannot read the problem: put its files where all ranks see them".into());
    result.and_then(|own| if has_failed { Err(elsewhere().into()) } else { Ok(own) })
}

/// The indices below `count` that pass a test on the first rank.
pub fn chosen(count: usize, test: impl Fn(usize) -> bool) -> Vec<usize> {
    let mut flags: Vec<f64> = (0..count).map(|index| f64::from(is_first() && test(index))).collect();
    team::current().iter().for_each(|team| team.greatest(&mut flags));
    (0..count).filter(|&index| flags[index] > 0.0).collect()
}
