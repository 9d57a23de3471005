//! The entries of an array, which may be held as a draft until somebody needs them column by column.
//!
//! A loop that adds rows, or terms to a polynomial, would move all that is there on each pass. A draft takes such a
//! change in constant time, and the first reader of the whole pays once for putting it in order.

use std::cell::{OnceCell, RefCell};

use nalgebra::{DMatrix, Dyn, VecStorage};

use super::{Array, Shape};
use crate::base::memory;

#[derive(Clone, Debug)]
pub(super) enum Draft<T: nalgebra::Scalar> {
    ByRows(Vec<T>),
    /// One entry: the `total` of an earlier one and an addend. `room` is for the caller to bound the chain.
    Sum {
        earlier: Array<T>,
        addend: T,
        total: fn(Vec<T>) -> T,
        room: usize,
    },
}

/// It holds either the matrix or the draft.
#[derive(Clone, Debug)]
pub(super) struct Entries<T: nalgebra::Scalar> {
    pub shape: Shape,
    pub matrix: OnceCell<DMatrix<T>>,
    pub draft: RefCell<Option<Box<Draft<T>>>>,
}

pub(super) fn matrix<T: nalgebra::Scalar>((rows, cols): Shape, entries: Vec<T>) -> DMatrix<T> {
    DMatrix::from_data(VecStorage::new(Dyn(rows), Dyn(cols), entries))
}

/// The entries of the transpose.
pub(super) fn transposed<T: Clone>(entries: &[T], (rows, cols): Shape) -> Vec<T> {
    memory::insist(size_of_val(entries));
    let mut turned = Vec::with_capacity(entries.len());
    (0..rows).for_each(|i| turned.extend((0..cols).map(|j| entries[i + j * rows].clone())));
    turned
}

impl<T: nalgebra::Scalar> Entries<T> {
    pub(super) fn settled(matrix: DMatrix<T>) -> Self {
        Self { shape: matrix.shape(), matrix: matrix.into(), draft: RefCell::default() }
    }

    pub(super) fn drafted(shape: Shape, draft: Draft<T>) -> Self {
        Self { shape, matrix: OnceCell::new(), draft: Some(Box::new(draft)).into() }
    }

    #[inline]
    pub(super) fn matrix(&self) -> &DMatrix<T> {
        self.matrix.get().unwrap_or_else(|| self.settle())
    }

    #[cold]
    fn settle(&self) -> &DMatrix<T> {
        let entries = match self.draft.borrow().as_deref() {
            Some(Draft::ByRows(entries)) => transposed(entries, (self.shape.1, self.shape.0)),
            Some(Draft::Sum { earlier, addend, total, .. }) => {
                let (mut addends, mut first) = (vec![addend.clone()], earlier.clone());
                while let Some((earlier, addend)) = first.entries().last_step() {
                    addends.push(addend);
                    first = earlier;
                }
                addends.push(first[0].clone());
                addends.reverse();
                vec![total(addends)]
            }
            None => Vec::new(),
        };
        self.draft.take();
        self.matrix.get_or_init(|| matrix(self.shape, entries))
    }

    fn last_step(&self) -> Option<(Array<T>, T)> {
        match self.draft.borrow().as_deref()? {
            Draft::Sum { earlier, addend, .. } => Some((earlier.clone(), addend.clone())),
            Draft::ByRows(_) => None,
        }
    }

    /// The entries row by row, if they are held so.
    pub(super) fn by_rows(&mut self) -> Option<&mut Vec<T>> {
        match self.draft.get_mut().as_deref_mut()? {
            Draft::ByRows(entries) => Some(entries),
            Draft::Sum { .. } => None,
        }
    }
}
