//! Straight-line programs with derivatives.
//!
//! Polynomials, analytic text and function handles all become a [`Program`] in the same way: they
//! are run on [`Tracer`]s, scalars that record what is done to them. A program in turn runs in any
//! ring: on numbers for values, on double-doubles for more digits, on power series for higher derivatives,
//! on tracers to build a larger program, or on polynomials to expand it.

pub(crate) mod ball;
mod derivatives;
mod double;
mod parts;
mod program;
mod prune;
mod realness;
mod schedule;
mod series;
mod system;
mod table;
mod tape;
#[cfg(test)]
mod tests;
mod tracer;
mod waiting;

pub(crate) use double::DoubleDouble;
pub(crate) use program::{Program, Workspace};
pub(crate) use realness::real_results;
pub(crate) use series::Series;
pub(crate) use system::{Equation, System};
pub(crate) use table::run_table;
pub(crate) use tape::{is_recording, mark_foreign, mark_local, not_differentiable, record};
pub(crate) use tracer::Tracer;
