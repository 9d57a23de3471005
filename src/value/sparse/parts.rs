//! Indexing, assignment and brackets for sparse matrices.

use std::rc::Rc;

use super::Stored;
use crate::base::{C64, Result, ensure, limits};
use crate::linalg::sparse::Sparse;
use crate::value::concat::Direction;
use crate::value::index::{Index, Subscript};
use crate::value::{Class, Value, describe_shape};

/// For each position of a dimension, where a subscript lists it.
fn listed(subscript: &Subscript) -> impl Fn(usize) -> smallvec::SmallVec<[usize; 2]> {
    let mut pairs: Vec<(usize, usize)> = (0..subscript.count(0)).map(|k| (subscript.get(k), k)).collect();
    pairs.sort_unstable();
    let is_all = matches!(subscript, Subscript::All);
    move |i| {
        let own = pairs[pairs.partition_point(|pair| pair.0 < i)..].iter().take_while(|pair| pair.0 == i);
        own.map(|pair| pair.1).chain(is_all.then_some(i)).collect()
    }
}

pub(in crate::value) fn select(a: &Stored, index: &Index) -> Result<Value> {
    let (m, n) = a.shape();
    Ok(match index {
        Index::Linear(Subscript::All) => {
            Sparse::from_triplets((m * n, 1), a.triplets().map(|(i, j, z)| (i + j * m, 0, z)))?
        }
        Index::Linear(subscript @ Subscript::List(list, shape)) => {
            subscript.ensure_within(m * n, "index", (m, n))?;
            let shape = match ((m, n), *shape) {
                ((1, _), (1, k) | (k, 1)) => (1, k),
                ((_, 1), (1, k) | (k, 1)) => (k, 1),
                (_, shape) => shape,
            };
            Sparse::from_triplets(
                shape,
                list.iter().enumerate().map(|(k, at)| (k % shape.0, k / shape.0, a.at(at % m, at / m))),
            )?
        }
        Index::Grid(rows, cols) => {
            rows.ensure_within(m, "row", (m, n))?;
            cols.ensure_within(n, "column", (m, n))?;
            let part = (rows.count(m), cols.count(n));
            if a.has_changes() && a.is_small_part(part.0 * part.1) {
                let column = |j: usize| (0..part.0).map(move |i| (i, j, a.at(rows.get(i), cols.get(j))));
                return Ok(Sparse::from_triplets(part, (0..part.1).flat_map(column))?.into());
            }
            let places = &listed(rows);
            let column = |j: usize| {
                a.column(cols.get(j)).flat_map(move |(i, z)| places(i).into_iter().map(move |i| (i, j, z)))
            };
            Sparse::from_triplets(part, (0..part.1).flat_map(column))?
        }
    }
    .into())
}

/// Says whether it was done; what is not, goes through the dense form.
pub(in crate::value) fn assign(a: &mut Rc<Stored>, index: &Index, new: &Value) -> Result<bool> {
    let (m, n) = a.shape();
    let (shape, part) = match index {
        _ if new.class() > Class::Complex || m * n == 0 => return Ok(false),
        Index::Linear(list) if list.reach(m * n) > m * n => return Ok(false),
        Index::Linear(list) => ((m, n), (list.count(m * n), 1)),
        Index::Grid(rows, cols) => ((rows.reach(m), cols.reach(n)), (rows.count(m), cols.count(n))),
    };
    let place = |k: usize| match index {
        Index::Linear(list) => (list.get(k) % m, list.get(k) / m),
        Index::Grid(rows, cols) => (rows.get(k % part.0), cols.get(k / part.0)),
    };
    let count = part.0 * part.1;
    let is_vector = (part.0 == 1 || part.1 == 1) && (new.is_vector() || matches!(index, Index::Linear(_)));
    ensure!(
        new.len() == 1 || new.shape() == part || is_vector && new.len() == count,
        "a part of size {} cannot take a value of size {}",
        describe_shape(part),
        describe_shape(new.shape())
    );
    if a.is_small_part(count) {
        limits::allowed::<usize>(shape.0.max(shape.1), 1)?;
        let new = new.cast::<C64>()?;
        let entries = (0..count).map(|k| (place(k), new[k % new.len()])).collect();
        return Rc::make_mut(a).assign(shape, entries).map(|()| true);
    }
    // Of a place that is listed twice, the last listing counts.
    let lists = match index {
        Index::Linear(list) => [listed(list), listed(&Subscript::All)],
        Index::Grid(rows, cols) => [listed(rows), listed(cols)],
    };
    let last_listing = |(i, j): (usize, usize)| {
        let (i, j) = if matches!(index, Index::Linear(_)) { (i + j * m, 0) } else { (i, j) };
        Some(lists[0](i).last()? + lists[1](j).last()? * part.0)
    };
    let (source, copies) = (new.to_sparse()?, if new.len() == 1 { count } else { 1 });
    let entries = source
        .triplets()
        .flat_map(|(i, j, z)| (0..copies).map(move |copy| (copy + i + j * new.shape().0, z)));
    let added =
        entries.filter(|&(k, _)| last_listing(place(k)) == Some(k)).map(|(k, z)| (place(k).0, place(k).1, z));
    let kept = a.triplets().filter(|&(i, j, _)| last_listing((i, j)).is_none());
    *a = Rc::new(Sparse::from_triplets(shape, kept.chain(added))?.into());
    Ok(true)
}

/// `None` unless all are numbers and their sizes agree.
pub(in crate::value) fn concatenate(parts: &[Value], direction: Direction) -> Result<Option<Value>> {
    let turn = |(i, j): (usize, usize)| if direction == Direction::Down { (i, j) } else { (j, i) };
    let parts: Vec<&Value> = parts.iter().filter(|part| part.shape() != (0, 0)).collect();
    let Some(across) = parts.first().map(|first| turn(first.shape()).1) else { return Ok(None) };
    if parts.iter().any(|part| part.class() > Class::Complex || turn(part.shape()).1 != across) {
        return Ok(None);
    }
    let (mut triplets, mut along) = (Vec::new(), 0);
    for part in parts {
        let (down, right) = turn((along, 0));
        triplets.extend(part.to_sparse()?.triplets().map(|(i, j, z)| (i + down, j + right, z)));
        along += turn(part.shape()).0;
    }
    Ok(Some(Sparse::from_triplets(turn((along, across)), triplets)?.into()))
}

/// The matrix without some rows or some columns; `None` for any other index.
pub(in crate::value) fn delete(a: &Stored, index: &Index) -> Result<Option<Value>> {
    let others = |subscript: &Subscript, length: usize, what: &str| {
        subscript.ensure_within(length, what, a.shape())?;
        let places = listed(subscript);
        Ok::<_, crate::Error>(Value::row(
            (0..length).filter(|&k| places(k).is_empty()).map(|k| (k + 1) as f64),
        ))
    };
    let kept = match index {
        Index::Grid(rows, Subscript::All) => [others(rows, a.shape().0, "row")?, ":".into()],
        Index::Grid(Subscript::All, cols) => [":".into(), others(cols, a.shape().1, "column")?],
        _ => return Ok(None),
    };
    select(a, &Index::new(&kept)?).map(Some)
}
