//! The matrix exponential, by scaling and squaring with a Padé approximant
//! (Al-Mohy and Higham, SIAM J. Matrix Anal. Appl. 31, 2009).

use super::{Balance, EPS, Lu, Matrix, Scalar, Vector, ensure_finite, max_norm, mul, norm};
use crate::base::{Result, interrupt};

const DEGREE: usize = 13;
/// The norm up to which the approximant of that degree is exact to rounding.
const REACH: f64 = 5.37;
/// The coefficient of A²⁷ in its error: 13!² / (26! 27!).
const FIRST_TERM: f64 = 8.83e-36;

pub(crate) fn expm<T: Scalar>(a: &Matrix<T>) -> Result<Matrix<T>> {
    ensure_finite(a, "the matrix")?;
    let balance = Balance::of(a);
    let a = balance.apply(a);
    let squarings = squarings(&a);
    let a = a.unscale(squarings.exp2());
    let mut power = Matrix::identity(a.nrows(), a.nrows());
    let (mut numerator, mut denominator, mut c) = (power.clone(), power.clone(), 1.0);
    for k in 1..=DEGREE {
        interrupt::check()?;
        c *= (DEGREE - k + 1) as f64 / (k * (2 * DEGREE - k + 1)) as f64;
        power = mul(&a, &power);
        numerator += power.scale(c);
        denominator += power.scale(if k % 2 == 0 { c } else { -c });
    }
    let mut e = Lu::new(&denominator)?.solve(&numerator);
    for _ in 0..squarings as usize {
        interrupt::check()?;
        e = mul(&e, &e);
    }
    Ok(balance.undo(&e))
}

/// Each squaring costs accuracy, so there are only as many as the norms of the powers of A demand. Those may
/// be far below the powers of its norm.
fn squarings<T: Scalar>(a: &Matrix<T>) -> f64 {
    let most = (norm(a) / REACH).log2().ceil().clamp(0.0, 1023.0);
    let small = a.unscale(most.exp2());
    let square = mul(&small, &small);
    let fourth = mul(&square, &square);
    let growth = norm(&fourth).powf(1.0 / 4.0).max(norm(&mul(&fourth, &small)).powf(1.0 / 5.0));
    // Powers that are small by cancellation keep the rounding errors of those of |A|.
    let (moduli, order) = (small.map(T::modulus), 2 * DEGREE + 1);
    let power = (0..order).fold(Vector::from_element(a.nrows(), 1.0), |v, _| mul(&moduli, &v));
    let excess = (FIRST_TERM / EPS * max_norm(&power) / norm(&small)).log2() / (order - 1) as f64;
    (most + (growth / REACH).log2().max(excess).ceil()).max(0.0).min(most)
}
