"""The stiffness of a large part by NGSolve, in a process of its own: `elements.py PART SIZE ORDER`."""

import json
import sys

import ngsolve
from netgen.occ import Box, Compound, OCCGeometry, Sphere
from problems import POISSON, bars, holes

LATTICE = 7
BLOCK = (10, 10, 5)


def stiffness(part: str, size: float, order: int) -> float:
    if part == "lattice":
        # Parallel bars do not touch, so three unions serve. One for each bar takes minutes.
        boxes, count = [Box(tuple(low), tuple(high)) for low, high in bars(LATTICE)], LATTICE**2
        along = [Compound(boxes[axis * count : (axis + 1) * count]) for axis in range(3)]
        length, shape = LATTICE, along[0] + along[1] + along[2]
    else:
        pores = Compound([Sphere(tuple(own.center), own.radius) for own in holes(BLOCK)])
        length, shape = BLOCK[0], Box((0, 0, 0), BLOCK) - pores
    for face in shape.faces:
        face.name = "foot" if face.center[0] < 1e-6 else "head" if face.center[0] > length - 1e-6 else "free"
    mesh = ngsolve.Mesh(OCCGeometry(shape).GenerateMesh(maxh=size, curvaturesafety=1, grading=0.7))
    mesh.Curve(order)
    space = ngsolve.VectorH1(mesh, order=order, dirichlet="foot")
    trial, test = (ngsolve.Sym(ngsolve.Grad(own)) for own in space.TnT())
    shear, lame = 1 / (2 + 2 * POISSON), POISSON / (1 + POISSON) / (1 - 2 * POISSON)
    energy = 2 * shear * ngsolve.InnerProduct(trial, test) + lame * ngsolve.Trace(trial) * ngsolve.Trace(test)
    form = ngsolve.BilinearForm(energy * ngsolve.dx, symmetric=True)
    # A lattice has narrow cuts, so its factors cost far less than the iterations that its bending takes.
    is_direct = part == "lattice"
    preconditioner = None if is_direct else ngsolve.Preconditioner(form, "bddc", inverse="sparsecholesky")
    area = ngsolve.Integrate(1, mesh, definedon=mesh.Boundaries("head"))
    load = ngsolve.LinearForm(space.TestFunction()[0] / area * ngsolve.ds("head")).Assemble()
    form.Assemble()
    inverse = (
        form.mat.Inverse(space.FreeDofs(), inverse="sparsecholesky") if preconditioner is None else preconditioner.mat
    )
    field = ngsolve.solvers.CG(form.mat, load.vec, inverse, tol=1e-3, maxsteps=2000, printrates=False)
    return float(1 / ngsolve.InnerProduct(field, load.vec))


if __name__ == "__main__":
    ngsolve.SetNumThreads(2)
    with ngsolve.TaskManager():
        print(json.dumps({"results": {"answer": stiffness(sys.argv[1], float(sys.argv[2]), int(sys.argv[3]))}}))
