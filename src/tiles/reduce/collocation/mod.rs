//! Collocation: the equations, the boundary conditions and continuity, as scaled rows at sites.

pub(crate) mod assembly;
pub(crate) mod equations;
pub(crate) mod interface;
pub(crate) mod layout;
pub(crate) mod orders;
pub(crate) mod periodic;
pub(crate) mod rank;
pub(crate) mod relation;
pub(crate) mod rows;
pub(crate) mod sampler;
pub(crate) mod scaling;
pub(crate) mod sites;
pub(crate) mod survey;
pub(crate) mod transfer;

pub(crate) use interface::given_relations;
pub(crate) use layout::{Block, Kind, Layout, Span};
pub(crate) use rank::{Dependence, dependences};
pub(crate) use relation::{
    Form, Load, Relation, Relations, Weight, add_known, data, defect, highest_orders, less, subtract, zeros,
};
pub(crate) use rows::Rows;
pub(crate) use sampler::{Linearisation, Sampler};
pub(crate) use scaling::{RowScale, Scaling, bulk_ratio, strength, units};
pub(crate) use sites::interior_sites;
pub(crate) use survey::features;
