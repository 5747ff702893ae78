//! The lightest set of blocks that parts two others, by Dinic's maximum flow.
//!
//! Each block is an arc from its entry 2i to its exit 2i + 1, whose capacity is its size.

const UNLIMITED: usize = usize::MAX / 2;

struct Network {
    /// The arcs that leave each node. Arc k ^ 1 is the reverse of arc k.
    leaving: Vec<Vec<usize>>,
    /// The head of each arc, and the capacity that it has left.
    arcs: Vec<(usize, usize)>,
}

impl Network {
    fn join(&mut self, from: usize, to: usize, capacity: usize) {
        for (from, to, capacity) in [(from, to, capacity), (to, from, 0)] {
            self.leaving[from].push(self.arcs.len());
            self.arcs.push((to, capacity));
        }
    }

    /// The steps from the source to each node that more can flow to.
    fn depths(&self, source: usize) -> Vec<Option<usize>> {
        let (mut depths, mut queue) = (vec![None; self.leaving.len()], std::collections::VecDeque::from([source]));
        depths[source] = Some(0);
        while let Some(node) = queue.pop_front() {
            for (head, _) in self.leaving[node].iter().map(|&arc| self.arcs[arc]).filter(|arc| arc.1 > 0) {
                if depths[head].is_none() {
                    depths[head] = depths[node].map(|depth| depth + 1);
                    queue.push_back(head);
                }
            }
        }
        depths
    }

    /// Fills every shortest path.
    fn saturate(&mut self, [source, sink]: [usize; 2], depths: &[Option<usize>]) {
        let (mut tried, mut path) = (vec![0; self.leaving.len()], Vec::<usize>::new());
        loop {
            let node = path.last().map_or(source, |&arc| self.arcs[arc].0);
            if node == sink {
                let flow = path.iter().map(|&arc| self.arcs[arc].1).min().unwrap_or(0);
                for arc in path.drain(..) {
                    self.arcs[arc].1 -= flow;
                    self.arcs[arc ^ 1].1 += flow;
                }
                continue;
            }
            let leads_on = |arc: usize| self.arcs[arc].1 > 0 && depths[self.arcs[arc].0] == Some(path.len() + 1);
            match self.leaving[node].get(tried[node]) {
                Some(&arc) if leads_on(arc) => path.push(arc),
                Some(_) => tried[node] += 1,
                None => match path.pop() {
                    Some(arc) => tried[self.arcs[arc ^ 1].0] += 1,
                    None => return,
                },
            }
        }
    }
}

/// The blocks of the cut between the `ends` first and last of these, and the number that are before it. `place` gives the
/// position in the list of any block that is in it.
pub(super) fn minimum_cut(
    (blocks, place): (&[usize], &dyn Fn(usize) -> Option<usize>),
    ends: usize,
    (neighbours, sizes): (&[Vec<usize>], &[usize]),
) -> (Vec<usize>, usize) {
    let [source, sink] = [2 * blocks.len(), 2 * blocks.len() + 1];
    let mut network = Network { leaving: vec![Vec::new(); sink + 1], arcs: Vec::new() };
    for (index, &block) in blocks.iter().enumerate() {
        network.join(2 * index, 2 * index + 1, sizes[block] + 1);
        for other in neighbours[block].iter().filter_map(|&other| place(other)) {
            network.join(2 * index + 1, 2 * other, UNLIMITED);
        }
        if index < ends {
            network.join(source, 2 * index, UNLIMITED);
        } else if index >= blocks.len() - ends {
            network.join(2 * index + 1, sink, UNLIMITED);
        }
    }
    loop {
        let depths = network.depths(source);
        if depths[sink].is_none() {
            let is_cut = |index: &usize| depths[2 * index].is_some() && depths[2 * index + 1].is_none();
            let before = (0..blocks.len()).filter(|index| depths[2 * index + 1].is_some()).count();
            return ((0..blocks.len()).filter(is_cut).map(|index| blocks[index]).collect(), before);
        }
        network.saturate([source, sink], &depths);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_light_blocks_are_cut_in_place_of_a_heavy_one() {
        let neighbours = [vec![1], vec![0, 2, 3], vec![1, 4], vec![1, 4], vec![2, 3]];
        let cut = minimum_cut((&[0, 1, 2, 3, 4], &Some), 1, (&neighbours, &[50, 30, 10, 10, 50]));
        assert_eq!(cut, (vec![2, 3], 2));
    }
}
