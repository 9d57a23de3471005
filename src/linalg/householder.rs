//! Reflectors in faer's form, Q = I − V T⁻¹ Vᴴ, where T is the upper triangle of VᴴV with half its diagonal.
//!
//! faer's own QR skips a column that is dependent to 16 m ε, which loses small singular values and
//! backward stability. These routines use its kernels and skip nothing.

use faer::linalg::matmul::triangular::BlockStructure;
use faer::{Accum, MatMut, MatRef, Par};

use super::kernels::adjoint;
use super::{Scalar, power_of_two};

/// Panels up to this width are reduced column by column.
const NARROW: usize = 4;
/// faer takes subnormal numbers for 0. Beside a first entry above this, they are.
const TINY: f64 = f64::MIN_POSITIVE / f64::EPSILON;

/// Reduces the first column, applies its reflector to the others, and returns its entry of T.
pub(super) fn reflect_column<T: Scalar>(a: MatMut<T>) -> T {
    let (mut head, row, column, rest) = a.split_at_mut(1, 1);
    let mut v = column.col_mut(0);
    let (head, mut unit) = (&mut head[(0, 0)], 1.0);
    if head.norm1() < TINY {
        unit = power_of_two(head.norm1().max(T::dense().norm(v.as_ref())).max(f64::MIN_POSITIVE));
        v.as_mut().iter_mut().for_each(|x| *x = x.unscale(unit));
    }
    let mut beta = head.unscale(unit);
    let tau = T::dense().reflector(&mut beta, v.as_mut());
    *head = beta.scale(unit);
    // An infinite τ stands for the identity.
    if tau.is_finite() {
        for (top, mut below) in row.row_mut(0).iter_mut().zip(rest.col_iter_mut()) {
            let dot = *top + T::dense().dot(v.as_ref(), below.as_ref());
            let factor = dot.unscale(tau);
            *top -= factor;
            faer::zip!(&mut below, &v).for_each(|faer::unzip!(x, v)| *x -= factor * *v);
        }
    }
    T::from_real(tau)
}

/// Fills in T above its diagonal, for the reflectors below the diagonal of `v`.
pub(super) fn join_reflectors<T: Scalar>(v: MatRef<T>, mut t: MatMut<T>) {
    for j in 1..v.ncols() {
        for i in 0..j {
            t[(i, j)] = v[(j, i)].conjugate() + T::dense().dot(v.get(j + 1.., i), v.get(j + 1.., j));
        }
    }
}

/// Reduces a tall panel by halves (Elmroth and Gustavson, IBM J. Res. Dev. 44, 2000).
pub(super) fn reduce_panel<T: Scalar>(mut a: MatMut<T>, mut t: MatMut<T>, par: Par) {
    crate::base::interrupt::poll();
    let n = a.ncols();
    if n <= NARROW {
        (0..n).for_each(|k| t[(k, k)] = reflect_column(a.as_mut().get_mut(k.., k..)));
        return join_reflectors(a.as_ref(), t);
    }
    let half = (n / 2).next_multiple_of(NARROW);
    let (mut left, mut right) = a.split_at_col_mut(half);
    let (mut t_left, mut t_between, _, t_right) = t.split_at_mut(half, half);
    reduce_panel(left.as_mut(), t_left.as_mut(), par);
    apply_adjoint(left.as_ref(), t_left.as_ref(), right.as_mut(), par);
    reduce_panel(right.as_mut().get_mut(half.., ..), t_right, par);
    let (left, right) = (left.as_ref(), right.as_ref());
    let parts = [BlockStructure::Rectangular, BlockStructure::UnitTriangularLower];
    let (upper, triangle) = (adjoint(left.get(half..n, ..)), right.get(half..n, ..));
    T::dense().triangular_product(t_between.as_mut(), upper, triangle, parts, par);
    T::dense().product(t_between, Accum::Add, adjoint(left.get(n.., ..)), right.get(n.., ..), T::one(), par);
}

/// B ← Qᴴ B
pub(super) fn apply_adjoint<T: Scalar>(v: MatRef<T>, t: MatRef<T>, b: MatMut<T>, par: Par) {
    if b.ncols() > 0 {
        T::dense().reflect(v, t, true, b, par);
    }
}
