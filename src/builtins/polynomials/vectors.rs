//! Matlab's polynomials: vectors of coefficients with the highest power first.

use super::{coefficients, trimmed_coefficients};
use crate::base::{interrupt, limits};
use crate::builtins::args::*;
use crate::linalg::{self, divide};
use crate::poly::{Analytic, Ring};
use crate::solve::roots::{MAX_DEGREE, from_roots, roots};
use crate::syntax::BinaryOp;
use crate::value::common_class;
use crate::value::ops::binary;
use crate::value::{matrix_ops, with_field, with_ring};

pub(crate) const COMMANDS: &[Command] = &[
    Command::new(
        "z = roots(p)",
        "All roots of a coefficient vector or a polynomial, largest first. Simple roots have full relative \
         accuracy whatever their sizes; for multiple ones see multroot.",
        "roots([1 -3 2])",
        |call| one(Array::column(roots(&coefficients(&call.args[0])?)?)),
    ),
    Command::new(
        "c = poly(z)",
        "The monic polynomial with the roots z, or the characteristic polynomial of a square matrix.",
        "poly([1 2 3])",
        poly,
    ),
    Command::new(
        "c = conv(a, b[, shape])",
        "The product of two polynomials; shape is 'full', 'same' or 'valid'.",
        "conv([1 1], [1 -1])",
        |call| {
            let (a, b, part) = (&call.args[0], &call.args[1], call.choice(2, &["full", "same", "valid"])?);
            ensure!([a, b].iter().all(|v| v.class().is_numeric() && (v.is_vector() || v.is_empty())),
                "expected two vectors of coefficients";
                hint: "multiply polynomials with *");
            let (first, count) = [
                (0, (a.len() + b.len()).saturating_sub(1)),
                (b.len() / 2, a.len()),
                (b.len().saturating_sub(1), (a.len() + 1).saturating_sub(b.len())),
            ][part];
            let like = if a.len() > b.len() || part > 0 { a } else { b };
            with_ring!(common_class(a, b), T => {
                one(vector_like(convolve(&a.cast::<T>()?, &b.cast::<T>()?, first..first + count)?, like))
            })
        },
    ),
    Command::new(
        "[q, r] = deconv(b, a)",
        "Long division: b = conv(a, q) + r.",
        "[q, r] = deconv([1 0 -1], [1 1])",
        |call| {
            let (mut rest, a) = (coefficients(&call.args[0])?, coefficients(&call.args[1])?);
            ensure!(
                a.first().is_some_and(|lead| *lead != C64::ZERO),
                "the divisor's first coefficient must not be zero"
            );
            let mut quotient = Vec::new();
            for k in 0..(rest.len() + 1).saturating_sub(a.len()) {
                interrupt::check()?;
                let c = divide(std::mem::take(&mut rest[k]), a[0]);
                rest[k + 1..].iter_mut().zip(&a[1..]).for_each(|(r, a)| *r -= c * a);
                quotient.push(c);
            }
            quotient.resize(quotient.len().max(1), C64::ZERO);
            results![vector_like(quotient, &call.args[0]), vector_like(rest, &call.args[0])]
        },
    ),
    Command::new(
        "y = polyval(p, x)\nY = polyvalm(p, X)",
        "The value at each x, or at a square matrix.",
        "polyval([1 0 -1], [1 2 3])",
        |call| {
            let p = if call.args[0].class().is_numeric() {
                call.args[0].clone()
            } else {
                Array::row(coefficients(&call.args[0])?).into()
            };
            ensure!(
                p.is_vector() || p.is_empty(),
                "expected a vector of coefficients, but found a {}",
                p.describe()
            );
            let x = &call.args[1];
            if call.name == "polyvalm" {
                let unit = matrix_ops::identity(matrix_ops::ensure_square(x)?)?;
                let step = |y: Value, c| {
                    binary(
                        BinaryOp::Add,
                        &binary(BinaryOp::MatrixTimes, &y, x)?,
                        &binary(BinaryOp::Times, c, &unit)?,
                    )
                };
                let p = p.split()?;
                let lead = binary(BinaryOp::Times, p.first().unwrap_or(&0.0.into()), &unit)?;
                return one(p.iter().skip(1).try_fold(lead, step)?);
            }
            with_ring!(common_class(&p, x), T => {
                let p = p.cast::<T>()?;
                let lead = || p.first().cloned().unwrap_or_default();
                let horner = |x: &T| p.iter().skip(1).try_fold(lead(), |y: T, c| Ok(y.times(x)?.plus(c)));
                one(x.cast::<T>()?.try_map(horner)?)
            })
        },
    ),
    Command::new(
        "d = polyder(p)\nq = polyint(p[, k])",
        "The derivative, and the integral with the constant k.",
        "polyder([1 0 -1])",
        |call| {
            let p = if call.args[0].is_traced() {
                call.args[0].clone()
            } else if call.name == "polyint" && call.args[0].class().is_numeric() {
                Array::row(coefficients(&call.args[0])?).into()
            } else {
                Array::row(trimmed_coefficients(&call.args[0])?).into()
            };
            with_ring!(p.class(), T => one(Array::row(calculus::<T>(call, &p.cast()?)?)))
        },
    ),
    Command::new(
        "p = polyfit(x, y, n)",
        "The least-squares polynomial of degree n, with a warning if the points do not determine it.",
        "polyfit([0 1 2], [1 3 5], 1)",
        |call| with_field!(call.args.iter().any(Value::is_complex), T => polyfit::<T>(call)),
    ),
];

fn polyfit<T: Element + linalg::Scalar>(call: &Call) -> Result<Values> {
    /// Matlab's bound on the condition, here of the Vandermonde matrix with columns of one length.
    const ILL_CONDITIONED: f64 = 1e10;
    let (x, y, n) = (call.args[0].cast::<T>()?, call.args[1].cast::<T>()?, call.args[2].count("the degree")?);
    ensure!(x.len() == y.len(), "x and y must have the same length");
    let powers = Array::try_build((x.len(), n + 1), |i, j| x[i].power((n - j) as u32))?;
    let mut scaled = powers.matrix().clone();
    let lengths = linalg::scale_columns(&mut scaled);
    let sigma = linalg::singular_values(&scaled)?;
    let bits = |x: &T| [x.real(), x.imaginary()].map(|part| (part + 0.0).to_bits());
    let distinct = x.iter().map(bits).collect::<rustc_hash::FxHashSet<_>>().len();
    if distinct <= n {
        call.warn(
            "there are too few points to determine a polynomial of this degree; a repeated x counts once",
        );
        let svd = linalg::Svd::thin(&scaled)?;
        let p =
            svd.solve(y.reshaped((x.len(), 1)).matrix(), svd.rank(linalg::EPS * svd.sigma(0)).min(distinct));
        return one(Array::row(p.iter().zip(lengths).map(|(c, length)| c.unscale(length)).collect()));
    }
    if sigma[0] > ILL_CONDITIONED * sigma[n] {
        call.warn("the polynomial is badly conditioned; lower the degree, or centre and scale x");
    }
    one(Array::row(linalg::least_squares(powers.matrix().clone(), &y.to_vec().into())?.data.into()))
}

fn calculus<T: Element + Analytic>(call: &Call, p: &Array<T>) -> Result<Vec<T>> {
    let powers = p.iter().zip((0..p.len()).rev().map(|k| k as f64));
    match (call.name, p.len()) {
        ("polyder", 0 | 1) => Ok(vec![T::default()]),
        ("polyder", length) => powers.take(length - 1).map(|(c, k)| c.scaled(k.into())).collect(),
        _ => powers
            .map(|(c, k)| c.quotient(&T::number(k + 1.0)))
            .chain([call.given(1).map_or(Ok(T::default()), Value::scalar)])
            .collect(),
    }
}

/// These coefficients of the product.
fn convolve<T: Ring>(a: &[T], b: &[T], wanted: std::ops::Range<usize>) -> Result<Vec<T>> {
    limits::elements::<T>(1, wanted.len())?;
    let coefficient = |k: usize| {
        interrupt::check()?;
        T::inner(((k + 1).saturating_sub(b.len())..a.len().min(k + 1)).map(|i| (&a[i], &b[k - i])))
    };
    wanted.map(coefficient).collect()
}

fn poly(call: &mut Call) -> Result<Values> {
    let a = &call.args[0];
    if a.is_vector() && a.class() > Class::Complex {
        return with_ring!(a.class(), T => {
            let factor = |p: Vec<T>, z: &T| convolve(&p, &[T::number(1.0), z.negated()], 0..p.len() + 1);
            one(Array::row(a.cast::<T>()?.iter().try_fold(vec![T::number(1.0)], factor)?))
        });
    }
    let z = if a.is_vector() || a.is_empty() {
        a.cast::<C64>()?.to_vec()
    } else {
        matrix_ops::ensure_square(a)?;
        with_field!(a.is_complex(), T => linalg::eigenvalues(a.cast::<T>()?.matrix())?)
    };
    ensure!(z.len() <= MAX_DEGREE, "{} roots are beyond the limit of {MAX_DEGREE}", z.len());
    let in_half_plane = |sign: f64| {
        let mut half: Vec<[u64; 2]> = z
            .iter()
            .filter(|z| z.im * sign > 0.0)
            .map(|z| [z.re + 0.0, z.im.abs()].map(f64::to_bits))
            .collect();
        half.sort_unstable();
        half
    };
    let (real, p) =
        (in_half_plane(1.0) == in_half_plane(-1.0), from_roots(vec![C64::ONE], z.iter().copied()));
    one(Array::row(p).map(|c| if real { c.re.into() } else { *c }))
}
