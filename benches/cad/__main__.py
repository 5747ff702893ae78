"""Reads and solves every STEP file in a folder, beside OpenCascade and NGSolve."""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from problems import TOLERANCES, problem

VOLUME_TOLERANCE = 1e-5
# NGSolve converges from below, slowly at an edge. What it has left is taken to be at most so many times its last step.
LEFT = 3.0
PEER_SECONDS = 40
MOST_GIGABYTES = 4.0


def peer(file: Path, cache: Path) -> dict[str, Any]:
    kept = cache / f"{file.stem}.json"
    if not kept.exists():
        with kept.open("w") as output:
            script = str(Path(__file__).parent / "elements.py")
            command = ["timeout", "-s", "KILL", str(PEER_SECONDS), sys.executable, script, str(file)]
            subprocess.run(command, stdout=output, stderr=subprocess.DEVNULL, check=False)
    lines = [line for line in kept.read_text().splitlines() if line.startswith("{")]
    return {key: value for line in lines for key, value in json.loads(line).items()}


def run(binary: str, verb: str, text: str, seconds: float) -> tuple[int, dict[str, Any], float, float]:
    """The exit status, the answer, the time and the peak memory in GB."""
    with tempfile.NamedTemporaryFile("w", suffix=".toml") as file:
        file.write(f"{text}solver.time_limit = {seconds}\n")
        file.flush()
        started = time.perf_counter()
        command = ["timeout", "-s", "KILL", str(seconds + 5), binary, verb, file.name, "--json"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as child:
            output = child.stdout.read() if child.stdout else b""
            _, status, usage = os.wait4(child.pid, 0)
    answer = json.loads(output or "{}")
    return os.waitstatus_to_exitcode(status), answer, time.perf_counter() - started, usage.ru_maxrss * 1024 / 1e9


def volume_error(binary: str, file: Path, volume: float, seconds: float) -> float:
    shape = f'shapes.part = {{ type = "file", path = {json.dumps(str(file))} }}\n'
    text = f'equation = "-lap(u) = 1"\nboundary = [{{ condition = "u = 0" }}]\n{shape}'
    measure = run(binary, "check", text, seconds)[1].get("measure")
    return abs(measure / volume - 1) if measure else float("inf")


def verdict(value: float, steps: list[list[float]], tolerance: float) -> tuple[str, float | None]:
    """Whether NGSolve agrees, and its time for the first order that is within the tolerance of the value."""
    if len(steps) < 2:
        return "unchecked", None
    last, step = steps[-1][0], abs(steps[-1][0] - steps[-2][0])
    agrees = last * (1 - tolerance) - 0.5 * step <= value <= last * (1 + tolerance) + LEFT * step
    within = [seconds for work, seconds in steps if abs(work / value - 1) <= tolerance]
    return "agrees" if agrees else "DISAGREES", within[0] if within else None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary")
    parser.add_argument("files", type=Path, nargs="+")
    parser.add_argument("--cache", type=Path, required=True, help="a folder for NGSolve's answers")
    parser.add_argument("--seconds", type=float, default=60, help="the time limit of each solve")
    parser.add_argument("--only", nargs="+", choices=["volume", *TOLERANCES], default=["volume", *TOLERANCES])
    options = parser.parse_args()
    tallies: dict[str, list[str]] = {kind: [] for kind in options.only}
    times: dict[str, list[tuple[float, float | None]]] = {physics: [] for physics in TOLERANCES}
    for file in map(Path.resolve, options.files):
        known, line = peer(file, options.cache), f"{file.stem[:28]:28}"
        if "volume" in tallies and known.get("volume"):
            error = volume_error(options.binary, file, known["volume"], options.seconds)
            tallies["volume"].append("agrees" if error <= VOLUME_TOLERANCE else "misses")
            line += f" volume {error:7.0e}"
        for physics in (each for each in TOLERANCES if each in tallies and "point" in known):
            status, answer, seconds, memory = run(
                options.binary, "solve", problem(file, physics, known["point"]), options.seconds
            )
            result, peer_seconds = f"exit {status}", None
            if status == 0 and (seconds > options.seconds or memory > MOST_GIGABYTES):
                result = "too dear"
            elif status == 0:
                # The two programs may not mean the same by one face, and a mesh may lose or gain a part of the solid.
                is_same = abs(answer["results"]["area"] / known["area"] - 1) < 2 * TOLERANCES[physics]
                is_same &= abs(known.get("meshed", 0) / known["volume"] - 1) < TOLERANCES[physics]
                steps = known.get(physics, []) if is_same else []
                result, peer_seconds = verdict(answer["results"]["work"], steps, TOLERANCES[physics])
                peer_seconds = peer_seconds and peer_seconds + known["meshing"]
                times[physics].append((seconds, peer_seconds))
            tallies[physics].append(result)
            line += f" | {physics} {result:9} {seconds:5.1f} s {memory:3.1f} GB,"
            line += f" NGSolve {peer_seconds or float('nan'):5.1f} s"
        print(line, flush=True)
    for kind, results in tallies.items():
        print(kind, {result: results.count(result) for result in sorted(set(results))})
        both = [(own, other) for own, other in times.get(kind, []) if other]
        if both:
            own, other = (statistics.median(each) for each in zip(*both, strict=True))
            print(
                f"  where both meet the tolerance ({len(both)}), the medians are {own:.2f} s and NGSolve's {other:.2f} s"
            )


if __name__ == "__main__":
    main()
