"""Parts with many holes, pores or struts, as problem files."""

import itertools
import random
from collections.abc import Sequence
from typing import NamedTuple

POISSON = 0.3
# Half the width of a strut, in a lattice of unit cells.
HALF_WIDTH = 0.1
CONDUCTIVITY = "(2 + sin(x)*cos(y))"


class Hole(NamedTuple):
    center: list[float]
    radius: float


def holes(cells: Sequence[int]) -> list[Hole]:
    """One in each unit cell, all different."""
    dice = random.Random(7)
    corners = itertools.product(*map(range, cells))
    return [Hole([x + dice.uniform(0.35, 0.65) for x in corner], dice.uniform(0.15, 0.3)) for corner in corners]


def bars(cells: int) -> list[tuple[list[float], list[float]]]:
    """The corners of the bars of a cubic lattice. Each is a strut for each cell that it passes."""
    found = []
    for axis, *place in itertools.product(range(3), range(cells), range(cells)):
        low, high = [own + 0.5 - HALF_WIDTH for own in place], [own + 0.5 + HALF_WIDTH for own in place]
        low.insert(axis, 0)
        high.insert(axis, cells)
        found.append((low, high))
    return found


def physics(length: int, is_elastic: bool) -> str:
    """The stiffness or the conductance along x, as the report `answer`."""
    sides = f"sides.foot.where = 'x < 1e-9'\nsides.head.where = 'x > {length} - 1e-9'\n"
    if is_elastic:
        return f"""{sides}unknowns = ["u", "v", "w"]
equation = "div(stress) = 0"
parameters.stress = "hooke([u, v, w], 1, {POISSON})"
boundary = [
  {{ on = "foot", condition = "[u, v, w] = 0" }},
  {{ on = "head", condition = "stress*normal = total([1, 0, 0])" }},
  {{ condition = "stress*normal = 0" }},
]
report.answer = "1/mean(u, head)"
"""
    return f"""{sides}equation = "div({CONDUCTIVITY}*grad(u)) = 0"
boundary = [{{ on = "foot", condition = "u = 0" }}, {{ on = "head", condition = "u = 1" }}, {{ condition = "dn(u) = 0" }}]
report.answer = "boundary_integral({CONDUCTIVITY}*dn(u), head)"
"""


def with_shapes(text: str, shapes: list[str], operator: str, tolerance: float) -> str:
    domain = operator.join(f"s{index}" for index in range(len(shapes)))
    named = "".join(f"shapes.s{index} = {{ {shape} }}\n" for index, shape in enumerate(shapes))
    return f"{text}domain = '{domain}'\n{named}solver = {{ tolerance = {tolerance}, time_limit = 600, memory_limit = 8 }}\n"


def porous(cells: Sequence[int], is_elastic: bool, tolerance: float) -> str:
    box, hole = ("rectangle", "disc") if len(cells) == 2 else ("cuboid", "ball")
    shapes = [f"type = '{box}', min = {[0] * len(cells)}, max = {list(cells)}"]
    shapes += [f"type = '{hole}', center = {own.center}, radius = {own.radius}" for own in holes(cells)]
    return with_shapes(physics(cells[0], is_elastic), shapes, " - ", tolerance)


def lattice(cells: int, tolerance: float) -> str:
    shapes = [f"type = 'cuboid', min = {low}, max = {high}" for low, high in bars(cells)]
    return with_shapes(physics(cells, True), shapes, " + ", tolerance)
