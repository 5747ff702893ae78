//! How the tiled route grows with the number of tiles and of threads, what new data costs, and which sparse solver is
//! faster. Every figure is a ratio of two times in this run, each the best of a few.

use ssem::prelude::*;
use ssem::tiles::SparseCholesky;
use std::time::Instant;

#[global_allocator]
static HEAP: cap::Cap<std::alloc::System> = cap::Cap::new(std::alloc::System, usize::MAX);

/// No two tiles lie on one contour of k, so none shares a reduction.
const SLOPE: [f64; 3] = [2.0, std::f64::consts::FRAC_PI_3, 0.0];

/// −∇·(k∇u) = f in the unit ball, with k = 1 or one that varies.
fn problem<const D: usize>(varying: bool, tiling: Tiling) -> SmoothSelection<D> {
    let conductivity = |point: [f64; D]| 2.0 + (SLOPE[0] * point[0] + SLOPE[1] * point[1]).sin();
    let gradient =
        |point: [f64; D]| std::array::from_fn(|axis| SLOPE[axis] * (SLOPE[0] * point[0] + SLOPE[1] * point[1]).cos());
    let operator =
        if varying { Operator::diffusion_with_gradient(conductivity, gradient) } else { Operator::laplacian() };
    SmoothSelection::on(&Ball::new([0.0; D], 1.0).unwrap())
        .subject_to(Pde::new(-operator, |point: [f64; D]| (9.0 * point[0] + 7.0 * point[1]).sin()))
        .subject_to(Dirichlet::new(|point: [f64; D]| point[0]))
        .method(Method::Tiles(tiling.fixed()))
        .budget(Budget::default().memory(12 << 30))
}

/// The least time that the work takes, and its result.
fn timed<T: Send>(threads: usize, repeats: usize, work: impl Fn() -> T + Sync) -> (f64, T) {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
    let once = || {
        let start = Instant::now();
        let result = pool.install(&work);
        (start.elapsed().as_secs_f64(), result)
    };
    let least = (1..repeats).map(|_| once().0).fold(f64::INFINITY, f64::min);
    let (last, result) = once();
    (least.min(last), result)
}

fn tiles<const D: usize>(selection: &SmoothSelection<D>) -> usize {
    selection.solve().unwrap().report().tiles
}

fn main() {
    let lattice = |divisions, degree| Tiling::default().divisions(divisions).degree(degree);
    for varying in [false, true] {
        println!("2D, degree 12, {} coefficients", if varying { "varying" } else { "constant" });
        let [small, large] = [35, 112].map(|divisions| problem::<2>(varying, lattice(divisions, 12)));
        let ((few_seconds, few), (seconds, many)) = (timed(1, 3, || tiles(&small)), timed(1, 2, || tiles(&large)));
        println!("  {few} tiles {few_seconds:.2} s, {many} tiles {seconds:.2} s: {:.1} times", seconds / few_seconds);
        println!("  peak memory so far {:.2} GB", HEAP.max_allocated() as f64 / 1e9);
        let (parallel, factored) = timed(2, 2, || large.factor().unwrap());
        println!("  two threads are {:.2} times as fast", seconds / parallel);
        let again = || factored.clone().replace(1, Dirichlet::new(|[x, y]| x * y)).unwrap().solve().unwrap();
        println!("  new data costs {:.2} of the first solve", timed(1, 2, again).0 / seconds);
        let faer = problem::<2>(varying, lattice(35, 12).solver(SparseCholesky::default()));
        println!(
            "  with SparseCholesky, {few} tiles take {:.2} times as long",
            timed(1, 3, || tiles(&faer)).0 / few_seconds
        );
    }
    println!("3D, degree 8, constant coefficients");
    for divisions in [2, 4, 6, 8] {
        let selection = problem::<3>(false, lattice(divisions, 8));
        let (seconds, count) = timed(1, 1, || tiles(&selection));
        println!("  {count} tiles {seconds:.2} s");
    }
}
