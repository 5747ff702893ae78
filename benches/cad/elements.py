"""Reads one STEP file with OpenCascade and solves its two problems with NGSolve: `elements.py FILE`.

It prints a line of JSON after each step, so that a run that is cut short leaves what it had.
"""

import json
import math
import sys
import time
from typing import Any

import ngsolve as ng
from netgen import occ
from netgen.meshing import NgException
from problems import GRAVITY, POISSON, TOLERANCES

# The held face has at least this share of the area of the largest flat one.
LEAST_SHARE = 0.2
# The order rises until a step changes the answer by this share of the tolerance, or takes this many seconds.
SETTLED = 0.1
LONGEST_STEP = 1.5
HIGHEST_ORDER = 7


def tell(**facts: Any) -> None:
    print(json.dumps(facts), flush=True)


def point_on(face: Any) -> tuple[list[float], bool]:
    """A point well inside a face, and whether the face is flat."""
    mesh = ng.Mesh(occ.OCCGeometry(face).GenerateMesh(maxh=math.sqrt(face.mass)))
    mesh.Curve(3)
    normal = ng.Integrate(ng.specialcf.normal(3), mesh, ng.BND)
    areas = list(ng.Integrate(1, mesh, ng.BND, element_wise=True))
    middles = mesh.MapToAllElements(ng.IntegrationRule([(1 / 3, 1 / 3)], [1]), ng.BND)
    point = ng.CF((ng.x, ng.y, ng.z))(middles)[areas.index(max(areas))].tolist()
    return point, math.hypot(*normal) > (1 - 1e-3) * ng.Integrate(1, mesh, ng.BND)


def held_face(solid: Any) -> tuple[Any, list[float]]:
    """The large, flat face that is farthest from the centre, and a point of it."""
    found = [(face, *point_on(face)) for face in sorted(solid.faces, key=lambda face: -face.mass)[:12]]
    flat = [each for each in found if each[2]] or found
    large = [each for each in flat if each[0].mass >= LEAST_SHARE * flat[0][0].mass]
    face, point, _ = max(large, key=lambda each: (each[0].center - solid.center).Norm())
    return face, point


def mesh_of(solid: Any) -> Any:
    """A coarse mesh or, if that fails, a finer one."""
    size = solid.mass ** (1 / 3)
    try:
        return ng.Mesh(occ.OCCGeometry(solid).GenerateMesh(maxh=size / 3))
    except NgException:
        return ng.Mesh(occ.OCCGeometry(solid).GenerateMesh(maxh=size / 8, curvaturesafety=3))


def work(mesh: Any, physics: str, order: int) -> float:
    """The integral of the load times the solution."""
    mesh.Curve(order)
    space = (ng.H1 if physics == "heat" else ng.VectorH1)(mesh, order=order, dirichlet="held")
    trial, test = space.TnT()
    if physics == "heat":
        energy, load = ng.grad(trial) * ng.grad(test), test
    else:
        strain, other = ng.Sym(ng.Grad(trial)), ng.Sym(ng.Grad(test))
        bulk = POISSON / (1 - 2 * POISSON) * ng.Trace(strain) * ng.Trace(other)
        energy, load = (ng.InnerProduct(strain, other) + bulk) / (1 + POISSON), ng.CF(GRAVITY) * test
    matrix = ng.BilinearForm(energy.Compile() * ng.dx, symmetric=True).Assemble().mat
    vector = ng.LinearForm(load * ng.dx).Assemble().vec
    return float(
        ng.InnerProduct(vector, (matrix.Inverse(space.FreeDofs(), inverse="sparsecholesky") * vector).Evaluate())
    )


def main() -> None:
    solids = occ.OCCGeometry(sys.argv[1]).shape.solids
    tell(solids=len(solids), volume=sum(abs(solid.mass) for solid in solids))
    if len(solids) != 1:
        return
    face, point = held_face(solids[0])
    face.name = "held"
    tell(faces=len(solids[0].faces), point=point, area=face.mass)
    with ng.TaskManager():
        started = time.perf_counter()
        mesh = mesh_of(solids[0])
        tell(meshing=time.perf_counter() - started)
        mesh.Curve(4)
        tell(meshed=ng.Integrate(1, mesh, order=9))
        for physics, tolerance in TOLERANCES.items():
            steps: list[tuple[float, float]] = []
            for order in range(2, HIGHEST_ORDER + 1):
                started = time.perf_counter()
                steps.append((work(mesh, physics, order), time.perf_counter() - started))
                tell(**{physics: steps})
                if order > 2 and (
                    abs(steps[-1][0] / steps[-2][0] - 1) < SETTLED * tolerance or steps[-1][1] > LONGEST_STEP
                ):
                    break


if __name__ == "__main__":
    main()
