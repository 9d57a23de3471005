//! The structured matrices of polynomials in one variable. Each takes a polynomial or its coefficients.

use super::{coefficients, trimmed_coefficients};
use crate::base::limits;
use crate::builtins::args::*;
use crate::linalg::convolution_matrix;
use crate::solve::gcd::univariate::sylvester;
use crate::solve::roots::companion;

pub(crate) const COMMANDS: &[Command] = &[
    Command::new(
        "C = ConvolutionMatrix(p, n)",
        "The matrix of multiplication by p, on n coefficients with the highest power first.",
        "ConvolutionMatrix('x + 2', 2)",
        |call| {
            let (p, n) = (coefficients(&call.args[0])?, call.args[1].count("n")?);
            limits::elements::<C64>(p.len().saturating_add(n), n)?;
            one(convolution_matrix(&p, n))
        },
    )
    .also("CoeffVec2ConvMat"),
    Command::new(
        "S = SylvesterMatrix(p, q[, k])",
        "The matrix of (w, v) -> p*w + q*v, with deg w = deg q - k and deg v = deg p - k; k is by default 1.",
        "SylvesterMatrix('x^2 - 1', 'x - 1')",
        |call| {
            let (p, q, k) =
                (coefficients(&call.args[0])?, coefficients(&call.args[1])?, call.count_or(2, "k", 1)?);
            ensure!(k < p.len().min(q.len()), "k cannot exceed the degrees");
            one(sylvester(&p, &q, k)?)
        },
    ),
    Command::new(
        "B = BezoutMatrix(p, q[, n])",
        "The coefficients of (p(x)q(y) - p(y)q(x))/(x - y), lowest power first; padded with zeros to n x n.",
        "BezoutMatrix('3*x^3 - x', '5*x^2 + 1')",
        |call| {
            let (p, q) = (coefficients(&call.args[0])?, coefficients(&call.args[1])?);
            let degree = p.len().max(q.len()).saturating_sub(1);
            let n = call.count_or(2, "n", degree)?;
            ensure!(n >= degree, "n cannot be below the degrees");
            let at = |c: &[C64], power: usize| c.len().checked_sub(power + 1).map_or(C64::ZERO, |k| c[k]);
            one(Array::build((n, n), |i, j| {
                (0..=i.min(n - 1 - j))
                    .map(|k| at(&p, j + k + 1) * at(&q, i - k) - at(&p, i - k) * at(&q, j + k + 1))
                    .sum::<C64>()
            })?)
        },
    ),
    Command::new(
        "C = CompanionMatrix(p)",
        "The matrix whose eigenvalues are the roots of p.",
        "CompanionMatrix('x^2 - 3*x + 2')",
        |call| {
            let p = trimmed_coefficients(&call.args[0])?;
            limits::elements::<C64>(p.len(), p.len())?;
            one(companion(&p))
        },
    )
    .also("compan"),
];
