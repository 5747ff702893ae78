//! Cuts a tile at a hole or a fillet into sectors.
//!
//! The solution's continuation is singular near the centre of curvature. Polynomials converge fast only on a tile that
//! spans about an eighth of a turn, and is about a radius deep. Halving its box would leave thin necks along the wall.

use super::hollow::Hollow;
use super::tile::Tile;
use crate::Result;

/// All lengths are in radii.
struct Params {
    /// The normal turns along an axis if that component of it varies by more than this, which is over about 60°.
    turning: f64,
    /// The centres of curvature are one if they are within this of each other.
    concentric: f64,
    /// The sectors reach this far from the centre, unless the tile ends within the next distance.
    collar: [f64; 2],
    /// The cuts meet this far inside the wall, so that they leave no speck.
    clearance: f64,
    /// What reaches farther than this behind the centre is cut off.
    beyond: f64,
}

const PARAMS: Params = Params { turning: 0.65, concentric: 0.3, collar: [1.8, 2.3], clearance: 0.05, beyond: 0.3 };

/// The parts of a tile that has a quarter of one hole, or a fillet.
pub(crate) fn sectors<const D: usize>(tile: &Tile<D>) -> Result<Option<Vec<Tile<D>>>> {
    let hollows = Hollow::all(tile);
    let range = |axis: usize| {
        hollows.iter().fold([1.0_f64, -1.0], |[low, high], own| [low.min(own.normal[axis]), high.max(own.normal[axis])])
    };
    let axes: Vec<usize> = (0..D).filter(|&axis| range(axis)[1] - range(axis)[0] > PARAMS.turning).collect();
    let Some(&Hollow { center, radius, .. }) = hollows.first().filter(|_| axes.len() > 1) else { return Ok(None) };
    let is_alike =
        |own: &Hollow<D>| axes.iter().all(|&a| (own.center[a] - center[a]).abs() < PARAMS.concentric * radius);
    // The material lies against the normal.
    let sense = |axis: usize| -(range(axis)[0] + range(axis)[1]).signum();
    let is_quarter = axes.iter().all(|&axis| range(axis)[0] * range(axis)[1] > -PARAMS.clearance);
    if !is_quarter || !hollows.iter().all(is_alike) {
        return Ok(None);
    }
    let (mut done, mut open) = (Vec::new(), vec![tile.clone()]);
    // Cuts the open parts, and leaves open those that are beyond the plane, or those before it.
    let mut cut = |axis: usize, distance: f64, side: f64| {
        let at = center[axis] + sense(axis) * distance * radius;
        for part in std::mem::take(&mut open) {
            for own in if part.chart.is_some() == tile.chart.is_some() { part.cleave(axis, at)? } else { vec![part] } {
                let is_open = side * sense(axis) * (own.extent().center()[axis] - at) > 0.0;
                if is_open { &mut open } else { &mut done }.push(own);
            }
        }
        Result::Ok(())
    };
    // A fillet ends at the planes through its centre, where its curvature jumps.
    for &axis in axes.iter().filter(|_| D == 3) {
        let near = if sense(axis) > 0.0 { tile.extent().min[axis] } else { tile.extent().max[axis] };
        if sense(axis) * (center[axis] - near) > PARAMS.beyond * radius {
            cut(axis, 0.0, 1.0)?;
        }
    }
    for &axis in &axes {
        let far = if sense(axis) > 0.0 { tile.extent().max[axis] } else { tile.extent().min[axis] };
        if (far - center[axis]).abs() > PARAMS.collar[1] * radius {
            cut(axis, PARAMS.collar[0], -1.0)?;
        }
    }
    for &axis in &axes {
        cut(axis, (1.0 + PARAMS.clearance) / (axes.len() as f64).sqrt(), 1.0)?;
    }
    done.extend(open);
    Ok((done.len() > 1).then_some(done))
}
