//! A sparse matrix in a variable. A new entry would move all the later ones, so assignments to small parts are noted
//! beside the matrix, and merged into it when it is next needed whole.

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::base::{C64, Result, escape, memory};
use crate::linalg::sparse::Sparse;
use crate::value::Shape;

/// It dereferences to the matrix. Its own methods leave the notes as they are.
#[derive(Clone, Debug)]
pub(crate) struct Stored {
    shape: Shape,
    matrix: OnceCell<Rc<Sparse<C64>>>,
    /// In the place of the matrix.
    edited: RefCell<Option<Edited>>,
}

#[derive(Clone, Debug)]
struct Edited {
    old: Rc<Sparse<C64>>,
    changes: FxHashMap<(usize, usize), C64>,
}

impl From<Sparse<C64>> for Stored {
    fn from(matrix: Sparse<C64>) -> Self {
        Self { shape: matrix.shape(), matrix: Rc::new(matrix).into(), edited: RefCell::default() }
    }
}

impl Stored {
    pub(crate) fn shape(&self) -> Shape {
        self.shape
    }

    /// At least the number of nonzero entries.
    pub(crate) fn count(&self) -> usize {
        match &*self.edited.borrow() {
            Some(Edited { old, changes }) => old.entries().len() + changes.len(),
            None => self.entries().len(),
        }
    }

    /// Whether so many places are better visited one by one than with the whole matrix.
    pub(super) fn is_small_part(&self, places: usize) -> bool {
        /// A look-up costs about as much as copying this many entries.
        const LOOK_UP: usize = 4;
        places.saturating_mul(LOOK_UP) <= self.count() + self.shape.1
    }

    pub(super) fn has_changes(&self) -> bool {
        self.matrix.get().is_none()
    }

    pub(crate) fn at(&self, i: usize, j: usize) -> C64 {
        let Some(Edited { old, changes }) = &*self.edited.borrow() else { return self.matrix().at(i, j) };
        let is_inside = i < old.shape().0 && j < old.shape().1;
        changes.get(&(i, j)).copied().unwrap_or_else(|| if is_inside { old.at(i, j) } else { C64::ZERO })
    }

    /// Grows to `shape` and sets these entries, in their order.
    pub(super) fn assign(&mut self, shape: Shape, entries: Vec<((usize, usize), C64)>) -> Result<()> {
        if let Some(matrix) = self.matrix.get_mut().and_then(Rc::get_mut)
            && shape == self.shape
            && entries.iter().all(|&((i, j), z)| z != C64::ZERO && matrix.at(i, j) != C64::ZERO)
        {
            entries.into_iter().for_each(|((i, j), z)| matrix.set(i, j, z));
            return Ok(());
        }
        if let Some(old) = self.matrix.take() {
            *self.edited.get_mut() = Some(Edited { old, changes: FxHashMap::default() });
        }
        if let Some(Edited { changes, .. }) = self.edited.get_mut() {
            if changes.len() + entries.len() > changes.capacity() {
                memory::claim(4 * (changes.len() + entries.len()) * size_of::<((usize, usize), C64)>())?;
            }
            changes.extend(entries);
        }
        self.shape = shape;
        Ok(())
    }

    pub(super) fn matrix(&self) -> &Rc<Sparse<C64>> {
        self.matrix.get().unwrap_or_else(|| {
            let merged = escape::unless(self.merged());
            self.edited.take();
            self.matrix.get_or_init(|| Rc::new(merged))
        })
    }

    fn merged(&self) -> Result<Sparse<C64>> {
        let edited = self.edited.borrow();
        let triplets = edited.iter().flat_map(|Edited { old, changes }| {
            let kept = old.triplets().filter(|&(i, j, _)| !changes.contains_key(&(i, j)));
            kept.chain(changes.iter().map(|(&(i, j), &z)| (i, j, z)))
        });
        Sparse::from_triplets(self.shape, triplets)
    }
}

impl std::ops::Deref for Stored {
    type Target = Sparse<C64>;

    fn deref(&self) -> &Sparse<C64> {
        self.matrix()
    }
}

impl PartialEq for Stored {
    fn eq(&self, other: &Self) -> bool {
        self.matrix() == other.matrix()
    }
}
