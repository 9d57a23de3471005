//! What a point is: decided here for every solver, in the scales of the problem.
//!
//! | Question | Answered by |
//! | --- | --- |
//! | Is the residual rounding error? | `residual`, equation by equation |
//! | Is it small because there is a zero? | `approach`: not at a pole, and the steps have contracted |
//! | What is the rank, and does the zero set fill the kernel? | `local` |
//! | If it is no zero, is it a least-squares fit? | `stationary` |
//! | So what kind of zero is it? | `verdict` |
//! | Is the end of a homotopy path regular, and is it real? | `end_point` |
//! | Do whole numbers have a structure, or only nearly? | `exact` |

mod approach;
mod end_point;
mod exact;
mod local;
mod residual;
mod stationary;
mod verdict;

pub(crate) use approach::false_zero;
pub(crate) use end_point::{ESTIMATE_ERROR, end_scales, tidy, zero_of_rank};
pub(crate) use exact::separating_tolerance;
pub(crate) use local::{Local, PROBE, precise_zero};
pub(crate) use residual::{Precision, ROUNDING_MARGIN};
pub(crate) use stationary::{Finding, examine};
pub(crate) use verdict::{Evidence, Kind, NEARLY, Verdict, condition_rank};
