"""The same problems in NGSolve. Each takes a mesh's setting and an order, and gives the seconds and the value."""

import math
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import ngsolve as ng
import numpy as np
from netgen import occ
from ngsolve import InnerProduct, dx, grad, x, y, z
from scipy.sparse.linalg import LinearOperator, eigsh

Run = Callable[[Any, int], tuple[float, float]]
Point = tuple[float, float]


class Grading(NamedTuple):
    """A mesh with `levels` layers at its singular corners, each `factor` times the size of the next.

    The other corners get the share `mild` of those layers.
    """

    size: float
    levels: int
    factor: float = 0.2
    mild: float = 0
    quadrilaterals: bool = False


def meshed(shape: Any, size: float, order: int, dimension: int = 2, **options: float) -> Any:
    mesh = ng.Mesh(occ.OCCGeometry(shape, dim=dimension).GenerateMesh(maxh=size, **options))
    mesh.Curve(order)
    return mesh


def flower(size: float, order: int) -> Any:
    """Circular arcs through points of the curve, which NGSolve meshes much faster than the curve itself."""

    def point(step: int) -> Any:
        angle = math.tau * step / 40
        radius = 1 + math.cos(5 * angle) / 5
        return occ.Pnt(radius * math.cos(angle), radius * math.sin(angle), 0)

    arcs = [occ.ArcOfCircle(point(2 * k), point(2 * k + 1), point(2 * k + 2)) for k in range(20)]
    return meshed(occ.Face(occ.Wire(arcs)), size, order, curvaturesafety=1)


def solve_condensed(matrix: Any, load: Any, solution: Any) -> None:
    """Adds to a function that holds the boundary values, with the interiors of the elements eliminated."""
    load.data += matrix.harmonic_extension_trans * load
    inverse = matrix.mat.Inverse(solution.space.FreeDofs(True), inverse="sparsecholesky")
    solution.vec.data += inverse * (load - matrix.mat * solution.vec).Evaluate()
    solution.vec.data += matrix.harmonic_extension * solution.vec
    solution.vec.data += matrix.inner_solve * load


def manufactured(mesher: Callable[[float, int], Any], exact: Any, varying: bool = False) -> Run:
    conductivity, reaction = (2 + ng.sin(2 * x + y), ng.exp(x)) if varying else (ng.CF(1), ng.CF(0))
    source = (reaction * exact - sum((conductivity * exact.Diff(axis)).Diff(axis) for axis in (x, y, z))).Compile()

    def run(size: float, order: int) -> tuple[float, float]:
        start = time.perf_counter()
        mesh = mesher(size, order)
        space = ng.H1(mesh, order=order, dirichlet=".*")
        trial, test = space.TnT()
        energy = grad(trial) * grad(test)
        form = conductivity * energy + reaction * trial * test if varying else energy
        solution = ng.GridFunction(space)
        solution.Set(exact, ng.BND)
        matrix = ng.BilinearForm(form * dx, symmetric=True, condense=True).Assemble()
        solve_condensed(matrix, ng.LinearForm(source * test * dx).Assemble().vec, solution)
        seconds = time.perf_counter() - start
        square = ng.Integrate((solution - exact) ** 2, mesh, order=2 * order + 4)
        return seconds, math.sqrt(square / ng.Integrate(1, mesh))

    return run


def membrane_stress(size: float, order: int) -> tuple[float, float]:
    start = time.perf_counter()
    rim, bore = (occ.WorkPlane().Ellipse(*radii).Face() for radii in ((3.25, 2.75), (2, 1)))
    rim.edges.name = "rim"
    shape = (rim - bore) * occ.WorkPlane().Rectangle(4, 4).Face()
    shape.edges.Min(occ.X).name, shape.edges.Min(occ.Y).name = "left", "bottom"
    shape.vertices.Nearest((2, 0, 0)).maxh = size / 5
    mesh = meshed(shape, size, order, grading=0.6)
    space = ng.VectorH1(mesh, order=order, dirichletx="left", dirichlety="bottom")
    trial, test = space.TnT()

    def stress(displacement: Any) -> Any:
        strain = ng.Sym(grad(displacement))
        return 0.7 * strain + 0.3 * ng.Trace(strain) * ng.Id(2)

    matrix = ng.BilinearForm(InnerProduct(stress(trial), grad(test)) * dx, symmetric=True, condense=True).Assemble()
    load = ng.LinearForm(10 * ng.specialcf.normal(2) * test * ng.ds("rim")).Assemble().vec
    solution = ng.GridFunction(space)
    solve_condensed(matrix, load, solution)
    return time.perf_counter() - start, float(stress(solution)[1, 1](mesh(2, 0)))


def graded_polygon(corners: list[Point], singular: list[Point], sides: dict[str, Point], grading: Grading) -> Any:
    """`sides` names sides by their middles."""
    plane = occ.WorkPlane().MoveTo(*corners[0])
    for corner in corners[1:]:
        plane.LineTo(*corner)
    shape = plane.Close().Face()
    for name, middle in sides.items():
        shape.edges.Nearest((*middle, 0)).name = name
    for vertex in shape.vertices:
        vertex.hpref = 1 if (vertex.p.x, vertex.p.y) in singular else grading.mild
    mesh = meshed(shape, grading.size, 1, quad_dominated=grading.quadrilaterals)
    if grading.levels:
        mesh.RefineHP(grading.levels, grading.factor)
    return mesh


def sheared(
    corners: list[Point], singular: list[Point], poisson: float, held: Point, loaded: Point, traction: float
) -> Run:
    """`held` and `loaded` are the middles of those sides. The value is the deflection at the second."""

    def run(grading: Grading, order: int) -> tuple[float, float]:
        start = time.perf_counter()
        mesh = graded_polygon(corners, singular, {"held": held, "loaded": loaded}, grading)
        space = ng.VectorH1(mesh, order=order, dirichlet="held")
        trial, test = space.TnT()
        strain = ng.Sym(grad(trial))
        stress = (strain + poisson / (1 - poisson) * ng.Trace(strain) * ng.Id(2)) / (1 + poisson)
        energy = InnerProduct(stress, grad(test)).Compile()
        matrix = ng.BilinearForm(energy * dx, symmetric=True, condense=True).Assemble()
        solution = ng.GridFunction(space)
        solve_condensed(matrix, ng.LinearForm(traction * test[1] * ng.ds("loaded")).Assemble().vec, solution)
        return time.perf_counter() - start, float(solution(mesh(*loaded))[1])

    return run


def cavity_speed(grading: Grading, order: int) -> tuple[float, float]:
    """Taylor-Hood elements. A slight compressibility fixes the pressure's mean, and allows Cholesky's method."""
    start = time.perf_counter()
    mesh = graded_polygon([(-1, -1), (1, -1), (1, 1), (-1, 1)], [(1, 1), (-1, 1)], {"lid": (0, 1)}, grading)
    space = ng.VectorH1(mesh, order=order, dirichlet=".*") * ng.H1(mesh, order=order - 1)
    (u, p), (v, q) = space.TnT()
    weak = InnerProduct(grad(u), grad(v)) - p * ng.div(v) - q * ng.div(u) - 1e-10 * p * q
    matrix = ng.BilinearForm(weak.Compile() * dx, symmetric=True, condense=True).Assemble()
    flow = ng.GridFunction(space)
    # The corners are at rest, so that nothing leaks through the walls. Each edge of the lid keeps its mean speed.
    speed = ng.IfPos(1 - 1e-12 - x * x, 1, 0)
    flow.components[0].components[0].Set(speed, definedon=mesh.Boundaries("lid"), dual=True)
    solve_condensed(matrix, ng.GridFunction(space).vec, flow)
    return time.perf_counter() - start, float(flow.components[0](mesh(0, 0))[0])


def ell_eigenvalues(levels: float, order: int) -> tuple[float, float]:
    """In place of a mesh size, the levels of geometric refinement at the corner."""
    start = time.perf_counter()
    plane = occ.WorkPlane()
    for corner in ((1, 0), (1, 1), (-1, 1), (-1, -1), (0, -1)):
        plane.LineTo(*corner)
    shape = plane.Close().Face()
    shape.vertices.Nearest((0, 0, 0)).hpref = 1
    mesh = meshed(shape, 1, 1)
    mesh.RefineHP(int(levels), 0.2)
    space = ng.H1(mesh, order=order, dirichlet=".*")
    trial, test = space.TnT()
    stiffness = ng.BilinearForm(grad(trial) * grad(test) * dx, symmetric=True).Assemble().mat
    mass = ng.BilinearForm(trial * test * dx, symmetric=True).Assemble().mat
    given, result = mass.CreateColVector(), mass.CreateColVector()

    def operator(matrix: Any) -> Any:
        def apply(vector: Any) -> Any:
            given.FV().NumPy()[:] = vector
            result.data = matrix * given
            return np.array(result.FV().NumPy())

        return LinearOperator((space.ndof, space.ndof), apply, dtype=float)

    inverse = operator(stiffness.Inverse(space.FreeDofs(), inverse="sparsecholesky"))
    found = np.sort(eigsh(operator(stiffness), 3, operator(mass), 0, OPinv=inverse, tol=1e-9)[0])
    seconds = time.perf_counter() - start
    return seconds, float(np.abs(found / [9.6397238440219, 15.197251926454, 2 * math.pi**2] - 1).max())


def cylinder_drag(size: float, order: int) -> tuple[float, float]:
    """Taylor-Hood elements and Newton's method. The drag is read from the weak residual."""
    start = time.perf_counter()
    duct, rod = occ.WorkPlane().Rectangle(2.2, 0.41).Face(), occ.Circle((0.2, 0.2), 0.05).Face()
    duct.edges.name, rod.edges.name = "wall", "rod"
    duct.edges.Min(occ.X).name, duct.edges.Max(occ.X).name = "inlet", "outlet"
    mesh = meshed(duct - rod, size, order)
    space = ng.VectorH1(mesh, order=order, dirichlet="wall|rod|inlet") * ng.H1(mesh, order=order - 1)
    (u, p), (v, q) = space.TnT()
    weak = InnerProduct(grad(u), grad(v)) / 1000 + (grad(u) * u) * v - p * ng.div(v) - q * ng.div(u) - 1e-12 * p * q
    form = ng.BilinearForm(weak.Compile() * dx)
    flow, probe = ng.GridFunction(space), ng.GridFunction(space)
    flow.components[0].Set((1.2 * (y / 0.41) * (1 - y / 0.41), 0), definedon=mesh.Boundaries("inlet"))
    ng.solvers.Newton(form, flow, maxerr=1e-5, inverse="umfpack", printing=False)
    probe.components[0].Set((1, 0), definedon=mesh.Boundaries("rod"))
    drag = -500 * InnerProduct(form.Apply(flow.vec), probe.vec)
    return time.perf_counter() - start, float(drag)


def scattered_wave(size: float, order: int) -> tuple[float, float]:
    start = time.perf_counter()
    rod, air, whole = (occ.Circle((0, 0), radius).Face() for radius in (1, 1.6, 2))
    rod.edges.name, whole.name, air.name = "rod", "layer", "air"
    mesh = meshed(occ.Glue([air - rod, whole - air]), size, order)
    mesh.SetPML(ng.pml.Radial(rad=1.6, alpha=1j, origin=(0, 0)), "layer")
    space = ng.H1(mesh, order=order, complex=True, dirichlet="rod")
    trial, test = space.TnT()
    form = ng.BilinearForm((grad(trial) * grad(test) - 400 * trial * test) * dx, symmetric=True, condense=True)
    wave = ng.GridFunction(space)
    wave.Set(-ng.exp(20j * x), definedon=mesh.Boundaries("rod"))
    solve_condensed(form.Assemble(), ng.GridFunction(space).vec, wave)
    return time.perf_counter() - start, abs(wave(mesh(-1.5, 0)))


def cube_capacitance(grading: Grading, order: int) -> tuple[float, float]:
    """In a ball whose condition is exact for the field of a point charge."""
    start, radius = time.perf_counter(), 2
    cube, ball = occ.Box((-0.5, -0.5, -0.5), (0.5, 0.5, 0.5)), occ.Sphere((0, 0, 0), radius)
    cube.faces.name, ball.faces.name = "cube", "far"
    cube.edges.hpref = cube.vertices.hpref = 1
    mesh = meshed(ball - cube, grading.size, 1, 3, curvaturesafety=1)
    if grading.levels:
        mesh.RefineHP(grading.levels, grading.factor)
    mesh.Curve(order)
    space = ng.H1(mesh, order=order, dirichlet="cube")
    trial, test = space.TnT()
    weak = grad(trial) * grad(test) * dx + trial * test / radius * ng.ds("far")
    potential = ng.GridFunction(space)
    potential.Set(1, definedon=mesh.Boundaries("cube"))
    form = ng.BilinearForm(weak, symmetric=True, condense=True).Assemble()
    solve_condensed(form, ng.GridFunction(space).vec, potential)
    charge = InnerProduct(form.mat * potential.vec, potential.vec)
    return time.perf_counter() - start, charge / (4 * math.pi)


WAVES = ng.sin(9 * x + 1) * ng.cos(7 * y) + ng.exp(-30 * ((x - 0.2) ** 2 + (y + 0.1) ** 2))

# The solver, and the meshes and orders that it may choose from. Each grading is the fastest for one of the errors, of
# those in a search over its five fields that also meet that error at the next order.
SOLVERS: dict[str, tuple[Run, tuple[float | Grading, ...], range]] = {
    "disc": (
        manufactured(lambda h, p: meshed(occ.Circle((0, 0), 1).Face(), h, p), ng.exp(ng.sin(2 * x)) * ng.cos(3 * y)),
        (1, 0.5),
        range(4, 19),
    ),
    "flower": (manufactured(flower, WAVES), (0.5, 0.3, 0.2), range(6, 23)),
    "flower, varying": (manufactured(flower, WAVES, varying=True), (0.5, 0.3, 0.2), range(6, 23)),
    "ball": (
        manufactured(
            lambda h, p: meshed(occ.Sphere((0, 0, 0), 1), h, p, 3), ng.sin(3 * x + 1) * ng.cos(2 * y) * ng.exp(z)
        ),
        (1,),
        range(4, 13),
    ),
    "LE1 stress": (membrane_stress, (1, 0.5), range(3, 14)),
    "Cook's membrane": (
        sheared([(0, 0), (48, 44), (48, 60), (0, 44)], [(0, 44)], 1 / 3, (0, 22), (48, 52), 1 / 16),
        (Grading(24, 1, 0.3), Grading(24, 5, 0.25, mild=0.4)),
        range(3, 8),
    ),
    "cantilever": (
        sheared([(0, 0), (10, 0), (10, 1), (0, 1)], [(0, 0), (0, 1)], 0.3, (0, 0.5), (10, 0.5), 1),
        (Grading(2, 0), Grading(4, 3, 0.3, quadrilaterals=True), Grading(2, 4, 0.25, mild=0.4)),
        range(3, 8),
    ),
    "L bracket": (
        sheared([(0, 0), (5, 0), (5, 2), (2, 2), (2, 5), (0, 5)], [(2, 2), (2, 5), (0, 5)], 0.3, (1, 5), (5, 1), -1),
        (Grading(2, 3, 0.3), Grading(2, 7, 0.25, mild=0.4)),
        range(3, 8),
    ),
    "driven cavity": (cavity_speed, (Grading(2, 3, 0.3), Grading(0.7, 4, 0.4, quadrilaterals=True)), range(4, 10)),
    "L eigenvalues": (ell_eigenvalues, (4, 6, 8), range(4, 12)),
    "cylinder drag": (cylinder_drag, (0.2, 0.1), range(3, 9)),
    "scattering": (scattered_wave, (0.5, 0.3), range(4, 15)),
    "cube capacitance": (cube_capacitance, (Grading(2, 0), Grading(2, 1), Grading(2, 2), Grading(2, 3)), range(2, 7)),
}
