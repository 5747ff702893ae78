//! The ranks of the job, and what they tell each other.

use crate::mumps::Factors;
use rsmpi::collective::SystemOperation;
use rsmpi::topology::SimpleCommunicator;
use rsmpi::traits::{Communicator, CommunicatorCollectives, Root};
use ssem_base::Result;
use ssem_blocks::sparse::BlockMatrix;
use ssem_blocks::team::{SpreadFactors, Team};
use std::io::Write;

/// What all ranks are about to do.
#[derive(Clone, Copy)]
pub enum Call {
    Sum,
    Greatest,
    Factor,
    Solve,
    End,
    Leave,
}

/// All of them. MPI must have been started.
pub struct Ranks;

impl Ranks {
    fn reduce(&self, values: &mut [f64], operation: SystemOperation) {
        let own = values.to_vec();
        SimpleCommunicator::world().all_reduce_into(&own[..], values, operation);
    }

    /// Ends the job unless all ranks are at the same call, with as many values. They would otherwise wait for ever.
    pub fn meet(&self, call: Call, length: usize) {
        let own = [f64::from(call as u8), length as f64];
        let mut range = [own[0], own[1], -own[0], -own[1]];
        self.reduce(&mut range, SystemOperation::max());
        if range[0] != -range[2] || range[1] != -range[3] {
            self.abort("the ranks have gone different ways: give each the same files, the same kind of processor, and enough time");
        }
    }

    /// Gives all ranks the values of the first.
    pub fn broadcast(&self, values: &mut [f64]) {
        SimpleCommunicator::world().process_at_rank(0).broadcast_into(values);
    }

    /// Ends the job, for a cause that all ranks know.
    pub fn abort(&self, cause: &str) -> ! {
        if self.rank() == 0 {
            let _ = writeln!(std::io::stderr(), "error: {cause}");
        }
        SimpleCommunicator::world().barrier();
        SimpleCommunicator::world().abort(1)
    }
}

impl Team for Ranks {
    fn rank(&self) -> usize {
        SimpleCommunicator::world().rank() as usize
    }

    fn size(&self) -> usize {
        SimpleCommunicator::world().size() as usize
    }

    fn sum(&self, values: &mut [f64]) {
        self.meet(Call::Sum, values.len());
        self.reduce(values, SystemOperation::sum());
    }

    fn greatest(&self, values: &mut [f64]) {
        self.meet(Call::Greatest, values.len());
        self.reduce(values, SystemOperation::max());
    }

    fn factor(&self, part: BlockMatrix) -> Result<Option<Box<dyn SpreadFactors>>> {
        Ok(Factors::new(part)?.map(|own| Box::new(own) as _))
    }
}
