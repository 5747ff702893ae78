//! Runs the command in a folder of its own.

use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::Command;
use tempfile::TempDir;

pub const ROD: &str = r#"shapes.rod = { type = "interval", min = 0, max = 1 }"#;
pub const DISC: &str = r#"shapes.disc = { type = "disc", center = [0, 0], radius = 1 }"#;
pub const SQUARE: &str = r#"shapes.square = { type = "rectangle", min = [0, 0], max = [1, 1] }"#;
pub const HELD: &str = r#"boundary = [{ condition = "u = 0" }]"#;

pub struct Folder(TempDir);

#[derive(Debug)]
pub struct Run {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

impl Folder {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// A folder that holds `problem.toml`.
    pub fn with(problem: impl AsRef<[u8]>) -> Self {
        let folder = Self::new();
        folder.write("problem.toml", problem);
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn run(&self, arguments: &[&str]) -> Run {
        Run::of(Command::new(env!("CARGO_BIN_EXE_ssem")).args(arguments).current_dir(&self.0))
    }

    /// Solves `problem.toml`, with `--json` and these options.
    pub fn solve(&self, options: &[&str]) -> Run {
        self.run(&[&["solve", "problem.toml", "--json"], options].concat())
    }
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Self { status: output.status.code().unwrap_or(-1), stdout, stderr }
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|_| panic!("no JSON in {self:?}"))
    }

    #[track_caller]
    pub fn succeeded(&self) -> Value {
        assert_eq!(self.status, 0, "{}{}", self.stdout, self.stderr);
        self.json()
    }

    /// Asserts a refusal whose message has all of these parts.
    #[track_caller]
    pub fn refused(&self, parts: &[&str]) {
        assert!(self.status == 2 && self.stdout.is_empty(), "wanted a refusal with {parts:?}: {self:?}");
        parts.iter().for_each(|part| assert!(self.stderr.contains(part), "no {part:?} in:\n{}", self.stderr));
    }
}

/// Solves the file that has these lines.
pub fn solve(lines: &[&str]) -> Run {
    Folder::with(lines.join("\n")).solve(&[])
}

/// Asserts that each result is within `bound` of its value, relative to that value unless it is zero.
#[track_caller]
pub fn assert_results(answer: &Value, expected: &[(&str, f64)], bound: f64) {
    for &(name, exact) in expected {
        assert_near(&answer["results"][name], exact, bound);
    }
}

#[track_caller]
pub fn assert_near(found: &Value, exact: f64, bound: f64) {
    let scale = if exact == 0.0 { 1.0 } else { exact.abs() };
    assert!(found.as_f64().is_some_and(|found| (found - exact).abs() <= bound * scale), "{found} is not {exact}");
}
