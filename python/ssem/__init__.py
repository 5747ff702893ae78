"""Differential equations on any shape, without a mesh."""

from ssem._core import ProblemError, __version__
from ssem._problem import Problem, Summary, load, loads
from ssem._solution import ConvergenceWarning, Solution

__all__ = ["ConvergenceWarning", "Problem", "ProblemError", "Solution", "Summary", "__version__", "load", "loads"]
