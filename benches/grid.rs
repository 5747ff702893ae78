//! The speed and memory of the routes on one box, as ratios within one run: `cargo bench --bench grid`.
//!
//! One thread is timed by the CPU's clock and two by the wall's. Each ratio compares the best samples, which other
//! load on the machine disturbs least. The comparison with SciPy runs if `python3` has it.

use cap::Cap;
use cpu_time::ProcessTime;
use criterion::{Criterion, SamplingMode};
use ssem::faer::dyn_stack::{MemBuffer, MemStack};
use ssem::faer::linalg::qr::no_pivoting::factor as qr;
use ssem::faer::{Mat, Par};
use ssem::prelude::*;
use ssem::solution::Progress;
use ssem::space::{Complex, Fft, Space};
use std::alloc::System;
use std::f64::consts::PI;
use std::ops::ControlFlow;
use std::sync::{Arc, LazyLock, Mutex};
use std::time::{Duration, Instant};

#[global_allocator]
static ALLOCATOR: Cap<System> = Cap::new(System, usize::MAX);

fn clock() -> Duration {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    if rayon::current_num_threads() == 1 { ProcessTime::now().as_duration() } else { START.elapsed() }
}

fn timed(work: impl FnOnce()) -> Duration {
    let start = clock();
    work();
    clock() - start
}

fn pool(threads: usize) -> rayon::ThreadPool {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().expect("threads can be started")
}

/// The least seconds that `sample` reports, unless Criterion's filter leaves it out.
fn measure(
    criterion: &mut Criterion,
    name: &str,
    threads: usize,
    sample: &mut (dyn FnMut() -> Duration + Send),
) -> Option<f64> {
    let (pool, mut best) = (pool(threads), None::<Duration>);
    let mut group = criterion.benchmark_group(name);
    group.sampling_mode(SamplingMode::Flat).bench_function(format!("threads={threads}"), |bencher| {
        bencher.iter_custom(|count| {
            let times: Vec<Duration> = pool.install(|| (0..count).map(|_| sample()).collect());
            best = times.iter().copied().chain(best).min();
            times.iter().sum()
        });
    });
    best.map(|best| best.as_secs_f64())
}

fn torsion<const D: usize>(order: f64, method: Method<D>) -> ssem::Result<SmoothSelection<D>> {
    Ok(SmoothSelection::on(&Ball::new([0.0; D], 1.0)?)
        .subject_to(Pde::new(-Operator::laplacian(), |_| 1.0))
        .subject_to(Dirichlet::new(|point: [f64; D]| point[0]))
        .smoother(Sobolev::new(order)?)
        .method(method))
}

fn paper_box<const D: usize>() -> Bounds<D> {
    Bounds { min: [-PI; D], max: [PI; D] }
}

/// Factors a PCG solve. Each call of the result solves, and gives what `read` saw after each iteration.
fn watched<const D: usize, R: Send + 'static>(grid: Grid<D>, read: fn() -> R) -> ssem::Result<impl Fn() -> Vec<R>> {
    let log = Arc::new(Mutex::new(Vec::with_capacity(1000)));
    let shared = log.clone();
    let observer = move |_: &Progress| {
        shared.lock().unwrap().push(read());
        ControlFlow::Continue(())
    };
    let factored = torsion(2.0, Method::Pcg(grid.interpolator(Cubic)))?.observer(observer).factor()?;
    Ok(move || {
        log.lock().unwrap().clear();
        let report = factored.solve().unwrap().report().clone();
        assert!(report.converged());
        log.lock().unwrap().drain(..report.iterations).collect()
    })
}

fn scipy(shape: &[usize], threads: usize) -> Option<f64> {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/fft_scipy.py");
    let arguments = [threads].into_iter().chain(shape.iter().copied()).map(|number| number.to_string());
    let output = std::process::Command::new("python3").arg(script).args(arguments).output().ok()?;
    String::from_utf8_lossy(&output.stdout).trim().parse().ok()
}

#[derive(Default)]
struct Ratios(Vec<String>);

impl Ratios {
    fn add(&mut self, name: String, times: [Option<f64>; 2], target: &str) {
        self.0.push(match times {
            [Some(a), Some(b)] => {
                format!("{name:<62}{:>6.2}  {target:<8}({:.2} ms / {:.2} ms)", a / b, 1e3 * a, 1e3 * b)
            }
            _ => format!("{name:<62}not measured"),
        });
    }
}

/// It runs first, because the allocator only knows its peak since the start.
fn memory(ratios: &mut Ratios) -> ssem::Result<()> {
    let before = ALLOCATOR.allocated();
    let total = || ALLOCATOR.total_allocated();
    let totals = pool(1).install(|| watched::<3, _>(Grid::periodic(128), total).map(|solve| solve()))?;
    let arrays = (ALLOCATOR.max_allocated() - before) as f64 / (8 << 21) as f64;
    ratios.0.push(format!("{:<62}{arrays:>6.2}  ≤ 12", "peak memory of a PCG solve at 128³, in grid-sized arrays"));
    ratios.0.push(format!(
        "{:<62}{:>6}  = 0",
        "bytes allocated after its first iteration",
        totals[totals.len() - 1] - totals[0]
    ));
    Ok(())
}

fn iteration<const D: usize>(
    criterion: &mut Criterion,
    ratios: &mut Ratios,
    points: usize,
    size: &str,
) -> ssem::Result<()> {
    let space = Space::<D>::periodic(paper_box(), [points; D])?;
    let (fft, values) = (Fft::new(&space), space.sample::<f64>(|point| point[0].sin()));
    let (mut spectrum, mut back) = (vec![Complex::default(); fft.spectrum_length()], values.clone());
    let mut pair = || {
        timed(|| {
            fft.forward(&values, &mut spectrum);
            fft.inverse(&mut spectrum, &mut back);
        })
    };
    let pairs = [1, 2].map(|threads| measure(criterion, &format!("fft pair {size}"), threads, &mut pair));
    for (threads, pair) in [1, 2].into_iter().zip(pairs) {
        ratios.add(
            format!("FFT pair / SciPy's, {size}, threads = {threads}"),
            [pair, pair.and_then(|_| scipy(&[points; D], threads))],
            "≤ 1",
        );
    }
    for (name, grid) in
        [("paper's box", Grid::periodic(points).within(paper_box())), ("default box", Grid::<D>::periodic(points))]
    {
        let (solve, mut steps) = (watched(grid, clock)?, Vec::new());
        let mut step = || {
            if steps.is_empty() {
                steps = solve().windows(2).map(|pair| pair[1] - pair[0]).collect();
            }
            steps.pop().unwrap()
        };
        let one = measure(criterion, &format!("pcg iteration {size} {name}"), 1, &mut step);
        ratios.add(format!("PCG iteration / FFT pair, {size}, {name}"), [one, pairs[0]], "≤ 1.5");
    }
    Ok(())
}

fn threads(criterion: &mut Criterion, ratios: &mut Ratios) -> ssem::Result<()> {
    let factored = torsion::<3>(2.0, Method::Pcg(Grid::periodic(128)))?.factor()?;
    let times = [1, 2].map(|threads| {
        measure(criterion, "pcg solve 128³", threads, &mut || timed(|| drop(factored.solve().unwrap())))
    });
    ratios.add("PCG solve on one thread / on two, 128³".into(), times, "≥ 1.5");
    Ok(())
}

fn dense(criterion: &mut Criterion, ratios: &mut Ratios) -> ssem::Result<()> {
    let selection = torsion::<2>(8.0, Method::Qr(Grid::periodic(128).within(paper_box())))?;
    // Every mode but the highest of each axis, by the nodes in the disc and its 64 boundary points.
    let space = Space::periodic(paper_box(), [128; 2])?;
    let (rows, cols) = (
        127 * 127,
        64 + (0..space.node_count()).map(|node| space.node(node)).filter(|[x, y]| x.hypot(*y) < 1.0).count(),
    );
    let mut random = fastrand::Rng::with_seed(1);
    let matrix = Mat::from_fn(rows, cols, |_, _| random.f64() - 0.5);
    let block = qr::recommended_block_size::<f64>(rows, cols);
    for (threads, par) in [(1, Par::Seq), (2, Par::rayon(2))] {
        let mut bare = || {
            let (mut matrix, mut panels) = (matrix.clone(), Mat::zeros(block, cols));
            let mut memory = MemBuffer::new(qr::qr_in_place_scratch::<f64>(rows, cols, block, par, Default::default()));
            timed(|| {
                _ = qr::qr_in_place(
                    matrix.as_mut(),
                    panels.as_mut(),
                    par,
                    MemStack::new(&mut memory),
                    Default::default(),
                )
            })
        };
        let bare = measure(criterion, "faer qr 128²", threads, &mut bare);
        let whole = measure(criterion, "qr solve 128²", threads, &mut || timed(|| drop(selection.solve().unwrap())));
        ratios.add(format!("QR solve / faer's QR of {rows} × {cols}, threads = {threads}"), [whole, bare], "≤ 1.3");
    }
    Ok(())
}

fn main() -> ssem::Result<()> {
    let quick = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(200));
    let (mut criterion, mut ratios) =
        (quick.measurement_time(Duration::from_secs(2)).configure_from_args(), Ratios::default());
    memory(&mut ratios)?;
    iteration::<2>(&mut criterion, &mut ratios, 512, "512²")?;
    iteration::<3>(&mut criterion, &mut ratios, 128, "128³")?;
    threads(&mut criterion, &mut ratios)?;
    dense(&mut criterion, &mut ratios)?;
    println!("\n{:<62}{:>6}  target\n{}", "", "ratio", ratios.0.join("\n"));
    Ok(())
}
