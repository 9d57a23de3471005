//! `x(k) = []`. The entries before the first that goes stay where they are, so a stack shrinks in constant time.

use super::index::{Index, Subscript};
use super::{Array, Element, Value, with_class};
use crate::base::{Result, ensure, memory};

pub(super) fn delete(target: &mut Value, index: &Index) -> Result<()> {
    if let Value::Sparse(a) = &*target
        && let Some(left) = super::sparse::delete(a, index)?
    {
        *target = left;
        return Ok(());
    }
    with_class!(target.class(), T => delete_as::<T>(target, index))
}

fn delete_as<T: Element>(target: &mut Value, index: &Index) -> Result<()> {
    let left = match T::stored(target) {
        Some(array) => remove(array, index).map(|()| array.clone())?,
        None => target.cast::<T>().and_then(|mut array| remove(&mut array, index).map(|()| array))?,
    };
    *target = left.into();
    Ok(())
}

/// The positions that a subscript lists, ascending and each once.
fn listed(subscript: &Subscript, length: usize) -> Result<Vec<usize>> {
    memory::claim(subscript.count(length) * size_of::<usize>())?;
    let mut positions: Vec<usize> = (0..subscript.count(length)).map(|k| subscript.get(k)).collect();
    positions.sort_unstable();
    positions.dedup();
    Ok(positions)
}

/// Removes these runs of `width` entries.
fn remove_runs<T>(entries: &mut Vec<T>, gone: &[usize], width: usize) {
    let (Some(first), Some(last)) = (gone.first(), gone.last()) else { return };
    let (mut at, mut gone) = (first * width, gone.iter().peekable());
    let is_gone = |_: &mut T| {
        let run = at / width;
        at += 1;
        gone.next_if(|&&passed| passed < run);
        gone.peek() == Some(&&run)
    };
    entries.extract_if(first * width..(last + 1) * width, is_gone).for_each(drop);
}

fn remove<T: Element>(a: &mut Array<T>, index: &Index) -> Result<()> {
    let (m, n) = a.shape();
    a.claim_for_writing(m * n)?;
    match index {
        Index::Linear(Subscript::All) => *a = Array::default(),
        Index::Linear(subscript) => {
            subscript.ensure_within(m * n, "index", (m, n))?;
            let gone = listed(subscript, m * n)?;
            let shape = match m * n - gone.len() {
                _ if gone.is_empty() => return Ok(()),
                left if m > 1 && n == 1 => (left, 1),
                left => (1, left),
            };
            a.rebuild(shape, |entries| remove_runs(entries, &gone, 1));
        }
        Index::Grid(rows, cols) => {
            rows.ensure_within(m, "row", (m, n))?;
            cols.ensure_within(n, "column", (m, n))?;
            let is_whole = |subscript: &Subscript, length| {
                Ok::<_, crate::Error>(
                    matches!(subscript, Subscript::All) || listed(subscript, length)?.len() == length,
                )
            };
            let whole_columns = matches!(rows, Subscript::All) && !matches!(cols, Subscript::All);
            if !whole_columns && is_whole(cols, n)? {
                let gone = listed(rows, m)?;
                a.rebuild_by_rows(m - gone.len(), |entries| remove_runs(entries, &gone, n));
            } else if is_whole(rows, m)? {
                let gone = listed(cols, n)?;
                a.rebuild((m, n - gone.len()), |entries| remove_runs(entries, &gone, m));
            } else {
                ensure!(rows.count(1) * cols.count(1) == 0, "only whole rows or whole columns can be deleted";
                    hint: "one of the two indices must be a colon");
            }
        }
    }
    Ok(())
}
