"""Python functions as parameters."""

import inspect
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import ArrayLike

from ssem._core import ProblemError


class Function:
    """A vectorised function, in the form that the compiled part calls."""

    def __init__(self, name: str, function: Callable[..., ArrayLike]) -> None:
        self.name = name
        self.function = function
        self.failure: BaseException | None = None
        try:
            self.takes_time = "t" in inspect.signature(function).parameters
        except (TypeError, ValueError):
            self.takes_time = False

    def __call__(self, packed: bytes, dimension: int, time: float) -> bytes:
        columns = np.frombuffer(packed).reshape(dimension, -1).copy()
        try:
            values = np.asarray(self.function(*columns, t=time) if self.takes_time else self.function(*columns))
            if values.dtype.kind not in "biuf":
                raise TypeError(f"`{self.name}` must return real numbers, not {values.dtype}")
            if values.shape not in [(), columns.shape[1:]]:
                raise ValueError(f"`{self.name}` must return one value for each point, not the shape {values.shape}")
            return np.broadcast_to(values.astype(np.float64), columns.shape[1:]).tobytes()
        except BaseException as error:
            self.failure = error
            raise


@contextmanager
def raising_from(functions: Iterable[Function]) -> Iterator[None]:
    """Raises a function's own exception, with its traceback, in place of the refusal that it caused."""
    functions = list(functions)
    for function in functions:
        function.failure = None
    refusal = None
    try:
        yield
    except ProblemError as error:
        refusal = error
    failure = next((function.failure for function in functions if function.failure is not None), refusal)
    if failure is not None:
        raise failure
