//! A shared matrix of anything, copied when it is written to.

use std::rc::{Rc, Weak};

use nalgebra::DMatrix;

use super::draft::{Draft, Entries, matrix, transposed};
use crate::base::{Result, deep, escape, fail, interrupt, limits, memory};

/// Rows and columns.
pub(crate) type Shape = (usize, usize);

pub(crate) fn describe_shape((rows, cols): Shape) -> String {
    format!("{rows}x{cols}")
}

/// It dereferences to its entries, column by column.
#[derive(Clone, Debug)]
pub(crate) struct Array<T: nalgebra::Scalar>(Rc<Entries<T>>);

/// So many entries are made between two polls.
const fn run<T>() -> usize {
    if std::mem::needs_drop::<T>() { 64 } else { 4096 }
}

/// Before each run of entries that are made: Ctrl-C, and the memory that they will own.
#[inline]
fn poll<T>(made: usize) -> Result<()> {
    if !made.is_multiple_of(run::<T>()) {
        return Ok(());
    }
    interrupt::check()?;
    if std::mem::needs_drop::<T>() { memory::claim(run::<T>() * memory::entry_bytes::<T>()) } else { Ok(()) }
}

/// The identity of an array, which lasts until it is changed or dropped.
pub(crate) struct WeakArray<T: nalgebra::Scalar>(Weak<Entries<T>>);

impl<T: nalgebra::Scalar> WeakArray<T> {
    pub(crate) fn is_alive(&self) -> bool {
        self.0.strong_count() > 0
    }

    pub(crate) fn is(&self, array: &Array<T>) -> bool {
        self.0.as_ptr() == Rc::as_ptr(&array.0)
    }
}

impl<T: nalgebra::Scalar> Array<T> {
    pub(crate) fn new(shape: Shape, entries: Vec<T>) -> Self {
        matrix(shape, entries).into()
    }

    pub(crate) fn scalar(entry: T) -> Self {
        Self::row(vec![entry])
    }

    pub(crate) fn row(entries: Vec<T>) -> Self {
        Self::new((1, entries.len()), entries)
    }

    pub(crate) fn column(entries: Vec<T>) -> Self {
        Self::new((entries.len(), 1), entries)
    }

    /// Checks the size before it allocates.
    pub(crate) fn try_build(
        (rows, cols): Shape,
        mut entry: impl FnMut(usize, usize) -> Result<T>,
    ) -> Result<Self> {
        let mut entries = Vec::with_capacity(limits::elements::<T>(rows, cols)?);
        for j in 0..if rows == 0 { 0 } else { cols } {
            for i in 0..rows {
                poll::<T>(entries.len())?;
                entries.push(entry(i, j)?);
            }
        }
        Ok(Self::new((rows, cols), entries))
    }

    pub(crate) fn build(shape: Shape, mut entry: impl FnMut(usize, usize) -> T) -> Result<Self> {
        Self::try_build(shape, |i, j| Ok(entry(i, j)))
    }

    pub(crate) fn filled(shape: Shape, entry: T) -> Result<Self> {
        Ok(Self::new(shape, vec![entry; limits::elements::<T>(shape.0, shape.1)?]))
    }

    pub(crate) fn shape(&self) -> Shape {
        self.0.shape
    }

    pub(crate) fn rows(&self) -> usize {
        self.0.shape.0
    }

    pub(crate) fn cols(&self) -> usize {
        self.0.shape.1
    }

    pub(crate) fn len(&self) -> usize {
        self.rows() * self.cols()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub(super) fn entries(&self) -> &Entries<T> {
        &self.0
    }

    /// A copy of entry k, counted by columns. It leaves a draft by rows as it is.
    #[inline]
    pub(crate) fn read(&self, k: usize) -> T {
        if self.0.matrix.get().is_none()
            && let Some(Draft::ByRows(entries)) = self.0.draft.borrow().as_deref()
        {
            return entries[k % self.rows() * self.cols() + k / self.rows()].clone();
        }
        self[k].clone()
    }

    /// The entries, and how far apart they are down a column and along a row. A draft by rows stays one.
    #[inline]
    pub(crate) fn strided_mut(&mut self) -> (&mut [T], Shape) {
        if self.is_by_rows() {
            let cols = self.cols();
            return (Rc::make_mut(&mut self.0).by_rows().map_or(&mut [], |entries| entries), (cols, 1));
        }
        let rows = self.rows();
        (self.entries_mut(), (1, rows))
    }

    #[inline]
    fn is_by_rows(&self) -> bool {
        self.0.matrix.get().is_none() && matches!(self.0.draft.borrow().as_deref(), Some(Draft::ByRows(_)))
    }

    /// This one entry plus `addend`, which is worked out when it is read.
    pub(super) fn plus_later(&self, addend: T, total: fn(Vec<T>) -> T, room: usize) -> Self {
        Self(Rc::new(Entries::drafted((1, 1), Draft::Sum { earlier: self.clone(), addend, total, room })))
    }

    /// The room that was given to [`Self::plus_later`], while the sum is still to be worked out.
    pub(super) fn room_in_sum(&self) -> Option<usize> {
        match self.0.draft.borrow().as_deref()? {
            Draft::Sum { room, .. } => Some(*room),
            Draft::ByRows(_) => None,
        }
    }

    pub(crate) fn at(&self, row: usize, col: usize) -> &T {
        &self[row + col * self.rows()]
    }

    pub(crate) fn matrix(&self) -> &DMatrix<T> {
        self.0.matrix()
    }

    pub(crate) fn downgrade(&self) -> WeakArray<T> {
        WeakArray(Rc::downgrade(&self.0))
    }

    /// Claims what writing to it will take, once it has `count` entries: a copy, or a larger vector.
    #[inline]
    pub(crate) fn claim_for_writing(&self, count: usize) -> Result<()> {
        let capacity = || match (self.0.matrix.get(), self.0.draft.borrow().as_deref()) {
            (Some(matrix), _) => matrix.data.as_vec().capacity(),
            (_, Some(Draft::ByRows(entries))) => entries.capacity(),
            _ => 0,
        };
        let copied = if Rc::strong_count(&self.0) > 1 { self.len() } else { 0 };
        let grown = if count > self.len() && (count > capacity() || copied > 0) {
            count.max(2 * self.len())
        } else {
            0
        };
        memory::claim((copied + grown) * size_of::<T>())
    }

    /// The matrix, settled and unshared.
    #[inline]
    fn matrix_mut(&mut self) -> Option<&mut DMatrix<T>> {
        self.0.matrix();
        if Rc::strong_count(&self.0) > 1 {
            memory::insist(self.len() * size_of::<T>());
        }
        Rc::make_mut(&mut self.0).matrix.get_mut()
    }

    #[inline]
    pub(crate) fn entries_mut(&mut self) -> &mut [T] {
        self.matrix_mut().map_or(&mut [], |matrix| matrix.as_mut_slice())
    }

    /// Changes the entries and the shape together. The vector keeps its spare capacity, so that
    /// appending one entry at a time takes amortized constant time.
    pub(crate) fn rebuild(&mut self, shape: Shape, change: impl FnOnce(&mut Vec<T>)) {
        let old = self.matrix_mut().map(|own| std::mem::replace(own, matrix((0, 0), Vec::new())));
        let mut entries: Vec<T> = old.map_or_else(Vec::new, |old| old.data.into());
        change(&mut entries);
        *Rc::make_mut(&mut self.0) = Entries::settled(matrix(shape, entries));
    }

    /// The same for another number of rows, with the entries listed row by row.
    pub(crate) fn rebuild_by_rows(&mut self, rows: usize, change: impl FnOnce(&mut Vec<T>)) {
        let shape = (rows, self.cols());
        if shape.1 <= 1 {
            return self.rebuild(shape, change);
        }
        if !self.is_by_rows() {
            self.0 = Rc::new(Entries::drafted(self.shape(), Draft::ByRows(transposed(self, self.shape()))));
        }
        let own = Rc::make_mut(&mut self.0);
        own.by_rows().map(change);
        own.shape = shape;
    }

    pub(crate) fn reshaped(mut self, shape: Shape) -> Self {
        if shape != self.shape() {
            self.rebuild(shape, |_| ());
        }
        self
    }

    pub(crate) fn transposed(&self) -> Self {
        if self.is_empty() {
            Self::new((self.cols(), self.rows()), Vec::new())
        } else {
            memory::insist(self.len() * size_of::<T>());
            self.matrix().transpose().into()
        }
    }

    pub(crate) fn map<U: nalgebra::Scalar>(&self, mut change: impl FnMut(&T) -> U) -> Array<U> {
        memory::insist(self.len() * size_of::<U>());
        let mut entries = Vec::with_capacity(self.len());
        for part in self.chunks(run::<U>()) {
            escape::unless(poll::<U>(0));
            entries.extend(part.iter().map(&mut change));
        }
        Array::new(self.shape(), entries)
    }

    pub(crate) fn try_map<U: nalgebra::Scalar>(
        &self,
        mut change: impl FnMut(&T) -> Result<U>,
    ) -> Result<Array<U>> {
        Array::try_build(self.shape(), |i, j| change(self.at(i, j)))
    }

    /// Combines entry by entry, with implicit expansion of dimensions of length 1.
    pub(crate) fn zip<S: nalgebra::Scalar, U: nalgebra::Scalar>(
        &self,
        other: &Array<S>,
        mut op: impl FnMut(&T, &S) -> Result<U>,
    ) -> Result<Array<U>> {
        if self.shape() == other.shape() {
            let mut entries = Vec::with_capacity(limits::elements::<U>(1, self.len())?);
            for (left, right) in self.chunks(run::<U>()).zip(other.chunks(run::<U>())) {
                poll::<U>(0)?;
                for (a, b) in left.iter().zip(right) {
                    entries.push(op(a, b)?);
                }
            }
            return Ok(Array::new(self.shape(), entries));
        }
        let common = |a: usize, b: usize| (a == b || b == 1).then_some(a).or((a == 1).then_some(b));
        let Some(shape) = common(self.rows(), other.rows()).zip(common(self.cols(), other.cols())) else {
            fail!("the sizes {} and {} do not agree", describe_shape(self.shape()), describe_shape(other.shape());
                hint: "in each dimension they must be equal, or one of them 1");
        };
        let strides = |(rows, cols): Shape| (usize::from(rows > 1), if cols > 1 { rows } else { 0 });
        let (a, b, left, right) = (strides(self.shape()), strides(other.shape()), &self[..], &other[..]);
        Array::try_build(shape, |i, j| op(&left[i * a.0 + j * a.1], &right[i * b.0 + j * b.1]))
    }
}

impl<T: nalgebra::Scalar> From<DMatrix<T>> for Array<T> {
    fn from(matrix: DMatrix<T>) -> Self {
        // Many small arrays add up.
        memory::insist(2 * size_of::<Entries<T>>());
        Self(Rc::new(Entries::settled(matrix)))
    }
}

impl<T: nalgebra::Scalar> Default for Array<T> {
    fn default() -> Self {
        Self::new((0, 0), Vec::new())
    }
}

impl<T: nalgebra::Scalar> std::ops::Deref for Array<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        self.matrix().as_slice()
    }
}

impl<T: nalgebra::Scalar> PartialEq for Array<T> {
    fn eq(&self, other: &Self) -> bool {
        self.matrix() == other.matrix()
    }
}

/// A loop can nest cells a million deep, and freeing them must not overflow the stack.
impl<T: nalgebra::Scalar> Drop for Array<T> {
    fn drop(&mut self) {
        if std::mem::needs_drop::<T>()
            && let Some(own) = Rc::get_mut(&mut self.0)
        {
            deep(|| drop((own.matrix.take(), own.draft.take())));
        }
    }
}
