//! faer's sparse Cholesky factorisation as the solver between tiles.

use super::matrix::BlockMatrix;
use crate::afford;
use crate::dense::column_mut;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::cholesky::{LltRef, SymbolicCholesky, factorize_symbolic_cholesky};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, Par, Side};
use ssem_base::{Error, Order, Result};

/// The Cholesky factor of a [`BlockMatrix`], entry by entry.
pub struct Supernodal {
    symbolic: SymbolicCholesky<usize>,
    values: Vec<f64>,
}

impl Supernodal {
    /// There is none if the matrix is not definite.
    pub fn new(matrix: &BlockMatrix) -> Result<Option<Self>> {
        let starts = matrix.starts();
        let mut blocks: Vec<_> = matrix.blocks().collect();
        blocks.order_by_key(|&(row, column, _)| (column, row));
        let (mut ends, mut rows, mut entries) = (vec![0], Vec::new(), Vec::new());
        for blocks in blocks.chunk_by(|a, b| a.1 == b.1) {
            for j in 0..matrix.sizes[blocks[0].1] {
                for &(row, column, block) in blocks {
                    let own = if row == column { j } else { 0 }..block.nrows();
                    entries.extend(own.clone().map(|i| block[(i, j)]));
                    rows.extend(own.map(|i| starts[row] + i));
                }
                ends.push(rows.len());
            }
        }
        let size = ends.len() - 1;
        let pattern = SymbolicSparseColMatRef::new_checked(size, size, &ends, None, &rows);
        let symbolic = factorize_symbolic_cholesky(pattern, Side::Lower, Default::default(), Default::default())
            .map_err(|_| Error::TooLarge("the sparse factorisation ran out of memory: use fewer tiles".into()))?;
        afford(8.0 * symbolic.len_val() as f64 + 32.0 * rows.len() as f64, matrix.memory)?;
        let mut values = vec![0.0; symbolic.len_val()];
        let parallel = if rayon::current_num_threads() > 1 { Par::rayon(0) } else { Par::Seq };
        let mut scratch = MemBuffer::new(symbolic.factorize_numeric_llt_scratch::<f64>(parallel, Default::default()));
        let definite = symbolic
            .factorize_numeric_llt(
                &mut values,
                SparseColMatRef::new(pattern, &entries),
                Side::Lower,
                Default::default(),
                parallel,
                MemStack::new(&mut scratch),
                Default::default(),
            )
            .is_ok();
        Ok(definite.then_some(Self { symbolic, values }))
    }

    /// The number of rows.
    pub fn size(&self) -> usize {
        self.symbolic.nrows()
    }

    /// Replaces a right-hand side by its solution.
    pub fn solve_in_place(&self, x: &mut [f64]) {
        let mut scratch = MemBuffer::new(self.symbolic.solve_in_place_scratch::<f64>(1, Par::Seq));
        let factor = LltRef::new(&self.symbolic, &self.values);
        factor.solve_in_place_with_conj(Conj::No, column_mut(x), Par::Seq, MemStack::new(&mut scratch));
    }
}
