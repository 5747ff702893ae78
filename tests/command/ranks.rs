//! The command under `mpirun`.

use crate::support::{DISC, Folder, HELD, Run, assert_near};
use std::process::{Command, Stdio};

const BRACKET: &str = r#"
unknowns = ["u", "v", "w"]
equation = "div(stress) = 0"
domain = "wall + shelf"
parameters.stress = "hooke([u, v, w], 1000, 0.3)"
shapes.wall = { type = "cuboid", min = [0, 0, 0], max = [1, 1, 3] }
shapes.shelf = { type = "cuboid", min = [0, 0, 2], max = [3, 1, 3] }
boundary = [
  { on = "wall.back", condition = "[u, v, w] = 0" },
  { on = "shelf.right", condition = "stress*normal = total([0, 0, -1])" },
  { condition = "stress*normal = 0" },
]
report.answer = "mean(w, shelf.right)"
solver.tolerance = 1e-2
"#;

/// Heat through two materials, with given values.
const INSERT: &str = r#"
equation = "div(k*grad(u)) = 0"
domain = "plate"
parameters.k = 1
shapes.plate = { type = "rectangle", min = [0, 0], max = [2, 1] }
shapes.insert = { type = "rectangle", min = [0.5, 0], max = [1, 0.6] }
region = [{ in = "insert", parameters = { k = 1000 } }]
boundary = [{ on = ["plate.left", "plate.right"], condition = "u = x" }, { condition = "dn(u) = 0" }]
report.answer = "boundary_integral(k*dn(u), plate.right)"
solver.tolerance = 1e-4
"#;

/// A body that nothing holds.
const LOOSE: &str = r#"
unknowns = ["u", "v"]
equation = "div(stress) = 0"
domain = "strip - hole"
parameters.stress = "hooke([u, v], 1, 0.3)"
shapes.strip = { type = "rectangle", min = [-2, -1], max = [2, 1] }
shapes.hole = { type = "disc", center = [0, 0], radius = 0.5 }
boundary = [{ on = ["left", "right"], condition = "stress*normal = normal" }, { condition = "stress*normal = 0" }]
report.answer = "mean(u, right) - mean(u, left)"
solver.tolerance = 1e-4
"#;

fn launcher(folder: &Folder, ranks: usize) -> Command {
    let mut command = Command::new("mpirun");
    command.args(["--oversubscribe", "--timeout", "300", "-n", &ranks.to_string()]).current_dir(folder.path(""));
    // Containers run as root.
    command.env("OMPI_ALLOW_RUN_AS_ROOT", "1").env("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1").stdin(Stdio::null());
    command
}

const SOLVE: [&str; 6] = [env!("CARGO_BIN_EXE_ssem"), "solve", "problem.toml", "--json", "--threads", "1"];

fn on_ranks(folder: &Folder, ranks: usize, options: &[&str]) -> Run {
    Run::of(launcher(folder, ranks).args(SOLVE).args(options))
}

#[test]
fn one_two_and_four_ranks_give_the_answer_of_one_process() {
    for (problem, tolerance) in [(BRACKET, 1e-2), (INSERT, 1e-4), (LOOSE, 1e-4)] {
        let folder = Folder::with(problem);
        let alone = folder.solve(&[]).succeeded();
        assert_eq!(alone["join"], "energy");
        let answer = alone["results"]["answer"].as_f64().unwrap();
        for ranks in [1, 2, 4] {
            let spread = on_ranks(&folder, ranks, &[]).succeeded();
            assert_near(&(spread["results"]["answer"].as_f64().unwrap() / answer).into(), 1.0, tolerance);
        }
    }
}

#[test]
fn the_first_rank_alone_prints_writes_and_refuses() {
    let folder = Folder::with(INSERT);
    let table = on_ranks(&folder, 2, &["--sweep", "parameters.k=1,2,3", "--resume", "cases"]).succeeded();
    assert_eq!(table["rows"].as_array().unwrap().len(), 3);
    assert_eq!(
        on_ranks(&folder, 2, &["--sweep", "parameters.k=2,4", "--resume", "cases"]).succeeded()["rows"][0],
        table["rows"][1]
    );
    let refused = on_ranks(&folder, 2, &["--output", "u.nothing"]);
    assert_eq!((refused.status, refused.stderr.matches("error:").count()), (2, 1), "{refused:?}");
    // Least squares is not spread, but still gives its answer.
    let disc = Folder::with(["equation = '-lap(u) = 4'", DISC, HELD, "report.top = 'at(u, 0, 0)'"].join("\n"));
    assert_near(&on_ranks(&disc, 2, &["--output", "u.ssem"]).succeeded()["results"]["top"], 1.0, 1e-6);
    disc.run(&["open", "u.ssem", "--json"]).succeeded();
}

#[test]
fn a_rank_that_dies_ends_the_run_and_leaves_no_file() {
    let folder = Folder::with(BRACKET);
    let endless = ["--set", "solver.tolerance=1e-7", "--set", "solver.time_limit=200", "--output", "u.ssem"];
    let mut job = launcher(&folder, 1);
    job.args(SOLVE).args(endless).args([":", "-n", "1", "timeout", "--signal", "KILL", "2"]).args(SOLVE).args(endless);
    assert_ne!(Run::of(&mut job).status, 0);
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 1);
}
