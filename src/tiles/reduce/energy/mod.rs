//! The weak form on one tile: a basis that is orthonormal in energy, its traces on faces, and its loads.
//!
//! It serves second-order systems −∇·(C∇u) + b·∇u + cu = f, with C symmetric and positive semidefinite, whose boundary
//! conditions prescribe some components of u and the flux C∇u·n of the others.

mod basis;
mod conditions;
mod copies;
mod face;
mod flux;
mod form;
mod frozen;
mod hoop;
mod inequalities;
mod interface;
mod invariance;
mod joining;
mod kirchhoff;
mod law;
mod local;
mod packed;
mod periodic;
mod plate;
mod pressure;
mod transport;

pub(crate) use copies::{Bases, face_likeness, originals, tile_likeness};
pub(crate) use face::{Face, Trace};
pub(crate) use form::WeakForm;
pub(crate) use frozen::{Jet, Pairing};
pub(crate) use inequalities::Inequality;
pub(crate) use joining::Neighbour;
pub(crate) use law::Fault;
pub(crate) use local::Local;
pub(crate) use pressure::Pressure;
