//! Smooth curves: elliptic arcs, and Chebyshev series for everything else.

use std::f64::consts::{FRAC_PI_2, PI, TAU};
use std::sync::Arc;

use super::vector::{Vector, enclose};
use crate::numerics::bracketed_root;
use ssem_base::Order;

/// A polynomial curve on a range of the parameter.
#[derive(Debug, Clone)]
pub(super) struct Panel {
    pub range: [f64; 2],
    /// For each degree, the Chebyshev coefficients of the position and of its first two derivatives.
    terms: Vec<[Vector; 3]>,
}

impl Panel {
    pub fn new(range: [f64; 2], coefficients: &[Vector]) -> Self {
        let mut terms: Vec<_> = coefficients.iter().map(|&c| [c, Vector::ZERO, Vector::ZERO]).collect();
        let scale = 2.0 / (range[1] - range[0]);
        for order in 1..3 {
            for k in (1..terms.len()).rev() {
                let above = terms.get(k + 1).map_or(Vector::ZERO, |term| term[order]);
                terms[k - 1][order] = above + terms[k][order - 1] * (2.0 * k as f64 * scale);
            }
            terms[0][order] = terms[0][order] * 0.5;
        }
        Self { range, terms }
    }

    /// The position and its first `N - 1` derivatives, by Clenshaw's recurrence.
    pub fn jet<const N: usize>(&self, t: f64) -> [Vector; N] {
        let [low, high] = self.range;
        let x = ((t - low) - (high - t)) / (high - low);
        let (mut next, mut after) = ([Vector::ZERO; N], [Vector::ZERO; N]);
        for term in self.terms[1..].iter().rev() {
            for k in 0..N {
                (next[k], after[k]) = ((term[k] - after[k]) + next[k] * (2.0 * x), next[k]);
            }
        }
        std::array::from_fn(|k| (self.terms[0][k] - after[k]) + next[k] * x)
    }
}

#[derive(Debug, Clone)]
enum Form {
    /// `radial (cos t − 1) + lateral sin t`. Measured from its start, a flat arc loses nothing to its distant centre.
    Conic {
        radial: Vector,
        lateral: Vector,
    },
    Series(Arc<[Panel]>),
}

/// A curve that is smooth in its parameter.
#[derive(Debug, Clone)]
pub(crate) struct Curve {
    anchor: Vector,
    form: Form,
    /// Ascending.
    pub range: [f64; 2],
    /// About its size.
    pub extent: f64,
}

impl Curve {
    /// The arc `centre + radial cos t + lateral sin t` from `start`, where t is zero, to the positive angle `sweep`.
    pub fn conic(start: Vector, radial: Vector, lateral: Vector, sweep: f64) -> Self {
        let extent = radial.reach().max(lateral.reach()) * sweep.min(2.0);
        Self { anchor: start, form: Form::Conic { radial, lateral }, range: [0.0, sweep], extent }
    }

    /// The panels are consecutive, and measured from `anchor`.
    pub(super) fn series(anchor: Vector, panels: &[Panel]) -> Self {
        let range = [panels[0].range[0], panels[panels.len() - 1].range[1]];
        let ends = panels.iter().flat_map(|panel| [1.0, -1.0].map(|x| panel.terms[0][0] + panel.terms[1][0] * x));
        Self { anchor, form: Form::Series(panels.into()), range, extent: enclose(ends).size() }
    }

    pub fn translated(&self, shift: Vector) -> Self {
        Self { anchor: self.anchor + shift, ..self.clone() }
    }

    /// The same after a rigid motion, which takes points by `place` and directions by `turn`.
    pub fn moved(&self, place: &dyn Fn(Vector) -> Vector, turn: &dyn Fn(Vector) -> Vector) -> Self {
        let turned = |panel: &Panel| Panel { terms: panel.terms.iter().map(|term| term.map(turn)).collect(), ..*panel };
        let form = match &self.form {
            &Form::Conic { radial, lateral } => Form::Conic { radial: turn(radial), lateral: turn(lateral) },
            Form::Series(panels) => Form::Series(panels.iter().map(turned).collect()),
        };
        Self { anchor: place(self.anchor), form, ..*self }
    }

    /// Its centre and radius, if it is an arc of a circle.
    pub fn circle(&self) -> Option<(Vector, f64)> {
        let Form::Conic { radial, lateral } = self.form else { return None };
        let is_round =
            [1.0, -1.0].iter().any(|&sense| (radial.left() * sense - lateral).length() < 1e-12 * radial.length());
        is_round.then(|| (self.anchor - radial, radial.length()))
    }

    /// The curve bent a little to have these ends. A circular arc stays one, which fails if it is all but closed.
    pub fn with_ends(&self, ends: [Vector; 2]) -> Option<Self> {
        let [from, to] = self.range.map(|t| self.point(t));
        let (chord, slip) = (to - from, (ends[1] - to) - (ends[0] - from));
        let form = match &self.form {
            Form::Conic { .. } if slip.reach() > 0.01 * chord.reach() => return None,
            &Form::Conic { radial, lateral } => {
                let [stretch, turn] =
                    [chord.dot(slip), chord.cross(slip)].map(|x| x / chord.dot(chord).max(f64::MIN_POSITIVE));
                let [radial, lateral] = [radial, lateral].map(|axis| axis + axis * stretch + axis.left() * turn);
                Form::Conic { radial, lateral }
            }
            Form::Series(panels) => {
                let rate = slip * (1.0 / (self.range[1] - self.range[0]));
                let sheared = |&Panel { range: [low, high], ref terms }: &Panel| {
                    let mut coefficients: Vec<_> = terms.iter().map(|term| term[0]).collect();
                    coefficients[0] = coefficients[0] + rate * (0.5 * (low + high) - self.range[0]);
                    coefficients[1] = coefficients[1] + rate * (0.5 * (high - low));
                    Panel::new([low, high], &coefficients)
                };
                Form::Series(panels.iter().map(sheared).collect())
            }
        };
        Some(Self { anchor: self.anchor + (ends[0] - from), form, ..*self })
    }

    /// The position and its first `N - 1` derivatives, up to the second.
    pub fn jet<const N: usize>(&self, t: f64) -> [Vector; N] {
        let mut jet = match &self.form {
            &Form::Conic { radial, lateral } => {
                let (half_sin, half_cos) = (0.5 * t).sin_cos();
                let (sin, versine) = (2.0 * half_sin * half_cos, 2.0 * half_sin * half_sin);
                let cos = 1.0 - versine;
                let all =
                    [lateral * sin - radial * versine, lateral * cos - radial * sin, -radial * cos - lateral * sin];
                std::array::from_fn(|order| all[order])
            }
            Form::Series(panels) => panels[panel_at(panels, t)].jet(t),
        };
        jet[0] = jet[0] + self.anchor;
        jet
    }

    pub fn point(&self, t: f64) -> Vector {
        self.jet::<1>(t)[0]
    }

    /// Whether the stretch is a whole ellipse.
    pub fn is_period(&self, [low, high]: [f64; 2]) -> bool {
        matches!(self.form, Form::Conic { .. }) && high - low == TAU
    }

    /// How many simple parts an ascending stretch covers, and where to halve that number. A part is a quarter of an
    /// ellipse, or a panel of full degree.
    pub fn intricacy(&self, [low, high]: [f64; 2]) -> (f64, f64) {
        let middle = 0.5 * (low + high);
        let Form::Series(panels) = &self.form else { return ((high - low) / FRAC_PI_2, middle) };
        let covered = &panels[panel_at(panels, low)..=panel_at(panels, high)];
        let share = |Panel { range: [a, b], terms }: &Panel| {
            (b.min(high) - a.max(low)) / (b - a) * (terms.len() as f64 / 20.0).min(1.0)
        };
        (covered.iter().map(share).sum(), if covered.len() > 3 { covered[covered.len() / 2].range[0] } else { middle })
    }

    /// The parameters, ascending and with both ends, between which each coordinate is monotone.
    pub fn turning_points(&self) -> Vec<f64> {
        let [low, high] = self.range;
        let mut turns = Vec::new();
        match &self.form {
            Form::Conic { radial, lateral } => {
                for axis in 0..2 {
                    let first = (lateral[axis] / radial[axis]).atan();
                    turns.extend([first, first + PI, first + TAU]);
                }
            }
            Form::Series(panels) => self.scan_for_turns(panels, &mut turns),
        }
        // A coordinate that turns this near to another break overshoots by less than its rounding.
        let margin = 1e-8 * (high - low).min(1.0);
        turns.retain(|&t| low + margin < t && t < high - margin);
        turns.extend([low, high]);
        turns.order_by(f64::total_cmp);
        turns.dedup_by(|later, earlier| *later - *earlier < margin);
        turns
    }

    fn scan_for_turns(&self, panels: &[Panel], turns: &mut Vec<f64>) {
        const STEPS: usize = 20;
        let mut last: [Option<(f64, f64)>; 2] = [None; 2];
        for panel in panels {
            let [low, high] = panel.range;
            let noise = 1e-13 * (panel.terms[0][1].reach() + panel.terms[0][0].reach() / (high - low));
            // The two outermost samples see a turn next to an end at which the curve stalls.
            let inner = [1e-4].into_iter().chain((1..STEPS).map(|step| step as f64 / STEPS as f64)).chain([1.0 - 1e-4]);
            let may_turn = |axis: usize| {
                panel.terms[0][1][axis].abs() <= panel.terms[1..].iter().map(|term| term[1][axis].abs()).sum()
            };
            let inner = inner.take(if may_turn(0) || may_turn(1) { usize::MAX } else { 0 });
            for fraction in [0.0].into_iter().chain(inner).chain([1.0]) {
                let t = low + (high - low) * fraction;
                let [_, velocity] = panel.jet(t);
                for axis in (0..2).filter(|&axis| velocity[axis].abs() > noise) {
                    let here = (t, velocity[axis]);
                    if let Some(before) = last[axis].replace(here).filter(|before| before.1 * here.1 < 0.0) {
                        turns.push(bracketed_root(&|t| self.jet::<2>(t)[1][axis], before, here));
                    }
                }
            }
        }
    }
}

fn panel_at(panels: &[Panel], t: f64) -> usize {
    panels[..panels.len() - 1].partition_point(|panel| panel.range[1] <= t)
}
