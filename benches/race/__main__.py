"""Times ssem and NGSolve to equal accuracy, in one run, each at its best setting.

pip install ngsolve scipy matplotlib
python benches/race target/release/ssem [--threads N] [--plot FILE] [CASE...]
"""

import argparse
import json
import math
import subprocess
import tempfile
from pathlib import Path

import ngsolve
from elements import SOLVERS
from matplotlib.figure import Figure
from problems import PROBLEMS

# The errors to reach, and the true value if the report is not itself the error. The drag is Nabh's (1998). The stress
# is the one on which both programs agree at their finest. The next four are NGSolve's on graded meshes, where orders 12
# and 13 agree to 4e-9. Cook's membrane is commonly quoted as 23.96. The cavity's stream function at its centre comes
# to 0.117902311, as in the example of EmbossPDE. The wave is its series in Hankel functions, and the capacitance is
# Helsing and Perfekt's (2013).
GOALS: dict[str, tuple[tuple[float, ...], float | None]] = {
    "disc": ((1e-6, 1e-10), None),
    "flower": ((1e-6, 1e-10), None),
    "flower, varying": ((1e-6, 1e-10), None),
    "ball": ((1e-5, 2e-8), None),
    "LE1 stress": ((1e-3, 1e-6), 92.6581800617),
    "Cook's membrane": ((1e-3, 1e-6), 23.9677412),
    "cantilever": ((1e-3, 1e-6), 4024.029795),
    "L bracket": ((1e-3, 1e-6), -235.301354),
    "driven cavity": ((1e-3, 1e-6), -0.205191713),
    "L eigenvalues": ((1e-5, 1e-7), None),
    "cylinder drag": ((1e-3, 1e-5), 5.57953523384),
    "scattering": ((1e-3, 1e-5), 0.707758384727),
    "cube capacitance": ((1e-2, 1e-3), 0.66067815),
}

COLUMNS = 4
# What the tolerance applies to is one of the settings. No setting that takes longer than this can be the best.
CONTROLS = ("reports", "field")
SECONDS = 2

# The seconds and the error of each setting that was tried.
Trials = list[tuple[float, float]]


def error_of(case: str, value: float) -> float:
    true = GOALS[case][1]
    return value if true is None else abs(value / true - 1)


def try_ngsolve(case: str) -> Trials:
    run, sizes, orders = SOLVERS[case]
    trials = []
    for size in sizes:
        for order in orders:
            seconds, value = run(size, order)
            again = [run(size, order)[0] for _ in range(2 if seconds < 0.5 else 0)]
            trials.append((min([seconds, *again]), error_of(case, value)))
            if trials[-1][1] < min(GOALS[case][0]):
                break
    return trials


def try_ssem(case: str, binary: str, threads: int, control: str) -> Trials:
    trials = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "problem.toml")
        path.write_text(PROBLEMS[case], encoding="utf-8")
        for step in range(2, 24):
            tolerance = f"solver.tolerance={10 ** (-step / 2):.1g}"
            command = [binary, "solve", str(path), "--json", "--threads", str(threads), "--set", tolerance]
            command += ["--set", f"solver.control={control}", "--set", f"solver.time_limit={SECONDS}"]
            runs = [json.loads(subprocess.run(command, capture_output=True, check=False).stdout) for _ in range(3)]
            trials.append((min(run["seconds"] for run in runs), error_of(case, runs[0]["results"]["value"])))
            if trials[-1][1] < min(GOALS[case][0]) or trials[-1][0] >= SECONDS:
                break
    return trials


def time_to(goal: float, trials: Trials) -> float:
    return min((seconds for seconds, error in trials if error <= goal), default=math.inf)


def plot(results: dict[str, dict[str, Trials]], path: str) -> None:
    # The legend takes the place after the last case.
    rows = len(results) // COLUMNS + 1
    figure = Figure(figsize=(11, 2.7 * rows), layout="constrained")
    for index, (case, programs) in enumerate(results.items()):
        axes = figure.add_subplot(rows, COLUMNS, index + 1, title=case, xlabel="seconds", ylabel="error")
        for program, trials in programs.items():
            best = sorted(trial for trial in trials if trial[0] <= time_to(trial[1], trials))
            axes.loglog(*zip(*best, strict=True), "o-", markersize=3, label=program)
        axes.tick_params(which="minor", labelbottom=False, labelleft=False)
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="lower right")
    figure.savefig(path, dpi=80)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("binary")
    parser.add_argument("cases", nargs="*", default=list(GOALS), help=f"any of: {', '.join(GOALS)}")
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--plot")
    arguments = parser.parse_intermixed_args()
    if unknown := [case for case in arguments.cases if case not in GOALS]:
        parser.error(f"no case is called {unknown[0]!r}: choose from {', '.join(GOALS)}")
    ngsolve.SetNumThreads(arguments.threads)
    results = {}
    print("| Problem | Error | NGSolve, ms | ssem, ms | Speed-up |\n|---|---|---|---|---|")
    for case in arguments.cases:
        with ngsolve.TaskManager():
            theirs = try_ngsolve(case)
        ours = [trial for control in CONTROLS for trial in try_ssem(case, arguments.binary, arguments.threads, control)]
        results[case] = {"NGSolve": theirs, "ssem": ours}
        for goal in GOALS[case][0]:
            peer, own = time_to(goal, theirs), time_to(goal, ours)
            print(f"| {case} | {goal:.0e} | {1e3 * peer:.1f} | {1e3 * own:.1f} | {peer / own:.2f} |", flush=True)
    if arguments.plot:
        plot(results, arguments.plot)


if __name__ == "__main__":
    main()
