//! Stable sorting that is compiled once.
//!
//! The standard library compiles some 8 kB of sort for every closure, in every dimension.

use std::cmp::Ordering;

/// Up to this length, insertion is faster than sorting the indices.
const SHORT: usize = 16;

/// The stable sorts of a slice.
pub trait Order<T> {
    /// As `sort_by`.
    fn order_by(&mut self, compare: impl FnMut(&T, &T) -> Ordering);

    /// As `sort_by_key`.
    fn order_by_key<K: Ord>(&mut self, mut key: impl FnMut(&T) -> K) {
        self.order_by(|a, b| key(a).cmp(&key(b)));
    }
}

impl<T> Order<T> for [T] {
    fn order_by(&mut self, mut compare: impl FnMut(&T, &T) -> Ordering) {
        if self.len() > SHORT {
            for (a, b) in swaps(self.len(), &mut |a, b| compare(&self[a], &self[b])).into_iter().enumerate() {
                self.swap(a, b);
            }
            return;
        }
        for mut place in 1..self.len() {
            while place > 0 && compare(&self[place - 1], &self[place]).is_gt() {
                self.swap(place - 1, place);
                place -= 1;
            }
        }
    }
}

/// For each place in turn, the place to swap it with.
fn swaps(length: usize, compare: &mut dyn FnMut(usize, usize) -> Ordering) -> Vec<usize> {
    let mut order: Vec<usize> = (0..length).collect();
    order.sort_by(|&a, &b| compare(a, b));
    for place in 0..length {
        // An item that stood in an earlier place has been swapped away from it.
        while order[place] < place {
            order[place] = order[order[place]];
        }
    }
    order
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_is_the_standard_stable_sort() {
        for length in 0..200_usize {
            let mut own: Vec<_> = (0..length).map(|index| ((index * index * 31 + length) % 23, index)).collect();
            let mut standard = own.clone();
            own.order_by_key(|item| item.0);
            standard.sort_by_key(|item| item.0);
            assert_eq!(own, standard);
        }
    }
}
