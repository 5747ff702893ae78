//! The tiles that cover a domain, and how they are cut.

pub(crate) mod chart;
mod cleavage;
pub(crate) mod cover;
pub(crate) mod exclusion;
pub(crate) mod facets;
pub(crate) mod first;
pub(crate) mod fitted;
pub(crate) mod grading;
mod hollow;
pub(crate) mod polar;
pub(crate) mod pores;
pub(crate) mod replay;
mod revolution;
mod ridge;
pub(crate) mod sectors;
pub(crate) mod sheath;
pub(crate) mod singularity;
pub(crate) mod symmetry;
pub(crate) mod tangency;
pub(crate) mod tile;
pub(crate) mod wedge;

pub(crate) use cover::Mesh;
pub(crate) use exclusion::Exclusion;
pub(crate) use facets::FEW;
pub(crate) use first::{SPANNING, classified, first_mesh, overlooked};
pub(crate) use ridge::Ridges;
pub(crate) use tile::{Cuts, GRADING, Tile, Trend};
pub(crate) use wedge::{LowerTerms, Planar, Wedge};
