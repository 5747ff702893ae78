//! Between values at the nodes and coefficients of the orthonormal modes, one axis at a time.

use super::{Axis, Basis};
use crate::linop::{LinearOp, from_fn, image, transposed_image};
use crate::parallel;
use faer::Mat;
use realfft::num_complex::Complex;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};
use std::sync::Arc;

/// Maps a line of an array to a new line.
pub(crate) type LineMap<'a> = Box<dyn FnMut(&mut [f64], &mut [f64]) + 'a>;

/// Replaces every line of an array along `axis` by one of `length` entries, and updates `shape`. Each thread gets a
/// map of its own from `new_map`, which may overwrite its input.
fn map_lines<'a>(
    values: &[f64],
    shape: &mut [usize],
    axis: usize,
    length: usize,
    new_map: &(dyn Fn() -> LineMap<'a> + Sync),
) -> Vec<f64> {
    const ENTRIES_A_TASK: usize = 1 << 14;
    let (old, stride) = (shape[axis], shape[axis + 1..].iter().product::<usize>());
    shape[axis] = length;
    let mut result = vec![0.0; shape.iter().product()];
    let slabs = (ENTRIES_A_TASK / (old * stride)).max(1);
    let tasks = result.chunks_mut(slabs * length * stride).zip(values.chunks(slabs * old * stride));
    parallel::drain(tasks.len(), tasks, &|(to, from)| {
        let (mut map, mut input, mut output) = (new_map(), vec![0.0; old], vec![0.0; length]);
        for (to, from) in to.chunks_mut(length * stride).zip(from.chunks(old * stride)) {
            for line in 0..stride {
                input.iter_mut().zip(from[line..].iter().step_by(stride)).for_each(|(to, from)| *to = *from);
                map(&mut input, &mut output);
                to[line..].iter_mut().step_by(stride).zip(&output).for_each(|(to, from)| *to = *from);
            }
        }
    });
    result
}

/// The orthogonal map between the nodes and the modes of a space.
pub(crate) struct ModalTransform {
    lines: Vec<(Axis, Plan)>,
}

enum Plan {
    Fourier(Arc<dyn RealToComplex<f64>>, Arc<dyn ComplexToReal<f64>>),
    /// Modes by nodes. Chebyshev axes are short, and a product rounds less than a cosine transform.
    Chebyshev(Mat<f64>),
}

impl ModalTransform {
    pub fn new(axes: &[Axis]) -> Self {
        let mut planner = RealFftPlanner::new();
        let mut plan = |axis: &Axis| match (axis.basis, axis.points) {
            (Basis::Fourier, n) => Plan::Fourier(planner.plan_fft_forward(n), planner.plan_fft_inverse(n)),
            (Basis::Chebyshev, n) => Plan::Chebyshev(Mat::from_fn(n, n, |mode, node| {
                let quarter_turns = (mode * (2 * (n - node) - 1) % (4 * n)) as f64 / n as f64;
                axis.amplitude(mode) * (std::f64::consts::FRAC_PI_2 * quarter_turns).cos()
            })),
        };
        Self { lines: axes.iter().map(|axis| (*axis, plan(axis))).collect() }
    }

    /// The operator on the nodes that does what `on_modes` does to the modes.
    pub fn around(self, on_modes: impl LinearOp + 'static) -> Box<dyn LinearOp> {
        let size = on_modes.rows();
        let first = Arc::new((self, on_modes));
        let second = first.clone();
        from_fn(
            size,
            size,
            move |x, out| out.copy_from_slice(&first.0.to_nodes(image(&first.1, &first.0.to_modes(x.to_vec())))),
            move |y, out| {
                out.copy_from_slice(&second.0.to_nodes(transposed_image(&second.1, &second.0.to_modes(y.to_vec()))));
            },
        )
    }

    pub fn to_modes(&self, values: Vec<f64>) -> Vec<f64> {
        self.along_every_axis(values, Self::analysis)
    }

    pub fn to_nodes(&self, modes: Vec<f64>) -> Vec<f64> {
        self.along_every_axis(modes, Self::synthesis)
    }

    fn along_every_axis(&self, mut values: Vec<f64>, map: for<'a> fn(&'a Self, usize) -> LineMap<'a>) -> Vec<f64> {
        let mut shape: Vec<usize> = self.lines.iter().map(|(axis, _)| axis.points).collect();
        for (index, (axis, _)) in self.lines.iter().enumerate() {
            values = map_lines(&values, &mut shape, index, axis.points, &|| map(self, index));
        }
        values
    }

    /// From nodes to modes along one axis.
    pub fn analysis(&self, index: usize) -> LineMap<'_> {
        match &self.lines[index] {
            (_, Plan::Chebyshev(matrix)) => Box::new(|from, to| LinearOp::apply(matrix, from, to)),
            (axis, Plan::Fourier(forward, _)) => {
                let (mut spectrum, mut scratch) = (forward.make_output_vec(), forward.make_scratch_vec());
                let amplitudes: Vec<f64> = (0..axis.points).map(|mode| axis.amplitude(mode)).collect();
                Box::new(move |from, to| {
                    forward.process_with_scratch(from, &mut spectrum, &mut scratch).expect("the plan made the buffers");
                    for (mode, to) in to.iter_mut().enumerate() {
                        let wave = spectrum[mode.div_ceil(2)];
                        *to = amplitudes[mode] * if mode > 0 && mode % 2 == 0 { -wave.im } else { wave.re };
                    }
                })
            }
        }
    }

    /// From modes to nodes along one axis.
    pub fn synthesis(&self, index: usize) -> LineMap<'_> {
        match &self.lines[index] {
            (_, Plan::Chebyshev(matrix)) => Box::new(|from, to| LinearOp::apply_transpose(matrix, from, to)),
            (axis, Plan::Fourier(_, inverse)) => {
                let (mut spectrum, mut scratch) = (inverse.make_input_vec(), inverse.make_scratch_vec());
                let factors: Vec<f64> =
                    (0..axis.points).map(|j| 1.0 / (axis.amplitude(j) * axis.points as f64)).collect();
                Box::new(move |from, to| {
                    let part = |mode: usize| from.get(mode).map_or(0.0, |value| value * factors[mode]);
                    spectrum[0] = part(0).into();
                    for (k, wave) in spectrum.iter_mut().enumerate().skip(1) {
                        *wave = Complex::new(part(2 * k - 1), -part(2 * k));
                    }
                    inverse.process_with_scratch(&mut spectrum, to, &mut scratch).expect("the end modes are real");
                })
            }
        }
    }
}
