"""Reads the command's files with meshio and NumPy, and compares them with closed forms.

Usage: python3 tests/read_back.py BINARY
"""

import subprocess
import sys
import tempfile
from itertools import pairwise
from pathlib import Path
from xml.etree import ElementTree

import meshio
import numpy as np
from numpy.testing import assert_allclose
from numpy.typing import NDArray

RING = """
equation = "lap(u) = 0"
domain = "outer - inner"
shapes.outer = { type = "disc", center = [0, 0], radius = 2 }
shapes.inner = { type = "disc", center = [0, 0], radius = 1 }
boundary = [{ on = "inner", condition = "u = 0" }, { condition = "u = log(2)" }]
solver.tolerance = 1e-9
output = { u = "u", "<∇u & co>" = "grad(u)" }
"""

BALL = """
equation = "-lap(u) = 6"
shapes.ball = { type = "ball", center = [0, 0, 0], radius = 1 }
boundary = [{ condition = "u = x" }]
"""

ROD = """
equation = "dt(u) = lap(u)"
shapes.rod = { type = "interval", min = 0, max = "pi" }
boundary = [{ condition = "u = 0" }]
initial.u = "sin(x)"
time = { end = 1, at = [0.25, 0.5] }
"""


def solve(binary: Path, folder: Path, problem: str, *outputs: str) -> None:
    (folder / "problem.toml").write_text(problem, encoding="utf-8")
    options = [f"--output={output}" for output in outputs]
    subprocess.run([binary, "solve", "problem.toml", *options], cwd=folder, check=True, stdout=subprocess.DEVNULL)


def volumes(corners: NDArray[np.float64]) -> NDArray[np.float64]:
    """The signed volume of each hexahedron, as six tetrahedra around a diagonal."""
    arms = corners - corners[:, :1]
    ring = [1, 2, 3, 7, 4, 5, 1]
    return np.sum([np.linalg.det(arms[:, [a, b, 6]]) for a, b in pairwise(ring)], axis=0) / 6


def ring(binary: Path, folder: Path) -> None:
    solve(binary, folder, RING, "ring.vtu", "ring.npy")
    mesh = meshio.read(folder / "ring.vtu")
    radius = np.linalg.norm(mesh.points, axis=1)
    assert_allclose([radius.min(), radius.max()], [1, 2], atol=1e-12)
    assert_allclose(mesh.point_data["u"], np.log(radius), atol=1e-8)
    assert_allclose(mesh.point_data["<∇u & co>"], mesh.points / radius[:, None] ** 2, atol=1e-6)
    corners = mesh.points[mesh.cells_dict["quad"]]
    areas = np.cross(corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1])[:, 2] / 2
    assert areas.min() > -1e-14
    assert_allclose(areas.sum(), 3 * np.pi, rtol=2e-4)

    x, y, u, slope, _ = np.load(folder / "ring.npy")
    radius = np.hypot(x, y)
    inside = np.abs(radius - 1.5) <= 0.5 + 1e-12
    assert_allclose(x[:, 0], np.linspace(-2, 2, 201), atol=1e-12)
    assert np.array_equal(np.isnan(u), ~inside)
    assert_allclose(u[inside], np.log(radius[inside]), atol=1e-8)
    assert_allclose(slope[inside], x[inside] / radius[inside] ** 2, atol=1e-6)


def ball(binary: Path, folder: Path) -> None:
    solve(binary, folder, BALL, "ball.vtu")
    mesh = meshio.read(folder / "ball.vtu")
    radius = np.linalg.norm(mesh.points, axis=1)
    assert_allclose(radius.max(), 1, atol=1e-10)
    assert_allclose(mesh.point_data["u"], 1 - radius**2 + mesh.points[:, 0], atol=2e-6)
    sizes = volumes(mesh.points[mesh.cells_dict["hexahedron"]])
    assert sizes.min() > -1e-12
    assert_allclose(sizes.sum(), 4 * np.pi / 3, rtol=5e-3)


def rod(binary: Path, folder: Path) -> None:
    solve(binary, folder, ROD, "rod.pvd", "rod.npy")
    steps = ElementTree.parse(folder / "rod.pvd").findall("Collection/DataSet")
    times = [float(step.attrib["timestep"]) for step in steps]
    assert times == [0.25, 0.5, 1]
    for time, step in zip(times, steps, strict=True):
        mesh = meshio.read(folder / step.attrib["file"])
        assert_allclose(np.diff(mesh.points[mesh.cells_dict["line"], 0]).sum(), np.pi)
        assert_allclose(mesh.point_data["u"], np.exp(-time) * np.sin(mesh.points[:, 0]), atol=2e-6)

    t, x, u = np.load(folder / "rod.npy")
    assert t[:, 0].tolist() == times
    assert_allclose(u, np.exp(-t) * np.sin(x), atol=2e-6)


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    for check in (ring, ball, rod):
        with tempfile.TemporaryDirectory() as folder:
            check(Path(sys.argv[1]).resolve(), Path(folder))
        print(f"{check.__name__}: ok")


if __name__ == "__main__":
    main()
