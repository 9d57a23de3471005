//! Numerical ranks under NAClab's other names. An update is computed afresh.

use crate::builtins::args::*;
use crate::linalg::rank::Cut;
use crate::linalg::{Matrix, Qr, Scalar, Svd, Vector};
use crate::value::with_field;

pub(crate) const COMMANDS: &[Command] = &[
    Command::new(
        "[r, basis, record] = NumericalRankUpdate(A, p, vector, record, side)\n[r, basis, record] = NumericalRankDowndate(A, p, record, side)",
        "NumericalRank of A after its 'row' or 'column' p is inserted or deleted, with the tolerance and the kind in the record.",
        "A = [1 2; 2 4]; [~, ~, record] = NumericalRank(A, 1e-9);\nNumericalRankUpdate(A, 1, [0 1], record, 'row')",
        |call| with_field!(call.args[..3].iter().any(Value::is_complex), T => changed::<T>(call)),
    ),
    Command::new(
        "[K, R, s] = SparseKernel(A, tol)",
        "Orthonormal bases of the kernel and of its complement, and the singular values.",
        "size(SparseKernel([1 2 2; 2 4 4], 1e-10))",
        |call| {
            with_field!(call.args[0].is_complex(), T => {
                let svd = Svd::with_kernel(call.args[0].cast::<T>()?.matrix())?;
                let r = svd.rank(call.args[1].tolerance()?);
                results![svd.kernel(r), Matrix::from(svd.v.columns(0, r)), Array::column(svd.s)]
            })
        },
    ),
    Command::new(
        "[s, x, y] = NulVector(R[, theta, scale, m, n])",
        "The least singular value of a matrix with no fewer rows than columns, and its right and left vectors.",
        "NulVector([1 1; 0 1e-8])",
        |call| {
            with_field!(call.args[0].is_complex(), T => {
                let a = call.args[0].cast::<T>()?;
                ensure!(a.rows() >= a.cols() && !a.is_empty(), "the matrix needs at least as many rows as columns");
                let (svd, last) = (Svd::thin(a.matrix())?, a.cols() - 1);
                results![svd.s[last], Vector::from(svd.v.column(last)), Vector::from(svd.u.column(last))]
            })
        },
    ),
];

/// The record is {r; U; V; S; tol} for a low rank, and else {r; kernel; Q; R; tau; tol} with Q R = [tau kernelᴴ; A].
pub(in crate::builtins) fn with_record<T: Scalar + Element>(
    a: &Matrix<T>,
    cut: Cut,
    is_low: bool,
) -> Result<Values> {
    let svd = Svd::with_kernel(a)?;
    let tol = if let Cut::Above(tol) = cut { tol } else { svd.noise() };
    let r = svd.rank(tol);
    let (basis, middle): (Matrix<T>, Vec<Value>) = if is_low {
        let sigma = Matrix::from_diagonal(&Vector::from_column_slice(&svd.s[..r]));
        (svd.u.columns(0, r).into(), vec![Matrix::from(svd.v.columns(0, r)).into(), sigma.into()])
    } else {
        let (kernel, tau) = (svd.kernel(r), if r > 0 { svd.s[0] } else { 1.0 });
        let entry = |i: usize, j: usize| {
            i.checked_sub(kernel.ncols()).map_or_else(|| kernel[(j, i)].conjugate().scale(tau), |i| a[(i, j)])
        };
        let qr = Qr::new(Matrix::from_fn(kernel.ncols() + a.nrows(), a.ncols(), entry));
        (kernel, vec![qr.q(a.ncols()).into(), qr.r().into(), tau.into()])
    };
    let basis = Value::from(basis);
    results![r, basis.clone(), Array::column([vec![r.into(), basis], middle, vec![tol.into()]].concat())]
}

fn changed<T: Scalar + Element>(call: &Call) -> Result<Values> {
    let (last, inserts) = (call.args.len() - 1, call.name == "NumericalRankUpdate");
    let (record, of_row) =
        (call.args[last - 1].cast::<Value>()?, call.args[last].choice(&["row", "column"])? == 0);
    ensure!(matches!(record.len(), 5 | 6), "expected the record that NumericalRank gives");
    let turned = |a: Matrix<T>| if of_row { a.transpose() } else { a };
    let (a, p) = (turned(call.args[0].cast::<T>()?.matrix().clone()), call.args[1].count("the position")?);
    ensure!((1..=a.ncols() + usize::from(inserts)).contains(&p), "the position {p} is outside the matrix");
    let a = if inserts {
        let new = call.args[2].cast::<T>()?;
        ensure!(new.len() == a.nrows(), "the vector needs {} entries", a.nrows());
        let mut a = a.insert_column(p - 1, T::zero());
        a.column_mut(p - 1).copy_from_slice(&new);
        a
    } else {
        a.remove_column(p - 1)
    };
    with_record(&turned(a), Cut::Above(record[record.len() - 1].tolerance()?), record.len() == 5)
}
