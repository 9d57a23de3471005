//! The eigenvalues of a pencil A − λB with a regular B, by the QZ iteration (Moler and Stewart, SIAM J. Numer. Anal.
//! 10, 1973). It is the QR iteration on A B⁻¹, which is never formed, so an ill-conditioned B costs no accuracy.

use super::schur::{MAX_SWEEPS, PATIENCE, direction, unreduced_start};
use super::{EPS, Matrix, Qr, Scalar, divide, max_norm, mul, norm, norm2, power_of_two, to_complex};
use crate::base::{C64, Result, ensure, interrupt};

/// S = Qᴴ A Z and T = Qᴴ B Z, with T upper triangular. The eigenvectors do not need Q.
struct Form<T: Scalar> {
    s: Matrix<T>,
    t: Matrix<T>,
    /// It has no rows if no vectors are wanted.
    z: Matrix<T>,
}

/// The values, and vectors that are not normalized. Those of a real pencil are real or come in exact conjugate pairs.
pub(super) fn qz<T: Scalar>(
    a: &Matrix<T>,
    b: &Matrix<T>,
    with_vectors: bool,
) -> Result<(Vec<C64>, Matrix<C64>)> {
    let (n, units) = (a.nrows(), [a, b].map(|m| power_of_two(max_norm(m.as_slice()))));
    let mut blocks = Form::hessenberg(a.unscale(units[0]), &b.unscale(units[1]), with_vectors)?;
    blocks.iterate()?;
    let mut form = Form { s: to_complex(&blocks.s), t: to_complex(&blocks.t), z: to_complex(&blocks.z) };
    form.iterate()?;
    let mut values: Vec<C64> = (0..n).map(|k| form.ratio(k) * units[0] / units[1]).collect();
    let mut vectors = if with_vectors { form.eigenvectors()? } else { form.z };
    let starts_pair = |k: usize| k + 1 < n && !blocks.s[(k + 1, k)].is_zero();
    for k in (0..n).filter(|_| !T::COMPLEX) {
        if k > 0 && starts_pair(k - 1) {
            values[k] = values[k - 1].conj();
            vectors.set_column(k, &vectors.column(k - 1).conjugate());
        } else if !starts_pair(k) {
            values[k].im = 0.0;
            vectors.column_mut(k).apply(|x| x.im = 0.0);
        } else if values[k].im < 0.0 {
            values[k] = values[k].conj();
            vectors.column_mut(k).conjugate_mut();
        }
    }
    Ok((values, vectors))
}

/// The plane rotation that turns a given pair into (r, 0).
struct Rotation<T>(T, T);

impl<T: Scalar> Rotation<T> {
    fn clearing(x: T, y: T) -> Self {
        let unit = direction(&[x, y]);
        Self(unit[0], unit[1])
    }

    fn apply(&self, x: &mut T, y: &mut T) {
        (*x, *y) = (self.0.conjugate() * *x + self.1.conjugate() * *y, self.0 * *y - self.1 * *x);
    }

    /// To the rows k − 1 and k, from the column `first` on.
    fn on_rows(&self, a: &mut Matrix<T>, k: usize, first: usize) {
        let height = a.nrows();
        for column in a.as_mut_slice().chunks_exact_mut(height).skip(first) {
            if let [x, y] = &mut column[k - 1..=k] {
                self.apply(x, y);
            }
        }
    }

    /// To the columns k and k − 1, above the row `end`.
    fn on_columns(&self, a: &mut Matrix<T>, k: usize, end: usize) {
        let height = a.nrows();
        let (left, right) = a.as_mut_slice()[(k - 1) * height..].split_at_mut(height);
        right.iter_mut().zip(left).take(end).for_each(|(x, y)| self.apply(x, y));
    }
}

impl<T: Scalar> Form<T> {
    /// With S upper Hessenberg.
    fn hessenberg(mut a: Matrix<T>, b: &Matrix<T>, with_vectors: bool) -> Result<Self> {
        let (n, qr) = (a.nrows(), Qr::interruptibly(b)?);
        qr.apply_adjoint(&mut a);
        let mut form = Self { s: a, t: qr.r(), z: Matrix::identity(if with_vectors { n } else { 0 }, n) };
        for j in 0..n {
            interrupt::check()?;
            (j + 2..n).rev().for_each(|i| form.clear(i, j, n));
        }
        Ok(form)
    }

    /// Rotates the rows k − 1 and k so as to clear y below x, and then those columns so that T is triangular again.
    /// In S those rows are zero before `first_col`, and those columns from `end_row` on.
    fn rotate(&mut self, k: usize, [x, y]: [T; 2], first_col: usize, end_row: usize) {
        if y.is_zero() {
            return;
        }
        let rotation = Rotation::clearing(x, y);
        rotation.on_rows(&mut self.s, k, first_col);
        rotation.on_rows(&mut self.t, k, k - 1);
        let rotation = Rotation::clearing(self.t[(k, k)], self.t[(k, k - 1)]);
        rotation.on_columns(&mut self.s, k, end_row);
        rotation.on_columns(&mut self.t, k, k + 1);
        rotation.on_columns(&mut self.z, k, usize::MAX);
        self.t[(k, k - 1)] = T::zero();
    }

    /// Makes entry (i, j) of S zero.
    fn clear(&mut self, i: usize, j: usize, end_row: usize) {
        self.rotate(i, [self.s[(i - 1, j)], self.s[(i, j)]], j, end_row);
        self.s[(i, j)] = T::zero();
    }

    /// Makes S triangular, but in the real field for a 2x2 block for each conjugate pair.
    fn iterate(&mut self) -> Result<()> {
        let (size, least) = (norm(&self.s), EPS * EPS * norm(&self.t));
        let (mut end, mut sweeps) = (self.s.nrows(), 0);
        while end > 1 {
            interrupt::check()?;
            let (low, high) = (unreduced_start(&mut self.s, end - 1, size, sweeps), end - 1);
            // B is regular, so only rounding can have left a zero to divide by.
            for k in low..end {
                if self.t[(k, k)].is_zero() {
                    self.t[(k, k)] = T::from_real(least);
                }
            }
            sweeps += 1;
            ensure!(sweeps <= MAX_SWEEPS, "the eigenvalue iteration did not converge");
            if low == high || self.sweep(low, high, sweeps % PATIENCE == 0) {
                (end, sweeps) = (low, 0);
            }
        }
        Ok(())
    }

    /// One implicit sweep over the block `low..=high`, unless that is a conjugate pair, which it says.
    fn sweep(&mut self, low: usize, high: usize, exceptional: bool) -> bool {
        let (s, t, mut shift) = (&self.s, &self.t, self.shift(high));
        let is_pair = !T::COMPLEX && shift.im != 0.0;
        if is_pair && high == low + 1 {
            return true;
        }
        if exceptional {
            shift = self.ratio(high) + 0.75 * s[(high, high - 1)].over(t[(high - 1, high - 1)]).modulus();
        }
        let (next, reach) = (low + 1, |k: usize| (k + 3).min(high) + 1);
        let mut column = [s[(low, low)] - T::from_complex(shift) * t[(low, low)], s[(next, low)]];
        if is_pair && !exceptional {
            // The first column of (M − σ)(M − σ̄), for M = S T⁻¹.
            let [m11, m21] = [low, next].map(|i| s[(i, low)].over(t[(low, low)]));
            let [m12, m22, m32] = [(low, m11), (next, m21), (low + 2, T::zero())]
                .map(|(i, left)| (s[(i, next)] - left * t[(low, next)]).over(t[(next, next)]));
            let [d1, d2] = [m11, m22].map(|m| m - T::from_real(shift.re));
            let lower = [m21 * (d1 + d2), m21 * m32];
            let rest = if lower[1].is_zero() { lower[0] } else { T::from_real(norm2(&lower)) };
            column = [d1 * d1 + T::from_real(shift.im * shift.im) + m12 * m21, rest];
            self.rotate(low + 2, lower, low, reach(low));
        }
        self.rotate(next, column, low, reach(low));
        for k in next..high {
            (k + 1..=(k + 2).min(high)).rev().for_each(|i| self.clear(i, k - 1, reach(k)));
        }
        false
    }

    fn ratio(&self, k: usize) -> C64 {
        self.s[(k, k)].over(self.t[(k, k)]).complex()
    }

    /// The eigenvalue of the 2x2 block that ends at (k, k) which is nearer to its last ratio.
    fn shift(&self, k: usize) -> C64 {
        let block =
            |m: &Matrix<T>| [m[(k - 1, k - 1)], m[(k - 1, k)], m[(k, k - 1)], m[(k, k)]].map(T::complex);
        let (s, t, ratios) = (block(&self.s), block(&self.t), [self.ratio(k - 1), self.ratio(k)]);
        // Measured from the smaller ratio, det(S − λT) = t₀ t₃ μ² − 2 h μ + d loses neither root to cancellation.
        let origin = ratios[usize::from(ratios[1].norm() < ratios[0].norm())];
        let s: [C64; 4] = std::array::from_fn(|i| s[i] - origin * t[i]);
        let (h, d) = ((s[0] * t[3] + s[3] * t[0] - s[2] * t[1]) / 2.0, s[0] * s[3] - s[1] * s[2]);
        let root = (h * h - t[0] * t[3] * d).sqrt();
        let larger = if (h + root).norm() >= (h - root).norm() { h + root } else { h - root };
        if larger == C64::ZERO {
            return origin;
        }
        let [far, near] = [divide(larger, t[0] * t[3]), divide(d, larger)].map(|mu| origin + mu);
        if (far - ratios[1]).norm() < (near - ratios[1]).norm() { far } else { near }
    }
}

impl Form<C64> {
    /// By back substitution in β S − α T, for each diagonal pair (α, β).
    fn eigenvectors(&self) -> Result<Matrix<C64>> {
        let (n, sizes) = (self.s.nrows(), [norm(&self.s), norm(&self.t)]);
        let mut x = Matrix::<C64>::identity(n, n);
        for (k, mut column) in x.column_iter_mut().enumerate() {
            interrupt::check()?;
            let Rotation(alpha, beta) = Rotation::clearing(self.s[(k, k)], self.t[(k, k)]);
            let floor =
                (EPS * EPS * (beta.norm() * sizes[0] + alpha.norm() * sizes[1])).max(f64::MIN_POSITIVE / EPS);
            for i in (0..=k).rev() {
                if i < k {
                    let terms = [beta * self.s[(i, i)], alpha * self.t[(i, i)]];
                    let (gap, smallest) = (terms[0] - terms[1], floor.max(EPS * terms[0].norm()));
                    column[i] = divide(column[i], if gap.norm() < smallest { smallest.into() } else { gap });
                    // A defective eigenvalue makes the entries grow by 1/ε at each row.
                    if column[i].norm() > 1.0 {
                        column.unscale_mut(column[i].norm());
                    }
                }
                let known = column[i];
                column.rows_mut(0, i).axpy(-known * beta, &self.s.view_range(..i, i), C64::ONE);
                column.rows_mut(0, i).axpy(known * alpha, &self.t.view_range(..i, i), C64::ONE);
            }
        }
        Ok(mul(&self.z, &x))
    }
}
