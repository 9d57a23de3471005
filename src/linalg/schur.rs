//! The Schur form, by the QR iteration (Golub and Van Loan, sections 7.4 to 7.6). faer keeps its own private.

use super::{
    EPS, Matrix, Scalar, Vector, divide, ensure_finite, max_norm, mul, norm, norm2, power_of_two, to_complex,
};
use crate::base::{C64, Result, ensure, interrupt};

/// A = Q T Qᴴ, with Q unitary.
#[derive(Clone)]
pub(crate) struct Schur<T: Scalar> {
    pub q: Matrix<T>,
    pub t: Matrix<T>,
}

/// Two or three sweeps an eigenvalue are usual, a few dozen for a defective one.
pub(super) const MAX_SWEEPS: usize = 600;
/// After each this many sweeps without progress, an arbitrary shift breaks a possible cycle.
pub(super) const PATIENCE: usize = 10;

/// The similarity that makes T upper Hessenberg.
pub(crate) fn hessenberg<T: Scalar>(a: &Matrix<T>) -> Result<Schur<T>> {
    ensure_finite(a, "the matrix")?;
    let n = a.nrows();
    let scale = power_of_two(max_norm(a.as_slice()));
    let mut form = Schur { q: Matrix::identity(n, n), t: a.unscale(scale) };
    for k in 0..n.saturating_sub(2) {
        interrupt::check()?;
        let column: Vec<T> = form.t.view_range(k + 1.., k).iter().copied().collect();
        form.reflect(k + 1, &column, k, n);
        form.t.view_range_mut(k + 2.., k).fill(T::zero());
    }
    form.t.scale_mut(scale);
    Ok(form)
}

/// T is upper triangular.
pub(crate) fn complex_schur(a: &Matrix<C64>) -> Result<Schur<C64>> {
    iterate(a, |form, low, high, exceptional| {
        let (first, second) = block_eigenvalues(&form.t, high - 1);
        let corner = form.t[(high, high)];
        let nearer = if (first - corner).norm() < (second - corner).norm() { first } else { second };
        let shift = if exceptional { corner + 0.75 * form.t[(high, high - 1)].norm() } else { nearer };
        form.chase(low, high, &[form.t[(low, low)] - shift, form.t[(low + 1, low)]]);
        false
    })
}

/// T is upper triangular but for a 2x2 block for each conjugate pair.
pub(crate) fn real_schur(a: &Matrix<f64>) -> Result<Schur<f64>> {
    iterate(a, |form, low, high, exceptional| {
        if high == low + 1 {
            form.standardize(low);
            return true;
        }
        let t = &form.t;
        let (mut first, mut second) = block_eigenvalues(t, high - 1);
        if exceptional {
            let size = t[(high, high - 1)].abs() + t[(high - 1, high - 2)].abs();
            first = C64::new(t[(high, high)] + 0.75 * size, 0.66 * size);
            second = first.conj();
        }
        // The first column of (T − σ₁)(T − σ₂), with the shifts subtracted before multiplying.
        let (d, below) = (t[(low, low)], t[(low + 1, low)]);
        let column = [
            ((d - first) * (d - second)).re + t[(low, low + 1)] * below,
            below * ((d - first.re) + (t[(low + 1, low + 1)] - second.re)),
            below * t[(low + 2, low + 1)],
        ];
        form.chase(low, high, &column);
        false
    })
}

/// Sweeps the last unreduced block `low..=high` until it splits, or until `sweep` declares it finished.
fn iterate<T: Scalar>(
    a: &Matrix<T>,
    sweep: impl Fn(&mut Schur<T>, usize, usize, bool) -> bool,
) -> Result<Schur<T>> {
    let scale = power_of_two(max_norm(a.as_slice()));
    let mut form = hessenberg(&a.unscale(scale))?;
    let size = norm(&form.t);
    let (mut end, mut sweeps) = (a.nrows(), 0);
    while end > 1 {
        interrupt::check()?;
        let high = end - 1;
        let low = unreduced_start(&mut form.t, high, size, sweeps);
        sweeps += 1;
        ensure!(sweeps <= MAX_SWEEPS, "the eigenvalue iteration did not converge");
        if low == high || sweep(&mut form, low, high, sweeps % PATIENCE == 0) {
            (end, sweeps) = (low, 0);
        }
    }
    form.t.scale_mut(scale);
    Ok(form)
}

/// Where the unreduced block that ends at `high` starts; the negligible entry beside it is made 0.
pub(super) fn unreduced_start<T: Scalar>(t: &mut Matrix<T>, high: usize, size: f64, sweeps: usize) -> usize {
    // The test against the neighbours keeps small eigenvalues accurate; one that stalls is relaxed.
    let floor = if sweeps > 3 * PATIENCE { size } else { EPS * EPS * size };
    let negligible =
        |k: usize| t[(k, k - 1)].norm1() <= EPS * floor.max(t[(k, k)].norm1() + t[(k - 1, k - 1)].norm1());
    let low = (1..=high).rev().find(|&k| negligible(k)).unwrap_or(0);
    if low > 0 {
        t[(low, low - 1)] = T::zero();
    }
    low
}

/// x / ‖x‖, or e₁ for 0. A subnormal norm has too few digits to divide by, so x is first brought to size 1.
pub(crate) fn direction<T: Scalar>(x: &[T]) -> Vector<T> {
    let largest = x.iter().map(|x| x.norm1()).fold(0.0, f64::max);
    if largest == 0.0 {
        return Vector::identity(x.len());
    }
    let mut v = Vector::from_column_slice(x);
    if largest < f64::MIN_POSITIVE / EPS {
        v.unscale_mut(f64::MIN_POSITIVE);
    }
    v.unscale_mut(norm(&v));
    v
}

/// The eigenvalues of the 2x2 block at (k, k).
fn block_eigenvalues<T: Scalar>(t: &Matrix<T>, k: usize) -> (C64, C64) {
    let [a, b, c, d] = [t[(k, k)], t[(k, k + 1)], t[(k + 1, k)], t[(k + 1, k + 1)]].map(T::complex);
    let half = (a - d) / 2.0;
    let root = (half * half + b * c).sqrt();
    let larger = if (half + root).norm() >= (half - root).norm() { half + root } else { half - root };
    if larger == C64::ZERO { (d, d) } else { (d + larger, d - divide(b * c, larger)) }
}

impl<T: Scalar> Schur<T> {
    /// The similarity by the reflector, on the indices from `at`, that turns `x` into a multiple of e₁.
    /// Those rows of T are zero before `first_col`, and those columns from `end_row` on.
    fn reflect(&mut self, at: usize, x: &[T], first_col: usize, end_row: usize) {
        if x[1..].iter().all(T::is_zero) {
            return;
        }
        let mut v = direction(x);
        let (lead, phase) = (v[0].modulus(), direction(&[v[0]])[0]);
        v[0] += phase;
        v.unscale_mut((1.0 + lead).sqrt());
        for mut column in self.t.view_range_mut(at..at + x.len(), first_col..).column_iter_mut() {
            column.axpy(-v.dotc(&column), &v, T::one());
        }
        let n = self.q.nrows();
        for (matrix, rows) in [(&mut self.t, end_row), (&mut self.q, n)] {
            let mut block = matrix.view_mut((0, at), (rows, x.len()));
            block.gerc(-T::one(), &(&block * &v), &v, T::one());
        }
    }

    /// One implicit QR sweep: makes a bulge from `column` and chases it off the block.
    fn chase(&mut self, low: usize, high: usize, column: &[T]) {
        let width = column.len();
        self.reflect(low, column, low, (low + width).min(high) + 1);
        for k in low + 1..high {
            let end = (k + width).min(high + 1);
            let bulge: Vec<T> = self.t.view_range(k..end, k - 1).iter().copied().collect();
            self.reflect(k, &bulge, k - 1, (k + width).min(high) + 1);
            self.t.view_range_mut(k + 1..end, k - 1).fill(T::zero());
        }
    }

    /// Triangularizes the 2x2 block at (k, k), with its eigenvalue `first` on top and `second` below.
    fn split(&mut self, k: usize, first: T, second: T) {
        let t = &self.t;
        let vectors = [[t[(k, k + 1)], first - t[(k, k)]], [first - t[(k + 1, k + 1)], t[(k + 1, k)]]];
        let eigenvector = vectors[usize::from(norm2(&vectors[1]) > norm2(&vectors[0]))];
        self.reflect(k, &eigenvector, k, k + 2);
        (self.t[(k, k)], self.t[(k + 1, k)], self.t[(k + 1, k + 1)]) = (first, T::zero(), second);
    }
}

impl Schur<f64> {
    /// Splits a 2x2 block with real eigenvalues, and gives one with complex eigenvalues an even diagonal.
    fn standardize(&mut self, k: usize) {
        if block_eigenvalues(&self.t, k).0.im != 0.0 {
            let t = &self.t;
            let angle = 0.5 * (t[(k + 1, k + 1)] - t[(k, k)]).atan2(t[(k, k + 1)] + t[(k + 1, k)]);
            self.reflect(k, &[angle.cos(), angle.sin()], k, k + 2);
            let mean = (self.t[(k, k)] + self.t[(k + 1, k + 1)]) / 2.0;
            (self.t[(k, k)], self.t[(k + 1, k + 1)]) = (mean, mean);
        }
        let (first, second) = block_eigenvalues(&self.t, k);
        if first.im == 0.0 {
            self.split(k, first.re, second.re);
        }
    }

    /// The complex Schur form, whose diagonal has exact conjugate pairs.
    pub(crate) fn triangular(&self) -> Schur<C64> {
        let mut form = Schur { q: to_complex(&self.q), t: to_complex(&self.t) };
        for k in (0..self.t.nrows().saturating_sub(1)).filter(|&k| self.t[(k + 1, k)] != 0.0) {
            let im = self.t[(k, k + 1)].abs().sqrt() * self.t[(k + 1, k)].abs().sqrt();
            let value = C64::new(self.t[(k, k)], im);
            form.split(k, value, value.conj());
        }
        form
    }
}

impl Schur<C64> {
    /// Brings the eigenvalues at the ascending `positions` to the top, by swapping neighbours.
    pub(crate) fn move_to_top(&mut self, positions: &[usize]) {
        for (target, &position) in positions.iter().enumerate() {
            for k in (target..position).rev() {
                self.split(k, self.t[(k + 1, k + 1)], self.t[(k, k)]);
            }
        }
    }

    /// The eigenvectors of A, not normalized, by back substitution in T.
    pub(crate) fn eigenvectors(&self) -> Matrix<C64> {
        let n = self.t.nrows();
        let floor = (EPS * EPS * norm(&self.t)).max(f64::MIN_POSITIVE / EPS);
        let mut x = Matrix::<C64>::identity(n, n);
        for (k, mut column) in x.column_iter_mut().enumerate() {
            let smallest = floor.max(EPS * self.t[(k, k)].norm());
            for i in (0..=k).rev() {
                if i < k {
                    let gap = self.t[(i, i)] - self.t[(k, k)];
                    column[i] = divide(column[i], if gap.norm() < smallest { smallest.into() } else { gap });
                    // A defective eigenvalue makes the entries grow by 1/ε at each row.
                    column.unscale_mut(column[i].norm().max(1.0));
                }
                let known = column[i];
                column.rows_mut(0, i).axpy(-known, &self.t.view_range(..i, i), C64::ONE);
            }
        }
        mul(&self.q, &x)
    }
}
