//! Commands that draw.

pub(super) mod figures;
pub(super) mod functions;
pub(super) mod lines;
mod objects;
pub(super) mod properties;
mod results;
