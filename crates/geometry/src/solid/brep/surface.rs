//! Surfaces, as images of a plane of two parameters.

use std::sync::Arc;

use super::super::frame::{Frame, direction};
use super::super::polytope::Plane;
use super::super::quadric::Quadric;
use super::super::vector::{Vector, doubled_area, hull, mean, range};
use super::curve::{CLOSED, Curve, Plain, Span};
use super::edge::Course;
use super::spline::{Control, Knots, surface_jet};

/// Directions that differ by less than this are one.
const PARALLEL: f64 = 1e-8;

/// Near the tip of a cone, a discriminant below this share of its terms would cost a root its digits.
const DOUBLE_ROOT: f64 = 1e-4;

/// The two parameters.
pub(super) type Place = [f64; 2];

/// What is turned about an axis, in the plane of the distance from it and the height along it.
#[derive(Debug, Clone, Copy)]
pub(super) enum Profile {
    /// Its distance at the height zero, and its unit direction, which rises.
    Line { radius: f64, step: [f64; 2] },
    /// About a centre at the height zero. Only the part on the positive side of the axis counts.
    Arc { major: f64, minor: f64 },
}

/// A cylinder, a cone, a sphere or a torus, about the third axis of its frame.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Revolved {
    pub(super) frame: Frame,
    pub(super) profile: Profile,
}

impl Revolved {
    /// The signed distance from the profile, and its gradient.
    #[inline]
    fn gauge(&self, [distance, height]: [f64; 2]) -> (f64, [f64; 2]) {
        match self.profile {
            Profile::Line { radius, step: [sin, cos] } => ((distance - radius) * cos - height * sin, [cos, -sin]),
            Profile::Arc { major, minor } => {
                let length = ((distance - major).powi(2) + height * height).sqrt().max(f64::MIN_POSITIVE);
                (length - minor, [(distance - major) / length, height / length])
            }
        }
    }

    #[inline]
    pub(in super::super) fn value(&self, point: Vector) -> f64 {
        let Vector([x, y, z]) = self.frame.local(point);
        self.gauge([(x * x + y * y).sqrt(), z]).0
    }

    pub(in super::super) fn gradient(&self, point: Vector) -> Vector {
        let Vector([x, y, z]) = self.frame.local(point);
        let distance = (x * x + y * y).sqrt().max(f64::MIN_POSITIVE);
        let [outwards, upwards] = self.gauge([distance, z]).1;
        self.frame.vector(Vector([outwards * (x / distance), outwards * (y / distance), upwards]))
    }

    /// The step along a line to where its value `rises` through zero, or falls, if it is a cone that the line meets so.
    pub(in super::super) fn cone_root(&self, from: Vector, direction: Vector, rises: bool) -> Option<f64> {
        let Profile::Line { radius, step: [sin, cos] } = self.profile else { return None };
        let (Vector([x, y, z]), [dx, dy, dz]) =
            (self.frame.local(from), self.frame.axes.map(|axis| axis.dot(direction)));
        // The distances from the axis of the point and of the cone, times the cosine, are equal there.
        let (own, cone, widening) = (cos * (x * x + y * y).sqrt(), radius * cos + z * sin, dz * sin);
        let square = cos * cos * (dx * dx + dy * dy) - widening * widening;
        let (half, constant) = (cos * cos * (x * dx + y * dy) - cone * widening, (own - cone) * (own + cone));
        let discriminant = half * half - square * constant;
        let root = discriminant.sqrt() * if rises { 1.0 } else { -1.0 };
        let step = if half * root > 0.0 { -constant / (half + root) } else { (root - half) / square };
        (step.is_finite() && discriminant > DOUBLE_ROOT * half * half && cone + step * widening > 0.0).then_some(step)
    }

    /// About its least radius of curvature near a point.
    pub(in super::super) fn radius(&self, point: Vector) -> f64 {
        let Vector([x, y, _]) = self.frame.local(point);
        if let Profile::Arc { minor, .. } = self.profile { minor.min(x.hypot(y)) } else { x.hypot(y) }
    }

    pub(super) fn quadric(&self) -> Option<Quadric> {
        let [x, y, z] = self.frame.axes;
        let (radius, rows) = match self.profile {
            Profile::Line { radius, step: [0.0, _] } => (radius, [x, y, Vector::default()]),
            Profile::Arc { major: 0.0, minor } => (minor, Frame::IDENTITY.axes),
            _ => return None,
        };
        // Cuts follow the rows, and are best across the axes.
        let rows = if rows[2] == Vector::default() { [z.frame()[0], z.frame()[1], rows[2]] } else { rows };
        Some(Quadric { center: self.frame.origin, rows: rows.map(|row| row * radius.recip()) })
    }
}

#[derive(Clone)]
pub(super) enum Form {
    Plane(Frame),
    Revolved(Revolved),
    /// The point and its two derivatives.
    Free(Arc<dyn Fn(Place) -> [Vector; 3] + Send + Sync>),
}

/// A surface, with a normal.
#[derive(Clone)]
pub struct Surface {
    pub(super) form: Form,
    pub(super) spans: [Span; 2],
    /// 1 if the normal is along the product of the two derivatives, and −1 if against.
    pub(super) sense: f64,
}

impl Surface {
    /// The plane of the first two axes of a frame, facing along the third.
    pub fn plane(frame: Frame) -> Self {
        Self { form: Form::Plane(frame), spans: [Span::endless(), Span::endless()], sense: 1.0 }
    }

    /// The cone about the third axis of a frame, which widens along it at an angle below a right one. It faces outwards.
    pub fn cone(frame: Frame, radius: f64, angle: f64) -> Self {
        Self::turned(frame, Profile::Line { radius, step: [angle.sin(), angle.cos()] })
    }

    /// The torus about the third axis of a frame, or the sphere if `major` is zero. It faces outwards.
    pub fn torus(frame: Frame, major: f64, minor: f64) -> Self {
        Self::turned(frame, Profile::Arc { major, minor })
    }

    pub(super) fn turned(frame: Frame, profile: Profile) -> Self {
        let along = match profile {
            Profile::Line { step: [0.0, _], .. } => Span::endless(),
            Profile::Line { radius, step: [sin, _] } if sin > 0.0 => Span::between(-radius / sin, f64::INFINITY),
            Profile::Line { radius, step: [sin, _] } => Span::between(f64::NEG_INFINITY, -radius / sin),
            Profile::Arc { major, minor } if major.abs() > minor => Span::circle(),
            Profile::Arc { major, minor } => Span::between(-(-major / minor).acos(), (-major / minor).acos()),
        };
        Self { form: Form::Revolved(Revolved { frame, profile }), spans: [Span::circle(), along], sense: 1.0 }
    }

    fn free(spans: [Span; 2], jet: impl Fn(Place) -> [Vector; 3] + Send + Sync + 'static) -> Self {
        Self { form: Form::Free(Arc::new(jet)), spans, sense: 1.0 }
    }

    /// The rational B-spline of these control points and positive weights, in rows along the second parameter.
    pub fn spline(knots: [Knots; 2], controls: Vec<Control>) -> Self {
        let points: Vec<_> = controls.iter().map(|control| Vector(control.0)).collect();
        let size = hull(points.iter().copied()).size();
        let spans = [0, 1].map(|axis| Span { breaks: knots[axis].breaks(), is_periodic: false });
        let mut surface = Self::free(spans, move |place| surface_jet(&knots, &controls, place));
        for axis in 0..2 {
            let meets = |&other: &f64| {
                let place = |t: f64| if axis == 0 { [t, other] } else { [other, t] };
                let [first, last] = surface.spans[axis].ends().map(|t| surface.point(place(t)));
                (last - first).norm() <= CLOSED * size
            };
            surface.spans[axis].is_periodic = surface.spans[1 - axis].seeds(8).iter().all(meets);
        }
        let normal = surface.normal(surface.middle());
        let [low, high] = range(points.iter().map(|&point| normal.dot(point - points[0])));
        match Frame::new(mean(&points).0, normal.0, [0.0; 3]) {
            Some(frame) if high - low <= PARALLEL * size => Self::plane(frame),
            _ => surface.recognised().unwrap_or(surface),
        }
    }

    /// What a curve sweeps along a direction. It faces along the product of the curve's direction and that one.
    pub fn extruded(curve: &Curve, along: [f64; 3]) -> Self {
        let (own, along) = (curve.clone(), direction(Vector(along)));
        let swept = Self::free([curve.span.clone(), Span::endless()], move |[u, v]| {
            let [point, velocity] = own.jet(u);
            [point + along * v, velocity, along]
        });
        let plain = match curve.plain {
            Some(Plain::Line) => {
                Frame::new(curve.point(0.0).0, curve.jet(0.0)[1].cross(along).0, along.0).map(Self::plane)
            }
            Some(Plain::Circle(frame, radius)) if frame.axes[2].cross(along).norm() < PARALLEL => {
                Some(Self::cone(frame, radius, 0.0))
            }
            _ => None,
        };
        plain.map_or(swept.clone(), |plain| plain.facing_as(&swept, swept.middle()))
    }

    /// What a curve sweeps about the third axis of a frame. It faces along the product of its motion and its direction.
    pub fn revolved(curve: &Curve, frame: Frame) -> Self {
        let arm = |t: f64| frame.axes[2].cross(curve.point(t) - frame.origin).norm();
        let seeds = curve.span.seeds(16).into_iter().chain([curve.span.clamped(1.0)]);
        Self::revolved_through(curve, frame, seeds.max_by(|&a, &b| arm(a).total_cmp(&arm(b))).unwrap_or(0.0))
    }

    /// The same, where the part of the curve that matters is on the side of the axis of its point at `far`.
    pub(super) fn revolved_through(curve: &Curve, frame: Frame, far: f64) -> Self {
        let (own, axis) = (curve.clone(), frame.axes[2]);
        let swept = Self::free([Span::circle(), curve.span.clone()], move |[u, v]| {
            let ([point, velocity], (sin, cos)) = (own.jet(v), u.sin_cos());
            let turned = |own: Vector| own * cos + axis.cross(own) * sin + axis * (axis.dot(own) * (1.0 - cos));
            let arm = turned(point - frame.origin);
            [frame.origin + arm, axis.cross(arm), turned(velocity)]
        });
        let [point, velocity] = curve.jet(far);
        let Some(frame) = Frame::new(frame.origin.0, axis.0, (point - frame.origin).0) else { return swept };
        let raised = |height: f64| Frame { origin: frame.origin + axis * height, ..frame };
        let (Vector([radius, _, height]), is_across) = (frame.local(point), velocity.unit().dot(frame.axes[1]).abs());
        let plain = match curve.plain {
            Some(Plain::Line) if velocity.dot(axis).abs() < PARALLEL => Self::plane(raised(height)),
            Some(Plain::Line) if is_across < PARALLEL => {
                let slope = velocity.dot(frame.axes[0]) / velocity.dot(axis);
                Self::cone(raised(height), radius, if slope.abs() < PARALLEL { 0.0 } else { slope.atan() })
            }
            Some(Plain::Circle(own, minor)) => match frame.local(own.origin) {
                Vector([major, off, height])
                    if off.abs() < PARALLEL * minor && own.axes[2].cross(frame.axes[1]).norm() < PARALLEL =>
                {
                    Self::torus(raised(height), if major.abs() < PARALLEL * minor { 0.0 } else { major }, minor)
                }
                _ => return swept,
            },
            _ => return swept,
        };
        plain.facing_as(&swept, [0.0, far])
    }

    /// The surface that is this far along the normal.
    pub fn offset(&self, distance: f64) -> Self {
        let (base, rise) = (self.clone(), distance * self.sense);
        let moved = match self.form {
            Form::Plane(frame) => Self::plane(Frame { origin: frame.origin + frame.axes[2] * rise, ..frame }),
            Form::Revolved(Revolved { frame, profile: Profile::Line { radius, step } }) => {
                Self::turned(frame, Profile::Line { radius: radius + rise / step[1], step })
            }
            Form::Revolved(Revolved { frame, profile: Profile::Arc { major, minor } }) => {
                Self::torus(frame, major, minor + rise)
            }
            Form::Free(_) => Self::free(self.spans.clone(), move |place| {
                let slope = |axis: usize| {
                    let [low, high] = base.spans[axis].ends();
                    let (step, mut ends) = (1e-6 * (high - low).min(1e3), [place; 2]);
                    (ends[0][axis], ends[1][axis]) = (place[axis] - step, place[axis] + step);
                    (base.normal(ends[1]) - base.normal(ends[0])) * (0.5 * distance / step)
                };
                let [point, along_u, along_v] = base.jet(place);
                [point + base.normal(place) * distance, along_u + slope(0), along_v + slope(1)]
            }),
        };
        Self { sense: self.sense, ..moved }
    }

    /// The same, facing the other way.
    pub fn flipped(&self) -> Self {
        Self { sense: -self.sense, ..self.clone() }
    }

    pub(super) fn facing_as(&self, other: &Self, place: Place) -> Self {
        let own = self.normal(self.project(other.point(place), [0.0; 2]));
        if own.dot(other.normal(place)) < 0.0 { self.flipped() } else { self.clone() }
    }

    /// The sheet of a cone or of a torus that is on the other side of the axis, if there is one.
    pub(super) fn other_sheet(&self) -> Option<Self> {
        let Form::Revolved(Revolved { frame, profile }) = self.form else { return None };
        match profile {
            Profile::Line { radius, step: [sin, cos] } if sin != 0.0 => Some(Self {
                sense: self.sense,
                ..Self::turned(frame, Profile::Line { radius: -radius, step: [-sin, cos] })
            }),
            Profile::Arc { major, minor } if major != 0.0 && major < minor => {
                Some(Self { sense: -self.sense, ..Self::torus(frame, -major, minor) })
            }
            _ => None,
        }
    }

    pub(super) fn placed(&self, outer: &Frame) -> Self {
        let form = match self.form.clone() {
            form if *outer == Frame::IDENTITY => form,
            Form::Plane(frame) => Form::Plane(frame.within(outer)),
            Form::Revolved(own) => Form::Revolved(Revolved { frame: own.frame.within(outer), ..own }),
            Form::Free(jet) => {
                let outer = *outer;
                Form::Free(Arc::new(move |place| {
                    let [point, along_u, along_v] = jet(place);
                    [outer.point(point), outer.vector(along_u), outer.vector(along_v)]
                }))
            }
        };
        Self { form, ..self.clone() }
    }

    /// Rounds lengths that are all but short decimals, so that a face that was drawn at y = 90 is there.
    pub(super) fn tidy(&mut self, size: f64) {
        let scale = 10_f64.powi(5 - size.log10().floor() as i32);
        let tidy =
            |x: f64| Some((x * scale).round() / scale).filter(|short| (short - x).abs() < 1e-9 * size).unwrap_or(x);
        match &mut self.form {
            Form::Plane(frame) => frame.origin = Vector(frame.origin.0.map(tidy)),
            Form::Revolved(Revolved { frame, profile }) => {
                frame.origin = Vector(frame.origin.0.map(tidy));
                *profile = match *profile {
                    Profile::Line { radius, step } => Profile::Line { radius: tidy(radius), step },
                    Profile::Arc { major, minor } => Profile::Arc { major: tidy(major), minor: tidy(minor) },
                };
            }
            Form::Free(_) => {}
        }
    }

    pub(super) fn kind(&self) -> &'static str {
        match self.form {
            Form::Plane(_) => "plane",
            Form::Revolved(Revolved { profile, .. }) => match profile {
                Profile::Line { step: [0.0, _], .. } => "cylinder",
                Profile::Line { .. } => "cone",
                Profile::Arc { major: 0.0, .. } => "sphere",
                Profile::Arc { .. } => "torus",
            },
            Form::Free(_) => "curved",
        }
    }

    pub(super) fn as_plane(&self) -> Option<Plane> {
        if let Form::Plane(frame) = self.form { Some(Plane::through(frame.origin, frame.axes[2])) } else { None }
    }

    /// Whether the two are one surface, whichever way they face. Lengths may differ by `slack`.
    pub(super) fn is(&self, other: &Self, slack: f64) -> bool {
        let are_parallel = |a: &Frame, b: &Frame| a.axes[2].cross(b.axes[2]).norm() < 10.0 * PARALLEL;
        match (&self.form, &other.form) {
            (Form::Plane(own), Form::Plane(other)) => {
                are_parallel(own, other) && own.local(other.origin).0[2].abs() < slack
            }
            (Form::Revolved(own), Form::Revolved(theirs)) => {
                let v =
                    |share: f64| other.spans[1].clamped(share * if other.kind() == "cone" { 1e6 * slack } else { 1.0 });
                let places = [[0.0, -1.0], [1.0, 1.0], [2.0, 0.0], [3.0, 0.5], [4.5, -0.5], [5.5, 1.0]];
                self.kind() == other.kind()
                    && (self.kind() == "sphere" || are_parallel(&own.frame, &theirs.frame))
                    && places.iter().all(|&[u, share]| own.value(other.point([u, v(share)])).abs() < slack)
            }
            (Form::Free(own), Form::Free(other)) => Arc::ptr_eq(own, other),
            _ => false,
        }
    }

    /// Whether it is round, and an edge lies in a plane through its axis.
    pub(super) fn has_meridian(&self, course: &Course, size: f64) -> bool {
        let Form::Revolved(Revolved { frame, .. }) = self.form else { return false };
        let arms: Vec<_> =
            course.stations.iter().map(|station| frame.axes[2].cross(station.1 - frame.origin)).collect();
        let longest = arms.iter().max_by(|a, b| a.norm().total_cmp(&b.norm())).map(|arm| arm.unit());
        longest.is_some_and(|longest| arms.iter().all(|arm| arm.cross(longest).norm() < 1e-5 * size))
    }

    fn middle(&self) -> Place {
        self.spans.each_ref().map(|span| {
            let seeds = span.seeds(64);
            seeds[seeds.len() / 2]
        })
    }

    /// Points all over it, with their parameters.
    pub(super) fn seeds(&self) -> Vec<(Place, Vector)> {
        let [rows, columns] = self.spans.each_ref().map(|span| span.seeds(96));
        rows.iter().flat_map(|&u| columns.iter().map(move |&v| ([u, v], self.point([u, v])))).collect()
    }

    /// Some of its points, unless it is endless.
    pub(super) fn extremes(&self) -> Vec<Vector> {
        let is_bounded = self.spans.iter().all(|span| span.ends().iter().all(|end| end.is_finite()));
        if is_bounded { self.seeds().into_iter().map(|seed| seed.1).collect() } else { Vec::new() }
    }

    pub(super) fn jet(&self, [u, v]: Place) -> [Vector; 3] {
        match &self.form {
            Form::Plane(frame) => [frame.point(Vector([u, v, 0.0])), frame.axes[0], frame.axes[1]],
            Form::Revolved(Revolved { frame, profile }) => {
                let ([distance, height], [outwards, upwards]) = match *profile {
                    Profile::Line { radius, step } => ([radius + v * step[0], v * step[1]], step),
                    Profile::Arc { major, minor } => {
                        let (sin, cos) = v.sin_cos();
                        ([major + minor * cos, minor * sin], [-minor * sin, minor * cos])
                    }
                };
                let ((sin, cos), [x, y, z]) = (u.sin_cos(), frame.axes);
                let arm = x * cos + y * sin;
                [frame.origin + arm * distance + z * height, z.cross(arm) * distance, arm * outwards + z * upwards]
            }
            Form::Free(jet) => jet([self.spans[0].wrapped(u), self.spans[1].wrapped(v)]),
        }
    }

    pub(super) fn point(&self, place: Place) -> Vector {
        self.jet(place)[0]
    }

    /// It is not a number at a pole.
    pub(super) fn normal(&self, place: Place) -> Vector {
        let [_, along_u, along_v] = self.jet(place);
        doubled_area([Vector::default(), along_u, along_v]).unit() * self.sense
    }

    /// The parameters of the point that is nearest to a target. The search starts from `seed`, and they are near it.
    pub(super) fn project(&self, target: Vector, seed: Place) -> Place {
        let found = match self.form {
            Form::Plane(frame) => [0, 1].map(|axis| frame.local(target).0[axis]),
            Form::Revolved(Revolved { frame, profile }) => {
                let Vector([x, y, z]) = frame.local(target);
                let v = match profile {
                    Profile::Line { radius, step } => (x.hypot(y) - radius) * step[0] + z * step[1],
                    Profile::Arc { major, .. } => z.atan2(x.hypot(y) - major),
                };
                [y.atan2(x), self.spans[1].clamped(v)]
            }
            Form::Free(_) => self.descend(target, seed),
        };
        [0, 1].map(|axis| self.spans[axis].unwrapped(found[axis], seed[axis]))
    }

    /// Gauss and Newton's steps, which slide along the end of a span.
    fn descend(&self, target: Vector, mut place: Place) -> Place {
        let mut jet = self.jet(place);
        for _ in 0..30 {
            let [point, along_u, along_v] = jet;
            let (miss, normal, slopes) = (target - point, along_u.cross(along_v), [along_u, along_v]);
            let both = [miss.cross(along_v), along_u.cross(miss)].map(|own| own.dot(normal) / normal.dot(normal));
            let [u, v] = slopes.map(|slope| miss.dot(slope) / slope.dot(slope));
            if (along_u * both[0] + along_v * both[1]).norm() <= 1e-4 * miss.norm() + 1e-14 * point.norm() {
                break;
            }
            let steps = [both, both.map(|own| 0.3 * own), [u, 0.0], [0.0, v], both.map(|own| 0.03 * own)];
            let finite = steps.into_iter().filter(|step| step.iter().all(|own| own.is_finite()));
            let tries = finite.map(|step| [0, 1].map(|axis| self.spans[axis].clamped(place[axis] + step[axis])));
            let is_nearer = |next: &(Place, [Vector; 3])| (target - next.1[0]).norm() < (1.0 - 1e-9) * miss.norm();
            let Some(next) = tries.map(|next| (next, self.jet(next))).find(is_nearer) else { break };
            (place, jet) = next;
        }
        place
    }
}
