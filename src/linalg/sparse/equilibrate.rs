//! Units for the rows and columns of a sparse matrix, as powers of two, that bring its entries to one size.

use super::Sparse;
use crate::linalg::{Matrix, Scalar, power_of_two};

/// Units within this factor of each other change little.
const ALIKE: f64 = 16.0;
/// The geometric means of the rows and the columns are made 1 in turn, so many times.
const SWEEPS: usize = 20;

/// The scaled matrix has the entries aᵢⱼ / (`rows[i]` `columns[j]`).
pub(super) struct Units {
    rows: Vec<f64>,
    columns: Vec<f64>,
}

/// Those worth trying, the likeliest first. The largest entries cannot tell a large row from large columns. The units
/// of the longer side of a matrix weigh its least-squares problem, and so stay.
pub(super) fn candidates<T: Scalar>(a: &Sparse<T>) -> Vec<Units> {
    let (m, n) = a.shape();
    let own = || Units { rows: vec![1.0; m], columns: vec![1.0; n] };
    if m != n {
        return vec![own().by_largest(a, m < n)];
    }
    let mut all = vec![own().by_largest(a, true).by_largest(a, false)];
    if !all[0].are_alike() {
        let even = (0..2 * SWEEPS).fold(own(), |units, k| units.by_mean(a, k % 2 == 0));
        all.push(own().by_largest(a, false).by_largest(a, true));
        all.push(even.rounded().by_largest(a, true).by_largest(a, false));
    }
    if a.definite_sign().is_some() {
        let roots: Vec<f64> = (0..n).map(|k| power_of_two(a.at(k, k).modulus().sqrt())).collect();
        // They are all but the best for a definite matrix (van der Sluis, Numer. Math. 14, 1969).
        all.truncate(if all.len() > 1 { 1 } else { 0 });
        all.insert(0, Units { rows: roots.clone(), columns: roots });
    }
    all
}

impl Units {
    /// The moduli of the entries in the units of the other side, each with its row or its column.
    fn sizes<T: Scalar>(&self, a: &Sparse<T>, of_rows: bool) -> impl Iterator<Item = (usize, f64)> {
        a.triplets().map(move |(i, j, x)| {
            if of_rows { (i, x.norm1() / self.columns[j]) } else { (j, x.norm1() / self.rows[i]) }
        })
    }

    fn side(&mut self, of_rows: bool) -> &mut Vec<f64> {
        if of_rows { &mut self.rows } else { &mut self.columns }
    }

    fn by_largest<T: Scalar>(mut self, a: &Sparse<T>, of_rows: bool) -> Self {
        let mut largest = vec![0.0_f64; self.side(of_rows).len()];
        self.sizes(a, of_rows).for_each(|(k, size)| largest[k] = largest[k].max(size));
        *self.side(of_rows) = largest.into_iter().map(power_of_two).collect();
        self
    }

    fn by_mean<T: Scalar>(mut self, a: &Sparse<T>, of_rows: bool) -> Self {
        let mut sums = vec![(0.0, 0.0_f64); self.side(of_rows).len()];
        self.sizes(a, of_rows).for_each(|(k, size)| sums[k] = (sums[k].0 + size.log2(), sums[k].1 + 1.0));
        *self.side(of_rows) = sums.into_iter().map(|(sum, count)| (sum / count.max(1.0)).exp2()).collect();
        self
    }

    fn rounded(mut self) -> Self {
        self.rows.iter_mut().chain(&mut self.columns).for_each(|unit| *unit = power_of_two(*unit));
        self
    }

    pub(super) fn are_alike(&self) -> bool {
        [&self.rows, &self.columns].into_iter().all(|units| {
            let least = units.iter().copied().fold(f64::INFINITY, f64::min);
            units.iter().all(|&unit| unit <= ALIKE * least)
        })
    }

    pub(super) fn matrix<T: Scalar>(&self, a: &Sparse<T>) -> Sparse<T> {
        a.map(|i, j, x| x.unscale(self.rows[i]).unscale(self.columns[j]))
    }

    pub(super) fn right_side<T: Scalar>(&self, b: &Matrix<T>) -> Matrix<T> {
        b.map_with_location(|i, _, b| b.unscale(self.rows[i]))
    }

    /// That of the given system, from that of the scaled one.
    pub(super) fn solution<T: Scalar>(&self, x: &Matrix<T>) -> Matrix<T> {
        x.map_with_location(|j, _, x| x.unscale(self.columns[j]))
    }
}
