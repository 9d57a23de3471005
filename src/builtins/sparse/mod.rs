//! Making sparse matrices, and the forms that other commands take for them.

pub(super) mod forms;
pub(super) mod solvers;

use super::args::*;
use crate::base::limits;
use crate::linalg::sparse::Sparse;

pub(crate) const COMMANDS: &[Command] = &[
    Command::new(
        "S = sparse(A)\nS = sparse(m, n)\nS = sparse(i, j, v[, m, n, room])",
        "A sparse matrix: of a full one, of zeros, or with the values v in the rows i and the columns j, where repeats add up.\n\
         Indexing, brackets, sums, products and \\ keep it sparse. A command that has no sparse form takes the full one.",
        "S = sparse([1 2 2], [1 3 3], [4 5 6])",
        |call| match &call.args[..] {
            [a] if a.is_traced() => one(a.clone()),
            [a] if a.class() == Class::Logical => {
                one(Value::from(Sparse::clone(&*a.to_sparse()?)).into_mask()?)
            }
            [a] => one(Sparse::clone(&*a.to_sparse()?)),
            [m, n] => one(Sparse::<C64>::from_triplets((m.count("m")?, n.count("n")?), [])?),
            _ => from_lists(call),
        },
    ),
    Command::new(
        "S = speye(m[, n])\nS = spalloc(m, n[, room])",
        "The sparse identity, or sparse zeros.",
        "nnz(speye(1000))",
        |call| {
            call.args.truncate(2);
            let (m, n) = call.shape_from(0)?;
            let ones = if call.name == "speye" { m.min(n) } else { 0 };
            one(Sparse::from_triplets((m, n), (0..ones).map(|k| (k, k, C64::ONE)))?)
        },
    ),
    Command::new(
        "S = spdiags(B, d, m, n)",
        "The m x n matrix with the columns of B on the diagonals d. Entries go by their column, or in a wide matrix by their row.",
        "full(spdiags([-1 2 -1], -1:1, 3, 3))",
        |call| {
            let (lines, offsets) = (call.args[0].cast::<C64>()?, call.args[1].integers()?);
            let (m, n) = (call.args[2].count("m")?, call.args[3].count("n")?);
            ensure!(
                (lines.rows() >= m.min(n) || lines.rows() == 1)
                    && (lines.cols() == offsets.len() || lines.cols() == 1),
                "B needs {} rows, and a column for each diagonal",
                m.min(n)
            );
            let lines = &lines;
            let diagonal = |(k, &offset): (usize, &f64)| {
                let (i, j) = ((-offset).max(0.0) as usize, offset.max(0.0) as usize);
                let entry = move |(i, j)| {
                    (i, j, *lines.at(if m >= n { j } else { i } % lines.rows(), k % lines.cols()))
                };
                (i..m).zip(j..n).map(entry)
            };
            one(Sparse::from_triplets((m, n), offsets.iter().enumerate().flat_map(diagonal))?)
        },
    ),
    Command::new(
        "S = sprand(m, n, density)\nS = sprandn(m, n, density)",
        "About density*m*n entries in random places, uniform in [0, 1) or normal.",
        "size(sprand(100, 50, 0.1))",
        |call| {
            let (m, n, density) =
                (call.args[0].count("m")?, call.args[1].count("n")?, call.args[2].tolerance()?.min(1.0));
            let count = limits::elements::<C64>((m as f64 * n as f64 * density).round() as usize, 1)?;
            let (random, is_normal) = (call.interp.random(), call.name == "sprandn");
            let mut places: Vec<_> = (0..count)
                .map(|_| [n, m].map(|length| random.integer(0, length as i64 - 1) as usize))
                .collect();
            places.sort_unstable();
            places.dedup();
            let entry = |[j, i]: [usize; 2]| {
                (i, j, C64::from(if is_normal { random.normal() } else { random.uniform() }))
            };
            one(Sparse::from_triplets((m, n), places.into_iter().map(entry))?)
        },
    ),
    Command::new("S = spones(A)", "Ones where A is not zero.", "full(spones([0 3]))", |call| {
        one(call.args[0].to_sparse()?.map(|_, _, _| C64::ONE))
    }),
];

fn from_lists(call: &Call) -> Result<Values> {
    ensure!(call.args.len() != 4, "give both sizes or neither");
    let (rows, cols, values) = (call.args[0].counts()?, call.args[1].counts()?, call.args[2].cast::<C64>()?);
    let lengths = [rows.len(), cols.len(), values.len()];
    let count = lengths.into_iter().find(|&length| length != 1).unwrap_or(1);
    ensure!(
        lengths.iter().all(|&length| length == 1 || length == count),
        "i, j and v must have one length, or be single numbers"
    );
    let reach = |list: &[f64]| list.iter().copied().fold(0.0, f64::max) as usize;
    let (m, n) = (call.count_or(3, "m", reach(&rows))?, call.count_or(4, "n", reach(&cols))?);
    ensure!(
        !rows.contains(&0.0) && !cols.contains(&0.0) && reach(&rows) <= m && reach(&cols) <= n,
        "an index is outside the {m}x{n} matrix"
    );
    let position = |list: &[f64], k: usize| list[k % list.len()] as usize - 1;
    one(Sparse::from_triplets(
        (m, n),
        (0..count).map(|k| (position(&rows, k), position(&cols, k), values[k % values.len()])),
    )?)
}
