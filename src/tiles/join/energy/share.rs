//! Which tiles a rank answers for. It alone forms their faces and their part of the matrix.

use crate::Error;
use crate::geometry::Bounds;
use crate::tiles::mesh::Tile;
use crate::tiles::reduce::energy::Fault;
use ssem_base::Order;
use ssem_blocks::team::Team;
use std::ops::Range;

/// By default, a process that works alone.
#[derive(Default)]
pub(crate) struct Share {
    pub team: Option<&'static dyn Team>,
    is_owned: Vec<bool>,
}

/// The tiles of one of some ranks, by halving them across their longest side again and again.
fn bisected<const D: usize>(tiles: &[Tile<D>], mut chosen: Vec<usize>, ranks: Range<usize>, rank: usize) -> Vec<usize> {
    let centers = chosen.iter().map(|&tile| Bounds::at(tiles[tile].bounds.center()));
    let Some(around) = centers.reduce(|all, own| all.union(&own)).filter(|_| ranks.len() > 1) else { return chosen };
    let axis = (0..D).max_by(|&a, &b| around.widths()[a].total_cmp(&around.widths()[b])).unwrap_or(0);
    chosen.order_by(|&a, &b| tiles[a].bounds.center()[axis].total_cmp(&tiles[b].bounds.center()[axis]));
    let middle = ranks.start + ranks.len() / 2;
    let upper = chosen.split_off(chosen.len() * (ranks.len() / 2) / ranks.len());
    match rank < middle {
        true => bisected(tiles, chosen, ranks.start..middle, rank),
        false => bisected(tiles, upper, middle..ranks.end, rank),
    }
}

impl Share {
    pub fn of<const D: usize>(tiles: &[Tile<D>], team: Option<&'static dyn Team>) -> Self {
        let Some(own) = team else { return Self::default() };
        let mut is_owned = vec![false; tiles.len()];
        bisected(tiles, (0..tiles.len()).collect(), 0..own.size(), own.rank())
            .into_iter()
            .for_each(|tile| is_owned[tile] = true);
        Self { team, is_owned }
    }

    pub fn owns(&self, tile: usize) -> bool {
        self.team.is_none() || self.is_owned[tile]
    }

    /// Adds up each rank's values.
    pub fn sum(&self, values: &mut [f64]) {
        self.team.iter().for_each(|team| team.sum(values));
    }

    pub fn greatest(&self, values: &mut [f64]) {
        self.team.iter().for_each(|team| team.greatest(values));
    }

    pub fn any(&self, holds: bool) -> bool {
        self.team.map_or(holds, |team| team.any(holds))
    }

    /// Fails on all ranks if it has on any, and in the same way.
    pub fn agreed<T>(&self, result: Result<T, Fault>) -> Result<T, Fault> {
        let Some(team) = self.team else { return result };
        let gravity = |result: &Result<T, Fault>| match result {
            Ok(_) => 0,
            Err(Fault::Refused(Error::TooLarge(_))) => 1,
            Err(Fault::NoEnergy) => 2,
            Err(Fault::Refused(_)) => 3,
        };
        let mut worst = [f64::from(gravity(&result))];
        team.greatest(&mut worst);
        match worst[0] as i32 {
            own if own == gravity(&result) => result,
            1 => {
                Err(Error::TooLarge("a rank has run out of memory: use more ranks, or allow more memory".into()).into())
            }
            2 => Err(Fault::NoEnergy),
            _ => Err(Error::Invalid("another rank has refused the problem: solve it on one process to see why".into())
                .into()),
        }
    }
}
