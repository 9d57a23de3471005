//! Sparse logicals, which comparisons of sparse matrices give.

use std::rc::Rc;

use crate::base::{C64, Result};
use crate::linalg::sparse::Sparse;
use crate::syntax::BinaryOp;
use crate::value::{Array, Class, Shape, Value, compare};

impl Value {
    /// The numbers 0 and 1 as logicals, still sparse.
    pub(crate) fn into_mask(self) -> Result<Self> {
        match self {
            Self::Sparse(ones) => Ok(Self::Mask(ones)),
            other => Ok(other.cast::<bool>()?.into()),
        }
    }

    /// A sparse logical as its numbers; any other value as it is.
    pub(crate) fn unmasked(&self) -> Self {
        if let Self::Mask(ones) = self { Self::Sparse(Rc::clone(ones)) } else { self.clone() }
    }

    /// The sparse matrix with the image of each of these places, and then that of a zero; `None` unless that is 0.
    pub(crate) fn scattered(
        &self,
        shape: Shape,
        places: impl Iterator<Item = (usize, usize)>,
    ) -> Result<Option<Self>> {
        let images = self.cast::<C64>()?;
        if images.last() != Some(&C64::ZERO) {
            return Ok(None);
        }
        let result = Self::from(Sparse::from_triplets(
            shape,
            places.zip(images.iter()).map(|((i, j), &z)| (i, j, z)),
        )?);
        if self.class() == Class::Logical { result.into_mask() } else { Ok(result) }.map(Some)
    }
}

/// A comparison, `&` or `|`; `None` if it holds where nothing is stored, so that the result is full.
pub(super) fn compare(op: BinaryOp, a: &Value, b: &Value) -> Result<Option<Value>> {
    let shape = if a.len() == 1 { b.shape() } else { a.shape() };
    let mut places = Vec::new();
    for matrix in [a, b].into_iter().filter(|operand| operand.len() != 1) {
        if matrix.shape() != shape {
            return Ok(None);
        }
        places.extend(matrix.to_sparse()?.triplets().map(|(i, j, _)| (i, j)));
    }
    places.sort_by_key(|&(i, j)| (j, i));
    places.dedup();
    let listed = |operand: &Value| -> Result<Value> {
        if operand.len() == 1 {
            return Ok(operand.clone());
        }
        let matrix = operand.to_sparse()?;
        Ok(Array::column(places.iter().map(|&(i, j)| matrix.at(i, j)).chain([C64::ZERO]).collect()).into())
    };
    Value::from(compare::compare(op, &listed(a)?, &listed(b)?)?).scattered(shape, places.iter().copied())
}
