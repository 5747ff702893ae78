//! `ssem new`: the examples, as files to start from.

use crate::arguments::New;
use crate::{Outcome, Status, print};
use ssem::Error;
use std::io::{ErrorKind, Write};

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Kind {
    /// Poisson's equation: the torsion of an elliptic shaft
    #[value(alias = "torsion", alias = "laplace")]
    Poisson,
}

impl Kind {
    fn text(self) -> &'static str {
        match self {
            Self::Poisson => include_str!("../../../examples/torsion.toml"),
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
