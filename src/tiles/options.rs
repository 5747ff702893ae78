//! Settings of the tiled route.

/// How the domain is tiled. The default adapts the size and the degree of the tiles to the tolerance.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Tiling {}
