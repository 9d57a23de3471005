//! Reflectors in faer's form, Q = I − V T⁻¹ Vᴴ, where T is the upper triangle of VᴴV with half its diagonal.
//!
//! faer's own QR skips a column that is dependent to 16 m ε, which loses small singular values and
//! backward stability. These routines use its kernels and skip nothing.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::householder::{self, make_householder_in_place};
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::matmul::{dot::inner_prod, matmul};
use faer::{Accum, Conj, MatMut, MatRef, Par};

use super::Scalar;

/// Panels up to this width are reduced column by column.
const NARROW: usize = 4;

/// Reduces the first column, applies its reflector to the others, and returns its entry of T.
pub(super) fn reflect_column<T: Scalar>(a: MatMut<T>) -> T {
    let (mut head, row, column, rest) = a.split_at_mut(1, 1);
    let mut v = column.col_mut(0);
    let tau = make_householder_in_place(&mut head[(0, 0)], v.as_mut()).tau;
    let tau = faer::traits::math_utils::from_real::<T>(&tau);
    // An infinite τ stands for the identity.
    if tau.real().is_finite() {
        for (top, mut below) in row.row_mut(0).iter_mut().zip(rest.col_iter_mut()) {
            let dot = *top + inner_prod(v.as_ref().transpose(), Conj::Yes, below.as_ref(), Conj::No);
            let factor = dot.unscale(tau.real());
            *top -= factor;
            faer::zip!(&mut below, &v).for_each(|faer::unzip!(x, v)| *x -= factor * *v);
        }
    }
    tau
}

/// Fills in T above its diagonal, for the reflectors below the diagonal of `v`.
pub(super) fn join_reflectors<T: Scalar>(v: MatRef<T>, mut t: MatMut<T>) {
    for j in 1..v.ncols() {
        for i in 0..j {
            let (left, right) = (v.get(j + 1.., i).transpose(), v.get(j + 1.., j));
            t[(i, j)] = v[(j, i)].conjugate() + inner_prod(left, Conj::Yes, right, Conj::No);
        }
    }
}

/// Reduces a tall panel by halves (Elmroth and Gustavson, IBM J. Res. Dev. 44, 2000).
pub(super) fn reduce_panel<T: Scalar>(mut a: MatMut<T>, mut t: MatMut<T>, par: Par) {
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
    let (whole, unit_lower) = (BlockStructure::Rectangular, BlockStructure::UnitTriangularLower);
    let (upper, lower) = (left.as_ref().get(half..n, ..).adjoint(), left.as_ref().get(n.., ..).adjoint());
    let triangle = right.as_ref().get(half..n, ..);
    triangular::matmul(
        t_between.as_mut(),
        whole,
        Accum::Replace,
        upper,
        whole,
        triangle,
        unit_lower,
        T::one(),
        par,
    );
    matmul(t_between, Accum::Add, lower, right.as_ref().get(n.., ..), T::one(), par);
}

/// B ← Qᴴ B
pub(super) fn apply_adjoint<T: Scalar>(v: MatRef<T>, t: MatRef<T>, b: MatMut<T>, par: Par) {
    if b.ncols() > 0 {
        let need = householder::apply_block_householder_transpose_on_the_left_in_place_scratch::<T>(
            v.nrows(),
            v.ncols(),
            b.ncols(),
        );
        let mut memory = MemBuffer::new(need);
        householder::apply_block_householder_transpose_on_the_left_in_place_with_conj(
            v,
            t,
            Conj::Yes,
            b,
            par,
            MemStack::new(&mut memory),
        );
    }
}
