//! The matrix product, division and power.

use super::{Array, Class, Element, Value, common_class, describe_shape, with_field, with_ring};
use crate::base::{C64, Result, ensure, fail, limits, number};
use crate::expr::{Tracer, not_differentiable};
use crate::linalg::{self, EPS, Lu, Matrix, Scalar};
use crate::poly::{Analytic, Poly, Ring, determinant, exact_determinant, raise};

pub(crate) fn product(a: &Value, b: &Value) -> Result<Value> {
    let class = common_class(a, b);
    if class > Class::Complex {
        return with_ring!(class, T => Ok(ring_product(&a.cast::<T>()?, &b.cast::<T>()?)?.into()));
    }
    with_field!(class == Class::Complex, T => {
        let (a, b) = (a.cast::<T>()?, b.cast::<T>()?);
        ensure_conformable(&a, &b)?;
        Ok(linalg::large_mul(a.matrix(), b.matrix())?.into())
    })
}

fn ensure_conformable<T: Element>(a: &Array<T>, b: &Array<T>) -> Result<()> {
    ensure!(a.cols() == b.rows(),
        "the inner dimensions of a {} and a {} matrix do not agree",
        describe_shape(a.shape()), describe_shape(b.shape());
        hint: "for the product entry by entry, write .*");
    limits::elements::<T>(a.rows(), b.cols()).map(drop)
}

pub(crate) fn ring_product<T: Element + Ring>(a: &Array<T>, b: &Array<T>) -> Result<Array<T>> {
    ensure_conformable(a, b)?;
    let (rows, inner) = (a.transposed(), a.cols());
    Array::try_build((a.rows(), b.cols()), |i, j| {
        T::inner(rows[i * inner..][..inner].iter().zip(&b[j * inner..][..inner]))
    })
}

pub(crate) fn ensure_square(a: &Value) -> Result<usize> {
    let (rows, cols) = a.shape();
    ensure!(rows == cols, "the matrix must be square, but is {rows}x{cols}");
    Ok(rows)
}

pub(crate) fn identity(n: usize) -> Result<Value> {
    Ok(Array::build((n, n), |i, j| f64::from(i == j))?.into())
}

/// `A \ B`, with a warning if A is singular or of deficient rank.
pub(crate) fn solve(a: &Value, b: &Value, warning: &mut Option<String>) -> Result<Value> {
    ensure!(a.shape().0 == b.shape().0,
        "the sizes {} and {} do not agree for a division", describe_shape(a.shape()), describe_shape(b.shape());
        hint: "for the quotient entry by entry, write ./");
    limits::elements::<C64>(a.shape().1, b.shape().1)?;
    crate::base::memory::claim(a.bytes() + 2 * b.bytes())?;
    match common_class(a, b) {
        Class::Traced => solve_traced(a, b),
        class if class.is_polynomial() => {
            product(&solve(&a.cast::<C64>()?.into(), &identity(a.shape().0)?, warning)?, b)
        }
        class => with_field!(class == Class::Complex, T => {
            let x;
            (x, *warning) = solve_numbers(a.cast::<T>()?.matrix(), b.cast::<T>()?.matrix())?;
            Ok(x.into())
        }),
    }
}

/// As in Matlab, that of an exactly singular matrix is Inf throughout.
pub(crate) fn inverse(a: &Value, warning: &mut Option<String>) -> Result<Value> {
    let n = ensure_square(a)?;
    let inverse = solve(a, &identity(n)?, warning)?;
    let is_singular =
        warning.is_some() && det(a)? == 0.0.into() && !linalg::is_finite(inverse.cast::<C64>()?.matrix());
    Ok(if is_singular { Array::filled((n, n), f64::INFINITY)?.into() } else { inverse })
}

/// The warning for this reciprocal condition, if it calls for one.
pub(super) fn singularity(rcond: f64) -> Option<String> {
    (rcond < EPS).then(|| {
        let rcond = number::brief(rcond);
        format!(
            "the matrix is singular to working precision (rcond = {rcond}); LinearSolve handles such systems"
        )
    })
}

fn solve_numbers<T: Scalar>(a: &Matrix<T>, b: &Matrix<T>) -> Result<(Matrix<T>, Option<String>)> {
    let (m, n) = a.shape();
    if !linalg::is_finite(a) {
        return Ok((
            Matrix::from_element(n, b.ncols(), T::from_real(f64::NAN)),
            Some("the matrix contains NaN or Inf".into()),
        ));
    }
    if m == n {
        let (x, rcond) = linalg::solve_square(a, b)?;
        return Ok((x, singularity(rcond)));
    }
    // As in Matlab, the basic solution: at most `rank` unknowns are nonzero.
    let unit = linalg::power_of_two(linalg::max_norm(a));
    let (qr, order) = linalg::pivoted_qr(a.unscale(unit))?;
    let tol = m.max(n) as f64 * EPS * qr.pivots().next().unwrap_or(0.0);
    let rank = qr.pivots().take_while(|&pivot| pivot > tol).count();
    let (basic, mut x) = (qr.solve(&b.unscale(unit), rank), Matrix::zeros(n, b.ncols()));
    (0..rank).for_each(|k| x.set_row(order[k], &basic.row(k)));
    Ok((
        x,
        (rank < m.min(n)).then(|| {
            format!(
                "the matrix is rank deficient, with rank {rank}; LinearSolve gives the minimum-norm solution"
            )
        }),
    ))
}

fn solve_traced(a: &Value, b: &Value) -> Result<Value> {
    let (m, n) = a.shape();
    if a.class() != Class::Traced {
        return product(&solve(a, &identity(m)?, &mut None)?, b);
    }
    if m < n {
        return Err(not_differentiable("an underdetermined division")
            .hint("write A'*((A*A')\\b), the minimum-norm solution"));
    }
    let (a, b) = (a.cast::<Tracer>()?, b.cast::<Tracer>()?);
    let width = n + b.cols();
    let mut columns: Vec<Vec<Tracer>> = a.chunks(m).chain(b.chunks(m)).map(<[Tracer]>::to_vec).collect();
    // Least squares is the same elimination after Gram-Schmidt: column k leaves row k of a triangle.
    let mut triangle = vec![vec![Tracer::default(); width]; n];
    for k in 0..n {
        let pivot = columns[k].clone();
        let dual: Vec<Tracer> = if m > n {
            pivot.iter().map(Tracer::conjugated).collect::<Result<_>>()?
        } else {
            let best = (0..m)
                .max_by(|&i, &j| pivot[i].peek().norm().total_cmp(&pivot[j].peek().norm()))
                .unwrap_or(0);
            (0..m).map(|i| Tracer::number((i == best).into())).collect()
        };
        let size = Tracer::inner(dual.iter().zip(&pivot))?;
        for (column, factor) in columns.iter_mut().zip(&mut triangle[k]).skip(k + 1) {
            *factor = Tracer::inner(dual.iter().zip(column.iter()))?.quotient(&size)?;
            for (i, entry) in column.iter_mut().enumerate() {
                *entry = if m == n && !dual[i].vanishes() {
                    Tracer::default()
                } else {
                    entry.minus(&factor.times(&pivot[i])?)
                };
            }
        }
    }
    let mut x = vec![Tracer::default(); n * b.cols()];
    for (j, x) in x.chunks_mut(n).enumerate() {
        for k in (0..n).rev() {
            x[k] = triangle[k][n + j].minus(&Tracer::inner(triangle[k][k + 1..n].iter().zip(&x[k + 1..]))?);
        }
    }
    Ok(Array::new((n, b.cols()), x).into())
}

pub(crate) fn det(a: &Value) -> Result<Value> {
    let n = ensure_square(a)?;
    match a {
        Value::Traced(a) => Ok(Array::scalar(det_traced(a.to_vec(), n)?).into()),
        _ if a.class() <= Class::Complex => {
            with_field!(a.is_complex(), T => Ok(linalg::determinant(a.cast::<T>()?.matrix())?.into()))
        }
        _ if a.leaf_class().arithmetic() == Class::Poly => {
            Ok(exact_determinant(&square_entries::<Poly>(a, n)?, n)?.into())
        }
        _ => {
            with_ring!(a.leaf_class(), T => Ok(Array::scalar(determinant(&square_entries::<T>(a, n)?, n)?).into()))
        }
    }
}

fn square_entries<T: Element>(a: &Value, n: usize) -> Result<Array<T>> {
    let entries = a.entries::<T>()?;
    ensure!(entries.len() == n * n, "each entry must be one number or one polynomial");
    Ok(entries)
}

/// Complete pivoting down to a small block, or to one that nearly vanishes, which is expanded without
/// division: `det` is mostly solved for its zeros, where the last pivots vanish.
fn det_traced(mut a: Vec<Tracer>, mut n: usize) -> Result<Tracer> {
    const BLOCK: usize = 5;
    let (mut product, mut largest) = (Tracer::number(1.0), 0.0_f64);
    while n > BLOCK {
        let best = (0..n * n).max_by(|&i, &j| a[i].peek().norm().total_cmp(&a[j].peek().norm())).unwrap_or(0);
        let (row, col, pivot) = (best % n, best / n, a[best]);
        largest = largest.max(pivot.peek().norm());
        if pivot.peek().norm() <= EPS.sqrt() * largest {
            break;
        }
        product = product.times(&if (row + col) % 2 == 1 { pivot.negated() } else { pivot })?;
        let entry =
            |at: usize| Ok(a[at].minus(&a[at % n + col * n].quotient(&pivot)?.times(&a[row + at / n * n])?));
        a = (0..n * n).filter(|at| at % n != row && at / n != col).map(entry).collect::<Result<_>>()?;
        n -= 1;
    }
    product.times(&determinant(&a, n)?)
}

pub(crate) fn power(base: &Value, exponent: &Value, warning: &mut Option<String>) -> Result<Value> {
    let square = |a: &Value| a.shape().0 == a.shape().1;
    if !(square(base) && exponent.len() == 1 || base.len() == 1 && square(exponent)) {
        fail!("^ needs a square matrix and a scalar, but has a {} and a {}", base.describe(), exponent.describe();
            hint: "for the power of each entry, write .^");
    }
    if exponent.class() == Class::Traced
        || base.class() == Class::Traced && !exponent.scalar::<f64>().is_ok_and(|k| k.fract() == 0.0)
    {
        return Err(not_differentiable("a matrix power other than a fixed whole one")
            .hint("for the power of each entry, write .^; make a root X of A an unknown, and add X^k - A"));
    }
    let real = !base.is_complex() && !exponent.is_complex();
    // What is left of the imaginary parts of a real result is rounding error.
    let tidy = |m: Matrix<C64>| -> Value {
        if real && m.iter().all(|z| z.im.abs() <= 1e3 * EPS * linalg::max_norm(&m)) {
            m.map(|z| z.re).into()
        } else {
            m.into()
        }
    };
    if base.len() == 1 {
        return Ok(tidy(linalg::expm(&(exponent.cast::<C64>()?.matrix() * base.scalar::<C64>()?.ln()))?));
    }
    let k = exponent.scalar::<C64>()?;
    if k.im != 0.0 || k.re.fract() != 0.0 {
        let (values, vectors) = linalg::eigen(base.cast::<C64>()?.matrix())?;
        let lu = Lu::new(&vectors.transpose())?;
        ensure!(
            lu.rcond(&vectors.transpose()) > EPS.sqrt(),
            "a fractional power of a defective matrix is not supported"
        );
        let scaled =
            Matrix::from_fn(values.len(), values.len(), |i, j| vectors[(j, i)] * raise(values[i], k));
        return Ok(tidy(lu.solve(&scaled).transpose()));
    }
    let unit = identity(base.shape().0)?;
    let (mut result, mut square, mut left) =
        (unit.clone(), if k.re < 0.0 { inverse(base, warning)? } else { base.clone() }, k.re.abs());
    while left > 0.0 {
        crate::base::interrupt::check()?;
        if left % 2.0 == 1.0 {
            result = if result == unit { square.clone() } else { product(&result, &square)? };
        }
        left = (left / 2.0).floor();
        if left > 0.0 {
            square = product(&square, &square)?;
        }
    }
    Ok(result)
}
