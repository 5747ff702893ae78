//! Random shapes of about unit radius, shifted and scaled.

use super::Dice;
use std::f64::consts::TAU;

/// x = shift + scale · X.
pub struct Frame {
    pub shift: [f64; 3],
    pub scale: f64,
}

pub struct Shape {
    pub domain: &'static str,
    pub tables: String,
    /// A point outside the domain and near it, in X and Y.
    pub outside: [f64; 2],
}

impl Frame {
    /// The shift stays small enough that coordinates keep the digits that the tolerance needs.
    pub fn new(dice: &mut Dice, tolerance: f64) -> Self {
        let scale = if dice.below(2) == 0 { 1.0 } else { dice.power(-6.0, 6.0) };
        let reach = scale * dice.power(-1.0, (12.0 + tolerance.log10()).clamp(0.0, 5.0) - 0.5);
        Self { shift: [0; 3].map(|_| reach * dice.between(-1.0, 1.0)), scale }
    }

    pub fn parameters(&self, dimension: usize) -> String {
        let line = |axis: usize| {
            format!("{} = \"({} - ({:e}))/L\"\n", &"XYZ"[axis..=axis], &"xyz"[axis..=axis], self.shift[axis])
        };
        format!("L = {:e}\n", self.scale) + &(0..dimension).map(line).collect::<String>()
    }

    pub fn point(&self, point: &[f64]) -> String {
        let coordinates = point.iter().zip(self.shift).map(|(x, shift)| format!("{:e}", shift + self.scale * x));
        format!("[{}]", coordinates.collect::<Vec<_>>().join(", "))
    }

    pub fn disc(&self, center: &[f64], radius: f64) -> String {
        let kind = if center.len() == 2 { "disc" } else { "ball" };
        format!("{{ type = \"{kind}\", center = {}, radius = {:e} }}", self.point(center), radius * self.scale)
    }

    pub fn block(&self, min: &[f64], max: &[f64]) -> String {
        let kind = if min.len() == 2 { "rectangle" } else { "cuboid" };
        format!("{{ type = \"{kind}\", min = {}, max = {} }}", self.point(min), self.point(max))
    }

    pub fn ellipse(&self, radii: &[f64]) -> String {
        let kind = if radii.len() == 2 { "ellipse" } else { "ellipsoid" };
        let lengths: Vec<_> = radii.iter().map(|radius| format!("{:e}", radius * self.scale)).collect();
        format!(
            "{{ type = \"{kind}\", center = {}, radii = [{}] }}",
            self.point(&vec![0.0; radii.len()]),
            lengths.join(", ")
        )
    }

    pub fn polygon(&self, points: &[[f64; 2]]) -> String {
        let points: Vec<_> = points.iter().map(|point| self.point(point)).collect();
        format!("{{ type = \"polygon\", points = [{}] }}", points.join(", "))
    }

    /// A shape that holds the disc of radius 0.45 about the origin, and lies within the radius 1.5.
    pub fn outline(&self, dice: &mut Dice) -> String {
        match dice.below(5) {
            0 => self.disc(&[0.0, 0.0], 1.0),
            1 => self.ellipse(&[dice.between(0.5, 1.4), dice.between(0.5, 1.4)]),
            2 => self.block(&[dice.between(-1.0, -0.5), dice.between(-1.0, -0.5)], &[1.0, dice.between(0.5, 1.0)]),
            3 => {
                let radius =
                    format!("{:e}*(1 + {:.3}*cos({}*s + 1))", self.scale, dice.between(0.05, 0.3), 2 + dice.below(6));
                let [x, y, _] = self.shift;
                format!("{{ type = \"curve\", x = \"{x:e} + {radius}*cos(s)\", y = \"{y:e} + {radius}*sin(s)\" }}")
            }
            _ => {
                let count = 5 + dice.below(7);
                let corner = |index: usize| {
                    let (angle, radius) =
                        (TAU * (index as f64 + dice.between(0.0, 0.4)) / count as f64, dice.between(0.75, 1.4));
                    [radius * angle.cos(), radius * angle.sin()]
                };
                self.polygon(&(0..count).map(corner).collect::<Vec<_>>())
            }
        }
    }

    /// An outline alone, with a hole, with a bite, or joined to a disc.
    pub fn planar(&self, dice: &mut Dice) -> Shape {
        let (outline, angle) = (self.outline(dice), dice.between(0.0, TAU));
        let towards = |radius: f64| [radius * angle.cos(), radius * angle.sin()];
        let (domain, other, outside) = match dice.below(6) {
            0 | 1 => ("a - b", self.disc(&towards(0.15), dice.power(-2.0, -0.6)), towards(0.15)),
            2 => ("a - b", self.disc(&towards(1.1), 0.75), towards(0.6)),
            3 => ("a + b", self.disc(&towards(0.85), 0.55), towards(-1.6)),
            _ => return Shape { domain: "a", tables: format!("a = {outline}\n"), outside: towards(1.6) },
        };
        Shape { domain, tables: format!("a = {outline}\nb = {other}\n"), outside }
    }

    pub fn solid(&self, dice: &mut Dice) -> String {
        match dice.below(3) {
            0 => self.disc(&[0.0; 3], 1.0),
            1 => self.ellipse(&[1.0, dice.between(0.4, 1.0), dice.between(0.4, 1.0)]),
            _ => self.block(&[-1.0, -0.5, dice.between(-1.0, 0.0)], &[0.7, dice.between(0.0, 1.0), 0.6]),
        }
    }
}
