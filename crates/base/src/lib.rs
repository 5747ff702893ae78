//! What the crates of `ssem` share. Depend on `ssem`, whose interface is stable, rather than on this.

mod closeness;
mod debug;
pub mod error;
mod order;
pub mod parallel;

pub use error::{Error, Result};
pub use order::Order;
