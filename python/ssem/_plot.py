"""A solution on matplotlib axes."""

from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike, NDArray


class Sampled(Protocol):
    """What is drawn: a function in a box, such as a `Solution`."""

    time: float | None
    eigenvalue: float | None

    @property
    def bounds(self) -> Sequence[tuple[float, float]]: ...

    def __call__(self, *coordinates: ArrayLike, of: str | None = None) -> NDArray[np.float64]: ...


def draw(
    solution: Sampled,
    ax: Axes | None,
    expression: str,
    held: list[float | None],
    resolution: int,
    colorbar: bool,
    style: dict[str, Any],
) -> Axes:
    bounds = solution.bounds
    if held == [None] * 3 and len(bounds) == 3:
        held = [None, None, sum(bounds[2]) / 2]
    free = [axis for axis in range(len(bounds)) if held[axis] is None]
    if not free or any(value is not None for value in held[len(bounds) :]):
        raise ValueError(f"hold fewer than all of the coordinates {', '.join('xyz'[: len(bounds)])}, and no others")
    if resolution < 2:
        raise ValueError("the resolution is the number of points along an axis: give at least 2")

    if len(free) == 1:
        ticks = [np.linspace(*bounds[free[0]], resolution)]
    else:
        ticks = [np.linspace(*bounds[axis], 2 * resolution + 1)[1::2] for axis in free]
    grids = dict(zip(free, np.meshgrid(*ticks), strict=True))
    values = solution(*(grids.get(axis, held[axis] or 0.0) for axis in range(len(bounds))), of=expression)
    if values.ndim > len(free):
        values, expression = np.linalg.norm(values, axis=0), f"|{expression}|"
    if np.isnan(values).all():
        raise ValueError("this slice misses the domain: hold a coordinate at another value")

    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.gca()
    ax.set_xlabel("xyz"[free[0]])
    if len(free) == 1:
        ax.plot(ticks[0], values, **style)
        ax.set_ylabel(expression)
    else:
        image = ax.imshow(values, origin="lower", extent=(*bounds[free[0]], *bounds[free[1]]), **style)
        ax.set_ylabel("xyz"[free[1]])
        if colorbar:
            ax.figure.colorbar(image, ax=ax, label=expression)
    facts = {**dict(zip("xyz", held, strict=True)), "t": solution.time, "λ": solution.eigenvalue}
    if title := ", ".join(f"{name} = {value:.6g}" for name, value in facts.items() if value is not None):
        ax.set_title(title)
    return ax
