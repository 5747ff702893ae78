"""A solved problem."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ssem import _core
from ssem._functions import Function, raising_from
from ssem._output import PAGE_HEIGHT, Options, Page, page

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class ConvergenceWarning(UserWarning):
    """The tolerance was not reached. The solution is the best that was found."""


class Solution:
    """The unknowns as functions of position: at the last time of an evolution, or the first of the modes."""

    def __init__(self, answer: _core.Answer, frame: int | None, functions: list[Function]) -> None:
        self._answer, self._chosen, self._functions = answer, frame, functions
        self._frame = answer.main_frame() if frame is None else frame
        time, eigenvalue, imaginary, results, errors = answer.frames()[self._frame]
        self.results: dict[str, float] = dict(results)
        """The value of each report. Of the modes, only the first has any."""
        self.errors: dict[str, float] = dict(zip(self.results, errors, strict=False))
        """The estimated absolute error of each: infinite if it has no finite value. A fixed grid gives none."""
        self.time: float | None = time
        self.eigenvalue: float | None = eigenvalue
        """That of a mode, or its real part."""
        self.imaginary: float | None = imaginary
        """The imaginary part, if the eigenvalues are complex."""
        self.converged: bool = answer.shortfall() is None
        self.error_estimate: float | None = answer.error_estimate()
        """The largest relative error of the reports or, without any, of the field; `None` on a fixed grid."""
        self.notes: list[str] = answer.warnings()
        """What the command prints as warnings, such as a constant that was fixed."""
        self.seconds: float = answer.seconds()
        self.unknowns: list[str] = answer.unknowns()
        self.bounds: list[tuple[float, float]] = answer.bounds()
        """The least and the greatest value of each coordinate."""

    @property
    def frames(self) -> list[Solution]:
        """The solution at each chosen time, or each mode."""
        return [Solution(self._answer, frame, self._functions) for frame in range(len(self._answer.frames()))]

    def __call__(self, *coordinates: ArrayLike, of: str | None = None) -> NDArray[np.float64]:
        """The first unknown, or the expression `of`, at points. It is NaN outside the domain.

        The coordinates broadcast. The components of a vector, or those of a matrix by rows, make a first axis.
        """
        if len(coordinates) != len(self.bounds):
            raise TypeError(f"give {len(self.bounds)} coordinate(s), each a number or an array")
        points = np.stack(np.broadcast_arrays(*coordinates), axis=-1).astype(np.float64, casting="same_kind")
        expression = self.unknowns[0] if of is None else of
        with raising_from(self._functions):
            components, packed = self._answer.evaluate(expression, self._frame, points.tobytes())
        values = np.frombuffer(packed).reshape(components, *points.shape[:-1]).copy()
        return values if components > 1 else values[0]

    def measure(self, expression: str) -> float:
        """Any report, such as `"integral(u^2)"` or `"at(dx(u), 0, 0)"`."""
        with raising_from(self._functions):
            value = self._answer.measure(expression, self._frame)
        return value

    def plot(
        self,
        ax: Axes | None = None,
        *,
        of: str | None = None,
        x: float | None = None,
        y: float | None = None,
        z: float | None = None,
        resolution: int = 600,
        colorbar: bool = True,
        **style: object,
    ) -> Axes:
        """Draws the first unknown, or the expression `of`, on matplotlib axes: by default the current ones.

        Giving `x`, `y` or `z` holds that coordinate, for a slice or a profile. A solid is cut at its middle z unless
        told otherwise. A vector is drawn by its length. `style` goes to `Axes.plot` or `Axes.imshow`.
        """
        from ssem._plot import draw

        return draw(self, ax, self.unknowns[0] if of is None else of, [x, y, z], resolution, colorbar, style)

    def write(
        self,
        path: str | os.PathLike[str],
        fields: str | Mapping[str, str] | None = None,
        *,
        deform: str | None = None,
        magnify: float | None = None,
        view: Sequence[float] | None = None,
        slice: Sequence[float] | None = None,
        range: Sequence[float] | None = None,
        width: int | None = None,
        tiles: bool = False,
        grid: int | Sequence[int] = (),
        points: ArrayLike | None = None,
    ) -> None:
        """Writes a file by its extension: png, svg, html, vtu, pvd, csv, npy, or ssem for `ssem.open`.

        `fields` is an expression, or one for each name. `points` has a row for each point. The rest are the command's
        options. One of `frames` writes only itself, except in a saved solution. Raises `OSError` if it cannot write.
        """
        named = [(fields, fields)] if isinstance(fields, str) else list((fields or {}).items())
        rows = None if points is None else np.asarray(points, dtype=np.float64)
        if rows is not None and rows.ndim > 1 and rows.shape[-1] != len(self.bounds):
            raise ValueError(f"give a row of {len(self.bounds)} coordinate(s) for each point")
        counts, flat = np.atleast_1d(grid).tolist(), None if rows is None else rows.ravel().tolist()
        options = Options(named, deform, magnify, view, slice, range, width, tiles, counts, flat, self._chosen)
        with raising_from(self._functions):
            self._answer.write(os.path.abspath(path), options)
        if not self.converged:
            warnings.warn(f"{os.fspath(path)} is marked as not converged", ConvergenceWarning, stacklevel=2)

    def show(
        self,
        fields: str | Mapping[str, str] | None = None,
        *,
        height: int = PAGE_HEIGHT,
        **options: Any,  # noqa: ANN401
    ) -> Page:
        """Its page, for a notebook: turn, zoom, section and probe. The options are those of `write`."""
        with warnings.catch_warnings():
            # The page says so itself.
            warnings.simplefilter("ignore", ConvergenceWarning)
            return page(lambda path: self.write(path, fields, **options), height)

    def _repr_html_(self) -> str:
        return self.show()._repr_html_()

    def __repr__(self) -> str:
        facts = {"time": self.time, "eigenvalue": self.eigenvalue, "error_estimate": self.error_estimate}
        shown = "".join(f", {name}={value:.6g}" for name, value in facts.items() if value is not None)
        return f"<Solution converged={self.converged}{shown}, results={self.results}>"


def solved(answers: list[_core.Answer], functions: list[Function]) -> list[Solution]:
    """The solution of each answer, with a warning at the caller's caller for each that missed its tolerance."""
    for answer in answers:
        if reason := answer.shortfall():
            warnings.warn(f"not converged: {reason}", ConvergenceWarning, stacklevel=3)
    return [Solution(answer, None, functions) for answer in answers]


def open(path: str | os.PathLike[str]) -> Solution:
    """Reads a solution that was saved in a `.ssem` file. Raises `ProblemError` if it is damaged."""
    return solved([_core.Answer.open(os.path.abspath(path))], [])[0]
