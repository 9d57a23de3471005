//! How to write a function so that it can be recorded, by the command at which its recording ended.

use crate::base::{Error, ErrorKind};

const REWRITES: &[(&str, &str)] = &[
    (
        "eig schur hess pseudoeig",
        "make the eigenvalue and its vector unknowns, and add A*v - lambda*v and v'*v - 1",
    ),
    ("roots multroot", "make the root an unknown, and add the equation polyval(p, r)"),
    (
        "Newton GaussNewton deflate fsolve fzero solve vpasolve psolve",
        "solve one larger system, with the inner unknowns and equations added to the outer ones",
    ),
    ("jacobian", "write out the inner derivatives, or take those of polynomials with pjac"),
    ("norm cond rcond", "write norm(A, 'fro'), or the norm of a vector"),
    ("svd", "make the singular value and its vectors unknowns, and add A*v - s*u, A'*u - s*v and v'*v - 1"),
    ("pinv polyfit LinearSolve ranksolve", "write A\\b, with an A of full column rank"),
    (
        "null rank rref NumericalKernel NumericalRank",
        "make the kernel an unknown N, and add A*N and N'*N - I",
    ),
    ("qr orth", "make the factors unknowns, and add Q*R - A and Q'*Q - I"),
    ("chol lu sqrtm", "make the factors unknowns, and add the equation that their product is A"),
    ("expm", "approximate it by products and \\, as in ((I - A/2^(k+1))\\(I + A/2^(k+1)))^(2^k)"),
    (
        "sparse spdiags",
        "keep the unknowns out of the matrix: write v.*x for a diagonal, and D'*(w.*(D*x)) for D'*W*D",
    ),
    ("fft ifft", "multiply by the constant matrix fft(eye(n)), or by its inverse"),
    ("var std", "write the variance as norm(x - mean(x))^2/(numel(x) - 1)"),
    ("nthroot", "write sign(x).*abs(x).^(1/n)"),
    ("logspace", "write 10.^linspace(a, b, n)"),
    ("median", "take the middle entries of sort(x)"),
    ("trapz cumtrapz", "write sum or cumsum of diff(x).*(y(1:end-1) + y(2:end))/2"),
    ("gradient", "write the differences with diff, or with indices"),
    ("deconv", "make the quotient an unknown q, and add the equations conv(q, b) - a"),
    ("colon", "keep the unknowns out of the range, as in a + h*(0:n)"),
    ("cummax cummin", "write a loop with max or min"),
    ("interp1", "keep the unknowns out of the grid"),
];

/// An error that ends a recording, with the `command` for its "this operation", and the advice for that.
pub(crate) fn name_unrecorded(mut error: Error, command: &str) -> Error {
    if error.kind() != ErrorKind::NotDifferentiable || !error.message().contains("this operation") {
        return error;
    }
    error.0.message = error.0.message.replace("this operation", command);
    match REWRITES.iter().find(|(commands, _)| commands.split(' ').any(|name| name == command)) {
        Some(&(_, rewrite)) => error.hint(rewrite),
        None => error,
    }
}
