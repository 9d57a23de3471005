//! Sizes, and functions that only move entries about. These work on arrays of every class.

use crate::builtins::args::*;
use crate::builtins::sparse;
use crate::poly::Ring;
use crate::value::concat::{Direction, concatenate};
use crate::value::{ops, with_ring};

pub(crate) const COMMANDS: &[Command] = &[
    Command::new(
        "[m, n, ...] = size(A[, dim])",
        "The numbers of rows and columns.",
        "size(ones(2, 3))",
        |call| {
            let (m, n) = call.args[0].shape();
            let length = |dim: usize| [m, n, 1][dim.min(2)];
            match call.args.get(1) {
                Some(dims) => {
                    one(dims.cast::<f64>()?.try_map(|&dim| Ok(length(dimension(&dim.into())?) as f64))?)
                }
                None if call.nargout <= 1 => one(Value::row([m as f64, n as f64])),
                None => Ok((0..call.nargout).map(|dim| length(dim).into()).collect()),
            }
        },
    ),
    Command::new(
        "n = numel(A)\nn = length(A)\nn = ndims(A)",
        "The number of entries, the longest side, and the number of dimensions, which is 2.",
        "length(ones(2, 5))",
        |call| {
            let (m, n) = call.args[0].shape();
            one(match call.name {
                "ndims" => 2,
                "length" if m * n > 0 => m.max(n),
                _ => m * n,
            })
        },
    ),
    Command::new(
        "t = isempty(A)\nt = isscalar(A)\nt = isvector(A)\nt = isrow(A)\nt = iscolumn(A)\nt = ismatrix(A)",
        "Tests of the shape.",
        "isrow(1:3)",
        |call| {
            let (m, n) = call.args[0].shape();
            one(match call.name {
                "isempty" => m * n == 0,
                "isscalar" => m * n == 1,
                "isvector" => m == 1 || n == 1,
                "isrow" => m == 1,
                "iscolumn" => n == 1,
                _ => true,
            })
        },
    ),
    Command::new(
        "B = reshape(A, m[, n, ...])",
        "The same entries, by columns, in another shape. One length may be [].",
        "reshape(1:6, [], 2)",
        reshape,
    ).or_sparse(sparse::forms::reshape),
    Command::new("B = repmat(A, m[, n, ...])", "m x n copies of A.", "repmat([1 2], 2, 2)", |call| {
        let ((m, n), (down, across)) = (call.args[0].shape(), call.shape_from(1)?);
        one(call.args[0]
            .gather((m.saturating_mul(down), n.saturating_mul(across)), |i, j| Some(i % m + j % n * m))?)
    }),
    Command::new(
        "C = horzcat([A, ...])\nC = vertcat([A, ...])\nC = cat(dim, ...)",
        "Joins arrays side by side, or one above the other.",
        "cat(1, [1 2], [3 4])",
        |call| {
            let dim = if call.name == "cat" {
                dimension(&call.args.remove(0))?
            } else {
                usize::from(call.name == "horzcat")
            };
            ensure!(dim < 2 || call.args.len() < 2, "N-D arrays are not supported");
            one(concatenate(&call.args, if dim == 0 { Direction::Down } else { Direction::Across })?)
        },
    ),
    Command::new("B = transpose(A)\nB = ctranspose(A)", "A.' and A'.", "transpose([1 2])", |call| {
        one(ops::transpose(&call.args[0], call.name == "ctranspose")?)
    }),
    Command::new(
        "B = squeeze(A)\nB = full(A)",
        "A itself, since every array is 2-D; and the full form of a sparse matrix.",
        "full(eye(2))",
        |call| one(call.args[0].clone()),
    ).or_sparse(sparse::forms::dense),
    Command::new(
        "D = diag(v[, k])",
        "The matrix with v on its k-th diagonal, or the k-th diagonal of a matrix.",
        "diag([1 2], 1)",
        |call| {
            let (a, k) = (&call.args[0], offset(call)?);
            let ((m, n), (down, across)) = (a.shape(), (k.min(0).unsigned_abs() as usize, k.max(0) as usize));
            if a.is_vector() {
                let size = a.len().saturating_add(down + across);
                return one(a.gather((size, size), |i, j| (i + across == j + down).then(|| i.min(j)))?);
            }
            one(a.gather(
                (m.saturating_sub(down).min(n.saturating_sub(across)), usize::from(m + n > 0)),
                |i, _| Some(i + down + (i + across) * m),
            )?)
        },
    ).or_sparse(sparse::forms::diag),
    Command::new(
        "U = triu(A[, k])\nL = tril(A[, k])",
        "The part on and above, or on and below, the k-th diagonal.",
        "triu(ones(3), 1)",
        |call| {
            let (shape, k, upper) = (call.args[0].shape(), offset(call)?, call.name == "triu");
            let kept = |diagonal: i64| if upper { diagonal >= k } else { diagonal <= k };
            one(call.args[0].gather(shape, |i, j| kept(j as i64 - i as i64).then_some(i + j * shape.0))?)
        },
    ).or_sparse(sparse::forms::triangle),
    Command::new(
        "B = flipud(A)\nB = fliplr(A)\nB = flip(A[, dim])",
        "Reverses the rows or the columns.",
        "fliplr(1:3)",
        |call| {
            let (m, n) = call.args[0].shape();
            let dim = match call.name {
                "flipud" => 0,
                "fliplr" => 1,
                _ => dimension_or_first(call, 1)?,
            };
            let turn = |k: usize, length: usize, along: usize| if dim == along { length - 1 - k } else { k };
            one(call.args[0].gather((m, n), |i, j| Some(turn(i, m, 0) + m * turn(j, n, 1)))?)
        },
    ),
    Command::new(
        "B = rot90(A[, k])",
        "Turns a matrix by k right angles, counterclockwise.",
        "rot90([1 2; 3 4])",
        |call| {
            let (m, n) = call.args[0].shape();
            one(match call.given(1).map_or(Ok(1), |k| k.integer("the number of turns"))?.rem_euclid(4) {
                0 => call.args[0].clone(),
                1 => call.args[0].gather((n, m), |i, j| Some(j + (n - 1 - i) * m))?,
                2 => call.args[0].gather((m, n), |i, j| Some(m * n - 1 - i - j * m))?,
                _ => call.args[0].gather((n, m), |i, j| Some(m - 1 - j + i * m))?,
            })
        },
    ),
    Command::new(
        "B = circshift(A, k[, dim])",
        "Shifts the entries cyclically by k; [k1 k2] shifts both rows and columns.",
        "circshift(1:4, 1)",
        |call| {
            let ((m, n), mut shifts) = (call.args[0].shape(), [0.0; 3]);
            match call.args[1].integers()?[..] {
                [k] => shifts[dimension_or_first(call, 2)?] = k,
                [down, across] => shifts = [down, across, 0.0],
                _ => fail!("the shift is one number or two"),
            }
            let back = |k: usize, shift: f64, length: usize| {
                (k + (-shift).rem_euclid(length as f64) as usize) % length
            };
            one(call.args[0]
                .gather((m, n), |i, j| Some(back(i, shifts[0], m) + m * back(j, shifts[1], n)))?)
        },
    ),
    Command::new("K = kron(A, B)", "The Kronecker product.", "kron([1 2], [1; 10])", |call| {
        with_ring!(crate::value::common_class(&call.args[0], &call.args[1]), T => {
            let (a, b) = (call.args[0].cast::<T>()?, call.args[1].cast::<T>()?);
            let (p, q) = b.shape();
            one(Array::try_build((a.rows() * p, a.cols() * q), |i, j| a.at(i / p, j / q).times(b.at(i % p, j % q)))?)
        })
    }).or_sparse(sparse::forms::kron),
    Command::new("D = blkdiag([A, ...])", "The block diagonal matrix.", "blkdiag([1 2], 3)", |call| {
        with_ring!(call.args.iter().map(Value::leaf_class).fold(Class::Real, Class::join), T => {
            one(block_diagonal::<T>(&call.args)?)
        })
    }).or_sparse(sparse::forms::blocks),
    Command::new(
        "k = sub2ind(size, i, j)\n[i, j] = ind2sub(size, k)",
        "Converts between subscripts and the position in column order.",
        "sub2ind([2 3], 2, 2)",
        |call| {
            let [m, n] = call.args[0].cast::<f64>()?[..] else { fail!("the size must be [m n]") };
            let first = call.args[1].cast::<f64>()?;
            if call.name == "ind2sub" {
                return if call.nargout < 2 {
                    one(first)
                } else {
                    results![first.map(|k| (k - 1.0) % m + 1.0), first.map(|k| ((k - 1.0) / m).floor() + 1.0)]
                };
            }
            one(first.zip(&call.args[2].cast::<f64>()?, |&i, &j| {
                ensure!(
                    (1.0..=m).contains(&i) && (1.0..=n).contains(&j),
                    "the subscripts ({i}, {j}) are out of range"
                );
                Ok(i + (j - 1.0) * m)
            })?)
        },
    ),
    Command::new(
        "B = repelem(A, m[, n])",
        "Repeats each entry: m times along a vector, or as an m x n block.",
        "repelem([1 2], 2)",
        |call| {
            let (a, count) = (&call.args[0], call.args[1].count("m")?);
            let (rows, cols) = a.shape();
            let (m, n) = match call.args.get(2) {
                Some(n) => (count, n.count("n")?),
                None if rows == 1 => (1, count),
                None if cols == 1 => (count, 1),
                None => fail!("a matrix needs both m and n"),
            };
            one(a.gather((rows.saturating_mul(m), cols.saturating_mul(n)), |i, j| {
                Some(i / m + j / n * rows)
            })?)
        },
    ),
    Command::new(
        "c = mat2cell(A, heights[, widths])",
        "Cuts a matrix into blocks.",
        "mat2cell([1 2; 3 4], [1 1])",
        |call| {
            let (a, (rows, cols)) = (&call.args[0], call.args[0].shape());
            let edges = |k: usize, whole: usize| {
                let mut edges = vec![0_usize];
                for &length in call.args.get(k).unwrap_or(&whole.into()).counts()?.iter() {
                    edges.push(edges[edges.len() - 1].saturating_add(length as usize));
                }
                ensure!(edges.last() == Some(&whole), "the blocks must add up to the size of the matrix");
                Ok(edges)
            };
            let (top, left) = (edges(1, rows)?, edges(2, cols)?);
            one(Array::try_build((top.len() - 1, left.len() - 1), |p, q| {
                a.gather((top[p + 1] - top[p], left[q + 1] - left[q]), |i, j| {
                    Some(top[p] + i + (left[q] + j) * rows)
                })
            })?)
        },
    ),
];

/// 0 for down the columns, 1 for along the rows, 2 for any further dimension.
pub(super) fn dimension(value: &Value) -> Result<usize> {
    let dim = value.count("the dimension")?;
    ensure!(dim > 0, "dimensions are counted from 1");
    Ok(dim.min(3) - 1)
}

/// Argument k as a dimension, or else the first one along which the first argument is not 1 long.
pub(super) fn dimension_or_first(call: &Call, k: usize) -> Result<usize> {
    call.given(k).map_or(Ok(usize::from(call.args[0].shape().0 == 1)), dimension)
}

fn offset(call: &Call) -> Result<i64> {
    call.given(1).map_or(Ok(0), |k| k.integer("the diagonal"))
}

fn reshape(call: &mut Call) -> Result<Values> {
    let count = call.args[0].len();
    if let [_, a, b] = &mut call.args[..] {
        let (free, fixed) = if a.is_empty() { (a, b) } else { (b, a) };
        if free.is_empty() {
            *free = (count / fixed.count("the size")?.max(1)).into();
        }
    }
    let (m, n) = call.shape_from(1)?;
    ensure!(m.checked_mul(n) == Some(count), "{count} entries do not make a {m}x{n} matrix");
    crate::base::limits::elements::<bool>(m, n)?;
    one(call.args[0].reshaped((m, n))?)
}

fn block_diagonal<T: Element>(blocks: &[Value]) -> Result<Array<T>> {
    let blocks = blocks.iter().map(Value::cast::<T>).collect::<Result<Vec<_>>>()?;
    let (rows, cols) = (blocks.iter().map(Array::rows).sum(), blocks.iter().map(Array::cols).sum());
    let (mut all, mut corner) = (Array::filled((rows, cols), T::default())?, 0);
    for block in blocks {
        block.iter().enumerate().for_each(|(k, x)| {
            all.entries_mut()[corner + k % block.rows() + k / block.rows() * rows] = x.clone()
        });
        corner += block.rows() + block.cols() * rows;
    }
    Ok(all)
}
