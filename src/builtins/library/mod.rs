//! Matlab's everyday functions.

pub(super) mod algebra;
pub(super) mod classes;
pub(super) mod containers;
pub(super) mod convert;
pub(super) mod create;
pub(super) mod elementwise;
pub(super) mod factorizations;
pub(super) mod integers;
pub(super) mod order;
pub(super) mod patterns;
pub(super) mod reduce;
pub(super) mod sampled;
pub(super) mod scan;
pub(super) mod shape;
pub(super) mod text;
