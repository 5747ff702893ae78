//! The compiled part of the Python package: `ssem::problem`, with arrays passed as bytes of native `f64`.

mod output;
mod worker;

use output::Options;
use pyo3::exceptions::{PyOSError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict};
use ssem::Error;
use ssem::problem;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

pyo3::create_exception!(ssem, ProblemError, PyValueError, "The input is wrong, or the problem is ill posed.");

fn refusal(error: problem::ProblemError) -> PyErr {
    if let Error::Output(cause) = error.cause() {
        return PyOSError::new_err(cause.clone());
    }
    let exception = ProblemError::new_err(error.to_string());
    Python::attach(|py| exception.value(py).setattr("line", error.line())).err().unwrap_or(exception)
}

fn numbers(bytes: &[u8]) -> Vec<f64> {
    bytes.as_chunks().0.iter().map(|&chunk| f64::from_ne_bytes(chunk)).collect()
}

/// The columns, one after another.
fn packed<'py>(py: Python<'py>, columns: &[Vec<f64>]) -> PyResult<Bound<'py, PyBytes>> {
    PyBytes::new_with(py, columns.iter().map(|column| size_of_val(&column[..])).sum(), |bytes| {
        let slots = bytes.as_chunks_mut().0.iter_mut();
        slots.zip(columns.iter().flatten()).for_each(|(slot, value)| *slot = value.to_ne_bytes());
        Ok(())
    })
}

/// A problem, which never changes: each change gives a new one.
#[pyclass(frozen, module = "ssem._core")]
struct Problem(problem::Problem);

#[pymethods]
impl Problem {
    #[staticmethod]
    fn load(path: PathBuf) -> PyResult<Self> {
        problem::Problem::load(path).map(Self).map_err(refusal)
    }

    #[staticmethod]
    fn parse(text: &str) -> PyResult<Self> {
        problem::Problem::parse(text).map(Self).map_err(refusal)
    }

    fn with_value(&self, key: &str, value: &str) -> PyResult<Self> {
        let mut problem = self.0.clone();
        problem.set(key, value).map_err(refusal)?;
        Ok(Self(problem))
    }

    /// `function` takes the packed columns of coordinates, their number and the time, and gives packed values.
    fn with_function(&self, name: &str, function: Py<PyAny>) -> Self {
        let (mut problem, label) = (self.0.clone(), name.to_owned());
        problem.define(name, move |columns, time| {
            let call = |py: Python| -> PyResult<Vec<f64>> {
                let values = function.bind(py).call1((packed(py, columns)?, columns.len(), time))?;
                Ok(numbers(values.cast::<PyBytes>()?.as_bytes()))
            };
            let values = Python::try_attach(|py| call(py).map_err(|error| format!("`{label}` failed: {error}")));
            values.ok_or(Error::Interrupted)?.map_err(Error::Invalid)
        });
        Self(problem)
    }

    fn solve(&self, py: Python) -> PyResult<Answer> {
        worker::solve(py, &self.0, |problem| problem.solve())?.map(Answer).map_err(refusal)
    }

    fn sweep(&self, py: Python, key: String, values: Vec<f64>) -> PyResult<Vec<Answer>> {
        let sweep = move |problem: problem::Problem| {
            let cases = Mutex::new(std::collections::BTreeMap::new());
            problem.sweep_side_by_side(&key, &values, &|index, answer| {
                cases.lock().unwrap_or_else(PoisonError::into_inner).insert(index, answer.map(Answer));
            });
            cases.into_inner().unwrap_or_else(PoisonError::into_inner).into_values().collect::<Result<_, _>>()
        };
        worker::solve(py, &self.0, sweep)?.map_err(refusal)
    }

    /// Draws the boundary, coloured by condition.
    fn draw(&self, py: Python, path: PathBuf, options: Options) -> PyResult<()> {
        let problem = self.0.clone();
        worker::write(py, options.of_file(), move |options| problem.check()?.write(path, options))?.map_err(refusal)
    }

    fn check<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let found = worker::solve(py, &self.0, |problem| problem.check())?.map_err(refusal)?;
        found.fault.clone().map_or(Ok(()), |fault| Err(refusal(fault)))?;
        let facts = PyDict::new(py);
        facts.set_item("bounds", found.extent.iter().map(|&[low, high]| (low, high)).collect::<Vec<_>>())?;
        facts.set_item("measure", found.measure)?;
        facts.set_item("boundary_measure", found.boundary_measure)?;
        facts.set_item("pieces", found.pieces)?;
        facts.set_item("holes", found.holes)?;
        facts.set_item("claims", found.claims.iter().map(|claim| claim.measure).collect::<Vec<_>>())?;
        let faces = found.faces.iter().map(|face| (face.kind, face.measure, face.point.clone(), face.names.clone()));
        facts.set_item("faces", faces.collect::<Vec<_>>())?;
        Ok(facts)
    }
}

/// The time, the eigenvalue, the results and their errors, of one solution.
type Frame = (Option<f64>, Option<f64>, Option<f64>, Vec<(String, f64)>, Vec<f64>);

#[pyclass(frozen, module = "ssem._core")]
struct Answer(problem::Answer);

impl Answer {
    fn ranges<const D: usize>(&self) -> PyResult<Vec<(f64, f64)>> {
        let bounds = self.0.solution::<D>(0).map_err(refusal)?.bounds();
        Ok(bounds.min.into_iter().zip(bounds.max).collect())
    }
}

#[pymethods]
impl Answer {
    #[staticmethod]
    fn open(py: Python, path: PathBuf) -> PyResult<Self> {
        worker::run(py, move || problem::Answer::open(path))?.map(Self).map_err(refusal)
    }

    fn write(&self, py: Python, path: PathBuf, options: Options) -> PyResult<()> {
        let (answer, chosen) = (self.0.clone(), options.clone());
        worker::write(py, options.of_file(), move |options| chosen.choose(&answer)?.write(path, options))?
            .map_err(refusal)
    }

    /// Why it missed the tolerance, if it did.
    fn shortfall(&self) -> Option<String> {
        (!self.0.converged()).then(|| self.0.report().outcome.to_string())
    }

    fn error_estimate(&self) -> Option<f64> {
        self.0.report().error_estimate
    }

    fn warnings(&self) -> Vec<String> {
        self.0.report().warnings.clone()
    }

    fn seconds(&self) -> f64 {
        self.0.elapsed().as_secs_f64()
    }

    fn unknowns(&self) -> Vec<String> {
        self.0.unknowns().to_vec()
    }

    fn bounds(&self) -> PyResult<Vec<(f64, f64)>> {
        match self.0.dimension() {
            1 => self.ranges::<1>(),
            2 => self.ranges::<2>(),
            _ => self.ranges::<3>(),
        }
    }

    fn frames(&self) -> Vec<Frame> {
        self.0
            .frames()
            .iter()
            .map(|frame| (frame.time, frame.eigenvalue, frame.imaginary, frame.results.clone(), frame.errors.clone()))
            .collect()
    }

    fn main_frame(&self) -> usize {
        self.0.main_frame()
    }

    /// The number of the expression's components, and their packed values at the packed points.
    fn evaluate<'py>(
        &self,
        py: Python<'py>,
        expression: String,
        frame: usize,
        points: &[u8],
    ) -> PyResult<(usize, Bound<'py, PyBytes>)> {
        let (answer, points) = (self.0.clone(), numbers(points));
        let columns = worker::run(py, move || answer.evaluate(&expression, frame, &points))?.map_err(refusal)?;
        Ok((columns.len(), packed(py, &columns)?))
    }

    fn measure(&self, py: Python, expression: String, frame: usize) -> PyResult<f64> {
        let answer = self.0.clone();
        worker::run(py, move || answer.measure(&expression, frame))?.map_err(refusal)
    }
}

#[pymodule]
fn _core(module: &Bound<PyModule>) -> PyResult<()> {
    let error = module.py().get_type::<ProblemError>();
    error.setattr("line", module.py().None())?;
    module.add("ProblemError", error)?;
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<Problem>()?;
    module.add_class::<Answer>()
}
