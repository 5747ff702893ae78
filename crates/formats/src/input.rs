//! Reading a file, and saying where in it a fault is.

use ssem_base::{Error, Result};
use std::fs::File;
use std::io::Read;
use std::path::Path;

/// The size of the largest file that is read.
const MOST_BYTES: u64 = 256 << 20;

pub(crate) fn check_size(bytes: u64) -> Result<()> {
    if bytes > MOST_BYTES {
        return Err(Error::TooLarge(format!("the file is larger than {} MiB: simplify the shape", MOST_BYTES >> 20)));
    }
    Ok(())
}

/// The bytes of an input file. An error does not name it.
pub fn contents(path: &Path) -> Result<Vec<u8>> {
    let unreadable = |error: std::io::Error| Error::Invalid(format!("cannot be read: {error}"));
    let metadata = path.metadata().map_err(unreadable)?;
    if !metadata.is_file() {
        return Err(Error::Invalid("is not a file: give the path of one".into()));
    }
    check_size(metadata.len())?;
    let mut bytes = Vec::with_capacity(metadata.len() as usize);
    File::open(path).and_then(|file| file.take(MOST_BYTES + 1).read_to_end(&mut bytes)).map_err(unreadable)?;
    Ok(bytes)
}

/// The same error, with a file or a line before its message.
pub fn located(error: Error, place: &str) -> Error {
    match error {
        Error::Invalid(cause) => Error::Invalid(format!("{place}: {cause}")),
        Error::Geometry(cause) => Error::Geometry(format!("{place}: {cause}")),
        Error::TooLarge(cause) => Error::TooLarge(format!("{place}: {cause}")),
        other => other,
    }
}
