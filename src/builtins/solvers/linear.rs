//! Singular linear systems, given as matrices or as maps between product spaces.

use super::problem::{Function, point};
use super::user_map::from_columns;
use crate::base::number::brief;
use crate::base::random::Random;
use crate::builtins::args::*;
use crate::builtins::sparse;
use crate::linalg::rank::{Cut, Method, RankSolver, range_basis};
use crate::linalg::{EPS, Matrix, Scalar, max_norm, mul, norm, singular_values};
use crate::value::space::Space;
use crate::value::with_field;

pub(crate) const COMMANDS: &[Command] = &[
    Command::new(
        "[z, method] = ranksolve(A, b, r[, method])",
        "The paper's A_r^+ b: the minimum-norm least-squares solution for the nearest matrix of rank r.\n\
         method is 'auto', 'svd' (Algorithm 1), 'qr' (Algorithm 2, for full rank), 'kernel' (Algorithms 3 \
         and 4, for nearly full rank) or 'lowrank' (a partial SVD). A fast method that cannot verify its \
         answer hands over to the SVD; the second result names the one that gave it.",
        "ranksolve([1 2; 2 4], [1; 2], 1)",
        |call| with_field!(call.args[..2].iter().any(Value::is_complex), T => ranksolve::<T>(call)),
    ).or_sparse(sparse::solvers::ranksolve)
    .long(),
    Command::new(
        "[z, K, cnd, res] = LinearSolve(A, b[, tol])\n[z, K, cnd, res] = LinearSolve({L, domain, para, r}, \
         b[, tol])",
        "The minimum-norm solution and an orthonormal basis of the kernel, with singular values up to tol \
         taken as zero.\n\
         tol is absolute, and by default at rounding level; r, or a whole tol above 1, fixes the rank \
         instead. L is a linear function on the nonzero entries and terms of domain.\n\
         K is a matrix in the first form and a cell of domain elements in the second, by descending \
         singular value. res lists the residuals of z and of each of K.",
        "[z, K] = LinearSolve([1 2; 2 4], [1; 2], 1e-10);\nz",
        |call| linear_solve(call, Some(call.args[1].clone()), 2),
    ).or_sparse(sparse::solvers::linear)
    .long(),
    Command::new(
        "K = NumericalKernel(A[, tol])\nK = NumericalKernel({L, domain, para}[, tol])",
        "The kernel alone, as LinearSolve gives it; but tol is by default 1e-10 times the norm.",
        "size(NumericalKernel([1 2; 2 4], 1e-10))",
        |call| one(linear_solve(call, None, 1)?.swap_remove(1)),
    ).or_sparse(sparse::solvers::linear)
    .long(),
    Command::new(
        "[A, R] = LinearTransformMatrix(L, domain[, para])",
        "The matrix of a linear function, in the coordinates of RepresentationVector. Its rows are the \
         entries and monomials that occur in the results, which R gives as a domain.",
        "LinearTransformMatrix(@(p) diff(p, 'x'), '1 + x + x^2')",
        |call| {
            let mut function =
                Function::new(&call.args[0], Space::from_pattern(&call.args[1])?, call.args.get(2))?;
            let columns = columns(call, &mut function)?;
            let matrix = from_columns::<C64>(&columns, function.codomain.dimension())?.select_rows(&function.codomain.order());
            if call.nargout < 2 {
                return one(matrix);
            }
            let (handle, ones) = (call.args[0].clone(), vec![C64::ONE; columns.len()]);
            results![matrix, function.codomain.domain(&function.call(call.interp, &handle, &[&ones])?)?]
        },
    )
    .long(),
    Command::new(
        "[r, basis, record] = NumericalRank(A[, tol, kind])",
        "The number of singular values above tol. kind is 'high rank', for a basis of the kernel, or 'low \
         rank', for one of the range; each is quickest where its name says. The record is for NumericalRankUpdate.",
        "NumericalRank(hilb(12), 1e-10)",
        |call| with_field!(call.args[0].is_complex(), T => numerical_rank::<T>(call)),
    ).or_sparse(sparse::solvers::rank)
    .long(),
];

/// NAClab's default.
const KERNEL_TOLERANCE: f64 = 1e-10;

fn ranksolve<T: Scalar + Element>(call: &Call) -> Result<Values> {
    let (a, b, r) = (call.args[0].cast::<T>()?, call.args[1].cast::<T>()?, call.args[2].count("the rank")?);
    let method = call.given(3).map_or(Ok(Method::Auto), |name| Method::from_name(&name.text()?))?;
    let solution = RankSolver::new(method).solve(a.matrix(), b.matrix(), Cut::Rank(r))?;
    warn_if_too_high(call, r, solution.smallest, solution.largest);
    results![solution.z, solution.method.name()]
}

fn warn_if_too_high(call: &Call, rank: usize, smallest: f64, largest: f64) {
    if rank > 0 && smallest <= 4.0 * EPS * largest {
        call.warn(format_args!(
            "singular value {rank} is rounding error, so the rank of the matrix is lower"
        ));
    }
}

fn numerical_rank<T: Scalar + Element>(call: &Call) -> Result<Values> {
    let a = call.args[0].cast::<T>()?;
    let cut = call.given(1).map_or(Ok(Cut::noise(a.shape())), |tol| tol.tolerance().map(Cut::Above))?;
    let is_low = call.choice(2, &["high rank", "low rank", "high", "low"])? % 2 == 1;
    if call.nargout > 2 {
        return crate::builtins::naclab::ranks::with_record(a.matrix(), cut, is_low);
    }
    if is_low {
        let basis = range_basis(a.matrix(), cut)?;
        return results![basis.ncols(), basis];
    }
    let solver = RankSolver::new(Method::Auto);
    let solution = if call.nargout > 1 { solver.with_kernel() } else { solver }.solve(
        a.matrix(),
        &Matrix::zeros(a.rows(), 0),
        cut,
    )?;
    results![solution.rank, solution.kernel.map_or_else(Value::default, Value::from)]
}

/// The images of the basis of the domain. One more call checks that the function is linear.
fn columns(call: &mut Call, function: &mut Function) -> Result<Vec<Vec<C64>>> {
    let n = function.space.dimension();
    crate::base::limits::elements::<C64>(n, n)?;
    let unit = |j: usize| (0..n).map(|k| C64::from(f64::from(k == j))).collect::<Vec<_>>();
    let columns = (0..n).map(|j| function.evaluate(call.interp, &unit(j))).collect::<Result<Vec<_>>>()?;
    let mut random = Random::fixed();
    let mix: Vec<C64> = (0..n).map(|_| random.signed().into()).collect();
    let mut misfit = function.evaluate(call.interp, &mix)?;
    columns
        .iter()
        .zip(&mix)
        .for_each(|(column, c)| misfit.iter_mut().zip(column).for_each(|(rest, entry)| *rest -= c * entry));
    ensure!(max_norm(&misfit) <= EPS.sqrt() * max_norm(columns.iter().flatten()),
        "the function is not linear, or gives NaN";
        hint: "move its constant part to the right side, or use Newton");
    Ok(columns)
}

/// Argument `tol_at` is the tolerance. With no right side, only the kernel is wanted.
fn linear_solve(call: &mut Call, b: Option<Value>, tol_at: usize) -> Result<Values> {
    let mut function = Function::from_naclab(&call.args[0])?;
    let fixed = function
        .as_ref()
        .and_then(|_| call.args[0].cast::<Value>().ok()?.get(3).filter(|r| !r.is_empty()).cloned());
    let b = b.filter(|b| *b != 0.0.into());
    let (a, b): (Value, _) = match &mut function {
        Some(function) => {
            let columns = columns(call, function)?;
            let b = b
                .map(|b| function.codomain.pack::<C64>(&b).map_err(|error| error.context("the right side")))
                .transpose()?;
            (
                from_columns::<C64>(&columns, function.codomain.dimension())?.into(),
                b.map(|b| Array::column(b).into()),
            )
        }
        None => (call.args[0].clone(), b),
    };
    let b = b.map_or_else(|| Array::filled((a.shape().0, 1), 0.0).map(Value::from), Ok)?;
    let cut = match fixed {
        Some(r) => Cut::Rank(r.count("the rank")?),
        None => cut_of(call, tol_at, a.shape())?,
    };
    let space = function.as_ref().map(|function| &*function.space);
    with_field!(a.is_complex() || b.is_complex(), T => {
        solve(call, a.cast::<T>()?.matrix(), b.cast::<T>()?.matrix(), cut, space)
    })
}

fn solve<T: Scalar + Element>(
    call: &Call,
    a: &Matrix<T>,
    b: &Matrix<T>,
    cut: Cut,
    space: Option<&Space>,
) -> Result<Values> {
    let solver = RankSolver::new(Method::Auto);
    let solution = if call.nargout > 1 || call.name != "LinearSolve" { solver.with_kernel() } else { solver }
        .solve(a, b, cut)?;
    let (kernel, residual) =
        (solution.kernel.unwrap_or_else(|| Matrix::zeros(a.ncols(), 0)), norm(&(mul(a, &solution.z) - b)));
    warn_if_too_high(call, solution.rank, solution.smallest, solution.largest);
    advise(call, cut, (solution.rank, solution.smallest), [residual, norm(&solution.z), norm(b)]);
    let condition = match solution.method {
        _ if solution.rank == 0 => f64::INFINITY,
        Method::Qr | Method::Kernel if call.nargout > 2 => {
            singular_values(a).map(|s| s[0] / s[solution.rank - 1])?
        }
        _ => solution.largest / solution.smallest,
    };
    let residuals =
        Value::row([residual].into_iter().chain(mul(a, &kernel).column_iter().map(|column| column.norm())));
    match space {
        Some(space) => results![
            point(space, &solution.z.column(0).into()),
            Value::cell(kernel.column_iter().map(|column| point(space, &column.into()))),
            condition,
            residuals
        ],
        None => results![solution.z, kernel, condition, residuals],
    }
}

/// What argument `tol_at` says of the rank of a matrix of this shape.
pub(in crate::builtins) fn cut_of(call: &Call, tol_at: usize, shape: Shape) -> Result<Cut> {
    Ok(match call.given(tol_at).map(Value::tolerance).transpose()? {
        Some(r) if r > 1.0 && r.fract() == 0.0 => Cut::Rank(r as usize),
        None if call.name == "NumericalKernel" => Cut::Relative(KERNEL_TOLERANCE),
        tol => tol.map_or(Cut::noise(shape), Cut::Above),
    })
}

/// Takes the rank with σ_r, and the norms of the residual, the solution and the right side.
pub(in crate::builtins) fn advise(
    call: &Call,
    cut: Cut,
    (rank, smallest): (usize, f64),
    [residual, z, b]: [f64; 3],
) {
    let tol = if let Cut::Above(tol) = cut { tol } else { 0.0 };
    if rank > 0 && smallest < 2.0 * tol {
        call.warn(format_args!(
            "the rank is doubtful: the singular value {} is just above the tolerance",
            brief(smallest)
        ));
    }
    if call.nargout < 4 && residual > (tol * (1.0 + z)).max(EPS.sqrt() * b) {
        call.note(format_args!(
            "there is no exact solution; the least-squares residual is {}",
            brief(residual)
        ));
    }
}
