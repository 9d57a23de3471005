//! Norms, inverses and subspaces.

use super::elementwise::absolute;
use super::reduce::Lines;
use crate::builtins::args::*;
use crate::builtins::sparse;
use crate::expr::Tracer;
use crate::linalg::{self, EPS, Lu, Matrix, Svd, singular_values};
use crate::poly::{Analytic, Ring};
use crate::value::matrix_ops::{self, ensure_square, identity};
use crate::value::{with_field, with_ring};

pub(crate) const COMMANDS: &[Command] = &[
    Command::new(
        "n = norm(A[, p])",
        "The p-norm of a vector, or the 1, 2, Inf or 'fro' norm of a matrix; of a polynomial, that of its \
         coefficients.",
        "norm([3 4])",
        |call| {
            let a = &call.args[0];
            one(norm(
                &if a.class().is_numeric() { a.clone() } else { a.all_coefficients()? },
                order(call.given(1))?,
            )?)
        },
    )
    .or_sparse(sparse::forms::norm),
    Command::new(
        "n = vecnorm(A[, p, dim])",
        "The p-norm of each column, or along dim.",
        "vecnorm([3 5; 4 12])",
        |call| {
            let (lines, p) = (Lines::of(call, 2)?, order(call.given(1))?);
            with_ring!(lines.value.class(), T => {
                one(lines.reduce(|x: &[T]| norm(&Array::column(x.to_vec()).into(), p)?.scalar::<T>())?)
            })
        },
    ),
    Command::new("d = det(A)", "The determinant, of numbers or of polynomials.", "det([1 2; 3 4])", |call| {
        one(matrix_ops::det(&call.args[0])?)
    }),
    Command::new("t = trace(A)", "The sum of the diagonal.", "trace(eye(3))", |call| {
        let n = ensure_square(&call.args[0])?;
        one(Lines { value: call.args[0].gather((n, 1), |i, _| Some(i * (n + 1)))?, dim: 0 }.sums()?)
    })
    .or_sparse(sparse::forms::trace),
    Command::new(
        "B = inv(A)",
        "The inverse, with a warning if A is singular to working precision.",
        "inv([1 2; 3 4])",
        |call| {
            let mut warning = None;
            let inverse = matrix_ops::inverse(&call.args[0], &mut warning)?;
            warning.inspect(|warning| call.warn(warning));
            one(inverse)
        },
    ),
    Command::new(
        "c = cross(a, b[, dim])",
        "The cross product of two vectors of length 3, or of the columns or rows of two matrices.",
        "cross([1 0 0], [0 1 0])",
        |call| with_ring!(crate::value::common_class(&call.args[0], &call.args[1]), T => one(cross::<T>(call)?)),
    ),
    Command::new(
        "r = rank(A[, tol])\nN = null(A[, tol])\nQ = orth(A[, tol])\nP = pinv(A[, tol])",
        "The rank, orthonormal bases of the kernel and the range, and the pseudo-inverse. Singular values \
         up to tol count as zero, by default max(size(A))*eps*norm(A).",
        "pinv([1 2; 2 4])",
        |call| with_field!(call.args[0].is_complex(), T => subspace(call, call.args[0].cast::<T>()?.matrix())),
    ),
    Command::new(
        "c = cond(A[, p])",
        "The condition number in the p-norm, by default 2.",
        "cond(hilb(3))",
        |call| {
            let (a, p) = (&call.args[0], order(call.given(1))?);
            if p != Some(2.0) {
                let inverse = matrix_ops::solve(a, &identity(ensure_square(a)?)?, &mut None)?;
                let size = norm(a, p)?.real()?;
                let c = size * norm(&inverse, p)?.real()?;
                return one(if c.is_nan() && !size.is_nan() { f64::INFINITY } else { c });
            }
            one(match with_field!(a.is_complex(), T => singular_values(a.cast::<T>()?.matrix())?)[..] {
                [.., 0.0] => f64::INFINITY,
                ref s => s.first().zip(s.last()).map_or(0.0, |(first, last)| first / last),
            })
        },
    ),
    Command::new(
        "r = rcond(A)",
        "An estimate of the reciprocal condition number in the 1-norm.",
        "rcond(eye(2))",
        |call| {
            ensure_square(&call.args[0])?;
            let a = call.args[0].cast::<C64>()?;
            one(Lu::new(a.matrix())?.rcond(a.matrix()))
        },
    ),
    Command::new("E = expm(A)", "The matrix exponential.", "expm([0 1; 0 0])", |call| {
        ensure_square(&call.args[0])?;
        with_field!(call.args[0].is_complex(), T => one(linalg::expm(call.args[0].cast::<T>()?.matrix())?))
    }),
];

fn cross<T: Element + Ring>(call: &Call) -> Result<Array<T>> {
    let (a, b) = (call.args[0].cast::<T>()?, call.args[1].cast::<T>()?);
    let dim = call.count_or(2, "the dimension", if a.rows() == 3 { 1 } else { 2 })?;
    ensure!(
        (a.shape() == b.shape() || a.len() == 3 && b.len() == 3)
            && [(1, a.rows()), (2, a.cols())].contains(&(dim, 3)),
        "both must have one size, with 3 entries along the dimension"
    );
    Array::try_build(a.shape(), |i, j| {
        let [p, q] = [1, 2].map(|k| if dim == 1 { (i + k) % 3 + 3 * j } else { i + (j + k) % 3 * a.rows() });
        Ok(a[p].times(&b[q])?.minus(&a[q].times(&b[p])?))
    })
}

/// The order of a norm; `None` is Frobenius'.
pub(crate) fn order(given: Option<&Value>) -> Result<Option<f64>> {
    Ok(match given {
        None => Some(2.0),
        Some(word @ Value::Char(_)) => {
            (word.choice(&["fro", "inf", "infinity"])? > 0).then_some(f64::INFINITY)
        }
        Some(p) => Some(p.real()?),
    })
}

pub(crate) fn norm(a: &Value, p: Option<f64>) -> Result<Value> {
    let is_vector = a.is_vector() || a.is_empty();
    let Some(p) = p.filter(|&p| p != 2.0 || !is_vector) else {
        return Ok(match a {
            Value::Traced(x) => Array::scalar(Tracer::length(x)?).into(),
            _ => with_field!(a.is_complex(), T => linalg::norm2(&a.cast::<T>()?).into()),
        });
    };
    if p == 2.0 {
        return with_field!(a.is_complex(), T => {
            let a = a.cast::<T>()?;
            let finite = linalg::is_finite(a.matrix());
            Ok(if finite { linalg::spectral_norm(a.matrix())? } else { linalg::max_norm(&a[..]) }.into())
        });
    }
    ensure!(is_vector || p == 1.0 || p == f64::INFINITY, "a matrix has the norms 1, 2, Inf and 'fro'");
    let sizes = absolute(a)?;
    if is_vector && p.is_finite() {
        // The entry that dominates the sum is made 1, so that its power stays in range.
        let unit = match &sizes {
            Value::Real(sizes) => sizes.iter().copied().reduce(if p > 0.0 { f64::max } else { f64::min }),
            _ => None,
        };
        let unit =
            unit.filter(|unit| unit.is_normal() && !(1e-290..1e290).contains(&unit.powf(p))).unwrap_or(1.0);
        return with_ring!(sizes.class(), T => {
            let unit = T::number(unit);
            let powers = sizes.cast::<T>()?.try_map(|x| x.quotient(&unit)?.raised(&T::number(p)))?;
            Ok(Array::scalar(T::total(powers.to_vec()).raised(&T::number(1.0 / p))?.times(&unit)?).into())
        });
    }
    let sizes = if is_vector { sizes } else { Lines { value: sizes, dim: usize::from(p != 1.0) }.sums()? };
    let values = sizes.peeked().cast::<f64>()?;
    let key = |k: &usize| if values[*k].is_nan() { f64::NAN } else { values[*k] * p.signum() };
    let extreme = (0..values.len()).max_by(|i, j| key(i).total_cmp(&key(j)));
    sizes.gather((1, 1), |_, _| extreme)
}

fn subspace<T: linalg::Scalar + Element>(call: &Call, a: &Matrix<T>) -> Result<Values> {
    let rank_of = |s: &[f64]| -> Result<usize> {
        let tol = call.tolerance_or(1, a.nrows().max(a.ncols()) as f64 * EPS * s.first().unwrap_or(&0.0))?;
        Ok(s.iter().filter(|&&s| s > tol).count())
    };
    if call.name == "rank" {
        return one(rank_of(&singular_values(a)?)?);
    }
    let svd = if call.name == "null" { Svd::with_kernel(a)? } else { Svd::thin(a)? };
    let rank = rank_of(&svd.s)?;
    let (u, mut v) = (svd.u.columns(0, rank).into_owned(), svd.v.columns(0, rank).into_owned());
    v.column_iter_mut().zip(&svd.s).for_each(|(mut column, &s)| column.unscale_mut(s));
    one(match call.name {
        "null" => svd.kernel(rank),
        "orth" => u,
        _ => linalg::mul(&v, &u.adjoint()),
    })
}
