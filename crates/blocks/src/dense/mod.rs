//! Dense linear algebra: kernels of its own for small matrices, and faer's for the rest.

mod damped_qr;
mod matrix;
mod noise;
mod product;
mod qr;
pub mod repeated;
mod triangular;
mod vector;

pub use damped_qr::Reflectors;
pub use matrix::{
    add_gram, add_product, cholesky, divide_by_lower, divide_by_upper, product, solve_lower, solve_upper,
};
pub use noise::{Noise, mix};
pub use product::{add_multiple, entries, entries_mut, sparse_product};
pub use qr::{Householder, damped_least_squares};
pub use vector::{add_scaled, column, column_mut, dot, lanes, largest, ratio, vectorised};
