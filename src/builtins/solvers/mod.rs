//! The solvers' commands.

pub(super) mod components;
mod confirm;
pub(super) mod deflate;
pub(super) mod eigen;
pub(super) mod gcd;
pub(super) mod geometry;
pub(super) mod linear;
pub(super) mod multiplicity;
pub(super) mod newton;
mod order;
mod problem;
pub(super) mod proof;
pub(super) mod psolve;
mod report;
pub(super) mod roots;
pub(super) mod spaces;
mod user_map;

pub(super) use problem::ensure_not_tracing;
