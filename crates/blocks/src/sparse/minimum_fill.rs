//! The greedy ordering that adds the fewest blocks at each step. On a few hundred graded tiles it beats dissection.

use super::dissection::Tree;
use ssem_base::Order;

/// A child joins its parent's front if that stores no more than this share of zeros.
const PADDING: f64 = 0.08;

/// A set of blocks, one bit each.
type Set = Vec<u64>;

fn members(set: &Set) -> impl Iterator<Item = usize> + '_ {
    let of = |(word, &bits): (usize, &u64)| {
        let rests = std::iter::successors(Some(bits), |rest| Some(rest & rest.wrapping_sub(1)));
        rests.take_while(|&rest| rest != 0).map(move |rest| 64 * word + rest.trailing_zeros() as usize)
    };
    set.iter().enumerate().flat_map(of)
}

/// The elimination tree of blocks with these neighbours and sizes.
pub(super) fn minimum_fill(neighbours: &[Vec<usize>], sizes: &[usize]) -> Tree {
    let count = sizes.len();
    let mut sets: Vec<Set> = vec![vec![0; count.div_ceil(64)]; count];
    for (set, own) in sets.iter_mut().zip(neighbours) {
        own.iter().for_each(|other| set[other / 64] |= 1 << (other % 64));
    }
    let fill = |sets: &[Set], block: usize| {
        let missing =
            |other: usize| sets[block].iter().zip(&sets[other]).map(|(a, b)| (a & !b).count_ones()).sum::<u32>() - 1;
        members(&sets[block]).map(|other| missing(other) as usize * sizes[other]).sum::<usize>()
    };
    let (mut fills, mut order): (Vec<_>, _) = ((0..count).map(|block| Some(fill(&sets, block))).collect(), Vec::new());
    while let Some((_, block)) = fills.iter().enumerate().filter_map(|(block, fill)| Some(((*fill)?, block))).min() {
        let (clique, was_complete) = (sets[block].clone(), fills[block] == Some(0));
        for other in members(&clique) {
            sets[other].iter_mut().zip(&clique).for_each(|(own, new)| *own |= new);
            [block, other].into_iter().for_each(|gone| sets[other][gone / 64] &= !(1 << (gone % 64)));
        }
        // The fills of the blocks beyond its neighbours are left as they were, which is too high at worst.
        members(&clique).for_each(|other| {
            fills[other] = fills[other].map(|old| if was_complete && old == 0 { 0 } else { fill(&sets, other) })
        });
        fills[block] = None;
        order.push(block);
    }
    fronts(&order, &sets, sizes)
}

/// Gathers the blocks into fronts, given the later blocks that each touches when it is eliminated.
fn fronts(order: &[usize], borders: &[Set], sizes: &[usize]) -> Tree {
    let mut position = vec![0; order.len()];
    order.iter().enumerate().for_each(|(place, &block)| position[block] = place);
    let weight = |set: &Set| members(set).map(|block| sizes[block]).sum::<usize>();
    let (mut waiting, mut roots): (Vec<Vec<(usize, Tree)>>, _) =
        (order.iter().map(|_| Vec::new()).collect(), Vec::new());
    for &block in order {
        let (border, mut children) = (weight(&borders[block]), std::mem::take(&mut waiting[block]));
        children.order_by_key(|child| child.0);
        let merged = children.pop_if(|child| child.0 as f64 >= (1.0 - PADDING) * (border + sizes[block]) as f64);
        let mut tree = merged.map_or(Tree { own: Vec::new(), children: Vec::new() }, |child| child.1);
        tree.own.push(block);
        tree.children.extend(children.into_iter().map(|child| child.1));
        match members(&borders[block]).min_by_key(|&other| position[other]) {
            Some(parent) => waiting[parent].push((border, tree)),
            None => roots.push(tree),
        }
    }
    Tree { own: Vec::new(), children: roots }
}
