//! Gaussian elimination: LU with row pivoting, and Cholesky.

use nac_routines::Triangle;

use super::kernels::{add_product, adjoint, plain, threads, view, view_mut};
use super::scalar::times_power_of_two;
use super::{Matrix, Scalar, is_finite, power_of_two, solve_upper, solve_upper_adjoint};
use crate::base::{Result, interrupt, memory};

/// P A = L U.
pub(crate) struct Lu<T: Scalar> {
    factors: Matrix<T>,
    /// Row k of P A is row `order[k]` of A.
    pub order: Vec<usize>,
    swaps: usize,
}

/// Up to this size the plain loop is quicker than faer's set-up, and it divides exactly where faer
/// multiplies by a reciprocal.
const SMALL: usize = 16;
/// faer is given so many columns at a time, so that Ctrl-C is not kept waiting.
const PANEL: usize = 1024;

impl<T: Scalar> Lu<T> {
    pub(crate) fn new(a: &Matrix<T>) -> Result<Self> {
        memory::claim(size_of_val(a.as_slice()))?;
        let size = a.nrows().min(a.ncols());
        if size > SMALL {
            let blocked = Self::blocked(a.clone())?;
            // faer divides by a zero pivot.
            if is_finite(&blocked.factors) {
                return Ok(blocked);
            }
        }
        Self::unblocked(a.clone())
    }

    /// Not finite if a pivot is 0.
    pub(super) fn blocked(mut a: Matrix<T>) -> Result<Self> {
        let (m, n) = a.shape();
        let (mut order, mut swaps): (Vec<usize>, _) = ((0..m).collect(), 0);
        for k in (0..m.min(n)).step_by(PANEL) {
            let (rows, width) = (m - k, PANEL.min(m.min(n) - k));
            let par = threads(rows * (n - k) * width);
            let (from, exchanges) = T::dense().lu(view_mut(&mut a).submatrix_mut(k, k, rows, width), par);
            swaps += exchanges;
            permute(&mut order[k..], &from);
            let others =
                a.as_mut_slice().chunks_mut(m).enumerate().filter(|(j, _)| !(k..k + width).contains(j));
            others.for_each(|(_, column)| permute(&mut column[k..], &from));
            let (l, mut u, below, rest) = view_mut(&mut a).get_mut(k.., k..).split_at_mut(width, width);
            T::dense().solve(Triangle::UnitLower, plain(l.as_ref()), u.as_mut(), par);
            add_product(rest, below.as_ref(), u.as_ref(), -T::one())?;
        }
        Ok(Self { factors: a, order, swaps })
    }

    fn unblocked(mut a: Matrix<T>) -> Result<Self> {
        let (m, n) = a.shape();
        let (mut order, mut swaps): (Vec<usize>, _) = ((0..m).collect(), 0);
        for k in 0..m.min(n) {
            interrupt::check()?;
            let best =
                (k..m).fold(k, |best, i| if a[(i, k)].norm1() > a[(best, k)].norm1() { i } else { best });
            if best != k {
                a.swap_rows(k, best);
                order.swap(k, best);
                swaps += 1;
            }
            let pivot = a[(k, k)];
            if pivot.is_zero() {
                continue;
            }
            a.view_range_mut(k + 1.., k).apply(|x| *x = x.over(pivot));
            for j in k + 1..n {
                let factor = a[(k, j)];
                let (multipliers, mut column) = a.columns_range_pair_mut(k, j);
                column.rows_range_mut(k + 1..).axpy(-factor, &multipliers.rows_range(k + 1..), T::one());
            }
        }
        Ok(Self { factors: a, order, swaps })
    }

    pub(crate) fn l(&self) -> Matrix<T> {
        let (m, n) = self.factors.shape();
        let mut l = self.factors.lower_triangle().resize_horizontally(m.min(n), T::zero());
        l.fill_diagonal(T::one());
        l
    }

    pub(crate) fn u(&self) -> Matrix<T> {
        let (m, n) = self.factors.shape();
        self.factors.upper_triangle().resize_vertically(m.min(n), T::zero())
    }

    /// Of a real matrix, whose determinant itself may be out of range.
    pub(crate) fn determinant_sign(&self) -> f64 {
        let negatives = self.factors.diagonal().iter().filter(|pivot| pivot.real() < 0.0).count();
        if (self.swaps + negatives).is_multiple_of(2) { 1.0 } else { -1.0 }
    }

    /// A⁻¹ B
    pub(crate) fn solve(&self, b: &Matrix<T>) -> Matrix<T> {
        let mut x = b.select_rows(&self.order);
        let par = threads(self.factors.len() * b.ncols());
        T::dense().solve(Triangle::UnitLower, plain(view(&self.factors)), view_mut(&mut x), par);
        let n = x.nrows();
        if n > SMALL {
            solve_upper(&self.factors, &mut x);
            return x;
        }
        for mut column in x.column_iter_mut() {
            for k in (0..n).rev() {
                let known = (k + 1..n).fold(T::zero(), |sum, j| sum + self.factors[(k, j)] * column[j]);
                column[k] = (column[k] - known).over(self.factors[(k, k)]);
            }
        }
        x
    }

    /// A⁻ᴴ B
    pub(super) fn solve_adjoint(&self, mut b: Matrix<T>) -> Matrix<T> {
        solve_upper_adjoint(&self.factors, &mut b);
        T::dense().solve(Triangle::UnitUpper, adjoint(view(&self.factors)), view_mut(&mut b), faer::Par::Seq);
        let mut x = b.clone();
        self.order.iter().enumerate().for_each(|(k, &row)| x.set_row(row, &b.row(k)));
        x
    }

    /// 1 / (‖A‖₁ ‖A⁻¹‖₁), with Hager's estimate of the second norm.
    pub(crate) fn rcond(&self, a: &Matrix<T>) -> f64 {
        let n = a.nrows();
        if n == 0 {
            return f64::INFINITY;
        }
        let norm1 = |a: &Matrix<T>| {
            a.column_iter().map(|column| column.iter().map(|x| x.modulus()).sum()).fold(0.0, f64::max)
        };
        let mut x = Matrix::from_fn(n, 1, |k, _| T::from_real(1.0 + k as f64 / n as f64));
        let mut inverse_norm = 0.0_f64;
        for _ in 0..3 {
            let y = self.solve(&x);
            if !is_finite(&y) {
                return 0.0;
            }
            inverse_norm = inverse_norm.max(norm1(&y) / norm1(&x));
            let z =
                self.solve_adjoint(y.map(|y| if y.is_zero() { T::one() } else { y.unscale(y.modulus()) }));
            x.fill(T::zero());
            x[z.icamax_full().0] = T::one();
        }
        1.0 / (norm1(a) * inverse_norm)
    }
}

fn is_upper<T: Scalar>(a: &Matrix<T>) -> bool {
    (0..a.ncols()).all(|j| a.view_range(j + 1.., j).iter().all(T::is_zero))
}

fn is_lower<T: Scalar>(a: &Matrix<T>) -> bool {
    (0..a.ncols()).all(|j| a.view_range(..j, j).iter().all(T::is_zero))
}

/// A⁻¹ B and the reciprocal condition. A triangular system goes by substitution, which pivoting would only spoil.
pub(crate) fn solve_square<T: Scalar>(a: &Matrix<T>, b: &Matrix<T>) -> Result<(Matrix<T>, f64)> {
    let n = a.nrows();
    if is_upper(a) {
        memory::claim(size_of_val(a.as_slice()))?;
        let lu = Lu { factors: a.clone(), order: (0..n).collect(), swaps: 0 };
        return Ok((substitute(a, b.clone())?, lu.rcond(a)));
    }
    if is_lower(a) {
        // With the equations and the unknowns in reverse order it is upper triangular.
        memory::claim(size_of_val(a.as_slice()))?;
        let reversed = |b: &Matrix<T>| b.map_with_location(|i, j, _| b[(n - 1 - i, j)]);
        let (x, rcond) = solve_square(&Matrix::from_iterator(n, n, a.iter().rev().copied()), &reversed(b))?;
        return Ok((reversed(&x), rcond));
    }
    let lu = Lu::new(a)?;
    Ok((lu.solve(b), lu.rcond(a)))
}

/// R⁻¹ B. It divides where faer multiplies by a reciprocal, and so is exact on whole numbers.
fn substitute<T: Scalar>(r: &Matrix<T>, mut b: Matrix<T>) -> Result<Matrix<T>> {
    let n = r.nrows();
    for end in (1..=n).rev().step_by(SMALL) {
        let start = end.saturating_sub(SMALL);
        for mut x in b.column_iter_mut() {
            for k in (start..end).rev() {
                let known = (k + 1..end).fold(T::zero(), |sum, j| sum + r[(k, j)] * x[j]);
                x[k] = (x[k] - known).over(r[(k, k)]);
            }
        }
        let (above, known) = view_mut(&mut b).get_mut(..end, ..).split_at_row_mut(start);
        add_product(above, view(r).get(..start, start..end), known.as_ref(), -T::one())?;
    }
    Ok(b)
}

/// The exponents are summed apart, so it leaves the range of doubles only if the result does.
pub(crate) fn determinant<T: Scalar>(a: &Matrix<T>) -> Result<T> {
    /// While all entries are within this factor of 1, elimination stays in range.
    const SAFE: f64 = 1e100;
    let unit = |size: f64| if size.is_finite() { power_of_two(size) } else { 1.0 };
    let (pivots, swaps, mut exponent) = if is_upper(a) || is_lower(a) {
        (a.diagonal(), 0, 0.0)
    } else {
        let is_safe =
            a.iter().all(|x| x.is_zero() || (1.0 / SAFE..SAFE).contains(&x.norm1())) || !is_finite(a);
        let scaled = (!is_safe).then(|| equilibrated(a)).transpose()?;
        let lu = Lu::new(scaled.as_ref().map_or(a, |scaled| &scaled.0))?;
        (lu.factors.diagonal(), lu.swaps, scaled.map_or(0.0, |scaled| scaled.1))
    };
    let mut product = if swaps.is_multiple_of(2) { T::one() } else { -T::one() };
    for pivot in &pivots {
        let sizes = [unit(product.norm1()), unit(pivot.norm1())];
        product = product.unscale(sizes[0]) * pivot.unscale(sizes[1]);
        exponent += sizes[0].log2() + sizes[1].log2();
    }
    Ok(times_power_of_two(product, exponent))
}

/// The matrix with its columns and then its rows brought to size 1, and the sum of the exponents taken out.
fn equilibrated<T: Scalar>(a: &Matrix<T>) -> Result<(Matrix<T>, f64)> {
    memory::claim(2 * size_of_val(a.as_slice()))?;
    let heights = a.map(|x| x.modulus().log2().round());
    let or_zero = |height: f64| if height.is_finite() { height } else { 0.0 };
    let columns: Vec<f64> = heights.column_iter().map(|column| or_zero(column.max())).collect();
    let highest =
        |i: usize| (0..a.ncols()).map(|j| heights[(i, j)] - columns[j]).fold(f64::NEG_INFINITY, f64::max);
    let rows: Vec<f64> = (0..a.nrows()).map(|i| or_zero(highest(i))).collect();
    let scaled = a.map_with_location(|i, j, x| times_power_of_two(x, -rows[i] - columns[j]));
    Ok((scaled, rows.iter().chain(&columns).sum()))
}

fn permute<T: Copy>(entries: &mut [T], from: &[usize]) {
    let moved: Vec<T> = from.iter().map(|&k| entries[k]).collect();
    entries.copy_from_slice(&moved);
}

/// The upper triangular R with Rᴴ R = A for the largest leading block of A that is positive definite.
pub(crate) fn cholesky<T: Scalar>(a: &Matrix<T>) -> Result<Matrix<T>> {
    let mut r = a.upper_triangle();
    for j in 0..a.nrows() {
        interrupt::check()?;
        for i in 0..j {
            let known = r.view_range(..i, i).dotc(&r.view_range(..i, j));
            r[(i, j)] = (r[(i, j)] - known).unscale(r[(i, i)].real());
        }
        let square = r[(j, j)].real() - r.view_range(..j, j).norm_squared();
        if square.is_nan() || square <= 0.0 {
            return Ok(r.resize(j, j, T::zero()));
        }
        r[(j, j)] = T::from_real(square.sqrt());
    }
    Ok(r)
}

/// The reduced row echelon form and its pivot columns. Entries up to `tol` count as 0.
pub(crate) fn row_echelon<T: Scalar>(mut a: Matrix<T>, tol: f64) -> Result<(Matrix<T>, Vec<usize>)> {
    let ((m, n), mut pivots) = (a.shape(), Vec::new());
    for j in 0..n {
        interrupt::check()?;
        let k = pivots.len();
        let Some(best) = (k..m).rev().max_by(|&p, &q| a[(p, j)].modulus().total_cmp(&a[(q, j)].modulus()))
        else {
            break;
        };
        if a[(best, j)].modulus() <= tol {
            a.view_range_mut(k.., j).fill(T::zero());
            continue;
        }
        a.swap_rows(k, best);
        let column = a.column(j).into_owned();
        for mut other in a.column_iter_mut().skip(j) {
            let factor = other[k].over(column[k]);
            other.axpy(-factor, &column, T::one());
            other[k] = factor;
        }
        pivots.push(j);
    }
    Ok((a, pivots))
}
