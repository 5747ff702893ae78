//! Random equations and conditions, made to have a known solution.

use super::Dice;
use super::shapes::{Frame, Shape};
use std::f64::consts::{PI, TAU};

const ERROR: &str = "maximum(abs(u - U))/maximum(abs(U))";
const VECTOR_ERROR: &str = "max(maximum(abs(u - U)), maximum(abs(v - V)))/max(maximum(abs(U)), maximum(abs(V)))";

#[derive(Default)]
struct Text {
    unknowns: &'static str,
    equations: Vec<String>,
    parameters: String,
    /// The `where` and the conditions of each boundary entry.
    boundary: Vec<(String, Vec<String>)>,
    tables: String,
    error: String,
}

/// `form(u, v, p) = form(U, V, P)`, for a form written with `$u`, `$v` and `$p`.
fn manufactured(form: &str) -> String {
    let exact = form.replace("$u", "U").replace("$v", "V").replace("$p", "P");
    format!("{} = {exact}", form.replace('$', ""))
}

fn wave(dice: &mut Dice, reach: f64) -> String {
    let [a, b, c] = [reach, reach, 3.0].map(|reach| dice.between(-reach, reach));
    format!("sin({a:.3}*X + ({b:.3})*Y + ({c:.3}))")
}

/// A wave, and perhaps a bump, a layer or a nearby singularity.
fn function(dice: &mut Dice, [x, y]: [f64; 2]) -> String {
    let detail = match dice.below(6) {
        0 => format!("exp(-((X - 0.3)^2 + (Y + 0.2)^2)/{:e}^2)", dice.power(-2.0, -0.3)),
        1 => format!("tanh({:.2}*(X + 0.6*Y - 0.2))", dice.between(2.0, 15.0)),
        2 => format!("0.2*log((X - ({x}))^2 + (Y - ({y}))^2)"),
        3 => format!("{}*{}", wave(dice, 10.0), wave(dice, 6.0)),
        _ => "exp(X)*Y".into(),
    };
    format!("{} + {detail}", wave(dice, 4.0))
}

fn half_plane(dice: &mut Dice) -> String {
    let angle = dice.between(0.0, TAU);
    format!("{:.3}*X + ({:.3})*Y > 0.1", angle.cos(), angle.sin())
}

impl Text {
    fn all(&mut self, forms: &[&str]) {
        self.part(String::new(), forms);
    }

    fn part(&mut self, place: String, forms: &[&str]) {
        self.boundary.push((place, forms.iter().map(|form| manufactured(form)).collect()));
    }

    fn define(&mut self, name: &str, formula: &str) {
        self.parameters += &format!("{name} = \"{formula}\"\n");
    }

    fn conditions(&mut self, dice: &mut Dice) {
        match dice.below(4) {
            0 => self.part(half_plane(dice), &["dn($u)"]),
            1 => return self.all(&[&format!("L*dn($u) + {:e}*$u", dice.power(-1.0, 2.0))]),
            _ => {}
        }
        self.all(&["$u"]);
    }

    fn smooth(&mut self, dice: &mut Dice, shape: &Shape) {
        self.define("U", &function(dice, shape.outside));
        let kind = dice.below(7);
        self.equations.push(manufactured(&match kind {
            0 | 1 => "-lap($u)".into(),
            2 => format!("-div(exp({:.2}*{})*grad($u))", dice.between(0.2, 2.0), wave(dice, 2.0)),
            3 => format!("dx(dx($u)) + 0.2*dx(dy($u)) + {:.3}*dy(dy($u))", dice.power(-1.3, 1.3)),
            4 => format!("-L*lap($u) + {:.2}*(dx($u) + X*dy($u))", dice.between(-4.0, 4.0)),
            5 => format!("-L^2*lap($u) + {:e}*(2 + X*Y)*$u", dice.power(0.0, 4.0)),
            _ => format!("L^2*lap($u) + {:.2}*$u", dice.between(1.0, 150.0)),
        }));
        if kind < 3 && dice.below(4) == 0 {
            self.all(&["dn($u)"]);
            self.error =
                "maximum(abs(u - U + integral(U)/integral(1)))/maximum(abs(U - integral(U)/integral(1)))".into();
        } else {
            self.conditions(dice);
        }
    }

    /// A wedge with a solution that is singular at its apex. Stretched, it is one for an anisotropic equation.
    fn corner(&mut self, dice: &mut Dice, frame: &Frame) -> Shape {
        let (half, turn) = (dice.between(0.3, 0.95) * PI, dice.between(0.0, TAU));
        let stretch = if dice.below(3) == 0 { dice.between(0.5, 2.0) } else { 1.0 };
        let rim =
            (0..=6).map(|k| turn + half * (f64::from(k) / 3.0 - 1.0)).map(|angle| [angle.cos(), stretch * angle.sin()]);
        let points: Vec<_> = std::iter::once([0.0; 2]).chain(rim).collect();
        let (sin, cos) = turn.sin_cos();
        self.define("S", &format!("Y/{stretch}"));
        self.define("angle", &format!("atan2(({cos})*S - ({sin})*X, ({cos})*X + ({sin})*S)"));
        let mixed = stretch == 1.0 && dice.below(2) == 0;
        let power = PI / (2.0 * half) / if mixed { 2.0 } else { 1.0 };
        self.define("W", &wave(dice, 3.0));
        self.define("U", &format!("W + (X^2 + S^2)^({power}/2)*sin({power}*(angle + {half}))"));
        let form = |of: &str| format!("dx(dx({of})) + {}*dy(dy({of}))", stretch * stretch);
        self.equations.push(format!("{} = {}", form("u"), form("W")));
        let on_ray = |sign: f64| {
            let (sin, cos) = (turn + sign * half).sin_cos();
            format!(
                "nx*({}) + ny*({}) > 0.9999 and X^2 + S^2 < 1.1 and abs(X*nx + Y*ny) < 1e-3",
                -sign * sin,
                sign * cos
            )
        };
        if mixed {
            self.boundary.push((on_ray(1.0), vec!["dn(u) = dn(W)".into()]));
        }
        // On the rays the singular part vanishes, but rounding in its formula would not.
        self.boundary.push(("abs(X*nx + Y*ny) < 1e-3".into(), vec!["u = W".into()]));
        self.all(&["$u"]);
        // The apex itself is left out: it is known only to rounding, where the solution has an infinite slope.
        self.error = "maximum(if(X^2 + Y^2 > 1e-10, abs(u - U), 0))/maximum(abs(U))".into();
        Shape { domain: "a", tables: format!("a = {}\n", frame.polygon(&points)), outside: [9.0; 2] }
    }

    fn elasticity(&mut self, dice: &mut Dice, shape: &Shape) {
        self.define("U", &format!("1e-3*L*({})", function(dice, shape.outside)));
        self.define("V", &format!("1e-3*L*{}", wave(dice, 4.0)));
        self.parameters += &format!("mu = {:e}\nla = \"{:e}*mu\"\n", dice.power(0.0, 11.0), dice.power(-0.5, 3.0));
        let normal = |own: &str| format!("(la*(dx($u) + dy($v)) + 2*mu*{own})");
        let (xx, yy, xy) = (normal("dx($u)"), normal("dy($v)"), "mu*(dy($u) + dx($v))");
        self.equations =
            [format!("dx({xx}) + dy({xy})"), format!("dx({xy}) + dy({yy})")].map(|form| manufactured(&form)).into();
        if dice.below(2) == 0 {
            self.part(half_plane(dice), &[&format!("{xx}*nx + {xy}*ny"), &format!("{xy}*nx + {yy}*ny")]);
        }
        self.all(&["$u", "$v"]);
        (self.unknowns, self.error) = (r#""u", "v""#, VECTOR_ERROR.into());
    }

    fn stokes(&mut self, dice: &mut Dice) {
        self.define("stream", &format!("L*{}*{}", wave(dice, 4.0), wave(dice, 2.0)));
        self.parameters += &format!("U = \"dy(stream)\"\nV = \"-dx(stream)\"\nmu = {:e}\n", dice.power(-5.0, 3.0));
        self.define("P", &format!("{:.2}*mu/L*{}", dice.power(0.0, 2.0), wave(dice, 4.0)));
        self.equations =
            vec![manufactured("mu*lap($u) - dx($p)"), manufactured("mu*lap($v) - dy($p)"), "dx(u) + dy(v) = 0".into()];
        self.all(&["$u", "$v"]);
        let centred = "(P - integral(P)/integral(1))";
        self.unknowns = r#""u", "v", "p""#;
        self.error = format!("max({VECTOR_ERROR}, maximum(abs(p - {centred}))/maximum(abs({centred})))");
    }

    /// A disc of another conductivity in a uniform field, with a source.
    fn materials(&mut self, dice: &mut Dice, frame: &Frame) -> Shape {
        let (radius, inner) = (dice.between(0.1, 0.4), dice.power(-6.0, 6.0));
        let outside = format!("X*(1 + (1 - K)/(1 + K)*{radius}^2/(X^2 + Y^2)) + {radius}^2 - X^2 - Y^2");
        let inside = format!("2*X/(1 + K) + min(1, K)*({radius}^2 - X^2 - Y^2)/K");
        // The source inside is cut with the conductivity, lest its bump dwarf the rest; a logarithm makes up the flux.
        self.define("U", &format!("{outside} + (1 - min(1, K))*{radius}^2*log((X^2 + Y^2)/{radius}^2)"));
        self.parameters += &format!("K = {inner:e}\nk = 1\nf = 4\n");
        self.equations.push("-L^2*div(k*grad(u)) = f".into());
        self.all(&["$u"]);
        self.tables =
            format!("[[region]]\nin = \"b\"\nparameters = {{ k = \"K\", f = \"4*min(1, K)\", U = \"{inside}\" }}\n");
        let tables = format!("a = {}\nb = {}\n", frame.outline(dice), frame.disc(&[0.0; 2], radius));
        Shape { domain: "a", tables, outside: [9.0; 2] }
    }

    fn nonlinear(&mut self, dice: &mut Dice) {
        self.define("U", &format!("1.5 + {}*{}", wave(dice, 4.0), wave(dice, 2.0)));
        let forms =
            ["-L^2*lap($u) + 3*$u^3", "-L^2*lap($u) + exp($u)", "-div((1 + $u^2)*grad($u))", "-L*lap($u) + $u*dx($u)"];
        self.equations.push(manufactured(forms[dice.below(forms.len())]));
        self.all(&[if dice.below(3) == 0 { "L*dn($u) + $u^3 + $u" } else { "$u" }]);
    }

    fn time(&mut self, dice: &mut Dice) {
        let (first, second, rate) = (wave(dice, 3.0), wave(dice, 3.0), dice.between(1.0, 8.0));
        self.define("U", &format!("{first}*cos({rate:.2}*t) + {second}*(1 + t)"));
        let reaction = if dice.below(3) == 0 { " + $u^3" } else { "" };
        self.equations.push(manufactured(&format!("dt($u) - {:e}*L^2*lap($u){reaction}", dice.power(-1.5, 1.0))));
        self.conditions(dice);
        self.tables = format!("[initial]\nu = \"{first} + {second}\"\n[time]\nend = {:.2}\n", dice.between(0.2, 2.0));
    }

    /// The spectrum of a turned rectangle, which is sometimes a square.
    fn modes(&mut self, dice: &mut Dice, frame: &Frame) -> Shape {
        let (width, (sin, cos)) = ([1.0, dice.between(0.2, 1.0)][dice.below(2)], dice.between(0.0, TAU).sin_cos());
        let points =
            [[0.0, 0.0], [1.0, 0.0], [1.0, width], [0.0, width]].map(|[x, y]| [cos * x - sin * y, sin * x + cos * y]);
        let (least, count) = (dice.below(2), 1 + dice.below(8));
        let value = |code: usize| {
            PI * PI * (((code / 12 + least) as f64).powi(2) + ((code % 12 + least) as f64 / width).powi(2)) + 1.0
        };
        let mut values: Vec<f64> = (0..144).map(value).collect();
        values.sort_by(f64::total_cmp);
        self.equations.push("-L^2*lap(u) + u = lambda*u".into());
        self.boundary.push((String::new(), vec![["dn(u) = 0", "u = 0"][least].into()]));
        self.tables = format!("[eigen]\ncount = {count}\n");
        self.error =
            (0..count).fold("0".into(), |all, k| format!("max({all}, abs(eigenvalue({})/{} - 1))", k + 1, values[k]));
        Shape { domain: "a", tables: format!("a = {}\n", frame.polygon(&points)), outside: [9.0; 2] }
    }
}

pub fn problem(kind: &str, dice: &mut Dice, tolerance: f64) -> String {
    let mut frame = Frame::new(dice, tolerance);
    let mut shape = frame.planar(dice);
    let (mut text, mut dimension) = (Text { unknowns: r#""u""#, error: ERROR.into(), ..Text::default() }, 2);
    match kind {
        "corner" => {
            frame.shift = [0.0; 3];
            shape = text.corner(dice, &frame);
        }
        "elasticity" => text.elasticity(dice, &shape),
        "stokes" => text.stokes(dice),
        "materials" => shape = text.materials(dice, &frame),
        "nonlinear" => text.nonlinear(dice),
        "time" => text.time(dice),
        "modes" => shape = text.modes(dice, &frame),
        "plate" => {
            text.define("U", &format!("{}*{}", wave(dice, 5.0), wave(dice, 2.0)));
            text.equations.push(manufactured("lap(lap($u))"));
            text.all(&["$u", ["dn($u)", "lap($u)"][dice.below(2)]]);
        }
        "line" | "solid" => {
            dimension = if kind == "line" { 1 } else { 3 };
            let [from, to] = [-1.0, 1.0].map(|x| frame.shift[0] + x * frame.scale);
            let line = format!("{{ type = \"interval\", min = {from:e}, max = {to:e} }}");
            shape = Shape {
                domain: "a",
                tables: format!("a = {}\n", if dimension == 1 { line } else { frame.solid(dice) }),
                ..shape
            };
            let rest =
                if dimension == 1 { format!("exp({:e}*(X - 1))", dice.power(0.0, 3.0)) } else { "X*exp(Z)".into() };
            text.parameters += if dimension == 1 { "Y = \"X^2\"\n" } else { "" };
            text.define("U", &format!("{} + {rest}", wave(dice, if dimension == 1 { 30.0 } else { 3.0 })));
            text.equations.push(manufactured(["-lap($u)", "-L^2*div((2 + X)*grad($u)) + $u"][dice.below(2)]));
            text.all(&[["$u", "L*dn($u) + $u"][dice.below(2)]]);
        }
        _ => text.smooth(dice, &shape),
    }
    let entry = |(place, conditions): &(String, Vec<String>)| {
        let place = if place.is_empty() { String::new() } else { format!("where = \"{place}\"\n") };
        format!("[[boundary]]\n{place}condition = {conditions:?}\n")
    };
    let Text { unknowns, equations, parameters, boundary, tables, error } = text;
    format!(
        "unknowns = [{unknowns}]\nequation = {equations:?}\ndomain = \"{}\"\n[parameters]\n{}{parameters}[shapes]\n{}{}{tables}\
         [report]\nerror = \"{error}\"\n",
        shape.domain,
        frame.parameters(dimension),
        shape.tables,
        boundary.iter().map(entry).collect::<String>(),
    )
}
