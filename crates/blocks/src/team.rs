//! Processes that solve one problem together. Each runs the same program, and makes the same calls in the same order.

use crate::sparse::BlockMatrix;
use ssem_base::Result;
use std::sync::OnceLock;

/// The processes, or ranks. No call returns until all have made it.
pub trait Team: Send + Sync {
    /// This one's index.
    fn rank(&self) -> usize;

    /// How many there are.
    fn size(&self) -> usize;

    /// Replaces each value by its sum over the ranks.
    fn sum(&self, values: &mut [f64]);

    /// Replaces each value by its greatest on any rank.
    fn greatest(&self, values: &mut [f64]);

    /// Factors the sum of each rank's part of a symmetric matrix. There are no factors if it is not definite.
    fn factor(&self, part: BlockMatrix) -> Result<Option<Box<dyn SpreadFactors>>>;

    /// Whether something holds on any rank.
    fn any(&self, holds: bool) -> bool {
        let mut flag = [f64::from(holds)];
        self.greatest(&mut flag);
        flag[0] > 0.0
    }
}

/// Factors of which each rank holds a part. All ranks must use them together, and drop them together.
pub trait SpreadFactors: Send + Sync {
    /// Replaces a load, which all ranks have, by its solution.
    fn solve_in_place(&self, load: &mut [f64]);
}

static TEAM: OnceLock<Box<dyn Team>> = OnceLock::new();

/// Makes this process one of a team for good, unless it already is.
pub fn join(team: Box<dyn Team>) {
    TEAM.get_or_init(|| team);
}

/// The team that this process has joined.
pub fn current() -> Option<&'static dyn Team> {
    TEAM.get().map(|team| &**team)
}
