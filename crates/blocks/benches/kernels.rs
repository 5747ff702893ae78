//! The time that faer takes over that of each kernel here, at the sizes of a tile, on one thread.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::matmul::triangular::BlockStructure;
use faer::linalg::matmul::{matmul, triangular};
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::{Accum, Mat, Par};
use ssem_blocks::dense::{self, Noise, Reflectors};
use std::hint::black_box;
use std::time::Instant;

/// The columns: the functions of a tile of degree 4, 8 and 12 in the plane, and of degree 8 in space.
const WIDTHS: [usize; 4] = [15, 45, 91, 165];
/// A tile has about so many rows for each.
const OVERSAMPLING: usize = 2;
const TRIALS: usize = 300;

/// The least time of the work, each time on a fresh copy of the matrix.
fn seconds(matrix: &Mat<f64>, work: &dyn Fn(Mat<f64>) -> Mat<f64>) -> f64 {
    let trial = |_| {
        let (copy, started) = (matrix.clone(), Instant::now());
        black_box(work(black_box(copy)));
        started.elapsed().as_secs_f64()
    };
    (0..TRIALS).map(trial).fold(f64::INFINITY, f64::min)
}

fn gain(start: &Mat<f64>, own: &dyn Fn(&mut Mat<f64>), faers: &dyn Fn(&mut Mat<f64>)) -> f64 {
    let [own, faers] = [own, faers].map(|work| {
        seconds(start, &|mut matrix| {
            work(&mut matrix);
            matrix
        })
    });
    faers / own
}

fn gains(width: usize) -> [f64; 6] {
    let (rows, mut noise) = (OVERSAMPLING * width, Noise::new(width));
    let (tall, identity) = (Mat::from_fn(rows, width, |_, _| noise.uniform()), Mat::<f64>::identity(width, width));
    let gram = tall.transpose() * &tall + &identity;
    let (lower, full) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
    let sparse: Vec<Vec<_>> =
        (0..width as u32).map(|last| (0..=last).step_by(4).map(|row| (row, 0.5)).collect()).collect();
    let by_faer = |out: &mut Mat<f64>| matmul(out, Accum::Add, &tall, &gram, 1.0, Par::Seq);
    let mut padded = Reflectors::workspace(rows, width);
    padded.get_mut(..rows, ..width).copy_from(&tall);
    let stacked = faer::concat![[&identity], [&tall]];
    [
        gain(&tall, &|out| dense::add_product(out.as_mut(), 1.0, tall.as_ref(), gram.as_ref()), &by_faer),
        gain(&tall, &|out| dense::sparse_product(out.as_mut(), tall.as_ref(), &sparse), &by_faer),
        gain(&gram, &|out| dense::add_gram(out.as_mut(), 1.0, tall.as_ref()), &|out| {
            triangular::matmul(out, lower, Accum::Add, tall.transpose(), full, &tall, full, 1.0, Par::Seq)
        }),
        gain(&gram, &|out| assert!(dense::cholesky(out.as_mut())), &|out| {
            let mut memory = MemBuffer::new(cholesky_in_place_scratch::<f64>(width, Par::Seq, Default::default()));
            let stack = MemStack::new(&mut memory);
            assert!(cholesky_in_place(out.as_mut(), Default::default(), Par::Seq, stack, Default::default()).is_ok());
        }),
        gain(&tall, &|out| dense::divide_by_upper(out.as_mut(), gram.as_ref()), &|out| {
            solve_lower_triangular_in_place(gram.transpose(), out.as_mut().transpose_mut(), Par::Seq)
        }),
        seconds(&stacked, &|matrix| matrix.qr().R().to_owned())
            / seconds(&padded, &|matrix| Reflectors::factor(matrix, &vec![1.0; width]).1),
    ]
}

fn main() {
    faer::set_global_parallelism(Par::Seq);
    let all = WIDTHS.map(gains);
    println!("{:28}{}", "columns", WIDTHS.map(|width| format!("{width:8}")).concat());
    let names = ["product", "product by a sparse matrix", "Gram matrix", "Cholesky", "triangular solve", "damped QR"];
    for (kernel, name) in names.into_iter().enumerate() {
        println!("{name:28}{}", all.map(|gains| format!("{:8.2}", gains[kernel])).concat());
    }
}
