//! MAT-files of level 5, which Matlab's versions 5 to 7, Octave and SciPy exchange.
//!
//! A polynomial is stored as its text, a polynomial matrix or equations as a cell of texts, and a handle as a
//! struct. A mark in the array's `nzmax` field, which only sparse arrays use, tells `nac` what they
//! were; other programs ignore it. `docs/files-and-limits.md` has the details.

mod read;
mod write;

pub(crate) use read::{may_start, read};
pub(crate) use write::{append, write};

/// The version of the marks, written in the header as "nac format N".
const FORMAT: u32 = 2;
const POLYNOMIAL_MARK: u32 = u32::from_be_bytes(*b"nacP");
const HANDLE_MARK: u32 = u32::from_be_bytes(*b"nacH");
const EQUATION_MARK: u32 = u32::from_be_bytes(*b"nacE");
const HEADER_BYTES: usize = 128;

/// The types of data elements.
mod data {
    pub(super) const INT8: u32 = 1;
    pub(super) const UINT8: u32 = 2;
    pub(super) const INT16: u32 = 3;
    pub(super) const UINT16: u32 = 4;
    pub(super) const INT32: u32 = 5;
    pub(super) const UINT32: u32 = 6;
    pub(super) const SINGLE: u32 = 7;
    pub(super) const DOUBLE: u32 = 9;
    pub(super) const INT64: u32 = 12;
    pub(super) const UINT64: u32 = 13;
    pub(super) const MATRIX: u32 = 14;
    pub(super) const COMPRESSED: u32 = 15;
    pub(super) const UTF8: u32 = 16;
    pub(super) const UTF16: u32 = 17;
    pub(super) const UTF32: u32 = 18;
}

/// The classes of arrays, and the flags that share their word.
mod class {
    pub(super) const CELL: u32 = 1;
    pub(super) const STRUCT: u32 = 2;
    pub(super) const CHAR: u32 = 4;
    pub(super) const SPARSE: u32 = 5;
    pub(super) const DOUBLE: u32 = 6;
    pub(super) const UINT8: u32 = 9;
    pub(super) const UINT64: u32 = 15;
    pub(super) const FUNCTION: u32 = 16;
    pub(super) const OPAQUE: u32 = 17;
    pub(super) const LOGICAL: u32 = 0x200;
    pub(super) const COMPLEX: u32 = 0x800;
}
