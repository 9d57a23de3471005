//! Matlab's solvers and symbolic habits, as thin layers on our own commands.

pub(super) mod nonlinear;
pub(super) mod symbolic;
pub(super) mod systems;
