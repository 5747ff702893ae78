//! Files that appear whole or not at all.

use super::options::{WriteOptions, check_rows};
use ssem_base::{Error, Result};
use std::io::{BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};
use tempfile::{NamedTempFile, TempPath};

/// The kinds of file that are written.
#[derive(Clone, Copy, PartialEq)]
pub enum Format {
    /// A picture of pixels.
    Png,
    /// A picture with vector lines and text.
    Svg,
    /// A page for a browser.
    Html,
    /// A VTK unstructured grid.
    Vtu,
    /// A ParaView list of VTU files.
    Pvd,
    /// A table of text.
    Csv,
    /// A NumPy array.
    Npy,
    /// A solution that can be opened again.
    Saved,
}

impl Format {
    /// The one that the path's extension names.
    pub fn of(path: &Path) -> Result<Self> {
        Ok(match &*path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase() {
            "png" => Self::Png,
            "svg" => Self::Svg,
            "html" | "htm" => Self::Html,
            "vtu" => Self::Vtu,
            "pvd" => Self::Pvd,
            "csv" => Self::Csv,
            "npy" => Self::Npy,
            "ssem" => Self::Saved,
            _ => {
                return Err(Error::Invalid(format!(
                    "the extension of {} names no format: end it in .png, .svg, .html, .vtu, .pvd, .csv, .npy or .ssem",
                    path.display()
                )));
            }
        })
    }
}

fn unwritable(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::Output(format!("cannot write {}: {cause}", path.display()))
}

/// An empty temporary file, and the path that it is to take. A symbolic link is followed, not replaced.
fn open(path: &Path, options: &WriteOptions) -> Result<(NamedTempFile, PathBuf)> {
    let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    if options.protected.iter().any(|input| input.canonicalize().is_ok_and(|input| input == target)) {
        return Err(Error::Invalid(format!("{} is an input: choose another name for the output", path.display())));
    }
    let mut builder = tempfile::Builder::new();
    // As for any new file, the user's mask decides who may read it.
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let ends_as_folder = path.to_string_lossy().ends_with(std::path::is_separator);
    let permissions = match target.metadata() {
        Ok(old) if old.is_file() && old.permissions().readonly() => return Err(unwritable(path, "it is read-only")),
        Ok(old) if old.is_file() => Some(old.permissions()),
        Err(error) if error.kind() != ErrorKind::NotFound => return Err(unwritable(path, error)),
        Err(_) if !folder.is_dir() => return Err(unwritable(path, "its folder does not exist: create it first")),
        Err(_) if !ends_as_folder => None,
        _ => return Err(unwritable(path, "it is a folder or a device: give the name of a file")),
    };
    let file = builder.prefix(".ssem-").tempfile_in(folder).map_err(|error| unwritable(path, error.kind()))?;
    // Some file systems have no permissions to keep.
    let _ = permissions.map(|permissions| file.as_file().set_permissions(permissions));
    Ok((file, target))
}

/// Tries whether a file can be made at `path`, and leaves none.
impl WriteOptions {
    /// Finds, before there is a solution, what would keep one of this dimension from being written to `path`.
    ///
    /// # Errors
    /// [`Error::Output`] if no file can be made there. Otherwise, if the extension or an option is wrong, or the file
    /// is [protected](Self::protect).
    pub fn check(&self, path: impl AsRef<Path>, dimension: usize) -> Result<()> {
        Format::of(path.as_ref())?;
        self.fault(dimension).map_or(Ok(()), |fault| Err(Error::Invalid(fault)))?;
        if self.grid.len() == dimension {
            check_rows(self.grid.iter().map(|&count| count as f64).product())?;
        }
        open(path.as_ref(), self).map(drop)
    }
}

/// Where a writer puts the bytes of one file.
pub(super) struct Sink<'a> {
    file: BufWriter<&'a std::fs::File>,
    path: &'a Path,
    options: &'a WriteOptions,
}

impl Sink<'_> {
    pub fn put(&mut self, bytes: impl AsRef<[u8]>) -> Result<()> {
        self.options.go_on()?;
        self.file.write_all(bytes.as_ref()).map_err(|error| unwritable(self.path, error))
    }
}

/// Finished files under temporary names. Dropping it removes them.
pub(super) struct Staging<'a> {
    files: Vec<(TempPath, PathBuf)>,
    options: &'a WriteOptions,
}

impl<'a> Staging<'a> {
    pub fn new(options: &'a WriteOptions) -> Self {
        Self { files: Vec::new(), options }
    }

    pub fn add(&mut self, path: &Path, fill: &mut dyn FnMut(&mut Sink) -> Result<()>) -> Result<()> {
        let (file, target) = open(path, self.options)?;
        let mut sink = Sink { file: BufWriter::new(file.as_file()), path, options: self.options };
        fill(&mut sink)?;
        sink.file.flush().and_then(|()| file.as_file().sync_data()).map_err(|error| unwritable(path, error))?;
        drop(sink);
        self.files.push((file.into_temp_path(), target));
        Ok(())
    }

    /// Writes one file.
    pub fn write(bytes: &[u8], path: &Path, options: &'a WriteOptions) -> Result<()> {
        let mut staging = Self::new(options);
        staging.add(path, &mut |sink| sink.put(bytes))?;
        staging.commit()
    }

    /// Gives each its name, in the order added.
    pub fn commit(self) -> Result<()> {
        self.options.go_on()?;
        let rename =
            |(file, path): (TempPath, PathBuf)| file.persist(&path).map_err(|fault| unwritable(&path, fault.error));
        self.files.into_iter().try_for_each(rename)
    }
}
