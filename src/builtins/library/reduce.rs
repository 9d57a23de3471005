//! Functions of each column or row.

use super::shape::dimension_or_first;
use crate::base::Arrange;
use crate::builtins::args::*;
use crate::builtins::sparse;
use crate::poly::{Analytic, Function, Ring};
use crate::syntax::BinaryOp;
use crate::value::{ops, with_ring};

pub(crate) const COMMANDS: &[Command] = &[
    Command::new(
        "s = sum(A[, dim])\np = prod(A[, dim])\nm = mean(A[, dim])",
        "The sum, product or mean along dim, by default the first long dimension. dim may be 'all'.",
        "sum([1 2; 3 4], 2)",
        |call| {
            let (lines, name) = (Lines::of(call, 1)?, call.name);
            with_ring!(lines.value.class(), T => one(lines.reduce(|x: &[T]| match name {
            "prod" => x.iter().try_fold(T::number(1.0), |product, x| product.times(x)),
            "sum" => Ok(T::total(x.to_vec())),
            _ => T::total(x.to_vec()).quotient(&T::number(x.len() as f64)),
        })?))
        },
    )
    .or_sparse(sparse::forms::sum),
    Command::new(
        "S = cumsum(A[, dim, direction])\nP = cumprod(A[, dim, direction])",
        "Running sums and products, 'forward' or in 'reverse'.",
        "cumsum(1:4)",
        |call| {
            let backwards = call.take_word(&["forward", "reverse"]) == Some(1);
            call.ensure_at_most(2)?;
            let (lines, adds) = (Lines::of(call, 1)?, call.name == "cumsum");
            with_ring!(lines.value.class(), T => {
                one(lines.map(lines.length(), |x, out| running::<T>(adds, backwards, x, out))?)
            })
        },
    ),
    Command::new(
        "t = any(A[, dim])\nt = all(A[, dim])",
        "Whether some entry, or every entry, is nonzero.",
        "any([0 0; 0 1])",
        |call| {
            let (mut lines, any) = (Lines::of(call, 1)?, call.name == "any");
            lines.value = nonzero(&lines.value, !any)?.into();
            one(lines.reduce(|x: &[bool]| Ok(if any { x.contains(&true) } else { !x.contains(&false) }))?)
        },
    )
    .or_sparse(sparse::forms::quantifier),
    Command::new("n = nnz(A)", "The number of nonzero entries.", "nnz(eye(3))", |call| {
        one(nonzero(&call.args[0], true)?.iter().filter(|&&x| x).count())
    })
    .or_sparse(sparse::forms::entries),
    Command::new(
        "v = var(A[, w, dim])\ns = std(A[, w, dim])",
        "The variance and the standard deviation: divided by n - 1, or by n if w is 1.",
        "std([1 2 3 4])",
        |call| {
            let (lines, whole) = (Lines::of(call, 2)?, call.count_or(1, "w", 0)? == 1);
            let variance = lines.reduce(|x: &[C64]| {
                let mean = x.iter().sum::<C64>() / x.len() as f64;
                Ok(x.iter().map(|x| (x - mean).norm_sqr()).sum::<f64>()
                    / (x.len() - usize::from(!whole && x.len() > 1)) as f64)
            })?;
            one(if call.name == "std" {
                ops::apply(Function::Sqrt, &variance.into())?
            } else {
                variance.into()
            })
        },
    ),
    Command::new("d = dot(a, b[, dim])", "The inner product sum(conj(a).*b).", "dot([1 2], [3 4])", |call| {
        let (a, mut b) = (call.args[0].clone(), call.args[1].clone());
        if a.is_vector() && b.is_vector() && a.len() == b.len() {
            b = b.reshaped(a.shape())?;
        }
        ensure!(a.shape() == b.shape(), "the two arguments must have the same size");
        call.args[0] = ops::binary(BinaryOp::Times, &ops::conjugate(&a)?, &b)?;
        one(Lines::of(call, 2)?.sums()?)
    }),
    Command::new(
        "D = diff(A[, n, dim])\nq = diff(p[, x, n])",
        "Differences of neighbouring entries, taken n times; or the n-th derivative of a polynomial by x.",
        "diff([1 4 9 16])\ndiff('x^3*y', 'x', 2)",
        diff,
    )
    .or_sparse(sparse::forms::diff),
    Command::new(
        "M = cummax(A[, dim])\nM = cummin(A[, dim])",
        "Running maxima and minima.",
        "cummax([1 3 2 5])",
        |call| {
            let (lines, pick) =
                (Lines::of(call, 1)?, if call.name == "cummax" { f64::max } else { f64::min });
            one(lines.map(lines.length(), |line: &[f64], out| {
                line.iter().fold(f64::NAN, |best, &x| {
                    out.push(pick(best, x));
                    pick(best, x)
                });
                Ok(())
            })?)
        },
    ),
    Command::new(
        "m = mode(A[, dim])",
        "The most frequent value; of several, the smallest.",
        "mode([1 2 2 3])",
        |call| {
            one(Lines::of(call, 1)?.reduce(|line: &[f64]| {
                let mut sorted: Vec<f64> = line.iter().copied().filter(|x| !x.is_nan()).collect();
                sorted.arrange_by(|a, b| b.total_cmp(a));
                Ok(sorted.chunk_by(|a, b| a == b).max_by_key(|run| run.len()).map_or(f64::NAN, |run| run[0]))
            })?)
        },
    ),
    Command::new(
        "t = issorted(A[, dim])",
        "Whether real numbers ascend along dim, with any NaN last.",
        "issorted([1 2 2 5])",
        |call| {
            one(!Lines::of(call, 1)?
                .reduce(|x: &[f64]| Ok(x.is_sorted_by(|a, b| a <= b || b.is_nan())))?
                .contains(&false))
        },
    ),
    Command::new("v = nonzeros(A)", "The nonzero entries, as a column.", "nonzeros([1 0; 0 2])", |call| {
        let mask = nonzero(&call.args[0], true)?;
        let kept: Vec<usize> = (0..mask.len()).filter(|&k| mask[k]).collect();
        one(call.args[0].gather((kept.len(), 1), |i, _| Some(kept[i]))?)
    })
    .or_sparse(sparse::forms::entries),
];

/// An array seen as its columns (dimension 0), its rows (1) or its single entries (2).
pub(super) struct Lines {
    pub value: Value,
    pub dim: usize,
}

type Change<'a, T, U> = &'a mut dyn FnMut(&[T], &mut Vec<U>) -> Result<()>;

impl Lines {
    /// The first argument along the dimension that argument k gives.
    pub(super) fn of(call: &Call, k: usize) -> Result<Self> {
        let value = call.args[0].clone();
        if let Some(word @ Value::Char(_)) = call.given(k) {
            word.choice(&["all"])?;
            return Ok(Self { value: value.reshaped((value.len(), 1))?, dim: 0 });
        }
        Ok(Self { value, dim: dimension_or_first(call, k)? })
    }

    pub(super) fn length(&self) -> usize {
        [self.value.shape().0, self.value.shape().1, 1][self.dim]
    }

    /// Replaces each line by the `length` entries that `change` appends.
    pub(super) fn map<T: Element, U: Element>(
        &self,
        length: usize,
        mut change: impl FnMut(&[T], &mut Vec<U>) -> Result<()>,
    ) -> Result<Array<U>> {
        self.map_by(length, &mut change)
    }

    fn map_by<T: Element, U: Element>(&self, length: usize, change: Change<T, U>) -> Result<Array<U>> {
        let a = self.value.cast::<T>()?;
        ensure!(a.len() == self.value.len(), "expected numbers, but found text";
            hint: "double(s) gives the character codes");
        let lines = match self.dim {
            0 => a.clone(),
            1 => a.transposed(),
            _ => a.clone().reshaped((1, a.len())),
        };
        let mut out = Vec::with_capacity(crate::base::limits::elements::<U>(length, lines.cols())?);
        (0..lines.cols()).try_for_each(|j| change(&lines[j * lines.rows()..][..lines.rows()], &mut out))?;
        let result = Array::new((length, lines.cols()), out);
        Ok(match self.dim {
            0 => result,
            1 => result.transposed(),
            _ if length == 1 => result.reshaped(a.shape()),
            _ => Array::default(),
        })
    }

    /// One entry for each line. `[]` counts as one empty column, so that `sum([])` is 0.
    pub(super) fn reduce<T: Element, U: Element>(
        &self,
        reduce: impl Fn(&[T]) -> Result<U>,
    ) -> Result<Array<U>> {
        if self.value.shape() == (0, 0) && self.dim == 0 {
            return Ok(Array::scalar(reduce(&[])?));
        }
        self.map(1, |line, out| reduce(line).map(|entry| out.push(entry)))
    }

    pub(super) fn sums(&self) -> Result<Value> {
        with_ring!(self.value.class(), T => Ok(self.reduce(|x: &[T]| Ok(T::total(x.to_vec())))?.into()))
    }
}

fn running<T: Ring>(adds: bool, backwards: bool, line: &[T], out: &mut Vec<T>) -> Result<()> {
    let mut running = T::number(if adds { 0.0 } else { 1.0 });
    let start = out.len();
    for k in 0..line.len() {
        let x = &line[if backwards { line.len() - 1 - k } else { k }];
        running = if adds { running.plus(x) } else { running.times(x)? };
        out.push(running.clone());
    }
    if backwards {
        out[start..].reverse();
    }
    Ok(())
}

/// Which entries are not zero.
pub(super) fn nonzero(value: &Value, nan_counts: bool) -> Result<Array<bool>> {
    Ok(match value.peeked() {
        Value::Logical(a) => a,
        Value::Poly(a) => a.map(|p| !p.vanishes()),
        Value::Real(a) => a.map(|&x| x != 0.0 && (nan_counts || !x.is_nan())),
        value => value.cast::<C64>()?.map(|&z| z != C64::ZERO && (nan_counts || !z.is_nan())),
    })
}

fn diff(call: &mut Call) -> Result<Values> {
    fn differences<T: Ring>(line: &[T], out: &mut Vec<T>) -> Result<()> {
        out.extend(line.windows(2).map(|pair| pair[1].minus(&pair[0])));
        Ok(())
    }
    if !call.args[0].leaf_class().is_numeric() {
        if call.args.len() == 2 && call.args[1].class().is_numeric() {
            call.args.insert(1, Value::default());
        }
        return crate::builtins::polynomials::arithmetic::derivative(call);
    }
    for _ in 0..call.count_or(1, "the order", 1)? {
        let lines = Lines::of(call, 2)?;
        if lines.value.shape() == (0, 0) || lines.value.len() == 1 && call.given(2).is_none() {
            return one(Value::default());
        }
        call.args[0] = with_ring!(lines.value.class(), T => lines.map(lines.length().saturating_sub(1), differences::<T>)?.into());
    }
    one(call.args.swap_remove(0))
}
