//! The solvers. Each is Newton's iteration on some map, with a way of finding the start.
//! None of them sees a shell value or prints.

pub(crate) mod bracket;
pub(crate) mod curve;
pub(crate) mod deflate;
pub(crate) mod differences;
pub(crate) mod eigen;
pub(crate) mod gcd;
pub(crate) mod homotopy;
pub(crate) mod judge;
pub(crate) mod map;
pub(crate) mod multiplicity;
pub(crate) mod newton;
pub(crate) mod proof;
pub(crate) mod roots;
pub(crate) mod sampling;
pub(crate) mod scaling;
pub(crate) mod zeroset;
