//! Defective eigenvalues and Jordan forms.

use super::report;
use crate::base::number::{brief, general};
use crate::builtins::args::*;
use crate::display::{Style, Table};
use crate::linalg::{EPS, Matrix, is_finite, max_norm, mul, norm};
use crate::solve::eigen::{JordanForm, Pseudo, jordan_form, nearest_defective, pseudo_eigenvalue};
use crate::solve::gcd::TOLERANCE;

pub(crate) const COMMANDS: &[Command] = &[
    Command::new(
        "[lambda, X, info] = pseudoeig(A, lambda0[, m, k, ...])",
        "The defective eigenvalue near lambda0, as accurate as the matrix itself.\n\
         It has m Jordan blocks, the smallest of size k; both are found if they are left out. X is \
         orthonormal, with A*X = X*(lambda*I + S).\n\
         info has support = [m k], S, residual and cond. 'Tol' is the largest error in A, relative to its \
         norm, that a support may need: by default 1e-5.",
        "lambda = pseudoeig([5 1 0; -1 3 0; 1 1 7], 4.1)",
        pseudoeig,
    ).long(),
    Command::new(
        "[B, lambda, X] = nearestdefective(A, lambda0[, m, k])",
        "The matrix B near A that has exactly such an eigenvalue, with all m blocks.",
        "[B, lambda] = nearestdefective([2 1; 1e-6 2], 2, 1, 2);\nlambda",
        |call| {
            let (b, found) = nearest_defective(
                call.args[0].cast()?.matrix(),
                call.args[1].scalar()?,
                support(call)?,
                SUPPORT_TOLERANCE,
            )?;
            if found.backward_error > FAR {
                call.note(format_args!(
                    "the distance is {}, which is not small: a nearer matrix may have its eigenvalue elsewhere",
                    general(found.residual, 4)
                ));
            }
            results![b, found.lambda, found.x]
        },
    ).long(),
    Command::new(
        "[J, X, e, s, t] = NumericalJordanForm(A[, theta, tau, gap])",
        "The most degenerate Jordan form within the relative distance theta of A, by default 1e-10: A*X = \
         X*J.\n\
         e holds the distinct eigenvalues. Row i of s holds the block sizes of e(i), descending, and row i \
         of t its backward error and condition number. NAClab's tau and gap have no effect.",
        "J = jordan([5 1 0; -1 3 0; 1 1 7])",
        jordan,
    ).long()
    .also("jordan RegularizedJCF"),
    Command::new(
        "[A, X, Y] = MatrixWithGivenJordanForm(eigenvalues, sizes[, k])",
        "A random test matrix for which Y*A*X is in Jordan form. X and its inverse Y have whole entries.\n\
         sizes has one block size for each entry of eigenvalues, or one row of sizes for each, in a matrix or a cell. A random k x k block comes last.",
        "jordan(MatrixWithGivenJordanForm([2 2 5], [2 1 1]))",
        test_matrix,
    ).long(),
];

/// Data with five or six digits should show their structure.
const SUPPORT_TOLERANCE: f64 = 1e-5;
/// Beyond this relative distance, the nearest matrix that is found may be a local minimum only.
const FAR: f64 = 1e-2;
/// A condition number that costs seven digits comes from a more degenerate structure close by.
const ILL_CONDITIONED: f64 = 1e-9 / EPS;
/// An eigenvalue is not near the guess if it is off by this share of its size, or of a typical entry.
const OFF: f64 = 0.25;
/// A backward error may be this many roundings, whatever the tolerance.
const ROUNDINGS: f64 = 1000.0 * EPS;

fn support(call: &Call) -> Result<Option<(usize, usize)>> {
    match (call.given(2), call.given(3)) {
        (Some(m), Some(k)) => Ok(Some((m.count("m")?.min(1 << 30), k.count("k")?.min(1 << 30)))),
        (None, None) => Ok(None),
        _ => fail!("give both m and k, or neither"),
    }
}

fn pseudoeig(call: &mut Call) -> Result<Values> {
    let options = call.take_options(2, &["Tol", "Display"])?;
    call.ensure_at_most(4)?;
    let (a, guess, given) = (call.args[0].cast::<C64>()?, call.args[1].scalar::<C64>()?, support(call)?);
    let found = pseudo_eigenvalue(
        a.matrix(),
        guess,
        given,
        options.get("Tol", Value::tolerance)?.unwrap_or(SUPPORT_TOLERANCE),
    )?;
    let Pseudo { lambda, support: (m, k), residual, condition, .. } = found;
    let size = norm(a.matrix());
    if options.display(call)? {
        let row = [report::precise(lambda), format!("{m} x {k}"), brief(residual), general(condition, 3)];
        Table::new(["eigenvalue", "support", "residual", "condition"])
            .with_rows([row])
            .print(&call.interp.console)?;
        let kind = if k > 1 {
            "defective"
        } else if m > 1 {
            "multiple"
        } else {
            "simple"
        };
        report::verdict(
            &call.interp.console,
            Style::Good,
            &format!("{kind} eigenvalue"),
            &format!("error at most about {}", brief(condition * residual.max(EPS * size))),
        )?;
    } else if (m, k) == (1, 1) && given.is_none() && call.nargout < 3 {
        call.note("the eigenvalue nearest the guess is simple");
    }
    if m * k > 1 {
        report::warn_if_inexact(call, "the multiple eigenvalue", &a[..], found.backward_error);
    }
    if condition > ILL_CONDITIONED {
        call.warn(format_args!(
            "the condition number is {}, so the support {m}x{k} is probably too small",
            brief(condition)
        ));
    }
    if (lambda - guess).norm() > OFF * lambda.norm().max(size / a.rows() as f64) {
        call.note(format_args!("the eigenvalue {} is not near the guess", report::precise(lambda)));
    }
    results![
        lambda,
        found.x,
        Struct::default()
            .with("support", Value::row([m as f64, k as f64]))
            .with("S", found.s)
            .with("residual", residual)
            .with("cond", condition)
    ]
}

fn jordan(call: &mut Call) -> Result<Values> {
    let (a, theta) = (call.args[0].cast::<C64>()?, call.tolerance_or(1, TOLERANCE)?);
    let JordanForm { eigenvalues, j, x, independence } = jordan_form(a.matrix(), theta)?;
    let worst = |least: usize| {
        max_norm(
            eigenvalues.iter().filter(|e| e.blocks.iter().sum::<usize>() >= least).map(|e| &e.backward_error),
        )
    };
    report::warn_if_inexact(call, "a multiple eigenvalue", &a[..], worst(2));
    if !is_finite(&x) {
        call.warn("the Jordan chains span more than the range of doubles, so X is not finite");
    } else if worst(1).is_nan() || worst(1) > theta.max(ROUNDINGS) {
        call.warn(format_args!("A*X - X*J has the relative size {}, beyond the tolerance", brief(worst(1))));
    } else if independence < EPS.sqrt() {
        call.warn(format_args!(
            "the Jordan basis is nearly dependent (smallest singular value {}), so the structure is \
             doubtful; try a larger theta",
            brief(independence)
        ));
    }
    if call.nargout == 2 && call.name == "jordan" {
        call.interp.note_once("jordan: the results are [J, X], the form and then the basis; Matlab has them the other way round");
    }
    let (count, most) = (eigenvalues.len(), eigenvalues.iter().map(|e| e.blocks.len()).max().unwrap_or(0));
    let sizes =
        Array::build((count, most), |i, k| eigenvalues[i].blocks.get(k).map_or(0.0, |&size| size as f64))?;
    let quality =
        Array::build((count, 2), |i, k| [eigenvalues[i].backward_error, eigenvalues[i].condition][k])?;
    results![j, x, Array::column(eigenvalues.iter().map(|e| e.value).collect()), sizes, quality]
}

fn test_matrix(call: &mut Call) -> Result<Values> {
    let (values, extra) = (call.args[0].cast::<C64>()?, call.count_or(2, "k", 0)?);
    let sizes = match &call.args[1] {
        Value::Cell(lists) => {
            let lists = lists.iter().map(Value::counts).collect::<Result<Vec<_>>>()?;
            let most = lists.iter().map(|list| list.len()).max().unwrap_or(0);
            Array::build((lists.len(), most), |i, k| lists[i].get(k).copied().unwrap_or(0.0))?
        }
        sizes => sizes.counts()?,
    };
    let sizes = if sizes.rows() == values.len() { sizes.transposed() } else { sizes };
    ensure!(
        !values.is_empty() && (sizes.cols() == values.len() || values.len() == 1),
        "give one block size, or one row of them, for each eigenvalue"
    );
    let n = (sizes.iter().sum::<f64>() as usize).saturating_add(extra);
    crate::base::limits::elements::<C64>(n, n)?;
    let (mut j, mut at) = (Matrix::<C64>::zeros(n, n), 0);
    for (k, size) in sizes.iter().map(|&size| size as usize).enumerate() {
        j.view_mut((at, at), (size, size)).fill_diagonal(values[k / (sizes.len() / values.len())]);
        (at + 1..at + size).for_each(|i| j[(i - 1, i)] = C64::ONE);
        at += size;
    }
    j.view_range_mut(at.., at..).apply(|entry| *entry = call.interp.random().signed().into());
    // Adding one column to another has a whole inverse. A few such steps a column mix well and keep the
    // entries small.
    let (mut x, mut y, random) =
        (Matrix::<C64>::identity(n, n), Matrix::identity(n, n), call.interp.random());
    for to in (0..n).cycle().take(if n > 1 { 2 * n } else { 0 }) {
        let from = (to + random.integer(1, n as i64 - 1) as usize) % n;
        let sign = C64::from(random.signed().signum());
        x.set_column(to, &(x.column(to) + x.column(from) * sign));
        y.set_row(from, &(y.row(from) - y.row(to) * sign));
    }
    results![mul(&mul(&x, &j), &y), x, y]
}
