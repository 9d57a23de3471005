//! Sparse matrices as values. Whatever is not done here works on the dense form.

mod mask;
mod parts;
mod stored;

use std::rc::Rc;

pub(super) use parts::{assign, concatenate, delete, select};
pub(crate) use stored::Stored;

use super::{Array, Class, Value, describe_shape, with_field};
use crate::base::{C64, Result, ensure, limits};
use crate::expr::Tracer;
use crate::linalg::sparse::Sparse;
use crate::linalg::{Scalar, divide};
use crate::poly::{Ring, multiply, raise};
use crate::syntax::BinaryOp;

/// Up to this size a sparse matrix is solved with as a dense one, unless it is regular.
const SMALL: usize = 64;
/// A higher power is all but full.
const LOW_POWER: f64 = 16.0;

impl From<Sparse<C64>> for Value {
    fn from(matrix: Sparse<C64>) -> Self {
        if matrix.shape() == (1, 1) { matrix.at(0, 0).into() } else { Self::Sparse(Rc::new(matrix.into())) }
    }
}

impl Value {
    pub(crate) fn is_sparse(&self) -> bool {
        matches!(self, Self::Sparse(_) | Self::Mask(_))
    }

    pub(crate) fn to_sparse(&self) -> Result<Rc<Sparse<C64>>> {
        match self {
            Self::Sparse(matrix) | Self::Mask(matrix) => Ok(matrix.matrix().clone()),
            _ => Sparse::from_dense(self.cast::<C64>()?.matrix()).map(Rc::new),
        }
    }

    /// The matrix in this field, if it is sparse and large enough for that to pay.
    pub(crate) fn large_sparse<T: Scalar>(&self) -> Option<Sparse<T>> {
        let (Self::Sparse(a) | Self::Mask(a)) = self else { return None };
        let (m, n) = a.shape();
        (m.max(n) > SMALL && m.min(n) > 0).then(|| a.in_field())
    }

    pub(crate) fn densified(&self) -> Result<Self> {
        match self {
            Self::Sparse(_) => with_field!(self.is_complex(), T => Ok(self.cast::<T>()?.into())),
            Self::Mask(_) => Ok(self.cast::<bool>()?.into()),
            _ => Ok(self.clone()),
        }
    }
}

/// `None` where the result is dense anyway.
pub(super) fn binary(
    op: BinaryOp,
    a: &Value,
    b: &Value,
    warning: &mut Option<String>,
) -> Result<Option<Value>> {
    use BinaryOp::*;
    if op == MatrixTimes && a.len() > 1 && b.len() > 1 {
        return product(&a.unmasked(), &b.unmasked());
    }
    if a.class() > Class::Complex || b.class() > Class::Complex {
        return Ok(None);
    }
    let factor = |value: &Value| value.scalar::<C64>().ok().filter(|z| z.is_finite());
    let (left, right) = (
        Some(a).filter(|a| a.len() == 1).and_then(factor),
        Some(b).filter(|b| b.len() == 1).and_then(factor),
    );
    let each = |value: &Value, change: &dyn Fn(C64) -> C64| {
        Ok(Some(value.to_sparse()?.map(|_, _, z| change(z)).into()))
    };
    match (op, left, right) {
        (Times | MatrixTimes, Some(c), _) => each(b, &|z| multiply(c, z)),
        (Times | MatrixTimes, _, Some(c)) => each(a, &|z| multiply(z, c)),
        (Over | MatrixOver, _, Some(c)) if c != C64::ZERO => each(a, &|z| divide(z, c)),
        (Power, _, Some(k)) if k.re > 0.0 => each(a, &|z| raise(z, k)),
        (MatrixPower, _, Some(k))
            if k.im == 0.0
                && k.re.fract() == 0.0
                && (1.0..=LOW_POWER).contains(&k.re)
                && a.shape().0 == a.shape().1 =>
        {
            let a = a.to_sparse()?;
            Ok(Some((1..k.re as usize).try_fold(Sparse::clone(&a), |power, _| power.product(&a))?.into()))
        }
        (Add | Subtract, ..) if a.is_sparse() && b.is_sparse() && a.shape() == b.shape() => {
            let (a, b, sign) = (a.to_sparse()?, b.to_sparse()?, if op == Add { 1.0 } else { -1.0 });
            Ok(Some(
                Sparse::from_triplets(
                    a.shape(),
                    a.triplets().chain(b.triplets().map(|(i, j, z)| (i, j, sign * z))),
                )?
                .into(),
            ))
        }
        (Equal | Unequal | Less | LessOrEqual | Greater | GreaterOrEqual | And | Or, ..) => {
            mask::compare(op, a, b)
        }
        (Times, ..) => {
            if a.is_sparse() {
                entrywise(a, b)
            } else {
                entrywise(b, a)
            }
        }
        (MatrixUnder, None, _) if a.shape().0 == b.shape().0 => {
            if let (Value::Sparse(a), Value::Sparse(b)) = (a, b)
                && a.shape() == (a.entries().len(), a.entries().len())
                && a.triplets().all(|(i, j, z)| i == j && z.is_finite())
            {
                // A diagonal matrix only scales the rows.
                return Ok(Some(b.map(|i, _, z| divide(z, a.entries()[i])).into()));
            }
            with_field!(a.is_complex() || b.is_complex(), T => {
                let ((m, n), is_small) = (a.shape(), a.shape().0.max(a.shape().1) <= SMALL);
                if !a.is_sparse() || m.min(n) == 0 || is_small && m != n {
                    return Ok(None);
                }
                let a = a.to_sparse()?.in_field::<T>();
                let found = b.cast::<T>().and_then(|b| a.divide(b.matrix()));
                let Some(found) = or_dense(found, a.shape())? else { return Ok(None) };
                *warning = match found.rank {
                    rank if rank < n && is_small => return Ok(None),
                    rank if rank < m.min(n) => Some(format!(
                        "the matrix is rank deficient, with rank {rank}; this is the minimum-norm solution"
                    )),
                    _ => super::matrix_ops::singularity(found.rcond),
                };
                Ok(Some(found.x.into()))
            })
        }
        _ => Ok(None),
    }
}

/// `None` in place of a failure, if a matrix of this shape can be factorized as a dense one.
pub(crate) fn or_dense<R>(found: Result<R>, (m, n): (usize, usize)) -> Result<Option<R>> {
    match found {
        Err(error) if error.is_catchable() && limits::allowed::<f64>(m, n).is_ok() => Ok(None),
        found => found.map(Some),
    }
}

/// The other factor may be a row or a column, which is expanded.
fn entrywise(sparse: &Value, other: &Value) -> Result<Option<Value>> {
    let ((m, n), (rows, cols), a) = (sparse.shape(), other.shape(), sparse.to_sparse()?);
    if rows != m && rows != 1 || cols != n && cols != 1 {
        return Ok(None);
    }
    let b = other.to_sparse()?;
    Ok(b.entries()
        .iter()
        .all(|z| z.is_finite())
        .then(|| a.map(|i, j, z| multiply(z, b.at(i % rows, j % cols))).into()))
}

fn product(a: &Value, b: &Value) -> Result<Option<Value>> {
    if a.class() > Class::Traced || b.class() > Class::Traced {
        return Ok(None);
    }
    ensure!(a.shape().1 == b.shape().0,
        "the inner dimensions of a {} and a {} matrix do not agree", describe_shape(a.shape()), describe_shape(b.shape());
        hint: "for the product entry by entry, write .*");
    let shape = (a.shape().0, b.shape().1);
    Ok(Some(match (a, b) {
        (Value::Sparse(a), Value::Sparse(b)) => a.product(b)?.into(),
        (Value::Sparse(a), Value::Traced(x)) => {
            let rows = a.transpose(false)?;
            Array::try_build(shape, |i, j| Tracer::combination(rows.column(i).map(|(k, c)| (c, x.at(k, j)))))?
                .into()
        }
        (Value::Traced(x), Value::Sparse(b)) => {
            Array::try_build(shape, |i, j| Tracer::combination(b.column(j).map(|(k, c)| (c, x.at(i, k)))))?
                .into()
        }
        (Value::Sparse(sparse), _) => with_field!(a.is_complex() || b.is_complex(), T => {
            limits::elements::<T>(shape.0, shape.1)?;
            sparse.in_field::<T>().mul(b.cast::<T>()?.matrix()).into()
        }),
        _ => {
            let (a, b) = (a.cast::<C64>()?, b.to_sparse()?);
            Array::build(shape, |i, j| b.column(j).map(|(k, z)| multiply(*a.at(i, k), z)).sum::<C64>())?
                .into()
        }
    }))
}
