//! The memory that is claimed for a command before it starts, so that its own code need not claim its working copies.

use crate::value::Value;

/// Copies of the largest argument for a command that is not listed below. Its entries may become complex, be paired
/// with their positions, sorted, and collected in a vector that doubles.
const GENEROUS: usize = 12;
/// Smaller arguments cost too little to look the command up.
const LARGE: usize = 1 << 16;

/// The commands that are known to need fewer copies, beside what they claim themselves. Those that need none must
/// work when memory is short.
const FRUGAL: [(usize, &str); 2] = [
    (
        0,
        "size numel length ndims isempty isscalar isvector isrow iscolumn ismatrix class isa isreal isnumeric \
         isfloat islogical ischar iscell isstruct issparse isfield fieldnames struct getfield setfield deal feval",
    ),
    (2, "sum"),
];

pub(super) fn of(command: &str, args: &[Value]) -> usize {
    let bytes = args.iter().map(Value::bytes).max().unwrap_or(0);
    let is_listed = |names: &str| bytes > LARGE && names.split(' ').any(|name| name == command);
    bytes * FRUGAL.iter().find(|(_, names)| is_listed(names)).map_or(GENEROUS, |entry| entry.0)
}
