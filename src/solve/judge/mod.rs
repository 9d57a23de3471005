//! What a point is: decided here for every solver, in the scales of the problem.
//!
//! | Question | Answered by |
//! | --- | --- |
//! | Is the residual rounding error? | `residual`, equation by equation |
//! | Is it small because there is a zero? | `approach`: not at a pole, and the steps have contracted |
//! | What is the rank, and does the zero set fill the kernel? | `local` |
//! | So what kind of zero is it? | `verdict` |
//! | Is the end of a homotopy path regular, and is it real? | `end_point` |
//! | Do whole numbers have a structure, or only nearly? | `exact` |

mod approach;
mod end_point;
mod exact;
mod large;
mod local;
mod residual;
mod verdict;

pub(crate) use approach::false_zero;
pub(crate) use end_point::{ESTIMATE_ERROR, end_scales, tidy, zero_of_rank};
pub(crate) use exact::separating_tolerance;
pub(crate) use large::{is_large_firm, is_large_pole, large_excess};
pub(crate) use local::{Local, precise_zero};
pub(crate) use residual::{Precision, is_rounding_error};
pub(crate) use verdict::{Evidence, Kind, Verdict, condition_rank, nearby_rank};
