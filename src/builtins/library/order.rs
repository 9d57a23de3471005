//! Searching, sorting and sets. Each function orders keys and then gathers the entries, so it works for
//! every class.

use std::cmp::Ordering;
use std::ops::Range;

use super::create::joined;
use super::reduce::{Lines, nonzero};
use crate::base::{interrupt, memory};
use crate::builtins::args::*;
use crate::builtins::sparse;

pub(crate) const COMMANDS: &[Command] = &[
    Command::new(
        "[m, k] = max(A[, B, dim])\n[m, k] = min(A[, B, dim])",
        "The largest or smallest entry and its position; with B, of each pair. NaN is passed over, and \
         complex numbers go by modulus.",
        "[m, k] = max([3 9 4])\nmin([1 5; 4 2], [], 2)",
        extreme,
    )
    .or_sparse(sparse::forms::extreme),
    Command::new(
        "[B, k] = sort(A[, dim, direction])",
        "Sorts, stably, in the direction 'ascend' or 'descend'. NaN counts as largest; a cell of texts \
         works too.",
        "[b, k] = sort([3 1 2], 'descend')",
        |call| {
            let descending = call.take_word(&["ascend", "descend"]) == Some(1);
            call.ensure_at_most(2)?;
            let lines = Lines::of(call, 1)?;
            let keys = Keys::of(&lines.value)?;
            select(&lines, lines.length(), |line| {
                interrupt::sort_by(line, &|&i, &j| {
                    if descending { keys.compare(j, i) } else { keys.compare(i, j) }
                })
            })
        },
    ),
    Command::new(
        "[B, k] = sortrows(A[, columns])",
        "Sorts the rows by the columns given, a negative one descending; by default by all, from the left.",
        "sortrows([2 1; 1 5; 1 3])",
        |call| {
            let (a, keys) = (&call.args[0], Keys::of(&call.args[0])?);
            let (m, n) = a.shape();
            let columns = call.given(1).map_or_else(|| positions((1, n), 1), Value::integers)?;
            ensure!(columns.iter().all(|c| (1.0..=n as f64).contains(&c.abs())), "a column is out of range");
            let by = |c: f64, i: usize, j: usize| {
                keys.compare(i + (c.abs() as usize - 1) * m, j + (c.abs() as usize - 1) * m)
            };
            let mut order: Vec<usize> = (0..m).collect();
            interrupt::sort_by(&mut order, &|&i, &j| {
                columns
                    .iter()
                    .map(|&c| if c < 0.0 { by(c, j, i) } else { by(c, i, j) })
                    .find(|found| found.is_ne())
                    .unwrap_or(Ordering::Equal)
            })?;
            results![a.gather((m, n), |i, j| Some(order[i] + j * m))?, counted_from_one(&order)]
        },
    ),
    Command::new("m = median(A[, dim])", "The median; NaN if an entry is.", "median([9 1 4 2])", |call| {
        one(Lines::of(call, 1)?.reduce(|x: &[f64]| {
            let mut x = x.to_vec();
            interrupt::sort_by(&mut x, &f64::total_cmp)?;
            Ok(if x.is_empty() || x.iter().any(|x| x.is_nan()) {
                f64::NAN
            } else {
                x[(x.len() - 1) / 2].midpoint(x[x.len() / 2])
            })
        })?)
    }),
    Command::new(
        "[i, j, v] = find(A[, n, direction])",
        "The positions of the nonzero entries, or their rows, columns and values; only the 'first' or \
         'last' n.",
        "find([0 1 0 1])",
        find,
    )
    .or_sparse(sparse::forms::entries),
    Command::new(
        "[u, i, k] = unique(A[, 'stable'])",
        "The distinct entries, sorted or in their first order, with u = A(i) and A = u(k).",
        "unique([3 1 3])",
        |call| {
            let (a, mut firsts) = (&call.args[0], Vec::new());
            memory::claim(2 * call.nargout.max(1) * a.bytes())?;
            // The first position of each entry's group, and later the group's number.
            let mut group_of = vec![0; if call.nargout > 2 { a.len() } else { 0 }];
            Keys::of(a)?.for_each_group(|group| {
                firsts.push(group[0]);
                group.iter().take(group_of.len()).for_each(|&k| group_of[k] = group[0]);
            })?;
            if call.choice(1, &["sorted", "stable"])? == 1 {
                interrupt::sort_by(&mut firsts, &usize::cmp)?;
            }
            let distinct = pick(a, &firsts, a.shape().0 == 1)?;
            if call.nargout < 2 {
                return one(distinct);
            }
            let mut number = vec![0; group_of.len()];
            firsts.iter().enumerate().take(number.len()).for_each(|(g, &first)| number[first] = g);
            group_of.iter_mut().for_each(|first| *first = number[*first]);
            results![distinct, counted_from_one(&firsts), counted_from_one(&group_of)]
        },
    ),
    Command::new(
        "[t, k] = ismember(A, S)",
        "Which entries of A are in S, and where.",
        "ismember([1 5], [5 6])",
        |call| {
            let (all, split) = both(call)?;
            let found = Keys::of(&all)?.look_up(split)?;
            let found = Array::new(
                if call.args[0].len() == split { call.args[0].shape() } else { (split, 1) },
                found,
            );
            results![found.map(|&k| k > 0.0), found]
        },
    ),
    Command::new(
        "C = union(A, B)\nC = intersect(A, B)\nC = setdiff(A, B)",
        "Set operations, with sorted results.",
        "setdiff(1:5, [2 4])",
        |call| {
            let (all, split) = both(call)?;
            let kept = |group: &[usize]| match (call.name, group[0] < split, group[group.len() - 1] >= split)
            {
                ("intersect", in_a, in_b) => in_a && in_b,
                ("setdiff", in_a, in_b) => in_a && !in_b,
                _ => true,
            };
            let mut firsts = Vec::new();
            Keys::of(&all)?.for_each_group(|group| firsts.extend(kept(group).then_some(group[0])))?;
            one(pick(
                &all,
                &firsts,
                call.args
                    .iter()
                    .take(if call.name == "setdiff" { 1 } else { 2 })
                    .all(|set| set.shape().0 <= 1),
            )?)
        },
    ),
];

enum Keys {
    Real(Array<f64>),
    Complex(Array<C64>),
    Texts(Vec<String>),
}

/// NaN is the largest.
fn compare_numbers(a: f64, b: f64) -> Ordering {
    a.partial_cmp(&b).unwrap_or_else(|| a.is_nan().cmp(&b.is_nan()))
}

/// Adding 0 clears the sign of a zero, which would turn π into −π.
fn angle(z: C64) -> f64 {
    (z + C64::ZERO).arg()
}

impl Keys {
    fn of(value: &Value) -> Result<Self> {
        Ok(match value.peeked() {
            Value::Cell(cell) => Self::Texts(cell.iter().map(Value::text).collect::<Result<_>>()?),
            value if value.is_complex() => Self::Complex(value.cast()?),
            value => Self::Real(value.cast()?),
        })
    }

    fn compare(&self, i: usize, j: usize) -> Ordering {
        match self {
            Self::Real(x) => compare_numbers(x[i], x[j]),
            Self::Complex(z) => compare_numbers(z[i].norm(), z[j].norm())
                .then_with(|| compare_numbers(angle(z[i]), angle(z[j])))
                // Distinct numbers may round to one modulus and one angle.
                .then_with(|| compare_numbers(z[i].re, z[j].re).then(compare_numbers(z[i].im, z[j].im))),
            Self::Texts(texts) => texts[i].cmp(&texts[j]),
        }
    }

    fn is_nan(&self, k: usize) -> bool {
        matches!(self, Self::Real(x) if x[k].is_nan()) || matches!(self, Self::Complex(z) if z[k].is_nan())
    }

    /// Whether entry i beats entry j.
    fn beats(&self, i: usize, j: usize, wanted: Ordering) -> bool {
        !self.is_nan(i) && (self.is_nan(j) || self.compare(i, j) == wanted)
    }

    fn len(&self) -> usize {
        match self {
            Self::Real(x) => x.len(),
            Self::Complex(z) => z.len(),
            Self::Texts(texts) => texts.len(),
        }
    }

    fn sorted(&self, positions: Range<usize>) -> Result<Vec<usize>> {
        // The order, and the caller's growing list.
        memory::claim(3 * positions.len() * size_of::<usize>())?;
        let mut order: Vec<usize> = positions.collect();
        interrupt::sort_by(&mut order, &|&i, &j| self.compare(i, j))?;
        Ok(order)
    }

    /// Where each entry before `split` first stands among the rest, counted from 1, or 0. Only the shorter part is sorted.
    fn look_up(&self, split: usize) -> Result<Vec<f64>> {
        let mut parts = [0..split, split..self.len()];
        if split > self.len() / 2 {
            parts.reverse();
        }
        let [short, long] = parts;
        let (order, mut found) = (self.sorted(short)?, vec![0.0; split]);
        for k in long.filter(|&k| !self.is_nan(k)) {
            interrupt::check()?;
            let from = order.partition_point(|&i| self.compare(i, k).is_lt());
            for &i in order[from..].iter().take_while(|&&i| self.compare(i, k).is_eq()) {
                let (entry, member) = (i.min(k), i.max(k));
                if found[entry] > 0.0 {
                    break;
                }
                found[entry] = (member - split + 1) as f64;
            }
        }
        Ok(found)
    }

    /// Visits the positions of each distinct entry, in sorted order.
    fn for_each_group(&self, visit: impl FnMut(&[usize])) -> Result<()> {
        self.sorted(0..self.len())?
            .chunk_by(|&i, &j| self.compare(i, j).is_eq() && !self.is_nan(i))
            .for_each(visit);
        Ok(())
    }
}

fn counted_from_one(positions: &[usize]) -> Array<f64> {
    Array::column(positions.iter().map(|&k| (k + 1) as f64).collect())
}

fn positions(shape: Shape, first: usize) -> Result<Array<f64>> {
    Array::build(shape, |i, j| (first + i + j * shape.0) as f64)
}

fn pick(value: &Value, positions: &[usize], as_row: bool) -> Result<Value> {
    value.gather(if as_row { (1, positions.len()) } else { (positions.len(), 1) }, |i, j| {
        Some(positions[i + j])
    })
}

/// The first `length` entries of each line once `arrange` has ordered their positions, and where in the
/// line they were.
fn select(lines: &Lines, length: usize, arrange: impl Fn(&mut Vec<usize>) -> Result<()>) -> Result<Values> {
    let rows = lines.value.shape().0;
    memory::claim((if length > 1 { 5 } else { 3 }) * lines.value.len() * size_of::<usize>())?;
    let chosen = Lines { value: positions(lines.value.shape(), 0)?.into(), dim: lines.dim }.map(
        length,
        |line: &[f64], out: &mut Vec<f64>| {
            let mut line = line.iter().map(|&k| k as usize).collect();
            arrange(&mut line)?;
            out.extend(line[..length].iter().map(|&k| k as f64));
            Ok(())
        },
    )?;
    let within = chosen.map(|&k| ([k as usize % rows, k as usize / rows, 0][lines.dim] + 1) as f64);
    results![lines.value.gather(chosen.shape(), |i, j| Some(*chosen.at(i, j) as usize))?, within]
}

fn extreme(call: &mut Call) -> Result<Values> {
    let wanted = if call.name == "max" { Ordering::Greater } else { Ordering::Less };
    call.take_word(&["omitnan"]);
    for arg in call.args.iter_mut().take(2).filter(|arg| arg.class() == Class::Char) {
        *arg = arg.cast::<f64>()?.into();
    }
    if let [a, b] = &call.args[..] {
        ensure!(call.nargout < 2, "there is no position when two arrays are compared");
        if let (&Value::Number(a), &Value::Number(b)) = (a, b) {
            return one(if wanted.is_gt() { a.max(b) } else { a.min(b) });
        }
        let all = joined(a, b)?;
        let keys = Keys::of(&all)?;
        let chosen = positions(a.shape(), 0)?.zip(&positions(b.shape(), a.len())?, |&i, &j| {
            Ok(if keys.beats(j as usize, i as usize, wanted) { j } else { i })
        })?;
        return one(all.gather(chosen.shape(), |i, j| Some(*chosen.at(i, j) as usize))?);
    }
    ensure!(call.given(1).is_none(), "with a dimension, the second argument must be []");
    let lines = Lines::of(call, 2)?;
    let keys = Keys::of(&lines.value)?;
    select(&lines, lines.length().min(1), |line| {
        *line = line
            .iter()
            .copied()
            .reduce(|best, k| if keys.beats(k, best, wanted) { k } else { best })
            .into_iter()
            .collect();
        Ok(())
    })
}

/// The entries of both arguments in one column, and how many are the first's. Beside a cell, a text is one
/// entry.
fn both(call: &Call) -> Result<(Value, usize)> {
    let has_cell = call.args.iter().any(|arg| arg.class() == Class::Cell);
    let [a, b] = [0, 1]
        .map(|k| call.args[k].clone())
        .map(|set| if has_cell && set.class() == Class::Char { Value::cell([set]) } else { set });
    Ok((joined(&a, &b)?, a.len()))
}

fn find(call: &mut Call) -> Result<Values> {
    let from_end = call.choice(2, &["first", "last"])? == 1;
    let (a, mask) = (&call.args[0], nonzero(&call.args[0], true)?);
    let mut found: Vec<usize> = (0..mask.len()).filter(|&k| mask[k]).collect();
    let extra = found.len().saturating_sub(call.count_or(1, "n", usize::MAX)?);
    found.drain(if from_end { 0..extra } else { found.len() - extra..found.len() });
    let shape = match a.shape() {
        (0, 0) | (1, 1) => (found.len(), found.len()),
        (1, _) => (1, found.len()),
        _ => (found.len(), 1),
    };
    let listed = |part: &dyn Fn(usize) -> usize| {
        Array::new(shape, found.iter().map(|&k| (part(k) + 1) as f64).collect())
    };
    if call.nargout < 2 {
        return one(listed(&|k| k));
    }
    results![
        listed(&|k| k % mask.rows()),
        listed(&|k| k / mask.rows()),
        a.gather(shape, |i, j| Some(found[i + j]))?
    ]
}
