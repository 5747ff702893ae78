//! What a saved solution holds. These names are the keys of the file, so none may change: see `docs/saved.md`.
//!
//! Points have three coordinates in every dimension, and are relative to [`Saved::origin`].

use serde::{Deserialize, Serialize};
use ssem_geometry::Bounds;
use std::array::from_fn;
use std::sync::Arc;

/// The body of a file.
#[derive(Serialize, Deserialize)]
pub struct Saved {
    /// The program that wrote it, and its release.
    pub writer: String,
    /// The number of coordinates that count.
    pub dimension: usize,
    /// What the other points are relative to.
    pub origin: [f64; 3],
    /// The part's own axes, if the origin and the other points are along those and not the user's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub axes: Option<[[f64; 3]; 3]>,
    /// The domain's length, area or volume, by which another domain is told from it.
    pub measure: f64,
    /// Each comes after the one that it was cut from.
    pub pieces: Vec<Piece>,
    /// The solutions, in order of time or of eigenvalue.
    pub frames: Vec<Frame>,
    /// What was solved, if a problem file stated it.
    pub run: Option<Run>,
}

/// A problem file's run.
#[derive(Serialize, Deserialize)]
pub struct Run {
    /// Its statement.
    pub problem: Problem,
    /// How it went, over all frames.
    pub report: Report,
    /// The time that it took.
    pub seconds: f64,
    /// The reports of each frame.
    pub results: Vec<Results>,
}

/// The reports of one frame.
#[derive(Serialize, Deserialize)]
pub struct Results {
    /// Each name and value.
    pub values: Vec<(String, f64)>,
    /// The absolute errors of the first few, or of all.
    pub errors: Vec<f64>,
}

/// All that states a problem.
#[derive(Clone, Serialize, Deserialize)]
pub struct Problem {
    /// What messages call its file.
    pub name: String,
    /// The text of that file.
    pub text: String,
    /// Each key that was set, with its value, in order.
    pub overrides: Vec<(String, String)>,
    /// The name and expression of each field that took the place of `[output]`.
    pub fields: Vec<(String, String)>,
    /// The expression by which pictures are deformed.
    pub displacement: Option<String>,
    /// The parameters that were functions of a program, which no file can hold.
    pub functions: Vec<String>,
    /// The files that it reads.
    pub files: Vec<File>,
}

/// A file that a problem reads.
#[derive(Clone, Serialize, Deserialize)]
pub struct File {
    /// As the problem writes it. It is only a name: nothing is opened or made there.
    pub path: String,
    /// Its contents.
    #[serde(with = "byte_string")]
    pub bytes: Arc<[u8]>,
}

/// A connected part of one material: the one that holds a point, of the domain's or of those that a cut leaves.
#[derive(Serialize, Deserialize)]
pub struct Piece {
    /// A point inside it.
    pub inside: [f64; 3],
    /// What made it, unless it is one of the domain's.
    pub cut: Option<Cut>,
    /// The corners of the tight box around it, if it belongs to a tile.
    pub bounds: Option<[[f64; 3]; 2]>,
}

/// A cut by a plane.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Cut {
    /// The index of the piece that was cut.
    pub parent: usize,
    /// The coordinate that is constant on the plane.
    pub axis: usize,
    /// For a slanted plane in space, the unit vector along which the coordinate is taken instead.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub normal: Option<[f64; 3]>,
    /// Its value there.
    pub at: f64,
    /// Whether the side with the greater values was kept.
    pub above: bool,
}

/// One solution.
#[derive(Serialize, Deserialize)]
pub struct Frame {
    /// Zero in a steady problem.
    pub time: f64,
    /// That of a mode.
    pub eigenvalue: Option<f64>,
    /// Those of the eigenvalues of all the frames, if they are complex.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub imaginary_parts: Vec<f64>,
    /// What its integrals must meet.
    pub tolerance: f64,
    /// How it was obtained.
    pub report: Report,
    /// The unknowns.
    pub field: Field,
    /// Their derivatives in time.
    pub rate: Option<Field>,
}

/// How a solution was obtained.
#[derive(Serialize, Deserialize)]
pub struct Report {
    /// `tiles`, `qr`, `pcg` or `sources`.
    pub route: String,
    /// `energy` or `least squares`.
    pub join: Option<String>,
    /// `converged`, `out of time`, `out of memory` or `stalled`.
    pub outcome: String,
    /// Why it stalled.
    pub reason: Option<String>,
    /// The largest relative error of what the tolerance applied to.
    pub error_estimate: Option<f64>,
    /// That of the preconditioned equations.
    pub condition_estimate: Option<f64>,
    /// The number of coefficients or grid values.
    pub degrees_of_freedom: usize,
    /// The number of tiles.
    pub tiles: usize,
    /// Steps of conjugate gradients, or rounds of refinement.
    pub iterations: usize,
    /// What the user should know.
    pub warnings: Vec<String>,
    /// Each quantity's name, value, absolute error, and whether that met the tolerance.
    pub quantities: Vec<(String, f64, f64, bool)>,
    /// Why the route was taken.
    #[serde(default)]
    pub route_reason: String,
}

/// A function that is smooth on each tile.
#[derive(Serialize, Deserialize)]
pub struct Field {
    /// The number of its components.
    pub unknowns: usize,
    /// Together they cover the domain.
    pub tiles: Vec<Tile>,
    /// Its values.
    pub function: Function,
}

/// Where a field is smooth.
#[derive(Serialize, Deserialize)]
pub struct Tile {
    /// The indices of its pieces.
    pub pieces: Vec<usize>,
    /// That of a polynomial that varies about as fast.
    pub degree: usize,
    /// Its estimated error, in the units of the tolerance.
    pub error: Option<f64>,
}

/// The values of a field.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Function {
    /// The sum of these.
    Layers(Vec<Layer>),
    /// One series on a box.
    Grid(Grid),
    /// The field of sources inside a body, everywhere outside it.
    Sources(Sources),
}

/// Σ strength · G(r) + level, where G is exp(ikr)/r in space, and H₀(kr) or −log r in the plane. Each complex number is its
/// real and its imaginary part.
#[derive(Serialize, Deserialize)]
pub struct Sources {
    /// k.
    pub wavenumber: [f64; 2],
    /// Whether each source stands for the mean over a ring about the second axis, in space.
    pub axisymmetric: bool,
    /// The place and the strength of each.
    pub sources: Vec<([f64; 3], [f64; 2])>,
    /// A constant.
    pub level: [f64; 2],
}

/// A series on each tile. Tiles may share one.
#[derive(Clone, Serialize, Deserialize)]
pub struct Layer {
    /// The distinct ones.
    pub series: Vec<Series>,
    /// The index of each tile's.
    pub of_tile: Vec<usize>,
    /// What the series only approximate, if they stand for an initial value.
    pub initial: Option<Initial>,
}

/// A multiple of the problem's initial value.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Initial {
    /// The multiple, which the layer's coefficients include.
    pub weight: f64,
    /// The time of the start.
    pub time: f64,
}

/// Products of Chebyshev polynomials on a box, and functions that are singular at corners.
#[derive(Clone, Serialize, Deserialize)]
pub struct Series {
    /// The corners of the box.
    pub bounds: [[f64; 3]; 2],
    /// The total degree of each unknown.
    pub degrees: Vec<usize>,
    /// Those of each corner.
    pub singular: Vec<Singular>,
    /// Those of each unknown, in lexical order of their degrees, and then those of the corners. None stands for zeros.
    pub coefficients: Vec<f64>,
}

/// The real and imaginary parts of ζ^λ ζ̄^m, times log ζ if λ is whole, where ζ is linear and zero at a corner.
#[derive(Clone, Serialize, Deserialize)]
pub struct Singular {
    /// The corner.
    pub apex: [f64; 2],
    /// ∂ζ/∂x and ∂ζ/∂y, each as its real and imaginary parts.
    pub turn: [[f64; 2]; 2],
    /// Each λ and m.
    pub exponents: Vec<(f64, u8)>,
}

/// A function on a fixed grid.
#[derive(Serialize, Deserialize)]
pub struct Grid {
    /// Whether its basis is Fourier's, rather than Chebyshev's.
    pub periodic: bool,
    /// The corners of its box, which are not relative to the origin.
    pub bounds: [[f64; 3]; 2],
    /// The nodes along each axis.
    pub points: Vec<usize>,
    /// Whether the values are coefficients of orthonormal modes, rather than values at the nodes.
    pub modal: bool,
    /// Those of each unknown, with the last axis running fastest.
    pub values: Vec<Vec<f64>>,
    /// What is added to each unknown on each tile.
    pub constants: Vec<Vec<f64>>,
}

/// A box as it is saved.
pub fn corners<const D: usize>(bounds: &Bounds<D>) -> [[f64; 3]; 2] {
    [bounds.min, bounds.max].map(|corner| from_fn(|axis| corner.get(axis).copied().unwrap_or(0.0)))
}

/// A saved box.
pub fn bounds<const D: usize>([min, max]: &[[f64; 3]; 2]) -> Bounds<D> {
    Bounds { min: from_fn(|axis| min[axis]), max: from_fn(|axis| max[axis]) }
}

/// Bytes as one string of them, where serde would write a list of numbers.
mod byte_string {
    use serde::de::Error;
    use serde::{Deserialize, Deserializer, Serializer};
    use std::sync::Arc;

    pub fn serialize<S: Serializer>(bytes: &[u8], serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(bytes)
    }

    pub fn deserialize<'a, D: Deserializer<'a>>(deserializer: D) -> Result<Arc<[u8]>, D::Error> {
        let bytes = ciborium::Value::deserialize(deserializer)?.into_bytes();
        bytes.map(Arc::from).map_err(|_| D::Error::custom("expected a string of bytes"))
    }
}
