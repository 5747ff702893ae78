//! The selection on one box: dense QR, matrix-free PCG, and the reduction over either.

mod assembly;
#[cfg(feature = "testing")]
pub(crate) mod audit;
mod balance;
mod boxed;
mod composed;
mod convex;
mod convolution;
mod field;
mod green;
mod kernel;
mod layout;
mod monitor;
mod normal;
mod pcg;
mod preconditioner;
mod probes;
mod qr;
mod readout;
mod reduction;
mod refinement;
mod repeats;
mod rows;
mod scheme;
mod selected;
mod settings;
mod statement;
mod system;

pub(crate) use boxed::{Constraints, Factors};
pub(crate) use convex::Differences;
#[cfg(feature = "formats")]
pub(crate) use field::GridField;
pub use kernel::Kernel;
pub(crate) use probes::Probes;
pub(crate) use refinement::{Grids, Level, Sizing};
pub(crate) use scheme::{Reach, Recipe};
pub use settings::Grid;
pub(crate) use statement::mixed;
