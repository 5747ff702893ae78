"""The two problems on a part: it is held on one face, and is heated throughout or hangs under its own weight."""

import json
from pathlib import Path

TOLERANCES = {"heat": 1e-3, "elasticity": 1e-2}
POISSON = 0.3
GRAVITY = (0.48, -0.6, 0.64)

HEAT = """equation = "-lap(u) = 1"
boundary = [{{ on = "held", condition = "u = 0" }}, {{ condition = "dn(u) = 0" }}]
report = {{ work = "integral(u)", area = "boundary_integral(1, held)" }}
"""
ELASTICITY = """unknowns = ["u", "v", "w"]
equation = "-div(stress) = {gravity}"
parameters = {{ stress = "hooke([u, v, w], 1, {poisson})" }}
boundary = [{{ on = "held", condition = "[u, v, w] = [0, 0, 0]" }}, {{ condition = "stress*normal = [0, 0, 0]" }}]
report = {{ work = "integral(dot([u, v, w], {gravity}))", area = "boundary_integral(1, held)" }}
"""


def problem(file: Path, physics: str, point: list[float]) -> str:
    """The problem file for a part that is held on the face at a point."""
    statement = (HEAT if physics == "heat" else ELASTICITY).format(gravity=list(GRAVITY), poisson=POISSON)
    return (
        f'{statement}shapes.part = {{ type = "file", path = {json.dumps(str(file))} }}\n'
        f"sides.held.near = [{point}]\nsolver.tolerance = {TOLERANCES[physics]}\n"
    )
