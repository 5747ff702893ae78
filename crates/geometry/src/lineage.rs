//! The cuts that made a piece, from which it can be made again.

use std::sync::Arc;

/// How a piece came from one of its domain's. Each piece has its own, which its clones share.
#[derive(Default)]
pub struct Lineage {
    /// The last cut, unless the piece is whole.
    pub cut: Option<Cut>,
}

/// A cut by a plane, and the side of it that was kept.
pub struct Cut {
    /// That of the piece that was cut.
    pub parent: Arc<Lineage>,
    /// The coordinate that is constant on the plane.
    pub axis: usize,
    /// If the plane is slanted, the direction along which that coordinate is taken instead.
    pub normal: Option<[f64; 3]>,
    /// Its value there.
    pub at: f64,
    /// Whether the kept side has the greater values.
    pub is_above: bool,
}
