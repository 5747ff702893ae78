"""The problems of the race, as ssem reads them. Each has a report `value`."""

WAVES = "sin(9*x + 1)*cos(7*y) + exp(-30*((x - 0.2)^2 + (y + 0.1)^2))"
FLOWER = 'type = "curve"\nx = "(1 + cos(5*s)/5)*cos(s)"\ny = "(1 + cos(5*s)/5)*sin(s)"'


def manufactured(shape: str, exact: str, form: str) -> str:
    """A Dirichlet problem whose value is its root mean square error."""
    return f"""
equation = "{form.format("u")} = {form.format("known")}"
parameters.known = "{exact}"
boundary = [{{ condition = "u = known" }}]
report.value = "sqrt(integral((u - known)^2)/integral(1))"
[shapes.body]
{shape}
"""


def sheared(points: str, poisson: str, held: str, loaded: str, traction: str, value: str) -> str:
    """A polygon in plane stress with a modulus of 1, clamped on one side and pulled along y on another."""
    return f"""
unknowns = ["u", "v"]
equation = "div(stress) = [0, 0]"
shapes.body = {{ type = "polygon", points = {points} }}
parameters.nu = "{poisson}"
parameters.strain = "(grad([u, v]) + transpose(grad([u, v])))/2"
parameters.stress = "(strain + nu/(1 - nu)*trace(strain)*[[1, 0], [0, 1]])/(1 + nu)"
boundary = [
    {{ where = "{held}", condition = "[u, v] = [0, 0]" }},
    {{ where = "{loaded}", condition = "stress*[nx, ny] = [0, {traction}]" }},
    {{ condition = "stress*[nx, ny] = [0, 0]" }},
]
report.value = "{value}"
"""


PROBLEMS = {
    "disc": manufactured('type = "disc"\ncenter = [0, 0]\nradius = 1', "exp(sin(2*x))*cos(3*y)", "lap({})"),
    "flower": manufactured(FLOWER, WAVES, "lap({})"),
    "flower, varying": manufactured(FLOWER, WAVES, "exp(x)*{0} - div((2 + sin(2*x + y))*grad({0}))"),
    "ball": manufactured('type = "ball"\ncenter = [0, 0, 0]\nradius = 1', "sin(3*x + 1)*cos(2*y)*exp(z)", "lap({})"),
    "LE1 stress": """
unknowns = ["u", "v"]
equation = ["dx(xx) + dy(xy) = 0", "dx(xy) + dy(yy) = 0"]
domain = "(rim - bore) & quarter"
shapes.rim = { type = "ellipse", center = [0, 0], radii = [3.25, 2.75] }
shapes.bore = { type = "ellipse", center = [0, 0], radii = [2, 1] }
shapes.quarter = { type = "rectangle", min = [0, 0], max = [4, 4] }
parameters = { xx = "dx(u) + 0.3*dy(v)", yy = "dy(v) + 0.3*dx(u)", xy = "0.35*(dy(u) + dx(v))" }
boundary = [
    { on = "rim", condition = ["xx*nx + xy*ny = 10*nx", "xy*nx + yy*ny = 10*ny"] },
    { on = "bore", condition = ["xx*nx + xy*ny = 0", "xy*nx + yy*ny = 0"] },
    { condition = ["u*nx + v*ny = 0", "xy = 0"] },
]
report.value = "at(yy, 2, 0)"
""",
    "Cook's membrane": sheared(
        "[[0, 0], [48, 44], [48, 60], [0, 44]]", "1/3", "x == 0", "x == 48", "1/16", "at(v, 48, 52)"
    ),
    "cantilever": sheared("[[0, 0], [10, 0], [10, 1], [0, 1]]", "0.3", "x == 0", "x == 10", "1", "at(v, 10, 0.5)"),
    "L bracket": sheared(
        "[[0, 0], [5, 0], [5, 2], [2, 2], [2, 5], [0, 5]]", "0.3", "y == 5", "x == 5", "-1", "at(v, 5, 1)"
    ),
    "driven cavity": """
unknowns = ["u", "v", "p"]
equation = ["lap([u, v]) = grad(p)", "div([u, v]) = 0"]
shapes.cavity = { type = "rectangle", min = [-1, -1], max = [1, 1] }
boundary = [{ on = "top", condition = ["u = 1", "v = 0"] }, { condition = ["u = 0", "v = 0"] }]
report.value = "at(u, 0, 0)"
""",
    "L eigenvalues": """
equation = "lap(u) + lambda*u = 0"
shapes.ell = { type = "polygon", points = [[0, 0], [1, 0], [1, 1], [-1, 1], [-1, -1], [0, -1]] }
boundary = [{ condition = "u = 0" }]
eigen.count = 3
report.value = "max(abs(eigenvalue(1)/9.6397238440219 - 1), abs(eigenvalue(2)/15.197251926454 - 1), \
abs(eigenvalue(3)/(2*pi^2) - 1))"
""",
    "cylinder drag": """
unknowns = ["u", "v", "p"]
equation = ["u*dx(u) + v*dy(u) = lap(u)/1000 - dx(p)", "u*dx(v) + v*dy(v) = lap(v)/1000 - dy(p)", "dx(u) = -dy(v)"]
domain = "duct - rod"
shapes.duct = { type = "rectangle", min = [0, 0], max = [2.2, 0.41] }
shapes.rod = { type = "disc", center = [0.2, 0.2], radius = 0.05 }
boundary = [
    { on = "duct.right", condition = ["dn(u)/1000 = p", "dn(v) = 0"] },
    { on = "duct.left", condition = ["u = 1.2*(y/0.41)*(1 - y/0.41)", "v = 0"] },
    { condition = ["u = 0", "v = 0"] },
]
report.value = "500*boundary_integral(p*nx - dn(u)/1000, rod)"
""",
    "scattering": """
equation = "lap(u) + 400*u = 0"
domain = "everywhere - rod"
shapes.rod = { type = "disc", center = [0, 0], radius = 1 }
boundary = [{ on = "infinity", condition = "outgoing" }, { condition = "u = -exp(20i*x)" }]
report.value = "abs(at(u, -1.5, 0))"
""",
    "cube capacitance": """
equation = "lap(u) = 0"
domain = "everywhere - cube"
shapes.cube = { type = "cuboid", min = [0, 0, 0], max = [1, 1, 1] }
boundary = [{ on = "infinity", condition = "u = 0" }, { condition = "u = 1" }]
report.value = "boundary_integral(dn(u), cube)/(4*pi)"
""",
}
