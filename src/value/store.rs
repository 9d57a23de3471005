//! Assignment to parts of a value, with growth. An assignment that fails changes nothing.

use std::rc::Rc;

use super::delete::delete;
use super::index::{Index, Subscript};
use super::{Array, Class, Element, Shape, Struct, Value, Values, describe_shape, with_class};
use crate::base::{Result, deep, ensure, fail, limits};

/// One step of the way to the part that is assigned, with its subscripts evaluated.
pub(crate) enum Step {
    Parentheses(Values),
    Braces(Values),
    Field(Rc<str>),
}

/// Puts `new` at the end of the path, or with `None` deletes what is there.
pub(crate) fn store(target: &mut Value, path: &[Step], new: Option<Value>) -> Result<()> {
    let Some((step, rest)) = path.split_first() else {
        *target = new.unwrap_or_default();
        return Ok(());
    };
    let fresh = |new| {
        let mut part = Value::default();
        deep(|| store(&mut part, rest, new)).map(|()| part)
    };
    match (step, &mut *target) {
        (Step::Parentheses(subscripts), _) if rest.is_empty() => match new {
            Some(new) => assign(target, &Index::new(subscripts)?, &new),
            None => delete(target, &Index::new(subscripts)?),
        },
        (Step::Parentheses(subscripts), _) => {
            let first = subscripts.iter().all(|subscript| *subscript == Value::Number(1.0));
            ensure!(matches!(rest[0], Step::Field(_)), "in an assignment, parentheses must come last";
                hint: "reach into a cell with braces");
            ensure!(first, "struct arrays are not supported"; hint: "keep the structs in a cell: s{{k}}.name");
            deep(|| store(target, rest, new))
        }
        (Step::Field(name), Value::Struct(fields)) => {
            let fields = &mut Rc::make_mut(fields).0;
            match fields.get_mut(name) {
                Some(part) => deep(|| store(part, rest, new)),
                None => fresh(new).map(|part| drop(fields.insert(name.clone(), part))),
            }
        }
        (Step::Field(name), other) => {
            ensure!(
                other.is_empty(),
                "only a struct can be given a field such as '{name}', but this is a {}",
                other.describe()
            );
            fresh(new).map(|part| *target = Struct::default().with(name, part).into())
        }
        (Step::Braces(subscripts), other) => {
            ensure!(other.class() == Class::Cell || other.is_empty(),
                "braces index a cell, but this is a {}", other.describe();
                hint: "use parentheses");
            let index = Index::new(subscripts)?;
            let (rows, cols) = other.shape();
            let (count, within) = match &index {
                Index::Linear(k) => (k.count(rows * cols), k.reach(rows * cols) == rows * cols),
                Index::Grid(i, j) => {
                    (i.count(rows) * j.count(cols), (i.reach(rows), j.reach(cols)) == (rows, cols))
                }
            };
            ensure!(count == 1, "braces on the left must select one entry, but these select {count}";
                hint: "assign a cell with parentheses: c(k) = {{...}}");
            match (other, &index) {
                (Value::Cell(cell), Index::Linear(k)) if within => {
                    deep(|| store(&mut cell.entries_mut()[k.get(0)], rest, new))
                }
                (Value::Cell(cell), Index::Grid(i, j)) if within => {
                    let (entries, (down, along)) = cell.strided_mut();
                    deep(|| store(&mut entries[i.get(0) * down + j.get(0) * along], rest, new))
                }
                _ => assign(target, &index, &Array::scalar(fresh(new)?).into()),
            }
        }
    }
}

fn assign(target: &mut Value, index: &Index, new: &Value) -> Result<()> {
    if let Value::Sparse(matrix) = target
        && super::sparse::assign(matrix, index, new)?
    {
        return Ok(());
    }
    if let Value::Mask(ones) = target
        && super::sparse::assign(ones, index, new)?
    {
        if new.class() != Class::Logical {
            *target = target.unmasked();
        }
        return Ok(());
    }
    let class = match (target.class(), new.class()) {
        (old, class)
            if target.is_empty()
                && (old != Class::Cell && target.shape() == (0, 0) || class == Class::Cell) =>
        {
            class
        }
        (Class::Cell, _) => Class::Cell,
        (_, Class::Cell) => {
            fail!("a cell cannot be put into a {}", target.describe();
                hint: "take its contents with braces: c{{k}}")
        }
        (Class::Char, class) if class <= Class::Real => Class::Char,
        (old, Class::Char) if old <= Class::Complex => old.max(Class::Real),
        (old, Class::Char) if old.is_polynomial() => old,
        (old, class) => old.join(class),
    };
    ensure!(!matches!(class, Class::Struct | Class::Handle) || target.class() == new.class() || target.is_empty(),
        "a {} cannot be put into a {}", new.describe(), target.describe(); hint: "use a cell: c{{k}} = ...");
    with_class!(class, T => assign_as::<T>(target, index, new))?;
    // Only a real value can leave a complex array without imaginary parts.
    if let Value::Complex(array) = target
        && !new.is_complex()
    {
        *target = array.clone().into();
    }
    Ok(())
}

fn assign_as<T: Element>(target: &mut Value, index: &Index, new: &Value) -> Result<()> {
    let new = new.cast::<T>()?;
    if let Some(array) = T::stored(target) {
        return scatter(array, index, &new);
    }
    let mut array =
        if target.is_empty() { Array::new(target.shape(), Vec::new()) } else { target.cast::<T>()? };
    scatter(&mut array, index, &new)?;
    *target = if array.len() == 1 { array.into() } else { T::store(array) };
    Ok(())
}

fn scatter<T: Element>(a: &mut Array<T>, index: &Index, new: &Array<T>) -> Result<()> {
    let source = |k: usize| new[if new.len() == 1 { 0 } else { k }].clone();
    let mismatch =
        |place: String| fail!("{place} cannot take a value of size {}", describe_shape(new.shape()));
    match index {
        Index::Linear(subscript) => {
            let (count, reach) = (subscript.count(a.len()), subscript.reach(a.len()));
            if new.len() != 1 && new.len() != count {
                return mismatch(crate::base::count(count, "place"));
            }
            let shape = match a.shape() {
                shape if reach == a.len() => shape,
                (0 | 1, _) => (1, reach),
                (_, 1) => (reach, 1),
                shape => fail!(
                    "the index {reach} is out of range, and a {} matrix cannot grow by a single index",
                    describe_shape(shape)
                ),
            };
            grow(a, shape, new)?;
            let entries = a.entries_mut();
            (0..count).for_each(|k| entries[subscript.get(k)] = source(k));
        }
        Index::Grid(rows, cols) => {
            // In an array with no size yet, a colon takes its length from the new value.
            let lone = |other: &Subscript, length: usize| {
                if other.count(0) == 1 && (new.rows() == 1 || new.cols() == 1) { new.len() } else { length }
            };
            let (m, n) = match (rows, cols) {
                _ if a.shape() != (0, 0) => a.shape(),
                (Subscript::All, Subscript::All) => new.shape(),
                (Subscript::All, _) => (lone(cols, new.rows()), 0),
                (_, Subscript::All) => (0, lone(rows, new.cols())),
                _ => (0, 0),
            };
            let part = (rows.count(m), cols.count(n));
            let both_vectors = (part.0 == 1 || part.1 == 1) && (new.rows() == 1 || new.cols() == 1);
            let same_count = limits::allowed::<T>(part.0, part.1)? == new.len();
            if new.len() != 1 && part != new.shape() && !(same_count && (both_vectors || new.is_empty())) {
                return mismatch(format!("a part of size {}", describe_shape(part)));
            }
            grow(a, (rows.reach(m), cols.reach(n)), new)?;
            let (entries, (down, along)) = a.strided_mut();
            for j in 0..part.1 {
                (0..part.0)
                    .for_each(|i| entries[rows.get(i) * down + cols.get(j) * along] = source(i + j * part.0));
            }
        }
    }
    Ok(())
}

fn grow<T: Element>(a: &mut Array<T>, shape: Shape, new: &[T]) -> Result<()> {
    if shape == a.shape() {
        return a.claim_for_writing(a.len());
    }
    let count = limits::allowed::<T>(shape.0, shape.1)?;
    T::ensure_count(new, count)?;
    if shape.1 == a.cols() {
        a.claim_for_writing(count)?;
        a.rebuild_by_rows(shape.0, |entries| entries.resize(count, T::default()));
    } else if a.is_empty() || shape.0 == a.rows() || a.cols() == 1 {
        a.claim_for_writing(count)?;
        a.rebuild(shape, |entries| entries.resize(count, T::default()));
    } else {
        *a = Array::build(shape, |i, j| {
            if i < a.rows() && j < a.cols() { a.at(i, j).clone() } else { T::default() }
        })?;
    }
    Ok(())
}
