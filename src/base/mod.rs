//! What every layer needs: errors, limits, interruption, progress, random numbers and number spelling.

mod arrange;
pub(crate) mod error;
pub(crate) mod escape;
pub(crate) mod interrupt;
pub(crate) mod limits;
pub(crate) mod memory;
pub(crate) mod number;
pub(crate) mod progress;
pub(crate) mod random;
pub(crate) mod shortage;
pub(crate) mod source;

pub(crate) use arrange::Arrange;
pub use error::{Error, Result};
pub(crate) use error::{ErrorKind, ensure, fail};

/// A complex double.
pub(crate) type C64 = num_complex::Complex64;

/// Runs one level of a recursion whose depth the user controls, on more stack if little is left.
#[inline]
pub(crate) fn deep<R>(level: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(512 << 10, 8 << 20, level)
}

/// `None` for an error after which another way may be tried.
pub(crate) fn tried<R>(result: Result<R>) -> Result<Option<R>> {
    match result {
        Err(error) if error.is_catchable() => Ok(None),
        result => result.map(Some),
    }
}

/// "1 row", "2 rows".
pub(crate) fn count(n: usize, noun: &str) -> String {
    format!("{n} {noun}{}", if n == 1 { "" } else { "s" })
}
