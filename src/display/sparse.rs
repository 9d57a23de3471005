//! A sparse matrix as the list of its entries.

use crate::base::{C64, number};
use crate::linalg::sparse::Sparse;

/// So many entries are listed.
const LISTED: usize = 40;

pub(super) fn listing(a: &Sparse<C64>, digits: usize) -> String {
    let entry = |(i, j, z): (usize, usize, C64)| {
        (format!("({},{})", i + 1, j + 1), number::real_or_complex(z, |x| number::general(x, digits)))
    };
    let lines: Vec<_> = a.triplets().take(LISTED).map(entry).collect();
    let (width, rest) =
        (lines.iter().map(|line| line.0.len()).max().unwrap_or(0), a.entries().len() - lines.len());
    let listed: String =
        lines.iter().map(|(place, value)| format!("   {place:>width$}   {value}\n")).collect();
    if rest > 0 { format!("{listed}   ... and {rest} more\n") } else { listed }
}
