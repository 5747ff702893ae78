//! The faces and seams of a solid that are in a cell, and what must be done about them.

use std::sync::Arc;

use super::super::polytope::{Plane, Polytope, halving};
use super::super::quadric::Quadric;
use super::super::smooth::Form as Level;
use super::super::survey::{Curved, Finding, survey};
use super::super::vector::{Vector, hull, mean};
use super::bending::Footprint;
use super::face::Trimmed;
use super::seam::{Fence, chord_cut};
use super::surface::{Form, Place};
use super::swatch::{Sample, clipped, mean_place};
use super::{Brep, COINCIDENT};
use ssem_base::Order;

/// With more faces than this, a cell is cut across an axis, so that a slanted cut slices few others.
const CROWDED: usize = 12;
/// A face across an axis is then followed only if it leaves this share of the cell on each side, or trims it.
const BALANCED: f64 = 0.15;
/// A cell is shrunk by at most this share of its thickness, to tell what enters it from what ends on its walls.
const MOST_SHRINKING: f64 = 0.1;
/// A polynomial may be this many times less accurate in a cell that is small.
const MOST_LENIENCE: f64 = 4.0;

/// Where one face stands in for another, the surface moves by up to this many times the accuracy.
const BLUR: f64 = 40.0;

/// A face, with those of its swatches and trims that may be in the cell.
#[derive(Clone)]
struct Entry {
    face: usize,
    swatches: Vec<u32>,
    trims: Vec<u32>,
}

#[derive(Clone)]
pub(in super::super) struct Presence {
    pub brep: Arc<Brep>,
    /// The solid's index among the model's surfaces, and the first of the numbers for its own.
    pub surface: usize,
    first: usize,
    entries: Vec<Entry>,
    seams: Vec<usize>,
    /// The seam that the last cut followed by a chord, that cut, and its sag.
    chord: Option<(usize, Plane, f64)>,
    /// Faces that only just enter, each with the one that stands in for it.
    muted: Vec<[usize; 2]>,
}

/// The planes of a cell, each with the most that it may be moved inwards.
struct Walls<'a> {
    cell: &'a Polytope,
    planes: Vec<(Plane, f64)>,
}

impl<'a> Walls<'a> {
    fn new(cell: &'a Polytope) -> Self {
        Self { cell, planes: cell.planes().map(|plane| (plane, -MOST_SHRINKING * cell.heights(&plane)[0])).collect() }
    }

    fn shrunk(&self, by: f64) -> Vec<Plane> {
        self.planes.iter().map(|&(plane, most)| Plane { offset: plane.offset - by.min(most), ..plane }).collect()
    }
}

impl Entry {
    /// Offers `take` the parts of its edges that are behind the planes, until it returns true.
    fn edges(&self, face: &Trimmed, planes: &[Plane], take: &mut dyn FnMut(&[Sample]) -> bool) -> bool {
        self.trims.iter().map(|&index| &face.trims.segments[index as usize]).any(|segment| {
            let ([from, to], [start, control, end]) = (segment.places, segment.points);
            let corners = vec![(from, start), ([0, 1].map(|a| 0.5 * (from[a] + to[a])), control), (to, end)];
            let part = clipped(corners, planes.iter().copied());
            !part.is_empty() && take(&part)
        })
    }

    /// The same for the parts of its surface.
    fn parts(&self, face: &Trimmed, search: (&[Plane], f64), take: &mut dyn FnMut(&[Sample]) -> bool) -> bool {
        self.swatches.iter().any(|&index| face.swatches[index as usize].search(&face.surface, search, take))
    }

    /// If no edge is behind the planes, each part of the surface that is there is wholly on the face or off it.
    fn enters(&self, face: &Trimmed, search: (&[Plane], f64)) -> bool {
        self.edges(face, search.0, &mut |_| true)
            || self.parts(face, search, &mut |part| face.trims.hold(mean_place(part)))
    }
}

impl Presence {
    pub fn new(brep: &Arc<Brep>, surface: usize, first: usize) -> Self {
        let all = |count: usize| (0..count as u32).collect();
        let entry = |(face, own): (usize, &Trimmed)| Entry {
            face,
            swatches: all(own.swatches.len()),
            trims: all(own.trims.segments.len()),
        };
        let (entries, seams) = (brep.faces.iter().enumerate().map(entry).collect(), (0..brep.seams.len()).collect());
        Self { brep: brep.clone(), surface, first, entries, seams, chord: None, muted: Vec::new() }
    }

    fn slack(&self) -> f64 {
        COINCIDENT * self.brep.bounds.size()
    }

    /// How far the surfaces in its cell may be from the true boundary.
    pub fn blur(&self) -> f64 {
        let gaps = self.entries.iter().map(|entry| self.brep.faces[entry.face].gap);
        BLUR * self.brep.accuracy() + 2.0 * gaps.fold(0.0, f64::max)
    }

    fn has(&self, face: usize) -> bool {
        self.entries.binary_search_by_key(&face, |entry| entry.face).is_ok()
    }

    fn is_flat(&self, face: usize) -> bool {
        matches!(self.brep.faces[face].surface.form, Form::Plane(_))
    }

    /// Keeps what enters a cell within the last one, and says whether anything does.
    pub fn narrow(&mut self, cell: &Polytope) -> bool {
        let (walls, slack, brep) = (Walls::new(cell), self.slack(), self.brep.clone());
        let loose = walls.shrunk(0.0);
        self.entries.retain_mut(|entry| {
            let face = &brep.faces[entry.face];
            entry.swatches.retain(|&index| face.swatches[index as usize].is_behind(&loose));
            entry.trims.retain(|&index| {
                let points = face.trims.segments[index as usize].points;
                loose.iter().all(|plane| points.iter().any(|&point| plane.height(point) < 0.0))
            });
            let Some(plane) = face.surface.as_plane() else {
                return entry.enters(face, (&walls.shrunk(slack + 2.0 * face.gap), 10.0 * slack));
            };
            // A plane is exact, however far its edges are from it.
            let mut planes = walls.shrunk(slack + 2.0 * face.gap);
            for (own, wall) in
                planes.iter_mut().zip(&loose).filter(|own| own.1.normal.cross(plane.normal).norm() < 1e-3)
            {
                own.offset = wall.offset;
            }
            walls.cell.depth(&plane) > slack && entry.enters(face, (&planes, slack))
        });
        if let Some((seam, plane, sag)) = self.chord.take() {
            self.mute(seam, &walls, plane, sag);
        }
        let seams = std::mem::take(&mut self.seams).into_iter().filter(|&index| {
            let [a, b] = brep.seams[index].faces;
            (self.has(a) || self.has(b) || self.is_flat(a) && self.is_flat(b))
                && (self.entries.len() > CROWDED || !brep.seams[index].within(cell).is_empty())
        });
        self.seams = seams.collect();
        !self.entries.is_empty() || !self.seams.is_empty()
    }

    /// After a cut along a chord of a seam, lets one of its faces stand in for the other if that only just enters.
    fn mute(&mut self, seam: usize, walls: &Walls, chord: Plane, sag: f64) {
        let wall = if chord.height(walls.cell.middle()) < 0.0 { chord } else { chord.flipped() };
        let mut planes = walls.shrunk(self.slack() + self.brep.seams[seam].gap);
        planes.push(Plane { offset: wall.offset - 1.5 * sag, ..wall });
        let is_shallow = |face: usize| {
            let entry = self.entries.iter().find(|entry| entry.face == face);
            entry.is_some_and(|entry| !entry.enters(&self.brep.faces[face], (&planes, 0.1 * sag)))
        };
        let [a, b] = self.brep.seams[seam].faces;
        match [[a, b], [b, a]].into_iter().find(|pair| is_shallow(pair[0])) {
            Some([shallow, other]) if self.is_flat(other) => self.entries.retain(|entry| entry.face != shallow),
            pair => self.muted.extend(pair),
        }
    }

    /// The cut along a flat face or a seam that comes next, if any is left.
    pub fn cut(&mut self, cell: &Polytope) -> Option<Plane> {
        self.flat_cut(cell).or_else(|| self.seam_cut(cell))
    }

    fn flat_cut(&self, cell: &Polytope) -> Option<Plane> {
        let (bounds, is_crowded) = (cell.bounds(), self.entries.len() > CROWDED);
        let merit = |entry: &Entry| {
            let face = &self.brep.faces[entry.face];
            let (plane, own) = (face.surface.as_plane()?, face.swatches.first()?.hull());
            let [low, high] = cell.heights(&plane);
            let share = |a: usize| (own.max[a].min(bounds.max[a]) - own.min[a].max(bounds.min[a])) / bounds.widths()[a];
            let cover = plane.normal.along_axis().map(|axis| share((axis + 1) % 3) * share((axis + 2) % 3));
            let merit = high.min(-low) / (high - low) + cover.unwrap_or(-1.0);
            (!is_crowded || merit > BALANCED || bounds.size() < 1e4 * self.slack()).then_some((merit, plane))
        };
        let best = self.entries.iter().filter_map(merit).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, plane)| plane);
        let is_left = is_crowded && bounds.size() >= 1e4 * self.slack();
        best.or_else(|| is_left.then(|| halving(&bounds)))
    }

    fn seam_cut(&mut self, cell: &Polytope) -> Option<Plane> {
        let brep = self.brep.clone();
        let exact = |index: &usize| match brep.seams[*index].fence {
            Fence::Plane(plane) if cell.depth(&plane) > brep.seams[*index].gap => Some((*index, plane)),
            _ => None,
        };
        let merit = |plane: &Plane| cell.depth(plane) * if plane.normal.along_axis().is_some() { 1e3 } else { 1.0 };
        if let Some((seam, plane)) =
            self.seams.iter().filter_map(exact).max_by(|a, b| merit(&a.1).total_cmp(&merit(&b.1)))
        {
            self.seams.retain(|&index| index != seam);
            return Some(plane);
        }
        while let Some(at) = self.seams.iter().position(|&index| matches!(brep.seams[index].fence, Fence::Chords(_))) {
            let (index, seam) = (self.seams[at], &brep.seams[self.seams[at]]);
            let (Fence::Chords(sag), stations) = (seam.fence, seam.within(cell)) else { break };
            let is_speck = hull(stations.iter().map(|own| own.0)).size() < sag;
            let chord = (!is_speck).then(|| chord_cut(&stations, sag, cell));
            if let Some((across, false)) = chord {
                return Some(across);
            }
            self.seams.remove(at);
            match chord {
                Some((plane, _)) if cell.depth(&plane) > 0.05 * sag => {
                    self.chord = Some((index, plane, sag));
                    return Some(plane);
                }
                Some((plane, _)) => self.mute(index, &Walls::new(cell), plane, sag),
                None => {}
            }
        }
        None
    }

    /// The curved surfaces that part the cell, once it has no flat face.
    pub fn curved(&self, cell: &Polytope, vertices: &[Vector], tolerance: f64) -> Vec<Curved> {
        let (brep, mut found) = (&self.brep, Vec::<Curved>::new());
        let of_quadric =
            |number: usize, quadric: Quadric| match survey(&Level::Quadric(quadric), cell, vertices, tolerance) {
                Finding::Crossed(bending) => Some((self.first + number, Some(Level::Quadric(quadric)), bending)),
                _ => None,
            };
        let is_muted = |face: usize| self.muted.iter().any(|&[own, other]| own == face && self.has(other));
        let mut entries: Vec<_> = self.entries.iter().filter(|entry| !is_muted(entry.face)).collect();
        entries.order_by_key(|entry| brep.carriers[entry.face]);
        let accuracy = brep.accuracy() * (0.05 * brep.bounds.size() / cell.bounds().size()).clamp(1.0, MOST_LENIENCE);
        for alike in entries.chunk_by(|a, b| brep.carriers[a.face] == brep.carriers[b.face]) {
            let (number, surface) = (brep.carriers[alike[0].face], &brep.faces[alike[0].face].surface);
            if let Form::Revolved(revolved) = surface.form
                && let Some(quadric) = revolved.quadric()
            {
                found.extend(of_quadric(number, quadric));
                continue;
            }
            let places = self.places(alike, cell);
            if !places.is_empty() {
                let (level, bending) = Footprint::new(surface, &places).survey(cell, accuracy);
                found.push((self.first + number, level, bending));
            }
        }
        for &index in &self.seams {
            let Fence::Cylinder(quadric) = brep.seams[index].fence else { continue };
            let is_known =
                |own: &Curved| matches!(&own.1, Some(Level::Quadric(known)) if known.is(&quadric, self.slack()));
            if !found.iter().any(is_known) {
                found.extend(of_quadric(brep.faces.len() + index, quadric));
            }
        }
        found
    }

    /// Parameters all over the part of some faces that is in the cell. They are those of the first face's surface.
    fn places(&self, entries: &[&Entry], cell: &Polytope) -> Vec<Place> {
        let (walls, mut places) = (Walls::new(cell), Vec::new());
        let first = &self.brep.faces[entries[0].face].surface;
        for entry in entries {
            let face = &self.brep.faces[entry.face];
            let planes = walls.shrunk(self.slack());
            let mut take = |part: &[Sample]| {
                let own = part.iter().map(|sample| sample.0).chain([mean_place(part)]);
                let is_shared = entry.face == entries[0].face || matches!(first.form, Form::Free(_));
                // The tip of a cone has no angle.
                let point = |place: Place| mean(&[face.surface.point(place), face.surface.point(mean_place(part))]);
                let near = |place: Place| face.surface.point(place).towards(point(place), 1e-3);
                places.extend(own.map(|place| if is_shared { place } else { first.project(near(place), [0.0; 2]) }));
                false
            };
            entry.parts(face, (&planes, 10.0 * self.slack()), &mut take);
            entry.edges(face, &planes, &mut take);
        }
        places
    }
}
