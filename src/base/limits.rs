//! The limits that turn a runaway input into a quick refusal. `docs/files-and-limits.md` lists them.

use super::{Result, ensure, memory, shortage};

/// Brackets and blocks inside each other, in a script, a polynomial or a MAT-file.
pub(crate) const NESTING: usize = 256;
/// Calls inside each other.
pub(crate) const RECURSION: usize = 2_000;
/// Entries of a numeric, logical or char array: 800 MB of real doubles.
pub(crate) const ELEMENTS: usize = 100_000_000;
/// Entries of a cell or a polynomial matrix, which are several times larger than a number.
pub(crate) const BOXED_ELEMENTS: usize = 20_000_000;
/// Terms of one polynomial.
pub(crate) const TERMS: usize = 2_000_000;
/// Products of terms in one polynomial product or power: about a minute of work.
pub(crate) const TERM_PRODUCTS: usize = 2_000_000_000;
/// Degree of a polynomial in one variable.
pub(crate) const DEGREE: usize = 10_000_000;
/// Operations in a traced function.
pub(crate) const OPERATIONS: usize = 100_000_000;
/// Bytes of a data file, also after decompression.
pub(crate) const FILE_BYTES: usize = 1 << 30;
/// Bytes of a script or a polynomial text, whose parse tree is far larger than the text.
pub(crate) const SOURCE_BYTES: usize = 32 << 20;

/// The number of entries of a `rows` x `cols` array of `T`, if it is allowed and there is memory for it. Inside a
/// computation, that includes working copies: the array may be far larger than the arguments that were claimed for.
pub(crate) fn elements<T>(rows: usize, cols: usize) -> Result<usize> {
    /// The matrix, its factors, and a product or a transpose.
    const WORKING_COPIES: usize = 3;
    let count = allowed::<T>(rows, cols)?;
    let copies = if shortage::is_growing() { WORKING_COPIES } else { 1 };
    memory::claim(copies * count * size_of::<T>()).map(|()| count)
}

/// The same without a claim on memory.
pub(crate) fn allowed<T>(rows: usize, cols: usize) -> Result<usize> {
    let boxed = std::mem::needs_drop::<T>() || size_of::<T>() > 16;
    let limit = if boxed { BOXED_ELEMENTS } else { ELEMENTS };
    let count = rows.saturating_mul(cols);
    ensure!(
        count.max(rows).max(cols) <= limit,
        "a {rows}x{cols} array is beyond the limit of {limit} elements"
    );
    Ok(count)
}
