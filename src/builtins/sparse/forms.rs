//! The library's commands on sparse arguments. Each gives `None` for what it leaves to the dense form.

use crate::builtins::args::*;
use crate::builtins::library::algebra::order;
use crate::linalg::sparse::{Sparse, Triplet};
use crate::linalg::{max_norm, norm2};

type Form = Result<Option<Values>>;

fn built(shape: Shape, triplets: impl IntoIterator<Item = Triplet<C64>>) -> Form {
    one(Sparse::from_triplets(shape, triplets)?).map(Some)
}

/// The same for entries of the first argument, which stay logical if they are.
fn moved(call: &Call, shape: Shape, triplets: impl IntoIterator<Item = Triplet<C64>>) -> Form {
    let result = Value::from(Sparse::from_triplets(shape, triplets)?);
    one(if call.args[0].class() == Class::Logical { result.into_mask()? } else { result }).map(Some)
}

/// Argument k as a dimension from 0, by default the first that is longer than 1.
fn dimension(call: &Call, k: usize) -> Result<usize> {
    Ok(call.count_or(k, "the dimension", 1 + usize::from(call.args[0].shape().0 == 1))?.wrapping_sub(1))
}

fn is_huge(a: &Value) -> bool {
    /// The full form of this many entries takes a second to decompose.
    const SLOW: usize = 1 << 22;
    a.len() > SLOW
}

/// `max` and `min` of each column or row of a real matrix.
pub(crate) fn extreme(call: &mut Call) -> Form {
    let is_plain = call.nargout < 2
        && call.args.len() != 2
        && call.given(1).is_none()
        && call.args.iter().all(|arg| arg.class() == Class::Real);
    if !is_plain || call.args[0].is_empty() || dimension(call, 2)? > 1 {
        return Ok(None);
    }
    let (a, by_rows, pick) = (
        call.args[0].to_sparse()?,
        dimension(call, 2)? == 1,
        if call.name == "max" { f64::max } else { f64::min },
    );
    let lines = if by_rows { &a.transpose(false)? } else { &*a };
    let of_line = |j| {
        lines
            .column(j)
            .map(|entry| entry.1.re)
            .fold(if lines.column(j).len() < lines.shape().0 { 0.0 } else { f64::NAN }, pick)
    };
    let row = Array::row((0..lines.shape().1).map(of_line).collect());
    one(if by_rows { row.transposed() } else { row }).map(Some)
}

pub(crate) fn trace(call: &mut Call) -> Form {
    let (n, a) = (crate::value::matrix_ops::ensure_square(&call.args[0])?, call.args[0].to_sparse()?);
    one((0..n).map(|k| a.at(k, k)).sum::<C64>()).map(Some)
}

pub(crate) fn dense(_: &mut Call) -> Form {
    Ok(None)
}

pub(crate) fn sum(call: &mut Call) -> Form {
    if call.name != "sum" || call.args.iter().any(|arg| arg.class() == Class::Char) {
        return Ok(None);
    }
    let a = call.args[0].to_sparse()?;
    match dimension(call, 1)? {
        0 => built((1, a.shape().1), a.triplets().map(|(_, j, z)| (0, j, z))),
        1 => built((a.shape().0, 1), a.triplets().map(|(i, _, z)| (i, 0, z))),
        _ => Ok(None),
    }
}

/// `nnz`, `nonzeros` and `find`.
pub(crate) fn entries(call: &mut Call) -> Form {
    let a = call.args[0].to_sparse()?;
    let (m, count) = (a.shape().0, a.entries().len());
    let shape = if m == 1 && call.name == "find" { (1, count) } else { (count, 1) };
    let listed = |part: &dyn Fn(Triplet<C64>) -> usize| {
        Array::new(shape, a.triplets().map(|entry| (part(entry) + 1) as f64).collect())
    };
    let values = |shape| {
        let values = Value::from(Array::new(shape, a.entries().to_vec()));
        if call.args[0].class() == Class::Logical { values.into_mask() } else { Ok(values) }
    };
    match (call.name, call.nargout) {
        _ if call.args.len() > 1 => return Ok(None),
        ("nnz", _) => one(count),
        ("nonzeros", _) => one(values((count, 1))?),
        (_, 0 | 1) => one(listed(&|(i, j, _)| i + j * m)),
        _ => results![listed(&|entry| entry.0), listed(&|entry| entry.1), values(shape)?],
    }
    .map(Some)
}

/// `any` and `all`.
pub(crate) fn quantifier(call: &mut Call) -> Form {
    if !call.args[0].is_sparse() || call.args[0].is_empty() {
        return Ok(None);
    }
    let a = call.args[0].to_sparse()?;
    let is_whole = call.given(1).is_some_and(|word| word.as_text().is_some_and(|word| word == "all"));
    let shape = match if is_whole { None } else { Some(dimension(call, 1)?) } {
        None => (1, 1),
        Some(0) => (1, a.shape().1),
        Some(1) => (a.shape().0, 1),
        _ => return Ok(None),
    };
    let is_any = call.name == "any";
    let needed = if is_any { 1 } else { call.args[0].len() / (shape.0 * shape.1) };
    let counted = a.triplets().filter(|entry| !(is_any && entry.2.is_nan()));
    let counts = Sparse::from_triplets(shape, counted.map(|(i, j, _)| (i % shape.0, j % shape.1, 1.0)))?;
    one(Value::from(counts.map(|_, _, count| C64::from(f64::from(count >= needed as f64)))).into_mask()?)
        .map(Some)
}

pub(crate) fn diff(call: &mut Call) -> Form {
    let (mut a, dimension) = (Sparse::clone(&*call.args[0].to_sparse()?), dimension(call, 2)?);
    let (times, length) =
        (call.count_or(1, "the order", 1)?, [a.shape().0, a.shape().1].get(dimension).copied().unwrap_or(0));
    if times >= length {
        return Ok(None);
    }
    for length in (length - times..length).rev() {
        let steps = (0..length).flat_map(|k| [(k, k, -C64::ONE), (k, k + 1, C64::ONE)]);
        let steps = Sparse::from_triplets((length, length + 1), steps)?;
        a = if dimension == 0 { steps.product(&a)? } else { a.product(&steps.transpose(false)?)? };
    }
    one(a).map(Some)
}

pub(crate) fn norm(call: &mut Call) -> Form {
    let (a, is_vector) = (call.args[0].to_sparse()?, call.args[0].is_vector());
    one(match order(call.given(1))? {
        None => norm2(a.entries()),
        Some(2.0) if is_vector => norm2(a.entries()),
        Some(2.0) if is_huge(&call.args[0]) => {
            let (size, has_converged) = a.spectral_norm()?;
            if !has_converged {
                call.warn(
                    "the largest singular values are so close together that this is a little too small",
                );
            }
            size
        }
        Some(1.0) if !is_vector => max_norm(&a.sums()[1]),
        Some(f64::INFINITY) if !is_vector => max_norm(&a.sums()[0]),
        _ => return Ok(None),
    })
    .map(Some)
}

/// A function of each entry, if it takes 0 to 0.
pub(crate) fn entrywise(call: &mut Call) -> Form {
    let [a] = &call.args[..] else { return Ok(None) };
    let a = a.to_sparse()?;
    let entries = Value::from(Array::column([a.entries(), &[C64::ZERO]].concat()));
    let images = call.interp.delegate(call.name, call.name, [entries].into_iter().collect(), 1)?;
    let result = images[0].scattered(a.shape(), a.triplets().map(|(i, j, _)| (i, j)))?;
    result.map(one).transpose()
}

fn offset(call: &Call) -> Result<i64> {
    call.given(1).map_or(Ok(0), |k| k.integer("the diagonal"))
}

pub(crate) fn diag(call: &mut Call) -> Form {
    let (a, k) = (call.args[0].to_sparse()?, offset(call)?);
    let ((m, n), down, right) = (a.shape(), k.min(0).unsigned_abs() as usize, k.max(0) as usize);
    if call.args[0].is_vector() {
        let size = (m * n).saturating_add(down + right);
        return moved(call, (size, size), a.triplets().map(|(i, j, z)| (i + j + down, i + j + right, z)));
    }
    let length = m.saturating_sub(down).min(n.saturating_sub(right));
    moved(call, (length, 1), (0..length).map(|k| (k, 0, a.at(k + down, k + right))))
}

pub(crate) fn triangle(call: &mut Call) -> Form {
    let (a, k) = (call.args[0].to_sparse()?, offset(call)?);
    let is_kept = |above: i64| if call.name == "triu" { above >= k } else { above <= k };
    moved(call, a.shape(), a.triplets().filter(|&(i, j, _)| is_kept(j as i64 - i as i64)))
}

fn are_numbers(call: &Call) -> bool {
    call.args.iter().all(|arg| arg.class() <= Class::Complex)
}

pub(crate) fn kron(call: &mut Call) -> Form {
    if !are_numbers(call) {
        return Ok(None);
    }
    let (a, b) = (call.args[0].to_sparse()?, call.args[1].to_sparse()?);
    let ((m, n), block) = (b.shape(), b.triplets().collect::<Vec<_>>());
    let blocks =
        a.triplets().flat_map(|(i, j, x)| block.iter().map(move |&(k, l, y)| (i * m + k, j * n + l, x * y)));
    built((a.shape().0 * m, a.shape().1 * n), blocks)
}

pub(crate) fn blocks(call: &mut Call) -> Form {
    if !are_numbers(call) {
        return Ok(None);
    }
    let (mut triplets, (mut m, mut n)) = (Vec::new(), (0, 0));
    for block in &call.args {
        triplets.extend(block.to_sparse()?.triplets().map(|(i, j, z)| (m + i, n + j, z)));
        (m, n) = (m + block.shape().0, n + block.shape().1);
    }
    built((m, n), triplets)
}

pub(crate) fn reshape(call: &mut Call) -> Form {
    let (Value::Sparse(a) | Value::Mask(a), Ok((m, n))) = (&call.args[0], call.shape_from(1)) else {
        return Ok(None);
    };
    if m.checked_mul(n) != Some(call.args[0].len()) || call.args[1..].iter().any(Value::is_empty) {
        return Ok(None);
    }
    moved(
        call,
        (m, n),
        a.triplets().map(|(i, j, z)| (i + j * a.shape().0, z)).map(|(k, z)| (k % m, k / m, z)),
    )
}
