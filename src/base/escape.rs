//! Leaving code that has no error to return, such as a kernel of linear algebra or a `Deref`, on Ctrl-C or for lack
//! of memory. The stack is unwound without a panic's message, up to the statement or call that turns it into an error.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use super::Result;

/// The value, or else the error leaves for the nearest [`caught`].
#[inline]
pub(crate) fn unless<T>(result: Result<T>) -> T {
    result.unwrap_or_else(|error| resume_unwind(Box::new(error)))
}

/// Runs `body`, and returns an error that escapes from it. A panic goes on.
#[inline]
pub(crate) fn caught<T>(body: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(body))
        .unwrap_or_else(|payload| Err(*payload.downcast().unwrap_or_else(|panic| resume_unwind(panic))))
}
