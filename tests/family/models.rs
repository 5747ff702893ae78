//! One problem for each capability in `docs/modelling.md`, with the exact value of its report `probe`.

use super::Dice;
use super::traps::Trap;
use ssem::faer::c64;
use std::f64::consts::{PI, TAU};

pub const KINDS: [&str; 13] = [
    "complex",
    "capacitance",
    "far field",
    "band",
    "floating",
    "contact resistance",
    "point source",
    "table",
    "revolution",
    "obstacle",
    "shape derivative",
    "material derivative",
    "mode derivative",
];

fn disc(name: &str, x: f64, radius: f64) -> String {
    format!("shapes.{name} = {{ type = 'disc', center = [{x}, 0], radius = {radius} }}\n")
}

/// I₀(√z), by its series.
fn bessel_of_root(z: c64) -> c64 {
    (1..60).rev().fold(c64::ONE, |sum, n| c64::ONE + sum * z / f64::from(4 * n * n))
}

/// The size of the far field of a unit ball that is soft to sound, at this cosine to the wave, by Rayleigh's series.
fn scattered(k: f64, cosine: f64) -> f64 {
    let wave = c64::from_polar(1.0 / k, k);
    let (mut hankel, mut legendre, mut sum) = ([wave, wave * -c64::I], [0.0, 1.0], c64::ZERO);
    for n in (0..k as u32 + 20).map(f64::from) {
        sum += (2.0 * n + 1.0) * legendre[1] * hankel[1].re / hankel[1];
        hankel = [hankel[1], hankel[1] * (2.0 * n + 1.0) / k - hankel[0]];
        legendre = [legendre[1], ((2.0 * n + 1.0) * cosine * legendre[1] - n * legendre[0]) / (n + 1.0)];
    }
    sum.norm() / k
}

/// The argument of the inverse cosh in the capacitance between the unit circle and one inside it.
fn eccentricity(radius: f64, offset: f64) -> f64 {
    (1.0 + radius * radius - offset * offset) / (2.0 * radius)
}

pub fn problem(kind: &str, dice: &mut Dice) -> Trap {
    let (unit, radius) = (disc("outer", 0.0, 1.0), dice.between(0.2, 0.6));
    let offset = dice.between(0.1, 0.8) * (1.0 - radius);
    let ring = format!("domain = 'outer - inner'\n{unit}{}", disc("inner", offset, radius));
    let (text, exact, digits) = match kind {
        "complex" => {
            let (rate, at) = (dice.between(2.0, 60.0), dice.between(0.3, 0.9));
            let text = format!(
                "equation = 'lap(u) = {rate}i*u'\n{unit}boundary = [{{ condition = 'u = 1' }}]\n\
                 report.probe = 'abs(at(u, {at}, 0))'\n"
            );
            let [inside, rim] = [at * at, 1.0].map(|square| bessel_of_root(c64::I * rate * square));
            (text, (inside / rim).norm(), [-8.0, -3.0])
        }
        "capacitance" => {
            let apart = radius * dice.between(1.1, 4.0);
            let text = format!(
                "equation = 'lap(u) = 0'\ndomain = 'everywhere - a - b'\n{}{}boundary = [{{ on = 'infinity', condition = 'bounded' }}, \
                 {{ on = 'a', condition = 'u = 3' }}, {{ condition = 'u = 1' }}]\nreport.probe = 'boundary_integral(dn(u), a)'\n",
                disc("a", 1.0 - apart, radius),
                disc("b", 1.0 + apart, radius),
            );
            (text, TAU / (apart / radius).acosh(), [-9.0, -3.0])
        }
        "far field" => {
            let (k, angle) = (dice.between(0.5, 4.0), dice.between(0.0, PI));
            let (sine, cosine) = angle.sin_cos();
            let text = format!(
                "equation = 'lap(u) + {k}^2*u = 0'\ndomain = 'everywhere - ball'\n\
                 shapes.ball = {{ type = 'ball', center = [{offset}, 0, 0], radius = 1 }}\n\
                 boundary = [{{ on = 'infinity', condition = 'outgoing' }}, {{ condition = 'u = -exp({k}i*x)' }}]\n\
                 report.probe = 'abs(far_field(u, {cosine}, {sine}, 0))'\n"
            );
            (text, scattered(k, cosine), [-4.0, -2.0])
        }
        "band" => {
            // Kronig and Penney's relation, low in the first band.
            let index = dice.between(1.2, 3.0);
            let pitch = dice.between(0.3, 2.0) / index;
            let (dense, light) = (pitch * index * radius, pitch * (1.0 - radius));
            let phase = (dense.cos() * light.cos() - 0.5 * (index + 1.0 / index) * dense.sin() * light.sin()).acos();
            let text = format!(
                "equation = '-lap(u) = lambda*m*u'\ndomain = 'cell'\nparameters.m = 1\n\
                 shapes.cell = {{ type = 'interval', min = 0, max = 1 }}\n\
                 shapes.layer = {{ type = 'interval', min = {offset}, max = '{offset} + {radius}' }}\n\
                 region = [{{ in = 'layer', parameters = {{ m = '{index}^2' }} }}]\n\
                 periodic = [{{ from = 'cell.left', to = 'cell.right', phase = {phase} }}]\neigen.count = 1\n\
                 report.probe = 'sqrt(eigenvalue(1))'\n"
            );
            (text, pitch, [-8.0, -3.0])
        }
        "floating" => {
            let text = format!(
                "equation = 'lap(u) = 0'\n{ring}scalars.V = 'boundary_integral(dn(u), inner) = 5'\n\
                 boundary = [{{ on = 'inner', condition = 'u = V' }}, {{ condition = 'u = 0' }}]\nreport.probe = 'V'\n"
            );
            (text, 5.0 * eccentricity(radius, offset).acosh() / TAU, [-8.0, -3.0])
        }
        "contact resistance" => {
            let resistance = dice.power(-2.0, 1.0);
            let text = format!(
                "equation = 'lap(u) = 0'\ndomain = 'outer'\n{unit}{}boundary = [{{ condition = 'u = x' }}]\n\
                 interface = [{{ on = 'core', condition = ['jump(dn(u)) = 0', 'jump(u) = {resistance}*inside(dn(u))'] }}]\n\
                 report.probe = 'at(dx(u), 0, 0.1)'\n",
                disc("core", 0.0, radius)
            );
            (text, 1.0 / (1.0 + 0.5 * resistance * (radius + 1.0 / radius)), [-8.0, -3.0])
        }
        "point source" => {
            let (source, y) = (offset + radius * 0.9, dice.between(0.05, 0.5));
            let text = format!(
                "equation = '-lap(u) = delta({source}, 0)'\n{unit}boundary = [{{ condition = 'u = 0' }}]\n\
                 report.probe = 'at(u, 0.5, {y})'\n"
            );
            (text, ((0.5 * source - 1.0).hypot(source * y) / (0.5 - source).hypot(y)).ln() / TAU, [-8.0, -3.0])
        }
        "table" => {
            let (knee, peak) = (dice.between(0.2, 0.8), dice.between(0.3, 8.0));
            let text = format!(
                "equation = 'div(k(u)*grad(u)) = 0'\n{ring}tables.k.points = [[0, 1], [{knee}, {peak}], [1, 2]]\n\
                 boundary = [{{ on = 'inner', condition = 'u = 1' }}, {{ condition = 'u = 0' }}]\n\
                 report.probe = 'boundary_integral(k(u)*dn(u), inner)'\n"
            );
            (text, PI * (peak + 2.0 - knee) / eccentricity(radius, offset).acosh(), [-7.0, -3.0])
        }
        "revolution" => {
            // Lamé's hollow sphere.
            let (poisson, cube) = (dice.between(0.1, 0.45), radius.powi(3));
            let text = format!(
                "coordinates = 'axisymmetric'\nunknowns = ['u', 'v']\nequation = 'div(stress) = 0'\n\
                 domain = '(outer - inner) & quarter'\n{unit}{}shapes.quarter = {{ type = 'rectangle', min = [0, 0], max = [2, 2] }}\n\
                 parameters.stress = 'hooke([u, v], 1, {poisson})'\nreport.probe = 'at(v, 0, 1)'\n\
                 boundary = [{{ on = 'bottom', condition = ['v = 0', 'dy(u) = 0'] }}, \
                 {{ on = 'inner', condition = 'stress*normal = -normal' }}, {{ condition = 'stress*normal = 0' }}]\n",
                disc("inner", 0.0, radius)
            );
            (text, 1.5 * (1.0 - poisson) * cube / (1.0 - cube), [-6.0, -3.0])
        }
        "obstacle" => {
            let height = |r: f64| r * r - radius * radius * (1.0 + 2.0 * (r / radius).ln());
            let (rim, at) = (height(1.0), dice.between(0.75, 0.95));
            let text = format!(
                "equation = 'lap(u) = 4'\n{unit}boundary = [{{ condition = 'u = {rim}' }}]\nbounds.u.min = 0\n\
                 report.probe = 'at(u, 0, {at})'\n"
            );
            (text, height(at), [-4.0, -2.0])
        }
        "shape derivative" => {
            let text = format!(
                "equation = 'lap(u) = 0'\nparameters.e = {offset}\n{}\
                 boundary = [{{ on = 'inner', condition = 'u = 1' }}, {{ condition = 'u = 0' }}]\n\
                 report.probe = 'derivative(boundary_integral(dn(u), inner), e)'\n",
                ring.replace(&format!("[{offset}, 0]"), "['e', 0]")
            );
            let cosh = eccentricity(radius, offset);
            (text, TAU * offset / radius / cosh.acosh().powi(2) / (cosh * cosh - 1.0).sqrt(), [-7.0, -3.0])
        }
        "material derivative" => {
            let (k, square) = (dice.power(-1.5, 1.5), radius * radius);
            let text = format!(
                "equation = 'div(k*grad(u)) = 0'\ndomain = 'outer'\n{unit}{}parameters = {{ k = 1, core_k = {k} }}\n\
                 region = [{{ in = 'core', parameters = {{ k = 'core_k' }} }}]\nboundary = [{{ condition = 'u = x' }}]\n\
                 report.probe = 'derivative(at(u, 0.1, 0), core_k)'\n",
                disc("core", 0.0, radius)
            );
            (text, -0.2 * (1.0 - square) / (1.0 + k + square * (1.0 - k)).powi(2), [-7.0, -3.0])
        }
        _ => {
            let width = dice.between(1.1, 1.5);
            let text = format!(
                "equation = '-lap(u) = lambda*u'\nparameters.a = {width}\n\
                 shapes.drum = {{ type = 'rectangle', min = [0, 0], max = ['a', 1] }}\nboundary = [{{ condition = 'u = 0' }}]\n\
                 eigen.count = 2\nreport.probe = 'derivative(eigenvalue(2), a)'\n"
            );
            (text, -8.0 * PI * PI / width.powi(3), [-7.0, -3.0])
        }
    };
    Trap { text, exact, digits }
}
