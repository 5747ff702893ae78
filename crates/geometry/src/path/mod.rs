//! Chains of lines, arcs and curves, from which outlines are made.

pub(super) mod chain;
pub(super) mod copies;
mod drawn;
mod trace;

use std::f64::consts::TAU;
use std::sync::Arc;

use super::Bounds;
use super::checks::check_point;
use super::planar::{self, Segment, Vector, enclose, resolution};
use ssem_base::{Error, Result};

/// A chain of lines, arcs and curves. Closed paths make an [`Outline`](super::Outline), which reports any fault in them.
///
/// ```
/// # use ssem_geometry::{Domain, FillRule, Outline, Path};
/// let arch = Path::new([-1.0, 0.0]).side("floor").line_to([1.0, 0.0]).side("roof").arc_to([-1.0, 0.0], 1.0);
/// let area = Outline::new([arch], FillRule::EvenOdd)?.summary()?.measure;
/// assert!((area - std::f64::consts::FRAC_PI_2).abs() < 1e-12);
/// # Ok::<(), ssem_base::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Path {
    start: Vector,
    segments: Vec<Segment>,
    /// Those of the segments to come.
    names: Arc<[String]>,
    fault: Option<Error>,
}

impl Path {
    /// A path that starts at this point.
    pub fn new(start: [f64; 2]) -> Self {
        let fault = check_point("a point of the outline", &start).err();
        Self { start: Vector(start), segments: Vec::new(), names: Arc::default(), fault }
    }

    /// Names the side that the segments after this call form.
    pub fn side(self, name: &str) -> Self {
        self.sides(Arc::new([name.to_owned()]))
    }

    /// The same with several names, the most exact first.
    #[doc(hidden)]
    pub fn sides(self, names: Arc<[String]>) -> Self {
        Self { names, ..self }
    }

    fn end(&self) -> Vector {
        self.segments.last().map_or(self.start, |segment| segment.ends[1])
    }

    fn push(mut self, curve: Option<planar::Curve>, end: Vector) -> Self {
        let segment = Segment {
            ends: [self.end(), end],
            curve: curve.map(|curve| (Box::new(curve), false)),
            names: self.names.clone(),
        };
        let checked = segment.landmarks().try_for_each(|point| check_point("a point of the outline", &point.0));
        if checked.is_ok() && (segment.curve.is_some() || segment.ends[0] != end) {
            self.segments.push(segment);
        }
        self.unless(checked)
    }

    fn unless(mut self, outcome: Result<()>) -> Self {
        self.fault = self.fault.or(outcome.err());
        self
    }

    /// Adds a straight line.
    pub fn line_to(self, end: [f64; 2]) -> Self {
        self.push(None, Vector(end))
    }

    /// Adds a circular arc. `bulge` is the tangent of a quarter of its angle: 0 for a line, 1 for a half circle that
    /// runs anticlockwise, and −1 for one that runs clockwise.
    pub fn arc_to(self, end: [f64; 2], bulge: f64) -> Self {
        match Self::bulging((Vector(end) - self.end()).0, bulge) {
            Some(([first, second], angle)) => self.conic(first, second, angle, Some(end)),
            None => self.line_to(end),
        }
    }

    /// What [`Self::elliptic_arc`] takes for the arc with this chord and bulge, unless it is straight.
    #[doc(hidden)]
    pub fn bulging(chord: [f64; 2], bulge: f64) -> Option<([[f64; 2]; 2], f64)> {
        let radial = Vector(chord) * -0.5 - Vector(chord).left() * ((1.0 - bulge * bulge) / (4.0 * bulge));
        let is_straight = bulge.abs() < 1e-15 || chord == [0.0; 2];
        (!is_straight).then(|| ([radial.0, radial.left().0], 4.0 * bulge.atan()))
    }

    /// Adds an arc of the ellipse `centre + first cos t + second sin t`, as t runs from 0 to `angle`. The centre is the
    /// path's end less `first`. For a circle, `second` is `first` turned by a right angle.
    pub fn elliptic_arc(self, first: [f64; 2], second: [f64; 2], angle: f64) -> Self {
        self.conic(first, second, angle, None)
    }

    /// [`Self::elliptic_arc`], with its end if that is known exactly.
    #[doc(hidden)]
    pub fn conic(self, first: [f64; 2], second: [f64; 2], angle: f64, end: Option<[f64; 2]>) -> Self {
        if angle.abs() > TAU * (1.0 + 1e-12) {
            return self
                .unless(Err(Error::Geometry(format!("an arc of {angle} radians crosses itself: keep it within 2π"))));
        }
        if angle == 0.0 {
            return self;
        }
        let sweep = if angle.abs() > TAU { TAU } else { angle.abs() };
        let curve = planar::Curve::conic(self.end(), Vector(first), Vector(second) * angle.signum(), sweep);
        let end = end.map_or(if sweep == TAU { self.end() } else { curve.point(sweep) }, Vector);
        self.push(Some(curve), end)
    }

    /// Adds a Bézier curve with these control points, the last of which is its end: two for a quadratic, three for a
    /// cubic, and at most 24.
    pub fn bezier_to(self, controls: &[[f64; 2]]) -> Self {
        let Some(&end) = controls.last().filter(|_| controls.len() <= 24) else {
            let count = controls.len();
            return self
                .unless(Err(Error::Geometry(format!("a Bézier curve has {count} control points: give 1 to 24"))));
        };
        let start = self.end();
        let offsets: Vec<_> =
            [Vector::ZERO].into_iter().chain(controls.iter().map(|&point| Vector(point) - start)).collect();
        let chord = Vector(end) - start;
        let noise = 4.0 * f64::EPSILON * (start.reach() + chord.reach());
        if offsets.iter().all(|&offset| {
            if chord == Vector::ZERO { offset == chord } else { chord.unit().cross(offset).abs() <= noise }
        }) {
            return self.line_to(end);
        }
        let de_casteljau = |t: f64| {
            let mut points = offsets.clone();
            for count in (1..points.len()).rev() {
                (0..count).for_each(|index| points[index] = points[index].towards(points[index + 1], t));
            }
            points[0]
        };
        self.push(Some(planar::polynomial(start, &de_casteljau, controls.len())), Vector(end))
    }

    /// Adds the curve that `position` traces as its argument runs from `from` to `to`. It must start at the path's end,
    /// and may have corners.
    pub fn curve(self, position: impl Fn(f64) -> [f64; 2], from: f64, to: f64) -> Self {
        self.traced(&|t| Vector(position(t)), [from, to], 1)
    }

    pub(super) fn traced(mut self, position: &dyn Fn(f64) -> Vector, [from, to]: [f64; 2], parts: usize) -> Self {
        if !(from.is_finite() && to.is_finite() && from != to) {
            return self.unless(Err(Error::Geometry(format!(
                "a curve runs from {from} to {to}: give two different finite numbers"
            ))));
        }
        let sense = (to - from).signum();
        let position = |t: f64| position(sense * t);
        let curves = match planar::fit(&position, [sense * from, sense * to], parts, 0.0) {
            Ok(curves) => curves,
            Err(error) => return self.unless(Err(error)),
        };
        let (start, extent) = (position(sense * from), curves.iter().map(|curve| curve.extent).sum::<f64>());
        if (start - self.end()).reach() > 1e-9 * extent + 8.0 * f64::EPSILON * start.reach() {
            let fault = open(self.end(), start);
            return self.unless(Err(fault));
        }
        for curve in curves {
            let end = position(curve.range[1]);
            self = self.push(Some(curve), end);
        }
        self
    }

    /// Adds a straight line back to the start, unless it is there already.
    pub fn close(self) -> Self {
        let start = self.start;
        self.push(None, start)
    }

    /// Closes a small gap between its end and the start of `next`, or its own start. A curve gives way to a line, whose
    /// ends are usually the better data.
    fn weld(mut self, next: Option<&mut Self>) -> Self {
        let (end, target) = (self.end(), next.as_ref().map_or(self.start, |next| next.start));
        let ends_straight = self.segments.last().is_some_and(|last| last.curve.is_none());
        let other = next.unwrap_or(&mut self);
        if other
            .segments
            .first_mut()
            .is_some_and(|first| ends_straight && first.curve.is_some() && first.move_end(0, end))
        {
            other.start = end;
            return self;
        }
        if let Some(last) = self.segments.last_mut() {
            last.move_end(1, target);
        }
        self.push(None, target)
    }

    /// Its segments, which end exactly where they start.
    pub(super) fn into_loop(self) -> Result<Vec<Segment>> {
        if let Some(fault) = self.fault {
            return Err(fault);
        }
        let bounds = self.extent();
        if (self.end() - self.start).reach() > 1e-9 * bounds.size() + 4.0 * resolution(&bounds) {
            return Err(open(self.end(), self.start));
        }
        Ok(self.weld(None).segments)
    }

    /// About the box around it.
    #[doc(hidden)]
    pub fn extent(&self) -> Bounds<2> {
        enclose(self.segments.iter().flat_map(Segment::landmarks).chain([self.start]))
    }
}

fn open(from: Vector, to: Vector) -> Error {
    Error::Geometry(format!("the outline is open between {} and {}: close the gap", from.place(), to.place()))
}
