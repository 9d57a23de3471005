//! Sparse matrices, by compressed columns, and their rank-r solve.

mod direct;
mod equilibrate;
mod factor;
mod interruptible;
mod inverse;
mod norm;
mod solve;
#[cfg(test)]
mod tests;

pub(crate) use solve::{Damped, SparseSolution, SparseSolver};

use super::{Matrix, Scalar};
use crate::base::{C64, Result, interrupt, limits};

/// The columns of a product that are summed together.
const BLOCK: usize = 4;

/// A row, a column and an entry.
pub(crate) type Triplet<T> = (usize, usize, T);

/// No zero is stored, and the rows of a column ascend.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Sparse<T> {
    rows: usize,
    /// Where each column starts, and the end.
    starts: Vec<usize>,
    indices: Vec<usize>,
    entries: Vec<T>,
}

impl<T: Scalar> Sparse<T> {
    /// Repeated places add up. All must lie within the shape.
    pub(crate) fn from_triplets(
        (rows, cols): (usize, usize),
        triplets: impl IntoIterator<Item = Triplet<T>>,
    ) -> Result<Self> {
        let mut all = Vec::new();
        for triplet in triplets {
            if all.len() == all.capacity() {
                interrupt::check()?;
                limits::allowed::<f64>(all.len(), 1)?;
                crate::base::memory::claim(4 * size_of_val(&all[..]))?;
            }
            all.push(triplet);
        }
        Self::from_list((rows, cols), &all)
    }

    pub(crate) fn from_list((rows, cols): (usize, usize), all: &[Triplet<T>]) -> Result<Self> {
        limits::allowed::<usize>(rows, 1)?;
        let mut ends = vec![0; limits::elements::<usize>(cols, 1)? + 1];
        all.iter().for_each(|triplet| ends[triplet.1 + 1] += 1);
        (0..cols).for_each(|j| ends[j + 1] += ends[j]);
        crate::base::memory::claim(all.len() * size_of::<(usize, T)>())?;
        let mut by_column = vec![(0, T::zero()); all.len()];
        for &(i, j, x) in all {
            interrupt::check()?;
            by_column[ends[j]] = (i, x);
            ends[j] += 1;
        }
        let (mut matrix, mut start) = (Self::with_room(rows, all.len()), 0);
        for &end in &ends[..cols] {
            let column = &mut by_column[std::mem::replace(&mut start, end)..end];
            column.sort_by_key(|entry| entry.0);
            let sums = column
                .chunk_by(|a, b| a.0 == b.0)
                .map(|same| (same[0].0, same.iter().fold(T::zero(), |sum, entry| sum + entry.1)));
            matrix.push_column(sums);
        }
        Ok(matrix)
    }

    /// With no column yet.
    fn with_room(rows: usize, entries: usize) -> Self {
        crate::base::memory::insist(entries * size_of::<(usize, T)>());
        Self {
            rows,
            starts: vec![0],
            indices: Vec::with_capacity(entries),
            entries: Vec::with_capacity(entries),
        }
    }

    fn push_column(&mut self, entries: impl Iterator<Item = (usize, T)>) {
        interrupt::poll();
        for (i, x) in entries.filter(|entry| !entry.1.is_zero()) {
            self.indices.push(i);
            self.entries.push(x);
        }
        self.starts.push(self.entries.len());
    }

    pub(crate) fn from_dense(a: &Matrix<T>) -> Result<Self> {
        let nonzero = a.iter().enumerate().filter(|entry| !entry.1.is_zero());
        Self::from_triplets(a.shape(), nonzero.map(|(k, &x)| (k % a.nrows(), k / a.nrows(), x)))
    }

    pub(crate) fn to_dense(&self) -> Result<Matrix<T>> {
        limits::elements::<T>(self.rows, self.cols())?;
        let mut dense = Matrix::zeros(self.rows, self.cols());
        self.triplets().for_each(|(i, j, x)| dense[(i, j)] = x);
        Ok(dense)
    }

    fn cols(&self) -> usize {
        self.starts.len() - 1
    }

    pub(crate) fn shape(&self) -> (usize, usize) {
        (self.rows, self.cols())
    }

    pub(crate) fn entries(&self) -> &[T] {
        &self.entries
    }

    pub(crate) fn column(&self, j: usize) -> impl ExactSizeIterator<Item = (usize, T)> + Clone {
        let range = self.starts[j]..self.starts[j + 1];
        self.indices[range.clone()].iter().copied().zip(self.entries[range].iter().copied())
    }

    /// diag(`rows`) A diag(`columns`), in the matrix's own memory.
    pub(crate) fn scaled(mut self, rows: &[f64], columns: &[f64]) -> Self {
        for (ends, &factor) in self.starts.windows(2).zip(columns) {
            let column = self.entries[ends[0]..ends[1]].iter_mut().zip(&self.indices[ends[0]..ends[1]]);
            column.for_each(|(a, &i)| *a = a.scale(factor).scale(rows[i]));
        }
        if self.entries.iter().any(T::is_zero) { self.map(|_, _, a| a) } else { self }
    }

    pub(crate) fn column_entries(&self, j: usize) -> &[T] {
        &self.entries[self.starts[j]..self.starts[j + 1]]
    }

    /// With the places of the columns that are left.
    pub(crate) fn without_empty_columns(mut self) -> (Self, Vec<usize>) {
        let places = (0..self.cols()).filter(|&j| self.starts[j] < self.starts[j + 1]).collect();
        self.starts.dedup();
        (self, places)
    }

    /// By columns.
    pub(crate) fn triplets(&self) -> impl Iterator<Item = Triplet<T>> + Clone {
        (0..self.cols()).flat_map(|j| self.column(j).map(move |(i, x)| (i, j, x)))
    }

    /// Where the entry is stored, or would be.
    fn find(&self, i: usize, j: usize) -> std::result::Result<usize, usize> {
        let start = self.starts[j];
        self.indices[start..self.starts[j + 1]].binary_search(&i).map(|k| start + k).map_err(|k| start + k)
    }

    pub(crate) fn at(&self, i: usize, j: usize) -> T {
        self.find(i, j).map_or(T::zero(), |k| self.entries[k])
    }

    pub(crate) fn set(&mut self, i: usize, j: usize, x: T) {
        match (self.find(i, j), x.is_zero()) {
            (Ok(k), false) => self.entries[k] = x,
            (Ok(k), true) => {
                self.indices.remove(k);
                self.entries.remove(k);
                self.starts[j + 1..].iter_mut().for_each(|start| *start -= 1);
            }
            (Err(k), false) => {
                self.indices.insert(k, i);
                self.entries.insert(k, x);
                self.starts[j + 1..].iter_mut().for_each(|start| *start += 1);
            }
            (Err(_), true) => {}
        }
    }

    /// Changes each stored entry, given its row and column.
    pub(crate) fn map<U: Scalar>(&self, change: impl Fn(usize, usize, T) -> U) -> Sparse<U> {
        let mut mapped = Sparse::with_room(self.rows, self.entries.len());
        (0..self.cols()).for_each(|j| mapped.push_column(self.column(j).map(|(i, x)| (i, change(i, j, x)))));
        mapped
    }

    pub(crate) fn transpose(&self, conjugated: bool) -> Result<Self> {
        let mut starts = vec![0; limits::elements::<usize>(self.rows, 1)? + 1];
        crate::base::memory::claim(self.entries.len() * size_of::<(usize, T)>())?;
        self.indices.iter().for_each(|&i| starts[i + 1] += 1);
        (0..self.rows).for_each(|i| starts[i + 1] += starts[i]);
        let (mut next, mut indices, mut entries) =
            (starts.clone(), self.indices.clone(), self.entries.clone());
        self.triplets().for_each(|(i, j, x)| {
            (indices[next[i]], entries[next[i]]) = (j, if conjugated { x.conjugate() } else { x });
            next[i] += 1;
        });
        Ok(Self { rows: self.cols(), starts, indices, entries })
    }

    /// A − B
    pub(crate) fn minus(&self, b: &Self) -> Result<Self> {
        Self::from_triplets(self.shape(), self.triplets().chain(b.triplets().map(|(i, j, x)| (i, j, -x))))
    }

    /// A B
    pub(crate) fn mul(&self, b: &Matrix<T>) -> Matrix<T> {
        let mut product = Matrix::zeros(self.rows, b.ncols());
        if b.ncols() > 1 && !self.is_full() {
            // Several columns share each pass over the indices.
            for first in (0..b.ncols()).step_by(BLOCK) {
                let (width, mut sums) = (BLOCK.min(b.ncols() - first), vec![[T::zero(); BLOCK]; self.rows]);
                for j in 0..self.cols() {
                    let b: [T; BLOCK] = std::array::from_fn(|k| b[(j, first + k % width)]);
                    self.column(j)
                        .for_each(|(i, a)| sums[i].iter_mut().zip(b).for_each(|(sum, b)| *sum += a * b));
                }
                for (k, column) in product.as_mut_slice()[first * self.rows..]
                    .chunks_mut(self.rows.max(1))
                    .take(width)
                    .enumerate()
                {
                    column.iter_mut().zip(&sums).for_each(|(entry, sums)| *entry = sums[k]);
                }
            }
            return product;
        }
        for (sum, b) in
            product.as_mut_slice().chunks_mut(self.rows.max(1)).zip(b.as_slice().chunks(self.cols().max(1)))
        {
            for (ends, &b) in self.starts.windows(2).zip(b) {
                let (rows, entries) = (&self.indices[ends[0]..ends[1]], &self.entries[ends[0]..ends[1]]);
                if rows.len() == self.rows {
                    // A full column needs no indices, and so runs in vector registers.
                    sum.iter_mut().zip(entries).for_each(|(sum, &a)| *sum += a * b);
                } else {
                    rows.iter().zip(entries).for_each(|(&i, &a)| sum[i] += a * b);
                }
            }
        }
        product
    }

    /// Aᴴ B
    pub(crate) fn adjoint_mul(&self, b: &Matrix<T>) -> Matrix<T> {
        Matrix::from_fn(self.cols(), b.ncols(), |j, k| {
            let b = &b.as_slice()[k * b.nrows()..][..b.nrows()];
            self.column(j).fold(T::zero(), |sum, (i, a)| sum + a.conjugate() * b[i])
        })
    }

    /// A B, by Gustavson's method.
    pub(crate) fn product(&self, b: &Self) -> Result<Self> {
        let mut product = Self::with_room(self.rows, 0);
        let (mut sums, mut touched) = (vec![None::<T>; self.rows], Vec::new());
        for j in 0..b.cols() {
            interrupt::check()?;
            for (i, term) in b.column(j).flat_map(|(k, b)| self.column(k).map(move |(i, a)| (i, a * b))) {
                touched.extend(sums[i].is_none().then_some(i));
                sums[i] = Some(sums[i].unwrap_or_default() + term);
            }
            touched.sort_unstable();
            let count = limits::allowed::<f64>(product.entries.len() + touched.len(), 1)?;
            if count > product.entries.capacity() {
                crate::base::memory::claim(2 * count * size_of::<(usize, T)>())?;
            }
            product.push_column(touched.drain(..).map(|i| (i, sums[i].take().unwrap_or_default())));
        }
        Ok(product)
    }

    /// The sums of the moduli in each row, and in each column.
    pub(crate) fn sums(&self) -> [Vec<f64>; 2] {
        let (mut by_row, mut by_column) = (vec![0.0; self.rows], vec![0.0; self.cols()]);
        for (i, j, x) in self.triplets() {
            (by_row[i], by_column[j]) = (by_row[i] + x.modulus(), by_column[j] + x.modulus());
        }
        [by_row, by_column]
    }
}

impl Sparse<C64> {
    /// The real field drops the imaginary parts.
    pub(crate) fn in_field<T: Scalar>(&self) -> Sparse<T> {
        self.map(|_, _, z| T::from_complex(z))
    }
}
