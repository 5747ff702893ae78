//! `ssem new`: the examples, as files to start from.

use crate::{Outcome, Status, print};
use ssem::Error;
use std::io::{ErrorKind, Write};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct New {
    /// The kind of problem
    pub kind: Kind,
    /// The file to create [default: standard output]
    pub file: Option<PathBuf>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Kind {
    /// Poisson's equation: the torsion of an elliptic shaft
    #[value(alias = "torsion")]
    Poisson,
    /// One dimension: a cooling fin
    #[value(alias = "fin")]
    Ode,
    /// Steady heat flow in a shape with a hole
    #[value(alias = "heat", alias = "laplace")]
    Conduction,
    /// Conditions on parts of the boundary: a disc with electrodes
    #[value(alias = "electrodes")]
    Mixed,
    /// A shape from a formula: flow along a duct
    Curve,
    /// Three dimensions: a catalyst pellet
    #[value(alias = "3d", alias = "pellet")]
    Solid,
    /// Several materials: a dielectric rod
    Materials,
    /// A system: a thick pipe under pressure
    Elasticity,
    /// Creeping flow: the drag on a rod
    Stokes,
    /// The Navier-Stokes equations: a wake
    #[value(alias = "navier-stokes")]
    Flow,
    /// Fourth order: a clamped plate
    Plate,
    /// Eigenvalues: a triangular drum
    #[value(alias = "modes")]
    Eigen,
    /// Diffusion in time: a cooling slab
    #[value(alias = "transient", alias = "cooling")]
    Time,
    /// Second order in time: a struck membrane
    Wave,
    /// A nonlinear equation: a soap film
    Nonlinear,
    /// A nonlinear boundary condition: a glowing rod
    Radiation,
}

impl Kind {
    fn text(self) -> &'static str {
        match self {
            Self::Poisson => include_str!("../../../examples/torsion.toml"),
            Self::Ode => include_str!("../../../examples/fin.toml"),
            Self::Conduction => include_str!("../../../examples/conduction.toml"),
            Self::Mixed => include_str!("../../../examples/electrodes.toml"),
            Self::Curve => include_str!("../../../examples/curve.toml"),
            Self::Solid => include_str!("../../../examples/pellet.toml"),
            Self::Materials => include_str!("../../../examples/materials.toml"),
            Self::Elasticity => include_str!("../../../examples/elasticity.toml"),
            Self::Stokes => include_str!("../../../examples/stokes.toml"),
            Self::Flow => include_str!("../../../examples/flow.toml"),
            Self::Plate => include_str!("../../../examples/plate.toml"),
            Self::Eigen => include_str!("../../../examples/modes.toml"),
            Self::Time => include_str!("../../../examples/cooling.toml"),
            Self::Wave => include_str!("../../../examples/wave.toml"),
            Self::Nonlinear => include_str!("../../../examples/soap-film.toml"),
            Self::Radiation => include_str!("../../../examples/radiation.toml"),
        }
    }
}

pub fn write(arguments: &New) -> Outcome {
    let text = arguments.kind.text();
    let Some(path) = &arguments.file else { return print(text).map(|()| Status::Done) };
    let fail = |error: std::io::Error| match error.kind() {
        ErrorKind::AlreadyExists => {
            Error::Output(format!("{} exists: remove it, or choose another name", path.display()))
        }
        _ => Error::Output(format!("cannot write {}: {error}", path.display())),
    };
    let mut file = std::fs::File::create_new(path).map_err(fail)?;
    file.write_all(text.as_bytes()).inspect_err(|_| drop(std::fs::remove_file(path))).map_err(fail)?;
    print(&format!("Wrote {0}. Solve it with: ssem solve {0}\n", path.display()))?;
    Ok(Status::Done)
}
