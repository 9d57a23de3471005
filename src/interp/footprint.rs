//! The memory that is claimed for a command before it starts, so that its own code need not claim its working copies.
//! It is counted in copies of the largest argument; the figures are measured peaks, rounded up.

use super::Topic;
use crate::base::{Result, memory};
use crate::value::Value;

/// For a command of which nothing else is known. Its entries may become complex, be paired with their positions,
/// sorted, and collected in a vector that doubles.
const GENEROUS: usize = 12;

/// For a command that only makes its result, and perhaps converts an argument first.
const FRUGAL: usize = 2;

/// The commands that differ from their topic. Those that need no copy must work when memory is short.
const EXCEPTIONS: [(usize, &str); 5] = [
    (
        0,
        "size numel length ndims isempty isscalar isvector isrow iscolumn ismatrix class isa isreal isnumeric \
         isfloat islogical ischar iscell isstruct issparse isfield fieldnames struct getfield setfield deal feval \
         pplus pminus",
    ),
    (FRUGAL, "sum prod mean any all nnz dot trace det chol"),
    (GENEROUS, "null orth pinv expm trapz cumtrapz mat2str sscanf"),
    (20, "eig sqrtm sparse spones fft ifft strcat"),
    (40, "accumarray num2str int2str"),
];

#[derive(Clone, Copy)]
pub(crate) struct Footprint(usize);

impl Footprint {
    pub(super) fn of(topics: &[Topic], name: &str) -> Self {
        let exception = EXCEPTIONS.iter().find(|(_, names)| names.split(' ').any(|own| own == name));
        let has_it = |topic: &&Topic| super::find_command(std::slice::from_ref(topic), name).is_some();
        Self(exception.map_or_else(
            || match topics.iter().find(has_it).map_or("", |topic| topic.name) {
                // These make their arrays through `Array`, which claims them too.
                "arrays" | "math" | "containers" | "text" | "files" | "session" => FRUGAL,
                "data" | "matrices" => 6,
                _ => GENEROUS,
            },
            |exception| exception.0,
        ))
    }

    /// Whether the command does more than make its result.
    pub(super) fn has_working_storage(self) -> bool {
        self.0 > FRUGAL
    }

    /// Gives the bytes that it has claimed.
    pub(super) fn claim(self, args: &[Value]) -> Result<usize> {
        let bytes = if self.0 == 0 { 0 } else { self.0 * args.iter().map(Value::bytes).max().unwrap_or(0) };
        memory::claim(bytes).map(|()| bytes)
    }
}
