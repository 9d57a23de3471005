//! Matrix factorizations.

use crate::base::{limits, memory};
use crate::builtins::args::*;
use crate::linalg::{self, Lu, Matrix, Qr, Scalar, Svd, Vector, ensure_finite};
use crate::value::matrix_ops::ensure_square;
use crate::value::with_field;

/// A command that runs `$function` on its first argument, in the field of that argument.
macro_rules! on_matrix {
    ($function:ident) => {
        |call| with_field!(call.args[0].is_complex(), T => {
            let a = call.args[0].cast::<T>()?;
            ensure_finite(a.matrix(), "the matrix")?;
            // A working copy, and each factor.
            memory::claim(call.nargout.clamp(1, 3) * call.args[0].bytes() + call.args[0].bytes())?;
            $function(call, a.matrix())
        })
    };
}

pub(crate) const COMMANDS: &[Command] = &[
    Command::new(
        "s = svd(A)\n[U, S, V] = svd(A[, 'econ'])",
        "The singular values, or A = U*S*V'.",
        "svd([3 0; 4 5])",
        on_matrix!(svd),
    ),
    Command::new(
        "[Q, R, P] = qr(A[, 0])",
        "A = Q*R, or with column pivoting A*P = Q*R. With 0 or 'econ', Q has no more columns than A, and \
         with 0 P is a vector.",
        "[Q, R] = qr([3 1; 4 2])",
        on_matrix!(qr),
    ),
    Command::new(
        "[L, U, P] = lu(A)",
        "P*A = L*U; with two results, A = L*U.",
        "[L, U, P] = lu([1 2; 4 6])",
        on_matrix!(lu),
    ),
    Command::new(
        "[R, p] = chol(A[, 'lower'])",
        "The upper triangular R with R'*R = A. With two results, p is the first column that is not \
         positive definite, or 0.",
        "chol([4 2; 2 10])",
        on_matrix!(chol),
    ),
    Command::new(
        "e = eig(A[, B])\n[V, D] = eig(A[, B])\n[V, D, W] = eig(A)",
        "The eigenvalues, or A*V = V*D and W'*A = D*W'; with B, A*V = B*V*D, where a singular B gives infinite ones. \
         If A and B are Hermitian and B is positive definite, they ascend and V'*B*V = I. For defective eigenvalues see \
         pseudoeig and jordan.",
        "eig([2 1; 1 2])",
        |call| {
            if let [a, b] = &call.args[..] {
                ensure!(
                    b.class().is_numeric() && b.shape() == a.shape(),
                    "the second argument must be a matrix of the same size"
                );
                ensure!(call.nargout < 3, "left eigenvectors of a generalized problem are not supported");
                ensure_square(a)?;
                let (values, vectors) = with_field!(a.is_complex() || b.is_complex(), T => {
                    linalg::pencil_eigen(a.cast::<T>()?.matrix(), b.cast::<T>()?.matrix(), call.nargout > 1)?
                });
                let values = Vector::from_vec(values);
                return if call.nargout < 2 {
                    one(values)
                } else {
                    results![vectors, Matrix::from_diagonal(&values)]
                };
            }
            with_field!(call.args[0].is_complex(), T => eig(call, call.args[0].cast::<T>()?.matrix()))
        },
    ),
    Command::new(
        "[U, T] = schur(A[, 'complex'])",
        "A = U*T*U'. For a real A, T has 2x2 blocks unless 'complex' is given.",
        "T = schur([1 2; 0 3])",
        |call| {
            let a = &call.args[0];
            ensure_square(a)?;
            match (a.is_complex(), call.choice(1, &["real", "complex"])? == 1) {
                (true, _) => similarity(call, linalg::complex_schur(a.cast()?.matrix())?),
                (false, true) => similarity(call, linalg::real_schur(a.cast()?.matrix())?.triangular()),
                (false, false) => similarity(call, linalg::real_schur(a.cast()?.matrix())?),
            }
        },
    ),
    Command::new(
        "[R, pivots] = rref(A[, tol])",
        "The reduced row echelon form. For the rank of inexact data see NumericalRank.",
        "rref([1 2 3; 2 4 7])",
        on_matrix!(rref),
    ),
    Command::new(
        "X = sqrtm(A)",
        "The principal square root, with a warning if X*X is not A.",
        "sqrtm([4 1; 0 9])",
        on_matrix!(sqrtm),
    ),
    Command::new("[P, H] = hess(A)", "A = P*H*P', with H upper Hessenberg.", "H = hess(magic(3))", |call| {
        ensure_square(&call.args[0])?;
        with_field!(call.args[0].is_complex(), T => {
            similarity(call, linalg::hessenberg(call.args[0].cast::<T>()?.matrix())?)
        })
    }),
];

fn similarity<T: Scalar + Element>(call: &Call, form: linalg::Schur<T>) -> Result<Values> {
    if call.nargout < 2 { one(form.t) } else { results![form.q, form.t] }
}

fn rref<T: Scalar + Element>(call: &Call, a: &Matrix<T>) -> Result<Values> {
    let size = a.row_iter().map(|row| row.iter().map(|x| x.modulus()).sum()).fold(0.0, f64::max);
    let tol = call.tolerance_or(1, a.nrows().max(a.ncols()) as f64 * linalg::EPS * size)?;
    let (reduced, pivots) = linalg::row_echelon(a.clone(), tol)?;
    results![reduced, Value::row(pivots.iter().map(|&j| (j + 1) as f64))]
}

fn sqrtm<T: Scalar + Element>(call: &Call, a: &Matrix<T>) -> Result<Values> {
    ensure_square(&call.args[0])?;
    let root = linalg::sqrtm(a)?;
    let miss = linalg::norm(&(linalg::mul(&root, &root) - linalg::to_complex(a)));
    if miss.is_nan() || miss > linalg::EPS.sqrt() * linalg::norm(a) {
        call.warn("the matrix is singular or nearly so, and may have no square root");
    }
    one(root)
}

fn is_economy(call: &Call) -> Result<bool> {
    call.given(1).map_or(Ok(false), |flag| {
        if *flag == 0.0.into() { Ok(true) } else { flag.choice(&["econ"]).map(|_| true) }
    })
}

fn svd<T: Scalar + Element>(call: &Call, a: &Matrix<T>) -> Result<Values> {
    if call.nargout < 2 {
        return one(Array::column(linalg::singular_values(a)?));
    }
    // svd(A, 0) trims a tall matrix only.
    let thin = is_economy(call)? && (a.nrows() >= a.ncols() || call.args[1].class() == Class::Char);
    let Svd { u, s, v } = if thin { Svd::thin(a)? } else { Svd::full(a)? };
    let sigma = Array::build((u.ncols(), v.ncols()), |i, j| if i == j { s[i] } else { 0.0 })?;
    results![u, sigma, v]
}

fn permutation(order: &[usize]) -> Result<Array<f64>> {
    Array::build((order.len(), order.len()), |i, j| f64::from(order[i] == j))
}

fn qr<T: Scalar + Element>(call: &Call, a: &Matrix<T>) -> Result<Values> {
    let cols = if is_economy(call)? { a.nrows().min(a.ncols()) } else { a.nrows() };
    let (qr, order) =
        if call.nargout == 3 { linalg::pivoted_qr(a.clone())? } else { (Qr::interruptibly(a)?, Vec::new()) };
    let mut r = qr.r().resize_vertically(cols, T::zero());
    // As in LAPACK, the diagonal of R is real.
    let phases: Vec<(usize, T)> = (0..cols.min(a.ncols()))
        .filter(|&k| r[(k, k)].imaginary() != 0.0)
        .map(|k| (k, linalg::direction(&[r[(k, k)]])[0].scale(r[(k, k)].real().signum())))
        .collect();
    for &(k, phase) in &phases {
        r.view_range_mut(k, k..).apply(|x| *x *= phase.conjugate());
        r[(k, k)] = T::from_real(r[(k, k)].real());
    }
    if call.nargout < 2 {
        return one(r);
    }
    limits::elements::<T>(a.nrows(), cols)?;
    let mut q = qr.q(cols);
    phases.iter().for_each(|&(k, phase)| q.column_mut(k).apply(|x| *x *= phase));
    let as_vector = call.given(1) == Some(&0.0.into());
    results![
        q,
        r,
        if as_vector {
            Value::row(order.iter().map(|&k| (k + 1) as f64))
        } else {
            permutation(&order)?.transposed().into()
        }
    ]
}

fn lu<T: Scalar + Element>(call: &Call, a: &Matrix<T>) -> Result<Values> {
    let lu = Lu::new(a)?;
    let (l, u) = (lu.l(), lu.u());
    match call.nargout {
        3 => results![l, u, permutation(&lu.order)?],
        2 => {
            let mut unpermuted = l.clone();
            lu.order.iter().enumerate().for_each(|(k, &row)| unpermuted.set_row(row, &l.row(k)));
            results![unpermuted, u]
        }
        _ => one(Matrix::from_fn(a.nrows(), a.ncols(), |i, j| if i > j { l[(i, j)] } else { u[(i, j)] })),
    }
}

fn chol<T: Scalar + Element>(call: &Call, a: &Matrix<T>) -> Result<Values> {
    let (n, lower) = (ensure_square(&call.args[0])?, call.choice(1, &["upper", "lower"])? == 1);
    let r = linalg::cholesky(&if lower { a.adjoint() } else { a.clone() })?;
    let failed = if r.nrows() < n { r.nrows() + 1 } else { 0 };
    ensure!(failed == 0 || call.nargout == 2, "the matrix is not positive definite");
    results![if lower { r.adjoint() } else { r }, failed]
}

fn eig<T: Scalar + Element>(call: &Call, a: &Matrix<T>) -> Result<Values> {
    ensure_square(&call.args[0])?;
    let (values, vectors): (Vec<C64>, Value) = if *a == a.adjoint() && !a.is_empty() {
        let (values, vectors) = linalg::hermitian_eigen(a)?;
        (values.into_iter().map(C64::from).collect(), vectors.into())
    } else if call.nargout < 2 {
        (linalg::eigenvalues(a)?, Value::default())
    } else {
        linalg::eigen(a).map(|(values, vectors)| (values, vectors.into()))?
    };
    if call.nargout < 2 {
        one(Array::column(values))
    } else {
        let left = if call.nargout > 2 {
            linalg::left_eigenvectors(a, &values, vectors.cast::<C64>()?.matrix())?.into()
        } else {
            Value::default()
        };
        results![vectors, Matrix::from_diagonal(&Vector::from_vec(values)), left]
    }
}
