//! Whether loops are nested, or overlap in part.
//!
//! Loops that cross at a vertex, or along a shared edge, have no two edges that cross. It shows in the faces that they
//! make: only where loops are nested does each have the same loop next around it in all of its faces.

use std::cmp::Reverse;

use super::planar::Vector;
use ssem_base::Order;

/// Faces within more loops than this are passed over, since to keep them takes memory by the square of the depth.
const MOST_DEPTH: usize = 64;

/// The loops around each face, with a point of the face's boundary.
#[derive(Default)]
pub(super) struct Nesting(Vec<(Vec<usize>, Vector)>);

impl Nesting {
    pub fn add_face(&mut self, loops: impl ExactSizeIterator<Item = usize>, point: Vector) {
        if (1..=MOST_DEPTH).contains(&loops.len()) {
            self.0.push((loops.collect(), point));
        }
    }

    /// A point near which two of the loops cross, if any do.
    pub fn crossing(self, loop_count: usize) -> Option<Vector> {
        // A loop holds more faces than any loop inside it.
        let mut faces = vec![0_usize; loop_count];
        self.0.iter().flat_map(|(loops, _)| loops).for_each(|&index| faces[index] += 1);
        let mut parents = vec![None; loop_count];
        for (mut loops, point) in self.0 {
            loops.order_by_key(|&index| (Reverse(faces[index]), index));
            let mut parent = None;
            for index in loops {
                if *parents[index].get_or_insert(parent) != parent {
                    return Some(point);
                }
                parent = Some(index);
            }
        }
        None
    }
}
