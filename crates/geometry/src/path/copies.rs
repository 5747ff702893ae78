//! Strokes that are drawn more than once, in whole or in part.

use rstar::primitives::GeomWithData;
use rstar::{AABB, RTree};

use super::Path;
use super::trace::Trace;
use crate::planar::{Segment, Vector, enclose, resolution};
use ssem_base::Order;

/// Two paths are one if they stay within this share of their size: the rounding of single precision, which is much
/// thinner than any wall.
const COPY: f64 = 1e-6;

/// A path is compared with no more than this many others that have its box and are no copies of it. Only a tangle has
/// more, and is refused later.
const MOST_RIVALS: usize = 100;

/// For each path, the first one that it is a copy of, however either is divided and whichever way it runs.
pub fn originals(paths: &[Path]) -> Vec<Option<usize>> {
    let boxes: Vec<_> = paths.iter().map(Path::bounds).collect();
    let mut originals = vec![None; paths.len()];
    let Some(whole) = boxes.iter().copied().reduce(|a, b| a.union(&b)) else { return originals };
    let key = |index: usize| [boxes[index].min[0], boxes[index].min[1], boxes[index].max[0], boxes[index].max[1]];
    let tree = RTree::bulk_load((0..paths.len()).map(|index| GeomWithData::new(key(index), index)).collect());
    // A small part is rounded as coarsely as the drawing around it.
    let rounding = 1e-3 * COPY * whole.size() + 4.0 * resolution(&whole);
    for (index, path) in paths.iter().enumerate() {
        if originals[index].is_some() {
            continue;
        }
        let tolerance = COPY * boxes[index].size() + rounding;
        let around = AABB::from_corners(key(index).map(|x| x - tolerance), key(index).map(|x| x + tolerance));
        let (mut trace, mut rivals) = (None, 0);
        for other in tree.locate_in_envelope_intersecting(around).map(|entry| entry.data) {
            if other == index || originals[other].is_some() {
                continue;
            }
            let is_copy = other > index
                && path.is_closed() == paths[other].is_closed()
                && trace.get_or_insert_with(|| Trace::new([path])).covers(&paths[other], tolerance)
                && Trace::new([&paths[other]]).covers(path, tolerance);
            originals[other] = is_copy.then_some(index);
            rivals += usize::from(!is_copy);
            if rivals > MOST_RIVALS {
                break;
            }
        }
    }
    originals
}

/// The strokes as single segments, each cut where another ends on it. Where two overlap, the parts are then copies.
/// No cut is made within `gap` of an end or of another cut.
pub(super) fn cut_at_ends(strokes: &[&Path], gap: f64) -> Vec<Vec<Path>> {
    let trace = Trace::new(strokes.iter().copied());
    let segments = || strokes.iter().flat_map(|stroke| &stroke.segments);
    let mut ends: Vec<_> = segments().flat_map(|segment| segment.ends).collect();
    ends.order_by(Vector::order);
    ends.dedup();
    let mut cuts = vec![Vec::new(); segments().count()];
    let tolerance = COPY * enclose(ends.iter().copied()).size();
    for end in ends {
        trace.passes(end, tolerance).take(MOST_RIVALS).for_each(|(segment, t)| cuts[segment].push((t, end)));
    }
    let mut cuts = cuts.into_iter();
    let mut parts = |segment: &Segment| cut(segment, cuts.next().unwrap_or_default(), gap);
    strokes.iter().map(|stroke| stroke.segments.iter().flat_map(&mut parts).collect()).collect()
}

/// Each cut has its parameter and its point.
fn cut(segment: &Segment, mut cuts: Vec<(f64, Vector)>, gap: f64) -> Vec<Path> {
    cuts.retain(|&(_, point)| segment.ends.iter().all(|&end| (end - point).length() > gap));
    cuts.order_by(|a, b| a.0.total_cmp(&b.0));
    cuts.dedup_by(|a, b| (a.1 - b.1).length() <= gap);
    let start = |point: Vector| Path::new(point.0).sides(segment.names.clone());
    let whole = || vec![Path { segments: vec![segment.clone()], ..start(segment.ends[0]) }];
    if cuts.is_empty() {
        return whole();
    }
    let [first, last] = segment.curve.as_ref().map_or([0.0, 1.0], |(curve, _)| curve.range);
    let stops = [&[(first, segment.ends[0])], &cuts[..], &[(last, segment.ends[1])]].concat();
    let part = |pair: &[(f64, Vector)]| match segment.curve {
        None => start(pair[0].1).line_to(pair[1].1.0),
        Some(_) => start(segment.point_at(pair[0].0)).curve(|t| segment.point_at(t).0, pair[0].0, pair[1].0),
    };
    stops.windows(2).map(|pair| part(pair).checked()).collect::<Result<_, _>>().unwrap_or_else(|_| whole())
}
