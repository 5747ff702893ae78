"""The time to evaluate a solution at a million points, beside NumPy's time for its exact formula."""

import timeit

import numpy as np
from numpy.typing import NDArray

import ssem

DISC = {"type": "disc", "center": [0, 0], "radius": 1}
HOLE = {"type": "disc", "center": [0.3, 0.2], "radius": 0.05}


def exact(x: NDArray[np.float64], y: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.asarray(np.exp(np.sin(2 * x)) * np.cos(3 * y))


def measure(domain: str) -> None:
    u = ssem.Problem(
        "lap(u) = lap(exact)",
        domain=domain,
        shapes={"disc": DISC, "hole": HOLE},
        boundary="u = exact",
        parameters={"exact": "exp(sin(2*x))*cos(3*y)"},
    ).solve(tolerance=1e-8)
    x, y = np.random.default_rng(1).uniform(-0.7, 0.7, (2, 1_000_000))
    ours = min(timeit.repeat(lambda: u(x, y), number=1, repeat=3))
    numpy = min(timeit.repeat(lambda: exact(x, y), number=1, repeat=3))
    error = np.nanmax(abs(u(x, y) - exact(x, y)))
    print(f"{domain:12} {ours:.2f} s, {ours / numpy:.0f} times the formula in NumPy; largest error {error:.0e}")


if __name__ == "__main__":
    measure("disc")
    measure("disc - hole")
