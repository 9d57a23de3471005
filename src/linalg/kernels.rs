//! The bridge to faer: views, products, triangular solves and norms.

use faer::{Accum, Conj, MatMut, MatRef, Par};
use nac_routines::Triangle;
use nalgebra::{Dim, Dyn, OMatrix, VecStorage};

use super::{Matrix, Scalar, Vector};
use crate::base::random::Random;
use crate::base::{C64, Result, ensure, interrupt, memory};

/// A matrix (`C` is `Dyn`) or a vector (`C` is `U1`).
pub(crate) type Dense<T, C> = nalgebra::Matrix<T, Dyn, C, VecStorage<T, Dyn, C>>;

pub(super) fn view<T: Scalar, C: Dim>(a: &Dense<T, C>) -> MatRef<'_, T> {
    let (rows, cols) = shape(a);
    MatRef::from_column_major_slice(a.data.as_slice(), rows, cols)
}

pub(super) fn view_mut<T: Scalar, C: Dim>(a: &mut Dense<T, C>) -> MatMut<'_, T> {
    let (rows, cols) = shape(a);
    MatMut::from_column_major_slice_mut(a.data.as_mut_slice(), rows, cols)
}

/// A, as a routine takes it.
pub(super) fn plain<T>(a: MatRef<T>) -> (MatRef<T>, Conj) {
    (a, Conj::No)
}

/// Aᴴ
pub(super) fn adjoint<T>(a: MatRef<T>) -> (MatRef<T>, Conj) {
    (a.transpose(), Conj::Yes)
}

fn shape<T: Scalar, C: Dim>(a: &Dense<T, C>) -> (usize, usize) {
    a.shape()
}

/// Below this many multiplications, waking other threads costs more than it saves.
const PARALLEL_WORK: usize = 1 << 26;
/// A product polls for Ctrl-C after about this many.
const SLAB_WORK: usize = 1 << 33;

/// The threads for about `work` multiplications.
pub(super) fn threads(work: usize) -> Par {
    if work < PARALLEL_WORK || rayon::current_num_threads() == 1 { Par::Seq } else { Par::rayon(0) }
}

fn zeros_like<T: Scalar, C: Dim>(rows: usize, b: &Dense<T, C>) -> Dense<T, C> {
    let cols = b.shape_generic().1;
    interrupt::poll();
    memory::insist(rows * cols.value() * size_of::<T>());
    Dense::from_data(VecStorage::new(Dyn(rows), cols, vec![T::zero(); rows * cols.value()]))
}

/// A B
pub(crate) fn mul<T: Scalar, C: Dim>(a: &Matrix<T>, b: &Dense<T, C>) -> Dense<T, C> {
    let mut product = zeros_like(a.nrows(), b);
    let par = threads(a.len() * b.ncols());
    T::dense().product(view_mut(&mut product), Accum::Replace, plain(view(a)), view(b), T::one(), par);
    product
}

/// A B for matrices that may be so large that Ctrl-C should not wait for the product.
pub(crate) fn large_mul<T: Scalar>(a: &Matrix<T>, b: &Matrix<T>) -> Result<Matrix<T>> {
    let mut product = zeros_like(a.nrows(), b);
    add_product(view_mut(&mut product), view(a), view(b), T::one())?;
    Ok(product)
}

/// C ← C + α A B, by slabs of columns.
pub(super) fn add_product<T: Scalar>(mut c: MatMut<T>, a: MatRef<T>, b: MatRef<T>, alpha: T) -> Result<()> {
    let size = a.nrows() * a.ncols();
    let slab = (SLAB_WORK / size.max(1)).max(1);
    for first in (0..b.ncols()).step_by(slab) {
        interrupt::check()?;
        let width = slab.min(b.ncols() - first);
        let (c, b) = (c.as_mut().subcols_mut(first, width), b.subcols(first, width));
        T::dense().product(c, Accum::Add, plain(a), b, alpha, threads(size * width));
    }
    Ok(())
}

/// Aᴴ B
pub(crate) fn adjoint_mul<T: Scalar, C: Dim>(a: &Matrix<T>, b: &Dense<T, C>) -> Dense<T, C> {
    let mut product = zeros_like(a.ncols(), b);
    let par = threads(a.len() * b.ncols());
    T::dense().product(view_mut(&mut product), Accum::Replace, adjoint(view(a)), view(b), T::one(), par);
    product
}

/// B ← R⁻¹ B, for the upper triangle R of the leading square of `r`.
pub(crate) fn solve_upper<T: Scalar, C: Dim>(r: &Matrix<T>, b: &mut Dense<T, C>) {
    interrupt::poll();
    let (n, par) = (b.nrows(), threads(r.len() * b.ncols()));
    T::dense().solve(Triangle::Upper, plain(view(r).submatrix(0, 0, n, n)), view_mut(b), par);
}

/// B ← R⁻ᴴ B
pub(crate) fn solve_upper_adjoint<T: Scalar, C: Dim>(r: &Matrix<T>, b: &mut Dense<T, C>) {
    interrupt::poll();
    let (n, par) = (b.nrows(), threads(r.len() * b.ncols()));
    T::dense().solve(Triangle::Lower, adjoint(view(r).submatrix(0, 0, n, n)), view_mut(b), par);
}

/// The 2-norm of a list of numbers, without overflow or underflow.
pub(crate) fn norm2<T: Scalar>(entries: &[T]) -> f64 {
    let direct = if entries.len() > 64 {
        T::dense().norm(faer::ColRef::from_slice(entries))
    } else {
        entries.iter().map(|x| x.modulus_squared()).sum::<f64>().sqrt()
    };
    if (1e-140..1e140).contains(&direct) {
        return direct;
    }
    let largest = max_norm(entries);
    if largest == 0.0 || !largest.is_finite() {
        return largest;
    }
    largest * entries.iter().map(|x| x.unscale(largest).modulus_squared()).sum::<f64>().sqrt()
}

/// The 2-norm of a vector, the Frobenius norm of a matrix.
pub(crate) fn norm<T: Scalar, C: Dim>(a: &Dense<T, C>) -> f64 {
    norm2(a.data.as_slice())
}

/// The largest modulus; NaN if any entry is.
pub(crate) fn max_norm<'a, T: Scalar>(entries: impl IntoIterator<Item = &'a T>) -> f64 {
    let larger = |largest: f64, size: f64| if size > largest || size.is_nan() { size } else { largest };
    entries.into_iter().map(|x| x.modulus()).fold(0.0, larger)
}

pub(crate) fn is_finite<T: Scalar, C: Dim>(a: &Dense<T, C>) -> bool {
    // Within a chunk there is no early exit, so that it is vectorized.
    a.data.as_slice().chunks(256).all(|chunk| chunk.iter().fold(true, |all, x| all & x.is_finite()))
}

/// Factorizations may not return on NaN, so each checks first.
pub(crate) fn ensure_finite<T: Scalar, C: Dim>(a: &Dense<T, C>, what: &str) -> Result<()> {
    ensure!(is_finite(a), "{what} contains NaN or Inf");
    Ok(())
}

pub(crate) fn to_complex<T: Scalar>(a: &Matrix<T>) -> OMatrix<C64, Dyn, Dyn> {
    a.map(T::complex)
}

/// Entries, and for the complex field both their parts, uniform in [-1, 1).
pub(crate) fn random_matrix<T: Scalar>(rows: usize, cols: usize, random: &mut Random) -> Matrix<T> {
    Matrix::from_fn(rows, cols, |_, _| {
        T::from_complex(C64::new(random.signed(), if T::COMPLEX { random.signed() } else { 0.0 }))
    })
}

/// A generic unit vector in the span of the orthonormal columns of `basis`.
pub(crate) fn random_unit<T: Scalar>(basis: &Matrix<T>, random: &mut Random) -> Vector<T> {
    let mix: Vector<T> = random_matrix(basis.ncols(), 1, random).column(0).into();
    mul(basis, &mix).unscale(norm(&mix))
}

/// Scales each nonzero column to unit length, and returns what each was divided by.
pub(crate) fn scale_columns<T: Scalar>(a: &mut Matrix<T>) -> Vec<f64> {
    let scale = |mut column: nalgebra::DVectorViewMut<T>| {
        let length = norm2(column.as_slice());
        let length = if length > 0.0 { length } else { 1.0 };
        column.unscale_mut(length);
        length
    };
    a.column_iter_mut().map(scale).collect()
}

/// The matrix of multiplication by the polynomial `p`, on polynomials with `cols` coefficients.
pub(crate) fn convolution_matrix<T: Scalar>(p: &[T], cols: usize) -> Matrix<T> {
    interrupt::poll();
    memory::insist((p.len() + cols) * cols * size_of::<T>());
    Matrix::from_fn((p.len() + cols).saturating_sub(1), cols, |i, j| {
        p.get(i.wrapping_sub(j)).copied().unwrap_or_default()
    })
}

/// A − λ I
pub(crate) fn shifted<T: Scalar>(a: &Matrix<T>, lambda: T) -> Matrix<T> {
    let mut shifted = a.clone();
    (0..a.nrows()).for_each(|k| shifted[(k, k)] -= lambda);
    shifted
}

/// X less its part in the span of these orthonormal columns.
pub(crate) fn projected<T: Scalar>(x: Matrix<T>, away: &Matrix<T>) -> Matrix<T> {
    if away.is_empty() { x } else { &x - mul(away, &adjoint_mul(away, &x)) }
}
