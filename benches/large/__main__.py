"""Times large models, and measures their peak memory.

pip install ngsolve
python benches/large target/release/ssem [growth] [parts] [threads] [ranks]

`ranks` needs a build with the feature `mpi`.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from problems import lattice, porous

PARTS = {"lattice": lattice(7, 1e-2), "pores": porous((10, 10, 5), True, 1e-2)}
# The mesh size and the order of NGSolve. Its meshes are as coarse as the shapes allow.
SETTINGS = {"lattice": [(1.0, 3), (1.0, 4)], "pores": [(1.0, 2)]}


class Run(NamedTuple):
    seconds: float
    # That of the largest process.
    gigabytes: float
    summary: str

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.gigabytes:.2f} GB, {self.summary}"


def measure(command: list[str]) -> Run:
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout
        output, usage = process.stdout.read(), os.wait4(process.pid, 0)[2]
    answer = json.loads(output) if output else {}
    keys = ("results", "error_estimate", "converged", "tiles", "degrees_of_freedom")
    summary = ", ".join(f"{key} {answer[key]}" for key in keys if key in answer) or "failed"
    return Run(time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e9, summary)


def solve(problem: str, threads: int = 2, ranks: int = 0) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "part.toml")
        path.write_text(problem)
        launcher = ["mpirun", "--oversubscribe", "-n", str(ranks)] if ranks else []
        return measure([*launcher, sys.argv[1], "solve", str(path), "--json", "--threads", str(threads)])


def growth() -> None:
    for sizes, tolerance in [([[20, 10], [50, 40]], 1e-4), ([[5, 5, 2], [10, 10, 5]], 1e-2)]:
        small, large = (solve(porous(cells, False, tolerance)) for cells in sizes)
        print(f"{sizes[0]}: {small}\n{sizes[1]}: {large}")
        print(f"{large.seconds / small.seconds:.1f} times the time, {large.gigabytes / small.gigabytes:.1f} the memory")


def parts() -> None:
    for name, problem in PARTS.items():
        print(f"{name}, ssem: {solve(problem)}")
        for size, order in SETTINGS[name]:
            command = [sys.executable, str(Path(__file__).with_name("elements.py")), name, str(size), str(order)]
            print(f"{name}, NGSolve at order {order}: {measure(command)}")


def threads() -> None:
    for name, problem in PARTS.items():
        one, two = (solve(problem, count) for count in (1, 2))
        print(f"{name}, one thread: {one}\n{name}, two: {two}\ngain {one.seconds / two.seconds:.2f}")


def ranks() -> None:
    for count in (1, 2, 4, 8):
        print(f"lattice of 81 struts, {count} ranks: {solve(lattice(3, 1e-2), 1, count)}")


for study in (growth, parts, threads, ranks):
    if study.__name__ in (sys.argv[2:] or ["growth", "parts", "threads"]):
        study()
        sys.stdout.flush()
