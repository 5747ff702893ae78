//! The ranks of an MPI job as a team for `ssem`, with MUMPS as their solver. Use the feature `mpi` of `ssem`, whose interface
//! is stable, rather than this.

#![cfg(feature = "system")]

mod mumps;
mod ranks;

use ranks::{Call, Ranks};
use rsmpi::Threading;

/// A launcher sets one of these: that of Open MPI, of MPICH and its kin, or of Slurm.
const LAUNCHED: [&str; 3] = ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "PMIX_RANK"];

/// Does the work as one of a [team](ssem_blocks::team), if the process was started by `mpirun`, and otherwise alone.
pub fn in_team<T>(work: impl FnOnce() -> T) -> T {
    let is_launched = LAUNCHED.iter().any(|name| std::env::var_os(name).is_some());
    let Some((universe, threading)) =
        is_launched.then(|| rsmpi::initialize_with_threading(Threading::Serialized)).flatten()
    else {
        return work();
    };
    // A rank that panics must leave without waiting for the others, so that the launcher ends them.
    let universe = std::mem::ManuallyDrop::new(universe);
    if threading < Threading::Serialized {
        Ranks.abort("this MPI cannot be called from threads: use a build of it that can");
    }
    ssem_blocks::team::join(Box::new(Ranks));
    let outcome = work();
    Ranks.meet(Call::Leave, 0);
    drop(std::mem::ManuallyDrop::into_inner(universe));
    outcome
}
